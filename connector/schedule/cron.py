"""Standard cron expressions, and the moments that they name in a time zone.

APScheduler's CronTrigger is not used: it counts weekdays from Monday, demands both day fields where
cron takes either, and loses or doubles runs when the clocks change. Nor is cronsim: it refuses
fri-mon, full names and @daily, gives no fix in its errors, and can lose a run where the clocks
change by half an hour.
"""

import calendar
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from itertools import islice
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from connector.base.errors import did_you_mean
from connector.base.text import excerpt, plain_minus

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
_ITEM = re.compile(
    r"(?:[*?]|(?P<first>[a-z0-9]{1,9})(?:-(?P<last>[a-z0-9]{1,9}))?)(?:/(?P<step>[0-9]{1,9}))?"
)
_LEAP_YEAR = 2000
_DAY = timedelta(days=1)
_MINUTE = timedelta(minutes=1)


@dataclass(frozen=True)
class _Field:
    name: str
    low: int
    size: int
    high: int
    words: str = ""

    def read(self, text: str) -> frozenset[int]:
        return frozenset(number for item in text.split(",") for number in self._item(item))

    def _item(self, item: str) -> list[int]:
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
        first = self.low
        last = self.low + self.size - 1
        if found["first"]:
            first = self._number(found["first"])
            last = (
                self._number(found["last"])
                if found["last"]
                else self.high
                if found["step"]
                else first
            )
        if last < first:  # such as fri-mon
            last += self.size
        return [
            (number - self.low) % self.size + self.low for number in range(first, last + 1, step)
        ]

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
    _Field("minute", low=0, size=60, high=59),
    _Field("hour", low=0, size=24, high=23),
    _Field("day of the month", low=1, size=31, high=31),
    _Field("month", low=1, size=12, high=12, words=_MONTHS),
    _Field("day of the week", low=0, size=7, high=7, words=_WEEKDAYS),
)


@dataclass(frozen=True)
class Cron:
    minutes: frozenset[int]
    hours: frozenset[int]
    days: frozenset[int]
    months: frozenset[int]
    weekdays: frozenset[int]  # 0 is Sunday
    either_day: bool  # both day fields are restricted, so one match is enough
    zone: ZoneInfo

    def runs_after(self, moment: datetime) -> Iterator[datetime]:
        """Every later run, in order and in UTC, where a repeated hour cannot confuse a comparison."""
        latest = moment.astimezone(UTC)
        day = moment.astimezone(self.zone).date() - _DAY
        while True:
            # Two days at a time, because a change of the clocks near midnight mixes their runs.
            upcoming = sorted({*self._runs_on(day), *self._runs_on(day + _DAY)})
            day += _DAY
            end = datetime.combine(day + _DAY, time(), self.zone).astimezone(UTC) - _DAY / 2
            for run in upcoming:
                if latest < run < end:
                    latest = run
                    yield run

    def _runs_on(self, day: date) -> Iterator[datetime]:
        matches = (day.day in self.days, day.isoweekday() % 7 in self.weekdays)
        if day.month in self.months and (any(matches) if self.either_day else all(matches)):
            for hour in self.hours:
                for minute in self.minutes:
                    yield from self._moments(datetime.combine(day, time(hour, minute), self.zone))

    def _moments(self, on_the_clock: datetime) -> tuple[datetime, ...]:
        """When to run for this local time, which a change of the clocks may skip or repeat."""
        first, second = (on_the_clock.replace(fold=fold).astimezone(UTC) for fold in (0, 1))
        # Such a schedule keeps its interval when the clocks change.
        every_hour = len(self.hours) == 24
        if first <= second:
            return (first, second) if every_hour else (first,)
        if every_hour:
            return ()
        # The clocks skip this time, so the run falls on the jump itself.
        while second.astimezone(self.zone).utcoffset() == on_the_clock.utcoffset():
            second += _MINUTE
        return (second,)


def parse_cron(expression: str, timezone: str) -> Cron:
    """A ValueError gives the cause and the fix; the caller adds the place."""
    text = plain_minus(expression).strip().lower()
    if text.startswith("@") and text not in _SHORTHANDS:
        fix = (
            "To sync at start, pass --now."
            if text == "@reboot"
            else f"Use one of {', '.join(_SHORTHANDS)}."
        )
        raise ValueError(f'"{excerpt(expression)}" is not a schedule. {fix}')
    parts = _SHORTHANDS.get(text, text).split()
    if len(parts) != len(_FIELDS):
        raise ValueError(
            f'"{excerpt(expression)}" is not the five fields of cron: minute, hour, day of the'
            f" month, month and day of the week. Write it like {EXAMPLE}."
        )
    minutes, hours, days, months, weekdays = (
        field.read(part) for field, part in zip(_FIELDS, parts, strict=True)
    )
    either_day = parts[2][0] not in "*?" and parts[4][0] not in "*?"
    if not either_day and all(
        min(days) > calendar.monthrange(_LEAP_YEAR, month)[1] for month in months
    ):
        raise ValueError(
            f'"{excerpt(expression)}" never runs: no such month has a day {min(days)}. Change the'
            " day."
        )
    try:
        zone = ZoneInfo(timezone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(
            f'"{excerpt(timezone)}" is not a time zone. Name one such as "Europe/Berlin".'
        ) from None
    return Cron(minutes, hours, days, months, weekdays, either_day, zone)


def next_runs(
    expression: str, timezone: str, count: int, *, after: datetime | None = None
) -> list[datetime]:
    """The next runs from now, or from `after`, in the schedule's own time zone."""
    cron = parse_cron(expression, timezone)
    return [
        run.astimezone(cron.zone)
        for run in islice(cron.runs_after(after or datetime.now(UTC)), count)
    ]
