"""Where a review's answers go as they are given: a new backlog file, or labels in the tracker.

No store deletes or overwrites what someone else has written.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from connector.backlog import Relabelling, labels_for_no_values, labels_for_score
from connector.backlog.ticket_parser import TicketParser
from connector.base.errors import InputError, TrackerError
from connector.base.redaction import redact
from connector.base.saving import write_whole
from connector.scoring.review import Review, ReviewAnswer
from connector.tickets.ticket import Ticket
from connector.trackers.base import Progress, Source
from planner import backlog_to_dict


class AnswerStore(ABC):
    """Saves answers. The review learns of an answer or an undo only once it is saved.

    A ValueplanError means that it was not.
    """

    def __init__(self, review: Review) -> None:
        self.review = review

    def give(self, answer: ReviewAnswer, progress: Progress) -> ReviewAnswer:
        """Saves the answer, and returns it with the scores that the plan will count."""
        if answer.scores:
            answer = self._save(answer, progress)
        self.review.record(answer)
        return answer

    def undo(self, progress: Progress) -> ReviewAnswer:
        """Takes back the last answer, and returns it."""
        if self.review.answers[-1].scores:
            self._take_back(progress)
        return self.review.undo()

    @abstractmethod
    def _save(self, answer: ReviewAnswer, progress: Progress) -> ReviewAnswer: ...

    @abstractmethod
    def _take_back(self, progress: Progress) -> None: ...


class FileStore(AnswerStore):
    """Keeps the backlog with its new scores in a file, which is made with the first answer."""

    def __init__(self, review: Review, path: Path, *, dry_run: bool) -> None:
        super().__init__(review)
        self.path = path
        self._dry_run = dry_run
        self._written: bytes | None = None

    def _save(self, answer: ReviewAnswer, progress: Progress) -> ReviewAnswer:
        self._write([*self.review.answers, answer])
        return answer

    def _take_back(self, progress: Progress) -> None:
        self._write(self.review.answers[:-1])

    def _write(self, answers: Sequence[ReviewAnswer]) -> None:
        if self._dry_run:
            return
        content = backlog_to_dict(self.review.backlog_with(answers))
        text = redact(json.dumps(content, indent=2)) + "\n"
        try:
            exists = self.path.exists()
            if exists and self.path.read_bytes() != self._written:
                raise InputError(
                    f"{self.path}: was changed outside this review, and is left as it is, so this"
                    " was not saved. Quit and review that file, or move it away."
                )
            write_whole(self.path, text, new=not exists)
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be written ({error.strerror}). Mend that, or quit."
            ) from None
        self._written = text.encode()


class Labeller(Protocol):
    """Writes labels to the tracker. A ValueplanError means that it did not."""

    def turn(self, progress: Progress) -> AbstractContextManager[None]:
        """Keeps this machine's other runs of the plan out while the block runs."""

    def relabel(self, ticket: Ticket, labels: Relabelling, progress: Progress) -> None:
        """Adds and removes these labels."""


class LabelStore(AnswerStore):
    """Gives each answer's issue a label. It removes no label but one that it added itself.

    `added` has each answer's ticket, and the labels that it got.
    """

    def __init__(self, review: Review, tracker: Source, labeller: Labeller) -> None:
        super().__init__(review)
        self.added: list[tuple[Ticket, Relabelling]] = []
        self._tracker = tracker
        self._labeller = labeller

    def _save(self, answer: ReviewAnswer, progress: Progress) -> ReviewAnswer:
        with self._labeller.turn(progress):
            # Read anew: someone may have scored the issue since the review began.
            ticket = self._tracker.fetch([answer.issue]).get(answer.issue)
            if not ticket:
                raise TrackerError(
                    f"{answer.issue} is gone, or the token can no longer see it. Skip it."
                )
            labels = self._labels_for(answer, ticket)
            self._labeller.relabel(ticket, labels, progress)
        self.added.append((ticket, labels))
        return self._as_counted(answer, labels.applied_to(ticket))

    def _take_back(self, progress: Progress) -> None:
        ticket, labels = self.added[-1]
        with self._labeller.turn(progress):
            self._labeller.relabel(ticket, Relabelling(remove=labels.add), progress)
        self.added.pop()

    def _labels_for(self, answer: ReviewAnswer, ticket: Ticket) -> Relabelling:
        """The labels that give the answer, or none if someone has scored it otherwise."""
        settings = self._tracker.settings
        labels = self._tracker.labels
        markup = self._tracker.dialect.markup
        if answer.no_values:
            found = labels_for_no_values(ticket, settings, labels, markup)
            is_scored = found.kept.keys() >= answer.scores.keys()
        else:
            [(value, score)] = answer.scores.items()
            found = labels_for_score(ticket, value, score, settings, labels, markup)
            is_scored = bool(found.remove or found.overrides or found.beaten_by)
        return Relabelling() if is_scored else found

    def _as_counted(self, answer: ReviewAnswer, ticket: Ticket) -> ReviewAnswer:
        """The answer with the scores that the ticket now has, which may be someone else's."""
        tracker = self._tracker
        parser = TicketParser(tracker.settings, tracker.labels, {}, tracker.dialect.markup)
        counted = parser.parse(ticket).scores
        scores = {value: counted.get(value, score) for value, score in answer.scores.items()}
        theirs = tuple(value for value in scores if scores[value] != answer.scores[value])
        return replace(answer, scores=scores, scored_by_others=theirs)
