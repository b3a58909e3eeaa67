"""What the texts of a backlog say about each value, and the passage that says it best."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain, zip_longest

import numpy as np

from connector.scoring.learning import Learner, Numbers
from connector.scoring.model import Model, Vectors
from connector.scoring.terms import IssueText, Vocabulary
from connector.scoring.topics import CLEAR, ValueTopic, ordinary_work

# Evidence becomes log-odds, which are 0 where an issue is just worth a person's look.
_STEEPNESS = 14
_ENOUGH_BY_WORDS = 0.3
_ENOUGH_WITH_MEANING = 0.187
_WORDS_WEIGHT = 0.4
_UNLIKENESS_WEIGHT = 0.3  # among texts that are all unlike a value, the words know better
_SIGNS_SHARE = 0.75
_LEAST_DOUBT_KEPT = 0.3  # signs may bring an unclear match near the line, but not over it
_TITLE_SHARE = 0.6  # a long description would drown a title that says it all
_MOST_PASSAGES_COMPARED = 8

_HALF_SURE = 4.0  # the strength of signs whose evidence is 0.5
_USUAL_WORDS = 40
_LENGTH_PENALTY = 0.25
_OWN_TERM = 2.5
_BUILT_IN_TERM = 0.1  # only orders the issues that have no sign

_NEAREST = 3
_SENTENCES_ON_A_THEME = 4
_ORDINARY_WEIGHT = 0.6
_COMMONNESS_WEIGHT = 0.3
_USUAL_LIKENESS = 0.05  # of a sentence to a backlog's issues
_SMALL_BACKLOG = 20  # so few issues say little about what is common


class Evidence:
    """Weighs how clearly each text, a row, touches each value.

    It goes by words alone until `add_meaning` has succeeded.
    """

    def __init__(
        self,
        topics: Sequence[ValueTopic],
        texts: Sequence[IssueText],
        vocabulary: Vocabulary,
        step: Callable[[str], None],
    ) -> None:
        self._topics = topics
        self._texts = texts
        self._vocabulary = vocabulary
        self._scorers = {topic.value: _WordScorer(topic, vocabulary) for topic in topics}
        self._meaning: tuple[Model, _MeaningScorer] | None = None
        self._by_words = {value: np.zeros(len(texts)) for value in self._scorers}
        directions = []
        for row, text in enumerate(texts):
            step(f"Reading issue {row + 1} of {len(texts)}")
            terms = vocabulary.terms(text)
            directions.append(vocabulary.direction(terms))
            for value, scorer in self._scorers.items():
                self._by_words[value][row] = scorer.evidence(text, terms)
        self._described = {
            value: _STEEPNESS * (one - _ENOUGH_BY_WORDS) for value, one in self._by_words.items()
        }
        self._learner = Learner(directions)

    def most_promising(self, unanswered: Mapping[str, Iterable[int]], most: int) -> list[int]:
        """Each value's best rows by words in turn, so that no value crowds out the others."""
        queues = [
            sorted(rows, key=(-self._by_words[value]).__getitem__)
            for value, rows in unanswered.items()
        ]
        in_turn = dict.fromkeys(chain.from_iterable(zip_longest(*queues)))
        return [row for row in in_turn if row is not None][:most]

    def add_meaning(self, model: Model, rows: Sequence[int]) -> None:
        """Has the model read these rows.

        The others count as no closer to a value than the farthest of them.
        """
        wholes = model.embed_all([" ".join(self._texts[row].subjects) for row in rows])
        titles = model.embed_all([self._texts[row].subjects[0] for row in rows])
        scorer = _MeaningScorer(self._topics, model, wholes)
        for topic in self._topics:
            value = topic.value
            by_words = self._by_words[value]
            read = scorer.evidence(value, wholes)
            # A title asks for one thing, so it is like one sentence at most.
            read += _TITLE_SHARE * np.maximum(scorer.evidence(value, titles, nearest=1) - read, 0)
            read = np.maximum(read, _UNLIKENESS_WEIGHT * read)
            by_meaning: Numbers = np.full_like(by_words, min(read.min(), 0))
            by_meaning[rows] = read
            both = _STEEPNESS * (_WORDS_WEIGHT * by_words + by_meaning - _ENOUGH_WITH_MEANING)
            if topic.built_in:
                both = _reordered_by_signs(both, self._described[value])
            self._described[value] = both
        self._learner.add_vectors(rows, wholes)
        self._meaning = model, scorer

    def log_odds(
        self, value: str, touches: Mapping[int, bool], unanswered: Sequence[int]
    ) -> Numbers:
        """The log-odds that each row touches the value, given the answers in `touches`."""
        return self._learner.log_odds(self._described[value], touches, unanswered)

    def passage(self, row: int, value: str, *, use_model: bool) -> str:
        """The row's passage that shows the value best."""
        text = self._texts[row]
        parts = [IssueText([passage]) for passage in text.passages]
        words = self._scorers[value]
        terms = map(self._vocabulary.terms, parts)
        evidence = np.array(list(map(words.evidence, parts, terms)))
        best = np.argsort(-evidence, kind="stable")[:_MOST_PASSAGES_COMPARED]
        if not (use_model and self._meaning and len(best) > 1):
            return text.passages[int(best[0])]
        model, scorer = self._meaning
        vectors = model.embed_all([text.subjects[place] for place in best])
        both = _WORDS_WEIGHT * evidence[best] + scorer.evidence(value, vectors)
        return text.passages[int(best[np.argmax(both)])]


