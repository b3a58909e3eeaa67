"""From Jira's JSON for an issue to a Ticket."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from connector.base.text import fold
from connector.settings import Settings
from connector.tickets.ticket import Account, FieldValue, Kind, Link, Stage, Ticket
from connector.trackers.jira.client import Json
from connector.trackers.jira.fields import FieldIds, plain_text, plain_value, team_value
from connector.trackers.jira.jql import MARKER_WORD
from connector.trackers.jira.names import Names
from connector.trackers.jira.site import Site, is_epic
from connector.trackers.jira.stages import category_by_name, stage_of
from connector.trackers.jira.versions import Versions

OWNERSHIP_FIELDS = ["project", "summary", "description", "creator", "reporter"]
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
)
# The first that is filled counts. An aggregate includes the sub-tasks, which are not planned
# themselves.
_TIMES = (
    "aggregatetimeoriginalestimate",
    "timeoriginalestimate",
    "aggregatetimeestimate",
    "timeestimate",
)
_CATEGORIES = {"new": Stage.OPEN, "indeterminate": Stage.STARTED, "done": Stage.FINISHED}
_TEAM_FIELDS = {"component": "components", "assignee": "assignee"}


@dataclass(frozen=True)
class Translator:
    site: Site
    settings: Settings
    names: Names
    versions: Versions
    by_project: Mapping[str, FieldIds]

    @property
    def requested_fields(self) -> list[str]:
        fields = list(_SYSTEM_FIELDS)
        for ids in self.by_project.values():
            hierarchy = (
                () if self.site.cloud else (*ids.epic_names, *ids.epic_links, *ids.parent_links)
            )
            fields += [*ids.ids, *ids.ranks, *hierarchy, *ids.restrictions]
        if self.settings.commands:
            fields.append("updated")
        if self.settings.cost.may_be_hours:
            fields += _TIMES
        if self.settings.teams and (team := _TEAM_FIELDS.get(fold(self.settings.teams.by))):
            fields.append(team)
        return list(dict.fromkeys(fields))

    def field_ids(self, issue: Json) -> FieldIds:
        return self.by_project.get(project_of(issue)) or self.by_project[self.site.home]

    def tickets(self, issues: Collection[Json]) -> list[Ticket]:
        """On Data Center, an issue that another names as its epic or initiative is one, whatever
        its type.
        """
        links = ((issue, self.field_ids(issue)) for issue in (() if self.site.cloud else issues))
        above = {
            _linked_key(issue["fields"].get(f))
            for issue, ids in links
            for f in ids.epic_links + ids.parent_links
        }
        return [
            replace(t, kind=Kind.EPIC) if t.key in above else t for t in map(self.ticket, issues)
        ]

    def ticket(self, issue: Json) -> Ticket:
        fields = issue["fields"]
        ids = self.field_ids(issue)
        versions = self.versions.of(fields)
        assignee = fields.get("assignee")
        return Ticket(
            key=issue["key"],
            id=str(issue["id"]),
            title=fields.get("summary") or "",
            description=plain_text(fields.get("description")),
            url=self.site.issue_url(issue["key"]),
            project=project_of(issue),
            stage=self._stage(fields),
            # With a version still to come, it belongs to that release as well.
            shipped=bool(versions) and all(version.released for version in versions),
            kind=self._kind(issue),
            parent=_first(_linked_key(fields.get(name)) for name in ("parent", *ids.epic_links)),
            labels=tuple(fields.get("labels") or ()),
            priority=self.names.priority(fields.get("priority")),
            estimate=_first(plain_value(fields.get(field_id)) for field_id in ids.points),
            fields={
                name: self._value(name, fields.get(field_id))
                for name, field_id in ids.wanted.items()
            },
            links=tuple(dict.fromkeys(map(_link, fields.get("issuelinks") or ()))),
            confidential=bool(fields.get("security") or _is_restricted(fields)),
            read_only=self._why_read_only(issue),
            versions=versions,
            rank=_first(fields.get(field_id) or None for field_id in ids.ranks),
            hours=_hours(fields),
            finished_on=self._finished_on(fields) if is_closed(issue) else None,
            components=tuple(component["name"] for component in fields.get("components") or ()),
            assignees=(self._account(assignee),) if assignee else (),
        )

    def closed_link_ends(self, issue: Json) -> Iterator[Ticket]:
        """The closed issues that it links to, as far as its links tell.

        They do not tell who may read them.
        """
        for link in issue["fields"].get("issuelinks") or ():
            other = link.get("outwardIssue") or link["inwardIssue"]
            status = (other.get("fields") or {}).get("status")
            if status and category_of({"status": status}) is Stage.FINISHED:
                yield Ticket(other["key"], stage=self._stage({"status": status}), confidential=True)

    def is_in_project(self, issue: Json) -> bool:
        return project_of(issue) in self.site.projects

    def is_own(self, issue: Json) -> bool:
        fields = issue["fields"]
        marked = any(
            MARKER_WORD in plain_text(fields.get(name)).casefold()
            for name in ("summary", "description")
        )
        # People can change the reporter, but not the creator.
        author = fields.get("creator") or fields.get("reporter")
        # Then go by the marker, to avoid duplicates.
        unknown = fields.keys().isdisjoint(("creator", "reporter"))
        return marked and (unknown or self.site.is_or_was_bot(author))

    def _stage(self, fields: Json) -> Stage:
        stage = _progress(fields)
        return self.names.ending(fields) if stage is Stage.FINISHED else stage

    def _value(self, name: str, given: Any) -> FieldValue:
        teams = self.settings.teams
        return (
            team_value(given, teams.capacity)
            if teams and teams.field == name
            else plain_value(given)
        )

    def _account(self, user: Json) -> Account:
        """Data Center knows people by a key and by a user name, and a team may be listed by either."""
        ids = [str(user[name]) for name in ("accountId", "key", "name") if user.get(name)] or [""]
        listed = set(map(fold, self.settings.teams.capacity if self.settings.teams else ()))
        return Account(
            next((each for each in ids if fold(each) in listed), ids[0]),
            user.get("displayName") or "",
        )

    def _why_read_only(self, issue: Json) -> str | None:
        if self.site.projects.get(project_of(issue), {}).get("archived"):
            return "its project is archived"
        return "it is archived" if is_archived(issue) else None

    def _finished_on(self, fields: Json) -> date | None:
        """A workflow that sets no resolution leaves no date of it.

        The change of status then serves.
        """
        try:
            moment = datetime.fromisoformat(
                fields.get("resolutiondate") or fields.get("statuscategorychangedate") or ""
            )
        except ValueError:
            return None
        return moment.astimezone(
            UTC if self.settings.timezone == "UTC" else ZoneInfo(self.settings.timezone)
        ).date()

    def _kind(self, issue: Json) -> Kind:
        if issue_type(issue).get("subtask"):
            return Kind.SUBTASK
        # Data Center tells a renamed or translated epic type only by the Epic Name.
        has_epic_name = not self.site.cloud and any(
            map(issue["fields"].get, self.field_ids(issue).epic_names)
        )
        return Kind.EPIC if is_epic(issue_type(issue)) or has_epic_name else Kind.ISSUE


def is_closed(issue: Json) -> bool:
    return _progress(issue["fields"]) is Stage.FINISHED


def is_archived(issue: Json) -> bool:
    return bool(issue["fields"].get("archiveddate"))


def issue_type(issue: Json) -> Json:
    return issue["fields"].get("issuetype") or {}


def category_of(fields: Json) -> Stage | None:
    """The category of an issue's status, if Jira tells it. Names are translated, and keys not."""
    category = fields["status"].get("statusCategory") or {}
    return _CATEGORIES.get(category.get("key", ""))


