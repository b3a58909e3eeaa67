"""What the names of statuses, priorities, fields and months mean, from vocabulary.toml."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, Literal
from unicodedata import combining, normalize

from connector.base.text import fold
from connector.tickets.ticket import Stage, Ticket

NameKind = Literal[
    "column", "field", "category", "status", "resolution", "label", "type", "priority", "link"
]
ENGLISH = "English"

_TABLE: dict[str, dict[str, Any]] = tomllib.loads(
    files("connector.tickets").joinpath("vocabulary.toml").read_text(encoding="utf-8")
)
_MEANINGS = _TABLE.pop("meanings")

LANGUAGES = tuple(_TABLE)
ABANDONED: tuple[str, ...] = tuple(_MEANINGS["abandoned"])
SHIPPED: tuple[str, ...] = tuple(_MEANINGS["shipped"])
# The rest are folded, as `fold` does it.
STORY_POINT_FIELDS: tuple[str, ...] = tuple(_MEANINGS["story_point_fields"])
POINT_FIELDS: tuple[str, ...] = (*STORY_POINT_FIELDS, *_MEANINGS["other_point_fields"])
PRIORITY_WORDS: Mapping[str, int] = {
    word: int(number) for number, words in _MEANINGS["priority"].items() for word in words
}
NO_PRIORITY: frozenset[str] = frozenset(_MEANINGS["no_priority"])
PRIORITY_PREFIXES: tuple[str, ...] = tuple(_MEANINGS["priority_prefixes"])

_STAGES = {
    name: Stage[stage.upper()] for stage, names in _MEANINGS["stage"].items() for name in names
}


@lru_cache(maxsize=1024)
def stage_named(status: str, abandoned: tuple[str, ...] = ABANDONED) -> Stage | None:
    """The stage that a status's name tells in any language, or None if it tells nothing."""
    for name in (status, in_english("status", status)):
        if closed_stage([name], abandoned) is Stage.ABANDONED:
            return Stage.ABANDONED
        if fold(name) in SHIPPED:
            return Stage.FINISHED
        if fold(name) in _STAGES:
            return _STAGES[fold(name)]
    return None


def closed_stage(endings: Iterable[str], abandoned: Iterable[str]) -> Stage:
    """Whether a closed issue is finished or abandoned, by its resolution, status or labels."""
    if set(map(plain_name, endings)).isdisjoint(map(plain_name, abandoned)):
        return Stage.FINISHED
    return Stage.ABANDONED


def is_bug(ticket: Ticket) -> bool:
    """Whether its type, in any language, or a label such as `type::bug` says that it is a bug."""
    names = [ticket.type]
    for label in ticket.labels:
        names += re.split("[:/]", label)
    return any(fold(in_english("type", name)) in _MEANINGS["bugs"] for name in names)


def in_english(kind: NameKind, name: str) -> str:
    """The stock name that `name` stands for in any language, or else `name`."""
    return _index(kind).get(plain_name(name), name)


def is_stock(kind: NameKind, name: str) -> bool:
    """Whether the table has this name, in any language."""
    return plain_name(name) in _index(kind)


def column_in_english(language: str, title: str) -> str | None:
    """The English name of a column of Jira's export.

    It goes by one language, since a hand-made column may share its name with a header of another.
    """
    return _index("column", language).get(plain_name(title))


def direction_of(language: str, prefix: str) -> str | None:
    """Whether the words before a link column's bracket say "inward" or "outward"."""
    directions: dict[str, str] = _TABLE[language].get("direction", {})
    for direction, stems in directions.items():
        if any(plain_name(stem) in plain_name(prefix) for stem in stems.split()):
            return direction
    return None


def names_of(kind: NameKind, *stock: str) -> tuple[str, ...]:
    """The names, in all languages, of these English ones."""
    names: list[str] = []
    for language in LANGUAGES:
        names += [name for name, english in _names(kind, language) if english in stock]
    return tuple(names)


@cache
def months() -> Mapping[str, int]:
    """Each month's number, by the starts of its names in all languages."""
    numbers: dict[str, int] = {}
    for tables in _TABLE.values():
        for number, starts in enumerate(tables.get("months", ()), 1):
            numbers |= dict.fromkeys(starts.split(), number)
    return numbers


@lru_cache(maxsize=4096)
def plain_name(name: str) -> str:
    """A name as the table is searched for it: folded, with no accents or apostrophes."""
    folded = fold(name[:255].strip("\ufeff*: "))
    return without_accents(folded).replace("'", "").replace("’", "")


def without_accents(text: str) -> str:
    """The text with "é" as "e"."""
    return "".join(letter for letter in normalize("NFD", text) if not combining(letter))


def _names(kind: NameKind, language: str) -> Iterator[tuple[str, str]]:
    """Each name of the language, with its English one."""
    if language == ENGLISH:
        for tables in _TABLE.values():
            yield from ((english, english) for english in tables.get(kind, {}))
    for english, given in _TABLE[language].get(kind, {}).items():
        names = [given] if isinstance(given, str) else given
        yield from ((name.lstrip("~?"), english) for name in names)


@cache
def _index(kind: NameKind, language: str | None = None) -> dict[str, str]:
    index: dict[str, str] = {}
    languages = (language,) if language else LANGUAGES
    for each in languages:
        index |= {plain_name(name): english for name, english in _names(kind, each)}
    return index
