"""An issue's sprint and due date, and the day on which a person last touched it."""

import re
from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta, tzinfo
from typing import Any

from connector.tickets.calendar import Sprint, Touches
from connector.trackers.jira.client import Json
from connector.trackers.jira.fields import moment
from connector.trackers.jira.site import Site

# One write stamps the issue and its history at slightly different moments.
_SAME_WRITE = timedelta(seconds=2)
_WRITTEN_BY_BOT = {"labels", "fixVersions", "Fix Version", "Comment"}
# Data Center gives a sprint as text. A name may hold commas, so only a known key ends it.
_SPRINT_KEY = re.compile(
    r"[\[,](id|rapidViewId|state|name|goal|sequence|synced|autoStartStop|incompleteIssues\w+"
    r"|(?:start|end|complete|activated)Date)="
)


def sprint_of(given: Iterable[Any], zone: tzinfo) -> Sprint | None:
    """The active or next sprint among a sprint field's entries, which include the closed ones."""
    sprints = []
    for entry in given:
        parts = _sprint_parts(entry) if isinstance(entry, str) else entry
        state = str(parts.get("state")).lower()
        if state in ("active", "future"):
            number = str(parts.get("id"))
            sprint = Sprint(
                name=parts.get("name") or number,
                is_active=state == "active",
                ends=day_of(parts.get("endDate"), zone),
                number=int(number) if number.isdecimal() else 0,
            )
            sprints.append(sprint)
    return min(sprints, key=lambda sprint: sprint.order, default=None)


def _sprint_parts(text: str) -> Json:
    _, *pieces = _SPRINT_KEY.split(text.removesuffix("]"))
    return dict(zip(pieces[::2], pieces[1::2], strict=True))


def day_of(text: str | None, zone: tzinfo) -> date | None:
    """The day of a date or a timestamp; None if it is neither."""
    try:
        given = datetime.fromisoformat(text or "")
    except ValueError:
        return None
    return given.astimezone(zone).date() if given.tzinfo else given.date()


def touches_of(issue: Json, comments: list[Json], site: Site, label: str, zone: tzinfo) -> Touches:
    """Read an issue's history and comments, since the bot's own writes renew `updated` too."""
    fields = issue["fields"]
    if not fields.get("updated"):
        return Touches()
    entries = (issue.get("changelog") or {}).get("histories") or ()
    by_people = [moment(fields["created"])] if fields.get("created") else []
    by_programs = []
    for when, is_by_program in _writes(entries, comments, site):
        if is_by_program:
            by_programs.append(when)
        else:
            by_people.append(when)

    latest = moment(fields["updated"])
    if any(when > latest - _SAME_WRITE for when in by_programs):
        latest = max(by_people, default=latest)
    labellings = [entry["created"] for entry in entries if _adds(label, entry)]
    return Touches(
        created=day_of(fields.get("created"), zone),
        latest=latest.astimezone(zone).date(),
        labelled=day_of(max(labellings, key=moment, default=None), zone),
    )


def _writes(
    entries: Iterable[Json], comments: Iterable[Json], site: Site
) -> Iterator[tuple[datetime, bool]]:
    """When each change and comment was made, and whether by the bot or an app."""
    for entry in entries:
        author = entry.get("author")
        # The token may be a person's own, whose other edits are touches.
        changed = {item.get("field") for item in entry.get("items") or ()}
        is_bots = site.is_or_was_bot(author) and changed <= _WRITTEN_BY_BOT
        yield moment(entry["created"]), is_bots or _is_app(author)
    for comment in comments:
        author = comment.get("updateAuthor") or comment.get("author")
        if written := comment.get("updated") or comment.get("created"):
            yield moment(written), site.is_or_was_bot(author) or _is_app(author)


def _is_app(user: Json | None) -> bool:
    return (user or {}).get("accountType") == "app"


def _adds(label: str, entry: Json) -> bool:
    for item in entry.get("items") or ():
        before = (item.get("fromString") or "").split()
        after = (item.get("toString") or "").split()
        if item.get("field") == "labels" and label in after and label not in before:
            return True
    return False
