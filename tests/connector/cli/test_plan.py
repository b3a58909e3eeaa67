import json

import pytest

from tests.support import cli

ISSUES = [
    {
        "key": "feed",
        "cost": 5,
        "values": {"wealth": 20, "privacy": -4},
        "influences": [{"value": "privacy", "by": "consent", "strength": 0.75}],
    },
    {"key": "consent", "cost": 3, "values": {"wealth": 1, "privacy": 5}},
    {"key": "export", "title": "[red]Export\x1b[2J :smile:", "cost": 3, "values": {"wealth": 9}},
]


@pytest.fixture
def backlog(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "backlog.json"
    path.write_text(
        json.dumps({"format": 1, "budget": 8, "floors": {"privacy": 0}, "issues": ISSUES})
    )
    return path


def test_the_json_is_plan_format_1(backlog):
    plan = cli("plan", backlog, "--json").json
    assert plan.pop("solve_seconds") >= 0
    assert plan == {
        "format": 1,
        "status": "optimal",
        "reasons": {"consent": "safeguard", "export": "no-room", "feed": "worth"},
        "selected": ["consent", "feed"],
        "cost": 8,
        "budget": 8,
        "wealth": 21,
        "bound": 21,
        "price_of_values": 8,
        "values": {"privacy": {"total": 1, "floor": 0}},
        "violations": [{"kind": "harm", "issue": "feed", "value": "privacy", "loss": 4}],
        "warnings": [],
    }


def test_the_table_says_what_the_values_cost(backlog):
    out = cli("plan", backlog).out
    assert "2 issues, 8 of 8 story points, business value 21" in out
    assert "That plan would take export, and leave out consent." in out


def test_a_title_is_text_in_the_terminal(backlog):
    out = cli("plan", backlog, "--floor", "privacy=false").out
    assert "[red]Export[2J :smile:" in out
    assert "\x1b" not in out


def test_flags_beat_settings_which_beat_the_file_and_the_output_says_so(backlog, tmp_path):
    (tmp_path / "valueplan.toml").write_text("budget = 11\n")
    by_settings = cli("plan", backlog, "--json").json
    by_flags = cli("plan", backlog, "--json", "--budget", "3", "--floor", "Privacy=5").json
    assert (by_settings["wealth"], by_flags["selected"]) == (30, ["consent"])
    assert "budget" in " ".join(by_settings["warnings"])
    assert all(flag in " ".join(by_flags["warnings"]) for flag in ("--budget", "--floor"))


def test_no_plan_is_exit_3_with_a_diagnosis(backlog):
    run = cli("plan", backlog, "--floor", "privacy=6", "--json")
    assert (run.code, run.json["status"], run.json["selected"], run.json["wealth"]) == (
        3,
        "infeasible",
        [],
        None,
    )
    out = cli("plan", backlog, "--floor", "privacy=6").out
    assert run.json["diagnosis"].removeprefix("No plan exists: ").lower() in out.lower()
    assert out.count("No plan exists") == 1


@pytest.mark.parametrize(
    ("flags", "told"),
    [
        (["--budget", "-1"], "--budget: -1 is out of range"),
        (["--budget", "nan"], "nan is not a finite number"),
        (["--floor", "privacy=1,fairness=2"], "once for each value"),
        (["--floor", "Business value=1"], "human value"),
        (["--csv", "-"], "Name a file"),
        (["--csv", "long" * 100], "cannot be written"),
        (["--config", "long" * 100], "cannot be read"),
        (["--config", "."], "this is a folder"),
        (["--gap", "1"], "--gap"),
        (["--time-limit", "0"], "--time-limit"),
        (["--floor", "privacy"], "VALUE=N"),
        (["--floor", "privcy=1"], 'Did you mean "privacy"?'),
        (["--floor", "privacy=120%"], "100%"),
        (["--floor", "wealth=1"], "human value"),
        (["--report", "nowhere/report.html"], "folder that exists"),
        (["--csv", "backlog.json"], "Name another file"),
        (["--config", "absent.toml"], "absent.toml"),
    ],
)
def test_a_bad_flag_is_exit_2_with_the_fix(backlog, flags, told):
    before = backlog.read_bytes()
    run = cli("plan", backlog, *flags)
    assert (run.code, run.out, backlog.read_bytes()) == (2, "", before)
    assert told in run.err


@pytest.mark.parametrize(
    "command", [["plan"], ["sync"], ["export"], ["clear"], ["rollover", "1.0"]]
)
def test_without_settings_a_command_points_to_init(backlog, command):
    run = cli(*command)
    assert run.code == 2
    assert "valueplan init" in run.err


def test_an_override_is_put_down_to_the_variable_or_flag_that_made_it(backlog, tmp_path):
    (tmp_path / "valueplan.toml").write_text("[values.privacy]\n[solver]\ngap = 0.01\n")
    variables = {"VALUEPLAN_BUDGET": "11", "VALUEPLAN_VALUES__PRIVACY__FLOOR": "1"}
    assert cli("plan", backlog, "--gap", "1e-3", env=variables).err.splitlines() == [
        "Warning: --gap overrides [solver] gap in valueplan.toml: 0.001, not 0.01.",
        "Warning: VALUEPLAN_BUDGET overrides the budget in the file: 11, not 8.",
        (
            "Warning: VALUEPLAN_VALUES__PRIVACY__FLOOR overrides the file's floor for privacy: 1,"
            " not 0."
        ),
    ]


def test_without_a_plan_an_earlier_csv_file_is_not_taken_for_this_runs(backlog):
    assert (
        "plan.csv is not written"
        in cli("plan", backlog, "--floor", "privacy=6", "--csv", "plan.csv").err
    )


def test_values_that_no_issue_scores_share_one_line(backlog, tmp_path):
    (tmp_path / "valueplan.toml").write_text(
        "[values.fairness]\nfloor = 0\n[values.security]\nfloor = 0\n"
    )
    lines = [
        line
        for line in cli("plan", backlog).out.splitlines()
        if "fairness" in line or "security" in line
    ]
    assert lines == ["No issue is scored yet on fairness and security."]
