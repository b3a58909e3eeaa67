import re
from pathlib import Path

from connector.backlog.annotations import MAX_LINE_LENGTH, MAX_LINES, MAX_RELATIONS
from connector.base.decoding import MAX_DEPTH, MEBIBYTE
from connector.files import MAX_FILE_BYTES
from connector.files.csv_table import MAX_COLUMNS, MAX_LINES_ABOVE_HEADER
from connector.settings.loading import MAX_SETTINGS_BYTES
from connector.tickets.references import MAX_KEY_LENGTH
from planner.model.numbers import MAX_ISSUES, MAX_NUMBER, MAX_TOTAL
from tests.support import cli

DOCS = Path(__file__).parents[3] / "docs"
PAGE = (DOCS / "files.md").read_text(encoding="utf-8")


def test_the_example_sheet_is_planned_without_a_warning(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sheet.csv").write_text(
        re.search(r"```csv\n(.*?)```", PAGE, re.DOTALL)[1], encoding="utf-8"
    )
    run = cli("plan", "sheet.csv", "--budget", 10, "--json")
    assert (run.json["selected"], run.json["price_of_values"], run.err) == (
        ["APP-1", "APP-2"],
        8,
        "",
    )


def test_the_stated_limits_are_the_real_ones():
    stated = re.findall(r"^\|.*\| ([0-9,]+)", PAGE.partition("## Limits")[2], re.MULTILINE)
    assert [int(limit.replace(",", "")) for limit in stated] == [
        *(MAX_FILE_BYTES / MEBIBYTE, MAX_SETTINGS_BYTES / MEBIBYTE, MAX_DEPTH, MAX_COLUMNS),
        *(MAX_LINES_ABOVE_HEADER, MAX_KEY_LENGTH, MAX_LINE_LENGTH, MAX_LINES, MAX_RELATIONS),
    ]
    of_the_planner = (DOCS / "model.md").read_text(encoding="utf-8").partition("## Limits")[2]
    assert all(f"| {limit:,} |" in of_the_planner for limit in (MAX_ISSUES, MAX_NUMBER, MAX_TOTAL))
