"""The site and its export judge an issue by one rule."""

from datetime import date

import pytest

from connector.files.csv_table import read_csv_table
from connector.files.jira.export import JiraExport
from connector.settings import Settings
from connector.tickets.ticket import Stage
from tests.connector.trackers.jira.helpers import read, tracker_on
from tests.fakes.jira.site import status

CASES = [
    ("In Progress", "", Stage.STARTED),
    ("In Progress", "Done", Stage.FINISHED),
    ("In Progress", "Won't Do", Stage.ABANDONED),
    ("Reopened", "Done", Stage.STARTED),
    ("Backlog", "", Stage.OPEN),
]


@pytest.fixture
def site(jira):
    """With an issue of the planned version for each case, all in the category In Progress."""
    jira.add_version("2.0")
    for name, resolution, _ in CASES:
        key = jira.add_issue(name)
        jira.set_version(key, "2.0")
        if resolution:
            jira.finish(key, on=date(2026, 2, 3))
        fields = jira.site.find(key).fields
        fields["status"] = status("indeterminate", name)
        fields["resolution"] = {"id": "1", "name": resolution} if resolution else None
    return jira


def test_an_export(tmp_path):
    rows = [f"A-1,In Progress,{name},{resolution}" for name, resolution, _ in CASES]
    text = "\n".join(["Issue key,Status Category,Status,Resolution", *rows])
    table = read_csv_table(tmp_path, text, lambda names: "status" in names, if_no_header="")
    export = JiraExport(table, Settings())
    assert [export.ticket(row).stage for row in table.rows] == [stage for *_, stage in CASES]


def test_the_site(site):
    snapshot = read(site)
    assert [ticket.stage for ticket in snapshot.tickets] == [stage for *_, stage in CASES]
    assert any(snapshot.tickets[1].key in str(notice) for notice in snapshot.notices)


def test_the_forecast_counts_what_is_resolved_and_still_in_progress(site):
    history = tracker_on(site).history(date(2026, 1, 1))
    assert [ticket.stage for ticket in history] == [Stage.FINISHED, Stage.ABANDONED]
