"""What is left of the programme once some issues are settled."""

from dataclasses import dataclass, replace

import numpy as np

from planner.mip.formulation import Formulation
from planner.mip.programme import (
    FREE,
    Flags,
    Inequalities,
    Ints,
    Programme,
    fails,
    holds,
    literal,
    negated,
    opposite,
    renumbered,
    setting_of,
    sums,
    variable_of,
)


@dataclass(frozen=True)
class Part:
    """A smaller programme.

    `origin` gives each of its variables' number in the whole one; the issues come first. `settings`
    are those of all issues, FREE for the ones that this programme decides.
    """

    programme: Programme
    origin: Ints
    settings: Ints

    @property
    def issues(self) -> Ints:
        """The issues that this programme decides."""
        return np.flatnonzero(self.settings == FREE)

    def widen(self, solution: Ints) -> Ints:
        """All the issues' settings, given a solution of the part."""
        present = self.settings.copy()
        issues = self.issues
        present[issues] = solution[: len(issues)]
        return present


class Reducer:
    """Cuts smaller programmes from the whole one."""

    def __init__(self, formulation: Formulation) -> None:
        self.formulation = formulation
        whole = formulation.programme
        self._link_from = literal(whole.premise[formulation.links])
        self._link_to = whole.conclusion[formulation.links]
        self._needing = whole.premise[formulation.needs] - formulation.issues
        self._needed = whole.conclusion[formulation.needs]
        self._implied: dict[int, list[int]] = {}
        links = zip(self._link_from.tolist(), self._link_to.tolist(), strict=True)
        for premise, conclusion in links:
            self._implied.setdefault(premise, []).append(conclusion)
            self._implied.setdefault(opposite(conclusion), []).append(opposite(premise))

    def complete(self, present: Ints) -> Ints:
        """The issues' settings, followed by every rung that they allow."""
        return np.concatenate([present, ~self._lost(present)])

    def root(self) -> Part | None:
        """What the rules leave open, less the issues that can do no good.

        None if the rules cannot hold.
        """
        given = self.formulation.given
        part = None if given is None else self.part(given)
        if part is None:
            return None
        useful = _useful(part.programme)[: len(part.issues)]
        if useful.all():
            return part
        return self.part(part.widen(np.where(useful, FREE, 0)))

    def part(self, settings: Ints, gains: Ints | None = None) -> Part | None:
        """What these settings leave open. None if they break a link or put a row out of reach.

        `gains` stand in for the whole programme's own.
        """
        settled = self._follow_links(settings)
        if settled is None:
            return None
        whole = self.formulation.programme
        if gains is not None:
            whole = replace(whole, gains=gains)
        same = self._stand_ins(settled)
        rungs = np.where(self._lost(settled), 0, FREE)
        known = np.concatenate([settled, rungs])
        known = np.where(known == FREE, known[same], known)
        origin = np.flatnonzero((known == FREE) & (same == np.arange(whole.size)))
        size = len(origin)
        number = np.full(whole.size, FREE)
        number[origin] = np.arange(size)
        number = np.where(known == FREE, number[same], FREE)
        rows = _reduce_rows(whole.rows, known, number, size)
        if rows is None:
            return None
        free = number != FREE
        premise = number[whole.premise]
        conclusion = renumbered(whole.conclusion, number)
        live = free[whole.premise] & free[variable_of(whole.conclusion)]
        live &= literal(premise) != conclusion
        premise, conclusion = _distinct(premise[live], conclusion[live], size)
        gains = sums(number[free], whole.gains[free], size)
        offset = int(whole.gains[known == 1].sum())
        return Part(Programme(gains, offset, premise, conclusion, rows), origin, settled)

    def _follow_links(self, settings: Ints) -> Ints | None:
        """The settings with all that the links imply. None if they break a link."""
        premise = self._link_from
        conclusion = self._link_to
        forward = conclusion[holds(premise, settings) & ~holds(conclusion, settings)]
        backward = opposite(premise[fails(conclusion, settings) & ~fails(premise, settings)])
        self_excluding = conclusion[conclusion == opposite(premise)]
        queue: list[int] = [*forward.tolist(), *backward.tolist(), *self_excluding.tolist()]
        settled = settings.copy()
        for implied in queue:
            issue = variable_of(implied)
            if settled[issue] == FREE:
                settled[issue] = setting_of(implied)
                queue += self._implied.get(implied, ())
            elif settled[issue] != setting_of(implied):
                return None
        return settled

    def _lost(self, settings: Ints) -> Flags:
        """The rungs that can no longer be 1."""
        formulation = self.formulation
        last_broken = self._last_rung(needing=fails(self._needed, settings))
        lost: Flags = (last_broken >= formulation.top) | (settings[formulation.owner] == 0)
        return lost

    def _stand_ins(self, settings: Ints) -> Ints:
        """For each variable, one that it equals.

        A rung that waits on no free issue equals the variable before it.
        """
        formulation = self.formulation
        last_waiting = self._last_rung(needing=settings[variable_of(self._needed)] == FREE)
        is_own = last_waiting >= formulation.top
        rungs = np.where(is_own, formulation.issues + last_waiting, formulation.owner)
        return np.concatenate([np.arange(formulation.issues), rungs])

    def _last_rung(self, needing: Flags) -> Ints:
        """For each rung, the last one up to it that has one of these needs, or -1."""
        marked = np.full(len(self.formulation.owner), -1)
        rungs = self._needing[needing]
        marked[rungs] = rungs
        return np.maximum.accumulate(marked)


