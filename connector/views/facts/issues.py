"""Each issue's place: in the plan, or out of it and why."""

from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from enum import StrEnum
from math import inf
from typing import NamedTuple

from connector.views.facts.model import BrokenRule, Keys, Ref, Refs, Unposted, Work
from connector.views.facts.plan import Facts, named_rules
from planner import BreachKind, Issue, State, natural_key
from planner.analysis.left_out import NearMiss, near_misses

# Reasons take work, so they stop at the priority at which this many issues have been left out.
_ENOUGH_REASONS = 30
_NEAR_MISSES = 30  # more than any view shows, since restricted ones are dropped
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
    needed_by: Refs  # planned issues
    why: Obstacles | None  # without figures; for commitments and top priorities that are left out
    by_priority: bool  # its business value is its priority's rate times its cost
    ranked: bool
    # Listed in a post, these would let a reader take a restricted issue's share from the totals.
    figures: Unposted[Issue] | None


class Missed(NamedTuple):
    """One of the most valuable issues that are left out."""

    owners: Keys
    issue: Ref
    wealth: Decimal
    why: Obstacles


def rows_of(facts: Facts) -> tuple[Row, ...]:
    """The issues that have not shipped, by priority and then rank."""

    def place(issue: Issue) -> tuple[Decimal, float, object]:
        rank = inf if issue.rank is None else issue.rank
        return -_level(facts, issue), rank, natural_key(issue.key)

    inside = (facts.backlog[key] for key in facts.mapped.inside)
    issues = sorted((it for it in inside if it.state is not State.DELIVERED), key=place)
    obstacles = obstacles_of(facts, _to_explain(facts, issues)) if facts.plan.exists else {}
    needers = _needers(facts, issues)
    rated = set(facts.mapped.wealth_from_priority)
    return tuple(_row(facts, issue, obstacles, needers, rated) for issue in issues)


def _level(facts: Facts, issue: Issue) -> Decimal:
    priority = facts.mapped.priorities.get(issue.key)
    if priority:
        return priority.number
    return _NO_PRIORITY


def _to_explain(facts: Facts, issues: Sequence[Issue]) -> list[str]:
    """The left-out issues that get a reason: commitments, and priorities above the lowest."""
    passed_over = facts.selected.union(facts.mapped.parked)
    left_out = [issue for issue in issues if issue.key not in passed_over]
    free = [issue for issue in left_out if issue.state is State.OPEN]
    least = _NO_PRIORITY
    if len(free) > _ENOUGH_REASONS:
        least = _level(facts, free[_ENOUGH_REASONS])
    keys = []
    for issue in left_out:
        level = _level(facts, issue)
        if issue.committed or (level >= least and level > _level(facts, issues[-1])):
            keys.append(issue.key)
    return keys


def _needers(facts: Facts, issues: Sequence[Issue]) -> dict[str, list[str]]:
    """For each issue, the planned and unfinished ones that require it."""
    needers: dict[str, list[str]] = {}
    for issue in issues:
        if issue.key in facts.selected and issue.state is not State.DONE:
            for key in issue.requires:
                needers.setdefault(key, []).append(issue.key)
    return needers


def _row(
    facts: Facts,
    issue: Issue,
    obstacles: Mapping[str, Obstacles],
    needers: Mapping[str, Sequence[str]],
    rated: Collection[str],
) -> Row:
    mapped = facts.mapped
    key = issue.key
    priority = mapped.priorities.get(key)
    epic = mapped.epics.get(key)
    ticket = mapped.tickets.get(key)
    promised_for = ""
    if ticket and any(version.name == mapped.version_name for version in ticket.versions):
        promised_for = mapped.version_name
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
        needed_by=facts.refs(needers.get(key, ())),
        why=obstacles.get(key),
        by_priority=key in rated,
        ranked=issue.rank is not None,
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


def obstacles_of(facts: Facts, keys: Collection[str]) -> dict[str, Obstacles]:
    """What stands in the way of each of these left-out issues, without figures."""
    room = facts.plan.budget - (facts.plan.cost or 0)
    found = {key: Obstacles(blockers=facts.blockers.get(key, ())) for key in keys}
    for miss in near_misses(facts.backlog, facts.plan, len(keys), among=keys):
        why = _obstacles(facts, miss)
        if _overrun(miss):
            why = why._replace(broken=(*why.broken, BrokenRule(BreachKind.BUDGET)))
        # Prerequisites are beside the point for an issue that has no room even by itself.
        if facts.backlog[miss.issue].cost > room and len(miss.outcome.broken) <= 1:
            why = why._replace(needs=())
        found[miss.issue] = why
    return found


def missed_of(facts: Facts) -> tuple[Missed, ...]:
    """The left-out issues of most business value, with how far each would overrun the budget."""
    planned = facts.costs(facts.plan.selected)
    found = []
    for miss in near_misses(facts.backlog, facts.plan, _NEAR_MISSES):
        why = _obstacles(facts, miss)
        broken = why.broken[::-1]
        if overrun := _overrun(miss):
            amount = Work(overrun, planned | facts.costs((miss.issue, *miss.needs)))
            broken += (BrokenRule(BreachKind.BUDGET, amount=amount, unit=facts.backlog.unit),)
        owners = (miss.issue, *miss.needs, *facts.wealth_givers([miss.issue]))
        found.append(
            Missed(owners, facts.ref(miss.issue), miss.wealth, why._replace(broken=broken))
        )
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


def _overrun(miss: NearMiss) -> Decimal:
    amounts = (it.amount for it in miss.outcome.broken if it.rule.kind is BreachKind.BUDGET)
    return sum(amounts, Decimal(0))
