from connector.base.run import Run
from connector.demo.tracker import ExampleTracker
from connector.sync.job import sync_tracker
from tests.support import cli


def test_the_floors_change_the_plan_and_every_kind_of_violation_shows():
    plan = cli("demo", "--json").json
    assert plan["status"] == "optimal"
    assert plan["price_of_values"] > 0
    assert {violation["kind"] for violation in plan["violations"]} == {
        "harm",
        "penalty",
        "held-back",
    }
    assert {
        change["issue"] for change in plan["changes"] if change["action"] == "add-label"
    } == set(plan["selected"])


def test_it_prints_the_plan_the_labels_the_comments_and_the_summary():
    run = cli("demo", env={"VALUEPLAN_BUDGET": "1"})
    assert run.code == 0
    for part in (
        "of 60 story points",
        'Added "release: proposed"',
        "Comment on RIDE-21",
        "Summary on RIDE-",
    ):
        assert part in run.out
    for part in (
        "Team loads",
        "limits the release",
        "Releases ahead",
        "With RIDE-24 pinned",
        "If neither",
        "Accepted. 1",
        "The smallest fix is to finish RIDE-4",
    ):
        assert part in run.out
    assert len((run.out + run.err).splitlines()) < 160


def test_the_exported_example_gives_the_same_plan(tmp_path):
    demo = cli("demo", "--json", "--export", tmp_path / "example.json").json
    assert cli("plan", tmp_path / "example.json", "--json").json["selected"] == demo["selected"]


def test_the_example_tracker_keeps_what_is_written():
    tracker = ExampleTracker.load()
    first, second = (sync_tracker(tracker, Run()) for _ in range(2))
    assert first.writes
    assert second.writes == []
