"""Rounding the relaxation: the issues that it is sure of are settled, and the rest, the core, is searched."""

import numpy as np

from planner.clock import Clock
from planner.mip.exact import Manner, solve_exactly
from planner.mip.programme import FREE, Ints, ints
from planner.mip.relaxation import Relaxation
from planner.mip.standing import Standing

# A core of more variables gets more effort in proportion.
_USUAL_SIZE = 1500


def search_core(
    standing: Standing, relaxation: Relaxation | None, close_calls: int, effort: float, clock: Clock, *, afresh: bool
) -> None:
    """The core also holds this many close calls and, unless `afresh`, all that the best solution does otherwise."""
    root, reducer = standing.root, standing.reducer
    best = None if afresh else standing.best
    rounded = np.zeros(reducer.model.programme.size, np.int64)
    settings = root.settings
    if relaxation is not None:
        rounded[root.origin] = relaxation.point > 0.5
        settings = root.widen(
            _core(relaxation, rounded[root.issues], None if best is None else best[root.issues], close_calls)
        )
    if (part := standing.part(settings)) is None:
        return
    effort *= max(1, part.programme.size / _USUAL_SIZE)
    hint = None if best is None else reducer.complete(best)[part.origin]
    result = solve_exactly(
        part.programme, clock, Manner.QUICK, effort=effort, enough=standing.score_that_would_do, hint=hint
    )
    standing.take(part, result)
    if result.solution is None and result.bound is not None:
        # Under many tight floors, mending the rounded point finds a first solution long before branching does.
        standing.take(
            part, solve_exactly(part.programme, clock, Manner.LOCAL, effort=effort, hint=rounded[part.origin])
        )


def _core(relaxation: Relaxation, rounded: Ints, best: Ints | None, close_calls: int) -> Ints:
    doubtful = relaxation.fractional[: len(rounded)]
    if best is not None:
        doubtful = doubtful | (rounded != best)
    order = np.argsort(np.where(doubtful, -1, relaxation.cost_of_turning(rounded)), kind="stable")
    settings = ints(rounded)
    settings[order[: doubtful.sum() + close_calls]] = FREE
    return settings
