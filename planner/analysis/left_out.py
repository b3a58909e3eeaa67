"""Issues that are not in the plan: those that came close, and those that cannot come at all."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from heapq import nsmallest
from itertools import islice

from planner.analysis.what_if import Move, Outcome, WhatIf
from planner.graph.network import bare_network
from planner.model.backlog import Backlog, State, cached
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


def near_misses(
    backlog: Backlog, plan: Plan, most: int = 5, *, among: Iterable[str] | None = None
) -> tuple[NearMiss, ...]:
    """The open issues left out that score the most business value, those that are `waiting` aside.

    With `among`, the first of these issues instead, whatever they score.
    """
    if not plan.exists:
        return ()
    what_if = WhatIf(backlog, plan.selected, plan.floors)
    network = what_if.network
    blocked = waiting(backlog)

    def could_join(i: int) -> bool:
        return (
            network.states[i] is State.OPEN
            and not what_if.present[i]
            and network.keys[i] not in blocked
        )

    if among is not None:
        named = filter(could_join, (network.position[key] for key in among))
        return tuple(_try_adding(what_if, i) for i in islice(named, most))
    scores = network.scores[WEALTH]

    def promise(i: int) -> tuple[float, ...]:
        return -scores[i], network.ranks[i], network.costs[i], i

    candidates = [i for i, score in scores.items() if score > 0 and could_join(i)]
    return tuple(_try_adding(what_if, i) for i in nsmallest(most, candidates, key=promise))


def _try_adding(what_if: WhatIf, i: int) -> NearMiss:
    network = what_if.network
    added = what_if.with_prerequisites([i])
    conflicts = []
    for j in sorted(added):
        for k in sorted(network.conflicts[j]):
            if what_if.present[k] or (k in added and j < k):
                conflicts.append((network.keys[j], network.keys[k]))
    return NearMiss(
        issue=network.keys[i],
        wealth=from_units(network.scores[WEALTH].get(i, 0), 2),
        cost=what_if.points(added),
        needs=network.named(added - {i}),
        conflicts=tuple(conflicts),
        outcome=what_if.outcome(Move(added)),
    )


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
