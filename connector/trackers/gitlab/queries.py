"""What is asked of each edition and version.

A server refuses a whole query over one field that it lacks.

Issues are read as `issues`, which every tier has for projects and groups alike. `workItems` adds
only what they lack.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import timedelta

from connector.base.text import fold
from connector.settings import Settings
from connector.trackers.base import in_batches
from connector.trackers.gitlab.graphql import PAGE, EnumValue, PathStep, Query
from connector.trackers.gitlab.settings import GitLabSettings
from connector.trackers.gitlab.site import Namespace, Site

KEY = "reference(full: true)"
LABEL = "title"
MILESTONE = "id title state dueDate"
NOTE = "id body author { username }"
MESSAGE = (
    "id body createdAt internal imported author { id username name bot } lastEditedAt lastEditedBy"
    " { username name }"
)
_SYSTEM_NOTE = "body createdAt"
LINK = f"linkType workItem {{ {KEY} state project {{ id }} }}"
COMMENTS_ONLY: dict[str, object] = {"filter": EnumValue("ONLY_COMMENTS")}
ACTIVITY_ONLY: dict[str, object] = {"filter": EnumValue("ONLY_ACTIVITY")}
ISSUES_ONLY = (EnumValue("ISSUE"),)  # no tasks, whose weights would count twice, and no incidents
OPEN = EnumValue("opened")
CLOSED = EnumValue("closed")
NEWEST_FIRST = EnumValue("CREATED_DESC")
# A comment or a label renews its issue's updatedAt only if that is over a minute old, and replicas
# lag.
UPDATE_LAG = timedelta(minutes=2)


def nested(name: str, selection: str, arguments: dict[str, object] | None = None) -> str:
    return (
        f"{PathStep(name, arguments).text(first=PAGE)} {{ pageInfo {{ hasNextPage }} nodes {{"
        f" {selection} }} }}"
    )


ACTIVITY = f"activity: {nested('notes', _SYSTEM_NOTE, ACTIVITY_ONLY)}"


def issue_selection(
    site: Site, settings: Settings, *, comments: bool = True, messages: bool = False
) -> str:
    """With `messages`, comments come with all that tells whether to obey them, and GitLab's own
    notes as `activity`.
    """
    parts = [
        f"{KEY} title description webUrl state type confidential hidden externalAuthor",
        f"author {{ id username }} milestone {{ {MILESTONE} }}",
        f"moved movedTo {{ {KEY} }} closedAsDuplicateOf {{ id }}",
        nested("labels", LABEL),
    ]
    if comments:
        parts.append(nested("notes", MESSAGE if messages else NOTE, COMMENTS_ONLY))
    if messages:
        parts.append(ACTIVITY)
    if site.enterprise:
        parts.append("weight blockedByCount")
    if site.has_statuses:
        parts.append("status { category }")
    if settings.backlog.rank:
        parts.append("relativePosition")
    if settings.cost.unit == "hours":
        parts.append("timeEstimate")
    if settings.wants_epics and site.enterprise:
        parts.append(f"hasEpic epic {{ {KEY} }}")
    if settings.teams and fold(settings.teams.by) == "assignee":
        parts.append("assignees { nodes { username name } }")
    return " ".join(parts)


def _custom_fields(*, options: bool = False) -> str:
    return (
        "... on WorkItemWidgetCustomFields { customFieldValues { customField { id name"
        f" fieldType {'selectOptions { value } ' if options else ''}}} ... on"
        " WorkItemNumberFieldValue { number: value } ... on WorkItemTextFieldValue { text:"
        " value } ... on WorkItemSelectFieldValue { selectedOptions { value } } } }"
    )


def widget_selection(
    site: Site, *, fields: bool, parent: bool = False, options: bool = False
) -> str | None:
    """What only the issue's work item can tell; None if there is nothing."""
    widgets = []
    if site.enterprise:
        links = f"countBesideLinks: blockedByCount {nested('linkedItems', LINK)}"
        widgets.append(f"... on WorkItemWidgetLinkedItems {{ {links} }}")
    if fields and site.has_custom_fields:
        widgets.append(_custom_fields(options=options))
    if parent:
        widgets.append(f"... on WorkItemWidgetHierarchy {{ parent {{ {KEY} }} }}")
    promoted = "promotedToEpicUrl " if site.enterprise and site.has_whole_work_items else ""
    return f"id {KEY} {promoted}widgets {{ {' '.join(widgets)} }}" if widgets else None


def backlog_filter(table: GitLabSettings) -> dict[str, object]:
    return {
        "state": OPEN,
        "types": ISSUES_ONLY,
        "labelName": table.labels or None,
        "milestoneTitle": [table.milestone] if table.milestone else None,
    }


