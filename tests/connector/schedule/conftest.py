import pytest

from tests.connector.schedule.plans import Plan, Running
from tests.fakes.gitlab import FakeGitLab
from tests.fakes.jira import FakeJira


@pytest.fixture
def plan(tmp_path):
    with FakeJira("cloud") as fake:
        yield Plan(tmp_path / "app", fake)


@pytest.fixture
def other(tmp_path):
    with FakeGitLab() as fake:
        yield Plan(tmp_path / "web", fake)


@pytest.fixture
def serve(plan):
    """Starts a service in this process, and stops it while the fake tracker is still there."""
    started = []

    def start(*plans, now=False):
        started.append(Running(plans, now=now))
        return started[-1]

    yield start
    for running in started:
        running.stop()
