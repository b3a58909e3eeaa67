"""Improving a solution by searching a few issues at a time, with the others left as they are."""

from itertools import cycle
from math import ceil

import numpy as np

from planner.mip.clock import Clock
from planner.mip.exact import Strategy, solve_exactly
from planner.mip.programme import FREE, Floats, Ints, ints
from planner.mip.progress import Progress
from planner.mip.relaxation import Relaxation

FIRST_SIZE = 80
"""The issues in the first neighbourhood. Later ones grow and shrink with how hard they prove."""

_EFFORT = 0.01
_GROWTH = 1.1
_SHARES = np.linspace(0.9, 0.05, 150)
_NOISE = 0.06  # of an issue's mean gain
_BIASES = (1, 2, 3)  # how strongly a draw favours the issues that are cheap to turn
# Prices that are far off must not make the numbers overflow.
_MOST_TIMES_THE_GAINS = 100


class Neighbourhoods:
    """A search for the score alone uses up all that the rows have to spare, and under many floors
    it is soon stuck.

    So slack is rewarded too, at a share of the relaxation's prices that falls to almost nothing and
    then starts over. A little noise on the gains falls with it.
    """

    def __init__(self, progress: Progress, relaxation: Relaxation | None) -> None:
        self._progress = progress
        self._relaxation = relaxation
        self._random = np.random.default_rng(0)
        self._size = float(FIRST_SIZE)
        self._shares = cycle(_SHARES)
        self._worth = self._worth_of_slack()
        self._here = self._last_best = progress.best

    def search_one(self, clock: Clock) -> None:
        """Go on from the last neighbourhood's solution, or from the best if another step has found
        a better one.
        """
        progress = self._progress
        here = self._here if progress.best is self._last_best else progress.best
        assert here is not None
        model = progress.reducer.model
        share = next(self._shares)
        gains = model.programme.gains + ints(share * self._worth)
        spread = share * _NOISE * np.abs(model.programme.gains[: model.issues]).mean()
        gains[: model.issues] += ints(self._random.normal(0, spread, model.issues))
        part = progress.part(self._around(here), gains)
        assert part is not None
        hint = progress.reducer.complete(here)[part.origin]
        result = solve_exactly(part.programme, clock, Strategy.QUICK, effort=_EFFORT, hint=hint)
        found = progress.take(part, result)
        self._here = here if found is None else found
        self._last_best = progress.best
        in_full = (
            result.solution is not None and part.programme.score(result.solution) == result.bound
        )
        self._size = min(
            self._size * _GROWTH if in_full else self._size / _GROWTH, len(progress.root.issues)
        )

    def _worth_of_slack(self) -> Floats:
        """What each of the model's variables brings to the rows, at their prices."""
        root = self._progress.root
        worth = np.zeros(self._progress.reducer.model.programme.size)
        if self._relaxation is not None:
            programme = root.programme
            worth[root.origin] = programme.rows.priced(self._relaxation.row_prices, programme.size)
            worth /= max(
                1,
                np.abs(worth).sum()
                / (_MOST_TIMES_THE_GAINS * (programme.ceiling - programme.lowest + 1)),
            )
        return worth

    def _around(self, present: Ints) -> Ints:
        """Settings that leave a random draw of issues free, most often those that are cheap to
        turn.
        """
        root = self._progress.root
        relaxation = self._relaxation
        settings = present[root.issues]
        lots = self._random.exponential(size=len(settings))
        if relaxation is not None:
            costs = relaxation.cost_of_turning(settings)
            rank = np.searchsorted(np.sort(costs), costs) + self._size / 2
            lots *= rank ** self._random.choice(_BIASES)
        settings[np.argsort(lots, kind="stable")[: ceil(self._size)]] = FREE
        return root.widen(settings)
