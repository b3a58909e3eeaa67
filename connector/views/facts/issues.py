"""Each issue's place: in the plan, or out of it and why."""

from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from enum import StrEnum
from math import inf
from typing import NamedTuple

from connector.views.facts.model import Breach, Keys, Ref
from connector.views.facts.plan import Facts, named_rules
from planner import BreachKind, Issue, State, natural_key
from planner.analysis.left_out import near_misses, waiting

# Reasons take work, so they stop at the priority at which this many issues have been left out.
_ENOUGH_REASONS = 30


class KeepReason(StrEnum):
    """What keeps an issue in the plan, beyond its business value."""

    NONE = ""
    DONE = "done"
    PINNED = "pinned"
    PROMISED = "promised"
    STARTED = "started"


class Obstacles(NamedTuple):
    """What adding a left-out issue with its prerequisites, `needs`, would run into.

    It holds no figures.
    """

    blockers: tuple[Ref, ...] = ()
    needs: tuple[Ref, ...] = ()
    conflicts: tuple[Ref, ...] = ()
    breaches: tuple[Breach, ...] = ()
    too_big: bool = False  # for the whole budget
    gains: bool = False


class Row(NamedTuple):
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
    needed_by: tuple[Ref, ...]  # planned issues
    why: Obstacles | None  # for commitments and the top priorities that are left out
    by_priority: bool  # its business value is its priority's rate times its cost
    ranked: bool


def rows_of(facts: Facts) -> tuple[Row, ...]:
    """The issues that have not shipped, by priority and then rank."""
    mapped = facts.mapped
    backlog = facts.backlog
    issues = sorted(
        (backlog[key] for key in mapped.inside if backlog[key].state is not State.DELIVERED),
        key=lambda it: (
            -_level(facts, it),
            inf if it.rank is None else it.rank,
            natural_key(it.key),
        ),
    )
    left_out = [it for it in issues if it.key not in facts.selected and it.key not in mapped.parked]
    reasons = (
        obstacles_of(facts, list(_to_explain(facts, issues, left_out))) if facts.plan.exists else {}
    )
    needers: dict[str, list[str]] = {}
    for issue in (it for it in issues if it.key in facts.selected and it.state is not State.DONE):
        for key in issue.requires:
            needers.setdefault(key, []).append(issue.key)
    held = {loss.issue.key for loss in facts.losses if loss.held_back}
    rated = set(mapped.wealth_from_priority)
    return tuple(
        _row(
            facts,
            it,
            needers.get(it.key, ()),
            reasons.get(it.key),
            held_back=it.key in held,
            rated=it.key in rated,
        )
        for it in issues
    )


def _level(facts: Facts, issue: Issue) -> Decimal:
    priority = facts.mapped.priorities.get(issue.key)
    return priority.number if priority else Decimal("-Infinity")


def _to_explain(facts: Facts, issues: Sequence[Issue], left_out: Sequence[Issue]) -> Iterator[str]:
    free = [issue for issue in left_out if issue.state is State.OPEN]
    least = (
        _level(facts, free[_ENOUGH_REASONS])
        if len(free) > _ENOUGH_REASONS
        else Decimal("-Infinity")
    )
    for issue in left_out:
        level = _level(facts, issue)
        if issue.committed or (level >= least and level > _level(facts, issues[-1])):
            yield issue.key


def obstacles_of(facts: Facts, keys: Collection[str]) -> dict[str, Obstacles]:
    """For issues that are not in the plan."""
    blocked = waiting(facts.backlog)
    room = facts.plan.budget - (facts.plan.cost or 0)
    reasons = {key: Obstacles(facts.refs(blocked.get(key, ()))) for key in keys}
    for miss in near_misses(facts.backlog, facts.plan, len(keys), among=keys):
        overruns = any(it.rule.kind is BreachKind.BUDGET for it in miss.outcome.broken)
        # Prerequisites are beside the point for an issue that has no room even by itself.
        needs_matter = facts.backlog[miss.issue].cost <= room or len(miss.outcome.broken) > 1
        reasons[miss.issue] = Obstacles(
            needs=facts.refs(miss.needs) if needs_matter else (),
            conflicts=facts.refs(dict.fromkeys(other for _, other in miss.conflicts)),
            breaches=(*named_rules(miss.outcome), *[Breach(BreachKind.BUDGET)] * overruns),
            too_big=facts.backlog[miss.issue].cost > facts.plan.budget,
            gains=miss.outcome.wealth > 0,
        )
    return reasons


def _row(
    facts: Facts,
    issue: Issue,
    needers: Sequence[str],
    why: Obstacles | None,
    *,
    held_back: bool,
    rated: bool,
) -> Row:
    mapped = facts.mapped
    key = issue.key
    priority = mapped.priorities.get(key)
    epic = mapped.epics.get(key)
    ticket = mapped.tickets.get(key)
    version = next(
        (it.name for it in (ticket.versions if ticket else ()) if it.name == mapped.version_name),
        "",
    )
    if issue.state in (State.DONE, State.PINNED):
        keep_reason = KeepReason(issue.state)
    elif issue.committed and (version or not issue.started):
        keep_reason = KeepReason.PROMISED
    else:
        keep_reason = KeepReason.STARTED if issue.started else KeepReason.NONE
    return Row(
        owners=(key,),
        issue=facts.ref(key),
        planned=key in facts.selected,
        keep_reason=keep_reason,
        committed=issue.committed,
        started=issue.started,
        held_back=held_back,
        assumed=key in mapped.assumed,
        priority=priority.name if priority else "",
        level=priority.number if priority else None,
        epic=facts.ref(epic.key)._replace(title=epic.title) if epic else None,
        version=mapped.parked.get(key, version),
        needed_by=facts.refs(needers),
        why=why,
        by_priority=rated,
        ranked=issue.rank is not None,
    )
