"""Names, numbers and lines as people type them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import ROUND_HALF_UP, Decimal
from difflib import get_close_matches
from functools import lru_cache

from planner import MAX_NUMBER, Unit

_MINUS_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑‒－", "-"))
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_UNIT = re.compile(
    r"[$€£¥] ?(?=[0-9-])|(?<=[0-9]) ?(?:[$€£¥]|sp|pts?|(?:story )?points?)$", re.IGNORECASE
)
_NUMBER = re.compile(r"[+-]?(?:[0-9]++(?:[.,][0-9]*+)?|[.,][0-9]++)(?:[eE][+-]?[0-9]{1,4})?")
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}([ '’.,])[0-9]{3}(?:\1[0-9]{3})*+(?:(?!\1)[.,][0-9]++)?"
)
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity|∞)", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_JOINERS = "\u200c\u200d"  # Persian words and many emoji need them
_UNIT_NAMES = {Unit.POINTS: "story point", Unit.HOURS: "hour", Unit.ISSUES: "issue"}


class UnusableNumberError(ValueError):
    """Meant as a number, but not finite, too large, or open to two readings."""


@lru_cache(maxsize=4096)  # the same few labels and statuses come up on every issue
def fold(name: str) -> str:
    """The form in which names are compared: "Social justice" and "social_justice" are one name."""
    return "-".join(re.split(r"[\s_-]+", unicodedata.normalize("NFKC", name).casefold().strip()))


def near_miss(typed: str, names: Iterable[str]) -> str | None:
    """The name of which `typed` is a misspelling.

    Strict, so that "severity" is not taken for "security".
    """
    by_folded = {fold(name): name for name in names}
    close = get_close_matches(fold(typed[:100]), by_folded, n=1, cutoff=0.85)
    return by_folded[close[0]] if close else None


def plain_minus(text: str) -> str:
    return text.translate(_MINUS_SIGNS)


def read_number(given: str | float | Decimal) -> Decimal:
    """A finite number of a sane size.

    A ValueError's text is written to end the caller's sentence.
    """
    number = _typed_number(given) if isinstance(given, str) else Decimal(str(given))
    if not number.is_finite():
        raise UnusableNumberError(
            f"{excerpt(str(given))} is not a finite number; write one such as 3 or 2.5"
        )
    if number.copy_abs() > MAX_NUMBER:
        raise UnusableNumberError(
            f"{excerpt(str(given))} is beyond the limit of {MAX_NUMBER:,}; use a larger unit"
        )
    return number


def is_number(text: str) -> bool:
    """Whether the text is meant as a number, even one that cannot be used."""
    try:
        _typed_number(text[:100])
    except ValueError as error:
        return isinstance(error, UnusableNumberError)
    return True


def _typed_number(given: str) -> Decimal:
    text = _UNIT.sub("", one_line(plain_minus(given).translate(_FULL_WIDTH)))
    if text[:2] in ("+ ", "- "):
        text = text[0] + text[2:]
    if _NOT_FINITE.fullmatch(text):
        return Decimal("NaN")
    if _MAYBE_THOUSANDS.fullmatch(text):
        decimal = text.replace(",", ".").rstrip("0").rstrip(".")
        raise UnusableNumberError(
            f'"{text}" could be {text.replace(",", "")} or {decimal}; write one of them'
        )
    if not _NUMBER.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            raise ValueError(f'"{excerpt(given)}" is not a number')
        text = text.replace(grouped[1], "")
    return Decimal(text.replace(",", "."))


def figure(number: Decimal | float, *, signed: bool = False) -> str:
    """A number for people: at most two decimals, without trailing zeros."""
    rounded = Decimal(str(number)).quantize(Decimal("0.01"), ROUND_HALF_UP)
    text = f"{rounded:f}".rstrip("0").rstrip(".") if rounded else "0"
    return f"+{text}" if signed and rounded > 0 else text


def counted(number: Decimal | float, noun: str) -> str:
    return f"{figure(number)} {noun}{'' if figure(number) == '1' else 's'}"


def listed(items: Sequence[str], most: int = 8) -> str:
    """Such as "A, B and C", or "A, B and 5 more"."""
    shown = [*items[:most], f"{len(items) - most} more"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def one_line(text: str) -> str:
    """Without line breaks, terminal escapes, or marks that reorder or hide text."""
    flat = " ".join(text.split())
    if flat.isprintable():
        return flat
    return "".join(
        c for c in flat if c in _JOINERS or unicodedata.category(c) not in ("Cc", "Cf", "Cs")
    )


def excerpt(text: str, most: int = 60) -> str:
    flat = one_line(text[: most * 10])
    return flat if len(flat) <= most else flat[: most - 1].rstrip() + "…"


def work(amount: Decimal | float, unit: str) -> str:
    """Such as "3 story points"."""
    return counted(amount, _UNIT_NAMES[Unit(unit)])


def units(unit: str) -> str:
    return f"{_UNIT_NAMES[Unit(unit)]}s"
