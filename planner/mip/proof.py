"""Proving that no better solution exists, or none at all."""

from dataclasses import replace

import numpy as np

from planner.mip.clock import Clock
from planner.mip.exact import Strategy, solve_exactly
from planner.mip.programme import FREE, Ints, literal, sums
from planner.mip.relaxation import Relaxation
from planner.mip.search_state import SearchState


def prove(
    state: SearchState,
    relaxation: Relaxation | None,
    strategy: Strategy,
    effort: float,
    clock: Clock,
    *,
    at_any_size: bool = False,
) -> None:
    """Search all that could still be better, which gives a bound.

    Does nothing if that is too much for the effort, unless it is to try `at_any_size`.
    """
    root = state.root
    above = _score_to_beat(state)
    settings: Ints | None = root.settings
    if above is not None and relaxation is not None:
        forced = _forced(relaxation, len(root.issues), above + 1)
        settings = None if forced is None else root.widen(forced)
    part = None if settings is None else state.part(settings)
    if part is None:
        state.lower_bound_to(above)
        return
    if part.programme.size > state.tuning.variables_an_effort * effort and not at_any_size:
        return
    result = solve_exactly(
        part.programme,
        clock,
        strategy,
        effort=state.afford(effort),
        gap=float(state.gap),
        above=above,
    )
    state.take(part, result)
    bounds = [bound for bound in (result.bound, above) if bound is not None]
    state.lower_bound_to(max(bounds, default=None))


def find_any(state: SearchState, effort: float, clock: Clock) -> None:
    """Find a solution or prove that there is none, unless that is too much for the effort.

    The goal is the longest row, which is usually the budget. Showing that the floors cost more than
    the budget is several times quicker than failing to find the solution with the best score.
    """
    programme = state.root.programme
    if programme.size > state.tuning.variables_an_effort * effort:
        return
    rows = programme.rows
    longest = rows.row == np.bincount(rows.row, minlength=1).argmax()
    gains = sums(rows.column[longest], rows.weight[longest], programme.size)
    aimed = replace(programme, gains=gains, offset=0)
    result = solve_exactly(
        aimed, clock, Strategy.FULL, effort=state.afford(effort), enough=aimed.lowest
    )
    state.take(state.root, result)
    if result.bound is None:
        state.lower_bound_to(None)


def _score_to_beat(state: SearchState) -> int | None:
    if state.best is None:
        return None
    if len(state.root.issues) <= state.tuning.exact_up_to:
        return state.score
    return state.bound_that_would_do


def _forced(relaxation: Relaxation, issues: int, least: int) -> Ints | None:
    """The settings that every solution with this score or more has. None if there is none."""
    too_dear = relaxation.losses > relaxation.limit - least
    cannot_join = too_dear[literal(np.arange(issues))]
    cannot_leave = too_dear[literal(np.arange(issues), negative=True)]
    if (cannot_join & cannot_leave).any():
        return None
    return np.select([cannot_join, cannot_leave], [0, 1], FREE)
