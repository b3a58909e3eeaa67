import json
import sys
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from connector.run.state import plan_lock
from connector.schedule.log import Log
from tests.connector.schedule.plans import Gate
from tests.fakes.server import Reply


def test_it_announces_the_next_runs_in_the_plans_zone_and_waits(plan, serve):
    plan.set(schedule="15 9 29 2 *", top='timezone = "Asia/Tokyo"')
    running = serve(plan)
    runs = running.next("scheduled")["next_runs"]
    assert [run[4:] for run in runs] == ["-02-29T09:15:00+09:00"] * 3
    assert running.job(plan).next_run_time.astimezone(ZoneInfo("Asia/Tokyo")).isoformat() == runs[0]
    running.stop()
    assert plan.fake.requests == []


def test_one_line_a_run_gives_status_gap_counts_and_times(plan, serve):
    running = serve(plan, now=True)
    first = running.next("sync")
    assert plan.proposed() == {plan.consent, plan.feed}
    expected = {
        "level": "info",
        "config": str(plan.path),
        "plan": "release",
        "result": "ok",
        "status": "optimal",
        "gap": 0,
        "issues": 3,
        "selected": 2,
        "wealth": 21,
        "violations": 1,
        "labels_added": 2,
        "comments_added": 1,
        "summary_changes": 1,
        "errors": [],
    }
    assert {name: first[name] for name in expected} == expected
    assert first["seconds"] >= max(
        first["read_seconds"], first["plan_seconds"], first["write_seconds"]
    )
    second = running.sync(plan)
    assert (second["labels_added"], second["comments_added"], second["summary_changes"]) == (
        0,
        0,
        0,
    )
    running.stop()
    assert len(running.all("sync")) == 2


def test_each_run_reads_the_settings_and_the_token_file_again(plan, serve):
    running = serve(plan)
    plan.set(budget=11)
    plan.fake.token = "rotated-token-4Kd8"
    plan.token_file.write_text("rotated-token-4Kd8\n")
    assert running.sync(plan)["result"] == "ok"
    assert plan.proposed() == {plan.consent, plan.feed, plan.export}


def test_an_edited_schedule_takes_effect_without_a_run(plan, serve):
    running = serve(plan)
    running.next("scheduled")
    plan.set(schedule="45 13 29 feb *")
    running.service.refresh()
    assert running.next("scheduled")["schedule"] == "45 13 29 feb *"
    assert f"{running.job(plan).next_run_time:%H:%M}" == "13:45"


def test_a_broken_edit_fails_its_runs_until_it_is_mended(plan, serve):
    running = serve(plan)
    plan.set(budget='"many"')
    running.service.refresh()
    assert "budget" in running.next("settings")["message"]
    failed = running.sync(plan)
    assert (failed["level"], failed["result"]) == ("error", "failed")
    assert "budget" in failed["errors"][0]
    plan.set()
    assert running.sync(plan)["result"] == "ok"


def test_a_schedule_edited_while_the_token_is_missing_is_followed_once_it_is_back(plan, serve):
    running = serve(plan)
    plan.token_file.unlink()
    plan.set(schedule="45 13 29 feb *")
    running.service.refresh()
    running.service.refresh()
    plan.token_file.write_text(plan.fake.token)
    running.service.refresh()
    assert f"{running.job(plan).next_run_time:%H:%M}" == "13:45"
    assert len(running.all("settings")) == 1


def test_a_bug_in_reading_an_edit_does_not_end_the_scheduler(plan, serve, monkeypatch):
    running = serve(plan)
    plan.set(budget=100)
    monkeypatch.setattr("connector.schedule.settings_files.load_settings", lambda *_, **__: 1 / 0)
    running.service.refresh()
    assert "failed unexpectedly" in running.next("settings")["message"]


def test_a_run_that_was_stopped_is_made_up_for_at_the_next_start(plan, serve):
    gate = Gate(plan.fake)
    running = serve(plan, now=True)
    gate.wait()
    running.stop()
    gate.open()
    restarted = serve(plan)
    assert len(restarted.all("catching-up")) == 1
    assert restarted.next("sync")["labels_added"] == 2


def test_a_very_late_run_still_happens_once(plan, serve):
    running = serve(plan)
    running.fall_due(plan, days=20 * 365)  # five leap days have passed
    assert running.next("sync")["result"] == "ok"
    assert running.job(plan).next_run_time > datetime.now(UTC)
    running.service.scheduler.shutdown()  # waits for whatever was started
    assert len(running.all("sync")) == 1


def test_it_notices_a_run_that_fell_due_while_the_machine_slept(plan, serve):
    running = serve(plan)
    job = running.job(plan)
    # Changed behind APScheduler's back, as the clock is.
    job.next_run_time = datetime.now(UTC) - timedelta(hours=3)
    running.service.scheduler._lookup_jobstore("default").update_job(job)
    running.service.refresh()
    assert running.next("sync")["result"] == "ok"


