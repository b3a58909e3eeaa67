"""All the searches of a run share one time limit."""

from decimal import Decimal
from types import SimpleNamespace

import pytest

from connector.base import run as run_module
from connector.base.run import Run
from connector.demo.tracker import ExampleTracker
from connector.run import planning
from connector.sync.commands import questions
from connector.sync.job import sync_tracker


@pytest.fixture
def limits(monkeypatch):
    """Each search's name and limit, on a clock by which every search takes all that it is given."""
    given = []
    clock = SimpleNamespace(monotonic=lambda: sum(seconds for _, seconds in given))
    monkeypatch.setattr(run_module, "time", clock)

    def record(module, name):
        search = getattr(module, name)

        def recorded(*arguments, time_limit, **options):
            given.append((name, time_limit))
            return search(*arguments, time_limit=max(time_limit, 10), **options)

        monkeypatch.setattr(module, name, recorded)

    for name in ("solve", "roadmap", "bottleneck"):
        record(planning, name)
    record(questions, "explain")
    return given


def test_retries_releases_ahead_teams_and_questions_fit_one_limit(limits):
    tracker = ExampleTracker.load()
    summary = sync_tracker(tracker, Run()).writes[-1].change.ticket.key
    strict = tracker.settings.write.changed(max_dropped=Decimal("0.01"))
    tracker.settings = tracker.settings.changed(write=strict)
    limits.clear()
    for line in ("budget 25", "why RIDE-24", "what if budget 70"):  # the first is too drastic
        tracker.say(summary, f"valueplan: {line}")
    sync_tracker(tracker, Run())
    names = [name for name, _ in limits]
    assert names == ["solve", "solve", "roadmap", "bottleneck", "explain", "solve"]
    assert min(seconds for _, seconds in limits) > 1
    assert sum(seconds for _, seconds in limits) == pytest.approx(60)


def test_each_sync_gives_its_searches_the_same_time(limits):
    tracker = ExampleTracker.load()
    sync_tracker(tracker, Run())
    first = list(limits)
    limits.clear()
    assert sync_tracker(tracker, Run()).writes == []
    assert limits == first
