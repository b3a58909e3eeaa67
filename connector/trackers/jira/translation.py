"""From Jira's JSON for an issue to a Ticket."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import chain
from typing import Any
from zoneinfo import ZoneInfo

from connector.base.text import fold
from connector.settings import Settings
from connector.tickets.ticket import Account, FieldValue, Kind, Link, Stage, Ticket
from connector.trackers.jira.calendar import day_of, sprint_of
from connector.trackers.jira.client import Json, id_of
from connector.trackers.jira.fields import FieldIds, plain_text, plain_value, team_value
from connector.trackers.jira.jql import MARKER_WORD, project_in
from connector.trackers.jira.names import Names
from connector.trackers.jira.site import Site, identifiers, is_epic
from connector.trackers.jira.stages import category_by_name, stage_of
from connector.trackers.jira.versions import Versions

OWNERSHIP_FIELDS = ["project", "summary", "description", "creator", "reporter"]
DONE_AT = "statuscategorychangedate"  # serves where a workflow sets no resolution, and so no date
_SYSTEM_FIELDS = (
    *OWNERSHIP_FIELDS,
    "issuetype",
    "parent",
    "status",
    "resolution",
    "fixVersions",
    "labels",
    "priority",
    "issuelinks",
    "security",
    "archiveddate",
    "resolutiondate",
    "duedate",
)
# The first that is filled counts. An aggregate includes the sub-tasks, which are not planned
# themselves.
_TIMES = (
    "aggregatetimeoriginalestimate",
    "timeoriginalestimate",
    "aggregatetimeestimate",
    "timeestimate",
)
_TEAM_FIELDS = {"component": "components", "assignee": "assignee"}
# By key, because names are translated.
_CATEGORIES = {"new": Stage.OPEN, "indeterminate": Stage.STARTED, "done": Stage.FINISHED}


@dataclass(frozen=True)
class Translator:
    """Knows which fields to ask for, and what they mean under these settings."""

    site: Site
    settings: Settings
    names: Names
    versions: Versions
    by_project: Mapping[str, FieldIds]
    rank_fields: dict[str, str] = field(default_factory=dict)  # by project, once they are chosen

    @property
    def requested_fields(self) -> list[str]:
        """The ids of the fields that `ticket` reads."""
        fields = list(_SYSTEM_FIELDS)
        for ids in self.by_project.values():
            fields += [*ids.costs_and_scores, *ids.ranks, *ids.sprints, *ids.restrictions]
            if not self.site.cloud:
                fields += [*ids.epic_names, *ids.epic_links, *ids.parent_links]
        if self.settings.commands:
            fields += ["updated", "assignee"]
        if self.settings.cost.may_be_hours:
            fields += _TIMES
        teams_by = fold(self.settings.teams.by) if self.settings.teams else ""
        if teams_by in _TEAM_FIELDS:
            fields.append(_TEAM_FIELDS[teams_by])
        return list(dict.fromkeys(fields))

    @property
    def zone(self) -> ZoneInfo:
        """The time zone in which days are counted."""
        return ZoneInfo(self.settings.timezone)

    def field_ids(self, issue: Json) -> FieldIds:
        """The ids that hold in the issue's project, or else in the first."""
        return self.by_project.get(project_of(issue)) or self.by_project[self.site.home]

    def filled_ranks(self, project: str, issues: Iterable[Json]) -> Counter[str]:
        """How many of the project's issues have each rank field, the oldest field first."""
        own = [issue["fields"] for issue in issues if project_of(issue) == project]
        filled = Counter[str]()
        for field_id in self.by_project[project].ranks:
            filled.update(field_id for fields in own if fields.get(field_id))
        return filled

    def choose_rank_fields(self, issues: Collection[Json]) -> None:
        """Settle on each project's most used rank field. Ranks of two fields cannot be compared."""
        for project in self.by_project:
            for field_id, _ in self.filled_ranks(project, issues).most_common(1):
                self.rank_fields[project] = field_id

    def tickets(self, issues: Collection[Json]) -> list[Ticket]:
        """The issues as tickets, in the same order.

        On Data Center, one that another names as its epic or initiative is one, whatever its type.
        """
        parents = set() if self.site.cloud else self._parent_keys(issues)
        tickets = []
        for ticket in map(self.ticket, issues):
            if ticket.key in parents:
                ticket = replace(ticket, kind=Kind.EPIC)
            tickets.append(ticket)
        return tickets

    def ticket(self, issue: Json) -> Ticket:
        """One issue as a ticket, without its comments."""
        fields = issue["fields"]
        ids = self.field_ids(issue)
        project = project_of(issue)
        versions = self.versions.of(fields)
        parents = [_linked_key(fields.get(name)) for name in ("parent", *ids.epic_links)]
        estimates = [plain_value(fields.get(field_id)) for field_id in ids.points]
        links = map(_link, fields.get("issuelinks") or ())
        components = fields.get("components") or ()
        sprints = chain.from_iterable(fields.get(field_id) or () for field_id in ids.sprints)
        return Ticket(
            key=issue["key"],
            id=id_of(issue),
            title=fields.get("summary") or "",
            description=plain_text(fields.get("description")),
            url=self.site.issue_url(issue["key"]),
            project=project,
            stage=self._stage(issue),
            # With a version still to come, it belongs to that release as well.
            shipped=bool(versions) and all(version.released for version in versions),
            kind=self._kind(issue),
            type=issue_type(issue).get("name") or "",
            parent=_first(parents),
            labels=tuple(fields.get("labels") or ()),
            priority=self.names.priority(fields.get("priority")),
            estimate=_first(estimates),
            fields=self._values(fields, ids),
            links=tuple(dict.fromkeys(links)),
            confidential=bool(fields.get("security") or _is_restricted(fields)),
            read_only=self._why_read_only(issue),
            versions=versions,
            rank=fields.get(self.rank_fields.get(project)) or None,
            hours=_hours(fields),
            finished_on=self._finished_on(issue),
            components=tuple(component["name"] for component in components),
            assignees=self._assignees(fields),
            sprint=sprint_of(sprints, self.zone),
            due=day_of(fields.get("duedate"), self.zone),
        )

    def with_doubt(self, ticket: Ticket, issue: Json) -> Ticket:
        """The ticket, with why it may have been dropped although it counts as finished."""
        return replace(ticket, doubt=self.names.doubt(ticket, issue["fields"]))

    def closed_link_ends(self, issue: Json) -> Iterator[Ticket]:
        """The closed issues that it links to, as far as its links tell.

        They do not tell who may read them, so each counts as confidential.
        """
        for link in issue["fields"].get("issuelinks") or ():
            other = link.get("outwardIssue") or link["inwardIssue"]
            has_status = (other.get("fields") or {}).get("status")
            if has_status and is_closed(other):
                yield Ticket(other["key"], stage=self._stage(other), confidential=True)

    def is_in_project(self, issue: Json) -> bool:
        """Whether the issue lies in one of the planned projects."""
        return project_of(issue) in self.site.projects

    def is_own(self, issue: Json) -> bool:
        """Whether the bot created the issue, and its text names valueplan."""
        fields = issue["fields"]
        # People can change the reporter, but not the creator.
        author = fields.get("creator") or fields.get("reporter")
        # Where Jira tells neither, going by the marker alone at least avoids duplicates.
        is_told = "creator" in fields or "reporter" in fields
        if is_told and not self.site.is_or_was_bot(author):
            return False
        texts = (plain_text(fields.get(name)) for name in ("summary", "description"))
        return any(MARKER_WORD in text.casefold() for text in texts)

    def _parent_keys(self, issues: Iterable[Json]) -> set[str | None]:
        keys = set()
        for issue in issues:
            ids = self.field_ids(issue)
            for field_id in ids.epic_links + ids.parent_links:
                keys.add(_linked_key(issue["fields"].get(field_id)))
        return keys

    def _stage(self, issue: Json) -> Stage:
        stage = _plain_stage(issue)
        return self.names.ending(issue["fields"]) if stage is Stage.FINISHED else stage

    def _values(self, fields: Json, ids: FieldIds) -> dict[str, FieldValue]:
        teams = self.settings.teams
        values = {}
        for name, field_id in ids.wanted.items():
            if teams and teams.field == name:
                values[name] = team_value(fields.get(field_id), teams.capacity)
            else:
                values[name] = plain_value(fields.get(field_id))
        return values

    def _assignees(self, fields: Json) -> tuple[Account, ...]:
        """The assignee. On Data Center, [teams] may list a person by key or by user name."""
        user = fields.get("assignee")
        if not user:
            return ()
        capacities = self.settings.teams.capacity if self.settings.teams else {}
        teams = set(map(fold, capacities))
        spellings = identifiers(user)
        as_listed = [spelling for spelling in spellings if fold(spelling) in teams]
        return (Account(_first(as_listed + spellings) or "", user.get("displayName") or ""),)

    def _why_read_only(self, issue: Json) -> str | None:
        if self.site.projects.get(project_of(issue), {}).get("archived"):
            return "its project is archived"
        if is_archived(issue):
            return "it is archived"
        return None

    def _finished_on(self, issue: Json) -> date | None:
        if not is_closed(issue):
            return None
        fields = issue["fields"]
        return day_of(fields.get("resolutiondate") or fields.get(DONE_AT), self.zone)

    def _kind(self, issue: Json) -> Kind:
        if issue_type(issue).get("subtask"):
            return Kind.SUBTASK
        # Data Center tells a renamed or translated epic type only by the Epic Name.
        epic_names = map(issue["fields"].get, self.field_ids(issue).epic_names)
        has_epic_name = not self.site.cloud and any(epic_names)
        if has_epic_name or is_epic(issue_type(issue)):
            return Kind.EPIC
        return Kind.ISSUE


