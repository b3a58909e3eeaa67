"""One value's signed fuzzy graph, and the influences that its walks give."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from heapq import heapify, heappop, heappush
from typing import TypeVar

Node = TypeVar("Node")

FULL = 100
"""Strengths are in hundredths."""

Sources = int
"""Some of the issues that a search began at, as bits: the first of them is 1, the second 2, the third 4."""


class ValueGraph:
    """Edges between issues by position. An edge i → j says that i's value depends on j.

    Searches run over states, 2·j for a positive walk to j and 2·j + 1 for a negative one.
    """

    def __init__(self, edges: Iterable[tuple[int, int, int]]) -> None:
        strongest: dict[tuple[int, int], int] = {}
        for source, target, strength in edges:
            if source != target and strength:
                edge = (source, 2 * target + (strength < 0))
                strongest[edge] = max(strongest.get(edge, 0), abs(strength))
        self.edges: dict[int, list[tuple[int, int]]] = {}
        for (source, state), strength in sorted(strongest.items()):
            self.edges.setdefault(source, []).append((state, strength))

    def spread(self, sources: Sequence[int]) -> Iterator[tuple[int, dict[int, Sources]]]:
        """For each strength, highest first: the states that walks from some of the sources first reach at it.

        Walks from many sources soon merge, so following them together is far quicker than one by one.
        """
        seen: dict[int, Sources] = {}
        waiting = {FULL: {2 * source: 1 << bit for bit, source in enumerate(sources)}}
        while waiting:
            width = max(waiting)
            arrived: dict[int, Sources] = {}
            while width in waiting:
                self._sweep(width, waiting, seen, arrived)
            yield width, arrived

    def _sweep(
        self, width: int, waiting: dict[int, dict[int, Sources]], seen: dict[int, Sources], arrived: dict[int, Sources]
    ) -> None:
        """Take the walks of this width on, along the edges' direction. Those that turn back wait for the next sweep."""
        rank, here = self._rank, waiting.pop(width)
        queue = [(rank.get(state >> 1, 0), state) for state in here]
        heapify(queue)
        while queue:
            place, state = heappop(queue)
            known = seen.get(state, 0)
            if not (new := here.pop(state) & ~known):
                continue
            seen[state] = known | new
            arrived[state] = arrived.get(state, 0) | new
            for target, strength in self.edges.get(state >> 1, ()):
                reached = target ^ (state & 1)
                if strength < width or rank[target >> 1] < place:
                    later = waiting.setdefault(min(strength, width), {})
                    later[reached] = later.get(reached, 0) | new
                elif reached in here:
                    here[reached] |= new
                else:
                    here[reached] = new
                    heappush(queue, (rank[target >> 1], reached))

    @cached_property
    def _rank(self) -> dict[int, int]:
        order = finishing_order({i: [state >> 1 for state, _ in edges] for i, edges in self.edges.items()})
        return {i: -place for place, i in enumerate(order)}

    def widths(self, source: int) -> dict[int, int]:
        """The strength of the strongest walk from `source` to each state."""
        return {state: width for width, arrived in self.spread([source]) for state in arrived}

    def walk(self, source: int, states: Sequence[int]) -> list[tuple[int, int]]:
        """The shortest of the strongest walks to any of these states, as (issue reached, signed strength) by edge."""
        for width, arrived in self.spread([source]):
            if goals := {state: width for state in states if state in arrived}:
                return min(self.walks(source, goals).values(), key=len)
        raise ValueError("no walk leads there")

    def walks(self, source: int, goals: dict[int, int]) -> dict[int, list[tuple[int, int]]]:
        """The `walk` to each of these states, given their widths."""
        trees = {width: self._tree(source, width) for width in set(goals.values())}
        walks = {}
        for goal, width in goals.items():
            steps, state = [], goal
            while state != 2 * source:
                previous, strength = trees[width][state]
                steps.append((state >> 1, strength))
                state = previous
            walks[goal] = steps[::-1]
        return walks

    def _tree(self, source: int, width: int) -> dict[int, tuple[int, int]]:
        came_from = {2 * source: (2 * source, 0)}
        queue = [2 * source]
        for state in queue:
            for target, strength in self.edges.get(state >> 1, ()):
                reached = target ^ (state & 1)
                if strength >= width and reached not in came_from:
                    came_from[reached] = (state, -strength if target & 1 else strength)
                    queue.append(reached)
        return came_from


class Influences:
    """Gathers the non-zero influences on some sources from their `spread`."""

    def __init__(self, sources: Sequence[int]) -> None:
        self._sources = sources
        self._sizes: list[dict[int, int]] = [{} for _ in sources]
        self.seen: dict[int, Sources] = {}

    def count(self, arrived: Mapping[int, Sources]) -> int:
        """How many influences these arrivals would add."""
        return sum(self._alone(state, arrived).bit_count() for state in arrived)

    def add(self, width: int, arrived: Mapping[int, Sources]) -> None:
        for state, sources in arrived.items():
            for bit in _bits(self._alone(state, arrived)):
                self._sizes[bit][state] = width
            for bit in _bits(sources & self.seen.get(state ^ 1, 0)):
                self._sizes[bit][state ^ 1] -= width
        for state, sources in arrived.items():
            self.seen[state] = self.seen.get(state, 0) | sources

    def _alone(self, state: int, arrived: Mapping[int, Sources]) -> Sources:
        """The sources that have no walk of the other sign that is as strong."""
        return arrived[state] & ~(self.seen.get(state ^ 1, 0) | arrived.get(state ^ 1, 0))

    def by_source(self) -> Iterator[tuple[int, list[tuple[int, int]]]]:
        """Each source's influences as (size, state), strongest first; an odd state hurts."""
        for source, sizes in zip(self._sources, self._sizes, strict=True):
            yield source, sorted([(size, state) for state, size in sizes.items() if state >> 1 != source], reverse=True)


def _bits(sources: Sources) -> Iterator[int]:
    while sources:
        bit = sources.bit_length() - 1
        sources ^= 1 << bit
        yield bit


def finishing_order(successors: Mapping[Node, Sequence[Node]]) -> list[Node]:
    """The nodes as a depth-first search leaves them: outside cycles, each comes after all that it leads to."""
    finished, seen = [], set()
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
    """The groups of two or more nodes that all reach each other, sorted. Kosaraju's method, without recursion."""
    linked = {node: targets for node, targets in enumerate(successors) if targets}
    predecessors: dict[int, list[int]] = {}
    for node, targets in linked.items():
        for target in targets:
            predecessors.setdefault(target, []).append(node)
    finished = finishing_order(linked)
    seen = set(finished)
    groups = []
    for root in reversed(finished):
        group, queue = [], [root]
        for node in queue:
            if node in seen:
                seen.remove(node)
                group.append(node)
                queue += predecessors.get(node, ())
        if len(group) > 1:
            groups.append(sorted(group))
    return sorted(groups)
