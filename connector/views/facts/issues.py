"""Each issue's place: in the plan, or out of it and why."""

from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from enum import StrEnum
from heapq import nlargest
from math import inf
from typing import NamedTuple

from connector.backlog.mapped import CalendarPromise
from connector.views.facts.model import BrokenRule, Keys, Ref, Refs, Unposted, Work
from connector.views.facts.plan import Facts, named_rules
from planner import WEALTH, BreachKind, Issue, State, natural_key
from planner.analysis.left_out import NearMiss, near_misses
from planner.analysis.placement import Reason

_NEAR_MISSES = 30  # more than any view shows, since restricted ones are dropped
_NAMED_AT_LEAST = 3
_NO_PRIORITY = Decimal("-Infinity")


class KeepReason(StrEnum):
    """What keeps an issue in the plan, beyond its business value."""

    NONE = ""
    DONE = "done"
    PINNED = "pinned"
    PROMISED = "promised"
    STARTED = "started"


class Obstacles(NamedTuple):
    """What adding a left-out issue with its prerequisites, `needs`, would run into."""

    blockers: Refs = ()
    needs: Refs = ()
    conflicts: Refs = ()
    broken: tuple[BrokenRule, ...] = ()
    too_big: bool = False  # for the whole budget
    gains: bool = False


class PlaceReason(NamedTuple):
    """The one reason for an issue's place. Its owners are the others whose figures it tells of."""

    owners: Keys
    reason: Reason
    issues: Refs = ()  # as in a `Placement`, or those that block it
    names: tuple[str, ...] = ()  # of values or teams
    too_big: bool = False  # for the whole budget


class Row(NamedTuple):
    """One issue and its place."""

    owners: Keys
    issue: Ref
    planned: bool
    keep_reason: KeepReason
    committed: bool
    started: bool
    held_back: bool  # for a human value
    assumed: bool
    priority: str
    level: Decimal | None  # the priority's number
    epic: Ref | None
    version: str  # that for which it is promised or parked
    sprint: str  # that which promises it
    due: date | None  # if that promises it
    faded_since: date | None  # its last touch, if its business value has faded
    why: PlaceReason | None  # None if it is finished
    obstacles: Obstacles | None  # all of them, without figures, for a commitment that is left out
    by_priority: bool  # its business value is its priority's rate times its cost
    teams: tuple[str, ...]
    ranked: bool
    # Listed in a post, these would let a reader take a restricted issue's share from the totals.
    figures: Unposted[Issue] | None

    @property
    def reason(self) -> Reason | None:
        """The reason for its place, if it is open and that may be told."""
        return self.why.reason if self.why else None


class Missed(NamedTuple):
    """One of the most valuable issues that are left out."""

    owners: Keys
    issue: Ref
    wealth: Decimal
    why: Obstacles


class Wanted(NamedTuple):
    """A left-out issue that a lead would ask about."""

    owners: Keys
    row: Row
    wealth: Decimal | None  # None if its priority says it


def rows_of(facts: Facts) -> tuple[Row, ...]:
    """The issues that have not shipped, by priority and then rank."""

    def place(issue: Issue) -> tuple[Decimal, float, object]:
        rank = inf if issue.rank is None else issue.rank
        return -_level(facts, issue), rank, natural_key(issue.key)

    inside = (facts.backlog[key] for key in facts.mapped.inside)
    issues = sorted((it for it in inside if it.state is not State.DELIVERED), key=place)
    rated = set(facts.mapped.wealth_from_priority)
    return tuple(_row(facts, issue, rated) for issue in issues)


def _level(facts: Facts, issue: Issue) -> Decimal:
    priority = facts.mapped.priorities.get(issue.key)
    if priority:
        return priority.number
    return _NO_PRIORITY


def _row(facts: Facts, issue: Issue, rated: Collection[str]) -> Row:
    mapped = facts.mapped
    key = issue.key
    priority = mapped.priorities.get(key)
    epic = mapped.epics.get(key)
    ticket = mapped.tickets.get(key)
    promised_for = ""
    if ticket and any(version.name == mapped.version_name for version in ticket.versions):
        promised_for = mapped.version_name
    is_unmet = issue.committed and key not in facts.selected and facts.plan.exists
    promise = mapped.calendar_promises.get(key, CalendarPromise())
    fading = mapped.faded.get(key)
    return Row(
        owners=(key,),
        issue=facts.ref(key),
        planned=key in facts.selected,
        keep_reason=_keep_reason(issue, promised_for),
        committed=issue.committed,
        started=issue.started,
        held_back=key in facts.held_back,
        assumed=key in mapped.assumed,
        priority=priority.name if priority else "",
        level=priority.number if priority else None,
        epic=facts.ref(epic.key)._replace(title=epic.title) if epic else None,
        version=mapped.parked.get(key, promised_for),
        sprint=promise.sprint,
        due=promise.due,
        faded_since=fading.touched if fading and fading.halvings else None,
        why=_why(facts, key),
        obstacles=obstacles_of(facts, key) if is_unmet else None,
        by_priority=key in rated,
        teams=tuple(issue.team_costs),
        ranked=issue.rank is not None and not (ticket and ticket.rank is None),
        figures=Unposted(issue),
    )


