"""From GitLab's description of an issue, an epic or a milestone to valueplan's."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from zoneinfo import ZoneInfo

from connector.tickets.markers import MarkerKind, read_marker
from connector.tickets.ticket import Account, Kind, Link, LinkType, Stage, Ticket
from connector.tickets.versions import Version
from connector.trackers.gitlab.calendar import plain_date, sprint_of
from connector.trackers.gitlab.client import Node
from connector.trackers.gitlab.graphql import nodes_of
from connector.trackers.gitlab.queries import split_key
from connector.trackers.gitlab.site import GitLabSite, Namespace, id_number
from connector.trackers.gitlab.stages import LabelStages

BLOCKS = LinkType("Blocks", "blocks", "is blocked by")
ARCHIVED = "its project is archived"

_CATEGORIES = {"IN_PROGRESS": Stage.STARTED, "CANCELED": Stage.ABANDONED}
_KINDS = {"TASK": Kind.SUBTASK, "EPIC": Kind.EPIC}


def to_ticket(issue: Node, project: Namespace, stages: LabelStages, zone: ZoneInfo) -> Ticket:
    """Translate an issue, all but its comments and custom fields."""
    labels = label_titles(issue)
    milestone = issue["milestone"]
    versions = (to_version(milestone),) if milestone else ()
    parent = issue.get("parent") or issue.get("epic") or {}
    links = [Link(BLOCKS.name, other["reference"], out) for other, out in _blocking_links(issue)]
    people = nodes_of(issue.get("assignees"))
    assignees = [Account(person["username"], person["name"]) for person in people]
    return Ticket(
        key=issue["reference"],
        id=address(project, split_key(issue["reference"])[1]),
        title=issue["title"],
        description=issue["description"] or "",
        url=issue["webUrl"],
        project=project.path,
        stage=_stage(issue, labels, stages),
        shipped=any(version.released for version in versions),
        kind=_KINDS.get(issue["type"], Kind.ISSUE),
        type=issue["type"] or "",
        parent=parent.get("reference"),
        labels=labels,
        estimate=issue.get("weight"),
        links=tuple(links),
        hidden_blockers=_hidden_blockers(issue),
        confidential=bool(issue["confidential"] or issue.get("hidden")),
        public=project.public,
        read_only=ARCHIVED if project.archived else None,
        versions=versions,
        sprint=sprint_of(issue.get("iteration")),
        due=plain_date(issue["dueDate"]),
        rank=issue.get("relativePosition"),
        hours=_hours(issue),
        finished_on=_closing_day(issue, zone),
        assignees=tuple(assignees),
    )


def epic_ticket(epic: Node, home: str) -> Ticket:
    """Translate an epic. `home` is the project that holds the summary."""
    group = epic["reference"].rpartition("&")[0]
    return Ticket(
        key=epic["reference"],
        title=epic["title"] or "",
        description=epic["description"] or "",
        url=epic["webUrl"],
        # Whoever may read a project may read the epics of the groups above it.
        project=home if home.startswith(f"{group}/") else group,
        stage=_epic_stage(epic),
        kind=Kind.EPIC,
        labels=label_titles(epic),
        confidential=epic["confidential"] is not False,
        public=epic["group"]["visibility"] == "public",
    )


def linked_epics(issue: Node) -> Iterator[Ticket]:
    """Make tickets of the epics that block an issue or are blocked by it, from the links alone."""
    for other, _ in _blocking_links(issue):
        if other["project"] is None:
            stage = _epic_stage(other)
            yield Ticket(other["reference"], stage=stage, kind=Kind.EPIC, confidential=True)


def to_version(milestone: Node) -> Version:
    """Translate a milestone."""
    return Version(
        name=milestone["title"],
        id=str(id_number(milestone["id"])),
        released=milestone["state"] == "closed",
        due=plain_date(milestone["dueDate"]),
    )


def versions_of(milestones: Iterable[Node]) -> tuple[Version, ...]:
    """Make one version of each title.

    Sibling projects may each have a "2.4": it is released once all of them are closed.
    """
    versions = map(to_version, milestones)
    by_title: dict[str, Version] = {}
    for version in sorted(versions, key=lambda version: (version.released, version.order)):
        by_title.setdefault(version.name, version)
    return tuple(by_title.values())


def label_titles(item: Node) -> tuple[str, ...]:
    """List the labels' titles, each once: a project's label and a group's may share one."""
    titles = [label["title"] for label in nodes_of(item["labels"])]
    return tuple(dict.fromkeys(titles))


