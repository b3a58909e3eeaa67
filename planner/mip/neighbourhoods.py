"""Improving a solution by searching a few issues at a time, with the others left as they are.

A search for the score alone uses up all that the rows have to spare, and under many floors it is soon stuck. So that
slack is rewarded too, at a share of the relaxation's prices that falls to almost nothing and then starts over.
"""

from itertools import cycle
from math import ceil

import numpy as np

from planner.clock import Clock
from planner.mip.exact import Manner, solve_exactly
from planner.mip.programme import FREE, Floats, Ints, ints
from planner.mip.relaxation import Relaxation
from planner.mip.standing import Standing

FIRST_SIZE = 80
"""The issues in the first neighbourhood. Later ones grow and shrink with how hard they prove."""

_EFFORT = 0.01
_GROWTH = 1.1
_SHARES = (0.8,) * 5 + (0.5,) * 8 + (0.25,) * 8 + (0.05,) * 8
_CHOOSINESS = (1, 2, 3)
# Prices that are far off must not make the numbers overflow.
_MOST_TIMES_THE_GAINS = 100


class Neighbourhoods:
    def __init__(self, standing: Standing, relaxation: Relaxation | None) -> None:
        self._standing, self._relaxation = standing, relaxation
        self._random = np.random.default_rng(0)
        self._size, self._shares = float(FIRST_SIZE), cycle(_SHARES)
        self._worth = self._worth_of_slack()
        self._here = self._last_best = standing.best

    def search_one(self, clock: Clock) -> None:
        """The standing must have a solution. The walk goes on from where it was, unless another step did better."""
        standing = self._standing
        here = self._here if standing.best is self._last_best else standing.best
        assert here is not None
        gains = standing.reducer.model.programme.gains + ints(next(self._shares) * self._worth)
        part = standing.part(self._around(here), gains)
        assert part is not None
        hint = standing.reducer.complete(here)[part.origin]
        result = solve_exactly(part.programme, clock, Manner.QUICK, effort=_EFFORT, hint=hint)
        found = standing.take(part, result)
        self._here, self._last_best = here if found is None else found, standing.best
        in_full = result.solution is not None and part.programme.score(result.solution) == result.bound
        self._size = min(self._size * _GROWTH if in_full else self._size / _GROWTH, len(standing.root.issues))

    def _worth_of_slack(self) -> Floats:
        """What each of the model's variables brings to the rows, at their prices."""
        root, worth = self._standing.root, np.zeros(self._standing.reducer.model.programme.size)
        if self._relaxation is not None:
            programme = root.programme
            worth[root.origin] = programme.rows.priced(
                self._relaxation.prices[len(programme.premise) :], programme.size
            )
            worth /= max(1, np.abs(worth).sum() / (_MOST_TIMES_THE_GAINS * (programme.ceiling - programme.lowest + 1)))
        return worth

    def _around(self, present: Ints) -> Ints:
        """Settings that leave a random draw of issues free, most often those that are cheap to turn."""
        root, relaxation = self._standing.root, self._relaxation
        settings = present[root.issues]
        lots = self._random.exponential(size=len(settings))
        if relaxation is not None:
            costs = relaxation.cost_of_turning(settings)
            rank = np.searchsorted(np.sort(costs), costs) + self._size / 2
            lots *= rank ** self._random.choice(_CHOOSINESS)
        settings[np.argsort(lots, kind="stable")[: ceil(self._size)]] = FREE
        return root.widen(settings)
