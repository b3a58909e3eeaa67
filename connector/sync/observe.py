"""The one opening of every command that plans from a tracker. It only reads."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property

from connector.backlog import MappedBacklog
from connector.base.errors import InputError
from connector.base.run import Run
from connector.base.text import excerpt, fold
from connector.run.planning import map_tickets
from connector.settings import Settings
from connector.settings.overrides import with_overrides
from connector.sync.changes import Change
from connector.sync.debts import carryover_of
from connector.sync.departures import follow_departures
from connector.sync.lead_rules import latest_overrides
from connector.sync.past import Past, past_at_hand
from connector.sync.planned_version import version_behind_hotfix, with_present_name
from connector.sync.recording import Ended, released_since, with_record
from connector.sync.release import ReleaseEnd, end_release
from connector.sync.summary_place import SummaryPlace, find_place
from connector.sync.touches import uncover
from connector.tickets.labels import PlanLabels
from connector.tickets.memory import Basis, Memory, Movement
from connector.tickets.overrides import Override, RuleName
from connector.tickets.records import Carryover
from connector.tickets.ticket import Snapshot, Stage, Ticket
from connector.tickets.versions import NEXT, is_released, next_version
from connector.trackers.base import Target
from connector.trackers.traffic import meanwhile
from connector.views.proposal import Proposal
from planner import Unit
from planner.mip.optimiser import load_solver
from planner.model.words import listed


@dataclass(frozen=True)
class Seen:
    """The backlog, and the state of its release."""

    settings: Settings  # with what holds for the whole release, but for `overrides`
    labels: PlanLabels
    snapshot: Snapshot  # as the end of the last release leaves it
    place: SummaryPlace | None
    memory: Memory
    lost: frozenset[str]  # keys of the last proposal that have left the backlog
    ending: ReleaseEnd | None = None  # if the version that the last sync planned is released
    past: Past = field(default_factory=Past)  # with the records that are yet to be posted
    recording: tuple[Change, ...] = ()  # the changes that post those

    @property
    def summary(self) -> Ticket | None:
        """The issue that has the summary, if that is kept up."""
        if self.place and self.place.is_kept:
            return self.place.host
        return None

    @cached_property
    def overrides(self) -> tuple[Override, ...]:
        """Each rule's latest `budget`, `floor` or `capacity` that has been carried out."""
        found = latest_overrides(self.settings, self.snapshot, self.place)
        if self.ending:  # they may know its version by an earlier name
            return tuple(override.ended() for override in found if override.comment)
        return found

    @property
    def last_proposal(self) -> frozenset[str]:
        """The remembered proposal if there is one: an interrupted run may have changed labels."""
        if self.memory.proposal is not None:
            return self.memory.proposal
        tickets = (*self.snapshot.departed, *self.snapshot.tickets)
        return frozenset(ticket.key for ticket in tickets if self.labels.is_proposed(ticket))

    @property
    def rules_of_last_sync(self) -> Settings:
        """The settings with what the leads had set when the last sync ran, ended since or not."""
        settings, _ = with_overrides(self.settings, self.memory.overrides)
        return settings

    def is_summary(self, ticket: Ticket) -> bool:
        """Tell whether this is the issue that has the summary, open or closed."""
        return self.place is not None and ticket.key == self.place.host.key

    def movement_to(self, proposal: Proposal) -> Movement:
        """Compare a proposal with the last one."""
        before = self.last_proposal
        selected = frozenset(proposal.plan.selected)
        tickets = {it.key: it for it in (*self.snapshot.departed, *self.snapshot.tickets)}
        entered = [key for key in (selected - before) & tickets.keys() if tickets[key].is_open]
        # Finished issues leave by shipping or by a rollover, which is not being dropped.
        missing = (before - selected) & tickets.keys()
        dropped = [key for key in missing if tickets[key].stage is not Stage.FINISHED]
        return Movement.of(entered, [*dropped, *self.lost])

    def is_for_another_version(self, proposal: Proposal) -> bool:
        """Tell whether the last proposal was for another version than this one."""
        return self.memory.version not in ("", proposal.mapped.version_name)


