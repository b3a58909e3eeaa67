"""A backlog in whole numbers and by position, with its influences worked out.

Positions follow the natural order of the keys, so nothing downstream depends on the order of the
issues. Costs, scores and strengths are in hundredths; effective scores and totals are in
ten-thousandths.
"""

import gc
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from math import inf
from typing import Any, TypeVar

from planner.graph.influences import Follower
from planner.graph.value_graph import Trigger, ValueGraph, reachable
from planner.model.backlog import Backlog, cached, pass_on
from planner.model.findings import NetInfluence
from planner.model.issue import FINISHED, Issue, State
from planner.model.numbers import FULL, from_units, hundredths
from planner.model.problems import BacklogError, set_fields
from planner.model.words import WEALTH, natural_key, spoken, value_name

T = TypeVar("T")

Selection = frozenset[int]
"""The positions of a plan's open and pinned issues. Finished ones are present but not listed."""

MAX_INFLUENCES = 5_000_000
"""Triples of scored issue, value and issue that a walk reaches."""

# This much work is done even when time is up: it is quick, and checking the current proposal needs
# the influences.
_WORK_BEFORE_GIVING_UP = 100_000
_EFFORT_AN_ISSUE = 5e-5
_EFFORT_A_STEP = 1e-6


@dataclass(eq=False, repr=False)
class Network:
    """The issues' figures and links, each by position.

    `harms` has the size of each issue's worst score or rating, where that is negative. A waived
    harm is in neither `harms` nor `scores`. `triggers` and `weakened` are as a `Follower` gives
    them, and are empty until `follow_influences` is done. In a roadmap, `earlier` has the position
    of the same issue one release before.
    """

    issues: list[Issue]
    keys: list[str]
    position: dict[str, int]
    states: list[State]
    finished: frozenset[int]
    ranks: list[float]
    costs: list[int]
    team_costs: dict[str, dict[int, int]]
    values: tuple[str, ...]
    scores: dict[str, dict[int, int]]
    harms: dict[str, dict[int, int]]
    requires: list[list[int]]
    required_by: list[list[int]]
    conflicts: list[list[int]]
    graphs: dict[str, ValueGraph]
    triggers: dict[str, dict[int, list[Trigger]]]
    weakened: dict[str, list[tuple[int, int, bool]]]
    earlier: dict[int, int] = field(default_factory=dict)
    _unfollowed: dict[str, Follower] = field(default_factory=dict)
    _influences: int = 0
    _work: int = 0

    def follow_influences(self, give_up: Callable[[], bool]) -> bool:
        """Follow the walks from every scored issue.

        False if `give_up` ended that early; a later call goes on.
        """
        for value, follower in list(self._unfollowed.items()):
            while not follower.finished:
                if self._work > _WORK_BEFORE_GIVING_UP and give_up():
                    return False
                self._work += follower.advance()
                if self._influences + follower.count > MAX_INFLUENCES:
                    raise BacklogError(
                        f"influences on {spoken(value)}: following their chains gives more "
                        f"than the limit of {MAX_INFLUENCES:,} influences; "
                        "remove weak links that join long chains, or split the backlog"
                    )
            self._influences += follower.count
            self.triggers[value] = follower.triggers
            self.weakened[value] = follower.weakened
            del self._unfollowed[value]
        return True

    @property
    def effort(self) -> float:
        """About the seconds that a solve spends outside its searches, the same in every run."""
        return _EFFORT_AN_ISSUE * len(self.keys) + _EFFORT_A_STEP * self._work

    def after(self, shipped: Collection[int], admitted: Collection[int] = ()) -> "Network":
        """The network as a later release finds it.

        Finished and `shipped` issues are delivered, and `admitted` ones are open. The influences
        stay as they were worked out. Pins and the proposal are about the first release, and lapse.
        """
        gone = self.finished.union(shipped)
        states = [State.OPEN] * len(self.keys)
        for i in self.having(State.EXCLUDED).difference(admitted):
            states[i] = State.EXCLUDED
        costs = list(self.costs)
        for i in gone:
            states[i] = State.DELIVERED
            costs[i] = 0
        issues = list(self.issues)
        for i, issue in enumerate(issues):
            if issue.proposed and i not in gone:
                issues[i] = replace(issue, proposed=False)
        return replace(
            self,
            issues=issues,
            states=states,
            finished=gone,
            costs=costs,
            team_costs=_without(self.team_costs, gone),
            scores=_without(self.scores, gone),
            harms=_without(self.harms, gone),
            triggers=_without(self.triggers, gone),
        )

    def positions(self, keys: Iterable[str]) -> Selection:
        """The positions of these keys."""
        return frozenset(self.position[key] for key in keys)

    def named(self, positions: Iterable[int]) -> tuple[str, ...]:
        """The keys at these positions, in order."""
        return tuple(self.keys[i] for i in sorted(positions))

    def having(self, state: State) -> frozenset[int]:
        """The positions of the issues in this state."""
        return self._by_state[state]

    @cached_property
    def _by_state(self) -> dict[State, frozenset[int]]:
        found: dict[State, list[int]] = {state: [] for state in State}
        for i, state in enumerate(self.states):
            found[state].append(i)
        return {state: frozenset(issues) for state, issues in found.items()}

    def open_where(self, wanted: Callable[[Issue], bool]) -> list[int]:
        """The positions of the open issues that pass this test, in order."""
        return [i for i in sorted(self.having(State.OPEN)) if wanted(self.issues[i])]

    def cost_of(self, positions: Iterable[int]) -> int:
        """What these issues cost together."""
        return sum(self.costs[i] for i in positions)

    def load(self, team: str, present: Sequence[int]) -> int:
        """What the present issues cost this team."""
        costs = self.team_costs[team]
        return sum(costs[i] for i in costs if present[i])

    def spent(self) -> int:
        """The cost of the done issues."""
        return self.cost_of(self.having(State.DONE))

    def waiting_on(self, blocker: int) -> list[int]:
        """The issues that require this one, directly or not. Excluded ones wait for nothing."""
        waiting = reachable(
            self.required_by[blocker],
            self.required_by,
            lambda i: self.states[i] is not State.EXCLUDED,
        )
        return sorted(waiting - {blocker})

    def presence(self, selected: Iterable[int]) -> bytearray:
        """1 for each issue that is selected or finished."""
        present = bytearray(len(self.keys))
        for i in chain(self.finished, selected):
            present[i] = 1
        return present

    def penalty(self, value: str, i: int, present: Sequence[int]) -> int:
        """The share of its score, in hundredths, that issue i loses among the present issues."""
        for size, j, hurts in self.triggers[value].get(i, ()):
            if present[j] == hurts:
                return size
        return 0

    def causes(self, value: str, i: int, present: Sequence[int]) -> Iterator[Trigger]:
        """The influences that act on the issue, strongest first."""
        for size, j, hurts in self.triggers[value].get(i, ()):
            if present[j] == hurts:
                yield size, j, hurts

    def effective(self, value: str, i: int, present: Sequence[int]) -> int:
        """The score that issue i has, or would have, among the present issues."""
        score = self.scores[value].get(i, 0)
        return FULL * score - abs(score) * self.penalty(value, i, present)

    def harm(self, value: str, i: int, present: Sequence[int]) -> int:
        """The harm that issue i does, or would do, by its worst rating and with its penalty."""
        harm = self.harms[value].get(i, 0)
        return harm * (FULL + self.penalty(value, i, present))

    def total(self, value: str, present: Sequence[int]) -> int:
        """The sum of the present issues' effective scores."""
        scored = [i for i in self.scores[value] if present[i]]
        return sum(self.effective(value, i, present) for i in scored)