def widgets_of(work_item: Node) -> Node:
    """Merge the fields of all of a work item's widgets."""
    merged: Node = {}
    for widget in work_item["widgets"] or ():
        merged |= widget or {}
    return merged


def has_moved(issue: Node) -> bool:
    """Tell whether this is the closed original of a copy, which the token may be unable to see."""
    return issue["state"] == "closed" and bool(issue["moved"] or issue.get("movedTo"))


def address(project: Namespace, number: int | str) -> str:
    """Make a ticket's id of numbers, because writes to a project's old path fail."""
    return f"{project.id}/{number}"


def rest_path(ticket: Ticket) -> str:
    """Give the way to a ticket in REST."""
    return f"/projects/{ticket.id.replace('/', '/issues/')}"


def bot_notes(notes: Sequence[Node], site: GitLabSite) -> list[Node]:
    """Pick the bot's notes, oldest first.

    Its account may have been deleted, so the ghost's count too, if they have a marker for which the
    bot has no note.
    """
    own = [note for note in notes if site.is_bot(note["author"])]
    orphans = [note for note in notes if site.is_ghost(note["author"])]
    if orphans:
        taken = {None, *map(_purpose, own)}
        own += [note for note in orphans if _purpose(note) not in taken]
    return sorted(own, key=lambda note: id_number(note["id"]))


def system_notes(issue: Node, *beginnings: str) -> list[Node]:
    """Pick GitLab's own notes by their first words, which it stores in English for all readers."""
    notes = nodes_of(issue.get("activity"))
    return [note for note in notes if note["body"].startswith(beginnings)]


def _epic_stage(epic: Node) -> Stage:
    if epic["state"].lower() == "closed":  # a work item has it in capitals
        return Stage.FINISHED
    return Stage.OPEN


def _hours(issue: Node) -> float | None:
    seconds: int | None = issue.get("timeEstimate")
    if not seconds:  # GitLab says 0 for no estimate
        return None
    return round(seconds / 3600, 2)


def _closing_day(issue: Node, zone: ZoneInfo) -> date | None:
    if not issue.get("closedAt"):
        return None
    return datetime.fromisoformat(issue["closedAt"]).astimezone(zone).date()


def _purpose(note: Node) -> object:
    """Tell what a note is for: a plan has one note and summary on an issue, but many replies."""
    marker = read_marker(note["body"])
    if marker and marker.kind in (MarkerKind.NOTE, MarkerKind.SUMMARY):
        return marker.plan, marker.kind
    return marker


def _blocking_links(issue: Node) -> Iterator[tuple[Node, bool]]:
    """Yield the other end of each blocking link, and whether this issue is the blocker."""
    for link in nodes_of(issue.get("linkedItems")):
        if link["workItem"] and link["linkType"] in ("blocks", "is_blocked_by"):
            yield link["workItem"], link["linkType"] == "blocks"


def _stage(issue: Node, labels: tuple[str, ...], stages: LabelStages) -> Stage:
    status = issue.get("status") or {}
    category = (status.get("category") or "").upper()
    closed = issue["state"] == "closed"
    promoted = issue.get("promotedToEpicUrl") or system_notes(issue, "promoted to epic ")
    goes_on_elsewhere = issue["closedAsDuplicateOf"] or has_moved(issue) or promoted
    if closed and goes_on_elsewhere:
        return Stage.ABANDONED
    return stages.of(labels, closed=closed, status=_CATEGORIES.get(category))


def _hidden_blockers(issue: Node) -> int:
    """Count the open blockers that the token cannot see: GitLab counts them, but lists none."""
    count: int | None = issue.get("countBesideLinks")  # read in the same moment as the links
    if count is None:
        count = issue.get("blockedByCount") or 0
    blockers = [other for other, outward in _blocking_links(issue) if not outward]
    visible = [other for other in blockers if other["state"] == "OPEN"]
    return max(0, count - len(visible))
