"""From GitLab's description of an issue to a ticket."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

from connector.tickets.markers import MarkerKind, read_marker
from connector.tickets.ticket import Account, Comment, Kind, Link, LinkType, Stage, Ticket
from connector.trackers.gitlab.client import Node
from connector.trackers.gitlab.graphql import nodes_of
from connector.trackers.gitlab.milestones import to_version
from connector.trackers.gitlab.queries import split_key
from connector.trackers.gitlab.site import Namespace, Site, id_number
from connector.trackers.gitlab.stages import LabelStages

BLOCKS = LinkType("Blocks", "blocks", "is blocked by")
ARCHIVED = "its project is archived"

_KINDS = {"TASK": Kind.SUBTASK, "EPIC": Kind.EPIC}


def to_ticket(issue: Node, project: Namespace, site: Site, stages: LabelStages) -> Ticket:
    labels = label_titles(issue)
    return Ticket(
        key=issue["reference"],
        id=address(project.id, split_key(issue["reference"])[1]),
        title=issue["title"],
        description=issue["description"] or "",
        url=issue["webUrl"],
        project=project.path,
        stage=_stage(issue, labels, stages),
        shipped=(issue["milestone"] or {}).get("state") == "closed",
        kind=_KINDS.get(issue["type"], Kind.ISSUE),
        parent=(issue.get("parent") or issue.get("epic") or {}).get("reference"),
        labels=labels,
        estimate=issue.get("weight"),
        links=tuple(
            Link(BLOCKS.name, other["reference"], outward)
            for other, outward in _blocking_links(issue)
        ),
        hidden_blockers=_hidden_blockers(issue),
        comments=bot_comments(issue["notes"]["nodes"], site) if "notes" in issue else (),
        confidential=bool(issue["confidential"] or issue.get("hidden")),
        public=project.public,
        read_only=ARCHIVED if project.archived else None,
    )


def with_planning(ticket: Ticket, issue: Node, zone: ZoneInfo) -> Ticket:
    """Adds those of the optional fields that were asked for."""
    milestone = issue["milestone"]
    seconds = issue.get("timeEstimate")
    closed = issue.get("closedAt")
    return replace(
        ticket,
        versions=(to_version(milestone),) if milestone else (),
        rank=issue.get("relativePosition"),
        hours=round(seconds / 3600, 2) if seconds else None,  # GitLab says 0 for no estimate
        finished_on=datetime.fromisoformat(closed).astimezone(zone).date() if closed else None,
        assignees=tuple(
            Account(person["username"], person["name"])
            for person in nodes_of(issue.get("assignees"))
        ),
    )


def label_titles(item: Node) -> tuple[str, ...]:
    """Each once: a project's label and a group's may have the same title."""
    return tuple(dict.fromkeys(label["title"] for label in nodes_of(item["labels"])))


def has_moved(issue: Node) -> bool:
    """Whether it is the closed original of a copy elsewhere, which the token may be unable to see."""
    return issue["state"] == "closed" and bool(issue["moved"] or issue.get("movedTo"))


def address(project_id: int, iid: int | str) -> str:
    """By number, because writes to a project's old path fail once it is renamed."""
    return f"{project_id}/{iid}"


def rest_path(ticket: Ticket) -> str:
    return f"/projects/{ticket.id.replace('/', '/issues/')}"


def bot_comments(notes: Sequence[Node], site: Site) -> tuple[Comment, ...]:
    """With the ghost's, if they have a marker for which the bot has no comment: its account may
    have been deleted.
    """
    own = {id_number(note["id"]): note for note in notes if site.is_bot(note["author"])}
    if orphans := [note for note in notes if site.is_ghost(note["author"])]:
        taken = {None, *map(_purpose, own.values())}
        own |= {id_number(note["id"]): note for note in orphans if _purpose(note) not in taken}
    return tuple(
        Comment(
            str(number), note["body"], by_former_account=note["author"]["username"] != site.account
        )
        for number, note in sorted(own.items())
    )


def _purpose(note: Node) -> object:
    """A plan has one note and one summary on an issue, but any number of replies."""
    marker = read_marker(note["body"])
    if marker and marker.kind in (MarkerKind.NOTE, MarkerKind.SUMMARY):
        return marker.plan, marker.kind
    return marker


def linked_epics(issue: Node) -> Iterator[Ticket]:
    """An epic belongs to no project, so it cannot be looked up as issues are.

    The link tells all that a plan needs.
    """
    for other, _ in _blocking_links(issue):
        if other["project"] is None:
            stage = Stage.OPEN if other["state"] == "OPEN" else Stage.FINISHED
            yield Ticket(other["reference"], stage=stage, kind=Kind.EPIC, confidential=True)


def _blocking_links(issue: Node) -> Iterator[tuple[Node, bool]]:
    """The other end of each, and whether this issue is the blocker."""
    links = issue.get("linkedItems")
    for link in links["nodes"] if links else ():
        if link["workItem"] and link["linkType"] in ("blocks", "is_blocked_by"):
            yield link["workItem"], link["linkType"] == "blocks"


def _stage(issue: Node, labels: tuple[str, ...], stages: LabelStages) -> Stage:
    category = ((issue.get("status") or {}).get("category") or "").upper()
    closed = issue["state"] == "closed"
    goes_on_elsewhere = issue["closedAsDuplicateOf"] or has_moved(issue) or _was_promoted(issue)
    if closed and (goes_on_elsewhere or category == "CANCELED"):
        return Stage.ABANDONED
    if not closed and category == "IN_PROGRESS":
        return Stage.STARTED
    return stages.of(labels, closed=closed)


def _was_promoted(issue: Node) -> bool:
    return bool(issue.get("promotedToEpicUrl") or system_notes(issue, "promoted to epic "))


def system_notes(issue: Node, *beginnings: str) -> list[Node]:
    """GitLab stores them in English, whatever the reader's language."""
    return [note for note in nodes_of(issue.get("activity")) if note["body"].startswith(beginnings)]


def _hidden_blockers(issue: Node) -> int:
    """The count takes in the open blockers that the token cannot see, and the list of links does
    not.
    """
    count: int | None = issue.get("countBesideLinks")  # read in the same moment as they were
    if count is None:
        count = issue.get("blockedByCount") or 0
    visible = sum(
        not outward and other["state"] == "OPEN" for other, outward in _blocking_links(issue)
    )
    return max(0, count - visible)
