"""What `--verbose` logs, and what a long rate limit leaves of a run."""

import re

import pytest

from connector.cli import COMMANDS
from tests.contract.stories import EACH_TRACKER
from tests.fakes.server import bad_gateway, rate_limited_for_long
from tests.support import cli

LINE = re.compile(r"^([A-Z]+) (/\S*) status=([0-9]+) seconds=[0-9.]+ retry=([0-9])$", re.MULTILINE)


@pytest.mark.parametrize("command", sorted(COMMANDS.keys() - {"demo", "health"}))
def test_every_command_that_reaches_a_tracker_takes_the_flag(command):
    assert "--verbose" in cli(command, "--help").out


@EACH_TRACKER
def test_each_request_is_one_line_with_nothing_private(space, fake, story):
    fake.faults[0] = bad_gateway
    run = space.run("sync", "--verbose", "--json")
    lines = LINE.findall(run.err)
    assert sorted(line[:2] for line in lines) == sorted(
        (it.method, it.path) for it in fake.requests
    )
    assert [line[2:] for line in lines[:2]] == [("502", "0"), ("200", "1")]
    assert run.json["changes"]
    for private in (fake.token, "Personalised", "privacy", "jql=", "?", "{"):
        assert private not in run.err
    assert not LINE.search(space.run("sync").err)


@EACH_TRACKER
@pytest.mark.parametrize("at", ["first read", "first write"])
def test_a_long_rate_limit_is_the_last_request_of_a_sync(space, fake, story, at):
    limited = []

    def limit(request):
        if limited or at == "first read" or fake.is_write(request):
            limited.append(request)
            return rate_limited_for_long
        return None

    fake.intercept = limit
    run = space.run("sync")
    assert run.code == 1
    assert len(limited) <= (1 if at == "first read" else 2)  # both labels may be under way
    assert "900 s" in run.err
    fake.intercept = None
    assert space.run("sync").code == 0
    assert space.proposed() == {story.consent, story.feed}


@EACH_TRACKER
def test_a_long_rate_limit_at_any_request_ends_check(space, fake, story):
    space.configure(f'budget = 8\n[commands]\nleads = ["{fake.account_of("lead")}"]')
    assert space.run("check").code == 0
    for position in range(len(fake.requests)):
        fake.requests.clear()
        fake.faults = {position: rate_limited_for_long}
        run = space.run("check")
        assert run.code == 1, fake.requests[position].path
        assert "900 s" in run.out + run.err, fake.requests[position].path
