"""A review: what to ask next, and the backlog as the answers leave it.

Saving and planning are the caller's job.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import Enum, auto

from connector.backlog import MappedBacklog
from connector.scoring.ranking import Ranking, Suggestion, candidates_of
from planner import WEALTH, Backlog, Plan, RelativeFloor, State


class Round(Enum):
    """In the order of asking. An answer in any but the last could change this release."""

    LIKELY = auto()  # in the plan, with a clear sign of the value
    UNREVIEWED = auto()  # in the plan, with no sign and no score
    COULD_ENTER = auto()  # left out, with a clear sign of a value whose floor could use a benefit
    LATER = auto()  # any other clear sign


@dataclass(frozen=True)
class Question:
    match: Suggestion
    round: Round


@dataclass(frozen=True)
class Answer:
    question: Question
    scores: Mapping[str, Decimal]  # empty for a skip
    no_values: bool = False  # the scores are zeros, for every value that was still open

    @property
    def issue(self) -> str:
        return self.question.match.issue


class Review:
    """`new_floors` are the values that get a floor of 0 with their first score."""

    def __init__(
        self, mapped: MappedBacklog, ranking: Ranking, plan: Plan, new_floors: Collection[str] = ()
    ) -> None:
        self.ranking = ranking
        self.answers: list[Answer] = []
        self._original = mapped.backlog
        self._new_floors = new_floors
        read_only = {key for key, ticket in mapped.tickets.items() if ticket.read_only}
        self._candidates = [
            issue.key for issue in candidates_of(mapped, None) if issue.key not in read_only
        ]
        self.release = [
            i.key
            for i in mapped.backlog.issues
            if i.proposed or i.is_held or i.state is State.PINNED
        ]
        self._planned_with: list[Answer] = []
        self.follow(plan)

    def follow(self, plan: Plan) -> None:
        """Takes this as the plan for the answers so far.

        Where there is none, the release stays as it was.
        """
        if plan.exists:
            self.release = list(plan.selected)
        self._planned_with = self._weighty_answers()

    def needs_plan(self, upcoming: Question | None) -> bool:
        """Only between rounds, since planning takes too long to follow every answer."""
        ends_round = not (
            upcoming and self.answers and upcoming.round is self.answers[-1].question.round
        )
        return ends_round and self._planned_with != self._weighty_answers()

    def next_question(self) -> Question | None:
        askable = set(self._candidates) - {
            answer.issue for answer in self.answers if not answer.scores
        }
        inside = askable.intersection(self.release)
        ask = self.ranking.questions
        if found := ask(1, among=inside):
            return Question(found[0], Round.LIKELY)
        if unreviewed := [key for key in self.unreviewed(self.release) if key in inside]:
            without_text = Suggestion(unreviewed[0], self.ranking.values[0], 0, "")
            return Question(
                (*ask(1, among=unreviewed, faint=True), without_text)[0], Round.UNREVIEWED
            )
        free = {key for key in askable - inside if self._original[key].state is State.OPEN}
        if found := ask(1, among=free, values=self._values_in_demand()):
            return Question(found[0], Round.COULD_ENTER)
        return next((Question(found, Round.LATER) for found in ask(1, among=askable)), None)

    def on_next_value(self, question: Question) -> Question:
        """The same issue, for the next value that it has no score for."""
        issue, values = question.match.issue, self.ranking.unanswered(question.match.issue)
        value = values[(values.index(question.match.value) + 1) % len(values)]
        found = self.ranking.questions(1, among=[issue], values=[value], faint=True)
        return replace(question, match=found[0] if found else Suggestion(issue, value, 0, ""))

    def record(self, answer: Answer) -> None:
        self.answers.append(answer)
        if answer.no_values:
            self.ranking.dismiss(answer.issue)
        else:
            for value, score in answer.scores.items():
                self.ranking.answer(answer.issue, value, score)

    def undo(self) -> Answer:
        if (answer := self.answers.pop()).scores:
            self.ranking.undo()
        return answer

    def unreviewed(self, keys: Collection[str]) -> list[str]:
        answered = {answer.issue for answer in self.answers if answer.scores}
        return [
            key
            for key in keys
            if key not in answered and self._original[key].values.keys() <= {WEALTH}
        ]

    def backlog(self) -> Backlog:
        return self.backlog_with(self.answers)

    def backlog_with(self, answers: Collection[Answer]) -> Backlog:
        scores: dict[str, dict[str, Decimal]] = {}
        for answer in answers:
            scores.setdefault(answer.issue, {}).update(answer.scores)
        issues = [
            replace(i, values={**i.values, **scores[i.key]}) if i.key in scores else i
            for i in self._original.issues
        ]
        floors = {
            value: Decimal(0)
            for answer in answers
            for value in answer.scores
            if value in self._new_floors
        }
        return replace(
            self._original, issues=tuple(issues), floors={**floors, **self._original.floors}
        )

    def _weighty_answers(self) -> list[Answer]:
        return [
            it
            for it in self.answers
            if any(it.scores.values()) and it.question.round is not Round.LATER
        ]

    def _values_in_demand(self) -> list[str]:
        """A benefit earns an issue its place only where a floor asks for one, or lets it make up
        for a harm.
        """
        scores = [
            *(i.values for i in self._original.issues),
            *(answer.scores for answer in self.answers),
        ]
        harmed = {value for some in scores for value, score in some.items() if score < 0}
        floors = dict.fromkeys(self._new_floors, Decimal(0)) | dict(self._original.floors)
        return [
            value
            for value, it in floors.items()
            if value in harmed or isinstance(it, RelativeFloor) or it > 0
        ]
