"""Which issues to leave open in a search of part of the backlog. The others keep a setting that looks right."""

from random import Random

import numpy as np

from planner.mip.programme import FREE, Floats, Ints, ints
from planner.mip.reduction import Part
from planner.mip.relaxation import Relaxation


class Neighbourhoods:
    """Each method gives settings for all the model's issues."""

    def __init__(self, root: Part) -> None:
        self._root, self._count = root, len(root.issues)
        self._random = Random(0)
        self._linked: list[list[int]] = []

    def core(self, relaxation: Relaxation | None, more: int, best: Ints | None) -> Ints:
        """Open: what the relaxation is unsure of or `best` does otherwise, and the `more` that are closest calls."""
        if relaxation is None:
            return self._root.settings
        rounded = ints(relaxation.point[: self._count] > 0.5)
        doubtful = relaxation.fractional[: self._count].copy()
        if best is not None:
            doubtful |= rounded != best[self._root.issues]
        order = np.argsort(np.where(doubtful, -1, self._cost_of_turning(relaxation, rounded)), kind="stable")
        rounded[order[: doubtful.sum() + more]] = FREE
        return self._root.widen(rounded)

    def around(self, best: Ints, relaxation: Relaxation | None, size: int) -> Ints:
        """Open: a random draw of `size` issues that are cheap to turn, each with some that it is linked to."""
        settings = best[self._root.issues]
        rank = np.full(self._count, 1.0)
        if relaxation is not None:
            costs = self._cost_of_turning(relaxation, settings)
            costs[np.abs(relaxation.point[: self._count] - settings) > 0.02] = 0
            rank = np.searchsorted(np.sort(costs), costs) + size / 2
        luck = np.random.default_rng(self._random.getrandbits(32)).exponential(size=self._count)
        order = np.argsort(luck * rank ** self._random.choice(POWERS), kind="stable").tolist()
        linked, company = self._links(), self._random.choice(COMPANY)
        chosen: set[int] = set()
        for seed in order:
            if len(chosen) >= size:
                break
            group = [seed]
            for i in group:
                if len(group) >= company:
                    break
                others = [j for j in linked[i] if j not in group]
                others.sort(key=lambda j: luck[j] * rank[j])
                group += others[: company - len(group)]
            chosen.update(group)
        settings[list(chosen)] = FREE
        return self._root.widen(settings)

    def _cost_of_turning(self, relaxation: Relaxation, settings: Ints) -> Floats:
        return relaxation.losses[2 * np.arange(self._count) + settings]

    def _links(self) -> list[list[int]]:
        if not self._linked:
            programme, owner = self._root.programme, self._root.owner
            first, second = owner[programme.premise], owner[programme.conclusion >> 1]
            apart = (first != second) & (first != FREE) & (second != FREE)
            first, second = first[apart], second[apart]
            pairs = np.unique(np.concatenate([first * self._count + second, second * self._count + first]))
            starts = np.searchsorted(pairs, self._count * np.arange(1, self._count))
            self._linked = [others.tolist() for others in np.split(pairs % self._count, starts)]
        return self._linked


POWERS = (1, 2, 3)
COMPANY = (1, 3, 6)
