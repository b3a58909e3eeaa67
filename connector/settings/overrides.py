"""What beats what: a flag, a lead's comment, the settings, a backlog file.

Each step also says what it overrode. Variables are part of the settings: see `variables.py`.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Self

from pydantic import ValidationError

from connector.base.errors import InputError, Place
from connector.base.text import excerpt, figure, fold
from connector.settings.loading import cause_of
from connector.settings.schema import Settings
from connector.settings.values import WEALTH_SPOKEN, Floor, ValueSettings, read_floor
from connector.settings.variables import origin_of
from connector.tickets.overrides import BUDGET, Override, RuleName, standing
from planner import WEALTH, Backlog, State
from planner.model.numbers import is_number, read_number
from planner.model.words import did_you_mean, listed

# The flags that stand for one setting each.
FLAGS = {
    Place("release", "version"): "--release",
    Place("cost", "unit"): "--unit",
    Place("cost", "default"): "--default-cost",
    Place("solver", "time_limit"): "--time-limit",
    Place("solver", "gap"): "--gap",
}


@dataclass(frozen=True)
class Overrides:
    """What the command line gives in place of settings, checked as the settings are."""

    budget: Decimal | None
    floors: Mapping[str, Floor]  # by the value's name as it was typed
    settings: Mapping[Place, Any]

    @classmethod
    def read(cls, budget: str | None, floors: Sequence[str], typed: Mapping[str, Any]) -> Self:
        """Reads the flags. `typed` has the text of those in `FLAGS`, by parameter name."""
        amount = None
        if budget is not None:
            wanted = "0 or more story points, such as 40"
            amount = read_flag_number("--budget", budget, lambda number: number >= 0, wanted)
        settings = {}
        for place, flag in FLAGS.items():
            text = typed.get(flag.removeprefix("--").replace("-", "_"))
            if text is not None:
                settings[place] = _read_setting(place, text)
        return cls(amount, read_floors(floors), settings)

    def applied_to(self, settings: Settings, warn: Callable[[str], None]) -> Settings:
        """The settings with the flags in `FLAGS`. The budget and the floors come later."""
        for place, new in self.settings.items():
            table = getattr(settings, place.table)
            old = getattr(table, place.key)
            if place.key in table.model_fields_set and new != old:
                origin = origin_of(settings, place.table, place.key)
                warn(f"{FLAGS[place]} overrides {place} in {origin}: {instead(new, old)}.")
            is_new_unit = place.key == "unit" and new != settings.cost.counted_in
            if is_new_unit and settings.budget and self.budget is None:
                warn(
                    f"With --unit {new}, the budget of {figure(settings.budget)} counts {new} too."
                )
            settings = settings.changed(**{place.table: table.changed(**{place.key: new})})
        return settings

    def for_tracker(self, settings: Settings) -> tuple[Settings, list[str]]:
        """The settings with --budget and --floor, and notices of what these override."""
        budget, notices = budget_in_force(self.budget, settings, None)
        for typed, floor in self.floors.items():
            name = _value_named(typed, settings.human_values, settings)
            if name in settings.values:
                notices += _on_floor(name, floor, settings.values[name].floor)
            settings = settings.with_floor(name, floor)
        return settings.with_budget(budget), notices

    def fixed_rules(self, settings: Settings) -> frozenset[RuleName]:
        """The rules that --budget and --floor give, so that no comment changes them."""
        values = (_value_named(typed, settings.human_values, settings) for typed in self.floors)
        rules = {RuleName("floor", value) for value in values}
        if self.budget is not None:
            rules.add(BUDGET)
        return frozenset(rules)

    def for_file(self, backlog: Backlog, settings: Settings) -> tuple[Backlog, list[str]]:
        """A file's backlog with --floor. It may have values and floors that the settings lack."""
        if not self.floors:
            return backlog, []
        floors = dict(backlog.floors)
        notices = []
        for typed, floor in self.floors.items():
            name = _value_named(typed, (*settings.human_values, *backlog.human_values), None)
            notices += _on_floor(name, floor, floors.pop(name, None))
            if floor is not None:
                floors[name] = floor
        return replace(backlog, floors=floors), notices

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        """Within it, an error about a setting that a flag gave names the flag."""
        try:
            yield
        except InputError as error:
            error.naming({place: FLAGS[place] for place in self.settings})
            raise


