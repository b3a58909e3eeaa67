"""Answers GraphQL queries from the state, as one user sees it."""

from base64 import b64decode, b64encode
from datetime import UTC, datetime, time

from graphql import execute_sync

from tests.fakes.gitlab import limits
from tests.fakes.gitlab.schema import schema_of
from tests.fakes.gitlab.state import PLANNER, SUPPORT_BOT

_ORDERS = {
    "CREATED_ASC": lambda issue: issue.id,
    "CREATED_DESC": lambda issue: -issue.id,
    "UPDATED_DESC": lambda issue: -issue.updated,
}


def answer(fake, user, text):
    schema = schema_of(fake.flavour, fake.lacking)
    if refusals := limits.refusals(schema, text, fake.max_complexity):
        return {"errors": [{"message": message} for message in refusals]}
    result = execute_sync(schema, limits.parsed(text), _View(fake, user).root())
    if result.errors:
        raise result.errors[0]
    return {"data": result.data}


def _gid(kind, number):
    return f"gid://gitlab/{kind}/{number}"


def _time(moment):
    """To the second, as GitLab gives times."""
    return moment and moment.isoformat(timespec="seconds").replace("+00:00", "Z")


class _View:
    def __init__(self, fake, user):
        self._fake = fake
        self._state = fake.state
        self._user = user
        self._withheld = fake.withheld if "granular" in fake.scopes else ()

    def root(self):
        flavour = self._fake.flavour
        return {
            "currentUser": self._user and self._person(self._user),
            "metadata": (
                self._user and {"version": flavour.version, "enterprise": flavour.enterprise}
            ),
            "project": lambda _, fullPath: self._place(self._at(fullPath), is_group=False),
            "group": lambda _, fullPath: self._place(self._at(fullPath), is_group=True),
            "users": lambda _, usernames, **paging: self._page(
                self._users(usernames), self._person, **paging
            ),
            "updateIssue": lambda _, input: self._update_issue(**input),
            "workItem": lambda _, id: self._work_item(
                next(
                    (issue for issue in self._state.issues if _gid("WorkItem", issue.id) == id),
                    None,
                )
            ),
        }

    def _users(self, usernames):
        known = {
            *self._state.users,
            *(name for place in self._state.namespaces for name in place.members),
        }
        return sorted(name for name in known if name and name.lower() in map(str.lower, usernames))

    def _update_issue(self, projectPath, iid, removeLabelIds):
        issue = self._at(projectPath).issues[int(iid)]
        if issue.project.role_of(self._user) >= PLANNER:
            for label, name, owner in self._labels_on(issue):
                if label["id"] in removeLabelIds:
                    with self._state.changed_by(self._user, issue):
                        self._state.remove_label(issue, name, owner)
        return {"errors": []}

    def _labels_on(self, issue):
        owned = [
            (name, owner)
            for name in sorted(issue.labels)
            for owner in self._state.owners_of(issue, name)
        ]
        return [
            ({"id": self._state.label_id(owner, name), "title": name}, name, owner)
            for name, owner in owned
        ]

    def _unless_withheld(self, fields):
        """A fine-grained token gets nulls, and no error."""
        return fields | dict.fromkeys(fields.keys() & self._withheld) if self._withheld else fields

    def _at(self, path):
        """Unlike REST, GraphQL promises to know neither numbers nor old paths."""
        return next(
            (place for place in self._state.namespaces if place.path.lower() == path.lower()), None
        )

    def _page(self, items, show, position=None, first=100, after=None, last=None, hidden=()):
        """Cut a page by keyset: the cursor holds the last item's place in the order.

        The `hidden` items are dropped after the cut, so a page of them has no cursor.
        """
        if position:
            rest = sorted((position(item), item) for item in items)
        else:
            rest = list(enumerate(items))
        if after:
            rest = [pair for pair in rest if pair[0] > int(b64decode(after))]
        size = min(last or first, self._fake.max_page)
        page = rest[-size:] if last else rest[:size]
        more = len(rest) > len(page)
        page = [pair for pair in page if pair[1] not in hidden]
        cursor = b64encode(str(page[-1][0]).encode()).decode() if page else None
        return {
            "pageInfo": {
                "hasNextPage": more and not last,
                "hasPreviousPage": more and bool(last),
                "endCursor": cursor,
            },
            "nodes": [show(item) for _, item in page],
        }

    def _person(self, name):
        return {
            "id": _gid("User", self._state.user_id(name)),
            "username": name,
            "name": self._state.display_names.get(name, name),
            "bot": name == SUPPORT_BOT or "_bot_" in name,
            "state": "blocked" if name in self._state.blocked_users else "active",
        }

    def _readable(self, issue):
        return issue is not None and self._state.can_read(self._user, issue)

    def _place(self, place, *, is_group):
        if (
            place is None
            or place.is_group != is_group
            or not self._state.can_see(self._user, place)
        ):
            return None
        lists_work_items = self._fake.lists_group_work_items or not is_group
        # On a group, GitLab counts direct membership only.
        role = place.members.get(self._user, 0) if is_group else place.role_of(self._user)
        return {
            "id": _gid("Group" if is_group else "Project", place.id),
            "fullPath": place.path,
            "visibility": place.visibility,
            "archived": place.archived,
            "issuesAccessLevel": {"stringValue": place.issues_access},
            "maxAccessLevel": {"integerValue": role},
            "issue": lambda _, iid: self._issue(place.issues.get(int(iid))),
            "issues": lambda _, **given: self._list(place, self._issue, **given),
            "workItems": lambda _, **given: (
                self._list(place, self._work_item, **given) if lists_work_items else None
            ),
            "epics": lambda _, **given: self._epics(place, **given),
            "labels": lambda _, **given: self._labels(place, **given),
            "milestones": lambda _, **given: self._milestones(place, **given),
        }

    def _list(self, place, show, *, first=100, after=None, sort="CREATED_DESC", **given):
        deep = given.get("includeSubgroups") or given.get("includeDescendants")
        is_issues = show == self._issue
        projects = [
            project
            for project in self._state.namespaces
            if (
                project is place
                or (place in project.lineage if deep else project.parent is place and is_issues)
            )
            and not (project.is_group and is_issues)  # only work items take in a group's own epics
            and (project is place or given.get("includeArchived") or not project.archived)
        ]
        issues = [
            i
            for project in projects
            for i in project.issues.values()
            if _fits(i, given) and self._readable(i)
        ]
        return self._page(issues, show, _ORDERS[sort], first, after)

    def _epics(self, group, *, iids, first=100, after=None, includeDescendantGroups=True):
        groups = [
            n
            for n in self._state.namespaces
            if n is group or (includeDescendantGroups and group in n.lineage)
        ]
        found = [
            e for n in groups for e in n.issues.values() if e.type == "EPIC" and str(e.iid) in iids
        ]
        return self._page(filter(self._readable, found), self._issue, first=first, after=after)

    def _labels(self, place, *, first=100, after=None, searchTerm="", **reach):
        owners = place.lineage if reach.get("includeAncestorGroups") else [place]
        if reach.get("includeDescendantGroups"):  # but not the projects below
            owners += [n for n in self._state.namespaces if n.is_group and place in n.lineage[1:]]
        names = sorted(
            name for owner in owners for name in owner.labels if searchTerm.lower() in name.lower()
        )
        return self._page(names, lambda name: {"title": name}, first=first, after=after)

    def _milestones(self, place, *, first=100, after=None, **given):
        owners = place.lineage if given.get("includeAncestors") else [place]
        if given.get("includeDescendants"):
            owners += [n for n in self._state.namespaces if place in n.lineage[1:]]
        found = [
            milestone
            for owner in owners
            for milestone in owner.milestones.values()
            if given.get("state", milestone.state) == milestone.state
            and given.get("title", milestone.title) == milestone.title
        ]
        return self._page(found, self._milestone, first=first, after=after)

    def _milestone(self, milestone):
        return milestone and {
            "id": _gid("Milestone", milestone.id),
            "title": milestone.title,
            "state": milestone.state,
            "dueDate": milestone.due and milestone.due.isoformat(),
        }

    def _issue(self, issue):
        if not self._readable(issue):
            return None
        licensed = self._fake.flavour.licensed
        epic = issue.parent if issue.parent and issue.parent.type == "EPIC" else None
        category = issue.status or ("TO_DO" if issue.state == "opened" else "DONE")
        return {
            "id": _gid("Issue", issue.id),
            "reference": lambda _, full: issue.key if full else f"#{issue.iid}",
            "title": issue.title,
            "description": issue.description or None,
            "webUrl": self._fake.url_of(issue),
            "state": issue.state,
            "type": issue.type,
            "confidential": issue.confidential,
            "hidden": False,
            "externalAuthor": issue.external_author,
            "author": self._person(issue.author),
            "milestone": self._milestone(self._state.milestone_of(issue)),
            "relativePosition": issue.position,
            "timeEstimate": issue.seconds,
            "closedAt": _time(_closed_at(issue)),
            "updatedAt": _time(issue.updated_at),
            "assignees": lambda _, **paging: self._page(issue.assignees, self._person, **paging),
            "hasEpic": epic is not None,
            "epic": lambda _: self._issue(epic),
            "group": lambda _: self._place(issue.project, is_group=True),
            "moved": issue.moved_to is not None,
            "movedTo": lambda _: self._issue(issue.moved_to),
            "closedAsDuplicateOf": lambda _: self._issue(issue.duplicate_of),
            "labels": lambda _, **paging: self._page(
                self._labels_on(issue), lambda found: found[0], **paging
            ),
            "notes": lambda _, filter, **paging: self._notes(issue, filter, paging),
            "weight": issue.weight if licensed else None,
            "blockedByCount": _open_blockers(issue),
            # In lower case, unlike the schema's enum.
            "status": (
                {"category": category.lower()}
                if licensed and "status" not in self._withheld
                else None
            ),
        }

    def _notes(self, issue, wanted, paging):
        def show(note):
            return {
                "id": _gid("Note", note.id),
                "body": note.body,
                "createdAt": _time(note.created),
                "lastEditedAt": _time(note.updated or note.created),
                "lastEditedBy": note.editor and self._person(note.editor),
                "imported": note.imported,
                "system": note.system,
                "internal": note.internal,
                "author": note.author and self._person(note.author),
                "systemNoteMetadata": note.action and {"action": note.action},
            }

        notes = self._state.notes_for(self._user, issue)
        if wanted != "ALL_NOTES":
            notes = [note for note in notes if note.system == (wanted == "ONLY_ACTIVITY")]
        hidden = {note for note in notes if note.unreadable}
        return self._page(notes, show, lambda note: note.id, hidden=hidden, **paging)

    def _work_item(self, issue):
        if not self._readable(issue):
            return None
        return {
            "id": _gid("WorkItem", issue.id),
            "reference": lambda _, full: issue.key if full else f"#{issue.iid}",
            "iid": str(issue.iid),
            "namespace": {"fullPath": issue.project.path},
            "promotedToEpicUrl": issue.promoted_to and self._fake.url_of(issue.promoted_to),
            "state": "OPEN" if issue.state == "opened" else "CLOSED",
            "project": lambda _: self._place(issue.project, is_group=False),
            "widgets": lambda _: list(map(self._unless_withheld, self._widgets(issue))),
        }

    def _widgets(self, issue):
        def link(other):
            if "links" in self._withheld:
                return None
            item = {"linkType": issue.links[other], "workItem": self._work_item(other)}
            return self._unless_withheld(item)

        def links(_, **paging):
            return self._page(filter(self._readable, issue.links), link, **paging)

        yield {"__typename": "WorkItemWidgetDescription", "type": "DESCRIPTION"}
        yield {
            "__typename": "WorkItemWidgetHierarchy",
            "type": "HIERARCHY",
            "parent": self._work_item(issue.parent),
        }
        yield {
            "__typename": "WorkItemWidgetLinkedItems",
            "type": "LINKED_ITEMS",
            "linkedItems": links,
            "blockedByCount": _open_blockers(issue),
        }
        flavour = self._fake.flavour
        if flavour.is_18:
            people = {"nodes": [{"email": address} for address in issue.outsiders]}
            kind = {"__typename": "WorkItemWidgetEmailParticipants", "type": "EMAIL_PARTICIPANTS"}
            yield kind | {"emailParticipants": people}
        if flavour.licensed:
            yield {"__typename": "WorkItemWidgetWeight", "type": "WEIGHT"}
        if flavour.licensed and flavour.recent:
            values = [
                _field_value(field, issue.fields.get(field)) for field in self._state.custom_fields
            ]
            yield {
                "__typename": "WorkItemWidgetCustomFields",
                "type": "CUSTOM_FIELDS",
                "customFieldValues": values,
            }


