"""Each command under "What to do next" works as it is printed."""

import re
import shlex
from pathlib import Path

import pytest
from typer.main import get_command

from connector.cli import build_app
from tests.contract.stories import FLAVOURS, Story
from tests.support import Workspace, cli

SHEET = "key,title,cost,wealth,privacy\nA-1,Maps,3,8,\nA-2,Chat,3,3,1\nA-3,Ads,3,5,\n"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def follow(run, env=None):
    """Runs the steps that a command printed, and returns what each printed in turn."""
    steps = run.out.partition("What to do next")[2].partition("\n\n")[0]
    printed = {}
    for line in re.findall(r"`valueplan (.*?)`", steps):
        name, *arguments = shlex.split(line)
        if name == "review":  # which would wait for a person
            get_command(build_app()).commands[name].make_context(name, list(arguments))
            printed[name] = arguments
            continue
        printed[name] = cli(name, *arguments, env=env)
        assert printed[name].code == 0, printed[name].err
    return printed


def test_for_a_file_they_repeat_its_name_and_the_flags():
    Path("my sheet.csv").write_text(SHEET, encoding="utf-8")
    flags = ["--budget", "3", "--floor", "privacy=0"]
    printed = follow(cli("plan", "my sheet.csv", *flags))
    assert printed.keys() == {"review", "explain"} and printed["review"] == ["my sheet.csv", *flags]
    assert printed["explain"].out.startswith("A-3: Ads\nNot in the plan.")


def test_an_empty_plan_offers_the_command_that_fills_it():
    export = "Issue key,Summary,Issue Type,Status\nA-1,Maps,Story,To Do\n"
    Path("export.csv").write_text(export, encoding="utf-8")
    printed = follow(cli("plan", "export.csv", "--budget", 3, "--unit", "points"))
    assert printed["plan"].out.startswith("Proposed: 1 issue")


def test_the_demo_saves_its_example_first():
    assert follow(cli("demo"))["explain"].out.startswith("RIDE-18")


def test_for_a_tracker_they_lead_from_plan_to_sync_to_accept(tmp_path):
    with FLAVOURS["gitlab-premium"]() as fake:
        story = Story(fake)
        fake.add_version("2.4")
        folder = tmp_path / "elsewhere"
        folder.mkdir()
        token = {fake.token_variable: fake.token}
        synced = follow(Workspace(folder, fake).run("plan"), token)["sync"]
        assert "sync" not in follow(synced, token)
        assert list(fake.versions_of(story.feed)) == ["2.4"]
