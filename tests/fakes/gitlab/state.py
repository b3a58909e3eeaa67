"""What a GitLab holds, and who may see and change it."""

from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from itertools import count

GUEST = 10
PLANNER = 15
REPORTER = 20
DEVELOPER = 30
MAINTAINER = 40
OWNER = 50
SUPPORT_BOT = "support-bot"  # the author of whatever comes by e-mail from outside


@dataclass(frozen=True)
class Flavour:
    version: str
    enterprise: bool  # the schema has the paid types
    licensed: bool
    recent: bool  # the schema has custom fields and statuses

    @property
    def is_18(self):
        return self.version.startswith("18.")


FLAVOURS = {
    "premium": Flavour("18.8.2-ee", enterprise=True, licensed=True, recent=True),
    "free": Flavour("18.8.2-ee", enterprise=True, licensed=False, recent=True),
    "ce": Flavour("18.8.2", enterprise=False, licensed=False, recent=False),
    "17.2": Flavour("17.2.9-ee", enterprise=True, licensed=True, recent=False),
}


@dataclass(eq=False)
class FakeNamespace:
    """A group or a project."""

    id: int
    path: str
    is_group: bool
    parent: "FakeNamespace | None"
    visibility: str = "private"
    issues_access: str = "ENABLED"
    archived: bool = False
    members: dict = field(default_factory=dict)  # username -> role
    shared_with: dict = field(default_factory=dict)  # invited group -> its members' highest role
    labels: dict = field(default_factory=dict)  # name -> its colour and description
    milestones: dict = field(default_factory=dict)  # title -> Milestone
    issues: dict = field(default_factory=dict)  # iid -> Issue
    last_iid: int = 0
    old_paths: list = field(default_factory=list)

    @property
    def lineage(self):
        """Itself, and the groups above it."""
        return [self, *self.parent.lineage] if self.parent else [self]

    def role_of(self, user):
        """The role in force: direct, inherited, or through a group that was invited."""
        roles = []
        for place in self.lineage:
            roles.append(place.members.get(user, 0))
            for group, highest in place.shared_with.items():
                roles.append(min(highest, group.members.get(user, 0)))
        return max(roles)


@dataclass(eq=False)
class Milestone:
    id: int
    title: str
    state: str = "active"
    due: date | None = None


@dataclass(eq=False)
class Note:
    id: int
    author: str
    body: str
    created: datetime
    updated: datetime | None = None  # by an edit, or by an emoji
    editor: str | None = None
    imported: bool = False
    system: bool = False
    internal: bool = False
    unreadable: bool = False  # as a system note is that names another private project
    action: str | None = None  # what a system note is about


@dataclass(eq=False)
class Event:
    kind: str  # "label" or "milestone"
    name: str | None
    user: str
    created: datetime


@dataclass(eq=False)
class CustomField:
    id: int
    name: str
    type: str
    options: tuple


@dataclass(eq=False)
class Issue:
    id: int
    iid: int
    project: FakeNamespace
    title: str
    author: str
    description: str = ""
    type: str = "ISSUE"
    custom_type: str | None = None  # a team's own kind of ISSUE, from 19.0
    state: str = "opened"
    status: str | None = None
    weight: int | None = None
    milestone: str | None = None  # a title, which is unique among its project and the groups above
    position: int | None = None
    seconds: int = 0  # the time estimate
    assignees: tuple = ()
    closed_on: date | None = None
    confidential: bool = False
    locked: bool = False
    external_author: str | None = None
    participants: tuple = ()  # further e-mail addresses
    parent: "Issue | None" = None
    moved_to: "Issue | None" = None
    duplicate_of: "Issue | None" = None
    promoted_to: "Issue | None" = None
    labels: set = field(default_factory=set)
    # Title -> the projects and groups whose label of it this has.
    label_owners: dict = field(default_factory=dict)
    fields: dict = field(default_factory=dict)  # CustomField -> value
    links: dict = field(default_factory=dict)  # Issue -> what this one does to it
    notes: list = field(default_factory=list)
    events: list = field(default_factory=list)
    updated: int = 0  # its place in the order of changes
    updated_at: datetime | None = None
    updated_by: str | None = None  # by an edit; a comment does not count
    created_at: datetime | None = None
    due: date | None = None
    iteration: dict | None = None  # as GraphQL gives it
    invisible: bool = False
    refuses_writes: bool = False

    @property
    def outsiders(self):
        return (*filter(None, [self.external_author]), *self.participants)

    @property
    def key(self):
        sign = "&" if self.type == "EPIC" else "#"
        return f"{self.project.path}{sign}{self.iid}"