def _open_blockers(issue):
    """Whether or not the user may see them."""
    return sum(
        kind == "is_blocked_by" and other.state == "opened" for other, kind in issue.links.items()
    )


def _closed_at(issue):
    return issue.closed_on and datetime.combine(issue.closed_on, time(12), UTC)


def _fits(issue, given):
    after = given.get("closedAfter")
    closed = _closed_at(issue)
    authors = given.get("or", {}).get("authorUsernames") or [
        given.get("authorUsername", issue.author)
    ]
    searched = " ".join(
        getattr(issue, part.lower()) for part in given.get("in", ("TITLE", "DESCRIPTION"))
    )
    return (
        (not after or (closed and closed >= datetime.fromisoformat(after)))
        and (
            "updatedAfter" not in given
            or issue.updated_at >= datetime.fromisoformat(given["updatedAfter"])
        )
        and ("search" not in given or given["search"].lower() in searched.lower())
        and given.get("state", "all") in ("all", issue.state)
        and ("types" not in given or (issue.type in given["types"] and not issue.custom_type))
        and given.get("confidential", issue.confidential) == issue.confidential
        and str(issue.iid) in given.get("iids", [str(issue.iid)])
        and issue.milestone in given.get("milestoneTitle", [issue.milestone])
        and issue.author.lower() in map(str.lower, authors)
        and issue.labels.issuperset(given.get("labelName", ()))
    )


def _field_value(field, value):
    described = {
        "id": _gid("Issuables::CustomField", field.id),
        "name": field.name,
        "fieldType": field.type,
        "selectOptions": [{"value": option} for option in field.options],
    }
    if not field.type.endswith("SELECT"):
        return {
            "__typename": f"WorkItem{field.type.title()}FieldValue",
            "customField": described,
            "value": value,
        }
    chosen = [{"value": option} for option in ([value] if isinstance(value, str) else value or ())]
    return {
        "__typename": "WorkItemSelectFieldValue",
        "customField": described,
        "selectedOptions": chosen or None,
    }
