"""A look around the projects, for `init` and `check`."""

from collections.abc import Callable, Iterator, Mapping

from connector.settings import Settings
from connector.trackers.base import FieldInfo, FieldKind, Survey
from connector.trackers.jira import jql
from connector.trackers.jira.client import Client, JiraRefusal, Json
from connector.trackers.jira.fields import FieldCatalogue, plain_value, schema
from connector.trackers.jira.leads import Leads
from connector.trackers.jira.names import Names
from connector.trackers.jira.site import Site, read_link_types, read_rights
from connector.trackers.jira.summary_issue import Screen, SummaryIssue, create_screen

_SAMPLE = 100
_MOST_ISSUE_TYPES = 6
_KINDS: dict[str, FieldKind] = {
    **dict.fromkeys(
        ("float", "jsw-story-points", "rating", "slider", "formula", "number"), "number"
    ),
    **dict.fromkeys(
        ("select", "radiobuttons", "multiselect", "multicheckboxes", "cascadingselect", "option"),
        "select",
    ),
    **dict.fromkeys(("textfield", "textarea", "string"), "text"),
}
# What a sync needs: the right, the permissions that grant it, and what it is for.
_RIGHTS = (
    ("Edit issues", ("EDIT_ISSUES",), "label the proposal"),
    ("Add comments", ("ADD_COMMENTS",), "comment on violations"),
    (
        "Edit own comments",
        ("EDIT_OWN_COMMENTS", "EDIT_ALL_COMMENTS"),
        "keep its comments up to date",
    ),
)
_ACCEPTING = ("Resolve issues", ("RESOLVE_ISSUES",), "set fix versions, as `accept` does")
_DELETING = ("DELETE_OWN_COMMENTS", "DELETE_ALL_COMMENTS")
_OTHER_PERMISSIONS = (*_DELETING, "CREATE_ISSUES", "TRANSITION_ISSUES", "ADMINISTER_PROJECTS")


