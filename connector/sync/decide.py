"""What a sync writes next. It may read and solve, and it never writes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from connector.base.run import Run
from connector.run.history import with_recent_history
from connector.run.openings import with_safeguards
from connector.run.planning import (
    map_tickets,
    propose,
    seconds_for_plan,
    top_suggestions,
    with_ahead,
    with_bottleneck,
)
from connector.scoring import Suggestion
from connector.sync.changes import Change, DeleteComment, LabelChange, TextChange, with_changes
from connector.sync.commands.accepting import judge_accepts, premises_of_accepts, waits_to_accept
from connector.sync.commands.entry_floors import offer_floors
from connector.sync.commands.kinds import Accept
from connector.sync.commands.questions import answer_questions
from connector.sync.commands.replying import Replies
from connector.sync.commands.steps import live, put_on_hold, refuse_drastic
from connector.sync.commands.waiving import with_waivers
from connector.sync.debts import with_last_record
from connector.sync.issue_changes import Wipe, comment_changes, find_wipe, label_changes, notes_on
from connector.sync.lead_rules import copy_overrides, end_overrides
from connector.sync.marked_texts import PostId, TextMaker, quoted_in
from connector.sync.past import Past, read_past
from connector.sync.recheck import MOST_TRIES, KeptChangingError, Premises, sources_of
from connector.sync.situation import Situation
from connector.sync.summary_changes import new_memory, summary_changes, warn_of_summary
from connector.sync.touches import to_remember, without_pauses
from connector.sync.withdrawal import withdrawals
from connector.tickets.memory import Memory
from connector.tickets.overrides import standing
from connector.trackers.base import Tracker
from connector.views.facts.audience import Audience
from connector.views.posts import Posts
from connector.views.proposal import Proposal

# A plan's share of its time. The rest is for planning again, or for the leads' questions.
_PLAN_SHARE = 0.8
_PLAN_SHARE_WITH_QUESTIONS = 0.4


@dataclass(frozen=True)
class Decision:
    """The changes of one round, and what they rest on."""

    situation: Situation
    proposal: Proposal
    changes: Sequence[Change]
    premises: Premises
    is_last: bool = False
    # The rest is for the last round.
    wipe: Wipe | None = None  # why the plan is not written
    relabelled: Sequence[LabelChange] = ()  # those of `changes` that move the proposed label
    renewed: frozenset[PostId] = frozenset()  # the texts that are up to date after it
    deferred: int = 0  # new comments that max_new_comments leaves for later runs
    # The summary's, if they were ranked over the whole backlog.
    suggestions: Sequence[Suggestion] | None = None


def decide(now: Situation, tracker: Tracker, run: Run) -> Decision:
    """Plan as if the waiting commands were carried out, and return the most urgent changes.

    A command's writes come in a round before the plan's, since the plan depends on whether the
    tracker takes them.
    """
    if now.rechecks_failed >= MOST_TRIES:
        raise KeptChangingError
    now, wipe = _plan_safely(_with_posted_record(now, tracker), tracker, run)
    proposal = now.proposals[0]
    premises = Premises(relabelled=_relabelled_keys(now))

    if changes := _withdrawals_first(now, tracker, run):
        return Decision(now, proposal, changes, Premises())
    if changes := [it for it in now.seen.recording if not now.ledger.was_tried(it)]:
        return Decision(now, proposal, changes, Premises(quoted=now.seen.past.yet_to_quote))
    if now.pending:
        return Decision(now, proposal, now.pending, premises)
    if any(map(waits_to_accept, now.steps)):
        accepted = premises_of_accepts(now.steps, proposal)
        now = replace(now, steps=judge_accepts(now.steps, now.seen, proposal, tracker))
        return Decision(now, proposal, now.pending, replace(premises, accepted=accepted))
    if wipe:
        replies = _replies(now, proposal, tracker).changes()
        premises = replace(premises, quoted=_quoted_by_summary(now))
        return Decision(now, proposal, replies, premises, is_last=True, wipe=wipe)
    return _publish(now, premises, tracker, run)


def _with_posted_record(now: Situation, tracker: Tracker) -> Situation:
    """Give the last record its address, once this run has posted it."""
    seen = now.seen
    write = now.ledger.by_change.get(seen.recording[-1]) if seen.recording else None
    posted = read_past([write.change.ticket], (), seen.settings.name) if write else Past()
    entry = posted.entry_of(seen.snapshot.carryover.last_release)
    if not entry:
        return now
    carryover = with_last_record(seen.snapshot.carryover, entry, tracker)
    return replace(now, seen=replace(seen, snapshot=replace(seen.snapshot, carryover=carryover)))


def _plan_safely(now: Situation, tracker: Tracker, run: Run) -> tuple[Situation, Wipe | None]:
    """Plan, and refuse the commands that would wipe the proposal.

    Returns the wipe too if the plan is one even without them.
    """
    waiting = now.steps
    while True:
        now = _plan(now, tracker, run)
        proposal = now.proposals[0]
        if snapshot := without_pauses(now.seen.snapshot, proposal):
            now = replace(now, seen=replace(now.seen, snapshot=snapshot))
            continue
        relabelled = label_changes(proposal, now.seen.snapshot, tracker.labels)
        wipe = None if now.flags.force else find_wipe(proposal, relabelled, tracker.labels)
        if not wipe:
            return now, None
        steps = refuse_drastic(now.steps, wipe, now.ledger)
        if steps == now.steps:
            steps = put_on_hold(waiting, wipe, now.ledger, now.seen.snapshot)
            return replace(now, steps=steps), wipe
        now = replace(now, steps=steps)


def _plan(now: Situation, tracker: Tracker, run: Run) -> Situation:
    """Put the plan for the backlog, as the commands leave it, first among the proposals."""
    settings, _ = now.settings_in_force()
    snapshot = with_waivers(with_changes(now.seen.snapshot, now.pending), now.steps)
    earlier = now.proposals[0].mapped if now.proposals else None
    mapped = map_tickets(tracker, snapshot, settings, earlier)
    weekly = now.weekly
    if weekly is None:
        weekly = with_recent_history(mapped, tracker, run).weekly
    mapped = replace(mapped, weekly=weekly)

    solved = next((it for it in now.proposals if it.backlog == mapped.backlog), None)
    if solved:
        proposal = replace(solved, settings=settings, mapped=mapped)
    else:
        commands = [step.command for step in live(now.steps)]
        asks = any(command.is_question or isinstance(command, Accept) for command in commands)
        share = _PLAN_SHARE_WITH_QUESTIONS if asks else _PLAN_SHARE
        proposal = propose(settings, mapped, run, share * seconds_for_plan(settings, mapped, run))
    run.raise_if_stopped()
    others = (it for it in now.proposals if it is not solved)
    return replace(now, proposals=(proposal, *others), weekly=weekly)


def _relabelled_keys(now: Situation) -> frozenset[str]:
    """Return the issues whose label any of the plans changes: a wipe may rest on a stale read."""
    keys: set[str] = set()
    for proposal in now.proposals:
        changes = label_changes(proposal, now.seen.snapshot, now.seen.labels)
        keys.update(change.ticket.key for change in changes)
    return frozenset(keys)


def _withdrawals_first(now: Situation, tracker: Tracker, run: Run) -> list[Change]:
    """Withdraw the exposed texts, but for those that a sync writes anew."""
    tried = {change.post for change in now.ledger.by_change}
    renewed = notes_on(now.seen.snapshot, now.seen.settings.name)
    if now.seen.place and now.seen.place.is_kept:
        renewed.add(now.seen.place.post)
    untried = (post for post in now.exposed if post.id not in tried)
    posts = (post for post in untried if post.needs_saving or post.id not in renewed)
    return withdrawals(posts, tracker, run)


def _publish(now: Situation, premises: Premises, tracker: Tracker, run: Run) -> Decision:
    """Decide the last round: the release's end, labels, comments, the summary and replies."""
    seen = now.seen
    proposal = with_bottleneck(with_ahead(now.proposals[0], run), run)
    proposal = with_safeguards(proposal, tracker)
    steps = answer_questions(now.steps, seen, proposal, tracker, run)
    steps = offer_floors(steps, seen, proposal, run)
    run.raise_if_stopped()
    now = replace(now, steps=steps, proposals=(proposal, *now.proposals[1:]))

    maker = TextMaker(seen.settings.name, tracker.dialect, sources_of(proposal))
    posts = Posts(proposal, tracker.labels, now.heard.names)
    relabelled = label_changes(proposal, seen.snapshot, tracker.labels)
    comments, deferred = comment_changes(proposal, posts, seen.snapshot, maker)
    ending: Sequence[Change] = ()
    renewed: set[PostId] = set()
    if proposal.plan.exists:
        renewed = notes_on(seen.snapshot, seen.settings.name)
        ending = seen.ending.changes if seen.ending else ()

    summary: list[Change] = []
    suggestions = None
    if seen.place and seen.place.host.is_open:
        visible = Audience(proposal, seen.place.host).without_restricted_text()
        found = top_suggestions(visible, run)
        if visible.backlog == proposal.backlog:
            suggestions = found
        memory = new_memory(now, proposal)
        written = [*now.made, *relabelled, *comments]
        memory = _with_touches(memory, now, proposal, written, tracker)
        # The new summary forgets the released version, and any record or filing still to come.
        needs = [*seen.recording, *(it for it in ending if not it.ticket.read_only)]
        summary = summary_changes(seen.place, proposal, posts, found, memory, maker)
        summary = [replace(change, needs=needs) for change in summary]
        renewed.add(seen.place.post)
    warn_of_summary(seen, summary, run)

    replies = _replies(now, proposal, tracker).changes(summary)
    doubles = [DeleteComment(it.host, it.comment) for it in seen.past.duplicates if it.comment]
    changes = [
        *doubles,
        *ending,
        *relabelled,
        *comments,
        *summary,
        *_rule_changes(now, tracker, run),
        *replies,
    ]
    quoted = _quoted_keys(changes)
    if summary:  # its totals tell of issues that it has no room to name
        quoted |= frozenset(proposal.plan.selected)
    return Decision(
        now,
        proposal,
        changes,
        replace(premises, quoted=quoted),
        is_last=True,
        relabelled=relabelled,
        renewed=frozenset(renewed),
        deferred=deferred,
        suggestions=suggestions,
    )