def read_floors(given: Sequence[str]) -> dict[str, Floor]:
    """Reads each `--floor VALUE=N`."""
    floors = {}
    for entry in given:
        name, equals, floor = entry.rpartition("=")
        if not equals or not name.strip() or "=" in name:
            raise InputError(
                f'--floor: "{excerpt(entry)}" is not VALUE=N. '
                "Write it like --floor privacy=10, once for each value."
            )
        try:
            floors[name.strip()] = read_floor(floor)
        except ValueError as error:
            raise InputError(f"--floor {excerpt(entry)}: {error}.") from None
    return floors


def read_flag_number(
    flag: str, given: str, fits: Callable[[Decimal], bool], wanted: str
) -> Decimal:
    """Reads a flag's number. `wanted` describes those that fit."""
    try:
        number = read_number(given)
    except ValueError as error:
        fix = "" if is_number(given) else f" Give {wanted}."
        raise InputError(f"{flag}: {error}.{fix}") from None
    if not fits(number):
        raise InputError(f"{flag}: {excerpt(given)} is out of range. Give {wanted}.")
    return number


def budget_in_force(
    flag: Decimal | None, settings: Settings, in_file: Decimal | None
) -> tuple[Decimal | None, list[str]]:
    """The budget that wins, and notices of those that it beats."""
    places = (
        ("--budget", flag),
        (origin_of(settings, "budget"), settings.budget),
        ("the file", in_file),
    )
    given = [(place, budget) for place, budget in places if budget is not None]
    if not given:
        return None, []
    winner, budget = given[0]
    notices = []
    for place, other in given:
        if other != budget:
            notices.append(f"{winner} overrides the budget in {place}: {instead(budget, other)}.")
    return budget, notices


def with_overrides(
    settings: Settings, overrides: Iterable[Override], fixed: Collection[RuleName] = ()
) -> tuple[Settings, list[str]]:
    """The settings with the rules from comments, but for those that a flag has `fixed`.

    A rule for a value or a team that the settings no longer have is passed over.
    """
    notices = []
    for rule, override in standing(overrides).items():
        usual = rules_in(settings)
        if rule not in usual or override.amount == usual[rule]:
            continue
        if rule in fixed:
            change = instead(usual[rule], override.amount)
            notices.append(
                f"--{rule.kind} overrides {_spoken(rule)} from a lead's comment: {change}."
            )
        else:
            change = instead(override.amount, usual[rule])
            notices.append(
                f"A lead's comment overrides {_spoken(rule)} for this release: {change}."
            )
            settings = with_rule(settings, rule, override.amount)
    return settings, notices


def rules_in(settings: Settings) -> dict[RuleName, Floor]:
    """Each rule that a comment could set, with what the settings give for it."""
    rules: dict[RuleName, Floor] = {BUDGET: settings.budget}
    for name in settings.value_names.values():
        if name != WEALTH:
            rules[RuleName("floor", name)] = settings.values.get(name, ValueSettings()).floor
    if settings.teams:
        for team, capacity in settings.teams.capacity.items():
            rules[RuleName("capacity", team)] = capacity
    return rules


def with_rule(settings: Settings, rule: RuleName, amount: Floor) -> Settings:
    """The settings with another amount for one of the `rules_in` them."""
    if rule.kind == "floor":
        return settings.with_floor(rule.name, amount)
    assert isinstance(amount, Decimal)
    if rule == BUDGET:
        return settings.with_budget(amount)
    assert settings.teams
    capacity = settings.teams.capacity | {rule.name: amount}
    return settings.changed(teams=settings.teams.changed(capacity=capacity))


def _spoken(rule: RuleName) -> str:
    if rule == BUDGET:
        return "the budget"
    return f"the {rule.kind} of {excerpt(rule.name)}"


def with_settings(
    backlog: Backlog, budget: Decimal, settings: Settings
) -> tuple[Backlog, list[str]]:
    """A backlog file under the settings, and notices of what they override in it."""
    rules = _FileRules(backlog, settings)
    for name, value in settings.human_values.items():
        rules.take_value(name, value)
    if settings.teams:
        for team, capacity in settings.teams.capacity.items():
            rules.take_capacity(team, capacity)
    if settings.path and settings.cost.unit not in (None, backlog.unit):
        rules.notices.append(
            f"The unit {settings.cost.unit} does not apply, "
            f"since the file's costs are in {backlog.unit}. "
            f'If they are not, write "unit": "{settings.cost.unit}" in the file.'
        )

    # Building a large backlog again takes a while.
    if budget != backlog.budget or rules.notices or rules.capacities != backlog.capacities:
        backlog = replace(
            backlog,
            budget=budget,
            floors=rules.floors,
            harm_limits=rules.harm_limits,
            capacities=rules.capacities,
        )
    # A backlog file states its own commitments, so only a written setting adds to them.
    if settings.release.started == "all" and "started" in settings.release.model_fields_set:
        backlog = _with_started_work_held(backlog)
    return backlog, rules.notices


