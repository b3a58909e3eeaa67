"""What is worked out from the backlog, and that one more issue does not move it."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import pytest

from connector.backlog import map_snapshot
from connector.settings_file import settings_from_table
from connector.tickets.memory import Basis
from connector.tickets.ticket import Kind, Snapshot, Stage
from connector.tickets.versions import Version, next_version
from planner import solve
from tests.connector.backlog.support import LABELS, PROPOSED, blocked_by, mapped, ticket


def days_ago(days):
    return date.today() - timedelta(days=days)


def estimated(points, hours=0, of=10):
    return [
        ticket(f"A-{n}", estimate=5.0 if n < points else None, hours=16.0 if n < hours else None)
        for n in range(of)
    ]


def labelled(tickets, result):
    """The tickets as a sync of this backlog leaves them."""
    selected = solve(result.backlog).selected
    return [replace(it, labels=(PROPOSED,)) if it.key in selected else it for it in tickets]


def with_basis(tickets, basis, **table):
    settings = settings_from_table({"budget": 10, **table}).with_basis(basis)
    return map_snapshot(Snapshot(tuple(tickets)), settings, LABELS, None)


@pytest.mark.parametrize(
    ("points", "hours", "unit", "per"),
    [
        (6, 3, "points", 5),
        (2, 3, "hours", 16),
        (2, 0, "points", 5),
        (1, 0, "issues", 1),
        (1, 1, "issues", 1),
        (0, 0, "issues", 1),
    ],
)
def test_the_unit_is_what_most_of_ten_open_issues_have(points, hours, unit, per):
    finished = [ticket(f"B-{n}", stage=Stage.FINISHED) for n in range(20)]
    result = mapped(*estimated(points, hours), *finished)
    assert (result.backlog.unit, result.settings.wealth.priority_per) == (unit, per)
    is_told = any(
        f"the budget counts {unit}" in warning for warning in map(str, result.all_notices)
    )
    assert is_told == (unit != "points")


def test_what_is_set_stays():
    settings = mapped(ticket("A-1"), cost={"unit": "hours", "default": 4}).settings
    assert (settings.cost.unit, settings.cost.default) == ("hours", 4)
    assert settings.wealth.priority_per == 4


def test_a_remembered_basis_holds_until_the_settings_name_another_unit():
    basis = Basis("points", Decimal(2))
    kept = with_basis(estimated(1, hours=9), basis)
    assert (kept.backlog.unit, kept.default_cost) == ("points", 2)
    assert (kept.settings.wealth.priority_per, kept.settings.basis) == (2, basis)
    named = with_basis(estimated(1, hours=9), basis, cost={"unit": "hours"})
    assert named.settings.basis == Basis("hours", Decimal(16))


def test_an_empty_backlog_settles_no_unit():
    assert mapped().settings.basis is None


def test_with_no_memory_an_unrelated_issue_moves_no_label_by_moving_the_median():
    high = [ticket(f"A-{n}", estimate=None, priority="High") for n in range(20)]
    low = [ticket(f"B-{n}", estimate=3.0 + 2 * (n % 2), priority="Low") for n in range(10)]
    first = mapped(*high, *low, budget=80)
    assert first.default_cost == 4
    new = ticket("B-99", estimate=8.0, priority="Lowest")
    second = mapped(*labelled([*high, *low], first), new, budget=80)
    assert set(solve(second.backlog).selected) == {it.key for it in high}


def test_with_no_memory_one_more_estimate_does_not_change_the_unit():
    tickets = labelled(estimated(3, of=20), mapped(*estimated(3, of=20), budget=8))
    tickets[-1] = replace(tickets[-1], estimate=5.0)
    assert mapped(*tickets, budget=8).backlog.unit == "issues"


def test_a_starter_value_counts_once_it_is_scored_and_is_absent_until_then():
    tickets = [
        ticket("A-1", "privacy:-5", "wealth:9"),
        ticket("A-2", "values:none", "security:audit"),
    ]
    result = mapped(*tickets, values={})
    assert result.backlog.floors == {"privacy": 0}
    assert tuple(result.backlog.human_values) == ("privacy",)
    assert list(solve(result.backlog).selected) == ["A-2"]
    assert not result.all_notices


def test_an_issues_own_epic_blocks_nothing_and_another_does():
    epic = ticket("E-1", kind=Kind.EPIC)
    own = ticket("A-1", parent="E-1", links=(blocked_by("E-1"),))
    other = ticket("A-2", links=(blocked_by("E-1"),))
    for result in (mapped(epic, own, other), mapped(own, other, elsewhere=[epic])):
        assert list(solve(result.backlog).selected) == ["A-1"]


@pytest.mark.parametrize(
    ("versions", "chosen"),
    [
        ([Version("1.0", due=days_ago(200))], "1.0"),
        ([Version("1.0", due=days_ago(200)), Version("1.1", released=True)], ""),
        ([Version("1.0", due=days_ago(1500))], ""),
        ([Version("1.0", due=days_ago(1500)), Version("4.0", due=days_ago(-30))], "4.0"),
        ([Version("1.0"), Version("2.0", released=True)], ""),
        ([Version("1.0"), Version("2.0", released=True), Version("3.0")], "3.0"),
    ],
)
def test_a_forgotten_version_is_no_promise(versions, chosen):
    assert mapped(site={"versions": tuple(versions)}).version_name == chosen


def test_next_stays_with_the_planned_version_until_it_is_released():
    hotfix = Version("2.3.1", due=days_ago(-2))
    main = Version("2.4", due=days_ago(-30))
    assert next_version([hotfix, main], kept="2.4") == main
    assert next_version([hotfix, replace(main, released=True)], kept="2.4") == hotfix
