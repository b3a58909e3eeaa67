"""An export is planned in one way, with a settings file or without."""

from decimal import Decimal
from pathlib import Path

import pytest

from planner import State
from tests.connector.files.support import load, refusal, warned
from tests.connector.files.test_exports import POINTS, jira
from tests.support import cli

EXPORTS = Path(__file__).parent / "exports"
VERSION = "Fix versions"


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda case, *flags: cli("plan", next(EXPORTS.glob(f"{case}*")), *flags)


@pytest.mark.parametrize(
    ("case", "budget", "selected", "says"),
    [
        ("01", 5, ["APP-1"], ""),
        ("02", 5, ["APP-1"], '"2.4" is taken as the next version'),
        ("03", 3, ["APP-1"], ""),
        ("04", 8, ["APP-1"], "counts hours"),
        ("05", 5, ["APP-1"], "counts issues"),
        ("06-german", 5, ["APP-1"], ""),
        ("06-spanish", 5, ["APP-1"], ""),
        ("07", 3, ["APP-2"], "count as finished: APP-1"),
        ("08", 3, ["acme/app#1"], ""),
        ("09", 3, ["APP-1"], '"Business Value" is empty on most open issues'),
        ("10", 9, ["APP-1", "APP-2"], ""),
        ("11", 2, ["APP-1", "APP-3"], ""),
    ],
)
def test_with_no_settings_and_with_only_a_budget(plan, case, budget, selected, says):
    run = plan(case, "--budget", budget, "--json")
    assert (run.code, run.json["selected"]) == (0, selected)
    assert says in " ".join(run.err.split())
    Path("valueplan.toml").write_text(f"budget = {budget}", encoding="utf-8")
    assert plan(case, "--json").json["selected"] == selected


def test_with_no_default_cost_a_blocker_is_called_unestimated(plan):
    Path("valueplan.toml").write_text("budget = 9\n[cost]\ndefault = false", encoding="utf-8")
    run = plan("10")
    assert "excluded or outside" not in run.out
    assert "want of an estimate: APP-2" in " ".join(run.err.split())


def test_resolved_work_is_never_held_as_work_under_way(plan):
    Path("valueplan.toml").write_text('budget = 3\n[release]\nstarted = "all"', encoding="utf-8")
    assert plan("07", "--json").json["selected"] == ["APP-2"]


def test_the_next_version_is_the_lowest_among_the_open_issues(tmp_path):
    issues = [
        {VERSION: "2.8", "Status": "Done"},
        {VERSION: "2.9", "Status": "Done"},
        {VERSION: "2.9"},
        {VERSION: "2.10"},
        {VERSION: "Backlog"},
        {VERSION: "1.0", "Issue Type": "Epic"},
    ]
    result = load(tmp_path, jira(*issues, extra=[VERSION]))
    assert (result.version.name, result.parked) == ("2.9", {"APP-4": "2.10"})
    assert [(issue.key, issue.state, issue.committed) for issue in result.backlog.issues] == [
        ("APP-2", State.DONE, False),
        ("APP-3", State.OPEN, True),
        ("APP-4", State.EXCLUDED, False),
        ("APP-5", State.OPEN, False),
    ]
    assert not warned(result, "the plan's labels")


def test_versions_of_finished_issues_alone_are_never_next(tmp_path):
    assert (
        load(tmp_path, jira({VERSION: "1.0", "Status": "Done"}, {}, extra=[VERSION])).version
        is None
    )


def test_a_budget_below_a_versions_finished_work_is_for_what_remains(tmp_path):
    export = jira(
        {VERSION: "1.0", "Status": "Done", POINTS: "40"}, {VERSION: "1.0"}, extra=[VERSION]
    )
    result = load(tmp_path, export)
    assert (result.inside, result.backlog["APP-2"].committed) == (("APP-2",), True)
    assert warned(result, 'The finished work in "1.0", 40 story points, would use up the budget')
    named = load(tmp_path, export, settings='[release]\nversion = "1.0"')
    assert named.backlog["APP-1"].state is State.DONE


