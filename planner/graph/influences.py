"""Working out the influences on every scored issue of one value.

Issues are searched from one at a time. In a tangled graph most walks cancel out, and a `Hub` spares
following those. If the searches are still long, walks from many issues are followed together, as
the bits of a number.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from heapq import heapify, heappop, heappush, nlargest

from planner.graph.value_graph import Edges, Hub, Trigger, ValueGraph, finishing_order, widths_from
from planner.model.numbers import FULL

EDGES_A_SOURCE = 2000
"""If the searches follow more edges than this on average, the remaining sources go together."""

SOURCES_AT_ONCE = 4096

WASTE_A_HUB = 2
"""Another hub is tried each time that the states which cancel out come to this many for each edge."""

_WORK_A_STEP = 5000
_FREE_SEARCHES = 10
_HUB_CANDIDATES = 100

Sources = int
"""Some of the issues that a search began at, as bits: the first of them is 1, the second 2, the third 4."""


class Follower:
    """Works in short steps, so that the caller can give up between them, or refuse a `count` that
    is too large.

    `triggers` has each source's influences, strongest first. `weakened` has the sources' own edges,
    as (source, issue, negative), that a walk of the other sign also spans.
    """

    def __init__(self, graph: ValueGraph, scored: Collection[int]) -> None:
        self.triggers: dict[int, list[Trigger]] = {}
        self.weakened: list[tuple[int, int, bool]] = []
        self.count = 0
        self.finished = False
        self._graph = graph
        self._scored = scored
        self._steps = self._follow()
        self._hub_reach = 0
        self._tried: set[int] = set()

    def advance(self) -> int:
        """Take a step, and say how much work it was."""
        work = next(self._steps, None)
        self.finished = work is None
        return work or 0

    def _follow(self) -> Iterator[int]:
        edges = self._graph.edges
        sources = [i for i in edges if i in self._scored]
        size = sum(map(len, edges.values()))
        # Shared, to save memory.
        issue = {state >> 1: state >> 1 for own in edges.values() for state, _ in own}
        yield size
        degree = size / max(1, len(edges))
        states = 0
        reported = 0
        waste = 0
        for done, source in enumerate(sources):
            if states * degree >= EDGES_A_SOURCE * (done + _FREE_SEARCHES * size / 500):
                for first in range(done, len(sources), SOURCES_AT_ONCE):
                    yield from self._together(sources[first : first + SOURCES_AT_ONCE], issue)
                return
            widths = widths_from(source, edges, self._graph.hub)
            found = self._note(source, widths, issue)
            states += len(widths)
            waste += max(0, len(widths) - 2 * found - 1)
            if waste >= WASTE_A_HUB * size and len(widths) > 2 * found:
                self._try_hub(widths)
                waste = 0
            if states > reported + _WORK_A_STEP:
                yield states - reported
                reported = states

    def _note(self, source: int, widths: Mapping[int, int], issue: Mapping[int, int]) -> int:
        entry = self._graph.hub.into.get(source, 0)
        out_of = self._graph.hub.out_of
        found = []
        for state, width in widths.items():
            j = state >> 1
            other = widths.get(state ^ 1, 0)
            if entry and not other and (other := out_of.get(j, 0)) > entry:
                other = entry
            if width > other and j != source:
                found.append((width - other, issue[j], state & 1 == 1))
        found.sort(reverse=True)
        self.triggers[source] = found
        self.count += len(found)
        for state, _ in self._graph.edges[source]:
            if state ^ 1 in widths or (entry and state >> 1 in out_of):
                self.weakened.append((source, state >> 1, state & 1 == 1))
        return len(found)

    def _try_hub(self, widths: Mapping[int, int]) -> None:
        """Try the best-connected issue that this search reached with both signs.

        Keep it if it spans more pairs.
        """
        edges = self._graph.edges
        backward = self._backward
        both = {
            state >> 1: min(width, widths[state ^ 1])
            for state, width in widths.items()
            if state ^ 1 in widths
        }

        def promise(i: int) -> int:
            ins, outs = (
                sum(strength >= both[i] for _, strength in side.get(i, ()))
                for side in (backward, edges)
            )
            return ins * outs * both[i] ** 4

        widest = nlargest(_HUB_CANDIDATES, both.keys() - self._tried, both.__getitem__)
        if (issue := max(widest, key=promise, default=None)) is None:
            return
        self._tried.add(issue)
        inward = widths_from(issue, backward)
        into = {
            state >> 1: min(width, inward[state ^ 1])
            for state, width in inward.items()
            if state ^ 1 in inward
        }
        # The search finds the wider of an issue's two states first.
        out_of = {state >> 1: width for state, width in reversed(widths_from(issue, edges).items())}
        ins = Counter(into.values())
        outs = Counter(out_of.values())
        reach = sum(min(a, b) * ins[a] * outs[b] for a in ins for b in outs)
        if reach > self._hub_reach:
            self._graph.hub = Hub(into, out_of)
            self._hub_reach = reach

    @cached_property
    def _backward(self) -> Edges:
        backward: Edges = {}
        for source, own in self._graph.edges.items():
            for state, strength in own:
                backward.setdefault(state >> 1, []).append((2 * source + (state & 1), strength))
        return backward

    def _together(self, sources: Sequence[int], issue: Mapping[int, int]) -> Iterator[int]:
        sizes: list[dict[int, int]] = [{} for _ in sources]
        seen: dict[int, Sources] = {}
        waiting = {FULL: {2 * source: 1 << bit for bit, source in enumerate(sources)}}
        self.count -= len(sources)  # each source also reaches itself
        while waiting:
            width = max(waiting)
            arrived: dict[int, Sources] = {}
            while width in waiting:
                yield from self._sweep(width, waiting, seen, arrived)
            # An influence comes from a walk that no walk of the other sign is as strong as.
            self.count += sum(
                (new & ~seen.get(state ^ 1, 0)).bit_count() for state, new in arrived.items()
            )
            yield len(arrived)
            for state, new in arrived.items():
                other = seen.get(state ^ 1, 0)
                for bit in _bits(alone := new & ~other):
                    sizes[bit][state] = width
                for bit in _bits(new & other & ~arrived.get(state ^ 1, 0)):
                    sizes[bit][state ^ 1] -= width
                yield alone.bit_count()
        for bit, (source, own) in enumerate(zip(sources, sizes, strict=True)):
            found = [
                (size, issue[state >> 1], state & 1 == 1)
                for state, size in own.items()
                if state >> 1 != source
            ]
            self.triggers[source] = sorted(found, reverse=True)
            opposed = (
                state for state, _ in self._graph.edges[source] if seen.get(state ^ 1, 0) >> bit & 1
            )
            self.weakened += [(source, state >> 1, state & 1 == 1) for state in opposed]
            yield len(found)

    def _sweep(
        self,
        width: int,
        waiting: dict[int, dict[int, Sources]],
        seen: dict[int, Sources],
        arrived: dict[int, Sources],
    ) -> Iterator[int]:
        """Take the walks of this width on, along the edges' direction.

        Those that turn back wait for the next sweep.
        """
        rank = self._rank
        edges = self._graph.edges
        here = waiting.pop(width)
        queue = [(rank.get(state >> 1, 0), state) for state in here]
        heapify(queue)
        while queue:
            place, state = heappop(queue)
            known = seen.get(state, 0)
            if not (new := here.pop(state) & ~known):
                continue
            seen[state] = known | new
            arrived[state] = arrived.get(state, 0) | new
            for target, strength in edges.get(state >> 1, ()):
                reached = target ^ (state & 1)
                if strength < width or rank[target >> 1] < place:
                    later = waiting.setdefault(min(strength, width), {})
                    later[reached] = later.get(reached, 0) | new
                elif reached in here:
                    here[reached] |= new
                else:
                    here[reached] = new
                    heappush(queue, (rank[target >> 1], reached))
        yield len(arrived)

    @cached_property
    def _rank(self) -> dict[int, int]:
        return {i: -place for place, i in enumerate(finishing_order(self._graph.neighbours()))}


def _bits(sources: Sources) -> Iterator[int]:
    while sources:
        bit = sources.bit_length() - 1
        sources ^= 1 << bit
        yield bit
