"""Flags beat settings, which beat the file; each says what it overrode."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal

from connector.backlog import MappedBacklog
from connector.base.errors import InputError
from connector.base.text import excerpt, figure, fold
from connector.cli import console
from connector.cli.options import RuleFlags, SolverFlags
from connector.files.precedence import budget_in_force, instead
from connector.settings import Settings, origin_of
from connector.settings.schema import UNITS, WEALTH_SPOKEN, read_default_cost, read_floor
from planner import WEALTH, RelativeFloor
from planner.model.numbers import is_number, read_number
from planner.model.words import did_you_mean, listed

Floor = Decimal | RelativeFloor | None

_VERSION_PLACE = re.compile(r"^.*?\[release\] version:")


def read_budget(given: str | None) -> Decimal | None:
    return _number(
        "--budget", given, lambda points: points >= 0, "0 or more story points, such as 40"
    )


def with_backlog_flags(settings: Settings, flags: RuleFlags) -> Settings:
    """--release, --unit and --default-cost, which say how tickets become a backlog."""
    for flag, given, table, key, read in (
        ("--release", flags.release, "release", "version", _read_release),
        ("--unit", flags.unit, "cost", "unit", _read_unit),
        ("--default-cost", flags.default_cost, "cost", "default", read_default_cost),
    ):
        if given is None:
            continue
        try:
            new = read(given)
        except ValueError as error:
            raise InputError(
                f'{flag} "{excerpt(given)}": {str(error).removesuffix(".")}.'
            ) from None
        stored = getattr(settings, table)
        if key in stored.model_fields_set and new != (old := getattr(stored, key)):
            console.warn(
                f"{flag} overrides [{table}] {key} in {origin_of(settings, table, key)}: {new}, not"
                f" {old}."
            )
        if key == "unit" and new != stored.unit and settings.budget and flags.budget is None:
            console.warn(
                f"With --unit {new}, the budget of {figure(settings.budget)} counts {new} too."
            )
        settings = settings.model_copy(update={table: stored.model_copy(update={key: new})})
    return settings


def _read_release(given: str) -> str:
    if not given.strip():
        raise ValueError('is empty. Name a fix version or milestone, or "next"')
    return given.strip()


def _read_unit(given: str) -> str:
    if fold(given) not in UNITS:
        raise ValueError(f"is none of {listed(UNITS)}. Give one of these")
    return fold(given)


@contextmanager
def naming_the_flag(flags: RuleFlags) -> Iterator[None]:
    """An unknown version is found far below, where it is taken for the settings'."""
    try:
        yield
    except InputError as error:
        if flags.release is None:
            raise
        raise InputError(
            *(_VERSION_PLACE.sub("--release:", problem) for problem in error.problems)
        ) from None


def with_tracker_rules(
    settings: Settings, budget: Decimal | None, floors: dict[str, Floor]
) -> tuple[Settings, list[str]]:
    """A tracker's backlog has no rules of its own, so --budget and --floor become settings.

    Also returns remarks.
    """
    budget, remarks = budget_in_force(budget, settings, None)
    values = dict(settings.values)
    for typed, floor in floors.items():
        name = _value_named(typed, settings.human_values)
        remarks += _overridden(name, floor, values[name].floor)
        values[name] = values[name].model_copy(update={"floor": floor})
    return settings.model_copy(update={"budget": budget, "values": values}), remarks


def with_solver_flags(settings: Settings, flags: SolverFlags) -> Settings:
    time_limit = flags.time_limit
    gap = flags.gap
    given = {
        "time_limit": _number(
            "--time-limit", time_limit, lambda seconds: seconds > 0, "seconds above 0, such as 60"
        ),
        "gap": _number(
            "--gap",
            gap,
            lambda share: 0 <= share < 1,
            "a share from 0 to below 1, such as 0.005 for 0.5%",
        ),
    }
    update = {name: float(number) for name, number in given.items() if number is not None}
    for name in sorted(update.keys() & settings.solver.model_fields_set):
        if update[name] != (stored := getattr(settings.solver, name)):
            place = origin_of(settings, "solver", name)
            console.warn(
                f"--{name.replace('_', '-')} overrides {name} in {place}: {update[name]:g}, not"
                f" {stored:g}."
            )
    return (
        settings.model_copy(update={"solver": settings.solver.model_copy(update=update)})
        if update
        else settings
    )


def read_floors(given: Sequence[str]) -> dict[str, Floor]:
    floors = {}
    for entry in given:
        name, equals, floor = entry.rpartition("=")
        if not equals or not name.strip() or "=" in name:
            raise InputError(
                f'--floor: "{excerpt(entry)}" is not VALUE=N. Write it like --floor privacy=10,'
                " once for each value."
            )
        try:
            floors[name.strip()] = read_floor(floor)
        except ValueError as error:
            raise InputError(f"--floor {excerpt(entry)}: {error}.") from None
    return floors


def with_floors(
    mapped: MappedBacklog, settings: Settings, given: dict[str, Floor]
) -> MappedBacklog:
    """For a file, which may have values and floors that the settings lack."""
    if not given:
        return mapped
    backlog = mapped.backlog
    floors = dict(backlog.floors)
    remarks = []
    for typed, floor in given.items():
        name = _value_named(typed, (*settings.human_values, *backlog.human_values))
        remarks += _overridden(name, floor, floors.pop(name, None))
        if floor is not None:
            floors[name] = floor
    return replace(
        mapped, backlog=replace(backlog, floors=floors), remarks=(*mapped.remarks, *remarks)
    )


def _value_named(typed: str, names: Iterable[str]) -> str:
    known = {fold(name): name for name in names}
    if fold(typed) in (WEALTH, fold(WEALTH_SPOKEN)):
        raise InputError(
            "--floor wealth: business value is what the plan maximises. Name a human value instead."
        )
    if (name := known.get(fold(typed))) is None:
        hint = (
            did_you_mean(typed, known.values())
            or f" It has: {listed(sorted(known.values())) or 'none'}."
        )
        raise InputError(f'--floor: the backlog has no value "{excerpt(typed)}".{hint}')
    return name


def _overridden(name: str, new: Floor, old: Floor) -> list[str]:
    return (
        []
        if old in (None, new)
        else [f"--floor overrides the floor for {name}: {instead(new, old)}."]
    )


def _number(
    flag: str, given: str | None, fits: Callable[[Decimal], bool], wanted: str
) -> Decimal | None:
    return None if given is None else read_flag_number(flag, given, fits, wanted)


def read_flag_number(
    flag: str, given: str, fits: Callable[[Decimal], bool], wanted: str
) -> Decimal:
    try:
        number = read_number(given)
    except ValueError as error:
        raise InputError(
            f"{flag}: {error}.{'' if is_number(given) else f' Give {wanted}.'}"
        ) from None
    if not fits(number):
        raise InputError(f"{flag}: {excerpt(given)} is out of range. Give {wanted}.")
    return number
