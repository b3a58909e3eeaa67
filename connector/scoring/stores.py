"""Where a review's answers go as they are given: an answers file, or labels in the tracker.

No store deletes or overwrites what someone else has written.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Protocol

from connector.backlog import (
    Relabelling,
    labels_for_no_values,
    labels_for_safeguard,
    labels_for_score,
)
from connector.backlog.safeguard_labels import safeguard_label
from connector.backlog.statements import Relation
from connector.backlog.ticket_parser import TicketParser, says_no_values
from connector.base.errors import TrackerError
from connector.base.text import fold
from connector.files.answers import (
    NO_VALUES_LABEL,
    Answers,
    name_in_file,
    read_answers,
    score_label,
    scores_in,
    write_answers,
)
from connector.scoring.review import Review, ReviewAnswer
from connector.tickets.ticket import Ticket
from connector.trackers.base import Progress, Source

SCORE_PURPOSE = "A score that valueplan plans with"  # describes a label where it is made


class AnswerStore(ABC):
    """Saves answers. The review learns of an answer or an undo only once it is saved.

    A ValueplanError means that it was not.
    """

    def __init__(self, review: Review) -> None:
        self.review = review

    def give(self, answer: ReviewAnswer, progress: Progress) -> ReviewAnswer:
        """Saves the answer, and returns it with the scores that the plan will count."""
        if not answer.is_skip:
            answer = self._save(answer, progress)
        self.review.record(answer)
        return answer

    def undo(self, progress: Progress) -> ReviewAnswer:
        """Takes back the last answer, and returns it."""
        if not self.review.answers[-1].is_skip:
            self._take_back(progress)
        return self.review.undo()

    @abstractmethod
    def _save(self, answer: ReviewAnswer, progress: Progress) -> ReviewAnswer: ...

    @abstractmethod
    def _take_back(self, progress: Progress) -> None: ...


class FileStore(AnswerStore):
    """Keeps the answers in an answers file, which is made with the first one."""

    def __init__(self, review: Review, path: Path, *, dry_run: bool) -> None:
        super().__init__(review)
        self.path = path
        self._dry_run = dry_run
        self._added: list[tuple[str, list[str]]] = []  # for each answer, what the file gained

    def _save(self, answer: ReviewAnswer, progress: Progress) -> ReviewAnswer:
        name = name_in_file(self.review.original[answer.issue])
        # Read anew: another review may have added to the file.
        answers = read_answers(self.path, progress)
        earlier = answers.get(name, ())
        scored = scores_in(earlier)
        theirs = {value: scored[fold(value)] for value in answer.scores if fold(value) in scored}
        if answer.safeguard:
            label = safeguard_label(answer.safeguard, Ticket(answer.issue))
            added = [] if label in earlier else [label]
        elif answer.no_values:
            added = [] if any(map(says_no_values, earlier)) else [NO_VALUES_LABEL]
        else:
            [(value, score)] = answer.scores.items()
            added = [] if theirs else [score_label(value, score)]
        self._write(answers | {name: [*earlier, *added]})
        self._added.append((name, added))
        return _as_counted(answer, theirs)

    def _take_back(self, progress: Progress) -> None:
        name, added = self._added[-1]
        answers = read_answers(self.path, progress)
        kept = [label for label in answers.get(name, ()) if label not in added]
        self._write(answers | {name: kept})
        self._added.pop()

    def _write(self, answers: Answers) -> None:
        if not self._dry_run:
            write_answers(self.path, answers)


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
        return _as_counted(answer, self._scores_of(labels.applied_to(ticket)))

    def _take_back(self, progress: Progress) -> None:
        ticket, labels = self.added[-1]
        with self._labeller.turn(progress):
            self._labeller.relabel(ticket, Relabelling(remove=labels.add), progress)
        self.added.pop()

    def _scores_of(self, ticket: Ticket) -> Mapping[str, Decimal]:
        tracker = self._tracker
        parser = TicketParser(tracker.settings, tracker.labels, {}, tracker.dialect.markup)
        return parser.parse(ticket).scores

    def _labels_for(self, answer: ReviewAnswer, ticket: Ticket) -> Relabelling:
        """The labels that give the answer, or none if someone has scored it otherwise."""
        tracker = self._tracker
        if answer.safeguard:
            return safeguard_if_unstated(ticket, answer.safeguard, tracker)
        if not answer.no_values:
            [(value, score)] = answer.scores.items()
            return labels_if_unscored(ticket, value, score, tracker) or Relabelling()
        found = labels_for_no_values(
            ticket, tracker.settings, tracker.labels, tracker.dialect.markup
        )
        return Relabelling() if found.kept.keys() >= answer.scores.keys() else found


def labels_if_unscored(
    ticket: Ticket, value: str, score: Decimal, tracker: Source
) -> Relabelling | None:
    """The labels that give the ticket this score, or None if it has another."""
    markup = tracker.dialect.markup
    found = labels_for_score(ticket, value, score, tracker.settings, tracker.labels, markup)
    if found.remove or found.overrides or found.beaten_by:
        return None
    return found


def safeguard_if_unstated(ticket: Ticket, relation: Relation, tracker: Source) -> Relabelling:
    """The label that states this influence, or none if the ticket has one for that pair."""
    found = labels_for_safeguard(ticket, relation, tracker.settings)
    return Relabelling() if found.remove else found


def _as_counted(answer: ReviewAnswer, counted: Mapping[str, Decimal]) -> ReviewAnswer:
    """The answer with the scores that count, which may be someone else's."""
    scores = {value: counted.get(value, score) for value, score in answer.scores.items()}
    theirs = tuple(value for value in scores if scores[value] != answer.scores[value])
    return replace(answer, scores=scores, scored_by_others=theirs)
