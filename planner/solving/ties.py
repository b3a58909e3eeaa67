"""Among plans of equal business value: better ranks first, then more human value, and no idle
issues.
"""

from math import inf

from planner.graph.network import Network, Selection
from planner.mip.clock import Clock
from planner.mip.optimiser import Question, maximise
from planner.model.backlog import State
from planner.model.words import WEALTH
from planner.rules.checker import Checker
from planner.rules.rule import BUSINESS_VALUE, Measure
from planner.rules.ruleset import Rules
from planner.solving.ranks import Ranker, best_ranked

SEARCHED_UP_TO = 60
"""Up to this many open issues, all ties are searched. Beyond, that would take longer than finding the plan did."""

_EFFORT = 0.2
_RANK_ROUNDS = 5
# With no more issues than this, single moves are quick enough to make even when time is up.
_ALWAYS_TIDIED = 5000


def break_ties(
    network: Network,
    selection: Selection,
    rules: Rules,
    clock: Clock,
    proposal: Selection | None = None,
) -> Selection:
    """Fewer changes come before rank and human value, so with a `proposal` single issues only move
    towards it.
    """
    if clock.expired() and len(network.keys) > _ALWAYS_TIDIED:
        return selection
    free = sorted(network.having(State.OPEN) - {i for i, _ in rules.fixed(network)})
    free.sort(key=network.ranks.__getitem__)
    ranked = bool(free) and network.ranks[free[0]] < inf
    if len(free) <= SEARCHED_UP_TO:
        selection, as_good = best_ranked(
            network, selection, _as_rich(network, selection, rules), free, clock
        )
        if values := tuple(value for value in network.values[1:] if network.scores[value]):
            found = maximise(
                network, Question(Measure(values), as_good, start=selection), clock, _EFFORT
            ).selection
            selection = selection if found is None else found
    checker = Checker(network, selection, rules)
    ranker = Ranker(network, checker, free, proposal or frozenset())
    for _ in range(_RANK_ROUNDS if ranked and len(free) > SEARCHED_UP_TO else 0):
        if clock.expired():
            break
        ranker.refill()
        ranker.swap(clock)
        if clock.expired():
            break
        selection = checker.selection
        contenders = ranker.contenders()
        settled = rules.fixing(network, ((i, i in selection) for i in free if i not in contenders))
        better, _ = best_ranked(
            network, selection, _as_rich(network, selection, settled), contenders, clock
        )
        if better == selection:
            break
        ranker.move(better ^ selection)
    hurting = {
        j for triggers in network.triggers[WEALTH].values() for _, j, hurts in triggers if hurts
    }
    moved = True
    while moved:
        moved = ranked and ranker.swap(clock)
        for i in free:
            if len(free) > _ALWAYS_TIDIED and clock.expired():
                return checker.selection
            if (
                checker.present[i]
                and i not in hurting
                and network.effective(WEALTH, i, checker.present) > 0
            ):
                continue  # dropping it is sure to cost business value
            may_move = proposal is None or checker.present[i] != (i in proposal)
            if may_move and _improves(
                checker, i, by_rank=proposal is None and network.ranks[i] < inf
            ):
                ranker.move([i])
                moved = True
    return checker.selection


def _as_rich(network: Network, selection: Selection, rules: Rules) -> Rules:
    return rules.at_least(BUSINESS_VALUE, BUSINESS_VALUE.of(network, selection))


def _improves(checker: Checker, i: int, *, by_rank: bool) -> bool:
    """Whether to move the issue: to add it if that raises a total, or drop it, provided that no
    total falls.

    `by_rank` says that the issue's rank speaks for it: then only a loss of business value keeps it
    out.
    """
    adding = not checker.present[i]
    if adding and not checker.allows([i]):
        return False
    gains = checker.gains([i])
    if by_rank:
        better = gains.get(WEALTH, 0) >= (0 if adding else 1)
    else:
        better = min(gains.values(), default=0) >= 0 and (not adding or any(gains.values()))
    return better and (adding or checker.allows([i]))
