"""The tables that say what is valued: `[values.NAME]` and `[links]`."""

import re
from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from connector.base.text import excerpt, figure, fold
from connector.settings.running import Accounts
from connector.settings.types import (
    Amount,
    Number,
    SettingsTable,
    Text,
    Weight,
    is_off,
    number,
    one_of,
)
from planner import WEALTH, RelativeFloor, parse_floor
from planner.model.numbers import UnusableNumberError
from planner.model.words import spoken, value_name

Floor = Decimal | RelativeFloor | None  # None for a value that has no floor

STRENGTHS = {"weak": Decimal("0.25"), "medium": Decimal("0.5"), "strong": Decimal("0.75")}
COST_NAMES = ("cost", "weight")
WEALTH_KEYS = {"priority_per", "from_epic", "per_cost"}  # no other value has these
PER_COST_FIELDS = ("wsjf", "rice")  # methods that divide by size
WEALTH_SPOKEN = spoken(WEALTH)


def strength_name(strength: Decimal) -> str:
    """An influence's size as a word, or as a number if there is no word for it."""
    names = {share: name for name, share in STRENGTHS.items()}
    return names.get(abs(strength)) or figure(abs(strength))


def read_floor(given: Any) -> Floor:
    """Reads a floor from the settings, a flag or a command."""
    says_none = isinstance(given, str) and fold(given) == "none"
    if says_none or is_off(given):
        return None
    if isinstance(given, str) and given.strip().endswith("%"):
        percent = number(given.strip()[:-1])
        if not 0 <= percent <= 100:
            raise ValueError('a percentage must lie between "0%" and "100%"')
        return parse_floor(f"{percent}%")
    try:
        return parse_floor(number(given))
    except UnusableNumberError:
        raise
    except ValueError:
        raise ValueError(
            'must be a number, a percentage such as "60%", or false for no floor'
        ) from None


def _harm_limit(limit: Decimal) -> Decimal:
    if limit < 0:
        raise ValueError(
            "is a size of harm, so it has no minus. "
            f"To keep out scores below {limit}, write {-limit}"
        )
    return limit


def _strength(given: Any) -> Decimal:
    if isinstance(given, str) and fold(given) in STRENGTHS:
        return STRENGTHS[fold(given)]
    return number(given)


_Confidence = Annotated[Amount, Field(le=1)]
_Strength = Annotated[Decimal, Field(gt=0, le=1), BeforeValidator(_strength)]


class ValueSettings(SettingsTable):
    """Where a value's scores stand, and the rules that protect it."""

    field: Text | None = None
    fields: dict[Text, Weight] = Field(default_factory=dict)
    options: dict[Text, Number] = Field(default_factory=dict)
    confidence: Text | None = None
    confidence_options: dict[Text, _Confidence] = Field(default_factory=dict)
    floor: Annotated[Floor, PlainValidator(read_floor)] = Decimal(0)
    harm_limit: Annotated[Number, AfterValidator(_harm_limit)] | None = None
    description: str = ""
    owners: Accounts = ()
    priority_per: Weight | None = None  # `resolve` works it out
    from_epic: bool = True
    per_cost: bool | None = None  # unless it is set, the fields' names tell

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.field and self.fields:
            raise ValueError(
                "has both field and fields. Keep field for one rater, or fields for several"
            )
        return self

    @property
    def raters(self) -> dict[str, Decimal]:
        """The weight of each field that holds a rating."""
        if self.field:
            return {self.field: Decimal(1)}
        return self.fields

    @property
    def is_per_cost(self) -> bool:
        """Whether the fields hold a figure that is already divided by the issue's size."""
        if self.per_cost is not None:
            return self.per_cost
        return bool(self.raters) and all(map(_names_a_ratio, self.raters))


def _names_a_ratio(field: str) -> bool:
    """Whether it is the result of such a method, as "RICE score" is and "RICE reach" is not."""
    words = set(re.findall(r"[^\W\d_]+", fold(field))) - {"score", "value", "priority", "total"}
    return len(words) == 1 and words.pop() in PER_COST_FIELDS


def by_proper_names(values: dict[str, ValueSettings]) -> dict[str, ValueSettings]:
    """The tables under the names that the planner uses. Refuses two for one value."""
    first_spellings: dict[str, str] = {}
    named = {}
    for typed, value in values.items():
        name = _proper_name(typed)
        first = first_spellings.setdefault(fold(name).replace("-", ""), typed)
        if first != typed:
            raise ValueError(f'"{first}" and "{typed}" are the same value. Keep one')
        if name != WEALTH and value.model_fields_set & WEALTH_KEYS:
            raise ValueError(
                f'"{typed}" has priority_per, from_epic or per_cost. '
                "Move that line to [values.wealth]"
            )
        if name == WEALTH and value.model_fields_set & {"floor", "harm_limit"}:
            raise ValueError(
                "wealth is what the plan maximises, so it has no floor or harm_limit. "
                "Remove that line"
            )
        if name == WEALTH and value.owners:
            raise ValueError("wealth has no owners: the leads answer for it. Remove that line")
        named[name] = value
    return named


def _proper_name(typed: str) -> str:
    if fold(typed) == fold(WEALTH_SPOKEN):
        return WEALTH
    name = value_name(typed)
    if not name.isprintable():
        raise ValueError(f'"{excerpt(typed)}" holds an invisible character. Type the name again')
    if fold(typed) in COST_NAMES:
        raise ValueError(
            f'"{typed}" names the estimate in labels and annotations. Give the value another name'
        )
    return name


class LinkMeaning(SettingsTable):
    """What "A <link type> B" says."""

    means: Annotated[str, one_of("blocks", "requires", "conflicts", "nothing")] = "nothing"
    helps: Text | None = None
    hurts: Text | None = None
    strength: _Strength = STRENGTHS["medium"]

    @model_validator(mode="after")
    def _one_effect(self) -> Self:
        if self.helps and self.hurts and fold(self.helps) == fold(self.hurts):
            raise ValueError(f"both helps and hurts {self.helps}. Keep one")
        if "strength" in self.model_fields_set and not self.values:
            raise ValueError('has a strength, but names no value. Add one, as in helps = "privacy"')
        return self

    @property
    def values(self) -> list[str]:
        """The values that it helps or hurts, as they were typed."""
        return [value for value in (self.helps, self.hurts) if value]


def with_short_links_spelt_out(links: Any) -> Any:
    """Turns `Depends = "requires"` into `Depends = { means = "requires" }`."""
    if not isinstance(links, dict):
        return links
    spelt_out = dict(links)
    for name, meaning in links.items():
        if isinstance(meaning, str):
            spelt_out[name] = {"means": meaning}
    return spelt_out
