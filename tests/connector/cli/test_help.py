import subprocess
import sys

import pytest

from connector.cli import COMMANDS
from tests.support import cli


def test_help_imports_neither_the_solver_nor_a_tracker_client():
    command = [sys.executable, "-X", "importtime", "-m", "connector.cli", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {
        line.rpartition("|")[2].strip().partition(".")[0] for line in run.stderr.splitlines()
    }
    assert "typer" in imported
    assert not imported & {
        "ortools",
        "numpy",
        "jira",
        "gitlab",
        "requests",
        "apscheduler",
        "onnxruntime",
    }


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command):
    run = cli(command, "--help")
    assert run.code == 0
    assert run.out.startswith(f"Usage: valueplan {command}")


def test_a_misspelt_command_is_exit_2():
    run = cli("synk")
    assert run.code == 2
    assert "sync" in run.err


def test_no_command_is_cut_short_in_80_columns():
    commands = cli("--help", env={"COLUMNS": "80"}).out.partition("Commands:")[2]
    assert len(commands.strip().splitlines()) == len(COMMANDS)
    assert "..." not in commands


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("pl", "plan"), ("plan --bud", "--budget"), ("roadmap --rel", "--releases")],
)
def test_a_shell_gets_commands_and_flags_completed(typed, offered):
    line = f"valueplan {typed}"
    bash = {"COMP_WORDS": line, "COMP_CWORD": str(len(typed.split()))}
    assert offered in cli(env=bash | {"_VALUEPLAN_COMPLETE": "complete_bash"}).out.split()
    zsh = {"_TYPER_COMPLETE_ARGS": line, "_VALUEPLAN_COMPLETE": "complete_zsh"}
    assert f'"{offered}"' in cli(env=zsh).out
