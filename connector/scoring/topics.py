"""Which values to look for, and what each is about."""

import re
import tomllib
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from math import fsum
from typing import Any

from connector.base.errors import InputError
from connector.base.text import excerpt, fold
from connector.scoring.passages import passages_of
from connector.settings import Settings
from planner import WEALTH, Backlog
from planner.model.words import did_you_mean, listed

CLEAR = 3.0
_WEIGHTS = {"clear": CLEAR, "likely": 1.5, "faint": 0.5}
_GAP = "..."
_LONGEST_GAP = 3

_Steps = Sequence[frozenset[str] | None]  # the words that may come next, or None for a gap


class Signs:
    """The words and phrases that point to a starter value; see starter_values.toml."""

    def __init__(self, weights: Mapping[str, float]) -> None:
        self._weights = weights
        self._by_first_word: defaultdict[str, list[tuple[str, _Steps]]] = defaultdict(list)
        for sign in weights:  # none begins or ends with a gap
            first, *rest = (None if part == _GAP else _forms(part) for part in sign.split())
            for word in first or ():
                self._by_first_word[word].append((sign, rest))

    def strength(self, passages: Sequence[Sequence[str]]) -> float:
        """How strongly the passages, given as words, point to the value.

        Repeating a sign at most doubles it, and the first passage counts twice.
        """
        found: Counter[str] = Counter()
        for position, words in enumerate(passages):
            for sign in self._signs_in(words):
                found[sign] += 1 if position else 2
        strengths = []
        for sign, times in found.items():
            strengths.append(self._weights[sign] * 2 * times / (times + 1))
        return fsum(strengths)

    def _signs_in(self, words: Sequence[str]) -> set[str]:
        present = frozenset(words)
        signs = set()
        for start, word in enumerate(words, 1):
            for sign, rest in self._by_first_word.get(word, ()):
                if rest and present.isdisjoint(rest[-1] or ()):
                    continue  # its last word is missing, which is quick to tell
                if _follows(rest, words, start):
                    signs.add(sign)
        return signs


def _follows(steps: _Steps, words: Sequence[str], start: int) -> bool:
    if not steps:
        return True
    step, *rest = steps
    if step is None:
        starts = range(start, start + _LONGEST_GAP + 1)
        return any(_follows(rest, words, after_gap) for after_gap in starts)
    fits = start < len(words) and words[start] in step
    return fits and _follows(rest, words, start + 1)


@cache
def _forms(choice: str) -> frozenset[str]:
    """Every form of the words in a choice such as `show|reveal|@outsiders`."""
    forms: set[str] = set()
    for option in choice.split("|"):
        words = _descriptions()["words"][option[1:]] if option.startswith("@") else [option]
        for word in words:
            forms.update(_with_endings(word))
    return frozenset(forms)


def _with_endings(word: str) -> Iterator[str]:
    """The word with its usual endings. A stemmer would take "access" for "accessibility"."""
    root = word.removesuffix("e")
    yield word
    if len(word) > 2:  # or "no" would match "nos", and "to" would match "toes"
        yield from (f"{word}s", f"{root}es", f"{root}ed", f"{root}ing")
    if word.endswith("y"):
        yield from (f"{word[:-1]}ies", f"{word[:-1]}ied")
    elif re.search(r"[^aeiou][aeiou][bgmnpt]$", word):
        yield from (f"{word}{word[-1]}ed", f"{word}{word[-1]}ing")


@dataclass(frozen=True)
class ValueTopic:
    """A value, and the sentences and signs by which an issue is seen to touch it."""

    value: str
    about: tuple[str, ...]  # sentences, for a starter value
    harms: tuple[str, ...]  # likewise
    own: tuple[str, ...]  # the sentences of the team's description
    signs: Signs

    @property
    def built_in(self) -> tuple[str, ...]:
        """The sentences that come with valueplan; none for a team's own value."""
        return (*self.about, *self.harms)

    @property
    def spoken_name(self) -> str:
        """The name as ordinary words."""
        return fold(self.value).replace("-", " ")

    @property
    def starter_name(self) -> str:
        """The name as a starter value spells it."""
        return _starter_name(self.value)

    @property
    def sentences(self) -> tuple[str, ...]:
        """All that the model compares an issue with."""
        return (*self.built_in, *self.own) if self.built_in else (self.spoken_name, *self.own)


def topics_for(backlog: Backlog, settings: Settings, asked: Sequence[str]) -> list[ValueTopic]:
    """The topics of the values asked for.

    With none, those of the declared values (or else the starter values) and the backlog's own.
    """
    starters = tuple(_descriptions()["values"])
    declared = settings.human_values or starters
    usual = {fold(name): name for name in (*declared, *backlog.human_values)}
    if not asked:
        return [topic_of(name, settings) for name in usual.values()]
    known = {name: name for name in starters} | usual
    names = dict.fromkeys(_known(name, known) for name in asked)
    return [topic_of(name, settings) for name in names]


def starter_topic(value: str) -> ValueTopic:
    """The topic of a starter value, with no word of a team's."""
    return topic_of(value, Settings())


def _starter_name(value: str) -> str:
    return fold(value).replace("-", "")


def _known(typed: str, known: dict[str, str]) -> str:
    if fold(typed) == WEALTH:
        raise InputError(
            "--value wealth: business value cannot be told from an issue's text. "
            "Name a human value."
        )
    if fold(typed) not in known:
        choices = f" Name one of {listed(sorted(known.values()), most=12)}."
        hint = did_you_mean(typed, known.values()) or choices
        raise InputError(
            f'--value: "{excerpt(typed)}" is not a known value.{hint} '
            "A value of your own needs a table under [values] in the settings, with a description."
        )
    return known[fold(typed)]


def topic_of(value: str, settings: Settings) -> ValueTopic:
    """The topic of a value, with the team's description of it."""
    name = _starter_name(value)
    starter = _descriptions()["values"].get(name, {})
    descriptions = {
        fold(other): declared.description for other, declared in settings.values.items()
    }
    return ValueTopic(
        value,
        about=tuple(starter.get("about", ())),
        harms=tuple(starter.get("harms", ())),
        own=passages_of("", descriptions.get(fold(value), "")),
        signs=_signs(name),
    )


@cache
def _signs(name: str) -> Signs:
    starter = _descriptions()["values"].get(name, {})
    weights: dict[str, float] = {}
    for grade, weight in _WEIGHTS.items():
        weights |= dict.fromkeys(starter.get(grade, ()), weight)
    return Signs(weights)


def word_groups(topic: ValueTopic) -> list[str]:
    """The lists of kindred words, and the value's signs, each as a line of plain words."""
    lines = [" ".join(words) for words in _descriptions()["words"].values()]
    starter = _descriptions()["values"].get(topic.starter_name, {})
    for grade in _WEIGHTS:
        lines += [re.sub(r"@\w+|[|.]", " ", sign) for sign in starter.get(grade, ())]
    return lines


def ordinary_work() -> tuple[str, ...]:
    """Sentences about work that touches no value."""
    return tuple(_descriptions()["ordinary"])


@cache
def _descriptions() -> dict[str, Any]:
    source = files(__package__) / "starter_values.toml"
    return tomllib.loads(source.read_text(encoding="utf-8"))
