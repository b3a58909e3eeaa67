"""Among roadmaps of equal score, earlier is better. Other ties go as in a plan."""

from collections import defaultdict

from planner.graph.network import Selection
from planner.mip.clock import Clock
from planner.model.issue import State
from planner.model.words import WEALTH
from planner.roadmaps.timeline import Timeline
from planner.rules.checker import Checker
from planner.rules.preferences import Preferences
from planner.rules.rule import Measure
from planner.rules.ruleset import Rules
from planner.solving.ties import break_ties


def tidied(timeline: Timeline, selection: Selection, human: Measure, clock: Clock) -> Selection:
    """The most preferred roadmap found that scores at least as much."""
    network = timeline.for_ties()
    rules = timeline.rules.at_least(timeline.goal, timeline.goal.of(network, selection))
    free = network.having(State.OPEN)
    turns = [free]
    if len(free) > clock.tuning.ties_searched_up_to:
        # Each release trades issues with the next while the others stand still.
        latest_first = reversed(range(timeline.layers))
        turns = [free.intersection(timeline.layer(k)) for k in latest_first]
    for _ in range(clock.tuning.roadmap_tie_rounds):
        before = selection
        for moving in turns:
            if clock.expired():
                return selection
            standing = [(i, i in selection) for i in free - moving]
            settled = rules.fixing(network, standing)
            selection = break_ties(network, selection, settled, Preferences(human), clock)
        selection = _Rescheduler(timeline, selection, rules, human).brought_forward(clock)
        if selection == before:
            break
    return selection


class _Rescheduler:
    """Moves issues across several releases at once, which no exchange within a layer can."""

    def __init__(
        self, timeline: Timeline, selection: Selection, rules: Rules, human: Measure
    ) -> None:
        network = timeline.network
        self._timeline = timeline
        self._human = human
        self._checker = Checker(network, selection, rules)
        unfinished = [i for i in timeline.layer(0) if i not in network.finished]
        self._demerit = {}
        self._release = {}  # one past the last for an issue that never ships
        for i in unfinished:
            good = sum(network.scores[value].get(i, 0) for value in human.values)
            self._demerit[i] = (-good, network.ranks[i])
            layers_with_it = sum(self._checker.present[j] for j in timeline.since(0, i))
            self._release[i] = timeline.layers - layers_with_it
        self._issues = sorted(unfinished, key=self._demerit.__getitem__)

    def brought_forward(self, clock: Clock) -> Selection:
        """Put each issue in the earliest release that has room, or holds a less preferred twin."""
        network = self._timeline.network
        release = self._release
        twins = defaultdict(list)  # by cost and worth, the least preferred first
        for i in reversed(self._issues):
            twins[network.costs[i], network.scores[WEALTH].get(i, 0)].append(i)
        for i in self._issues:
            if clock.expired():
                break
            if release[i] < self._timeline.layers:
                for k in range(release[i]):
                    if self._reschedule({i: k}):
                        break
            own = twins[network.costs[i], network.scores[WEALTH].get(i, 0)]
            ahead = [j for j in own if release[j] < release[i]]
            ahead = [j for j in ahead if self._demerit[j] > self._demerit[i]]
            ahead.sort(key=release.__getitem__)
            for j in ahead[: clock.tuning.twins_tried]:
                if self._reschedule({i: release[j], j: release[i]}):
                    break
        return self._checker.selection

    def _reschedule(self, releases: dict[int, int]) -> bool:
        """Give the issues these releases, unless that breaks a rule or swaps human value away."""
        moved: set[int] = set()
        for i, k in releases.items():
            now = self._timeline.since(self._release[i], i)
            moved |= set(now).symmetric_difference(self._timeline.since(k, i))
        if not self._checker.allows(moved):
            return False
        gains = self._checker.gains(moved)
        human_gain = sum(gains.get(value, 0) for value in self._human.values)
        if len(releases) > 1 and human_gain < 0:
            return False
        self._checker.move(moved)
        self._release.update(releases)
        return True
