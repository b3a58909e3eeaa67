"""A new tracker is one folder and one entry in the registry."""

import ast
import re
from pathlib import Path

import pytest

from connector.demo.tracker import ExampleTracker
from connector.files.layout import Layout
from connector.markup.rendering import Wiki
from connector.settings import TrackerSettings, read_token
from connector.tickets.ticket import Ticket
from connector.trackers.base import Clue, Dialect, TrackerKind
from connector.trackers.registry import TRACKERS
from tests.support import cli

ROOT = Path(__file__).parents[3]
INIT = (
    "init",
    "--url",
    "https://toy.example.com",
    "--project",
    "RIDE",
    "--budget",
    5,
    "--value",
    "privacy",
)
CARDS = {
    "RIDE-1": "cost 5, wealth 9, privacy -2",
    "RIDE-2": "cost 3, wealth 4",
    "RIDE-3": "cost 3, wealth 2",
}


class ToySettings(TrackerSettings):
    table = "toy"
    address_keys = ("board",)

    board: str

    @property
    def scope(self):
        return self.board


class ToyExport(Layout):
    key_columns = ("card",)
    other_columns = ("back",)

    @staticmethod
    def recognises(table):
        return table.has("card")

    def ticket(self, row):
        return Ticket(row.cell("card"), description=row.cell("back"))


class ToyTracker(ExampleTracker):
    dialect = Dialect("Toy", Wiki(), "=")


class Toy(TrackerKind):
    title = "Toy"
    settings = ToySettings
    example_flags = "--url https://toy.example.com --project RIDE"
    usual_cost = "the card's size"

    def __init__(self):
        self.cards = [
            Ticket(key, description=f"valueplan: {line}", project="RIDE")
            for key, line in CARDS.items()
        ]
        self.last = None

    def connect(self, settings, stop):
        assert read_token(settings.tracker) == "a-token-for-the-toy"
        self.last = ToyTracker(settings, self.cards)
        return self.last

    def clue(self, flags):
        return Clue.ADDRESS if "toy." in (flags.url or "") else Clue.NONE

    def first_table(self, url, flags, prompts):
        return {"url": url, "board": flags.project or prompts.require("--project", "The board")}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.setitem(TRACKERS, "toy", Toy())
    monkeypatch.setenv("VALUEPLAN_TOY__TOKEN", "a-token-for-the-toy")
    monkeypatch.chdir(tmp_path)
    return TRACKERS["toy"]


def test_a_third_tracker_is_set_up_checked_and_synced(toy):
    assert cli(*INIT).code == 0
    written = Path("valueplan.toml").read_text(encoding="utf-8")
    assert "[toy]  # the token comes from the variable VALUEPLAN_TOY__TOKEN" in written
    assert 'board = "RIDE"' in written
    assert "Costs come from the card's size" in written

    check = cli("check")
    assert (check.code, check.err) == (0, "")
    assert "valueplan on Toy" in check.out

    assert cli("sync").code == 0
    snapshot = toy.last.read(print)
    assert [ticket.key for ticket in snapshot.tickets if "release=proposed" in ticket.labels] == [
        "RIDE-2"
    ]
    (summary,) = snapshot.own_issues
    assert "{color:" in summary.description


def test_a_third_trackers_export_is_planned(toy, monkeypatch):
    monkeypatch.setattr("connector.files.backlog_csv.EXPORTS", [ToyExport])
    rows = "".join(f'{key},"valueplan: {line}"\n' for key, line in CARDS.items())
    Path("cards.csv").write_text("Card,Back\n" + rows, encoding="utf-8")
    assert cli("plan", "cards.csv", "--budget", 5, "--json").json["selected"] == ["RIDE-2"]


def test_messages_know_of_a_third_tracker(toy):
    assert "neither jira nor gitlab nor toy" in cli("init", "--tracker", "other").err
    assert (
        "--email is for Jira Cloud. Leave it out for Toy."
        in cli(*INIT, "--tracker", "toy", "--email", "a@b").err
    )
    Path("valueplan.toml").write_text("budget = 5", encoding="utf-8")
    assert "Add a [jira] or a [gitlab] or a [toy] table" in cli("plan").err
    Path("valueplan.toml").write_text(
        '[toy]\nurl = "https://toy.example.com"\nbaord = "RIDE"', encoding="utf-8"
    )
    assert '[toy] baord: is not a setting. Did you mean "board"?' in cli("check").err


def trackers_named_in(source):
    """In names, imports and strings.

    Comments, docstrings and help texts speak to people, and do not count.
    """
    tree = ast.parse(source)
    for node in ast.walk(tree):
        is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        if is_docstring or (isinstance(node, ast.keyword) and node.arg == "help"):
            node.value = ast.Constant("")
    return set(re.findall("|".join(TRACKERS), ast.unparse(tree).lower()))


def test_the_scan_tells_code_from_prose():
    assert trackers_named_in(
        '"""Jira"""\nOption(help="Jira")  # Jira\nif settings.gitlab: pass'
    ) == {"gitlab"}
    assert trackers_named_in('message = f"Ask {who} on Jira"') == {"jira"}


def test_only_a_trackers_own_files_and_the_lists_of_trackers_and_exports_name_it():
    named = {
        (path.relative_to(ROOT).as_posix(), name)
        for package in ("connector", "planner")
        for path in (ROOT / package).rglob("*.py")
        for name in trackers_named_in(path.read_text(encoding="utf-8"))
        if name not in path.relative_to(ROOT).with_suffix("").parts
    }
    lists = ("trackers/registry.py", "files/__init__.py", "files/backlog_csv.py")
    assert named == {(f"connector/{path}", name) for path in lists for name in TRACKERS}
