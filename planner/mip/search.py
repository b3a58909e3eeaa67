"""The search for the best selection and for a bound on it.

It is a fixed sequence of steps, each limited by effort and not by time, so it takes the same course
in every run. docs/solver.md has a table of them.
"""

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from planner.mip.clock import Clock
from planner.mip.core import dive, search_core
from planner.mip.cuts import tighten
from planner.mip.exact import Strategy
from planner.mip.formulation import Formulation
from planner.mip.linear import LinearSolver
from planner.mip.neighbourhoods import Neighbourhoods
from planner.mip.programme import ints
from planner.mip.proof import find_any, prove
from planner.mip.reduction import Reducer
from planner.mip.relaxation import Relaxation
from planner.mip.rounding import round_off
from planner.mip.search_state import SearchState

Steps = Iterator[None]
"""Work that pauses at each `yield`, and is resumed only while the search is not final."""


class StepwiseSearch:
    """A search that is taken one step at a time."""

    def __init__(
        self,
        formulation: Formulation,
        gap: float,
        start: Sequence[int] | None,
        most_effort: float,
        clock: Clock,
    ) -> None:
        self._course: _Course | None = None
        reducer = Reducer(formulation)
        root = reducer.root()
        if root is None:
            return
        state = SearchState(reducer, root, gap, most_effort, clock.tuning)
        if start is not None:
            state.offer(root.widen(ints(start)[root.issues]))
        self._course = _Course(state, clock)
        self._steps = self._course.steps()

    def step(self, clock: Clock) -> SearchState | None:
        """Take the next step, and say where the search stands. None if the rules cannot hold."""
        if self._course is None:
            return None
        if not self._course.state.is_final and not clock.expired():
            self._course.clock = clock
            next(self._steps)
        return self._course.state


