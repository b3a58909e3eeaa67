"""What a settings file may hold."""

import re
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Self
from urllib.parse import unquote
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)

from connector.base.text import excerpt, fold
from connector.base.values import STARTER_VALUES
from connector.settings.tracker import TrackerSettings
from connector.settings.types import (
    Amount,
    Count,
    Names,
    NearbyPath,
    Number,
    Seconds,
    SettingsTable,
    Share,
    Text,
    Weight,
    distinct,
    is_off,
    number,
    one_of,
)
from connector.tickets.memory import Basis
from connector.tickets.versions import NEXT
from planner import WEALTH, RelativeFloor, Unit, parse_floor
from planner.model.numbers import UnusableNumberError, is_number, plain_minus
from planner.model.words import did_you_mean, spoken, value_name

STRENGTHS = {"weak": Decimal("0.25"), "medium": Decimal("0.5"), "strong": Decimal("0.75")}
COST_NAMES = ("cost", "weight")
UNITS = tuple(unit.value for unit in Unit)
MEDIAN = "median"
TEAM_SOURCES = ("component", "label", "project", "assignee")
ROLES = ("planner", "reporter", "developer", "maintainer", "owner")  # lowest first
CAPACITY_EXAMPLE = "capacity = { Mobile = 20, Platform = 30 }"
WEALTH_KEYS = {"priority_per", "from_epic"}  # no other value has these
WEALTH_SPOKEN = spoken(WEALTH)
LEADS_EXAMPLE = 'leads = ["ana", "ben"]'

_MOST_AHEAD = 11
_LONGEST_POLL = 24 * 3600
# An account as people copy it: @ana, a mention in Jira's markup, or the address of a profile page.
_ACCOUNT = re.compile(
    r"@(\S+)|\[~(?:accountid:)?([^\]]+)\]|https?://[^?#\s]+/([^/?#\s.][^/?#\s]*)/?(?:\?cloudId=\S*)?"
)


def read_floor(given: Any) -> Decimal | RelativeFloor | None:
    """A floor from settings or a flag; None means that the value has none."""
    if given is False or (isinstance(given, str) and fold(given) in ("false", "none")):
        return None
    if isinstance(given, str) and given.strip().endswith("%"):
        percent = number(given.strip()[:-1])
        if not 0 <= percent <= 100:
            raise ValueError('a percentage must lie between "0%" and "100%"')
        return parse_floor(f"{percent}%")
    try:
        return parse_floor(number(given))
    except UnusableNumberError:
        raise
    except ValueError:
        raise ValueError(
            'must be a number, a percentage such as "60%", or false for no floor'
        ) from None


def plan_name(name: str) -> str:
    if not re.fullmatch(r"[^\W_][\w.-]{0,49}", name):
        raise ValueError(
            'must be up to 50 letters, digits, ".", "-" or "_", because it becomes part of a label'
        )
    return name


def _zone(name: str) -> str:
    if name == "UTC":
        return name
    zones = {zone.casefold(): zone for zone in available_timezones()}
    if name.casefold() not in zones:
        # Places only: "EST" is no hint for "CEST".
        places = [
            zone for zone in sorted(zones.values()) if "/" in zone and not zone.startswith("Etc/")
        ]
        cities = [zone for zone in places if fold(zone.rpartition("/")[2]) == fold(name)]
        hint = did_you_mean(cities[0] if cities else name, places)
        raise ValueError(f'must be a time zone such as "Europe/Berlin".{hint}')
    return zones[name.casefold()]


def _strength(given: Any) -> Decimal:
    if isinstance(given, str) and fold(given) in STRENGTHS:
        return STRENGTHS[fold(given)]
    return number(given)


def _summary(given: Any) -> bool | str:
    if isinstance(given, bool):
        return given
    if not isinstance(given, str) or not given.strip():
        raise ValueError('must be true, false, or the key of an issue, such as "APP-1" or "#1"')
    if fold(given) in ("false", "no", "off", "0"):
        return False
    return fold(given) in ("true", "yes", "on") or given.strip()


def _harm_limit(limit: Decimal) -> Decimal:
    if limit < 0:
        raise ValueError(
            f"is a size of harm, so it has no minus. To keep out scores below {limit}, write"
            f" {-limit}"
        )
    return limit


def with_short_links_spelt_out(links: Any) -> Any:
    if not isinstance(links, dict):
        return links
    return {
        name: {"means": meaning} if isinstance(meaning, str) else meaning
        for name, meaning in links.items()
    }


