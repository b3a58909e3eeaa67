"""Which sets of floors, pins and harm limits can hold together."""

from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import combinations
from math import comb

from planner.backlog import Backlog, derived
from planner.clock import Clock
from planner.findings import BreachKind
from planner.network import Network
from planner.question import Answer, Measure, Question, Rules, Selection, maximise
from planner.reach import SIDE_EFFORT, judge

Demand = tuple[BreachKind, str]
"""A floor or harm limit with its value's name, or a pin with its issue's key."""

_MOST_SUBSETS = 2000


@dataclass
class Trials:
    """Tries sets of demands, and remembers what each selection that it came across leaves unmet."""

    backlog: Backlog
    rules: Rules
    clock: Clock
    proven: bool = True
    unmet: dict[Selection, set[Demand]] = field(default_factory=dict)
    _reaches: dict[tuple[str, frozenset[Demand]], Answer] = field(default_factory=dict)

    @property
    def network(self) -> Network:
        return derived(self.backlog, Network)

    def demands(self) -> list[Demand]:
        return [
            *((BreachKind.FLOOR, value) for value in sorted(self.rules.floors)),
            *((BreachKind.HARM_LIMIT, value) for value in sorted(self.rules.harm_limits)),
            *((BreachKind.PINNED, self.network.keys[i]) for i in sorted(self.rules.pins)),
        ]

    def only(self, demands: Collection[Demand]) -> Rules:
        rules = self.rules
        return Rules(
            rules.budget,
            floors={name: rules.floors[name] for kind, name in demands if kind is BreachKind.FLOOR},
            harm_limits={name: rules.harm_limits[name] for kind, name in demands if kind is BreachKind.HARM_LIMIT},
            pins=frozenset(self.network.position[name] for kind, name in demands if kind is BreachKind.PINNED),
        )

    def can_hold(self, demands: Collection[Demand]) -> bool | None:
        """None if that could not be settled."""
        if any(unmet.isdisjoint(demands) for unmet in self.unmet.values()):
            return True
        if not self.clock.expired():
            answer = maximise(self.network, Question(Measure(), self.only(demands)), self.clock.share(0.5), SIDE_EFFORT)
            if answer.selection is not None:
                breaches = judge(self.backlog, answer.selection, self.rules).breaches
                self.unmet[answer.selection] = {(found.kind, found.value or found.issue or "") for found in breaches}
                return True
            if answer.impossible:
                return False
        self.proven = False
        return None

    def smallest_clash(self) -> list[Demand]:
        demands = self.demands()
        clash = self._narrow([], demands)
        for size in range(1, len(clash)):
            if size > 1 and comb(len(demands), size) > _MOST_SUBSETS:
                break
            for subset in combinations(demands, size):
                if self.can_hold(subset) is False:
                    return list(subset)
        return clash

    def most(self, value: str, demands: Collection[Demand]) -> Answer:
        """How far the value gets under these demands, its own floor aside."""
        others = frozenset(demands) - {(BreachKind.FLOOR, value)}
        if (value, others) not in self._reaches:
            start = next((selection for selection, unmet in self.unmet.items() if unmet.isdisjoint(others)), None)
            question = Question(Measure((value,)), self.only(others), start=start)
            self._reaches[value, others] = maximise(self.network, question, self.clock.share(0.3), SIDE_EFFORT / 2)
        return self._reaches[value, others]

    def _narrow(self, kept: list[Demand], suspects: list[Demand]) -> list[Demand]:
        """The suspects that are needed for a clash with `kept`, by halving (Junker's QuickXplain)."""
        if len(suspects) <= 1:
            return suspects
        first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
        if self.can_hold(kept + first) is False:
            return self._narrow(kept, first)
        second = self._narrow(kept + first, second)
        return second if self.can_hold(kept + second) is False else self._narrow(kept + second, first) + second