def instead(new: object, old: object) -> str:
    """Words an override: "30, not 40"."""
    return f"{_shown(new)}, not {_shown(old)}"


class _FileRules:
    """A backlog file's floors, harm limits and capacities, as the settings change them."""

    def __init__(self, backlog: Backlog, settings: Settings) -> None:
        self._settings = settings
        self._values = {fold(name): name for name in backlog.human_values}
        self._teams = {}
        for issue in backlog.issues:
            self._teams.update({fold(team): team for team in issue.team_costs})
        self._teams.update({fold(team): team for team in backlog.capacities})
        self.floors = dict(backlog.floors)
        self.harm_limits = dict(backlog.harm_limits)
        self.capacities = dict(backlog.capacities)
        self.notices: list[str] = []

    def take_value(self, declared: str, value: ValueSettings) -> None:
        """Takes a value's rules. A floor of 0 that is only implied yields to the file's."""
        name = self._values.get(fold(declared), declared)
        lacks_floor = fold(name) in self._values and name not in self.floors
        if "floor" in value.model_fields_set or lacks_floor:
            self._tell(("values", name, "floor"), name, value.floor, self.floors.get(name))
            if value.floor is None:
                self.floors.pop(name, None)
            else:
                self.floors[name] = value.floor
        if value.harm_limit is not None:
            old = self.harm_limits.get(name)
            self._tell(("values", name, "harm_limit"), name, value.harm_limit, old)
            self.harm_limits[name] = value.harm_limit

    def take_capacity(self, given: str, capacity: Decimal) -> None:
        """Takes a team's capacity, if the file knows that team."""
        team = self._teams.get(fold(given))
        if team is None:
            hint = did_you_mean(given, self._teams.values())
            fix = hint or ' Give its issues "team_costs" in the file.'
            self.notices.append(f'[teams] capacity: no issue belongs to "{excerpt(given)}".{fix}')
            return
        old = self.capacities.get(team, capacity)
        self._tell(("teams", "capacity", given), excerpt(team), capacity, old)
        self.capacities[team] = capacity

    def _tell(self, keys: tuple[str, str, str], subject: str, new: Floor, old: Floor) -> None:
        if new == old:
            return
        rule = "capacity" if keys[0] == "teams" else keys[-1].replace("_", " ")
        origin = origin_of(self._settings, *keys)
        self.notices.append(
            f"{origin} overrides the file's {rule} for {subject}: {instead(new, old)}."
        )


def _with_started_work_held(backlog: Backlog) -> Backlog:
    issues = []
    for issue in backlog.issues:
        if issue.started and issue.state is State.OPEN:
            issue = replace(issue, committed=True)
        issues.append(issue)
    return replace(backlog, issues=tuple(issues))


def _read_setting(place: Place, text: str) -> Any:
    """Reads a flag as the setting that it stands for."""
    table = type(Settings.model_fields[place.table].default)
    try:
        return getattr(table.model_validate({place.key: text}), place.key)
    except ValidationError as error:
        cause = cause_of(error.errors()[0])
        raise InputError(f'{FLAGS[place]} "{excerpt(text)}": {cause}') from None


def _value_named(typed: str, names: Iterable[str], settings: Settings | None) -> str:
    """The value that --floor names: one of `names`, or one that the `settings` know undeclared."""
    if fold(typed) in (WEALTH, fold(WEALTH_SPOKEN)):
        raise InputError(
            "--floor wealth: business value is what the plan maximises. Name a human value instead."
        )
    shown = {fold(name): name for name in names}
    known = settings.value_names if settings else shown
    if fold(typed) in known:
        return known[fold(typed)]
    hint = did_you_mean(typed, set(known.values()) - {WEALTH})
    choices = listed(sorted(shown.values())) or "none"
    fix = hint or f" It has: {choices}."
    raise InputError(f'--floor: the backlog has no value "{excerpt(typed)}".{fix}')


def _on_floor(name: str, new: Floor, old: Floor) -> list[str]:
    if old in (None, new):
        return []
    return [f"--floor overrides the floor for {name}: {instead(new, old)}."]


def _shown(setting: object) -> str:
    if setting is None:
        return "none"
    if isinstance(setting, Decimal):
        return figure(setting)
    if isinstance(setting, float):
        return f"{setting:g}"
    return str(setting)
