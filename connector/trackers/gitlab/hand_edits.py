"""What people have done to issues' labels and milestones.

Only REST has that history, one issue at a time.
"""

from collections.abc import Collection
from datetime import datetime

from connector.tickets.messages import HandEdits
from connector.tickets.ticket import Ticket
from connector.trackers.gitlab.client import HttpRefusedError, Node
from connector.trackers.gitlab.graphql import PAGE
from connector.trackers.gitlab.issues import Issues
from connector.trackers.gitlab.queries import KEY, UPDATE_LAG
from connector.trackers.gitlab.translation import rest_path


def hand_edits(
    issues: Issues, tickets: Collection[Ticket], since: datetime
) -> dict[str, HandEdits]:
    asked = issues.by_number((ticket.key for ticket in tickets), f"{KEY} updatedAt")
    untouched = {
        issue["reference"]
        for found in issues.batcher.run([query for _, query in asked])
        for issue in found or ()
        if datetime.fromisoformat(issue["updatedAt"]) < since - UPDATE_LAG
    }
    edits = {}
    for ticket in tickets:
        if ticket.key not in untouched:
            labels = (event["label"] for event in _events(issues, ticket, "label", since))
            names = frozenset(label["name"] for label in labels if label)  # a deleted label is null
            edits[ticket.key] = HandEdits(names, bool(_events(issues, ticket, "milestone", since)))
    return {key: found for key, found in edits.items() if found != HandEdits()}


def _events(issues: Issues, ticket: Ticket, kind: str, since: datetime) -> list[Node]:
    client = issues.batcher.client
    path = f"{rest_path(ticket)}/resource_{kind}_events"
    try:
        with client.attempt(f"list the {kind} changes of {ticket.key}"):
            events = list(client.rest.http_list(path, per_page=PAGE, get_all=True))
    except HttpRefusedError as error:
        if error.status != 404:
            raise
        return []  # the issue is gone, and a write to it will say so
    return [
        e
        for e in events
        if datetime.fromisoformat(e["created_at"]) > since and not issues.site.is_bot(e["user"])
    ]
