"""One reason for each issue's place, in a plan or out of it. It is found with no search."""

from collections import defaultdict
from dataclasses import dataclass
from enum import StrEnum

from planner.analysis.equals import equal_exchanges
from planner.analysis.left_out import conflicts_of, waiting
from planner.analysis.what_if import Move, WhatIf
from planner.model.backlog import Backlog
from planner.model.findings import BreachKind, ViolationKind
from planner.model.issue import FINISHED, State
from planner.model.words import WEALTH
from planner.solving.plan import Plan


class Reason(StrEnum):
    """Why an issue is in or out. Only a tracker knows which are parked, unestimated or stale."""

    PINNED = "pinned"
    STARTED = "started"
    PROMISED = "promised"
    NEEDED = "needed"
    SAFEGUARD = "safeguard"
    FLOOR = "floor"
    BENEFIT = "benefit"
    WORTH = "worth"
    KEPT = "kept"

    EXCLUDED = "excluded"
    PARKED = "parked"
    UNESTIMATED = "unestimated"
    BLOCKED = "blocked"
    CONFLICT = "conflict"
    HELD_BACK = "held-back"
    CAPACITY = "capacity"
    STALE = "stale"
    TIE = "tie"
    NO_ROOM = "no-room"
    NO_GAIN = "no-gain"
    STEADY = "steady"
    NO_PLAN = "no-plan"


@dataclass(frozen=True)
class Placement:
    """An issue's reason, with the other issues and the values that it rests on.

    `issues` need this one, are helped by it, conflict with it, would be exchanged along with it, or
    are the prerequisites with which it has no room. For `CAPACITY`, `names` are those of teams.
    """

    reason: Reason
    issues: tuple[str, ...] = ()
    names: tuple[str, ...] = ()


def placements(backlog: Backlog, plan: Plan) -> dict[str, Placement]:
    """The placement of each issue that is not finished, in the backlog's order."""
    unfinished = [issue for issue in backlog.issues if issue.state not in FINISHED]
    found = dict.fromkeys(waiting(backlog), Placement(Reason.BLOCKED))
    for issue in unfinished:
        if issue.state is State.EXCLUDED:
            found[issue.key] = Placement(Reason.EXCLUDED)
    if plan.exists:
        unplaced = [issue.key for issue in unfinished if issue.key not in found]
        found |= _Placer(backlog, plan).place(unplaced)
    no_plan = Placement(Reason.NO_PLAN)
    return {issue.key: found.get(issue.key, no_plan) for issue in unfinished}


class _Placer:
    """Places the issues that a plan could hold. Of the reasons that are true, the first counts."""

    def __init__(self, backlog: Backlog, plan: Plan) -> None:
        self._plan = plan
        self._what_if = WhatIf(backlog, plan.selected, plan.floors)
        self._network = self._what_if.network
        self._held_back: dict[str, list[str]] = defaultdict(list)
        for violation in plan.violations:
            if violation.kind is ViolationKind.HELD_BACK:
                self._held_back[violation.issue].append(violation.value)
        self._guarded = self._safeguards()
        self._room = plan.budget - (plan.cost or 0)

    def place(self, keys: list[str]) -> dict[str, Placement]:
        """The placements of these issues."""
        network = self._network
        present = self._what_if.present
        positions = sorted(network.positions(keys))
        left_out = [i for i in positions if not present[i]]
        best_left_out = max(map(self._rate, left_out), default=0.0)
        found = {i: self._why_in(i, best_left_out) for i in positions if present[i]}
        free = [i for i in found if found[i].reason in (Reason.WORTH, Reason.FLOOR)]
        weighed = [value for value in self._plan.floors if value in network.scores]
        exchanges = equal_exchanges(self._what_if, left_out, free, weighed)
        for i in left_out:
            found[i] = self._why_out(i, exchanges.get(i))
        return {network.keys[i]: placement for i, placement in found.items()}

    def _why_in(self, i: int, best_left_out: float) -> Placement:
        network = self._network
        issue = network.issues[i]
        if issue.state is State.PINNED:
            return Placement(Reason.PINNED)
        if issue.started:
            return Placement(Reason.STARTED)
        if issue.committed:
            return Placement(Reason.PROMISED)
        needers = [j for j in network.required_by[i] if self._what_if.present[j]]
        if needers:
            return Placement(Reason.NEEDED, network.named(needers))
        if guarded := self._guarded.get(i):
            values = sorted({value for _, value in guarded})
            keys = network.named({j for j, _ in guarded})
            return Placement(Reason.SAFEGUARD, keys, tuple(values))
        rate = self._rate(i)
        has_only_wealth = rate and issue.values.keys() == {WEALTH}
        if rate > best_left_out or has_only_wealth:
            return Placement(Reason.WORTH)
        without = self._what_if.outcome(Move(drop=frozenset([i])))
        broken = [each.rule for each in without.broken]
        floors = [rule.subject for rule in broken if rule.kind is BreachKind.FLOOR]
        if floors:
            return Placement(Reason.FLOOR, names=tuple(floors))
        served = tuple(value for value, change in without.totals.items() if change < 0)
        if without.wealth < 0:
            return Placement(Reason.WORTH)
        if served:
            return Placement(Reason.BENEFIT, names=served)
        return Placement(Reason.KEPT)

    def _why_out(self, i: int, exchange: Move | None) -> Placement:
        network = self._network
        if values := self._held_back.get(network.keys[i]):
            return Placement(Reason.HELD_BACK, names=tuple(values))
        added = self._what_if.with_prerequisites([i])
        if conflicts := conflicts_of(self._what_if, added):
            rivals = dict.fromkeys(rival for _, rival in conflicts)
            return Placement(Reason.CONFLICT, tuple(rivals))
        if exchange:
            return Placement(Reason.TIE, network.named((exchange.add | exchange.drop) - {i}))
        if network.issues[i].cost > self._room:
            return Placement(Reason.NO_ROOM)
        needs = network.named(added - {i})
        if self._what_if.points(added) > self._room:
            return Placement(Reason.NO_ROOM, needs)
        outcome = self._what_if.outcome(Move(added))
        rules = [broken.rule for broken in outcome.broken]
        teams = [rule.subject for rule in rules if rule.kind is BreachKind.CAPACITY]
        if teams:
            return Placement(Reason.CAPACITY, needs, tuple(teams))
        if rules:
            subjects = sorted({rule.subject for rule in rules})
            return Placement(Reason.HELD_BACK, names=tuple(subjects))
        return Placement(Reason.STEADY if outcome.wealth > 0 else Reason.NO_GAIN)

    def _safeguards(self) -> dict[int, list[tuple[int, str]]]:
        """For each issue, the planned issues whose human values it helps, each with the value."""
        network = self._network
        planned = network.positions(self._plan.selected)
        guarded = defaultdict(list)
        for value in network.values[1:]:
            for i in planned.intersection(network.triggers[value]):
                for _, helper, hurts in network.triggers[value][i]:
                    if not hurts:
                        guarded[helper].append((i, value))
        return guarded

    def _rate(self, i: int) -> float:
        """The business value for its cost, but never below 0."""
        wealth = self._network.scores[WEALTH].get(i, 0)
        return max(wealth, 0) / (self._network.costs[i] or 1)
