"""A tracker's export that has no settings file is planned with what `init` would write."""

import json
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from connector.backlog import MappedBacklog
from connector.backlog.files.versions import is_open_issue
from connector.backlog.recommended import recommend
from connector.base.text import figure
from connector.settings import Settings
from connector.settings.types import SettingsTable
from connector.tickets.ticket import Snapshot, Stage
from planner import Unit
from planner.model.words import listed

_COSTS = {
    Unit.POINTS: "costs are story points",
    Unit.HOURS: "costs are time estimates, in hours",
    Unit.ISSUES: "issues are counted, each as 1",
}


def recommended_for(settings: Settings, snapshot: Snapshot) -> Settings:
    # Then a forecast needs the unit of the finished ones.
    if not any(map(is_open_issue, snapshot.tickets)):
        finished = (ticket for ticket in snapshot.tickets if ticket.stage is Stage.FINISHED)
        snapshot = Snapshot(
            tuple(replace(ticket, stage=Stage.OPEN, versions=()) for ticket in finished)
        )
    chosen = recommend(settings, snapshot)
    if chosen.cost.unit == settings.cost.unit:
        return chosen
    # It holds points.
    return chosen.model_copy(update={"cost": chosen.cost.model_copy(update={"field": None})})


def on_choices(mapped: MappedBacklog) -> Iterator[str]:
    issues = mapped.backlog.issues
    unit = mapped.backlog.unit
    choices = [_COSTS[unit]]
    if mapped.assumed and mapped.default_cost is not None:
        choices.append(f"an issue with no estimate costs {figure(mapped.default_cost)}")
    if any(issue.started for issue in issues):
        choices.append("work under way stays in")
    if any(issue.rank is not None for issue in issues):
        choices.append("rank breaks ties")
    flags = ["--unit", *["--default-cost"] * (unit is not Unit.ISSUES)]
    yield (
        "With no settings file, the export is planned as `valueplan init` would set it up:"
        f" {'; '.join(choices)}. To choose otherwise, use"
        f" {listed([*flags, 'a settings file']).replace(' and ', ' or ')}."
    )


def on_choices_left_off(settings: Settings, snapshot: Snapshot) -> Iterator[str]:
    """A settings file that was made for one key, as warnings advise, would change the whole plan
    without a word.
    """
    if settings.tracker or any(
        key in table.model_fields_set for table, key in _choices(settings).values()
    ):
        return
    best = _choices(recommended_for(settings, snapshot))
    lines = [
        f"{place} = {_as_toml(value)}"
        for place, (table, key) in best.items()
        if (value := getattr(table, key))
    ]
    yield (
        f"With {settings.origin}, the export is not planned as `valueplan init` would set it up. "
        f"For that, add: {'; '.join(lines)}."
    )


def _choices(settings: Settings) -> dict[str, tuple[SettingsTable, str]]:
    tables = (
        ("release", settings.release, ("version", "started")),
        ("backlog", settings.backlog, ("rank",)),
        ("cost", settings.cost, ("unit", "default")),
        ("values.wealth", settings.wealth, ("priority_per", "from_epic")),
    )
    return {f"[{name}] {key}": (table, key) for name, table, keys in tables for key in keys}


def _as_toml(value: object) -> str:
    return figure(value) if isinstance(value, Decimal) else json.dumps(value, ensure_ascii=False)
