"""Whether a plan has gone too long without a successful sync."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice

from connector.base.errors import InputError
from connector.base.text import counted, excerpt
from connector.run.state import plan_id
from connector.schedule.cron import parse_cron
from connector.schedule.records import RunRecord, last_success, record_of, resumed_record
from connector.schedule.settings_files import cron_of, tracker_of
from connector.settings import Settings

_MISSES_IN_A_ROW = 2  # one bad run is no alarm
_TIME_FOR_A_RUN = timedelta(minutes=30)
_UNITS = {"s": "seconds", "m": "minutes", "h": "hours", "d": "days"}


@dataclass(frozen=True)
class Health:
    """The verdict on one plan, with its reason."""

    origin: str
    healthy: bool
    reason: str

    def __str__(self) -> str:
        return f"{self.origin}: {'healthy' if self.healthy else 'unhealthy'}: {self.reason}"


def read_age(given: str) -> timedelta:
    """The length of time that `--max-age` gives."""
    found = re.fullmatch(r"([0-9]{1,7}(?:\.[0-9]{1,6})?) ?([smhd])", given.strip().lower())
    if not found or not float(found[1]):
        raise InputError(
            f'--max-age: "{excerpt(given)}" is not a length of time. '
            "Write it like 90s, 30m, 26h or 7d."
        )
    return timedelta(**{_UNITS[found[2]]: float(found[1])})


def health_of_settings(settings: Settings, max_age: timedelta | None, now: datetime) -> Health:
    """Judge the plan of a settings file, which no scheduler need be running."""
    tracker_of(settings)  # raises if there is none
    if max_age is None:
        if not settings.schedule:
            raise InputError(
                f"{settings.origin}: has no schedule to judge by. Add one, or pass --max-age 26h."
            )
        cron_of(settings)  # raises if the schedule cannot be read
    plan = plan_id(settings)
    success = last_success(plan)
    if not success and not record_of(plan):
        reason = "it has not been scheduled or synced on this machine."
        return Health(settings.origin, healthy=False, reason=reason)
    return health_of(resumed_record(settings, success or now), max_age, now)


def health_of(record: RunRecord, max_age: timedelta | None, now: datetime) -> Health:
    """Judge a plan by `max_age`, or else by its schedule and its failures."""
    success = last_success(record.plan_id)
    failures = record.failures_after(success)
    since = success or record.since
    if success:
        reason = f"it last succeeded {_ago(since, now)}"
        failures_allowed = _MISSES_IN_A_ROW - 1
    else:
        reason = f"no success since it was scheduled, {_ago(since, now)}"
        failures_allowed = 0
    if max_age is not None:
        healthy = now - since <= max_age
    else:
        overdue = _is_overdue(record, since, now)
        healthy = not overdue and failures <= failures_allowed
        if overdue and not failures:
            reason += f", and {_MISSES_IN_A_ROW} or more runs have been due since"
            reason += ". Check that the scheduler is running"
    if failures:
        reason += f"; {counted(failures, 'run')} failed since. {record.problem}"
    else:
        reason += "."
    return Health(record.origin, healthy, reason)


def _is_overdue(record: RunRecord, since: datetime, now: datetime) -> bool:
    runs = parse_cron(record.schedule, record.timezone).runs_after(since)
    *_, last_chance = islice(runs, _MISSES_IN_A_ROW)
    return now > last_chance + _TIME_FOR_A_RUN


def _ago(moment: datetime, now: datetime) -> str:
    seconds = max(0, int((now - moment).total_seconds()))
    for unit, size in (("day", 86400), ("hour", 3600), ("minute", 60)):
        if seconds >= 2 * size:
            return f"{counted(seconds // size, unit)} ago"
    return f"{counted(seconds, 'second')} ago"
