"""No planned issue harms a value by more than that value's limit. Done work is past that."""

from dataclasses import replace
from typing import Self

from planner.graph.network import Network
from planner.model.backlog import Backlog, State
from planner.model.findings import BreachKind
from planner.model.numbers import FULL, hundredths
from planner.rules.rule import Constraints, Rule


class HarmLimit(Rule):
    kind = BreachKind.HARM_LIMIT
    name = "the {subject} harm limit of {number}"
    way_out = "raise the {subject} harm limit"
    negotiable = protects_values = True

    @classmethod
    def read(cls, backlog: Backlog, network: Network) -> list[Self]:
        return [cls(value, limit) for value, limit in sorted(backlog.harm_limits.items())]

    def constrain(self, network: Network) -> Constraints:
        implications = []
        limit = hundredths(self.number)
        for i, score in network.scores[self.subject].items():
            if score < 0 and network.states[i] is not State.DONE:
                # An issue that is over the limit by itself rules itself out.
                needs = [(i, False)] if -score > limit else self._safeguards(network, i)
                implications += [(i, j, present) for j, present in needs]
        return Constraints(implications=implications)

    def _safeguards(self, network: Network, i: int) -> list[tuple[int, bool]]:
        """The helpers that must be present, and the hurting issues that must be absent, for i to
        keep the limit.
        """
        harm = -network.scores[self.subject].get(i, 0)
        limit = FULL * hundredths(self.number)
        triggers = network.triggers[self.subject].get(i, ())
        return [(j, not hurts) for size, j, hurts in triggers if harm * (FULL + size) > limit]

    waived = _safeguards

    def relax(self, backlog: Backlog) -> Backlog:
        others = {
            value: limit for value, limit in backlog.harm_limits.items() if value != self.subject
        }
        return replace(backlog, harm_limits=others)
