"""The search for the best selection and for a bound on it.

It is a fixed sequence of steps, each limited by effort and not by time, so it takes the same course in every run.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.clock import Clock
from planner.issue import FINISHED
from planner.mip.core import search_core
from planner.mip.cuts import tighten
from planner.mip.formulation import formulate
from planner.mip.linear import Accuracy
from planner.mip.neighbourhoods import Neighbourhoods
from planner.mip.programme import NO_ROWS, ints, stacked
from planner.mip.proof import prove
from planner.mip.reduction import Reducer
from planner.mip.relaxation import Relaxation, relax
from planner.mip.standing import Standing
from planner.network import Network
from planner.question import Answer, Question

WHOLE_UP_TO = 60
"""With no more free issues than this, shortcuts cost more than they save."""

CLOSE_CALLS = 100
"""The most issues that the first core holds, besides those that the relaxation splits."""

FIRST_EFFORT = 1.0
"""For the first try at a proof. Each later one gets twice as much."""

_ROUNDS = (Accuracy(1e-3, 1500), Accuracy(1e-4, 2500), Accuracy(1e-5, 8000))
# Beyond this many variables, the roughest round leaves too large a core.
_ROUGH_UP_TO = 15_000
# A bound is no use without the time to find a plan.
_RELAXATION_SHARE = 0.7
_CORE_EFFORT = 0.15
_ISSUES_A_CLOSE_CALL = 8
# Another round must promise to close this share of the gap.
_WORTH_A_ROUND = 0.2


class Search:
    def __init__(self, network: Network, question: Question, clock: Clock) -> None:
        self._states, self._clock = network.states, clock
        self._standing: Standing | None = None
        self._relaxation: Relaxation | None = None
        reducer = Reducer(formulate(network, question.goal, question.rules))
        if (root := reducer.root()) is not None:
            self._standing = Standing(reducer, root, question.gap)
            self._course = self._steps(self._standing)
            if question.start is not None:
                self._standing.offer(root.widen(ints(network.presence(question.start))[root.issues]))

    def step(self, clock: Clock) -> Answer:
        if (standing := self._standing) is None:
            return Answer(None, 0, None, final=True)
        if not standing.is_final:
            self._clock = clock
            next(self._course)
        selection = None
        if standing.best is not None:
            selection = frozenset(i for i in np.flatnonzero(standing.best).tolist() if self._states[i] not in FINISHED)
        return Answer(selection, standing.score, standing.bound, standing.effort, standing.is_final)

    def _steps(self, standing: Standing) -> Iterator[None]:
        """Yields after each step, and is resumed only while the standing is not final."""
        if len(standing.root.issues) <= WHOLE_UP_TO:
            prove(standing, None, FIRST_EFFORT, self._clock)
            yield
        yield from self._relax_and_round(standing)
        neighbourhoods = Neighbourhoods(standing, self._relaxation)
        effort, close_calls = FIRST_EFFORT, CLOSE_CALLS
        while True:
            prove(standing, self._relaxation, effort, self._clock)
            yield
            if standing.best is None:
                close_calls *= 2
                search_core(standing, self._relaxation, close_calls, effort / 2, self._clock, afresh=True)
                yield
            last_gain = standing.effort
            while standing.best is not None and standing.effort < last_gain + effort:
                before = standing.score
                neighbourhoods.search_one(self._clock)
                last_gain = standing.effort if standing.score > before else last_gain
                yield
            effort *= 2

    def _relax_and_round(self, standing: Standing) -> Iterator[None]:
        programme, cuts = standing.root.programme, NO_ROWS
        doubtful = np.zeros(programme.size, bool)
        close_calls = min(CLOSE_CALLS, len(standing.root.issues) // _ISSUES_A_CLOSE_CALL)
        for accuracy in _ROUNDS if programme.size <= _ROUGH_UP_TO else _ROUNDS[1:]:
            relaxation, effort = relax(programme, cuts, accuracy, self._clock.share(_RELAXATION_SHARE))
            standing.effort += effort
            if relaxation is None or not relaxation.converged:
                self._test_feasibility(standing, accuracy)
                yield
            if relaxation is None:
                return
            doubtful |= relaxation.fractional
            tightening = tighten(relaxation, doubtful, self._clock)
            standing.effort += tightening.effort
            standing.lower_bound_to(tightening.bound)
            first = self._relaxation is None
            self._relaxation, cuts = relaxation, stacked(cuts, tightening.cuts)
            yield
            search_core(standing, relaxation, close_calls, _CORE_EFFORT, self._clock, afresh=first)
            yield
            promise = relaxation.bound - tightening.bound + accuracy.tolerance * abs(relaxation.bound)
            gap = tightening.bound - standing.score
            if relaxation.converged and standing.best is not None and promise < _WORTH_A_ROUND * gap:
                return

    def _test_feasibility(self, standing: Standing, accuracy: Accuracy) -> None:
        programme = standing.root.programme
        if standing.best is None and programme.gains.any():
            aimless = replace(programme, gains=np.zeros_like(programme.gains), offset=0)
            relaxation, effort = relax(aimless, NO_ROWS, accuracy, self._clock)
            standing.effort += effort
            if relaxation is not None and relaxation.bound < 0:
                standing.lower_bound_to(None)
