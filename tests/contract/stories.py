"""The trackers, a small backlog with a known plan, and what the tests ask of both."""

import re
from datetime import date, timedelta
from functools import partial

import pytest

from connector.run import planning
from tests.fakes.gitlab import FakeGitLab
from tests.fakes.jira import FakeJira

FLAVOURS = {
    "jira-cloud": partial(FakeJira, "cloud"),
    "jira-dc": partial(FakeJira, "dc"),
    "gitlab-premium": partial(FakeGitLab, "premium"),
    "gitlab-free": partial(FakeGitLab, "free"),
    "gitlab-ce": partial(FakeGitLab, "ce"),
    "gitlab-17.2": partial(FakeGitLab, "17.2"),
}
# For what is decided or worded above the adapters, with requests that other tests make on every
# flavour.
EACH_TRACKER = pytest.mark.parametrize("fake", ["jira-cloud", "gitlab-premium"], indirect=True)
# The same two, for a test that starts its own fakes.
BOTH = pytest.mark.parametrize("flavour", ["jira-cloud", "gitlab-premium"])

# Every setting that `init` turns on.
EVERYTHING = """
[release]
version = "next"
started = "all"
[backlog]
rank = true
[cost]
default = "median"
[values.wealth]
priority_per = 3
from_epic = true
[write]
max_dropped = "50%"
"""


class Story:
    """With a budget of 8 and a privacy floor of 0, the plan is feed and consent: wealth 21, privacy
    1.

    Without the floor it is feed and export: wealth 29, privacy -7.
    """

    def __init__(self, fake):
        self.consent = fake.add_issue(
            "Consent screen", points=3, description="valueplan: wealth 1, privacy 5"
        )
        lines = (
            f"valueplan: wealth 20, privacy -4\nvalueplan: privacy helped by {self.consent} (0.75)"
        )
        self.feed = fake.add_issue("Personalised feed", points=5, description=lines)
        self.export = fake.add_issue("Export to PDF", points=3, description="valueplan: wealth 9")


def label(fake, word, name="release"):
    return f"{name}{fake.label_separator}{word}"


def settings(budget=8, privacy="", rest=""):
    return f"budget = {budget}\n{rest}\n[values.privacy]\n{privacy}\n"


def readable(body):
    """A posted text without the escapes, code marks and links of its markup."""
    body = re.sub(r"\[([^][]*)\]\([^()]*from=valueplan[^()]*\)", r"\1", body)
    for mark in ("\\", "`", "{{", "}}", "\u200b"):
        body = body.replace(mark, "")
    return body


def summary_of(fake):
    (key,) = (key for key in fake.created_by_bot() if not fake.is_closed(key))
    return rows_as_lines(readable(fake.description_of(key)))


def rows_as_lines(text):
    """Each row of a table of two columns as "- subject: statement.", in either markup."""
    return re.sub(r"(?m)^\| ?([^|\n]+?) ?\| ?([^|\n]+?)\.? ?\|$", r"- \1: \2.", text)


def synced(space, *flags, code=0):
    run = space.run("sync", "--json", *flags)
    assert run.code == code, run.err
    return run.json


def assert_settled(space):
    before = len(space.fake.writes)
    assert synced(space)["changes"] == []
    assert len(space.fake.writes) == before


def fail_every_first_try(fake, fault):
    """Returns the list of the requests that meet the fault.

    A read's next try, and any of a write, get through.
    """
    struck = []
    spared = set()

    def intercept(request):
        sent = request.method, request.target, request.body
        if sent not in spared:
            spared.add(sent)
            struck.append(request)
            return fault
        if not fake.is_write(request):
            spared.discard(sent)
        return None

    fake.intercept = intercept
    return struck


def while_solving(monkeypatch, event):
    """Lets something happen in the tracker while the first search runs."""
    solve = planning.solve
    waiting = [event]

    def solve_meanwhile(*given, **named):
        while waiting:
            waiting.pop()()
        return solve(*given, **named)

    monkeypatch.setattr(planning, "solve", solve_meanwhile)


class Steered(Story):
    """The story after its first sync, with commands on and version 2.4 being planned."""

    def __init__(self, space, rest=""):
        self.space, self.fake = space, space.fake
        super().__init__(self.fake)
        self.fake.add_version("2.4", due=date.today() + timedelta(weeks=4))
        self.fake.add_version("2.5", due=date.today() + timedelta(weeks=12))
        self.rules = f'{EVERYTHING}[commands]\nleads = ["{self.fake.account_of("lead")}"]\n'
        space.configure(settings(rest=f"{self.rules}{rest}"))
        synced(space)
        (self.summary,) = self.fake.created_by_bot()
        self.fake.pass_time(120)

    def replies(self, key):
        return [
            readable(body)
            for body in self.fake.comments_on(key)
            if "valueplan 1 reply" in readable(body)
        ]

    def ask(self, *lines, on=None, **how):
        """The one reply that the next sync gives, without its emphasis."""
        key = on or self.summary
        before = len(self.replies(key))
        self.fake.say(key, "\n\n".join(f"valueplan: {line}" for line in lines), **how)
        synced(self.space)
        self.fake.pass_time(120)
        (reply,) = self.replies(key)[before:]
        return reply.replace("*", "")

    def has(self, key, word):
        return label(self.fake, word) in self.fake.labels_of(key)
