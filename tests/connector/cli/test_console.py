"""Pipes, full disks, narrow terminals and floods of warnings."""

import io
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from connector.cli import console, main
from tests.support import cli

SHEET = Path("sheet.csv")
PLAN = ["plan", str(SHEET), "--budget", "9"]
PATH = "acme-corporation/mobile-platform"


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def _a_sheet_and_80_columns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in {"COLUMNS": "80", "LINES": "24", "TERM": "dumb"}.items():
        monkeypatch.setenv(name, content)
    SHEET.write_text("key,cost,wealth\nA,1,2\n")


def exit_code(arguments, out):
    with redirect_stdout(out), pytest.raises(SystemExit) as ended:
        main(arguments)
    return ended.value.code or 0


def on_a_terminal(*keys):
    SHEET.write_text(
        "key,title,cost,wealth\n" + "".join(f"{key},Personalised feed,3,20\n" for key in keys)
    )
    screen = Terminal()
    assert exit_code(PLAN, screen) == 0
    return screen.getvalue()


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_reader_that_leaves_early_changes_neither_the_run_nor_its_exit_code(flags):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        assert exit_code([*PLAN, *flags, "--csv", "plan.csv"], pipe) == 0
    assert "A,,open,1,2" in Path("plan.csv").read_text(encoding="utf-8")


def test_a_closed_standard_output_is_no_fault():
    assert exit_code(PLAN, None) == 0


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_named(capsys):
    with Path("/dev/full").open("w") as full:
        assert exit_code([*PLAN, "--json"], full) == 1
    assert capsys.readouterr().err.startswith(
        "Error: Standard output cannot be written (No space left"
    )


def test_a_dash_is_standard_input():
    command = [sys.executable, "-m", "connector.cli", "export", "-", "--budget", "1"]
    done = subprocess.run(command, input=SHEET.read_bytes(), capture_output=True, check=True)
    assert b'"key": "A"' in done.stdout


def test_long_gitlab_keys_leave_room_for_the_titles():
    screen = on_a_terminal(f"{PATH}/ios#1", f"{PATH}/ios-watch#2")
    assert f"In {PATH}:" in screen
    rows = [line.split()[:3] for line in screen.splitlines() if "#" in line]
    assert sorted(rows) == [
        ["ios#1", "Personalised", "feed"],
        ["ios-watch#2", "Personalised", "feed"],
    ]


def test_a_pipe_gets_whole_keys():
    on_a_terminal(f"{PATH}/ios#1")
    assert f"{PATH}/ios#1" in cli(*PLAN).out


def test_a_sentence_for_a_key_does_not_push_the_figures_off_the_screen():
    screen = on_a_terminal(
        "As a rider I want to download all my data so that I can move to another provider at last"
    )
    assert all(word in screen.split() for word in ("provider", "Personalised", "3", "20", "new"))


def test_a_terminal_breaks_warnings_between_words():
    with redirect_stderr(Terminal()) as screen:
        console.warn("unestimated " * 20)
    assert max(map(len, screen.getvalue().splitlines())) <= 80
    assert screen.getvalue().split()[1:] == ["unestimated"] * 20


def test_one_slip_on_many_issues_does_not_bury_the_other_warnings():
    rows = "".join(f"A-{number},1,2,wealth::review\n" for number in range(1, 101))
    SHEET.write_text(f"key,cost,wealth,labels\n{rows}Z-1,1,2,cost:lots\n")
    run = cli(*PLAN, "--json")
    many, one = run.err.splitlines()
    assert 'A-8 and 92 more: The label "wealth::review"' in many
    assert one.startswith("Warning: Z-1: ")
    assert len(run.json["warnings"]) == 101
