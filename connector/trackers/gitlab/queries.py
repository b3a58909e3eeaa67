"""What is asked of each edition and version. A server refuses a query with a field that it lacks.

Issues are read as `issues`, which every tier has for projects and groups alike. `workItems` adds
only what they lack.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import timedelta
from functools import partial
from urllib.parse import quote

from connector.base.text import fold
from connector.settings import Settings
from connector.trackers.base import in_batches
from connector.trackers.gitlab.client import PAGE, GitLabClient, Node
from connector.trackers.gitlab.graphql import EnumValue, PathStep, Query
from connector.trackers.gitlab.settings import GitLabSettings
from connector.trackers.gitlab.site import GitLabSite, Namespace

Filters = Mapping[str, object]

KEY = "reference(full: true)"
MILESTONE = "id title state dueDate"
NOTE = "id body author { username } lastEditedBy { username } lastEditedAt"
MESSAGE = (
    "id body createdAt internal imported author { id username name bot }"
    " lastEditedAt lastEditedBy { username name }"
)
SYSTEM_NOTE = "body createdAt"
AUTHORSHIP = "author { username } createdAt"
_LINK = f"linkType workItem {{ {KEY} state project {{ id }} }}"

COMMENTS_ONLY = {"filter": EnumValue("ONLY_COMMENTS")}
ACTIVITY_ONLY = {"filter": EnumValue("ONLY_ACTIVITY")}
OPEN = EnumValue("opened")
CLOSED = EnumValue("closed")
NEWEST_FIRST = EnumValue("CREATED_DESC")
LAST_CHANGED_FIRST = EnumValue("UPDATED_DESC")
_OLDEST_FIRST = EnumValue("CREATED_ASC")

# No tasks, whose weights would count twice, and no incidents. A team's own type is a kind of ISSUE.
_PLANNED_TYPES = ("ISSUE", "TICKET", None)
_BOT_NAME = re.compile(r"(?:project|group)_[0-9]+_bot|service_account_|support-bot")

# A comment or label renews an issue's updatedAt only if that is a minute old, and replicas lag.
UPDATE_LAG = timedelta(minutes=2)


def nested(name: str, selection: str, arguments: Filters | None = None) -> str:
    """Select the first page of a list within an issue."""
    field = PathStep(name, arguments or {}).text(first=PAGE)
    return f"{field} {{ pageInfo {{ hasNextPage }} nodes {{ {selection} }} }}"


LABELS = nested("labels", "title")
ACTIVITY = "activity: " + nested("notes", SYSTEM_NOTE, ACTIVITY_ONLY)
EPIC = (
    f"epic {{ {KEY} title description webUrl state confidential group {{ visibility }} {LABELS} }}"
)


def issue_selection(
    site: GitLabSite, settings: Settings, *, comments: bool = True, messages: bool = False
) -> str:
    """Select what the settings need of an issue.

    With `messages`, comments come with all that tells whether to obey them, and GitLab's own notes
    come as `activity`.
    """
    parts = [
        f"{KEY} title description webUrl state type confidential hidden externalAuthor dueDate",
        f"author {{ id username }} milestone {{ {MILESTONE} }}",
        f"moved movedTo {{ {KEY} }} closedAsDuplicateOf {{ id }}",
        LABELS,
    ]
    if messages:
        parts += [nested("notes", MESSAGE, COMMENTS_ONLY), ACTIVITY]
    elif comments:
        parts.append(nested("notes", NOTE, COMMENTS_ONLY))
    if site.enterprise:
        parts.append("weight blockedByCount iteration { title state dueDate }")
    if settings.backlog.fade and comments:
        parts.append("createdAt updatedAt updatedBy { username }")
    if site.has_statuses:
        parts.append("status { category }")
    if settings.backlog.rank:
        parts.append("relativePosition")
    if settings.cost.may_be_hours:
        parts.append("timeEstimate")
    if settings.wants_epics and site.enterprise:
        parts.append(f"hasEpic epic {{ {KEY} }}")
    if settings.teams and fold(settings.teams.by) == "assignee":
        parts.append("assignees { nodes { username name } }")
    return " ".join(parts)


def custom_fields(*, options: bool = False) -> str:
    """Select a work item's custom fields; with `options`, also what each could hold."""
    definition = "id name fieldType"
    if options:
        definition += " selectOptions { value }"
    values = (
        "... on WorkItemNumberFieldValue { number: value }"
        " ... on WorkItemTextFieldValue { text: value }"
        " ... on WorkItemSelectFieldValue { selectedOptions { value } }"
    )
    entries = f"customFieldValues {{ customField {{ {definition} }} {values} }}"
    return f"... on WorkItemWidgetCustomFields {{ {entries} }}"