def network_of(backlog: Backlog) -> Network:
    """The backlog's network, with its influences worked out."""
    network = network_within(backlog, lambda: False)
    assert network is not None
    return network


def network_within(backlog: Backlog, give_up: Callable[[], bool]) -> Network | None:
    """The backlog's network. None if `give_up` turned true before its influences were known."""
    with collector_paused():
        network = bare_network(backlog)
        return network if network.follow_influences(give_up) else None


def bare_network(backlog: Backlog) -> Network:
    """The backlog's network, whether or not its influences have been worked out."""
    return cached(backlog, _read)


def with_limits(backlog: Backlog, **limits: Any) -> Backlog:
    """The backlog with another budget, other floors, or other capacities for the same teams.

    Its issues are not checked again, and it keeps its network if it can.
    """
    changed = replace(backlog, issues=(), **limits)
    set_fields(changed, issues=backlog.issues)
    if changed.human_values == backlog.human_values:
        pass_on(backlog, changed, _read)
    return changed


def _read(backlog: Backlog) -> Network:
    issues = sorted(backlog.issues, key=lambda issue: natural_key(issue.key))
    keys = [issue.key for issue in issues]
    states = [issue.state for issue in issues]
    values = (WEALTH, *backlog.human_values)
    ranks = [inf if issue.rank is None else issue.rank for issue in issues]
    finished = frozenset(i for i, state in enumerate(states) if state in FINISHED)
    network = Network(
        issues=issues,
        keys=keys,
        position={key: i for i, key in enumerate(keys)},
        states=states,
        finished=finished,
        ranks=ranks,
        costs=[0] * len(keys),
        team_costs={team: {} for team in sorted(backlog.capacities)},
        values=values,
        scores={value: {} for value in values},
        harms={value: {} for value in values},
        requires=[[] for _ in keys],
        required_by=[[] for _ in keys],
        conflicts=[[] for _ in keys],
        graphs={},
        triggers={value: {} for value in values},
        weakened={value: [] for value in values},
    )
    _read_links(network)
    _read_figures(network)
    _read_influences(network)
    return network


