"""Improving a solution by searching a few issues at a time, with the others left as they are."""

from itertools import cycle
from math import ceil

import numpy as np

from planner.mip.clock import Clock
from planner.mip.exact import Strategy, solve_exactly
from planner.mip.programme import FREE, Floats, Ints, ints
from planner.mip.relaxation import Relaxation
from planner.mip.search_state import SearchState

# Prices that are far off must not make the numbers overflow.
_MOST_TIMES_THE_GAINS = 100


class Neighbourhoods:
    """Searches one random draw of issues after another.

    A search for the score alone uses up all that the rows have to spare, and under many floors it
    is soon stuck. So slack is rewarded too, at a share of the relaxation's prices that falls to
    almost nothing and then starts over. A little noise on the gains falls with it.
    """

    def __init__(self, state: SearchState, relaxation: Relaxation) -> None:
        self._state = state
        self._tuning = state.tuning
        self._relaxation = relaxation
        self._random = np.random.default_rng(0)
        self._size = float(self._tuning.first_neighbourhood)
        self._rewards = cycle(np.linspace(*self._tuning.slack_rewards))
        self._worth = self._worth_of_slack()
        self._here = state.best
        self._last_best = state.best

    def search_one(self, clock: Clock) -> None:
        """Search around the last solution, or around the best if another step has improved that."""
        state = self._state
        here = self._here if state.best is self._last_best else state.best
        assert here is not None
        gains = self._next_gains()
        part = state.part(self._around(here), gains)
        assert part is not None
        hint = state.reducer.complete(here)[part.origin]
        effort = self._tuning.neighbourhood_effort
        result = solve_exactly(part.programme, clock, Strategy.QUICK, effort=effort, hint=hint)
        found = state.take(part, result)
        self._here = here if found is None else found
        self._last_best = state.best
        if result.is_optimal_for(part.programme):
            self._size *= self._tuning.neighbourhood_growth
        else:
            self._size /= self._tuning.neighbourhood_growth
        self._size = min(self._size, len(state.root.issues))

    def _next_gains(self) -> Ints:
        """The programme's gains with the next reward for slack, and with noise."""
        own = self._state.whole.gains
        issues = self._state.reducer.formulation.issues
        reward = next(self._rewards)
        gains = own + ints(reward * self._worth)
        spread = reward * self._tuning.noise * np.abs(own[:issues]).mean()
        gains[:issues] += ints(self._random.normal(0, spread, issues))
        return gains

    def _worth_of_slack(self) -> Floats:
        """What each of the whole programme's variables brings to the rows, at their prices."""
        root = self._state.root
        programme = root.programme
        worth = np.zeros(self._state.whole.size)
        worth[root.origin] = programme.rows.priced(self._relaxation.row_prices, programme.size)
        most = _MOST_TIMES_THE_GAINS * (programme.ceiling - programme.lowest + 1)
        worth /= max(1, np.abs(worth).sum() / most)
        return worth

    def _around(self, present: Ints) -> Ints:
        """Settings that free a random draw of issues, most often those that are cheap to turn."""
        root = self._state.root
        settings = present[root.issues]
        lots = self._random.exponential(size=len(settings))
        costs = self._relaxation.cost_of_turning(settings)
        place = np.searchsorted(np.sort(costs), costs) + self._size / 2
        lots *= place ** self._random.choice(self._tuning.biases)
        drawn = np.argsort(lots, kind="stable")[: ceil(self._size)]
        settings[drawn] = FREE
        return root.widen(settings)
