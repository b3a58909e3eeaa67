"""Which comments are obeyed, and which of them still wait for their reply."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from connector.commands.grammar import LIKE_A_COMMAND
from connector.markup.lines import PREFIX, Doubt, Region, VisibleLine
from connector.markup.parsing import after_prefix, command_lines, visible_lines
from connector.settings import CommandSettings
from connector.sync.marked_texts import replies_to
from connector.tickets.markers import read_marker
from connector.tickets.messages import Message
from connector.tickets.ticket import Comment, Ticket
from connector.trackers.base import Tracker

OLDEST = timedelta(days=7)

_MAYBE_STRUCK = (Doubt.TILDES, Doubt.TICKED)
# The name without its colon, misspelt, or after one word such as a mention. Advice to a colleague
# does not count.
_NEARLY_PREFIX = re.compile(
    r"(?:(?!(?:write|type|try|use|say|comment)\b)[\w.-]++[,!:]? )??"
    r"@?val[a-z]{0,3}[ _-]?pl[a-z]{1,3}(?: ?: ?|[,;]? (?:- )?)(.+)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Request:
    """A lead's comment that holds commands."""

    ticket: Ticket
    message: Message
    lines: tuple[str, ...]
    doubtful: tuple[str, ...]  # lines that their formatting leaves open to two readings
    # Lines that lack a proper prefix, each with what would follow it.
    slips: tuple[tuple[str, str], ...]
    replies: tuple[Comment, ...]

    @property
    def unfinished(self) -> str:
        """The memory in a reply that was posted ahead of its work."""
        marker = read_marker(self.replies[0].body) if self.replies else None
        return marker.memory if marker else ""

    @property
    def is_answered(self) -> bool:
        return bool(self.replies) and not self.unfinished


@dataclass(frozen=True)
class Inbox:
    requests: tuple[Request, ...] = ()  # oldest first, answered or not
    ignored: int = 0  # comments that look like commands, and are not a lead's own words


def read_inbox(tracker: Tracker, within: timedelta = OLDEST) -> Inbox:
    if not (rules := tracker.settings.commands):
        return Inbox()
    requests = []
    ignored = 0
    markup = tracker.dialect.markup
    for thread in tracker.threads(min(within, OLDEST)):
        for message in thread.messages:
            if datetime.now(UTC) - message.created > OLDEST or _is_by_a_bot(message):
                continue
            if not _is_obeyed(message, rules):
                ignored += bool(PREFIX.search(message.body))
                continue
            own = [line for line in visible_lines(message.body, markup) if line.region is Region.BODY]
            doubtful = tuple(
                text
                for line in own
                if line.doubt not in (None, *_MAYBE_STRUCK)
                if (text := after_prefix(line.text))
            )
            slips = tuple(_slips(own, message.body))
            if (lines := tuple(command_lines(message.body, markup))) or doubtful or slips:
                replies = replies_to(message.id, thread.ticket.comments, tracker.settings.name)
                requests.append(
                    Request(thread.ticket, message, lines, doubtful, slips, tuple(replies))
                )
    # Some times are in whole seconds. Ids are numbers that grow, and so order the comments of one
    # second.
    requests.sort(
        key=lambda it: (
            it.message.created.replace(microsecond=0),
            len(it.message.id),
            it.message.id,
        )
    )
    return Inbox(tuple(requests), ignored)


def _slips(lines: Sequence[VisibleLine], body: str) -> Iterator[tuple[str, str]]:
    """They are never obeyed, but silence would leave a lead waiting.

    Mere talk about valueplan is no slip.
    """
    if PREFIX.fullmatch(body.strip(" \n?")):
        yield body.strip(), "help"
    in_list = False  # of commands, in which only the first may have got its prefix
    for text in (line.text for line in lines if not line.doubt):
        nearly = _NEARLY_PREFIX.fullmatch(text)
        if PREFIX.match(text):
            in_list = True
        elif nearly and LIKE_A_COMMAND.fullmatch(nearly[1]):
            yield text, nearly[1]
        elif in_list := in_list and bool(LIKE_A_COMMAND.fullmatch(text)):
            yield text, text


def _is_obeyed(message: Message, rules: CommandSettings) -> bool:
    author = message.author.id
    if not author or message.by_customer or (message.editor and message.editor.id != author):
        return False
    return author in rules.leads or bool(rules.role and message.has_role)


def _is_by_a_bot(message: Message) -> bool:
    """Another plan's bot may have a lead's role, and its texts show commands."""
    return bool(read_marker(message.body.rstrip().rpartition("\n")[2]))