def read_default_cost(given: Any) -> Decimal | str | None:
    if is_off(given):
        return None
    if isinstance(given, str) and fold(given) == MEDIAN:
        return MEDIAN
    if (isinstance(given, str) and not is_number(given)) or (cost := number(given)) < 0:
        raise ValueError(
            f'must be a number from 0 up, or "{MEDIAN}". With false, such issues are left out'
        )
    return cost


def _day(given: Any) -> date:
    if isinstance(given, date):
        return given.date() if isinstance(given, datetime) else given
    try:
        return date.fromisoformat(plain_minus(str(given)).strip())
    except ValueError:
        raise ValueError(
            f'"{excerpt(str(given))}" is not a date. Write year, month and day, as in 2027-02-15'
        ) from None


def _percentage(given: Any) -> Decimal | None:
    if is_off(given):
        return None
    if (
        not isinstance(given, str)
        or not given.strip().endswith("%")
        or not 0 <= number(given.strip()[:-1]) <= 100
    ):
        raise ValueError('must be a percentage from "0%" to "100%", such as "50%", or false')
    return number(given.strip()[:-1]) / 100


def _version_name(given: Any) -> Any:
    """TOML reads 2.10 as a number, and 2027-02-15 as a date. A Decimal keeps its zero."""
    if is_off(given):
        return None
    return str(given) if isinstance(given, Decimal | date) else given


def _ahead(given: Any) -> int:
    with suppress(ValueError):
        if (count := number(given)) in range(_MOST_AHEAD + 1):
            return int(count)
    raise ValueError(
        f"must be a whole number from 0 to {_MOST_AHEAD}. To show the next two releases, write"
        " ahead = 2"
    )


class ReleaseSettings(SettingsTable):
    version: Annotated[Text | None, BeforeValidator(_version_name)] = NEXT
    started: Annotated[str, one_of("proposed", "all")] = "all"
    ends: Annotated[date, PlainValidator(_day)] | None = None
    ahead: Annotated[int, PlainValidator(_ahead)] = 0


class CostSettings(SettingsTable):
    field: Text | None = None
    unit: Annotated[str, one_of(*UNITS)] | None = None  # `resolve` works it out
    default: Annotated[Decimal | str | None, PlainValidator(read_default_cost)] = MEDIAN

    @property
    def counted_in(self) -> Unit:
        """The unit, once it is named or worked out; until then, points."""
        return Unit(self.unit or Unit.POINTS)

    @property
    def may_be_hours(self) -> bool:
        """Whether time estimates have to be read."""
        return self.unit in (None, Unit.HOURS)


def _team_source(by: str) -> str:
    """Trackers call these "Components" and "Labels"."""
    return singular if (singular := fold(by).removesuffix("s")) in TEAM_SOURCES else by


def _some_teams(capacity: dict[str, Decimal]) -> dict[str, Decimal]:
    if not capacity:
        raise ValueError(f"names no team. Write {CAPACITY_EXAMPLE}, or remove [teams]")
    return distinct(capacity)


class TeamSettings(SettingsTable):
    by: Annotated[Text, AfterValidator(_team_source)]
    capacity: Annotated[dict[Text, Amount], AfterValidator(_some_teams)]

    @property
    def field(self) -> str | None:
        """The field that names an issue's team, unless `by` is something that every tracker has."""
        return None if self.by in TEAM_SOURCES else self.by


class ValueSettings(SettingsTable):
    field: Text | None = None
    fields: dict[Text, Weight] = Field(default_factory=dict)
    options: dict[Text, Number] = Field(default_factory=dict)
    confidence: Text | None = None
    confidence_options: dict[Text, Annotated[Amount, Field(le=1)]] = Field(default_factory=dict)
    floor: Annotated[Decimal | RelativeFloor | None, PlainValidator(read_floor)] = Decimal(0)
    harm_limit: Annotated[Number, AfterValidator(_harm_limit)] | None = None
    description: str = ""
    priority_per: Weight | None = None
    from_epic: bool = True

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.field and self.fields:
            raise ValueError(
                "has both field and fields. Keep field for one rater, or fields for several"
            )
        return self

    @property
    def raters(self) -> dict[str, Decimal]:
        """The weight of each field that holds a rating."""
        return {self.field: Decimal(1)} if self.field else self.fields


