"""Improving a solution by searching a few issues at a time, with the others left as they are."""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain, repeat
from math import ceil

import numpy as np

from planner.mip.clock import Clock
from planner.mip.exact import ExactResult, Strategy, solve_exactly
from planner.mip.programme import FREE, Floats, Ints, ints
from planner.mip.reduction import Part
from planner.mip.relaxation import MOST_TIMES_THE_GAINS, Relaxation
from planner.mip.search_state import SearchState
from planner.mip.tuning import Walk


class Neighbourhoods:
    """Walks from solution to solution, by searching one random draw of issues after another.

    A search for the score alone uses up all that the rows have to spare, and under many floors it
    is soon stuck. So slack is rewarded too, at a share of the relaxation's prices that falls along
    each walk. `walks` are taken in turn, and the last one again and again.
    """

    def __init__(self, state: SearchState, walks: Sequence[Walk]) -> None:
        self._state = state
        self._tuning = state.tuning
        self._random = np.random.default_rng(0)
        self._size = float(self._tuning.first_neighbourhood)
        self._course = _course(walks)
        self._ends: deque[Ints] = deque(maxlen=self._tuning.walks_merged)
        self._here = state.best
        self._last_best = state.best

    def search_one(self, relaxation: Relaxation, clock: Clock) -> None:
        """Take a step from the last solution, or from the best if something else improved that."""
        state = self._state
        here = self._here if state.best is self._last_best else state.best
        assert here is not None
        walk, step = next(self._course)
        gains = self._gains(relaxation, walk, step)
        part = state.part(self._around(here, relaxation, walk), gains)
        assert part is not None
        strategy = Strategy.THOROUGH if walk.is_thorough else Strategy.QUICK
        result = self._solve(part, here, strategy, walk.effort, clock)
        found = state.take(part, result)
        self._here = here if found is None else found
        if result.is_optimal_for(part.programme):
            self._size *= self._tuning.neighbourhood_growth
        else:
            self._size /= self._tuning.neighbourhood_growth
        self._size = min(self._size, len(state.root.issues))
        if walk.is_merged and step == walk.steps - 1:
            self._ends.append(self._here)
            self._merge(clock)
        self._last_best = state.best

    def _merge(self, clock: Clock) -> None:
        """Search the issues on which the best solution and the last walks' ends disagree."""
        state = self._state
        assert state.best is not None
        is_agreed = (np.array(self._ends) == state.best).all(axis=0)
        part = state.part(np.where(is_agreed, state.best, FREE))
        assert part is not None
        effort = self._tuning.merge_effort
        state.take(part, self._solve(part, state.best, Strategy.THOROUGH, effort, clock))

    def _solve(
        self, part: Part, start: Ints, strategy: Strategy, effort: float, clock: Clock
    ) -> ExactResult:
        hint = self._state.reducer.complete(start)[part.origin]
        return solve_exactly(part.programme, clock, strategy, effort=effort, hint=hint)

    def _gains(self, relaxation: Relaxation, walk: Walk, step: int) -> Ints:
        """The programme's gains with this step's reward for slack, and with noise."""
        own = self._state.whole.gains
        issues = self._state.reducer.formulation.issues
        reward = np.linspace(*walk.rewards, walk.steps)[step]
        gains = own + ints(reward * self._worth_of_slack(relaxation))
        noise = self._tuning.shake if step < walk.shaken_steps else reward * self._tuning.noise
        spread = noise * np.abs(own[:issues]).mean()
        gains[:issues] += ints(self._random.normal(0, spread, issues))
        return gains

    def _worth_of_slack(self, relaxation: Relaxation) -> Floats:
        """What each of the whole programme's variables brings to the rows, at their prices."""
        root = self._state.root
        programme = root.programme
        worth = np.zeros(self._state.whole.size)
        worth[root.origin] = programme.rows.priced(relaxation.row_prices, programme.size)
        most = MOST_TIMES_THE_GAINS * (programme.ceiling - programme.lowest + 1)
        worth /= max(1, np.abs(worth).sum() / most)
        return worth

    def _around(self, present: Ints, relaxation: Relaxation, walk: Walk) -> Ints:
        """Settings that free a random draw of issues, most often those that are cheap to turn."""
        root = self._state.root
        settings = present[root.issues]
        lots = self._random.exponential(size=len(settings))
        costs = relaxation.cost_of_turning(settings)
        place = np.searchsorted(np.sort(costs), costs) + self._size / 2
        lots *= place ** self._random.choice(walk.biases)
        drawn = np.argsort(lots, kind="stable")[: ceil(self._size)]
        settings[drawn] = FREE
        return root.widen(settings)


def _course(walks: Sequence[Walk]) -> Iterator[tuple[Walk, int]]:
    """Each step of each walk, without end."""
    for walk in chain(walks, repeat(walks[-1])):
        for step in range(walk.steps):
            yield walk, step
