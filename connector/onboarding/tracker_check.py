"""`check`, second part: the tracker. After a faulty setting, it goes on without that setting."""

import threading
from contextlib import ExitStack
from decimal import Decimal

from connector.backlog import map_snapshot
from connector.backlog.commitments import Commitments
from connector.backlog.links import LinkReader
from connector.backlog.states import open_issues
from connector.base.errors import InputError, RefusedError, TrackerError
from connector.base.run import Run
from connector.base.text import counted
from connector.onboarding.commands import bot_among_leads
from connector.onboarding.coverage import check_coverage
from connector.onboarding.findings import Findings
from connector.run.planning import as_input_errors
from connector.settings import LinkMeaning, Settings
from connector.sync.observe import Seen, observe
from connector.sync.summary_place import find_place
from connector.tickets.ticket import Snapshot
from connector.trackers.base import Progress, Survey, Tracker, input_problems
from connector.trackers.registry import (
    connect,
)
from planner.model.words import listed


class TrackerCheck:
    """Checks the access and the backlog, and finds the setting to which each fault belongs."""

    def __init__(self, findings: Findings, stop: threading.Event, progress: Progress) -> None:
        self._findings = findings
        self._stop = stop
        self._progress = progress
        self._connections = ExitStack()

    def run(self, settings: Settings) -> None:
        """Adds the rows about the tracker to the findings."""
        with self._connections:
            if survey := self._check_access(settings):
                with_a_budget = settings.with_budget(settings.budget or Decimal(0))
                try:
                    self._check_backlog(with_a_budget, survey)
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
        self._findings.tips += survey.tips
        return survey

    def _check_backlog(self, settings: Settings, survey: Survey) -> None:
        read = self._read(settings)
        if read is None:
            self._check_links(settings, Snapshot((), link_types=survey.link_types or None))
            self._findings.skipped("Annotations", "the backlog could not be read")
            return
        tracker, seen, has_fields = read
        snapshot = seen.snapshot
        sound_links = self._check_links(settings, snapshot)
        try:
            find_place(tracker, snapshot)
        except InputError as error:
            self._findings.failed("Summary", error)
        sound = seen.settings.changed(links=sound_links)
        if faults := input_problems(lambda: Commitments(sound, snapshot, tracker.labels)):
            self._findings.failed("Release", InputError(*faults))
            sound = _without_version(sound)
        with as_input_errors():
            mapped = map_snapshot(
                snapshot, sound, tracker.labels, tracker.fetch, tracker.dialect.markup
            )
        check_coverage(mapped, mapped.settings, self._findings, has_fields=has_fields)

    def _read(self, settings: Settings) -> tuple[Tracker, Seen, bool] | None:
        """Reads the backlog, and tells whether it was read with the fields.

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
        unfiltered = settings.tracker and settings.tracker.without_filters()
        if query_faults and unfiltered:
            _, more = self._attempt(settings.changed(tracker=unfiltered))
            faults += more

        if read:
            _, seen = read
            self._tell_of_query(len(open_issues(seen.snapshot, settings)))
        else:
            self._findings.failed("Query", InputError(*query_faults))
        self._tell_of_fields(settings, [fault for fault in faults if fault not in query_faults])
        return (*read, not faults) if read else None

    def _tell_of_query(self, found: int) -> None:
        notices = []
        if not found:
            notices.append(
                "The query finds no open issue. "
                "Check the project, its filters and the account's access."
            )
        self._findings.passed("Query", f"finds {counted(found, 'open issue')}", notices)

    def _tell_of_fields(self, settings: Settings, faults: list[str]) -> None:
        if faults:
            self._findings.failed("Fields", InputError(*dict.fromkeys(faults)))
            return
        names = [f'"{name}"' for name in (settings.cost.field, *settings.wanted_fields) if name]
        self._findings.passed("Fields", listed(names) or "none is named")

    def _attempt(self, settings: Settings) -> tuple[tuple[Tracker, Seen] | None, tuple[str, ...]]:
        tracker = self._connect(settings)
        run = Run(self._stop, self._progress)
        try:
            return (tracker, observe(tracker, run, needs_summary=False)), ()
        except InputError as error:
            return None, error.problems

    def _check_links(self, settings: Settings, snapshot: Snapshot) -> dict[str, LinkMeaning]:
        """Checks each link type that the settings name. Returns those with no problem."""
        sound = {}
        faults: list[str] = []
        for name, meaning in settings.links.items():
            try:
                LinkReader(settings.changed(links={name: meaning}), snapshot)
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
    return settings.changed(release=settings.release.changed(version=None))


def _without_fields(settings: Settings) -> Settings:
    values = {
        name: value.changed(field=None, fields={}, confidence=None)
        for name, value in settings.values.items()
    }
    return settings.changed(
        cost=settings.cost.changed(field=None),
        annotations=settings.annotations.changed(field=None),
        values=values,
        teams=None,
        tracker=settings.tracker and settings.tracker.without_fields(),
    )
