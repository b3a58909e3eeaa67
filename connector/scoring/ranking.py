"""The issues that are most worth a person's look, ranked again after each answer."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np

from connector.backlog import MappedBacklog
from connector.base.errors import StoppedError
from connector.base.run import Run
from connector.scoring.effects import Reading, Verdicts
from connector.scoring.evidence import Evidence
from connector.scoring.learning import chance
from connector.scoring.model import Model, ModelError, NotInstalledError, load_model
from connector.scoring.prompts import Effect
from connector.scoring.terms import Vocabulary, texts_of
from connector.scoring.topics import ValueTopic, topics_for
from connector.settings import Settings
from planner import Issue, State, natural_key

T = TypeVar("T")

_CLEAR_MATCH = 0.5
_USUAL_TOP = 10
# For the team's own model, unless the settings say otherwise.
SECONDS_WHEN_ASKED = 900.0
SECONDS_IN_PASSING = 60.0
_READINGS_A_TURN = 50  # of one value, since a server is quicker while its prompts begin alike
_MOST_READ_BY_MODEL = 3000
# A sync or a report shows a handful, and should not wait long for them.
_MOST_READ_BY_MODEL_AMONG = 300
_MOST_FOR_VOCABULARY = 2000
_MOST_QUOTED_BY_MODEL = 50  # further down a queue, words alone choose the passage
_MOST_EXAMPLES = 50  # for one value, of the issues that touch it and of the zeros
_FEWEST_EXAMPLES = 5
# Or the model would read most of a backlog that has dozens of values.
_EXAMPLES_FOR_ALL_VALUES = 300
# Examples and answers together; the time to learn grows with the cube of this.
_MOST_LEARNT_FROM = 200


@dataclass(frozen=True)
class Suggestion:
    """An issue that may touch a value, with the passage that shows it."""

    issue: str
    value: str
    # From 0 to 1: how clearly the text touches the value, and neither how much nor which way.
    score: float
    passage: str  # from the issue's own text, and so as confidential as the issue is
    effect: Effect | None = None  # harm or help, if the team's own model takes it for that

    @property
    def is_clear(self) -> bool:
        """Whether it is good enough to show unasked."""
        return _is_clear(self.score, self.effect)

    @property
    def is_mere_help(self) -> bool:
        """Whether its only sign is a model's "helps", which small ones say of much useful work."""
        return self.effect is Effect.HELPS and self.score < _CLEAR_MATCH


class _Match(NamedTuple):
    row: int
    value: str
    score: float
    effect: Effect | None


class _Lesson(NamedTuple):
    """What an answer teaches: whether the issue touches these values."""

    issue: str
    values: Sequence[str]
    touches: bool


