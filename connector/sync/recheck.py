"""Reading again, just before a write, the issues that the write rests on.

A search takes a while, and a search index may lag behind.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from connector.base.errors import TrackerError
from connector.sync.changes import Change, changed
from connector.sync.observe import Seen
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Kind, Ticket
from connector.trackers.base import Source
from connector.views.proposal import Proposal

MOST_TRIES = 3

# The parts of a ticket that decide who may read it, whether it has the label, and its plan.
_AUDIENCE = ("confidential", "public", "project")
_STATE = ("stage", "labels", "shipped")
_CONTENT = (
    "description",
    "estimate",
    "hours",
    "fields",
    "links",
    "hidden_blockers",
    "priority",
    "versions",
    "components",
    "assignees",
    "sprint",
    "due",
)


class KeptChangingError(TrackerError):
    """Every try found that the issues had changed again."""

    def __init__(self) -> None:
        super().__init__(
            "The issues kept changing while the plan was made, so it was not written. "
            "Run it again later."
        )


@dataclass(frozen=True)
class Premises:
    """The keys of the issues that a decision rests on, by what must still be true of them."""

    quoted: frozenset[str] = frozenset()  # who may read them
    relabelled: frozenset[str] = frozenset()  # also their stage, and the plan's labels
    accepted: frozenset[str] = frozenset()  # all that a plan depends on


def recheck(
    tracker: Source, seen: Seen, proposal: Proposal, premises: Premises, made: Sequence[Change] = ()
) -> Seen | None:
    """Return what is seen now if a premise no longer holds, and otherwise None.

    `made` are the run's own changes so far, which a read may not show yet.
    """
    known = sources_of(proposal) | seen.snapshot.by_key
    if premises.accepted:  # a pin or a start anywhere else may leave them no room
        others = {ticket.key for ticket in seen.snapshot.tickets if ticket.is_open}
        premises = replace(premises, relabelled=premises.relabelled | others)
    keys = (premises.quoted | premises.relabelled | premises.accepted) & known.keys()
    found = tracker.fetch(sorted(keys))
    newer = {}
    for key in keys:
        now = changed(found[key], made) if key in found else None
        ticket = _refreshed(known[key], now, premises, seen.labels)
        if ticket != known[key]:
            newer[key] = ticket
    in_backlog = {ticket.key for ticket in seen.snapshot.tickets}
    gone = {key for key in premises.accepted & in_backlog if _is_gone(key, found)}
    if not newer and not gone:
        return None
    snapshot = seen.snapshot.with_tickets(newer)
    staying = tuple(ticket for ticket in snapshot.tickets if ticket.key not in gone)
    return replace(seen, snapshot=replace(snapshot, tickets=staying), lost=seen.lost | gone)


def sources_of(proposal: Proposal) -> dict[str, Ticket]:
    """Return the tickets that texts about the proposal draw on, by key."""
    epics = {epic.key: epic for epic in proposal.mapped.epics.values()}
    return epics | dict(proposal.mapped.tickets)


def _is_gone(key: str, found: Mapping[str, Ticket]) -> bool:
    return key not in found or found[key].key != key


def _refreshed(old: Ticket, now: Ticket | None, premises: Premises, labels: PlanLabels) -> Ticket:
    if now is None:
        # It may have been restricted to others. Not every tracker can look up an epic.
        if old.kind is Kind.EPIC:
            return old
        return replace(old, confidential=True)
    parts = list(_AUDIENCE)
    if old.key in premises.accepted:
        parts += [*_STATE, *_CONTENT]
    elif old.key in premises.relabelled and _steering(now, labels) != _steering(old, labels):
        parts += _STATE
    different = (part for part in parts if _compared(now, part) != _compared(old, part))
    return replace(old, **{part: getattr(now, part) for part in different})


def _steering(ticket: Ticket, labels: PlanLabels) -> tuple[object, ...]:
    return (
        ticket.stage,
        labels.is_proposed(ticket),
        labels.is_pinned(ticket),
        labels.is_excluded(ticket),
    )


def _compared(ticket: Ticket, part: str) -> object:
    """Return a part of the ticket without what differs from one kind of read to another."""
    if part == "versions":
        return {version.name for version in ticket.versions}
    value = getattr(ticket, part)
    if isinstance(value, tuple):
        return set(value)
    return value
