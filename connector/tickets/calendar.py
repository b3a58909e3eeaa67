"""What a ticket tells of time: its sprint, and when people last touched it."""

from dataclasses import dataclass
from datetime import date

from connector.tickets.versions import Version


@dataclass(frozen=True)
class Sprint:
    """A sprint or an iteration that is active or still to come."""

    name: str
    is_active: bool = False
    ends: date | None = None
    number: int = 0  # the tracker's own, which rises as sprints are created

    @property
    def order(self) -> tuple[bool, date, tuple[int, ...], int, str]:
        """The active one first; then by its end, by the numbers in the name, and as created."""
        numbers = Version(self.name).numbers
        return not self.is_active, self.ends or date.max, numbers, self.number, self.name


@dataclass(frozen=True)
class Touches:
    """The days on which something happened to a ticket, as far as they are known."""

    created: date | None = None
    latest: date | None = None  # the last edit or comment by a person
    labelled: date | None = None  # when it got the proposed label that it has
    # The day of a write by the bot that may hide a later touch: see `Source.uncover`.
    covered: date | None = None
