"""Ctrl-C ends the search, and the best plan so far is printed."""

from connector.cli import planning
from tests.support import cli


def test_a_stopped_plan_is_printed_and_gets_its_report(tmp_path, monkeypatch):
    propose = planning.propose

    def stopped(settings, mapped, run):
        proposal = propose(settings, mapped, run)
        run.stop.set()
        return proposal

    monkeypatch.setattr(planning, "propose", stopped)
    sheet = tmp_path / "sheet.csv"
    report = tmp_path / "report.html"
    sheet.write_text("key,title,cost,wealth,privacy\nA-1,Track riders,1,5,\nA-2,Consent,1,5,1\n")
    run = cli("plan", sheet, "--budget", 2, "--json", "--report", report)
    assert run.code == 0, run.err
    assert run.json["selected"] == ["A-1", "A-2"] and report.exists()
