"""The lock that keeps two runs of one plan apart."""

import os

import pytest

from connector.run.state import state_dir
from tests.contract.stories import FLAVOURS, Story, synced
from tests.support import Workspace

ANOTHER_ACCOUNT = 54321


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can hand a file to another account")
def test_a_second_account_can_take_the_lock_that_the_first_has_left(tmp_path):
    with FLAVOURS["jira-cloud"]() as fake:
        Story(fake)
        space = Workspace(tmp_path, fake)
        synced(space)
        (lock,) = state_dir().rglob("*.lock")
        os.chown(lock, ANOTHER_ACCOUNT, ANOTHER_ACCOUNT)
        assert synced(space)["changes"] == []
