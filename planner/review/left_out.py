"""Issues that are not in the plan: those that came close, and those that cannot come at all."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from heapq import nsmallest

from planner.backlog import Backlog, derived
from planner.issue import State
from planner.network import Network
from planner.numbers import from_units
from planner.plan import Plan
from planner.review.selection import Change, Outcome, Selection
from planner.words import WEALTH


class MissReason(StrEnum):
    CONFLICT = "conflict"
    HARM_LIMIT = "harm-limit"
    FLOOR = "floor"
    BUDGET = "budget"
    NO_GAIN = "no-gain"  # it fits, but with its prerequisites and the issues it hurts it adds no business value
    SMALL_GAIN = "small-gain"  # it fits and adds some: the proposal was kept steady, or the search ended first


@dataclass(frozen=True)
class NearMiss:
    """An open issue that is left out, and what adding it with its absent prerequisites, `needs`, would do.

    `cost` includes `needs`. Each of `conflicts` pairs one of these issues with one that it cannot ship with.
    `reasons` has all that apply, and never none.
    """

    issue: str
    wealth: Decimal
    cost: Decimal
    needs: tuple[str, ...]
    conflicts: tuple[tuple[str, str], ...]
    outcome: Outcome
    reasons: tuple[MissReason, ...]


def near_misses(backlog: Backlog, plan: Plan, most: int = 5) -> tuple[NearMiss, ...]:
    """The open issues left out that score the most business value, those that are `waiting` aside."""
    if not plan.exists:
        return ()
    selection = Selection(backlog, plan.selected, plan.floors)
    network, blocked = selection.network, waiting(backlog)
    candidates = (
        (-score, network.costs[i], i)
        for i, score in network.scores[WEALTH].items()
        if score > 0 and network.states[i] is State.OPEN and not selection.present[i] and network.keys[i] not in blocked
    )
    return tuple(try_adding(selection, i) for *_, i in nsmallest(most, candidates))


def try_adding(selection: Selection, i: int) -> NearMiss:
    network, keys = selection.network, selection.network.keys
    added = selection.with_prerequisites([i])
    outcome = selection.outcome(Change(frozenset(added)))
    conflicts = tuple(
        (keys[j], keys[k])
        for j in sorted(added)
        for k in sorted(network.conflicts[j])
        if selection.present[k] or (k in added and j < k)
    )
    applies = {
        MissReason.CONFLICT: bool(conflicts),
        MissReason.HARM_LIMIT: bool(outcome.over_limit),
        MissReason.FLOOR: bool(outcome.below_floor),
        MissReason.BUDGET: bool(outcome.points_short),
    }
    reasons = tuple(reason for reason, holds in applies.items() if holds)
    return NearMiss(
        issue=keys[i],
        wealth=from_units(network.scores[WEALTH].get(i, 0), 2),
        cost=selection.points(added),
        needs=selection.keys(added - {i}),
        conflicts=conflicts,
        outcome=outcome,
        reasons=reasons or (MissReason.SMALL_GAIN if outcome.wealth > 0 else MissReason.NO_GAIN,),
    )


def waiting(backlog: Backlog) -> Mapping[str, tuple[str, ...]]:
    """The open and pinned issues that no plan can hold, each with the excluded issues it requires, directly or not."""
    return dict(derived(backlog, _waiting))


def _waiting(backlog: Backlog) -> dict[str, tuple[str, ...]]:
    network = derived(backlog, Network)
    blockers: dict[int, list[str]] = {}
    for blocker in sorted(network.having(State.EXCLUDED)):
        for i in network.waiting_on(blocker):
            blockers.setdefault(i, []).append(network.keys[blocker])
    return {network.keys[i]: tuple(found) for i, found in sorted(blockers.items())}
