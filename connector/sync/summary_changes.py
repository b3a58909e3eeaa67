"""Finding the plan's summary, and the changes that bring it up to date."""

import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from connector.base.errors import InputError
from connector.scoring import Suggestion
from connector.sync.changes import (
    AddComment,
    Change,
    CloseSummary,
    CreateSummary,
    DeleteComment,
    EditComment,
    EditSummary,
    TextChange,
)
from connector.sync.issue_changes import is_empty
from connector.sync.marked_texts import LONGEST_BODY, MarkedText, own_comments, own_summaries
from connector.tickets.labels import PlanLabels
from connector.tickets.markers import Marker, MarkerKind, digest_of, marker_for, summary_title
from connector.tickets.memory import Memory, Movement, Override
from connector.tickets.ticket import Comment, Snapshot, Stage, Ticket
from connector.trackers.base import Dialect, Tracker
from connector.views.posts import Posts, ended_summary, retired_summary
from connector.views.proposal import Proposal

_JUST_NOW = -1  # stands for the time of a change until `dated` fills it in


@dataclass(frozen=True)
class SummaryPlace:
    """Where the summary is or will be: in an issue's description, or in a comment on it."""

    host: Ticket
    as_comment: bool = False
    comment: Comment | None = None
    cleanups: Sequence[Change] = ()  # the changes that remove duplicates

    @property
    def text(self) -> str:
        return (
            (self.comment.body if self.comment else "")
            if self.as_comment
            else self.host.description
        )

    def memory(self, plan: str) -> Memory | None:
        marker = marker_for(plan, self.text, MarkerKind.SUMMARY)
        return Memory.decode(marker.memory) if marker else None

    def change_to(self, text: MarkedText) -> Change:
        if self.as_comment:
            return (
                EditComment(self.host, text, self.comment)
                if self.comment
                else AddComment(self.host, text)
            )
        return EditSummary(self.host, text) if self.host.key else CreateSummary(self.host, text)


def close_summary(ticket: Ticket, plan: str, dialect: Dialect) -> Change:
    marker = Marker(MarkerKind.RETIRED, plan, digest_of(""))
    return CloseSummary(ticket, dialect.markup.render(retired_summary(), marker))


def find_place(tracker: Tracker, snapshot: Snapshot) -> SummaryPlace | None:
    wanted = tracker.settings.write.summary
    plan = tracker.settings.name
    if isinstance(wanted, str):
        return _named_place(tracker, wanted)
    if not wanted:
        return None
    summaries = own_summaries(snapshot.own_issues, plan)
    if still_open := [ticket for ticket in summaries if ticket.is_open]:
        extras = [close_summary(extra, plan, tracker.dialect) for extra in still_open[1:]]
        return SummaryPlace(still_open[0], cleanups=extras)
    if summaries:
        return SummaryPlace(summaries[-1])
    return SummaryPlace(Ticket("", title=summary_title(plan), project=snapshot.home))


def last_sync(place: SummaryPlace | None, plan: str) -> Memory:
    """What the summary remembers.

    A closed summary is not kept up, so its memory may be of any earlier sync.
    """
    return (place.memory(plan) if place and place.host.is_open else None) or Memory()


def _named_place(tracker: Tracker, key: str) -> SummaryPlace:
    host = tracker.fetch([key]).get(key)
    if host is None:
        raise InputError(
            f"{tracker.settings.origin}: [write] summary: the issue {key} does not exist, or the"
            " token cannot see it. Give an issue's full key, or set summary = true."
        )
    comments = own_comments(tracker.comments(host), tracker.settings.name, MarkerKind.SUMMARY)
    extras = [DeleteComment(host, extra) for extra in comments[1:]]
    return SummaryPlace(
        host, as_comment=True, comment=comments[0] if comments else None, cleanups=extras
    )


def summary_changes(
    proposal: Proposal,
    posts: Posts,
    snapshot: Snapshot,
    place: SummaryPlace,
    dialect: Dialect,
    suggest: Callable[[Proposal], Sequence[Suggestion]],
    lost: Collection[str] = (),
    budget: Decimal | None = None,
) -> list[Change]:
    """A closed summary is not updated, and an empty backlog gets no first one.

    `budget` is from a lead's comment.

    Pass each change through `dated` when its turn has come.
    """
    if not place.host.is_open or (not place.text and is_empty(proposal)):
        return []
    name = proposal.settings.name
    earlier = place.memory(name)
    override = None if budget is None else Override(budget, proposal.mapped.version_name)
    memory = replace(_new_memory(proposal, snapshot, dialect, earlier, lost), override=override)
    for document in posts.summaries(place.host, memory.movement, suggest, budget):
        text = MarkedText.of(document, MarkerKind.SUMMARY, name, dialect, memory.encode())
        if len(text.body) <= LONGEST_BODY:
            break
    kept = earlier or memory
    is_current = text.matches(place.text) and (kept.version, kept.override) == (
        memory.version,
        override,
    )
    return [*place.cleanups, *([] if is_current else [place.change_to(text)])]


def dated(change: Change, dialect: Dialect) -> Change:
    """Notes when the proposal changed, so that an `accept` written earlier is not taken for this
    one.
    """
    if (
        not isinstance(change, TextChange)
        or (memory := Memory.decode(change.text.marker.memory)).changed != _JUST_NOW
    ):
        return change
    marker = change.text.marker
    now = replace(memory, changed=round(time.time(), 3))
    return replace(
        change,
        text=MarkedText.of(change.text.document, marker.kind, marker.plan, dialect, now.encode()),
    )


def end_override(place: SummaryPlace | None, plan: str, dialect: Dialect) -> list[Change]:
    if not place or not (memory := last_sync(place, plan)).override:
        return []
    kept = replace(memory, override=None).encode()
    return [
        place.change_to(MarkedText.of(ended_summary(), MarkerKind.SUMMARY, plan, dialect, kept))
    ]


def last_proposal(snapshot: Snapshot, memory: Memory, labels: PlanLabels) -> frozenset[str]:
    """The remembered one if there is one: an interrupted run may have changed some labels."""
    if memory.proposal is not None:
        return memory.proposal
    return frozenset(
        ticket.key
        for ticket in (*snapshot.departed, *snapshot.tickets)
        if labels.is_proposed(ticket)
    )


def movement_from(
    before: frozenset[str], proposal: Proposal, snapshot: Snapshot, lost: Collection[str]
) -> Movement:
    selected = frozenset(proposal.plan.selected)
    tickets = {ticket.key: ticket for ticket in (*snapshot.departed, *snapshot.tickets)}
    # Finished issues leave the plan by shipping or by a rollover, which does not count as being
    # dropped.
    left = [
        key
        for key in before - selected
        if key in tickets and tickets[key].stage is not Stage.FINISHED
    ]
    entered = [key for key in selected - before if key in tickets and tickets[key].is_open]
    return Movement.of(entered, [*left, *lost])


def _new_memory(
    proposal: Proposal,
    snapshot: Snapshot,
    dialect: Dialect,
    earlier: Memory | None,
    lost: Collection[str],
) -> Memory:
    if not proposal.plan.exists:
        return earlier or Memory()
    selected = frozenset(proposal.plan.selected)
    version = proposal.mapped.version_name
    if earlier is None:
        return Memory(selected, version=version)
    before = last_proposal(snapshot, earlier, dialect.labels(proposal.settings.name))
    movement = movement_from(before, proposal, snapshot, lost)
    is_new = proposal.settings.commands and (movement or earlier.version not in ("", version))
    return Memory(
        selected,
        movement or earlier.movement,
        version,
        changed=_JUST_NOW if is_new else earlier.changed,
    )
