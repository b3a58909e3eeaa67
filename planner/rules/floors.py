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
    """The least total that a human value may have."""

    kind = BreachKind.FLOOR
    places = 4
    name = "the {subject} floor of {number}"
    way_out = "lower the {subject} floor to {number}"
    reach = ("the most found for {subject} is {number}", "{subject} can reach {number} at most")
    negotiable = True
    protects_values = True

    @classmethod
    def read(cls, backlog: Backlog, network: Network) -> list[Self]:
        """The absolute floors. A relative one has no number until it is solved for."""
        floors = sorted(backlog.floors.items())
        return [cls(value, floor) for value, floor in floors if isinstance(floor, Decimal)]

    def constrain(self, network: Network) -> Constraints:
        """A minimum on the value's total."""
        values = (self.subject,) if self.subject in network.scores else ()
        return Constraints(minimum=(Measure(values), FULL * hundredths(self.number)))

    def eased(self, reached: int) -> Self:
        """The floor that this total just reaches."""
        return replace(self, number=from_units(reached // FULL, 2))

    def relax(self, backlog: Backlog) -> Backlog:
        """The backlog with this floor."""
        return replace(backlog, floors={**backlog.floors, self.subject: self.number})
