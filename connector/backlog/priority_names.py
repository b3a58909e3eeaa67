"""What the name of a priority says by itself."""

import re
from functools import lru_cache

from connector.base.text import fold
from connector.trackers.registry import priority_in_english

LEVELS = {"highest": 13, "high": 8, "medium": 5, "low": 3, "lowest": 1}
# The words of common scales, most important first, with their usual numbers.
WORDS = {
    **dict.fromkeys(("showstopper", "emergency", "blocker", "immediate", "expedite"), 21),
    **dict.fromkeys(("highest", "urgent", "critical", "very-high", "must"), 13),
    **dict.fromkeys(("high", "important", "should"), 8),
    **dict.fromkeys(("major", "medium", "normal"), 5),
    **dict.fromkeys(("minor", "low", "could"), 3),
    **dict.fromkeys(("very-low", "lowest", "trivial", "wont"), 1),
}
PREFIX = re.compile(
    r"^(?:prio(?:rity|rität|rité|rità|ridad|ridade|riteit|rytet)?|приоритет)(?:-?[:/]+-?|-)"
)

_NO_PRIORITY = re.compile(
    r"none|no-priority|undefined|unknown|unspecified|undecided|tbd|n/a|-*|(un|not-)(set|prioriti[sz]ed|triaged)"
    r"|(needs?-)?triage|keine|ninguna|nenhuma|aucune"
)
_NUMBER = re.compile(r"p?([0-9]{1,4})")


@lru_cache(maxsize=1024)
def bare(name: str) -> str:
    """The form in which priorities are compared: `Priority::High` is "high"."""
    return PREFIX.sub("", fold(name))


def means_none(name: str) -> bool:
    return bool(_NO_PRIORITY.fullmatch(bare(name)))


def word_in(name: str) -> str | None:
    """The word of WORDS that the name contains."""
    parts = _parts(name)
    word = next((part for part in parts if part in WORDS), None)
    return f"very-{word}" if "very" in parts and word in ("high", "low") else word


def number_in(name: str) -> int | None:
    return next(
        (int(found[1]) for part in _parts(name) if (found := _NUMBER.fullmatch(part))), None
    )


@lru_cache(maxsize=1024)
def _parts(name: str) -> tuple[str, ...]:
    """Its numbers, and its words in English. None of either for a name such as "Not urgent"."""
    parts = re.findall(r"[^\W_]+", re.sub("['’]", "", bare(name)))
    if not {"no", "non", "not"}.isdisjoint(parts):
        return ()
    words = " ".join(part for part in parts if not _NUMBER.fullmatch(part))
    return (*filter(_NUMBER.fullmatch, parts), *priority_in_english(words).casefold().split())
