"""Finding the plan's summary, and reading what it remembers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from connector.base.errors import InputError
from connector.sync.changes import (
    AddComment,
    Change,
    CloseSummary,
    CreateSummary,
    DeleteComment,
    EditComment,
    EditSummary,
)
from connector.sync.marked_texts import MarkedText, PostId, own_comments, own_summaries
from connector.tickets.markers import Marker, MarkerKind, digest_of, marker_for, summary_title
from connector.tickets.memory import Memory
from connector.tickets.ticket import Comment, Snapshot, Ticket
from connector.trackers.base import Dialect, Target
from connector.views.posts import retired_summary


@dataclass(frozen=True)
class SummaryPlace:
    """Where the summary is or will be: in an issue's description, or in a comment on it."""

    host: Ticket  # with the bot's comments; without a key if it is yet to be created
    as_comment: bool = False
    comment: Comment | None = None
    cleanups: Sequence[Change] = ()  # the changes that remove duplicates

    @property
    def is_kept(self) -> bool:
        """Whether its issue exists and is open. A closed summary is not kept up."""
        return bool(self.host.key) and self.host.is_open

    @property
    def text(self) -> str:
        """The summary as it stands."""
        if self.comment:
            return self.comment.body
        if self.as_comment:
            return ""
        return self.host.description

    @property
    def post(self) -> PostId:
        """The summary's place among the bot's texts."""
        if self.comment:
            return self.host.key, self.comment.id
        return self.host.key, ""

    def memory(self, plan: str) -> Memory | None:
        """Read what the last sync left. A closed summary's memory may be of any earlier one."""
        marker = marker_for(plan, self.text, MarkerKind.SUMMARY)
        if marker and self.is_kept:
            return Memory.decode(marker.memory)
        return None

    def change_to(self, text: MarkedText) -> Change:
        """Return the change that gives the summary this text."""
        if self.comment:
            return EditComment(self.host, text, self.comment)
        if self.as_comment:
            return AddComment(self.host, text)
        if self.host.key:
            return EditSummary(self.host, text)
        return CreateSummary(self.host, text)


def find_place(tracker: Target, snapshot: Snapshot) -> SummaryPlace | None:
    """Find the summary, or the place for a first one. None if it is turned off."""
    wanted = tracker.settings.write.summary
    plan = tracker.settings.name
    if isinstance(wanted, str):
        return _named_place(tracker, wanted)
    if not wanted:
        return None
    summaries = own_summaries(snapshot.own_issues, plan)
    if not summaries:
        return SummaryPlace(Ticket("", title=summary_title(plan), project=snapshot.home))
    still_open = [ticket for ticket in summaries if ticket.is_open]
    if not still_open:
        return SummaryPlace(summaries[-1])
    host, *extras = still_open
    if host.project != snapshot.home:
        # A summary that was moved is read without its comments.
        host = replace(host, comments=tracker.comments(host))
    cleanups = [close_summary(extra, plan, tracker.dialect) for extra in extras]
    return SummaryPlace(host, cleanups=cleanups)


def close_summary(ticket: Ticket, plan: str, dialect: Dialect) -> Change:
    """Return the change that retires a summary issue."""
    marker = Marker(MarkerKind.RETIRED, plan, digest_of(""))
    return CloseSummary(ticket, dialect.markup.render(retired_summary(), marker))


def _named_place(tracker: Target, key: str) -> SummaryPlace:
    host = tracker.fetch([key]).get(key)
    if host is None:
        raise InputError(
            f"{tracker.settings.origin}: [write] summary: the issue {key} does not exist, "
            "or the token cannot see it. Give an issue's full key, or set summary = true."
        )
    host = replace(host, comments=tracker.comments(host))
    summaries = own_comments(host.comments, tracker.settings.name, MarkerKind.SUMMARY)
    return SummaryPlace(
        host,
        as_comment=True,
        comment=next(iter(summaries), None),
        cleanups=[DeleteComment(host, extra) for extra in summaries[1:]],
    )
