"""The commands that a lead can give, and what a sync must know of each kind."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from decimal import Decimal
from typing import ClassVar

from connector.backlog.statements import NoValues, Relation, StatedScore
from connector.tickets.overrides import BUDGET, Override, RuleName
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

    @property
    def about_value(self) -> str | None:
        """The one value that it is about, whose owners are therefore obeyed."""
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

    @property
    def about_value(self) -> str | None:
        return self.stated.name if isinstance(self.stated, StatedScore) else None


@dataclass(frozen=True)
class SetSafeguard(IssueCommand):
    """Says that another issue helps or hurts this one's score. A strength of 0 takes that back."""

    is_for_finished = True

    relation: Relation

    @property
    def keys(self) -> list[str]:
        if not self.relation.strength:
            return [self.key]  # the other issue may have left the backlog
        return [self.key, self.relation.other]

    @property
    def subject(self) -> Subject:
        return self.key, f"{self.relation.value} by {self.relation.other}"

    @property
    def about_value(self) -> str:
        return self.relation.value


@dataclass(frozen=True)
class Waive(IssueCommand):
    """Accepts an issue's harm to one value, so that it counts against no floor or limit."""

    is_for_finished = True

    value: str
    reason: str

    @property
    def subject(self) -> Subject:
        return self.key, f"waiver {self.value}"

    @property
    def about_value(self) -> str:
        return self.value


LabelCommand = Steer | SetScore | SetSafeguard | Waive


@dataclass(frozen=True)
class WriteOff(Command):
    """Writes off a value's debt."""

    is_for_summary = True

    value: str
    reason: str

    @property
    def subject(self) -> Subject:
        return "", f"debt {self.value}"

    @property
    def about_value(self) -> str:
        return self.value


class SetRule(Command, ABC):
    """Sets a rule until the release ends, or goes back to the settings."""

    is_for_summary = True

    @property
    @abstractmethod
    def override(self) -> Override:
        """What it sets, for no comment or version yet."""

    @property
    def subject(self) -> Subject:
        return "", str(self.override.rule)


@dataclass(frozen=True)
class SetBudget(SetRule):
    """Sets the budget."""

    amount: Decimal | None  # None goes back to the settings

    @property
    def override(self) -> Override:
        return Override(BUDGET, self.amount, stands=self.amount is not None)


@dataclass(frozen=True)
class SetFloor(SetRule):
    """Sets a value's floor."""

    value: str
    floor: Decimal | RelativeFloor | None  # None for no floor
    is_reset: bool = False

    @property
    def override(self) -> Override:
        return Override(RuleName("floor", self.value), self.floor, stands=not self.is_reset)

    @property
    def about_value(self) -> str:
        return self.value


@dataclass(frozen=True)
class SetCapacity(SetRule):
    """Sets a team's capacity."""

    team: str  # as the settings spell it
    amount: Decimal | None  # None goes back to the settings

    @property
    def override(self) -> Override:
        rule = RuleName("capacity", self.team)
        return Override(rule, self.amount, stands=self.amount is not None)


Supposition = Steer | SetRule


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
