"""The endpoints that describe the site, the project and the account."""

from tests.fakes.jira.replies import Refusal, parameters
from tests.fakes.jira.site import EPIC_LINK, EPIC_NAME, RANK, RESOLUTIONS, USUAL_RIGHTS, resolution

_ALL_RIGHTS = USUAL_RIGHTS | {"ADMINISTER_PROJECTS", "EDIT_ALL_COMMENTS", "DELETE_ALL_COMMENTS"}


def _paged(request, values):
    given = parameters(request)
    start = given.get("startAt", 0)
    size = min(given.get("maxResults", 50), 50)
    return {
        "startAt": start,
        "maxResults": size,
        "total": len(values),
        "values": values[start : start + size],
    }


class Describing:
    """Answers the requests for what a site is like."""

    def __init__(self, site, base_url):
        self._site = site
        self._base_url = base_url

    def myself(self, _):
        return self._site.bot | {"locale": self._site.locale}

    def server_info(self, _):
        kind, numbers = ("Cloud", [1001, 0, 0]) if self._site.cloud else ("Server", [10, 3, 24])
        version = ".".join(map(str, numbers))
        return {
            "baseUrl": self._base_url,
            "deploymentType": kind,
            "version": version,
            "versionNumbers": numbers,
        }

    def project(self, _, key):
        if key not in self._site.projects:
            raise Refusal(404, f"No project could be found with key '{key}'.")
        return self._site.projects[key] | {
            "issueTypes": list(map(self._site.issue_type, self._site.issue_types))
        }

    def priorities(self, _):
        return list(map(self._site.priority, self._site.priorities))

    def resolutions(self, _):
        return list(map(resolution, RESOLUTIONS))

    def priority_pages(self, request):
        return _paged(request, self.priorities(request))

    def resolution_pages(self, request):
        return _paged(request, self.resolutions(request))

    def version_pages(self, request, key):
        return _paged(request, self._site.projects[key]["versions"])

    def changelog(self, request, id_or_key):
        return _paged(request, self._site.find(id_or_key).changes)

    def statuses(self, _):
        in_use = [issue.fields["status"] for issue in self._site.issues.values()]
        return list({status["id"]: status for status in in_use}.values())

    def assignable(self, request):
        lead = self._site.projects[request.query["project"][0]]["lead"]
        asked = request.query["accountId" if self._site.cloud else "username"][0]
        team = [lead, self._site.user("member"), self._site.user("namesake")]
        return [
            user
            for user in team
            if user["active"] and user not in self._site.unassignable and asked in user.values()
        ]

    def users(self, request):
        given = parameters(request)
        everyone = [user for user in (self._site.bot, *self._site.people) if user["active"]]
        if not self._site.may_browse_users:
            return []
        if "accountId" in given:
            return [user for user in everyone if user["accountId"] == given["accountId"]]
        start = given["query" if self._site.cloud else "username"].lower()
        names = ("name", "displayName", "emailAddress")
        found = [
            user
            for user in everyone
            if any(user.get(name, "").lower().startswith(start) for name in names)
        ]
        return found[: min(given.get("maxResults", 50), 100)]

    def users_in_bulk(self, request):
        if not self._site.may_browse_users:
            raise Refusal(403, "You do not have the permission to browse users.")
        return _paged(
            request,
            [user for user in self._site.people if user["accountId"] in request.query["accountId"]],
        )

    def user(self, request):
        if not self._site.may_browse_users:
            raise Refusal(403, "You do not have the permission to browse users.")
        asked = parameters(request)
        if "username" in asked:
            asked["name"] = asked.pop("username").lower()
        for user in (self._site.bot, *self._site.people):
            if asked.items() <= user.items():
                return user
        raise Refusal(404, "The user does not exist.")

    def fields(self, _):
        def in_jql(field):
            if not field["custom"]:
                return [field["id"]]
            number = field["id"].rpartition("_")[2]
            return list(filter(None, [f"cf[{number}]", field["name"]]))

        return [{"clauseNames": in_jql(field)} | field for field in self._site.fields]

    def link_types(self, _):
        return {"issueLinkTypes": self._site.link_types}

    def permissions(self, request):
        if self._site.cloud and "permissions" not in request.query:
            raise Refusal(400, "The 'permissions' query parameter is required.")
        asked = request.query["permissions"][0].split(",") if self._site.cloud else _ALL_RIGHTS
        held = (
            self._site.rights_in(request.query["projectKey"][0])
            if "projectKey" in request.query
            else _ALL_RIGHTS
        )
        return {
            "permissions": {name: {"key": name, "havePermission": name in held} for name in asked}
        }

    def create_screen(self, _, project, issue_type):
        if "CREATE_ISSUES" not in self._site.rights_in(project):
            raise Refusal(400, "You cannot create issues in this project.")
        screen = self._screen(self._site.projects[project]["id"])
        if not self._site.description_on_screen:
            del screen["description"]
        if not self._site.cloud and issue_type == self._site.issue_type("Epic")["id"]:
            screen[EPIC_NAME] = {
                "name": "Epic Name",
                "schema": self._site.field(EPIC_NAME)["schema"],
            }
        required = {"summary", EPIC_NAME, *self._site.required_on_create}
        fields = [
            field | {"fieldId": field_id, "required": field_id in required}
            for field_id, field in screen.items()
        ]
        return {
            "startAt": 0,
            "total": len(fields),
            "fields" if self._site.cloud else "values": fields,
        }

    def edit_screen(self, _, id_or_key):
        project = self._site.find(id_or_key).fields["project"]
        if "EDIT_ISSUES" not in self._site.rights_in(project["key"]):
            return {"fields": {}}
        return {"fields": self._screen(project["id"])}

    def _screen(self, project_id):
        site = self._site
        screen = {"summary": {"name": "Summary"}, "description": {"name": "Description"}}
        screen["priority"] = {"name": "Priority", "allowedValues": self.priorities(None)}
        if site.labels_on_screen:
            screen["labels"] = {"name": "Labels"}
        if site.versions_on_screen:
            screen["fixVersions"] = {"name": "Fix versions"}
        for field in site.custom_fields(project_id):
            if field["id"] in (RANK, EPIC_NAME, EPIC_LINK):
                continue
            options = [{"value": name} for name in site.options.get(field["id"], ())]
            screen[field["id"]] = {"name": field["name"]}
            if options:
                screen[field["id"]]["allowedValues"] = options
        return screen
