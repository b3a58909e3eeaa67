"""Rows that tighten a roadmap's relaxation.

Whole solutions keep them anyway, because an issue ships only once.

Without them, the relaxation ships a part of an issue in each release, and wins back its whole
penalty with a part of its helper.
"""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from planner.mip.clock import Clock
from planner.mip.programme import Ints, Rows, ints

_Row = tuple[dict[int, int], int]
_ROWS_A_LOOK = 1000  # at the clock


def shipping_once(earlier: Mapping[int, int], needs: Ints, clock: Clock) -> Rows:
    """`earlier` gives an issue's variable one release before.

    A row of `needs` is an issue, a rung and a literal.
    """
    sizes = array("q")
    columns = array("q")
    weights = array("q")
    minima = array("q")
    for terms, minimum in _rows(earlier, needs, clock) if earlier else ():
        sizes.append(len(terms))
        columns.extend(terms)
        weights.extend(terms.values())
        minima.append(minimum)
    row = np.repeat(np.arange(len(sizes)), ints(sizes))
    return Rows(row=row, column=ints(columns), weight=ints(weights), minimum=ints(minima))


def _rows(earlier: Mapping[int, int], needs: Ints, clock: Clock) -> Iterator[_Row]:
    first: dict[int, int] = {}
    for i in sorted(earlier):
        first[i] = first.get(earlier[i], earlier[i])
    seen: Counter[tuple[int, int]] = Counter()
    series = defaultdict(list)  # the rungs, one for a release, at which one issue waits on another
    for i, rung, literal in clock.watch(needs[np.lexsort(needs.T[::-1])].tolist(), _ROWS_A_LOOK):
        j, hurts = divmod(literal, 2)
        if j == earlier.get(i):
            yield {i: 1, j: -1, rung: -1}, 0
        else:
            seen[i, literal] += 1
            series[first.get(i, i), first.get(j, j), hurts, seen[i, literal]].append((rung, j))
    for (_, _, hurts, _), members in clock.watch(series.items(), _ROWS_A_LOOK):
        # All that ships by some release needs the helper by then. All that ships from then on needs
        # the other absent.
        ordered = members[::-1] if hurts else members
        for count in range(2, len(ordered) + 1):
            rungs = {rung: -1 for rung, _ in ordered[:count]}
            j = ordered[count - 1][1]
            yield (rungs | {j: -1}, -1) if hurts else (rungs | {j: 1}, 0)
