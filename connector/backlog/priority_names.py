"""What the name of a priority says by itself."""

import re
from functools import lru_cache

from connector.base.text import fold
from connector.tickets.vocabulary import NO_PRIORITY, PRIORITY_PREFIXES, PRIORITY_WORDS, in_english

LEVELS = {level: PRIORITY_WORDS[level] for level in ("highest", "high", "medium", "low", "lowest")}
PREFIX = re.compile(rf"^(?:{'|'.join(PRIORITY_PREFIXES)})(?:-?[:/]+-?|-)")

_NUMBER = re.compile(r"p?([0-9]{1,4})")


@lru_cache(maxsize=1024)
def bare(name: str) -> str:
    """The form in which priorities are compared: `Priority::High` is "high"."""
    return PREFIX.sub("", fold(name))


def means_none(name: str) -> bool:
    """Whether the name, such as "Undefined", says that there is no priority."""
    return bare(name) in NO_PRIORITY or not bare(name).strip("-")


def word_in(name: str) -> str | None:
    """The word of PRIORITY_WORDS that the name contains."""
    parts = _parts(name)
    word = next((part for part in parts if part in PRIORITY_WORDS), None)
    if "very" in parts and word in ("high", "low"):
        return f"very-{word}"
    return word


def number_in(name: str) -> int | None:
    """The first number in the name, with or without a "P" before it."""
    for part in _parts(name):
        if found := _NUMBER.fullmatch(part):
            return int(found[1])
    return None


@lru_cache(maxsize=1024)
def _parts(name: str) -> tuple[str, ...]:
    """Its numbers, and its words in English. None of either for a name such as "Not urgent"."""
    parts = re.findall(r"[^\W_]+", re.sub("['’]", "", bare(name)))
    if not {"no", "non", "not"}.isdisjoint(parts):
        return ()
    words = " ".join(part for part in parts if not _NUMBER.fullmatch(part))
    numbers = filter(_NUMBER.fullmatch, parts)
    english = in_english("priority", words).casefold()
    return (*numbers, *english.split())
