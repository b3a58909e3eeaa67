import pytest

from tests.contract.stories import FLAVOURS
from tests.fakes.gitlab import FakeGitLab
from tests.fakes.jira import FakeJira


@pytest.fixture(params=FLAVOURS)
def fake(request):
    with FLAVOURS[request.param]() as server:
        yield server
        assert server.writes == []


@pytest.fixture
def jira():
    with FakeJira("cloud") as server:
        yield server


@pytest.fixture
def gitlab():
    with FakeGitLab("premium") as server:
        yield server


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
