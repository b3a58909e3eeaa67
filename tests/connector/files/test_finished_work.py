from datetime import date, timedelta

import pytest

from connector.files.csv_table import read_csv_table
from connector.files.times import Dates
from tests.connector.files.support import as_csv, load, refusal, warned

HEADER = [
    "Issue key",
    "Issue Type",
    "Status",
    "Resolution",
    "Custom field (Story Points)",
    "Resolved",
]


def read(*cells):
    table = read_csv_table(
        "f", as_csv([["day"], *([cell] for cell in cells)]), lambda c: "day" in c, if_no_header=""
    )
    dates = Dates(table, ["day"])
    return [str(dates.read(row, "day")) for row in table.rows]


def finished(*days):
    return as_csv(
        [HEADER, *([f"A-{n}", "Story", "Done", "Done", 2, day] for n, day in enumerate(days, 1))]
    )


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "03/Feb/26 7:31 PM",
            "03/Feb/2026 19:31",
            "3-Feb-26",
            "03/févr./26 7:31 PM",
            "03/fev/26",
            "03/helmik./26",
        ),
        *(
            "03/фев/26 19:31",
            "03/2월/26 오후 7:31",
            "03/2月/26 7:31 午後",
            "03/二月/26 7:31 下午",
            "03/Şub/26 7:31 ÖS",
        ),
        *(
            "2026-02-03",
            "2026-02-03 19:31:05.71",
            "2026-02-03T19:31:05.000+0100",
            "2026-02-03 19:31:05 UTC",
        ),
        *(
            "2026/2/3 19:31",
            "2026年2月3日",
            "2026. 2. 3.",
            "20260203",
            "2026/Feb/03",
            "46056",
            "46056,81",
        ),
        *(
            "03.02.2026 19:31",
            "3.2.26",
            "3. Februar 2026",
            "3 de febrero de 2026",
            "mardi 3 février 2026",
        ),
        *("Feb 3, 2026, 7:31 PM", "Tuesday, February 3rd, 2026", "Tue, 3 Feb 2026 19:31:05 +0000"),
    ],
)
def test_a_date_in_any_locale(cell):
    assert read(cell) == ["2026-02-03"]


@pytest.mark.parametrize(
    "cells",
    [
        ("03/02/26", "25/01/26"),
        ("2/3/2026 7:31", "1/25/2026"),
        ("03-02-2026", "25-01-2026"),
        ("26/02/03", "26/01/25"),
    ],
)
def test_the_other_dates_settle_the_order(cells):
    assert read(*cells) == ["2026-02-03", "2026-01-25"]


@pytest.mark.parametrize(
    ("days", "cause"),
    [
        (["03/02/26"], '"03/02/26" could be 3 February 2026 or 2 March 2026'),
        (["25/01/2026", "01/25/2026"], '"25/01/2026" is unclear'),
        (["########"], '"########" is not a date'),
        (["31/Feb/26"], '"31/Feb/26" is not a date'),
        (["03/Feb/99"], '"03/Feb/99" would be in 2099'),
    ],
)
def test_a_bad_date_is_refused_only_when_dates_are_needed(tmp_path, days, cause):
    message = refusal(tmp_path, finished(*days), history=True)
    assert message.startswith(f"backlog.csv, line 2, Resolved: {cause}") and message.endswith(
        "as in 2027-02-15."
    )
    assert load(tmp_path, finished(*days)).weekly == ()


def test_an_old_exports_history_ends_with_its_last_date_and_holds_only_finished_issues(tmp_path):
    others = (
        "B-1,Story,Done,Won't"
        " Do,9,08/Jan/24\nB-2,Epic,Done,Done,9,08/Jan/24\nB-3,Story,Done,Done,9,\n"
    )
    unestimated = "B-4,Story,Done,Done,,03/Jan/24\n"
    result = load(
        tmp_path,
        finished("01/Jan/24", "07/Jan/24", "19/Jan/24") + others + unestimated,
        history=True,
    )
    assert result.weekly == (6, 0, 2)
    assert warned(result, "last date is 2024-01-19") and warned(result, "that have no date: B-3")


def test_a_fresh_exports_history_ends_last_sunday(tmp_path):
    monday = date.today() - timedelta(days=date.today().weekday())
    assert load(
        tmp_path, finished(monday - timedelta(21), monday - timedelta(7)), history=True
    ).weekly == (2, 0, 2)


@pytest.mark.parametrize(
    ("content", "weekly"),
    [
        (
            (
                "IID,State,Weight,Closed At (UTC)\n1,Closed,,2024-01-05"
                " 10:00:00\n2,Closed,,2024-01-12 10:00:00\n"
            ),
            (1, 1),
        ),
        ("key,cost,status,finished\nA,3,Done,5 Jan 2024\nB,4,Done,12 Jan 2024\n", (3, 4)),
        ("Issue key,Status Category,Status Category Changed\nA-1,Done,05/Jan/24 1:00 PM\n", (1,)),
    ],
)
def test_each_kind_of_file_has_a_history(tmp_path, content, weekly):
    assert load(tmp_path, content, history=True).weekly == weekly


def test_a_file_with_no_history_says_how_to_get_one(tmp_path):
    assert "no finished issue has a date. Export the closed" in refusal(
        tmp_path, finished(""), history=True
    )
    assert "a backlog file has no dates" in refusal(
        tmp_path, '{"budget": 1, "issues": []}', history=True
    )
    assert warned(
        load(tmp_path, finished(""), settings="[release]\nends = 2099-01-01"), "there is no history"
    )


def test_a_forecast_warns_of_its_assumed_costs_and_not_of_the_plans_choices(tmp_path):
    rows = "1,Closed,3,,2024-01-05\n2,Closed,,,2024-01-12\n3,Open,3,1.0,\n"
    result = load(tmp_path, f"IID,State,Weight,Milestone,Closed At (UTC)\n{rows}", history=True)
    _, assumed = result.notices
    assert (result.weekly, assumed.split(".")[0]) == (
        (3, 3),
        "Finished issues with no estimate count as 3 each: #2",
    )
