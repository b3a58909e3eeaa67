"""A planned issue has all that it requires, and nothing that it conflicts with."""

from planner.graph.network import Network
from planner.model.findings import BreachKind
from planner.rules.rule import Constraints, Rule


class Requirements(Rule):
    kind = BreachKind.REQUIRES
    name = "the prerequisites"
    structural = True

    def constrain(self, network: Network) -> Constraints:
        return Constraints(
            implications=[(i, j, True) for i, others in enumerate(network.requires) for j in others]
        )

    def waived(self, network: Network, i: int) -> list[tuple[int, bool]]:
        return [(network.position[key], True) for key in network.issues[i].requires]


class Conflicts(Rule):
    kind = BreachKind.CONFLICT
    name = "the conflict links"
    structural = lasting = True

    def constrain(self, network: Network) -> Constraints:
        pairs = [
            (i, j, False) for i, others in enumerate(network.conflicts) for j in others if i < j
        ]
        return Constraints(implications=pairs)
