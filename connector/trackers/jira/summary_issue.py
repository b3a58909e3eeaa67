"""Creating and closing the summary issue, foreseeing why Jira would refuse it, and keeping it from
customers.
"""

from collections.abc import Iterator

from connector.base.errors import InputError, RefusedError, TrackerError
from connector.base.text import fold, one_line
from connector.tickets.vocabulary import in_english, is_stock
from connector.trackers.jira.client import Client, JiraRefusal, Json
from connector.trackers.jira.fields import FieldCatalogue, schema
from connector.trackers.jira.site import Site, account_id, type_in_english
from planner.model.words import did_you_mean, listed

Screen = dict[str, Json]  # a screen's fields, by id

_WAY_OUT = 'or name an existing issue: summary = "KEY" under [write].'
_GIVEN = ("project", "issuetype", "summary", "description", "reporter")
_REQUEST_TYPE = ":vp-origin"
_SHARING = (":sd-request-participants", ":sd-customer-organizations")


def summary_types(site: Site, origin: str) -> list[Json]:
    """The issue types in which the summary could be created, the best first."""
    kinds = site.issue_types(site.home)
    wanted = site.settings.summary_type
    if "issueTypes" not in site.projects[site.home]:
        return [{"name": wanted or "Task"}]
    if not wanted:
        usual = {"task": 0, "story": 1}
        return sorted(
            kinds,
            key=lambda kind: (usual.get(type_in_english(kind), 2), fold(kind["name"]) not in usual),
        )
    named = [kind for kind in kinds if fold(kind["name"]) == fold(wanted)]
    if named := named or [kind for kind in kinds if type_in_english(kind) == fold(wanted)]:
        return named[:1]
    names = [kind["name"] for kind in kinds]
    hint = did_you_mean(wanted, names) or f" It has {listed(names)}."
    raise InputError(
        f'{origin}: [jira] summary_type: {site.home} has no issue type "{wanted}".{hint}'
    )


def create_screen(client: Client, project: str, issue_type: Json) -> Screen:
    """Empty for an account that may not create issues."""
    if "id" not in issue_type:
        return {}
    path = f"issue/createmeta/{project}/issuetypes/{issue_type['id']}"
    screen: Screen = {}
    try:
        while True:
            known = len(screen)
            page = client.get(path, startAt=known, maxResults=200)
            fields = page.get("fields") or page.get("results") or page.get("values") or ()
            screen |= {field["fieldId"]: field for field in fields}
            if len(screen) == known or len(screen) >= page.get("total", 0):
                return screen
    except JiraRefusal:
        return {}


