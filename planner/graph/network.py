"""A backlog in whole numbers and by position, with its influences worked out.

Positions follow the natural order of the keys, so nothing downstream depends on the order of the
issues. Costs, scores and strengths are in hundredths; effective scores and totals are in
ten-thousandths.
"""

import gc
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from itertools import chain
from math import inf
from typing import TypeVar

from planner.graph.influences import Follower
from planner.graph.value_graph import Trigger, ValueGraph, reachable
from planner.model.backlog import FINISHED, Backlog, State, cached
from planner.model.findings import NetInfluence
from planner.model.numbers import FULL, from_units, hundredths
from planner.model.problems import BacklogError
from planner.model.words import WEALTH, natural_key, spoken, value_name

T = TypeVar("T")

Selection = frozenset[int]
"""The positions of the open and pinned issues in a plan. Finished issues are always present, and never listed."""

MAX_INFLUENCES = 5_000_000
"""Triples of scored issue, value and issue that a walk reaches."""

# This much work is done even when time is up: it is quick, and checking the current proposal needs
# the influences.
_WORK_BEFORE_GIVING_UP = 100_000
_EFFORT_AN_ISSUE = 5e-5
_EFFORT_A_STEP = 1e-6


class Network:
    def __init__(self, backlog: Backlog) -> None:
        self.issues = sorted(backlog.issues, key=lambda issue: natural_key(issue.key))
        self.keys = [issue.key for issue in self.issues]
        self.position = {key: i for i, key in enumerate(self.keys)}
        self.states = [issue.state for issue in self.issues]
        self.ranks = [inf if issue.rank is None else issue.rank for issue in self.issues]
        self.costs = [
            0 if issue.state is State.DELIVERED else hundredths(issue.cost) for issue in self.issues
        ]
        self.team_costs: dict[str, dict[int, int]] = {
            team: {} for team in sorted(backlog.capacities)
        }
        # In a roadmap, the position of the same issue one release before.
        self.earlier: dict[int, int] = {}
        self.values = (WEALTH, *backlog.human_values)
        self.scores: dict[str, dict[int, int]] = {value: {} for value in self.values}
        self.requires: list[list[int]] = [[] for _ in self.keys]
        self.required_by: list[list[int]] = [[] for _ in self.keys]
        self.conflicts: list[list[int]] = [[] for _ in self.keys]
        edges: dict[str, list[tuple[int, int, int]]] = {value: [] for value in self.values}
        for i, issue in enumerate(self.issues):
            self._add_links(i)
            if issue.state is State.DELIVERED:
                continue
            for team, cost in issue.team_costs.items():
                if cost and team in self.team_costs:
                    self.team_costs[team][i] = hundredths(cost)
            for value, score in issue.values.items():
                if score:
                    self.scores[value][i] = hundredths(score)
            for edge in issue.influences:
                edges.setdefault(edge.value, []).append(
                    (i, self.position[edge.by], hundredths(edge.strength))
                )
        self.graphs = {value: ValueGraph(found) for value, found in edges.items()}
        self.triggers: dict[str, dict[int, list[Trigger]]] = {value: {} for value in self.values}
        self.weakened: dict[str, list[tuple[int, int, bool]]] = {value: [] for value in self.values}
        self._influences = self._work = 0
        self._following = [
            (value, Follower(self.graphs[value], self.scores[value])) for value in self.values
        ]
        self.finished = self.having(State.DONE) | self.having(State.DELIVERED)

    def _add_links(self, i: int) -> None:
        issue = self.issues[i]
        if issue.state not in FINISHED:
            self.requires[i] = sorted({self.position[key] for key in issue.requires} - {i})
            for j in self.requires[i]:
                self.required_by[j].append(i)
        for j in sorted(self.position[key] for key in issue.conflicts):
            if (
                j != i
                and j not in self.conflicts[i]
                and not {issue.state, self.states[j]} <= FINISHED
            ):
                self.conflicts[i].append(j)
                self.conflicts[j].append(i)

    def follow_influences(self, give_up: Callable[[], bool]) -> bool:
        """Follow the walks from every scored issue.

        False if `give_up` ended that early; a later call goes on.
        """
        while self._following:
            value, follower = self._following[0]
            while not follower.finished:
                if self._work > _WORK_BEFORE_GIVING_UP and give_up():
                    return False
                self._work += follower.advance()
                if self._influences + follower.count > MAX_INFLUENCES:
                    raise BacklogError(
                        f"influences on {spoken(value)}: following their chains gives more than the"
                        f" limit of {MAX_INFLUENCES:,} influences; remove weak links that join long"
                        " chains, or split the backlog"
                    )
            self._influences += follower.count
            self.triggers[value] = follower.triggers
            self.weakened[value] = follower.weakened
            del self._following[0]
        return True

    @property
    def effort(self) -> float:
        """About the seconds that a solve spends outside its searches, counted alike in every run."""
        return _EFFORT_AN_ISSUE * len(self.keys) + _EFFORT_A_STEP * self._work

    def after(self, shipped: Collection[int], admitted: Collection[int] = ()) -> "Network":
        """As a later release finds it: finished and `shipped` issues are delivered, and `admitted`
        ones are open.

        The influences stay as they were worked out. Pins and the proposal are about the first
        release, so they lapse.
        """
        later = copy(self)
        gone = self.finished.union(shipped)
        barred = self.having(State.EXCLUDED).difference(admitted)
        later.finished = gone
        later.states = [
            State.DELIVERED if i in gone else State.EXCLUDED if i in barred else State.OPEN
            for i in range(len(self.keys))
        ]
        later.issues = [
            replace(issue, proposed=False) if issue.proposed and i not in gone else issue
            for i, issue in enumerate(self.issues)
        ]
        later.costs = [0 if i in gone else cost for i, cost in enumerate(self.costs)]
        later.team_costs = _without(self.team_costs, gone)
        later.scores = _without(self.scores, gone)
        later.triggers = _without(self.triggers, gone)
        return later

    def positions(self, keys: Iterable[str]) -> Selection:
        return frozenset(self.position[key] for key in keys)

    def named(self, positions: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.keys[i] for i in sorted(positions))

    def having(self, state: State) -> frozenset[int]:
        return frozenset(i for i, its in enumerate(self.states) if its is state)

    def spent(self) -> int:
        """The cost of the done issues."""
        return sum(self.costs[i] for i in self.having(State.DONE))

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
        for size, j, hurts in self.triggers[value].get(i, ()):
            if present[j] == hurts:
                return size
        return 0

    def causes(self, value: str, i: int, present: Sequence[int]) -> Iterator[Trigger]:
        """The influences that act on the issue, strongest first."""
        return (
            (size, j, hurts)
            for size, j, hurts in self.triggers[value].get(i, ())
            if present[j] == hurts
        )

    def effective(self, value: str, i: int, present: Sequence[int]) -> int:
        """The score that issue i has, or would have, among the present issues."""
        score = self.scores[value].get(i, 0)
        return FULL * score - abs(score) * self.penalty(value, i, present)

    def total(self, value: str, present: Sequence[int]) -> int:
        return sum(self.effective(value, i, present) for i in self.scores[value] if present[i])


