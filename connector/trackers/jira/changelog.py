"""What an issue's history tells: its former keys, when it was closed, and what people have changed
by hand.
"""

from collections.abc import Collection, Iterator
from datetime import datetime

from connector.tickets.messages import HandEdits
from connector.tickets.ticket import Ticket
from connector.trackers.jira.client import Json
from connector.trackers.jira.fields import moment
from connector.trackers.jira.site import Site


def former_keys(site: Site, issue_id: str) -> list[str]:
    items = _items(site.search.changelog(issue_id))
    return [
        item["fromString"]
        for item in items
        if item.get("field") == "Key" and item.get("fromString")
    ]


def last_status_change(issue: Json) -> str | None:
    """Of an issue that came with its history."""
    entries = (issue.get("changelog") or {}).get("histories") or ()
    moves = (
        entry["created"]
        for entry in entries
        if any(item.get("field") == "status" for item in _items([entry]))
    )
    return max(moves, key=moment, default=None)


def hand_edits(site: Site, tickets: Collection[Ticket], since: datetime) -> dict[str, HandEdits]:
    """A history costs a request, so it is read only where the issue has changed."""
    keys = {ticket.id: ticket.key for ticket in tickets}
    edits = {}
    for issue in site.search.fresh(list(keys), ["updated"]):
        if (updated := issue["fields"].get("updated")) and moment(updated) < since:
            continue
        log = site.search.changelog(str(issue["id"]))
        items = list(
            _items(
                [
                    e
                    for e in log
                    if moment(e["created"]) > since and not site.is_bot(e.get("author"))
                ]
            )
        )
        edits[keys[str(issue["id"])]] = HandEdits(
            labels=frozenset(
                label for item in items if "labels" in _field(item) for label in _toggled(item)
            ),
            versions=any(_field(item) & {"fixVersions", "Fix Version"} for item in items),
        )
    return edits


def _items(entries: list[Json]) -> Iterator[Json]:
    return (item for entry in entries for item in entry.get("items") or ())


def _field(item: Json) -> set[str | None]:
    """Only Cloud gives an id."""
    return {item.get("fieldId"), item.get("field")}


def _toggled(item: Json) -> set[str]:
    """Jira logs all the labels before, and all after."""
    return set((item.get("fromString") or "").split()) ^ set((item.get("toString") or "").split())
