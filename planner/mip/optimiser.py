"""A question to the solver and its answer. OR-Tools and NumPy are loaded only once one is put."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from math import inf
from typing import TYPE_CHECKING

from planner.graph.network import Network, Selection
from planner.mip.clock import Clock, OutOfTimeError
from planner.rules.rule import Measure
from planner.rules.ruleset import Rules

if TYPE_CHECKING:
    from planner.mip.search import StepwiseSearch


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
    """The best selection found, if any, and its score.

    `bound` is a proven limit on every selection's score, and None if no selection can exist.
    `effort` is the work that it took. `final` says that the search has nothing left to do, and
    `stalled` that this is because it gave up short of the gap.
    """

    selection: Selection | None
    score: int
    bound: int | None
    effort: float = 0
    final: bool = False
    stalled: bool = False

    @property
    def impossible(self) -> bool:
        """Whether it is proven that no selection keeps the rules."""
        return self.bound is None

    @property
    def proven(self) -> bool:
        """Whether it is proven that no selection scores more."""
        return self.impossible or (self.selection is not None and self.score == self.bound)

    def rules_out_more_than(self, score: int | None) -> bool:
        """Whether the bound is down to this score."""
        return score is not None and self.bound is not None and self.bound <= score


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
        self._search: StepwiseSearch | None = None

    def first(self, clock: Clock, effort: float = inf) -> Answer:
        """The first answer that has a selection, or has had this effort."""

        def will_do(answer: Answer) -> bool:
            return answer.selection is not None or answer.effort > effort

        return self._until(will_do, clock)

    def answer(self, clock: Clock, effort: float = inf, enough: int | None = None) -> Answer:
        """The first answer that is final, has had this effort, or has a bound down to `enough`."""

        def will_do(answer: Answer) -> bool:
            if answer.effort > 0 and answer.rules_out_more_than(enough):
                return True
            if answer.selection is None:
                return answer.effort >= clock.tuning.patience * effort
            return answer.effort >= effort

        return self._until(will_do, clock)

    def sketch(self, clock: Clock) -> Answer:
        """The first answer that will do for a chart: within its gap, or after its effort."""
        tuning = clock.tuning
        effort = tuning.sketch_effort + tuning.sketch_effort_an_issue * len(self._network.keys)

        def will_do(answer: Answer) -> bool:
            if answer.selection is None:
                return answer.effort >= tuning.patience * effort
            near = answer.score + int(tuning.sketch_gap * abs(answer.score))
            return answer.effort >= effort or answer.rules_out_more_than(near)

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
            answer = self._answers[step]
            if answer.final or will_do(answer):
                break
        return answer

    def _step(self, clock: Clock) -> Answer:
        last = self._answers[-1]
        self._search = self._search or self._begin(clock)
        if self._search is None:
            return last
        found = self._search.step(clock)
        if found is None:
            return Answer(None, 0, None, final=True)
        if found.bound is None:
            return Answer(None, 0, None, found.effort, final=True)
        # Most steps keep the selection, and a copy for each would fill the memory in a long search.
        selection = last.selection
        is_new = not last.effort or selection is None or found.score > last.score
        if found.best is not None and is_new:
            (present,) = found.best.nonzero()
            selection = frozenset(present.tolist()) - self._network.finished
        return Answer(
            selection,
            found.score,
            found.bound,
            found.effort,
            final=found.is_final,
            stalled=found.has_stalled,
        )

    def _begin(self, clock: Clock) -> "StepwiseSearch | None":
        """Build the programme and its search. None if the time runs out first."""
        from planner.mip.formulation import formulate
        from planner.mip.search import StepwiseSearch

        question = self.question
        try:
            formulation = formulate(self._network, question.goal, question.rules, clock)
        except OutOfTimeError:
            return None
        if clock.expired():
            return None
        start = None if question.start is None else self._network.presence(question.start)
        return StepwiseSearch(formulation, question.gap, start, self._most_effort, clock)


def maximise(network: Network, question: Question, clock: Clock, effort: float = inf) -> Answer:
    """Answer the question with about this effort at most."""
    return Optimiser(network, question, effort).answer(clock, effort)


def load_solver() -> None:
    """Load the libraries now, so that this does not eat a short time limit."""
    import planner.mip.search  # noqa: F401