def test_a_run_missed_while_no_scheduler_ran_is_caught_up_once(plan, serve):
    serve(plan).stop()
    plan.backdate(days=5 * 365)
    restarted = serve(plan)
    assert restarted.next("sync")["result"] == "ok"
    restarted.stop()
    again = serve(plan)
    assert (len(restarted.all("catching-up")), again.all("catching-up")) == (1, [])
    assert again.job(plan).next_run_time > datetime.now(UTC)


def test_runs_that_fall_due_during_a_run_follow_it_as_one(plan, serve):
    gate = Gate(plan.fake)
    running = serve(plan, now=True)
    gate.wait()
    for _ in range(3):
        running.fall_due(plan)
    assert len(plan.fake.requests) == 1
    gate.open()
    assert [running.next("sync")["labels_added"] for _ in range(2)] == [2, 0]
    running.service.scheduler.shutdown()
    assert (len(running.all("sync")), len(running.all("merged"))) == (2, 2)


def test_a_sync_by_hand_is_refused_during_a_scheduled_run(plan, serve):
    gate = Gate(plan.fake)
    running = serve(plan, now=True)
    gate.wait()
    by_hand = plan.run("sync")
    gate.open()
    assert by_hand.code == 1
    assert "under way" in by_hand.err
    assert running.next("sync")["labels_added"] == 2


def test_a_scheduled_run_waits_for_a_sync_by_hand(plan, serve):
    with plan_lock(plan.settings):
        running = serve(plan, now=True)
        running.next("waiting")
        assert plan.fake.requests == []
    assert running.next("sync")["result"] == "ok"


def test_a_failure_stops_neither_the_other_plan_nor_its_own_next_run(other, plan, serve):
    plan.fake.intercept = lambda request: lambda serve: Reply(503)
    running = serve(plan, other, now=True)
    results = {
        line["config"]: line["result"] for line in (running.next("sync"), running.next("sync"))
    }
    assert results == {str(plan.path): "failed", str(other.path): "ok"}
    plan.fake.intercept = None
    assert running.sync(plan)["result"] == "ok"


def test_a_tracker_that_hangs_does_not_hold_up_the_other_plan(other, plan, serve):
    gate = Gate(plan.fake)
    running = serve(plan, other, now=True)
    gate.wait()
    assert running.next("sync")["config"] == str(other.path)
    gate.open()


@pytest.mark.parametrize("bug", [lambda: 1 / 0, lambda: sys.exit(3)], ids=["exception", "exit"])
def test_a_bug_in_a_run_is_logged_and_the_next_run_happens(plan, serve, monkeypatch, bug):
    running = serve(plan)
    with monkeypatch.context() as patched:
        patched.setattr("connector.sync.decide.propose", lambda *_, **__: bug())
        assert "failed unexpectedly" in running.sync(plan)["errors"][0]
    assert running.sync(plan)["result"] == "ok"


def test_a_refused_write_is_a_failure_that_names_the_issue(plan, serve):
    plan.fake.refuse_writes(plan.consent)
    line = serve(plan, now=True).next("sync")
    assert (line["result"], line["failed_writes"], line["labels_added"]) == ("failed", 1, 1)
    assert plan.consent in line["errors"][0]


def test_a_run_without_a_plan_says_why(plan, serve):
    plan.set(tables="floor = 99")
    line = serve(plan, now=True).next("sync")
    assert (line["result"], line["status"], line["gap"]) == ("no-plan", "infeasible", None)
    assert "privacy" in line["errors"][0]


def test_the_log_holds_no_token_and_no_text_of_an_issue(plan, serve):
    plan.fake.add_issue(
        "Merger with Initech", points=1, description="valueplan: initech 5", confidential=True
    )
    running = serve(plan, now=True)
    assert running.next("sync")["warnings"] > 0
    plan.fake.intercept = lambda request: (
        lambda serve: Reply(400, {"errorMessages": [f"bad {plan.fake.token}"]})
    )
    assert running.sync(plan)["result"] == "failed"
    text = json.dumps(running.seen).casefold()
    assert "initech" not in text
    assert plan.fake.token.casefold() not in text


def test_a_state_folder_that_breaks_is_reported_and_can_be_mended(plan, serve, monkeypatch):
    running = serve(plan)
    with monkeypatch.context() as patched:
        patched.setenv("VALUEPLAN_STATE_DIR", str(plan.token_file / "state"))
        assert "VALUEPLAN_STATE_DIR" in running.sync(plan)["errors"][0]
    assert running.sync(plan)["result"] == "ok"


def test_a_plain_line_stays_one_line():
    lines = []
    Log(lines.append, as_json=False)(
        "error", "sync", plan="release", gap=None, errors=['a "b"\n\x1b[2Jc', "d"], n=0
    )
    assert lines[0].split(" ", 1)[1] == 'ERROR sync plan=release errors="a \\"b\\" [2Jc d" n=0\n'


def test_a_log_that_cannot_be_written_ends_nothing():
    tried = []

    def closed_pipe(line):
        tried.append(line)
        raise BrokenPipeError

    Log(closed_pipe, as_json=True)("info", "stopped")
    assert json.loads(tried[0])["event"] == "stopped"
