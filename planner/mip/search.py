"""The search for the best selection and for a bound on it.

It is a fixed sequence of steps, each limited by effort and not by time, so it takes the same course
in every run.
"""

from collections.abc import Generator, Iterator, Sequence
from math import inf

import numpy as np

from planner.mip.clock import Clock
from planner.mip.core import dive, search_core
from planner.mip.cuts import tighten
from planner.mip.exact import Strategy
from planner.mip.formulation import Model
from planner.mip.linear import LinearSolver
from planner.mip.neighbourhoods import Neighbourhoods
from planner.mip.programme import ints
from planner.mip.progress import Progress
from planner.mip.proof import find_any, prove
from planner.mip.reduction import Reducer
from planner.mip.relaxation import Relaxation
from planner.mip.rounding import round_off

WHOLE_UP_TO = 60
"""With no more free issues than this, shortcuts cost more than they save."""

SMALL_UP_TO = 1500
"""With no more variables than this, a proof is usually within reach, and gets most of the effort."""

CLOSE_CALLS = 100
"""The most issues that the first core holds, besides those that the relaxation splits."""

FIRST_EFFORT = 1.0
"""For the first try at a proof. Each later one gets twice as much."""

EARLY_PLAN_FROM = 100_000
"""With this many terms, a plan is rounded from a rough relaxation first, in case time runs out."""

# A bound is no use without the time to find a plan.
_RELAXATION_SHARE = 0.7
_ROUGH = 2e-2
_TOLERANCES = (2e-3, 2e-4, 3e-5)
_CORE_EFFORT = 0.15
_QUICK_PROOFS_UP_TO = 2
_LONG_PROOF = 12
_EFFORT_TO_ROUND = 5e-6
_ISSUES_A_CLOSE_CALL = 8
# Another round must promise to close this share of the gap.
_WORTH_A_ROUND = 0.2


class Search:
    def __init__(
        self,
        model: Model,
        gap: float,
        start: Sequence[int] | None,
        most_effort: float,
        clock: Clock,
    ) -> None:
        self._clock = clock
        self._progress: Progress | None = None
        self._found = False  # whether a core has held a solution
        self._promise = inf  # how far another round of the relaxation may lower the bound
        reducer = Reducer(model)
        if (root := reducer.root()) is not None:
            self._progress = Progress(reducer, root, gap, most_effort)
            self._course = self._steps(self._progress)
            if start is not None:
                self._progress.offer(root.widen(ints(start)[root.issues]))

    def step(self, clock: Clock) -> Progress | None:
        """None if the rules cannot hold."""
        if self._progress is not None and not self._progress.is_final and not clock.expired():
            self._clock = clock
            next(self._course)
        return self._progress

    def _steps(self, progress: Progress) -> Iterator[None]:
        """Yields after each step, and is resumed only while the progress is not final."""
        if len(progress.root.issues) <= WHOLE_UP_TO:
            prove(progress, None, Strategy.THOROUGH, FIRST_EFFORT, self._clock)
            yield
        solver = LinearSolver(progress.root.programme)
        tolerances = iter(_TOLERANCES)
        if progress.root.programme.terms >= EARLY_PLAN_FROM and progress.best is None:
            self._round(progress, self._relax(progress, solver, _ROUGH))
            yield
        self._doubtful = np.zeros(progress.root.programme.size, bool)
        effort = FIRST_EFFORT
        close_calls = CLOSE_CALLS
        while True:
            # Better plans narrow the gap, so a round that was not worth its time may be so later.
            while self._is_worth_a_round(progress) and (tolerance := next(tolerances, None)):
                relaxation = yield from self._relax_and_round(progress, solver, tolerance)
                neighbourhoods = Neighbourhoods(progress, relaxation)
                if self._is_tight(progress):
                    tolerances = iter(())
            if effort == FIRST_EFFORT and progress.root.programme.size > SMALL_UP_TO:
                yield from self._dive(progress, relaxation)
            if progress.best is None:
                find_any(progress, 2 * effort, self._clock)
                yield
            if progress.best is not None:
                prove(progress, relaxation, *self._proof(progress, effort), self._clock)
                yield
            if not self._found and (progress.best is None or not self._is_tight(progress)):
                close_calls *= 2
                self._found = search_core(
                    progress, relaxation, close_calls, effort / 2, self._clock, afresh=True
                )
                yield
            last_gain = progress.effort
            while progress.best is not None and progress.effort < last_gain + effort:
                before = progress.score
                neighbourhoods.search_one(self._clock)
                last_gain = progress.effort if progress.score > before else last_gain
                yield
            effort *= 2

    def _is_tight(self, progress: Progress) -> bool:
        """Whether the rules barely hold in a small programme.

        A finer relaxation is no help then, but all cuts are.
        """
        return not self._found and progress.root.programme.size <= SMALL_UP_TO

    def _proof(self, progress: Progress, effort: float) -> tuple[Strategy, float]:
        if self._is_tight(progress):
            return Strategy.FULL, effort
        if (
            effort > _QUICK_PROOFS_UP_TO * FIRST_EFFORT
            and progress.root.programme.size <= SMALL_UP_TO
        ):
            # Each proof starts over, so one long try beats several short ones.
            return Strategy.BEST_FIRST, _LONG_PROOF * effort
        return Strategy.THOROUGH, effort

    def _is_worth_a_round(self, progress: Progress) -> bool:
        assert progress.bound is not None
        return not self._found or self._promise >= _WORTH_A_ROUND * (
            progress.bound - progress.bound_that_would_do
        )

    def _relax_and_round(
        self, progress: Progress, solver: LinearSolver, tolerance: float
    ) -> Generator[None, None, Relaxation]:
        relaxation = self._relax(progress, solver, tolerance)
        yield
        self._doubtful |= relaxation.fractional
        tightening = tighten(relaxation, self._doubtful, self._clock)
        progress.effort += tightening.effort
        progress.lower_bound_to(tightening.bound)
        solver.add(tightening.cuts)
        yield
        close_calls = min(CLOSE_CALLS, len(progress.root.issues) // _ISSUES_A_CLOSE_CALL)
        self._found |= search_core(
            progress, relaxation, close_calls, _CORE_EFFORT, self._clock, afresh=not self._found
        )
        self._round(progress, relaxation)
        yield
        promise = relaxation.bound - tightening.bound + tolerance * abs(relaxation.bound)
        self._promise = promise if relaxation.converged else inf
        return relaxation

    def _dive(self, progress: Progress, relaxation: Relaxation) -> Iterator[None]:
        """Where the relaxation splits many issues, its own core is too hard to search well."""
        if deeper := dive(progress, relaxation, self._clock):
            for close_calls in (2 * CLOSE_CALLS, 4 * CLOSE_CALLS):
                found = search_core(
                    progress, deeper, close_calls, 2 * _CORE_EFFORT, self._clock, afresh=True
                )
                self._found |= found
                yield
                if found:
                    break

    def _relax(self, progress: Progress, solver: LinearSolver, tolerance: float) -> Relaxation:
        relaxation, effort = solver.solve(
            tolerance, progress.afford(inf), self._clock.share(_RELAXATION_SHARE)
        )
        progress.effort += effort
        progress.lower_bound_to(relaxation.bound)
        return relaxation

    def _round(self, progress: Progress, relaxation: Relaxation) -> None:
        for floors_first in (False, True):
            if progress.best is None and progress.bound is not None and not self._clock.expired():
                progress.effort += _EFFORT_TO_ROUND * len(progress.root.issues)
                progress.offer(round_off(progress.root, relaxation, floors_first=floors_first))
