import json

from tests.support import cli


def test_a_harm_that_the_mean_hides_is_shown_with_each_rating(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    issue = {"key": "A-1", "cost": 1, "values": {"wealth": 3}, "ratings": {"privacy": [5, -5]}}
    (tmp_path / "backlog.json").write_text(json.dumps({"budget": 1, "issues": [issue]}))
    assert "(-5, +5)" in cli("plan", "backlog.json").out