class Surveyor:
    def __init__(
        self,
        client: Client,
        site: Site,
        catalogues: Mapping[str, FieldCatalogue],
        settings: Settings,
    ) -> None:
        self._client = client
        self._site = site
        self._catalogues = catalogues
        self._settings = settings
        self._needs = (*_RIGHTS, _ACCEPTING) if settings.commands else _RIGHTS

    def survey(
        self, summary: SummaryIssue, names: Names, has_summary: Callable[[], bool]
    ) -> Survey:
        site = self._site
        held = {project: self._rights(project) for project in site.projects}
        sample: list[Json] = []
        screens: list[Screen] = []
        missing, advice = Leads(self._client, site).verify(
            self._settings.commands.leads if self._settings.commands else ()
        )
        for project in site.projects:
            issues = self._sample(project)
            edit_screen = self._edit_screen(issues[0]) if issues else {}
            kinds = site.issue_types(project)[:_MOST_ISSUE_TYPES]
            screens += [
                *(create_screen(self._client, project, kind) for kind in kinds),
                edit_screen,
            ]
            missing += self._missing_rights(project, held[project], edit_screen)
            # Cloud's edits ignore the screen, but in a team-managed project it shows which features
            # are on.
            if self._settings.commands and edit_screen and "fixVersions" not in edit_screen:
                missing += self._lack_of_versions(project)
            sample += issues
        if self._settings.write.summary is True:
            obstacles = list(summary.obstacles(may_create="CREATE_ISSUES" in held[site.home]))
            missing += obstacles if obstacles and not has_summary() else []

        values = [issue["fields"] for issue in sample]
        known = {field["id"]: field for each in self._catalogues.values() for field in each.fields}
        fields = {
            field_id: info
            for field_id, field in known.items()
            if (info := self._info(field, values, screens))
        }
        points = [
            fields[f["id"]]
            for each in self._catalogues.values()
            for f in each.story_points()
            if f["id"] in fields
        ]
        cost_field = max(points, key=lambda field: field.filled, default=None)
        link_types = read_link_types(self._client) or ()
        priorities = [
            *_offered("priority", screens),
            *(fields.get("priority") for fields in values),
        ]
        everywhere = set.intersection(*held.values())
        return Survey(
            account=site.account_name,
            server=site.server,
            sampled=len(sample),
            cost_field=cost_field,
            fields=tuple(field for field in fields.values() if field != cost_field),
            link_types=link_types,
            priorities=tuple(dict.fromkeys(filter(None, map(names.priority, priorities)))),
            missing_rights=tuple(missing),
            advice=(
                *advice,
                *self._advice(everywhere, bool(points), [kind.name for kind in link_types]),
            ),
        )

    def _sample(self, project: str) -> list[Json]:
        newest = self._site.search.newest
        issues = newest(jql.in_projects([project], jql.OPEN), ["*all"], _SAMPLE)
        return issues or newest(jql.in_projects([project]), ["*all"], _SAMPLE)

    def _rights(self, project: str) -> set[str]:
        """The rights that the bot holds.

        One that Jira does not mention counts as held, unless it is an _ALL_ right.
        """
        asked = [*(name for _, names, _ in self._needs for name in names), *_OTHER_PERMISSIONS]
        told = read_rights(self._client, project, *asked)
        return {name for name in asked if told.get(name, "_ALL_" not in name)}

    def _info(self, field: Json, sample: list[Json], screens: list[Screen]) -> FieldInfo | None:
        field_id = field["id"]
        kind = _KINDS.get(
            schema(field).get("custom", "").rpartition(":")[2] or schema(field).get("type", "")
        )
        if (
            not kind
            or not field_id.startswith("customfield_")
            or not any(field_id in place for place in (*sample, *screens))
        ):
            return None
        return FieldInfo(
            id=field_id,
            name=field["name"],
            kind=kind,
            options=_options(field_id, sample, screens) if kind == "select" else (),
            filled=sum(plain_value(fields.get(field_id)) is not None for fields in sample),
            name_is_unique=all(
                each.named(field["name"]) in ([field], []) for each in self._catalogues.values()
            ),
        )

    def _edit_screen(self, issue: Json) -> Screen:
        try:
            return dict(self._client.get(f"issue/{issue['id']}/editmeta").get("fields") or {})
        except JiraRefusal:
            return {}

    def _missing_rights(self, project: str, held: set[str], edit_screen: Screen) -> Iterator[str]:
        if self._site.projects[project].get("archived"):
            yield f"{project} is archived, so nothing can be written to it. Restore it."
        for right, permissions, purpose in self._needs:
            if held.isdisjoint(permissions):
                yield f'The account cannot {purpose}. Grant it "{right}" in {project}.'
        # Cloud no longer consults the screen when it edits.
        if edit_screen and "labels" not in edit_screen and not self._site.cloud:
            yield (
                f"Labels is not on the edit screen of {project}, so the proposal cannot be"
                " labelled. Add it there."
            )

    def _lack_of_versions(self, project: str) -> Iterator[str]:
        if not self._site.cloud:
            yield (
                f"Fix Version/s is not on the edit screen of {project}, so `accept` cannot set it."
                " Add it there."
            )
        elif self._site.projects[project].get("simplified"):
            yield (
                f"{project} has no fix versions for `accept` to set. Turn on Releases among the"
                " project's features."
            )

    def _advice(self, held: set[str], has_points: bool, link_types: list[str]) -> Iterator[str]:
        if not has_points:
            yield (
                "A Jira administrator could add Story Points to the screens. Until then, labels"
                " such as cost:5 serve."
            )
        if not link_types:
            yield (
                "Jira lists no link types. Until an administrator turns linking on, lines in the"
                " description serve."
            )
        elif not any("conflict" in name.casefold() for name in link_types):
            yield (
                'A Jira administrator could add a link type "Conflicts", for issues that must not'
                " ship together."
            )
        if held.isdisjoint(_DELETING):
            yield (
                'With the right "Delete own comments", the bot could remove duplicates and clear'
                " its comments."
            )
        if "TRANSITION_ISSUES" not in held and self._settings.write.summary is True:
            yield (
                'With the right "Transition issues", `valueplan clear` could close the summary'
                " issue."
            )
        if "ADMINISTER_PROJECTS" not in held:
            more = (
                ", and `accept --create` could create a version" if self._settings.commands else ""
            )
            yield (
                'With the right "Administer projects", the bot would change labels without'
                f" e-mailing watchers{more}."
            )


def _offered(field_id: str, screens: list[Screen]) -> list[Json]:
    return [
        option
        for screen in screens
        for option in screen.get(field_id, {}).get("allowedValues") or ()
    ]


def _options(field_id: str, sample: list[Json], screens: list[Screen]) -> tuple[str, ...]:
    """Those that a screen offers, in its order, then any others in use."""
    names: list[str] = []
    for value in map(
        plain_value, [*_offered(field_id, screens), *(fields.get(field_id) for fields in sample)]
    ):
        if value is not None:
            names += value if isinstance(value, tuple) else [str(value)]
    return tuple(dict.fromkeys(names))