def _read_links(network: Network) -> None:
    position = network.position
    finished = network.finished
    in_conflict: set[frozenset[int]] = set()
    for i, issue in enumerate(network.issues):
        if issue.requires and i not in finished:
            required = {position[key] for key in issue.requires}
            network.requires[i] = sorted(required - {i})
            for j in network.requires[i]:
                network.required_by[j].append(i)
        for j in sorted(map(position.__getitem__, issue.conflicts)):
            pair = frozenset((i, j))
            if i != j and pair not in in_conflict and not pair <= finished:
                in_conflict.add(pair)
                network.conflicts[i].append(j)
                network.conflicts[j].append(i)


def _read_figures(network: Network) -> None:
    for i, issue in enumerate(network.issues):
        if issue.state is State.DELIVERED:
            continue
        network.costs[i] = hundredths(issue.cost)
        for team, cost in issue.team_costs.items():
            if cost and team in network.team_costs:
                network.team_costs[team][i] = hundredths(cost)
        for value, score in issue.values.items():
            is_waived = value in issue.waived
            if score > 0 or (score and not is_waived):
                network.scores[value][i] = hundredths(score)
            if (score < 0 or value in issue.ratings) and not is_waived:
                worst = issue.worst(value)
                if worst < 0:
                    network.harms[value][i] = -hundredths(worst)


def _read_influences(network: Network) -> None:
    edges: dict[str, list[tuple[int, int, int]]] = {value: [] for value in network.values}
    for i, issue in enumerate(network.issues):
        if issue.state is State.DELIVERED:
            continue
        for influence in issue.influences:
            edge = (i, network.position[influence.by], hundredths(influence.strength))
            edges.setdefault(influence.value, []).append(edge)
    network.graphs = {value: ValueGraph(found) for value, found in edges.items()}
    for value in network.values:
        scored = network.scores[value].keys() | network.harms[value].keys()
        network._unfollowed[value] = Follower(network.graphs[value], scored)


def _without(tables: dict[str, dict[int, T]], gone: Collection[int]) -> dict[str, dict[int, T]]:
    kept = {}
    for name, table in tables.items():
        kept[name] = {i: entry for i, entry in table.items() if i not in gone}
    return kept


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause garbage collection, for work that makes many small objects and no garbage.

    Python would spend half the time looking for some.
    """
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def influences_on(backlog: Backlog, key: str, value: str | None = None) -> tuple[NetInfluence, ...]:
    """Every issue that helps or hurts this one, for one value or all.

    Within each value, the strongest come first.
    """
    network = bare_network(backlog)
    i = network.position[key]
    found = []
    for name, graph in network.graphs.items():
        if value is not None and name != value_name(value):
            continue
        for size, walk in graph.influences(i):
            path = (key, *(network.keys[j] for j, _ in walk))
            steps = tuple(from_units(strength, 2) for _, strength in walk)
            found.append(NetInfluence(name, path[-1], from_units(size, 2), path, steps))
    return tuple(found)
