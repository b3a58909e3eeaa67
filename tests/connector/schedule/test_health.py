from datetime import UTC, datetime, timedelta

import pytest

from connector.run.state import plan_id, state_dir
from connector.schedule.health import health_of
from connector.schedule.records import RunRecord, last_success, note_success
from tests.support import cli


@pytest.fixture(autouse=True)
def _no_settings_nearby(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_without_a_scheduler_it_is_unhealthy(plan):
    assert (cli("health").code, cli("health").out) == (
        1,
        "unhealthy: no scheduler is running on this machine.\n",
    )
    assert plan.run("health").code == 1


def test_a_scheduler_that_waits_for_its_first_run_is_healthy(plan, serve):
    serve(plan)
    assert (cli("health").code, plan.run("health").code) == (0, 0)
    assert plan.fake.requests == []


def test_a_plan_that_has_only_ever_failed_is_unhealthy_and_says_why(plan, serve):
    plan.fake.expire_token()
    serve(plan, now=True).next("sync")
    run = cli("health")
    assert run.code == 1
    assert "1 run failed" in run.out
    assert "token" in run.out


def test_one_failure_is_no_alarm_two_are_and_a_success_ends_it(plan, serve):
    running = serve(plan)
    codes = []
    for budget in (8, -1, -1, 8):
        plan.set(budget=budget)
        running.sync(plan)
        codes.append(cli("health").code)
    assert codes == [0, 0, 1, 0]


def test_a_sync_by_hand_counts(plan, serve):
    running = serve(plan)
    plan.set(budget=-1)
    running.sync(plan)
    plan.set()
    assert plan.run("sync", "--dry-run").code == 0
    assert cli("health").code == 1
    assert plan.run("sync").code == 0
    assert cli("health").code == 0


def test_one_unhealthy_plan_among_several_is_named(other, plan, serve):
    other.fake.expire_token()
    running = serve(plan, other)
    running.sync(plan)
    running.sync(other)
    run = cli("health")
    assert run.code == 1
    assert [line.split(": ")[:2] for line in run.out.splitlines()] == [
        [str(plan.path), "healthy"],
        [str(other.path), "unhealthy"],
    ]


def test_a_renamed_or_stopped_plan_is_no_longer_watched(plan, serve):
    running = serve(plan)
    plan.set(top='name = "mobile"')
    running.sync(plan)
    assert len(cli("health").out.splitlines()) == 1
    running.stop()
    assert "no scheduler" in cli("health").out
    assert plan.run("health").code == 0


def test_a_restart_does_not_hide_that_nothing_succeeds(plan, serve):
    plan.fake.expire_token()
    running = serve(plan, now=True)
    running.next("sync")
    running.stop()
    serve(plan)
    assert cli("health").code == 1


@pytest.mark.parametrize(
    ("now", "healthy"),
    [("2027-01-04T05:00Z", True), ("2027-01-05T06:29Z", True), ("2027-01-05T06:31Z", False)],
    ids=["over the weekend", "the second run may be under way", "two runs missed"],
)
def test_a_silent_scheduler_is_judged_by_its_schedule(now, healthy):
    friday = datetime(2027, 1, 1, 6, 1, tzinfo=UTC)
    record = RunRecord(
        plan_id="x", origin="a.toml", schedule="0 6 * * mon-fri", timezone="UTC", since=friday
    )
    assert health_of(record, None, datetime.fromisoformat(now)).healthy is healthy


def test_max_age_counts_from_the_last_success(plan):
    note_success(plan.settings)
    identity = plan_id(plan.settings)
    success = last_success(identity)
    record = RunRecord(
        plan_id=identity,
        origin="a.toml",
        schedule="",
        timezone="UTC",
        since=success - timedelta(days=9),
    )
    verdicts = [
        health_of(record, timedelta(hours=26), success + timedelta(hours=hours))
        for hours in (25, 27)
    ]
    assert [one.healthy for one in verdicts] == [True, False]
    assert str(verdicts[1]) == "a.toml: unhealthy: it last succeeded 27 hours ago."


def test_max_age_needs_no_schedule(plan):
    plan.set(schedule=None)
    note_success(plan.settings)
    assert plan.run("health", "--max-age", "1d").code == 0
    assert plan.run("health", "--max-age", "0.000001s").code == 1
    assert "--max-age" in plan.run("health").err


@pytest.mark.parametrize("age", ["soon", "26", "0h", "-1h", "1e99d", ""])
def test_a_bad_max_age_is_explained(age):
    run = cli("health", f"--max-age={age}")
    assert run.code == 2
    assert "like 90s, 30m, 26h or 7d" in run.err


def test_damaged_records_count_as_none(plan, serve):
    running = serve(plan, now=True)
    running.next("sync")
    running.stop()
    for path in state_dir().glob("*.json"):
        path.write_bytes(b'{"plan_id": \xff')
    assert plan.run("health").code == 1
    serve(plan, now=True).next("sync")
    assert cli("health").code == 0
