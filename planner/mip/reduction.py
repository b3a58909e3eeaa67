"""What is left of the model once some issues are settled."""

from dataclasses import dataclass, replace

import numpy as np

from planner.mip.formulation import Model
from planner.mip.programme import (
    FREE,
    Flags,
    Ints,
    Programme,
    Rows,
    fails,
    negated,
    sums,
    variable_of,
)


@dataclass(frozen=True)
class Part:
    """A smaller programme.

    `origin` gives each of its variables' number in the model; the issues come first.

    `settings` are those of all the model's issues, FREE for the ones that the programme decides.
    """

    programme: Programme
    origin: Ints
    settings: Ints

    @property
    def issues(self) -> Ints:
        return np.flatnonzero(self.settings == FREE)

    def widen(self, solution: Ints) -> Ints:
        """All the issues' settings, given a solution of the part."""
        present = self.settings.copy()
        issues = self.issues
        present[issues] = solution[: len(issues)]
        return present


class Reducer:
    def __init__(self, model: Model) -> None:
        self.model = model
        whole = model.programme
        self._link_from = 2 * whole.premise[model.links]
        self._link_to = whole.conclusion[model.links]
        self._needing = whole.premise[model.needs] - model.issues
        self._needed = whole.conclusion[model.needs]
        self._implied: dict[int, list[int]] = {}
        for premise, conclusion in zip(
            self._link_from.tolist(), self._link_to.tolist(), strict=True
        ):
            self._implied.setdefault(premise, []).append(conclusion)
            self._implied.setdefault(conclusion ^ 1, []).append(premise ^ 1)

    def complete(self, present: Ints) -> Ints:
        """The issues' settings, followed by every rung that they allow."""
        return np.concatenate([present, ~self._lost(present)])

    def root(self) -> Part | None:
        """What the rules leave open, less the issues that can do no good.

        None if the rules cannot hold.
        """
        if self.model.given is None or (part := self.part(self.model.given)) is None:
            return None
        useful = _useful(part.programme)[: len(part.issues)]
        return part if useful.all() else self.part(part.widen(np.where(useful, FREE, 0)))

    def part(self, settings: Ints, gains: Ints | None = None) -> Part | None:
        """None if the settings break a link or put a row out of reach.

        `gains` stand in for the model's own.
        """
        if (settled := self._follow_links(settings)) is None:
            return None
        whole = (
            self.model.programme if gains is None else replace(self.model.programme, gains=gains)
        )
        same = self._stand_ins(settled)
        known = np.concatenate([settled, np.where(self._lost(settled), 0, FREE)])
        known = np.where(known == FREE, known[same], known)
        origin = np.flatnonzero((known == FREE) & (same == np.arange(whole.size)))
        number = np.full(whole.size, FREE)
        number[origin] = np.arange(len(origin))
        number = np.where(known == FREE, number[same], FREE)
        if (rows := _reduce_rows(whole.rows, known, number, len(origin))) is None:
            return None
        premise = number[whole.premise]
        target = number[variable_of(whole.conclusion)]
        conclusion = 2 * target + negated(whole.conclusion)
        live = (premise != FREE) & (target != FREE) & (2 * premise != conclusion)
        free = number != FREE
        gains = sums(number[free], whole.gains[free], len(origin))
        offset = int(whole.gains[known == 1].sum())
        return Part(
            Programme(
                gains, offset, *_distinct(premise[live], conclusion[live], len(origin)), rows
            ),
            origin,
            settled,
        )

    def _follow_links(self, settings: Ints) -> Ints | None:
        premise = self._link_from
        conclusion = self._link_to
        forward = conclusion[fails(premise ^ 1, settings) & ~fails(conclusion ^ 1, settings)]
        backward = premise[fails(conclusion, settings) & ~fails(premise, settings)] ^ 1
        queue = [
            *forward.tolist(),
            *backward.tolist(),
            *(premise[conclusion == premise ^ 1] ^ 1).tolist(),
        ]
        settled = settings.copy()
        for literal in queue:
            issue, absent = divmod(literal, 2)
            if (setting := settled[issue]) == absent:
                return None
            if setting == FREE:
                settled[issue] = 1 - absent
                queue += self._implied.get(literal, ())
        return settled

    def _lost(self, settings: Ints) -> Flags:
        """The rungs that can no longer be 1."""
        broken = np.zeros(len(self.model.owner), bool)
        broken[self._needing[fails(self._needed, settings)]] = True
        last_broken = np.maximum.accumulate(np.where(broken, np.arange(len(broken)), -1))
        lost: Flags = (last_broken >= self.model.top) | (settings[self.model.owner] == 0)
        return lost

    def _stand_ins(self, settings: Ints) -> Ints:
        """For each variable, one that it equals: a rung that waits on no free issue follows the
        variable before it.
        """
        model = self.model
        waiting = np.zeros(len(model.owner), bool)
        waiting[self._needing[settings[variable_of(self._needed)] == FREE]] = True
        last = np.maximum.accumulate(np.where(waiting, np.arange(len(waiting)), -1))
        return np.concatenate(
            [np.arange(model.issues), np.where(last >= model.top, model.issues + last, model.owner)]
        )


def _distinct(premise: Ints, conclusion: Ints, size: int) -> tuple[Ints, Ints]:
    """Each implication once, or the bounds would count it twice. 'a excludes b' is the same as 'b
    excludes a'.
    """
    turned = negated(conclusion) & (variable_of(conclusion) < premise)
    premise, conclusion = (
        np.where(turned, variable_of(conclusion), premise),
        np.where(turned, 2 * premise + 1, conclusion),
    )
    _, first = np.unique(premise * 2 * size + conclusion, return_index=True)
    return premise[first], conclusion[first]


def _useful(programme: Programme) -> Flags:
    """The variables that add to the score or to a row, and all that these imply."""
    useful = programme.gains > 0
    useful[programme.rows.column[programme.rows.weight > 0]] = True
    target = variable_of(programme.conclusion)
    leads = ~negated(programme.conclusion) & ~useful[target]
    needs: dict[int, list[int]] = {}
    for premise, needed in zip(
        programme.premise[leads].tolist(), target[leads].tolist(), strict=True
    ):
        needs.setdefault(premise, []).append(needed)
    queue = [variable for variable in needs if useful[variable]]
    for variable in queue:
        queue += needs.pop(variable, ())
    useful[queue] = True
    return useful


def _reduce_rows(rows: Rows, known: Ints, number: Ints, size: int) -> Rows | None:
    minimum = rows.minimum - rows.totals((known == 1).astype(np.int64))
    free = number[rows.column] != FREE
    cells, cell = np.unique(rows.row[free] * size + number[rows.column[free]], return_inverse=True)
    weight = sums(cell, rows.weight[free], len(cells))
    row, column = np.divmod(cells, max(size, 1))
    if (sums(row, np.maximum(weight, 0), len(minimum)) < minimum).any():
        return None
    binding = sums(row, np.minimum(weight, 0), len(minimum)) < minimum
    kept = binding[row] & (weight != 0)
    row = (np.cumsum(binding) - 1)[row[kept]]
    column = column[kept]
    weight = weight[kept]
    minimum = minimum[binding]
    # A row's weights share a divisor, so its minimum can be rounded up to a multiple of that.
    step = np.zeros(len(minimum), np.int64)
    np.gcd.at(step, row, weight)
    return Rows(row, column, weight // step[row], -(-minimum // step))