def _distinct(premise: Ints, conclusion: Ints, size: int) -> tuple[Ints, Ints]:
    """Each implication once, or the bounds would count it twice.

    'a excludes b' is the same as 'b excludes a'.
    """
    target = variable_of(conclusion)
    turned = negated(conclusion) & (target < premise)
    conclusion = np.where(turned, literal(premise, negative=True), conclusion)
    premise = np.where(turned, target, premise)
    literals = 2 * size
    _, first = np.unique(premise * literals + conclusion, return_index=True)
    return premise[first], conclusion[first]


def _useful(programme: Programme) -> Flags:
    """The variables that add to the score or to a row, and all that these imply."""
    useful = programme.gains > 0
    useful[programme.rows.column[programme.rows.weight > 0]] = True
    target = variable_of(programme.conclusion)
    leads = ~negated(programme.conclusion) & ~useful[target]
    needs: dict[int, list[int]] = {}
    premises = programme.premise[leads].tolist()
    for premise, needed in zip(premises, target[leads].tolist(), strict=True):
        needs.setdefault(premise, []).append(needed)
    queue = [variable for variable in needs if useful[variable]]
    for variable in queue:
        queue += needs.pop(variable, ())
    useful[queue] = True
    return useful


def _reduce_rows(rows: Inequalities, known: Ints, number: Ints, size: int) -> Inequalities | None:
    """The rows that can still fail, over the free variables. None if one cannot be met."""
    minimum = rows.minimum - rows.totals((known == 1).astype(np.int64))
    free = number[rows.column] != FREE
    places = rows.row[free] * size + number[rows.column[free]]
    cells, cell = np.unique(places, return_inverse=True)
    weight = sums(cell, rows.weight[free], len(cells))
    row, column = np.divmod(cells, max(size, 1))
    highest = sums(row, np.maximum(weight, 0), len(minimum))
    if (highest < minimum).any():
        return None
    lowest = sums(row, np.minimum(weight, 0), len(minimum))
    binding = lowest < minimum
    kept = binding[row] & (weight != 0)
    row = (np.cumsum(binding) - 1)[row[kept]]
    column = column[kept]
    weight = weight[kept]
    minimum = minimum[binding]
    # A row's weights share a divisor, so its minimum can be rounded up to a multiple of that.
    step = np.zeros(len(minimum), np.int64)
    np.gcd.at(step, row, weight)
    rounded_up = -(-minimum // step)
    return Inequalities(row, column, weight // step[row], rounded_up)
