"""A review's state: what to ask next, and the backlog as the answers leave it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import Enum, auto

from connector.backlog import MappedBacklog
from connector.backlog.safeguard_labels import with_safeguard
from connector.backlog.statements import Relation
from connector.scoring.prompts import Effect
from connector.scoring.ranking import Ranking, Suggestion, candidates_of
from connector.scoring.safeguards import SafeguardFinder, unguarded_harms
from planner import Backlog, Plan, RelativeFloor, State

_SCREENFUL = 12


class Round(Enum):
    """Kinds of question. The first three cover the release, and the fourth could change it too."""

    LIKELY = auto()  # in the plan, with a clear sign of the value
    UNREVIEWED = auto()  # in the plan, with no sign and no score
    SAFEGUARD = auto()  # a harm that has no safeguard, and has candidates for one
    COULD_ENTER = auto()  # left out, with a clear sign of a value whose floor could use a benefit
    LATER = auto()  # any other clear sign


@dataclass(frozen=True)
class ReviewQuestion:
    """What an issue does to a value, or which of the `candidates` makes that harm safer."""

    match: Suggestion
    round: Round
    candidates: tuple[str, ...] = ()

    @property
    def is_in_release(self) -> bool:
        """Whether it bears on the proposed issues."""
        return self.round in (Round.LIKELY, Round.UNREVIEWED, Round.SAFEGUARD)


@dataclass(frozen=True)
class ReviewAnswer:
    """The scores, or the safeguard, that a question led to."""

    question: ReviewQuestion
    scores: Mapping[str, Decimal]  # empty for a skip or a safeguard
    no_values: bool = False  # the person gave 0 for every value that was still open
    # The values that someone else had scored meanwhile. `scores` has their numbers.
    scored_by_others: tuple[str, ...] = ()
    safeguard: Relation | None = None

    @property
    def issue(self) -> str:
        """The key of the issue that was asked about."""
        return self.question.match.issue

    @property
    def is_skip(self) -> bool:
        """Whether there is nothing to save."""
        return not self.scores and not self.safeguard

    @property
    def is_saved(self) -> bool:
        """Whether any of it is the person's own."""
        return bool(self.safeguard) or len(self.scores) > len(self.scored_by_others)


