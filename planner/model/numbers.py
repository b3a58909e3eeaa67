"""Exact numbers: their limits, reading them as people type them, and showing them again."""

import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from decimal import ROUND_HALF_UP, Context, Decimal, InvalidOperation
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
"""The sizes of one value's scores, added up. Totals count in ten-thousandths and must stay exact in a float."""

FULL = 100
"""A strength of 1, in hundredths. A score in hundredths times this is in ten-thousandths."""

Number = Decimal | int | float | str

# Our own context, so that a caller's decimal settings cannot change a plan.
_EXACT = Context(prec=40, rounding=ROUND_HALF_UP)
_HUNDREDTH = Decimal("0.01")
_TYPED = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,4})?", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def to_number(raw: object) -> Decimal:
    """`raw` rounded to 0.01, halves away from zero. The `ValueError` gives cause and fix."""
    if type(raw) is int and abs(raw) <= MAX_NUMBER:
        return Decimal(raw)
    number = _read(raw)
    if not number.is_finite():
        raise ValueError(f"{quote(raw)} is not a finite number; write one such as 3 or 2.5")
    if number.copy_abs() > MAX_NUMBER:
        raise ValueError(
            f"{number:.3g} is beyond the limit of {MAX_NUMBER:,}; use a larger unit, such as"
            " thousands"
        )
    return from_units(hundredths(number.quantize(_HUNDREDTH, context=_EXACT)), 2)


def _read(raw: object) -> Decimal:
    # NumPy's numbers are registered as Integral or Real.
    if isinstance(raw, Integral) and not isinstance(raw, bool):
        return Decimal(int(raw))
    if isinstance(raw, Decimal) or (isinstance(raw, Real) and not isinstance(raw, Rational)):
        return Decimal(str(raw))
    if isinstance(raw, str):
        text = raw.strip().replace("−", "-").replace("–", "-")
        if _THOUSANDS.fullmatch(text):
            raise ValueError(
                f"{quote(raw)} can be read in two ways; write {text.replace(',', '')} or"
                f" {text.replace(',', '.')}"
            )
        if _TYPED.fullmatch(text):
            try:
                return Decimal(text.replace(",", "."))
            except InvalidOperation:
                pass
    raise ValueError(f"{quote(raw)} is not a number; write one such as 3 or 2.5")


def to_whole(raw: object) -> int:
    number = _read(raw)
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
    number = _read(raw)
    if not number.is_finite() or not 0 <= number <= 1:
        raise ValueError(f"{quote(raw)} is out of range; write a number from 0 to 1, such as 0.8")
    return Fraction(number.quantize(Decimal("1e-9"), context=_EXACT))


def hundredths(number: Decimal) -> int:
    return int(number.scaleb(2, _EXACT))


def from_units(units: int, places: int) -> Decimal:
    """`units` / 10**places, with neither trailing zeros nor an exponent."""
    whole, rest = divmod(units, 10**places)
    return Decimal(units).scaleb(-places, _EXACT).normalize(_EXACT) if rest else Decimal(whole)


def from_fraction(number: Fraction) -> Decimal:
    """To 40 digits."""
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
    return data.value if isinstance(data, Enum) else data


def plain_fields(record: object, *names: str) -> dict[str, Any]:
    return {name: plain(getattr(record, name)) for name in names}
