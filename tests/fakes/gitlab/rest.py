"""The REST endpoints for issues, notes, labels, milestones and members."""

import re
import time
from urllib.parse import unquote, urlencode

from tests.fakes.gitlab.markdown import effects_of, quick_actions
from tests.fakes.gitlab.state import MAINTAINER, PLANNER, Milestone, as_stored
from tests.fakes.server import Reply

_PLACE = r"/(projects|groups)/([^/]+)"
_ISSUE = _PLACE + r"/issues/([0-9]+)"
_ROUTES = [
    ("GET", "/user", "account"),
    ("GET", "/personal_access_tokens/self", "token"),
    ("GET", _PLACE, "place"),
    ("GET", _PLACE + "/members/all", "members"),
    ("GET", _PLACE + "/labels", "labels"),
    ("POST", _PLACE + "/labels", "create_label"),
    ("POST", _PLACE + "/milestones", "create_milestone"),
    ("POST", _PLACE + "/issues", "create_issue"),
    ("PUT", _ISSUE, "update_issue"),
    ("GET", _ISSUE + "/resource_(label|milestone)_events", "events"),
    ("GET", _ISSUE + "/notes/([0-9]+)", "note"),
    ("GET", _ISSUE + "/notes", "notes"),
    ("POST", _ISSUE + "/notes", "create_note"),
    ("PUT", _ISSUE + "/notes/([0-9]+)", "update_note"),
    ("DELETE", _ISSUE + "/notes/([0-9]+)", "delete_note"),
]
_LONGEST_TEXT = 1_000_000


class _RefusalError(Exception):
    def __init__(self, status, message):
        self.reply = Reply(status, {"message": message})


def _require(allowed, status=403, message="403 Forbidden"):
    if not allowed:
        raise _RefusalError(status, message)


def _time(moment):
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _milestone(milestone):
    return milestone and {
        "id": milestone.id,
        "iid": 1,
        "title": milestone.title,
        "state": milestone.state,
    }


def _numbered(issue, number):
    notes = [note for note in issue.notes if note.id == int(number)]
    _require(notes, 404, "404 Not found")
    return notes[0]


def answer(fake, request, path):
    for method, pattern, name in _ROUTES:
        if method == request.method and (found := re.fullmatch(pattern, path)):
            try:
                return getattr(_Call(fake, request), name)(*map(unquote, found.groups()))
            except _RefusalError as refusal:
                return refusal.reply
    return Reply(404, {"error": "404 Not Found"})


