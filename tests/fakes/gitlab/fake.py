"""A stateful GitLab on loopback, and what people do at its web pages."""

import json
import time
from dataclasses import replace
from datetime import date, timedelta

from tests.fakes.gitlab import graph, limits, rest
from tests.fakes.gitlab.state import (
    DEVELOPER,
    FLAVOURS,
    MAINTAINER,
    OWNER,
    REPORTER,
    SUPPORT_BOT,
    CustomField,
    Issue,
    Milestone,
    State,
)
from tests.fakes.server import Reply
from tests.fakes.tracker import FakeTracker

PROJECT = "acme/app"
LEAD = "lead"
_MILESTONE = "Next"  # narrows the backlog without showing among the labels
_ROLES = {"other lead": MAINTAINER, "member": DEVELOPER, "namesake": DEVELOPER}
_OPPOSITES = {"blocks": "is_blocked_by", "relates_to": "relates_to"}


class FakeGitLab(FakeTracker):
    token_variable = "VALUEPLAN_GITLAB__TOKEN"
    label_separator = ": "
    lead_token = "lead-token-4Rz8"

    def __init__(self, flavour="premium", group=False, *, root="", lacking=(), tls=None):
        """Install it under the path `root`, with a schema that has none of `lacking`."""
        super().__init__(tls)
        self.flavour = FLAVOURS[flavour]
        self.has_links = self.has_epics = self.flavour.licensed
        self.group = group
        self.root = root
        self.lacking = tuple(lacking)
        self.url = self.origin + root
        self.advertised_origin = self.origin  # in Link headers
        self.account = "plan-bot"
        self.scopes = ["api"]
        self.withheld = ("linkedItems", "customFieldValues", "status")  # from the scope "granular"
        self.token_expires = None
        self.notes_limited_until = 0  # on the monotonic clock
        # How many more queries with a search argument meet its rate limit.
        self.searches_refused = 0
        self.max_page = 100
        self.max_complexity = limits.MAX_COMPLEXITY
        self.lists_group_work_items = self.flavour.licensed
        self.effects = []
        self.state = State(self.flavour)
        self.project(PROJECT).parent.members |= {self.account: REPORTER, LEAD: OWNER}
        self.add_version(_MILESTONE)
        self._token_expired = False
        self._narrowed = False
        self._in_scope = []  # issues that get the milestone once it narrows the backlog

    def handle(self, request):
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        token = request.headers.get("PRIVATE-TOKEN") or bearer
        user = self._user_with(token)
        if request.path == f"{self.root}/api/graphql" and request.method == "POST":
            if token and not user:
                return Reply(401, {"errors": [{"message": "Invalid token"}]})
            return Reply(200, self._answer_query(user, request.json["query"]))
        if not request.path.startswith(f"{self.root}/api/v4/"):
            return Reply(404, "<!DOCTYPE html><html><h1>Page not found</h1></html>")
        if not user:
            return Reply(401, {"message": "401 Unauthorized"})
        if request.method != "GET" and {"api", "granular"}.isdisjoint(self.scopes):
            return Reply(403, {"error": "insufficient_scope", "scope": "api"})
        return rest.answer(self, user, request)

    def _user_with(self, token):
        if token == self.lead_token:
            return LEAD
        if self._token_expired or {"api", "read_api", "granular"}.isdisjoint(self.scopes):
            return None
        return self.account if token == self.token else None

    def _answer_query(self, user, query):
        if self.searches_refused and "search:" in query:
            self.searches_refused -= 1
            error = {"message": "Searched too many times. Try again later."}
            return {"data": None, "errors": [error]}
        return graph.answer(self, user, query)

    def settings_table(self, narrowed=False):
        self._narrowed |= narrowed
        self._narrow()
        scope = 'group = "acme"' if self.group else f'project = "{PROJECT}"'
        table = f'[gitlab]\nurl = "{self.url}"\n{scope}\n'
        if narrowed:
            table += f'milestone = "{_MILESTONE}"\n'
        return table

    def is_write(self, request):
        if request.path.endswith("/api/graphql"):
            return request.json["query"].startswith("mutation")
        return request.method != "GET"

    def url_of(self, issue):
        if issue.type == "EPIC":
            return f"{self.url}/groups/{issue.project.path}/-/epics/{issue.iid}"
        section = "work_items" if self.flavour.recent else "issues"
        return f"{self.url}/{issue.project.path}/-/{section}/{issue.iid}"

    def project(self, path=PROJECT, **changes):
        """Find or make a project or group, and set these attributes."""
        project = self.state.namespace(path)
        for name, value in changes.items():
            assert hasattr(project, name), name
            setattr(project, name, value)
        return project

    def issue(self, key):
        path, _, iid = key.replace("&", "#").rpartition("#")
        return self.state.find(path).issues[int(iid)]

    def add_issue(
        self, title, *, points=None, labels=(), project=PROJECT, author=LEAD, fields=None, **details
    ):
        """Add an issue. `fields` has custom fields by name, and `details` an Issue's attributes."""
        issue = self.state.new_issue(self.project(project), title, author, **details)
        if "milestone" not in details:
            self._in_scope.append(issue)
        self._narrow()
        named = {field.name: field for field in self.state.custom_fields}
        issue.fields = {named[name]: value for name, value in (fields or {}).items()}
        for label in labels:
            self.state.add_label(issue, label)
        self.edit(issue.key, points=points)
        return issue.key

    def add_field(self, name, kind="NUMBER", options=()):
        """Add a custom field, and return its id."""
        field = CustomField(next(self.state.ids), name, kind, tuple(options))
        self.state.custom_fields.append(field)
        return field.id

    def add_version(self, name, *, due=None, released=False, owner="acme"):
        """Add a milestone to that group or project."""
        state = "closed" if released else "active"
        self.project(owner).milestones[name] = Milestone(next(self.state.ids), name, state, due)

    def release_version(self, name):
        for place in self.state.namespaces:
            if name in place.milestones:
                place.milestones[name].state = "closed"

    def rename_version(self, name, new_name):
        for place in self.state.namespaces:
            if name in place.milestones:
                place.milestones[new_name] = place.milestones.pop(name)
                place.milestones[new_name].title = new_name
        for issue in self.state.issues:
            if issue.milestone == name:
                issue.milestone = new_name

    def set_version(self, key, name):
        self._set(key, milestone=name)
        assert name is None or self.state.milestone_of(self.issue(key)), name

    def versions_of(self, key):
        return {self.issue(key).milestone} - {None, _MILESTONE}

    def set_priority(self, key, name):
        labels = self.issue(key).labels
        labels -= {label for label in labels if label.startswith("priority::")}
        self.label(key, f"priority::{name}")

    def set_rank(self, key, number):
        self._set(key, position=number)

    def set_due(self, key, day):
        self._set(key, due=day)

    def set_sprint(self, key, name, state, ends=None):
        """Put an issue in an iteration, which always has dates."""
        ends = ends or self.state.now().date() + timedelta(weeks=1)
        iteration = {
            "title": name,
            "state": {"active": "current", "future": "upcoming"}.get(state, state),
            "startDate": str(ends - timedelta(weeks=2)),
            "dueDate": str(ends),
        }
        self._set(key, iteration=iteration)

    def set_hours(self, key, hours):
        self._set(key, seconds=round(hours * 3600))

    def assign(self, key, name):
        """Assign an issue. Only a licence allows several assignees."""
        others = self.issue(key).assignees if self.flavour.licensed else ()
        self._set(key, assignees=(*others, name))

    def add_epic(self, title, *, description="", labels=(), group="acme", **details):
        assert self.has_epics
        self.state.namespace(group, is_group=True)
        details |= {"description": description, "milestone": None}
        return self.add_issue(title, labels=labels, project=group, type="EPIC", **details)

    def set_epic(self, key, epic):
        self._set(key, parent=self.issue(epic))

    def promote(self, key):
        """Close the issue, and return the key of the epic that takes its place."""
        epic = self.add_epic(self.issue(key).title)
        self._close(key, promoted_to=self.issue(epic))
        self.state.new_note(
            self.issue(key), LEAD, f"promoted to epic {epic}", system=True, action="moved"
        )
        return epic

    def load_real_backlog(self, folder):
        """Take in the triage-ops sample from the reference data, reopened, and return its keys."""
        sample = folder / "samples" / "gitlab" / "backlog-triage-ops.json"
        epics = {}
        return [self._load(real, epics) for real in json.loads(sample.read_text(encoding="utf-8"))]

    def _load(self, real, epics):
        key = self.add_issue(
            real["title"],
            points=real["weight"],
            labels=real["labels"],
            milestone=None,
            description=real["description"] or "",
            author=real["author"]["username"],
            seconds=real["time_stats"]["time_estimate"],
            confidential=real["confidential"],
        )
        for person in real["assignees"]:
            self.assign(key, person["username"])
        if milestone := real["milestone"]:
            due = milestone["due_date"] and date.fromisoformat(milestone["due_date"])
            self.add_version(milestone["title"], due=due, released=milestone["state"] == "closed")
            self.set_version(key, milestone["title"])
        epic = real["epic"]
        if epic and self.has_epics:
            if epic["id"] not in epics:
                epics[epic["id"]] = self.add_epic(epic["title"])
            self.set_epic(key, epics[epic["id"]])
        return key

    def edit(self, key, *, title=None, description=None, points=None):
        issue = self.issue(key)
        if title is not None:
            issue.title = title
        if description is not None:
            issue.description = description
        if points is not None and self.flavour.licensed:
            issue.weight = points
        elif points is not None:
            issue.labels -= {label for label in issue.labels if label.startswith("weight::")}
            self.state.add_label(issue, f"weight::{points}")
        self.state.touch(issue)

    def block(self, blocker, blocked):
        if self.has_links:
            self.link(blocker, "blocks", blocked)
        else:
            description = f"{self.description_of(blocked)}\n\nvalueplan: requires {blocker}"
            self.edit(blocked, description=description.lstrip())

    def relate(self, key, other):
        self.link(key, "relates_to", other)

    def link(self, key, kind, other_key):
        issue = self.issue(key)
        other = self.issue(other_key)
        assert self.has_links or kind == "relates_to"
        issue.links[other] = kind
        other.links[issue] = _OPPOSITES[kind]

    def start(self, key):
        if self.flavour.licensed and self.flavour.recent:
            self.issue(key).status = "IN_PROGRESS"
        else:
            self.label(key, "workflow::in dev")

    def finish(self, key, on=None):
        self._close(key, on, status=None)

    def abandon(self, key, duplicate_of=None):
        if duplicate_of:
            original = self.issue(duplicate_of)
            self.link(key, "relates_to", duplicate_of)
        else:
            project = self.project("upstream/library", visibility="public")
            original = Issue(next(self.state.ids), 1, project, "The original", LEAD)
        self._close(key, status="CANCELED", duplicate_of=original)

    def reopen(self, key):
        self._set(
            key, state="opened", closed_on=None, status=None, duplicate_of=None, moved_to=None
        )

    def move(self, key, project="acme/web"):
        """Move an issue, and return the copy's key.

        The original is closed and keeps its labels. The copy takes over its links.
        """
        old = self.issue(key)
        names = ("description", "author", "weight", "confidential", "milestone")
        kept = {name: getattr(old, name) for name in names}
        new = self.issue(self.add_issue(old.title, project=project, labels=old.labels, **kept))
        if old in self._in_scope:
            self._in_scope.append(new)
        new.notes = [replace(note, id=next(self.state.ids)) for note in old.notes]
        self.state.new_note(new, LEAD, f"moved from {key}", system=True, action="moved")
        new.fields = dict(old.fields)
        new.links = old.links
        old.links = {}
        for other in new.links:
            other.links[new] = other.links.pop(old)
        self._close(key, moved_to=new)
        return new.key

    def add_email_participant(self, key, address):
        """Do as /add_email does. The issue's `externalAuthor` stays empty."""
        issue = self.issue(key)
        issue.participants += (address,)
        self.state.new_note(
            issue, LEAD, f"added {address}", system=True, action="issue_email_participants"
        )

    def delete_account(self, name):
        """Pass an account's issues and notes to the ghost."""
        for issue in self.state.issues:
            for item in (issue, *issue.notes):
                if item.author == name:
                    item.author = "ghost"

    def rename(self, path, new_path):
        project = self.project(path)
        project.old_paths.append(path)
        project.path = new_path

    def ship(self, key):
        self.add_version("1.0", released=True)
        self._set(key, milestone="1.0")

    def leave_scope(self, key):
        self._set(key, milestone=None)

    def restrict(self, key):
        issue = self.issue(key)
        issue.confidential = True
        self.state.touch(issue)

    def hide(self, key):
        self._set(key, invisible=True)

    def refuse_writes(self, key):
        self._set(key, refuses_writes=True)

    def expire_token(self):
        self._token_expired = True

    def label(self, key, label):
        with self.state.changed_by(LEAD, self.issue(key)):
            self.state.add_label(self.issue(key), label)

    def unlabel(self, key, label):
        self._set(key, labels=self.issue(key).labels - {label})

    def comment(self, key, body, *, by_bot=False):
        self.state.new_note(self.issue(key), self.account if by_bot else LEAD, body)

    def say(self, key, body, *, by="lead", restricted=False, days_ago=0):
        issue = self.issue(key)
        if by == "customer" and not issue.outsiders:
            self.add_email_participant(key, "customer@example.com")
        # Nobody does two things in one millisecond, which is as fine as GitLab's times are.
        time.sleep(0.001)
        created = self.state.now() - timedelta(days_ago)
        time.sleep(0.001)
        author = self.account_of(by)
        note = self.state.new_note(issue, author, body, internal=restricted, created=created)
        return str(note.id)

    def reword(self, key, comment_id, body, *, by="lead"):
        (note,) = (note for note in self.issue(key).notes if str(note.id) == comment_id)
        self.state.edit_note(self.issue(key), note, self.account_of(by), body)

    def account_of(self, who):
        """Give a person's username, and make the account if it is new."""
        name = SUPPORT_BOT if who == "customer" else who.replace(" ", "-")
        self.state.user_id(name)
        if who in _ROLES:
            self.project("acme").members.setdefault(name, _ROLES[who])
        if who == "namesake":
            self.state.display_names[name] = LEAD
        return name

    def restricted_comments_on(self, key):
        own = (note for note in self.issue(key).notes if note.author == self.account)
        return [note.body for note in own if note.internal]

    def pass_time(self, seconds):
        span = timedelta(seconds=seconds)
        for issue in self.state.issues:
            issue.created_at -= span
            issue.updated_at -= span
            issue.closed_on = issue.closed_on and issue.closed_on - span
            for event in issue.events:
                event.created -= span
            for note in issue.notes:
                note.created = note.created - span
                note.updated = note.updated and note.updated - span

    def skew_clock(self, seconds):
        super().skew_clock(seconds)
        self.state.clock_ahead = timedelta(seconds=seconds)

    def keys(self):
        return [issue.key for issue in self.state.issues]

    def labels_of(self, key):
        return set(self.issue(key).labels)

    def comments_on(self, key, *, by_bot=True):
        comments = (note for note in self.issue(key).notes if not note.system)
        return [note.body for note in comments if (note.author == self.account) == by_bot]

    def description_of(self, key):
        return self.issue(key).description

    def is_closed(self, key):
        return self.issue(key).state == "closed"

    def created_by_bot(self):
        return [issue.key for issue in self.state.issues if issue.author == self.account]

    def side_effects(self):
        return list(self.effects)

    def _close(self, key, on=None, **changes):
        self._set(key, state="closed", closed_on=on or self.state.now().date(), **changes)

    def _narrow(self):
        while self._narrowed and self._in_scope:
            self._in_scope.pop().milestone = _MILESTONE

    def _set(self, key, **changes):
        issue = self.issue(key)
        if "milestone" in changes and issue in self._in_scope:
            self._in_scope.remove(issue)
        with self.state.changed_by(LEAD, issue):
            vars(issue).update(changes)
        self.state.touch(issue)
