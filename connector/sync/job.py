"""One sync, from its first read to its last write."""

import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace

from connector.base.errors import Exit, InputError, ValueplanError
from connector.base.notices import Notice
from connector.base.run import Run
from connector.run.state import plan_lock
from connector.scoring import Suggestion
from connector.settings import Settings, require_budget
from connector.sync.apply import Ledger, Write, apply, exit_code_of
from connector.sync.changes import AddVersion, LabelChange, WithdrawComment, WithdrawSummary
from connector.sync.decide import Decision, decide
from connector.sync.label_guard import LabelGuard
from connector.sync.marked_texts import PostId
from connector.sync.observe import Seen, observe, with_past
from connector.sync.opening import account_of, withdraw_despite
from connector.sync.recheck import recheck
from connector.sync.situation import Situation, SyncFlags, take_stock
from connector.sync.withdrawal import (
    find_exposed,
    restriction_digest,
    with_restated_records,
    withdrawals,
)
from connector.trackers.base import Tracker
from connector.trackers.registry import connect
from connector.trackers.traffic import meanwhile
from connector.views.proposal import Proposal

_NO_FLAGS = SyncFlags()


@dataclass(frozen=True)
class SyncResult:
    """What a sync planned and wrote."""

    proposal: Proposal
    writes: Sequence[Write]
    deferred: int  # new comments that max_new_comments leaves for later runs
    notices: Sequence[str]
    # The summary's, if they were ranked over the whole backlog.
    suggestions: Sequence[Suggestion] | None
    read_seconds: float
    plan_seconds: float  # mapping and all solving
    write_seconds: float
    ignored_commands: int  # comments that look like commands, and are not a lead's own words
    foreign_commands: frozenset[str]  # the ids of leads' comments outside the plan's scope

    @property
    def all_notices(self) -> tuple[Notice, ...]:
        """All that whoever ran it should be told."""
        return (*self.proposal.all_notices, *map(Notice, self.notices))

    @property
    def exit_code(self) -> Exit:
        """The command's exit code."""
        if self.proposal.plan.exists:
            return exit_code_of(self.writes)
        return Exit.NO_PLAN


@contextmanager
def connect_to_write(settings: Settings, run: Run) -> Iterator[Tracker]:
    """Connect to the tracker, holding the plan's lock unless it is a dry run."""
    with ExitStack() as stack:
        if not run.dry_run:
            stack.enter_context(plan_lock(settings))
        yield stack.enter_context(connect(settings, run.stop))


def run_sync(settings: Settings, run: Run, flags: SyncFlags = _NO_FLAGS) -> SyncResult:
    """Connect and sync. A stop among the writes leaves the rest as skipped."""
    require_budget(settings)
    with connect_to_write(settings, run) as tracker:
        return sync_tracker(tracker, run, flags)


def sync_tracker(tracker: Tracker, run: Run, flags: SyncFlags = _NO_FLAGS) -> SyncResult:
    """Observe; then decide and apply, in rounds, until the plan and the replies are written."""
    began = time.monotonic()
    now = _opening(tracker, run, flags)
    read = time.monotonic()
    now, decision = _rounds(now, tracker, run)
    ledger = _withdraw_rest(now, decision.renewed, tracker, run)
    _, overridden = now.settings_in_force()
    return SyncResult(
        proposal=decision.proposal,
        writes=ledger.writes,
        deferred=decision.deferred,
        notices=(*run.notices, *overridden),
        suggestions=decision.suggestions,
        read_seconds=read - began,
        plan_seconds=time.monotonic() - read - run.writing.seconds,
        write_seconds=run.writing.seconds,
        ignored_commands=now.heard.ignored,
        foreign_commands=now.heard.foreign,
    )


def _rounds(now: Situation, tracker: Tracker, run: Run) -> tuple[Situation, Decision]:
    """Decide and apply until the last round is written. Returns where that leaves the sync."""
    try:
        while True:
            decision = decide(now, tracker, run)
            with meanwhile(tracker.prepare_edits, _projects_to_edit(decision, run)):
                fresher = _fresher(now, decision, tracker, run)
            if fresher:
                now = fresher
                continue
            now = _apply(decision, tracker, run)
            if decision.is_last:
                break
        if decision.wipe:
            raise ValueplanError(decision.wipe.problem)
    except ValueplanError as error:
        # Whatever else a sync may not do, it leaves no restricted issue quoted.
        error.add(*account_of(_withdraw_rest(now, (), tracker, run)))
        raise
    return now, decision


def _projects_to_edit(decision: Decision, run: Run) -> set[str]:
    if run.dry_run:
        return set()
    edits = (it for it in decision.changes if isinstance(it, LabelChange | AddVersion))
    return {edit.ticket.project for edit in edits}


def _opening(tracker: Tracker, run: Run, flags: SyncFlags) -> Situation:
    """Take stock. If that fails though the tracker answers, still withdraw what is exposed."""
    seen = None
    try:
        seen = observe(tracker, run)
        return take_stock(tracker, seen, run, flags)
    except ValueplanError as error:
        if seen or isinstance(error, InputError):
            withdraw_despite(error, tracker, run)
        raise


def _fresher(now: Situation, decision: Decision, tracker: Tracker, run: Run) -> Situation | None:
    """Return the situation to decide from again, if the tracker has changed under the decision."""
    seen = _with_newer_rules(now.seen, tracker) if decision.changes else None
    seen = seen or recheck(tracker, now.seen, decision.proposal, decision.premises, now.made)
    if not seen:
        return None
    run.progress("Issues changed meanwhile; planning again")
    exposed = now.exposed
    if restriction_digest(seen.snapshot) != restriction_digest(now.seen.snapshot):
        exposed = tuple(find_exposed(tracker, seen, run))
        if seen.recording:  # those records were made for other readers
            seen = with_past(seen, seen.past.posted, tracker, run)
        seen = with_restated_records(seen, exposed, tracker, run)
    return replace(
        now,
        seen=seen,
        exposed=exposed,
        proposals=decision.situation.proposals,
        weekly=decision.situation.weekly,
        rechecks_failed=now.rechecks_failed + 1,
    )


def _with_newer_rules(seen: Seen, tracker: Tracker) -> Seen | None:
    """Look for an override that another machine has answered since the summary was read."""
    if not (seen.settings.commands and seen.place and seen.summary):
        return None
    host = replace(seen.summary, comments=tracker.comments(seen.summary))
    newer = replace(seen, place=replace(seen.place, host=host))
    if newer.overrides != seen.overrides:
        return newer
    return None


def _apply(decision: Decision, tracker: Tracker, run: Run) -> Situation:
    now = decision.situation
    guard = LabelGuard(decision.proposal, decision.relabelled, tracker.labels)
    return now.after(apply(decision.changes, tracker, run, now.ledger, guard))


def _withdraw_rest(
    now: Situation, renewed: Collection[PostId], tracker: Tracker, run: Run
) -> Ledger:
    """Withdraw the exposed texts that the run has not got round to, or failed to write anew."""
    handled: set[PostId | None] = set(renewed)
    for write in now.ledger.writes:
        if write.ok or isinstance(write.change, WithdrawComment | WithdrawSummary):
            handled.add(write.change.post)
        else:
            handled.discard(write.change.post)
    rest = (post for post in now.exposed if post.id not in handled)
    return apply(withdrawals(rest, tracker, run), tracker, run, now.ledger)
