"""Working out the influences on every scored issue of one value.

Issues are searched from one at a time. In a tangled graph most walks cancel out, and a `Hub` spares
following those.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from heapq import nlargest
from itertools import chain, product

from planner.graph.value_graph import (
    NEGATIVE,
    SIGNS,
    Edges,
    Hub,
    Trigger,
    ValueGraph,
    is_negative,
    state_of,
    widths_from,
)

_STATES_A_STEP = 5000
_HUB_CANDIDATES = 100


class Follower:
    """Follows the walks in short steps, so that the caller can give up between them.

    `triggers` has each source's influences, strongest first, and `count` their number. `weakened`
    has the sources' own edges, as (source, issue, negative), that a walk of the other sign spans
    too. Another hub is tried each time that `waste_a_hub` states for each edge have cancelled out.
    """

    def __init__(self, graph: ValueGraph, scored: Collection[int], waste_a_hub: int = 2) -> None:
        self.triggers: dict[int, list[Trigger]] = {}
        self.weakened: list[tuple[int, int, bool]] = []
        self.count = 0
        self.finished = False
        self._graph = graph
        self._scored = scored
        self._waste_a_hub = waste_a_hub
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
        size = sum(map(len, edges.values()))
        # Millions of triggers may name the same issues. They share these numbers, to save memory.
        targets = chain.from_iterable(self._graph.neighbours().values())
        issues = {j: j for j in targets}
        yield size
        states = 0
        waste = 0
        for source in edges:
            if source not in self._scored:
                continue
            widths = widths_from(source, edges, self._graph.hub)
            self._note(source, widths, issues)
            spare_states = len(widths) - SIGNS * len(self.triggers[source])
            waste += max(0, spare_states - 1)  # one is the source's own
            if spare_states > 0 and waste >= self._waste_a_hub * size:
                self._try_hub(widths)
                waste = 0
            states += len(widths)
            if states > _STATES_A_STEP:
                yield states
                states = 0

    def _note(self, source: int, widths: Mapping[int, int], issues: Mapping[int, int]) -> None:
        """Keep the influences that these widths give, and the edges that they weaken."""
        into_hub = self._graph.hub.into.get(source, 0)
        out_of_hub = self._graph.hub.out_of
        found = []
        for state, width in widths.items():
            j = state // SIGNS
            opposed = widths.get(state ^ NEGATIVE, 0)
            if into_hub and not opposed:
                opposed = min(into_hub, out_of_hub.get(j, 0))
            if width > opposed and j != source:
                found.append((width - opposed, issues[j], state & NEGATIVE != 0))
        found.sort(reverse=True)
        self.triggers[source] = found
        self.count += len(found)
        for state, _ in self._graph.edges[source]:
            j = state // SIGNS
            if state ^ NEGATIVE in widths or (into_hub and j in out_of_hub):
                self.weakened.append((source, j, is_negative(state)))

    def _try_hub(self, widths: Mapping[int, int]) -> None:
        """Try the best-connected issue that this search reached with both signs.

        Keep it if it spans more pairs.
        """
        edges = self._graph.edges
        backward = self._backward
        both = _with_both_signs(widths)

        def promise(i: int) -> int:
            width = both[i]
            ins = _count_at_least(width, backward.get(i, ()))
            outs = _count_at_least(width, edges.get(i, ()))
            return ins * outs * width**4

        widest = nlargest(_HUB_CANDIDATES, both.keys() - self._tried, both.__getitem__)
        if not widest:
            return
        issue = max(widest, key=promise)
        self._tried.add(issue)
        into = _with_both_signs(widths_from(issue, backward))
        # The search finds the wider of an issue's two states first.
        outward = reversed(widths_from(issue, edges).items())
        out_of = {state // SIGNS: width for state, width in outward}
        ins = Counter(into.values())
        outs = Counter(out_of.values())
        reach = 0
        for width_in, width_out in product(ins, outs):
            walks = ins[width_in] * outs[width_out]
            reach += walks * min(width_in, width_out)
        if reach > self._hub_reach:
            self._graph.hub = Hub(into, out_of)
            self._hub_reach = reach

    @cached_property
    def _backward(self) -> Edges:
        backward: Edges = {}
        for source, own in self._graph.edges.items():
            for state, strength in own:
                edge = (state_of(source, is_negative(state)), strength)
                backward.setdefault(state // SIGNS, []).append(edge)
        return backward


def _count_at_least(width: int, edges: Iterable[tuple[int, int]]) -> int:
    """How many of the edges are at least so strong."""
    return sum(strength >= width for _, strength in edges)


def _with_both_signs(widths: Mapping[int, int]) -> dict[int, int]:
    """The issues that walks of both signs reach, each with the lesser of its two widths."""
    lesser = {}
    for state, width in widths.items():
        opposite = state ^ NEGATIVE
        if opposite in widths:
            lesser[state // SIGNS] = min(width, widths[opposite])
    return lesser
