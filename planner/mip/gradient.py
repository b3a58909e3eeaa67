"""Steps towards the optimum of a linear relaxation, in a time that grows in step with its size.

The method is the primal-dual hybrid gradient with reflection and Halpern's anchor (Lu and Yang,
2024). Each variable and each price has a step size of its own (Pock and Chambolle, 2011), which
follows how much it is in doubt.
"""

from dataclasses import dataclass

import numpy as np

from planner.mip.programme import Floats, Programme, negated, variable_of
from planner.mip.tuning import Tuning

# Keeps the numbers finite where the rows cannot hold and the prices grow without end.
_MOST_PACE = 1e9


@dataclass(frozen=True)
class Iterate:
    """Where the method stands.

    `point` and `doubt` are by variable. `prices` and `pace` are by implication and then by row.
    """

    point: Floats
    doubt: Floats
    prices: Floats
    pace: Floats


class Gradient:
    """Takes the steps in one programme.

    Gains count in `unit`s, and each row's weights in its own of `norms`.
    """

    def __init__(self, programme: Programme, unit: float, norms: Floats, tuning: Tuning) -> None:
        self._tuning = tuning
        rows = programme.rows
        size = programme.size
        self._links = len(programme.premise)
        self._gains = programme.gains / unit
        # An implication asks that two literals add up to 1. The variables' negations follow the
        # variables.
        conclusion = variable_of(programme.conclusion)
        conclusion[negated(programme.conclusion)] += size
        self._literals = np.concatenate([programme.premise + size, conclusion, rows.column])
        self._weights = rows.weight / norms[rows.row]
        self._minimum = np.concatenate([np.ones(self._links), rows.minimum / norms])
        self._lengths = np.bincount(rows.row, minlength=len(norms))
        self._starts = np.cumsum(self._lengths) - self._lengths

    def advance(self, start: Iterate, steps: int) -> tuple[Iterate, float, float]:
        """Take this many steps.

        Gives where they lead, the bound there without the programme's offset, and about how far
        that bound is from the optimum.
        """
        size = len(self._gains)
        weights = self._weights
        sizes = np.abs(weights)
        load = self._priced(start.pace, sizes)
        stride = start.doubt / (load[:size] + load[size:] + 1e-9)
        row_doubt = self._totals(start.doubt, start.doubt, sizes)
        price_stride = start.pace / np.maximum(row_doubt, self._tuning.least_doubt**3)
        # x and y are the point and the prices, reflected and drawn back towards the start.
        x = start.point
        y = start.prices
        for step in range(steps):
            point = self._reduced(y)
            point *= stride
            point += x
            np.minimum(np.maximum(point, 0, out=point), 1, out=point)
            x = 2 * point - x
            prices = self._minimum - self._totals(x, 1 - x, weights)
            prices *= price_stride
            prices += y
            np.maximum(prices, 0, out=prices)
            y = 2 * prices - y
            x += (start.point - x) / (step + 2)
            y += (start.prices - y) / (step + 2)
        return self._judged(start, point, prices)

    def _judged(
        self, start: Iterate, point: Floats, prices: Floats
    ) -> tuple[Iterate, float, float]:
        """The next iterate with its step sizes, its bound and its error."""
        tuning = self._tuning
        reduced = self._reduced(prices)
        slack = self._totals(point, 1 - point, self._weights) - self._minimum
        forgone = np.maximum(reduced, 0) - reduced * point
        missed = float(forgone.sum())
        earned = (self._gains * point).sum()
        bound = missed + float(earned + (prices * slack).sum())
        error = missed + float((prices * np.abs(slack)).sum())
        close_call = tuning.doubt_within * error / len(point) + 1e-12
        doubt = tuning.least_doubt + 1 / (1 + np.abs(reduced) / close_call)
        pace = np.minimum(prices + tuning.least_pace, _MOST_PACE)
        lacking = np.maximum(-slack, 0)
        shortfall = float((start.pace * lacking).sum())
        reached = Iterate(
            point=point,
            doubt=np.sqrt(start.doubt * doubt),
            prices=prices,
            pace=np.sqrt(start.pace * pace),
        )
        return reached, bound, error + shortfall / 3

    def _reduced(self, prices: Floats) -> Floats:
        """Each variable's gain at these prices."""
        priced = self._priced(prices, self._weights)
        size = len(self._gains)
        return self._gains + priced[:size] - priced[size:]

    def _priced(self, prices: Floats, weights: Floats) -> Floats:
        """What each literal brings at these prices."""
        links = prices[: self._links]
        terms = prices[self._links :].repeat(self._lengths) * weights
        amounts = np.concatenate([links, links, terms])
        by_literal = np.bincount(self._literals, amounts, 2 * len(self._gains))
        return by_literal.astype(float, copy=False)

    def _totals(self, point: Floats, negations: Floats, weights: Floats) -> Floats:
        """What each implication and each row adds up to at this point."""
        links = self._links
        terms = np.concatenate([point, negations]).take(self._literals)
        rows = np.add.reduceat(terms[2 * links :] * weights, self._starts)
        implications = terms[:links] + terms[links : 2 * links]
        return np.concatenate([implications, rows])
