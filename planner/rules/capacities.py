"""The planned issues' costs for a team fit its capacity.

If done work overran it, nothing is left.
"""

from dataclasses import dataclass, replace
from typing import Self

from planner.graph.network import Network
from planner.model.backlog import Backlog, State
from planner.model.findings import BreachKind
from planner.model.numbers import from_units, hundredths
from planner.model.words import Unit
from planner.rules.rule import Constraints, Measure, Rule


@dataclass(frozen=True)
class Capacity(Rule):
    spent: int = 0
    unit: Unit = Unit.POINTS

    kind = BreachKind.CAPACITY
    name = "the {subject} capacity of {number}"
    way_out = "raise the {subject} capacity to {number}"
    negotiable = True

    @classmethod
    def read(cls, backlog: Backlog, network: Network) -> list[Self]:
        done = network.having(State.DONE)
        return [
            cls(team, capacity, sum(network.team_costs[team].get(i, 0) for i in done), backlog.unit)
            for team, capacity in sorted(backlog.capacities.items())
        ]

    def constrain(self, network: Network) -> Constraints:
        savings = Measure(
            weights={i: -cost for i, cost in network.team_costs[self.subject].items()}
        )
        return Constraints((savings, -max(hundredths(self.number), self.spent)))

    def eased(self, reached: int) -> Self:
        return replace(self, number=from_units(-reached, 2))

    def relax(self, backlog: Backlog) -> Backlog:
        return replace(backlog, capacities={**backlog.capacities, self.subject: self.number})

    def say(self, wording: str) -> str:
        return wording.format(subject=self.subject, number=self.unit.budget(self.number))