def _keep_reason(issue: Issue, promised_for: str) -> KeepReason:
    if issue.state in (State.DONE, State.PINNED):
        return KeepReason(issue.state)
    if issue.committed and (promised_for or not issue.started):
        return KeepReason.PROMISED
    if issue.started:
        return KeepReason.STARTED
    return KeepReason.NONE


def _why(facts: Facts, key: str) -> PlaceReason | None:
    placement = facts.placements.get(key)
    if not placement:
        return None
    reason = placement.reason
    others = placement.issues
    if reason is Reason.TIE:  # it says that those issues are worth as much as this one
        return PlaceReason((*others, *facts.wealth_givers(others)), reason)
    if reason is Reason.BLOCKED:
        return PlaceReason((), reason, facts.blockers[key])
    owners = others if reason is Reason.SAFEGUARD else ()
    too_big = facts.backlog[key].cost > facts.plan.budget
    return PlaceReason(owners, reason, facts.refs(others), placement.names, too_big)


def obstacles_of(facts: Facts, key: str) -> Obstacles:
    """All that stands in the way of a left-out issue, without figures."""
    if key in facts.blockers or facts.backlog[key].state is not State.OPEN:
        return Obstacles(blockers=facts.blockers.get(key, ()))
    miss = facts.if_added(key)
    found = _obstacles(facts, miss)
    if miss.outcome.overrun:
        found = found._replace(broken=(*found.broken, BrokenRule(BreachKind.BUDGET)))
    # Prerequisites are beside the point for an issue that has no room even by itself.
    room = facts.plan.budget - (facts.plan.cost or 0)
    if found.needs and facts.backlog[key].cost > room and len(miss.outcome.broken) <= 1:
        return found._replace(needs=())
    return found


def wanted_of(facts: Facts, rows: Sequence[Row]) -> tuple[Wanted, ...]:
    """The most valuable issues that are left out, commitments aside.

    A priority counts as its number, so that a large issue does not outrank an urgent one. Parked
    and excluded issues come last. But the issue of most business value is always among the first.
    """
    mapped = facts.mapped
    derived = {*mapped.wealth_from_priority, *mapped.without_priority}
    usual_size = mapped.settings.wealth.priority_per or 1

    def wealth(row: Row) -> Decimal:
        return facts.backlog[row.issue.key].values.get(WEALTH, Decimal(0))

    def importance(row: Row) -> tuple[bool, Decimal, Decimal]:
        competes = row.reason not in (Reason.PARKED, Reason.EXCLUDED)
        if row.issue.key not in derived:
            return competes, wealth(row), wealth(row)
        rate = round(wealth(row) / (facts.backlog[row.issue.key].cost or 1), 2)
        return competes, rate * usual_size, wealth(row)

    left_out = [row for row in rows if not (row.planned or row.committed)]
    chosen = nlargest(_NEAR_MISSES, left_out, key=importance)
    richest = max((*chosen, *left_out), key=wealth, default=None)
    if richest and richest not in chosen[:_NAMED_AT_LEAST]:
        chosen = [row for row in chosen if row is not richest]
        chosen.insert(_NAMED_AT_LEAST - 1, richest)
    found = []
    for row in chosen:
        key = row.issue.key
        told = None if key in derived else wealth(row)
        found.append(Wanted(facts.owners_of(key, WEALTH), row, told))
    return tuple(found)


def missed_of(facts: Facts) -> tuple[Missed, ...]:
    """The left-out issues of most business value, with how far each would overrun the budget."""
    planned = facts.costs(facts.plan.selected)
    found = []
    for miss in near_misses(facts.backlog, facts.plan, _NEAR_MISSES):
        why = _obstacles(facts, miss)
        broken = why.broken[::-1]
        if overrun := miss.outcome.overrun:
            amount = Work(overrun, planned | facts.costs((miss.issue, *miss.needs)))
            broken += (BrokenRule(BreachKind.BUDGET, amount=amount, unit=facts.backlog.unit),)
        owners = (miss.issue, *miss.needs, *facts.wealth_givers([miss.issue]))
        why = why._replace(broken=broken)
        found.append(Missed(owners, facts.ref(miss.issue), miss.wealth, why))
    return tuple(found)


def _obstacles(facts: Facts, miss: NearMiss) -> Obstacles:
    """All but the budget's overrun."""
    return Obstacles(
        needs=facts.refs(miss.needs),
        conflicts=facts.refs(dict.fromkeys(other for _, other in miss.conflicts)),
        broken=named_rules(miss.outcome),
        too_big=facts.backlog[miss.issue].cost > facts.plan.budget,
        gains=miss.outcome.wealth > 0,
    )
