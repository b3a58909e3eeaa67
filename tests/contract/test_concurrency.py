"""A sync with several requests in flight: its bounds, its order and its output."""

import re
from itertools import count

import pytest

from tests.contract.stories import (
    BOTH,
    EACH_TRACKER,
    FLAVOURS,
    assert_settled,
    label,
    settings,
    synced,
)
from tests.fakes.crowd import Crowd
from tests.fakes.server import HANG_UP, bad_gateway_after_effect, lost_reply, rate_limited
from tests.support import Workspace

BUDGET = 12


class Swap:
    """The next sync takes the label from twelve issues, and gives it to twelve others.

    Each twelve are four chains of blockers. Four of the new ones get a comment. So many labels
    go several to a request on GitLab.
    """

    def __init__(self, space):
        self.space = space
        self.blocker_of = {}
        self.old = self._chains("wealth 1")
        self.new = self._chains("wealth 9, privacy 1")
        for key in self.old:
            space.fake.label(key, label(space.fake, "proposed"))
        for key in self.new[::3]:
            space.fake.edit(key, description="valueplan: wealth 9, privacy -1")
        space.configure(settings(BUDGET))

    def _chains(self, scores):
        fake = self.space.fake
        keys = []
        for number in range(BUDGET):
            keys.append(fake.add_issue("Work", points=1, description=f"valueplan: {scores}"))
            if number % 3:
                fake.block(keys[-2], keys[-1])
                self.blocker_of[keys[-1]] = keys[-2]
        return keys

    def assert_possible_release(self, _=None):
        proposed = self.space.proposed()
        assert len(proposed) <= BUDGET
        assert {self.blocker_of.get(key, key) for key in proposed} <= proposed


def issues_written_to(fake, requests):
    numbers = []
    for request in filter(fake.is_write, requests):
        numbers += re.findall(r"/issues?/(\d+)", request.path)
        numbers += re.findall(r'iid: \\"(\d+)', request.body.decode())
    return numbers


def is_label_write(request):
    return request.method == "PUT" or b'"mutation' in request.body


@EACH_TRACKER
def test_four_writes_go_together_and_each_leaves_a_possible_release(space, fake):
    swap = Swap(space)

    def is_single(request):
        return request.method == "PUT" or request.path.endswith("/notes")

    crowd = Crowd(fake, gathers=is_single, served=swap.assert_possible_release)
    synced(space, "--force")
    assert space.proposed() == set(swap.new)
    assert crowd.most == 4
    assert [len(fake.comments_on(key)) for key in swap.new] == [1, 0, 0] * 4
    assert_settled(space)


@EACH_TRACKER
def test_no_issue_gets_two_writes_at_once(space, fake):
    keys = [fake.add_issue("Done", points=1) for _ in range(4)]
    for key in keys:
        for _ in range(3):
            fake.comment(key, f"Old.\n\nvalueplan 1 note release {'0' * 12}", by_bot=True)
    crowd = Crowd(fake)
    assert space.run("clear").code == 0
    assert not any(map(fake.comments_on, keys))
    written = [issues_written_to(fake, moment) for moment in crowd.moments]
    assert any(written)
    assert all(len(issues) == len(set(issues)) for issues in written)


@EACH_TRACKER
def test_a_rate_limit_among_the_writes_loses_none(space, fake):
    swap = Swap(space)
    fake.intercept = lambda it: rate_limited if len(fake.writes) in (5, 6, 7) else None
    synced(space, "--force")
    assert space.proposed() == set(swap.new)


@BOTH
@pytest.mark.parametrize("refusing", [None, 1, 15])
def test_the_changes_are_the_same_whichever_reply_comes_first(flavour, refusing, tmp_path):
    def changes(*, overtaking):
        with FLAVOURS[flavour]() as fake:
            swap = Swap(Workspace(tmp_path, fake))
            if refusing:
                fake.refuse_writes([*swap.old, *swap.new][refusing])
            if overtaking:
                Crowd(fake, served=swap.assert_possible_release)
            listed = synced(swap.space, "--force", code=1 if refusing else 0)["changes"]
            return [(it["action"], it["issue"], it["result"], it.get("error")) for it in listed]

    assert changes(overtaking=True) == changes(overtaking=False)


@pytest.mark.bulk
@BOTH
def test_an_outage_from_any_label_on_leaves_a_possible_release(flavour, tmp_path):
    for served in count():
        with FLAVOURS[flavour]() as fake:
            swap = Swap(Workspace(tmp_path, fake))
            swap.space.configure(settings(BUDGET, rest="[network]\nretries = 0"))
            numbers = count()

            def fail(request, numbers=numbers, served=served):
                if not is_label_write(request):
                    return None
                number = next(numbers)
                if number > served:
                    return lambda serve: HANG_UP
                return lost_reply if number == served else None

            fake.intercept = fail
            code = swap.space.run("sync", "--force").code
            swap.assert_possible_release()
            if not code:
                break
    assert swap.space.proposed() == set(swap.new)
    assert served > 3


@EACH_TRACKER
def test_a_write_that_fails_after_its_effect_is_not_taken_for_a_refusal(space, fake):
    swap = Swap(space)
    numbers = count()
    fake.intercept = lambda it: (
        bad_gateway_after_effect if is_label_write(it) and next(numbers) == 1 else None
    )
    synced(space, "--force")
    assert space.proposed() == set(swap.new)
