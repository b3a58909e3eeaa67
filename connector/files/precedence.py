"""Flags beat settings, which beat the file. Each function also says what was overridden."""

from dataclasses import replace
from decimal import Decimal

from connector.base.text import excerpt, figure, fold
from connector.settings import Settings, origin_of
from planner import Backlog, RelativeFloor, State
from planner.model.words import did_you_mean

_Rule = Decimal | RelativeFloor | None


def budget_in_force(
    flag: Decimal | None, settings: Settings, in_file: Decimal | None
) -> tuple[Decimal | None, list[str]]:
    places = (
        ("--budget", flag),
        (origin_of(settings, "budget"), settings.budget),
        ("the file", in_file),
    )
    given = [(place, budget) for place, budget in places if budget is not None]
    if not given:
        return None, []
    (winner, budget), *beaten = given
    return budget, [
        f"{winner} overrides the budget in {place}: {instead(budget, other)}."
        for place, other in beaten
        if other != budget
    ]


def with_settings(
    backlog: Backlog, budget: Decimal, settings: Settings
) -> tuple[Backlog, list[str]]:
    """A floor that the settings only imply, the default of 0, yields to the file's."""
    floors = dict(backlog.floors)
    limits = dict(backlog.harm_limits)
    in_file = {fold(name): name for name in backlog.human_values}
    remarks = []

    def overrides(name: str, key: str, new: _Rule, old: _Rule) -> bool:
        if new != old:
            origin = origin_of(settings, "values", name, key)
            rule = key.replace("_", " ")
            remarks.append(f"{origin} overrides the file's {rule} for {name}: {instead(new, old)}.")
        return new != old

    for declared, value in settings.human_values.items():
        name = in_file.get(fold(declared), declared)
        applies = "floor" in value.model_fields_set or (
            fold(name) in in_file and name not in floors
        )
        if applies and overrides(name, "floor", value.floor, floors.get(name)):
            if value.floor is None:
                del floors[name]
            else:
                floors[name] = value.floor
        if value.harm_limit is not None and overrides(
            name, "harm_limit", value.harm_limit, limits.get(name)
        ):
            limits[name] = value.harm_limit
    capacities = _capacities(backlog, settings, remarks)
    if budget != backlog.budget or remarks or capacities != backlog.capacities:
        backlog = replace(
            backlog, budget=budget, floors=floors, harm_limits=limits, capacities=capacities
        )
    # A backlog file states its own commitments, so only a written setting adds to them.
    if settings.release.started == "all" and "started" in settings.release.model_fields_set:
        issues = (
            replace(i, committed=True) if i.started and i.state is State.OPEN else i
            for i in backlog.issues
        )
        backlog = replace(backlog, issues=tuple(issues))
    if (
        settings.path
        and "unit" in settings.cost.model_fields_set
        and settings.cost.unit != backlog.unit
    ):
        remarks.append(
            f"The unit {settings.cost.unit} does not apply, since the file's costs are in"
            f" {backlog.unit}. "
            f'If they are not, write "unit": "{settings.cost.unit}" in the file.'
        )
    return backlog, remarks


def _capacities(backlog: Backlog, settings: Settings, remarks: list[str]) -> dict[str, Decimal]:
    capacities = dict(backlog.capacities)
    teams = {
        fold(team): team
        for team in (*(t for issue in backlog.issues for t in issue.team_costs), *capacities)
    }
    for given, capacity in (settings.teams.capacity if settings.teams else {}).items():
        if (team := teams.get(fold(given))) is None:
            hint = (
                did_you_mean(given, teams.values()) or ' Give its issues "team_costs" in the file.'
            )
            remarks.append(f'[teams] capacity: no issue belongs to "{excerpt(given)}".{hint}')
            continue
        if capacities.get(team, capacity) != capacity:
            origin = origin_of(settings, "teams", "capacity", given)
            change = instead(capacity, capacities[team])
            remarks.append(f"{origin} overrides the file's capacity for {excerpt(team)}: {change}.")
        capacities[team] = capacity
    return capacities


def instead(new: _Rule, old: _Rule) -> str:
    return f"{_shown(new)}, not {_shown(old)}"


def _shown(rule: _Rule) -> str:
    return "none" if rule is None else figure(rule) if isinstance(rule, Decimal) else str(rule)
