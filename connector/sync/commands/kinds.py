"""The commands that a lead can give, and what a sync must know of each kind."""

from dataclasses import dataclass
from decimal import Decimal
from typing import ClassVar

from connector.backlog.statements import NoValues, StatedScore
from planner import RelativeFloor

Subject = tuple[str, str]  # an issue's key or "" for the plan, and what is set of it


class Command:
    """One thing that a comment asks for."""

    is_question: ClassVar[bool] = False  # it changes nothing, and its answer takes a search
    is_for_summary: ClassVar[bool] = False  # it is about the whole plan, and is written there
    is_for_finished: ClassVar[bool] = False  # it may name a finished issue

    @property
    def keys(self) -> list[str]:
        """The issues that it names."""
        return []

    @property
    def subject(self) -> Subject | None:
        """What it sets. Of two commands with one subject, the later counts."""
        return None


@dataclass(frozen=True)
class IssueCommand(Command):
    """A command about one issue."""

    key: str

    @property
    def keys(self) -> list[str]:
        return [self.key]


@dataclass(frozen=True)
class Why(IssueCommand):
    """Asks why an issue is in or out."""

    is_question = True
    is_for_finished = True


@dataclass(frozen=True)
class Steer(IssueCommand):
    """Pins or excludes an issue, or takes that back."""

    verb: str  # pin, exclude or reset

    @property
    def subject(self) -> Subject:
        return self.key, ""


@dataclass(frozen=True)
class SetScore(IssueCommand):
    """Scores an issue for one value, or says that it touches none."""

    is_for_finished = True

    stated: StatedScore | NoValues

    @property
    def subject(self) -> Subject:
        if isinstance(self.stated, StatedScore):
            return self.key, self.stated.name
        return self.key, "values none"


@dataclass(frozen=True)
class SetBudget(Command):
    """Sets the budget until the release ends."""

    is_for_summary = True

    amount: Decimal | None  # None goes back to the settings

    @property
    def subject(self) -> Subject:
        return "", "budget"


@dataclass(frozen=True)
class SetFloor(Command):
    """Supposes a value's floor."""

    value: str
    floor: Decimal | RelativeFloor | None


@dataclass(frozen=True)
class SetCapacity(Command):
    """Supposes a team's capacity."""

    team: str  # as the settings spell it
    amount: Decimal


Supposition = Steer | SetBudget | SetFloor | SetCapacity


@dataclass(frozen=True)
class AskWhatIf(Command):
    """Asks what some changes would do to the plan."""

    is_question = True

    changes: tuple[Supposition, ...]

    @property
    def keys(self) -> list[str]:
        return [key for change in self.changes for key in change.keys]


@dataclass(frozen=True)
class Accept(Command):
    """Puts the proposed issues into a version."""

    is_for_summary = True

    name: str


@dataclass(frozen=True)
class Help(Command):
    """Asks for the list of commands."""


@dataclass(frozen=True)
class Unreadable(Command):
    """A line that is meant for the bot, and is no command."""

    line: str
    cause: str = ""
    meant: str = ""  # the line as it was probably meant
