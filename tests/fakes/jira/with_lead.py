"""A fake Jira on which the lead has a token too, and administers the project through the API."""

import re
from base64 import b64encode

from tests.fakes.jira.replies import no_such_issue
from tests.fakes.jira.tracker import FakeJira
from tests.fakes.server import Reply


class FakeJiraWithLead(FakeJira):
    lead_email = "lead@example.com"
    lead_token = "lead-token-4Rz8"

    def handle(self, request):
        if request.headers.get("Authorization") != self._signed(self.lead_email, self.lead_token):
            return super().handle(request)
        routes = {
            "GET myself": self._lead_itself,
            "POST issue": self._lead_creates_issue,
            "POST issueLink": self._lead_links,
            "POST issue/([^/]+)/comment": self._lead_comments,
            "DELETE issue/([^/]+)": self._lead_deletes_issue,
            "POST version": self._lead_creates_version,
            "POST version/([0-9]+)/removeAndSwap": self._lead_deletes_version,
        }
        asked = f"{request.method} {request.path.partition('/rest/api/2/')[2]}"
        for pattern, answer in routes.items():
            if found := re.fullmatch(pattern, asked):
                return answer(request.json, *found.groups())
        # Reads and transitions are the same for both accounts.
        request.headers.replace_header("Authorization", self._signed(self.email, self.token))
        return super().handle(request)

    def _signed(self, email, token):
        if self.cloud:
            return "Basic " + b64encode(f"{email}:{token}".encode()).decode()
        return f"Bearer {token}"

    def _lead_itself(self, _):
        return Reply(200, self.site.user("lead"))

    def _lead_creates_issue(self, given):
        fields = given["fields"]
        kinds = {self.site.issue_type(name)["id"]: name for name in self.site.issue_types}
        key = self.add_issue(
            fields["summary"],
            description=fields["description"],
            project=fields["project"]["key"],
            issue_type=kinds[fields["issuetype"]["id"]],
        )
        return Reply(201, {"id": self.site.find(key).id, "key": key})

    def _lead_links(self, given):
        self.link(given["inwardIssue"]["key"], given["type"]["name"], given["outwardIssue"]["key"])
        return Reply(201)

    def _lead_comments(self, given, key):
        return Reply(201, {"id": self.say(key, given["body"])})

    def _lead_deletes_issue(self, _, key):
        issue = self.site.visible(key)
        if issue is None:
            return no_such_issue().reply
        issue.hidden = True  # to whatever still links to it
        del self.site.issues[issue.id]
        return Reply(204)

    def _lead_creates_version(self, given):
        assert given["projectId"] == int(self.site.project["id"])
        self.add_version(given["name"])
        return Reply(201, self.site.version(given["name"]))

    def _lead_deletes_version(self, _, version_id):
        versions = self.site.project["versions"]
        versions[:] = [version for version in versions if version["id"] != version_id]
        return Reply(204)