class Ranking:
    """Ranks a backlog's unscored issues for each value, and learns from answers.

    It reads the backlog once, and saves no answer. Raises StoppedError on `stop`, and InputError
    for an unknown name in `values`. A missing model is a warning.
    """

    def __init__(
        self,
        mapped: MappedBacklog,
        settings: Settings,
        *,
        values: Sequence[str] = (),
        among: Collection[str] | None = None,
        download: bool = False,
        warn: Callable[[str], None],
        progress: Callable[[str], None] | None = None,
        stop: Callable[[], bool] | None = None,
    ) -> None:
        self._warn = warn
        self._progress = progress
        self._stop = stop
        self._backlog = mapped.backlog
        self._cleared = mapped.no_values
        self._settings = settings.suggest
        self._lessons: list[_Lesson] = []
        self._queues: dict[str, list[_Match]] = {}
        self._model: Model | None = None
        self._effects = Verdicts(settings)
        self._verdicts_taken = 0

        topics = topics_for(mapped.backlog, settings, values)
        self._topics = topics
        self.values = tuple(topic.value for topic in topics)
        inside = [mapped.backlog[key] for key in sorted(mapped.inside, key=natural_key)]
        candidates = {issue.key for issue in candidates_of(mapped, among)} - mapped.no_values
        self._examples = {value: _examples_of(value, inside, len(topics)) for value in self.values}

        # A row is an issue that has text, and that is to be ranked or learnt from.
        wanted = candidates.union(*self._examples.values())
        sample = [issue.key for issue in _spread(inside, _MOST_FOR_VOCABULARY)]
        read = wanted.union(sample)
        self._texts = texts_of([issue for issue in inside if issue.key in read], self._step)
        self._keys = [key for key, text in self._texts.items() if key in wanted and text.passages]
        self._rows = {key: row for row, key in enumerate(self._keys)}
        self._unscored = {value: self._rows_without(value, candidates) for value in self.values}

        vocabulary = Vocabulary([self._texts[key] for key in sample])
        texts = [self._texts[key] for key in self._keys]
        self._evidence = Evidence(topics, texts, vocabulary, self._step)
        if settings.suggest.use_model and any(self._unscored.values()):
            most = _MOST_READ_BY_MODEL if among is None else _MOST_READ_BY_MODEL_AMONG
            self._use_model(settings, download, most)
        # What follows is quick, and the caller may be asking questions by then.
        self._progress = None

    def consult_server(
        self,
        proposed: Collection[str],
        run: Run,
        *,
        seconds: float,
        others: bool = True,
    ) -> None:
        """Has the team's own model, if there is one, read the proposed issues that lack a score.

        With `others`, it goes on down the ranking. `[suggest] time_limit` beats `seconds`.
        """
        readings = self._readings_of(proposed)
        if others:
            readings += self._readings_beyond(proposed)
        if readings:
            self._effects.read(readings, self._settings.time_limit or seconds, run)
            self.take_verdicts()

    def reading_on(self, proposed: Collection[str], run: Run) -> AbstractContextManager[None]:
        """Has that model read the other issues while the block runs. See `take_verdicts`."""
        readings = self._readings_beyond(proposed)
        if not readings:
            return nullcontext()
        return self._effects.reading(readings, self._settings.time_limit or SECONDS_WHEN_ASKED, run)

    @property
    def is_reading_on(self) -> bool:
        """Whether more verdicts may come."""
        return self._effects.is_reading

    def take_verdicts(self) -> None:
        """Ranks again, if verdicts have come since it last did."""
        if len(self._effects) > self._verdicts_taken:
            self._verdicts_taken = len(self._effects)
            self._forget(self.values)

    def suggestions(self, top: int | None = None, *, faint: bool = False) -> list[Suggestion]:
        """Up to `top` unanswered issues for each value, best first.

        With no `top`, that is ten beside the likely harms, so that a model's verdicts push out no
        other match. `faint` fills up with unclear matches.
        """
        found = []
        for value in self.values:
            queue = list(self._queue(value, faint))
            harms = sum(match.effect is Effect.HARMS for match in queue)
            found += self._with_passages(queue[: top or harms + _USUAL_TOP])
        return sorted(found, key=_urgency)

    def clear_matches(self, value: str) -> int:
        """How many unanswered issues show a clear sign of the value."""
        return sum(1 for _ in self._queue(value, faint=False))

    def questions(
        self,
        most: int,
        *,
        among: Collection[str] | None = None,
        values: Collection[str] | None = None,
        faint: bool = False,
    ) -> list[Suggestion]:
        """The best issues to ask about next, each for the unanswered value that it matches best."""
        wanted = self._rows.keys() if among is None else frozenset(among)
        matches: list[_Match] = []
        for value in self.values:
            if values is None or value in values:
                matches += self._queue(value, faint)
        best: dict[int, _Match] = {}
        for match in sorted(matches, key=_urgency):
            if len(best) < most and self._keys[match.row] in wanted:
                best.setdefault(match.row, match)
        return self._with_passages(best.values())

    def answer(self, issue: str, value: str, score: Decimal | float) -> None:
        """Learns from a score, which replaces any earlier answer.

        Harm and benefit teach the same: that such issues touch the value.
        """
        self._record(issue, [value], bool(score))

    def dismiss(self, issue: str, value: str | None = None) -> tuple[str, ...]:
        """Learns that the issue does not touch this value or, with none, any unanswered one.

        Returns the values answered.
        """
        values = self.unanswered(issue) if value is None else (value,)
        self._record(issue, values, False)
        return values

    def undo(self) -> str | None:
        """Takes back the last `answer` or `dismiss`, if there is one, and returns its issue."""
        if not self._lessons:
            return None
        lesson = self._lessons.pop()
        self._forget(lesson.values)
        return lesson.issue

    def unanswered(self, issue: str) -> tuple[str, ...]:
        """The values for which the issue has neither a score nor an answer."""
        if issue in self._cleared:
            return ()
        answered = set(self._backlog[issue].values)
        for lesson in self._lessons:
            if lesson.issue == issue:
                answered.update(lesson.values)
        return tuple(value for value in self.values if value not in answered)

    def warm_up(self) -> None:
        """Starts the model, which the cache may have spared, so that no question waits for it."""
        if self._model:
            with suppress(ModelError):  # it is reported if the model is ever needed
                self._model.embed("ready")

    def _readings_of(self, proposed: Collection[str]) -> list[Reading]:
        keys = frozenset(proposed)
        readings: list[Reading] = []
        for topic in self._topics:
            readings += (it for it in self._readings_for(topic) if it.issue in keys)
        return readings

    def _readings_beyond(self, proposed: Collection[str]) -> list[Reading]:
        """The other issues, best first, with the values taking turns."""
        keys = frozenset(proposed)
        turns = defaultdict(list)
        for topic in self._topics:
            rest = [it for it in self._readings_for(topic) if it.issue not in keys]
            for place, reading in enumerate(rest[: self._settings.candidates]):
                turns[place // _READINGS_A_TURN].append(reading)
        return list(chain.from_iterable(turns.values()))

    def _readings_for(self, topic: ValueTopic) -> Iterator[Reading]:
        """The value's unanswered issues that the server may see, best first."""
        if not self._settings.url:
            return
        is_local = self._settings.is_local
        for match in self._queue(topic.value, faint=True):
            issue = self._backlog[self._keys[match.row]]
            if is_local or not issue.restricted:
                yield Reading(issue.key, topic, self._texts[issue.key], issue.bug)

    def _rows_without(self, value: str, candidates: Collection[str]) -> list[int]:
        rows = []
        for key, row in self._rows.items():
            if key in candidates and value not in self._backlog[key].values:
                rows.append(row)
        return rows

    def _record(self, issue: str, values: Sequence[str], touches: bool) -> None:
        if unknown := set(values).difference(self.values):
            raise ValueError(f"{unknown.pop()} is not among the values that are ranked")
        self._lessons.append(_Lesson(issue, values, touches))
        self._forget(values)

    def _forget(self, values: Sequence[str]) -> None:
        for value in values:
            self._queues.pop(value, None)

    def _queue(self, value: str, faint: bool) -> Iterator[_Match]:
        if value not in self._queues:
            self._queues[value] = self._ranked(value)
        return (it for it in self._queues[value] if faint or _is_clear(it.score, it.effect))

    def _ranked(self, value: str) -> list[_Match]:
        known = dict(self._examples[value])
        for lesson in self._lessons:
            if value in lesson.values:
                known[lesson.issue] = lesson.touches
        with_text = [key for key in known if key in self._rows]
        touches = {self._rows[key]: known[key] for key in with_text[-_MOST_LEARNT_FROM:]}
        rows = [row for row in self._unscored[value] if self._keys[row] not in known]
        log_odds = self._evidence.log_odds(value, touches, rows)[rows]
        scores = chance(log_odds).round(4).tolist()
        order = np.argsort(-log_odds.round(4), kind="stable").tolist()
        matches = []
        for place in order:
            key = self._keys[rows[place]]
            effect = self._effects.of(key, value)
            matches.append(_Match(rows[place], value, scores[place], effect))
        return sorted(matches, key=_urgency)

    def _with_passages(self, matches: Iterable[_Match]) -> list[Suggestion]:
        found = []
        for rank, match in enumerate(matches):
            passage = self._passage(match, use_model=rank < _MOST_QUOTED_BY_MODEL)
            key = self._keys[match.row]
            found.append(Suggestion(key, match.value, match.score, passage, match.effect))
        return found

    def _passage(self, match: _Match, *, use_model: bool) -> str:
        if use_model and self._model:
            try:
                return self._evidence.passage(match.row, match.value, use_model=True)
            except ModelError as error:
                self._warn(f"Passages are chosen by words alone: {error}")
                self._model = None
        return self._evidence.passage(match.row, match.value, use_model=False)

    def _use_model(self, settings: Settings, download: bool, most: int) -> None:
        rows = set(self._evidence.most_promising(self._unscored, most))
        for examples in self._examples.values():
            rows.update(self._rows[key] for key in examples if key in self._rows)
        try:
            model = load_model(
                settings.suggest.model_folder, download=download, progress=self._step
            )
            self._evidence.add_meaning(model, sorted(rows))
            self._model = model
        except ModelError as error:
            # A team that never asked for the model should not hear of it in every sync.
            asked_for = download or settings.suggest.wants_embeddings
            if asked_for or not isinstance(error, NotInstalledError):
                self._warn(f"Suggestions are ranked by words alone: {error}")

    def _step(self, message: str) -> None:
        if self._stop and self._stop():
            raise StoppedError
        if self._progress:
            self._progress(message)


def _is_clear(score: float, effect: Effect | None) -> bool:
    return score >= _CLEAR_MATCH or effect is not None


def _urgency(match: _Match | Suggestion) -> tuple[bool, bool, float]:
    """Sorts likely harms first, and then the other clear matches."""
    is_harm = match.effect is Effect.HARMS
    return not is_harm, not _is_clear(match.score, match.effect), -match.score


def candidates_of(mapped: MappedBacklog, among: Collection[str] | None) -> list[Issue]:
    """The issues whose score could still bear on the plan."""
    wanted = frozenset(mapped.inside if among is None else among) - mapped.outside
    return [
        issue
        for issue in mapped.backlog.issues
        if issue.key in wanted and issue.state is not State.DELIVERED
    ]


def _examples_of(value: str, issues: Sequence[Issue], values_in_all: int) -> dict[str, bool]:
    """Some of the scored issues, by key, and whether each touches the value."""
    most = min(_MOST_EXAMPLES, max(_FEWEST_EXAMPLES, _EXAMPLES_FOR_ALL_VALUES // values_in_all))
    scored = [issue for issue in issues if value in issue.values]
    zeros = [issue.key for issue in scored if not issue.values[value]]
    others = [issue.key for issue in scored if issue.values[value]]
    return dict.fromkeys(_spread(zeros, most), False) | dict.fromkeys(_spread(others, most), True)


def _spread(items: Sequence[T], most: int) -> Sequence[T]:
    """At most so many of the items, evenly spaced."""
    if len(items) <= most:
        return items
    return [items[step * len(items) // most] for step in range(most)]
