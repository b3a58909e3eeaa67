"""One question to the solver and its answer, in the network's whole numbers and positions."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import count
from math import inf
from typing import TYPE_CHECKING

from planner.backlog import Backlog
from planner.clock import Clock
from planner.graph import FULL
from planner.issue import State
from planner.network import Network
from planner.numbers import hundredths
from planner.words import WEALTH

if TYPE_CHECKING:
    from planner.mip.search import Search

Selection = frozenset[int]
"""The positions of the open and pinned issues in a plan. Finished issues are always present, and never listed."""

# A search that has found nothing yet gets this many times its effort.
_PATIENCE = 4


@dataclass(frozen=True)
class Measure:
    """A figure of a selection: the effective totals of `values`, plus a weight for each issue that is present."""

    values: tuple[str, ...] = ()
    weights: Mapping[int, int] = field(default_factory=dict)

    def of(self, network: Network, selection: Selection) -> int:
        present = network.presence(selection)
        weighted = sum(weight for i, weight in self.weights.items() if present[i])
        return weighted + sum(network.total(value, present) for value in self.values)

    def ceiling(self, network: Network) -> int:
        """The figure with all that adds to it and nothing that takes from it."""
        scores = (FULL * score for value in self.values for score in network.scores[value].values())
        return sum(amount for amount in (*self.weights.values(), *scores) if amount > 0)


BUSINESS_VALUE = Measure((WEALTH,))


@dataclass(frozen=True)
class Rules:
    """What a selection must meet, besides the network's links and exclusions. A budget of None is no limit."""

    budget: int | None
    floors: Mapping[str, int] = field(default_factory=dict)
    harm_limits: Mapping[str, int] = field(default_factory=dict)
    pins: Selection = frozenset()
    bans: Selection = frozenset()
    minima: tuple[tuple[Measure, int], ...] = ()

    def all_minima(self) -> list[tuple[Measure, int]]:
        return [*((Measure((value,)), floor) for value, floor in sorted(self.floors.items())), *self.minima]

    def allow(self, network: Network, selection: Selection) -> bool:
        """Whether the pins, bans and minima hold, for a selection that is known to meet the rest."""
        held = self.pins <= selection and self.bans.isdisjoint(selection)
        return held and all(measure.of(network, selection) >= least for measure, least in self.all_minima())


def rules_of(backlog: Backlog, network: Network) -> Rules:
    """The backlog's own rules, without its relative floors, which have no number yet."""
    return Rules(
        budget=max(hundredths(backlog.budget), network.spent()),
        floors={name: FULL * hundredths(floor) for name, floor in backlog.floors.items() if isinstance(floor, Decimal)},
        harm_limits={name: FULL * hundredths(limit) for name, limit in backlog.harm_limits.items()},
        pins=network.having(State.PINNED),
    )


@dataclass(frozen=True)
class Question:
    """Which selection scores highest on `goal`, to within `gap`? `start`, if given, must meet the rules."""

    goal: Measure
    rules: Rules
    gap: float = 0
    start: Selection | None = None


@dataclass(frozen=True)
class Answer:
    """The best selection found, if any, and a proven limit on every selection's score: None if none can exist.

    `effort` is the work that it took. The solvers count that in about seconds' worth, and alike in every run.
    `final` says that the search has nothing left to do.
    """

    selection: Selection | None
    score: int
    bound: int | None
    effort: float = 0
    final: bool = False

    @property
    def impossible(self) -> bool:
        return self.bound is None

    @property
    def proven(self) -> bool:
        return self.impossible or (self.selection is not None and self.score == self.bound)


class Inquiry:
    """A search that can be taken further, and that remembers where it stood after each step."""

    def __init__(self, network: Network, question: Question) -> None:
        self._network, self.question = network, question
        score = 0 if question.start is None else question.goal.of(network, question.start)
        self._answers = [Answer(question.start, score, question.goal.ceiling(network))]
        self._search: Search | None = None

    def answer(self, clock: Clock, effort: float = inf, enough: int | None = None) -> Answer:
        """The first answer that is final, has had this effort, or whose bound is down to `enough`.

        It is the same however far the search was taken before, unless the clock cut a step short.
        """
        for step in count():
            if step == len(self._answers):
                if clock.expired():
                    break
                self._answers.append(self._step(clock))
            answer = self._answers[step]
            patience = _PATIENCE if answer.selection is None else 1
            low = step > 0 and enough is not None and answer.bound is not None and answer.bound <= enough
            if answer.final or low or answer.effort >= patience * effort:
                break
        return answer

    def _step(self, clock: Clock) -> Answer:
        # Imported here, so that importing the planner loads neither OR-Tools nor NumPy.
        from planner.mip.search import Search

        self._search = self._search or Search(self._network, self.question, clock)
        answer, last = self._search.step(clock), self._answers[-1].selection
        # Most steps keep the selection, and a copy for each would fill the memory in a long search.
        return replace(answer, selection=last) if answer.selection == last else answer


def maximise(network: Network, question: Question, clock: Clock, effort: float = inf) -> Answer:
    return Inquiry(network, question).answer(clock, effort)


def load_solver() -> None:
    """Load the libraries now, so that this does not eat a short time limit."""
    import planner.mip.search  # noqa: F401