def test_an_unknown_version_is_refused(tmp_path):
    export = jira({VERSION: "2.4"}, extra=[VERSION])
    assert 'there is no version "3"' in refusal(
        tmp_path, export, settings='[release]\nversion = "3"'
    )


def test_a_column_of_due_dates_orders_the_milestones(tmp_path):
    export = (
        "IID,State,Weight,Milestone,Milestone Due Date\n1,Open,1,Oak,2099-05-01\n2,Open,1,Pine,1"
        " Feb 2099\n"
    )
    result = load(tmp_path, export)
    assert (result.version.name, str(result.ends), result.parked) == (
        "Pine",
        "2099-02-01",
        {"#1": "Oak"},
    )


def test_story_points_are_never_taken_for_hours(tmp_path):
    total = "Σ Original Estimate"
    own = "Original estimate"
    points = "Custom field (Puntos de Historia)"
    issues = [
        {total: "10800", own: "3600", points: "13"},
        {own: "1d 30m"},
        {own: "0"},
        {own: "soon"},
    ]
    export = jira(*({POINTS: ""} | issue for issue in issues), extra=[total, own, points])
    for settings in (None, '[cost]\nunit = "hours"\ndefault = "median"'):
        result = load(tmp_path, export, settings=settings)
        assert [issue.cost for issue in result.backlog.issues] == [
            3,
            Decimal("8.5"),
            *[Decimal("5.75")] * 2,
        ]
        assert (result.backlog.unit, result.assumed) == ("hours", {"APP-3", "APP-4"})
        assert warned(result, 'estimate of APP-4 is passed over: "soon" is not a time')


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        ("5400", "1.5"),
        ("5.400", "1.5"),
        ('"5,400"', "1.5"),
        ("1w 2d 3h 30m", "59.5"),
        ("1mo", "160"),
    ],
)
def test_gitlabs_time_estimates_in_both_layouts(tmp_path, cell, hours):
    backlog = load(tmp_path, f"IID,State,Weight,Time Estimate\n1,Open,,{cell}\n").backlog
    assert (backlog.unit, backlog["#1"].cost) == ("hours", Decimal(hours))


def test_epics_by_id_by_link_and_by_title_alone(tmp_path):
    value = "Custom field (Business Value)"
    link = "Custom field (Epic Link)"
    title = "Parent summary"
    issues = [
        {"Issue Type": "Epic", "Summary": "Checkout", value: "30"},
        {"Parent": "10001", POINTS: "1"},
        {link: "APP-1", POINTS: "2"},
        {"Parent": "99999", title: "Search"},
    ]
    result = load(tmp_path, jira(*issues, extra=[value, link, title]))
    titles = {key: epic.title for key, epic in result.epics.items()}
    assert titles == {"APP-2": "Checkout", "APP-3": "Checkout", "APP-4": "Search"}
    assert [result.backlog[key].values["wealth"] for key in ("APP-2", "APP-3")] == [10, 20]


def test_a_type_of_the_sites_own_is_known_by_its_place_in_the_hierarchy(tmp_path):
    issues = [
        {"Issue Type": "Theme"},
        {"Parent": "10001"},
        {"Issue Type": "Step", "Parent": "10002"},
    ]
    assert load(tmp_path, jira(*issues, {"Issue Type": "Spike"})).inside == ("APP-2", "APP-4")


@pytest.mark.parametrize(
    ("columns", "cells", "key"),
    [("Parent ID,Parent IID,Parent Title", "77,1", "&1"), ("Epic ID,Epic Title", "77", "epic 77")],
)
def test_a_gitlab_epic_is_not_taken_for_the_issue_with_its_number(tmp_path, columns, cells, key):
    result = load(
        tmp_path,
        f"IID,URL,State,{columns}\n1,https://git.example/acme/app/-/issues/1,Open,{cells},Search\n",
    )
    (epic,) = result.epics.values()
    assert (epic.key, epic.title, result.project) == (key, "Search", "acme/app")


def test_a_reopened_issue_is_open_whatever_its_old_resolution(tmp_path):
    export = jira(
        {"Status": "Reopened", "Resolution": "Fixed"},
        {"Status": "Test in UAT", "Resolution": "Fixed"},
    )
    assert load(tmp_path, export).inside == ("APP-1",)


