"""Answers on a file outlive the export, and can be brought into the tracker."""

import json
from pathlib import Path

import pytest

from tests.fakes.gitlab import FakeGitLab
from tests.fakes.jira import FakeJira
from tests.support import Workspace, cli

HEADER = "Issue key,Summary,Issue Type,Status,Priority,Labels\n"
LATER = HEADER + "APP-1,Feed,Story,To Do,Highest,{}\nAPP-2,Build,Story,To Do,Low,{}\n"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(answers, path="valueplan-answers.json"):
    Path(path).write_text(json.dumps({"format": 1, "answers": answers}))


def selected(text, *flags, name="later.csv"):
    Path(name).write_text(text)
    return cli("plan", name, "--budget", 1, "--json", *flags).json["selected"]


def test_answers_mean_what_the_labels_would():
    Path("labelled.csv").write_text(LATER.format("privacy:-3", "values:none"))
    labelled = cli("export", "labelled.csv", "--budget", 1).json
    assert selected(LATER.format("", "")) == ["APP-1"]
    save({"APP-1": ["privacy:-3"], "APP-2": ["values:none"], "APP-9": ["fairness:-1"]})
    assert selected(LATER.format("", "")) == ["APP-2"]
    assert cli("export", "later.csv", "--budget", 1).json == labelled
    assert selected(LATER.format("", ""), "--floor", "privacy=false") == ["APP-1"]


def test_the_exports_own_score_wins():
    save({"APP-1": ["privacy:-3"]})
    assert selected(LATER.format("privacy:0", "")) == ["APP-1"]
    assert "beat the answers for APP-1" in cli("plan", "later.csv", "--budget", 1).err


@pytest.mark.parametrize("place", ["downloads/valueplan-answers.json", "valueplan-answers.json"])
def test_the_file_is_found_beside_the_export_or_in_the_current_folder(place):
    Path("downloads").mkdir()
    save({"APP-1": ["privacy:-3"]}, place)
    assert selected(LATER.format("", ""), name="downloads/Jira (2).csv") == ["APP-2"]


def test_the_settings_may_name_the_file_and_keep_their_floor():
    save({"APP-1": ["privacy:-3"]}, "ours.json")
    settings = '[suggest]\nanswers = "ours.json"\n[values.privacy]\n'
    issues = [
        {"key": "APP-1", "cost": 1, "values": {"wealth": 9}},
        {"key": "APP-2", "cost": 1, "values": {"wealth": 1}},
    ]
    for floor, wanted in (("", "APP-2"), ("floor = -3", "APP-1")):
        Path("valueplan.toml").write_text(settings + floor)
        assert selected(json.dumps({"issues": issues}), name="x.reviewed.json") == [wanted]


def test_a_row_number_does_not_carry_an_answer_to_another_sheet():
    save({"1 Feed": ["privacy:-3"]})
    sheet = "key,title,cost,wealth\n1,{},1,9\n2,Build,1,1\n"
    assert selected(sheet.format("Feed")) == ["2"]
    assert selected(sheet.format("Dark mode")) == ["1"]


def test_an_issue_that_touches_no_value_is_not_suggested_again():
    Path("x.csv").write_text(
        "key,title,labels\nA,GDPR consent,values:none\nB,GDPR erasure,\nC,GDPR export,\n"
    )
    save({"B": ["values:none"]})
    assert [it["issue"] for it in cli("suggest", "x.csv", "--json").json["suggestions"]] == ["C"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"answers": {"APP-1": ["privacy:bad"]}}', "APP-1"),
        ('{"answers": {"APP-1": "privacy:-3"}}', "no list of labels"),
        ('{"answers": {"APP-1": ["privacy:1", "Privacy:2"]}}', "scored twice"),
        ('{"answers": {"APP-1": ["wealth:1"]}}', "human value"),
        ('{"format": 2, "answers": {}}', "format 1"),
        ("[]", "no answers file"),
        ('{"answers": ', "line 1"),
    ],
)
def test_a_damaged_file_is_refused_rather_than_planned_without(content, cause):
    Path("valueplan-answers.json").write_text(content)
    Path("x.csv").write_text(LATER.format("", ""))
    run = cli("plan", "x.csv", "--budget", 1)
    assert (run.code, cause in run.err, "valueplan-answers.json" in run.err) == (2, True, True)


@pytest.mark.parametrize(
    "server", [lambda: FakeJira("cloud"), lambda: FakeGitLab("premium")], ids=["jira", "gitlab"]
)
def test_label_writes_the_answers_once_and_replaces_no_score(server, tmp_path):
    with server() as fake:
        space = Workspace(tmp_path, fake, "")
        colon = fake.label_separator
        harm, plain, scored = (fake.add_issue(title, points=1) for title in ("A", "B", "C"))
        fake.label(scored, f"privacy{colon}1")
        answers = {harm: ["privacy:-3", "thrift:1"], plain: ["values:none"], scored: ["privacy:-5"]}
        save(answers | {"GONE-9": ["privacy:1"]})
        assert space.run("label", "--dry-run").code == 0
        assert fake.writes == []
        run = space.run("label")
        labels = [[it for it in fake.labels_of(key) if ":" in it] for key in answers]
        assert labels == [[f"privacy{colon}-3"], [f"values{colon}none"], [f"privacy{colon}1"]]
        assert run.code == 0 and all(name in run.err for name in ("GONE-9", "thrift", scored))
        assert space.run("label", "--json").json["changes"] == []
        assert space.run("label", "other.json").code == 2
