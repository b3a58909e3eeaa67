"""`check`: the settings file first, then the tracker.

After a faulty setting, it goes on without that setting.
"""

import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from connector.backlog import map_snapshot
from connector.backlog.commitments import Commitments
from connector.backlog.links import LinkReader
from connector.backlog.states import open_issues
from connector.base.errors import InputError, RefusedError, TrackerError
from connector.base.text import counted, figure, fold
from connector.onboarding.commands import bot_among_leads, check_commands
from connector.onboarding.coverage import check_coverage
from connector.onboarding.findings import Findings
from connector.run.planning import as_input_errors
from connector.schedule.cron import next_runs
from connector.settings import LinkMeaning, Settings, read_table, require_budget
from connector.settings.schema import file_schema
from connector.sync.summary_place import find_place
from connector.tickets.ticket import Snapshot
from connector.trackers.base import Progress, Survey, Tracker, input_problems
from connector.trackers.registry import (
    TRACKERS,
    any_tracker_table,
    connect,
    settings_from_table,
    tracker_tables,
)
from planner import Unit
from planner.model.words import did_you_mean, listed

_RUNS_SHOWN = 3


def check_file(path: Path, findings: Findings, *, offline: bool) -> Settings | None:
    """The settings, less any faulty keys, if they are fit to reach the tracker with."""
    warnings: dict[str, None] = {}
    table = read_table(path, warn=warnings.setdefault)
    given = set(map(fold, table))
    settings, problems = _load_valid_part(table, path, warnings.setdefault)
    dropped = given.difference(map(fold, table))  # whole tables and top-level keys
    if settings and not settings.tracker and dropped.isdisjoint(TRACKERS):
        lack = (
            f"{path}: names no tracker, so it serves to plan a FILE only. Add"
            f" {any_tracker_table()}."
        )
        if offline:
            warnings[lack] = None
        else:
            problems.append(lack)
    elif settings:
        # A misspelt budget is reported already.
        if not any(did_you_mean(key, ["budget"]) for key in dropped):
            problems += input_problems(lambda: require_budget(settings))
        if offline and (tracker := settings.tracker):
            problems += input_problems(lambda: tracker.check_offline(settings.origin))
    if settings and "budget" in settings.human_values:
        clash = (
            "`valueplan tradeoff budget` cannot mean both this value and the release's budget."
            " Rename the value."
        )
        warnings[f"{path}: [values.budget]: {clash}"] = None
    if problems or not settings:
        findings.warnings += warnings
        findings.failed("Settings", InputError(*problems))
    else:
        findings.passed("Settings", _gist(settings), warnings)
    if settings:
        _check_schedule(settings, findings, is_valid=dropped.isdisjoint(("schedule", "timezone")))
        check_commands(settings, findings)
        if settings.tracker and not settings.commands and "commands" not in dropped:
            findings.advice.append(
                "Leads can ask why, steer and accept the plan by comments, once a [commands] table"
                " names them."
            )
    return settings if settings and settings.tracker else None


def _load_valid_part(
    table: dict[str, Any], path: Path, warn: Callable[[str], None]
) -> tuple[Settings | None, list[str]]:
    """Takes faulty keys out of `table` until it loads, so that one mistake does not hide the
    others.
    """
    problems: dict[str, None] = {}
    while True:
        try:
            return settings_from_table(table, path, warn=warn), list(problems)
        except InputError as error:
            problems |= dict.fromkeys(error.problems)
        if not _remove_faulty_keys(table):
            return None, list(problems)


def _remove_faulty_keys(table: dict[str, Any]) -> bool:
    """Whether anything could be taken out."""
    places: list[Sequence[str]] = [(tracker, "token") for tracker in TRACKERS]
    try:
        file_schema(tracker_tables()).model_validate(table)
    except ValidationError as error:
        places += [
            _part_to_drop([str(part) for part in detail["loc"]])
            for detail in error.errors(include_input=False)
        ]
    return sum(_remove(table, place) for place in places) > 0


def _part_to_drop(place: list[str]) -> Sequence[str]:
    match place:
        # Parts that do not fit together: a link that names an undeclared value, or two trackers.
        case []:
            return ["links"]
        case [tracker, key, *_] if tracker in TRACKERS:
            # With one of these wrong or misspelt, the token could go to the wrong place: do not
            # connect at all.
            route = [
                "url",
                "token_file",
                "ca_bundle",
                "proxy",
                *(k for t in tracker_tables() for k in t.address_keys),
            ]
            return [tracker] if did_you_mean(key, route) and fold(key) != "token" else place[:2]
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
        budget = f"budget {Unit(settings.cost.unit).budget(Decimal(figure(settings.budget)))}"
    else:
        budget = f"budget {figure(settings.budget)}"
    return (
        f"{settings.origin}: {budget};"
        f" {listed(list(settings.human_values)) or 'no values beside business value'}"
    )


def _check_schedule(settings: Settings, findings: Findings, *, is_valid: bool) -> None:
    try:
        runs = (
            next_runs(settings.schedule, settings.timezone, _RUNS_SHOWN)
            if settings.schedule
            else []
        )
    except ValueError as error:
        findings.failed("Schedule", InputError(f"{settings.origin}: schedule: {error}"))
        return
    if not is_valid:
        findings.skipped("Schedule", "its settings have a problem")
    elif runs:
        findings.passed(
            "Schedule",
            f"next at {listed([f'{run:%a %Y-%m-%d %H:%M}' for run in runs])}, {settings.timezone}",
        )
    else:
        findings.passed("Schedule", "none is set")


