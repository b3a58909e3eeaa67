import json
from pathlib import Path

import pytest

from tests.connector.files.support import load, refusal, warned
from tests.support import cli

CAPACITY = '[teams]\nby = "{}"\ncapacity = {{ Mobile = 3, Web = 9 }}\n'
JIRA = "Issue key,Issue Type,Custom field (Story Points),"
SHEET = """key,cost,wealth,rank,committed,version,hours
A,3,1,10,,,2
B,3,1,9,yes,2.4,1:30
C,3,1,,no,3.0,1d
"""
FILE = {
    "budget": 8,
    "unit": "hours",
    "capacities": {"Mobile": 5},
    "issues": [{"key": "A", "cost": 4, "rank": 1, "started": True, "team_costs": {"Mobile": 4}}],
}


@pytest.mark.parametrize(
    ("by", "content"),
    [
        ("team", 'key,cost,Team\nA-1,4,"mobile, Web"'),
        ("component", "key,cost,Components\nA-1,4,Mobile; Web"),
        ("assignee", 'key,cost,owner\nA-1,4,"Mobile\nWeb"'),
        ("component", f"{JIRA}Component/s,Component/s\nA-1,Story,4,Mobile,Web"),
        ("Squad", f"{JIRA}Custom field (Squad),Custom field (Squad)\nA-1,Story,4,Mobile,Web"),
        ("label", 'IID,State,Weight,Labels\n1,Open,4,"team::mobile,team::web"'),
        ("assignee", 'IID,State,Weight,Assignee,Assignee Username\n1,Open,4,"M, W","mobile, web"'),
    ],
)
def test_an_issue_of_two_teams(tmp_path, by, content):
    result = load(tmp_path, content, settings=CAPACITY.format(by))
    assert (result.backlog.issues[0].team_costs, result.backlog.capacities["Web"]) == (
        {"Mobile": 2, "Web": 2},
        9,
    )
    assert not warned(result, "does not read")


@pytest.mark.parametrize(
    ("by", "content"),
    [
        ("project", "key,cost,project\nA-1,4,Mobile"),
        ("project", f"{JIRA}Status\nMOBILE-1,Story,4,To Do"),
        ("Team", f"{JIRA}Team Id,Team Name\nA-1,Story,4,36885b3c,Mobile"),
        ("assignee", f"{JIRA}Assignee,Assignee Id\nA-1,Story,4,Mobile,557058:0a"),
    ],
)
def test_an_issue_of_one_team(tmp_path, by, content):
    assert load(tmp_path, content, settings=CAPACITY.format(by)).backlog.issues[0].team_costs == {
        "Mobile": 4
    }


def test_a_sheets_plan_fits_each_team(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("valueplan.toml").write_text(CAPACITY.format("team"), encoding="utf-8")
    Path("s.csv").write_text(
        "key,cost,wealth,team\nA,3,9,Mobile\nB,3,8,Mobile\nC,3,1,Web\n", encoding="utf-8"
    )
    assert cli("plan", "s.csv", "--budget", 6, "--json").json["selected"] == ["A", "C"]


def test_a_sheets_ranks_and_commitments(tmp_path):
    settings = '[backlog]\nrank = true\n[release]\nstarted = "all"'
    issues = load(tmp_path, SHEET, settings=settings).backlog.issues
    assert [(issue.rank, issue.committed) for issue in issues] == [
        (2, False),
        (1, True),
        (None, False),
    ]
    assert "line 4, committed" in refusal(tmp_path, SHEET.replace("no", "maybe"), settings=settings)
    assert "line 2, rank" in refusal(tmp_path, SHEET.replace("10", "top"), settings=settings)


def test_a_sheets_versions_and_hours(tmp_path):
    result = load(
        tmp_path,
        SHEET.replace("cost", "points"),
        settings='[cost]\nunit = "hours"\n[release]\nversion = 2.4',
    )
    assert [float(issue.cost) for issue in result.backlog.issues] == [2, 1.5, 8]
    assert (result.backlog.unit, result.parked) == ("hours", {"C": "3.0"})


def test_a_sheet_whose_issues_are_counted_needs_no_cost(tmp_path):
    assert load(tmp_path, "key,wealth\nA,1").backlog.unit == "issues"
    assert (
        load(tmp_path, "key,wealth\nA,1", settings='[cost]\nunit = "issues"').backlog["A"].cost == 1
    )


def test_a_backlog_file_keeps_its_unit_and_capacities_under_another_budget(tmp_path):
    backlog = load(tmp_path, json.dumps(FILE), settings="[values.privacy]\nfloor = 0").backlog
    assert (backlog.budget, backlog.unit, backlog.capacities) == (10, "hours", {"Mobile": 5})
    assert not backlog["A"].committed


def test_settings_override_a_backlog_files_capacities_and_say_what_does_not_apply(tmp_path):
    settings = CAPACITY.format("label") + '[cost]\nunit = "points"\n[release]\nstarted = "all"'
    result = load(tmp_path, json.dumps(FILE), settings=settings)
    assert (result.backlog.capacities, result.backlog["A"].committed) == ({"Mobile": 3}, True)
    assert warned(result, "overrides the file's capacity for Mobile: 3, not 5")
    assert warned(result, 'no issue belongs to "Web"') and warned(
        result, "The unit points does not apply"
    )
