"""One value's signed fuzzy graph, and the walks through it."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from heapq import heappop, heappush
from typing import NamedTuple, TypeVar

from planner.model.numbers import FULL

Node = TypeVar("Node")

Trigger = tuple[int, int, bool]
"""(size, j, hurts): issue j brings a penalty of this size when it is present if it hurts, or else when it is absent."""

Edges = dict[int, list[tuple[int, int]]]
"""For each issue, its edges as (the state that they lead to, strength)."""


class Hub(NamedTuple):
    """An issue that many walks of both signs pass through.

    Such walks cancel out, so no search need follow them.

    Walks of both signs lead from issue i to issue j at a strength of `min(into[i], out_of[j])` or
    more.
    """

    into: dict[int, int]
    out_of: dict[int, int]


class ValueGraph:
    """Edges between issues by position. An edge i → j says that i's value depends on j.

    Searches run over states, 2·j for a positive walk to j and 2·j + 1 for a negative one. Only this
    package reads them. A state's width is the strength of the strongest walk to it.
    """

    def __init__(self, edges: Iterable[tuple[int, int, int]]) -> None:
        self._given = edges
        self.hub = Hub({}, {})

    @cached_property
    def edges(self) -> Edges:
        found: Edges = {}
        for source, target, strength in self._given:
            if source != target and strength:
                found.setdefault(source, []).append((2 * target + (strength < 0), abs(strength)))
        self._given = ()
        # Of repeated edges, the dictionary keeps the last, which is the strongest.
        return {
            i: own if len(own) == 1 else list(dict(sorted(own)).items())
            for i, own in sorted(found.items())
        }

    def neighbours(self) -> dict[int, list[int]]:
        """For each issue with edges, the issues that they lead to."""
        return {i: [state >> 1 for state, _ in edges] for i, edges in self.edges.items()}

    def influences(self, source: int) -> list[tuple[int, list[tuple[int, int]]]]:
        """Each signed influence on `source` with its `walk`, strongest and then nearest first."""
        widths = widths_from(source, self.edges)
        net = {
            state: width - widths.get(state ^ 1, 0)
            for state, width in widths.items()
            if state >> 1 != source
        }
        goals = {state: widths[state] for state, size in net.items() if size > 0}
        trees = {width: self._tree(source, width) for width in set(goals.values())}
        walks = {state: _walk(trees[width], source, state) for state, width in goals.items()}
        order = sorted(walks, key=lambda state: (-net[state], len(walks[state]), state))
        return [(-net[state] if state & 1 else net[state], walks[state]) for state in order]

    def walk(self, source: int, ends: Iterable[tuple[int, bool]]) -> list[tuple[int, int]]:
        """The shortest of the strongest walks to any (issue, negative), as (issue reached, signed
        strength) by edge.
        """
        states = {2 * j + negative for j, negative in ends}
        into, out_of = self.hub
        found = widths_from(source, self.edges, self.hub, states)
        widths = {
            end: max(found.get(end, 0), min(into.get(source, 0), out_of.get(end >> 1, 0)))
            for end in states
        }
        if not (width := max(widths.values())):
            raise ValueError("no walk leads there")
        tree = self._tree(source, width, states)
        return _walk(tree, source, min(states & tree.keys()))

    def _tree(
        self, source: int, width: int, goals: Collection[int] = ()
    ) -> dict[int, tuple[int, int]]:
        """The last step of a shortest walk of this width to each state, as far out as the nearest
        goal.
        """
        came_from = {2 * source: (2 * source, 0)}
        ring = [2 * source]
        while ring and came_from.keys().isdisjoint(goals):
            inner = ring
            ring = []
            for state in inner:
                for target, strength in self.edges.get(state >> 1, ()):
                    reached = target ^ (state & 1)
                    if strength >= width and reached not in came_from:
                        came_from[reached] = (state, -strength if target & 1 else strength)
                        ring.append(reached)
        return came_from


def _walk(tree: Mapping[int, tuple[int, int]], source: int, state: int) -> list[tuple[int, int]]:
    steps = []
    while state != 2 * source:
        previous, strength = tree[state]
        steps.append((state >> 1, strength))
        state = previous
    return steps[::-1]


def widths_from(
    source: int, edges: Edges, hub: Hub | None = None, goals: Collection[int] = ()
) -> dict[int, int]:
    """The widths that beat the walks through the hub, as far down as that of the widest goal.

    Dijkstra's method.
    """
    entry, out_of = (hub.into.get(source, 0), hub.out_of) if hub else (0, {})
    widths: dict[int, int] = {}
    waiting = [(-FULL, 2 * source)]
    last = 0
    while waiting:
        width, state = heappop(waiting)
        width = -width
        if width != last and goals and not widths.keys().isdisjoint(goals):
            break
        last = width
        ready = [state]
        for state in ready:
            issue = state >> 1
            if state in widths or (width <= entry and width <= out_of.get(issue, 0)):
                continue
            widths[state] = width
            if issue in edges:
                sign = state & 1
                for target, strength in edges[issue]:
                    if strength >= width:
                        ready.append(target ^ sign)
                    elif strength > entry or strength > out_of.get(target >> 1, 0):
                        heappush(waiting, (-strength, target ^ sign))
    return widths


def reachable(
    start: Iterable[int],
    links: Sequence[Sequence[int]] | Mapping[int, Sequence[int]],
    passable: Callable[[int], object],
) -> frozenset[int]:
    """The passable nodes of `start`, and all that `links` lead to from them through passable nodes."""
    queue = list(found := set(filter(passable, start)))
    for i in queue:
        queue += (new := {j for j in links[i] if j not in found and passable(j)})
        found |= new
    return frozenset(found)


def finishing_order(successors: Mapping[Node, Sequence[Node]]) -> list[Node]:
    """The nodes as a depth-first search leaves them: outside cycles, each comes after all that it
    leads to.
    """
    finished = []
    seen = set()
    stack = [(node, False) for node in successors]
    while stack:
        node, leaving = stack.pop()
        if leaving:
            finished.append(node)
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            stack += [(target, False) for target in successors.get(node, ())]
    return finished


def cycles(successors: Sequence[Sequence[int]]) -> list[list[int]]:
    """The groups of two or more nodes that all reach each other, sorted.

    Kosaraju's method, without recursion.
    """
    linked = {node: targets for node, targets in enumerate(successors) if targets}
    predecessors: list[list[int]] = [[] for _ in successors]
    for node, targets in linked.items():
        for target in targets:
            predecessors[target].append(node)
    finished = finishing_order(linked)
    left = set(finished)
    groups = []
    for root in reversed(finished):
        groups.append(group := reachable([root], predecessors, left.__contains__))
        left -= group
    return sorted(sorted(group) for group in groups if len(group) > 1)
