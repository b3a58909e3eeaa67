"""What a Jira site holds."""

from copy import deepcopy
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone
from itertools import count

CUSTOM_TYPE = "com.atlassian.jira.plugin.system.customfieldtypes:"
STORY_POINTS = "customfield_10003"
STORY_POINT_ESTIMATE = "customfield_10016"  # Cloud only
RANK = "customfield_10019"
SPRINT = "customfield_10020"
EPIC_NAME = "customfield_10011"
EPIC_LINK = "customfield_10014"  # Data Center only
INTERNAL = {"key": "sd.public.comment", "value": {"internal": True}}
RESOLUTIONS = {"Done": "1", "Won't Do": "2", "Duplicate": "3"}
PRIORITIES = ("Highest", "High", "Medium", "Low", "Lowest")
ISSUE_TYPES = ("Story", "Task", "Bug", "Epic", "Sub-task")
USUAL_RIGHTS = frozenset(
    {
        "BROWSE_PROJECTS",
        "CREATE_ISSUES",
        "EDIT_ISSUES",
        "RESOLVE_ISSUES",
        "TRANSITION_ISSUES",
        "ADD_COMMENTS",
        "EDIT_OWN_COMMENTS",
        "DELETE_OWN_COMMENTS",
    }
)
_SYSTEM_FIELDS = {
    "summary": ("Summary", "string"),
    "description": ("Description", "string"),
    "labels": ("Labels", "array"),
    "priority": ("Priority", "priority"),
    "status": ("Status", "status"),
    "issuelinks": ("Linked Issues", "array"),
    "comment": ("Comment", "comments-page"),
    "reporter": ("Reporter", "user"),
    "duedate": ("Due date", "date"),
    "votes": ("Votes", "votes"),
}
_VALUE_TYPES = {"float": "number", "select": "option", "multiselect": "array", "datepicker": "date"}
_ZONE = timezone(timedelta(hours=-8))  # the account's
# The names are not English, as on any site whose bot has another language.
_STATUSES = {
    "new": ("1", "Offen", 2),
    "indeterminate": ("3", "In Arbeit", 4),
    "done": ("6", "Fertig", 3),
}


def timestamp(moment):
    return moment.astimezone(_ZONE).isoformat(timespec="milliseconds").replace("-08:00", "-0800")


def is_internal(comment):
    return INTERNAL in comment.get("properties", ())


def resolution(name):
    return {"id": RESOLUTIONS.get(name, "10900"), "name": name}


def status(category, name=None):
    status_id, usual_name, category_id = _STATUSES[category]
    return {
        "id": status_id,
        "name": name or usual_name,
        "statusCategory": {"id": category_id, "key": category, "name": usual_name},
    }


@dataclass
class Issue:
    """An issue as the site stores it. `fields` are in the API's own form."""

    id: str
    key: str
    fields: dict
    comments: list = field(default_factory=list)
    former_keys: list = field(default_factory=list)
    former_projects: list = field(default_factory=list)  # earlier keys of its present project
    hidden: bool = False
    locked: bool = False
    archived: bool = False
    changes: list = field(default_factory=list)  # its history, oldest first

    @property
    def category(self):
        return self.fields["status"]["statusCategory"]["key"]

    def comment(self, comment_id):
        return next(
            (comment for comment in self.comments if comment["id"] == str(comment_id)), None
        )

    def visibility_of(self, comment):
        return (self.comment(comment.get("parentId")) or comment).get("visibility")


