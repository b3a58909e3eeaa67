import os
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.connector.trackers.gitlab.site import Site
from tests.connector.trackers.gitlab.specs import problems_of
from tests.fakes.gitlab import FakeGitLab


@pytest.fixture
def gitlab(tmp_path):
    """Starts fakes.

    At the end no text has set anything off and, given reference data, no request is invalid.
    """
    fakes = []
    with ExitStack() as stack:

        def start(*arguments, **options):
            fakes.append(stack.enter_context(FakeGitLab(*arguments, **options)))
            folder = tmp_path / str(len(fakes))
            folder.mkdir()
            return fakes[-1], Site(folder, fakes[-1])

        yield start
    for fake in fakes:
        assert fake.side_effects() == []
        if folder := os.environ.get("VALUEPLAN_REFERENCE_DATA"):
            assert problems_of(fake, Path(folder)) == []
