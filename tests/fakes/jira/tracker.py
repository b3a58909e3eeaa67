"""Jira Cloud or Data Center on loopback: its routes, its sign-in, and what people do in it."""

import json
import re
from base64 import b64encode
from copy import deepcopy
from datetime import timedelta
from urllib.parse import unquote

from tests.fakes.jira.describing import Describing
from tests.fakes.jira.editing import Editing
from tests.fakes.jira.replies import Refusal
from tests.fakes.jira.searching import Searching
from tests.fakes.jira.site import (
    EPIC_LINK,
    EPIC_NAME,
    INTERNAL,
    RANK,
    SPRINT,
    STORY_POINTS,
    FakeSite,
    Issue,
    is_internal,
    resolution,
    status,
    timestamp,
)
from tests.fakes.server import Reply
from tests.fakes.tracker import FakeTracker

_OPEN_TO_ANYONE = {
    "serverInfo": None,
    "field": [],
    "search": {"startAt": 0, "maxResults": 50, "total": 0, "issues": []},
    "search/jql": {"issues": [], "isLast": True},
    "issue/bulkfetch": {"issues": [], "issueErrors": []},
}
_CLOUD_ONLY = (
    "search/jql",
    "issue/bulkfetch",
    "jql/parse",
    "priority/search",
    "resolution/search",
    "user/bulk",
)


def _translated(body, names):
    if isinstance(body, list):
        return [_translated(part, names) for part in body]
    if not isinstance(body, dict):
        return body
    return {
        key: names.get(part, part) if key == "name" else _translated(part, names)
        for key, part in body.items()
    }


