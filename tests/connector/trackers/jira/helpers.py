import os
import tomllib
from copy import deepcopy
from unittest import mock

from connector.settings_file import settings_from_table
from connector.trackers.jira.tracker import JiraTracker

PROPOSED = "release:proposed"


def tracker_on(fake, settings="", *, narrowed=False, **jira):
    table = tomllib.loads(
        f"budget = 8\n{settings}\n[network]\nbackoff = 0.001\n{fake.settings_table(narrowed)}"
    )
    with mock.patch.dict(os.environ, {fake.token_variable: fake.token}):
        return JiraTracker(settings_from_table(table | {"jira": table["jira"] | jira}))


def read(fake, settings="", **options):
    with tracker_on(fake, settings, **options) as tracker:
        return tracker.read(lambda _: None)


def by_key(tickets):
    return {ticket.key: ticket for ticket in tickets}


def is_backlog_search(request):
    jql = request.query.get("jql", [""])[0]
    return "statusCategory != Done" in jql and "comment ~" not in jql


def altering(change):
    """A fault that lets `change` edit a healthy reply's body."""

    def fault(serve):
        reply = deepcopy(serve())
        change(reply.body)
        return reply

    return fault


def add_harmful_pair(fake):
    """With a budget of 8 both are proposed, and the first gets a comment."""
    feed = fake.add_issue("Feed", points=5, labels=["wealth:20", "privacy:-4"])
    return feed, fake.add_issue("Consent", points=3, labels=["wealth:1", "privacy:5"])
