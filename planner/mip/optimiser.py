"""A question to the solver and its answer. OR-Tools and NumPy are loaded only once one is put."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from math import floor, inf, log2
from typing import TYPE_CHECKING

from planner.graph.network import Network, Selection
from planner.mip.clock import Clock, OutOfTimeError
from planner.rules.rule import Measure
from planner.rules.ruleset import Rules

if TYPE_CHECKING:
    from planner.mip.search import Search

SIDE_EFFORT = 2.0
"""The effort for a question beside the plan itself. Unlike a share of the time, it ends at the same point every run."""

# A search that has found nothing yet gets this many times its effort.
_PATIENCE = 4
_SIDE_SHARE = 1 / 16


def side_effort(clock: Clock) -> float:
    """`SIDE_EFFORT`, or less if the time limit might cut that short.

    It goes by halves, so that like limits agree.
    """
    return min(SIDE_EFFORT, 2.0 ** floor(log2(_SIDE_SHARE * min(max(clock.limit, 0.25), 1e9))))


@dataclass(frozen=True)
class Question:
    """Which selection scores highest on `goal`, to within `gap`?

    `start`, if given, must meet the rules.
    """

    goal: Measure
    rules: Rules
    gap: float = 0
    start: Selection | None = None


@dataclass(frozen=True)
class Answer:
    """The best selection found, if any, and a proven limit on every selection's score: None if none
    can exist.

    `effort` is the work that it took. The solvers count that in about seconds' worth, and alike in
    every run. `final` says that the search has nothing left to do.
    """

    selection: Selection | None
    score: int
    bound: int | None
    effort: float = 0
    final: bool = False

    @property
    def impossible(self) -> bool:
        return self.bound is None

    @property
    def proven(self) -> bool:
        return self.impossible or (self.selection is not None and self.score == self.bound)


class Optimiser:
    """A search that can be taken further, and that remembers where it stood after each step.

    Each answer is the same however far the search was taken before, unless the clock cut a step
    short. `most_effort` is how far it will be taken, so that the last step does not go far beyond.
    """

    def __init__(self, network: Network, question: Question, most_effort: float = inf) -> None:
        self._network = network
        self.question = question
        self._most_effort = most_effort
        score = 0 if question.start is None else question.goal.of(network, question.start)
        self._answers = [Answer(question.start, score, question.goal.ceiling(network))]
        self._search: Search | None = None

    def first(self, clock: Clock, effort: float = inf) -> Answer:
        """The first answer that has a selection, or has had this effort."""
        return self._until(
            lambda answer: answer.selection is not None or answer.effort > effort, clock
        )

    def answer(self, clock: Clock, effort: float = inf, enough: int | None = None) -> Answer:
        """The first answer that is final, has had this effort, or whose bound is down to `enough`."""

        def will_do(answer: Answer) -> bool:
            low = (
                answer.effort > 0
                and enough is not None
                and answer.bound is not None
                and answer.bound <= enough
            )
            return low or answer.effort >= effort * (_PATIENCE if answer.selection is None else 1)

        return self._until(will_do, clock)

    def within(self, effort: float) -> Answer:
        """The last answer so far that took no more than this effort."""
        return next(answer for answer in reversed(self._answers) if answer.effort <= effort)

    def _until(self, will_do: Callable[[Answer], bool], clock: Clock) -> Answer:
        for step in count():
            if step == len(self._answers):
                if clock.expired():
                    break
                self._answers.append(self._step(clock))
            if (answer := self._answers[step]).final or will_do(answer):
                break
        return answer

    def _step(self, clock: Clock) -> Answer:
        from planner.mip.formulation import formulate
        from planner.mip.search import Search

        network = self._network
        question = self.question
        last = self._answers[-1]
        if self._search is None:
            try:
                model = formulate(network, question.goal, question.rules, clock)
            except OutOfTimeError:
                return last
            if clock.expired():
                return last
            start = None if question.start is None else network.presence(question.start)
            self._search = Search(model, question.gap, start, self._most_effort, clock)
        found = self._search.step(clock)
        if found is None or found.bound is None:
            return Answer(None, 0, None, found.effort if found else 0, final=True)
        selection = last.selection
        # Most steps keep the selection, and a copy for each would fill the memory in a long search.
        if found.best is not None and (
            not last.effort or selection is None or found.score > last.score
        ):
            selection = frozenset(found.best.nonzero()[0].tolist()) - network.finished
        return Answer(selection, found.score, found.bound, found.effort, found.is_final)


def maximise(network: Network, question: Question, clock: Clock, effort: float = inf) -> Answer:
    return Optimiser(network, question, effort).answer(clock, effort)


def load_solver() -> None:
    """Load the libraries now, so that this does not eat a short time limit."""
    import planner.mip.search  # noqa: F401
