"""A review's state: what to ask next, and the backlog as the answers leave it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import Enum, auto

from connector.backlog import MappedBacklog
from connector.scoring.ranking import Ranking, Suggestion, candidates_of
from planner import WEALTH, Backlog, Plan, RelativeFloor, State


class Round(Enum):
    """Kinds of question, in the order of asking. All but the last could change this release."""

    LIKELY = auto()  # in the plan, with a clear sign of the value
    UNREVIEWED = auto()  # in the plan, with no sign and no score
    COULD_ENTER = auto()  # left out, with a clear sign of a value whose floor could use a benefit
    LATER = auto()  # any other clear sign


@dataclass(frozen=True)
class ReviewQuestion:
    """What an issue does to a value."""

    match: Suggestion
    round: Round


@dataclass(frozen=True)
class ReviewAnswer:
    """The scores that a question led to."""

    question: ReviewQuestion
    scores: Mapping[str, Decimal]  # empty for a skip
    no_values: bool = False  # the person gave 0 for every value that was still open
    # The values that someone else had scored meanwhile. `scores` has their numbers.
    scored_by_others: tuple[str, ...] = ()

    @property
    def issue(self) -> str:
        """The key of the issue that was asked about."""
        return self.question.match.issue

    @property
    def is_saved(self) -> bool:
        """Whether any of the scores is the person's own."""
        return len(self.scores) > len(self.scored_by_others)


class Review:
    """Chooses the questions and keeps the answers. It neither saves nor plans.

    `new_floors` are the values that get a floor of 0 with their first score.
    """

    def __init__(
        self, mapped: MappedBacklog, ranking: Ranking, plan: Plan, new_floors: Collection[str] = ()
    ) -> None:
        self.ranking = ranking
        self.answers: list[ReviewAnswer] = []
        self.original = mapped.backlog
        self._new_floors = new_floors
        read_only = {key for key, ticket in mapped.tickets.items() if ticket.read_only}
        self._candidates = {issue.key for issue in candidates_of(mapped, None)} - read_only
        self.release = [
            issue.key
            for issue in mapped.backlog.issues
            if issue.proposed or issue.is_held or issue.state is State.PINNED
        ]
        self._planned_with: list[ReviewAnswer] = []
        self.follow(plan)

    def follow(self, plan: Plan) -> None:
        """Takes this as the plan for the answers so far. Without one, the release stays."""
        if plan.exists:
            self.release = list(plan.selected)
        self._planned_with = self._weighty_answers()

    def needs_plan(self, upcoming: ReviewQuestion | None) -> bool:
        """Whether to plan again before this question: only between rounds, as planning is slow."""
        if upcoming and self.answers and upcoming.round is self.answers[-1].question.round:
            return False
        return self._planned_with != self._weighty_answers()

    def next_question(self) -> ReviewQuestion | None:
        """The best question of the earliest round that has one."""
        skipped = {answer.issue for answer in self.answers if not answer.scores}
        askable = self._candidates - skipped
        inside = askable.intersection(self.release)
        if match := self._best(inside):
            return ReviewQuestion(match, Round.LIKELY)
        if unreviewed := [key for key in self.unreviewed(self.release) if key in inside]:
            without_text = Suggestion(unreviewed[0], self.ranking.values[0], 0, "")
            return ReviewQuestion(
                self._best(unreviewed, faint=True) or without_text, Round.UNREVIEWED
            )
        free = {key for key in askable - inside if self.original[key].state is State.OPEN}
        if match := self._best(free, self._values_in_demand()):
            return ReviewQuestion(match, Round.COULD_ENTER)
        if match := self._best(askable):
            return ReviewQuestion(match, Round.LATER)
        return None

    def on_next_value(self, question: ReviewQuestion) -> ReviewQuestion:
        """The same issue, for the next value that it has no score for."""
        issue = question.match.issue
        values = self.ranking.unanswered(issue)
        value = values[(values.index(question.match.value) + 1) % len(values)]
        match = self._best([issue], [value], faint=True) or Suggestion(issue, value, 0, "")
        return replace(question, match=match)

    def record(self, answer: ReviewAnswer) -> None:
        """Adds the answer, and has the ranking learn from it."""
        self.answers.append(answer)
        if answer.no_values:
            self.ranking.dismiss(answer.issue)
            return
        for value, score in answer.scores.items():
            self.ranking.answer(answer.issue, value, score)

    def undo(self) -> ReviewAnswer:
        """Takes back the last answer, and returns it."""
        answer = self.answers.pop()
        if answer.scores:
            self.ranking.undo()
        return answer

    def unreviewed(self, keys: Collection[str]) -> list[str]:
        """Those of the issues that have neither a score for a human value nor an answer."""
        answered = {answer.issue for answer in self.answers if answer.scores}
        unscored = [key for key in keys if self.original[key].values.keys() <= {WEALTH}]
        return [key for key in unscored if key not in answered]

    def backlog(self) -> Backlog:
        """The backlog with all answers so far."""
        return self.backlog_with(self.answers)

    def backlog_with(self, answers: Collection[ReviewAnswer]) -> Backlog:
        """The backlog with these answers' scores, and with the floors that they bring."""
        issues = {issue.key: issue for issue in self.original.issues}
        floors: dict[str, Decimal | RelativeFloor] = {}
        for answer in answers:
            issue = issues[answer.issue]
            issues[issue.key] = replace(issue, values={**issue.values, **answer.scores})
            for value in answer.scores:
                if value in self._new_floors:
                    floors[value] = Decimal(0)
        floors.update(self.original.floors)
        return replace(self.original, issues=tuple(issues.values()), floors=floors)

    def _best(
        self, among: Collection[str], values: Collection[str] | None = None, *, faint: bool = False
    ) -> Suggestion | None:
        found = self.ranking.questions(1, among=among, values=values, faint=faint)
        return next(iter(found), None)

    def _weighty_answers(self) -> list[ReviewAnswer]:
        """The answers that could change the plan."""
        return [
            answer
            for answer in self.answers
            if any(answer.scores.values()) and answer.question.round is not Round.LATER
        ]

    def _values_in_demand(self) -> list[str]:
        """The values for which a benefit could earn an issue its place.

        Their floor asks for a benefit, or lets one make up for a harm.
        """
        all_scores = [issue.values for issue in self.original.issues]
        all_scores += [answer.scores for answer in self.answers]
        harmed: set[str] = set()
        for scores in all_scores:
            harmed.update(value for value, score in scores.items() if score < 0)
        floors = dict.fromkeys(self._new_floors, Decimal(0)) | dict(self.original.floors)
        return [
            value
            for value, floor in floors.items()
            if value in harmed or isinstance(floor, RelativeFloor) or floor > 0
        ]
