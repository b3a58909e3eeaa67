from tests.connector.views.report.files import report_of
from tests.planner.analysis.test_frontier import ladder


def test_a_huge_backlog_gets_fewer_dots(monkeypatch):
    usual = report_of(ladder(30)).count("<title>privacy ")
    monkeypatch.setattr("connector.run.curves._FEWER_ABOVE", 29)
    assert (usual, report_of(ladder(30)).count("<title>privacy ")) == (13, 7)
