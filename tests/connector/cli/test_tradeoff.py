import re
import shlex
from dataclasses import replace

import pytest

from planner import Backlog, Issue
from tests.connector.views.report.files import saved
from tests.contract.stories import FLAVOURS, Story, settings
from tests.planner.backlogs import feed_example, generated, proposing
from tests.planner.test_teams import two_teams
from tests.support import Workspace, cli


@pytest.fixture
def example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return saved(tmp_path, feed_example())


def rows_of(out):
    return re.findall(r"^ *(-?[\d.]+) +(-?[\d.]+) +(-?[\d.]+) ", out, re.MULTILINE)


def test_the_worked_example_as_a_table(example):
    run = cli("tradeoff", "Privacy", example)
    assert run.code == 0
    assert rows_of(run.out) == [("-7", "-7", "29"), ("1", "1", "21"), ("5", "5", "10")]
    assert re.search(r"\+8 +adds export; drops consent\n.* 0 +the same\n", run.out)
    assert "Every row is proven" in run.out and "sample" not in run.out


def test_the_json_is_format_1(example):
    content = cli("tradeoff", "privacy", example, "--json").json
    assert content.pop("plan")["wealth"] == 21
    first = {"floor": -7, "total": -7, "wealth": 29, "bound": 29, "cost": 8, "proven": True}
    assert content.pop("points")[0] == first | {"selected": ["export", "feed"]}
    assert content == {
        "format": 1,
        "value": "privacy",
        "proven": True,
        "complete": True,
        "timed_out": False,
    }
    points = cli("tradeoff", "budget", example, "--json").json["points"]
    assert [(point["budget"], point["wealth"]) for point in points] == [
        (0, 0),
        (3, 9),
        (6, 10),
        (8, 21),
        (11, 30),
    ]


@pytest.mark.parametrize("value", ["accessibility", "budget"])
def test_each_printed_setting_gives_its_row_in_the_demo(example, value):
    example.unlink()
    cli("demo", "--export", example)
    rows = rows_of(cli("tradeoff", value, example, "--rows", 8).out)
    assert len(rows) == 8
    for setting, total, wealth in rows:
        flags = ("--budget", setting) if value == "budget" else ("--floor", f"{value}={setting}")
        plan = cli("plan", example, "--json", *flags).json
        reached = plan["cost"] if value == "budget" else plan["values"][value]["total"]
        assert (reached, plan["wealth"]) == (float(total), float(wealth))


def test_the_suggested_flag_survives_a_shell(example, tmp_path):
    issues = [
        Issue("A", 1, {"wealth": 5, "social justice": -1}),
        Issue("B", 1, {"wealth": 1, "social justice": 2.25}),
    ]
    path = saved(tmp_path, Backlog(issues, 1))
    flag = re.search(r"as in (.*)\. All", cli("tradeoff", "social_justice", path).out)[1]
    assert cli("plan", path, "--json", *shlex.split(flag)).json["selected"] == ["B"]


def test_a_row_that_is_not_proven_says_how_close_it_is(example, tmp_path):
    issues = [
        Issue("old", 1, {"wealth": 999, "privacy": 1}),
        Issue("new", 1, {"wealth": 1000, "privacy": 1}),
    ]
    path = saved(tmp_path, proposing(Backlog(issues, 1), ["old"]))
    assert re.search(
        r"999 +0 +the same +0\.[1-5]\d?%\n(.*\n)*Not every row is proven",
        cli("tradeoff", "privacy", path).out,
    )
    assert rows_of(cli("tradeoff", "privacy", path, "--gap", 0).out) == [("1", "1", "1000")]


def test_it_shows_the_way_out_of_a_floor_that_is_too_high(example):
    run = cli("tradeoff", "privacy", example, "--floor", "privacy=9")
    assert run.code == 0 and "No plan exists. Another floor for privacy gives one." in run.out
    assert len(rows_of(run.out)) == 3


@pytest.mark.parametrize(
    ("flags", "said"),
    [(("--floor", "privacy=9"), "whatever the budget"), (("--time-limit", "1e-9"), "in time")],
)
def test_no_row_at_all_is_exit_3(example, flags, said):
    run = cli("tradeoff", "budget", example, *flags)
    assert run.code == 3 and said in run.out


@pytest.mark.parametrize(
    ("value", "said"),
    [
        ("privcy", 'Did you mean "privacy"?'),
        ("wealth", "other side"),
        ("joy", "choices are budget and privacy"),
    ],
)
def test_an_unknown_value_is_exit_2(example, value, said):
    run = cli("tradeoff", value, example)
    assert (run.code, run.out) == (2, "") and said in run.err


def test_from_a_tracker_it_writes_nothing(tmp_path):
    with FLAVOURS["jira-dc"]() as fake:
        Story(fake)
        space = Workspace(
            tmp_path, fake, settings(rest="[values.fairness]\n[values.joy]\nfloor = false")
        )
        assert len(rows_of(space.run("tradeoff", "privacy").out)) == 3
        assert "No issue has a score for fairness" in space.run("tradeoff", "fairness").out
        assert 'no issue has a score for "joy"' in space.run("tradeoff", "joy").err
        assert fake.writes == []


def test_a_team_is_traded_off_by_its_name(tmp_path):
    path = saved(tmp_path, two_teams())
    points = cli("tradeoff", "mobile", path, "--json").json["points"]
    assert [point["wealth"] for point in points] == [1, 5, 11, 15, 19]
    assert "What each capacity for Mobile earns" in cli("tradeoff", "teams.Mobile", path).out
    assert 'Did you mean "Mobile"?' in cli("tradeoff", "Mobil", path).err


@pytest.mark.parametrize("command", [["plan"], ["tradeoff", "value-1", "--rows", "2"]])
def test_a_stalled_search_is_told_of(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("planner.mip.search._Course._effort_to_stall", lambda _: 0.01)
    backlog = generated("wide", 1000)
    floors = {value: floor / 2 for value, floor in backlog.floors.items()}
    run = cli(*command, saved(tmp_path, replace(backlog, floors=floors)), "--gap", "0.0001")
    assert run.code == 0
    assert "stalled" in run.out and "longer" in run.out
