"""`valueplan accept`: what a lead's `accept` in a comment does, for someone at a terminal."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from connector.base.errors import InputError, StoppedError, ValueplanError
from connector.base.text import fold
from connector.commands import wording
from connector.commands.accepting import Acceptance, NoSuchVersionError, Promise, version_to_accept
from connector.markup.document import Line, Paragraph
from connector.run.planning import map_tickets, propose
from connector.sync.changes import AddReply, Change, FinishReply
from connector.sync.marked_texts import MarkedText
from connector.sync.since_last import follow_departures, roll_over_if_released, standing_override
from connector.sync.summary_changes import (
    SummaryPlace,
    find_place,
    last_proposal,
    last_sync,
    movement_from,
)
from connector.sync.writing import Write, Writing
from connector.tickets.markers import MarkerKind, marker_for
from connector.tickets.ticket import Snapshot, Ticket
from connector.tickets.versions import NEXT
from connector.trackers.base import Progress, Tracker
from planner.model.words import listed


@dataclass(frozen=True)
class AcceptResult:
    promise: Promise
    resumed: bool  # it is that of a run that was cut off
    skipped: dict[str, str]
    writes: Sequence[Write]


def accept_proposal(
    tracker: Tracker,
    name: str,
    *,
    create: bool,
    dry_run: bool,
    stop: threading.Event,
    progress: Progress,
) -> AcceptResult:
    snapshot = tracker.read(progress)
    settings = tracker.settings
    place = find_place(tracker, snapshot)
    host = place.host if place and place.host.key and place.host.is_open else None
    earlier = _unfinished(tracker, host, name) if host else None
    promise = earlier or _promise(tracker, snapshot, place, name, create, stop, progress)
    acceptance = Acceptance(promise, tracker, snapshot, create=create)
    note_id = f"accept {promise.at.timestamp():.0f}"
    note: list[Change] = []
    if host and not earlier:
        text = MarkedText.reply(
            wording.accepting(promise), note_id, settings.name, tracker.dialect, promise.encode()
        )
        note = [AddReply(host, text, None)]
    writing = Writing(tracker, dry_run=dry_run, stop=stop, progress=progress)
    changes = acceptance.changes(note)
    writing.make(changes)
    skipped = acceptance.skipped(writing)
    if (
        host
        and (earlier or (changes and writing.was_made(note[0])))
        and all(map(writing.is_settled, changes))
    ):
        lines: list[Line] = wording.accepted(promise, skipped, held=bool(settings.release.version))
        text = MarkedText.reply(
            [Paragraph(line) for line in lines], note_id, settings.name, tracker.dialect
        )
        writing.make([FinishReply(host, text, None)])
    return AcceptResult(promise, bool(earlier), skipped, writing.writes)


def _unfinished(tracker: Tracker, host: Ticket, name: str) -> Promise | None:
    for comment in tracker.comments(host):
        marker = marker_for(tracker.settings.name, comment.body, MarkerKind.REPLY)
        promise = Promise.decode(marker.memory) if marker else None
        if promise and not promise.in_comment and fold(name) in ("", NEXT, fold(promise.version)):
            return promise
    return None


def _promise(
    tracker: Tracker,
    snapshot: Snapshot,
    place: SummaryPlace | None,
    name: str,
    create: bool,
    stop: threading.Event,
    progress: Progress,
) -> Promise:
    """Of the proposal that the tracker shows, provided that a sync would leave it as it is."""
    now = datetime.now(UTC)
    memory = last_sync(place, tracker.settings.name)
    departures = follow_departures(tracker, snapshot, memory)
    snapshot = roll_over_if_released(tracker, departures.snapshot, memory).snapshot
    override = standing_override(tracker.settings, snapshot, memory)
    settings = tracker.settings.with_budget(override.budget if override else None)
    proposal = propose(settings, map_tickets(tracker, snapshot, settings), stop, progress)
    if stop.is_set():
        raise StoppedError
    if not proposal.plan.selected:
        raise ValueplanError("There is no proposal to accept. `valueplan plan` says why.")
    try:
        version = version_to_accept(name, proposal, tracker, create=create)
    except NoSuchVersionError as error:
        raise InputError(f"NAME: {error} To create it, pass --create.") from None
    except InputError as error:
        raise InputError(f"NAME: {error}") from None
    moves = movement_from(
        last_proposal(snapshot, memory, tracker.labels), proposal, snapshot, departures.lost
    )
    how = [
        f"{verb} {listed(keys, len(keys))}{f' and {count - len(keys)} more' * (count > len(keys))}"
        for verb, keys, count in (
            ("add", moves.entered, moves.entered_count),
            ("drop", moves.left, moves.left_count),
        )
        if count
    ]
    if memory.version not in ("", planned := proposal.mapped.version_name):
        how.append(f'plan "{planned or version}" instead of "{memory.version}"')
    if how:
        raise ValueplanError(
            "Nothing was accepted, since the proposal is out of date: a sync would"
            f" {', and '.join(how)}. Run `valueplan sync`, look at the new proposal, and accept"
            " again."
        )
    return Promise(version, proposal.plan.selected, now, in_comment=False)
