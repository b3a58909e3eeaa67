"""A first solution with no search: taking the issues in the order that the relaxation favours them."""

from itertools import chain

import numpy as np

from planner.mip.programme import Ints, ints
from planner.mip.reduction import Part
from planner.mip.relaxation import Relaxation

# Prerequisites that are followed and then turned down, for each issue. Only very long chains come
# near that.
_MOST_STEPS_AN_ISSUE = 20


def round_off(part: Part, relaxation: Relaxation, *, floors_first: bool) -> Ints:
    """Each issue joins with its prerequisites, unless that takes from a row which is then short.

    With `floors_first`, the issues that add to a row which is short go first. Every penalty counts
    in full here. A floor above 0 may still be missed, so the result has to be checked.
    """
    programme = part.programme
    count = len(part.issues)
    rows = programme.rows
    point = relaxation.point[:count]
    reduced = relaxation.reduced_gains[:count]
    needs: list[list[int]] = [[] for _ in range(count)]
    links = (programme.premise < count) & (programme.conclusion < 2 * count)
    for premise, conclusion in zip(
        programme.premise[links].tolist(), programme.conclusion[links].tolist(), strict=True
    ):
        needs[premise].append(conclusion)
        if conclusion & 1:
            needs[conclusion >> 1].append(2 * premise + 1)
    order = np.argsort(rows.column, kind="stable")
    ends = np.searchsorted(rows.column[order], np.arange(count + 1)).tolist()
    terms = list(
        zip(
            rows.row[order[: ends[-1]]].tolist(),
            rows.weight[order[: ends[-1]]].tolist(),
            strict=True,
        )
    )
    slack = (-rows.minimum).tolist()
    taken = bytearray(count)
    steps = _MOST_STEPS_AN_ISSUE * count
    wanted = np.lexsort((-reduced, -point.round(1)))
    needed = (
        i
        for i in wanted.tolist()
        if any(slack[row] < 0 < weight for row, weight in terms[ends[i] : ends[i + 1]])
    )
    useful = wanted[((point > 0.05) | (programme.gains[:count] > 0))[wanted]].tolist()
    for issue in chain(needed if floors_first else (), useful):
        if taken[issue] or steps < 0:
            continue
        joining = [issue]
        taken[issue] = 1
        changes: dict[int, int] = {}
        for i in joining:
            for literal in needs[i]:
                if not literal & 1 and not taken[literal >> 1]:
                    joining.append(literal >> 1)
                    taken[literal >> 1] = 1
            for row, weight in terms[ends[i] : ends[i + 1]]:
                changes[row] = changes.get(row, 0) + weight
        steps -= len(joining)
        if any(change < min(0, -slack[row]) for row, change in changes.items()) or any(
            literal & 1 and taken[literal >> 1] for i in joining for literal in needs[i]
        ):
            for i in joining:
                taken[i] = 0
        else:
            for row, change in changes.items():
                slack[row] += change
    return part.widen(ints(taken))
