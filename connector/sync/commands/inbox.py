"""Which comments are obeyed, and which of them still wait for their reply."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from connector.markup.lines import PREFIX, Doubt, Region, VisibleLine
from connector.markup.parsing import after_prefix, command_lines, visible_lines
from connector.settings import CommandSettings
from connector.sync.commands.grammar import LIKE_A_COMMAND
from connector.sync.marked_texts import promise_in, replies_to
from connector.tickets.markers import read_marker
from connector.tickets.memory import Promise
from connector.tickets.messages import Message
from connector.tickets.ticket import Comment, Ticket
from connector.trackers.base import Threads

OLDEST = timedelta(days=7)

_MAYBE_STRUCK = (Doubt.TILDES, Doubt.TICKED)
# The name without its colon, misspelt, or after one word such as a mention. Advice to a colleague
# does not count.
_NEARLY_PREFIX = re.compile(
    r"(?:(?!(?:write|type|try|use|say|comment)\b)[\w.-]++[,!:]? )??"
    r"@?val[a-z]{0,3}[ _-]?pl[a-z]{1,3}(?: ?: ?|[,;]? (?:- )?)(.+)",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Request:
    """A comment that holds commands, and what say its author has."""

    ticket: Ticket
    message: Message
    lines: tuple[str, ...]
    doubtful: tuple[str, ...]  # lines that their formatting leaves open to two readings
    # Lines that lack a proper prefix, each with what would follow it.
    slips: tuple[tuple[str, str], ...]
    replies: tuple[Comment, ...]
    is_lead: bool
    owned: frozenset[str]  # the values that its author is an owner of

    @property
    def promise(self) -> Promise | None:
        """The unfinished `accept` that its reply was posted ahead of."""
        if self.replies:
            return promise_in(self.replies[0])
        return None

    @property
    def is_answered(self) -> bool:
        """Whether it has its final reply, and so is done."""
        return bool(self.replies) and not self.promise


@dataclass(frozen=True)
class Inbox:
    """The recent comments that are meant for the bot."""

    requests: tuple[Request, ...] = ()  # by leads and owners; oldest first, answered or not
    others: tuple[Request, ...] = ()  # by anyone else; never obeyed, and never replied to
    ignored: int = 0  # comments that look like commands, and are not a lead's own words


def read_inbox(tracker: Threads, within: timedelta = OLDEST) -> Inbox:
    """Read the leads' recent comments. Without [commands] it sends no request."""
    rules = tracker.settings.commands
    if not rules:
        return Inbox()
    requests = []
    others = []
    ignored = 0
    for thread in tracker.threads(min(within, OLDEST)):
        for message in thread.messages:
            if tracker.now() - message.created > OLDEST or _is_by_a_bot(message):
                continue
            is_own = _is_in_own_words(message)
            has_say = _is_lead(message, rules) or tracker.settings.owned_by(message.author.id)
            if is_own and has_say:
                requests.append(_request(thread.ticket, message, rules, tracker))
            elif PREFIX.search(message.body):
                ignored += 1
                if is_own:
                    others.append(_request(thread.ticket, message, rules, tracker))
    with_commands = (it for it in requests if it.lines or it.doubtful or it.slips)
    return Inbox(tuple(sorted(with_commands, key=_written)), tuple(others), ignored)


def _written(request: Request) -> tuple[datetime, int]:
    """Order comments by time, and within a second by number: some times are in whole seconds."""
    return request.message.created.replace(microsecond=0), request.message.number


def _request(ticket: Ticket, message: Message, rules: CommandSettings, tracker: Threads) -> Request:
    markup = tracker.dialect.markup
    own = [line for line in visible_lines(message.body, markup) if line.region is Region.BODY]
    unclear = (line for line in own if line.doubt not in (None, *_MAYBE_STRUCK))
    doubtful = [after_prefix(line.text) for line in unclear]
    return Request(
        ticket=ticket,
        message=message,
        lines=tuple(command_lines(message.body, markup)),
        doubtful=tuple(filter(None, doubtful)),
        slips=tuple(_slips(own, message.body)),
        replies=tuple(replies_to(message.id, ticket.comments, tracker.settings.name)),
        is_lead=_is_lead(message, rules),
        owned=tracker.settings.owned_by(message.author.id),
    )


def _slips(lines: Sequence[VisibleLine], body: str) -> Iterator[tuple[str, str]]:
    """Find the tries at a command that lack a proper prefix. Mere talk about valueplan is none.

    They are never obeyed, but silence would leave a lead waiting.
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
        elif in_list and LIKE_A_COMMAND.fullmatch(text):
            yield text, text
        else:
            in_list = False


def _is_in_own_words(message: Message) -> bool:
    """Tell whether a known person, who is no customer, has written all of it."""
    author = message.author.id
    edited_by_another = message.editor and message.editor.id != author
    return bool(author) and not message.by_customer and not edited_by_another


def _is_lead(message: Message, rules: CommandSettings) -> bool:
    return message.author.id in rules.leads or bool(rules.role and message.has_role)


def _is_by_a_bot(message: Message) -> bool:
    """Tell another plan's bot, which may have a lead's role, and whose texts show commands."""
    last_line = message.body.rstrip().rpartition("\n")[2]
    return bool(read_marker(last_line))
