"""One question to the solver and its answer, in the network's whole numbers and positions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from math import inf

from planner.backlog import Backlog
from planner.clock import Clock
from planner.graph import FULL
from planner.issue import State
from planner.network import Network
from planner.numbers import hundredths
from planner.words import WEALTH

Selection = frozenset[int]
"""The positions of the open and pinned issues in a plan. Finished issues are always present, and never listed."""


@dataclass(frozen=True)
class Measure:
    """A figure of a selection: the effective totals of `values`, plus a weight for each issue that is present."""

    values: tuple[str, ...] = ()
    weights: Mapping[int, int] = field(default_factory=dict)

    def of(self, network: Network, selection: Selection) -> int:
        present = network.presence(selection)
        weighted = sum(weight for i, weight in self.weights.items() if present[i])
        return weighted + sum(network.total(value, present) for value in self.values)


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


def rules_of(backlog: Backlog, network: Network) -> Rules:
    """The backlog's own rules, without its relative floors, which have no number yet."""
    spent = sum(network.costs[i] for i in network.having(State.DONE))
    return Rules(
        budget=max(hundredths(backlog.budget), spent),
        floors={name: FULL * hundredths(floor) for name, floor in backlog.floors.items() if isinstance(floor, Decimal)},
        harm_limits={name: FULL * hundredths(limit) for name, limit in backlog.harm_limits.items()},
        pins=network.having(State.PINNED),
    )


@dataclass(frozen=True)
class Limits:
    """When a search may end: within `gap` of the bound, once the bound is down to `enough`, or after `effort`.

    Effort is counted by the solver in about seconds' worth of work, and is the same in every run.
    """

    gap: float = 0
    effort: float = inf
    enough: int | None = None


@dataclass(frozen=True)
class Answer:
    """The best selection found, if any, and a proven limit on every selection's score: None if none can exist."""

    selection: Selection | None
    score: int
    bound: int | None

    @property
    def impossible(self) -> bool:
        return self.bound is None

    @property
    def proven(self) -> bool:
        return self.impossible or (self.selection is not None and self.score == self.bound)


def maximise(
    network: Network, goal: Measure, rules: Rules, clock: Clock, limits: Limits, start: Selection | None = None
) -> Answer:
    """The selection that scores highest on `goal`. `start`, if given, must meet the rules."""
    # Imported here, so that importing the planner loads neither OR-Tools nor NumPy.
    from planner.mip.search import search

    return search(network, goal, rules, clock, limits, start)


def load_solver() -> None:
    """Load the libraries now, so that this does not eat a short time limit."""
    import planner.mip.search  # noqa: F401
