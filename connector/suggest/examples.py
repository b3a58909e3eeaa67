"""What the issues that a team has already scored say about a value."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from connector.suggest.reading import prose_of, spread
from planner import Issue

_MOST_EXAMPLES = 30
_FEWEST_EXAMPLES = 5
_EXAMPLES_FOR_ALL_VALUES = 300  # or the model would read most of a backlog that has dozens of values
_PRIOR_EXAMPLES = 3  # one or two examples may be flukes, so together they pull less than many do


@dataclass(frozen=True)
class Examples:
    scored: Sequence[tuple[str, float]]  # texts, each with its pull
    # Few teams write down zeros. Unscored issues stand in for them, so that what all issues share attracts nothing.
    ordinary: Mapping[str, float]

    @property
    def pulls(self) -> list[tuple[str, float]]:
        return [*self.scored, *self.ordinary.items()]

    def pull_on_itself(self, text: str) -> float:
        """To be taken off its likeness, or an issue would sink for having been picked as ordinary."""
        return self.ordinary.get(text, 0)


def examples_of(value: str, issues: Sequence[Issue], values_in_all: int) -> Examples:
    """Harm and benefit both attract; a score of 0 repels."""
    most = min(_MOST_EXAMPLES, max(_FEWEST_EXAMPLES, _EXAMPLES_FOR_ALL_VALUES // values_in_all))
    scored = []
    for touches, sign in ((True, 1), (False, -1)):
        alike = [issue for issue in issues if value in issue.values and bool(issue.values[value]) == touches]
        texts = _texts(alike, most)
        scored += [(text, sign / (len(texts) + _PRIOR_EXAMPLES)) for text in texts]
    if (surplus := sum(pull for _, pull in scored)) <= 0:
        return Examples(scored, {})
    texts = _texts([issue for issue in issues if value not in issue.values], 2 * most)
    share = surplus / (len(texts) + _PRIOR_EXAMPLES)
    return Examples(scored, {text: -share * times for text, times in Counter(texts).items()})


def _texts(issues: Sequence[Issue], most: int) -> list[str]:
    return list(filter(None, map(prose_of, spread(issues, most))))
