"""How strongly an issue's words and phrases point to a value."""

from collections import defaultdict

from connector.suggest.examples import Examples
from connector.suggest.reading import Reading
from connector.suggest.topics import CLEAR, Topic
from connector.suggest.words import Vocabulary

_HALF_SURE = 4.0  # the strength of signs whose evidence is 0.5
_USUAL_WORDS = 40
_LENGTH_PENALTY = 0.25
_OWN_TERM = 2.5
_BUILT_IN_TERM = 0.1  # only orders the issues that have no sign
_EXAMPLES = 6.0


class WordScorer:
    def __init__(self, topic: Topic, examples: Examples, vocabulary: Vocabulary) -> None:
        self._signs = topic.signs
        self._examples = examples
        self._name = frozenset() if topic.built_in else vocabulary.terms(topic.spoken_name)
        self._described = {
            term: weight * vocabulary.rarity(term)
            for sentences, weight in ((topic.built_in, _BUILT_IN_TERM), (topic.own, _OWN_TERM))
            for term in vocabulary.terms(" ".join(sentences))
        }
        self._learnt: defaultdict[str, float] = defaultdict(float)
        for text, pull in examples.pulls:
            for term, weight in vocabulary.direction(vocabulary.terms(text)).items():
                self._learnt[term] += pull * weight

    def evidence(self, reading: Reading) -> float:
        """From 0 to 1 by the description, and more or less than that by the examples."""
        strength = self._signs.strength(reading.words) + sum(self._described.get(term, 0) for term in reading.terms)
        if self._name and self._name <= reading.terms.keys():
            strength += CLEAR
        # A long text holds a few signs by chance.
        strength /= 1 + _LENGTH_PENALTY * max(0, sum(map(len, reading.words)) / _USUAL_WORDS - 1)
        likeness = sum(weight * self._learnt.get(term, 0) for term, weight in reading.terms.items())
        if reading.terms:
            likeness -= self._examples.pull_on_itself(reading.text)
        return strength / (strength + _HALF_SURE) + _EXAMPLES * likeness
