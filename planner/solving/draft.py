"""A selection that takes or drops one issue at a time, with no solver."""

from collections import defaultdict

from planner.issue import State
from planner.network import Network
from planner.question import Rules, Selection


class Draft:
    """The selection must keep to the links and harm limits; it may break the budget or a floor."""

    def __init__(self, network: Network, selection: Selection, rules: Rules) -> None:
        self._network, self._rules = network, rules
        self.present = network.presence(selection)
        self._cost = sum(cost for cost, there in zip(network.costs, self.present, strict=True) if there)
        self._touches: dict[int, list[tuple[str, int]]] = defaultdict(list)
        for value in network.values:
            for i in network.scores[value]:
                self._touches[i].append((value, i))
                for _, state in network.triggers[value].get(i, ()):
                    self._touches[state >> 1].append((value, i))

    def move(self, i: int) -> None:
        self._cost = self._cost_after(i)
        self.present[i] ^= 1

    def gains(self, i: int) -> dict[str, int] | None:
        """What moving the issue in or out does to the totals. None if a rule other than a floor would not hold."""
        if not self._can_move(i):
            return None
        network, present = self._network, self.present
        touched = [(value, j) for value, j in self._touches[i] if present[j] or j == i]
        gains: dict[str, int] = defaultdict(int)
        for value, j in touched:
            gains[value] -= present[j] and network.effective(value, j, present)
        present[i] ^= 1
        allowed = True
        for value, j in touched:
            score = present[j] and network.effective(value, j, present)
            gains[value] += score
            if score < -self._rules.harm_limits.get(value, -score) and network.states[j] is not State.DONE:
                allowed = False
        present[i] ^= 1
        return gains if allowed else None

    def _can_move(self, i: int) -> bool:
        network, present, rules = self._network, self.present, self._rules
        if rules.budget is not None and self._cost_after(i) > rules.budget:
            return False
        if present[i]:
            wanted = any(measure.weights.get(i, 0) > 0 for measure, _ in rules.minima)
            return not wanted and not any(present[j] for j in network.required_by[i])
        return all(present[j] for j in network.requires[i]) and not any(present[j] for j in network.conflicts[i])

    def _cost_after(self, i: int) -> int:
        cost = self._network.costs[i]
        return self._cost - cost if self.present[i] else self._cost + cost