class FakeJira(FakeTracker):
    """A Jira server of the flavour "cloud" or "dc"."""

    token_variable = "VALUEPLAN_JIRA__TOKEN"
    label_separator = ":"
    email = "bot@example.com"
    has_epics = True

    def __init__(self, flavour, *, project="APP", context_path="", scoped=False, tls=None):
        """With `scoped`, the API stands behind a gateway, as it does for Cloud's scoped tokens."""
        super().__init__(tls)
        self.cloud = {"cloud": True, "dc": False}[flavour]
        self.site = FakeSite(self.cloud, project)
        self.search = Searching(self.site)
        self.absent = set()  # routes that this server lacks, as they are spelt in `_routes`
        self._prefix = "/ex/jira/0c1d-cloud-id" if scoped else context_path
        self.url = self.origin + self._prefix
        self._token_expired = False
        self.session = "first"  # Data Center's cookie; any other is dead
        self._editing = Editing(self.site)
        self._routes = self._route_table(Describing(self.site, self.origin if scoped else self.url))

    def _route_table(self, describing):
        search = self.search
        editing = self._editing
        return {
            "myself": {"GET": describing.myself},
            "serverInfo": {"GET": describing.server_info},
            "project/*": {"GET": describing.project},
            "project/*/version": {"GET": describing.version_pages},
            "priority/search": {"GET": describing.priority_pages},
            "resolution/search": {"GET": describing.resolution_pages},
            "priority": {"GET": describing.priorities},
            "resolution": {"GET": describing.resolutions},
            "status": {"GET": describing.statuses},
            "user/assignable/search": {"GET": describing.assignable},
            "user/search": {"GET": describing.users},
            "user/bulk": {"GET": describing.users_in_bulk},
            "user": {"GET": describing.user},
            "version": {"POST": editing.create_version},
            "field": {"GET": describing.fields},
            "issueLinkType": {"GET": describing.link_types},
            "mypermissions": {"GET": describing.permissions},
            "search": {"GET": search.by_offset, "POST": search.by_offset},
            "search/jql": {"GET": search.by_token, "POST": search.by_token},
            "jql/parse": {"POST": search.parse},
            "issue/bulkfetch": {"POST": search.in_bulk},
            "issue/createmeta/*/issuetypes/*": {"GET": describing.create_screen},
            "issue": {"POST": editing.create},
            "issue/*": {"GET": search.one, "PUT": editing.edit},
            "issue/*/changelog": {"GET": describing.changelog},
            "issue/*/editmeta": {"GET": describing.edit_screen},
            "issue/*/comment": {"GET": search.comments, "POST": editing.add_comment},
            "issue/*/comment/*": {"PUT": editing.edit_comment, "DELETE": editing.delete_comment},
            "issue/*/transitions": {"GET": editing.transitions, "POST": editing.transition},
        }

    def handle(self, request):
        path = request.path.removeprefix(f"{self._prefix}/rest/api/2/")
        route, arguments = self._route_to(path)
        is_cloud_only = route in (*_CLOUD_ONLY, "issue/*/changelog")
        if not route or route in self.absent or (is_cloud_only and not self.cloud):
            return Reply(404, "<html><title>Oops, you've found a dead link.</title></html>")
        if request.method not in self._routes[route]:
            return Reply(405)
        if not self._is_signed_in(request):
            return self._as_anonymous(route, request)
        try:
            reply = self._routes[route][request.method](request, *arguments)
        except Refusal as refusal:
            return refusal.reply
        if isinstance(reply, Reply):
            return reply
        if self.site.translations and not self._answers_in_english(request):
            reply = _translated(reply, self.site.translations)
        if self.cloud:
            return Reply(200, reply)
        # Data Center sends Retry-After with healthy replies too.
        headers = {"Retry-After": "0", "Set-Cookie": f"JSESSIONID={self.session}; Path=/"}
        return Reply(200, reply, headers)

    def _route_to(self, path):
        for route in self._routes:
            if found := re.fullmatch(route.replace("*", "([^/]+)"), path):
                return route, [unquote(part) for part in found.groups()]
        return None, []

    def _answers_in_english(self, request):
        forced = request.headers.get("X-Force-Accept-Language") == "true"
        return self.cloud and forced and request.headers.get("Accept-Language") == "en"

    def _is_signed_in(self, request):
        basic = "Basic " + b64encode(f"{self.email}:{self.token}".encode()).decode()
        wanted = basic if self.cloud else f"Bearer {self.token}"
        has_dead_cookie = request.headers.get("Cookie") not in (None, f"JSESSIONID={self.session}")
        return (
            request.headers.get("Authorization") == wanted
            and not self._token_expired
            and not has_dead_cookie
        )

    def _as_anonymous(self, route, request):
        """A bad token is no error where anyone may ask: the search succeeds, and finds nothing."""
        headers = (
            {"X-Seraph-LoginReason": "AUTHENTICATED_FAILED"}
            if self.cloud
            else {"X-AUSERNAME": "anonymous"}
        )
        if route not in _OPEN_TO_ANYONE:
            return Reply(401, "Client must be authenticated to access this resource.", headers)
        body = _OPEN_TO_ANYONE[route]
        return Reply(200, self._routes[route]["GET"](request) if body is None else body, headers)

    def settings_table(self, narrowed=False):
        lines = ["[jira]", f'url = "{self.url}"', f'project = "{self.site.project["key"]}"']
        if self.cloud:
            lines.append(f'email = "{self.email}"')
        if narrowed:
            lines.append('jql = "component = Mobile OR component = Watch"')
        return "\n".join(lines)

    def is_write(self, request):
        return request.method != "GET" and not request.path.endswith(("/search", *_CLOUD_ONLY))

    def lag_index(self):
        """From now on, searches see the issues as they are at this moment."""
        self.site.freeze_index()

    def catch_up_index(self):
        self.site.index = None

    def load(self, issues):
        """Takes in issues as a real server gave them."""
        blank = {
            "description": None,
            "labels": [],
            "components": [],
            "fixVersions": [],
            "issuelinks": [],
        }
        for recorded in deepcopy(issues):
            self.site.keep(Issue(recorded["id"], recorded["key"], blank | recorded["fields"]))
            for kind in (link["type"] for link in recorded["fields"].get("issuelinks", ())):
                if all(known["name"] != kind["name"] for known in self.site.link_types):
                    self.site.link_types.append(kind)

    def load_real_backlog(self, folder):
        """DAEMON's issues, reopened.

        `folder` holds the reference data or its samples. Returns the keys.
        """
        sample = next(folder.rglob("backlog-daemon.json"))
        issues = json.loads(sample.read_text(encoding="utf-8"))["issues"]
        site = self.site
        site.projects.clear()
        site.project = site.add_project(**issues[0]["fields"]["project"])
        site.priorities = ["Critical", "High", "Medium", "Low", "Trivial", "None"]
        self.load(issues)
        keys = [issue["key"] for issue in issues]
        versions = {}
        for key in keys:
            fields = site.find(key).fields
            fields["fixVersions"] = [
                versions.setdefault(version["id"], version) for version in fields["fixVersions"]
            ]
            if self.cloud:
                fields["issuetype"]["hierarchyLevel"] = int(fields["issuetype"]["name"] == "Epic")
            if epic := fields.pop("epic", None):
                self.set_epic(key, epic["key"])
            self.reopen(key)
        site.project["versions"] = list(versions.values())
        return keys

    def add_issue(
        self, title, *, points=None, description="", labels=(), confidential=False, **fields
    ):
        """`fields` are in Jira's own form; `project` and `issue_type` are names."""
        usual = {
            STORY_POINTS: None if points is None else float(points),
            "description": description or None,
            "labels": sorted(labels),
            "components": [{"name": "Mobile"}],
            "security": {"id": "10100", "name": "Staff only"} if confidential else None,
        }
        return self.site.create(title, self.site.user("lead"), **usual | fields).key

    def set_fields(self, key, **fields):
        self.site.change(self.site.find(key), self.site.user("lead"), fields)

    def edit(self, key, *, title=None, description=None, points=None):
        given = {"summary": title, "description": description, STORY_POINTS: points}
        self.set_fields(key, **{name: value for name, value in given.items() if value is not None})

    def link(self, source, type_name, target):
        """Makes "source <the type's outward phrase> target"."""
        kind = next(known for known in self.site.link_types if known["name"] == type_name)
        link = {"id": self.site.new_id(), "type": kind}
        first = self.site.find(source)
        second = self.site.find(target)
        first.fields["issuelinks"].append(link | {"outwardIssue": {"id": second.id}})
        second.fields["issuelinks"].append(link | {"inwardIssue": {"id": first.id}})

    def block(self, blocker, blocked):
        self.link(blocker, "Blocks", blocked)

    def relate(self, key, other):
        self.link(key, "Relates", other)

    def start(self, key):
        self.set_fields(key, status=status("indeterminate"))

    def finish(self, key, on=None):
        self._close(key, "Done", on)

    def abandon(self, key, name="Duplicate"):
        self._close(key, name, None)

    def _close(self, key, name, on):
        moment = f"{on or self.site.clock().date()}T12:00:00.000+0000"
        self.set_fields(
            key, status=status("done"), resolution=resolution(name), resolutiondate=moment
        )
        if self.cloud:
            self.set_fields(key, statuscategorychangedate=moment)

    def reopen(self, key):
        self.set_fields(key, status=status("new"), resolution=None, resolutiondate=None)

    def add_version(self, name, *, due=None, released=False, project=None):
        version = {"id": self.site.new_id(), "name": name, "archived": False, "released": released}
        versions = self.site.projects[project or self.site.project["key"]]["versions"]
        if due:
            version["releaseDate"] = str(due)
        versions.append(version)

    def release_version(self, name, project=None):
        self.site.version(name, project)["released"] = True

    def rename_version(self, name, new_name):
        self.site.version(name, None)["name"] = new_name

    def set_version(self, key, name):
        self.set_fields(
            key, fixVersions=[self.site.version(name, key.rpartition("-")[0])] if name else []
        )

    def versions_of(self, key):
        return {version["name"] for version in self.site.find(key).fields["fixVersions"]}

    def set_priority(self, key, name):
        self.set_fields(key, priority=self.site.priority(name) if name else None)

    def set_rank(self, key, number):
        self.set_fields(key, **{RANK: f"0|i{number:05}:"})

    def set_due(self, key, day):
        self.set_fields(key, duedate=str(day))

    def set_sprint(self, key, name, state, ends=None):
        """The field goes on listing the issue's earlier sprints."""
        sprint = {"id": int(self.site.new_id()), "state": state, "name": name}
        if ends:
            sprint["startDate"] = f"{ends - timedelta(weeks=2)}T09:00:00.000Z"
            sprint["endDate"] = f"{ends}T09:00:00.000Z"
        if not self.cloud:
            parts = {"startDate": "<null>", "endDate": "<null>"} | sprint | {"state": state.upper()}
            listed = ",".join(f"{part}={value}" for part, value in parts.items())
            sprint = f"com.atlassian.greenhopper.service.sprint.Sprint@4263b21c[{listed},goal=]"
        earlier = self.site.find(key).fields.get(SPRINT, [])
        self.set_fields(key, **{SPRINT: [*earlier, sprint]})

    def set_hours(self, key, hours):
        self.set_fields(
            key, timeoriginalestimate=round(hours * 3600), timeestimate=round(hours * 3600)
        )

    def add_epic(self, title, *, description="", labels=(), **fields):
        named = {} if self.cloud else {EPIC_NAME: title}
        return self.add_issue(
            title, description=description, labels=labels, issue_type="Epic", **named | fields
        )

    def set_epic(self, key, epic):
        if self.cloud:
            self.set_fields(key, parent=epic and {"key": epic})
        else:
            self.set_fields(key, **{EPIC_LINK: epic})

    def add_subtask(self, parent):
        key = self.add_issue("Step", issue_type="Sub-task", parent={"key": parent})
        self.site.find(parent).fields.setdefault("subtasks", []).append(
            {"id": self.site.find(key).id, "key": key}
        )
        return key

    def assign(self, key, name):
        self.set_fields(key, assignee=self.site.user(name) | {"displayName": name})

    def archive(self, key):
        """No search finds it any more, but it can still be read."""
        self.site.find(key).archived = True

    def replace_bot(self, *, deleted=False):
        """The token is now another account's.

        A deleted one is anonymous from then on. Returns the old id.
        """
        old = self.site.bot
        self.site.bot = self.site.user("new-bot")
        old["active"] = False
        if deleted and self.cloud:
            old |= {"accountId": "unknown", "displayName": "Former user"}
        elif deleted:
            for issue in self.site.issues.values():
                issue.fields |= {
                    name: None for name in ("creator", "reporter") if issue.fields[name] is old
                }
                for comment in (comment for comment in issue.comments if comment["author"] is old):
                    del comment["author"], comment["updateAuthor"]
        return "unknown" if deleted else old.get("accountId") or old["name"]

    def share_with_customer(self, key, *, as_reporter=False):
        if as_reporter:  # one who has an ordinary account
            field = self.site.add_app_field("Request Type", "com.atlassian.servicedesk:vp-origin")
            self.set_fields(
                key,
                reporter=self.site.user("visitor"),
                **{field: {"requestType": {"name": "Help"}}},
            )
            return
        field = self.site.add_app_field(
            "Request participants", "com.atlassian.servicedesk:sd-request-participants"
        )
        self.set_fields(key, **{field: [self.site.user("customer")]})

    def ship(self, key):
        self.set_fields(
            key, fixVersions=[{"id": "10200", "name": "1.0", "archived": False, "released": True}]
        )

    def leave_scope(self, key):
        self.set_fields(key, components=[{"name": "Web"}])

    def move(self, key, project="WEB"):
        """Returns its new key."""
        self.site.place(self.site.find(key), project)
        return self.site.find(key).key

    def rename_project(self, key):
        """Every key changes, with no entry in any history.

        The old ones still lead to the same things.
        """
        site = self.site
        old = site.project["key"]
        site.project["key"] = key
        site.projects[key] = site.project
        for issue in list(site.issues.values()):
            if issue.fields["project"]["key"] != old:
                continue
            issue.former_keys.append(issue.key)
            issue.key = key + issue.key.removeprefix(old)
            issue.fields["project"]["key"] = key
            issue.former_projects.append(old)
            site.keep(issue)

    def restrict(self, key):
        self.set_fields(key, security={"id": "10100", "name": "Staff only"})

    def hide(self, key):
        self.site.find(key).hidden = True

    def refuse_writes(self, key):
        self.site.find(key).locked = True

    def expire_token(self):
        self._token_expired = True

    def label(self, key, label):
        assert " " not in label, "Jira refuses spaces in labels"
        self.set_fields(key, labels=sorted(self.labels_of(key) | {label}))

    def unlabel(self, key, label):
        self.set_fields(key, labels=sorted(self.labels_of(key) - {label}))

    def comment(self, key, body, *, by_bot=False):
        self.site.add_comment(
            self.site.find(key), self.site.bot if by_bot else self.site.user("lead"), body
        )

    def say(self, key, body, *, by="lead", restricted=False, days_ago=0, internal=False, **more):
        """A customer's comment, or an internal one, makes the project a service project."""
        issue = self.site.find(key)
        if by == "customer" or internal:
            self.site.projects[issue.fields["project"]["key"]]["projectTypeKey"] = "service_desk"
        if restricted:
            role = {"type": "role", "value": "Developers"}
            if self.cloud:
                role["identifier"] = "Developers"
            more.setdefault("visibility", role)
        if internal:
            more.setdefault("properties", [INTERNAL])
        comment = self.site.add_comment(issue, self._person(by), body, **more)
        if days_ago:
            written = timestamp(self.site.clock() - timedelta(days=days_ago))
            comment |= {"created": written, "updated": written}
        return comment["id"]

    def reword(self, key, comment_id, body, *, by="lead"):
        issue = self.site.find(key)
        self.site.reword(issue, issue.comment(comment_id), self._person(by), body)

    def account_of(self, who):
        return self._person(who)["accountId" if self.cloud else "key"]

    def _person(self, who):
        return self.site.user(who.replace(" ", "-"))

    def restricted_comments_on(self, key):
        issue = self.site.find(key)
        own = (comment for comment in issue.comments if comment.get("author") == self.site.bot)
        return [
            comment["body"]
            for comment in own
            if issue.visibility_of(comment) or is_internal(comment)
        ]

    def pass_time(self, seconds):
        self.site.pass_time(seconds)

    def skew_clock(self, seconds):
        super().skew_clock(seconds)
        self.site.clock_ahead = timedelta(seconds=seconds)

    def keys(self):
        return [issue.key for issue in self.site.issues.values()]

    def labels_of(self, key):
        return set(self.site.find(key).fields["labels"])

    def comments_on(self, key, *, by_bot=True):
        return [
            c["body"]
            for c in self.site.find(key).comments
            if (c.get("author") == self.site.bot) == by_bot
        ]

    def description_of(self, key):
        return self.site.find(key).fields["description"] or ""

    def is_closed(self, key):
        return self.site.find(key).category == "done"

    def created_by_bot(self):
        return [
            issue.key
            for issue in self.site.issues.values()
            if issue.fields.get("creator") == self.site.bot
        ]

    def shown_to_customers(self):
        return list(self._editing.to_customers)

    def side_effects(self):
        return list(self._editing.side_effects)
