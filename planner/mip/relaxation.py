"""What the programme's linear relaxation says: a bound, and which variables are in doubt.

Any prices of 0 or more give a true bound (Lagrange's). It is worked out here from the prices alone,
with room for rounding, so a solver that stops early or errs can only make the bound weaker.
"""

from dataclasses import dataclass
from functools import cached_property
from math import floor

import numpy as np

from planner.mip.programme import Flags, Floats, Ints, Programme, Rows, negated

ROUNDING = 1e-9
"""More than floats can lose in these sums, as a share of the terms' sizes."""

_WHOLE_WITHIN = 0.02


@dataclass(frozen=True)
class Relaxation:
    """`rows` are the programme's and then any cuts.

    `prices` has one for each implication, and then for each row.
    """

    programme: Programme
    rows: Rows
    point: Floats
    prices: Floats
    converged: bool = False

    @property
    def row_prices(self) -> Floats:
        return self.prices[len(self.programme.premise) :]

    @cached_property
    def reduced_gains(self) -> Floats:
        programme, size = self.programme, self.programme.size
        prices = self.prices[: len(programme.premise)]
        concluded = np.bincount(programme.conclusion, prices, 2 * size)
        implied = concluded[::2] - concluded[1::2] - np.bincount(programme.premise, prices, size)
        return programme.gains + implied + self.rows.priced(self.row_prices, size)

    @cached_property
    def limit(self) -> float:
        """No solution scores more."""
        rows, programme, prices = (
            self.rows,
            self.programme,
            self.prices[: len(self.programme.premise)],
        )
        owed = self.row_prices * rows.minimum
        sizes = (
            np.abs(programme.gains).sum()
            + abs(programme.offset)
            + 3 * prices.sum()
            + np.abs(owed).sum()
        )
        sizes += (self.row_prices[rows.row] * np.abs(rows.weight)).sum()
        most = (
            np.maximum(self.reduced_gains, 0).sum()
            + prices[negated(programme.conclusion)].sum()
            - owed.sum()
        )
        return float(programme.offset + most + ROUNDING * sizes)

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
        premise = 2 * programme.premise
        conclusion = programme.conclusion
        forward = np.bincount(premise, own[conclusion], len(own))
        backward = np.bincount(conclusion ^ 1, own[premise ^ 1], len(own))
        losses: Floats = own + forward + backward
        return losses

    def cost_of_turning(self, settings: Ints) -> Floats:
        """For the first variables, the loss of the other setting; 0 where the point is not at this
        one.
        """
        losses = self.losses[2 * np.arange(len(settings)) + settings]
        return np.where(np.abs(self.point[: len(settings)] - settings) > _WHOLE_WITHIN, 0, losses)
