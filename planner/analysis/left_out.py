"""Issues that are not in the plan: those that came close, and those that cannot come at all."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from heapq import nsmallest

from planner.analysis.what_if import Move, Outcome, WhatIf
from planner.graph.network import bare_network
from planner.model.backlog import Backlog, cached
from planner.model.issue import State
from planner.model.numbers import from_units
from planner.model.words import WEALTH
from planner.solving.plan import Plan


@dataclass(frozen=True)
class NearMiss:
    """An open issue that is left out, and what adding it would do.

    `needs` are its absent prerequisites, which `cost` includes. Each of `conflicts` pairs one of
    these issues with one that it cannot ship with.
    """

    issue: str
    wealth: Decimal
    cost: Decimal
    needs: tuple[str, ...]
    conflicts: tuple[tuple[str, str], ...]
    outcome: Outcome


def near_misses(backlog: Backlog, plan: Plan, most: int = 5) -> tuple[NearMiss, ...]:
    """The open issues left out that score the most business value, those `waiting` aside."""
    if not plan.exists:
        return ()
    what_if = WhatIf(backlog, plan.selected, plan.floors)
    network = what_if.network
    blocked = waiting(backlog)

    def could_join(i: int) -> bool:
        if what_if.present[i] or network.states[i] is not State.OPEN:
            return False
        return network.keys[i] not in blocked

    scores = network.scores[WEALTH]

    def promise(i: int) -> tuple[float, ...]:
        return -scores[i], network.ranks[i], network.costs[i], i

    candidates = [i for i, score in scores.items() if score > 0 and could_join(i)]
    nearest = nsmallest(most, candidates, key=promise)
    return tuple(try_adding(what_if, i) for i in nearest)


def try_adding(what_if: WhatIf, i: int) -> NearMiss:
    """What adding the issue at this position would do."""
    network = what_if.network
    added = what_if.with_prerequisites([i])
    return NearMiss(
        issue=network.keys[i],
        wealth=from_units(network.scores[WEALTH].get(i, 0), 2),
        cost=what_if.points(added),
        needs=network.named(added - {i}),
        conflicts=conflicts_of(what_if, added),
        outcome=what_if.outcome(Move(added)),
    )


def conflicts_of(what_if: WhatIf, added: frozenset[int]) -> tuple[tuple[str, str], ...]:
    """Each of these absent issues, paired with each issue that it could not ship with."""
    network = what_if.network
    conflicts = []
    for j in sorted(added):
        for k in sorted(network.conflicts[j]):
            if what_if.present[k] or (k in added and j < k):
                conflicts.append((network.keys[j], network.keys[k]))
    return tuple(conflicts)


def waiting(backlog: Backlog) -> Mapping[str, tuple[str, ...]]:
    """The open and pinned issues that no plan can hold.

    Each comes with the excluded issues that it requires, directly or not.
    """
    return dict(cached(backlog, _waiting))


def _waiting(backlog: Backlog) -> dict[str, tuple[str, ...]]:
    network = bare_network(backlog)
    blockers: dict[int, list[str]] = {}
    for blocker in sorted(network.having(State.EXCLUDED)):
        for i in network.waiting_on(blocker):
            blockers.setdefault(i, []).append(network.keys[blocker])
    return {network.keys[i]: tuple(found) for i, found in sorted(blockers.items())}
