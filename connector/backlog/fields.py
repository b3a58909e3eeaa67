"""Numbers from custom fields: options, several raters, and a confidence."""

from collections.abc import Callable, Mapping
from decimal import Decimal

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
    if (chosen := _option(given, options)) is not None:
        return chosen
    try:
        return read_score(name, given)
    except ValueError as error:
        if not isinstance(given, str) or is_number(given):
            raise ValueError(f"{error}.") from None
        fix = (
            "Write one such as 3."
            if name == COST
            else f"Write one, or add it to [values.{name}] options."
        )
        raise ValueError(f"{error}.{did_you_mean(given, options) or ' ' + fix}") from None


def read_field(
    name: str, place: str, content: FieldValue, options: Mapping[str, Decimal], complain: Complain
) -> Decimal | None:
    """None where it is empty or unreadable. Of several chosen options, the mean."""
    try:
        numbers = [read_choice(name, choice, options) for choice in _choices(content)]
    except ValueError as error:
        complain(f"{place[0].upper()}{place[1:]} is passed over: {error}")
        return None
    return sum(numbers, Decimal(0)) / len(numbers) if numbers else None


def read_ratings(
    ticket: Ticket, name: str, value: ValueSettings, complain: Complain
) -> tuple[Decimal, str] | None:
    """The weighted mean of the ratings that are filled in, and where they stand."""
    total = weights = Decimal(0)
    filled = []
    for field, weight in value.raters.items():
        rating = read_field(
            name, f'the field "{field}"', ticket.fields.get(field), value.options, complain
        )
        if rating is not None:
            total += weight * rating
            weights += weight
            filled.append(f'"{field}"')
    return (
        (total / weights, f"the field{'s' * (len(filled) > 1)} {listed(filled)}")
        if filled
        else None
    )


def read_confidence(
    ticket: Ticket, name: str, value: ValueSettings, complain: Complain
) -> Decimal | None:
    choices = _choices(ticket.fields.get(value.confidence)) if value.confidence else ()
    shares = [_share(choice, value.confidence_options) for choice in choices]
    if None in shares:
        given = excerpt(str(choices[shares.index(None)]))
        hint = did_you_mean(given, value.confidence_options)
        complain(
            f'The field "{value.confidence}" is passed over: "{given}" is not a confidence.'
            + (
                hint
                or f" Write it like 0.8 or 80%, or add it to [values.{name}] confidence_options."
            )
        )
        return None
    return sum(filter(None, shares), Decimal(0)) / len(shares) if shares else None


def _share(given: str | float, options: Mapping[str, Decimal]) -> Decimal | None:
    if (chosen := _option(given, options)) is not None:
        return chosen
    try:
        number = read_number(given.strip().removesuffix("%") if isinstance(given, str) else given)
    except ValueError:
        return None
    share = number / 100 if "%" in str(given) or number > _HIGHEST_RATING else number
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
    return next((number for name, number in options.items() if fold(name) == fold(text)), None)