def links_selection() -> str:
    """Select the first page of a work item's links of all kinds, which every edition has."""
    return (
        f"{KEY} widgets {{ ... on WorkItemWidgetLinkedItems {{ {nested('linkedItems', _LINK)} }} }}"
    )


def widget_selection(site: GitLabSite, *, fields: bool, parent: bool) -> str | None:
    """Select what only an issue's work item can tell; None if there is nothing."""
    widgets = []
    if site.enterprise:
        links = f"countBesideLinks: blockedByCount {nested('linkedItems', _LINK)}"
        widgets.append(f"... on WorkItemWidgetLinkedItems {{ {links} }}")
    if fields and site.has_custom_fields:
        widgets.append(custom_fields())
    if parent:
        widgets.append(f"... on WorkItemWidgetHierarchy {{ parent {{ {KEY} }} }}")
    if not widgets:
        return None
    selection = f"id {KEY} widgets {{ {' '.join(widgets)} }}"
    if site.enterprise and site.has_whole_work_items:
        selection += " promotedToEpicUrl"
    return selection


def of_planned_type(issues: Iterable[Node]) -> list[Node]:
    """Keep the issues, the Service Desk tickets and the items of a team's own types.

    The server cannot do this: its filter on the type Issue leaves out a team's own.
    """
    return [issue for issue in issues if issue["type"] in _PLANNED_TYPES]


def backlog_filter(table: GitLabSettings) -> dict[str, object]:
    """Narrow a list to the open issues that the settings mean."""
    return {
        "state": OPEN,
        "labelName": table.labels or None,
        "milestoneTitle": [table.milestone] if table.milestone else None,
    }


def issues_in(place: Namespace, filters: Filters, selection: str, most: int | None = None) -> Query:
    """List the issues of a project, or of all the projects below a group."""
    arguments = {"sort": _OLDEST_FIRST, **filters}
    if place.is_group:
        arguments |= {"includeSubgroups": True, "includeArchived": True}
    query = Query((place.step, PathStep("issues", arguments)), selection, most=most)
    # A search counts against a limit of its own, each time that it is sent.
    if most or "search" in arguments or arguments["sort"] != _OLDEST_FIRST:
        return query
    return _by_period(query)


def work_items_in(site: GitLabSite, filters: Filters, selection: str) -> Query:
    """List the work items of the planned project, or of all the projects below the group."""
    place = site.scope
    arguments = {"sort": _OLDEST_FIRST, "includeDescendants": place.is_group or None, **filters}
    query = Query((place.step, PathStep("workItems", arguments)), selection)
    return _by_period(query) if site.has_whole_work_items else query


def _by_period(query: Query) -> Query:
    return replace(query, selection=f"{query.selection} createdAt", by_period=True)


def labels_in(place: Namespace, containing: str | None = None) -> Query:
    """List the labels of a place, and of the groups above and below it."""
    arguments = {
        "searchTerm": containing,
        "includeAncestorGroups": True,
        "includeDescendantGroups": place.is_group or None,
    }
    return Query((place.step, PathStep("labels", arguments)), "title")


def milestones_in(place: Namespace) -> Query:
    """List the milestones of a place, and of all that lies above and below it."""
    arguments = {"includeAncestors": True, "includeDescendants": place.is_group or None}
    return Query((place.step, PathStep("milestones", arguments)), MILESTONE)


def milestones_for(project: str, title: str | None = None) -> Query:
    """List the milestones that a project's issues can have."""
    milestones = PathStep("milestones", {"includeAncestors": True, "title": title})
    return Query((project_step(project), milestones), MILESTONE)


def epic_fields(keys: Iterable[str]) -> list[Query]:
    """Ask for the custom fields of epics such as acme&5, whose work items have the same number."""
    selection = f"iid namespace {{ fullPath }} widgets {{ {custom_fields()} }}"
    batch = []
    for group, numbers in _pages_of_numbers(keys, "&"):
        path = (PathStep("group", {"fullPath": group}), PathStep("workItems", {"iids": numbers}))
        batch.append(Query(path, selection))
    return batch