def _reordered_by_signs(both: Numbers, by_signs: Numbers) -> Numbers:
    """Moves the log-odds towards those by signs, without changing which matches are clear.

    Words and meaning together tell that best, but for the order signs deserve more say.
    """
    mean = both + _SIGNS_SHARE * (by_signs - both)
    return np.where(both < 0, np.minimum(mean, _LEAST_DOUBT_KEPT * both), np.maximum(mean, both))


class _WordScorer:
    def __init__(self, topic: ValueTopic, vocabulary: Vocabulary) -> None:
        self._signs = topic.signs
        self._name: frozenset[str] = frozenset()
        if not topic.built_in:
            self._name = vocabulary.terms(IssueText([topic.spoken_name]))
        self._described: dict[str, float] = {}
        for sentences, weight in ((topic.about, _BUILT_IN_TERM), (topic.own, _OWN_TERM)):
            for term in vocabulary.terms(IssueText(sentences)):
                self._described[term] = weight * vocabulary.rarity(term)

    def evidence(self, text: IssueText, terms: frozenset[str]) -> float:
        """How clearly the text's words point to the value, from 0 to 1."""
        strength = self._signs.strength(text.words)
        shared = sorted(self._described.keys() & terms)
        strength += sum(self._described[term] for term in shared)
        if self._name and self._name <= terms:
            strength += CLEAR
        # A long text holds a few signs by chance.
        length = sum(map(len, text.words))
        strength /= 1 + _LENGTH_PENALTY * max(0, length / _USUAL_WORDS - 1)
        return strength / (strength + _HALF_SURE)


class _MeaningScorer:
    def __init__(self, topics: Sequence[ValueTopic], model: Model, backlog: Vectors) -> None:
        self._ordinary = model.embed_all(ordinary_work())
        self._described = {topic.value: model.embed_all(topic.sentences) for topic in topics}
        # Like a common word, a sentence that resembles much of this backlog says less about any one
        # issue.
        self._discounts = {}
        for value, sentences in self._described.items():
            excess = (backlog @ sentences.T - _USUAL_LIKENESS).sum(axis=0)
            self._discounts[value] = _COMMONNESS_WEIGHT * excess / (len(backlog) + _SMALL_BACKLOG)

    def evidence(self, value: str, vectors: Vectors, nearest: int = _NEAREST) -> Vectors:
        """How much more each text is like the value's description than like ordinary work."""
        described = _likeness(vectors @ self._described[value].T - self._discounts[value], nearest)
        return described - _ORDINARY_WEIGHT * _likeness(vectors @ self._ordinary.T, nearest)


def _likeness(to_each: Vectors, most: int) -> Vectors:
    """Each text's mean likeness to the nearest few sentences, since one can be near by chance.

    A short description has only one on each theme.
    """
    nearest = min(most, max(1, to_each.shape[1] // _SENTENCES_ON_A_THEME))
    likeness: Vectors = np.sort(to_each)[:, -nearest:].mean(axis=1)
    return likeness
