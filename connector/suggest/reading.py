"""What the two rankings need to know of an issue's text, worked out once for all values."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from connector.suggest.passages import passages_of
from connector.suggest.words import Vocabulary, words_of
from planner import Issue

T = TypeVar("T")

Examples = Sequence[tuple[str, float]]  # texts, each with its pull

_MOST_EXAMPLES = 30
_MOST_ORDINARY = 60
_PRIOR_EXAMPLES = 3


@dataclass(frozen=True)
class Reading:
    passages: Sequence[str]
    words: Sequence[Sequence[str]]  # of each passage
    terms: dict[str, float]

    @classmethod
    def of(cls, passages: Sequence[str], vocabulary: Vocabulary) -> "Reading":
        terms = vocabulary.direction(vocabulary.terms(" ".join(passages)))
        return cls(passages, [words_of(passage) for passage in passages], terms)


def prose_of(issue: Issue) -> str:
    return " ".join(passages_of(issue.title, issue.description))


def examples_of(value: str, issues: Sequence[Issue]) -> Examples:
    """The issues that the team has scored. Harm and benefit both attract; a score of 0 repels."""
    examples = []
    for touches, sign in ((True, 1), (False, -1)):
        scored = [issue for issue in issues if value in issue.values and bool(issue.values[value]) == touches]
        texts = list(filter(None, map(prose_of, spread(scored, _MOST_EXAMPLES))))
        # One or two examples may be flukes, so together they pull less than many do.
        examples += [(text, sign / (len(texts) + _PRIOR_EXAMPLES)) for text in texts]
    if surplus := sum(pull for _, pull in examples):
        # Few teams write down zeros. Ordinary issues stand in, so that what all issues share attracts nothing.
        ordinary = list(filter(None, map(prose_of, spread(issues, _MOST_ORDINARY))))
        examples += [(text, -surplus / len(ordinary)) for text in ordinary]
    return examples


def spread(items: Sequence[T], most: int) -> Sequence[T]:
    """At most so many, evenly spaced."""
    return items if len(items) <= most else [items[step * len(items) // most] for step in range(most)]
