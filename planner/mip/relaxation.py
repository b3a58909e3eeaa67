"""What the programme's linear relaxation says: a bound, and which variables are in doubt.

Any prices of 0 or more give a true bound (Lagrange's). It is worked out here from the prices alone, with room for
rounding, so a solver that stops early or errs can only make the bound weaker.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import floor

import numpy as np

from planner.clock import Clock
from planner.mip.linear import Accuracy, solve_roughly
from planner.mip.programme import Flags, Floats, Ints, Programme, Rows, ints, stacked

ROUNDING = 1e-9
"""More than floats can lose in these sums, as a share of the terms' sizes."""

_WHOLE_WITHIN = 0.02
# How far the rows may fall short or have to spare, as a share of each one's range, when only feasibility is asked.
_WIDEST_MARGIN = 0.125


@dataclass(frozen=True)
class Relaxation:
    """`rows` are the programme's implications, then its rows, then any cuts; `prices` has one for each."""

    programme: Programme
    rows: Rows
    point: Floats
    prices: Floats
    converged: bool

    @cached_property
    def reduced_gains(self) -> Floats:
        return self.programme.gains + self.rows.priced(self.prices, self.programme.size)

    @cached_property
    def limit(self) -> float:
        """No solution scores more."""
        rows, programme = self.rows, self.programme
        sizes = np.abs(programme.gains).sum() + self.prices[rows.row] @ np.abs(rows.weight)
        sizes += self.prices @ np.abs(rows.minimum) + abs(programme.offset)
        most = programme.offset + np.maximum(self.reduced_gains, 0).sum() - (self.prices * rows.minimum).sum()
        return float(most + ROUNDING * sizes)

    @property
    def bound(self) -> int:
        return floor(self.limit)

    @cached_property
    def fractional(self) -> Flags:
        return np.less(np.abs(self.point - 0.5), 0.5 - _WHOLE_WITHIN)

    @cached_property
    def losses(self) -> Floats:
        """By literal: how far below the limit every solution is in which that literal holds."""
        programme = self.programme
        own = np.maximum(np.column_stack([-self.reduced_gains, self.reduced_gains]), 0).ravel()
        premise, conclusion = 2 * programme.premise, programme.conclusion
        forward = np.bincount(premise, own[conclusion], len(own))
        backward = np.bincount(conclusion ^ 1, own[premise ^ 1], len(own))
        losses: Floats = own + forward + backward
        return losses

    def cost_of_turning(self, settings: Ints) -> Floats:
        """For the first variables, the loss of the other setting; 0 where the point is not at this one."""
        losses = self.losses[2 * np.arange(len(settings)) + settings]
        return np.where(np.abs(self.point[: len(settings)] - settings) > _WHOLE_WITHIN, 0, losses)


def relax(programme: Programme, cuts: Rows, accuracy: Accuracy, clock: Clock) -> tuple[Relaxation | None, float]:
    """None if the solver gave nothing to go on. Also gives the effort spent."""
    rows = stacked(programme.implications(), programme.rows, cuts)
    if programme.gains.any():
        found, effort = solve_roughly(programme.gains.astype(float), rows, accuracy, clock)
    else:
        gains = np.append(np.zeros(programme.size), 1)
        finer = replace(accuracy, tolerance=accuracy.tolerance / 10)
        found, effort = solve_roughly(gains, _with_margin(programme, rows), finer, clock)
    if found is None:
        return None, effort
    return Relaxation(programme, rows, found.point[: programme.size], found.prices, found.converged), effort


def _with_margin(programme: Programme, rows: Rows) -> Rows:
    """The rows with one more variable, which asks the programme's own rows for less at 0 and for more at 1.

    Raising it finds the point with most to spare, or the prices that prove that no point meets them.
    """
    own = len(programme.premise) + np.arange(len(programme.rows.minimum))
    ranges = np.bincount(rows.row, np.abs(rows.weight), len(rows.minimum))[own]
    spare = ints(np.ceil(_WIDEST_MARGIN * ranges))
    minimum = rows.minimum.copy()
    minimum[own] -= ints(ranges)
    return replace(
        rows,
        row=np.append(rows.row, own),
        column=np.append(rows.column, np.full(len(own), programme.size)),
        weight=np.append(rows.weight, -ints(ranges) - spare),
        minimum=minimum,
    )
