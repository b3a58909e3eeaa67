"""Numbers from custom fields: options, several raters, and a confidence."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import NamedTuple

from connector.backlog.statements import COST, read_score
from connector.base.text import excerpt, fold
from connector.settings import ValueSettings
from connector.tickets.ticket import FieldValue, Ticket
from planner.model.numbers import is_number, read_number
from planner.model.words import did_you_mean, listed

Complain = Callable[[str], None]

# A confidence from 1 to 10 is more likely a rating than a percentage, so it is refused.
_HIGHEST_RATING = 10


def read_choice(name: str, given: str | float, options: Mapping[str, Decimal]) -> Decimal:
    """The score of an option, or of a plain number. The ValueError gives cause and fix."""
    chosen = _option(given, options)
    if chosen is not None:
        return chosen
    try:
        return read_score(name, given)
    except ValueError as error:
        if not isinstance(given, str) or is_number(given):
            raise ValueError(f"{error}.") from None
        fix = f" Write one, or add it to [values.{name}] options."
        if name == COST:
            fix = " Write one such as 3."
        raise ValueError(f"{error}.{did_you_mean(given, options) or fix}") from None


def read_field(
    name: str, place: str, content: FieldValue, options: Mapping[str, Decimal], complain: Complain
) -> Decimal | None:
    """A field's number: the mean of its choices, or None if it is empty or unreadable."""
    try:
        numbers = [read_choice(name, choice, options) for choice in _choices(content)]
    except ValueError as error:
        complain(f"{place[0].upper()}{place[1:]} is passed over: {error}")
        return None
    return _mean(numbers)


class Ratings(NamedTuple):
    """The ratings that are filled in, their weighted mean, and where they stand."""

    each: tuple[Decimal, ...]
    mean: Decimal
    source: str


def read_ratings(
    ticket: Ticket, name: str, value: ValueSettings, complain: Complain
) -> Ratings | None:
    """What the value's raters gave. None if no field is filled in."""
    each = []
    total = Decimal(0)
    weights = Decimal(0)
    filled = []
    for field, weight in value.raters.items():
        content = ticket.fields.get(field)
        rating = read_field(name, f'the field "{field}"', content, value.options, complain)
        if rating is not None:
            each.append(rating)
            total += weight * rating
            weights += weight
            filled.append(f'"{field}"')
    if not filled:
        return None
    noun = "fields" if len(filled) > 1 else "field"
    return Ratings(tuple(each), total / weights, f"the {noun} {listed(filled)}")


def read_confidence(
    ticket: Ticket, name: str, value: ValueSettings, complain: Complain
) -> Decimal | None:
    """The share by which a value's confidence field multiplies the score, if it is filled in."""
    if not value.confidence:
        return None
    shares = []
    for choice in _choices(ticket.fields.get(value.confidence)):
        share = _share(choice, value.confidence_options)
        if share is None:
            given = excerpt(str(choice))
            hint = did_you_mean(given, value.confidence_options)
            fix = f" Write it like 0.8 or 80%, or add it to [values.{name}] confidence_options."
            complain(
                f'The field "{value.confidence}" is passed over: "{given}" is not a confidence.'
                f"{hint or fix}"
            )
            return None
        shares.append(share)
    return _mean(shares)


def _mean(numbers: list[Decimal]) -> Decimal | None:
    if not numbers:
        return None
    return sum(numbers, Decimal(0)) / len(numbers)


def _share(given: str | float, options: Mapping[str, Decimal]) -> Decimal | None:
    chosen = _option(given, options)
    if chosen is not None:
        return chosen
    is_percentage = "%" in str(given)
    if isinstance(given, str):
        given = given.strip().removesuffix("%")
    try:
        share = read_number(given)
    except ValueError:
        return None
    if is_percentage or share > _HIGHEST_RATING:
        share /= 100
    return share if 0 <= share <= 1 else None


def _choices(content: FieldValue) -> tuple[str | float, ...]:
    choices = content if isinstance(content, tuple) else (content,)
    return tuple(choice for choice in choices if choice is not None and str(choice).strip())


def _option(given: str | float, options: Mapping[str, Decimal]) -> Decimal | None:
    if not options:
        return None
    text = str(given).strip()
    # Exact spellings first: "-" and "--" fold to one name.
    for spelling in (text, text.removesuffix(".0")):
        if spelling in options:
            return options[spelling]
    for name, number in options.items():
        if fold(name) == fold(text):
            return number
    return None
