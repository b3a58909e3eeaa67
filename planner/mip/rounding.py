"""A first solution with no search: taking issues in the order that the relaxation favours them."""

from collections import defaultdict

import numpy as np

from planner.mip.programme import Ints, ints, negated, variable_of
from planner.mip.reduction import Part
from planner.mip.relaxation import Relaxation
from planner.mip.tuning import Tuning


def round_off(part: Part, relaxation: Relaxation, tuning: Tuning, *, floors_first: bool) -> Ints:
    """Take each issue with its prerequisites, unless that takes from a row which is then short.

    With `floors_first`, the issues that add to a row which is short go first. Every penalty counts
    in full here. A floor above 0 may still be missed, so the result has to be checked.
    """
    count = len(part.issues)
    point = relaxation.point[:count]
    favoured = np.lexsort((-relaxation.reduced_gains[:count], -point.round(1)))
    is_useful = (point > tuning.least_to_round_up) | (part.programme.gains[:count] > 0)
    filling = _Filling(part, tuning.rounding_steps_an_issue * count)
    if floors_first:
        for issue in favoured.tolist():
            if filling.is_needed(issue):
                filling.try_to_take(issue)
    for issue in favoured[is_useful[favoured]].tolist():
        filling.try_to_take(issue)
    return part.widen(ints(filling.taken))


class _Filling:
    """The issues taken so far, and what each row has to spare."""

    def __init__(self, part: Part, steps: int) -> None:
        programme = part.programme
        count = len(part.issues)
        self.taken = bytearray(count)
        self._steps_left = steps
        self._requires: dict[int, list[int]] = defaultdict(list)
        self._conflicts: dict[int, list[int]] = defaultdict(list)
        target = variable_of(programme.conclusion)
        links = (programme.premise < count) & (target < count)
        for i, j, excludes in zip(
            programme.premise[links].tolist(),
            target[links].tolist(),
            negated(programme.conclusion)[links].tolist(),
            strict=True,
        ):
            if excludes:
                self._conflicts[i].append(j)
                self._conflicts[j].append(i)
            else:
                self._requires[i].append(j)
        rows = programme.rows
        self._slack = (-rows.minimum).tolist()
        order = np.argsort(rows.column, kind="stable")
        self._ends = np.searchsorted(rows.column[order], np.arange(count + 1)).tolist()
        order = order[: self._ends[-1]]
        term_rows = rows.row[order].tolist()
        term_weights = rows.weight[order].tolist()
        self._terms = list(zip(term_rows, term_weights, strict=True))

    def is_needed(self, issue: int) -> bool:
        """Whether the issue adds to a row that is short."""
        return any(self._slack[row] < 0 < weight for row, weight in self._terms_of(issue))

    def try_to_take(self, issue: int) -> None:
        """Take the issue with its prerequisites, if the rows and the conflicts allow."""
        taken = self.taken
        if taken[issue] or self._steps_left < 0:
            return
        joining = [issue]
        taken[issue] = 1
        changes: dict[int, int] = {}
        conflicts: list[int] = []
        for i in joining:
            for j in self._requires.get(i, ()):
                if not taken[j]:
                    joining.append(j)
                    taken[j] = 1
            conflicts += self._conflicts.get(i, ())
            for row, weight in self._terms_of(i):
                changes[row] = changes.get(row, 0) + weight
        self._steps_left -= len(joining)
        leaves_short = any(change < min(0, -self._slack[row]) for row, change in changes.items())
        if leaves_short or any(taken[j] for j in conflicts):
            for i in joining:
                taken[i] = 0
        else:
            for row, change in changes.items():
                self._slack[row] += change

    def _terms_of(self, issue: int) -> list[tuple[int, int]]:
        """The issue's rows, each with its weight there."""
        return self._terms[self._ends[issue] : self._ends[issue + 1]]
