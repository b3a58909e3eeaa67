"""Units, assumed costs, teams' shares and past weeks' work."""

from datetime import date
from decimal import Decimal

import pytest

from connector.backlog.history import weekly_work
from connector.settings_file import settings_from_table
from connector.tickets.ticket import Account, Kind, Stage
from planner import State, solve
from tests.connector.backlog.support import LABELS, PROPOSED, mapped, ticket


def costs(result):
    return [
        None if issue.state is State.EXCLUDED else issue.cost for issue in result.backlog.issues
    ]


@pytest.mark.parametrize(
    ("unit", "expected"),
    [("points", [3, None, 5, 2]), ("hours", [None, 1.5, None, 2]), ("issues", [1, 1, 1, 1])],
)
def test_each_unit_takes_its_own_estimates_only(unit, expected):
    rest = [ticket("A-3", "weight:5", estimate=None), ticket("A-4", "cost:2", estimate=None)]
    result = mapped(
        ticket("A-1"),
        ticket("A-2", estimate=None, hours=1.5),
        *rest,
        cost={"unit": unit, "default": False},
    )
    assert (costs(result), result.backlog.unit, result.assumed) == (expected, unit, frozenset())


def test_the_median_leaves_out_zeros_and_marks_who_got_it():
    tickets = [
        ticket(f"A-{n}", estimate=size)
        for n, size in enumerate([None, 0.0, 0.0, 2.0, 3.0, 8.0, 13.0])
    ]
    result = mapped(*tickets, cost={"default": "median"})
    assert (costs(result)[0], result.assumed, result.unestimated) == (5.5, {"A-0"}, ())


def test_with_no_estimate_there_is_no_median():
    result = mapped(ticket("A-1", estimate=None), cost={"unit": "points"})
    assert result.unestimated == ("A-1",) and 'unit = "issues"' in result.notices[0]


@pytest.mark.parametrize(
    ("by", "membership"),
    [
        ("Components", {"components": ("mobile", "Docs")}),
        ("label", {"estimate": None, "description": "valueplan: cost 3"}),
        ("project", {"project": "acme/mobile"}),
        ("assignee", {"assignees": (Account("557058:0a", "Mobile"),)}),
        ("Team", {"fields": {"Team": "Mobile"}}),
        ("Team", {"fields": {"Team": ("Mobile", "Docs")}}),
    ],
)
def test_each_source_names_a_team(by, membership):
    labels = ["team::mobile"] if by == "label" else []
    teams = {"by": by, "capacity": {"Mobile": 5}}
    result = mapped(ticket("A-1", *labels, **membership), ticket("A-2"), teams=teams)
    assert [dict(issue.team_costs) for issue in result.backlog.issues] == [{"Mobile": 3}, {}]
    assert (result.without_team, result.notices) == (("A-2",), ())


def test_several_teams_split_a_cost_without_losing_a_hundredth():
    teams = {"by": "component", "capacity": dict.fromkeys("ABC", 5)}
    [issue] = mapped(
        ticket("A-1", estimate=1.0, components=("C", "A", "B")), teams=teams
    ).backlog.issues
    assert dict(issue.team_costs) == {
        "A": Decimal("0.34"),
        "B": Decimal("0.33"),
        "C": Decimal("0.33"),
    }


def test_finished_and_assumed_work_take_from_the_team_and_teamless_work_from_the_budget_alone():
    tickets = [
        ticket("A-1", PROPOSED, stage=Stage.FINISHED, components=("Mobile",)),
        ticket("A-2", "wealth:50", estimate=None, components=("Mobile",)),
        ticket("A-3"),
    ]
    result = mapped(
        *tickets, cost={"default": "median"}, teams={"by": "component", "capacity": {"Mobile": 5}}
    )
    assert list(solve(result.backlog).selected) == ["A-1", "A-3"]


def test_a_team_that_no_issue_has_gets_a_hint():
    teams = {"by": "component", "capacity": {"Mobil": 5, "Web": 5}}
    misspelt, absent = mapped(ticket("A-1", components=("Mobile",)), teams=teams).notices
    assert misspelt.endswith('"Mobil". Did you mean "Mobile"?') and absent.endswith(
        "The issues have Mobile."
    )


def test_past_weeks_hold_finished_issues_only_and_end_on_a_sunday():
    def closed(key, day, stage=Stage.FINISHED, **rest):
        return ticket(key, stage=stage, finished_on=date(2027, 3, day), **rest)

    counted = [
        closed("A-1", 1),
        closed("A-2", 7, estimate=None),
        closed("A-3", 15),
        closed("A-3", 15),
    ]
    others = [
        closed("B-1", 8, Stage.ABANDONED),
        closed("B-2", 8, kind=Kind.EPIC),
        closed("B-3", 8, kind=Kind.SUBTASK),
    ]
    tickets = [*counted, *others, closed("B-4", 22)]
    settings = settings_from_table({})
    assert weekly_work(
        tickets, settings, LABELS, until=date(2027, 3, 24), default_cost=Decimal(2)
    ) == (5, 0, 3)
