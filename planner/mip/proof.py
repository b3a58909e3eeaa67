"""Searching everything that could still be better. Unlike a search of a neighbourhood, this gives a bound."""

import numpy as np

from planner.clock import Clock
from planner.mip.exact import Manner, solve_exactly
from planner.mip.programme import FREE, Ints
from planner.mip.relaxation import Relaxation
from planner.mip.standing import Standing

EXACT_UP_TO = 300
"""With no more free issues than this, ruling out every better solution costs little more than reaching the gap."""

_VARIABLES_A_UNIT = 1500


def prove(standing: Standing, relaxation: Relaxation | None, effort: float, clock: Clock) -> None:
    """Does nothing if what is left is too large to settle with this effort."""
    root = standing.root
    settings: Ints | None = root.settings
    above = None
    if standing.best is not None:
        above = standing.score if len(root.issues) <= EXACT_UP_TO else standing.bound_that_would_do
        if relaxation is not None:
            forced = _forced(relaxation, len(root.issues), above + 1)
            settings = None if forced is None else root.widen(forced)
    if settings is None or (part := standing.part(settings)) is None:
        standing.lower_bound_to(above)
    elif part.programme.size <= _VARIABLES_A_UNIT * effort:
        gap = float(standing.gap)
        result = solve_exactly(part.programme, clock, Manner.THOROUGH, effort=effort, gap=gap, above=above)
        standing.take(part, result)
        standing.lower_bound_to(max((bound for bound in (result.bound, above) if bound is not None), default=None))


def _forced(relaxation: Relaxation, issues: int, least: int) -> Ints | None:
    """The settings that every solution with this score or more has. None if there is no such solution."""
    cannot_join, cannot_leave = (relaxation.losses[: 2 * issues] > relaxation.limit - least).reshape(-1, 2).T
    if (cannot_join & cannot_leave).any():
        return None
    return np.select([cannot_join, cannot_leave], [0, 1], FREE)
