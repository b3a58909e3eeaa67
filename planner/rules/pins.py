"""A pinned issue is in the plan, and an excluded one is not."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from planner.graph.network import Network
from planner.model.backlog import Backlog, State
from planner.model.findings import BreachKind
from planner.model.words import listed
from planner.rules.rule import Constraints, Rule


class Exclusions(Rule):
    kind = BreachKind.EXCLUDED
    name = "the exclusions"
    structural = True

    def constrain(self, network: Network) -> Constraints:
        return Constraints(fixed=[(i, False) for i in network.having(State.EXCLUDED)])


class Pin(Rule):
    kind = BreachKind.PINNED
    negotiable = structural = True

    @classmethod
    def read(cls, backlog: Backlog, network: Network) -> list[Self]:
        return [cls(network.keys[i]) for i in sorted(network.having(State.PINNED))]

    def constrain(self, network: Network) -> Constraints:
        return Constraints(fixed=[(network.position[self.subject], True)])

    def relax(self, backlog: Backlog) -> Backlog:
        issues = (
            replace(issue, state=State.OPEN) if issue.key == self.subject else issue
            for issue in backlog.issues
        )
        return replace(backlog, issues=tuple(issues))

    @classmethod
    def names(cls, rules: Sequence[Self]) -> list[str]:
        return [f"the pin{'s' * (len(rules) > 1)} on {listed(pin.subject for pin in rules)}"]

    @classmethod
    def ways_out(cls, eased: Sequence[Self], clash: Sequence[Rule]) -> list[str]:
        keys = listed(pin.subject for pin in eased)
        all_will_do = len(eased) == sum(isinstance(r, cls) for r in clash)
        return [
            f"unpin {keys}"
            if len(eased) == 1
            else f"unpin one of {'these issues' if all_will_do else keys}"
        ]
