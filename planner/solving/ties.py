"""Among plans of equal business value, preferring more human value and no idle issues."""

from collections import defaultdict
from dataclasses import replace

from planner.clock import Clock
from planner.issue import State
from planner.network import Network
from planner.question import BUSINESS_VALUE, Measure, Question, Rules, Selection, maximise

SEARCHED_UP_TO = 60
"""Up to this many open issues, all ties are searched. Beyond, that would take longer than finding the plan did."""

_EFFORT = 0.2


def break_ties(
    network: Network, selection: Selection, rules: Rules, clock: Clock, proposal: Selection | None = None
) -> Selection:
    """Fewer changes come before human value, so with a `proposal` single issues only move towards it."""
    open_issues = sorted(network.having(State.OPEN) - rules.pins)
    human = Measure(tuple(value for value in network.values[1:] if network.scores[value]))
    if human.values and len(open_issues) <= SEARCHED_UP_TO:
        as_rich = replace(rules, minima=(*rules.minima, (BUSINESS_VALUE, BUSINESS_VALUE.of(network, selection))))
        found = maximise(network, Question(human, as_rich, start=selection), clock, _EFFORT).selection
        selection = selection if found is None else found
    draft = _Draft(network, selection, rules)
    moved = True
    while moved:
        moved = False
        for i in open_issues:
            if proposal is None or draft.present[i] != (i in proposal):
                moved |= draft.improve(i)
    return frozenset(i for i in open_issues if draft.present[i]) | rules.pins | network.having(State.PINNED)


class _Draft:
    """A feasible selection that takes or drops one issue at a time. No total ever falls, so this comes to an end."""

    def __init__(self, network: Network, selection: Selection, rules: Rules) -> None:
        self.network, self.rules = network, rules
        self.present = network.presence(selection)
        self.cost = sum(cost for cost, there in zip(network.costs, self.present, strict=True) if there)
        self.touches: dict[int, list[tuple[str, int]]] = defaultdict(list)
        for value in network.values:
            for i in network.scores[value]:
                self.touches[i].append((value, i))
                for _, state in network.triggers[value].get(i, ()):
                    self.touches[state >> 1].append((value, i))

    def improve(self, i: int) -> bool:
        """Add the issue if that raises a total, or drop it, provided that no total falls and the rules hold."""
        adding = not self.present[i]
        if not (self._fits(i) if adding else self._can_go(i)):
            return False
        gains = self._gains(i)
        if gains is None or any(gain < 0 for gain in gains) or (adding and not any(gains)):
            return False
        self.present[i] = adding
        self.cost += self.network.costs[i] if adding else -self.network.costs[i]
        return True

    def _fits(self, i: int) -> bool:
        network, present = self.network, self.present
        return (
            (self.rules.budget is None or self.cost + network.costs[i] <= self.rules.budget)
            and all(present[j] for j in network.requires[i])
            and not any(present[j] for j in network.conflicts[i])
        )

    def _can_go(self, i: int) -> bool:
        wanted = any(measure.weights.get(i, 0) > 0 for measure, _ in self.rules.minima)
        return not wanted and not any(self.present[j] for j in self.network.required_by[i])

    def _gains(self, i: int) -> list[int] | None:
        """What moving the issue in or out does to each total. None if it would break a harm limit."""
        network, present = self.network, self.present
        touched = [(value, j) for value, j in self.touches[i] if present[j] or j == i]
        gains: dict[str, int] = defaultdict(int)
        for value, j in touched:
            gains[value] -= present[j] and network.effective(value, j, present)
        present[i] ^= 1
        allowed = True
        for value, j in touched:
            score = present[j] and network.effective(value, j, present)
            gains[value] += score
            if score < -self.rules.harm_limits.get(value, -score) and network.states[j] is not State.DONE:
                allowed = False
        present[i] ^= 1
        return list(gains.values()) if allowed else None
