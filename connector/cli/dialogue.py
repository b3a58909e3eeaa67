"""A review's side of the terminal: it shows what is asked, and takes one key for each reply."""

import threading
from collections.abc import Collection, Iterable, Sequence
from contextlib import AbstractContextManager
from decimal import Decimal

from rich.console import RenderableType

from connector.backlog.statements import Relation, RelationKind
from connector.base.errors import ValueplanError
from connector.cli import console, keyboard
from connector.scoring.loop import Action
from connector.scoring.review import Review, ReviewAnswer, ReviewQuestion
from connector.settings.values import STRENGTHS
from connector.trackers.base import Progress
from connector.views.terminal.questions import (
    CANDIDATE_KEYS,
    PICKING_KEYS,
    QUESTION_ACTIONS,
    SAFEGUARD_ACTIONS,
    SCORE_KEYS,
    SCREENFUL_ACTIONS,
    answer_lines,
    covered_view,
    last_question_view,
    moves_line,
    question_view,
    safeguard_view,
    screenful_view,
    undone_lines,
)

_ALWAYS_OFFERED = (Action.UNDO, Action.QUIT, keyboard.END)


class TerminalDialogue:
    """The `Dialogue` of a review, on a terminal."""

    def __init__(self, state: Review, stop: threading.Event) -> None:
        self._state = state
        self._stop = stop

    def ask(self, question: ReviewQuestion | None, *, more: bool) -> Action | Decimal:
        """Shows the question, and returns the score or the action that is chosen."""
        if not question:
            return Action(self._key_for(last_question_view(self._state), ()))
        issue = self._state.original[question.match.issue]
        view = question_view(self._state, question, issue, more=more)
        key = self._key_for(view, [*SCORE_KEYS, Action.NO_VALUES, *QUESTION_ACTIONS])
        return Decimal(SCORE_KEYS[key]) if key in SCORE_KEYS else Action(key)

    def ask_about_many(
        self, questions: Sequence[ReviewQuestion], *, more: bool
    ) -> Action | ReviewQuestion:
        """Shows the issues' titles, and returns the one that is picked or the action."""
        by_key = dict(zip(PICKING_KEYS, questions, strict=False))
        view = screenful_view(self._state, by_key, more=more)
        key = self._key_for(view, [*by_key, Action.NO_VALUES_IN_ANY, *SCREENFUL_ACTIONS])
        return by_key.get(key) or Action(key)

    def ask_for_safeguard(self, question: ReviewQuestion, *, more: bool) -> Action | Relation:
        """Shows the harm and its candidates, and returns the chosen safeguard or the action."""
        by_key = dict(zip(CANDIDATE_KEYS, question.candidates, strict=False))
        view = safeguard_view(self._state, question, by_key, more=more)
        key = self._key_for(view, [*by_key, *SAFEGUARD_ACTIONS])
        if key not in by_key:
            return Action(key)
        value = question.match.value
        return Relation(RelationKind.INFLUENCE, by_key[key], value, STRENGTHS["medium"])

    def ask_to_go_on(self) -> Action:
        """Says that the release is covered, and returns what to do next."""
        return Action(self._key_for(covered_view(self._state), [Action.GO_ON]))

    def working(self) -> AbstractContextManager[Progress]:
        """Shows a spinner while the block runs."""
        return console.progress()

    def answered(self, answers: Sequence[ReviewAnswer]) -> None:
        """Echoes the answers."""
        console.show(*answer_lines(answers))

    def undone(self, answers: Sequence[ReviewAnswer]) -> None:
        """Echoes what was taken back."""
        if answers:
            console.show(*undone_lines(answers))
        else:
            console.tell("There is nothing to undo.")

    def planned(self, before: list[str], now: list[str], notices: Sequence[str]) -> None:
        """Shows what entered and left the release."""
        if moves := moves_line(before, now):
            console.show("", moves)
        console.warn_all(notices)

    def failed(self, error: ValueplanError) -> None:
        """Prints the error."""
        console.complain(*error.problems)

    def _key_for(self, view: Iterable[RenderableType], offered: Collection[str]) -> str:
        """Shows the view and waits for one of the keys. The end of input is taken for quit."""
        # A key that was pressed before the question showed cannot be an answer to it.
        key = keyboard.typed()
        if key not in _ALWAYS_OFFERED:
            if key:
                console.tell("Keys pressed before a question shows are passed over.")
            console.show(*view)
            key = keyboard.next_key(self._stop)
            while key not in (*offered, *_ALWAYS_OFFERED):
                console.tell("Press one of the keys in brackets.")
                key = keyboard.next_key(self._stop)
        return Action.QUIT if key == keyboard.END else key
