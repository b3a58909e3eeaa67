"""Each fault at every request of a sync, and the state that the next run leaves."""

import subprocess
import sys
import threading
from itertools import count

import pytest

from tests.contract.stories import (
    BOTH,
    EACH_TRACKER,
    FLAVOURS,
    Story,
    assert_settled,
    fail_every_first_try,
    label,
    readable,
    settings,
    summary_of,
    synced,
)
from tests.fakes.server import (
    HANG_UP,
    bad_gateway,
    bad_gateway_after_effect,
    lost_reply,
    rate_limited,
    sign_in_page,
)
from tests.support import Workspace

pytestmark = pytest.mark.bulk


class Scene:
    """The next sync has writes of every sort to make: labels on and off, comments new, edited and
    doubled.
    """

    def __init__(self, folder, fake):
        self.fake, self.story, self.space = fake, Story(fake), Workspace(folder, fake)
        self.tracker = fake.add_issue(
            "Tracking pixel", points=0, description="valueplan: wealth 3, privacy -1"
        )
        self.groundwork = fake.add_issue("Groundwork", points=0, description="valueplan: wealth 0")
        fake.block(self.groundwork, self.story.consent)
        fake.label(self.story.export, label(fake, "proposed"))
        fake.label(self.story.export, "backend")
        fake.comment(self.story.feed, "Looks fine to me.")
        for _ in range(2):
            fake.comment(
                self.story.feed, f"Out of date.\n\nvalueplan 1 note release {'0' * 12}", by_bot=True
            )

    def is_complete(self):
        story = self.story
        fake = self.fake
        return (
            self.space.proposed() == {story.feed, story.consent, self.tracker, self.groundwork}
            and ["costs 4 points" in readable(body) for body in fake.comments_on(story.feed)]
            == [True]
            and len(fake.comments_on(self.tracker)) == 1
            and len(fake.created_by_bot()) == 1
        )

    def assert_harmless(self):
        story = self.story
        fake = self.fake
        assert len(fake.comments_on(self.tracker)) <= 1
        assert len(fake.created_by_bot()) <= 1
        assert fake.comments_on(story.feed, by_bot=False) == ["Looks fine to me."]
        assert "backend" in fake.labels_of(story.export)

    def assert_labels_are_a_possible_release(self):
        story = self.story
        proposed = self.space.proposed()
        assert story.consent not in proposed or self.groundwork in proposed
        assert not {story.export, story.feed, story.consent} <= proposed, (
            "the labels overrun the budget"
        )

    def assert_heals(self):
        self.assert_harmless()
        synced(self.space)
        assert self.is_complete()
        self.assert_harmless()
        assert "4 issues, 8 of 8 story points" in summary_of(self.fake)


def at_every_request(flavour, folder, strike):
    """`strike(scene, position)` runs a sync that meets its trouble at that request.

    Ends past the last one.
    """
    for position in count():
        with FLAVOURS[flavour]() as fake:
            scene = Scene(folder, fake)
            strike(scene, position)
            if len(fake.requests) <= position:
                assert scene.is_complete()
                assert position > 12
                return
            fake.intercept = None
            if fake.writes:  # otherwise the next run is simply a first one
                scene.assert_heals()


@BOTH
@pytest.mark.parametrize("fault", [lost_reply, bad_gateway, bad_gateway_after_effect, rate_limited])
def test_a_passing_fault_at_every_request_is_ridden_out(flavour, fault, tmp_path):
    with FLAVOURS[flavour]() as fake:
        scene = Scene(tmp_path, fake)
        struck = fail_every_first_try(fake, fault)
        synced(scene.space)
        assert len(struck) > 12
        assert scene.is_complete()
        fake.intercept = None
        scene.assert_heals()


