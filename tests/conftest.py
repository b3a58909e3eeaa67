import gc
import os
from contextlib import nullcontext
from itertools import count
from pathlib import Path

import pytest
from hypothesis import is_hypothesis_test, settings

from connector.trackers import pauses
from tests.support import untraced

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Few, also because `requests` reads through the whole environment twice for each request.
KEPT_VARIABLES = (
    "VALUEPLAN_REFERENCE_DATA",
    "PATH",
    "HOME",
    "LANG",
    "LC_",
    "LD_",
    "TMP",
    "PYT",
    "COV",
    "SYSTEMROOT",
)


def pytest_collection_finish():
    gc.freeze()  # or every full collection walks through thousands of tests and their modules
    # At the default of 700, large backlogs spend a seventh of their time collecting.
    gc.set_threshold(50_000)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    in_bulk = (
        item.get_closest_marker("bulk")
        or is_hypothesis_test(item.obj)
        or "reference_data" in item.fixturenames
    )
    with untraced() if in_bulk else nullcontext():
        return (yield)


@pytest.fixture(scope="session")
def reference_data():
    """The folder of API descriptions and recorded data, which the project may not ship."""
    folder = os.environ.get("VALUEPLAN_REFERENCE_DATA")
    if not folder:
        pytest.skip(
            "VALUEPLAN_REFERENCE_DATA does not name the folder with specs/, samples/ and nrp/"
        )
    return Path(folder)


@pytest.fixture(scope="session")
def _private_paths(tmp_path_factory):
    """Not `mktemp` for each test, which lists all the earlier tests' folders."""
    root = tmp_path_factory.mktemp("machines")
    return (root / str(number) for number in count())


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch, _private_paths):
    """Keep the developer's own tokens, proxies, locks and downloaded models out of the tests."""
    for name in list(os.environ):
        if not name.startswith(KEPT_VARIABLES):
            monkeypatch.delenv(name)
    # Or each subprocess compiles the package anew.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.setenv("VALUEPLAN_DEBUG", "1")
    monkeypatch.setattr(pauses, "_ends", {})  # a later fake may get the same port
    private = next(_private_paths)
    monkeypatch.setenv("VALUEPLAN_STATE_DIR", str(private / "state"))
    monkeypatch.setenv("HF_HUB_CACHE", str(private / "models"))
