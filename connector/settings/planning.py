"""The tables that shape a plan: the release, costs, teams, the backlog and the search."""

from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, PlainValidator

from connector.base.text import excerpt, fold
from connector.settings.types import (
    Amount,
    Seconds,
    SettingsTable,
    Share,
    Text,
    distinct,
    is_off,
    number,
    one_of,
)
from connector.tickets.versions import NEXT
from planner import Unit
from planner.model.numbers import is_number, plain_minus

MEDIAN = "median"
CAPACITY_EXAMPLE = "capacity = { Mobile = 20, Platform = 30 }"

_UNITS = tuple(unit.value for unit in Unit)
_TEAM_SOURCES = ("component", "label", "project", "assignee")
_MOST_AHEAD = 11


def _version_name(given: Any) -> Any:
    if is_off(given):
        return None
    # TOML reads 2.10 as a number, and 2027-02-15 as a date. A Decimal keeps its zero.
    if isinstance(given, Decimal | date):
        return str(given)
    return given


def _day(given: Any) -> date:
    if isinstance(given, datetime):
        return given.date()
    try:
        return date.fromisoformat(plain_minus(str(given)).strip())
    except ValueError:
        raise ValueError(
            f'"{excerpt(str(given))}" is not a date. Write year, month and day, as in 2027-02-15'
        ) from None


def _ahead(given: Any) -> int:
    with suppress(ValueError):
        count = number(given)
        if count in range(_MOST_AHEAD + 1):
            return int(count)
    raise ValueError(
        f"must be a whole number from 0 to {_MOST_AHEAD}. "
        "To show the next two releases, write ahead = 2"
    )


class ReleaseSettings(SettingsTable):
    """Which version is planned, and what it holds to."""

    version: Annotated[Text | None, BeforeValidator(_version_name)] = NEXT
    started: Annotated[str, one_of("proposed", "all")] = "all"
    ends: Annotated[date, PlainValidator(_day)] | None = None
    ahead: Annotated[int, PlainValidator(_ahead)] = 0


def _default_cost(given: Any) -> Decimal | str | None:
    if is_off(given):
        return None
    if isinstance(given, str) and fold(given) == MEDIAN:
        return MEDIAN
    is_word = isinstance(given, str) and not is_number(given)
    if is_word or number(given) < 0:
        raise ValueError(
            f'must be a number from 0 up, or "{MEDIAN}". With false, such issues are left out'
        )
    return number(given)


class CostSettings(SettingsTable):
    """What the budget counts, and what an issue with no estimate costs."""

    field: Text | None = None
    unit: Annotated[str, one_of(*_UNITS)] | None = None  # `resolve` works it out
    default: Annotated[Decimal | str | None, PlainValidator(_default_cost)] = MEDIAN

    @property
    def counted_in(self) -> Unit:
        """The unit, once it is named or worked out; until then, points."""
        return Unit(self.unit or Unit.POINTS)

    @property
    def may_be_hours(self) -> bool:
        """Whether time estimates have to be read."""
        return self.unit in (None, Unit.HOURS)


def _team_source(by: str) -> str:
    singular = fold(by).removesuffix("s")  # trackers say "Components" and "Labels"
    return singular if singular in _TEAM_SOURCES else by


def _some_teams(capacity: dict[str, Decimal]) -> dict[str, Decimal]:
    if not capacity:
        raise ValueError(f"names no team. Write {CAPACITY_EXAMPLE}, or remove [teams]")
    return distinct(capacity)


class TeamSettings(SettingsTable):
    """What names an issue's team, and how much each team can do."""

    by: Annotated[Text, AfterValidator(_team_source)]
    capacity: Annotated[dict[Text, Amount], AfterValidator(_some_teams)]

    @property
    def field(self) -> str | None:
        """The field that names an issue's team, unless `by` is something that every tracker has."""
        return None if self.by in _TEAM_SOURCES else self.by


class AnnotationSettings(SettingsTable):
    """Where annotation lines are read."""

    field: Text | None = None
    description: bool = True


def _fade(given: Any) -> int | None:
    if is_off(given):
        return None
    with suppress(ValueError):
        days = number(given)
        if days >= 1 and days == int(days):
            return int(days)
    raise ValueError("must be a whole number of days from 1 up, or false for no fading")


class BacklogSettings(SettingsTable):
    """How the backlog's order, its age and its outside count."""

    assume_outside_done: bool = False
    rank: bool = True
    fade: Annotated[int | None, PlainValidator(_fade)] = 90


class SolverSettings(SettingsTable):
    """How long the search goes on, and when it keeps the proposal."""

    time_limit: Seconds = 60
    gap: Share = 0.001
    min_gain: Share = 0.005
