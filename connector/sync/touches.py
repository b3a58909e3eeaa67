"""Keeps the bot's own writes from passing for a person's touch, or from hiding one.

Where a tracker tells only an issue's last writer, finding the touch before it costs a request for
each issue, and no export tells it. So the summary remembers what the bot's writes have covered.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date

from connector.backlog import MappedBacklog
from connector.sync.changes import AddLabel, Change
from connector.tickets.calendar import Touches
from connector.tickets.labels import PlanLabels
from connector.tickets.memory import CoveredTouch, Memory, touch_id
from connector.tickets.ticket import Kind, Snapshot, Ticket
from connector.trackers.base import Source
from connector.views.proposal import Proposal

_MOST_REMEMBERED = 1000  # a text has only so much room for its marker
_MOST_REMEMBERED_FOR_EXPORTS = 100  # some trackers show the marker to their readers


def uncover(tracker: Source, snapshot: Snapshot, memory: Memory) -> Snapshot:
    """Return the snapshot with the touches that the bot's writes hide."""
    own = {ticket.key for ticket in snapshot.own_issues}
    newer = {}
    unknown = []
    for ticket in snapshot.tickets:
        if not (ticket.touches.covered and ticket.is_open) or ticket.kind is not Kind.ISSUE:
            continue
        known = memory.touches.get(touch_id(ticket.key))
        if known and known.accounts_for(ticket.touches):
            newer[ticket.key] = replace(ticket, touches=known.recalled(ticket.touches))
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
    covers_touches: bool,
) -> dict[str, CoveredTouch]:
    """Return the touches that are covered once these changes are made, by `touch_id`.

    The issues whose keys are in `answered` get a reply.
    """
    written = {change.ticket.key for change in changes}.union(answered)
    labelled = {change.ticket.key for change in changes if _proposes(change, labels)}
    tickets = [mapped.tickets[key] for key in mapped.inside if mapped.tickets[key].is_open]
    kept = {}
    for ticket in tickets:
        touches = ticket.touches
        created = touches.created
        if not created:
            continue
        if ticket.key in labelled:
            touches = replace(touches, labelled=today)
        if ticket.key in written:
            touches = replace(touches, covered=today)
        name = touch_id(ticket.key)
        known = memory.touches.get(name)
        now = CoveredTouch.of(touches, created)
        # An export needs only the writes that hide an earlier day. A tracker needs every one.
        is_needed = now.covered > now.latest or (covers_touches and now.covered > 0)
        if known and ticket.key not in written and known.accounts_for(touches):
            kept[name] = known
        elif touches.covered and is_needed:
            kept[name] = now
    most = _MOST_REMEMBERED if covers_touches else _MOST_REMEMBERED_FOR_EXPORTS
    return dict(list(kept.items())[:most])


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
