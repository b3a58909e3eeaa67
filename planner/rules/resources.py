"""The planned issues' costs fit the budget, and each team's fit its capacity.

If done work overran one of these, nothing of it is left.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from planner.graph.network import Network
from planner.model.backlog import Backlog
from planner.model.findings import BreachKind
from planner.model.issue import State
from planner.model.numbers import from_units, hundredths
from planner.model.words import Unit
from planner.rules.rule import Constraints, Measure, Rule


@dataclass(frozen=True)
class Resource(Rule):
    """An amount that the issues' costs take from. `spent` is what done work took."""

    spent: int = 0
    unit: Unit = Unit.POINTS

    is_resource = True

    @abstractmethod
    def costs(self, network: Network) -> Mapping[int, int]:
        """What each issue takes from it."""

    def constrain(self, network: Network) -> Constraints:
        """A minimum on the negated costs, which is a maximum on the costs."""
        costs = self.costs(network)
        savings = Measure(weights={i: -cost for i, cost in costs.items()})
        most = max(hundredths(self.number), self.spent)
        return Constraints(minimum=(savings, -most))

    def eased(self, reached: int) -> Self:
        """The same, with just enough for these negated costs."""
        return replace(self, number=from_units(-reached, 2))

    def say(self, wording: str) -> str:
        """Fill in the wording, with the amount in its unit."""
        return wording.format(subject=self.subject, number=self.unit.budget(self.number))


class Budget(Resource):
    """What the whole release may cost."""

    kind = BreachKind.BUDGET
    way_out = "raise the budget to {number}"
    conditions = (", whatever the budget", " on a budget of {number}")

    @classmethod
    def read(cls, backlog: Backlog, network: Network) -> list[Self]:
        """The backlog's one budget."""
        return [cls(number=backlog.budget, spent=network.spent(), unit=backlog.unit)]

    def costs(self, network: Network) -> Mapping[int, int]:
        """Every issue's cost."""
        return {i: cost for i, cost in enumerate(network.costs) if cost}

    def relax(self, backlog: Backlog) -> Backlog:
        """The backlog with this budget."""
        return replace(backlog, budget=self.number)


class Capacity(Resource):
    """What one team's issues may cost."""

    kind = BreachKind.CAPACITY
    name = "the {subject} capacity of {number}"
    way_out = "raise the {subject} capacity to {number}"
    negotiable = True

    @classmethod
    def read(cls, backlog: Backlog, network: Network) -> list[Self]:
        """One for each team that has a capacity."""
        done = network.having(State.DONE)
        rules = []
        for team, capacity in sorted(backlog.capacities.items()):
            spent = sum(network.team_costs[team].get(i, 0) for i in done)
            rules.append(cls(team, capacity, spent, backlog.unit))
        return rules

    def costs(self, network: Network) -> Mapping[int, int]:
        """The team's share of each issue's cost."""
        return network.team_costs[self.subject]

    def relax(self, backlog: Backlog) -> Backlog:
        """The backlog with this capacity for the team."""
        return replace(backlog, capacities={**backlog.capacities, self.subject: self.number})
