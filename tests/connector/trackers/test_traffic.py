"""Requests and work that are under way together."""

import threading
from contextlib import contextmanager

import pytest
import requests

from connector.settings import NetworkSettings
from connector.trackers.http import FaultPolicy
from connector.trackers.jira.settings import JiraSettings
from connector.trackers.pauses import RateLimitedError
from connector.trackers.traffic import MOST_AT_ONCE, Task, each, meanwhile
from tests.connector.trackers.test_http import Agreeable, Waits, answering
from tests.fakes.crowd import PATIENCE, Crowd


@pytest.fixture
def server():
    with Agreeable() as fake:
        yield fake


@contextmanager
def connection(server, stop=None):
    """Gives a function that begins a GET on a thread of its own."""
    tracker = JiraSettings(url=server.origin, project="APP")
    with requests.Session() as session:
        FaultPolicy(tracker, NetworkSettings(), lambda _: False, stop or Waits()).mount_on(session)
        yield lambda path: Task(lambda: session.get(f"{server.origin}/{path}"))


def test_results_come_in_the_order_of_the_items_though_the_last_ends_first():
    ended = [threading.Event() for _ in range(MOST_AT_ONCE + 1)]
    ended[-1].set()

    def work(number):
        assert ended[number + 1].wait(PATIENCE)
        ended[number].set()
        return number

    assert list(each(work, range(MOST_AT_ONCE))) == list(range(MOST_AT_ONCE))


def test_the_first_items_failure_is_raised_and_no_more_are_begun():
    second_failed = threading.Event()
    begun = set()

    def work(number):
        begun.add(number)
        if number == 0:
            second_failed.wait(PATIENCE)
        second_failed.set()
        raise ValueError(number)

    with pytest.raises(ValueError, match="0"):
        list(each(work, range(100)))
    assert begun <= set(range(MOST_AT_ONCE))


def test_a_slow_item_holds_up_no_other():
    last_ended = threading.Event()

    def work(number):
        if number == 0:
            assert last_ended.wait(PATIENCE)
        if number == 19:
            last_ended.set()
        return number

    assert list(each(work, range(20))) == list(range(20))


def test_work_beside_a_block_fails_even_if_nobody_asks_for_its_result():
    with pytest.raises(ZeroDivisionError), meanwhile(lambda: 1 / 0):
        pass


def test_four_requests_are_in_flight_and_never_more(server):
    crowd = Crowd(server, gathers=lambda _: True)
    with connection(server) as get:
        assert all(task.result().ok for task in [get(number) for number in range(12)])
    assert crowd.most == 4


def test_after_a_rate_limit_every_request_waits_and_they_go_singly(server):
    waits = Waits()
    server.faults[0] = answering(429, Retry_After="90")
    with connection(server, waits) as get:
        assert get("first").result().ok
        waits.seconds.clear()
        crowd = Crowd(server)
        assert all(task.result().ok for task in [get(number) for number in range(12)])
    assert len(waits.seconds) == 12
    assert crowd.most == 1


def test_a_long_pause_ends_the_tries_of_requests_that_were_under_way(server):
    arrived = threading.Event()
    paused = threading.Event()

    def fail_once_paused(serve):
        arrived.set()
        paused.wait(PATIENCE)
        return answering(503)(serve)

    server.faults = {0: fail_once_paused, 1: answering(429, Retry_After="900")}
    with connection(server) as get:
        slow = get("slow")
        assert arrived.wait(PATIENCE)
        with pytest.raises(RateLimitedError):
            get("limited").result()
        paused.set()
        with pytest.raises(RateLimitedError):
            slow.result()
    assert len(server.requests) == 2


def test_a_passing_401_to_all_that_are_in_flight_is_ridden_out(server):
    together = threading.Barrier(MOST_AT_ONCE, timeout=PATIENCE)

    def unauthorised(serve):
        together.wait()
        return answering(401)(serve)

    server.faults = dict.fromkeys(range(1, 5), unauthorised)
    with connection(server) as get:
        assert get("first").result().ok
        assert all(task.result().ok for task in [get(number) for number in range(4)])
