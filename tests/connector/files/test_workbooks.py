"""A workbook gives what its worksheet would give as CSV."""

from datetime import date, datetime, timedelta
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl import Workbook

from connector import files
from tests.connector.files.support import as_csv, load, refusal

SHEET = [
    ["key", "title", "cost", "wealth", "privacy", "pinned", "description"],
    [1, "Sign in, with «SSO»", 3.0, 0.1 + 0.2, -2, True, "First\r\nvalueplan: security 4"],
    [2, 'The "feed"', 2.5, 8, None, False, None],
]
AS_TYPED = [
    SHEET[0],
    ["1", SHEET[1][1], "3", "0.3", "-2", "yes", "First\nvalueplan: security 4"],
    ["2", SHEET[2][1], "2.5", "8", "", "no", ""],
]


def workbook(hidden=(), **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    saved = BytesIO()
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize("name", ["backlog.xlsx", "renamed.csv"])
def test_it_gives_the_same_backlog_as_csv(tmp_path, name):
    content = workbook(Backlog=[["Our backlog"], [], *SHEET])
    read = load(tmp_path, content, name=name).backlog
    assert read == load(tmp_path, as_csv(AS_TYPED)).backlog
    assert read["1"].values["security"] == 4


def test_the_first_visible_worksheet_with_a_header_is_read_and_others_are_named(tmp_path):
    def sheet(key):
        return [["key", "cost"], [key, 1]]

    content = workbook(
        ["Old"], About=[["Exported today"]], Old=sheet("A"), Now=sheet("B"), Later=sheet("C")
    )
    warnings = []
    assert load(tmp_path, content, warn=warnings.append).inside == ("B",)
    (warning,) = warnings
    assert '"Now" is read, and not "Later"' in warning


def test_dates_and_durations_are_read_from_their_cells(tmp_path):
    day = date.today() - timedelta(days=14)
    rows = [
        ["key", "hours", "status", "finished"],
        ["A", timedelta(hours=25, minutes=30), "Done", datetime(day.year, day.month, day.day, 9)],
        ["B", 2, "Open", None],
    ]
    assert sum(load(tmp_path, workbook(Backlog=rows), history=True).weekly) == 25.5


def test_a_fault_is_placed_by_its_row_whatever_the_cells_above_hold(tmp_path):
    rows = [["key", "description", "state"], ["A", "one\ntwo\nthree", "open"], ["B", "", "opn"]]
    assert "line 3" in refusal(tmp_path, workbook(Backlog=rows))


def test_a_damaged_one_and_another_archive_are_refused(tmp_path):
    other = BytesIO()
    with ZipFile(other, "w") as archive:
        archive.writestr("backlog.csv", "key,cost\nA,1\n")
    for content in (workbook(Backlog=SHEET)[:900], other.getvalue()):
        assert "an archive or a damaged workbook" in refusal(tmp_path, content)


def test_the_limit_holds_for_what_is_unpacked_and_for_repeated_texts(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 2**20)
    padded = BytesIO(workbook(Backlog=SHEET))
    with ZipFile(padded, "a", ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 2**20)
    repeated = workbook(Backlog=[["key", "title"], *([n, "x" * 30_000] for n in range(40))])
    for content in (padded.getvalue(), repeated):
        assert "unpacked, it is larger than the limit of 1 MiB" in refusal(tmp_path, content)
