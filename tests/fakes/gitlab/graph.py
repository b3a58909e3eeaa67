"""Answers GraphQL queries from the state, as one user sees it."""

from base64 import b64decode, b64encode
from datetime import UTC, datetime, time
from itertools import islice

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
    for error in result.errors or ():
        if not isinstance(error.original_error, PermissionError):
            raise error
    if result.errors:
        return {"data": result.data, "errors": [error.formatted for error in result.errors]}
    return {"data": result.data}


def _gid(kind, number):
    return f"gid://gitlab/{kind}/{number}"


def _cursor(position):
    return b64encode(str(position).encode()).decode()


def _time(moment):
    """Write a time to the second, as GitLab's GraphQL does."""
    return moment and moment.isoformat(timespec="seconds").replace("+00:00", "Z")


class _View:
    """The resolvers, for one user or for None, a visitor."""

    def __init__(self, fake, user):
        self._fake = fake
        self._state = fake.state
        self._user = user
        self._withheld = fake.withheld if "granular" in fake.scopes else ()

    def root(self):
        flavour = self._fake.flavour
        metadata = {"version": flavour.version, "enterprise": flavour.enterprise}
        return {
            "currentUser": self._user and self._person(self._user),
            "metadata": self._user and metadata,
            "project": lambda _, fullPath: self._place(self._at(fullPath), is_group=False),
            "group": lambda _, fullPath: self._place(self._at(fullPath), is_group=True),
            "users": lambda _, **given: self._users(**given),
            "updateIssue": lambda _, input: self._update_issue(**input),
            "workItem": lambda _, id: self._work_item_with(id),
        }

    def _work_item_with(self, global_id):
        for issue in self._state.issues:
            if _gid("WorkItem", issue.id) == global_id:
                return self._work_item(issue)
        return None

    def _users(self, usernames, **paging):
        known = set(self._state.users)
        for place in self._state.namespaces:
            known.update(place.members)
        wanted = set(map(str.lower, usernames))
        found = sorted(name for name in known if name and name.lower() in wanted)
        return self._page(found, self._person, **paging)

    def _update_issue(self, projectPath, iid, addLabelIds=(), removeLabelIds=()):
        """Change labels. As in REST, a Guest's own issue drops the change without a word."""
        project = self._at(projectPath)
        issue = project and project.issues.get(int(iid))
        may_write = {"api", "granular"}.intersection(self._fake.scopes) and self._readable(issue)
        may_plan = may_write and project.role_of(self._user) >= PLANNER
        may_update = may_plan or (may_write and issue.author == self._user)
        if not may_update or project.archived or issue.refuses_writes:
            raise PermissionError("The resource does not exist, or you may not do this")
        if may_plan:
            with self._state.changed_by(self._user, issue):
                self._relabel(issue, addLabelIds, removeLabelIds)
        self._state.touch(issue, self._user)
        return {"errors": [], "issue": self._issue(issue)}

    def _relabel(self, issue, added, removed):
        """A label that the issue's project cannot use is passed over."""
        for owner, name in self._state.labels_with(added):
            if owner in issue.project.lineage and name in owner.labels:
                self._state.add_label(issue, name, owner)
                self._state.new_note(issue, self._user, f'added ~"{name}" label', system=True)
        for owner, name in self._state.labels_with(removed):
            self._state.remove_label(issue, name, owner)

    def _labels_on(self, issue):
        labels = []
        for name in sorted(issue.labels):
            for owner in self._state.owners_of(issue, name):
                label_id = self._state.label_id(owner, name)
                labels.append({"id": label_id, "title": name, "owner": owner})
        return labels

    def _unless_withheld(self, fields):
        """Give a fine-grained token nulls for some of the fields, and no error."""
        return fields | dict.fromkeys(fields.keys() & self._withheld)

    def _at(self, path):
        """Find a place. Unlike REST, GraphQL promises to know neither numbers nor old paths."""
        for place in self._state.namespaces:
            if place.path.lower() == path.lower():
                return place
        return None

    def _page(self, items, show, position=None, *, hidden=(), fits=lambda _: True, **paging):
        """Cut a page by keyset: the cursor holds the last item's place in the order.

        Whether an item `fits` is asked only up to the page's end, as a database would.
        The `hidden` items are dropped after the cut, so a page of them has no cursor.
        """
        if position:
            rest = sorted((position(item), item) for item in items)
        else:
            rest = list(enumerate(items))
        if after := paging.get("after"):
            start = int(b64decode(after))
            rest = [pair for pair in rest if pair[0] > start]
        if before := paging.get("before"):
            end = int(b64decode(before))
            rest = [pair for pair in rest if pair[0] < end]
        last = paging.get("last")
        size = min(last or paging.get("first", 100), self._fake.max_page)
        if last:
            rest.reverse()
        page = list(islice((pair for pair in rest if fits(pair[1])), size + 1))
        more = len(page) > size
        del page[size:]
        if last:
            page.reverse()
        page = [pair for pair in page if pair[1] not in hidden]
        return {
            "count": lambda _: sum(map(fits, items)),
            "pageInfo": {
                "hasNextPage": more and not last,
                "hasPreviousPage": more and bool(last),
                "startCursor": _cursor(page[0][0]) if page else None,
                "endCursor": _cursor(page[-1][0]) if page else None,
            },
            "nodes": lambda _: [show(item) for _, item in page],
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
        if not (place and place.is_group == is_group and self._state.can_see(self._user, place)):
            return None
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
            "issues": lambda _, **given: self._issues(place, **given),
            "workItems": lambda _, **given: self._work_items(place, **given),
            "labels": lambda _, **given: self._labels(place, **given),
            "milestones": lambda _, **given: self._milestones(place, **given),
        }

    def _issues(self, place, *, includeSubgroups=False, **given):
        owners = [owner for owner in self._state.at_or_below(place) if not owner.is_group]
        if not includeSubgroups:
            owners = [owner for owner in owners if place in (owner, owner.parent)]
        return self._list(place, owners, self._issue, **given)

    def _work_items(self, place, *, includeDescendants=False, **given):
        """List work items. Unlike issues, they take in a group's epics."""
        if place.is_group and not self._fake.lists_group_work_items:
            return None
        owners = self._state.at_or_below(place) if includeDescendants else [place]
        return self._list(place, owners, self._work_item, **given)

    def _list(self, place, owners, show, *, sort="CREATED_DESC", **given):
        issues = []
        for owner in owners:
            if owner is place or given.get("includeArchived") or not owner.archived:
                issues += owner.issues.values()
        for name, is_kept in _FILTERS.items():
            if name in given:
                wanted = _FORMS.get(name, lambda it: it)(given[name])
                issues = [issue for issue in issues if is_kept(issue, wanted)]
        return self._page(issues, show, _ORDERS[sort], fits=self._readable, **given)

    def _labels(self, place, *, first=100, after=None, searchTerm="", **reach):
        owners = place.lineage if reach.get("includeAncestorGroups") else [place]
        if reach.get("includeDescendantGroups"):  # but not the projects below
            owners += [group for group in self._state.at_or_below(place) if group.is_group]
        names = []
        for owner in dict.fromkeys(owners):
            names += [name for name in owner.labels if searchTerm.lower() in name.lower()]
        return self._page(sorted(names), lambda name: {"title": name}, first=first, after=after)

    def _milestones(self, place, *, first=100, after=None, title=None, **reach):
        owners = place.lineage if reach.get("includeAncestors") else [place]
        if reach.get("includeDescendants"):
            owners += self._state.at_or_below(place)
        found = []
        for owner in dict.fromkeys(owners):
            found += [one for one in owner.milestones.values() if title in (None, one.title)]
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
        status = None
        if licensed and "status" not in self._withheld:
            usual = "TO_DO" if issue.state == "opened" else "DONE"
            status = {"category": (issue.status or usual).lower()}  # unlike the schema's enum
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
            "updatedBy": issue.updated_by and self._person(issue.updated_by),
            "createdAt": _time(issue.created_at),
            "dueDate": issue.due and issue.due.isoformat(),
            "iteration": issue.iteration if licensed else None,
            "assignees": lambda _, **paging: self._page(issue.assignees, self._person, **paging),
            "hasEpic": epic is not None,
            "epic": lambda _: self._issue(epic),
            "group": lambda _: self._place(issue.project, is_group=True),
            "moved": issue.moved_to is not None,
            "movedTo": lambda _: self._issue(issue.moved_to),
            "closedAsDuplicateOf": lambda _: self._issue(issue.duplicate_of),
            "labels": lambda _, **paging: self._page(self._labels_on(issue), dict, **paging),
            "notes": lambda _, filter, **paging: self._notes(issue, filter, paging),
            "weight": issue.weight if licensed else None,
            "blockedByCount": _open_blockers(issue),
            "status": status,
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
            "createdAt": _time(issue.created_at),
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
            fields = self._state.custom_fields
            values = [_field_value(field, issue.fields.get(field)) for field in fields]
            yield {
                "__typename": "WorkItemWidgetCustomFields",
                "type": "CUSTOM_FIELDS",
                "customFieldValues": values,
            }


