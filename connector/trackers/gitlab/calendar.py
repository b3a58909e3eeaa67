"""An issue's iteration and due date, and the day on which a person last touched it."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime, timedelta, tzinfo

from connector.tickets.calendar import Sprint, Touches
from connector.trackers.gitlab.client import Node
from connector.trackers.gitlab.graphql import nodes_of
from connector.trackers.gitlab.site import GitLabSite

_SAME_WRITE = timedelta(seconds=1)  # GraphQL tells times to the second

_time = datetime.fromisoformat


def plain_date(text: str | None) -> date | None:
    """Read a date that is the same in every time zone, such as a due date."""
    return date.fromisoformat(text[:10]) if text else None


def sprint_of(iteration: Node | None) -> Sprint | None:
    """Translate an iteration, unless it is closed. Those of an automatic cadence have no title."""
    if not iteration or iteration["state"] == "closed":
        return None
    ends = plain_date(iteration["dueDate"])
    return Sprint(
        name=iteration["title"] or f"the iteration that ends on {ends}",
        is_active=iteration["state"] == "current",
        ends=ends,
    )


def touches_of(issue: Node, site: GitLabSite, zone: tzinfo) -> Touches:
    """Tell what an issue's page shows of its touches. The bot's own writes renew `updatedAt`."""
    if "updatedAt" not in issue:
        return Touches()
    created = _time(issue["createdAt"])
    updated = _time(issue["updatedAt"])
    by_people = [created]
    is_covered = site.is_bot(issue.get("updatedBy"))
    for note in nodes_of(issue.get("notes")):
        if not note["lastEditedAt"]:  # of an unedited note, it is the time of writing
            continue
        written = _time(note["lastEditedAt"])
        if not site.is_bot(note["author"]):
            by_people.append(written)
        elif written >= updated - _SAME_WRITE:
            is_covered = True

    def day(moment: datetime) -> date:
        return moment.astimezone(zone).date()

    if is_covered:
        return Touches(day(created), day(max(by_people)), covered=day(updated))
    return Touches(day(created), day(updated))


def with_history(
    touches: Touches,
    label_events: Iterable[Node],
    system_notes: Iterable[Node],
    *,
    label: str,
    site: GitLabSite,
    zone: tzinfo,
) -> Touches:
    """Complete covered touches from the issue's label events and GitLab's own notes on it."""

    def day(text: str) -> date:
        return _time(text).astimezone(zone).date()

    by_people = [touches.latest]
    labellings = []
    for event in label_events:
        if not site.is_bot(event["user"]):
            by_people.append(day(event["created_at"]))
        if event["label"] and event["label"]["name"] == label:
            labellings.append(day(event["created_at"]))
    by_people += [day(it["createdAt"]) for it in system_notes if not site.is_bot(it["author"])]
    latest = max(filter(None, by_people))
    return replace(touches, latest=latest, labelled=max(labellings, default=None))
