"""How close an issue's meaning is to a value's, according to the model."""

from collections.abc import Callable, Sequence

import numpy as np

from connector.suggest.model import Vector
from connector.suggest.topics import Topic

_EXAMPLES = 1.0


class MeaningScorer:
    def __init__(self, topic: Topic, examples: Sequence[tuple[str, float]], embed: Callable[[str], Vector]) -> None:
        self._embed = embed
        self._sentences = np.array([embed(sentence) for sentence in topic.sentences])
        centre = self._sentences.mean(axis=0)
        self._centre = centre / np.linalg.norm(centre)
        self._learnt = sum((pull * embed(text) for text, pull in examples), start=np.zeros_like(centre))

    def score(self, text: str) -> float:
        """The mean of its likeness to the nearest sentence and to all of them, moved by the examples."""
        vector = self._embed(text)
        described = ((self._sentences @ vector).max() + self._centre @ vector) / 2
        return float(described + _EXAMPLES * self._learnt @ vector)


def blend(by_words: float, by_meaning: float) -> float:
    return (by_words + min(1, max(0, by_meaning))) / 2
