"""Making the record of a release that has ended. It reads and judges, and never writes."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from decimal import Decimal

from connector.backlog import MappedBacklog
from connector.base.run import Run
from connector.base.text import fold
from connector.run.auditing import judge, shipping_later, titles_of
from connector.run.planning import map_tickets
from connector.settings import Settings
from connector.sync.changes import AddRecord
from connector.sync.debts import carryover_of
from connector.sync.marked_texts import TextMaker
from connector.sync.past import Entry, Past
from connector.sync.record_text import record_text
from connector.tickets.records import Record
from connector.tickets.ticket import Snapshot, Ticket
from connector.tickets.versions import NEXT, Version, next_version
from connector.trackers.base import Source
from connector.views.posts import record_for_readers
from planner import State, natural_key

_MOST_MISSED = 5  # releases after the planned one that get their record in one sync


@dataclass(frozen=True)
class Ended:
    """A release that has ended."""

    name: str
    settings: Settings  # with the rules that were in force
    filed: Collection[str] = ()  # the finished work that goes with it, beside its version's
    proposed: Collection[str] = ()  # the last proposal for it


def with_record(
    past: Past, ended: Ended, backlog: Snapshot, host: Ticket, tracker: Source, run: Run
) -> tuple[Past, list[AddRecord]]:
    """Return the past with the release's record in it, and the change that posts that on `host`.

    A release that has a record keeps it. `backlog` is read again if it may lack the version's work.
    """
    if past.entry_of(ended.name):
        return past, []
    run.progress("Auditing the release that has ended")
    names = (version.name for version in backlog.versions)
    version = next((name for name in names if fold(name) == fold(ended.name)), None)
    if version and not _is_planned(version, ended.settings, backlog):
        backlog = tracker.read(run.progress, version)
    elif not backlog.versions:  # no version is planned, so none has had a record for its work
        tickets = backlog.by_key
        backlog = backlog.with_tickets(
            {key: replace(tickets[key], shipped=False) for key in ended.filed}
        )
    release = ended.settings.release.changed(version=version)
    settings = ended.settings.changed(release=release, is_auditing=True)
    known = past.with_waivers_on(backlog.tickets, settings.name)
    backlog = replace(backlog, carryover=carryover_of(known, tracker, run))
    mapped = map_tickets(tracker, backlog, settings.with_budget(settings.budget or Decimal(0)))

    record = _audit(ended, mapped, past, run)
    record = replace(record, ended=tracker.now().date(), written_off=past.latest_write_offs)
    told = record_for_readers(record, mapped, host)
    text = record_text(told, host, TextMaker(settings.name, tracker.dialect))
    return past.with_entry(Entry(told, host)), [AddRecord(host, text)]


def _is_planned(version: str, settings: Settings, backlog: Snapshot) -> bool:
    """Tell whether the settings mean this version, so that its finished work has been read."""
    wanted = settings.release.version
    if wanted and fold(wanted) == NEXT:
        coming = next_version(backlog.versions)
        wanted = coming.name if coming else None
    return wanted == version


def released_since(planned: str, versions: Collection[Version]) -> list[Version]:
    """List the versions that came next after the planned one, and were released before a sync ran.

    With no version ahead, only dates can tell them from another product's old ones.
    """
    last = next(version for version in versions if version.name == planned)
    coming = next_version(versions)
    missed = []
    for version in sorted(versions, key=lambda version: version.order):
        is_between = coming.is_after(version) if coming else version.due and last.due
        if version.released and version.is_after(last) and is_between:
            missed.append(version)
    return missed[:_MOST_MISSED]


def _audit(ended: Ended, mapped: MappedBacklog, past: Past, run: Run) -> Record:
    version = mapped.version
    in_version = {key for key in mapped.inside if version and mapped.tickets[key].is_in(version)}
    members = in_version.union(ended.filed).intersection(mapped.inside)
    shipped = {key for key in members if mapped.backlog[key].state is State.DONE}
    # An issue whose filing is still to come is in the record before this one already.
    for entry in past.entries:
        if not entry.comment:
            shipped.difference_update(entry.record.issues)
    record = judge(mapped, shipped, run, later=shipping_later(mapped), last_plan=ended.proposed)

    accepts = [it for it in past.accepts if fold(it.version) == fold(ended.name)]
    promised = set(ended.proposed)
    if accepts:
        promised = {key for accept in accepts for key in accept.keys}
    missing = (promised | in_version) - shipped - mapped.carryover.recorded
    slipped = sorted(missing, key=natural_key)
    return replace(
        record,
        release=version.name if version else ended.name,
        is_finished=True,
        accepted=replace(accepts[-1], keys=()) if accepts else None,
        slipped=tuple(slipped),
        titles={**record.titles, **titles_of(slipped, mapped.backlog)},
    )
