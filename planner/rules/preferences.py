"""What makes one plan better than another that keeps the same rules.

In order: business value, human value, the fewest changes to the proposal, and rank.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from math import inf

from planner.graph.network import Network, Selection
from planner.model.backlog import State
from planner.rules.rule import Measure


@dataclass(frozen=True)
class Preferences:
    """The goals after business value.

    `proposal` is None if there is none. Work is of a lower priority than other work if it earns
    less for its cost by more than the share `priority_step`.
    """

    human: Measure
    proposal: Selection | None = None
    priority_step: float = 0

    def nearer_by(self, entering: Iterable[int], leaving: Iterable[int]) -> int:
        """How many fewer changes to the proposal there are after this exchange."""
        if self.proposal is None:
            return 0
        gained = sum(1 if i in self.proposal else -1 for i in entering)
        lost = sum(1 if i in self.proposal else -1 for i in leaving)
        return gained - lost

    def lower_priority_below(self, rate: float) -> float:
        """The business value for its cost below which work is of a lower priority than this."""
        return rate - self.priority_step * abs(rate)


def human_value(network: Network, floors: Collection[str]) -> Measure:
    """The sum of the effective scores of the values that have a floor."""
    return Measure(tuple(value for value in sorted(floors) if network.scores.get(value)))


def likeness(network: Network, proposal: Selection) -> Measure:
    """A measure that falls by one for each open issue that is added to the proposal or dropped."""
    issues = sorted(network.having(State.OPEN))
    return Measure(weights={i: 1 if i in proposal else -1 for i in issues})


def rank_order(network: Network, issues: Iterable[int]) -> list[float]:
    """A key that sorts first the set with the best-ranked issue that the other lacks."""
    ranks = sorted(network.ranks[i] for i in issues if network.ranks[i] < inf)
    return [*ranks, inf]