def is_closed(issue: Json) -> bool:
    """Whether the issue is finished or abandoned."""
    return _plain_stage(issue) not in (Stage.OPEN, Stage.STARTED)


def is_resolved_in_progress(issue: Json) -> bool:
    """Whether the issue counts as closed although its status category is In Progress."""
    return is_closed(issue) and _category(issue["fields"]["status"]) is Stage.STARTED


def is_archived(issue: Json) -> bool:
    """Whether the issue is archived, so that no search finds it and nobody can change it."""
    return bool(issue["fields"].get("archiveddate"))


def issue_type(issue: Json) -> Json:
    """The issue's type, which is empty if Jira left it out."""
    return issue["fields"].get("issuetype") or {}


def project_of(issue: Json) -> str:
    """The key of the issue's project."""
    project = issue["fields"].get("project") or {}
    return str(project.get("key") or project_in(issue["key"]))


def _plain_stage(issue: Json) -> Stage:
    fields = issue["fields"]
    status = fields["status"]
    resolved = bool(fields.get("resolution"))
    return stage_of(_category(status), status.get("name") or "", resolved=resolved)


def _category(status: Json) -> Stage | None:
    key = (status.get("statusCategory") or {}).get("key", "")
    return _CATEGORIES.get(key) or category_by_name(status.get("name") or "")


def _first(values: Iterable[Any]) -> Any:
    return next((value for value in values if value is not None), None)


def _linked_key(given: Any) -> str | None:
    """The key in a field that names another issue. Data Center gives a key, and Cloud an issue."""
    key = given.get("key") if isinstance(given, dict) else given
    if key and isinstance(key, str):
        return key
    return None


def _hours(fields: Json) -> float | None:
    """The estimate in hours. No remaining time is no estimate: Jira sets that on finishing."""
    filled = filter(None, map(fields.get, _TIMES))
    seconds = next(filled, fields.get("timeoriginalestimate"))
    if seconds is None:
        return None
    return float(round(seconds / 3600, 2))


def _link(link: Json) -> Link:
    # On issue X, `outwardIssue: Y` reads "X <outward phrase> Y".
    outward = link.get("outwardIssue")
    other = outward or link["inwardIssue"]
    return Link(link["type"]["name"], other["key"], bool(outward))


def _is_restricted(fields: Json) -> bool:
    """Whether it has what team-managed projects have in place of a security level."""
    restrictions = (fields.get("issuerestriction") or {}).get("issuerestrictions") or {}
    return any(restrictions.values())
