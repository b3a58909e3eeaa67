import json
import re
from pathlib import Path

import pytest

from tests.fakes.gitlab import FakeGitLab
from tests.fakes.jira import FakeJira
from tests.support import Workspace, cli

WORDS_ALONE = {"VALUEPLAN_SUGGEST__USE_MODEL": "false"}
SETTINGS = "budget = 5\n[suggest]\nuse_model = false\n[values.privacy]\n"


@pytest.fixture
def backlog(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(**first):
        issues = [
            {
                "key": "A-1",
                "cost": 5,
                "title": "Feed",
                "description": "Sell personal data.",
                "values": {"wealth": 1},
            },
            {"key": "A-2", "cost": 5, "title": "GDPR [red]consent\x1b[2J", "values": {"wealth": 9}},
            {"key": "A-3", "cost": 5, "title": "Faster build"},
        ]
        issues[0] |= first
        (tmp_path / "backlog.json").write_text(json.dumps({"budget": 5, "issues": issues}))
        return "backlog.json"

    return write


@pytest.fixture(
    params=[lambda: FakeJira("cloud"), lambda: FakeGitLab("free")], ids=["jira", "gitlab"]
)
def space(request, tmp_path):
    with request.param() as fake:
        yield Workspace(tmp_path, fake, SETTINGS)


def test_json_is_best_first_with_five_fields(backlog):
    run = cli("suggest", backlog(), "--json", env=WORDS_ALONE)
    assert (run.code, run.err, list(run.json)) == (0, "", ["suggestions", "safeguards"])
    best, second = run.json["suggestions"]
    assert second == {
        "issue": "A-1",
        "value": "privacy",
        "score": second["score"],
        "passage": "Sell personal data.",
        "effect": None,
    }
    assert (best["issue"], best["score"] > second["score"]) == ("A-2", True)


@pytest.mark.parametrize(("top", "expected"), [("1", ["A-2"]), ("50", ["A-2", "A-1", "A-3"])])
def test_top_lists_that_many_however_faint(backlog, top, expected):
    run = cli("suggest", backlog(), "--json", "--value", "Privacy", "--top", top, env=WORDS_ALONE)
    assert [one["issue"] for one in run.json["suggestions"]] == expected


@pytest.mark.parametrize("top", ["0", "-1", "2.5", "ten", "²", "9" * 5000], ids=lambda top: top[:5])
def test_a_bad_top_is_explained(backlog, top):
    run = cli("suggest", backlog(), f"--top={top}")
    assert run.code == 2
    assert "like --top 20" in run.err


def test_the_queue_marks_the_proposal_and_keeps_titles_as_text(backlog):
    out = cli("suggest", backlog(proposed=True), env=WORDS_ALONE).out
    assert "A-1 [proposed] Feed" in out
    assert "A-2 GDPR [red]consent[2J" in out
    assert '"Sell personal data."' in out
    assert '"privacy": N' in out


def test_without_a_proposal_it_marks_what_a_plan_would_propose(backlog):
    out = cli("suggest", backlog(), env=WORDS_ALONE).out
    assert re.findall(r"(A-\d) \[would be proposed\]", out) == ["A-2"]


def test_proposed_narrows_the_queue(backlog):
    run = cli("suggest", backlog(proposed=True), "--proposed", "--json", env=WORDS_ALONE)
    assert [one["issue"] for one in run.json["suggestions"]] == ["A-1"]


def test_a_value_without_a_description_is_pointed_out(backlog):
    run = cli("suggest", backlog(values={"thrift": 1}), "--value", "thrift", env=WORDS_ALONE)
    assert '"thrift" is looked for by its name alone' in run.err
    assert "no unscored issue" in run.out


def test_a_csv_needs_no_budget(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sheet.csv").write_text("Issue key,Summary,Story Points\nA-1,GDPR export,3\n")
    run = cli("suggest", "sheet.csv", env=WORDS_ALONE)
    assert run.code == 0, run.err
    assert "valueplan: privacy N" in run.out


@pytest.mark.parametrize("way", ["line", "label"])
@pytest.mark.parametrize("value", ["privacy", "data care"])
def test_pasting_what_it_offers_scores_the_issue(space, way, value):
    space.configure(SETTINGS.replace("privacy]", f'"{value}"]\ndescription = "GDPR requests."'))
    key = space.fake.add_issue("GDPR export", points=3)
    line, label = re.search(
        r"Paste: (.*) N +\(or the label (.*)N\)", space.run("suggest").out
    ).groups()
    assert space.fake.writes == []
    if way == "line":
        space.fake.edit(key, description=f"{line} 2")
    else:
        space.fake.label(key, f"{label}2")
    assert [one["total"] for one in space.run("plan", "--json").json["values"].values()] == [2]
    assert space.run("suggest", "--json").json["suggestions"] == []


def test_a_suggestion_reaches_the_summary_alone_and_a_missing_model_fails_no_sync(space):
    space.configure(SETTINGS.replace("use_model = false", 'model_folder = "nowhere"'))
    key = space.fake.add_issue("Partner feed", points=3, description="We sell personal data.")
    run = space.run("sync", "--json")
    assert (run.code, run.json["values"]["privacy"]["total"]) == (0, 0)
    assert "words alone" in run.err
    assert space.fake.comments_on(key) == []
    assert "We sell personal data" in space.fake.description_of(*space.fake.created_by_bot())
    assert space.run("sync", "--json").json["changes"] == []


@pytest.mark.parametrize(
    ("issues", "flags", "said"),
    [
        ([], [], "the backlog has no issues"),
        ([{"cost": 9, "title": "GDPR"}], ["--proposed"], "the proposal has no issues"),
        (
            [{"cost": 1}],
            ["--top", "3"],
            "privacy: no unscored issue has a title or description to read.",
        ),
        (
            [{"cost": 1, "title": "GDPR", "values": {"privacy": 0}}],
            [],
            "privacy: every issue is scored for it.",
        ),
    ],
)
def test_an_empty_queue_says_why_it_is_empty(tmp_path, issues, flags, said):
    (tmp_path / "backlog.json").write_text(
        json.dumps({"budget": 5, "issues": [{"key": "A"} | i for i in issues]})
    )
    out = cli(
        "suggest", tmp_path / "backlog.json", "--value", "privacy", *flags, env=WORDS_ALONE
    ).out
    assert said in out
    assert "sign" not in out and "--top" not in out


def test_a_finished_issue_is_not_marked_as_one_to_propose(backlog):
    assert "A-1 Feed" in cli("suggest", backlog(state="done"), env=WORDS_ALONE).out


def test_the_queue_says_how_many_clear_matches_it_leaves_out(backlog):
    assert "And 1 more with a clear sign. To see them all, add --top 2." in (
        cli("suggest", backlog(), "--top", "1", env=WORDS_ALONE).out
    )
    assert "more with" not in cli("suggest", backlog(), env=WORDS_ALONE).out


def test_a_passage_that_many_issues_share_is_no_sign():
    export = Path(__file__).with_name("boilerplate.csv")
    found = cli("suggest", export, "--value", "privacy", "--json").json["suggestions"]
    assert [one["issue"] for one in found] == ["APP-13"]


def test_the_flags_that_shape_a_plan_say_what_is_proposed():
    export = Path(__file__).with_name("free-benefit.csv")
    flags = ("--proposed", "--top", 9, "--value", "privacy", "--json")
    found = cli("suggest", export, *flags, "--budget", 2, "--floor", "security=5").json
    assert {one["issue"] for one in found["suggestions"]} == {"APP-1", "APP-3"}
    refused = cli("suggest", export, *flags)
    assert (refused.code, "--budget" in refused.err) == (2, True)
