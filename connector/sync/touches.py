"""Keeps the bot's own writes from passing for a person's touch, or from hiding one.

Where a tracker tells only an issue's last writer, finding the touch before it costs a request for
each issue. So the summary remembers what the bot's writes have covered.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date, timedelta

from connector.backlog import MappedBacklog
from connector.sync.changes import AddLabel, Change
from connector.tickets.calendar import Touches
from connector.tickets.labels import PlanLabels
from connector.tickets.memory import CoveredTouch, Memory
from connector.tickets.ticket import Kind, Snapshot, Ticket
from connector.trackers.base import Source
from connector.views.proposal import Proposal

_MOST_REMEMBERED = 1000  # a text has only so much room for its marker


def uncover(tracker: Source, snapshot: Snapshot, memory: Memory) -> Snapshot:
    """Return the snapshot with the touches that the bot's writes hide."""
    own = {ticket.key for ticket in snapshot.own_issues}
    newer = {}
    unknown = []
    for ticket in snapshot.tickets:
        if not (ticket.touches.covered and ticket.is_open) or ticket.kind is not Kind.ISSUE:
            continue
        if known := memory.touches.get(ticket.id):
            newer[ticket.key] = replace(ticket, touches=_recalled(ticket.touches, known))
        elif _may_hide_a_touch(ticket.touches) and ticket.key not in own:
            unknown.append(ticket)
    found = tracker.uncover(unknown) if unknown else {}
    for ticket in unknown:
        newer[ticket.key] = replace(ticket, touches=found[ticket.key])
    return snapshot.with_tickets(newer)


def to_remember(
    mapped: MappedBacklog,
    memory: Memory,
    changes: Collection[Change],
    answered: Collection[str],
    *,
    labels: PlanLabels,
    today: date,
) -> dict[str, CoveredTouch]:
    """Return the touches that are covered once these changes are made, by the tickets' ids.

    The issues whose keys are in `answered` get a reply.
    """
    written = {change.ticket.key for change in changes}.union(answered)
    labelled = {change.ticket.key for change in changes if _proposes(change, labels)}
    tickets = [mapped.tickets[key] for key in mapped.inside if mapped.tickets[key].is_open]
    kept = {}
    for ticket in tickets:
        touches = ticket.touches
        if ticket.key in labelled:
            touches = replace(touches, labelled=today)
        if ticket.key in written:
            touches = replace(touches, covered=today)
        elif touches.covered and ticket.id in memory.touches:
            kept[ticket.id] = memory.touches[ticket.id]
            continue
        if touches.created and touches.covered and touches.created < touches.covered:
            kept[ticket.id] = _since_creation(touches, touches.created)
    return dict(list(kept.items())[:_MOST_REMEMBERED])


def without_pauses(snapshot: Snapshot, proposal: Proposal) -> Snapshot | None:
    """Return the snapshot in which the issues that lose their label have faded up to today.

    The next sync will see them so, and must find nothing to write. None if there are none.
    """
    if not proposal.plan.exists:
        return None
    paused = {key for key, fading in proposal.mapped.faded.items() if fading.is_paused}
    dropped = paused.difference(proposal.plan.selected)
    newer = {}
    for ticket in _among(snapshot.tickets, dropped):
        touches = replace(ticket.touches, labelled=snapshot.today)
        newer[ticket.key] = replace(ticket, touches=touches)
    return snapshot.with_tickets(newer) if newer else None


def _among(tickets: Iterable[Ticket], keys: Collection[str]) -> list[Ticket]:
    return [ticket for ticket in tickets if ticket.key in keys]


def _proposes(change: Change, labels: PlanLabels) -> bool:
    return isinstance(change, AddLabel) and change.label == labels.proposed


def _may_hide_a_touch(touches: Touches) -> bool:
    return bool(touches.latest and touches.covered and touches.latest < touches.covered)


def _since_creation(touches: Touches, created: date) -> CoveredTouch:
    latest = touches.latest or created
    labelled = touches.labelled or latest
    return CoveredTouch((latest - created).days, (labelled - created).days)


def _recalled(touches: Touches, known: CoveredTouch) -> Touches:
    assert touches.created and touches.latest
    return replace(
        touches,
        latest=max(touches.latest, touches.created + timedelta(known.latest)),
        labelled=touches.created + timedelta(known.labelled),
    )
