"""Where a search stands: the best solution, the bound, and the effort spent."""

from fractions import Fraction
from math import ceil, floor

from planner.mip.exact import ExactResult
from planner.mip.programme import Ints
from planner.mip.reduction import Part, Reducer
from planner.mip.tuning import Tuning


class SearchState:
    """What all steps of a search read and improve.

    `root` is all that the rules leave open. `best` has the issues' settings in the best solution,
    and `bound` is None once it is proven that there is no solution.
    """

    def __init__(
        self, reducer: Reducer, root: Part, gap: float, most_effort: float, tuning: Tuning
    ) -> None:
        self.reducer = reducer
        self.root = root
        self.gap = Fraction(gap)
        self.tuning = tuning
        self.whole = reducer.formulation.programme
        self.best: Ints | None = None
        self.score = 0
        self.bound: int | None = root.programme.ceiling
        self.effort = tuning.effort_to_build_a_term * self.whole.terms
        self.has_stalled = False
        self._most_effort = most_effort
        self._gains: list[tuple[float, int]] = []  # each best score, after the effort that it took

    def afford(self, effort: float) -> float:
        """As much of this effort as is left. Until there is a solution, some is always left."""
        if self.best is None:
            left = max(self._most_effort, self.effort / 2)
        else:
            left = self._most_effort - self.effort
        return max(0, min(effort, left))

    def part(self, settings: Ints, gains: Ints | None = None) -> Part | None:
        """Reduce the programme as `Reducer.part` does, and count the effort."""
        tuning = self.tuning
        self.effort += tuning.effort_to_reduce + tuning.effort_to_reduce_a_term * self.whole.terms
        return self.reducer.part(settings, gains)

    def take(self, part: Part, result: ExactResult) -> Ints | None:
        """Note what solving a part took and gave. Returns its settings, if they are sound."""
        self.effort += result.effort
        if result.solution is None:
            return None
        present = part.widen(result.solution)
        return present if self.offer(present) else None

    def offer(self, present: Ints) -> bool:
        """Keep these settings if they beat the best. False if they break the whole programme."""
        solution = self.reducer.complete(present)
        if not self.whole.allows(solution):
            return False
        score = self.whole.score(solution)
        if self.best is None or score > self.score:
            self.best = present
            self.score = score
            self._gains.append((self.effort, score))
        return True

    def is_stalling(self, effort: float) -> bool:
        """Whether the last so much effort has brought little of what the best solution lacks."""
        earlier = [score for then, score in self._gains if then <= self.effort - effort]
        if not earlier:
            return False
        lacking = self.score_that_would_do - self.score
        return self.score - earlier[-1] < self.tuning.stall_share * lacking

    def lower_bound_to(self, bound: int | None) -> None:
        """Keep this bound if it is tighter. None says that there is no solution."""
        programme = self.root.programme
        if bound is None or self.bound is None or bound < programme.lowest:
            self.bound = None
        else:
            self.bound = min(self.bound, programme.round_down(bound))

    @property
    def score_that_would_do(self) -> int:
        """The least score that is within the gap of the bound."""
        assert self.bound is not None
        return ceil(self.bound - self.gap * abs(self.bound))

    @property
    def bound_that_would_do(self) -> int:
        """The highest bound that the best score is within the gap of."""
        if self.score < 0:
            return floor(self.score / (1 + self.gap))
        if self.gap < 1:
            return floor(self.score / (1 - self.gap))
        return self.score

    @property
    def is_final(self) -> bool:
        """Whether the best solution is within the gap, there is none, or the search gave up."""
        if self.bound is None or self.has_stalled:
            return True
        return self.best is not None and self.score >= self.score_that_would_do
