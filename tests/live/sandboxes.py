"""What a lead does in a sandbox project, through the tracker's public REST API alone.

None of valueplan's own code is used here, so the stories see what the tracker really holds.
"""

import time
from abc import ABC, abstractmethod
from dataclasses import dataclass
from urllib.parse import quote

import requests

_TIMEOUT = 60  # seconds for one request
_INDEX_LAG = 120  # seconds for Jira's search to catch up
_PAGE = 100


class SandboxError(Exception):
    """The sandbox cannot be used, or refused a request."""

    def __init__(self, message, status=None):
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class SeenIssue:
    """An issue as the tracker shows it now."""

    title: str
    description: str
    labels: frozenset
    versions: frozenset
    is_closed: bool


class Sandbox(ABC):
    """One project, as a lead who may create and delete everything in it."""

    table: str  # in valueplan's settings
    label_separator: str

    def __init__(self, url, project, api):
        self.url = url
        self.project = project
        self.session = requests.Session()
        self._api = url + api

    def send(self, method, path, body=None, **query):
        # No redirect is followed, since it would take the token along.
        reply = self.session.request(
            method,
            self._api + path,
            json=body,
            params=query,
            timeout=_TIMEOUT,
            allow_redirects=False,
        )
        if reply.status_code >= 300:
            problem = f"As the lead, {method} {path} got {reply.status_code}: {reply.text[:300]}"
            raise SandboxError(problem, reply.status_code)
        return reply.json() if reply.content else None

    def settle(self):  # noqa: B027
        """Wait until searches show all that has been done."""

    @abstractmethod
    def lead_id(self):
        """What [commands] leads names the lead by."""

    @abstractmethod
    def titles(self):
        """The titles of the project's first hundred issues, open or closed, by key."""

    @abstractmethod
    def issue(self, key):
        """Read a SeenIssue."""

    @abstractmethod
    def comments(self, key):
        """The bodies of all of an issue's comments, oldest first."""

    @abstractmethod
    def versions(self):
        """The ids of the project's own versions or milestones, by name."""

    @abstractmethod
    def create_issue(self, title, description):
        """Create an issue, and return its key."""

    @abstractmethod
    def create_version(self, name):
        """Create a version or milestone."""

    @abstractmethod
    def block(self, blocker, blocked):
        """Link two issues."""

    @abstractmethod
    def comment(self, key, body):
        """Comment as the lead."""

    @abstractmethod
    def finish(self, key):
        """Close an issue as done."""

    @abstractmethod
    def delete_issue(self, key):
        """Delete an issue for good."""

    @abstractmethod
    def delete_version(self, version_id):
        """Delete a version or milestone for good."""

    def delete_labels(self, prefix):  # noqa: B027
        """Delete the project's labels that begin so, where labels outlast their issues."""


class GitLabSandbox(Sandbox):
    table = "gitlab"
    label_separator = ": "

    def __init__(self, url, project, token):
        super().__init__(url, project, "/api/v4")
        self.session.headers["PRIVATE-TOKEN"] = token
        self._root = f"/projects/{quote(project, safe='')}"

    def lead_id(self):
        return self.send("GET", "/user")["username"]

    def titles(self):
        issues = self.send("GET", f"{self._root}/issues", per_page=_PAGE)
        return {issue["references"]["full"]: issue["title"] for issue in issues}

    def issue(self, key):
        issue = self.send("GET", self._path(key))
        milestones = [issue["milestone"]] if issue["milestone"] else []
        return SeenIssue(
            title=issue["title"],
            description=issue["description"] or "",
            labels=frozenset(issue["labels"]),
            versions=frozenset(milestone["title"] for milestone in milestones),
            is_closed=issue["state"] == "closed",
        )

    def comments(self, key):
        notes = self.send("GET", f"{self._path(key)}/notes", sort="asc", per_page=_PAGE)
        return [note["body"] for note in notes if not note["system"]]

    def versions(self):
        milestones = self.send("GET", f"{self._root}/milestones", per_page=_PAGE)
        return {milestone["title"]: milestone["id"] for milestone in milestones}

    def create_issue(self, title, description):
        details = {"title": title, "description": description}
        return self.send("POST", f"{self._root}/issues", details)["references"]["full"]

    def create_version(self, name):
        self.send("POST", f"{self._root}/milestones", {"title": name})

    def block(self, blocker, blocked):
        link = {
            "target_project_id": self.project,
            "target_issue_iid": _number(blocked),
            "link_type": "blocks",
        }
        if self._has_blocking_links(blocked):
            self.send("POST", f"{self._path(blocker)}/links", link)
        else:
            description = f"{self.issue(blocked).description}\n\nvalueplan: requires {blocker}"
            self.send("PUT", self._path(blocked), {"description": description})

    def comment(self, key, body):
        self.send("POST", f"{self._path(key)}/notes", {"body": body})

    def finish(self, key):
        self.send("PUT", self._path(key), {"state_event": "close"})

    def delete_issue(self, key):
        self.send("DELETE", self._path(key))

    def delete_version(self, version_id):
        self.send("DELETE", f"{self._root}/milestones/{version_id}")

    def delete_labels(self, prefix):
        path = f"{self._root}/labels"
        for label in self.send("GET", path, search=prefix, include_ancestor_groups="false"):
            if label["name"].startswith(prefix):
                self.send("DELETE", f"{path}/{quote(label['name'], safe='')}")

    def _has_blocking_links(self, key):
        """They come with the same licence as weights, which REST leaves out where there is none."""
        return "weight" in self.send("GET", self._path(key))

    def _path(self, key):
        return f"{self._root}/issues/{_number(key)}"


