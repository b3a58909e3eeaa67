"""From a backlog to the review queue: words rank every issue, and the model reads the most promising again."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, islice, zip_longest
from typing import TYPE_CHECKING

from connector.errors import StoppedError
from connector.mapping.result import MappedBacklog
from connector.settings import Settings
from connector.suggest.by_words import WordScorer
from connector.suggest.passages import passages_of
from connector.suggest.reading import Reading, examples_of, prose_of, spread
from connector.suggest.topics import Topic, topics_for
from connector.suggest.words import Vocabulary
from planner import Issue, State, natural_key

if TYPE_CHECKING:
    from connector.suggest.model import Model

REAL_SIGN = 0.25
"""The least score that is worth a person's look."""

_MOST_READ_BY_MODEL = 3000
_MOST_READ_BY_MODEL_AMONG = 300  # a sync or a report shows a handful, and should not wait long for them
_MOST_FOR_VOCABULARY = 2000
_MOST_PASSAGES_COMPARED = 6


@dataclass(frozen=True)
class Suggestion:
    issue: str
    value: str
    score: float  # from 0 to 1: how clearly the text touches the value, and neither how much nor which way
    passage: str  # from the issue's own text, and so as confidential as the issue is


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
    """Up to `top` unscored issues for each value, best first. `faint` fills up with those that show no real sign.

    Raises StoppedError on `stop`, and InputError for an unknown name in `values`. A missing model is a warning.
    """

    def step(message: str) -> None:
        if stop and stop():
            raise StoppedError
        if progress:
            progress(message)

    issues = sorted(mapped.backlog.issues, key=lambda issue: natural_key(issue.key))
    inside = [issue for issue in issues if issue.key not in mapped.outside]
    wanted = frozenset(mapped.inside if among is None else among)
    candidates = [issue for issue in inside if issue.key in wanted and issue.state is not State.DELIVERED]
    ranking = _Ranking(topics_for(mapped.backlog, settings, values), inside, candidates, step)
    least = 0 if faint else REAL_SIGN
    if settings.suggest.use_model and ranking.has_candidates:
        from connector.suggest.model import ModelError, load_model

        most = _MOST_READ_BY_MODEL if among is None else _MOST_READ_BY_MODEL_AMONG
        try:
            model = load_model(settings.suggest.model_folder, download=download, progress=step)
            return ranking.by_words_and_meaning(model, most, top, least)
        except ModelError as error:
            warn(f"Suggestions are ranked by words alone: {error}")
    return ranking.by_words(top, least)


class _Ranking:
    def __init__(
        self, topics: Sequence[Topic], inside: Sequence[Issue], candidates: Sequence[Issue], step: Callable[[str], None]
    ) -> None:
        self._topics = topics
        self._step = step
        self._vocabulary = Vocabulary([prose_of(issue) for issue in spread(inside, _MOST_FOR_VOCABULARY)])
        self._examples = {topic.value: examples_of(topic.value, inside) for topic in topics}
        self._words = {t.value: WordScorer(t, self._examples[t.value], self._vocabulary) for t in topics}
        self._passages: dict[str, Sequence[str]] = {}
        self._word_scores: dict[str, dict[str, float]] = {topic.value: {} for topic in topics}
        for number, issue in enumerate(candidates, 1):
            step(f"Reading issue {number} of {len(candidates)}")
            self._read(issue)

    def _read(self, issue: Issue) -> None:
        unscored = [value for value in self._words if value not in issue.values]
        if unscored and (passages := passages_of(issue.title, issue.description)):
            self._passages[issue.key] = passages
            reading = Reading.of(passages, self._vocabulary)
            for value in unscored:
                self._word_scores[value][issue.key] = self._words[value].score(reading)

    @property
    def has_candidates(self) -> bool:
        return bool(self._passages)

    def by_words(self, top: int, least: float) -> list[Suggestion]:
        return _best_first(
            [
                Suggestion(key, value, score, self._telling_passages(key, value)[0][0])
                for value, scores in self._word_scores.items()
                for key, score in _best(scores, top, least)
            ]
        )

    def by_words_and_meaning(self, model: "Model", most: int, top: int, least: float) -> list[Suggestion]:
        from connector.suggest.by_meaning import MeaningScorer, blend

        embed = cache(model.embed)
        shortlist = list(islice(self._most_promising(), max(most, top * len(self._topics))))
        for number, key in enumerate(shortlist, 1):
            self._step(f"The model reads issue {number} of {len(shortlist)}")
            embed(" ".join(self._passages[key]))
        found = []
        for topic in self._topics:
            self._step(f"Ranking for {topic.value}")
            meaning = MeaningScorer(topic, self._examples[topic.value], embed)
            by_words = self._word_scores[topic.value]
            scores = {
                key: blend(by_words[key], meaning.score(" ".join(self._passages[key])))
                for key in shortlist
                if key in by_words
            }
            for key, score in _best(scores, top, least):
                self._step(f"Choosing passages for {topic.value}")
                telling = self._telling_passages(key, topic.value)[:_MOST_PASSAGES_COMPARED]
                passage, _ = max(telling, key=lambda one: blend(one[1], meaning.score(one[0])))
                found.append(Suggestion(key, topic.value, score, passage))
        return _best_first(found)

    def _most_promising(self) -> Iterator[str]:
        """Each value's best by words in turn, so that one value cannot crowd out the others."""
        queues = [sorted(scores, key=scores.__getitem__, reverse=True) for scores in self._word_scores.values()]
        return iter(dict.fromkeys(filter(None, chain.from_iterable(zip_longest(*queues)))))

    def _telling_passages(self, key: str, value: str) -> list[tuple[str, float]]:
        scored = [(one, self._words[value].score(Reading.of([one], self._vocabulary))) for one in self._passages[key]]
        return sorted(scored, key=lambda one: -one[1])


def _best(scores: dict[str, float], top: int, least: float) -> list[tuple[str, float]]:
    shown = {key: round(score, 4) for key, score in scores.items()}
    ranked = sorted(shown, key=lambda key: (-shown[key], natural_key(key)))
    return [(key, shown[key]) for key in ranked[:top] if shown[key] >= least]


def _best_first(found: Sequence[Suggestion]) -> list[Suggestion]:
    return sorted(found, key=lambda one: (-one.score, natural_key(one.issue), one.value))
