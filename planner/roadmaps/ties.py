"""Among roadmaps of equal score: earlier is better, and then ties go as in a plan, the first
release first.
"""

from collections import defaultdict

from planner.graph.network import Selection
from planner.mip.clock import Clock
from planner.model.backlog import State
from planner.model.words import WEALTH
from planner.roadmaps.timeline import Timeline
from planner.rules.checker import Checker
from planner.rules.ruleset import Rules
from planner.solving.ties import SEARCHED_UP_TO, break_ties

_ROUNDS = 3
_TRIES_AN_ISSUE = 10


def tidied(timeline: Timeline, selection: Selection, clock: Clock) -> Selection:
    rules = timeline.rules.at_least(timeline.goal, timeline.goal.of(timeline, selection))
    free = timeline.having(State.OPEN)
    # In a large backlog, each release trades issues with the next while the others stand still.
    layers = [
        frozenset(i for i in free if i // timeline.size == k)
        for k in reversed(range(timeline.layers))
    ]
    for _ in range(_ROUNDS):
        before = selection
        for moving in [free] if len(free) <= SEARCHED_UP_TO else layers:
            if not clock.expired():
                settled = rules.fixing(timeline, ((i, i in selection) for i in free - moving))
                selection = break_ties(timeline, selection, settled, clock)
        selection = _brought_forward(timeline, selection, rules, clock)
        if selection == before:
            break
    return selection


def _brought_forward(
    timeline: Timeline, selection: Selection, rules: Rules, clock: Clock
) -> Selection:
    """Each issue in the earliest release that has room, or that holds a worse-ranked issue of equal
    cost and worth.
    """
    checker = Checker(timeline, selection, rules)
    never = timeline.layers
    ranks = timeline.ranks
    issues = sorted(
        (i for i in range(timeline.size) if i not in timeline.finished), key=lambda i: (ranks[i], i)
    )
    release = {i: never - sum(checker.present[j] for j in timeline.since(0, i)) for i in issues}
    alike = defaultdict(list)
    for i in issues:
        alike[timeline.costs[i], timeline.scores[WEALTH].get(i, 0)].append(i)

    def moves(targets: dict[int, int]) -> bool:
        moved = {
            j
            for i, k in targets.items()
            for j in {*timeline.since(k, i)} ^ {*timeline.since(release[i], i)}
        }
        if allowed := checker.allows(moved):
            checker.move(moved)
            release.update(targets)
        return allowed

    for i in issues:
        if clock.expired():
            break
        if release[i] < never:
            any(moves({i: k}) for k in range(release[i]))
        twins = alike[timeline.costs[i], timeline.scores[WEALTH].get(i, 0)]
        ahead = sorted(
            (j for j in reversed(twins) if ranks[j] > ranks[i] and release[j] < release[i]),
            key=release.__getitem__,
        )
        any(moves({i: release[j], j: release[i]}) for j in ahead[:_TRIES_AN_ISSUE])
    return checker.selection