def observe(tracker: Target, run: Run, *, needs_summary: bool = True) -> Seen:
    """Read the backlog, and compare it with what the summary remembers.

    Unless the command `needs_summary`, one that the settings misname is passed over.
    """
    settings = tracker.settings
    with meanwhile(load_solver):  # which would otherwise be a wait of its own
        snapshot = tracker.read(run.progress)
    try:
        place = find_place(tracker, snapshot)
    except InputError:
        if needs_summary:
            raise
        place = None
    memory = (place and place.memory(settings.name)) or Memory()

    memory = with_present_name(memory, snapshot)
    planned = memory.version or version_behind_hotfix(snapshot, tracker.labels)
    if _is_overtaken(planned, settings, snapshot):
        settings = settings.changed(release=settings.release.changed(version=planned))
        snapshot = tracker.read(run.progress, planned)

    snapshot = uncover(tracker, snapshot, memory)
    snapshot, lost = follow_departures(tracker, snapshot, memory, run)
    has_ended = is_released(memory.version, snapshot.versions)
    settings = settings.with_basis(_basis(memory, has_ended=has_ended))
    seen = Seen(settings, tracker.labels, snapshot, place, memory, lost)
    if has_ended:
        seen = _after_release(seen, run)
    return with_past(seen, past_at_hand(tracker, snapshot, place, memory), tracker, run)


def with_past(seen: Seen, past: Past, tracker: Target, run: Run) -> Seen:
    """Add what is on record, the records that are due, and the debt that follows from them all."""
    seen = replace(seen, past=past)
    if seen.ending:
        seen = _with_records(seen, seen.ending, tracker, run)
    snapshot = replace(seen.snapshot, carryover=_carryover(seen, tracker, run))
    return replace(seen, snapshot=snapshot)


def read_backlog(tracker: Target, run: Run, *, fixed: Collection[RuleName] = ()) -> MappedBacklog:
    """Read the backlog that a sync would plan, for the commands that write nothing.

    Flags gave the `fixed` rules, and so what a comment has set for those does not count.
    """
    seen = observe(tracker, run, needs_summary=False)
    settings, notices = with_overrides(seen.settings, seen.overrides, fixed)
    for notice in notices:
        run.warn(notice)
    return map_tickets(tracker, seen.snapshot, settings)


def _is_overtaken(planned: str, settings: Settings, snapshot: Snapshot) -> bool:
    """Tell whether "next" would now mean another version, though the planned one is unreleased."""
    if fold(settings.release.version or "") != NEXT:
        return False
    return next_version(snapshot.versions, kept=planned) != next_version(snapshot.versions)


def _basis(memory: Memory, *, has_ended: bool) -> Basis | None:
    """Return what still holds of the last sync's unit and median."""
    if not memory.basis:
        # A summary that names no unit is from a version that counted in points unless told.
        if memory == Memory():
            return None
        return Basis(Unit.POINTS.value)
    if has_ended:
        return Basis(memory.basis.unit)
    return memory.basis


def _with_records(seen: Seen, ending: ReleaseEnd, tracker: Target, run: Run) -> Seen:
    """Add the record of the version that was planned, and of any that were released after it."""
    assert seen.summary
    snapshot = ending.backlog
    ends = [Ended(ending.name, seen.rules_of_last_sync, ending.filed, seen.last_proposal)]
    ends += [Ended(it.name, seen.settings) for it in released_since(ending.name, snapshot.versions)]
    past = seen.past
    recording: list[Change] = []
    for ended in ends:
        past, changes = with_record(past, ended, snapshot, seen.summary, tracker, run)
        recording += [replace(change, needs=tuple(recording)) for change in changes]
    ending = end_release(
        ending.name, ending.label, snapshot, seen.labels, by_version=True, needs=recording
    )
    return replace(seen, past=past, recording=tuple(recording), ending=ending)


def _carryover(seen: Seen, tracker: Target, run: Run) -> Carryover:
    """Return what is handed to the version. An audit of any but the planned one has its own."""
    settings = seen.settings
    past = seen.past
    coming = next_version(seen.snapshot.versions, kept=seen.memory.version)
    planned = coming.name if coming else ""
    audited = settings.release.version if settings.is_auditing else None
    entry = past.entry_of(audited) if audited else None
    if entry:
        past = past.before(entry)
    elif audited and fold(audited) not in (NEXT, fold(planned)):
        past = replace(past, entries=())
    return replace(carryover_of(past, tracker, run), planned=planned)


def _after_release(seen: Seen, run: Run) -> Seen:
    name = seen.memory.version
    label = seen.labels.for_version(name)
    ending = end_release(name, label, seen.snapshot, seen.labels, by_version=True)
    if ending.filed:
        run.warn(
            f'"{excerpt(name)}" has been released. '
            f'Finished work that is in no version goes with it, under the label "{label}", '
            f"and no longer counts against the budget: {listed(ending.filed)}."
        )
    return replace(seen, snapshot=ending.next_backlog, ending=ending)
