"""Time estimates in cells."""

import re

from connector.base.text import excerpt
from planner.model.numbers import is_number, read_number

# The trackers' defaults: a day of 8 hours, a week of 5 days and a month of 4 weeks.
_HOURS = {"mo": 160, "w": 40, "d": 8, "h": 1, "m": 1 / 60, "s": 1 / 3600}
_AMOUNT = re.compile(
    r"([0-9]{1,6}(?:[.,][0-9]{1,6})?) ?(mo|[wdhms])(?:nth|eek|ay|our|r|inute|in|econd|ec)?s?[, ]*+"
)
_GROUPED = re.compile(r"[0-9]{1,3}(?:[.,][0-9]{3})++")
_CLOCK = re.compile(r"([0-9]{1,4}):([0-5][0-9])(?::00)?")


def read_hours(cell: str, *, plain_unit: str) -> float:
    """From "1d 4h", "1:30", or a number of `plain_unit`.

    A ValueError's text ends the caller's sentence.
    """
    text = cell[:100].lower()
    if plain_unit == "s" and _GROUPED.fullmatch(text):  # seconds are whole, so these mark thousands
        text = re.sub("[.,]", "", text)
    if is_number(text) and (number := read_number(text)) >= 0:
        return float(number) * _HOURS[plain_unit]
    if clock := _CLOCK.fullmatch(text):
        return int(clock[1]) + int(clock[2]) / 60
    if _AMOUNT.sub("", text):
        raise ValueError(f'"{excerpt(cell)}" is not a time; write one such as 4h or 1d 2h')
    return sum(
        float(amount.replace(",", ".")) * _HOURS[unit] for amount, unit in _AMOUNT.findall(text)
    )
