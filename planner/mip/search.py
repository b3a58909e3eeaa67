"""The search for the best selection and for a bound on it.

It is a fixed sequence of steps, each limited by effort and not by time, so it takes the same course in every run.
Only the relaxation and a search of all that could still be better give bounds; a neighbourhood gives only plans.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from math import ceil, floor

import numpy as np

from planner.clock import Clock
from planner.issue import FINISHED
from planner.mip.cuts import tighten
from planner.mip.exact import Manner, Result, solve_exactly
from planner.mip.formulation import formulate
from planner.mip.neighbourhoods import Neighbourhoods
from planner.mip.programme import FREE, NO_ROWS, Ints, ints, stacked
from planner.mip.reduction import Part, Reducer
from planner.mip.relaxation import Relaxation, relax
from planner.network import Network
from planner.question import Answer, Question

WHOLE_UP_TO = 60
"""With no more free issues than this, shortcuts cost more than they save."""

CORE = 100
"""The close calls that the first core holds, besides the issues that the relaxation splits."""

NEIGHBOURHOOD = 80
"""The issues in the first neighbourhood. Later ones grow and shrink with how hard they prove."""

PROOF_VARIABLES = 1500
"""The variables that a unit of effort is likely to settle. A proof is not tried with less."""

_TOLERANCES = (1e-3, 1e-4, 1e-5)
FIRST_EFFORT = 1.0
CORE_SHARE = 8
_ROUGH_UP_TO = 11_000
_CORE_EFFORT = 0.15
_NEIGHBOURHOOD_EFFORT = 0.1
_EFFORT_A_TERM = 1e-7


class Search:
    def __init__(self, network: Network, question: Question) -> None:
        self._network, self._gap = network, Fraction(question.gap)
        self._model = formulate(network, question.goal, question.rules)
        self._reducer = Reducer(self._model)
        self._relaxation: Relaxation | None = None
        self._best: Ints | None = None
        self._score, self._effort = 0, 0.0
        self._bound: int | None = None
        self._size = float(NEIGHBOURHOOD)
        self._course: Iterator[None] = iter(())
        if (root := self._reducer.root()) is not None:
            self._root, self._neighbourhoods = root, Neighbourhoods(root)
            self._bound = root.programme.ceiling
            self._course = self._steps()
            if question.start is not None:
                self._offer(root.widen(ints(network.presence(question.start))[root.issues]))

    def step(self, clock: Clock) -> Answer:
        self._clock = clock
        if not self._is_over():
            next(self._course)
        selection = None
        if self._best is not None:
            states = self._network.states
            selection = frozenset(i for i in np.flatnonzero(self._best).tolist() if states[i] not in FINISHED)
        return Answer(selection, self._score, self._bound, self._effort, self._is_over())

    def _steps(self) -> Iterator[None]:
        if len(self._root.issues) <= WHOLE_UP_TO:
            yield self._prove(1)
        yield from self._relax_and_round()
        effort, more = FIRST_EFFORT, CORE
        while True:
            yield self._prove(effort)
            if self._best is None:
                more *= 2
                yield self._search_core(more, effort / 2)
            yield from self._wander(effort / 2)
            effort *= 2

    def _relax_and_round(self) -> Iterator[None]:
        programme, cuts = self._root.programme, NO_ROWS
        doubtful = np.zeros(programme.size, bool)
        for tolerance in _TOLERANCES[programme.size > _ROUGH_UP_TO :]:
            relaxation, effort = relax(programme, cuts, tolerance, self._clock)
            self._effort += effort
            if relaxation is None or not relaxation.converged:
                yield self._check_feasibility()
            if relaxation is None:
                return
            doubtful |= relaxation.fractional
            tightening = tighten(relaxation, doubtful, self._clock)
            self._effort += tightening.effort
            first = self._relaxation is None
            self._relaxation, cuts = relaxation, stacked(cuts, tightening.cuts)
            yield self._lower_bound_to(tightening.bound)
            yield self._search_core(min(CORE, len(self._root.issues) // CORE_SHARE), _CORE_EFFORT, afresh=first)
            in_reach = relaxation.bound - tightening.bound + tolerance * abs(relaxation.bound)
            if not relaxation.converged or (self._best is not None and in_reach < (tightening.bound - self._score) / 5):
                return

    def _search_core(self, more: int, effort: float, *, afresh: bool = False) -> None:
        settings = self._neighbourhoods.core(self._relaxation, more, None if afresh else self._best)
        if self._improve(settings, effort) or self._best is not None or (part := self._part(settings)) is None:
            return
        # Under many tight floors, mending a rounded point finds a first solution long before branching does.
        rounded = np.zeros(self._model.programme.size, np.int64)
        if self._relaxation is not None:
            rounded[self._root.origin] = self._relaxation.point > 0.5
        self._take(
            part, solve_exactly(part.programme, self._clock, Manner.LOCAL, effort=effort, hint=rounded[part.origin])
        )

    def _wander(self, patience: float) -> Iterator[None]:
        """Search one neighbourhood after another, until this much effort has brought nothing."""
        until = self._effort + patience
        while self._best is not None and self._effort < until:
            before = self._score
            settings = self._neighbourhoods.around(self._best, self._relaxation, ceil(self._size))
            self._size *= 1.1 if self._improve(settings, _NEIGHBOURHOOD_EFFORT) else 1 / 1.1
            self._size = min(self._size, len(self._root.issues))
            if self._score > before:
                until = self._effort + patience
            yield None

    def _check_feasibility(self) -> None:
        programme = self._root.programme
        if self._best is None and programme.gains.any():
            aimless = replace(programme, gains=np.zeros_like(programme.gains), offset=0)
            relaxation, effort = relax(aimless, NO_ROWS, _TOLERANCES[0], self._clock)
            self._effort += effort
            if relaxation is not None and relaxation.bound < 0:
                self._bound = None

    def _improve(self, settings: Ints, effort: float) -> bool:
        """Search what these settings leave open. True if that was done in full."""
        if (part := self._part(settings)) is None:
            return True
        assert self._bound is not None
        enough = ceil(self._bound - self._gap * abs(self._bound))
        result = self._solve(part, Manner.QUICK, effort, enough=enough)
        return result.bound is None or result.bound <= self._score

    def _prove(self, effort: float) -> None:
        """Search everything that could beat the best selection by more than the gap."""
        settings, tolerated = self._root.settings, None
        if self._best is not None:
            tolerated = self._score
            if self._relaxation is not None:
                tolerated = self._tolerated_bound()
                settings = self._settled_by_prices(self._relaxation, tolerated + 1)
        part = None if settings is None else self._part(settings)
        if part is not None and part.programme.size > PROOF_VARIABLES * effort:
            return
        within = None if part is None else self._solve(part, Manner.THOROUGH, effort, above=tolerated).bound
        if limits := [limit for limit in (within, tolerated) if limit is not None]:
            self._lower_bound_to(max(limits))
        else:
            self._bound = None

    def _settled_by_prices(self, relaxation: Relaxation, least: int) -> Ints | None:
        """The settings that every solution with this score or more has. None if there is no such solution."""
        ruled_out = (relaxation.losses > relaxation.limit - least).reshape(-1, 2)
        if ruled_out.all(axis=1).any():
            return None
        return self._root.widen(np.select([ruled_out[:, 0], ruled_out[:, 1]], [0, 1], FREE))

    def _part(self, settings: Ints) -> Part | None:
        whole = self._model.programme
        self._effort += _EFFORT_A_TERM * (len(whole.premise) + len(whole.rows.row) + 10_000)
        return self._reducer.part(settings)

    def _solve(
        self, part: Part, manner: Manner, effort: float, enough: int | None = None, above: int | None = None
    ) -> Result:
        hint = None
        if above is None and self._best is not None and ((part.settings == FREE) | (part.settings == self._best)).all():
            hint = self._reducer.complete(self._best)[part.origin]
        gap = float(self._gap) if manner is Manner.THOROUGH else 0
        result = solve_exactly(
            part.programme, self._clock, manner, effort=effort, gap=gap, enough=enough, above=above, hint=hint
        )
        self._take(part, result)
        return result

    def _take(self, part: Part, result: Result) -> None:
        self._effort += result.effort
        if result.solution is not None:
            self._offer(part.widen(result.solution))

    def _offer(self, present: Ints) -> None:
        solution, whole = self._reducer.complete(present), self._model.programme
        if whole.allows(solution) and (self._best is None or whole.score(solution) >= self._score):
            self._best, self._score = present, whole.score(solution)

    def _lower_bound_to(self, bound: int) -> None:
        assert self._bound is not None
        programme = self._root.programme
        self._bound = min(self._bound, programme.round_down(bound)) if bound >= programme.lowest else None

    def _tolerated_bound(self) -> int:
        """The highest bound that the best selection is within the gap of."""
        if self._score > 0 and self._gap < 1:
            return floor(self._score / (1 - self._gap))
        return floor(self._score / (1 + self._gap)) if self._score < 0 else self._score

    def _is_over(self) -> bool:
        if self._bound is None:
            return True
        return self._best is not None and self._bound - self._score <= self._gap * abs(self._bound)
