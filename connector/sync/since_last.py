"""What has happened to the release since the last sync, found by comparing the tracker with the
summary's memory.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from connector.base.text import excerpt
from connector.settings import Settings
from connector.sync.changes import Change
from connector.sync.cleanup import filed_under, label_for_version
from connector.tickets.labels import PlanLabels
from connector.tickets.markers import MarkerKind, marker_for, summary_title
from connector.tickets.memory import Memory, Override
from connector.tickets.ticket import Kind, Snapshot, Stage, Ticket
from connector.trackers.base import Tracker
from planner import natural_key
from planner.model.words import listed


@dataclass(frozen=True)
class Rollover:
    snapshot: Snapshot  # as the changes leave it
    changes: tuple[Change, ...] = ()
    remarks: tuple[str, ...] = ()


def roll_over_if_released(tracker: Tracker, snapshot: Snapshot, memory: Memory) -> Rollover:
    """Once the planned version is released, finished work in no version must not use up the next
    one's budget.
    """
    if not _is_released(memory.version, snapshot):
        return Rollover(snapshot)
    label = label_for_version(memory.version, tracker)
    unversioned = (
        ticket for ticket in snapshot.tickets if not ticket.versions and not ticket.shipped
    )
    changes = filed_under(label, unversioned, tracker.labels)
    if not (keys := dict.fromkeys(change.ticket.key for change in changes)):
        return Rollover(snapshot)
    remark = (
        f'"{excerpt(memory.version)}" has been released. Finished work that is in no version goes'
        f' with it, under the label "{label}", and no longer counts against the budget:'
        f" {listed(list(keys))}."
    )
    tickets = tuple(
        replace(ticket, shipped=True) if ticket.key in keys else ticket
        for ticket in snapshot.tickets
    )
    return Rollover(replace(snapshot, tickets=tickets), tuple(changes), (remark,))


def standing_override(settings: Settings, snapshot: Snapshot, memory: Memory) -> Override | None:
    """The budget from a lead's comment, unless its release has ended or commands have been turned
    off.
    """
    override = memory.override if settings.commands else None
    return None if override and _is_released(override.version, snapshot) else override


def _is_released(name: str, snapshot: Snapshot) -> bool:
    namesakes = [version for version in snapshot.versions if version.name == name]
    return bool(namesakes) and all(version.released for version in namesakes)


@dataclass(frozen=True)
class Departures:
    snapshot: Snapshot  # with the issues that moved away among its `departed`
    lost: frozenset[str]  # remembered keys that the read lacks, and that did not end with a release
    remarks: tuple[str, ...]


def follow_departures(tracker: Tracker, snapshot: Snapshot, memory: Memory) -> Departures:
    """Looks up the issues of the last proposal that the read lacks.

    That costs a request only if there are any.
    """
    labels = tracker.labels
    read = (*snapshot.tickets, *snapshot.departed)
    # A finished issue that was turned into a sub-task or an epic is still read, but counts no more.
    known = {ticket.key for ticket in read if ticket.is_open or ticket.kind is Kind.ISSUE}
    missing = sorted((memory.proposal or frozenset()) - known, key=natural_key)
    found = tracker.fetch(missing) if missing else {}
    lost = [key for key in missing if key not in found or not _was_released(found[key], labels)]
    moved = {key: found[key] for key in lost if key in found and found[key].key != key}
    strays = [
        replace(ticket, comments=tracker.comments(ticket))
        for ticket in moved.values()
        if ticket.key not in known and ticket.is_open and labels.is_proposed(ticket)
    ]
    gone = [key for key in lost if key not in found or (key not in moved and found[key].read_only)]
    groups = {
        "Filtered or moved out of the backlog, and so out of the release: {}.": [
            ticket.key for ticket in snapshot.departed if labels.is_proposed(ticket)
        ],
        "Moved out of the backlog, and so out of the release: {}.": [
            f"{key} (now {ticket.key})" for key, ticket in moved.items() if ticket.key not in known
        ],
        "In the last proposal, but now deleted, archived or hidden from the bot, and so no longer counted: {}.": gone,
        "In the last proposal, but no longer in the backlog or its release, and so no longer counted: {}.": [
            key for key in lost if key not in gone and key not in moved
        ],
    }
    remarks = tuple(
        sentence.format(listed(keys, len(keys))) for sentence, keys in groups.items() if keys
    )
    return Departures(
        replace(snapshot, departed=(*snapshot.departed, *strays)), frozenset(lost), remarks
    )


def _was_released(ticket: Ticket, labels: PlanLabels) -> bool:
    steering = (labels.proposed, labels.pinned, labels.excluded)
    rolled_over = any(
        label.startswith(labels.named("")) and label not in steering for label in ticket.labels
    )
    return ticket.stage is Stage.FINISHED and (
        ticket.shipped or (rolled_over and not labels.is_proposed(ticket))
    )


def doubts_on_duplicates(
    tracker: Tracker, snapshot: Snapshot, *, creates_summary: bool
) -> Iterator[str]:
    """Signs of earlier posts that the bot does not know as its own.

    Anyone can forge them, so they only warn.
    """
    settings = tracker.settings
    own = {ticket.key for ticket in snapshot.own_issues}
    setting = (
        f"[{settings.tracker.table}] former_accounts" if settings.tracker else "former_accounts"
    )
    foreign = [
        ticket.key
        for ticket in snapshot.tickets
        if ticket.is_open and ticket.key not in own and ticket.title == summary_title(settings.name)
        if marker_for(settings.name, ticket.description, MarkerKind.SUMMARY)
    ]
    if foreign:
        yield (
            f"Another account wrote a summary of this plan: {listed(foreign)}. If that was the"
            f" bot's, its summary and comments are being doubled: add it to {setting}, and the next"
            " sync tidies up. If not, close that issue."
        )
    elif (
        creates_summary
        and not own
        and any(tracker.labels.is_proposed(t) for t in snapshot.tickets if t.is_open)
    ):
        yield (
            "Issues carry the proposed label already, but the bot finds no summary of its own and"
            " makes a new one. If an earlier one was moved, close it. If the bot had another"
            f" account, add that to {setting}."
        )
