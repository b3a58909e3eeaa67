"""What a tracker's fields probably hold, judging by their names and options."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from connector.backlog.priority_names import bare
from connector.backlog.priority_scale import usual_number
from connector.backlog.wealth import LEAST_FILLED
from connector.base.text import fold
from connector.settings.values import PER_COST_FIELDS
from connector.trackers.base import FieldInfo, Survey
from planner import WEALTH
from planner.model.numbers import plain_minus

_ALSO_CALLED = {
    WEALTH: (
        "business-value",
        "business-impact",
        "business-benefit",
        "customer-value",
        "value",
        "wealth",
        *PER_COST_FIELDS,
    ),
    "accessibility": ("accessibility", "a11y"),
    "wellbeing": ("wellbeing", "well-being"),
}
# A field called after a value and such words holds its score. "Security review" or "Privacy risk"
# may be anything.
_SCORE_WORDS = {"impact", "score", "rating", "value", "effect", "benefit", "points"}
MOSTLY_EMPTY = (
    "It is empty on most open issues, which it would make worth nothing. Use it once they have it."
)

_DIRECTIONS = (
    (0, r"neutral|none|no-(impact|effect|change)|n/a|not-applicable|unknown"),
    (-1, r"(harm|hurt|negativ|wors|weaken|damag|degrad|reduc|violat|undermin)\w*"),
    (1, r"(protect|help|positiv|better|improv|strengthen|benefi|support|enhanc|promot)\w*"),
)
_DEGREES = (
    (5, r"very|strong(ly)?|severe(ly)?|major|great(ly)?"),
    (1, r"slight(ly)?|minor|somewhat|little"),
)
_USUAL_DEGREE = 3
_SIZES = {
    "none": 0,
    "xs": 1,
    "s": 3,
    "small": 3,
    "nice-to-have": 3,
    "m": 5,
    "l": 8,
    "large": 8,
    "xl": 13,
}
_LEADING_NUMBER = re.compile(
    r"([+-]?[0-9]{1,6}(?:\.[0-9]+)?)(?:$|\s*[:=(]|\s+-?\s*[^\W\d]|-[^\W\d])"
)


@dataclass(frozen=True)
class FieldGuess:
    """A field that may hold a value's scores."""

    field: FieldInfo
    options: dict[str, Decimal]  # none where the field holds numbers
    doubt: str = ""  # why a person should look before it is used


def guess_field(value: str, survey: Survey) -> FieldGuess | None:
    """The likeliest field for a value: one with no doubt about it, then the one most in use."""
    guesses = [
        _judged(value, field, survey.sampled)
        for field in survey.fields
        if _is_named_after(value, field)
    ]
    return max(guesses, key=lambda guess: (not guess.doubt, guess.field.filled), default=None)


def reference_to(field: FieldInfo) -> str:
    """How the settings name it."""
    if field.name_is_unique and field.name == field.name.strip():
        return field.name
    return field.id


def _other_words(value: str, field: FieldInfo) -> set[str] | None:
    """The words of the field's name beside the value's; None if the value's are not in it."""
    words = "-".join(re.findall(r"[^\W_]+", fold(field.name)))
    for name in _ALSO_CALLED.get(value, (fold(value),)):
        if f"-{name}-" in f"-{words}-":
            return set(f"-{words}-".replace(f"-{name}-", "-").split("-")) - {""}
    return None


def _is_named_after(value: str, field: FieldInfo) -> bool:
    others = _other_words(value, field)
    # "Value" is in too many names to count for business value alone, and most text fields hold
    # prose.
    strict = value == WEALTH or field.kind == "text"
    return others is not None and (others <= _SCORE_WORDS or not strict)


def _judged(value: str, field: FieldInfo, sampled: int) -> FieldGuess:
    scores = _option_scores(value, field.options)
    doubt = ""
    if not (_other_words(value, field) or set()) <= _SCORE_WORDS:
        doubt = "Use it if it holds a score that is higher for the better."
    elif field.kind == "text":
        doubt = "It is a text field: use it if it holds numbers."
    elif None in scores.values():
        harm = "" if value == WEALTH else ", below 0 for harm"
        doubt = f"Give its options their numbers{harm}, and use it."
    elif value == WEALTH and field.filled < sampled * LEAST_FILLED:
        doubt = MOSTLY_EMPTY
    if all(map(_is_number, scores)):
        return FieldGuess(field, {}, doubt)
    options = {name: score or Decimal(0) for name, score in scores.items()}
    return FieldGuess(field, options, doubt)


def _option_scores(value: str, options: Sequence[str]) -> dict[str, Decimal | None]:
    score_of = _worth if value == WEALTH else _effect
    return {name: score_of(name) for name in options}


def _is_number(name: str) -> bool:
    return bool(re.fullmatch(r"[+-]?[0-9]+(\.[0-9]+)?", plain_minus(name).strip()))


def _worth(name: str) -> Decimal | None:
    """An option's business value. Words come before numbers, because "1 - High" is a rank."""
    if _is_number(name):
        return _stated(name)
    words = re.sub(r"\b[0-9]+\b", "", name)
    worth = _SIZES.get(fold(name), usual_number(bare(words)))
    return _stated(name) if worth is None else Decimal(worth)


def _effect(name: str) -> Decimal | None:
    """An option's score. None for "High", which may be for the better or for the worse."""
    if _is_number(name) or plain_minus(name).lstrip()[:1] in "+-":
        return _stated(name)
    direction = next((sign for sign, pattern in _DIRECTIONS if _has(pattern, name)), None)
    if direction is None or (direction and _has("no|not", name)):
        return None
    for degree, pattern in _DEGREES:
        if _has(pattern, name):
            return Decimal(direction * degree)
    return Decimal(direction * _USUAL_DEGREE)


def _stated(name: str) -> Decimal | None:
    found = _LEADING_NUMBER.match(plain_minus(name).strip())
    return Decimal(found[1]) if found else None


def _has(pattern: str, name: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", fold(name)))
