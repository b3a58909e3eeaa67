"""A pinned issue is in the plan, and an excluded one is not."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from planner.graph.network import Network
from planner.model.backlog import Backlog, with_issues
from planner.model.findings import BreachKind
from planner.model.issue import State
from planner.model.words import listed
from planner.rules.rule import Constraints, Rule


class Exclusions(Rule):
    """All the excluded issues."""

    kind = BreachKind.EXCLUDED
    name = "the exclusions"
    structural = True

    def constrain(self, network: Network) -> Constraints:
        """Each is absent."""
        return Constraints(fixed=[(i, False) for i in network.having(State.EXCLUDED)])


class Pin(Rule):
    """One pinned issue. Each is a rule of its own, so that a diagnosis can name it."""

    kind = BreachKind.PINNED
    negotiable = True
    structural = True

    @classmethod
    def read(cls, backlog: Backlog, network: Network) -> list[Self]:
        """One for each pinned issue."""
        return [cls(key) for key in network.named(network.having(State.PINNED))]

    def constrain(self, network: Network) -> Constraints:
        """The issue is present."""
        return Constraints(fixed=[(network.position[self.subject], True)])

    def relax(self, backlog: Backlog) -> Backlog:
        """The backlog with this issue open."""
        opened = replace(backlog[self.subject], state=State.OPEN)
        return with_issues(backlog, {self.subject: opened})

    @classmethod
    def names(cls, rules: Sequence[Self]) -> list[str]:
        """All the pins under one name."""
        pins = "pins" if len(rules) > 1 else "pin"
        return [f"the {pins} on {listed(pin.subject for pin in rules)}"]

    @classmethod
    def ways_out(cls, eased: Sequence[Self], clash: Sequence[Rule]) -> list[str]:
        """One way out for all the pins."""
        keys = listed(pin.subject for pin in eased)
        if len(eased) == 1:
            return [f"unpin {keys}"]
        pins = [rule for rule in clash if isinstance(rule, cls)]
        if len(eased) == len(pins):
            return ["unpin one of these issues"]
        return [f"unpin one of {keys}"]
