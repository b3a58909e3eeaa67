"""How close an issue's meaning is to a value's, according to the model."""

from collections.abc import Callable

import numpy as np

from connector.suggest.examples import Examples
from connector.suggest.model import Vector
from connector.suggest.topics import Topic

_UNRELATED = 0.15  # the likeness of any two texts about software
_EXAMPLES = 1.25
_WORDS_WEIGHT = 0.67
_MEANING_WEIGHT = 0.83


class MeaningScorer:
    def __init__(self, topic: Topic, examples: Examples, embed: Callable[[str], Vector]) -> None:
        self._embed = embed
        self._examples = examples
        self._sentences = np.array([embed(sentence) for sentence in topic.sentences])
        centre = self._sentences.mean(axis=0)
        self._centre = centre / np.linalg.norm(centre)
        self._learnt = sum((pull * embed(text) for text, pull in examples.pulls), start=np.zeros_like(centre))

    def evidence(self, text: str, by_words: float) -> float:
        """Adds to the words' evidence its likeness to the nearest sentence, to all of them, and to the examples."""
        vector = self._embed(text)
        described = ((self._sentences @ vector).max() + self._centre @ vector) / 2 - _UNRELATED
        likeness = self._learnt @ vector - self._examples.pull_on_itself(text)
        return _WORDS_WEIGHT * by_words + _MEANING_WEIGHT * float(described + _EXAMPLES * likeness)
