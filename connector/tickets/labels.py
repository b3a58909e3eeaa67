"""The labels of one plan."""

import re
from dataclasses import dataclass
from functools import cached_property

from connector.base.text import near_miss, one_line
from connector.tickets.ticket import Ticket

STEERING = ("proposed", "pinned", "excluded")
LONGEST_RELEASE_NAME = 100


@dataclass(frozen=True)
class PlanLabels:
    """A plan's labels, as one tracker spells them."""

    name: str
    separator: str

    def named(self, word: str) -> str:
        """Return the plan's label that ends in this word."""
        return f"{self.name}{self.separator}{word}"

    def for_version(self, name: str) -> str:
        """Return the label for a released version. Its name is made to fit, unasked."""
        word = re.sub(r"[\s,:]+", "-", one_line(name))[:LONGEST_RELEASE_NAME]
        if word.casefold() in STEERING:
            word += "-version"
        return self.named(word)

    @cached_property
    def proposed(self) -> str:
        """The label that the bot owns."""
        return self.named("proposed")

    @property
    def pinned(self) -> str:
        """The label that keeps an issue in."""
        return self.named("pinned")

    @property
    def excluded(self) -> str:
        """The label that keeps an issue out."""
        return self.named("excluded")

    def is_proposed(self, ticket: Ticket) -> bool:
        """Tell whether it has the bot's label. Any other spelling is somebody else's label."""
        return self.proposed in ticket.labels

    def as_typed(self, ticket: Ticket, word: str) -> list[str]:
        """List a lead's label in each spelling that the ticket has, such as `Release::Pinned`."""
        return [label for label in ticket.labels if self._spells(label, word)]

    def is_pinned(self, ticket: Ticket) -> bool:
        """Tell whether it has the pinned label, in any spelling."""
        return bool(self.as_typed(ticket, "pinned"))

    def is_proposed_or_pinned(self, ticket: Ticket) -> bool:
        """Tell whether a label puts it in the release."""
        return self.is_proposed(ticket) or self.is_pinned(ticket)

    def is_excluded(self, ticket: Ticket) -> bool:
        """Tell whether it has the excluded label, in any spelling."""
        return bool(self.as_typed(ticket, "excluded"))

    def correction(self, label: str) -> str | None:
        """Return the lead's label that this one is a misspelling of, such as `release:pined`."""
        typed = re.fullmatch(rf"{re.escape(self.name)}[\W_]++([^\W\d_]++)", label, re.IGNORECASE)
        if not typed:
            return None
        for word, verb in (("pinned", "pin"), ("excluded", "exclude")):
            if near_miss(typed[1], (word, verb)) and not self._spells(label, word):
                return self.named(word)
        return None

    def _spells(self, label: str, word: str) -> bool:
        plain = label.casefold().replace(" ", "").replace("::", ":")
        return plain == f"{self.name}:{word}".casefold()
