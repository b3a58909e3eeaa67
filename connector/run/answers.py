"""Where a review's answers go as they are given: labels in the tracker, or a new backlog file."""

import json
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from connector.backlog import labels_for_no_values, labels_for_score
from connector.backlog.ticket_parser import TicketParser
from connector.base.errors import BusyError, InputError, TrackerError
from connector.base.redaction import redact
from connector.base.saving import write_whole
from connector.run.state import plan_lock
from connector.scoring.review import Answer, Review
from connector.sync.changes import AddLabel, LabelChange, RemoveLabel
from connector.sync.issue_changes import relabelling_changes
from connector.sync.writing import problems_of, write_changes
from connector.trackers.base import Progress, Tracker
from planner import backlog_to_dict

_PURPOSE = "A score that valueplan plans with"
_SECONDS_BETWEEN_TRIES = 0.25


class Store(ABC):
    """The review learns of an answer or an undo only once it is saved.

    A ValueplanError means that it was not.
    """

    def __init__(self, review: Review, *, dry_run: bool) -> None:
        self.review = review
        self.dry_run = dry_run

    def give(self, answer: Answer, progress: Progress) -> None:
        self.review.record(self._save(answer, progress) if answer.scores else answer)

    def undo(self, progress: Progress) -> Answer:
        if self.review.answers[-1].scores:
            self._take_back(progress)
        return self.review.undo()

    @abstractmethod
    def _save(self, answer: Answer, progress: Progress) -> Answer:
        """Returns it with the scores that the plan will count."""

    @abstractmethod
    def _take_back(self, progress: Progress) -> None: ...


class FileStore(Store):
    """The file is made with the first answer."""

    def __init__(self, review: Review, path: Path, *, dry_run: bool) -> None:
        super().__init__(review, dry_run=dry_run)
        self.path = path
        self.exists = False

    def _save(self, answer: Answer, progress: Progress) -> Answer:
        self._write([*self.review.answers, answer])
        return answer

    def _take_back(self, progress: Progress) -> None:
        self._write(self.review.answers[:-1])

    def _write(self, answers: Sequence[Answer]) -> None:
        if self.dry_run:
            return
        text = json.dumps(backlog_to_dict(self.review.backlog_with(answers)), indent=2)
        try:
            # Another review may have taken the name meanwhile.
            write_whole(self.path, redact(text) + "\n", new=not self.exists)
            self.exists = True
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be written ({error.strerror}). Mend that, or quit."
            ) from None


class LabelStore(Store):
    """It holds the plan's lock only while it writes, so that a review left open keeps no sync out."""

    def __init__(self, review: Review, tracker: Tracker, *, dry_run: bool) -> None:
        super().__init__(review, dry_run=dry_run)
        self._tracker = tracker
        self._made: list[list[LabelChange]] = []  # for each answer

    @property
    def changes(self) -> list[LabelChange]:
        return [change for changes in self._made for change in changes]

    def _save(self, answer: Answer, progress: Progress) -> Answer:
        tracker = self._tracker
        reading = tracker.settings, tracker.labels, tracker.dialect.markup
        with self._lock(progress):
            if not (ticket := tracker.fetch([answer.issue]).get(answer.issue)):
                raise TrackerError(
                    f"{answer.issue} is gone, or the token can no longer see it. Skip it."
                )
            if answer.no_values:
                found = labels_for_no_values(ticket, *reading)
            else:
                ((value, score),) = answer.scores.items()
                found = labels_for_score(ticket, value, score, *reading)
            if found.beaten_by:
                raise TrackerError(
                    f"{answer.issue} now has a score in {found.beaten_by}, which beats a label."
                    " Skip it."
                )
            changes = relabelling_changes(ticket, found, _PURPOSE)
            self._write(changes, progress)
        self._made.append(changes)
        counted = (
            TicketParser(tracker.settings, tracker.labels, {}, reading[2])
            .parse(found.applied_to(ticket))
            .scores
        )
        return replace(
            answer,
            scores={value: counted.get(value, score) for value, score in answer.scores.items()},
        )

    def _take_back(self, progress: Progress) -> None:
        with self._lock(progress):
            self._write([_opposite(change) for change in reversed(self._made[-1])], progress)
        self._made.pop()

    def _write(self, changes: Sequence[LabelChange], progress: Progress) -> None:
        never = threading.Event()  # Ctrl-C must not cost the answer that was just given
        writes = write_changes(
            self._tracker, changes, dry_run=self.dry_run, stop=never, progress=progress
        )
        if failed := [write for write in writes if write.error]:
            raise TrackerError(*problems_of(failed))

    @contextmanager
    def _lock(self, progress: Progress) -> Iterator[None]:
        settings = self._tracker.settings
        deadline = time.monotonic() + settings.network.max_wait
        with ExitStack() as stack:
            while not self.dry_run:
                try:
                    stack.enter_context(plan_lock(settings))
                    break
                except BusyError:
                    if time.monotonic() > deadline:
                        raise
                progress("Waiting for another run of this plan to end")
                time.sleep(_SECONDS_BETWEEN_TRIES)
            yield


def _opposite(change: LabelChange) -> LabelChange:
    ticket = change.ticket
    label = change.label
    return (
        RemoveLabel(ticket, label)
        if isinstance(change, AddLabel)
        else AddLabel(ticket, label, _PURPOSE)
    )
