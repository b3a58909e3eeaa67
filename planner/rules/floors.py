"""A human value's effective total reaches its floor."""

from dataclasses import replace
from decimal import Decimal
from typing import Self

from planner.graph.network import Network
from planner.model.backlog import Backlog
from planner.model.findings import BreachKind
from planner.model.numbers import FULL, from_units, hundredths
from planner.rules.rule import Constraints, Measure, Rule


class Floor(Rule):
    kind = BreachKind.FLOOR
    places = 4
    name = "the {subject} floor of {number}"
    way_out = "lower the {subject} floor to {number}"
    reach = ("the most found for {subject} is {number}", "{subject} can reach {number} at most")
    negotiable = protects_values = True

    @classmethod
    def read(cls, backlog: Backlog, network: Network) -> list[Self]:
        """Without the relative floors, which have no number until they are solved for."""
        return [
            cls(value, floor)
            for value, floor in sorted(backlog.floors.items())
            if isinstance(floor, Decimal)
        ]

    def constrain(self, network: Network) -> Constraints:
        values = (self.subject,) if self.subject in network.scores else ()
        return Constraints((Measure(values), FULL * hundredths(self.number)))

    def eased(self, reached: int) -> Self:
        return replace(self, number=from_units(reached // FULL, 2))

    def relax(self, backlog: Backlog) -> Backlog:
        return replace(backlog, floors={**backlog.floors, self.subject: self.number})
