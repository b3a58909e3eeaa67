"""Among plans that earn as much, finding the one that is preferred.

Finding the best of all is as hard as planning. So a small backlog is searched whole, and a large
one gets every single exchange, and searches among the issues at the edge of the plan.
"""

from collections.abc import Collection, Iterable
from itertools import groupby
from math import inf

from planner.graph.network import Network, Selection
from planner.mip.clock import Clock
from planner.mip.optimiser import Question, maximise
from planner.model.backlog import State
from planner.model.words import WEALTH
from planner.rules.checker import Checker
from planner.rules.preferences import Preferences, likeness
from planner.rules.rule import BUSINESS_VALUE, Measure
from planner.rules.ruleset import Rules

# The weights that order some ranks in one search stay below this.
_LARGEST_WEIGHT = 2**20


def break_ties(
    network: Network, selection: Selection, rules: Rules, preferences: Preferences, clock: Clock
) -> Selection:
    """The most preferred plan found that earns at least as much, with no exchange left open."""
    if clock.expired() and len(network.keys) > clock.tuning.always_tidied_up_to:
        return selection
    return _Ties(network, rules, preferences, clock).broken(selection)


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
            if checker.allows([i]) and min(checker.gains([i]).values(), default=0) >= 0:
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
        self._free = sorted(open_issues - {i for i, _ in rules.fixed(network)})
        # A later run holds more issues fast. If it went by the free ones, it might search ties
        # that the first run did not, and change the proposal.
        self._may_reshuffle = len(open_issues) <= self._tuning.ties_searched_up_to

    def broken(self, selection: Selection) -> Selection:
        """Take turns at exchanges and searches, and end with exchanges."""
        from planner.mip.exchanges import Exchanger

        network = self._network
        exchanger = Exchanger(
            network, selection, self._rules, self._free, self._preferences, self._clock
        )
        if len(self._free) <= self._tuning.ties_searched_up_to:
            while True:
                searched = self._searched(selection, self._rules, self._free)
                exchanger.move(searched ^ selection)
                exchanger.improve()
                selection = exchanger.selection
                if BUSINESS_VALUE.of(network, selection) == BUSINESS_VALUE.of(network, searched):
                    return selection
        exchanger.improve()
        for _ in range(self._tuning.contender_rounds):
            contenders = set() if self._clock.expired() else exchanger.contenders()
            if not contenders:
                break
            selection = exchanger.selection
            others = ((i, i in selection) for i in self._free if i not in contenders)
            searched = self._searched(selection, self._rules.fixing(network, others), contenders)
            if searched == selection:
                break
            exchanger.move(searched ^ selection)
            exchanger.improve()
        return exchanger.selection

    def _searched(self, selection: Selection, rules: Rules, issues: Collection[int]) -> Selection:
        """The best plan by each goal in turn, where the rules leave only `issues` to move."""
        network = self._network
        proposal = self._preferences.proposal
        rules = rules.at_least(BUSINESS_VALUE, BUSINESS_VALUE.of(network, selection))
        goals = [self._preferences.human]
        if proposal is not None:
            near = likeness(network, proposal)
            if self._may_reshuffle:
                goals.append(near)
            else:
                rules = rules.at_least(near, near.of(network, selection))
        goals += _rank_goals(network, issues)
        scored = [value for value in network.values[1:] if network.scores[value]]
        if len(scored) > len(self._preferences.human.values) and len(issues) == len(self._free):
            goals.append(Measure(tuple(scored)))
        for goal in goals:
            if goal.values or goal.weights:
                selection, score = self._most(goal, rules, selection)
                rules = rules.at_least(goal, score)
            if selection == proposal:
                break
        return selection

    def _most(self, goal: Measure, rules: Rules, start: Selection) -> tuple[Selection, int]:
        question = Question(goal, rules, start=start)
        found = maximise(self._network, question, self._clock, self._tuning.tie_effort)
        assert found.selection is not None
        return found.selection, found.score


def _rank_goals(network: Network, issues: Iterable[int]) -> list[Measure]:
    """Goals that, met in turn, give the plan with the best ranks on these issues.

    Each rank outweighs all later ones together. That soon takes large numbers, so a goal takes only
    a few ranks.
    """
    rank = network.ranks.__getitem__
    ranked = sorted((i for i in issues if rank(i) < inf), key=rank)
    goals: list[dict[int, int]] = []
    for _, same in groupby(ranked, rank):
        equals = dict.fromkeys(same, 1)
        if goals and sum(goals[-1].values()) * len(equals) < _LARGEST_WEIGHT:
            raised = {i: weight * (len(equals) + 1) for i, weight in goals[-1].items()}
            goals[-1] = raised | equals
        else:
            goals.append(equals)
    return [Measure(weights=weights) for weights in goals]