class LinkMeaning(SettingsTable):
    """What "A <link type> B" says."""

    means: Annotated[str, one_of("blocks", "requires", "conflicts", "nothing")] = "nothing"
    helps: Text | None = None
    hurts: Text | None = None
    strength: Annotated[Decimal, Field(gt=0, le=1), BeforeValidator(_strength)] = STRENGTHS[
        "medium"
    ]

    @model_validator(mode="after")
    def _one_effect(self) -> Self:
        if self.helps and self.hurts and fold(self.helps) == fold(self.hurts):
            raise ValueError(f"both helps and hurts {self.helps}. Keep one")
        if "strength" in self.model_fields_set and not (self.helps or self.hurts):
            raise ValueError('has a strength, but names no value. Add one, as in helps = "privacy"')
        return self


class AnnotationSettings(SettingsTable):
    field: Text | None = None
    description: bool = True


class BacklogSettings(SettingsTable):
    assume_outside_done: bool = False
    rank: bool = True


class SolverSettings(SettingsTable):
    time_limit: Seconds = 60
    gap: Share = 0.001
    min_gain: Share = 0.005


class WriteSettings(SettingsTable):
    summary: Annotated[bool | str, PlainValidator(_summary)] = True
    max_new_comments: Count = 25
    max_dropped: Annotated[Decimal | None, PlainValidator(_percentage)] = Decimal("0.5")


def _account_ids(given: tuple[str, ...]) -> tuple[str, ...]:
    def bare(lead: str) -> str:
        copied = _ACCOUNT.fullmatch(lead)
        return unquote(next(filter(None, copied.groups()))) if copied else lead

    return tuple(dict.fromkeys(map(bare, given)))


def _poll(given: Any) -> float:
    with suppress(ValueError):
        if 1 <= (seconds := number(given)) <= _LONGEST_POLL:
            return float(seconds)
    raise ValueError(
        f"must be a number of seconds from 1 to {_LONGEST_POLL}, as in poll = 60. "
        "To answer commands only when a sync runs, remove it"
    )


class CommandSettings(SettingsTable):
    leads: Annotated[Names, AfterValidator(_account_ids)] = ()
    role: Annotated[str, one_of(*ROLES)] | None = None
    poll: Annotated[float, PlainValidator(_poll)] | None = None


class NetworkSettings(SettingsTable):
    timeout: Seconds = 45
    retries: Annotated[Count, Field(le=20)] = 4
    backoff: Seconds = 1
    max_wait: Seconds = 120


class SuggestSettings(SettingsTable):
    use_model: bool = True
    model_folder: NearbyPath | None = None


class _TopLevel(SettingsTable):
    name: Annotated[str, AfterValidator(plan_name)] = "release"
    budget: Amount | None = None
    schedule: Text | None = None
    timezone: Annotated[str, AfterValidator(_zone)] = "UTC"