def by_number(
    keys: Iterable[str], selection: str, filters: Filters | None = None, *, listing: str = "issues"
) -> list[Query]:
    """Ask for the issues with these keys, or with `listing="workItems"` for their work items."""

    def query(project: str, numbers: list[str]) -> Query:
        listed = PathStep(listing, {"iids": numbers, **(filters or {})})
        return Query((project_step(project), listed), selection)

    # As many as fit one page, since a second would have to wait for the first.
    size = query("", [""] * PAGE).page_size(PAGE)
    return [query(project, numbers) for project, numbers in _pages_of_numbers(keys, "#", size)]


def _pages_of_numbers(
    keys: Iterable[str], sign: str, size: int = PAGE
) -> list[tuple[str, list[str]]]:
    numbers = defaultdict(list)
    for key in sorted(set(keys)):
        path, _, number = key.rpartition(sign)
        numbers[path].append(number)
    pages = []
    for path, in_place in numbers.items():
        pages += [(path, page) for page in in_batches(in_place, size)]
    return pages


def split_key(key: str) -> tuple[str, str]:
    """Split a key into the project's path and the issue's number in it."""
    project, _, number = key.rpartition("#")
    return project, number


def project_step(path: str) -> PathStep:
    """Give the way to a project."""
    return PathStep("project", {"fullPath": path})


def one_issue(key: str, selection: str) -> Query:
    """Ask for one issue."""
    return Query(_issue_path(key), selection, paged=False)


def all_labels(key: str, selection: str = "title") -> Query:
    """List all of an issue's labels."""
    return Query((*_issue_path(key), PathStep("labels")), selection)


def all_notes(key: str, selection: str, only: Filters = COMMENTS_ONLY) -> Query:
    """List all of an issue's comments, or with ACTIVITY_ONLY all of GitLab's own notes on it."""
    detour = partial(_notes_by_rest, key, system=only == ACTIVITY_ONLY)
    return Query((*_issue_path(key), PathStep("notes", only)), selection, detour=detour)


def all_linked_items(work_item_id: str) -> Query:
    """List all of a work item's links."""
    path = (
        PathStep("workItem", {"id": work_item_id}),
        PathStep("widgets"),
        PathStep("... on WorkItemWidgetLinkedItems"),
        PathStep("linkedItems"),
    )
    return Query(path, _LINK)


def label_changes(keys: Iterable[str], label_ids: list[str], *, add: bool) -> str:
    """Write the mutations that put labels on these issues or take them off, and list them all."""
    argument = "addLabelIds" if add else "removeLabelIds"
    updates = []
    for place, key in enumerate(keys):
        project, number = split_key(key)
        change = {"projectPath": project, "iid": number, argument: label_ids}
        update = PathStep("updateIssue", {"input": change})
        updates.append(f"m{place}: {update.text()} {{ errors issue {{ {KEY} {LABELS} }} }}")
    return f"mutation {{ {' '.join(updates)} }}"


def _issue_path(key: str) -> tuple[PathStep, PathStep]:
    project, number = split_key(key)
    return project_step(project), PathStep("issue", {"iid": number})


def _notes_by_rest(key: str, client: GitLabClient, *, system: bool) -> list[Node]:
    """List an issue's notes through REST, which pages by number and so gets past hidden ones."""
    project, number = split_key(key)
    path = f"/projects/{quote(project, safe='')}/issues/{number}/notes"
    notes = client.get_all(path, f"list the notes of {key}", {"sort": "asc"})
    return [_as_graphql_note(note) for note in notes if note["system"] == system]


def _as_graphql_note(note: Node) -> Node:
    author = note["author"]
    # REST does not say who edited a note, so any that has changed counts as a stranger's words.
    has_changed = note["updated_at"] != note["created_at"]
    return {
        "id": str(note["id"]),
        "body": note["body"],
        "author": author | {"id": str(author["id"]), "bot": _BOT_NAME.match(author["username"])},
        "createdAt": note["created_at"],
        "lastEditedAt": note["updated_at"],
        "lastEditedBy": {"username": "", "name": ""} if has_changed else None,
        "internal": note["internal"],
        "imported": note.get("imported"),
        "systemNoteMetadata": None,
    }
