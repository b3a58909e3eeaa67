"""Finding a solution near the relaxation's point."""

from dataclasses import replace
from math import ceil, inf

import numpy as np

from planner.mip.clock import Clock
from planner.mip.exact import Strategy, solve_exactly
from planner.mip.linear import LinearSolver
from planner.mip.programme import FREE, Ints, ints
from planner.mip.progress import Progress
from planner.mip.reduction import Part
from planner.mip.relaxation import Relaxation

USUAL_SIZE = 1500
"""A core of more variables is relaxed once more to shrink it, and gets more effort in proportion."""

DIVE_DOWN_TO = 60
"""With no more split issues than this, CP-SAT does better than rounding them."""

_FINE = 3e-5
_LARGEST_CORE = 20_000
_DIVING = 2e-3
_TAKEN_A_ROUND = 0.15
_KEPT_OPEN = 200
# A round that costs this share of the bound has probably made the rows impossible to meet.
_DEAD_END = 0.004


def search_core(
    progress: Progress,
    relaxation: Relaxation,
    close_calls: int,
    effort: float,
    clock: Clock,
    *,
    afresh: bool,
) -> bool:
    """Settle the issues that the relaxation is sure of, and search the rest: the core.

    False if that found nothing.

    The core also takes this many close calls and, unless `afresh`, the issues on which the best
    solution differs.
    """
    best = None if afresh else progress.best
    rounded = np.zeros(progress.reducer.model.programme.size, np.int64)
    rounded[progress.root.origin] = relaxation.point > 0.5
    part = progress.part(_core(progress.root, relaxation, best, close_calls))
    if part is not None and part.programme.size > USUAL_SIZE and not clock.expired():
        finer, spent = LinearSolver(part.programme).solve(_FINE, progress.afford(4 * effort), clock)
        progress.effort += spent
        part = progress.part(_core(part, finer, None, close_calls)) or part
        best = None
    if part is None or part.programme.size > _LARGEST_CORE:
        return False
    effort = progress.afford(effort * max(1, part.programme.size / USUAL_SIZE))
    hint = None if best is None else progress.reducer.complete(best)[part.origin]
    enough = progress.score_that_would_do
    result = solve_exactly(
        part.programme, clock, Strategy.QUICK, effort=effort, enough=enough, hint=hint
    )
    if result.solution is None and result.bound is not None:
        # Under many tight floors, mending the rounded point finds a first solution long before
        # branching does.
        progress.effort += result.effort
        result = solve_exactly(
            part.programme, clock, Strategy.LOCAL, effort=effort, hint=rounded[part.origin]
        )
    return progress.take(part, result) is not None


def _core(part: Part, relaxation: Relaxation, best: Ints | None, close_calls: int) -> Ints:
    issues = part.issues
    settings = ints(relaxation.point[: len(issues)] > 0.5)
    doubtful = relaxation.fractional[: len(issues)]
    if best is not None:
        doubtful = doubtful | (settings != best[issues])
    order = np.argsort(np.where(doubtful, -1, relaxation.cost_of_turning(settings)), kind="stable")
    settings[order[: doubtful.sum() + close_calls]] = FREE
    return part.widen(settings)


def dive(progress: Progress, relaxation: Relaxation, clock: Clock) -> Relaxation | None:
    """The relaxation with a point that splits fewer issues, for a core to be built on.

    None if it splits few already.

    Round by round, the split issues that are nearest to 1 are taken, and what is still open is
    relaxed again.
    """
    part = progress.root
    here = relaxation
    while (split := np.flatnonzero(here.fractional[: len(part.issues)])).size > DIVE_DOWN_TO:
        settings = _core(part, here, None, max(_KEPT_OPEN, (len(part.issues) - len(split)) // 2))
        taken = split[
            np.argsort(-here.point[split], kind="stable")[: ceil(_TAKEN_A_ROUND * len(split))]
        ]
        settings[part.issues[taken]] = 1
        if (
            clock.expired()
            or not progress.afford(inf)
            or (smaller := progress.part(settings)) is None
        ):
            break
        deeper, spent = LinearSolver(smaller.programme).solve(_DIVING, progress.afford(inf), clock)
        progress.effort += spent
        if here.bound - deeper.bound > _DEAD_END * abs(here.bound):
            break
        part = smaller
        here = deeper
    if here is relaxation:
        return None
    point = progress.reducer.complete(part.widen(ints(here.point > 0.5))).astype(float)
    point[part.origin] = here.point
    return replace(relaxation, point=point[progress.root.origin])