def _progress(fields: Json) -> Stage:
    status = fields["status"].get("name") or ""
    category = category_of(fields) or category_by_name(status)
    if category is Stage.ABANDONED:
        return Stage.FINISHED
    return stage_of(category, status, resolved=bool(fields.get("resolution")))


def project_of(issue: Json) -> str:
    return str((issue["fields"].get("project") or {}).get("key") or issue["key"].rpartition("-")[0])


def _first(values: Iterable[Any]) -> Any:
    return next((value for value in values if value is not None), None)


def _linked_key(given: Any) -> str | None:
    """Data Center gives a key, and Cloud an issue."""
    key = given.get("key") if isinstance(given, dict) else given
    return key if key and isinstance(key, str) else None


def _hours(fields: Json) -> float | None:
    """No remaining time is no estimate: Jira sets that to 0 on finishing."""
    seconds = next(filter(None, map(fields.get, _TIMES)), fields.get("timeoriginalestimate"))
    return None if seconds is None else round(seconds / 3600, 2)


def _link(link: Json) -> Link:
    """On issue X, `outwardIssue: Y` reads "X <outward phrase> Y"."""
    outward = bool(link.get("outwardIssue"))
    return Link(
        link["type"]["name"], link["outwardIssue" if outward else "inwardIssue"]["key"], outward
    )


def _is_restricted(fields: Json) -> bool:
    """What team-managed projects have in place of security levels."""
    restrictions = (fields.get("issuerestriction") or {}).get("issuerestrictions") or {}
    return any(restrictions.values())