class _Call:
    def __init__(self, fake, request):
        self._fake = fake
        self._state = fake.state
        self._user = fake.account
        self._request = request
        self._given = {name: values[-1] for name, values in request.query.items()} | (
            request.json or {}
        )

    def account(self):
        return Reply(200, {"id": self._state.user_id(self._user), "username": self._user})

    def token(self):
        return Reply(
            200,
            {
                "name": "valueplan",
                "active": True,
                "scopes": self._fake.scopes,
                "expires_at": self._fake.token_expires,
            },
        )

    def place(self, *where):
        place = self._place(*where)
        return Reply(
            200,
            {"id": place.id, "full_path" if place.is_group else "path_with_namespace": place.path},
        )

    def members(self, *where):
        place = self._place(*where)
        query = self._request.query
        # Of a parameter that is repeated without brackets, only the last counts.
        wanted = ",".join(query.get("user_ids[]") or query.get("user_ids", [])[-1:])
        members = []
        for name in sorted({name for group in self._state.namespaces for name in group.members}):
            number = self._state.user_id(name)
            role = place.role_of(name)
            if role and (not wanted or str(number) in wanted.split(",")):
                members.append({"id": number, "username": name, "access_level": role})
        return self._page(members)

    def labels(self, *where):
        search = self._given.get("search", "").lower()
        known = {
            name: label
            for place in self._place(*where).lineage
            for name, label in place.labels.items()
        }
        return self._page(
            [{"name": name, **known[name]} for name in sorted(known) if search in name.lower()]
        )

    def create_label(self, *where):
        place = self._place(*where)
        name = self._given["name"].strip()
        _require(place.role_of(self._user) >= PLANNER and not place.archived)
        _require(
            all(name not in above.labels for above in place.lineage), 409, "Label already exists"
        )
        _require(
            "," not in name and re.fullmatch("#[0-9a-fA-F]{6}", self._given["color"]),
            400,
            "is invalid",
        )
        place.labels[name] = {
            "color": self._given["color"],
            "description": self._given.get("description"),
        }
        return Reply(201, {"id": next(self._state.ids), "name": name, **place.labels[name]})

    def create_milestone(self, *where):
        place = self._place(*where)
        title = self._given["title"].strip()
        _require(place.role_of(self._user) >= PLANNER and not place.archived)
        kin = [
            other
            for other in self._state.namespaces
            if other in place.lineage or place in other.lineage
        ]
        taken = (
            'Failed to save milestone {:title=>["already being used for another group or project'
            ' milestone."]}'
        )
        _require(all(title not in other.milestones for other in kin), 400, taken)
        place.milestones[title] = Milestone(next(self._state.ids), title)
        return Reply(201, _milestone(place.milestones[title]))

    def create_issue(self, *where):
        project = self._place(*where)
        _require(not project.archived and project.issues_access != "DISABLED")
        _require(
            0 < len(self._given["title"]) <= 255,
            400,
            {"title": ["is too long (maximum is 255 characters)"]},
        )
        issue = self._state.new_issue(project, self._given["title"], self._user)
        self._fake.effects += effects_of(issue.title)
        issue.description = self._processed(issue, self._given.get("description", ""))
        return Reply(201, self._shown(issue))

    def update_issue(self, *where):
        issue = self._issue(*where)
        may_plan = issue.project.role_of(self._user) >= PLANNER
        _require(may_plan or issue.author == self._user)
        if "description" in self._given:
            issue.description = self._processed(issue, self._given["description"])
        if "state_event" in self._given:
            issue.state = {"close": "closed", "reopen": "opened"}[self._given["state_event"]]
        if may_plan:  # a Guest's labels and milestone are dropped without a word
            with self._state.changed_by(self._user, issue):
                self._plan(issue)
        self._state.touch(issue)
        return Reply(200, self._shown(issue))

    def events(self, kind, name, iid, wanted):
        def show(event):
            subject = (
                {"label": {"name": event.name}}
                if wanted == "label"
                else {"milestone": {"title": event.name}}
            )
            return {"user": {"username": event.user}, "created_at": _time(event.created), **subject}

        return self._page(
            [show(event) for event in self._issue(kind, name, iid).events if event.kind == wanted]
        )

    def notes(self, *where):
        notes = self._state.notes_for(self._user, self._issue(*where))
        if self._given.get("sort") != "asc":
            notes.reverse()
        reply = self._page(notes)
        reply.body = [self._shown_note(note) for note in reply.body if not note.unreadable]
        return reply

    def note(self, kind, name, iid, number):
        return Reply(200, self._shown_note(_numbered(self._issue(kind, name, iid), number)))

    def create_note(self, *where):
        issue = self._issue(*where)
        _require(not issue.locked or issue.project.role_of(self._user))
        if time.monotonic() < self._fake.notes_limited_until:  # before 18.5, with no Retry-After
            return Reply(
                429, {"message": {"error": "This endpoint has been requested too many times."}}
            )
        if not (body := self._processed(issue, self._given["body"])):
            return Reply(202, {"commands_changes": {}, "summary": []})
        # A Guest's wish for an internal note is dropped without a word.
        internal = (
            bool(self._given.get("internal")) and issue.project.role_of(self._user) >= PLANNER
        )
        note = self._state.new_note(issue, self._user, body, internal=internal)
        if not internal:
            self._fake.effects += [
                f"{issue.key}: e-mail to {address}" for address in issue.outsiders
            ]
        return Reply(201, {"id": note.id, "body": note.body, "internal": internal})

    def update_note(self, *where):
        issue, note = self._note(*where)
        self._state.edit_note(issue, note, self._user, self._processed(issue, self._given["body"]))
        # An edit sends no e-mail, but an outsider who opens the issue may read it.
        if not note.internal:
            self._fake.effects += [
                f"{issue.key}: new text for {address}" for address in issue.outsiders
            ]
        if not note.body:
            issue.notes.remove(note)
        return Reply(200, {"id": note.id, "body": note.body})

    def delete_note(self, *where):
        issue, note = self._note(*where)
        issue.notes.remove(note)
        return Reply(204)

    def _plan(self, issue):
        within_reach = {
            m.id: m.title for place in issue.project.lineage for m in place.milestones.values()
        }
        issue.milestone = (within_reach | {0: None}).get(
            self._given.get("milestone_id"), issue.milestone
        )
        if "labels" in self._given:
            issue.labels.clear()
        for name in (*self._names("labels"), *self._names("add_labels")):
            self._state.add_label(issue, name)
            self._state.new_note(issue, self._user, f'added ~"{name}" label', system=True)
        for name in self._names("remove_labels"):
            self._state.remove_label(issue, name, self._state.label_meant(issue, name))

    def _place(self, kind, name):
        place = self._state.find(name)
        found = (
            place
            and place.is_group == (kind == "groups")
            and self._state.can_see(self._user, place)
        )
        _require(found, 404, f"404 {kind[:-1].title()} Not Found")
        moved = name in place.old_paths and self._request.method != "GET"
        _require(not moved, 405, "Non GET methods are not allowed for moved projects")
        return place

    def _issue(self, kind, name, iid):
        issue = self._place(kind, name).issues.get(int(iid))
        _require(issue and self._state.can_read(self._user, issue), 404, "404 Not found")
        _require(
            self._request.method == "GET" or not (issue.project.archived or issue.refuses_writes)
        )
        return issue

    def _note(self, kind, name, iid, number):
        issue = self._issue(kind, name, iid)
        note = _numbered(issue, number)
        _require(
            not note.system
            and (note.author == self._user or issue.project.role_of(self._user) >= MAINTAINER)
        )
        _require(not issue.locked or issue.project.role_of(self._user))
        return issue, note

    def _names(self, parameter):
        given = self._given.get(parameter, "")
        return [
            n.strip()
            for n in (given if isinstance(given, str) else ",".join(given)).split(",")
            if n.strip()
        ]

    def _processed(self, issue, text):
        """As it is stored, once its quick actions have run."""
        _require(len(text) <= _LONGEST_TEXT, 400, "is too long")
        self._fake.effects += [f"{issue.key}: {effect}" for effect in effects_of(text)]
        text = text.replace("\r", "")
        for command in quick_actions(text):
            text = text.replace(command[0], "", 1)
            if command[1].lower() == "close":
                issue.state = "closed"
        return as_stored(text)

    def _shown(self, issue):
        return {
            "id": issue.id,
            "iid": issue.iid,
            "project_id": issue.project.id,
            "title": issue.title,
            "description": issue.description,
            "state": issue.state,
            "labels": sorted(issue.labels),
            "milestone": _milestone(self._state.milestone_of(issue)),
            "web_url": self._fake.url_of(issue),
        }

    def _shown_note(self, note):
        author = {"id": self._state.user_id(note.author), "username": note.author}
        return {
            "id": note.id,
            "body": note.body,
            "author": author | {"name": note.author},
            "created_at": _time(note.created),
            "updated_at": _time(note.updated or note.created),
            "system": note.system,
            "internal": note.internal,
            "imported": note.imported,
        }

    def _page(self, items):
        number = int(self._given.get("page", 1))
        size = min(int(self._given.get("per_page", 20)), self._fake.max_page)
        headers = {}
        if len(items) > number * size:
            query = urlencode(self._request.query | {"page": number + 1}, doseq=True)
            headers["Link"] = (
                f'<{self._fake.advertised_origin}{self._request.path}?{query}>; rel="next"'
            )
        return Reply(200, items[(number - 1) * size : number * size], headers)
