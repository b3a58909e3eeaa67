"""The time limit, `stop` and Ctrl-C. The searches here would never end by themselves."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from planner import evaluate, solve
from planner.mip.search import StepwiseSearch
from planner.rules.rule import Measure
from planner.solving.floors import most_of
from tests.planner.backlogs import feed_example, generated, proposing, written

pytestmark = pytest.mark.bulk

FOREVER = float("inf")


@pytest.fixture
def has_a_plan(monkeypatch):
    """An event that is set once a search has found a plan."""
    event = threading.Event()
    step = StepwiseSearch.step

    def watched(search, clock):
        progress = step(search, clock)
        if progress and progress.best is not None:
            event.set()
        return progress

    monkeypatch.setattr(StepwiseSearch, "step", watched)
    return event


def check_best_so_far(backlog, plan):
    assert plan.status == "feasible"
    assert evaluate(backlog, plan.selected).feasible
    assert 0 < plan.gap < 0.2
    assert "stopped early" in plan.warnings[-1]


def test_stop_gives_the_best_plan_so_far_also_off_the_main_thread(has_a_plan):
    backlog = generated("wide", 1000)
    with ThreadPoolExecutor(1) as pool:
        plan = pool.submit(
            solve, backlog, gap=0, time_limit=FOREVER, stop=has_a_plan.is_set
        ).result()
    check_best_so_far(backlog, plan)


def test_ctrl_c_does_the_same_and_no_handler_is_installed(has_a_plan):
    def interrupt():
        assert signal.getsignal(signal.SIGINT) is handler
        if has_a_plan.is_set():
            raise KeyboardInterrupt

    backlog = generated("wide", 1000)
    handler = signal.getsignal(signal.SIGINT)
    check_best_so_far(backlog, solve(backlog, gap=0, time_limit=FOREVER, stop=interrupt))


def test_the_time_limit_ends_the_search():
    assert solve(generated("wide", 1000), gap=0, time_limit=0.5).status in ("feasible", "unknown")


def test_a_failing_callback_ends_the_search_and_is_raised():
    with pytest.raises(ZeroDivisionError):
        solve(generated("wide", 1000), gap=0, time_limit=FOREVER, progress=lambda _: 1 / 0)


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"time_limit": 60, "stop": lambda: True}])
def test_with_no_time_only_the_current_proposal_can_come_back(options):
    backlog = feed_example()
    plan = solve(backlog, **options)
    assert (plan.status, plan.selected) == ("unknown", ())
    assert "one may exist" in plan.diagnosis.text
    plan = solve(proposing(backlog, ["consent"]), **options)
    assert (plan.status, plan.selected) == ("feasible", ("consent",))
    assert plan.bound >= 21
    assert most_of(backlog, Measure(("privacy",)), **options) == (None, False)


def test_progress_comes_on_the_callers_thread_and_nothing_is_printed(capfd):
    calls = []
    solve(
        generated("team", 300),
        progress=lambda text: calls.append((text, threading.current_thread())),
    )
    assert ("Searching for the best plan", threading.current_thread()) in calls
    assert capfd.readouterr() == ("", "")


def test_a_plan_that_the_time_limit_cut_short_stays_even_if_the_next_run_gets_further(monkeypatch):
    """Time passes with the effort spent, first as on a busy machine and then as on a quick one."""
    machine = SimpleNamespace(now=0.0, seconds_an_effort=3)
    step = StepwiseSearch.step

    def timed(search, clock):
        before = vars(search).get("charged", 0)
        search.charged = (progress := step(search, clock)).effort
        machine.now += machine.seconds_an_effort * (progress.effort - before)
        return progress

    monkeypatch.setattr(StepwiseSearch, "step", timed)
    monkeypatch.setattr("planner.mip.clock.time", SimpleNamespace(monotonic=lambda: machine.now))
    backlog = generated("wide", 1000)
    first = solve(backlog, time_limit=10)
    assert (first.gap > 0.005, machine.now > 9) == (True, True)
    machine.seconds_an_effort = 0.5
    assert written(solve(proposing(backlog, first.selected), time_limit=10)) == written(first)
