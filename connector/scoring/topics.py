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
    """The words and phrases that point to a starter value, written as starter_values.toml
    describes.
    """

    def __init__(self, weights: Mapping[str, float]) -> None:
        self._weights = weights
        self._by_first_word: defaultdict[str, list[tuple[str, _Steps]]] = defaultdict(list)
        for sign in weights:  # none begins or ends with a gap
            first, *rest = (None if part == _GAP else _forms(part) for part in sign.split())
            for word in first or ():
                self._by_first_word[word].append((sign, rest))

    def strength(self, passages: Sequence[Sequence[str]]) -> float:
        """Of passages given as words.

        Repeating a sign at most doubles it, and the first passage counts twice.
        """
        found: Counter[str] = Counter()
        for position, words in enumerate(passages):
            present = frozenset(words)
            signs = {
                sign
                for start, word in enumerate(words, 1)
                if word in self._by_first_word
                for sign, rest in self._by_first_word[word]
                if not rest
                or (not present.isdisjoint(rest[-1] or ()) and _follows(rest, words, start))
            }
            for sign in signs:
                found[sign] += 1 if position else 2
        return fsum(self._weights[sign] * 2 * times / (times + 1) for sign, times in found.items())


def _follows(steps: _Steps, words: Sequence[str], start: int) -> bool:
    if not steps:
        return True
    if steps[0] is None:
        return any(
            _follows(steps[1:], words, start + skipped) for skipped in range(_LONGEST_GAP + 1)
        )
    return start < len(words) and words[start] in steps[0] and _follows(steps[1:], words, start + 1)


@cache
def _forms(choice: str) -> frozenset[str]:
    lists = _descriptions()["words"]
    words = (
        word
        for one in choice.split("|")
        for word in (lists[one[1:]] if one.startswith("@") else [one])
    )
    return frozenset(form for word in words for form in _with_endings(word))


def _with_endings(word: str) -> Iterator[str]:
    """A stemmer would take "access" for "accessibility" and "disable" for "disability"."""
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
    value: str
    about: tuple[str, ...]  # sentences, for a starter value
    harms: tuple[str, ...]  # likewise
    own: tuple[str, ...]  # the sentences of the team's description
    signs: Signs

    @property
    def built_in(self) -> tuple[str, ...]:
        return (*self.about, *self.harms)

    @property
    def spoken_name(self) -> str:
        return fold(self.value).replace("-", " ")

    @property
    def sentences(self) -> tuple[str, ...]:
        return (*self.built_in, *self.own) if self.built_in else (self.spoken_name, *self.own)


def topics_for(backlog: Backlog, settings: Settings, asked: Sequence[str]) -> list[ValueTopic]:
    """The values asked for; else the declared ones or, with none, the starter values; and the
    backlog's own.
    """
    starters = tuple(_descriptions()["values"])
    usual = {
        fold(name): name for name in (*(settings.human_values or starters), *backlog.human_values)
    }
    known = {name: name for name in starters} | usual
    names = dict.fromkeys(_known(name, known) for name in asked) if asked else usual.values()
    return [_topic(name, settings) for name in names]


def _known(typed: str, known: dict[str, str]) -> str:
    if fold(typed) == WEALTH:
        raise InputError(
            "--value wealth: business value cannot be told from an issue's text. Name a human"
            " value."
        )
    if fold(typed) not in known:
        hint = (
            did_you_mean(typed, known.values())
            or f" Name one of {listed(sorted(known.values()), most=12)}."
        )
        raise InputError(
            f'--value: "{excerpt(typed)}" is not a known value.{hint} '
            "A value of your own needs a table under [values] in the settings, with a description."
        )
    return known[fold(typed)]


def _topic(value: str, settings: Settings) -> ValueTopic:
    name = fold(value).replace("-", "")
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
    return Signs(
        {sign: weight for grade, weight in _WEIGHTS.items() for sign in starter.get(grade, ())}
    )


def ordinary_work() -> tuple[str, ...]:
    """Sentences about work that touches no value."""
    return tuple(_descriptions()["ordinary"])


@cache
def _descriptions() -> dict[str, Any]:
    return tomllib.loads(
        files(__package__).joinpath("starter_values.toml").read_text(encoding="utf-8")
    )
