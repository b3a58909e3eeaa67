"""`valueplan audit` on exports, sheets and backlog files."""

import json

import pytest

from tests.support import cli

EXPORT = """\
Issue key,Summary,Issue Type,Status,Fix Version/s,Custom field (Story Points),Labels,Labels
APP-1,Personalised feed,Story,Done,2.4,5,privacy:-4,privacy:helped-by:APP-2:strong
APP-2,Consent screen,Story,To Do,2.4,3,privacy:5,
APP-3,Sell location history to advertisers,Story,To Do,2.5,,,
APP-4,Rename a button,Story,To Do,2.5,1,,
APP-5,<script>Old tracker</script>,Story,Done,2.3,1,privacy:-2,
"""


@pytest.fixture
def export(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "export.csv"
    path.write_text(EXPORT, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("flags", "code", "issues", "total"),
    [
        ((), 0, ["APP-1", "APP-2"], 1),
        (("--finished",), 4, ["APP-1"], -7),
        (("--release", "2.3"), 4, ["APP-5"], -2),
        (("--floor", "privacy=2"), 4, ["APP-1", "APP-2"], 1),
        (("--floor", "privacy=100%"), 0, ["APP-1", "APP-2"], 1),
    ],
)
def test_an_export_needs_no_budget(export, flags, code, issues, total):
    run = cli("audit", export, "--json", *flags)
    assert (run.code, run.json["issues"]) == (code, issues)
    assert run.json["values"]["privacy"]["total"] == total


def test_a_release_with_nothing_scored_is_never_called_clean(export):
    run = cli("audit", export, "--release", "2.5")
    assert "could see nothing" in run.out
    assert "keeps every floor" not in run.out
    found = cli("audit", export, "--release", "2.5", "--json").json
    assert (found["nothing_scored"], found["unreviewed"]) == (True, ["APP-3", "APP-4"])
    assert found["look_first"][0]["issue"] == "APP-3"


def test_an_unknown_version_gets_the_nearest_names(export):
    run = cli("audit", export, "--release", "v2.3.0")
    assert run.code == 2
    assert 'Nearest to it: "2.3"' in run.err


def test_a_sheet_that_marks_no_release_is_judged_whole(export):
    export.write_text("key,title,points,privacy\nA,Ads,3,-3\nB,Search,2,0\n", encoding="utf-8")
    run = cli("audit", export, "--json")
    assert (run.code, run.json["fix"]) == (4, {"add": [], "drop": ["A"]})
    assert "all its open issues" in run.err


def test_a_backlog_file_is_judged_by_its_proposal(export):
    issues = [
        {"key": "A", "cost": 1, "values": {"privacy": -3}, "state": "done"},
        {"key": "B", "cost": 1, "values": {"privacy": 9}, "proposed": True},
        {"key": "C", "cost": 1, "values": {"privacy": -9}},
    ]
    path = export.with_name("backlog.json")
    path.write_text(json.dumps({"harm_limits": {"privacy": 2}, "issues": issues}), encoding="utf-8")
    run = cli("audit", path, "--json")
    assert (run.code, run.json["issues"], run.json["fix"]) == (4, ["A", "B"], None)
    assert cli("audit", path, "--release", "2.4").code == 2


def test_the_report_keeps_titles_as_text(export):
    report = export.with_name("audit.html")
    assert cli("audit", export, "--release", "2.3", "--report", report).code == 4
    page = report.read_text(encoding="utf-8")
    assert "&lt;script&gt;Old tracker" in page
    assert "<script" not in page
