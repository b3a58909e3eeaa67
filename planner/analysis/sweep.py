"""Choosing the levels to plan at, so that a frontier is evenly covered whenever time runs out."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise
from operator import attrgetter

from planner.analysis.axes import Axis
from planner.analysis.series import SolveSeries
from planner.solving.plan import Plan, Status

SOLVES_AT_ONCE = 2
"""Threads that solve. CP-SAT runs outside Python's lock, so a second core is of use."""

_SOLVES_PER_POINT = 5
_SOLVES_FOR_THE_ENDS = 20
_SOLVE_SHARE = 0.2  # of the time limit: enough for any easy solve, and a few hard ones fit
_SECONDS_FOR_A_SKETCH = 60  # a sketch's solve has a set effort, which this must not change


@dataclass(frozen=True)
class Sample:
    """The plan that solving at `level` gave. It keeps the rule up to `reached`."""

    level: int
    reached: int
    plan: Plan

    @property
    def wealth(self) -> Decimal:
        """The plan's business value."""
        return self.plan.wealth or Decimal(0)


class Sweep:
    """Finds up to `most` points along an axis.

    Each solve settles a stretch of levels. `_open` has the stretches that are left, ends included.
    If `is_large` and the points are only a sample, they are left at the levels that were tried.
    """

    def __init__(self, axis: Axis, series: SolveSeries, most: int, *, is_large: bool) -> None:
        self._is_large = is_large
        self._is_sketch = series.tuning.is_sketch
        self._axis = axis
        self._series = series
        self._most = most
        self._found: list[Sample] = []
        self._open: list[tuple[int, int]] = []
        self._is_certain = True  # that the levels with no sample have no plan
        self._solves_left = _SOLVES_PER_POINT * most + _SOLVES_FOR_THE_ENDS
        self._seconds = _SOLVE_SHARE * series.time_limit
        if self._is_sketch:
            self._seconds = _SECONDS_FOR_A_SKETCH

    @property
    def complete(self) -> bool:
        """Whether every level is accounted for, and no point had to be left out."""
        is_cut_short = self._open or len(self._undominated()) > self._most or self._series.timed_out
        return self._is_certain and not is_cut_short

    def run(self, plan: Plan) -> list[Sample]:
        """The points, by rising level.

        `plan` is the plan as things stand, which is a point however little time there is.
        """
        self._search()
        if self._series.timed_out and plan.exists:
            level = next(iter(self._axis.current()), self._axis.reached(0, plan))
            reached = self._axis.reached(level, plan)
            self._found.append(Sample(level, reached, plan))
        if self._is_sketch or self._is_rough():
            return self._kept()
        return [self._tightened(found) for found in self._kept()]

    def _search(self) -> None:
        if not self._series.may_go_on():
            return
        level, loosest = self._axis.loosest(self._seconds)
        is_hopeless = self._axis.monotone or loosest.status is Status.UNKNOWN
        if not loosest.exists and is_hopeless:
            return
        low = self._axis.reached(level, loosest)
        high, self._is_certain = self._axis.tightest(self._seconds)
        self._open = [(low, max(low, high))]
        # The loosest plan may have been found under no level at all, so outside a sketch its own
        # level gets a solve like any other.
        if loosest.exists and (self._is_sketch or self._series.timed_out or not self._try(low)):
            self._found.append(Sample(low, low, loosest))
            self._settle(low, low)
        levels = [*self._axis.current(), *_spread(low, high, self._most)]
        if self._is_large and not self._is_sketch:  # sketches run side by side already
            self._try_ahead(levels)
        else:
            for level in levels:
                self._try(level)
        self._fill()
        self._break_ties()

    def _fill(self) -> None:
        """Find the far end, then look between the points until there are enough."""
        halve = True
        while self._open and self._worth_going_on():
            end = max((found.reached for found in self._found), default=0)
            beyond = []
            if self._axis.monotone:
                beyond = [(first, last) for first, last in self._open if first > end]
            if not beyond and self._crowded():
                return
            first, last = max(beyond or self._open, key=lambda stretch: stretch[1] - stretch[0])
            known = len(self._undominated())
            middle = (first + last) // 2
            self._try(middle if halve else first)
            # Halving is slow to close a stretch that holds nothing new; one solve at its start does
            # that.
            halve = not halve or len(self._undominated()) > known

    def _break_ties(self) -> None:
        """Looks just above each point for a plan that earns as much, to take its place."""
        if not self._axis.monotone:
            return
        points = self._kept()
        if self._is_sketch or self._is_rough():
            points = points[:1]  # how far the rule can go at no price is always of interest
        for found in points:
            while found.plan.status is Status.OPTIMAL and self._worth_going_on():
                tied = self._try(found.reached + 1)
                if tied is None or tied.wealth != found.wealth:
                    break
                found = tied

    def _tightened(self, found: Sample) -> Sample:
        """The sample at the highest level that its plan keeps, if solving there gives the same."""
        if found.level == found.reached or self._series.timed_out or not self._series.left:
            return found
        plan = self._axis.solve(found.reached, self._seconds)
        if not plan or plan.wealth != found.wealth:
            return found
        if self._axis.reached(found.reached, plan) != found.reached:
            return found
        return replace(found, level=found.reached, plan=plan)

    def _worth_going_on(self) -> bool:
        return self._solves_left > 0 and not self._series.timed_out and self._series.may_go_on()

    def _try(self, level: int) -> Sample | None:
        """Plans at this level, if it is still open and there is time."""
        if not self._is_due(level):
            return None
        return self._note(level, self._axis.solve(level, self._seconds))

    def _try_ahead(self, levels: Sequence[int]) -> None:
        """Try each level in turn, while the next ones are solved ahead.

        A level that is settled by its turn counts for nothing, so the points are those of solving
        one level at a time.
        """
        solved: dict[int, Plan | None] = {}

        def solve(level: int) -> int:
            if self._is_due(level):
                solved[level] = self._axis.solve(level, self._seconds)
            return level

        with ThreadPoolExecutor(SOLVES_AT_ONCE, "valueplan-sweep") as pool:
            for level in pool.map(solve, dict.fromkeys(levels)):
                if level in solved and self._is_open(level):
                    self._note(level, solved[level])

    def _is_open(self, level: int) -> bool:
        return any(first <= level <= last for first, last in self._open)

    def _is_due(self, level: int) -> bool:
        return self._is_open(level) and self._series.may_go_on()

    def _note(self, level: int, plan: Plan | None) -> Sample | None:
        """Keep the plan for this level, if there is one, and settle the levels that it answers."""
        self._solves_left -= 1
        if plan is None and self._axis.monotone:
            _, highest = self._open[-1]
            self._settle(level, highest)
            return None
        if plan is None or not plan.exists:
            self._is_certain &= plan is None
            self._settle(level, level)
            return None
        found = Sample(level, self._axis.reached(level, plan), plan)
        self._found.append(found)
        self._settle(level, found.reached)
        if self._axis.monotone:
            for lower, higher in pairwise(sorted(self._found, key=attrgetter("reached"))):
                if higher.wealth >= lower.wealth:
                    self._settle(lower.reached, higher.reached)
        return found

    def _settle(self, start: int, end: int) -> None:
        """Takes these levels, ends included, out of the open stretches."""
        parts = []
        for first, last in self._open:
            parts.append((first, min(last, start - 1)))
            parts.append((max(first, end + 1), last))
        self._open = [(first, last) for first, last in parts if first <= last]

    def _crowded(self) -> bool:
        return self._is_rough() or len(self._undominated()) > self._most

    def _is_rough(self) -> bool:
        """Whether a large backlog has all the points that can be shown."""
        return self._is_large and len(self._undominated()) >= self._most

    def _undominated(self) -> list[Sample]:
        """The samples that earn more than all that reach a higher level, by rising level."""
        best: list[Sample] = []
        for found in sorted(
            self._found, key=attrgetter("reached", "wealth", "level"), reverse=True
        ):
            if not best or found.wealth > best[-1].wealth:
                best.append(found)
        return best[::-1]

    def _kept(self) -> list[Sample]:
        """Both ends, the current setting's point, and the most evenly spread of the others."""
        kept = self._undominated()
        current = self._axis.current()

        def need(n: int) -> tuple[bool, int]:
            before = kept[n - 1].reached
            is_current = any(before < level <= kept[n].reached for level in current)
            return is_current, kept[n + 1].reached - before

        while len(kept) > self._most:
            del kept[min(range(1, len(kept) - 1), key=need)]
        return kept


def _spread(low: int, high: int, count: int) -> list[int]:
    """`high`, then round levels between the ends, each as far as can be from those before it."""
    half_step = max(1, (high - low) // (2 * count))
    unit = 10 ** (len(str(half_step)) - 1)
    steps = [0, count - 1]

    def distance(step: int) -> int:
        return min(abs(step - taken) for taken in steps)

    levels = [high]
    while len(steps) < count:
        steps.append(max(range(count), key=distance))
        level = low + (high - low) * steps[-1] // (count - 1)
        levels.append(level // unit * unit)
    return levels
