import pytest

from connector.run import planning
from tests.fakes.jira import FakeJira
from tests.support import Workspace

SETTINGS = "budget = 5\n[suggest]\nuse_model = false\n[values.privacy]\n"


@pytest.mark.parametrize("summary", ["true", "false"])
def test_a_sync_with_a_report_ranks_the_suggestions_once(summary, tmp_path, monkeypatch):
    calls = []
    ranking = planning.Ranking
    monkeypatch.setattr(
        planning, "Ranking", lambda *given, **named: calls.append(1) or ranking(*given, **named)
    )
    with FakeJira("cloud") as fake:
        fake.add_issue("Partner feed", points=3, description="We sell personal data.")
        space = Workspace(tmp_path, fake, f"{SETTINGS}[write]\nsummary = {summary}\n")
        assert space.run("sync", "--report", tmp_path / "report.html").code == 0
    assert "We sell personal data" in (tmp_path / "report.html").read_text()
    assert len(calls) == 1