def _without(tables: dict[str, dict[int, T]], gone: Collection[int]) -> dict[str, dict[int, T]]:
    return {
        name: {i: entry for i, entry in table.items() if i not in gone}
        for name, table in tables.items()
    }


def network_of(backlog: Backlog) -> Network:
    network = network_within(backlog, lambda: False)
    assert network is not None
    return network


def network_within(backlog: Backlog, give_up: Callable[[], bool]) -> Network | None:
    """None if `give_up` turned true before the influences were worked out."""
    with collector_paused():
        network = cached(backlog, Network)
        return network if network.follow_influences(give_up) else None


@contextmanager
def collector_paused() -> Iterator[None]:
    """For work that makes many small objects and no garbage.

    Python would spend half the time looking for some.
    """
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def influences_on(backlog: Backlog, key: str, value: str | None = None) -> tuple[NetInfluence, ...]:
    """Every issue that helps or hurts this one, for one value or all, strongest first within each
    value.
    """
    network = cached(backlog, Network)
    i = network.position[key]
    found = []
    for name, graph in network.graphs.items():
        for size, walk in graph.influences(i) if value is None or name == value_name(value) else ():
            path = (key, *(network.keys[j] for j, _ in walk))
            steps = tuple(from_units(strength, 2) for _, strength in walk)
            found.append(NetInfluence(name, path[-1], from_units(size, 2), path, steps))
    return tuple(found)
