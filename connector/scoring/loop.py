"""The loop of `valueplan review`: ask, save the answer, and plan again between rounds."""

import threading
import time
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from decimal import Decimal
from enum import StrEnum
from typing import Protocol

from connector.backlog.statements import Relation
from connector.base.errors import StoppedError, ValueplanError
from connector.base.run import Run
from connector.scoring.prompts import Effect
from connector.scoring.ranking import SECONDS_WHEN_ASKED
from connector.scoring.review import ReviewAnswer, ReviewQuestion, Round
from connector.scoring.stores import AnswerStore
from connector.settings import Settings
from connector.trackers.base import Progress
from planner import solve

_SECONDS_BETWEEN_ROUNDS = 5
_SECONDS_TO_FIND_A_HARM = 30
_SECONDS_BETWEEN_LOOKS = 0.2


class Action(StrEnum):
    """What a person can do other than give a score. The value is its key."""

    NO_VALUES = "n"
    # Not the same key, or one that is pressed from habit would clear titles unseen.
    NO_VALUES_IN_ANY = "x"
    GO_ON = "y"
    OTHER_VALUE = "v"
    MORE = "m"
    SKIP = "s"
    UNDO = "u"
    QUIT = "q"


_Reply = Action | Decimal | Relation


class Dialogue(Protocol):
    """The person's side of a review."""

    def ask(self, question: ReviewQuestion | None, *, more: bool) -> Action | Decimal:
        """Shows the question and waits. With none left, only undo and quit are on offer."""

    def ask_about_many(
        self, questions: Sequence[ReviewQuestion], *, more: bool
    ) -> Action | ReviewQuestion:
        """Shows these issues' titles and waits. The person may pick one to answer by itself."""

    def ask_for_safeguard(self, question: ReviewQuestion, *, more: bool) -> Action | Relation:
        """Shows a harm with its candidates, and waits for one to be chosen."""

    def ask_to_go_on(self) -> Action:
        """Says that the release has no question left, and waits for go on, undo or quit."""

    def working(self) -> AbstractContextManager[Progress]:
        """Shows progress while the block runs."""

    def answered(self, answers: Sequence[ReviewAnswer]) -> None:
        """Tells what one key has saved."""

    def undone(self, answers: Sequence[ReviewAnswer]) -> None:
        """Tells what was taken back, or that there was nothing to take back."""

    def planned(self, before: list[str], now: list[str], notices: Sequence[str]) -> None:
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
        self._steps: list[list[ReviewAnswer]] = []  # what each key has saved
        self._chosen: ReviewQuestion | None = None  # to be asked next, out of its turn
        self._goes_beyond_release = False

    def run(self) -> bool:
        """Returns whether there was anything to ask."""
        reply = None
        while reply is not Action.QUIT and not self._stop.is_set():
            question = self._chosen or self._next_question()
            if not question and not self._review.answers:
                return False
            reply = self._take_turn(question, more=reply is Action.MORE)
        return True

    def _take_turn(self, question: ReviewQuestion | None, *, more: bool) -> Action | None:
        """Asks, and acts on the reply. Returns the action, if it was one."""
        reply: _Reply | ReviewQuestion
        subjects = self._subjects(question)
        if len(subjects) > 1:
            reply = self._dialogue.ask_about_many(subjects, more=more)
        elif question and self._would_leave_release(question):
            reply = self._dialogue.ask_to_go_on()
        elif question and question.candidates:
            self._chosen = question
            reply = self._dialogue.ask_for_safeguard(question, more=more)
        else:
            self._chosen = question
            reply = self._dialogue.ask(question, more=more)
        try:
            self._obey(reply, subjects)
        except ValueplanError as error:
            self._dialogue.failed(error)
        return reply if isinstance(reply, Action) else None

    def _subjects(self, question: ReviewQuestion | None) -> list[ReviewQuestion]:
        """The question, or a screenful in its place if only issues with no sign are left."""
        if not question:
            return []
        if question.round is Round.UNREVIEWED and not self._chosen:
            screenful = self._review.screenful()
            if len(screenful) > 1:
                return screenful
        return [question]

    def _would_leave_release(self, question: ReviewQuestion) -> bool:
        if self._goes_beyond_release or question.is_in_release:
            return False
        return bool(self._review.release)

    def _obey(self, reply: _Reply | ReviewQuestion, subjects: Sequence[ReviewQuestion]) -> None:
        if isinstance(reply, ReviewQuestion):
            self._chosen = reply
        elif reply is Action.UNDO:
            self._undo()
        elif reply is Action.GO_ON:
            self._goes_beyond_release = True
            self._wait_for_a_harm()
        elif reply is Action.OTHER_VALUE:
            self._chosen = self._review.on_next_value(subjects[0])
        elif reply not in (Action.MORE, Action.QUIT):
            self._save(reply, subjects)

    def _save(self, reply: _Reply, subjects: Sequence[ReviewQuestion]) -> None:
        """Gives each the answer. One that cannot be saved is asked about next, by itself."""
        saved = []
        try:
            with self._dialogue.working() as progress:
                for question in subjects:
                    self._chosen = question
                    progress("Saving")
                    saved.append(self._store.give(self._answer(reply, question), progress))
            self._chosen = None
        finally:
            if saved:
                self._steps.append(saved)
                self._dialogue.answered(saved)

    def _answer(self, reply: _Reply, question: ReviewQuestion) -> ReviewAnswer:
        if isinstance(reply, Decimal):
            return ReviewAnswer(question, {question.match.value: reply})
        if isinstance(reply, Relation):
            return ReviewAnswer(question, {}, safeguard=reply)
        if reply is Action.SKIP:
            return ReviewAnswer(question, {})
        values = self._review.ranking.unanswered(question.match.issue)
        return ReviewAnswer(question, dict.fromkeys(values, Decimal(0)), no_values=True)

    def _undo(self) -> None:
        """Takes back what the last key has saved, and has it asked again."""
        if not self._steps:
            self._dialogue.undone([])
            return
        step = self._steps[-1]
        answers = list(step)
        with self._dialogue.working() as progress:
            progress("Undoing")
            while step:
                self._store.undo(progress)
                step.pop()
        self._steps.pop()
        self._dialogue.undone(answers)
        self._chosen = answers[0].question if len(answers) == 1 else None

    def _next_question(self) -> ReviewQuestion | None:
        review = self._review
        if self._goes_beyond_release or not review.release:
            review.ranking.take_verdicts()
        question = review.next_question()
        if review.needs_plan(question):
            before = review.release
            with self._dialogue.working() as progress:
                run = Run(self._stop, progress)
                self._plan_again(run)
            self._dialogue.planned(before, review.release, run.notices)
            question = review.next_question()
        return question or self._wait_for_a_harm()

    def _wait_for_a_harm(self) -> ReviewQuestion | None:
        """The next question, once it is a likely harm or the model has had a while to find one."""
        ranking = self._review.ranking
        deadline = time.monotonic() + _SECONDS_TO_FIND_A_HARM
        with self._dialogue.working() as progress:
            while True:
                may_wait = ranking.is_reading_on and time.monotonic() < deadline
                ranking.take_verdicts()
                question = self._review.next_question()
                is_harm = question and question.match.effect is Effect.HARMS
                if is_harm or not may_wait:
                    return question
                progress("The model is looking for harms outside the release")
                if self._stop.wait(_SECONDS_BETWEEN_LOOKS):
                    return question

    def _plan_again(self, run: Run) -> None:
        """Plans with the answers, and has the team's model read the issues that come in."""
        review = self._review
        run.progress("Planning with your answers")
        plan = solve(
            review.backlog(),
            time_limit=min(self._limits.time_limit, _SECONDS_BETWEEN_ROUNDS),
            gap=self._limits.gap,
            min_gain=self._limits.min_gain,
            compare=False,
            stop=run.stop.is_set,
        )
        review.follow(plan)
        with suppress(StoppedError):  # the loop sees the stop too
            review.ranking.consult_server(
                review.release, run, seconds=SECONDS_WHEN_ASKED, others=False
            )
