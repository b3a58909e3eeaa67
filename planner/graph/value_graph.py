"""One value's signed fuzzy graph, and the walks through it.

Searches run over *states*: an issue, and the sign of a walk to it. For speed a state is one number,
`SIGNS * issue`, plus `NEGATIVE` for a negative walk. So `state // SIGNS` is its issue,
`state & NEGATIVE` its sign, and `state ^ NEGATIVE` the same issue with the other sign. A state's
*width* is the strength of the strongest walk to it.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from heapq import heappop, heappush
from typing import NamedTuple, TypeVar

from planner.model.numbers import FULL

Node = TypeVar("Node")

SIGNS = 2
NEGATIVE = 1

Trigger = tuple[int, int, bool]
"""(size, j, hurts): a penalty of this size, if j hurts and is present, or helps and is absent."""

Edges = dict[int, list[tuple[int, int]]]
"""For each issue, its edges as (the state that they lead to, strength)."""

Walk = list[tuple[int, int]]
"""For each edge, the issue that it reaches and its signed strength."""

_Tree = dict[int, tuple[int, int]]
"""For each state, the state before it on a walk, and the signed strength of the edge between."""


def state_of(issue: int, negative: bool = False) -> int:
    """The state of a walk of this sign to this issue."""
    return SIGNS * issue + negative


def is_negative(state: int) -> bool:
    """Whether the state is that of a negative walk."""
    return state & NEGATIVE != 0


class Hub(NamedTuple):
    """An issue that many walks of both signs pass through, so that they cancel out.

    Walks of both signs lead from issue i to issue j at a strength of `min(into[i], out_of[j])` or
    more. No search need follow weaker ones.
    """

    into: dict[int, int]
    out_of: dict[int, int]


class ValueGraph:
    """Edges between issues by position. An edge i → j says that i's value depends on j."""

    def __init__(self, edges: Iterable[tuple[int, int, int]]) -> None:
        self._given = edges
        self.hub = Hub({}, {})

    @cached_property
    def edges(self) -> Edges:
        """The edges that count: of repeated ones the strongest of each sign, and no self-edge."""
        found: Edges = {}
        for source, target, strength in self._given:
            if source != target and strength:
                edge = (state_of(target, strength < 0), abs(strength))
                found.setdefault(source, []).append(edge)
        self._given = ()
        for source, own in found.items():
            if len(own) > 1:
                strongest = dict(sorted(own))  # keeps the last of each state
                found[source] = list(strongest.items())
        return dict(sorted(found.items()))

    def neighbours(self) -> dict[int, list[int]]:
        """For each issue with edges, the issues that they lead to."""
        found = {}
        for i, edges in self.edges.items():
            found[i] = [state // SIGNS for state, _ in edges]
        return found

    def influences(self, source: int) -> list[tuple[int, Walk]]:
        """Each signed influence on `source` with its walk, strongest and then nearest first."""
        widths = widths_from(source, self.edges)
        sizes = {}
        for state, width in widths.items():
            size = width - widths.get(state ^ NEGATIVE, 0)
            if size > 0 and state // SIGNS != source:
                sizes[state] = size
        in_use = {widths[state] for state in sizes}
        trees = {width: self._tree(source, width) for width in in_use}
        walks = {state: _walk(trees[widths[state]], source, state) for state in sizes}
        order = sorted(sizes, key=lambda state: (-sizes[state], len(walks[state]), state))
        return [(_signed(sizes[state], state), walks[state]) for state in order]

    def walk(self, source: int, ends: Iterable[tuple[int, bool]]) -> Walk:
        """The shortest of the strongest walks to any of the ends, each (issue, negative)."""
        goals = {state_of(j, negative) for j, negative in ends}
        found = widths_from(source, self.edges, self.hub, goals)
        into_hub = self.hub.into.get(source, 0)
        width = 0
        for goal in goals:
            through_hub = min(into_hub, self.hub.out_of.get(goal // SIGNS, 0))
            width = max(width, found.get(goal, 0), through_hub)
        if not width:
            raise ValueError("no walk leads there")
        tree = self._tree(source, width, goals)
        return _walk(tree, source, min(goals & tree.keys()))

    def _tree(self, source: int, width: int, goals: Collection[int] = ()) -> _Tree:
        """The shortest walks of this width, as far out as the nearest goal."""
        root = state_of(source)
        came_from = {root: (root, 0)}
        ring = [root]
        while ring and came_from.keys().isdisjoint(goals):
            inner = ring
            ring = []
            for state in inner:
                sign = state & NEGATIVE
                for target, strength in self.edges.get(state // SIGNS, ()):
                    reached = target ^ sign
                    if strength >= width and reached not in came_from:
                        came_from[reached] = (state, _signed(strength, target))
                        ring.append(reached)
        return came_from


def _signed(size: int, state: int) -> int:
    return -size if is_negative(state) else size


def _walk(tree: _Tree, source: int, state: int) -> Walk:
    steps = []
    while state != state_of(source):
        previous, strength = tree[state]
        steps.append((state // SIGNS, strength))
        state = previous
    return steps[::-1]


def widths_from(
    source: int, edges: Edges, hub: Hub | None = None, goals: Collection[int] = ()
) -> dict[int, int]:
    """The width of each state that the source reaches, widest first, by Dijkstra's method.

    It leaves out the walks that are no stronger than those through the hub, and ends once it has
    all states as wide as the widest goal.
    """
    into_hub = hub.into.get(source, 0) if hub else 0
    out_of_hub = hub.out_of if hub else {}
    widths: dict[int, int] = {}
    waiting = [(-FULL, state_of(source))]
    last_width = 0
    while waiting:
        width, state = heappop(waiting)
        width = -width
        if width != last_width and goals and not widths.keys().isdisjoint(goals):
            break
        last_width = width
        ready = [state]
        for state in ready:
            if state in widths:
                continue
            issue = state // SIGNS
            if width <= into_hub and width <= out_of_hub.get(issue, 0):
                continue
            widths[state] = width
            sign = state & NEGATIVE
            for target, strength in edges.get(issue, ()):
                if strength >= width:
                    ready.append(target ^ sign)
                elif strength > into_hub or strength > out_of_hub.get(target // SIGNS, 0):
                    heappush(waiting, (-strength, target ^ sign))
    return widths


def reachable(
    start: Iterable[int],
    links: Sequence[Sequence[int]] | Mapping[int, Sequence[int]],
    passable: Callable[[int], object],
) -> frozenset[int]:
    """The passable nodes of `start`, and all that `links` lead to through passable nodes."""
    found = set(filter(passable, start))
    queue = list(found)
    for i in queue:
        for j in links[i]:
            if j not in found and passable(j):
                found.add(j)
                queue.append(j)
    return frozenset(found)


def finishing_order(successors: Mapping[Node, Sequence[Node]]) -> list[Node]:
    """The nodes as a depth-first search leaves them.

    Outside cycles, each comes after all that it leads to.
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
        group = reachable([root], predecessors, left.__contains__)
        groups.append(group)
        left -= group
    cyclic = [sorted(group) for group in groups if len(group) > 1]
    return sorted(cyclic)
