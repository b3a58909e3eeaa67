import json
from dataclasses import replace
from pathlib import Path

import pytest

from tests.connector.views.report.files import saved
from tests.planner.backlogs import changing, enabler_example, feed_example
from tests.support import cli


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_named_pins_bring_the_gain(tmp_path):
    found = cli("roadmap", saved(tmp_path, enabler_example()), "--releases", "2", "--json").json
    assert (found["score"], found["gain"], found["pins"], found["exclusions"]) == (
        25,
        15.8,
        ["platform"],
        [],
    )
    pinned = saved(tmp_path, changing(enabler_example(), "platform", state="pinned"))
    assert cli("plan", pinned, "--json").json["selected"] == found["releases"][0]["selected"]
    assert (
        "scores the same. Release 1 is the proposal."
        in cli("roadmap", pinned, "--releases", "2").out
    )


def test_the_flags_reach_the_planner(tmp_path):
    def first(*flags):
        return cli("roadmap", saved(tmp_path, enabler_example()), "--json", *flags).json[
            "releases"
        ][0]["selected"]

    assert first() == ["platform"]
    assert (
        first("--keep-proposal")
        == first("--discount", "0")
        == first("--releases", "1")
        == ["themes"]
    )
    assert first("--budget", "10") == ["platform", "store"]


def test_twelve_releases_fit_a_screen_and_titles_cannot_steer_it(tmp_path):
    backlog = changing(enabler_example(), "store", title="\x1b[2J[red]Shop")
    out = cli("roadmap", saved(tmp_path, backlog), "--releases", "12").out
    assert "[red]Shop" in out and "\x1b" not in out and "Releases 5 to 12 are empty" in out


@pytest.mark.parametrize(
    ("flag", "given"),
    [
        *(("--releases", n) for n in ("13", "0", "2.5", "many")),
        *(("--discount", n) for n in ("1.01", "-0.1", "nan")),
    ],
)
def test_a_bad_flag_exits_2_before_anything_is_read(flag, given):
    run = cli("roadmap", "missing.json", flag, given)
    assert (run.code, run.out) == (2, "") and run.err.startswith(f"Error: {flag}: ")


def test_a_negative_capacity_and_a_report_over_the_backlog_exit_2(tmp_path):
    Path("bad.json").write_text(json.dumps({"budget": 3, "capacities": {"Web": -1}, "issues": []}))
    run = cli("roadmap", "bad.json")
    assert run.code == 2 and "Web" in run.err
    path = saved(tmp_path, feed_example())
    assert cli("roadmap", path, "--report", path).code == 2


def test_without_a_plan_it_says_why_everywhere(tmp_path):
    path = saved(tmp_path, replace(feed_example(), floors={"privacy": 6}))
    run = cli("roadmap", path, "--report", "out.html")
    assert run.code == cli("plan", path).code != 0
    assert "No plan exists" in run.out and "No plan exists" in Path("out.html").read_text(
        encoding="utf-8"
    )


def test_an_export_says_which_priority_no_release_has_room_for():
    rows = (
        f"APP-{n},Work,To Do,{name},3" for n, name in enumerate(["Highest"] * 4 + ["Low"] * 3, 1)
    )
    Path("jira.csv").write_text(
        "\n".join(["Issue key,Summary,Status,Priority,Custom field (Story Points)", *rows])
    )
    out = cli("roadmap", "jira.csv", "--budget", "3", "--releases", "2").out
    assert "in no release: 5 issues. The highest priority among them is Highest, with 2." in out
