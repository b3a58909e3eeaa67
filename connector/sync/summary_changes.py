"""What the summary remembers next, and the changes that bring it up to date."""

from collections.abc import Sequence
from dataclasses import replace

from connector.base.run import Run
from connector.scoring import Suggestion
from connector.sync.changes import Change, CreateSummary
from connector.sync.commands.member_scores import scores_to_remember
from connector.sync.commands.steps import live
from connector.sync.issue_changes import is_empty
from connector.sync.marked_texts import JUST_NOW, LONGEST_BODY, TextMaker
from connector.sync.observe import Seen
from connector.sync.situation import Situation
from connector.sync.summary_place import SummaryPlace
from connector.sync.withdrawal import restriction_digest
from connector.tickets.markers import MarkerKind, marker_for, summary_title
from connector.tickets.memory import Memory
from connector.views.posts import Posts
from connector.views.proposal import Proposal
from planner.model.words import listed


def new_memory(now: Situation, proposal: Proposal) -> Memory:
    """Return what the summary remembers after this sync. With no plan, the last one stays."""
    seen = now.seen
    version = proposal.mapped.version_name
    memory = replace(
        seen.memory,
        overrides=tuple(override.for_version(version) for override in now.overrides),
        member_scores=scores_to_remember(now.heard.scores, seen, proposal.mapped),
    )
    basis = proposal.mapped.settings.basis
    if basis and not (now.flags.fixed_unit and memory.basis):
        memory = replace(memory, basis=basis)
    last_host = seen.past.entries[-1].host.key if seen.past.entries else ""
    is_elsewhere = seen.place and last_host != seen.place.host.key
    memory = replace(memory, archive=last_host if is_elsewhere else "")
    # After a failed withdrawal, the next sync must check all the bot's texts again.
    if all(write.ok for write in now.ledger.writes if write.change.post):
        memory = replace(memory, restricted=restriction_digest(seen.snapshot))
    if not proposal.plan.exists:
        return memory
    memory = replace(
        memory,
        proposal=frozenset(proposal.plan.selected),
        version=version,
        version_id=proposal.mapped.version.id if proposal.mapped.version else "",
    )
    if not (seen.place and seen.place.memory(seen.settings.name)):
        return memory
    movement = seen.movement_to(proposal)
    if movement:
        setting = (step for step in live(now.steps) if step.command.subject)
        numbers = (step.request.message.number for step in setting)
        memory = replace(memory, movement=movement, moved_by=max(numbers, default=memory.moved_by))
    # An `accept` that was written before now is not for this proposal.
    is_new = movement or seen.memory.is_of_other_keys(proposal.plan.selected)
    if seen.settings.commands and (is_new or seen.is_for_another_version(proposal)):
        memory = replace(memory, changed=JUST_NOW)
    return memory


def summary_changes(
    place: SummaryPlace,
    proposal: Proposal,
    posts: Posts,
    suggestions: Sequence[Suggestion],
    memory: Memory,
    maker: TextMaker,
) -> list[Change]:
    """Return the changes that leave one summary, up to date. An empty backlog gets no first one."""
    if not place.text and is_empty(proposal):
        return []
    documents = posts.summaries(
        place.host, memory.movement, suggestions, memory.overrides, memory.member_scores
    )
    for document in documents:
        text = maker.text(document, MarkerKind.SUMMARY, place.host, memory.encode())
        if len(text.body) <= LONGEST_BODY:
            break
    stored = place.memory(maker.plan) or memory
    is_remembered = _unshown(stored) == _unshown(Memory.decode(text.marker.memory))
    has_new_touches = not memory.touches.items() <= stored.touches.items()
    if is_remembered and not has_new_touches and text.is_current(place.text):
        return list(place.cleanups)
    return [*place.cleanups, place.change_to(text)]


def _unshown(memory: Memory) -> tuple[object, ...]:
    """Return the parts of a memory that can change while the summary's text does not."""
    return (
        memory.version,
        memory.version_id,
        memory.overrides,
        memory.member_scores,
        memory.restricted,
        memory.basis,
        memory.digest,
    )


def warn_of_summary(seen: Seen, changes: Sequence[Change], run: Run) -> None:
    """Warn of a closed summary, and of signs of posts that the bot does not know as its own.

    Anyone can forge those signs, so they only warn.
    """
    settings = seen.settings
    if seen.place and not seen.place.host.is_open:
        key = seen.place.host.key
        run.warn(f"The summary issue {key} is closed, so it is not updated. Reopen it to resume.")
    setting = "former_accounts"
    if settings.tracker:
        setting = f"[{settings.tracker.table}] {setting}"
    if foreign := _foreign_summaries(seen):
        run.warn(
            f"Another account wrote a summary of this plan: {listed(foreign)}. "
            "If that was the bot's, its summary and comments are being doubled: "
            f"add it to {setting}, and the next sync tidies up. If not, close that issue."
        )
        return
    creates = any(isinstance(change, CreateSummary) for change in changes)
    open_tickets = (ticket for ticket in seen.snapshot.tickets if ticket.is_open)
    labelled = any(map(seen.labels.is_proposed, open_tickets))
    if creates and labelled and not seen.snapshot.own_issues:
        run.warn(
            "Issues carry the proposed label already, but the bot finds no summary of its own "
            "and makes a new one. If an earlier one was moved, close it. "
            f"If the bot had another account, add that to {setting}."
        )


def _foreign_summaries(seen: Seen) -> list[str]:
    plan = seen.settings.name
    own = {ticket.key for ticket in seen.snapshot.own_issues}
    keys = []
    for ticket in seen.snapshot.tickets:
        is_namesake = ticket.is_open and ticket.title == summary_title(plan)
        is_marked = is_namesake and marker_for(plan, ticket.description, MarkerKind.SUMMARY)
        if is_marked and ticket.key not in own:
            keys.append(ticket.key)
    return keys
