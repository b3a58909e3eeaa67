"""No planned issue harms a value by more than that value's limit, by its worst rating.

Done work is past that.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Self

from planner.graph.network import Network
from planner.model.backlog import Backlog
from planner.model.findings import BreachKind
from planner.model.issue import State
from planner.model.numbers import FULL, hundredths
from planner.rules.rule import Constraints, Rule


class HarmLimit(Rule):
    """The most harm that one issue may do to a value."""

    kind = BreachKind.HARM_LIMIT
    name = "the {subject} harm limit of {number}"
    way_out = "raise the {subject} harm limit"
    negotiable = True
    protects_values = True

    @classmethod
    def read(cls, backlog: Backlog, network: Network) -> list[Self]:
        """One for each value that has a limit."""
        return [cls(value, limit) for value, limit in sorted(backlog.harm_limits.items())]

    def constrain(self, network: Network) -> Constraints:
        """Each harmful issue implies its safeguards. One over the limit rules itself out."""
        implications = []
        limit = hundredths(self.number)
        for i, harm in network.harms[self.subject].items():
            if network.states[i] is State.DONE:
                continue
            if harm > limit:
                implications.append((i, i, False))
            else:
                implications += [(i, j, present) for j, present in self._safeguards(network, i)]
        return Constraints(implications=implications)

    def waived(self, network: Network, done: Iterable[int]) -> Iterator[tuple[int, bool]]:
        """The safeguards of these issues."""
        for i in done:
            yield from self._safeguards(network, i)

    def relax(self, backlog: Backlog) -> Backlog:
        """The backlog without this limit."""
        others = dict(backlog.harm_limits)
        others.pop(self.subject, None)
        return replace(backlog, harm_limits=others)

    def _safeguards(self, network: Network, i: int) -> list[tuple[int, bool]]:
        """The helpers that must be present, and the hurting issues that must be absent."""
        harm = network.harms[self.subject].get(i, 0)
        limit = FULL * hundredths(self.number)
        triggers = network.triggers[self.subject].get(i, ())
        settings = []
        for size, j, hurts in triggers:
            if harm * (FULL + size) > limit:
                settings.append((j, not hurts))
        return settings
