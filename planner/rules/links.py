"""A planned issue has all that it requires, and nothing that it conflicts with."""

from collections.abc import Iterable, Iterator

from planner.graph.network import Network
from planner.model.findings import BreachKind
from planner.rules.rule import Constraints, Rule


class Requirements(Rule):
    """All the "requires" links."""

    kind = BreachKind.REQUIRES
    name = "the prerequisites"
    structural = True

    def constrain(self, network: Network) -> Constraints:
        """Each issue implies its prerequisites."""
        pairs = []
        for i, prerequisites in enumerate(network.requires):
            for j in prerequisites:
                pairs.append((i, j, True))
        return Constraints(implications=pairs)

    def waived(self, network: Network, done: Iterable[int]) -> Iterator[tuple[int, bool]]:
        """The prerequisites of these issues."""
        for i in done:
            for key in network.issues[i].requires:
                yield network.position[key], True


class Conflicts(Rule):
    """All the "conflicts" links."""

    kind = BreachKind.CONFLICT
    name = "the conflict links"
    structural = True
    lasting = True

    def constrain(self, network: Network) -> Constraints:
        """Of each pair, the first rules out the second."""
        pairs = []
        for i, others in enumerate(network.conflicts):
            for j in others:
                if i < j:
                    pairs.append((i, j, False))
        return Constraints(implications=pairs)
