"""The REST endpoints for issues, notes, labels, milestones and members."""

import re
import time
from urllib.parse import unquote, urlencode

from tests.fakes.gitlab.markdown import effects_of, quick_actions
from tests.fakes.gitlab.state import MAINTAINER, OWNER, PLANNER, Milestone, as_stored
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
    ("DELETE", _PLACE + "/labels/([^/]+)", "delete_label"),
    ("GET", _PLACE + "/milestones", "milestones"),
    ("POST", _PLACE + "/milestones", "create_milestone"),
    ("DELETE", _PLACE + "/milestones/([0-9]+)", "delete_milestone"),
    ("GET", _PLACE + "/issues", "issues"),
    ("POST", _PLACE + "/issues", "create_issue"),
    ("GET", _ISSUE, "issue"),
    ("PUT", _ISSUE, "update_issue"),
    ("DELETE", _ISSUE, "delete_issue"),
    ("POST", _ISSUE + "/links", "create_link"),
    ("GET", _ISSUE + "/resource_(label|milestone)_events", "events"),
    ("GET", _ISSUE + "/notes/([0-9]+)", "note"),
    ("GET", _ISSUE + "/notes", "notes"),
    ("POST", _ISSUE + "/notes", "create_note"),
    ("PUT", _ISSUE + "/notes/([0-9]+)", "update_note"),
    ("DELETE", _ISSUE + "/notes/([0-9]+)", "delete_note"),
]
_LONGEST_TEXT = 1_000_000
_TOO_MANY = {"error": "This endpoint has been requested too many times."}
_TITLE_TAKEN = (
    "Failed to save milestone"
    ' {:title=>["already being used for another group or project milestone."]}'
)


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


def _numbered(items, number):
    found = [item for item in items if item.id == int(number)]
    _require(found, 404, "404 Not found")
    return found[0]


def answer(fake, user, request):
    path = request.path.removeprefix(f"{fake.root}/api/v4")
    for method, pattern, name in _ROUTES:
        found = method == request.method and re.fullmatch(pattern, path)
        if found:
            endpoint = getattr(_Call(fake, user, request), name)
            try:
                return endpoint(*map(unquote, found.groups()))
            except _RefusalError as refusal:
                return refusal.reply
    return Reply(404, {"error": "404 Not Found"})