def test_an_issue_in_the_backlog_is_not_under_way_whatever_its_category(tmp_path):
    export = jira(
        {"Status": "Backlog", "Status Category": "In Progress"}, extra=["Status Category"]
    )
    assert not load(tmp_path, export).backlog["APP-1"].committed


def test_the_settings_say_what_a_sites_own_endings_mean(tmp_path):
    issues = [
        {"Inward issue link (Blocks)": ["APP-2", "APP-3"]},
        {"Status": "Live"},
        {"Resolution": "Shelved"},
    ]
    site = (
        '[jira]\nurl = "https://jira.example"\nproject = "APP"\nfinished = ["Live"]\nabandoned ='
        ' ["Shelved"]'
    )
    result = load(tmp_path, jira(*issues), settings=site)
    assert (result.inside, result.backlog["APP-1"].requires, warned(result, "Unknown")) == (
        ("APP-1",),
        ("APP-2",),
        False,
    )


def test_a_line_break_or_a_comma_separates_links(tmp_path):
    export = jira({"Inward issue link (Blocks)": "APP-2\nAPP-3, APP-4"}, {}, {}, {})
    assert load(tmp_path, export).backlog["APP-1"].requires == ("APP-2", "APP-3", "APP-4")
    assert load(tmp_path, 'key,cost,requires\nA,1,"B\r\nC"\nB,1,\nC,1,').backlog["A"].requires == (
        "B",
        "C",
    )


def test_a_version_that_later_ones_have_overtaken_is_not_next(tmp_path):
    done = [{VERSION: name, "Status": "Done"} for name in ("2.0", "2.1")]
    export = jira({VERSION: "1.0"}, {VERSION: "2.2"}, {VERSION: "3.0"}, *done, extra=[VERSION])
    result = load(tmp_path, export)
    assert (result.promised, result.parked) == (("APP-2",), {"APP-3": "3.0"})
    assert warned(result, 'Open issues in "1.0" are not taken as promised')
    assert load(tmp_path, export, settings='[release]\nversion = "1.0"').promised == ("APP-1",)
    assert load(tmp_path, jira({VERSION: "1.0"}, done[0], extra=[VERSION])).promised == ("APP-1",)
    assert load(
        tmp_path, jira({"Issue key": "WEB-1", VERSION: "1.0"}, *done, extra=[VERSION])
    ).promised == ("WEB-1",)


@pytest.mark.parametrize(
    ("first", "key", "second", "is_parked"),
    [
        ("1.0", "WEB-2", "Beta", False),
        ("1.0", "WEB-2", "4.0", False),
        ("Android 2.1", "APP-2", "iOS 5.3", False),
        ("Android 2.1", "APP-2", "android-v2.2", True),
        ("v1.0", "APP-2", "Release 2", True),
        ("1.0", "APP-2", "Future", True),
    ],
)
def test_only_a_later_version_of_the_same_product_parks_an_issue(
    tmp_path, first, key, second, is_parked
):
    result = load(
        tmp_path, jira({VERSION: first}, {"Issue key": key, VERSION: second}, extra=[VERSION])
    )
    assert (result.promised, key in result.parked) == (("APP-1",), is_parked)
    assert warned(result, f'Issues in "{second}" are neither promised nor parked') != is_parked


def test_a_date_of_resolution_tells_what_an_unknown_status_means(tmp_path):
    export = (
        "Clave de incidencia,Estado,Resuelta\nA-1,Desplegado,02/oct/25\nA-2,En"
        " cola,\nA-3,Reabierta,02/oct/25"
    )
    assert load(tmp_path, export).inside == ("A-2", "A-3")


def test_a_translated_export_is_planned_once_its_last_status_is_known(tmp_path):
    result = load(tmp_path, "Clave de incidencia,Estado\nA-1,ACABADO\nA-2,En cola")
    assert (result.inside, warned(result, 'Unknown statuses count as open: "En cola"')) == (
        ("A-2",),
        True,
    )
