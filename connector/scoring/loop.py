"""The loop of `valueplan review`: ask, save the answer, and plan again between rounds."""

import threading
from contextlib import AbstractContextManager
from decimal import Decimal
from enum import StrEnum
from typing import Protocol

from connector.base.errors import ValueplanError
from connector.scoring.review import ReviewAnswer, ReviewQuestion
from connector.scoring.stores import AnswerStore
from connector.settings import Settings
from connector.trackers.base import Progress
from planner import solve

_SECONDS_BETWEEN_ROUNDS = 5


class Action(StrEnum):
    """What a person can do other than give a score. The value is its key."""

    NO_VALUES = "n"
    OTHER_VALUE = "v"
    MORE = "m"
    SKIP = "s"
    UNDO = "u"
    QUIT = "q"


class Dialogue(Protocol):
    """The person's side of a review."""

    def ask(self, question: ReviewQuestion | None, *, more: bool) -> Action | Decimal:
        """Shows the question and waits. With none left, only undo and quit are on offer."""

    def working(self) -> AbstractContextManager[Progress]:
        """Shows progress while the block runs."""

    def answered(self, answer: ReviewAnswer) -> None:
        """Tells what was saved."""

    def undone(self, answer: ReviewAnswer | None) -> None:
        """Tells what was taken back, or that there was nothing to take back."""

    def planned(self, before: list[str], now: list[str]) -> None:
        """Tells how the release has changed."""

    def failed(self, error: ValueplanError) -> None:
        """Tells why an answer or an undo was not saved."""


class ReviewLoop:
    """Puts a review's questions to a person, until they quit or the run is stopped."""

    def __init__(
        self, store: AnswerStore, dialogue: Dialogue, settings: Settings, stop: threading.Event
    ) -> None:
        self._store = store
        self._review = store.review
        self._dialogue = dialogue
        self._limits = settings.solver
        self._stop = stop

    def run(self) -> bool:
        """Returns whether there was anything to ask."""
        question = None
        more = False
        while not self._stop.is_set():
            question = question or self._next_question()
            if not question and not self._review.answers:
                return False
            reply = self._dialogue.ask(question, more=more)
            if reply is Action.QUIT:
                break
            more = reply is Action.MORE
            try:
                question = self._obey(reply, question)
            except ValueplanError as error:
                self._dialogue.failed(error)
        return True

    def _obey(
        self, reply: Action | Decimal, question: ReviewQuestion | None
    ) -> ReviewQuestion | None:
        """Acts on the reply. Returns the question to show, or None for the next one."""
        if reply is Action.UNDO or not question:
            return self._undo() or question
        if reply is Action.MORE:
            return question
        if reply is Action.OTHER_VALUE:
            return self._review.on_next_value(question)
        with self._dialogue.working() as progress:
            progress("Saving")
            saved = self._store.give(self._answer(reply, question), progress)
        self._dialogue.answered(saved)
        return None

    def _answer(self, reply: Action | Decimal, question: ReviewQuestion) -> ReviewAnswer:
        if isinstance(reply, Decimal):
            return ReviewAnswer(question, {question.match.value: reply})
        if reply is Action.NO_VALUES:
            values = self._review.ranking.unanswered(question.match.issue)
            return ReviewAnswer(question, dict.fromkeys(values, Decimal(0)), no_values=True)
        return ReviewAnswer(question, {})

    def _undo(self) -> ReviewQuestion | None:
        """Takes back the last answer, if there is one, and returns its question."""
        if not self._review.answers:
            self._dialogue.undone(None)
            return None
        with self._dialogue.working() as progress:
            progress("Undoing")
            answer = self._store.undo(progress)
        self._dialogue.undone(answer)
        return answer.question

    def _next_question(self) -> ReviewQuestion | None:
        question = self._review.next_question()
        if not self._review.needs_plan(question):
            return question
        before = self._review.release
        with self._dialogue.working() as progress:
            progress("Planning with your answers")
            plan = solve(
                self._review.backlog(),
                time_limit=min(self._limits.time_limit, _SECONDS_BETWEEN_ROUNDS),
                gap=self._limits.gap,
                min_gain=self._limits.min_gain,
                compare=False,
                stop=self._stop.is_set,
            )
        self._review.follow(plan)
        self._dialogue.planned(before, self._review.release)
        return self._review.next_question()
