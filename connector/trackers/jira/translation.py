"""From Jira's JSON for an issue to a Ticket."""

from dataclasses import dataclass

from connector.text import fold
from connector.tickets import Comment, Kind, Link, Stage, Ticket
from connector.trackers.jira.client import Json
from connector.trackers.jira.fields import Selection, plain_value
from connector.trackers.jira.jql import MARKER_WORD
from connector.trackers.jira.site import Site, is_epic

_SYSTEM_FIELDS = (
    "summary",
    "description",
    "project",
    "issuetype",
    "parent",
    "status",
    "resolution",
    "fixVersions",
    "labels",
    "priority",
    "issuelinks",
    "security",
    "creator",
    "updated",
)


@dataclass(frozen=True)
class Translator:
    site: Site
    selection: Selection
    abandoned: tuple[str, ...]

    @property
    def field_ids(self) -> list[str]:
        restriction = ["issuerestriction"] if self.site.cloud else []
        return list(dict.fromkeys([*_SYSTEM_FIELDS, *restriction, *self.selection.ids]))

    def ticket(self, issue: Json, comments: tuple[Comment, ...] = ()) -> Ticket:
        fields = issue["fields"]
        versions = fields.get("fixVersions") or []
        estimates = (plain_value(fields.get(field_id)) for field_id in self.selection.points)
        archived = self.is_in_project(issue) and self.site.project.get("archived")
        return Ticket(
            key=issue["key"],
            id=str(issue["id"]),
            title=fields.get("summary") or "",
            description=fields.get("description") or "",
            url=self.site.issue_url(issue["key"]),
            project=fields["project"]["key"],
            stage=self._stage(fields),
            # With a version still to come, it belongs to that release as well.
            shipped=bool(versions) and all(version.get("released") for version in versions),
            kind=self._kind(fields),
            parent=(fields.get("parent") or {}).get("key"),
            labels=tuple(fields.get("labels") or ()),
            priority=(fields.get("priority") or {}).get("name"),
            estimate=next((estimate for estimate in estimates if estimate is not None), None),
            fields={name: plain_value(fields.get(field_id)) for name, field_id in self.selection.wanted.items()},
            links=tuple(dict.fromkeys(map(_link, fields.get("issuelinks") or ()))),
            comments=comments,
            confidential=bool(fields.get("security") or _is_restricted(fields)),
            read_only="its project is archived" if archived else None,
        )

    def is_in_project(self, issue: Json) -> bool:
        return bool(issue["fields"]["project"]["key"] == self.site.key)

    def is_own(self, issue: Json) -> bool:
        fields = issue["fields"]
        marked = MARKER_WORD in (fields.get("description") or "").casefold()
        return marked and self.site.is_or_was_bot(fields.get("creator")) and self.is_in_project(issue)

    def _stage(self, fields: Json) -> Stage:
        category = fields["status"]["statusCategory"]["key"]  # names are translated; keys are not
        if category != "done":
            return Stage.STARTED if category == "indeterminate" else Stage.OPEN
        # Team-managed projects resolve everything as Done, and say "Won't Do" in the status.
        endings = {_bare((fields.get(name) or {}).get("name", "")) for name in ("resolution", "status")}
        return Stage.FINISHED if endings.isdisjoint(map(_bare, self.abandoned)) else Stage.ABANDONED

    def _kind(self, fields: Json) -> Kind:
        issue_type = fields["issuetype"]
        if issue_type.get("subtask"):
            return Kind.SUBTASK
        # Data Center tells a renamed or translated epic type only by the Epic Name.
        has_epic_name = not self.site.cloud and any(map(fields.get, self.selection.epic_names))
        return Kind.EPIC if is_epic(issue_type) or has_epic_name else Kind.ISSUE


def is_closed(issue: Json) -> bool:
    return bool(issue["fields"]["status"]["statusCategory"]["key"] == "done")


def _link(link: Json) -> Link:
    """On issue X, `outwardIssue: Y` reads "X <outward phrase> Y"."""
    outward = bool(link.get("outwardIssue"))
    return Link(link["type"]["name"], link["outwardIssue" if outward else "inwardIssue"]["key"], outward)


def _is_restricted(fields: Json) -> bool:
    """What team-managed projects have in place of security levels."""
    restrictions = (fields.get("issuerestriction") or {}).get("issuerestrictions") or {}
    return any(restrictions.values())


def _bare(name: str) -> str:
    return fold(name).replace("'", "").replace("’", "")
