"""Steps towards the optimum of a linear relaxation, in a time that grows in step with its size.

The method is the primal-dual hybrid gradient with reflection and Halpern's anchor (Lu and Yang,
2024). Each variable and each price has a step size of its own (Pock and Chambolle, 2011), which
follows how much it is in doubt.
"""

from dataclasses import dataclass

import numpy as np

from planner.mip.programme import Floats, Programme, negated, variable_of

FIRST_PACE = 0.3
"""The weight of an implication's price against the variables, where the mean gain is 1."""

_LEAST_PACE = 0.1
_MOST_PACE = 1e9
_LEAST_DOUBT = 0.1
_CLOSE_CALL = 30


@dataclass(frozen=True)
class Iterate:
    """Each variable's `point` and `doubt`, and each implication's and then each row's `prices` and
    `pace`.
    """

    point: Floats
    doubt: Floats
    prices: Floats
    pace: Floats


class Gradient:
    """Gains count in `unit`s, and each row's weights in its own of `norms`.

    The rows' terms must be sorted by row.
    """

    def __init__(self, programme: Programme, unit: float, norms: Floats) -> None:
        rows = programme.rows
        size = programme.size
        self._links = len(programme.premise)
        self._gains = programme.gains / unit
        # An implication asks that two literals add up to 1. The variables' negations follow the
        # variables.
        conclusion = variable_of(programme.conclusion) + size * negated(programme.conclusion)
        self._literals = np.concatenate([programme.premise + size, conclusion, rows.column])
        self._weights = rows.weight / norms[rows.row]
        self._minimum = np.concatenate([np.ones(self._links), rows.minimum / norms])
        self._lengths = np.bincount(rows.row, minlength=len(norms))
        self._starts = np.cumsum(self._lengths) - self._lengths

    def advance(self, start: Iterate, steps: int) -> tuple[Iterate, float, float]:
        """Also gives the bound without the programme's offset, and about how far that is from the
        optimum.
        """
        size = len(self._gains)
        weights = self._weights
        sizes = np.abs(self._weights)
        load = self._priced(start.pace, sizes)
        stride = start.doubt / (load[:size] + load[size:] + 1e-9)
        price_stride = start.pace / np.maximum(
            self._totals(start.doubt, start.doubt, sizes), _LEAST_DOUBT**3
        )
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
        reduced = self._reduced(prices)
        slack = self._totals(point, 1 - point, weights) - self._minimum
        missed = float((np.maximum(reduced, 0) - reduced * point).sum())
        bound = missed + float((self._gains * point).sum() + (prices * slack).sum())
        error = missed + float((prices * np.abs(slack)).sum())
        doubt = _LEAST_DOUBT + 1 / (1 + np.abs(reduced) / (_CLOSE_CALL * error / size + 1e-12))
        pace = np.minimum(prices + _LEAST_PACE, _MOST_PACE)
        error += float((start.pace * np.maximum(-slack, 0)).sum()) / 3
        return (
            Iterate(point, np.sqrt(start.doubt * doubt), prices, np.sqrt(start.pace * pace)),
            bound,
            error,
        )

    def _reduced(self, prices: Floats) -> Floats:
        priced = self._priced(prices, self._weights)
        size = len(self._gains)
        return self._gains + priced[:size] - priced[size:]

    def _priced(self, prices: Floats, weights: Floats) -> Floats:
        """What each literal brings at these prices."""
        links = prices[: self._links]
        amounts = np.concatenate(
            [links, links, prices[self._links :].repeat(self._lengths) * weights]
        )
        return np.bincount(self._literals, amounts, 2 * len(self._gains)).astype(float, copy=False)

    def _totals(self, point: Floats, negations: Floats, weights: Floats) -> Floats:
        links = self._links
        terms = np.concatenate([point, negations]).take(self._literals)
        rows = np.add.reduceat(terms[2 * links :] * weights, self._starts)
        return np.concatenate([terms[:links] + terms[links : 2 * links], rows])
