"""A look around the projects, for `init` and `check`."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from connector.settings import Settings
from connector.trackers.base import FieldInfo, FieldKind, Survey
from connector.trackers.jira import jql
from connector.trackers.jira.client import Client, JiraRefusal, Json
from connector.trackers.jira.fields import FieldCatalogue, plain_value, type_name
from connector.trackers.jira.leads import Leads
from connector.trackers.jira.names import Names
from connector.trackers.jira.site import Site, account_id, read_link_types, read_rights
from connector.trackers.jira.summary_issue import Screen, SummaryIssue, create_screen

_SAMPLE = 100
_MOST_ISSUE_TYPES = 6
_KINDS: dict[str, FieldKind] = {
    "float": "number",
    "formula": "number",
    "jsw-story-points": "number",
    "number": "number",
    "rating": "number",
    "slider": "number",
    "cascadingselect": "select",
    "multicheckboxes": "select",
    "multiselect": "select",
    "option": "select",
    "radiobuttons": "select",
    "select": "select",
    "string": "text",
    "textarea": "text",
    "textfield": "text",
}


@dataclass(frozen=True)
class _Right:
    name: str
    permissions: tuple[str, ...]  # any of them grants it
    purpose: str


_FOR_A_SYNC = (
    _Right("Edit issues", ("EDIT_ISSUES",), "label the proposal"),
    _Right("Add comments", ("ADD_COMMENTS",), "comment on violations"),
    _Right(
        "Edit own comments",
        ("EDIT_OWN_COMMENTS", "EDIT_ALL_COMMENTS"),
        "keep its comments up to date",
    ),
)
_FOR_ACCEPT = _Right("Resolve issues", ("RESOLVE_ISSUES",), "set fix versions, as `accept` does")
_DELETING = ("DELETE_OWN_COMMENTS", "DELETE_ALL_COMMENTS")
_OTHER_PERMISSIONS = (*_DELETING, "CREATE_ISSUES", "TRANSITION_ISSUES", "ADMINISTER_PROJECTS")


class Surveyor:
    """Makes one survey, from the projects' screens and their newest issues."""

    def __init__(
        self,
        client: Client,
        site: Site,
        catalogues: Mapping[str, FieldCatalogue],
        settings: Settings,
    ) -> None:
        self._client = client
        self._site = site
        self._catalogues = list(catalogues.values())
        self._settings = settings
        self._needed_rights = list(_FOR_A_SYNC)
        if settings.commands:
            self._needed_rights.append(_FOR_ACCEPT)
        self._sample: list[Json] = []  # the fields of each issue
        self._screens: list[Screen] = []

    def survey(
        self, summary: SummaryIssue, names: Names, has_summary: Callable[[], bool]
    ) -> Survey:
        """Look at each project, and gather what was seen."""
        site = self._site
        held = {project: self._permissions(project) for project in site.projects}
        missing, tips = Leads(self._client, site).verify(self._settings.obeyed)
        for project in site.projects:
            edit_screen = self._look_at(project)
            missing += self._missing_rights(project, held[project], edit_screen)
        if self._settings.write.summary is True:
            obstacles = list(summary.obstacles(may_create="CREATE_ISSUES" in held[site.home]))
            if obstacles and not has_summary():
                missing += obstacles

        fields = self._usable_fields()
        cost_field = self._cost_field(fields)
        link_types = read_link_types(self._client) or ()
        priorities = map(names.priority, self._seen("priority"))
        tips += _site_tips(cost_field, [kind.name for kind in link_types])
        tips += self._rights_tips(set.intersection(*held.values()))
        return Survey(
            account=site.account_name,
            account_id=account_id(site.account),
            server=site.server,
            sampled=len(self._sample),
            cost_field=cost_field,
            fields=tuple(field for field in fields.values() if field != cost_field),
            link_types=link_types,
            priorities=tuple(dict.fromkeys(filter(None, priorities))),
            missing_rights=tuple(missing),
            tips=tuple(tips),
        )

    def _look_at(self, project: str) -> Screen:
        """Add the project's newest issues and its screens to those seen; return its edit screen."""
        newest = self._site.search.newest
        issues = newest(jql.in_projects([project], jql.OPEN), ["*all"], _SAMPLE)
        issues = issues or newest(jql.in_projects([project]), ["*all"], _SAMPLE)
        self._sample += [issue["fields"] for issue in issues]
        edit_screen = self._edit_screen(issues[0]) if issues else {}
        for issue_type in self._site.issue_types(project)[:_MOST_ISSUE_TYPES]:
            self._screens.append(create_screen(self._client, project, issue_type))
        self._screens.append(edit_screen)
        return edit_screen

    def _edit_screen(self, issue: Json) -> Screen:
        try:
            reply = self._client.get(f"issue/{issue['id']}/editmeta")
        except JiraRefusal:
            return {}
        return dict(reply.get("fields") or {})

    def _permissions(self, project: str) -> set[str]:
        """Those that the bot holds. One that Jira does not mention counts, bar the _ALL_ ones."""
        asked: list[str] = []
        for right in self._needed_rights:
            asked += right.permissions
        asked += _OTHER_PERMISSIONS
        told = read_rights(self._client, project, *asked)
        return {name for name in asked if told.get(name, "_ALL_" not in name)}

    def _usable_fields(self) -> dict[str, FieldInfo]:
        """The custom fields that can hold scores and are on a screen or an issue, by id."""
        present = set().union(*self._sample, *self._screens)
        usable = {}
        for catalogue in self._catalogues:
            for field in catalogue.fields:
                kind = _KINDS.get(type_name(field))
                if kind and field["id"].startswith("customfield_") and field["id"] in present:
                    usable[field["id"]] = self._info(field, kind)
        return usable

    def _info(self, field: Json, kind: FieldKind) -> FieldInfo:
        values = [plain_value(fields.get(field["id"])) for fields in self._sample]
        namesakes = [catalogue.named(field["name"]) for catalogue in self._catalogues]
        return FieldInfo(
            id=field["id"],
            name=field["name"],
            kind=kind,
            options=self._options(field["id"]) if kind == "select" else (),
            filled=len(values) - values.count(None),
            name_is_unique=all(found in ([field], []) for found in namesakes),
        )

    def _cost_field(self, fields: Mapping[str, FieldInfo]) -> FieldInfo | None:
        """The story-point field that most issues have filled."""
        candidates = []
        for catalogue in self._catalogues:
            ids = [field["id"] for field in catalogue.story_points()]
            candidates += [fields[field_id] for field_id in ids if field_id in fields]
        return max(candidates, key=lambda field: field.filled, default=None)

    def _seen(self, field_id: str) -> list[Json | None]:
        """The values that the screens offer for a field, in their order, and then those in use."""
        seen: list[Json | None] = []
        for screen in self._screens:
            seen += screen.get(field_id, {}).get("allowedValues") or ()
        return seen + [fields.get(field_id) for fields in self._sample]

    def _options(self, field_id: str) -> tuple[str, ...]:
        names: list[str] = []
        for value in map(plain_value, self._seen(field_id)):
            if isinstance(value, tuple):
                names += value
            elif value is not None:
                names.append(str(value))
        return tuple(dict.fromkeys(names))

    def _missing_rights(self, project: str, held: set[str], edit_screen: Screen) -> Iterator[str]:
        if self._site.projects[project].get("archived"):
            yield f"{project} is archived, so nothing can be written to it. Restore it."
        for right in self._needed_rights:
            if held.isdisjoint(right.permissions):
                yield f'The account cannot {right.purpose}. Grant it "{right.name}" in {project}.'
        if not edit_screen:
            return
        # Cloud's edits ignore the screen. In a team-managed project it shows which features are on.
        if "labels" not in edit_screen and not self._site.cloud:
            yield (
                f"Labels is not on the edit screen of {project}, "
                "so the proposal cannot be labelled. Add it there."
            )
        if self._settings.commands and "fixVersions" not in edit_screen:
            yield from self._lack_of_versions(project)

    def _lack_of_versions(self, project: str) -> Iterator[str]:
        if not self._site.cloud:
            yield (
                f"Fix Version/s is not on the edit screen of {project}, so `accept` cannot set it. "
                "Add it there."
            )
        elif self._site.projects[project].get("simplified"):
            yield (
                f"{project} has no fix versions for `accept` to set. "
                "Turn on Releases among the project's features."
            )

    def _rights_tips(self, held: set[str]) -> Iterator[str]:
        if held.isdisjoint(_DELETING):
            yield (
                'With the right "Delete own comments", '
                "the bot could remove duplicates and clear its comments."
            )
        if "TRANSITION_ISSUES" not in held and self._settings.write.summary is True:
            yield (
                'With the right "Transition issues", '
                "`valueplan clear` could close the summary issue."
            )
        if "ADMINISTER_PROJECTS" not in held:
            gains = "the bot would change labels without e-mailing watchers"
            if self._settings.commands:
                gains += ", and `accept --create` could create a version"
            yield f'With the right "Administer projects", {gains}.'


def _site_tips(cost_field: FieldInfo | None, link_types: list[str]) -> Iterator[str]:
    if not cost_field:
        yield (
            "A Jira administrator could add Story Points to the screens. "
            "Until then, labels such as cost:5 serve."
        )
    if not link_types:
        yield (
            "Jira lists no link types. "
            "Until an administrator turns linking on, lines in the description serve."
        )
    elif not any("conflict" in name.casefold() for name in link_types):
        yield (
            'A Jira administrator could add a link type "Conflicts", '
            "for issues that must not ship together."
        )
