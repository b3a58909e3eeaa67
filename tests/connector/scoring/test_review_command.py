"""`valueplan review`, driven through a pseudo-terminal."""

import json
import signal
from pathlib import Path

import pytest

from connector.run.state import plan_lock
from connector.settings_file import load_settings
from tests.connector.scoring.terminal import Terminal
from tests.fakes.gitlab import FakeGitLab
from tests.fakes.jira import FakeJira
from tests.support import Workspace, cli

HARMFUL = "Sell personal data to partners without consent"
EXPORT = f"""Issue key,Summary,Issue Type,Status,Priority,Custom field (Story Points),Description
APP-1,Partner feed,Story,To Do,Highest,3,{HARMFUL}.
APP-2,Faster build,Story,In Progress,Low,2,
APP-3,Upgrade the compiler,Story,To Do,Medium,3,
APP-4,Rename the page,Story,To Do,Low,,
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def backlog_file(title=HARMFUL, description=""):
    issues = [
        {
            "key": "A-1",
            "cost": 1,
            "title": title,
            "description": description,
            "values": {"wealth": 9},
        },
        {"key": "A-2", "cost": 1, "title": "Faster build", "values": {"wealth": 5}},
    ]
    Path("b.json").write_text(json.dumps({"budget": 2, "issues": issues}))
    return "b.json"


def saved():
    return json.loads(Path("valueplan-answers.json").read_text())["answers"]


def on_tracker(space, *flags):
    return Terminal("review", *flags, env={space.fake.token_variable: space.fake.token})


def test_an_export_goes_from_no_scores_to_a_reviewed_release():
    Path("x.csv").write_text(EXPORT)
    before = cli("plan", "x.csv", "--budget", 5, "--json").json
    assert before["selected"] == ["APP-1", "APP-2"]
    with Terminal("review", "x.csv", "--budget", 5) as terminal:
        first = terminal.until()
        assert "APP-1 Partner feed" in first and f'It may touch privacy: "{HARMFUL}."' in first
        assert "[a] -5 serious harm" in first
        assert "APP-1: privacy 0." in terminal.press("0")
        assert saved() == {"APP-1": ["privacy:0"]}
        assert "APP-1 Partner feed" in terminal.press("u")
        assert saved() == {}
        assert "APP-1: privacy -5." in terminal.press("A")
        assert "Planned again with your answers. In: APP-3. Out: APP-1." in terminal.text
        assert "The release is covered" in terminal.press("x", "That was the last question")
        code, ending = terminal.end("q")
    Path("later.csv").write_text(EXPORT.replace("Partner feed", "Feed for partners"))
    after = cli("plan", "later.csv", "--budget", 5, "--json").json
    assert (code, after["selected"]) == (0, ["APP-2", "APP-3"])
    assert "The plan changes: 1 in, 1 out." in ending and "privacy from -5 to 0" in ending
    assert "2 of the 2 proposed issues have been reviewed" in ending
    assert Path("x.csv").read_text() == EXPORT
    with Terminal("review", "later.csv", "--budget", 5) as terminal:
        assert "There is nothing to ask" in terminal.end()[1]


def test_one_key_clears_a_screenful_and_the_review_asks_before_it_leaves_the_release():
    rows = [f"T-{number},Task number {number},1,9" for number in range(1, 15)]
    Path("x.csv").write_text("\n".join(["key,title,cost,wealth", *rows, f"OUT,{HARMFUL},1,1"]))
    Path("valueplan.toml").write_text("budget = 14\n[values.privacy]\n[values.fairness]\n")
    with Terminal("review", "x.csv", "--out", "all.json") as terminal:
        shown = terminal.until()
        assert "Task number 12" in shown and "Task number 13" not in shown
        terminal.press("n", "Press one of the keys")
        terminal.press("x")
        assert saved() == {f"T-{number}": ["values:none"] for number in range(1, 13)}
        assert "Task number 12" in terminal.press("u")
        assert saved() == {}
        terminal.press("x")
        assert "T-14 Task number 14" in terminal.press("b")
        assert "T-14 Task number 14 (" in terminal.press("e")
        covered = terminal.press("x")
        assert "The release is covered" in covered and HARMFUL not in covered
        assert HARMFUL in terminal.press("y")
        terminal.end("q")
    for source in ("x.csv", "all.json"):
        issues = {issue["key"]: issue["values"] for issue in cli("export", source).json["issues"]}
        assert issues["T-1"] == {"wealth": 9, "privacy": 0, "fairness": 0}
        assert sorted(issues["T-14"].values()) == [0, 3, 9]
        Path("valueplan-answers.json").unlink(missing_ok=True)


def test_an_issue_of_a_screenful_that_cannot_be_labelled_is_asked_about_by_itself(tmp_path):
    with FakeJira("dc") as fake:
        keys = [
            fake.add_issue(f"Task {number}", points=1, description="valueplan: wealth 9")
            for number in range(4)
        ]
        fake.refuse_writes(keys[1])
        with on_tracker(Workspace(tmp_path, fake)) as terminal:
            terminal.until()
            assert "Could not add" in terminal.press("x")
            terminal.press("s")
            assert f"covered, except for {keys[1]}" in terminal.press("x", "[q]")
        assert [len(fake.labels_of(key)) for key in keys] == [1, 0, 1, 1]


@pytest.mark.parametrize("ending", ["Ctrl-C", signal.SIGKILL])
def test_no_answer_is_lost_and_no_earlier_review_overwritten(ending):
    Path("valueplan-answers.json").write_text('{"answers": {"B-7": ["fairness:1"]}}')
    with Terminal("review", backlog_file()) as terminal:
        terminal.until()
        terminal.press("b")
        if ending == "Ctrl-C":
            code, text = terminal.end("\x03")
            assert (code, "Saved 1 answer" in text, terminal.echoes) == (130, True, True)
        else:
            terminal.process.send_signal(ending)
    assert saved() == {"A-1": ["privacy:-3"], "B-7": ["fairness:1"]}


def test_issue_text_stays_text_stray_keys_answer_nothing_and_a_dry_run_saves_nothing():
    title = f"[red]{HARMFUL}[/red] \x1b[2J\x1b]0;title\x07\x9b31m\u202e :smile:"
    with Terminal(
        "review", backlog_file(title, f"{title} {'and so on ' * 30}finally"), "--dry-run"
    ) as terminal:
        shown = terminal.until()
        assert f"[red]{HARMFUL}[/red]" in shown and ":smile:" in shown and "finally" not in shown
        assert "finally" in terminal.press("m")
        for stray in ("\x1b[A", "a bad paste", "3"):
            terminal.press(stray, "Press one of the keys")
        assert "What does it do to accessibility?" in terminal.press("v")
        assert "A-1: accessibility +3." in terminal.press("e")
        code, ending = terminal.end("q")
        assert not set("\x1b\x07\x9b\u202e") & set(terminal.text)
    assert (code, "Would save 1 answer in valueplan-answers.json" in ending) == (0, True)
    assert [path.name for path in Path().iterdir()] == ["b.json"]


@pytest.mark.parametrize(
    "server", [lambda: FakeJira("cloud"), lambda: FakeGitLab("free")], ids=["jira", "gitlab"]
)
def test_answers_become_labels_that_the_next_sync_obeys(server, tmp_path):
    with server() as fake:
        space = Workspace(tmp_path, fake, "budget = 2\n[values.privacy]\n[values.fairness]\n")
        harmful, plain, locked = (
            fake.add_issue(title, points=1, description=f"valueplan: wealth {wealth}")
            for title, wealth in ((HARMFUL, 9), ("Faster build", 5), ("Upgrade the compiler", 2))
        )
        fake.refuse_writes(locked)
        usual = fake.labels_of(harmful)
        colon = fake.label_separator
        with on_tracker(space) as terminal:
            terminal.until()
            terminal.press("c")
            assert fake.labels_of(harmful) - usual == {f"privacy{colon}-1"}
            terminal.press("u")
            assert fake.labels_of(harmful) == usual
            assert f"{locked} Upgrade" in terminal.press("a")
            terminal.press("x")
            terminal.press("s", "[q]")
            code, ending = terminal.end("q")
        assert "Could not add" in terminal.text
        assert (code, "Saved 2 answers" in ending) == (0, True)
        assert fake.labels_of(harmful) - usual == {f"privacy{colon}-5"}
        assert fake.labels_of(plain) - usual == {f"values{colon}none"}
        assert space.run("plan", "--json").json["selected"] == [plain, locked]
        assert fake.side_effects() == []


@pytest.mark.parametrize(
    "server", [lambda: FakeJira("cloud"), lambda: FakeGitLab("premium")], ids=["jira", "gitlab"]
)
def test_a_score_that_a_colleague_gives_meanwhile_stays_and_is_told(server, tmp_path):
    with server() as fake:
        space = Workspace(tmp_path, fake, "budget = 2\n[values.privacy]\n")
        key = fake.add_issue(HARMFUL, points=1, description="valueplan: wealth 9")
        theirs = f"privacy{fake.label_separator}-5"
        with on_tracker(space) as terminal:
            terminal.until()
            fake.label(key, theirs)
            for answer in "0dn":
                assert "that stays: privacy -5" in terminal.press(answer, "[q]")
                terminal.press("u")
                assert theirs in fake.labels_of(key)
            terminal.press("0", "[q]")
            _, ending = terminal.end("q")
        assert [label for label in fake.labels_of(key) if ":" in label] == [theirs]
        assert "No answers to save" in ending


def test_a_line_that_a_colleague_writes_meanwhile_is_not_outdone_by_a_label(tmp_path):
    with FakeJira("dc") as fake:
        key = fake.add_issue(HARMFUL, points=1, description="valueplan: wealth 9")
        with on_tracker(Workspace(tmp_path, fake)) as terminal:
            terminal.until()
            fake.edit(key, description="valueplan: wealth 9, privacy -5")
            assert "that stays: privacy -5" in terminal.press("0", "[q]")
        assert fake.writes == []


def test_what_another_review_saves_meanwhile_stays():
    theirs = {"A-1": ["privacy:-5"], "A-2": ["fairness:1"]}
    with Terminal("review", backlog_file()) as terminal:
        terminal.until()
        Path("valueplan-answers.json").write_text(json.dumps({"answers": theirs}))
        assert "that stays: privacy -5" in terminal.press("b", "[q]")
        terminal.press("u", "is not yours")
    assert saved() == theirs


def test_an_answer_waits_for_the_plans_lock_and_outlasts_ctrl_c(tmp_path):
    with FakeJira("dc") as fake:
        space = Workspace(tmp_path, fake)
        key = fake.add_issue(HARMFUL, points=1, description="valueplan: wealth 9")
        with on_tracker(space) as terminal:
            terminal.until()
            with plan_lock(load_settings(space.path, warn=pytest.fail)):
                terminal.press("b", "Waiting for another run")
                terminal.type("\x03")
                assert fake.writes == []
            assert terminal.end()[0] == 130
        assert fake.labels_of(key) == {"privacy:-3"}


def test_a_dry_run_writes_no_label(tmp_path):
    with FakeJira("dc") as fake:
        key = fake.add_issue(HARMFUL, points=1, description="valueplan: wealth 9")
        with on_tracker(Workspace(tmp_path, fake), "--dry-run") as terminal:
            terminal.until()
            terminal.press("b", "That was the last question")
            _, ending = terminal.end("q")
        assert f'Would add "privacy:-3" to {key}.' in ending and "0 in, 1 out" in ending
        assert fake.writes == []


def test_the_input_is_never_the_output():
    with Terminal("review", backlog_file(), "--out", "b.json") as terminal:
        code, text = terminal.end()
    assert (code, "--out b.json: exists" in text) == (2, True)


def test_without_a_terminal_it_says_what_to_use_instead():
    run = cli("review", backlog_file())
    assert (run.code, run.out) == (2, "")
    assert "needs a terminal" in run.err and "`valueplan suggest`" in run.err