class TrackerCheck:
    def __init__(self, findings: Findings, stop: threading.Event, progress: Progress) -> None:
        self._findings = findings
        self._stop = stop
        self._progress = progress
        self._connections = ExitStack()

    def run(self, settings: Settings) -> None:
        with self._connections:
            if survey := self._check_access(settings):
                try:
                    self._check_backlog(settings.with_budget(settings.budget or Decimal(0)), survey)
                except (InputError, TrackerError) as error:
                    self._findings.failed("Backlog", error)
            else:
                self._findings.skipped("Backlog", "there is no access to it")

    def _connect(self, settings: Settings) -> Tracker:
        return self._connections.enter_context(connect(settings, self._stop))

    def _check_access(self, settings: Settings) -> Survey | None:
        self._progress("Signing in")
        try:
            survey = self._connect(settings).survey()
        except (InputError, TrackerError) as error:
            self._findings.failed("Identity", error)
            return None
        self._findings.passed(
            "Identity", f"{survey.account} on {survey.server}", bot_among_leads(settings, survey)
        )
        if survey.missing_rights:
            self._findings.failed("Rights", RefusedError(*survey.missing_rights))
        else:
            for_commands = ', for a sync or for "accept"' if settings.commands else ""
            self._findings.passed("Rights", f"none is known to be missing{for_commands}")
        self._findings.advice += survey.advice
        return survey

    def _check_backlog(self, settings: Settings, survey: Survey) -> None:
        read = self._read(settings)
        if read is None:
            self._check_links(settings, Snapshot((), link_types=survey.link_types or None))
            self._findings.skipped("Annotations", "the backlog could not be read")
            return
        tracker, snapshot, has_fields = read
        sound_links = self._check_links(settings, snapshot)
        try:
            find_place(tracker, snapshot)
        except InputError as error:
            self._findings.failed("Summary", error)
        sound = tracker.settings.model_copy(update={"links": sound_links})
        if faults := input_problems(lambda: Commitments(sound, snapshot, tracker.labels)):
            self._findings.failed("Release", InputError(*faults))
            sound = _without_version(sound)
        with as_input_errors():
            mapped = map_snapshot(
                snapshot, sound, tracker.labels, tracker.fetch, tracker.dialect.markup
            )
        check_coverage(mapped, mapped.settings, self._findings, has_fields=has_fields)

    def _read(self, settings: Settings) -> tuple[Tracker, Snapshot, bool] | None:
        """Also whether it has the fields.

        A fault belongs to the setting without which it is gone, or to the query.
        """
        read, faults = self._attempt(settings)
        if faults and settings.release.version:
            settings = _without_version(settings)
            with_version = faults
            read, faults = self._attempt(settings)
            if own := [fault for fault in with_version if fault not in faults]:
                self._findings.failed("Release", InputError(*own))
        query_faults: tuple[str, ...] = ()
        if faults:
            read, query_faults = self._attempt(_without_fields(settings))
        if query_faults and settings.tracker and (whole := settings.tracker.without_filters()):
            faults += self._attempt(settings.model_copy(update={"tracker": whole}))[1]
        if read:
            found = len(open_issues(read[1], settings))
            none = [
                "The query finds no open issue. Check the project, its filters and the account's"
                " access."
            ]
            self._findings.passed(
                "Query", f"finds {counted(found, 'open issue')}", [] if found else none
            )
        else:
            self._findings.failed("Query", InputError(*query_faults))
        if field_faults := [fault for fault in dict.fromkeys(faults) if fault not in query_faults]:
            self._findings.failed("Fields", InputError(*field_faults))
        else:
            names = [f'"{name}"' for name in (settings.cost.field, *settings.wanted_fields) if name]
            self._findings.passed("Fields", listed(names) or "none is named")
        return (*read, not faults) if read else None

    def _attempt(
        self, settings: Settings
    ) -> tuple[tuple[Tracker, Snapshot] | None, tuple[str, ...]]:
        tracker = self._connect(settings)
        try:
            return (tracker, tracker.read(self._progress)), ()
        except InputError as error:
            return None, error.problems

    def _check_links(self, settings: Settings, snapshot: Snapshot) -> dict[str, LinkMeaning]:
        """Returns the link types that have no problem."""
        sound = {}
        faults: list[str] = []
        for name, meaning in settings.links.items():
            try:
                LinkReader(settings.model_copy(update={"links": {name: meaning}}), snapshot)
                sound[name] = meaning
            except InputError as error:
                faults += error.problems
        if faults:
            self._findings.failed("Link types", InputError(*faults))
        elif sound and snapshot.link_types is None:
            self._findings.skipped("Link types", "the tracker does not list them")
        else:
            self._findings.passed(
                "Link types", listed(list(sound)) or "only the built-in ones count"
            )
        return sound


def _without_version(settings: Settings) -> Settings:
    return settings.model_copy(
        update={"release": settings.release.model_copy(update={"version": None})}
    )


def _without_fields(settings: Settings) -> Settings:
    unrated: dict[str, object] = {"field": None, "fields": {}, "confidence": None}
    update = {
        "cost": settings.cost.model_copy(update={"field": None}),
        "annotations": settings.annotations.model_copy(update={"field": None}),
        "values": {
            name: value.model_copy(update=unrated) for name, value in settings.values.items()
        },
        "teams": None,
        "tracker": settings.tracker and settings.tracker.without_fields(),
    }
    return settings.model_copy(update=update)
