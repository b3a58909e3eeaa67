"""The issues' texts less their boilerplate, their words, and how telling each is in one backlog."""

import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import chain

import snowballstemmer

from connector.scoring.passages import passages_of, subject_of
from planner import Issue

_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})")
# Chinese has no spaces.
_WORD = re.compile(r"[\u3040-\u30ff\u4e00-\u9fff]|[^\W_\u3040-\u30ff\u4e00-\u9fff]{1,40}")
_EMPTY_WORDS = frozenset(
    re.findall(
        r"\w+",
        """a about after all also an and any anything are as at be because been before but by can
        cannot could d did do does don doesn each every for from get had has have how i if in
        into is it its just let like ll m make may me more most much must my no not of on only
        or other our out over own re s should so some someone something such t than that the
        their them then there these they this those to too up us use ve very was we were what
        when where whether which while who why will with without would you your add affect app
        change feature fix issue new people product user""",
    )
)
# In a handful of issues, a word is not common just because two of them have it.
_SMALLEST_BACKLOG = 20
# Fewer may be one request for several platforms.
_MANY_ISSUES = 5


def words_of(text: str) -> list[str]:
    """The text's words in lower case, with `userName` and `user_name` taken apart."""
    spaced = _CAMEL_HUMP.sub(" ", unicodedata.normalize("NFKC", text))
    return _WORD.findall(spaced.casefold().replace("can't", "cannot").replace("can’t", "cannot"))


@lru_cache(maxsize=50_000)
def _stem(word: str) -> str:
    """The word's stem. Each call has its own stemmer, since one cannot serve two threads."""
    return str(snowballstemmer.stemmer("english").stemWord(word))


class IssueText:
    """Passages as they are quoted, as the model reads them, and as words."""

    def __init__(self, passages: Sequence[str]) -> None:
        self.passages = passages
        self.subjects = [subject_of(passage) for passage in passages]
        self.words = [words_of(subject) for subject in self.subjects]


class Vocabulary:
    """How common each term is in a backlog. A term is the stem of a word that carries meaning."""

    def __init__(self, texts: Sequence[IssueText]) -> None:
        self._empty = frozenset(map(_stem, _EMPTY_WORDS))
        self._counts = Counter(chain.from_iterable(map(self.terms, texts)))
        self._size = len(texts) + _SMALLEST_BACKLOG

    def terms(self, text: IssueText) -> frozenset[str]:
        """The terms that the text has."""
        words: set[str] = set().union(*text.words)
        return frozenset(map(_stem, words)) - self._empty

    def rarity(self, term: str) -> float:
        """How telling a term is: from 1, for one that one issue has, down towards 0."""
        return 1 - math.log(self._counts[term] or 1, self._size)

    def direction(self, terms: Iterable[str]) -> dict[str, float]:
        """The terms' rarities as a vector of length 1, in an order that makes sums repeatable."""
        weights = {term: self.rarity(term) for term in sorted(terms)}
        length = math.hypot(*weights.values())
        return {term: weight / length for term, weight in weights.items()}


def texts_of(issues: Iterable[Issue], step: Callable[[str], None]) -> dict[str, IssueText]:
    """Each issue's text, by key.

    A passage that many descriptions share, such as a template's checklist, says nothing about any
    one of them, and is left out. Copies of an issue count as one.
    """
    titles = {}
    passages = {}
    sharers: defaultdict[str, set[str]] = defaultdict(set)
    for issue in issues:
        step("Reading the issues")
        titles[issue.key] = passages_of(issue.title, "")
        passages[issue.key] = {
            passage: _wording(passage) for passage in passages_of(issue.title, issue.description)
        }
        for wording in passages[issue.key].values():
            sharers[wording].add(issue.title or issue.description)

    texts = {}
    for key, wordings in passages.items():
        step("Reading the issues")
        own = []
        for passage, wording in wordings.items():
            is_boilerplate = len(sharers[wording]) >= _MANY_ISSUES
            if passage in titles[key] or not is_boilerplate:
                own.append(passage)
        texts[key] = IssueText(own)
    return texts


def _wording(passage: str) -> str:
    """The passage without what differs from one pasting to the next: case, marks and numbers."""
    return " ".join(word for word in words_of(passage) if not word.isdecimal())