class State:
    """All the projects, groups, issues and users."""

    def __init__(self, flavour):
        self.flavour = flavour
        self.ids = count(101)
        self.namespaces = []
        self.issues = []
        self.custom_fields = []
        self.clock_ahead = timedelta()
        self.display_names = {}  # where they differ from the username
        self.blocked_users = set()
        self.users = {}
        self.label_numbers = {}  # by owner and title

    def now(self):
        return datetime.now(UTC) + self.clock_ahead

    def user_id(self, name):
        return self.users.setdefault(name, len(self.users) + 1)

    def label_number(self, owner, name):
        return self.label_numbers.setdefault((owner, name), 1_000_000 + len(self.label_numbers))

    def labels_with(self, ids):
        """List the owner and the title of each label with one of these numbers or global ids."""
        numbers = {int(given.rpartition("/")[2]) for given in ids}
        return [label for label, number in self.label_numbers.items() if number in numbers]

    def label_id(self, owner, name):
        number = self.label_number(owner, name)
        return f"gid://gitlab/{'Group' if owner.is_group else 'Project'}Label/{number}"

    def namespace(self, path, *, is_group=False):
        """Find a project or group, or make it along with the groups above it."""
        if found := self.find(path):
            return found
        above = path.rpartition("/")[0]
        number = next(self.ids)
        parent = self.namespace(above, is_group=True) if above else None
        made = FakeNamespace(number, path, is_group, parent)
        self.namespaces.append(made)
        return made

    def find(self, path_or_id):
        """Find a project or group by its number, its path in any case, or an old path."""
        wanted = str(path_or_id).lower()
        for place in self.namespaces:
            if wanted in (str(place.id), place.path.lower(), *place.old_paths):
                return place
        return None

    def new_issue(self, project, title, author, **details):
        project.last_iid += 1
        issue = Issue(next(self.ids), project.last_iid, project, title, author, **details)
        project.issues[issue.iid] = issue
        self.issues.append(issue)
        self.touch(issue, None)
        issue.created_at = issue.updated_at
        return issue

    def new_note(self, issue, author, body, **details):
        details.setdefault("created", self.now())
        note = Note(next(self.ids), author, as_stored(body), **details)
        issue.notes.append(note)
        self._touch_for_note(issue, note.created)
        return note

    def notes_for(self, user, issue):
        """The notes from which pages are cut for this user."""
        sees_internal = issue.project.role_of(user) >= PLANNER
        return [note for note in issue.notes if sees_internal or not note.internal]

    def edit_note(self, issue, note, editor, body):
        note.body = as_stored(body)
        note.editor = editor
        note.updated = self.now()
        self._touch_for_note(issue, note.updated)

    def _touch_for_note(self, issue, moment):
        """Renew the issue's time of change, at most once a minute."""
        if moment - issue.updated_at > timedelta(minutes=1):
            issue.updated = next(self.ids)
            issue.updated_at = moment

    @contextmanager
    def changed_by(self, user, issue):
        """Records what happens to the issue's labels and milestone meanwhile."""
        labels = set(issue.labels)
        milestone = issue.milestone
        yield
        changes = [("label", name) for name in sorted(labels ^ issue.labels)]
        if milestone != issue.milestone:
            changes.append(("milestone", issue.milestone))
        if changes:
            issue.updated_by = user
            issue.updated_at = self.now()
        issue.events += [Event(kind, name, user, self.now()) for kind, name in changes]

    def milestone_of(self, issue):
        found = (place.milestones.get(issue.milestone) for place in issue.project.lineage)
        return next(filter(None, found), None)

    def touch(self, issue, user="lead"):
        issue.updated_by = user
        issue.updated = next(self.ids)
        issue.updated_at = self.now()

    def add_label(self, issue, name, owner=None):
        if not any(name in place.labels for place in issue.project.lineage):
            issue.project.labels[name] = {"color": "#6699cc", "description": None}
        if self.flavour.licensed and "::" in name:
            scope = name.rpartition("::")[0]
            issue.labels -= {label for label in issue.labels if label.rpartition("::")[0] == scope}
        owner = owner or self.label_meant(issue, name)
        issue.label_owners[name] = self.owners_of(issue, name) | {owner}
        issue.labels.add(name)
        self.touch(issue)

    def label_meant(self, issue, name):
        """Find the owner of the label that a title means.

        Of twins GitLab picks either, and this picks the one that is worse for a bot: the group's.
        """
        owners = [place for place in issue.project.lineage if name in place.labels]
        return owners[-1] if owners else issue.project

    def owners_of(self, issue, name):
        if name not in issue.labels:
            return set()
        return issue.label_owners.get(name) or {self.label_meant(issue, name)}

    def remove_label(self, issue, name, owner):
        issue.label_owners[name] = self.owners_of(issue, name) - {owner}
        if not issue.label_owners[name]:
            issue.labels.discard(name)

    def at_or_below(self, place):
        return [other for other in self.namespaces if place in other.lineage]

    def can_see(self, user, place):
        if place.visibility == "public" or place.role_of(user):
            return True
        if user and place.visibility == "internal":
            return True
        return place.is_group and any(user in below.members for below in self.at_or_below(place))

    def can_read(self, user, issue):
        project = issue.project
        role = project.role_of(user)
        if issue.invisible or not self.can_see(user, project):
            return False
        if project.issues_access == "DISABLED" or (project.issues_access == "PRIVATE" and not role):
            return False
        return not issue.confidential or role >= PLANNER or issue.author == user


def as_stored(text):
    return text.replace("\r", "").rstrip()
