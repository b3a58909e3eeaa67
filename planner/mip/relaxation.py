"""What the programme's linear relaxation says: a bound, and which variables are in doubt.

Any prices of 0 or more give a true bound (Lagrange's). It is worked out here from the prices alone,
with room for rounding, so a solver that stops early or errs can only make the bound weaker.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import floor

import numpy as np

from planner.mip.programme import (
    Flags,
    Floats,
    Inequalities,
    Ints,
    Programme,
    ints,
    literal,
    negated,
    opposite,
    sums,
)

ROUNDING = 1e-9
"""More than floats can lose in these sums, as a share of the terms' sizes."""

MOST_TIMES_THE_GAINS = 100
"""The most that a reward for slack comes to, since prices that are far off would overflow."""

_WHOLE_WITHIN = 0.02


@dataclass(frozen=True)
class Relaxation:
    """A point between 0 and 1 for each variable, and the prices that go with it.

    `rows` are the programme's and then any cuts. `prices` has one for each implication, and then
    for each row.
    """

    programme: Programme
    rows: Inequalities
    point: Floats
    prices: Floats
    converged: bool = False

    @property
    def link_prices(self) -> Floats:
        """The prices of the implications."""
        return self.prices[: len(self.programme.premise)]

    @property
    def row_prices(self) -> Floats:
        """The prices of the rows."""
        return self.prices[len(self.programme.premise) :]

    @cached_property
    def reduced_gains(self) -> Floats:
        """Each variable's gain, with what it brings to the implications and rows, as priced."""
        programme = self.programme
        size = programme.size
        by_literal = np.bincount(programme.conclusion, self.link_prices, 2 * size)
        as_one, as_zero = by_literal.reshape(-1, 2).T
        as_premise = np.bincount(programme.premise, self.link_prices, size)
        implied = as_one - as_zero - as_premise
        reduced: Floats = programme.gains + implied + self.rows.priced(self.row_prices, size)
        return reduced

    @cached_property
    def limit(self) -> float:
        """A number that no solution scores more than."""
        rows = self.rows
        programme = self.programme
        owed = self.row_prices * rows.minimum
        most = np.maximum(self.reduced_gains, 0).sum()
        most += self.link_prices[negated(programme.conclusion)].sum()
        most -= owed.sum()
        sizes = np.abs(programme.gains).sum() + abs(programme.offset)
        sizes += 3 * self.link_prices.sum()  # each counts in three sums
        sizes += np.abs(owed).sum()
        sizes += (self.row_prices[rows.row] * np.abs(rows.weight)).sum()
        return float(programme.offset + most + ROUNDING * sizes)

    @property
    def bound(self) -> int:
        """The limit as a whole number."""
        return floor(self.limit)

    @cached_property
    def fractional(self) -> Flags:
        """The variables that the point splits."""
        return np.less(np.abs(self.point - 0.5), 0.5 - _WHOLE_WITHIN)

    @property
    def rounded(self) -> Ints:
        """The nearest setting for each variable."""
        return ints(self.point > 0.5)

    @cached_property
    def losses(self) -> Floats:
        """By literal: how far below the limit every solution is in which that literal holds."""
        gains = self.reduced_gains
        by_setting = np.column_stack([-gains, gains])
        own = np.maximum(by_setting, 0).ravel()
        premise = literal(self.programme.premise)
        conclusion = self.programme.conclusion
        forward = np.bincount(premise, own[conclusion], len(own))
        backward = np.bincount(opposite(conclusion), own[opposite(premise)], len(own))
        losses: Floats = own + forward + backward
        return losses

    def leaning(self, factor: float) -> Programme:
        """The programme in which the dearest row's slack earns this many times its price.

        No solution scores less in it, so its bounds hold for the programme itself.
        """
        programme = self.programme
        rows = programme.rows
        if not len(rows.minimum):
            return programme
        spans = np.bincount(rows.row, np.abs(rows.weight))
        prices = self.row_prices[: len(spans)]
        dearest = (prices * spans).argmax()
        most = MOST_TIMES_THE_GAINS * (programme.ceiling - programme.lowest) / spans[dearest]
        reward = int(min(factor * prices[dearest], most))
        terms = rows.row == dearest
        rewards = sums(rows.column[terms], reward * rows.weight[terms], programme.size)
        offset = programme.offset - reward * int(rows.minimum[dearest])
        return replace(programme, gains=programme.gains + rewards, offset=offset)

    def cost_of_turning(self, settings: Ints) -> Floats:
        """For the first variables, the loss of the other setting; 0 if the point is not at this."""
        turned = literal(np.arange(len(settings)), negative=settings)
        is_elsewhere = np.abs(self.point[: len(settings)] - settings) > _WHOLE_WITHIN
        return np.where(is_elsewhere, 0, self.losses[turned])
