"""What the two rankings need to know of an issue's text, worked out once for all values."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from connector.suggest.passages import passages_of
from connector.suggest.words import Vocabulary, words_of
from planner import Issue

T = TypeVar("T")


@dataclass(frozen=True)
class Reading:
    text: str
    words: Sequence[Sequence[str]]  # of each passage
    terms: dict[str, float]

    @classmethod
    def of(cls, passages: Sequence[str], vocabulary: Vocabulary) -> "Reading":
        text = " ".join(passages)
        return cls(text, [words_of(passage) for passage in passages], vocabulary.direction(vocabulary.terms(text)))


def prose_of(issue: Issue) -> str:
    return " ".join(passages_of(issue.title, issue.description))


def spread(items: Sequence[T], most: int) -> Sequence[T]:
    """At most so many, evenly spaced."""
    return items if len(items) <= most else [items[step * len(items) // most] for step in range(most)]
