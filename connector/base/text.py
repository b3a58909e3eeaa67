"""Names as people type them, and numbers and lines as people read them."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache

from planner import Unit
from planner.model.words import closest, listed

_JOINERS = "\u200c\u200d"  # Persian words and many emoji need them


@lru_cache(maxsize=4096)  # the same few labels and statuses come up on every issue
def fold(name: str) -> str:
    """The form in which names are compared: "Social justice" and "social_justice" are one."""
    plain = unicodedata.normalize("NFKC", name).casefold().strip()
    return re.sub(r"[\s_-]+", "-", plain)


def near_miss(typed: str, names: Iterable[str]) -> str | None:
    """The name of which `typed` is a misspelling.

    Strict, so that "severity" is not taken for "security".
    """
    by_folded = {fold(name): name for name in names}
    meant = closest(fold(typed[:100]), by_folded, likeness=0.85)
    return by_folded[meant] if meant else None


def figure(number: Decimal | float, *, signed: bool = False) -> str:
    """A number for people: at most two decimals, without trailing zeros."""
    rounded = Decimal(str(number)).quantize(Decimal("0.01"), ROUND_HALF_UP)
    if not rounded:
        return "0"
    text = f"{rounded:f}".rstrip("0").rstrip(".")
    return f"+{text}" if signed and rounded > 0 else text


def counted(number: Decimal | float, noun: str) -> str:
    """Such as "1 issue" or "3 issues"."""
    shown = figure(number)
    if shown == "1":
        return f"1 {noun}"
    return f"{shown} {noun}s"


def one_line(text: str) -> str:
    """The text without line breaks, terminal escapes, or marks that reorder or hide it."""
    flat = " ".join(text.split())
    if flat.isprintable():
        return flat
    return "".join(filter(_is_shown, flat))


def _is_shown(character: str) -> bool:
    return character in _JOINERS or unicodedata.category(character) not in ("Cc", "Cf", "Cs")


def excerpt(text: str, most: int = 60) -> str:
    """The start of a text, on one line of at most `most` characters."""
    flat = one_line(text[: most * 10])
    if len(flat) <= most:
        return flat
    return flat[: most - 1].rstrip() + "…"


def listed_in_quotes(names: Iterable[str], most: int = 8) -> str:
    """People's names for things, each shortened and in quotes, as a list in a sentence."""
    return listed((f'"{excerpt(name)}"' for name in names), most)


def work(amount: Decimal | float, unit: str) -> str:
    """Such as "3 story points"."""
    return counted(amount, Unit(unit).singular)


def units(unit: str) -> str:
    """The unit's name, such as "story points"."""
    return Unit(unit).plural