class _Course:
    """The steps, and what each leaves for the next."""

    _linear: LinearSolver
    _relaxation: Relaxation

    def __init__(self, state: SearchState, clock: Clock) -> None:
        self.state = state
        self.clock = clock
        self._tuning = clock.tuning
        self._programme = state.root.programme
        self._is_small = self._programme.size <= self._tuning.small_up_to
        self._tolerances_left = list(self._tuning.tolerances)
        self._close_calls = self._tuning.close_calls
        self._ever_split = np.zeros(self._programme.size, bool)
        self._core_has_held = False  # a solution
        self._has_leant = False
        self._promise = inf  # how far relaxing again may lower the bound
        self._seeks_proof = self._is_small or not state.gap  # within reach, or asked for
        walks = (self._tuning.first_walk, self._tuning.later_walk)
        self._neighbourhoods = Neighbourhoods(state, walks)
        self._stall_effort = self._effort_to_stall()

    def steps(self) -> Steps:
        """All the steps in order. Each passes when it has nothing to offer."""
        yield from self._solve_whole()
        self._linear = LinearSolver(self._programme, self._tuning)
        yield from self._round_early()
        yield from self._close_in()
        yield from self._dive()
        earliest_stall = self.state.effort + self._stall_effort
        for _ in self._rounds():
            yield
            if self.state.effort >= earliest_stall and self.state.is_stalling(self._stall_effort):
                break
        yield from self._give_up()

    def _rounds(self) -> Steps:
        """The steps that repeat, with twice the effort each time."""
        effort = self._tuning.first_effort
        while True:
            yield from self._find_any_plan(effort)
            yield from self._prove(effort)
            yield from self._search_wider_core(effort)
            yield from self._search_neighbourhoods(effort)
            # Better plans narrow the gap, so relaxing again may be worth its time by now.
            yield from self._close_in()
            effort *= 2

    def _give_up(self) -> Steps:
        """Lower the bound with a short proof, and end the search."""
        state = self.state
        effort = self._tuning.last_proof_share * self._stall_effort
        prove(state, self._relaxation, Strategy.THOROUGH, effort, self.clock, at_any_size=True)
        state.has_stalled = not state.is_final
        yield

    def _effort_to_stall(self) -> float:
        """The effort without progress after which the search gives up."""
        if self._seeks_proof:
            return inf
        tuning = self._tuning
        for_size = max(1, self._programme.size / tuning.stall_size)
        for_limit = max(1, self.clock.limit / tuning.stall_limit)
        return tuning.stall_effort * for_size * for_limit

    def _close_in(self) -> Steps:
        """Relax, cut and search the core, more finely each time, for as long as that pays."""
        while self._tolerances_left and self._is_worth_relaxing():
            tolerance = self._tolerances_left.pop(0)
            self._relax(tolerance)
            yield
            self._cut(tolerance)
            yield
            self._search_core()
            self._round()
            yield
            if self._seeks_proof:
                walks = [self._tuning.walk_beside_proofs]
                self._neighbourhoods = Neighbourhoods(self.state, walks)
            yield from self._lean_on_dearest_row()
            if self._is_tight():
                self._tolerances_left.clear()

    def _solve_whole(self) -> Steps:
        if len(self.state.root.issues) <= self._tuning.whole_up_to:
            prove(self.state, None, Strategy.THOROUGH, self._tuning.first_effort, self.clock)
            yield

    def _round_early(self) -> Steps:
        """Get a large backlog a first plan at once, in case time runs out."""
        if self._programme.terms >= self._tuning.early_plan_from and self.state.best is None:
            self._relax(self._tuning.rough_tolerance)
            self._round()
            yield

    def _relax(self, tolerance: float) -> None:
        clock = self.clock.share(self._tuning.relaxation_share)
        self._relaxation, effort = self._linear.solve(tolerance, self.state.afford(inf), clock)
        self.state.effort += effort
        self.state.lower_bound_to(self._relaxation.bound)

    def _cut(self, tolerance: float) -> None:
        relaxation = self._relaxation
        self._ever_split |= relaxation.fractional
        tightening = tighten(relaxation, self._ever_split, self.clock)
        self.state.effort += tightening.effort
        self.state.lower_bound_to(tightening.bound)
        self._linear.add(tightening.cuts)
        promise = relaxation.bound - tightening.bound + tolerance * abs(relaxation.bound)
        self._promise = promise if relaxation.converged else inf

    def _search_core(self) -> None:
        in_proportion = len(self.state.root.issues) // self._tuning.issues_a_close_call
        self._core_has_held |= search_core(
            self.state,
            self._relaxation,
            self.clock,
            close_calls=min(self._tuning.close_calls, in_proportion),
            effort=self._tuning.core_effort,
            afresh=not self._core_has_held,
        )

    def _round(self) -> None:
        state = self.state
        for floors_first in (False, True):
            if state.best is not None or state.bound is None or self.clock.expired():
                return
            state.effort += self._tuning.effort_to_round_an_issue * len(state.root.issues)
            rounded = round_off(
                state.root, self._relaxation, self._tuning, floors_first=floors_first
            )
            state.offer(rounded)

    def _lean_on_dearest_row(self) -> Steps:
        """Once, where a row barely holds, close in with a reward for that row's slack.

        The row's price rises too slowly for the relaxation to reach it, so its core is in vain.
        """
        if self._is_small or self._core_has_held or self._relaxation.converged or self._has_leant:
            return
        self._has_leant = True
        state = self.state
        tuning = self._tuning
        solver = LinearSolver(self._relaxation.leaning(tuning.lean), tuning)
        leaning, effort = solver.solve(tuning.core_tolerance, state.afford(inf), self.clock)
        tightening = tighten(leaning, leaning.fractional, self.clock)
        state.effort += effort + tightening.effort
        state.lower_bound_to(tightening.bound)
        if not state.is_final:
            search_core(
                state,
                leaning,
                self.clock,
                close_calls=tuning.close_calls,
                effort=tuning.core_effort,
                afresh=True,
            )
        yield

    def _dive(self) -> Steps:
        """Search a deeper core, where the relaxation splits too many issues for its own."""
        if self._is_small:
            return
        deeper = dive(self.state, self._relaxation, self.clock)
        if deeper is None:
            return
        for width in (2, 4):
            has_held = search_core(
                self.state,
                deeper,
                self.clock,
                close_calls=width * self._tuning.close_calls,
                effort=2 * self._tuning.core_effort,
                afresh=True,
            )
            self._core_has_held |= has_held
            yield
            if has_held:
                return

    def _find_any_plan(self, effort: float) -> Steps:
        if self.state.best is None:
            find_any(self.state, 2 * effort, self.clock)
            yield

    def _prove(self, effort: float) -> Steps:
        tuning = self._tuning
        split = self._relaxation.fractional[: len(self.state.root.issues)].sum()
        is_hopeless = split > tuning.provable_up_to and self._stall_effort < inf
        if self.state.best is None or is_hopeless:
            return
        if self._is_tight():
            strategy = Strategy.FULL
        elif self._is_small and effort > tuning.quick_proofs_up_to * tuning.first_effort:
            strategy = Strategy.BEST_FIRST
            effort *= tuning.long_proof_efforts
        else:
            strategy = Strategy.THOROUGH
        prove(self.state, self._relaxation, strategy, effort, self.clock)
        yield

    def _search_wider_core(self, effort: float) -> Steps:
        if self._core_has_held:
            return
        if self._is_tight() and self.state.best is not None:
            return
        self._close_calls *= 2
        self._core_has_held = search_core(
            self.state,
            self._relaxation,
            self.clock,
            close_calls=self._close_calls,
            effort=effort / 2,
            afresh=True,
        )
        yield

    def _search_neighbourhoods(self, effort: float) -> Steps:
        """Go on until this effort has brought no gain."""
        state = self.state
        last_gain = state.effort
        while state.best is not None and state.effort < last_gain + effort:
            before = state.score
            self._neighbourhoods.search_one(self._relaxation, self.clock)
            if state.score > before:
                last_gain = state.effort
            yield

    def _is_tight(self) -> bool:
        """Whether the rules barely hold in a small programme.

        A finer relaxation is no help then, but all of CP-SAT's cuts are.
        """
        return self._is_small and not self._core_has_held

    def _is_worth_relaxing(self) -> bool:
        if not self._core_has_held:
            return True
        assert self.state.bound is not None
        gap = self.state.bound - self.state.bound_that_would_do
        return self._promise >= self._tuning.worth_relaxing * gap
