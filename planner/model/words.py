"""Names, their order, and the pieces of which sentences are made. The connector uses them too."""

import re
from collections.abc import Iterable
from decimal import Decimal
from difflib import get_close_matches
from enum import StrEnum

WEALTH = "wealth"

_SPOKEN_WEALTH = frozenset({"business value", "business_value", "business-value"})
_LONGEST_QUOTE = 60
_DIGITS = re.compile(r"([0-9]+)")


class Unit(StrEnum):
    """What costs and the budget count."""

    POINTS = "points"
    HOURS = "hours"
    ISSUES = "issues"

    @property
    def plural(self) -> str:
        """The unit's name for people, such as `story points`."""
        return "story points" if self is Unit.POINTS else self.value

    @property
    def singular(self) -> str:
        """Such as `story point`."""
        return self.plural.removesuffix("s")

    def amount(self, number: Decimal) -> str:
        """Such as `3 story points` or `1 hour`."""
        noun = self.singular if number == 1 else self.plural
        return f"{number} {noun}"

    def budget(self, number: Decimal) -> str:
        """An amount as it follows "a budget of", where a bare number means story points."""
        return str(number) if self is Unit.POINTS else self.amount(number)


def natural_key(key: str) -> tuple[tuple[str, ...], str]:
    """A sort key that puts APP-2 before APP-10."""
    parts = _DIGITS.split(key.casefold())
    for place in range(1, len(parts), 2):
        digits = parts[place].lstrip("0")
        parts[place] = f"{len(digits):06}{digits}"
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


def listed(names: Iterable[str], most: int = 8, *, total: int = 0) -> str:
    """Joins names as "A, B and C", or beyond `most` of them as "A, B and 5 more".

    `total` is how many there are, if only the first few are given.
    """
    given = list(names)
    shown = given[:most]
    rest = max(total, len(given)) - len(shown)
    if rest:
        shown.append(f"{rest} more")
    if len(shown) < 2:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} and {shown[-1]}"


def closest(word: str, known: Iterable[str], likeness: float = 0.7) -> str | None:
    """The known name that is most like `word`, in any case, if one is at least that alike."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word[:100].casefold(), by_folded, n=1, cutoff=likeness)
    return by_folded[close[0]] if close else None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to append to a message, with its leading space; empty when nothing is close."""
    meant = closest(word, known)
    if not meant:
        return ""
    return f' Did you mean "{meant}"?'


def quote(raw: object) -> str:
    """Somebody's input, short and free of control characters, for use in a message."""
    if raw is None:
        return "null"
    if isinstance(raw, bool):
        return str(raw).lower()
    if isinstance(raw, dict):
        return "an object"
    if isinstance(raw, list | tuple):
        return "a list"
    if isinstance(raw, str):
        escaped = "".join(_escaped(letter) for letter in raw[: _LONGEST_QUOTE + 1])
        return f'"{_shortened(escaped)}"'
    if isinstance(raw, int | Decimal):
        return _shortened(str(Decimal(raw)))  # str() refuses a very long int
    return _shortened(repr(raw))


def _escaped(letter: str) -> str:
    return letter if letter.isprintable() else repr(letter)[1:-1]


def _shortened(text: str) -> str:
    if len(text) <= _LONGEST_QUOTE:
        return text
    return f"{text[: _LONGEST_QUOTE - 1]}…"
