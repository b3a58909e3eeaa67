"""The issues at the edge of a large plan, among which ties are searched.

Which they are depends on neither the proposal nor the started work that it holds. So a search that
found nothing among them finds nothing when the plan comes back as the proposal.
"""

from collections import Counter, defaultdict
from math import inf

import numpy as np

from planner.graph.network import collector_paused
from planner.mip.move_effects import HUMAN_ROW, WEALTH_ROW, MoveEffects, by_bundle
from planner.mip.tuning import Tuning

_Demerit = tuple[float, float]
"""Lower for the issue that is preferred: its harm to human value for its cost, and its rank."""


@collector_paused()
def contenders(effects: MoveEffects, tuning: Tuning) -> set[int]:
    """The positions of the most preferred issues that are out, and the least preferred that are in.

    They come from the groups that earn the same for their cost and are not filled in order of
    preference. Those that are out bring their prerequisites.
    """
    if not _is_worth_searching(effects, tuning):
        return set()
    free = effects.free
    bundles = effects.bundles(tuning.largest_bundle)
    bundle_of = {bundle[0]: bundle for bundle in bundles}
    goals = effects.table[[WEALTH_ROW, HUMAN_ROW]]
    for_cost = -goals / free.costs
    bundles_for_cost = by_bundle(goals, bundles) / by_bundle(free.costs, bundles)
    for_cost[:, list(bundle_of)] = bundles_for_cost
    wealth, human = for_cost
    groups = list(zip(wealth.tolist(), free.committed.tolist(), strict=True))
    demerits: list[_Demerit] = list(zip((-human).tolist(), free.ranks.tolist(), strict=True))
    demerit = demerits.__getitem__

    outside = defaultdict(list)
    for n in bundle_of:
        outside[groups[n]].append(n)
    inside = defaultdict(list)
    may_leave = effects.present & ~effects.needed & ~free.started
    for n in np.flatnonzero(may_leave).tolist():
        inside[groups[n]].append(n)

    passed_over = []
    fillers = []  # a better issue may leave room that only worse ones can fill
    taken = []
    for group in sorted(outside.keys() & inside.keys()):
        best_out = min(map(demerit, outside[group]))
        worst_in = max(map(demerit, inside[group]))
        if best_out < worst_in:
            passed_over += [n for n in outside[group] if demerit(n) < worst_in]
            fillers += [n for n in outside[group] if demerit(n) >= worst_in]
            taken += [n for n in inside[group] if demerit(n) > best_out]

    most = tuning.contenders
    found = set(sorted(taken, key=demerit)[-most:])
    wanted = sorted(passed_over, key=demerit)[:most]
    fillers = _each_size_in_turn(sorted(fillers, key=demerit), free.costs.tolist())[:most]
    for n in wanted + fillers:
        found.update(bundle_of[n])
    return set(free.at(found))


def _each_size_in_turn(places: list[int], costs: list[int]) -> list[int]:
    """The first issue of each cost, then the second of each, and so on."""
    seen: Counter[int] = Counter()
    turn = {}
    for n in places:
        turn[n] = seen[costs[n]]
        seen[costs[n]] += 1
    return sorted(places, key=turn.__getitem__)


def _is_worth_searching(effects: MoveEffects, tuning: Tuning) -> bool:
    """Whether there are ranks, or so many ties that business value must come from priorities."""
    unstarted = ~effects.free.started
    if effects.free.ranks[unstarted].min(initial=inf) < inf:
        return True
    _, counts = np.unique(effects.rates[unstarted], return_counts=True)
    return bool(counts.max(initial=0) >= tuning.many_ties_from * unstarted.sum())