class Review:
    """Chooses the questions and keeps the answers. It neither saves nor plans.

    `new_floors` are the values that get a floor of 0 with their first score.
    """

    def __init__(
        self,
        mapped: MappedBacklog,
        ranking: Ranking,
        plan: Plan,
        new_floors: Collection[str] = (),
        finder: SafeguardFinder | None = None,
    ) -> None:
        self._finder = finder or SafeguardFinder(mapped, mapped.settings, {})
        self._held_back: set[str] = set()
        self.ranking = ranking
        self.answers: list[ReviewAnswer] = []
        self.original = mapped.backlog
        self._new_floors = new_floors
        self._mapped = mapped
        self._with_answers: MappedBacklog | None = mapped  # None until it is next needed
        read_only = {key for key, ticket in mapped.tickets.items() if ticket.read_only}
        self._candidates = {issue.key for issue in candidates_of(mapped, None)} - read_only
        self.release = []
        for issue in mapped.backlog.issues:
            if issue.proposed or issue.is_held or issue.state is State.PINNED:
                self.release.append(issue.key)
        self._planned_with: list[ReviewAnswer] = []
        self.follow(plan)

    def follow(self, plan: Plan) -> None:
        """Takes this as the plan for the answers so far. Without one, the release stays."""
        if plan.exists:
            self.release = list(plan.selected)
            self._held_back = {it.issue for it in plan.violations}.difference(plan.selected)
        self._planned_with = self._weighty_answers()

    def needs_plan(self, upcoming: ReviewQuestion | None) -> bool:
        """Whether to plan again before this question: only between rounds, as planning is slow."""
        if upcoming and self.answers and upcoming.round is self.answers[-1].question.round:
            return False
        return self._planned_with != self._weighty_answers()

    def next_question(self) -> ReviewQuestion | None:
        """The best question of the earliest round that has one."""
        askable = self._askable()
        inside = askable.intersection(self.release)
        match = self._best(inside)
        if match and not match.is_mere_help:
            return ReviewQuestion(match, Round.LIKELY)
        if unreviewed := self._without_sign():
            first = unreviewed[0]
            without_text = Suggestion(first, self.ranking.unanswered(first)[0], 0, "")
            return ReviewQuestion(
                self._best(unreviewed, faint=True) or without_text, Round.UNREVIEWED
            )
        if question := self._on_safeguards(again=False):
            return question
        best = self._best(askable - inside)
        if best and best.effect is Effect.HARMS:
            return ReviewQuestion(best, Round.LATER)
        free = {key for key in askable - inside if self.original[key].state is State.OPEN}
        if match := self._best(free, self._values_in_demand()):
            return ReviewQuestion(match, Round.COULD_ENTER)
        if question := self._on_safeguards(again=True):
            return question
        return ReviewQuestion(best, Round.LATER) if best else None

    def screenful(self) -> list[ReviewQuestion]:
        """The next few unreviewed issues of the release that can be judged by their titles."""
        titled = [key for key in self._without_sign() if self.original[key].title.strip()]
        matches = self.ranking.questions(_SCREENFUL, among=titled, faint=True)
        return [ReviewQuestion(match, Round.UNREVIEWED) for match in matches]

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
        self._with_answers = None
        if answer.no_values:
            self.ranking.dismiss(answer.issue)
            return
        for value, score in answer.scores.items():
            self.ranking.answer(answer.issue, value, score)

    def undo(self) -> ReviewAnswer:
        """Takes back the last answer, and returns it."""
        answer = self.answers.pop()
        self._with_answers = None
        if answer.scores:
            self.ranking.undo()
        return answer

    def unreviewed(self, keys: Collection[str]) -> list[str]:
        """Those of the issues that still lack an answer."""
        return [key for key in keys if not self.mapped().is_reviewed(key)]

    def mapped(self) -> MappedBacklog:
        """The backlog as the answers leave it, with the floors that they bring."""
        if self._with_answers is None:
            cleared = {answer.issue for answer in self.answers if answer.no_values}
            no_values = self._mapped.no_values | cleared
            backlog = self._backlog_with_answers(no_values)
            self._with_answers = replace(self._mapped, backlog=backlog, no_values=no_values)
        return self._with_answers

    def backlog(self) -> Backlog:
        """The planner's part of `mapped`."""
        return self.mapped().backlog

    def _backlog_with_answers(self, no_values: Collection[str]) -> Backlog:
        issues = {issue.key: issue for issue in self.original.issues}
        scored: set[str] = set()
        for answer in self.answers:
            scores = answer.scores
            if answer.no_values:  # its zeros bring no value into the plan
                scores = {value: scores[value] for value in answer.scored_by_others}
            issue = issues[answer.issue]
            issues[issue.key] = replace(issue, values={**issue.values, **scores})
            scored.update(scores)
            if answer.safeguard:
                issues[issue.key] = with_safeguard(issue, answer.safeguard)
        zeros = dict.fromkeys(sorted(scored.union(self.original.human_values)), Decimal(0))
        for key in no_values:
            issues[key] = replace(issues[key], values={**zeros, **issues[key].values})
        new_floors = dict.fromkeys(sorted(scored.intersection(self._new_floors)), Decimal(0))
        floors = {**new_floors, **self.original.floors}
        return replace(self.original, issues=tuple(issues.values()), floors=floors)

    def _on_safeguards(self, *, again: bool) -> ReviewQuestion | None:
        """The first harm in the release, or held back from it, that has candidates to offer.

        With `again`, that may be one that was asked about, if a benefit scored since is among them.
        """
        shown: dict[tuple[str, str], set[str]] = {}
        for answer in self.answers:
            if answer.question.candidates:
                harm = answer.issue, answer.question.match.value
                shown.setdefault(harm, set()).update(answer.question.candidates)
        backlog = self.backlog()
        keys = self._candidates & {*self.release, *self._held_back}
        for harm in unguarded_harms(backlog, keys):
            if harm in shown and not again:
                continue
            candidates = self._finder.candidates(backlog, harm)
            if not shown.get(harm, set()).issuperset(candidates):
                return ReviewQuestion(Suggestion(*harm, 0, ""), Round.SAFEGUARD, candidates)
        return None

    def _askable(self) -> set[str]:
        on_scores = (answer for answer in self.answers if not answer.question.candidates)
        skipped = {answer.issue for answer in on_scores if answer.is_skip}
        return self._candidates - skipped

    def _without_sign(self) -> list[str]:
        """The release's unreviewed issues, which show no sign once the first round is over."""
        askable = self._askable()
        unreviewed = self.unreviewed(self.release)
        return [key for key in unreviewed if key in askable and self.ranking.unanswered(key)]

    def _best(
        self, among: Collection[str], values: Collection[str] | None = None, *, faint: bool = False
    ) -> Suggestion | None:
        found = self.ranking.questions(1, among=among, values=values, faint=faint)
        return next(iter(found), None)

    def _weighty_answers(self) -> list[ReviewAnswer]:
        """The answers that could change the plan."""
        timely = [answer for answer in self.answers if answer.question.round is not Round.LATER]
        return [answer for answer in timely if answer.safeguard or any(answer.scores.values())]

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
        in_demand = []
        for value, floor in floors.items():
            asks_for_benefit = isinstance(floor, RelativeFloor) or floor > 0
            if asks_for_benefit or value in harmed:
                in_demand.append(value)
        return in_demand
