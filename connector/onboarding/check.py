"""`check`, first part: the settings file. After a faulty setting, it goes on without it."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from connector.base.errors import InputError
from connector.base.text import figure, fold
from connector.onboarding.commands import check_commands
from connector.onboarding.findings import Findings
from connector.onboarding.model_check import check_destination
from connector.schedule.cron import next_runs
from connector.settings import Settings, read_table, require_budget
from connector.settings.schema import file_schema
from connector.settings_file import settings_from_table
from connector.trackers.base import input_problems
from connector.trackers.registry import TRACKERS, any_tracker_table, tracker_tables
from planner import Unit
from planner.model.words import did_you_mean, listed

_RUNS_SHOWN = 3


def check_file(path: Path, findings: Findings, *, offline: bool) -> Settings | None:
    """Checks the file. Returns its settings, less any faulty keys, if they load."""
    notices: dict[str, None] = {}
    table = read_table(path, warn=notices.setdefault)
    given = set(map(fold, table))
    settings, problems = _load_valid_part(table, path, notices.setdefault)
    dropped = given.difference(map(fold, table))  # whole tables and top-level keys
    if settings and not settings.tracker and dropped.isdisjoint(TRACKERS):
        lack = f"{path}: names no tracker, so it serves to plan a FILE only."
        lack += f" Add {any_tracker_table()}."
        if offline:
            notices[lack] = None
        else:
            problems.append(lack)
    elif settings:
        problems += _missing_or_unfit(settings, dropped, offline=offline)
    if settings and "budget" in settings.human_values:
        clash = (
            "`valueplan tradeoff budget` cannot mean both this value and the release's budget. "
            "Rename the value."
        )
        notices[f"{path}: [values.budget]: {clash}"] = None
    if problems or not settings:
        findings.notices += notices
        findings.failed("Settings", InputError(*problems))
    else:
        findings.passed("Settings", _gist(settings), notices)
    if settings:
        _check_schedule(settings, findings, is_valid=dropped.isdisjoint(("schedule", "timezone")))
        check_commands(settings, findings)
        check_destination(settings, findings)
        if settings.tracker and not settings.commands and "commands" not in dropped:
            findings.tips.append(
                "Leads can ask why, steer and accept the plan by comments, "
                "once a [commands] table names them."
            )
    return settings


def _missing_or_unfit(settings: Settings, dropped: set[str], *, offline: bool) -> list[str]:
    """The problems of settings that load: no budget, or a table that no read would accept."""
    problems: list[str] = []
    # A misspelt budget is reported already.
    if not any(did_you_mean(key, ["budget"]) for key in dropped):
        problems += input_problems(lambda: require_budget(settings))
    tracker = settings.tracker
    if offline and tracker:
        problems += input_problems(lambda: tracker.check_offline(settings.origin))
    return problems


def _load_valid_part(
    table: dict[str, Any], path: Path, warn: Callable[[str], None]
) -> tuple[Settings | None, list[str]]:
    """Takes faulty keys out of `table` until it loads, so that no mistake hides another."""
    problems: dict[str, None] = {}
    while True:
        try:
            return settings_from_table(table, path, warn=warn), list(problems)
        except InputError as error:
            problems |= dict.fromkeys(error.problems)
        if not _remove_faulty_keys(table):
            return None, list(problems)


def _remove_faulty_keys(table: dict[str, Any]) -> bool:
    """Takes the faulty keys out of `table`, and tells whether there were any."""
    places: list[Sequence[str]] = [(name, "token") for name in (*TRACKERS, "suggest")]
    try:
        file_schema(tracker_tables()).model_validate(table)
    except ValidationError as error:
        for detail in error.errors(include_input=False):
            keys = [str(part) for part in detail["loc"]]
            places.append(_part_to_drop(keys))
    removed = [_remove(table, place) for place in places]
    return any(removed)


def _part_to_drop(place: list[str]) -> Sequence[str]:
    match place:
        # Parts that do not fit together: a link that names an undeclared value, or two trackers.
        case []:
            return ["links"]
        case [tracker, key, *_] if tracker in TRACKERS:
            # With one of these wrong or misspelt, the token could go to the wrong place: do not
            # connect at all.
            route = ["url", "token_file", "ca_bundle", "proxy"]
            for table in tracker_tables():
                route += table.address_keys
            if did_you_mean(key, route) and fold(key) != "token":
                return [tracker]
            return place[:2]
        case ["values", *_]:
            return place[:3]
        case _:
            return place[:2]


def _remove(table: Any, place: Sequence[str]) -> bool:
    if not isinstance(table, dict):
        return False
    keys = [key for key in table if fold(key) == fold(place[0])]
    if len(place) > 1:
        return any(_remove(table[key], place[1:]) for key in keys)
    for key in keys:
        del table[key]
    return bool(keys)


def _gist(settings: Settings) -> str:
    if settings.budget is None:
        budget = "no budget"
    elif settings.cost.unit:
        amount = Decimal(figure(settings.budget))
        budget = f"budget {Unit(settings.cost.unit).budget(amount)}"
    else:
        budget = f"budget {figure(settings.budget)}"
    values = listed(list(settings.human_values)) or "no values beside business value"
    return f"{settings.origin}: {budget}; {values}"


def _check_schedule(settings: Settings, findings: Findings, *, is_valid: bool) -> None:
    runs = []
    try:
        if settings.schedule:
            runs = next_runs(settings.schedule, settings.timezone, _RUNS_SHOWN)
    except ValueError as error:
        findings.failed("Schedule", InputError(f"{settings.origin}: schedule: {error}"))
        return
    if not is_valid:
        findings.skipped("Schedule", "its settings have a problem")
    elif runs:
        times = listed([f"{run:%a %Y-%m-%d %H:%M}" for run in runs])
        findings.passed("Schedule", f"next at {times}, {settings.timezone}")
    else:
        findings.passed("Schedule", "none is set")
