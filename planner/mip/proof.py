"""Proving that no better solution exists, or none at all."""

from dataclasses import replace

import numpy as np

from planner.mip.clock import Clock
from planner.mip.exact import Strategy, solve_exactly
from planner.mip.programme import FREE, Ints, sums
from planner.mip.progress import Progress
from planner.mip.relaxation import Relaxation

EXACT_UP_TO = 300
"""With no more free issues than this, ruling out every better solution costs little more than reaching the gap."""

_VARIABLES_A_UNIT = 1500


def prove(
    progress: Progress,
    relaxation: Relaxation | None,
    strategy: Strategy,
    effort: float,
    clock: Clock,
) -> None:
    """Search all that could still be better, which gives a bound.

    Does nothing if that is too much for the effort.
    """
    root = progress.root
    settings: Ints | None = root.settings
    above = None
    if progress.best is not None:
        above = progress.score if len(root.issues) <= EXACT_UP_TO else progress.bound_that_would_do
        if relaxation is not None:
            forced = _forced(relaxation, len(root.issues), above + 1)
            settings = None if forced is None else root.widen(forced)
    if settings is None or (part := progress.part(settings)) is None:
        progress.lower_bound_to(above)
    elif part.programme.size <= _VARIABLES_A_UNIT * effort:
        gap = float(progress.gap)
        result = solve_exactly(
            part.programme, clock, strategy, effort=progress.afford(effort), gap=gap, above=above
        )
        progress.take(part, result)
        progress.lower_bound_to(
            max((bound for bound in (result.bound, above) if bound is not None), default=None)
        )


def find_any(progress: Progress, effort: float, clock: Clock) -> None:
    """Find a solution or prove that there is none.

    Does nothing if the programme is too large for the effort.

    The goal is the longest row, which is usually the budget. Showing that the floors cost more than
    the budget is several times quicker than failing to find the solution with the best score.
    """
    root, rows = progress.root, progress.root.programme.rows
    if root.programme.size <= _VARIABLES_A_UNIT * effort:
        lengths = np.bincount(rows.row, minlength=1)
        longest = rows.row == lengths.argmax()
        gains = sums(rows.column[longest], rows.weight[longest], root.programme.size)
        aimed = replace(root.programme, gains=gains, offset=0)
        result = solve_exactly(
            aimed, clock, Strategy.FULL, effort=progress.afford(effort), enough=aimed.lowest
        )
        progress.take(root, result)
        if result.bound is None:
            progress.lower_bound_to(None)


def _forced(relaxation: Relaxation, issues: int, least: int) -> Ints | None:
    """The settings that every solution with this score or more has.

    None if there is no such solution.
    """
    cannot_join, cannot_leave = (
        (relaxation.losses[: 2 * issues] > relaxation.limit - least).reshape(-1, 2).T
    )
    if (cannot_join & cannot_leave).any():
        return None
    return np.select([cannot_join, cannot_leave], [0, 1], FREE)
