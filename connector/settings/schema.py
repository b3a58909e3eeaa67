"""What a settings file may hold, and what holds across its tables."""

from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)

from connector.base.text import fold
from connector.base.values import STARTER_VALUES
from connector.settings.planning import (
    AnnotationSettings,
    BacklogSettings,
    CostSettings,
    ReleaseSettings,
    SolverSettings,
    TeamSettings,
)
from connector.settings.running import (
    LEADS_EXAMPLE,
    CommandSettings,
    NetworkSettings,
    WriteSettings,
    plan_name,
    time_zone,
)
from connector.settings.suggest import SuggestSettings
from connector.settings.tracker import TrackerSettings
from connector.settings.types import Amount, Number, SettingsTable, Text, distinct, one_of
from connector.settings.values import (
    Floor,
    LinkMeaning,
    ValueSettings,
    by_proper_names,
    with_short_links_spelt_out,
)
from connector.tickets.memory import Basis
from planner import WEALTH
from planner.model.words import did_you_mean

_Values = Annotated[dict[Text, ValueSettings], AfterValidator(by_proper_names)]
_Priorities = Annotated[dict[Text, Number], AfterValidator(distinct)]
_Links = Annotated[dict[Text, LinkMeaning], BeforeValidator(with_short_links_spelt_out)]


class _TopLevel(SettingsTable):
    name: Annotated[str, AfterValidator(plan_name)] = "release"
    budget: Amount | None = None
    schedule: Text | None = None
    timezone: Annotated[str, AfterValidator(time_zone)] = "UTC"


class CommonSettings(_TopLevel):
    """All but the tracker's table."""

    release: ReleaseSettings = ReleaseSettings()
    cost: CostSettings = CostSettings()
    teams: TeamSettings | None = None
    values: _Values = Field(default_factory=dict)
    priorities: _Priorities = Field(default_factory=dict)
    links: _Links = Field(default_factory=dict)
    annotations: AnnotationSettings = AnnotationSettings()
    backlog: BacklogSettings = BacklogSettings()
    solver: SolverSettings = SolverSettings()
    write: WriteSettings = WriteSettings()
    commands: CommandSettings | None = Field(default=None, validate_default=True)
    network: NetworkSettings = NetworkSettings()
    suggest: SuggestSettings = SuggestSettings()

    @field_validator("commands")
    @classmethod
    def _someone_is_obeyed(
        cls, commands: CommandSettings | None, info: ValidationInfo
    ) -> CommandSettings | None:
        values = info.data.get("values", {})
        has_owners = any(value.owners for value in values.values())
        if not commands:
            return CommandSettings() if has_owners else None
        tables = (table for table in info.data.values() if isinstance(table, TrackerSettings))
        tracker = next(tables, None)
        lead_ids = (tracker or TrackerSettings).lead_ids
        fix = f"List the leads' {lead_ids}, as in {LEADS_EXAMPLE}"
        if commands.role:
            if tracker and not tracker.roles:
                raise ValueError(
                    "has a role, but this tracker does not tell the roles of people. "
                    f"{fix}, and remove role"
                )
            if tracker:
                # As a table, so that the error's place is the key.
                role: Any = Annotated[str, one_of(*tracker.roles)]
                TypeAdapter(dict[str, role]).validate_python({"role": commands.role})
        elif not commands.leads and not has_owners:
            if tracker and tracker.roles:
                fix += f', or write role = "{tracker.usual_role}"'
            raise ValueError(f"names nobody to obey. {fix}. To turn commands off, remove the table")
        return commands

    @model_validator(mode="after")
    def _one_tracker(self) -> Self:
        named = [f"[{table.table}]" for _, table in self if isinstance(table, TrackerSettings)]
        if len(named) > 1:
            both = " and ".join(named[:2])
            raise ValueError(
                f"has both {both}. One file is one backlog: move one to a file of its own"
            )
        return self

    @model_validator(mode="after")
    def _links_name_known_values(self) -> Self:
        for link, meaning in self.links.items():
            for value in meaning.values:
                if fold(value) in self.value_names:
                    continue
                hint = did_you_mean(value, self.value_names.values())
                fix = hint or f" Add a [values.{value}] table."
                raise ValueError(
                    f'[links] {link} names the value "{value}", which is not declared.{fix}'
                )
        return self

    @property
    def wealth(self) -> ValueSettings:
        """The table of business value, written or not."""
        return self.values.get(WEALTH) or ValueSettings()

    @property
    def wants_epics(self) -> bool:
        """Whether the issues' epics have to be read."""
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
        """The declared values but wealth; after `resolve`, the scored ones too."""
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
    def obeyed(self) -> dict[str, str]:
        """The leads and the values' owners, each with the first setting that names them.

        An account that is named twice has its first spelling.
        """
        lists = {"[commands] leads": self.commands.leads if self.commands else ()}
        for name, value in self.values.items():
            lists[f"[values.{name}] owners"] = value.owners
        named: dict[str, tuple[str, str]] = {}
        for setting, accounts in lists.items():
            for account in accounts:
                named.setdefault(account.casefold(), (account, setting))
        return dict(named.values())

    def owned_by(self, account: str) -> frozenset[str]:
        """The values that this account, as `obeyed` spells it, answers for."""
        if account not in self.obeyed:
            return frozenset()
        owned = set()
        for name, value in self.values.items():
            owners = map(str.casefold, value.owners)
            if account.casefold() in owners:
                owned.add(name)
        return frozenset(owned)

    @property
    def wanted_fields(self) -> dict[str, str]:
        """Each field to read, the cost's aside, with the setting that names it."""
        wanted = {}
        if self.annotations.field:
            wanted[self.annotations.field] = "[annotations] field"
        if self.teams and self.teams.field:
            wanted[self.teams.field] = "[teams] by"
        for name, value in self.values.items():
            key = "field" if value.field else "fields"
            wanted |= dict.fromkeys(value.raters, f"[values.{name}] {key}")
            if value.confidence:
                wanted[value.confidence] = f"[values.{name}] confidence"
        return wanted


class Settings(CommonSettings):
    """The settings of one plan, with what is known beside the file."""

    tracker: TrackerSettings | None = None
    path: Path | None = None  # the file that they came from
    basis: Basis | None = None
    is_auditing: bool = False  # the version is judged and not planned, so it may be released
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
        """These settings with another budget. None leaves it as it is."""
        if budget is None:
            return self
        return self.changed(budget=budget)

    def with_floor(self, value: str, floor: Floor) -> Self:
        """These settings with another floor for a human value, declared or not."""
        table = self.values.get(value) or ValueSettings()
        return self.changed(values={**self.values, value: table.changed(floor=floor)})


TrackerTables = tuple[type[TrackerSettings], ...]


@cache
def file_schema(trackers: TrackerTables) -> type[CommonSettings]:
    """The settings as a file spells them, with a table named after each of these trackers."""
    tables: dict[str, Any] = {tracker.table: (tracker | None, None) for tracker in trackers}
    # As a base class, so that messages list these tables before the others.
    with_trackers = create_model("WithTrackers", __base__=_TopLevel, **tables)
    return type("SettingsFile", (CommonSettings, with_trackers), {"__module__": __name__})
