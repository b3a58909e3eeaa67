"""Rounding the relaxation: the issues that it is sure of are settled, and the rest, the core, is searched."""

import numpy as np

from planner.clock import Clock
from planner.mip.exact import Manner, solve_exactly
from planner.mip.linear import Accuracy
from planner.mip.programme import FREE, NO_ROWS, Ints, ints
from planner.mip.reduction import Part
from planner.mip.relaxation import Relaxation, relax
from planner.mip.standing import Standing

USUAL_SIZE = 1500
"""A core of more variables is relaxed once more to shrink it, and gets more effort in proportion."""

_FINE = Accuracy(1e-6, 5000)


def search_core(
    standing: Standing, relaxation: Relaxation | None, close_calls: int, effort: float, clock: Clock, *, afresh: bool
) -> None:
    """The core also holds this many close calls and, unless `afresh`, all that the best solution does otherwise."""
    best = None if afresh else standing.best
    rounded = np.zeros(standing.reducer.model.programme.size, np.int64)
    part: Part | None = standing.root
    if relaxation is not None:
        rounded[standing.root.origin] = relaxation.point > 0.5
        part = standing.part(_core(standing.root, relaxation, best, close_calls))
    if part is not None and relaxation is not None and part.programme.size > USUAL_SIZE:
        finer, spent = relax(part.programme, NO_ROWS, _FINE, clock.share(0.5))
        standing.effort += spent
        if finer is not None:
            part, best = standing.part(_core(part, finer, None, close_calls)) or part, None
    if part is None:
        return
    effort *= max(1, part.programme.size / USUAL_SIZE)
    hint = None if best is None else standing.reducer.complete(best)[part.origin]
    enough = standing.score_that_would_do
    result = solve_exactly(part.programme, clock, Manner.QUICK, effort=effort, enough=enough, hint=hint)
    standing.take(part, result)
    if result.solution is None and result.bound is not None:
        # Under many tight floors, mending the rounded point finds a first solution long before branching does.
        mended = solve_exactly(part.programme, clock, Manner.LOCAL, effort=effort, hint=rounded[part.origin])
        standing.take(part, mended)


def _core(part: Part, relaxation: Relaxation, best: Ints | None, close_calls: int) -> Ints:
    issues = part.issues
    settings, doubtful = ints(relaxation.point[: len(issues)] > 0.5), relaxation.fractional[: len(issues)]
    if best is not None:
        doubtful = doubtful | (settings != best[issues])
    order = np.argsort(np.where(doubtful, -1, relaxation.cost_of_turning(settings)), kind="stable")
    settings[order[: doubtful.sum() + close_calls]] = FREE
    return part.widen(settings)
