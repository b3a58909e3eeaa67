"""Exact numbers: their limits, reading them as people type them, and showing them again."""

import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from enum import Enum
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any

from planner.model.words import quote

MAX_ISSUES = 100_000
"""Issues in one backlog."""

MAX_NUMBER = 1_000_000_000
"""The size of any cost, score, budget, floor or harm limit."""

MAX_TOTAL = 100_000_000_000
"""The sizes of one value's scores, added up.

Totals count in ten-thousandths and must stay exact in a float.
"""

FULL = 100
"""A strength of 1, in hundredths. A score in hundredths times this is in ten-thousandths."""

Number = Decimal | int | float | str

# Our own context, so that a caller's decimal settings cannot change a plan.
_EXACT = Context(prec=40, rounding=ROUND_HALF_UP)
_HUNDREDTH = Decimal("0.01")

_MINUS_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑‒－", "-"))
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_UNIT = re.compile(
    r"[$€£¥] ?(?=[0-9-])|(?<=[0-9]) ?(?:[$€£¥]|sp|pts?|(?:story )?points?)$", re.IGNORECASE
)
_UNGROUPED = re.compile(r"[+-]?(?:[0-9]++(?:[.,][0-9]*+)?|[.,][0-9]++)(?:[eE][+-]?[0-9]{1,4})?")
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}([ '’.,])[0-9]{3}(?:\1[0-9]{3})*+(?:(?!\1)[.,][0-9]++)?"
)
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity|∞)", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[+-]?([1-9][0-9]{0,2})([.,])([0-9]{3})")


class UnusableNumberError(ValueError):
    """Meant as a number, but not finite, too large, or open to two readings."""


def read_number(raw: object) -> Decimal:
    """A finite number of a sane size, given as a number or as people type one.

    A ValueError's text is written to end the caller's sentence.
    """
    number = _parse(raw)
    if number.is_finite() and number.copy_abs() <= MAX_NUMBER:
        return number
    shown = quote(raw).strip('"')
    if not number.is_finite():
        raise UnusableNumberError(f"{shown} is not a finite number; write one such as 3 or 2.5")
    raise UnusableNumberError(f"{shown} is beyond the limit of {MAX_NUMBER:,}; use a larger unit")


def is_number(text: str) -> bool:
    """Whether the text is meant as a number, even one that cannot be used."""
    try:
        _parse_text(text[:100])
    except ValueError as error:
        return isinstance(error, UnusableNumberError)
    return True


def refuse_thousands(typed: str) -> None:
    """Refuses 1.000 as well as 1,000, for text whose language may set thousands off by a point."""
    _refuse_two_readings(_bare(typed), separators=".,")


def plain_minus(text: str) -> str:
    """The text with every dash and typographic minus as `-`."""
    return text.translate(_MINUS_SIGNS)


def _parse(raw: object) -> Decimal:
    if isinstance(raw, str):
        return _parse_text(raw)
    # NumPy's numbers are registered as Integral or Real.
    if isinstance(raw, Integral) and not isinstance(raw, bool):
        return Decimal(int(raw))
    if isinstance(raw, Decimal):
        return Decimal(str(raw))
    if isinstance(raw, Real) and not isinstance(raw, Rational):
        return Decimal(str(raw))
    raise ValueError(f"{quote(raw)} is not a number")


def _parse_text(typed: str) -> Decimal:
    text = _bare(typed)
    if _NOT_FINITE.fullmatch(text):
        return Decimal("NaN")
    _refuse_two_readings(text, separators=",")
    if not _UNGROUPED.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            raise ValueError(f"{quote(typed)} is not a number")
        text = text.replace(grouped[1], "")
    return Decimal(text.replace(",", "."))


def _bare(typed: str) -> str:
    """A typed number in ASCII, without its unit, invisible marks and stray spaces."""
    in_ascii = plain_minus(typed).translate(_FULL_WIDTH)
    spaced = " ".join(in_ascii.split())
    text = _UNIT.sub("", "".join(filter(str.isprintable, spaced)))
    if text.startswith(("+ ", "- ")):
        return text.replace(" ", "", 1)
    return text


def _refuse_two_readings(text: str, separators: str) -> None:
    parts = _MAYBE_THOUSANDS.fullmatch(text)
    if parts and parts[2] in separators:
        whole = parts[1] + parts[3]
        decimal = f"{parts[1]}.{parts[3]}".rstrip("0").rstrip(".")
        raise UnusableNumberError(
            f'"{text}" could be {whole} or {decimal}; write no separator, or two decimals'
        )


def to_number(raw: object) -> Decimal:
    """`raw` rounded to 0.01, halves away from zero. The `ValueError` gives cause and fix."""
    if type(raw) is int and abs(raw) <= MAX_NUMBER:
        return Decimal(raw)
    try:
        number = read_number(raw)
    except UnusableNumberError:
        raise
    except ValueError as error:
        raise ValueError(f"{error}; write one such as 3 or 2.5") from None
    return from_units(hundredths(number.quantize(_HUNDREDTH, context=_EXACT)), 2)


def read_amount(raw: object) -> Decimal:
    """An amount of work or of harm, which cannot be negative."""
    amount = to_number(raw)
    if amount < 0:
        raise ValueError(f"{amount} is negative; write 0 or more")
    return amount


def to_whole(raw: object) -> int:
    """`raw` as a whole number, such as a seed or a rank."""
    number = _parse(raw)
    if (
        not number.is_finite()
        or number.copy_abs() >= 10**18
        or number != number.to_integral_value()
    ):
        raise ValueError(
            f"{quote(raw)} is not a whole number of up to 18 digits; write one such as 3"
        )
    return int(number)


def to_share(raw: object) -> Fraction:
    """A number from 0 to 1, to nine places."""
    number = _parse(raw)
    if not number.is_finite() or not 0 <= number <= 1:
        raise ValueError(f"{quote(raw)} is out of range; write a number from 0 to 1, such as 0.8")
    return Fraction(number.quantize(Decimal("1e-9"), context=_EXACT))


def hundredths(number: Decimal) -> int:
    """The number in whole hundredths."""
    return int(number.scaleb(2, _EXACT))


def from_units(units: int, places: int) -> Decimal:
    """`units` / 10**places, with neither trailing zeros nor an exponent."""
    whole, rest = divmod(units, 10**places)
    if not rest:
        return Decimal(whole)
    return Decimal(units).scaleb(-places, _EXACT).normalize(_EXACT)


def from_fraction(number: Fraction) -> Decimal:
    """The fraction as a decimal of up to 40 digits."""
    return _EXACT.divide(number.numerator, number.denominator)


def plain(data: object) -> Any:
    """The data as JSON should show it."""
    if isinstance(data, Decimal):
        return int(data) if data == data.to_integral_value() else float(data)
    if isinstance(data, Mapping):
        return {name: plain(entry) for name, entry in data.items()}
    if isinstance(data, tuple):
        return [plain(entry) for entry in data]
    if is_dataclass(data):
        return plain_fields(data, *(field.name for field in fields(data)))
    if isinstance(data, Enum):
        return data.value
    return data


def plain_fields(record: object, *names: str) -> dict[str, Any]:
    """The named attributes of a record, as JSON should show them."""
    return {name: plain(getattr(record, name)) for name in names}
