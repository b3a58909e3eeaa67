"""The scheduler when a tracker asks for a pause, and its log of requests."""

from datetime import UTC, datetime

import pytest

from connector.run.state import plan_id
from connector.schedule.records import record_of
from connector.trackers import pauses
from connector.trackers.request_log import requests_shown
from tests.connector.schedule.test_polling import Polled
from tests.contract.stories import FLAVOURS
from tests.fakes.server import rate_limited_for_long


@pytest.fixture(params=["jira-dc", "gitlab-free"])
def polled(request, tmp_path):
    with FLAVOURS[request.param]() as fake:
        plan = Polled(tmp_path / "app", fake)
        yield plan
        plan.runner.close()


def limit_next_request(fake):
    fake.faults[len(fake.requests)] = rate_limited_for_long


def end_pause(plan):
    pauses.begin_pause(plan.settings.tracker, 0)


def test_polls_rest_until_the_pause_is_over_and_lose_no_command(polled):
    polled.fake.say(polled.export, "valueplan: why")
    limit_next_request(polled.fake)
    assert [polled.poll() for _ in range(3)] == [(1, 0), (0, 0), (0, 0)]
    end_pause(polled)
    assert polled.poll()[1] == 1


def test_a_pause_that_a_write_was_asked_for_stops_the_polls(polled):
    fake = polled.fake
    fake.say(polled.export, "valueplan: why")
    fake.intercept = lambda request: fake.is_write(request) and rate_limited_for_long
    assert polled.poll()[1] == 1
    assert polled.poll() == (0, 0)


def test_a_sync_that_falls_due_waits_even_after_a_restart(plan, serve):
    first = serve(plan)
    limit_next_request(plan.fake)
    assert first.sync(plan)["result"] == "failed"
    first.stop()
    assert record_of(plan_id(plan.settings)).paused_until > datetime.now(UTC)

    pauses._ends.clear()  # as in a new process
    second = serve(plan, now=True)
    second.next("waiting")
    assert len(plan.fake.requests) == 1
    end_pause(plan)
    assert second.next("sync")["result"] == "ok"


def test_a_logged_request_names_its_plan(plan, serve):
    running = serve(plan)
    log = running.service._log
    with requests_shown(log.request):
        running.sync(plan)
    lines = running.all("request")
    assert sorted(line["path"] for line in lines) == sorted(it.path for it in plan.fake.requests)
    assert {line["config"] for line in lines} == {str(plan.path)}
