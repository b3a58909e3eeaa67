"""The bot's own texts in the tracker: rendering one with its marker, and finding it again by that
marker.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from connector.markup.document import Document
from connector.markup.rendering import digest
from connector.tickets.markers import (
    Marker,
    MarkerKind,
    digest_of,
    marker_for,
    read_marker,
    summary_title,
)
from connector.tickets.ticket import Comment, Ticket
from connector.trackers.base import Dialect

# Well under the trackers' limits, the lowest of which is 32,767 characters: texts just under it
# have been refused.
LONGEST_BODY = 20_000


@dataclass(frozen=True)
class MarkedText:
    """The text of a comment or of the summary."""

    document: Document
    marker: Marker
    body: str  # the document and the marker, in the tracker's markup

    @classmethod
    def of(
        cls, document: Document, kind: MarkerKind, plan: str, dialect: Dialect, memory: str = ""
    ) -> Self:
        marker = Marker(kind, plan, digest(document), memory)
        return cls(document, marker, dialect.markup.render(document, marker))

    @classmethod
    def reply(
        cls, document: Document, to: str, plan: str, dialect: Dialect, memory: str = ""
    ) -> Self:
        """`to` is the id of the comment that it answers.

        With a `memory`, its work is not yet done.
        """
        marker = Marker(MarkerKind.REPLY, plan, digest_of(to), memory)
        return cls(document, marker, dialect.markup.render(document, marker))

    def matches(self, body: str) -> bool:
        """Whether a text from the tracker already says this.

        Trackers reformat texts, so the markers are compared.
        """
        found = read_marker(body)
        return found is not None and (found.kind, found.digest) == (
            self.marker.kind,
            self.marker.digest,
        )


def own_comments(comments: Iterable[Comment], plan: str, *kinds: MarkerKind) -> list[Comment]:
    """Oldest first, but a former account's come last, because the bot may be unable to edit them."""
    found = [comment for comment in comments if marker_for(plan, comment.body, *kinds)]
    return sorted(found, key=lambda comment: comment.by_former_account)


def replies_to(comment_id: str, comments: Iterable[Comment], plan: str) -> list[Comment]:
    wanted = digest_of(comment_id)
    replies = own_comments(comments, plan, MarkerKind.REPLY)
    return [
        reply
        for reply in replies
        if (marker := read_marker(reply.body)) and marker.digest == wanted
    ]


def own_summaries(tickets: Iterable[Ticket], plan: str) -> list[Ticket]:
    """This plan's summaries among the bot's own issues: those that are open, and those that a
    person has closed.
    """

    def is_summary(ticket: Ticket) -> bool:
        if marker_for(plan, ticket.description, MarkerKind.RETIRED):
            return ticket.is_open
        lost_its_marker = ticket.title == summary_title(plan) and not read_marker(
            ticket.description
        )
        return lost_its_marker or bool(marker_for(plan, ticket.description, MarkerKind.SUMMARY))

    return list(filter(is_summary, tickets))
