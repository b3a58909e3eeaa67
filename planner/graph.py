"""One value's signed fuzzy graph, and the influences that its walks give."""

from collections.abc import Iterable, Sequence
from heapq import heappop, heappush

FULL = 100
"""Strengths are in hundredths."""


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

    def widths(self, source: int) -> dict[int, int]:
        """The strength of the strongest walk from `source` to each state."""
        edges = self.edges
        widths: dict[int, int] = {}
        queue = [(-FULL, 2 * source)]
        while queue:
            negated, state = heappop(queue)
            if state in widths:
                continue
            widths[state] = -negated
            sign = state & 1
            for target, strength in edges.get(state >> 1, ()):
                if target ^ sign not in widths:
                    heappush(queue, (negated if -negated < strength else -strength, target ^ sign))
        return widths

    def walk(self, source: int, target: int, helps: bool) -> list[tuple[int, int]]:
        """The shortest of the strongest walks of one sign, as (issue reached, signed strength) for each edge."""
        goal = 2 * target + (not helps)
        return self.walks(source, {goal: self.widths(source)[goal]})[goal]

    def walks(self, source: int, goals: dict[int, int]) -> dict[int, list[tuple[int, int]]]:
        """`walk` for several states at once, given their widths."""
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


def net_influences(source: int, widths: dict[int, int]) -> list[tuple[int, int]]:
    """The non-zero influences on `source` as (size, state), strongest first; an odd state hurts."""
    net = []
    for state, width in widths.items():
        size = width - widths.get(state ^ 1, 0)
        if size > 0 and state >> 1 != source:
            net.append((size, state))
    # The sort is stable, so of equal influences the one found first leads.
    net.sort(key=lambda entry: -entry[0])
    return net


def cycles(successors: Sequence[Sequence[int]]) -> list[list[int]]:
    """The groups of two or more nodes that all reach each other, sorted. Kosaraju's method, without recursion."""
    finished, seen = [], set()
    predecessors: dict[int, list[int]] = {}
    stack = [(node, False) for node, targets in enumerate(successors) if targets]
    while stack:
        node, leaving = stack.pop()
        if leaving:
            finished.append(node)
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            for target in successors[node]:
                predecessors.setdefault(target, []).append(node)
                stack.append((target, False))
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
