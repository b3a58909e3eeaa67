"""Making a list of changes, and what became of each."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple

from connector.base.errors import (
    Exit,
    OutcomeUnknownError,
    RefusedError,
    StoppedError,
    ValueplanError,
)
from connector.base.run import Run
from connector.base.text import counted, one_line
from connector.sync.changes import Change, LabelChange, Writer
from connector.sync.label_guard import LabelGuard
from connector.trackers.base import Tracker
from connector.trackers.pauses import RateLimitedError
from connector.trackers.traffic import MOST_AT_ONCE, Task
from planner.model.words import listed

# After this many faults in a row the tracker is down, and waiting out every other write's retries
# helps nobody.
_FAULTS_IN_A_ROW = 3


class WriteStatus(StrEnum):
    """What became of a change."""

    PLANNED = "planned"  # a dry run
    WRITTEN = "written"
    FAILED = "failed"
    SKIPPED = "skipped"  # the run ended first, or another change was not written


@dataclass(frozen=True)
class Write:
    """A change and what became of it."""

    change: Change
    result: WriteStatus
    error: str = ""
    fault: bool = False  # it failed without a refusal, and so may have taken effect
    rate_limited: bool = False  # the tracker asked for a longer pause than the run may wait

    @property
    def ok(self) -> bool:
        """Whether it was written, or would be."""
        return self.result in (WriteStatus.WRITTEN, WriteStatus.PLANNED)

    def to_dict(self) -> dict[str, Any]:
        """Return its entry in the JSON output."""
        entry = {
            "action": self.change.action,
            "issue": self.change.ticket.key or None,
            "result": self.result.value,
            **self.change.details(),
        }
        if self.error:
            entry["error"] = self.error
        return entry


@dataclass(frozen=True)
class Ledger:
    """What became of all the changes that a run has tried so far."""

    by_change: Mapping[Change, Write] = field(default_factory=dict)

    @property
    def writes(self) -> list[Write]:
        """In the order in which they were tried."""
        return list(self.by_change.values())

    def was_tried(self, change: Change) -> bool:
        """Tell whether the change has had its turn."""
        return change in self.by_change

    def was_made(self, change: Change) -> bool:
        """Tell whether the change was written, or in a dry run would be."""
        return self.was_tried(change) and self.by_change[change].ok

    def was_refused(self, change: Change) -> bool:
        """Tell whether the tracker said no to it, or to a change that it needs."""
        waiting = [change]
        met = {change}  # changes share their needs, so there are far more paths than changes
        for each in waiting:
            write = self.by_change.get(each)
            if write and write.result is WriteStatus.FAILED and not write.fault:
                return True
            if not self.was_made(each):
                waiting += set(each.needs) - met
                met.update(each.needs)
        return False

    def is_settled(self, change: Change) -> bool:
        """Tell whether another try would make no difference."""
        return self.was_made(change) or self.was_refused(change)


def apply(
    changes: Iterable[Change],
    tracker: Tracker,
    run: Run,
    earlier: Ledger | None = None,
    guard: LabelGuard | None = None,
) -> Ledger:
    """Make the changes, and return the run's ledger with them added.

    A change that fails is noted, not raised. `guard` may hold a label change back, or add more.
    """
    writes = dict(earlier.by_change) if earlier else {}
    if run.dry_run:
        return Ledger(writes | {change: Write(change, WriteStatus.PLANNED) for change in changes})
    with run.writing.running():
        _Round(changes, writes, Writer(tracker, run.stop), run, guard).make_all()
    return Ledger(writes)


class _Begun(NamedTuple):
    """The changes of one task, which gives a Write for each whose fate it knows."""

    changes: Sequence[Change]
    task: Task[Mapping[Change, Write]]


class _Round:
    """Changes that are begun in order and noted in order, with a few under way in between.

    So what becomes of each depends on the tracker's answers, and not on which came first.

    Where one request can change a label on several issues, like changes go in bundles. Any that a
    bundle leaves in doubt is made again by itself, which tells why, and all later ones go singly.
    """

    def __init__(
        self,
        changes: Iterable[Change],
        writes: dict[Change, Write],
        writer: Writer,
        run: Run,
        guard: LabelGuard | None,
    ) -> None:
        self._waiting = deque(changes)
        self._under_way: deque[_Begun] = deque()  # oldest first
        labels = sum(isinstance(change, LabelChange) for change in self._waiting)
        # No larger than it takes to fill all places.
        self._bundle_size = min(writer.tracker.dialect.labels_a_request, labels // MOST_AT_ONCE)
        self._writes = writes
        self._writer = writer
        self._run = run
        self._guard = guard
        self._faults = 0
        for write in writes.values():
            self._faults = _faults_after(write, self._faults)

    def make_all(self) -> None:
        while self._waiting or self._under_way:
            if not self._waiting or not self._may_begin(self._waiting[0]):
                self._note_oldest()
            elif bundle := self._next_bundle():
                self._begin(bundle, partial(_attempt_together, bundle, self._writer))
            else:
                self._begin_alone(self._waiting[0])

    def _may_begin(self, change: Change, beside: Iterable[Change] = ()) -> bool:
        # After a fault they go singly, so that a tracker that is down gets few more.
        most = 1 if self._faults else MOST_AT_ONCE
        if len(self._under_way) >= most:
            return False
        for earlier in chain(beside, *(begun.changes for begun in self._under_way)):
            if self._guard and not self._guard.allows_both(earlier, change):
                return False
            if not change.may_overlap(earlier):
                return False
        return True

    def _next_bundle(self) -> list[LabelChange]:
        """Return the next few label changes, if more than one can go in a request."""
        bundle: list[LabelChange] = []
        for change in islice(self._waiting, self._bundle_size):
            if not isinstance(change, LabelChange) or not self._is_straightforward(change):
                break
            if bundle and not (change.is_like(bundle[0]) and self._may_begin(change, bundle)):
                break
            bundle.append(change)
        return bundle if len(bundle) > 1 else []

    def _is_straightforward(self, change: Change) -> bool:
        has_trouble = self._faults or change.ticket.read_only or self._obstacle(change)
        return not has_trouble and self._is_due(change)

    def _is_due(self, change: Change) -> bool:
        has_ended = self._run.stop.is_set() or self._faults >= _FAULTS_IN_A_ROW
        return not has_ended and all(map(Ledger(self._writes).was_made, change.needs))

    def _obstacle(self, change: Change) -> str:
        return self._guard.obstacle(change) if self._guard else ""

    def _begin_alone(self, change: Change) -> None:
        if self._is_due(change):
            obstacle = self._obstacle(change)
            self._begin([change], lambda: {change: _attempt(change, self._writer, obstacle)})
        else:
            self._take(change)

    def _begin(self, changes: Sequence[Change], work: Callable[[], Mapping[Change, Write]]) -> None:
        for change in changes:
            self._take(change)
        number = len(self._writes)
        self._run.progress(f"Writing change {number} of {number + len(self._waiting)}")
        self._under_way.append(_Begun(changes, Task(work)))

    def _take(self, change: Change) -> None:
        self._waiting.popleft()
        self._writes[change] = Write(change, WriteStatus.SKIPPED)  # until it has been tried

    def _note_oldest(self) -> None:
        changes, task = self._under_way.popleft()
        writes = task.result()
        if in_doubt := [change for change in changes if change not in writes]:
            self._bundle_size = 1
            self._waiting.extendleft(reversed(in_doubt))
        for change, write in writes.items():
            self._writes[change] = write
            self._faults = _faults_after(write, self._faults)
            if self._guard:
                further = self._guard.record(change, made=write.ok, uncertain=write.fault)
                self._waiting.extendleft(reversed(further))


def _faults_after(write: Write, faults: int) -> int:
    """Count the faults in a row, until the tracker counts as down."""
    # A change that was under way by then may yet succeed, and does not make it count as up again.
    if write.rate_limited or faults >= _FAULTS_IN_A_ROW:
        return _FAULTS_IN_A_ROW
    if write.result is WriteStatus.SKIPPED:
        return faults
    if write.fault:
        return faults + 1
    return 0


def _attempt_together(bundle: Sequence[LabelChange], writer: Writer) -> dict[Change, Write]:
    try:
        made = bundle[0].make_on([change.ticket for change in bundle], writer)
    except OutcomeUnknownError as error:
        writer.stop.wait(error.retry_after)
        return {}
    except ValueplanError:
        return {}
    return {it: Write(it, WriteStatus.WRITTEN) for it in bundle if it.ticket.key in made}


def _attempt(change: Change, writer: Writer, obstacle: str) -> Write:
    if obstacle:
        return Write(change, WriteStatus.SKIPPED, obstacle)
    try:
        if change.ticket.read_only:
            raise RefusedError(f"It cannot be changed, because {change.ticket.read_only}.")
        created = change.make(writer)
    except StoppedError:
        return Write(change, WriteStatus.SKIPPED)
    except ValueplanError as error:
        return Write(
            change,
            WriteStatus.FAILED,
            " ".join(error.problems),
            fault=not isinstance(error, RefusedError),
            rate_limited=isinstance(error, RateLimitedError),
        )
    if created:
        change = replace(change, ticket=created)
    return Write(change, WriteStatus.WRITTEN)


def exit_code_of(writes: Sequence[Write]) -> Exit:
    """Return DONE only if every change was written."""
    if all(write.ok for write in writes):
        return Exit.DONE
    return Exit.FAILED


def count(writes: Sequence[Write], result: WriteStatus) -> int:
    """Count the writes that ended this way."""
    return sum(write.result is result for write in writes)


def problems_of(writes: Sequence[Write]) -> list[str]:
    """Say what was not written, and why. Issues that failed for one reason share a line."""
    failed: dict[tuple[str, str], list[str]] = {}
    for write in writes:
        if write.error:
            verb = "Could" if write.result is WriteStatus.FAILED else "Did"
            what = f"{verb} not {write.change.phrase()}"
            failed.setdefault((what, write.error), []).append(write.change.ticket.key)
    problems = []
    for (what, error), keys in failed.items():
        issues = listed(keys, len(keys))
        problems.append(one_line(f"{what} {issues}") + f": {error}")
    if skipped := count(writes, WriteStatus.SKIPPED):
        again = "Once the cause is mended, run" if failed else "Run"
        problems.append(
            f"The run ended with {counted(skipped, 'change')} not made. {again} it again to finish."
        )
    return problems
