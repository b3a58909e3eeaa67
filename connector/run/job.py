"""One sync: read, map, solve, compare and write. A dry run is the same without the last step."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial

from connector.base.errors import Exit, StoppedError, ValueplanError
from connector.base.notices import Notice
from connector.commands.batch import Batch
from connector.commands.inbox import read_inbox
from connector.commands.questions import Questions
from connector.commands.replying import Replies
from connector.run.planning import budget_remarks, map_tickets, top_suggestions, with_ahead
from connector.run.state import plan_lock
from connector.run.sync_planner import SyncPlanner
from connector.scoring import Suggestion
from connector.settings import Settings, require_budget
from connector.sync.changes import Change, CreateSummary, TextChange
from connector.sync.issue_changes import comment_changes
from connector.sync.label_guard import LabelGuard
from connector.sync.since_last import doubts_on_duplicates, follow_departures, roll_over_if_released
from connector.sync.summary_changes import (
    dated,
    find_place,
    last_proposal,
    last_sync,
    summary_changes,
)
from connector.sync.writing import Write, Writing, exit_code_of, problems_of
from connector.trackers.base import Progress, Tracker
from connector.trackers.registry import connect
from connector.views.posts import Posts
from connector.views.proposal import Proposal


@dataclass(frozen=True)
class SyncResult:
    proposal: Proposal
    writes: Sequence[Write]
    deferred: int  # new comments that max_new_comments leaves for later runs
    remarks: Sequence[str]
    # The summary's, if they were ranked over the whole backlog.
    suggestions: Sequence[Suggestion] | None
    read_seconds: float
    plan_seconds: float  # mapping and all solving
    write_seconds: float
    ignored_commands: int  # comments that look like commands, and are not a lead's own words
    foreign_commands: frozenset[str]  # the ids of leads' comments outside the plan's scope

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return (*self.proposal.warnings, *map(Notice, self.remarks))

    @property
    def exit_code(self) -> Exit:
        return exit_code_of(self.writes) if self.proposal.plan.exists else Exit.NO_PLAN


@contextmanager
def connect_to_write(
    settings: Settings, stop: threading.Event, *, dry_run: bool
) -> Iterator[Tracker]:
    with nullcontext() if dry_run else plan_lock(settings), connect(settings, stop) as tracker:
        yield tracker


def run_sync(
    settings: Settings,
    *,
    dry_run: bool = False,
    force: bool = False,
    fixed_budget: bool = False,
    stop: threading.Event,
    progress: Progress = lambda _: None,
) -> SyncResult:
    """With `fixed_budget`, a flag gave the budget, and so one from a lead's comment does not count.

    A stop among the writes leaves the rest as skipped.
    """
    require_budget(settings)
    with connect_to_write(settings, stop, dry_run=dry_run) as tracker:
        return sync_tracker(
            tracker,
            dry_run=dry_run,
            force=force,
            fixed_budget=fixed_budget,
            stop=stop,
            progress=progress,
        )


def sync_tracker(
    tracker: Tracker,
    *,
    dry_run: bool = False,
    force: bool = False,
    fixed_budget: bool = False,
    stop: threading.Event,
    progress: Progress,
) -> SyncResult:
    began = time.monotonic()
    settings = tracker.settings
    snapshot = tracker.read(progress)
    place = find_place(tracker, snapshot)
    memory = last_sync(place, settings.name)
    departures = follow_departures(tracker, snapshot, memory)
    rollover = roll_over_if_released(tracker, departures.snapshot, memory)
    remarks = [*departures.remarks, *rollover.remarks]
    writing = Writing(tracker, dry_run=dry_run, stop=stop, progress=progress)
    inbox = read_inbox(tracker)
    batch = Batch(tracker, inbox, rollover.snapshot, place, writing)
    leads = tracker.names_of(settings.commands.leads) if settings.commands and place else ()
    read = time.monotonic()
    planner = SyncPlanner(
        tracker, rollover.snapshot, batch, fixed_budget, stop, progress, remarks.append
    )
    wipe = planner.plan_with_commands(departures.lost, force=force)
    proposal = planner.proposal
    snapshot = planner.snapshot
    relabelled = planner.label_changes
    before = last_proposal(snapshot, memory, tracker.labels)
    replies = Replies(tracker, batch, proposal, before, fixed_budget=fixed_budget)
    if wipe:
        writing.make(list(replies.changes(writing)))
        told = ["The leads whose commands were waiting have been told."] * bool(
            batch.orders and not dry_run
        )
        raise ValueplanError(" ".join((*wipe.problems, *told)), *problems_of(writing.writes))
    questions = Questions(tracker, proposal, snapshot, partial(map_tickets, tracker), stop)
    replies.answer(questions, planner.seconds_left, progress)
    proposal = with_ahead(proposal, stop, progress)
    suggestions = None
    if stop.is_set():
        raise StoppedError

    def suggest(visible: Proposal) -> list[Suggestion]:
        nonlocal suggestions
        found = top_suggestions(visible, stop, progress, remarks.append)
        # Nothing was withheld, so a report can use them too.
        if visible.backlog.issues == proposal.backlog.issues:
            suggestions = found
        return found

    posts = Posts(proposal, tracker.labels, leads)
    comments, deferred = comment_changes(proposal, posts, snapshot, tracker.dialect)
    rolled = rollover.changes if proposal.plan.exists else ()
    summary: list[Change] = []
    if place:
        summary = summary_changes(
            proposal,
            posts,
            snapshot,
            place,
            tracker.dialect,
            suggest,
            departures.lost,
            batch.budget,
        )
        if not place.host.is_open:
            remarks.append(
                f"The summary issue {place.host.key} is closed, so it is not updated. Reopen it to"
                " resume."
            )
    creates = any(isinstance(change, CreateSummary) for change in summary)
    remarks += doubts_on_duplicates(tracker, snapshot, creates_summary=creates)
    remarks += budget_remarks(settings, batch.budget, fixed_budget=fixed_budget)
    writing.make(
        [*rolled, *relabelled, *comments], LabelGuard(proposal, relabelled, tracker.labels)
    )
    # The new summary forgets the released version, and with it any rollover that is left to do.
    needs = [change for change in rolled if not change.ticket.read_only]
    summary = [replace(dated(change, tracker.dialect), needs=needs) for change in summary]
    writing.make(summary)
    writing.make(
        list(replies.changes(writing, [it for it in summary if isinstance(it, TextChange)]))
    )
    times = (read - began, time.monotonic() - read - writing.seconds, writing.seconds)
    return SyncResult(
        proposal,
        writing.writes,
        deferred,
        remarks,
        suggestions,
        *times,
        inbox.ignored,
        batch.foreign,
    )
