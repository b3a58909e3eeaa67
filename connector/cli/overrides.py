"""Flags beat settings, which beat the file; each says what it overrode."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal

from connector.errors import InputError, did_you_mean
from connector.mapping.result import MappedBacklog
from connector.settings import Settings
from connector.settings.schema import read_floor
from connector.text import excerpt, figure, fold, listed, read_number
from planner import WEALTH, Backlog, RelativeFloor

Floor = Decimal | RelativeFloor | None


def read_budget(given: str | None) -> Decimal | None:
    return _number("--budget", given, lambda points: points >= 0, "0 or more story points, such as 40")


def with_solver_flags(settings: Settings, time_limit: str | None, gap: str | None) -> Settings:
    given = {
        "time_limit": _number("--time-limit", time_limit, lambda seconds: seconds > 0, "seconds above 0, such as 60"),
        "gap": _number("--gap", gap, lambda share: 0 <= share < 1, "a share from 0 to below 1, such as 0.005 for 0.5%"),
    }
    update = {name: float(number) for name, number in given.items() if number is not None}
    return settings.model_copy(update={"solver": settings.solver.model_copy(update=update)}) if update else settings


def read_floors(given: Sequence[str]) -> dict[str, Floor]:
    floors = {}
    for entry in given:
        name, equals, floor = entry.rpartition("=")
        if not equals or not name.strip():
            raise InputError(f'--floor: "{excerpt(entry)}" is not VALUE=N. Write it like --floor privacy=10.')
        try:
            floors[name.strip()] = read_floor(floor)
        except ValueError as error:
            raise InputError(f"--floor {excerpt(entry)}: {error}.") from None
    return floors


def with_floors(mapped: MappedBacklog, settings: Settings, given: dict[str, Floor]) -> MappedBacklog:
    if not given:
        return mapped
    backlog = mapped.backlog
    known = {fold(name): name for name in (*settings.human_values, *backlog.human_values)}
    floors, remarks = dict(backlog.floors), []
    for typed, floor in given.items():
        if fold(typed) == WEALTH:
            raise InputError("--floor wealth: business value is what the plan maximises. Name a human value instead.")
        if (name := known.get(fold(typed))) is None:
            hint = did_you_mean(typed, known.values()) or f" It has: {listed(sorted(known.values())) or 'none'}."
            raise InputError(f'--floor: the backlog has no value "{excerpt(typed)}".{hint}')
        if name in floors and floors[name] != floor:
            remarks.append(f"--floor overrides the floor for {name}: {_shown(floor)}, not {_shown(floors[name])}.")
        floors.pop(name, None)
        if floor is not None:
            floors[name] = floor
    changed = Backlog(backlog.issues, backlog.budget, floors, backlog.harm_limits)
    return replace(mapped, backlog=changed, remarks=(*mapped.remarks, *remarks))


def _shown(floor: Floor) -> str:
    return "none" if floor is None else figure(floor) if isinstance(floor, Decimal) else str(floor)


def _number(flag: str, given: str | None, fits: Callable[[Decimal], bool], wanted: str) -> Decimal | None:
    if given is None:
        return None
    try:
        number = read_number(f"{float(given):.20f}" if _is_scientific(given) else given)
    except ValueError as error:
        raise InputError(f"{flag}: {error}. Give {wanted}.") from None
    if not fits(number):
        raise InputError(f"{flag}: {excerpt(given)} is out of range. Give {wanted}.")
    return number


def _is_scientific(text: str) -> bool:
    mantissa, _, exponent = text.lower().partition("e-")
    return mantissa.replace(".", "", 1).isdecimal() and exponent.isdecimal()
