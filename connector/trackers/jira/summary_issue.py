"""The summary issue: creating and closing it, and keeping it from customers."""

from collections.abc import Iterator

from connector.base.errors import InputError, RefusedError
from connector.base.text import fold, one_line
from connector.tickets.vocabulary import in_english, is_stock
from connector.trackers.jira.client import Client, JiraRefusal, Json
from connector.trackers.jira.fields import FieldCatalogue, schema
from connector.trackers.jira.site import Site, account_id, type_in_english
from planner.model.words import did_you_mean, listed

Screen = dict[str, Json]  # a screen's fields, by id

_WAY_OUT = 'or name an existing issue: summary = "KEY" under [write].'
_GIVEN = ("project", "issuetype", "summary", "description", "reporter")
_USUAL_TYPES = {"task": 0, "story": 1}
_REQUEST_TYPE = ":vp-origin"
_SHARING = (":sd-request-participants", ":sd-customer-organizations")


def summary_types(site: Site, origin: str) -> list[Json]:
    """The issue types in which the summary could be created, the best first."""
    kinds = site.issue_types(site.home)
    wanted = site.settings.summary_type
    if "issueTypes" not in site.projects[site.home]:
        return [{"name": wanted or "Task"}]
    if not wanted:
        return sorted(kinds, key=_preference)
    named = [kind for kind in kinds if fold(kind["name"]) == fold(wanted)]
    named += [kind for kind in kinds if type_in_english(kind) == fold(wanted)]
    if named:
        return named[:1]
    names = [kind["name"] for kind in kinds]
    hint = did_you_mean(wanted, names) or f" It has {listed(names)}."
    raise InputError(
        f'{origin}: [jira] summary_type: {site.home} has no issue type "{wanted}".{hint}'
    )


def _preference(issue_type: Json) -> tuple[int, bool]:
    rank = _USUAL_TYPES.get(type_in_english(issue_type), len(_USUAL_TYPES))
    return rank, fold(issue_type["name"]) not in _USUAL_TYPES


