"""People's comments that may be meant for the bot, and what people have changed since."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from connector.tickets.ticket import Account, Ticket


@dataclass(frozen=True)
class Message:
    """A comment that mentions valueplan, by anyone but the bot and its former accounts."""

    id: str
    body: str  # in the tracker's markup
    author: Account
    created: datetime  # by the tracker's clock, with a time zone
    edited: datetime | None = None
    # Who edited it last; an account with an empty id if the tracker does not say who.
    editor: Account | None = None
    has_role: bool = False  # its author has [commands] role or a higher one
    by_customer: bool = False  # it came from outside the team, such as by e-mail to a service desk
    # Who alone may read it, in the adapter's own terms; empty if all the readers may.
    restriction: str = ""

    @property
    def number(self) -> int:
        """Its id as a number. Ids grow, so they order comments where times cannot."""
        return int(self.id) if self.id.isdecimal() else 0


@dataclass(frozen=True)
class Thread:
    """A ticket with the recent comments on it that mention valueplan."""

    ticket: Ticket  # with all the bot's comments, as of now
    messages: tuple[Message, ...]  # oldest first


Edited = Literal["labels", "versions"]  # a part of HandEdits


@dataclass(frozen=True)
class HandEdits:
    """What anyone but the bot has changed on a ticket."""

    labels: frozenset[str] = frozenset()  # added or removed
    versions: bool = False  # a fix version or the milestone was added, removed or replaced
