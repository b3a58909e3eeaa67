"""Names, their order, and small pieces of the planner's sentences."""

import difflib
import re
from collections.abc import Collection, Iterable
from decimal import Decimal
from enum import StrEnum

WEALTH = "wealth"

_SPOKEN_WEALTH = frozenset({"business value", "business_value", "business-value"})
_DIGITS = re.compile(r"([0-9]+)")


class Unit(StrEnum):
    """What costs and the budget count."""

    POINTS = "points"
    HOURS = "hours"
    ISSUES = "issues"

    def amount(self, number: Decimal) -> str:
        """Such as `3 story points` or `1 hour`."""
        plural = "story points" if self is Unit.POINTS else self.value
        return f"{number} {plural[:-1] if number == 1 else plural}"

    def budget(self, number: Decimal) -> str:
        """What follows "a budget of". A bare number is story points."""
        return str(number) if self is Unit.POINTS else self.amount(number)


def natural_key(key: str) -> tuple[tuple[str, ...], str]:
    """A sort key that puts APP-2 before APP-10."""
    parts = _DIGITS.split(key.casefold())
    parts[1::2] = [f"{len(digits.lstrip('0')):06}{digits.lstrip('0')}" for digits in parts[1::2]]
    return tuple(parts), key


def value_name(name: str) -> str:
    """The one spelling of a value's name: lower case, without stray spaces.

    Business value is wealth.
    """
    spelling = " ".join(name.lower().split())
    return WEALTH if spelling in _SPOKEN_WEALTH else spelling


def spoken(value: str) -> str:
    """A value's name in text for people."""
    return "business value" if value == WEALTH else value


def listed(names: Iterable[str], most: int = 8) -> str:
    """`a, b and c`, cut short after `most` names."""
    shown = list(names)
    if len(shown) > most:
        shown[most - 1 :] = [f"{len(shown) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def did_you_mean(word: str, known: Collection[str]) -> str:
    """` (did you mean 'x'?)`, or nothing when no known word is close."""
    same = [name for name in known if name.casefold() == word.casefold()]
    close = same or difflib.get_close_matches(word[:100], known, n=1, cutoff=0.7)
    return f" (did you mean {close[0]!r}?)" if close else ""


def quote(raw: object) -> str:
    """Somebody's input, short and free of control characters, for use in a message."""
    if raw is None or isinstance(raw, bool):
        return {None: "null", True: "true", False: "false"}[raw]
    if isinstance(raw, dict | list | tuple):
        return "an object" if isinstance(raw, dict) else "a list"
    text = str(Decimal(raw)) if isinstance(raw, int | Decimal) else repr(raw)
    return text if len(text) <= 60 else f"{text[:57]}..."
