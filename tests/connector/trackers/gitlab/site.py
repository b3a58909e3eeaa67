"""A workspace with the few extras that the GitLab tests share."""

import os
from contextlib import contextmanager
from unittest import mock

from connector.settings_file import load_settings
from connector.trackers.gitlab.tracker import GitLabTracker
from tests.support import Workspace

PROPOSED = "release: proposed"
SETTINGS = "budget = 8\n[values.privacy]\n"


def lines(*statements):
    return "\n\n".join(f"valueplan: {statement}" for statement in statements)


def prose(run):
    """All that a run printed, with the terminal's line breaks undone."""
    return " ".join(f"{run.out} {run.err}".split())


class Site(Workspace):
    def add_to_table(self, text):
        """[gitlab] is the file's last table."""
        self.path.write_text(f"{self.path.read_text()}{text}\n")

    def replace_in_settings(self, old, new):
        assert old in self.path.read_text()
        self.path.write_text(self.path.read_text().replace(old, new))

    def sync(self, code=0):
        run = self.run("sync")
        assert run.code == code, prose(run)
        return prose(run)

    def assert_settled(self):
        """Returns how many requests it took to find nothing to change."""
        self.fake.requests, earlier = [], self.fake.requests
        self.sync()
        assert self.fake.writes == []
        count = len(self.fake.requests)
        self.fake.requests += earlier
        return count

    @contextmanager
    def tracker(self):
        with mock.patch.dict(os.environ, {self.fake.token_variable: self.fake.token}):
            settings = load_settings(self.path)
        with GitLabTracker(settings) as tracker:
            yield tracker

    def tickets(self):
        with self.tracker() as tracker:
            return {ticket.key: ticket for ticket in tracker.read(lambda _: None).tickets}

    def posted(self, *, but_on=()):
        """All the bot's text."""
        fake = self.fake
        bodies = []
        for issue in fake.state.issues:
            if issue.key not in but_on:
                bodies += fake.comments_on(issue.key)
        return "\n".join([*bodies, *map(fake.description_of, fake.created_by_bot())])
