"""The bot's own texts in the tracker: making one with its marker, and finding it again."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime

from connector.markup.document import Document
from connector.markup.rendering import digest
from connector.tickets.markers import (
    UNPACKING_ERRORS,
    Marker,
    MarkerKind,
    digest_of,
    marker_for,
    packed,
    read_marker,
    summary_title,
    unpacked,
    without_marker,
)
from connector.tickets.memory import Memory, Promise
from connector.tickets.references import keys_in
from connector.tickets.ticket import Comment, Ticket
from connector.trackers.base import Dialect

# Well under the trackers' limits, the lowest of which is 32,767 characters: texts just under it
# have been refused.
LONGEST_BODY = 20_000
JUST_NOW = -1  # in a summary's memory, stands for the moment at which it is sent

PostId = tuple[str, str]  # an issue's key, and a comment's id or "" for the description


@dataclass(frozen=True)
class MarkedText:
    """The text of a comment or of the summary."""

    document: Document
    marker: Marker
    body: str  # the document and the marker, in the tracker's markup

    def matches(self, body: str) -> bool:
        """Tell whether a text from the tracker already says this, by its marker."""
        found = read_marker(body)
        own = self.marker
        return found is not None and found.kind is own.kind and found.digest == own.digest

    def is_current(self, body: str) -> bool:
        """Tell whether a text from the tracker says this, and withholds the same issues."""
        found = read_marker(body)
        return found is not None and self.matches(body) and found.withheld == self.marker.withheld

    def dated(self, now: datetime, dialect: Dialect) -> str:
        """Return the body, with the time in place of JUST_NOW."""
        memory = Memory.decode(self.marker.memory)
        if memory.changed != JUST_NOW:
            return self.body
        memory = replace(memory, changed=round(now.timestamp(), 3))
        return dialect.markup.render(self.document, replace(self.marker, memory=memory.encode()))


@dataclass(frozen=True)
class TextMaker:
    """Renders a plan's texts, and notes in each marker which issues the text does not quote.

    That is how a later run knows whether a text holds anything of an issue that is now restricted.
    """

    plan: str
    dialect: Dialect
    sources: Mapping[str, Ticket] = field(default_factory=dict)  # all that the texts may draw on

    def text(
        self, document: Document, kind: MarkerKind, host: Ticket, memory: str = ""
    ) -> MarkedText:
        """Make a comment or a summary that stands on `host`."""
        return self.marked(document, Marker(kind, self.plan, digest(document), memory), host)

    def reply(self, document: Document, to: str, host: Ticket, memory: str = "") -> MarkedText:
        """Make the reply to the comment with the id `to`."""
        marker = Marker(MarkerKind.REPLY, self.plan, digest_of(to), memory)
        return self.marked(document, marker, host)

    def marked(self, document: Document, marker: Marker, host: Ticket) -> MarkedText:
        """Make a text with a given marker."""
        markup = self.dialect.markup
        body = markup.render(document)
        flags = ""
        for key in keys_in(body):
            flags += "0" if self._may_quote(key, host) else "1"
        withheld = packed(flags) if "1" in flags else ""
        marker = replace(marker, withheld=withheld)
        return MarkedText(document, marker, f"{body}\n\n{markup.render([], marker)}")

    def with_marker(self, body: str, marker: Marker) -> MarkedText:
        """Keep a text from the tracker as it stands, and give it another marker."""
        line = self.dialect.markup.render([], marker)
        return MarkedText([], marker, f"{without_marker(body)}\n\n{line}")

    def _may_quote(self, key: str, host: Ticket) -> bool:
        return key in self.sources and self.sources[key].may_be_quoted_on(host)


def quoted_in(body: str) -> list[str]:
    """List the issues of which a text may hold more than the key.

    If its marker does not say, or no longer fits the text, that is all the issues that it names.
    """
    keys = keys_in(without_marker(body))
    marker = read_marker(body)
    try:
        flags = unpacked(marker.withheld if marker else "")
        return [key for key, flag in zip(keys, flags, strict=True) if flag != "1"]
    except UNPACKING_ERRORS:
        return keys


def own_comments(comments: Iterable[Comment], plan: str, *kinds: MarkerKind) -> list[Comment]:
    """Pick the plan's comments of these kinds, oldest first.

    A former account's come last, because the bot may be unable to edit them.
    """
    found = [comment for comment in comments if marker_for(plan, comment.body, *kinds)]
    return sorted(found, key=lambda comment: comment.by_former_account)


def replies_to(comment_id: str, comments: Iterable[Comment], plan: str) -> list[Comment]:
    """Pick the plan's replies to one comment. There should be at most one."""
    wanted = digest_of(comment_id)
    replies = own_comments(comments, plan, MarkerKind.REPLY)
    return [reply for reply in replies if marker_of(reply).digest == wanted]


def marker_of(comment: Comment) -> Marker:
    """Return the marker of a comment that was picked by it."""
    marker = read_marker(comment.body)
    assert marker
    return marker


def promise_in(reply: Comment) -> Promise | None:
    """Return the `accept` that a reply was posted ahead of, while that is unfinished."""
    return Promise.decode(marker_of(reply).memory)


def own_summaries(tickets: Iterable[Ticket], plan: str) -> list[Ticket]:
    """Pick the plan's summaries from the bot's own issues, but for those that it has retired."""

    def is_summary(ticket: Ticket) -> bool:
        if marker_for(plan, ticket.description, MarkerKind.RETIRED):
            return ticket.is_open
        if not read_marker(ticket.description):
            return ticket.title == summary_title(plan)
        return bool(marker_for(plan, ticket.description, MarkerKind.SUMMARY))

    return list(filter(is_summary, tickets))