class SummaryIssue:
    def __init__(self, client: Client, site: Site, catalogue: FieldCatalogue, origin: str) -> None:
        self._client = client
        self._site = site
        self._catalogue = catalogue
        self._origin = origin

    def create(self, title: str, description: str) -> object:
        """Returns Jira's reply."""
        project = self._site.home
        issue_type = self._issue_type()
        if issue_type is None:
            raise RefusedError(
                f"{project} has no issue type in which the summary could be created."
            )
        fields: Json = {
            "project": {"key": project},
            "issuetype": {"id": issue_type["id"]} if "id" in issue_type else issue_type,
            "summary": title,
            "description": description,
        }
        while True:
            try:
                return self._client.send("POST", "issue", {"fields": fields})
            except JiraRefusal as refusal:
                # Naming a reporter takes a right of its own, so that is done only where Jira
                # insists.
                if "reporter" not in refusal.fields or "reporter" in fields:
                    raise self._refused(refusal, issue_type) from None
                fields["reporter"] = {
                    "accountId" if self._site.cloud else "name": account_id(self._site.account)
                }

    def obstacles(self, *, may_create: bool) -> Iterator[str]:
        project = self._site.home
        try:
            issue_type = self._issue_type()
        except InputError:  # that is for a read to report
            return
        if not may_create or not issue_type:
            yield (
                'The account cannot create the summary issue. Grant it "Create issues" in'
                f" {project}, {_WAY_OUT}"
            )
            return
        start = "The summary issue cannot be created, because"
        kind = one_line(issue_type["name"])
        screen = create_screen(self._client, project, issue_type)
        if required := [
            f'"{one_line(field["name"])}"'
            for field_id, field in screen.items()
            if field.get("required") and not field.get("hasDefaultValue") and field_id not in _GIVEN
        ]:
            yield (
                f"{start} a {kind} requires {listed(required)}. Choose another [jira] summary_type,"
                f" {_WAY_OUT}"
            )
        if screen and "description" not in screen:
            yield (
                f"{start} Description is not on the create screen of a {kind} in {project}. Add it"
                f" there, {_WAY_OUT}"
            )
        if self._lacks_assignee():
            yield (
                f"{start} new issues in {project} go to its lead, who is deactivated or cannot be"
                f" assigned any. Change the project's default assignee, {_WAY_OUT}"
            )

    def refuse_if_shared(self, path: str) -> None:
        """In a service project, a request's customers read its description."""
        sharing = self._fields_of(*_SHARING)
        request_types = self._fields_of(_REQUEST_TYPE)
        fields = (
            self._client.get(path, fields=",".join(["reporter", *sharing, *request_types])).get(
                "fields"
            )
            or {}
        )
        reporter = fields.get("reporter")
        # Not every customer's account says what it is. A request type puts the issue in its
        # reporter's portal.
        is_in_portal = (
            any(map(fields.get, request_types))
            and reporter
            and not self._site.is_or_was_bot(reporter)
        )
        if (
            any(map(fields.get, sharing))
            or is_in_portal
            or (reporter or {}).get("accountType") == "customer"
        ):
            raise RefusedError(
                "It may be shared with customers, who would read the summary. Take away its request"
                " participants and organizations, and make the bot its reporter."
            )

    def _fields_of(self, *types: str) -> list[str]:
        return [
            field["id"]
            for field in self._catalogue.fields
            if schema(field).get("custom", "").endswith(types)
        ]

    def _issue_type(self) -> Json | None:
        return next(
            (
                kind
                for kind in summary_types(self._site, self._origin)
                if not self._has_epic_name(kind)
            ),
            None,
        )

    def _has_epic_name(self, issue_type: Json) -> bool:
        """What gives away Data Center's epic under a name of its own."""
        if (
            self._site.cloud
            or self._site.settings.summary_type
            or is_stock("type", issue_type["name"])
        ):
            return False
        screen = create_screen(self._client, self._site.home, issue_type)
        return any(field_id in screen for field_id in self._catalogue.basic_ids().epic_names)

    def _lacks_assignee(self) -> bool:
        project = self._site.projects[self._site.home]
        if project.get("assigneeType") != "PROJECT_LEAD" or not (lead := project.get("lead")):
            return False
        if not lead.get("active", True):
            return True
        asked = {"accountId" if self._site.cloud else "username": account_id(lead)}
        try:
            users = self._client.get("user/assignable/search", project=self._site.home, **asked)
        except TrackerError:  # such as a 401 for lacking the right to browse users
            return False
        return account_id(lead) not in map(account_id, users)

    def _refused(self, refusal: JiraRefusal, issue_type: Json) -> RefusedError:
        names = [
            f'"{self._catalogue.name_of(name)}"'
            for name in refusal.fields
            if name not in (*_GIVEN, "assignee")
        ]
        if names:
            advice = f"If it requires {listed(names)}, choose another [jira] summary_type."
        elif set(refusal.fields) - {"project"}:
            advice = "`valueplan check` may tell what to change."
        else:
            advice = "If that does not explain it, check that the bot has the right Create issues."
        return RefusedError(
            f"Jira refused to create a {one_line(issue_type['name'])} in {self._site.home}"
            f" ({refusal.status}). {refusal.reason} {advice}"
        )


def closing_request(transitions: list[Json]) -> Json:
    """The request for a transition to a done status that needs at most a resolution, Done or Closed
    if possible.
    """
    to_done = [step for step in transitions if _closes(step)]
    for step in sorted(to_done, key=lambda step: not _is_named_done(step.get("to") or step)):
        fields = step.get("fields") or {}
        required = {
            name
            for name, field in fields.items()
            if field.get("required") and not field.get("hasDefaultValue")
        }
        resolutions = fields.get("resolution", {}).get("allowedValues")
        if not required:
            return {"transition": {"id": step["id"]}}
        if required == {"resolution"} and resolutions:
            resolution = next(filter(_is_named_done, resolutions), resolutions[0])
            return {
                "transition": {"id": step["id"]},
                "fields": {"resolution": {"id": resolution["id"]}},
            }
    raise RefusedError(
        "Its workflow offers the bot no step that closes it without further input. Close it by"
        " hand."
    )


def _closes(step: Json) -> bool:
    status = step.get("to") or {}
    if category := status.get("statusCategory"):
        return bool(category["key"] == "done")
    return _is_named_done(status) or _is_named_done(step)


def _is_named_done(ending: Json) -> bool:
    name = ending.get("name", "")
    names = {fold(name), fold(in_english("resolution", name)), fold(in_english("status", name))}
    return not names.isdisjoint(("done", "closed", "close", "close-issue"))
