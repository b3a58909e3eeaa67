"""Making a list of changes in order, and what became of each."""

import threading
import time
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from connector.base.errors import Exit, RefusedError, StoppedError, ValueplanError
from connector.base.text import counted, one_line
from connector.sync.changes import Change, Writer
from connector.sync.label_guard import LabelGuard
from connector.trackers.base import Progress, Tracker
from planner.model.words import listed

# After this many faults in a row the tracker is down, and waiting out every other write's retries
# helps nobody.
_FAULTS_IN_A_ROW = 3


class Result(StrEnum):
    PLANNED = "planned"  # a dry run
    WRITTEN = "written"
    FAILED = "failed"
    SKIPPED = "skipped"  # the run ended first, or another change was not written


@dataclass(frozen=True)
class Write:
    """A change and what became of it."""

    change: Change
    result: Result
    error: str = ""
    fault: bool = False  # it failed without a refusal, and so may have taken effect

    @property
    def ok(self) -> bool:
        return self.result in (Result.WRITTEN, Result.PLANNED)

    def to_dict(self) -> dict[str, Any]:
        change = self.change
        error = {"error": self.error} if self.error else {}
        common = {
            "action": change.action,
            "issue": change.ticket.key or None,
            "result": self.result.value,
        }
        return common | change.details() | error


class Writing:
    """The writes of one run, which may come in several rounds."""

    def __init__(
        self, tracker: Tracker, *, dry_run: bool, stop: threading.Event, progress: Progress
    ) -> None:
        self.writes: list[Write] = []
        self.seconds = 0.0
        self._writer = Writer(tracker, stop)
        self._dry_run = dry_run
        self._progress = progress
        self._faults = 0  # in a row
        self._by_change: dict[int, Write] = {}  # by identity, because tickets cannot be hashed

    def make(self, changes: Iterable[Change], guard: LabelGuard | None = None) -> None:
        waiting = deque(changes)
        began = time.monotonic()
        while waiting:
            change = waiting.popleft()
            if self._dry_run:
                write = Write(change, Result.PLANNED)
            elif (
                self._writer.stop.is_set()
                or self._faults >= _FAULTS_IN_A_ROW
                or not all(map(self.was_made, change.needs))
            ):
                write = Write(change, Result.SKIPPED)
            else:
                self._progress(
                    f"Writing change {len(self.writes) + 1} of"
                    f" {len(self.writes) + 1 + len(waiting)}"
                )
                write = self._attempt(change, guard)
                if guard:
                    waiting.extendleft(
                        reversed(guard.record(change, made=write.ok, uncertain=write.fault))
                    )
            self.writes.append(write)
            self._by_change[id(change)] = replace(write, change=change)
        self.seconds += time.monotonic() - began

    def was_tried(self, change: Change) -> bool:
        return id(change) in self._by_change

    def was_made(self, change: Change) -> bool:
        return self.was_tried(change) and self._by_change[id(change)].ok

    def was_refused(self, change: Change) -> bool:
        """Whether the tracker said no to it, or to a change that it needs.

        Another try would not help.
        """
        write = self._by_change.get(id(change))
        refused = write is not None and write.result is Result.FAILED and not write.fault
        return refused or any(map(self.was_refused, change.needs))

    def is_settled(self, change: Change) -> bool:
        return self.was_made(change) or self.was_refused(change)

    def _attempt(self, change: Change, guard: LabelGuard | None) -> Write:
        if guard and (obstacle := guard.obstacle(change)):
            return Write(change, Result.SKIPPED, obstacle)
        write = _make(change, self._writer)
        self._faults = self._faults + 1 if write.fault else 0
        return write


def write_changes(
    tracker: Tracker,
    changes: Sequence[Change],
    *,
    dry_run: bool,
    stop: threading.Event,
    progress: Progress,
) -> list[Write]:
    writing = Writing(tracker, dry_run=dry_run, stop=stop, progress=progress)
    writing.make(changes)
    return writing.writes


def _make(change: Change, writer: Writer) -> Write:
    try:
        if change.ticket.read_only:
            raise RefusedError(f"It cannot be changed, because {change.ticket.read_only}.")
        created = change.make(writer)
    except StoppedError:
        return Write(change, Result.SKIPPED)
    except ValueplanError as error:
        return Write(
            change,
            Result.FAILED,
            " ".join(error.problems),
            fault=not isinstance(error, RefusedError),
        )
    return Write(replace(change, ticket=created) if created else change, Result.WRITTEN)


def exit_code_of(writes: Sequence[Write]) -> Exit:
    return Exit.DONE if all(write.ok for write in writes) else Exit.FAILED


def count(writes: Sequence[Write], result: Result) -> int:
    return sum(write.result is result for write in writes)


def problems_of(writes: Sequence[Write]) -> list[str]:
    """Issues that failed for the same reason share a line, which lists them all."""
    failed: dict[tuple[str, str], list[str]] = {}
    for write in writes:
        if write.error:
            what = (
                f"{'Could' if write.result is Result.FAILED else 'Did'} not {write.change.phrase()}"
            )
            failed.setdefault((what, write.error), []).append(write.change.ticket.key)
    problems = [
        one_line(f"{what} {listed(keys, len(keys))}") + f": {error}"
        for (what, error), keys in failed.items()
    ]
    if skipped := count(writes, Result.SKIPPED):
        again = "Once the cause is mended, run" if failed else "Run"
        problems.append(
            f"The run ended with {counted(skipped, 'change')} not made. {again} it again to finish."
        )
    return problems
