"""The endpoints that describe the site, the project and the account."""

from tests.fakes.jira.replies import Refusal
from tests.fakes.jira.site import ISSUE_TYPES, PRIORITIES, USUAL_RIGHTS

_ALL_RIGHTS = USUAL_RIGHTS | {"ADMINISTER_PROJECTS", "EDIT_ALL_COMMENTS", "DELETE_ALL_COMMENTS"}


class Describing:
    def __init__(self, site, base_url):
        self._site = site
        self._base_url = base_url

    def myself(self, _):
        return self._site.bot

    def server_info(self, _):
        kind, numbers = ("Cloud", [1001, 0, 0]) if self._site.cloud else ("Server", [10, 3, 24])
        version = ".".join(map(str, numbers))
        return {"baseUrl": self._base_url, "deploymentType": kind, "version": version, "versionNumbers": numbers}

    def project(self, _, key):
        if key != self._site.project["key"]:
            raise Refusal(404, f"No project could be found with key '{key}'.")
        return self._site.project | {"issueTypes": [self._site.issue_type(name) for name in ISSUE_TYPES]}

    def fields(self, _):
        return self._site.fields

    def link_types(self, _):
        return {"issueLinkTypes": self._site.link_types}

    def permissions(self, request):
        if self._site.cloud and "permissions" not in request.query:
            raise Refusal(400, "The 'permissions' query parameter is required.")
        asked = request.query["permissions"][0].split(",") if self._site.cloud else _ALL_RIGHTS
        held = self._site.rights if "projectKey" in request.query else _ALL_RIGHTS
        return {"permissions": {name: {"key": name, "havePermission": name in held} for name in asked}}

    def create_screen(self, _, project, issue_type):
        if "CREATE_ISSUES" not in self._site.rights:
            raise Refusal(400, "You cannot create issues in this project.")
        fields = [
            field | {"fieldId": field_id, "required": field_id in {"summary", *self._site.required_on_create}}
            for field_id, field in self._screen().items()
        ]
        return {"startAt": 0, "total": len(fields), "fields" if self._site.cloud else "values": fields}

    def edit_screen(self, _, id_or_key):
        return {"fields": self._screen() if "EDIT_ISSUES" in self._site.rights else {}}

    def _screen(self):
        site = self._site
        screen = {"summary": {"name": "Summary"}, "description": {"name": "Description"}}
        screen["priority"] = {"name": "Priority", "allowedValues": [{"name": name} for name in PRIORITIES]}
        if site.labels_on_screen:
            screen["labels"] = {"name": "Labels"}
        for field in site.custom_fields:
            options = [{"value": name} for name in site.options.get(field["id"], ())]
            screen[field["id"]] = {"name": field["name"]} | ({"allowedValues": options} if options else {})
        return screen
