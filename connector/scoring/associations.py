"""Which words go together, as a value's own sentences and signs have them.

A harm and its safeguard often share no word: one says "kids", and the other "minors".
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from connector.scoring.terms import IssueText, Vocabulary
from connector.scoring.topics import ValueTopic, word_groups


class Associations:
    """Widens a text to the terms that stand beside its own in what describes a value."""

    def __init__(self, topic: ValueTopic) -> None:
        texts = [IssueText([line]) for line in (*topic.sentences, *word_groups(topic))]
        self._vocabulary = vocabulary = Vocabulary(texts)
        terms = sorted(frozenset().union(*map(vocabulary.terms, texts)))
        self._columns = {term: column for column, term in enumerate(terms)}
        described = self._directions(texts)
        self._together = described.T @ described

    def widened(self, texts: Sequence[IssueText]) -> NDArray[np.float64]:
        """A vector of length 1 for each text; of length 0 if it has none of the value's words."""
        vectors = self._directions(texts) @ self._together
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
        return np.asarray(vectors / np.where(lengths, lengths, 1))

    def _directions(self, texts: Sequence[IssueText]) -> NDArray[np.float64]:
        vocabulary = self._vocabulary
        rows = np.zeros((len(texts), len(self._columns)))
        for row, text in zip(rows, texts, strict=True):
            known = vocabulary.terms(text) & self._columns.keys()
            for term, weight in vocabulary.direction(known).items():
                row[self._columns[term]] = weight
        return rows
