"""The issues that have left the backlog since the last proposal."""

from collections.abc import Iterable
from dataclasses import replace

from connector.base.run import Run
from connector.tickets.labels import PlanLabels
from connector.tickets.memory import Memory
from connector.tickets.ticket import Kind, Snapshot, Stage, Ticket
from connector.trackers.base import Target
from planner import natural_key
from planner.model.words import listed


def follow_departures(
    tracker: Target, snapshot: Snapshot, memory: Memory, run: Run
) -> tuple[Snapshot, frozenset[str]]:
    """Look up the issues of the last proposal that the read lacks, and warn of them.

    Returns the snapshot with those that moved away among its `departed`, and the keys of all that
    were lost other than by the end of a release. It costs a request only if any are missing.
    """
    labels = tracker.labels
    read = (*snapshot.tickets, *snapshot.departed)
    # A finished issue that was turned into a sub-task or an epic is still read, but counts no more.
    known = {ticket.key for ticket in read if ticket.is_open or ticket.kind is Kind.ISSUE}
    missing = sorted((memory.proposal or frozenset()) - known, key=natural_key)
    found = tracker.fetch(missing)
    released = {key for key, ticket in found.items() if _was_released(ticket, labels)}
    lost = [key for key in missing if key not in released]

    gone = []
    moved = []
    dropped = []
    strays = []
    for key in lost:
        ticket = found.get(key)
        if ticket is None or (ticket.key == key and ticket.read_only):
            gone.append(key)
        elif ticket.key == key:
            dropped.append(key)
        elif ticket.key not in known:
            moved.append(f"{key} (now {ticket.key})")
            if ticket.is_open and labels.is_proposed(ticket):
                strays.append(replace(ticket, comments=tracker.comments(ticket)))

    filtered = (ticket.key for ticket in snapshot.departed if labels.is_proposed(ticket))
    _warn(run, "Filtered or moved out of the backlog, and so out of the release", filtered)
    _warn(run, "Moved out of the backlog, and so out of the release", moved)
    last = "In the last proposal, but {}, and so no longer counted"
    _warn(run, last.format("now deleted, archived or hidden from the bot"), gone)
    _warn(run, last.format("no longer in the backlog or its release"), dropped)
    return replace(snapshot, departed=(*snapshot.departed, *strays)), frozenset(lost)


def _warn(run: Run, what: str, keys: Iterable[str]) -> None:
    if names := list(keys):
        run.warn(f"{what}: {listed(names, len(names))}.")


def _was_released(ticket: Ticket, labels: PlanLabels) -> bool:
    if ticket.stage is not Stage.FINISHED:
        return False
    steering = (labels.proposed, labels.pinned, labels.excluded)
    others = (label for label in ticket.labels if label not in steering)
    rolled_over = any(label.startswith(labels.named("")) for label in others)
    return ticket.shipped or (rolled_over and not labels.is_proposed(ticket))