class CommonSettings(_TopLevel):
    """All but the tracker's table."""

    release: ReleaseSettings = ReleaseSettings()
    cost: CostSettings = CostSettings()
    teams: TeamSettings | None = None
    values: dict[Text, ValueSettings] = Field(default_factory=dict)
    priorities: Annotated[dict[Text, Number], AfterValidator(distinct)] = Field(
        default_factory=dict
    )
    links: Annotated[dict[Text, LinkMeaning], BeforeValidator(with_short_links_spelt_out)] = Field(
        default_factory=dict
    )
    annotations: AnnotationSettings = AnnotationSettings()
    backlog: BacklogSettings = BacklogSettings()
    solver: SolverSettings = SolverSettings()
    write: WriteSettings = WriteSettings()
    commands: CommandSettings | None = None
    network: NetworkSettings = NetworkSettings()
    suggest: SuggestSettings = SuggestSettings()

    @field_validator("values")
    @classmethod
    def _value_names(cls, values: dict[str, ValueSettings]) -> dict[str, ValueSettings]:
        seen: dict[str, str] = {}
        named = {}
        for name, value in values.items():
            proper = WEALTH if fold(name) == fold(WEALTH_SPOKEN) else value_name(name)
            if not proper.isprintable():
                raise ValueError(
                    f'"{excerpt(name)}" holds an invisible character. Type the name again'
                )
            if fold(name) in COST_NAMES:
                raise ValueError(
                    f'"{name}" names the estimate in labels and annotations. Give the value another'
                    " name"
                )
            if (first := seen.setdefault(fold(proper).replace("-", ""), name)) != name:
                raise ValueError(f'"{first}" and "{name}" are the same value. Keep one')
            if proper != WEALTH and value.model_fields_set & WEALTH_KEYS:
                raise ValueError(
                    f'"{name}" has priority_per or from_epic. Move that line to [values.wealth]'
                )
            named[proper] = value
        if WEALTH in named and named[WEALTH].model_fields_set & {"floor", "harm_limit"}:
            raise ValueError(
                "wealth is what the plan maximises, so it has no floor or harm_limit. Remove that"
                " line"
            )
        return named

    @field_validator("commands")
    @classmethod
    def _someone_is_obeyed(
        cls, commands: CommandSettings | None, info: ValidationInfo
    ) -> CommandSettings | None:
        tracker = next(
            (type(table) for table in info.data.values() if isinstance(table, TrackerSettings)),
            None,
        )
        tracker = tracker or TrackerSettings
        fix = f"List the leads' {tracker.lead_ids}, as in {LEADS_EXAMPLE}"
        if commands and commands.role and not tracker.has_roles:
            raise ValueError(
                f"has a role, but this tracker does not tell the roles of people. {fix}, and remove"
                " role"
            )
        if commands and not (commands.leads or commands.role):
            role = ', or write role = "maintainer"' if tracker.has_roles else ""
            raise ValueError(
                f"names nobody to obey. {fix}{role}. To turn commands off, remove the table"
            )
        return commands

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        named = [f"[{table.table}]" for _, table in self if isinstance(table, TrackerSettings)]
        if len(named) > 1:
            both = " and ".join(named[:2])
            raise ValueError(
                f"has both {both}. One file is one backlog: move one to a file of its own"
            )
        for link, meaning in self.links.items():
            for value in filter(None, (meaning.helps, meaning.hurts)):
                if fold(value) not in self.value_names:
                    hint = (
                        did_you_mean(value, self.value_names.values())
                        or f" Add a [values.{value}] table."
                    )
                    raise ValueError(
                        f'[links] {link} names the value "{value}", which is not declared.{hint}'
                    )
        return self

    @property
    def wealth(self) -> ValueSettings:
        return self.values.get(WEALTH) or ValueSettings()

    @property
    def wants_epics(self) -> bool:
        return self.wealth.from_epic

    @property
    def wants_priorities(self) -> bool:
        """Whether an issue with no business value of its own takes it from its priority."""
        return bool(self.wealth.priority_per) or not self.wealth.raters

    @property
    def undeclared_values(self) -> tuple[str, ...]:
        """The values that count, once they are scored, without a table of their own."""
        return STARTER_VALUES

    @property
    def human_values(self) -> dict[str, ValueSettings]:
        return {name: value for name, value in self.values.items() if name != WEALTH}

    @property
    def value_names(self) -> dict[str, str]:
        """Every value that can be scored, by its folded name."""
        names = {fold(name): name for name in (WEALTH, *self.values)}
        # A declared "well-being" stands for "wellbeing".
        taken = {name.replace("-", "") for name in names}
        for name in self.undeclared_values:
            if name.replace("-", "") not in taken:
                names[name] = name
        return names

    @property
    def wanted_fields(self) -> dict[str, str]:
        """Each field to read, the cost's aside, with the setting that names it."""
        wanted = {self.annotations.field: "[annotations] field"} if self.annotations.field else {}
        if self.teams and self.teams.field:
            wanted[self.teams.field] = "[teams] by"
        for name, value in self.values.items():
            wanted |= dict.fromkeys(
                value.raters, f"[values.{name}] {'field' if value.field else 'fields'}"
            )
            if value.confidence:
                wanted[value.confidence] = f"[values.{name}] confidence"
        return wanted


class Settings(CommonSettings):
    tracker: TrackerSettings | None = None
    path: Path | None = None  # the file that they came from
    basis: Basis | None = None
    known_values: tuple[str, ...] = STARTER_VALUES

    @property
    def undeclared_values(self) -> tuple[str, ...]:
        """The starter values, and in a file Schwartz's too."""
        return self.known_values

    def with_basis(self, basis: Basis | None) -> Self:
        """These settings with what an earlier sync worked out."""
        return self.changed(basis=basis)

    @property
    def origin(self) -> str:
        """The start of a message about these settings."""
        return str(self.path or "settings")

    def with_budget(self, budget: Decimal | None) -> Self:
        """None leaves the budget as it is."""
        return self if budget is None else self.model_copy(update={"budget": budget})


TrackerTables = tuple[type[TrackerSettings], ...]


@cache
def file_schema(trackers: TrackerTables) -> type[CommonSettings]:
    """The settings as a file spells them, with a table named after each of these trackers."""
    tables: dict[str, Any] = {tracker.table: (tracker | None, None) for tracker in trackers}
    # As a base class, so that messages list these tables before the others.
    with_trackers = create_model("WithTrackers", __base__=_TopLevel, **tables)
    return type("SettingsFile", (CommonSettings, with_trackers), {"__module__": __name__})
