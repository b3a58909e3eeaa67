"""From a backlog to the issues that are most worth a person's look, ranked again after each answer."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from itertools import islice
from typing import TypeVar

import numpy as np

from connector.backlog import MappedBacklog
from connector.base.errors import StoppedError
from connector.scoring.evidence import Evidence
from connector.scoring.learning import chance
from connector.scoring.model import Model, ModelError, NotInstalledError, load_model
from connector.scoring.passages import passages_of
from connector.scoring.topics import topics_for
from connector.scoring.words import IssueText, Vocabulary
from connector.settings import Settings
from planner import Issue, State, natural_key

T = TypeVar("T")

_CLEAR_MATCH = 0.5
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
    issue: str
    value: str
    # From 0 to 1: how clearly the text touches the value, and neither how much nor which way.
    score: float
    passage: str  # from the issue's own text, and so as confidential as the issue is

    @property
    def is_clear(self) -> bool:
        """Whether it is good enough to show unasked."""
        return self.score >= _CLEAR_MATCH


class Ranking:
    """Reads the backlog once. Answers change the ranking alone: saving them is the caller's job.

    Raises StoppedError on `stop`, and InputError for an unknown name in `values`. A missing model
    is a warning.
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
        topics = topics_for(mapped.backlog, settings, values)
        self.values = tuple(topic.value for topic in topics)
        inside = [mapped.backlog[key] for key in sorted(mapped.inside, key=natural_key)]
        candidates = {issue.key for issue in candidates_of(mapped, among)}
        examples = {value: _examples_of(value, inside, len(topics)) for value in self.values}
        wanted = candidates.union(*examples.values())

        @cache
        def text_of(key: str) -> IssueText:
            self._step("Reading the issues")
            return IssueText(
                passages_of(mapped.backlog[key].title, mapped.backlog[key].description)
            )

        issues = [issue for issue in inside if issue.key in wanted and text_of(issue.key).passages]
        vocabulary = Vocabulary(
            [text_of(issue.key) for issue in _spread(inside, _MOST_FOR_VOCABULARY)]
        )
        self._evidence = Evidence(
            topics, [text_of(issue.key) for issue in issues], vocabulary, self._step
        )
        self._keys = [issue.key for issue in issues]
        self._rows = {key: row for row, key in enumerate(self._keys)}
        self._unscored = {
            value: [
                row
                for row, issue in enumerate(issues)
                if issue.key in candidates and value not in issue.values
            ]
            for value in self.values
        }
        self._examples = examples
        # An issue, some values, and whether it touches them.
        self._answers: list[tuple[str, Sequence[str], bool]] = []
        self._queues: dict[str, list[tuple[int, float]]] = {}
        self._model: Model | None = None
        if settings.suggest.use_model and any(self._unscored.values()):
            self._use_model(
                settings,
                download,
                _MOST_READ_BY_MODEL if among is None else _MOST_READ_BY_MODEL_AMONG,
            )
        # What follows is quick, and the caller may be asking questions by then.
        self._progress = None

    def suggestions(self, top: int = 10, *, faint: bool = False) -> list[Suggestion]:
        """Up to `top` unanswered issues for each value, best first.

        `faint` fills up with unclear matches.
        """
        found = [
            self._suggestion(row, value, score, rank)
            for value in self.values
            for rank, (row, score) in enumerate(islice(self._queue(value, faint), top))
        ]
        return sorted(found, key=lambda one: -one.score)

    def clear_matches(self, value: str) -> int:
        return sum(1 for _ in self._queue(value, faint=False))

    def questions(
        self,
        most: int,
        *,
        among: Collection[str] | None = None,
        values: Collection[str] | None = None,
        faint: bool = False,
    ) -> list[Suggestion]:
        """The best issues to ask about next, each once, for the unanswered value that it matches
        best.
        """
        wanted = self._rows.keys() if among is None else frozenset(among)
        names = [value for value in self.values if values is None or value in values]
        matches = [
            (row, value, score) for value in names for row, score in self._queue(value, faint)
        ]
        best: dict[int, tuple[str, float]] = {}
        for row, value, score in sorted(matches, key=lambda match: -match[2]):
            if len(best) < most and self._keys[row] in wanted:
                best.setdefault(row, (value, score))
        return [
            self._suggestion(row, *match, rank) for rank, (row, match) in enumerate(best.items())
        ]

    def answer(self, issue: str, value: str, score: Decimal | float) -> None:
        """Harm and benefit teach the same: that such issues touch the value.

        A later answer replaces an earlier.
        """
        self._record(issue, [value], bool(score))

    def dismiss(self, issue: str, value: str | None = None) -> tuple[str, ...]:
        """Not relevant to this value or, with none, to any that it has no score for.

        Returns the values answered.
        """
        values = self.unanswered(issue) if value is None else (value,)
        self._record(issue, values, False)
        return values

    def undo(self) -> str | None:
        """Takes back the last `answer` or `dismiss`, and returns its issue; None if there is none
        left.
        """
        if not self._answers:
            return None
        issue, values, _ = self._answers.pop()
        self._forget(values)
        return issue

    def unanswered(self, issue: str) -> tuple[str, ...]:
        """The values for which the issue has neither a score nor an answer."""
        answered = {value for key, values, _ in self._answers if key == issue for value in values}
        return tuple(
            value
            for value in self.values
            if value not in answered.union(self._backlog[issue].values)
        )

    def warm_up(self) -> None:
        """Starts the model now if the cache has spared it so far, so that no later question waits
        for that.
        """
        if self._model:
            with suppress(ModelError):  # it is reported if the model is ever needed
                self._model.embed("ready")

    def _record(self, issue: str, values: Sequence[str], touches: bool) -> None:
        if unknown := set(values).difference(self.values):
            raise ValueError(f"{unknown.pop()} is not among the values that are ranked")
        self._answers.append((issue, values, touches))
        self._forget(values)

    def _forget(self, values: Sequence[str]) -> None:
        for value in values:
            self._queues.pop(value, None)

    def _queue(self, value: str, faint: bool) -> Iterator[tuple[int, float]]:
        if value not in self._queues:
            self._queues[value] = self._ranked(value)
        return (match for match in self._queues[value] if faint or match[1] >= _CLEAR_MATCH)

    def _ranked(self, value: str) -> list[tuple[int, float]]:
        known = self._examples[value] | {
            key: touches for key, values, touches in self._answers if value in values
        }
        touches = [
            (self._rows[key], touches) for key, touches in known.items() if key in self._rows
        ]
        rows = [row for row in self._unscored[value] if self._keys[row] not in known]
        log_odds = self._evidence.log_odds(value, dict(touches[-_MOST_LEARNT_FROM:]), rows)[rows]
        scores = chance(log_odds).round(4).tolist()
        return [
            (rows[place], scores[place])
            for place in np.argsort(-log_odds.round(4), kind="stable").tolist()
        ]

    def _suggestion(self, row: int, value: str, score: float, rank: int) -> Suggestion:
        try:
            passage = self._evidence.passage(
                row, value, use_model=bool(self._model) and rank < _MOST_QUOTED_BY_MODEL
            )
        except ModelError as error:
            self._warn(f"Passages are chosen by words alone: {error}")
            self._model = None
            return self._suggestion(row, value, score, rank)
        return Suggestion(self._keys[row], value, score, passage)

    def _use_model(self, settings: Settings, download: bool, most: int) -> None:
        examples = [
            self._rows[key] for keys in self._examples.values() for key in keys if key in self._rows
        ]
        rows = sorted({*self._evidence.most_promising(self._unscored, most), *examples})
        try:
            model = load_model(
                settings.suggest.model_folder, download=download, progress=self._step
            )
            self._evidence.add_meaning(model, rows)
            self._model = model
        except ModelError as error:
            # A team that never asked for the model should not hear of it in every sync.
            if (
                download
                or settings.suggest.model_fields_set
                or not isinstance(error, NotInstalledError)
            ):
                self._warn(f"Suggestions are ranked by words alone: {error}")

    def _step(self, message: str) -> None:
        if self._stop and self._stop():
            raise StoppedError
        if self._progress:
            self._progress(message)


def suggest(
    mapped: MappedBacklog,
    settings: Settings,
    *,
    values: Sequence[str] = (),
    top: int = 10,
    among: Collection[str] | None = None,
    download: bool = False,
    faint: bool = False,
    warn: Callable[[str], None],
    progress: Callable[[str], None] | None = None,
    stop: Callable[[], bool] | None = None,
) -> list[Suggestion]:
    """The suggestions of a `Ranking` that takes no answers."""
    ranking = Ranking(
        mapped,
        settings,
        values=values,
        among=among,
        download=download,
        warn=warn,
        progress=progress,
        stop=stop,
    )
    return ranking.suggestions(top, faint=faint)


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
    return {
        issue.key: touches
        for touches in (False, True)
        for issue in _spread(
            [issue for issue in scored if bool(issue.values[value]) == touches], most
        )
    }


def _spread(items: Sequence[T], most: int) -> Sequence[T]:
    """At most so many, evenly spaced."""
    return (
        items if len(items) <= most else [items[step * len(items) // most] for step in range(most)]
    )