@BOTH
def test_a_sign_in_page_at_any_request_is_never_taken_for_data(flavour, tmp_path):
    def strike(scene, position):
        fake = scene.fake
        fake.faults[position] = sign_in_page
        run = scene.space.run("sync")
        assert "unexpectedly" not in run.err
        assert run.code == (0 if scene.is_complete() else 1), (position, run.err)
        if run.code and not any(map(fake.is_write, fake.requests[: position + 1])):
            assert fake.writes == []

    at_every_request(flavour, tmp_path, strike)


@BOTH
def test_an_outage_from_any_request_on_leaves_a_state_that_the_next_run_heals(flavour, tmp_path):
    """To the tracker a kill looks like this: one request takes effect, and none after it."""

    def strike(scene, position):
        fake = scene.fake
        fake.faults[position] = lost_reply
        fake.intercept = lambda _: (
            (lambda serve: HANG_UP) if len(fake.requests) > position else None
        )
        scene.space.configure(settings(rest="[network]\nretries = 1\nbackoff = 0.001"))
        run = scene.space.run("sync")
        assert run.code == (1 if len(fake.requests) > position else 0), (position, run.err)
        scene.assert_labels_are_a_possible_release()
        assert "unexpectedly" not in run.err

    at_every_request(flavour, tmp_path, strike)


@BOTH
def test_a_process_killed_among_its_writes_leaves_no_lock_and_no_duplicate(
    flavour, tmp_path, monkeypatch
):
    with FLAVOURS[flavour]() as fake:
        scene = Scene(tmp_path, fake)
        started = threading.Event()

        def kill_once_the_comment_is_posted(serve):
            reply = serve()
            if fake.comments_on(scene.tracker):
                started.wait()
                process.kill()
                process.wait()
            return reply

        fake.intercept = lambda _: kill_once_the_comment_is_posted
        monkeypatch.setenv(fake.token_variable, fake.token)
        process = subprocess.Popen(
            [sys.executable, "-m", "connector.cli", "sync", "--config", scene.space.path]
        )
        started.set()
        assert process.wait(timeout=300) < 0
        fake.intercept = None
        assert not scene.is_complete()
        scene.assert_heals()
        assert_settled(scene.space)


def test_one_issue_that_refuses_does_not_stop_the_others(space, fake, story):
    fake.refuse_writes(story.consent)
    run = space.run("sync")
    assert run.code == 1
    assert story.consent in run.err
    assert space.proposed() == {story.feed}
    assert len(fake.comments_on(story.feed)) == len(fake.created_by_bot()) == 1


@EACH_TRACKER
def test_issues_that_refuse_for_one_reason_share_a_line(space, fake, story):
    space.configure(settings(privacy="floor = false"))
    fake.edit(story.feed, description="valueplan: wealth 20")
    for key in (story.feed, story.export):
        fake.refuse_writes(key)
    (error,) = (line for line in space.run("sync").err.splitlines() if line.startswith("Error"))
    assert f"{story.feed} and {story.export}" in error


@BOTH
def test_what_people_write_at_any_moment_of_a_sync_survives(flavour, tmp_path):
    def strike(scene, position):
        fake = scene.fake
        keys = (scene.story.export, scene.story.consent, scene.tracker)

        def person_edits(serve):
            for key in keys:
                fake.label(key, "urgent")
                fake.comment(key, "Customer asked again.")
            return serve()

        fake.faults[position] = person_edits
        synced(scene.space)
        if len(fake.requests) > position:
            assert all("urgent" in fake.labels_of(key) for key in keys)
            assert all(
                fake.comments_on(key, by_bot=False) == ["Customer asked again."] for key in keys
            )

    at_every_request(flavour, tmp_path, strike)


def test_an_issue_finished_while_the_solver_ran_keeps_its_label(space, fake, story):
    space.run("plan")
    reading = len(fake.requests)
    fake.label(story.export, label(fake, "proposed"))

    def finish_it(serve):
        fake.finish(story.export)
        return serve()

    fake.faults[2 * reading] = finish_it
    plan = synced(space)
    assert story.export in plan["selected"]
    assert space.proposed() == set(plan["selected"])
