from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from connector.schedule.cron import next_runs

MONDAY = "2026-12-21T00:00"


def runs(expression, count, after=MONDAY, zone="UTC"):
    return next_runs(
        expression, zone, count, after=datetime.fromisoformat(after).replace(tzinfo=ZoneInfo(zone))
    )


def shown(*arguments):
    return [run.isoformat(timespec="minutes")[5:] for run in runs(*arguments)]


@pytest.mark.parametrize(
    ("field", "days"),
    [
        ("1-5", "Mon Tue Wed Thu Fri"),
        ("0", "Sun"),
        ("7", "Sun"),
        ("0-7", "Mon Tue Wed Thu Fri Sat Sun"),
        ("5-7", "Fri Sat Sun"),
        ("7-2", "Mon Tue Sun"),
        ("*/2", "Tue Thu Sat Sun"),
        ("mon-fri/2", "Mon Wed Fri"),
        ("sun-thu", "Mon Tue Wed Thu Sun"),
        ("mon-sun", "Mon Tue Wed Thu Fri Sat Sun"),
        ("fri-mon", "Mon Fri Sat Sun"),
        ("Monday–FRIDAY", "Mon Tue Wed Thu Fri"),
        ("tues,thurs", "Tue Thu"),
        ("?", "Mon Tue Wed Thu Fri Sat Sun"),
    ],
)
def test_weekdays_have_their_standard_meaning(field, days):
    week = [run for run in runs(f"0 9 * * {field}", 8) if run.date() < date(2026, 12, 28)]
    assert " ".join(f"{run:%a}" for run in week) == days


def test_either_day_field_is_enough_when_both_are_restricted():
    assert [run.day for run in runs("0 9 1 * mon", 4)] == [21, 28, 1, 4]


def test_a_day_field_that_starts_with_a_star_narrows_the_other():
    assert [run.day for run in runs("0 9 */2 * mon", 3)] == [21, 11, 25]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("@daily", ["12-22T00:00+00:00", "12-23T00:00+00:00"]),
        ("@weekly", ["12-27T00:00+00:00", "01-03T00:00+00:00"]),
        ("5/30 * * * *", ["12-21T00:05+00:00", "12-21T00:35+00:00"]),
        ("0 22-1/3 * * *", ["12-21T01:00+00:00", "12-21T22:00+00:00"]),
        ("0 0 31 jan-apr *", ["01-31T00:00+00:00", "03-31T00:00+00:00"]),
    ],
)
def test_familiar_syntax(expression, expected):
    assert shown(expression, 2) == expected


def test_a_leap_day_is_waited_for():
    assert [run.year for run in runs("0 0 29 2 *", 2)] == [2028, 2032]


def test_the_configured_zone_counts_and_not_the_hosts():
    (run,) = next_runs("0 9 * * *", "Asia/Tokyo", 1)
    assert run.astimezone(UTC).hour == 0
    assert timedelta(0) < run - datetime.now(UTC) <= timedelta(days=1)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("0 9 * * mon#1", "not standard cron"),
        ("0 9 L * *", "no day of the month. Write a number from 1 to 31"),
        ("0 9 30 2 *", "never runs"),
        ("0 24 * * *", "from 0 to 23"),
        ("0 9 * * 8", "from 0 to 7"),
        ("0 9 * * mondy", 'Did you mean "monday"'),
        ("*/0 * * * *", "from 1 to 60"),
        ("*/90 * * * *", "from 1 to 60"),
        ("0 0 9 * * *", "five fields"),
        ("", "five fields"),
        ("1,,2 * * * *", "not standard cron"),
        ("٣ * * * *", "not standard cron"),
        ("@reboot", "--now"),
        ("@sometimes", "@daily"),
    ],
)
def test_a_bad_expression_gets_cause_and_fix(expression, message):
    with pytest.raises(ValueError, match=message):
        next_runs(expression, "UTC", 1)


def test_an_unknown_zone_is_refused():
    with pytest.raises(ValueError, match="not a time zone"):
        next_runs("@daily", "Mars/Olympus", 1)


def test_midnight_after_the_short_day_is_not_lost():
    assert [run.day for run in runs("0 0 * * *", 3, "2027-03-27T12:00", "Europe/Berlin")] == [
        28,
        29,
        30,
    ]
    assert [run.day for run in runs("0 0 * * mon", 2, "2027-03-27T12:00", "Europe/Berlin")] == [
        29,
        5,
    ]


def test_a_time_that_the_clocks_skip_runs_when_they_jump():
    assert shown("30 2,3 * * *", 3, "2027-03-27T12:00", "Europe/Berlin") == [
        "03-28T03:00+02:00",
        "03-28T03:30+02:00",
        "03-29T02:30+02:00",
    ]


@pytest.mark.parametrize("expression", ["30 */2 * * *", "*/30 2 * * *"])
def test_a_star_does_not_make_a_repeated_hour_run_twice(expression):
    clock = [f"{run:%d %H:%M}" for run in runs(expression, 4, "2027-10-31T01:00", "Europe/Berlin")]
    assert len(set(clock)) == 4


def test_a_time_that_comes_twice_runs_once():
    assert shown("30 2 * * *", 2, "2027-10-30T12:00", "Europe/Berlin") == [
        "10-31T02:30+02:00",
        "11-01T02:30+01:00",
    ]


def test_a_start_within_the_repeated_hour_does_not_run_it_again():
    start = datetime(2027, 10, 31, 2, 10, fold=1, tzinfo=ZoneInfo("Europe/Berlin"))
    assert next_runs("30 2 * * *", "Europe/Berlin", 1, after=start)[0].date() == date(2027, 11, 1)


def test_an_hourly_schedule_keeps_its_minute_when_the_clocks_go_back_half_an_hour():
    assert shown("45 * * * sun", 2, "2027-04-04T01:00", "Australia/Lord_Howe") == [
        "04-04T01:45+11:00",
        "04-04T02:45+10:30",
    ]


# Santiago and Havana change their clocks at midnight, Lord Howe by half an hour, and Troll by two
# hours.
ZONES = [
    "Europe/Berlin",
    "America/New_York",
    "America/Santiago",
    "America/Havana",
    "Australia/Lord_Howe",
]


@pytest.mark.parametrize("zone", [*ZONES, "Europe/London", "Europe/Dublin", "Antarctica/Troll"])
def test_a_daily_schedule_runs_once_on_each_day_of_a_year(zone):
    for clock in ("0 0", "30 0", "30 1", "15 2", "0 3", "30 23"):
        year = runs(f"{clock} * * *", 365, "2026-12-31T23:59", zone)
        assert [run.date() for run in year] == [
            date(2027, 1, 1) + timedelta(days) for days in range(365)
        ]


@pytest.mark.parametrize("zone", ZONES)
def test_a_schedule_for_every_hour_keeps_its_pace_all_year(zone):
    year = [run.astimezone(UTC) for run in runs("*/30 * * * *", 365 * 48, "2027-01-01T00:00", zone)]
    assert {later - earlier for earlier, later in pairwise(year)} == {timedelta(minutes=30)}