class FakeSite:
    """The projects, fields, people and issues of a site, with no HTTP in it."""

    def __init__(self, cloud, project):
        self.cloud = cloud
        self.projects = {}  # by key; issues may also lie in others, of which the site tells nothing
        self.project = self.add_project(project, name="Mobile app")
        self.bot = self.user("bot")
        self.rights = set(USUAL_RIGHTS)
        self.rights_elsewhere = {}  # by project, where they differ from `rights`
        self.priorities = list(PRIORITIES)
        self.issue_types = list(ISSUE_TYPES)
        self.unassignable = []  # users
        self.locale = "en_US"
        self.translations = {}  # English stock name -> that in the bot's language
        self.description_on_screen = True  # the create screen
        self.labels_on_screen = True
        self.versions_on_screen = True
        self.roles = {"Developers"}  # the bot's
        self.people = [
            self.user(name)
            for name in ("lead", "other-lead", "member", "visitor", "namesake", "customer")
        ]
        self.may_browse_users = True
        self.clock_ahead = timedelta()
        self._last_moment = datetime.min.replace(tzinfo=UTC)
        self.required_on_create = set()  # field ids
        self.issues = {}  # by id
        self.options = {}  # field id -> the names of its options
        self.fields = [
            {
                "id": field_id,
                "name": name,
                "custom": False,
                "schema": {"type": kind, "system": field_id},
            }
            for field_id, (name, kind) in _SYSTEM_FIELDS.items()
        ]
        self.fields.append({"id": "issuekey", "name": "Key", "custom": False})
        self.link_types = []
        self.index = None  # while the search index lags: the issues as it knows them
        self._ids = count(20001)
        self._by_key = {}
        self._last_numbers = {}
        self.add_field("Story Points", field_id=STORY_POINTS)
        self.add_app_field("Rank", "com.pyxis.greenhopper.jira:gh-lexo-rank", field_id=RANK)
        self.add_app_field(
            "Sprint", "com.pyxis.greenhopper.jira:gh-sprint", "array", field_id=SPRINT
        )
        if not cloud:
            self.add_app_field(
                "Epic Name", "com.pyxis.greenhopper.jira:gh-epic-label", field_id=EPIC_NAME
            )
            self.add_app_field(
                "Epic Link", "com.pyxis.greenhopper.jira:gh-epic-link", field_id=EPIC_LINK
            )
        if cloud:
            self.fields.append({"id": "issuerestriction", "name": "Restrict to", "custom": False})
            team_managed = self.add_field("Story point estimate", field_id=STORY_POINT_ESTIMATE)
            self.field(team_managed)["schema"]["custom"] = (
                "com.pyxis.greenhopper.jira:jsw-story-points"
            )
        self.add_link_type("Blocks", "blocks", "is blocked by")
        self.add_link_type("Relates", "relates to", "relates to")

    def new_id(self):
        return str(next(self._ids))

    def add_project(self, key, **details):
        usual = {
            "id": str(10000 + len(self.projects)),
            "key": key,
            "name": key,
            "projectTypeKey": "software",
            "versions": [],
            "assigneeType": "UNASSIGNED",
            "lead": self.user("lead"),
        }
        self.projects[key] = usual | details
        return self.projects[key]

    def rights_in(self, project):
        return self.rights_elsewhere.get(project, self.rights)

    def version(self, name, project=None):
        versions = self.projects[project or self.project["key"]]["versions"]
        return next(version for version in versions if version["name"] == name)

    def priority(self, name):
        if name not in self.priorities:
            self.priorities.append(name)
        return {"id": str(self.priorities.index(name) + 1), "name": name}

    def user(self, name):
        """A person's account. All have the same display name, which therefore proves nothing."""
        if self.cloud:
            kind = "customer" if name == "customer" else "atlassian"
            identity = {"accountId": f"5b10:{name}", "accountType": kind}
        else:
            identity = {"name": name, "key": f"JIRAUSER-{name}"}
        return identity | {"displayName": "Release Bot", "active": True}

    def issue_type(self, name):
        kind = {
            "id": str(10001 + ISSUE_TYPES.index(name)),
            "name": name,
            "subtask": name == "Sub-task",
        }
        if self.cloud:
            kind["hierarchyLevel"] = {"Epic": 1, "Sub-task": -1}.get(name, 0)
        return kind

    def add_field(self, name, kind="float", *, options=(), field_id=None, project_id=None):
        field_id = field_id or f"customfield_{self.new_id()}"
        schema = {"type": _VALUE_TYPES.get(kind, "string"), "custom": CUSTOM_TYPE + kind}
        added = {"id": field_id, "name": name, "custom": True, "schema": schema}
        if project_id:
            added["scope"] = {"type": "PROJECT", "project": {"id": project_id}}
        self.fields.append(added)
        self.options[field_id] = list(options)
        return field_id

    def add_app_field(self, name, custom_type, value_type="any", **options):
        field_id = self.add_field(name, **options)
        self.field(field_id)["schema"] = {"type": value_type, "custom": custom_type}
        return field_id

    def field(self, field_id):
        return next(known for known in self.fields if known["id"] == field_id)

    def custom_fields(self, project_id):
        """Those that this project's issues have."""
        ours = {"type": "PROJECT", "project": {"id": project_id}}
        return [
            known for known in self.fields if known["custom"] and known.get("scope", ours) == ours
        ]

    def add_link_type(self, name, outward, inward):
        self.link_types.append(
            {"id": self.new_id(), "name": name, "outward": outward, "inward": inward}
        )

    def create(self, title, author, *, project=None, issue_type="Story", **fields):
        blank = {
            "summary": title,
            "description": None,
            "issuetype": self.issue_type(issue_type),
            "status": status("new"),
            "resolution": None,
            "priority": {"id": "3", "name": "Medium"},
            "security": None,
            "created": self.now(),
            "updated": self.now(),
            "creator": author,
            "reporter": author,
        }
        lists = {name: [] for name in ("labels", "components", "fixVersions", "issuelinks")}
        issue = Issue(self.new_id(), "", blank | lists | fields)
        self.place(issue, project or self.project["key"])
        return issue

    def place(self, issue, project):
        """Gives it the project's next key. Any former key still leads to it."""
        if issue.key:
            issue.former_keys.append(issue.key)
            self.log(issue, "Key", issue.key)
        issue.key = f"{project}-{self._last_numbers.get(project, 0) + 1}"
        issue.fields["project"] = {
            "id": self.projects.get(project, {"id": "10999"})["id"],
            "key": project,
        }
        self.keep(issue)

    def log(self, issue, name, before, after=None, author=None):
        issue.fields["updated"] = self.now()
        entry = {
            "id": self.new_id(),
            "author": author or self.user("lead"),
            "created": issue.fields["updated"],
        }
        issue.changes.append(
            entry | {"items": [{"field": name, "fromString": before, "toString": after}]}
        )

    def change(self, issue, author, fields):
        """Set fields, and log their changes."""
        labels = issue.fields["labels"]
        if fields.get("labels", labels) != labels:
            self.log(issue, "labels", " ".join(labels), " ".join(fields["labels"]), author)
        if "fixVersions" in fields:
            before = {version["name"] for version in issue.fields["fixVersions"]}
            after = {version["name"] for version in fields["fixVersions"]}
            for name in sorted(before - after):
                self.log(issue, "Fix Version", name, None, author)
            for name in sorted(after - before):
                self.log(issue, "Fix Version", None, name, author)
        for name in fields.keys() - {"labels", "fixVersions", "created", "updated"}:
            if fields[name] != issue.fields.get(name):
                self.log(issue, name, None, None, author)
        issue.fields |= {"updated": self.now()} | fields

    def keep(self, issue):
        project, _, number = issue.key.rpartition("-")
        self._last_numbers[project] = max(int(number), self._last_numbers.get(project, 0))
        self.issues[issue.id] = self._by_key[issue.key] = issue

    def find(self, id_or_key):
        return self.issues.get(id_or_key) or self._by_key.get(id_or_key.upper())

    def visible(self, id_or_key):
        issue = self.find(id_or_key)
        return issue if issue and not issue.hidden else None

    def clock(self):
        return datetime.now(UTC) + self.clock_ahead

    def now(self):
        """A timestamp, which is never the same twice."""
        self._last_moment = max(self.clock(), self._last_moment + timedelta(milliseconds=1))
        return timestamp(self._last_moment)

    def add_comment(self, issue, author, body, **more):
        """`more` may hold `visibility`, `properties` and `parentId`."""
        issue.comments.append({"id": self.new_id(), "author": author} | more)
        comment = self.reword(issue, issue.comments[-1], author, body)
        comment["created"] = comment["updated"]
        return comment

    def reword(self, issue, comment, editor, body):
        issue.fields["updated"] = self.now()
        comment |= {"body": body, "updateAuthor": editor, "updated": issue.fields["updated"]}
        return comment

    def thread(self, issue, expand=""):
        """The comments that the bot may read, as the API gives them."""
        shown = []
        for comment in issue.comments:
            visibility = issue.visibility_of(comment)
            if visibility and visibility["value"] not in self.roles:
                continue
            told = dict(comment)
            if "properties" not in expand:
                told.pop("properties", None)
            if self.cloud:
                told["jsdPublic"] = not is_internal(comment)
            shown.append(told)
        return shown

    def pass_time(self, seconds):
        for issue in (*self.issues.values(), *(self.index or {}).values()):
            for dated in (issue.fields, *issue.comments, *issue.changes):
                for name in dated.keys() & {"created", "updated"}:
                    moment = datetime.fromisoformat(dated[name])
                    dated[name] = timestamp(moment - timedelta(seconds=seconds))

    def freeze_index(self):
        self.index = deepcopy(self.issues)

    def render(self, issue, wanted, most_comments=None, expand=""):
        """The issue as the API gives it, with the `wanted` fields."""
        custom = self.custom_fields(issue.fields["project"]["id"])
        fields = {known["id"]: None for known in custom} | issue.fields
        if issue.archived:
            fields["archiveddate"] = "2026-01-05T09:00:00.000+0000"
        for name in ("timeoriginalestimate", "timeestimate"):
            if f"aggregate{name}" in wanted or "*all" in wanted:
                fields.setdefault(name, None)
                fields[f"aggregate{name}"] = self._time_with_subtasks(issue, name)
        fields["issuelinks"] = [link for link in map(self._current, fields["issuelinks"]) if link]
        thread = self.thread(issue)
        shown = thread[:most_comments] if self.cloud else thread
        fields["comment"] = {
            "comments": shown,
            "startAt": 0,
            "maxResults": len(shown),
            "total": len(thread),
        }
        if "*all" not in wanted:
            fields = {name: value for name, value in fields.items() if name in wanted}
        rendered = {"id": issue.id, "key": issue.key, "fields": fields}
        if "changelog" in expand:
            newest = issue.changes[-100:] if self.cloud else issue.changes
            rendered["changelog"] = {"total": len(issue.changes), "histories": newest}
        return deepcopy(rendered)

    def _time_with_subtasks(self, issue, name):
        subtasks = [self.issues[step["id"]] for step in issue.fields.get("subtasks", ())]
        times = [each.fields.get(name) for each in (issue, *subtasks)]
        filled = [time for time in times if time is not None]
        return sum(filled) if filled else None

    def _current(self, link):
        end = "inwardIssue" if "inwardIssue" in link else "outwardIssue"
        other = self.find(link[end]["id"])
        if other is None:
            return link
        return None if other.hidden else link | {end: link[end] | {"key": other.key}}