def create_screen(client: Client, project: str, issue_type: Json) -> Screen:
    """The fields for a new issue of this type; none for an account that may not create one."""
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
    """Creates the summary in the first project, and foresees why Jira would refuse that."""

    def __init__(self, client: Client, site: Site, catalogue: FieldCatalogue, origin: str) -> None:
        self._client = client
        self._site = site
        self._catalogue = catalogue
        self._origin = origin

    def create(self, title: str, description: str) -> object:
        """Create the issue, and return Jira's reply."""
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
                identifier = "accountId" if self._site.cloud else "name"
                fields["reporter"] = {identifier: account_id(self._site.account)}

    def obstacles(self, *, may_create: bool) -> Iterator[str]:
        """What would stop the summary from being created, each with its fix."""
        project = self._site.home
        try:
            issue_type = self._issue_type()
        except InputError:  # that is for a read to report
            return
        if not may_create or not issue_type:
            yield (
                "The account cannot create the summary issue. "
                f'Grant it "Create issues" in {project}, {_WAY_OUT}'
            )
            return
        start = "The summary issue cannot be created, because"
        kind = one_line(issue_type["name"])
        screen = create_screen(self._client, project, issue_type)
        lacking = [field_id for field_id in _required(screen) if field_id not in _GIVEN]
        required = [f'"{one_line(screen[field_id]["name"])}"' for field_id in lacking]
        if required:
            yield (
                f"{start} a {kind} requires {listed(required)}. "
                f"Choose another [jira] summary_type, {_WAY_OUT}"
            )
        if screen and "description" not in screen:
            yield (
                f"{start} Description is not on the create screen of a {kind} in {project}. "
                f"Add it there, {_WAY_OUT}"
            )
        if self._lacks_assignee():
            yield (
                f"{start} new issues in {project} go to its lead, who is deactivated "
                f"or cannot be assigned any. Change the project's default assignee, {_WAY_OUT}"
            )

    def refuse_if_shared(self, path: str) -> None:
        """Raise if the issue is a request in a service project whose customers could read it."""
        sharing = self._fields_of(*_SHARING)
        request_types = self._fields_of(_REQUEST_TYPE)
        issue = self._client.get(path, fields=",".join(["reporter", *sharing, *request_types]))
        fields = issue.get("fields") or {}
        reporter = fields.get("reporter") or {}
        is_shared = any(map(fields.get, sharing))
        # Not every customer's account says what it is. A request type puts the issue in its
        # reporter's portal.
        is_request = any(map(fields.get, request_types))
        is_in_portal = is_request and reporter and not self._site.is_or_was_bot(reporter)
        if is_shared or is_in_portal or reporter.get("accountType") == "customer":
            raise RefusedError(
                "It may be shared with customers, who would read the summary. "
                "Take away its request participants and organizations, "
                "and make the bot its reporter."
            )

    def _fields_of(self, *types: str) -> list[str]:
        ids = []
        for field in self._catalogue.fields:
            custom_type = schema(field).get("custom", "")
            if custom_type.endswith(types):
                ids.append(field["id"])
        return ids

    def _issue_type(self) -> Json | None:
        for kind in summary_types(self._site, self._origin):
            if not self._has_epic_name(kind):
                return kind
        return None

    def _has_epic_name(self, issue_type: Json) -> bool:
        """Whether the type is Data Center's epic under a name of its own."""
        is_chosen = self._site.settings.summary_type
        if self._site.cloud or is_chosen or is_stock("type", issue_type["name"]):
            return False
        screen = create_screen(self._client, self._site.home, issue_type)
        return any(field_id in screen for field_id in self._catalogue.basic_ids().epic_names)

    def _lacks_assignee(self) -> bool:
        project = self._site.projects[self._site.home]
        lead = project.get("lead")
        if project.get("assigneeType") != "PROJECT_LEAD" or not lead:
            return False
        if not lead.get("active", True):
            return True
        asked = {"project": self._site.home} | self._site.user_query(account_id(lead))
        users = self._client.users("user/assignable/search", asked)
        return users is not None and account_id(lead) not in map(account_id, users)

    def _refused(self, refusal: JiraRefusal, issue_type: Json) -> RefusedError:
        unexpected = [name for name in refusal.fields if name not in (*_GIVEN, "assignee")]
        names = [f'"{self._catalogue.name_of(name)}"' for name in unexpected]
        if names:
            fix = f"If it requires {listed(names)}, choose another [jira] summary_type."
        elif set(refusal.fields) - {"project"}:
            fix = "`valueplan check` may tell what to change."
        else:
            fix = "If that does not explain it, check that the bot has the right Create issues."
        return RefusedError(
            f"Jira refused to create a {one_line(issue_type['name'])} in {self._site.home} "
            f"({refusal.status}). {refusal.reason} {fix}"
        )


def closing_request(transitions: list[Json]) -> Json:
    """The request for a step that closes an issue and needs at most a resolution.

    A status or a resolution called Done or Closed is preferred.
    """
    to_done = list(filter(_closes, transitions))
    to_done.sort(key=lambda step: not _is_named_done(step.get("to") or step))
    for step in to_done:
        request = {"transition": {"id": step["id"]}}
        fields = step.get("fields") or {}
        required = _required(fields)
        resolutions = fields.get("resolution", {}).get("allowedValues")
        if not required:
            return request
        if required == ["resolution"] and resolutions:
            resolution = next(filter(_is_named_done, resolutions), resolutions[0])
            return request | {"fields": {"resolution": {"id": resolution["id"]}}}
    raise RefusedError(
        "Its workflow offers the bot no step that closes it without further input. "
        "Close it by hand."
    )


def _required(screen: Screen) -> list[str]:
    """The ids of the fields that must be filled in."""
    ids = []
    for field_id, field in screen.items():
        if field.get("required") and not field.get("hasDefaultValue"):
            ids.append(field_id)
    return ids


def _closes(step: Json) -> bool:
    status = step.get("to") or {}
    if category := status.get("statusCategory"):
        return bool(category["key"] == "done")
    return _is_named_done(status) or _is_named_done(step)


def _is_named_done(ending: Json) -> bool:
    name = ending.get("name", "")
    names = {fold(name), fold(in_english("resolution", name)), fold(in_english("status", name))}
    return not names.isdisjoint(("done", "closed", "close", "close-issue"))
