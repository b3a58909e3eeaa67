"""`valueplan accept`: what a lead's `accept` in a comment does, for someone at a terminal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from connector.base.errors import Exit, InputError, ValueplanError
from connector.base.run import Run
from connector.base.text import fold
from connector.markup.document import Paragraph
from connector.run.planning import map_tickets, propose, seconds_for_plan
from connector.settings.overrides import with_overrides
from connector.sync.apply import Ledger, Write, apply, exit_code_of
from connector.sync.changes import AddReply, FinishReply
from connector.sync.commands import wording
from connector.sync.commands.acceptance import (
    Acceptance,
    NoSuchVersionError,
    has_begun,
    new_promise,
    plan_acceptance,
    version_to_accept,
)
from connector.sync.commands.hearing import hear
from connector.sync.commands.steps import live
from connector.sync.marked_texts import TextMaker, marker_of, own_comments, promise_in
from connector.sync.observe import Seen
from connector.sync.opening import observe_and_withdraw, telling_of
from connector.sync.recheck import MOST_TRIES, KeptChangingError, Premises, recheck
from connector.sync.withdrawal import find_exposed, restriction_digest, withdrawals
from connector.tickets.markers import Marker, MarkerKind, digest_of
from connector.tickets.memory import Promise
from connector.tickets.records import Decisions
from connector.tickets.versions import NEXT
from connector.trackers.base import Tracker
from connector.views.posts import Posts
from connector.views.proposal import Proposal
from planner.model.words import listed

_PLAN_SHARE = 0.8  # of the time that is left; the rest is for planning again


@dataclass(frozen=True)
class AcceptResult:
    """What an `accept` was for, and what it wrote."""

    promise: Promise
    resumed: bool  # it is that of a run that was cut off
    is_held: bool  # later plans will count the issues as promised
    skipped: dict[str, str]
    unreviewed: Sequence[str]
    writes: Sequence[Write]
    exit_code: Exit


def accept_proposal(tracker: Tracker, name: str, run: Run, *, create: bool) -> AcceptResult:
    """Put the proposal that the tracker shows into the version, or finish an earlier accept."""
    seen, ledger = observe_and_withdraw(tracker, run)
    with telling_of(ledger):
        return _accept(name, seen, ledger, tracker, run, create=create)


def _accept(
    name: str, seen: Seen, ledger: Ledger, tracker: Tracker, run: Run, *, create: bool
) -> AcceptResult:
    earlier, marker = _unfinished(tracker, seen, name)
    for _ in range(MOST_TRIES):
        proposal = _propose(tracker, seen, run)
        if earlier and has_begun(earlier, seen.snapshot):
            acceptance = plan_acceptance(earlier, seen, proposal, tracker, create=create)
        else:
            promise = _promise(name, seen, proposal, tracker, create=create)
            note = _note(promise, marker, seen, tracker)
            acceptance = plan_acceptance(promise, seen, proposal, tracker, note, create=create)
        keys = frozenset(acceptance.promise.keys) | proposal.mapped.outside
        fresher = recheck(tracker, seen, proposal, Premises(accepted=keys))
        if not fresher:
            break
        if restriction_digest(fresher.snapshot) != restriction_digest(seen.snapshot):
            exposed = find_exposed(tracker, fresher, run)
            ledger = apply(withdrawals(exposed, tracker, run), tracker, run, ledger)
        seen = fresher
    else:
        raise KeptChangingError

    ledger = apply(acceptance.changes, tracker, run, ledger)
    notes = (change for change in acceptance.changes if isinstance(change, AddReply))
    is_noted = earlier or any(map(ledger.was_made, notes))
    if is_noted and all(map(ledger.is_settled, acceptance.changes)):
        marker = replace(
            marker, memory=Decisions(accepted=acceptance.accepted(ledger)).added_to("")
        )
        ledger = apply(
            _finish(acceptance, marker, ledger, proposal, seen, tracker), tracker, run, ledger
        )
    return AcceptResult(
        promise=acceptance.promise,
        resumed=acceptance.promise is earlier,
        is_held=acceptance.is_held,
        skipped=acceptance.skipped(ledger),
        unreviewed=proposal.mapped.unreviewed_among(acceptance.promise.keys),
        writes=ledger.writes,
        exit_code=Exit.FAILED if acceptance.has_failed else exit_code_of(ledger.writes),
    )


def _unfinished(tracker: Tracker, seen: Seen, name: str) -> tuple[Promise | None, Marker]:
    """Find an accept that was cut off. Also returns the marker of its note, or of a new one."""
    plan = seen.settings.name
    comments = tracker.comments(seen.summary) if seen.summary else ()
    replies = own_comments(comments, plan, MarkerKind.REPLY)
    for reply in replies:
        promise = promise_in(reply)
        if promise and not promise.in_comment and fold(name) in ("", NEXT, fold(promise.version)):
            return promise, replace(marker_of(reply), memory="")
    note_id = f"accept {tracker.now().timestamp():.0f} {len(replies)}"
    return None, Marker(MarkerKind.REPLY, plan, digest_of(note_id))


def _propose(tracker: Tracker, seen: Seen, run: Run) -> Proposal:
    settings, _ = with_overrides(seen.settings, seen.overrides)
    mapped = map_tickets(tracker, seen.snapshot, settings)
    proposal = propose(settings, mapped, run, _PLAN_SHARE * seconds_for_plan(settings, mapped, run))
    run.raise_if_stopped()
    return proposal


def _promise(
    name: str, seen: Seen, proposal: Proposal, tracker: Tracker, *, create: bool
) -> Promise:
    """Promise the proposal that the tracker shows, provided that a sync would leave it so."""
    if not proposal.plan.selected:
        raise ValueplanError("There is no proposal to accept. `valueplan plan` says why.")
    try:
        version = version_to_accept(name, proposal, tracker, create=create)
    except NoSuchVersionError as error:
        raise InputError(f"NAME: {error} To create it, pass --create.") from None
    except InputError as error:
        raise InputError(f"NAME: {error}") from None
    moves = seen.movement_to(proposal)
    how = []
    waiting = live(hear(tracker, seen).steps)
    if any(step.command.subject for step in waiting):
        how.append("carry out the commands that wait in comments")
    if moves.entered_count:
        how.append(f"add {listed(moves.entered, len(moves.entered), total=moves.entered_count)}")
    if moves.left_count:
        how.append(f"drop {listed(moves.left, len(moves.left), total=moves.left_count)}")
    if not how and seen.memory.is_of_other_keys(proposal.plan.selected):
        how.append("show other issues in the summary")
    if seen.is_for_another_version(proposal):
        planned = proposal.mapped.version_name or version
        how.append(f'plan "{planned}" instead of "{seen.memory.version}"')
    if how:
        raise ValueplanError(
            "Nothing was accepted, since the proposal is out of date: "
            f"a sync would {', and '.join(how)}. "
            "Run `valueplan sync`, look at the new proposal, and accept again."
        )
    return new_promise(version, proposal, tracker.now(), in_comment=False)


def _note(promise: Promise, marker: Marker, seen: Seen, tracker: Tracker) -> AddReply | None:
    """Return the change that notes the promise on the summary, if there is one."""
    if not seen.summary:
        return None
    maker = TextMaker(seen.settings.name, tracker.dialect)
    marker = replace(marker, memory=promise.encode())
    text = maker.marked(wording.accepting(promise), marker, seen.summary)
    return AddReply(seen.summary, text, None)


def _finish(
    acceptance: Acceptance,
    marker: Marker,
    ledger: Ledger,
    proposal: Proposal,
    seen: Seen,
    tracker: Tracker,
) -> list[FinishReply]:
    """Return the change that turns the note into the account of what was accepted."""
    assert seen.summary
    lines = wording.accepted(acceptance, ledger)
    lines += Posts(proposal, seen.labels).unreviewed(acceptance.promise.keys, seen.summary)
    maker = TextMaker(seen.settings.name, tracker.dialect)
    text = maker.marked([Paragraph(line) for line in lines], marker, seen.summary)
    return [FinishReply(seen.summary, text, None)]
