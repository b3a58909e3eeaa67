"""Jira's stock names in other languages, from the table in languages.toml."""

import tomllib
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, Literal

from connector.base.text import fold
from connector.tables.csv_table import without_accents

NameKind = Literal[
    "column", "field", "category", "status", "resolution", "type", "priority", "link"
]
ENGLISH = "English"

_TABLE: dict[str, dict[str, Any]] = tomllib.loads(
    files("connector.trackers.jira").joinpath("languages.toml").read_text(encoding="utf-8")
)
LANGUAGES = tuple(_TABLE)


def in_english(kind: NameKind, name: str) -> str:
    """The stock name that `name` stands for in any language, or else `name`."""
    return _index(kind).get(_plain(name), name)


def is_stock(kind: NameKind, name: str) -> bool:
    return _plain(name) in _index(kind)


def column_in_english(language: str, title: str) -> str | None:
    """By one language alone, since a hand-made column may share its name with a header of another."""
    return _index("column", language).get(_plain(title))


def direction_of(language: str, prefix: str) -> str | None:
    """Whether the words before a link column's bracket say "inward" or "outward"."""
    stems = _TABLE[language].get("direction", {})
    return next(
        (
            way
            for way, given in stems.items()
            if any(_plain(s) in _plain(prefix) for s in given.split())
        ),
        None,
    )


def names_of(kind: NameKind, *stock: str) -> tuple[str, ...]:
    """In all languages."""
    return tuple(
        name for language in _TABLE for name, english in _names(kind, language) if english in stock
    )


@cache
def months() -> Mapping[str, int]:
    """Each month's number, by the starts of its names."""
    named = (
        entry for tables in _TABLE.values() for entry in enumerate(tables.get("months", ()), 1)
    )
    return {start: number for number, starts in named for start in starts.split()}


def _names(kind: NameKind, language: str) -> Iterator[tuple[str, str]]:
    if language == ENGLISH:
        yield from (
            (english, english) for tables in _TABLE.values() for english in tables.get(kind, {})
        )
    for english, given in _TABLE[language].get(kind, {}).items():
        for name in [given] if isinstance(given, str) else given:
            yield name.lstrip("~?"), english


@cache
def _index(kind: NameKind, language: str | None = None) -> dict[str, str]:
    languages = (language,) if language else LANGUAGES
    return {_plain(name): english for each in languages for name, english in _names(kind, each)}


@lru_cache(maxsize=4096)
def _plain(name: str) -> str:
    return without_accents(fold(name[:255].strip("\ufeff*: "))).replace("'", "").replace("’", "")
