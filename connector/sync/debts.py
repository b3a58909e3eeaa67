"""What the records and the waivers hand to the next release."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cache

from connector.base.run import Run
from connector.run.auditing import judge
from connector.run.planning import map_tickets
from connector.sync.past import Entry, Past
from connector.tickets.records import Carryover, Standing
from connector.tickets.ticket import Kind, Snapshot, Stage
from connector.trackers.base import Source
from planner.analysis.audit import debt_after

_ZERO = Decimal(0)


def carryover_of(past: Past, tracker: Source, run: Run) -> Carryover:
    """Work out the open debts. Only one that a record withholds costs a request."""

    @cache
    def withheld_at(place: int) -> Mapping[str, Standing]:
        return _withheld_part(past.entries[place], past, tracker, run)

    debts = {}
    secrets = {}
    for value in past.entries[-1].record.values if past.entries else ():
        debt = _ZERO
        keys: list[str] = []
        for place in _deciding(past, value):
            record = past.entries[place].record
            standing = record.values[value]
            if standing.debt is not None:
                debt = standing.debt
                continue
            counted = standing.total + standing.waived
            rest = withheld_at(place).get(value) if standing.is_partial else None
            if rest:
                counted += rest.total + rest.waived
            owed = debt if standing.owed is None else standing.owed
            debt = debt_after(owed, standing.own_floor, counted)
            keys += record.withheld or [""]
        if debt:
            debts[value] = debt
        if debt and keys:
            secrets[value] = tuple(keys)
    carryover = Carryover(
        debts=debts,
        secrets=secrets,
        waivers=past.waived_harms,
        recorded=frozenset().union(*(entry.record.issues for entry in past.entries)),
    )
    return with_last_record(carryover, past.entries[-1], tracker) if past.entries else carryover


def with_last_record(carryover: Carryover, entry: Entry, tracker: Source) -> Carryover:
    """Return a copy that leads to this record."""
    url = entry.url(tracker.dialect)
    return replace(carryover, last_release=entry.record.release, last_url=url)


def _deciding(past: Past, value: str) -> list[int]:
    """List the places of the records on which a value's debt rests.

    They go back to the last write-off, or to the last record that needs no earlier one.
    """
    write_offs = (n for n, waiver in past.waivers if waiver.value == value and not waiver.issue)
    written_off = max(write_offs, default=0)
    places = []
    for place, entry in reversed(list(enumerate(past.entries))):
        standing = entry.record.values.get(value)
        if not standing or entry.number < written_off:
            break
        places.append(place)
        if standing.owed is not None:
            break
    return places[::-1]


def _withheld_part(entry: Entry, past: Past, tracker: Source, run: Run) -> Mapping[str, Standing]:
    """Judge a record's restricted issues as they are now: no post may keep their scores."""
    record = entry.record
    labels = tracker.labels
    tickets = []
    for ticket in tracker.fetch(record.withheld).values():
        done = replace(ticket, stage=Stage.FINISHED, kind=Kind.ISSUE, shipped=False)
        tickets.append(replace(done, labels=(*ticket.labels, labels.proposed)))
    settings = tracker.settings
    settings = settings.changed(release=settings.release.changed(version=None))
    waivers = past.with_waivers_on(tickets, settings.name).waived_harms
    snapshot = Snapshot(tuple(tickets), carryover=Carryover(waivers=waivers))
    mapped = map_tickets(tracker, snapshot, settings.with_budget(_ZERO))
    later = set(record.slipped)
    for other in past.entries[past.entries.index(entry) + 1 :]:
        later.update(other.record.issues)
    for key in mapped.outside & mapped.tickets.keys():
        if labels.is_proposed(mapped.tickets[key]) and not mapped.tickets[key].shipped:
            later.add(key)
    later = later.intersection(mapped.outside).difference(record.issues)
    return judge(mapped, mapped.inside, run, later=later, fix=False).values