class _Call:
    """One user's request. Each public method is an endpoint, and takes the parts of the path."""

    def __init__(self, fake, user, request):
        self._fake = fake
        self._state = fake.state
        self._user = user
        self._request = request
        self._given = {name: values[-1] for name, values in request.query.items()}
        self._given |= request.json or {}

    def account(self):
        return Reply(200, {"id": self._state.user_id(self._user), "username": self._user})

    def token(self):
        details = {"scopes": self._fake.scopes, "expires_at": self._fake.token_expires}
        return Reply(200, {"name": "valueplan", "active": True, **details})

    def place(self, *where):
        place = self._place(*where)
        field = "full_path" if place.is_group else "path_with_namespace"
        return Reply(200, {"id": place.id, field: place.path})

    def members(self, *where):
        place = self._place(*where)
        query = self._request.query
        # Of a parameter that is repeated without brackets, only the last counts.
        wanted = ",".join(query.get("user_ids[]") or query.get("user_ids", [])[-1:])
        names = set()
        for group in self._state.namespaces:
            names.update(group.members)
        members = []
        for name in sorted(names):
            number = self._state.user_id(name)
            role = place.role_of(name)
            if role and (not wanted or str(number) in wanted.split(",")):
                members.append({"id": number, "username": name, "access_level": role})
        return self._page(members)

    def labels(self, *where):
        place = self._place(*where)
        owners = [place] if self._given.get("include_ancestor_groups") == "false" else place.lineage
        search = self._given.get("search", "").lower()
        found = []
        for owner in owners:
            found += [self._label(owner, name) for name in owner.labels if search in name.lower()]
        return self._page(sorted(found, key=lambda label: label["name"]))

    def _label(self, owner, name):
        return {"id": self._state.label_number(owner, name), "name": name, **owner.labels[name]}

    def create_label(self, *where):
        place = self._to_plan_in(*where)
        name = self._given["name"].strip()
        colour = self._given["color"]
        is_new = all(name not in above.labels for above in place.lineage)
        _require(is_new, 409, "Label already exists")
        _require("," not in name and re.fullmatch("#[0-9a-fA-F]{6}", colour), 400, "is invalid")
        place.labels[name] = {"color": colour, "description": self._given.get("description")}
        self._state.label_numbers[place, name] = next(self._state.ids)
        return Reply(201, self._label(place, name))

    def delete_label(self, kind, name, title):
        labels = self._to_plan_in(kind, name).labels
        _require(title in labels, 404, "404 Label Not Found")
        del labels[title]
        return Reply(204)

    def milestones(self, *where):
        return self._page(list(map(_milestone, self._place(*where).milestones.values())))

    def create_milestone(self, *where):
        place = self._to_plan_in(*where)
        title = self._given["title"].strip()
        kin = place.lineage + self._state.at_or_below(place)
        _require(all(title not in other.milestones for other in kin), 400, _TITLE_TAKEN)
        place.milestones[title] = Milestone(next(self._state.ids), title)
        return Reply(201, _milestone(place.milestones[title]))

    def delete_milestone(self, kind, name, number):
        milestones = self._to_plan_in(kind, name).milestones
        del milestones[_numbered(milestones.values(), number).title]
        return Reply(204)

    def issues(self, *where):
        newest_first = reversed(self._place(*where).issues.values())
        readable = (issue for issue in newest_first if self._state.can_read(self._user, issue))
        return self._page(list(map(self._shown, readable)))

    def issue(self, *where):
        return Reply(200, self._shown(self._issue(*where)))

    def create_issue(self, *where):
        project = self._place(*where)
        title = self._given["title"]
        _require(not project.archived and project.issues_access != "DISABLED")
        _require(0 < len(title) <= 255, 400, {"title": ["is too long (maximum is 255 characters)"]})
        issue = self._state.new_issue(project, title, self._user)
        self._fake.effects += effects_of(title)
        issue.description = self._processed(issue, self._given.get("description", ""))
        return Reply(201, self._shown(issue))

    def delete_issue(self, *where):
        issue = self._issue(*where)
        _require(issue.project.role_of(self._user) in (PLANNER, OWNER))
        for other in issue.links:
            del other.links[issue]
        del issue.project.issues[issue.iid]
        self._state.issues.remove(issue)
        return Reply(204)

    def create_link(self, *where):
        issue = self._issue(*where)
        given = self._given
        other = self._issue("projects", given["target_project_id"], given["target_issue_iid"])
        _require(self._fake.has_links or given["link_type"] == "relates_to")
        self._fake.link(issue.key, given["link_type"], other.key)
        return Reply(201, {"link_type": given["link_type"]})

    def update_issue(self, *where):
        issue = self._issue(*where)
        may_plan = issue.project.role_of(self._user) >= PLANNER
        _require(may_plan or issue.author == self._user)
        if "description" in self._given:
            issue.description = self._processed(issue, self._given["description"])
        if "state_event" in self._given:
            issue.state = {"close": "closed", "reopen": "opened"}[self._given["state_event"]]
            issue.closed_on = self._state.now().date() if issue.state == "closed" else None
        if may_plan:  # a Guest's labels and milestone are dropped without a word
            with self._state.changed_by(self._user, issue):
                self._plan(issue)
        self._state.touch(issue, self._user)
        return Reply(200, self._shown(issue))

    def events(self, kind, name, iid, wanted):
        field = {"label": "name", "milestone": "title"}[wanted]
        shown = []
        for event in self._issue(kind, name, iid).events:
            if event.kind == wanted:
                who_and_when = {
                    "user": {"username": event.user},
                    "created_at": _time(event.created),
                }
                shown.append({wanted: {field: event.name}, **who_and_when})
        return self._page(shown)

    def notes(self, *where):
        notes = self._state.notes_for(self._user, self._issue(*where))
        if self._given.get("sort") != "asc":
            notes.reverse()
        reply = self._page(notes)
        reply.body = [self._shown_note(note) for note in reply.body if not note.unreadable]
        return reply

    def note(self, kind, name, iid, number):
        note = _numbered(self._issue(kind, name, iid).notes, number)
        return Reply(200, self._shown_note(note))

    def create_note(self, *where):
        issue = self._issue(*where)
        role = issue.project.role_of(self._user)
        _require(role or not issue.locked)
        is_limited = time.monotonic() < self._fake.notes_limited_until
        _require(not is_limited, 429, _TOO_MANY)  # before 18.5, with no Retry-After
        body = self._processed(issue, self._given["body"])
        if not body:
            return Reply(202, {"commands_changes": {}, "summary": []})
        # A Guest's wish for an internal note is dropped without a word.
        internal = bool(self._given.get("internal")) and role >= PLANNER
        note = self._state.new_note(issue, self._user, body, internal=internal)
        self._tell_outsiders(issue, note, "e-mail to")
        return Reply(201, self._shown_note(note))

    def update_note(self, *where):
        issue, note = self._note(*where)
        self._state.edit_note(issue, note, self._user, self._processed(issue, self._given["body"]))
        # An edit sends no e-mail, but an outsider who opens the issue may read it.
        self._tell_outsiders(issue, note, "new text for")
        if not note.body:
            issue.notes.remove(note)
        return Reply(200, self._shown_note(note))

    def delete_note(self, *where):
        issue, note = self._note(*where)
        issue.notes.remove(note)
        return Reply(204)

    def _tell_outsiders(self, issue, note, how):
        if not note.internal:
            self._fake.effects += [f"{issue.key}: {how} {address}" for address in issue.outsiders]

    def _plan(self, issue):
        """Change the milestone and the labels. A milestone that is out of reach is ignored."""
        titles = {0: None}
        for place in issue.project.lineage:
            titles |= {milestone.id: title for title, milestone in place.milestones.items()}
        issue.milestone = titles.get(self._given.get("milestone_id"), issue.milestone)
        if "labels" in self._given:
            issue.labels.clear()
        for name in (*self._names("labels"), *self._names("add_labels")):
            self._state.add_label(issue, name)
            self._state.new_note(issue, self._user, f'added ~"{name}" label', system=True)
        for name in self._names("remove_labels"):
            self._state.remove_label(issue, name, self._state.label_meant(issue, name))

    def _place(self, kind, name):
        place = self._state.find(name)
        fits = place and place.is_group == (kind == "groups")
        found = fits and self._state.can_see(self._user, place)
        _require(found, 404, f"404 {kind[:-1].title()} Not Found")
        moved = name in place.old_paths and self._request.method != "GET"
        _require(not moved, 405, "Non GET methods are not allowed for moved projects")
        return place

    def _to_plan_in(self, kind, name):
        place = self._place(kind, name)
        _require(place.role_of(self._user) >= PLANNER and not place.archived)
        return place

    def _issue(self, kind, name, iid):
        issue = self._place(kind, name).issues.get(int(iid))
        _require(issue and self._state.can_read(self._user, issue), 404, "404 Not found")
        is_read_only = issue.project.archived or issue.refuses_writes
        _require(self._request.method == "GET" or not is_read_only)
        return issue

    def _note(self, kind, name, iid, number):
        issue = self._issue(kind, name, iid)
        note = _numbered(issue.notes, number)
        role = issue.project.role_of(self._user)
        _require(not note.system)
        _require(note.author == self._user or role >= MAINTAINER)
        _require(role or not issue.locked)
        return issue, note

    def _names(self, parameter):
        given = self._given.get(parameter, "")
        text = given if isinstance(given, str) else ",".join(given)
        return [name.strip() for name in text.split(",") if name.strip()]

    def _processed(self, issue, text):
        """Run a text's quick actions, and return it as it is stored."""
        _require(len(text) <= _LONGEST_TEXT, 400, "is too long")
        self._fake.effects += [f"{issue.key}: {effect}" for effect in effects_of(text)]
        text = text.replace("\r", "")
        for command in quick_actions(text):
            text = text.replace(command[0], "", 1)
            if command[1].lower() == "close":
                issue.state = "closed"
        return as_stored(text)

    def _shown(self, issue):
        paid = {"weight": issue.weight} if self._fake.flavour.licensed else {}
        return paid | {
            "id": issue.id,
            "iid": issue.iid,
            "references": {"full": issue.key},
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
            url = f"{self._fake.advertised_origin}{self._request.path}?{query}"
            headers["Link"] = f'<{url}>; rel="next"'
        return Reply(200, items[(number - 1) * size : number * size], headers)
