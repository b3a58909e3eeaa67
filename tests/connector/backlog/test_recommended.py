from datetime import date

import pytest

from connector.backlog.recommended import recommend
from connector.tickets.ticket import Snapshot, Stage
from connector.tickets.versions import Version
from connector.trackers.registry import settings_from_table
from tests.connector.backlog.support import ticket


def best(*tickets, versions=(), **table):
    return recommend(
        settings_from_table(table),
        Snapshot(tickets, versions=tuple(versions)),
        today=date(2027, 1, 1),
    )


@pytest.mark.parametrize(
    ("points", "hours", "unit", "per"),
    [
        (6, 3, "points", 5),
        (2, 3, "hours", 16),
        (2, 0, "points", 5),
        (1, 0, "issues", 1),
        (0, 0, "issues", 1),
    ],
)
def test_the_unit_is_what_most_of_ten_open_issues_have(points, hours, unit, per):
    tickets = [
        ticket(f"A-{n}", estimate=5.0 if n < points else None, hours=16.0 if n < hours else None)
        for n in range(10)
    ]
    settings = best(*tickets, *(ticket(f"B-{n}", stage=Stage.FINISHED) for n in range(20)))
    assert (settings.cost.unit, settings.wealth.priority_per) == (unit, per)


def test_what_is_set_stays():
    given = {
        "cost": {"unit": "hours", "default": 4},
        "release": {"version": "9.0"},
        "backlog": {"rank": False},
    }
    settings = best(ticket("A-1"), **given)
    assert (settings.cost.unit, settings.cost.default, settings.wealth.priority_per) == (
        "hours",
        4,
        4,
    )
    assert (settings.release.version, settings.release.started, settings.backlog.rank) == (
        "9.0",
        "all",
        False,
    )


def test_where_a_team_prioritises_an_issue_with_no_priority_goes_below_medium():
    assert best(ticket("A-1", priority="Medium"), ticket("A-2")).priorities == {"none": 4}
    assert best(ticket("A-2")).priorities == {}


@pytest.mark.parametrize(
    ("versions", "chosen"),
    [
        ([Version("1.0", due=date(2026, 6, 1))], "next"),
        ([Version("1.0", due=date(2026, 6, 1)), Version("1.1", released=True)], None),
        ([Version("1.0", due=date(2020, 1, 1))], None),
        ([Version("1.0", due=date(2020, 1, 1)), Version("4.0", due=date(2027, 2, 1))], "4.0"),
        ([Version("1.0"), Version("2.0", released=True)], None),
        ([Version("1.0"), Version("2.0", released=True), Version("3.0")], "3.0"),
    ],
)
def test_a_forgotten_version_is_no_promise(versions, chosen):
    assert best(versions=versions).release.version == chosen