def _with_touches(
    memory: Memory, now: Situation, proposal: Proposal, changes: Sequence[Change], tracker: Tracker
) -> Memory:
    answered = {step.request.ticket.key for step in now.steps}
    touches = to_remember(
        proposal.mapped,
        memory,
        changes,
        answered,
        labels=now.seen.labels,
        today=now.seen.snapshot.today,
        covers_touches=tracker.dialect.covers_touches,
    )
    return replace(memory, touches=touches)


def _replies(now: Situation, proposal: Proposal, tracker: Tracker) -> Replies:
    return Replies(
        steps=now.steps,
        answered=now.heard.answered,
        seen=now.seen,
        proposal=proposal,
        ledger=now.ledger,
        maker=TextMaker(now.seen.settings.name, tracker.dialect, sources_of(proposal)),
        fixed_rules=now.flags.fixed_rules,
    )


def _rule_changes(now: Situation, tracker: Tracker, run: Run) -> list[Change]:
    """Bring the overrides in replies up to date, and bring back no text that was withdrawn."""
    seen = now.seen
    changes = end_overrides(tracker, seen.place, seen.snapshot, but=standing(seen.overrides))
    changes += copy_overrides(tracker, seen.place, seen.overrides)
    edited = {change.post for change in changes}
    return withdrawals((post for post in now.exposed if post.id in edited), tracker, run, changes)


def _quoted_keys(changes: Sequence[Change]) -> frozenset[str]:
    keys: set[str] = set()
    for change in changes:
        if isinstance(change, TextChange):
            keys.update(quoted_in(change.text.body))
    return frozenset(keys)


def _quoted_by_summary(now: Situation) -> frozenset[str]:
    if not now.seen.place:
        return frozenset()
    return frozenset(quoted_in(now.seen.place.text))
