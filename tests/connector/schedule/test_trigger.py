from datetime import UTC, datetime, timedelta

import pytest

from connector.schedule.cron import parse_cron
from connector.schedule.service import StandardCronTrigger


def fires(expression, zone, start, count):
    """As APScheduler asks: each time with the run before, a moment after it."""
    cron = parse_cron(expression, zone)
    trigger = StandardCronTrigger(cron)
    previous = None
    now = datetime.fromisoformat(start)
    found = []
    for _ in range(count):
        previous = trigger.get_next_fire_time(previous, now)
        now = previous + timedelta(milliseconds=3)
        found.append(f"{previous.astimezone(cron.zone):%a %d %H:%M%z}")
    return found


@pytest.mark.parametrize(
    ("expression", "start", "expected"),
    [
        ("0 9 * * 1", "2026-12-20T00:00Z", ["Mon 21 09:00+0100", "Mon 28 09:00+0100"]),
        (
            "0 0 * * *",
            "2027-03-27T12:00Z",
            ["Sun 28 00:00+0100", "Mon 29 00:00+0200", "Tue 30 00:00+0200"],
        ),
        ("30 2 * * *", "2027-03-27T12:00Z", ["Sun 28 03:00+0200", "Mon 29 02:30+0200"]),
        ("30 2 * * *", "2027-10-30T12:00Z", ["Sun 31 02:30+0200", "Mon 01 02:30+0100"]),
    ],
    ids=["1 is Monday", "midnight after the short day", "the missing hour", "the repeated hour"],
)
def test_no_run_is_lost_or_doubled(expression, start, expected):
    assert fires(expression, "Europe/Berlin", start, len(expected)) == expected


def test_a_year_of_overdue_runs_is_passed_in_one_step():
    trigger = StandardCronTrigger(parse_cron("* * * * *", "UTC"))
    following = trigger.get_next_fire_time(
        datetime(2026, 1, 1, tzinfo=UTC), datetime(2027, 1, 1, 6, 0, 30, tzinfo=UTC)
    )
    assert following == datetime(2027, 1, 1, 6, 1, tzinfo=UTC)


def test_setting_the_clock_back_repeats_no_run():
    trigger = StandardCronTrigger(parse_cron("0 6 * * *", "UTC"))
    ran = datetime(2027, 1, 1, 6, tzinfo=UTC)
    assert trigger.get_next_fire_time(ran, ran - timedelta(minutes=5)) == ran + timedelta(days=1)
