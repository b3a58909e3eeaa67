"""The endpoints that change issues and comments."""

from tests.fakes.jira.replies import Refusal, no_such_issue
from tests.fakes.jira.site import EPIC_NAME, ISSUE_TYPES, is_internal, status
from tests.fakes.jira.wiki import effects_of
from tests.fakes.server import Reply

_LONGEST_TEXT = 32_767
_NOT_ON_SCREEN = "Field '{}' cannot be set. It is not on the appropriate screen, or unknown."
_PORTAL_FIELDS = ("sd-request-participants", "sd-customer-organizations", "vp-origin")
_RESOLUTIONS = [{"id": "2", "name": "Won't Do"}, {"id": "1", "name": "Done"}]
_TRANSITIONS = [
    {"id": "21", "name": "Start", "to": status("indeterminate"), "fields": {}},
    {
        "id": "31",
        "name": "Close",
        "to": status("done"),
        "fields": {
            "resolution": {"required": True, "name": "Resolution", "allowedValues": _RESOLUTIONS}
        },
    },
]


def _opens_portal(field):
    return field.get("schema", {}).get("custom", "").endswith(_PORTAL_FIELDS)


class Editing:
    """Answers writes, and notes what their texts set off."""

    def __init__(self, site):
        self._site = site
        self.side_effects = []
        self.to_customers = []  # the bot's texts that a service project has shown to a customer

    def edit(self, request, id_or_key):
        issue = self._writable(id_or_key, "EDIT_ISSUES")
        if "notifyUsers" in request.query and "ADMINISTER_PROJECTS" not in self._rights_on(issue):
            raise Refusal(
                403,
                "To discard the user notification either admin or project admin permissions are"
                " required.",
            )
        fields = dict(request.json.get("fields", {}))
        steps = request.json.get("update", {}).get("labels")
        if steps:
            fields["labels"] = self._relabelled(issue.fields["labels"], steps)
        if steps := request.json.get("update", {}).get("fixVersions"):
            fields["fixVersions"] = self._with_versions(issue, steps)
        if "description" in fields:
            self._accept_text("description", fields["description"])
            portal_fields = filter(_opens_portal, self._site.fields)
            if any(issue.fields.get(known["id"]) for known in portal_fields):
                self.to_customers.append(fields["description"])
        self._site.change(issue, self._site.bot, fields)
        return Reply(204)

    def create(self, request):
        site = self._site
        fields = request.json["fields"]
        project = site.projects.get(fields["project"].get("key"))
        if not project or "CREATE_ISSUES" not in site.rights_in(project["key"]):
            raise Refusal(400, project="valid project is required")
        kind = next(
            (n for n in ISSUE_TYPES if fields["issuetype"].items() <= site.issue_type(n).items()),
            None,
        )
        if kind is None:
            raise Refusal(400, issuetype="valid issue type is required")
        if lacking := site.required_on_create - fields.keys():
            raise Refusal(
                400, **{name: f"{site.field(name)['name']} is required." for name in lacking}
            )
        if kind == "Epic" and not site.cloud:
            raise Refusal(400, **{EPIC_NAME: "Epic Name is required."})
        if not site.description_on_screen:
            raise Refusal(400, description=_NOT_ON_SCREEN.format("description"))
        is_assignable = project["lead"]["active"] and project["lead"] not in site.unassignable
        if project["assigneeType"] == "PROJECT_LEAD" and not is_assignable:
            raise Refusal(400, assignee="The default assignee does NOT have ASSIGNABLE permission.")
        self._accept_text("description", fields["description"])
        issue = site.create(
            fields["summary"],
            site.bot,
            project=project["key"],
            issue_type=kind,
            description=fields["description"],
        )
        return Reply(201, {"id": issue.id, "key": issue.key})

    def add_comment(self, request, id_or_key):
        issue = self._writable(id_or_key, "ADD_COMMENTS")
        self._accept_text("comment", request.json["body"])
        self._show(issue, request.json)
        visibility = request.json.get("visibility")
        if visibility and visibility["value"] not in self._site.roles:
            raise Refusal(
                400,
                commentLevel=f"You are currently not a member of the role: {visibility['value']}.",
            )
        return Reply(201, self._site.add_comment(issue, self._site.bot, **request.json))

    def create_version(self, request):
        site = self._site
        given = request.json
        project = next(
            each for each in site.projects.values() if int(each["id"]) == given["projectId"]
        )
        if "ADMINISTER_PROJECTS" not in site.rights_in(project["key"]):
            raise Refusal(
                404 if site.cloud else 403,
                "You must have project administration rights to do this.",
            )
        if any(version["name"].lower() == given["name"].lower() for version in project["versions"]):
            raise Refusal(400, name="A version with this name already exists in this project.")
        project["versions"].append(
            {"id": site.new_id(), "name": given["name"], "archived": False, "released": False}
        )
        return Reply(201, project["versions"][-1])

    def edit_comment(self, request, id_or_key, comment_id):
        issue, comment = self._comment(id_or_key, comment_id, "EDIT")
        self._show(issue, request.json)
        self._accept_text("comment", request.json["body"])
        comment.pop("visibility", None)  # the worse case: Atlassian does not say
        if "visibility" in request.json:
            comment["visibility"] = request.json["visibility"]
        return self._site.reword(issue, comment, self._site.bot, request.json["body"])

    def delete_comment(self, _, id_or_key, comment_id):
        issue, comment = self._comment(id_or_key, comment_id, "DELETE")
        issue.comments.remove(comment)
        return Reply(204)

    def transitions(self, request, id_or_key):
        issue = self._site.visible(id_or_key)
        if issue is None:
            raise no_such_issue()
        if "TRANSITION_ISSUES" not in self._rights_on(issue) or issue.category == "done":
            return {"transitions": []}
        offered = [dict(step) for step in _TRANSITIONS]
        if "transitions.fields" not in request.query.get("expand", ()):
            for step in offered:
                del step["fields"]
        return {"transitions": offered}

    def transition(self, request, id_or_key):
        issue = self._writable(id_or_key, "TRANSITION_ISSUES")
        step = next(
            (step for step in _TRANSITIONS if step["id"] == request.json["transition"]["id"]), None
        )
        if step is None or issue.category == "done":
            raise Refusal(400, "That transition is not valid for this issue.")
        chosen = request.json.get("fields", {}).get("resolution", {}).get("id")
        resolution = next((known for known in _RESOLUTIONS if known["id"] == chosen), None)
        if step["fields"] and not resolution:
            raise Refusal(400, resolution="Resolution is required.")
        issue.fields |= {"status": step["to"], "resolution": resolution}
        return Reply(204)

    def _show(self, issue, comment):
        project = self._site.projects.get(issue.fields["project"]["key"], {})
        if project.get("projectTypeKey") == "service_desk" and not is_internal(comment):
            self.to_customers.append(comment["body"])

    def _rights_on(self, issue):
        return self._site.rights_in(issue.fields["project"]["key"])

    def _relabelled(self, labels, steps):
        if not self._site.labels_on_screen and not self._site.cloud:
            raise Refusal(400, labels=_NOT_ON_SCREEN.format("labels"))
        for step in steps:
            [(verb, label)] = step.items()
            if " " in label or len(label) > 255:
                raise Refusal(400, labels=f"The label '{label}' contains spaces which is invalid.")
            assert verb in ("add", "remove")
            labels = [other for other in labels if other != label]
            if verb == "add":
                labels.append(label)
        return sorted(labels)

    def _with_versions(self, issue, steps):
        site = self._site
        versions = list(issue.fields["fixVersions"])
        is_editable = site.versions_on_screen or site.cloud
        if "RESOLVE_ISSUES" not in self._rights_on(issue) or not is_editable:
            raise Refusal(400, fixVersions=_NOT_ON_SCREEN.format("fixVersions"))
        offered = [
            each
            for each in site.projects[issue.fields["project"]["key"]]["versions"]
            if not each["archived"]
        ]
        for step in steps:
            version = next((each for each in offered if step["add"].items() <= each.items()), None)
            if version is None:
                raise Refusal(
                    400, fixVersions=f"Version '{next(iter(step['add'].values()))}' is not valid"
                )
            if version not in versions:
                versions.append(version)
        return versions

    def _writable(self, id_or_key, *rights):
        issue = self._site.visible(id_or_key)
        if issue is None:
            raise no_such_issue()
        if issue.locked or issue.archived or self._rights_on(issue).isdisjoint(rights):
            raise Refusal(400, "You do not have the permission to change this issue.")
        return issue

    def _comment(self, id_or_key, comment_id, verb):
        issue = self._writable(id_or_key, f"{verb}_OWN_COMMENTS", f"{verb}_ALL_COMMENTS")
        comment = issue.comment(comment_id)
        if comment is None:
            raise Refusal(404, f"Can not find a comment for the id: {comment_id}.")
        if comment.get("author") != self._site.bot:
            self._writable(id_or_key, f"{verb}_ALL_COMMENTS")
        return issue, comment

    def _accept_text(self, field, text):
        if not isinstance(text, str):
            raise Refusal(400, **{field: "Operation value must be a string"})
        if len(text) > _LONGEST_TEXT:
            too_long = "The entered text is too long. It exceeds the limit of 32767 characters."
            raise Refusal(400, **{field: too_long})
        self.side_effects += effects_of(text)
