"""How far a search has got: the best solution, the bound, and the effort spent."""

from fractions import Fraction
from math import ceil, floor

from planner.mip.exact import Result
from planner.mip.programme import Ints
from planner.mip.reduction import Part, Reducer

_EFFORT_A_TERM = 4e-8
_EFFORT_TO_BUILD = 5e-7
_EFFORT_A_PART = 1e-3


class Progress:
    """`root` is all that the rules leave open.

    `best` has the issues' settings; `bound` is None if none can hold.
    """

    def __init__(self, reducer: Reducer, root: Part, gap: float, most_effort: float) -> None:
        self.reducer = reducer
        self.root = root
        self.gap = Fraction(gap)
        self.best: Ints | None = None
        self.score = 0
        self.bound: int | None = root.programme.ceiling
        self.effort = _EFFORT_TO_BUILD * reducer.model.programme.terms
        self._most_effort = most_effort

    def afford(self, effort: float) -> float:
        """As much of this effort as is left. Until there is a solution, some is always left."""
        left = (
            max(self._most_effort, self.effort / 2)
            if self.best is None
            else self._most_effort - self.effort
        )
        return max(0, min(effort, left))

    def part(self, settings: Ints, gains: Ints | None = None) -> Part | None:
        self.effort += _EFFORT_A_PART + _EFFORT_A_TERM * self.reducer.model.programme.terms
        return self.reducer.part(settings, gains)

    def take(self, part: Part, result: Result) -> Ints | None:
        """Note what solving a part took and gave.

        Returns its solution as settings, if that is sound.
        """
        self.effort += result.effort
        present = None if result.solution is None else part.widen(result.solution)
        return present if present is not None and self.offer(present) else None

    def offer(self, present: Ints) -> bool:
        """Keep these settings if they beat the best. False if they break the whole model."""
        solution = self.reducer.complete(present)
        whole = self.reducer.model.programme
        if not whole.allows(solution):
            return False
        if self.best is None or whole.score(solution) > self.score:
            self.best = present
            self.score = whole.score(solution)
        return True

    def lower_bound_to(self, bound: int | None) -> None:
        programme = self.root.programme
        if bound is None or self.bound is None or bound < programme.lowest:
            self.bound = None
        else:
            self.bound = min(self.bound, programme.round_down(bound))

    @property
    def score_that_would_do(self) -> int:
        assert self.bound is not None
        return ceil(self.bound - self.gap * abs(self.bound))

    @property
    def bound_that_would_do(self) -> int:
        if self.score > 0 and self.gap < 1:
            return floor(self.score / (1 - self.gap))
        return floor(self.score / (1 + self.gap)) if self.score < 0 else self.score

    @property
    def is_final(self) -> bool:
        return self.bound is None or (
            self.best is not None and self.score >= self.score_that_would_do
        )