def issues_in(
    place: Namespace, filters: Mapping[str, object], selection: str, most: int | None = None
) -> Query:
    reach = {"includeSubgroups": True, "includeArchived": True} if place.is_group else {}
    return Query(
        (place.step, PathStep("issues", {"sort": EnumValue("CREATED_ASC"), **reach, **filters})),
        selection,
        most=most,
    )


def work_items_in(place: Namespace, filters: dict[str, object], selection: str) -> Query:
    reach = {"includeDescendants": True} if place.is_group else {}
    arguments = {"sort": EnumValue("CREATED_ASC"), **reach, **filters}
    return Query((place.step, PathStep("workItems", arguments)), selection)


def labels_in(place: Namespace, containing: str | None = None) -> Query:
    reach = {"includeAncestorGroups": True, "includeDescendantGroups": place.is_group or None}
    return Query((place.step, PathStep("labels", {"searchTerm": containing, **reach})), LABEL)


def milestones_in(place: Namespace) -> Query:
    reach: dict[str, object] = {
        "includeAncestors": True,
        "includeDescendants": place.is_group or None,
    }
    return Query((place.step, PathStep("milestones", reach)), MILESTONE)


def milestones_for(project: str, title: str | None = None) -> Query:
    """Those that the project's issues can have."""
    return Query(
        (_project(project), PathStep("milestones", {"includeAncestors": True, "title": title})),
        MILESTONE,
    )


def epics_by_number(keys: Iterable[str]) -> list[Query]:
    """Keys are such as acme&5."""
    selection = (
        f"{KEY} title description webUrl state confidential group {{ visibility }}"
        f" {nested('labels', LABEL)}"
    )
    return _in_groups(keys, "epics", {"includeDescendantGroups": False}, selection)


def epic_fields(keys: Iterable[str]) -> list[Query]:
    """An epic's work item has the same number."""
    return _in_groups(
        keys, "workItems", {}, f"iid namespace {{ fullPath }} widgets {{ {_custom_fields()} }}"
    )


def _in_groups(
    keys: Iterable[str], listing: str, filters: dict[str, object], selection: str
) -> list[Query]:
    return [
        Query(
            (PathStep("group", {"fullPath": group}), PathStep(listing, {"iids": page, **filters})),
            selection,
        )
        for group, page in _pages_of_numbers(keys, "&")
    ]


def _pages_of_numbers(keys: Iterable[str], sign: str) -> list[tuple[str, list[str]]]:
    numbers = defaultdict(list)
    for key in sorted(set(keys)):
        path, _, iid = key.rpartition(sign)
        numbers[path].append(iid)
    return [(path, page) for path, iids in numbers.items() for page in in_batches(iids, PAGE)]


def split_key(key: str) -> tuple[str, str]:
    """The project and the issue's number in it."""
    project, _, iid = key.rpartition("#")
    return project, iid


def by_number(
    keys: Iterable[str],
    selection: str,
    filters: dict[str, object] | None = None,
    *,
    listing: str = "issues",
) -> list[tuple[str, Query]]:
    """Queries that find these issues, each with its project as the keys spell it."""
    return [
        (
            project,
            Query(
                (_project(project), PathStep(listing, {"iids": page, **(filters or {})})), selection
            ),
        )
        for project, page in _pages_of_numbers(keys, "#")
    ]


def issue_path(key: str) -> tuple[PathStep, PathStep]:
    project, iid = split_key(key)
    return _project(project), PathStep("issue", {"iid": iid})


def whole_list(key: str, name: str, selection: str = "") -> Query:
    """One of an issue's nested lists, to its last page."""
    last, usual = {
        "labels": (PathStep("labels"), LABEL),
        "notes": (PathStep("notes", COMMENTS_ONLY), NOTE),
        "activity": (PathStep("notes", ACTIVITY_ONLY), _SYSTEM_NOTE),
    }[name]
    return Query((*issue_path(key), last), selection or usual)


def label_removal(key: str, label_ids: list[str]) -> str:
    project, iid = split_key(key)
    update = PathStep(
        "updateIssue", {"input": {"projectPath": project, "iid": iid, "removeLabelIds": label_ids}}
    )
    return f"mutation {{ {update.text()} {{ errors }} }}"


def all_linked_items(work_item_id: str) -> Query:
    widget = (
        PathStep("widgets"),
        PathStep("... on WorkItemWidgetLinkedItems"),
        PathStep("linkedItems"),
    )
    return Query((PathStep("workItem", {"id": work_item_id}), *widget), LINK)


def _project(path: str) -> PathStep:
    return PathStep("project", {"fullPath": path})
