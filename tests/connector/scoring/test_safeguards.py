"""Candidates for safeguards in `suggest --json` and in `review`, and the floor at its end."""

import json
from pathlib import Path

import pytest

from tests.connector.scoring.terminal import Terminal
from tests.fakes.gitlab import FakeGitLab
from tests.support import Workspace, cli

WORDS_ALONE = "[suggest]\nuse_model = false\n"
SHEET = """key,title,description,cost,wealth,labels
A-1,Share the location of riders,,1,20,privacy:-2
A-2,Shorter log retention,,1,9,privacy:2
A-3,Blur the location of riders,,1,8.5,privacy:1
A-4,Opt-in dialog,Goes with A-1.,3,1,privacy:1
A-5,Cookie banner,,3,1,privacy:1
A-6,Faster build,,1,9,values:none
"""


@pytest.fixture(autouse=True)
def _a_sheet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("x.csv").write_text(SHEET)
    Path("valueplan.toml").write_text(f"budget = 3\n[values.privacy]\n{WORDS_ALONE}")


def test_an_issue_that_names_the_harm_comes_before_the_nearest():
    assert cli("suggest", "x.csv", "--json").json["safeguards"] == [
        {"issue": "A-1", "value": "privacy", "candidates": ["A-4", "A-3", "A-2"]}
    ]
    Path("x.csv").write_text(SHEET.replace("privacy:-2", "privacy:-2;privacy:helped-by:A-3"))
    assert cli("suggest", "x.csv", "--json").json["safeguards"] == []


def test_a_safeguard_from_a_review_brings_its_issue_into_later_plans():
    assert cli("plan", "x.csv", "--json").json["selected"] == ["A-1", "A-2", "A-6"]
    with Terminal("review", "x.csv") as terminal:
        assert "[2] A-3 Blur the location" in terminal.until()
        assert "A-1: privacy helped by A-4." in terminal.press("1", "last question")
        terminal.press("u")
        terminal.press("2", "last question")
        code, ending = terminal.end("q")
    assert (code, "1 in, 1 out" in ending) == (0, True)
    saved = json.loads(Path("valueplan-answers.json").read_text())["answers"]
    assert saved == {"A-1": ["privacy:helped-by:A-3"]}
    assert cli("plan", "x.csv", "--json").json["selected"] == ["A-1", "A-2", "A-3"]


def test_a_review_on_a_tracker_writes_the_label(tmp_path):
    with FakeGitLab("free") as fake:
        space = Workspace(tmp_path, fake)
        space.configure(f"budget = 3\n[values.privacy]\n{WORDS_ALONE}")
        harm = fake.add_issue("Track riders", points=1, labels=["privacy:-1"])
        fake.add_issue("Track riders less", points=1, labels=["privacy:1"])
        fake.relate(harm, fake.add_issue("Consent", points=1, labels=["privacy:1"]))
        with Terminal("review", env={fake.token_variable: fake.token}) as terminal:
            terminal.until()
            terminal.press("1", "last question")
            assert terminal.end("q")[0] == 0
        assert "privacy:helped-by:#3" in fake.labels_of(harm)


def test_a_review_ends_with_the_floor_for_a_benefit_that_stays_out():
    rows = "A-1,Faster build,1,9,privacy:0\nA-2,Encrypt personal data and ask for consent,1,2,"
    Path("x.csv").write_text(f"key,title,cost,wealth,labels\n{rows}\n")
    with Terminal("review", "x.csv", "--budget", 1) as terminal:
        terminal.until()
        terminal.press("y")
        terminal.press("f", "last question")
        _, ending = terminal.end("q")
    assert "--floor privacy=1" in ending and "7 less business value" in ending
    plan = cli("plan", "x.csv", "--budget", 1, "--floor", "privacy=1", "--json").json
    assert plan["selected"] == ["A-2"]


def test_a_safeguard_that_shares_no_word_is_found_by_the_value_s_own_words():
    rows = [
        "A-1,Leaderboard for kids,1,9,privacy:-2",
        "A-2,Cookie banner,1,1,privacy:1",
        "A-3,Erase closed accounts,1,1,privacy:1",
        "A-4,Redact e-mail addresses,1,1,privacy:1",
        "A-5,Leave minors unlisted,1,1,privacy:1",
    ]
    Path("x.csv").write_text("\n".join(["key,title,cost,wealth,labels", *rows]))
    (offer,) = cli("suggest", "x.csv", "--json").json["safeguards"]
    assert offer["candidates"][0] == "A-5"
