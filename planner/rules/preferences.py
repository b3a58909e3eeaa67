"""What makes one plan better than another that keeps the same rules.

In order: business value, human value, the fewest changes to the proposal, and rank.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from math import inf

from planner.graph.network import Network, Selection
from planner.model.issue import State
from planner.model.words import WEALTH
from planner.rules.checker import Checker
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

    def lower_priority_below(self, rate: float) -> float:
        """The business value for its cost below which work is of a lower priority than this."""
        return rate - self.priority_step * abs(rate)


def human_value(network: Network, floors: Collection[str]) -> Measure:
    """The sum of the effective scores of the values that have a floor."""
    scored = [value for value in sorted(floors) if network.scores.get(value)]
    return Measure(tuple(scored))


def likeness(network: Network, proposal: Selection) -> Measure:
    """A measure that falls by one for each open issue that is added to the proposal or dropped."""
    issues = sorted(network.having(State.OPEN))
    weights = {i: 1 if i in proposal else -1 for i in issues}
    return Measure(weights=weights)


class Referee:
    """Judges exchanges in the checker's selection, exactly."""

    def __init__(self, network: Network, checker: Checker, preferences: Preferences) -> None:
        self._network = network
        self._checker = checker
        self._preferences = preferences

    def approves(self, added: Sequence[int], dropped: Sequence[int]) -> bool:
        """Whether the exchange can still be made, keeps the rules, and gives a better plan."""
        checker = self._checker
        if any(checker.present[i] for i in added):
            return False
        if not all(checker.present[i] for i in dropped):
            return False
        moved = {*added, *dropped}
        gains = checker.gains(moved)
        if next(checker.failures(moved, gains), None):
            return False
        human = sum(gains.get(value, 0) for value in self._preferences.human.values)
        verdict = self.verdict(added, dropped, gains.get(WEALTH, 0), human)
        if verdict or len(moved) > 1:
            return verdict > 0
        # At last, an issue must earn its place by a value that has no floor.
        if min(gains.values(), default=0) < 0:
            return False
        return bool(dropped) or any(gains.values())

    def verdict(self, added: Sequence[int], dropped: Sequence[int], wealth: int, human: int) -> int:
        """Above 0 if an exchange with these gains is for the better, and 0 if it is a tie."""
        if wealth < 0:
            return -1
        if human > 0:
            return 1
        nearer = self._likeness(added) - self._likeness(dropped)
        if wealth > 0:
            is_reshuffle = nearer < 0 and not self._raises_priority(added, dropped)
            return -1 if is_reshuffle else 1
        if human or nearer:
            return human or nearer
        after = self._rank_order(added)
        before = self._rank_order(dropped)
        if after == before:
            return 0
        return 1 if after < before else -1

    def _likeness(self, issues: Iterable[int]) -> int:
        proposal = self._preferences.proposal
        if proposal is None:
            return 0
        return sum(1 if i in proposal else -1 for i in issues)

    def _rank_order(self, issues: Iterable[int]) -> list[float]:
        """A key that sorts first the set with the best-ranked issue that the other lacks."""
        ranks = (self._network.ranks[i] for i in issues)
        return [*sorted(rank for rank in ranks if rank < inf), inf]

    def _raises_priority(self, added: Sequence[int], dropped: Sequence[int]) -> bool:
        if not added or not dropped:
            return True
        given_up = -self._rate_of_moving(dropped)
        return given_up < self._preferences.lower_priority_below(self._rate_of_moving(added))

    def _rate_of_moving(self, issues: Sequence[int]) -> float:
        """What moving these issues does to business value, for their cost."""
        cost = self._network.cost_of(issues)
        return self._checker.gains(issues).get(WEALTH, 0) / max(1, cost)
