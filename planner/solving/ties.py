"""Among plans that earn as much, finding the one that is preferred.

Finding the best of all is as hard as planning. So a small backlog is searched whole, and a large
one gets every single exchange, and searches among the issues at the edge of the plan.
"""

from collections.abc import Iterable
from itertools import count, groupby
from math import inf
from typing import TYPE_CHECKING

from planner.graph.network import Network, Selection
from planner.mip.clock import Clock
from planner.mip.optimiser import Question, maximise
from planner.model.issue import State
from planner.model.words import WEALTH
from planner.rules.checker import Checker
from planner.rules.preferences import Preferences, likeness
from planner.rules.rule import BUSINESS_VALUE, Measure
from planner.rules.ruleset import Rules

if TYPE_CHECKING:
    from planner.mip.exchanges import Exchanger

# The weights that order some ranks in one search stay below this.
_LARGEST_WEIGHT = 2**20


def break_ties(
    network: Network,
    selection: Selection,
    rules: Rules,
    preferences: Preferences,
    clock: Clock,
    *,
    search_edge: bool = True,
) -> Selection:
    """The most preferred plan found that earns at least as much, with no exchange left open.

    Without `search_edge`, a large backlog gets only the exchanges.
    """
    if clock.expired() and len(network.keys) > clock.tuning.always_tidied_up_to:
        return selection
    return _Ties(network, rules, preferences, clock).broken(selection, search_edge)


def _loses_nothing(checker: Checker, i: int) -> bool:
    """Whether moving the issue lowers no value's total."""
    return all(gain >= 0 for gain in checker.gains([i]).values())


def without_idle(network: Network, selection: Selection, rules: Rules) -> Selection:
    """The selection less the issues that can go with no total falling, whatever their rank."""
    present = network.presence(selection)
    idle = [i for i in sorted(selection) if network.effective(WEALTH, i, present) <= 0]
    if not idle:
        return selection
    checker = Checker(network, selection, rules)
    while idle:
        kept = []
        for i in idle:
            if checker.allows([i]) and _loses_nothing(checker, i):
                checker.move([i])
            else:
                kept.append(i)
        if kept == idle:
            break
        idle = kept
    return checker.selection


class _Ties:
    def __init__(
        self, network: Network, rules: Rules, preferences: Preferences, clock: Clock
    ) -> None:
        self._network = network
        self._rules = rules
        self._preferences = preferences
        self._clock = clock
        self._tuning = clock.tuning
        open_issues = network.having(State.OPEN)
        fixed = {i for i, _ in rules.fixed(network)}
        self._free = sorted(open_issues - fixed)
        # A proposal's started work is held fast. Were it not counted, a later run might search
        # ties that the first run did not, and change the plan.
        counted = self._free if preferences.proposal is None else open_issues
        self._is_small = len(counted) <= self._tuning.ties_searched_up_to

    def broken(self, selection: Selection, search_edge: bool) -> Selection:
        """Take turns at exchanges and searches, until neither finds a better plan."""
        from planner.mip.exchanges import Exchanger

        exchanger = Exchanger(
            self._network, selection, self._rules, self._free, self._preferences, self._clock
        )
        if self._is_small:
            self._search_whole(exchanger)
        elif search_edge:
            self._search_edge(exchanger)
        else:
            exchanger.improve()
        return exchanger.selection

    def _search_whole(self, exchanger: "Exchanger") -> None:
        network = self._network
        goals = [*self._first_goals(), *_rank_goals(network, self._free)]
        scored = tuple(value for value in network.values[1:] if network.scores[value])
        if scored != self._preferences.human.values:
            goals.append(Measure(scored))
        while True:
            searched = self._searched(exchanger.selection, self._rules, goals)
            exchanger.move(searched ^ exchanger.selection)
            exchanger.improve()
            # An exchange that earns more leads to other ties.
            if self._wealth(exchanger.selection) == self._wealth(searched):
                return

    def _search_edge(self, exchanger: "Exchanger") -> None:
        from planner.mip.contenders import contenders

        exchanger.improve()
        for rounds_done in count():
            if self._clock.expired():
                return
            edge = contenders(exchanger.effects(), self._tuning)
            if not edge:
                return
            goals = self._first_goals()
            if rounds_done < self._tuning.rank_rounds:
                goals += _rank_goals(self._network, edge)
            selection = exchanger.selection
            others = ((i, i in selection) for i in self._free if i not in edge)
            searched = self._searched(selection, self._rules.fixing(self._network, others), goals)
            if searched == selection:
                return
            exchanger.move(searched ^ selection)
            exchanger.improve()

    def _first_goals(self) -> list[Measure]:
        """Human value, and then the fewest changes."""
        goals = []
        if self._preferences.human.values:
            goals.append(self._preferences.human)
        if self._preferences.proposal is not None:
            goals.append(likeness(self._network, self._preferences.proposal))
        return goals

    def _searched(self, selection: Selection, rules: Rules, goals: list[Measure]) -> Selection:
        """Of the plans that earn as much, the best found by each goal in turn."""
        rules = rules.at_least(BUSINESS_VALUE, self._wealth(selection))
        for goal in goals:
            # Only human value is a reason to leave the proposal.
            if selection == self._preferences.proposal and goal is not self._preferences.human:
                break
            score = goal.of(self._network, selection)
            question = Question(goal, rules, start=selection)
            found = maximise(self._network, question, self._clock, self._tuning.tie_effort)
            if found.selection is not None and found.score > score:
                selection = found.selection
                score = found.score
            rules = rules.at_least(goal, score)
        return selection

    def _wealth(self, selection: Selection) -> int:
        return BUSINESS_VALUE.of(self._network, selection)


def _rank_goals(network: Network, issues: Iterable[int]) -> list[Measure]:
    """Goals that, met in turn, give the plan with the best ranks on these issues.

    Each rank outweighs all later ones together. That soon takes large numbers, so a goal takes only
    a few ranks.
    """
    rank = network.ranks.__getitem__
    ranked = [i for i in issues if rank(i) < inf]
    ranked.sort(key=rank)
    goals: list[dict[int, int]] = []
    for _, same in groupby(ranked, rank):
        equals = dict.fromkeys(same, 1)
        if goals and sum(goals[-1].values()) * len(equals) < _LARGEST_WEIGHT:
            factor = len(equals) + 1
            raised = {i: weight * factor for i, weight in goals[-1].items()}
            goals[-1] = raised | equals
        else:
            goals.append(equals)
    return [Measure(weights=weights) for weights in goals]
