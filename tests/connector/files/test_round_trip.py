"""`export` and `plan --csv`, through the command line."""

import csv
import json
from decimal import Decimal

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.connector.files.support import as_csv
from tests.support import cli

HEADER = [
    "key",
    "title",
    "cost",
    "wealth",
    "privacy",
    "state",
    "proposed",
    "requires",
    "conflicts",
    "annotations",
]


@pytest.fixture(autouse=True)
def _away_from_any_settings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


keys = st.integers(1, 7).map("A-{}".format)
scores = st.just("") | st.decimals(-9, 20, places=3).map(str)
rows = st.tuples(
    st.text(st.characters(codec="utf-8"), max_size=5),
    st.sampled_from(["", "0", "1", "2.5", "3.335"]),
    scores,
    scores,
    st.sampled_from(
        ["", "", "", "pinned", "excluded", "done", "delivered", "started", "duplicate"]
    ),
    st.sampled_from(["", "yes"]),
    st.just("") | keys,
    st.just("") | keys,
    st.just("")
    | st.builds(
        "{} {} by {}".format,
        st.sampled_from(["wealth", "privacy"]),
        st.sampled_from(["helped", "hurt"]),
        keys,
    ),
)


@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(rows, min_size=2, max_size=6),
    st.integers(0, 9),
    st.sampled_from(["0", "-2", "60%", "false"]),
)
def test_export_then_plan_gives_the_same_plan(tmp_path, rows, budget, floor):
    sheet = tmp_path / "sheet.csv"
    exported = tmp_path / "backlog.json"
    numbered = [[f"A-{number}", *row] for number, row in enumerate(rows, 1)]
    sheet.write_text(
        as_csv([HEADER, *numbered, ["A-9", "", 1, 2.5, 1]], quoting=csv.QUOTE_ALL), encoding="utf-8"
    )
    flags = ("--budget", budget, "--floor", f"privacy={floor}")
    exported.write_text(cli("export", sheet, *flags).out, encoding="utf-8")
    direct = cli("plan", sheet, "--json", *flags)
    again = cli("plan", exported, "--json")
    aside = {"solve_seconds": 0, "warnings": [], "assumed": [], "reasons": {}}
    assert direct.code in (0, 3)
    assert (again.code, again.json | aside) == (direct.code, direct.json | aside)
    assert cli("export", exported).out == exported.read_text(encoding="utf-8")


def planned(folder, issues):
    (folder / "backlog.json").write_text(
        json.dumps({"budget": 9, "issues": issues}), encoding="utf-8"
    )
    run = cli("plan", "backlog.json", "--json", "--csv", "plan.csv")
    assert run.code == 0
    return run.json, (folder / "plan.csv").read_text(encoding="utf-8-sig").splitlines()


def test_the_columns_add_up_to_the_plan(tmp_path):
    helped = [{"value": "privacy", "by": "A-2", "strength": 0.75}]
    plan, lines = planned(
        tmp_path,
        [
            {
                "key": "A-1",
                "cost": 5,
                "values": {"wealth": 2000, "privacy": -4},
                "influences": helped,
            },
            {"key": "A-2", "cost": 30},
            {"key": "A-3", "cost": 0.5, "values": {"wealth": 1.25}, "state": "pinned"},
        ],
    )
    feed, other = csv.DictReader(lines)
    assert Decimal(feed["wealth"]) + Decimal(other["wealth"]) == Decimal(str(plan["wealth"]))
    assert (feed["wealth"], feed["privacy"], other["privacy"], other["state"]) == (
        "2000",
        "-7",
        "",
        "pinned",
    )
    assert feed["violations"] == "harm of 4 to privacy, penalty of 3 to privacy because of A-2"


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    "text",
    ["=1+1", "+A1", "-A1", "@SUM(A1)", " =A1", "＝A1", "x;=A1", 'x;"=A1', "x\t=A1", "x\r=A1"],
)
def test_no_text_becomes_a_formula_whatever_the_spreadsheets_delimiter(tmp_path, text, delimiter):
    name = " ".join(text.split())
    issue = {"key": name, "title": text, "url": text, "cost": 1, "values": {"wealth": 1, name: 1}}
    _, lines = planned(tmp_path, [issue])
    cells = [cell for row in csv.reader(lines, delimiter=delimiter) for cell in row]
    assert len(lines) == 2
    assert not [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@＝"))]
