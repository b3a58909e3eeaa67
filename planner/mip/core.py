"""Finding a solution near the relaxation's point."""

from dataclasses import replace
from math import ceil, inf

import numpy as np

from planner.mip.clock import Clock
from planner.mip.exact import Strategy, solve_exactly
from planner.mip.linear import LinearSolver
from planner.mip.programme import FREE, Ints, ints
from planner.mip.reduction import Part
from planner.mip.relaxation import Relaxation
from planner.mip.search_state import SearchState


def search_core(
    state: SearchState,
    relaxation: Relaxation,
    clock: Clock,
    *,
    close_calls: int,
    effort: float,
    afresh: bool,
) -> bool:
    """Settle the issues that the relaxation is sure of, and search the rest: the core.

    The core also takes this many close calls and, unless `afresh`, the issues on which the best
    solution differs. False if it held no solution.
    """
    tuning = state.tuning
    best = None if afresh else state.best
    part = state.part(_core(state.root, relaxation, best, close_calls))
    if part is None:
        return False
    if part.programme.size > tuning.usual_core and not clock.expired():
        allowed = state.afford(tuning.core_relaxation_efforts * effort)
        solver = LinearSolver(part.programme, tuning)
        finer, spent = solver.solve(tuning.core_tolerance, allowed, clock)
        state.effort += spent
        part = state.part(_core(part, finer, None, close_calls)) or part
        best = None
    if part.programme.size > tuning.largest_core:
        return False
    share = max(tuning.least_core_share, part.programme.size / tuning.usual_core)
    effort = state.afford(effort * share)
    hint = None if best is None else state.reducer.complete(best)[part.origin]
    enough = state.score_that_would_do
    result = solve_exactly(
        part.programme, clock, Strategy.QUICK, effort=effort, enough=enough, hint=hint
    )
    if result.solution is None and result.bound is not None:
        # Under many tight floors, mending the rounded point finds a first solution long before
        # branching does.
        state.effort += result.effort
        rounded = np.zeros(state.whole.size, np.int64)
        rounded[state.root.origin] = relaxation.rounded
        hint = rounded[part.origin]
        result = solve_exactly(part.programme, clock, Strategy.LOCAL, effort=effort, hint=hint)
    return state.take(part, result) is not None


def dive(state: SearchState, relaxation: Relaxation, clock: Clock) -> Relaxation | None:
    """The relaxation with a point that splits fewer issues. None if it splits few already.

    Round by round, the split issues that are nearest to 1 are taken, and what is still open is
    relaxed again.
    """
    tuning = state.tuning
    part = state.root
    here = relaxation
    while not clock.expired() and state.afford(inf):
        split = np.flatnonzero(here.fractional[: len(part.issues)])
        if len(split) <= tuning.dive_down_to:
            break
        close_calls = max(tuning.kept_open_in_a_dive, (len(part.issues) - len(split)) // 2)
        settings = _core(part, here, None, close_calls)
        fullest_first = split[np.argsort(-here.point[split], kind="stable")]
        taken = fullest_first[: ceil(tuning.taken_a_dive * len(split))]
        settings[part.issues[taken]] = 1
        smaller = state.part(settings)
        if smaller is None:
            break
        solver = LinearSolver(smaller.programme, tuning)
        deeper, spent = solver.solve(tuning.dive_tolerance, state.afford(inf), clock)
        state.effort += spent
        if here.bound - deeper.bound > tuning.dead_end * abs(here.bound):
            break
        part = smaller
        here = deeper
    if here is relaxation:
        return None
    settings = part.widen(here.rounded)
    point = state.reducer.complete(settings).astype(float)
    point[part.origin] = here.point
    return replace(relaxation, point=point[state.root.origin])


def _core(part: Part, relaxation: Relaxation, best: Ints | None, close_calls: int) -> Ints:
    """Settings that leave the doubtful issues and the closest calls free, and round the others."""
    issues = part.issues
    settings = ints(relaxation.rounded[: len(issues)])
    doubtful = relaxation.fractional[: len(issues)]
    if best is not None:
        doubtful = doubtful | (settings != best[issues])
    certainty = np.where(doubtful, -1, relaxation.cost_of_turning(settings))
    order = np.argsort(certainty, kind="stable")
    settings[order[: doubtful.sum() + close_calls]] = FREE
    return part.widen(settings)
