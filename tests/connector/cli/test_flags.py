"""--release, --unit and --default-cost on files, and the forecast's own flags."""

import json
from datetime import date, timedelta

import pytest

from tests.support import cli

EXPORT = """\
Summary,Issue key,Issue Type,Status,Priority,Fix Version/s,Original estimate,\
Custom field (Story Points)
Soon,APP-1,Story,To Do,Medium,2.4,7200,3
Later,APP-2,Story,To Do,Medium,2.5,3600,5
Some time,APP-3,Story,To Do,Medium,,,
"""


@pytest.fixture
def export(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "export.csv").write_text(EXPORT)
    return "export.csv"


def test_the_flags_shape_the_backlog_of_an_export(export):
    flags = ("--release", "2.5", "--unit", "Hours", "--default-cost", "0.5")
    backlog = cli("export", export, "--budget", 9, *flags).json
    assert backlog["unit"] == "hours"
    assert [(issue["cost"], issue.get("committed")) for issue in backlog["issues"]] == [
        (2, None),
        (1, True),
        (0.5, None),
    ]


def test_they_say_what_they_override(export, tmp_path):
    (tmp_path / "valueplan.toml").write_text('budget = 9\n[cost]\nunit = "points"\n')
    run = cli("export", export, "--unit", "issues")
    assert "--unit overrides [cost] unit in valueplan.toml: issues, not points." in run.err
    assert "the budget of 9 counts issues too" in run.err


@pytest.mark.parametrize(
    ("flag", "given", "said"),
    [
        ("--unit", "days", "one of: points, hours, issues"),
        ("--default-cost", "-1", 'a number from 0 up, or "median"'),
        ("--default-cost", "mean", 'a number from 0 up, or "median"'),
        ("--default-cost", "nan", "not a finite number"),
        ("--release", " ", "is empty"),
        ("--release", "3.0", "2.4 and 2.5"),
    ],
)
def test_a_bad_one_is_named(export, flag, given, said):
    run = cli("plan", export, "--budget", 9, flag, given)
    assert run.code == 2
    assert run.err.startswith(f"Error: {flag}")
    assert said in run.err


def test_a_backlog_file_keeps_its_unit_and_capacities(tmp_path):
    issue = {"key": "A", "cost": 2, "values": {"privacy": 1}, "team_costs": {"Web": 2}}
    path = tmp_path / "backlog.json"
    path.write_text(
        json.dumps(
            {"format": 1, "budget": 5, "unit": "hours", "capacities": {"Web": 1}, "issues": [issue]}
        )
    )
    run = cli("export", path, "--floor", "privacy=1", "--budget", 7, "--unit", "issues")
    assert (run.json["unit"], run.json["capacities"], run.json["floors"]) == (
        "hours",
        {"Web": 1},
        {"privacy": 1},
    )
    assert "do nothing" in run.err


def test_a_team_and_a_value_called_budget_have_trade_offs_of_their_own(tmp_path):
    issue = {"key": "A", "cost": 2, "values": {"wealth": 3, "budget": 1}, "team_costs": {"Web": 2}}
    path = tmp_path / "backlog.json"
    path.write_text(
        json.dumps({"format": 1, "budget": 5, "capacities": {"Web": 1}, "issues": [issue]})
    )
    runs = [
        cli("tradeoff", typed, path, "--json").json for typed in ("web", "Budget", "values.budget")
    ]
    assert runs[0]["value"] == "teams.Web"
    assert runs[0]["plan"]["bottleneck"]["gain"] == 3
    assert runs[1]["points"] != runs[2]["points"]


@pytest.mark.parametrize("weeks", ["0", "-4", "four", "1e9", "nan"])
def test_a_forecast_needs_a_sane_number_of_weeks(export, weeks):
    run = cli("forecast", export, "--weeks", weeks)
    assert run.code == 2
    assert run.err.startswith("Error: --weeks: ")


@pytest.mark.parametrize(
    ("weeks", "code", "said"), [(10, 0, "at least 20 story points"), (3, 2, "too little history")]
)
def test_a_forecast_from_an_export(tmp_path, weeks, code, said):
    rows = ["Summary,Issue key,Issue Type,Status,Resolution,Resolved,Custom field (Story Points)"]
    for week in range(weeks):
        day = f"{date(2024, 1, 3) + timedelta(weeks=week):%d/%b/%y} 9:00 AM"
        rows += [
            f"Work,APP-1{week},Story,Done,Done,{day},5",
            f"No,APP-2{week},Story,Done,Won't Do,{day},8",
        ]
    (tmp_path / "done.csv").write_text("\n".join(rows))
    run = cli("forecast", tmp_path / "done.csv", "--weeks", 4)
    assert run.code == code
    assert said in run.out + run.err