def _number(key):
    return key.rpartition("#")[2]


class JiraSandbox(Sandbox):
    table = "jira"
    label_separator = ":"

    def __init__(self, url, project, token, email):
        super().__init__(url, project, "/rest/api/2")
        self._is_cloud = bool(email)
        if email:
            self.session.auth = (email, token)
        else:
            self.session.headers["Authorization"] = f"Bearer {token}"
        self._created = set()

    def settle(self):
        deadline = time.monotonic() + _INDEX_LAG
        while not self._is_indexed():
            if time.monotonic() > deadline:
                raise SandboxError(f"Jira's search was still out of date after {_INDEX_LAG} s.")
            time.sleep(1)

    def lead_id(self):
        return self.send("GET", "/myself")["accountId" if self._is_cloud else "name"]

    def titles(self):
        return self._search("summary")

    def issue(self, key):
        wanted = "summary,description,labels,fixVersions,status"
        fields = self.send("GET", f"/issue/{key}", fields=wanted)["fields"]
        return SeenIssue(
            title=fields["summary"],
            description=fields["description"] or "",
            labels=frozenset(fields["labels"]),
            versions=frozenset(version["name"] for version in fields["fixVersions"]),
            is_closed=_is_done(fields["status"]),
        )

    def comments(self, key):
        page = self.send("GET", f"/issue/{key}/comment", maxResults=_PAGE)
        return [comment["body"] for comment in page["comments"]]

    def versions(self):
        return {version["name"]: version["id"] for version in self._project()["versions"]}

    def create_issue(self, title, description):
        kinds = {kind["name"]: kind for kind in self._project()["issueTypes"]}
        usual = [kinds[name] for name in ("Task", "Story") if name in kinds]
        others = [kind for kind in kinds.values() if not kind["subtask"]]
        fields = {
            "project": {"key": self.project},
            "issuetype": {"id": (usual or others)[0]["id"]},
            "summary": title,
            "description": description,
        }
        key = self.send("POST", "/issue", {"fields": fields})["key"]
        self._created.add(key)
        return key

    def create_version(self, name):
        self.send("POST", "/version", {"name": name, "projectId": int(self._project()["id"])})

    def block(self, blocker, blocked):
        # It looks reversed, but this makes the inward issue block the outward one.
        ends = {"inwardIssue": {"key": blocker}, "outwardIssue": {"key": blocked}}
        self.send("POST", "/issueLink", {"type": {"name": "Blocks"}, **ends})

    def comment(self, key, body):
        self.send("POST", f"/issue/{key}/comment", {"body": body})

    def finish(self, key):
        path = f"/issue/{key}/transitions"
        offered = self.send("GET", path, expand="transitions.fields")["transitions"]
        closing = [step for step in offered if _is_done(step["to"])]
        if not closing:
            raise SandboxError(f"The workflow cannot close {key} in one step. Use a simpler one.")
        change = {"transition": {"id": closing[0]["id"]}}
        resolutions = closing[0].get("fields", {}).get("resolution", {}).get("allowedValues", ())
        for resolution in resolutions:
            if resolution["name"] in ("Done", "Fixed"):
                change["fields"] = {"resolution": {"id": resolution["id"]}}
        self.send("POST", path, change)

    def delete_issue(self, key):
        self.send("DELETE", f"/issue/{key}")
        self._created.discard(key)

    def delete_version(self, version_id):
        self.send("POST", f"/version/{version_id}/removeAndSwap", {})

    def _project(self):
        return self.send("GET", f"/project/{quote(self.project, safe='')}")

    def _search(self, field):
        """Read one field of the project's issues from the search index, by key."""
        path = "/search/jql" if self._is_cloud else "/search"
        jql = f"project = {self._project()['key']}"
        issues = self.send("GET", path, jql=jql, fields=field, maxResults=_PAGE)["issues"]
        return {issue["key"]: issue["fields"][field] for issue in issues}

    def _is_indexed(self):
        indexed = self._search("updated")
        for key in self._created | indexed.keys():
            try:
                issue = self.send("GET", f"/issue/{key}", fields="updated")
            except SandboxError as error:
                if error.status != 404:
                    raise
                return False  # deleted, and still in the index
            if indexed.get(key) != issue["fields"]["updated"]:
                return False
        return True


def _is_done(status):
    return status["statusCategory"]["key"] == "done"
