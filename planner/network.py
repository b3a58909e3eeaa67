"""A backlog in whole numbers and by position, with its influences worked out.

Positions follow the natural order of the keys, so nothing downstream depends on the order of the issues.
Costs, scores and strengths are in hundredths; effective scores and totals are in ten-thousandths.
"""

from collections.abc import Callable, Iterable, Sequence

from planner.backlog import Backlog, derived
from planner.findings import NetInfluence
from planner.graph import FULL, Influences, ValueGraph
from planner.issue import FINISHED, State
from planner.limits import MAX_INFLUENCES
from planner.numbers import from_units, hundredths
from planner.problems import BacklogError
from planner.words import WEALTH, natural_key, spoken, value_name

Triggers = list[tuple[int, int]]
"""(size, state), strongest first. State 2·j fires when j is absent, and 2·j + 1 when j is present."""

# So few take no time to speak of, and without them not even the current proposal could be judged.
_ALWAYS_FOLLOWED = 100_000
SOURCES_AT_ONCE = 4096


class Network:
    def __init__(self, backlog: Backlog) -> None:
        self.issues = sorted(backlog.issues, key=lambda issue: natural_key(issue.key))
        self.keys = [issue.key for issue in self.issues]
        self.position = {key: i for i, key in enumerate(self.keys)}
        self.states = [issue.state for issue in self.issues]
        self.costs = [0 if issue.state is State.DELIVERED else hundredths(issue.cost) for issue in self.issues]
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
            for value, score in issue.values.items():
                if score:
                    self.scores[value][i] = hundredths(score)
            for edge in issue.influences:
                edges.setdefault(edge.value, []).append((i, self.position[edge.by], hundredths(edge.strength)))
        self.graphs = {value: ValueGraph(found) for value, found in edges.items()}
        self.triggers: dict[str, dict[int, Triggers]] = {value: {} for value in self.values}
        self.reached: dict[str, set[int]] = {value: set() for value in self.graphs}
        self.weakened: dict[str, dict[int, list[int]]] = {value: {} for value in self.values}
        self._influences = self._work = 0
        self._closed = False

    def _add_links(self, i: int) -> None:
        issue = self.issues[i]
        if issue.state not in FINISHED:
            self.requires[i] = sorted({self.position[key] for key in issue.requires} - {i})
            for j in self.requires[i]:
                self.required_by[j].append(i)
        for j in sorted(self.position[key] for key in issue.conflicts):
            if j != i and j not in self.conflicts[i] and not {issue.state, self.states[j]} <= FINISHED:
                self.conflicts[i].append(j)
                self.conflicts[j].append(i)

    def close(self, give_up: Callable[[], bool] = lambda: False) -> bool:
        """Follow the walks from every scored issue. False if `give_up` ended that early; a later call goes on."""
        if self._closed:
            return True
        for value in self.values:
            sources = [i for i in self.graphs[value].edges if i in self.scores[value] and i not in self.triggers[value]]
            for first in range(0, len(sources), SOURCES_AT_ONCE):
                if not self._close_from(value, sources[first : first + SOURCES_AT_ONCE], give_up):
                    return False
        self._closed = True
        return True

    def _close_from(self, value: str, sources: list[int], give_up: Callable[[], bool]) -> bool:
        graph, found, count = self.graphs[value], Influences(sources), -len(sources)
        for width, arrived in graph.spread(sources):
            more = found.count(arrived)
            count += more
            if self._influences + count > MAX_INFLUENCES:
                raise BacklogError(
                    f"influences on {spoken(value)}: following their chains gives more than the limit of "
                    f"{MAX_INFLUENCES:,} influences; remove weak links that join long chains, or split the backlog"
                )
            self._work += more + len(arrived)
            if self._work > _ALWAYS_FOLLOWED and give_up():
                return False
            found.add(width, arrived)
        self._influences += count
        self.triggers[value].update(found.by_source())
        self.reached[value].update([state >> 1 for state in found.seen])
        for bit, i in enumerate(sources):
            if opposed := [state for state, _ in graph.edges[i] if found.seen.get(state ^ 1, 0) >> bit & 1]:
                self.weakened[value][i] = opposed
        return True

    def having(self, state: State) -> frozenset[int]:
        return frozenset(i for i, its in enumerate(self.states) if its is state)

    def spent(self) -> int:
        """The cost of the done issues."""
        return sum(self.costs[i] for i in self.having(State.DONE))

    def waiting_on(self, blocker: int) -> list[int]:
        """The issues that require this one, directly or not. Excluded ones wait for nothing."""
        queue, seen = [blocker], {blocker}
        for i in queue:
            for j in self.required_by[i]:
                if j not in seen and self.states[j] is not State.EXCLUDED:
                    seen.add(j)
                    queue.append(j)
        return sorted(queue[1:])

    def presence(self, selected: Iterable[int]) -> bytearray:
        """1 for each issue that is selected or finished."""
        present = bytearray(state in FINISHED for state in self.states)
        for i in selected:
            present[i] = 1
        return present

    def penalty(self, value: str, i: int, present: Sequence[int]) -> int:
        for size, state in self.triggers[value].get(i, ()):
            if present[state >> 1] == state & 1:
                return size
        return 0

    def safeguards(self, value: str, i: int, limit: int) -> list[int]:
        """The triggers of a harmful issue that would each take its harm over the limit."""
        harm = -self.scores[value][i]
        return [state for size, state in self.triggers[value].get(i, ()) if harm * (FULL + size) > limit]

    def effective(self, value: str, i: int, present: Sequence[int]) -> int:
        """The score that issue i has, or would have, among the present issues."""
        score = self.scores[value].get(i, 0)
        return FULL * score - abs(score) * self.penalty(value, i, present)

    def total(self, value: str, present: Sequence[int]) -> int:
        return sum(self.effective(value, i, present) for i in self.scores[value] if present[i])


def network_of(backlog: Backlog) -> Network:
    network = derived(backlog, Network)
    network.close()
    return network


def influences_on(backlog: Backlog, key: str, value: str | None = None) -> tuple[NetInfluence, ...]:
    """Every issue that helps or hurts this one, for one value or all, strongest first within each value."""
    network = derived(backlog, Network)
    i = network.position[key]
    found = []
    for name, graph in network.graphs.items():
        if value is not None and name != value_name(value):
            continue
        widths = graph.widths(i)
        net = [(width - widths.get(state ^ 1, 0), state) for state, width in widths.items() if state >> 1 != i]
        walks = graph.walks(i, {state: widths[state] for size, state in net if size > 0})
        for _, _, state, size in sorted((-size, len(walks[state]), state, size) for size, state in net if size > 0):
            path = (key, *(network.keys[j] for j, _ in walks[state]))
            steps = tuple(from_units(strength, 2) for _, strength in walks[state])
            found.append(NetInfluence(name, path[-1], from_units(-size if state & 1 else size, 2), path, steps))
    return tuple(found)