def _open_blockers(issue):
    """Count the open blockers, whether or not the user may see them."""
    blockers = [other for other, kind in issue.links.items() if kind == "is_blocked_by"]
    return len([blocker for blocker in blockers if blocker.state == "opened"])


def _closed_at(issue):
    return issue.closed_on and datetime.combine(issue.closed_on, time(12), UTC)


def _closed_after(issue, moment):
    return issue.closed_on and _closed_at(issue) >= moment


def _is_by(issue, names):
    return issue.author.lower() in map(str.lower, names)


_TIMES = ("closedAfter", "createdAfter", "createdBefore", "updatedAfter")
_FORMS = {"iids": set} | dict.fromkeys(_TIMES, datetime.fromisoformat)
_FILTERS = {
    "iids": lambda issue, numbers: str(issue.iid) in numbers,
    "createdAfter": lambda issue, moment: issue.created_at >= moment,
    "createdBefore": lambda issue, moment: issue.created_at <= moment,
    "state": lambda issue, state: state in ("all", issue.state),
    "types": lambda issue, types: issue.type in types and not issue.custom_type,
    "confidential": lambda issue, wanted: issue.confidential == wanted,
    "labelName": lambda issue, names: issue.labels.issuperset(names),
    "milestoneTitle": lambda issue, titles: issue.milestone in titles,
    "authorUsername": lambda issue, name: _is_by(issue, [name]),
    "or": lambda issue, any_of: _is_by(issue, any_of["authorUsernames"]),
    "search": lambda issue, words: words.lower() in issue.title.lower(),  # with in: [TITLE]
    "closedAfter": _closed_after,
    "updatedAfter": lambda issue, moment: issue.updated_at >= moment,
}


def _field_value(field, value):
    definition = {
        "id": _gid("Issuables::CustomField", field.id),
        "name": field.name,
        "fieldType": field.type,
        "selectOptions": [{"value": option} for option in field.options],
    }
    if not field.type.endswith("SELECT"):
        kind = f"WorkItem{field.type.title()}FieldValue"
        return {"__typename": kind, "customField": definition, "value": value}
    chosen = [value] if isinstance(value, str) else value
    return {
        "__typename": "WorkItemSelectFieldValue",
        "customField": definition,
        "selectedOptions": [{"value": option} for option in chosen or ()] or None,
    }
