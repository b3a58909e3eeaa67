"""Standard cron expressions, and the moments that they name in a time zone.

cronsim finds the moments. This module rewrites the spellings that it lacks, and words the errors.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from cronsim import CronSim, CronSimError

from connector.base.text import excerpt
from planner.model.numbers import plain_minus
from planner.model.words import did_you_mean

EXAMPLE = '"0 6 * * mon-fri"'

_SHORTHANDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "sunday monday tuesday wednesday thursday friday saturday"
_WORD = "[a-z0-9]{1,9}"
_ITEM = re.compile(rf"(?:\*|(?P<first>{_WORD})(?:-(?P<last>{_WORD}))?)(?:/(?P<step>[0-9]{{1,9}}))?")


@dataclass(frozen=True)
class _CronField:
    """One of the five fields. `size` is how many values it has before they repeat."""

    name: str
    low: int
    high: int
    size: int
    words: str = ""

    def rewrite(self, text: str) -> str:
        """The field as cronsim reads it: with numbers for names, and no range that wraps."""
        return ",".join(self._rewrite_item(item) for item in text.split(","))

    def _rewrite_item(self, item: str) -> str:
        found = _ITEM.fullmatch(item)
        if not found:
            raise ValueError(
                f'the {self.name} "{excerpt(item)}" is not standard cron. '
                "Write *, a number, a range such as 1-5, a list such as 1,3 or a step such as */2."
            )
        step = int(found["step"] or 1)
        if not 1 <= step <= self.size:
            raise ValueError(
                f'the step in the {self.name} "{item}" must be from 1 to {self.size}. Change it.'
            )
        if not found["last"]:
            return re.sub(f"^{_WORD}", self._as_digits, item)
        first = self._number(found["first"])
        last = self._number(found["last"])
        if last < first:  # such as fri-mon
            last += self.size
        counted_on = range(first, last + 1, step)
        numbers = [(number - self.low) % self.size + self.low for number in counted_on]
        return ",".join(map(str, numbers))

    def _as_digits(self, word: re.Match[str]) -> str:
        return str(self._number(word[0]))

    def _number(self, word: str) -> int:
        if word.isdecimal() and self.low <= int(word) <= self.high:
            return int(word)
        names = self.words.split()
        for number, name in enumerate(names, self.low):
            if len(word) >= 3 and name.startswith(word):
                return number
        or_name = f", or a name such as {names[1][:3]}" if names else ""
        raise ValueError(
            f'"{word}" is no {self.name}. Write a number from {self.low} to {self.high}{or_name}.'
            + did_you_mean(word, names)
        )


_FIELDS = (
    _CronField("minute", low=0, high=59, size=60),
    _CronField("hour", low=0, high=23, size=24),
    _CronField("day of the month", low=1, high=31, size=31),
    _CronField("month", low=1, high=12, size=12, words=_MONTHS),
    _CronField("day of the week", low=0, high=7, size=7, words=_WEEKDAYS),
)


@dataclass(frozen=True)
class Cron:
    """A checked schedule, spelt for cronsim."""

    expression: str
    zone: ZoneInfo

    def runs_after(self, moment: datetime) -> Iterator[datetime]:
        """Every later run, in order. They are in UTC, where no hour comes twice."""
        for local in CronSim(self.expression, moment.astimezone(self.zone)):
            run = local.astimezone(UTC)
            # From within a repeated hour, cronsim starts with a run of the hour's first pass.
            if run > moment:
                yield run


def parse_cron(expression: str, timezone: str) -> Cron:
    """Check a schedule. A ValueError gives the cause and the fix; the caller adds the place."""
    typed = zip(_FIELDS, _five_fields(expression), strict=True)
    fields = [field.rewrite(text) for field, text in typed]
    try:
        hours = CronSim(" ".join(fields), datetime.now(UTC)).hours
    except CronSimError:
        raise ValueError(
            f'"{excerpt(expression)}" never runs: no such month has that day. Change the day.'
        ) from None
    # When the clocks change, cronsim keeps the interval if the minute or the hour starts with *,
    # and otherwise the time of day. Only a schedule that covers every hour should do the former.
    minute, hour, *days = fields
    if len(hours) == 24:
        hour = "*"
    else:
        minute = minute.replace("*", "0-59")
        hour = hour.replace("*", "0-23")
    return Cron(" ".join([minute, hour, *days]), _zone(timezone))


def next_runs(
    expression: str, timezone: str, count: int, *, after: datetime | None = None
) -> list[datetime]:
    """The next runs from now, or from `after`, in the schedule's own time zone."""
    cron = parse_cron(expression, timezone)
    runs = cron.runs_after(after or datetime.now(UTC))
    return [run.astimezone(cron.zone) for run in islice(runs, count)]


def _five_fields(expression: str) -> list[str]:
    text = plain_minus(expression).strip().lower().replace("?", "*")
    shown = f'"{excerpt(expression)}"'
    if text == "@reboot":
        raise ValueError(f"{shown} is not a schedule. To sync at start, pass --now.")
    if text.startswith("@") and text not in _SHORTHANDS:
        raise ValueError(f"{shown} is not a schedule. Use one of {', '.join(_SHORTHANDS)}.")
    fields = _SHORTHANDS.get(text, text).split()
    if len(fields) != len(_FIELDS):
        raise ValueError(
            f"{shown} is not the five fields of cron: "
            f"minute, hour, day of the month, month and day of the week. Write it like {EXAMPLE}."
        )
    return fields


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(
            f'"{excerpt(name)}" is not a time zone. Name one such as "Europe/Berlin".'
        ) from None
