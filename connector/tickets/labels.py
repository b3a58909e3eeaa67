"""The labels of one plan."""

import re
from dataclasses import dataclass

from connector.base.text import near_miss
from connector.tickets.ticket import Ticket


@dataclass(frozen=True)
class PlanLabels:
    name: str
    separator: str

    def named(self, word: str) -> str:
        return f"{self.name}{self.separator}{word}"

    @property
    def proposed(self) -> str:
        return self.named("proposed")

    @property
    def pinned(self) -> str:
        return self.named("pinned")

    @property
    def excluded(self) -> str:
        return self.named("excluded")

    def is_proposed(self, ticket: Ticket) -> bool:
        """Only the bot's own spelling counts: any other label is somebody else's, and is never
        touched.
        """
        return self.proposed in ticket.labels

    def as_typed(self, ticket: Ticket, word: str) -> list[str]:
        """A lead's label in each spelling that the ticket has, such as `Release::Pinned`."""
        return [label for label in ticket.labels if self._spells(label, word)]

    def is_pinned(self, ticket: Ticket) -> bool:
        return bool(self.as_typed(ticket, "pinned"))

    def is_proposed_or_pinned(self, ticket: Ticket) -> bool:
        return self.is_proposed(ticket) or self.is_pinned(ticket)

    def is_excluded(self, ticket: Ticket) -> bool:
        return bool(self.as_typed(ticket, "excluded"))

    def correction(self, label: str) -> str | None:
        """The lead's label that this one is a misspelling of, such as `release:pined`."""
        if typed := re.fullmatch(
            rf"{re.escape(self.name)}[\W_]++([^\W\d_]++)", label, re.IGNORECASE
        ):
            for word, verb in (("pinned", "pin"), ("excluded", "exclude")):
                if near_miss(typed[1], (word, verb)) and not self._spells(label, word):
                    return self.named(word)
        return None

    def _spells(self, label: str, word: str) -> bool:
        return (
            label.casefold().replace(" ", "").replace("::", ":") == f"{self.name}:{word}".casefold()
        )
