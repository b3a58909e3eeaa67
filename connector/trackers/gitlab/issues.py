"""Finds issues by key, fills in what a page of them leaves out, and translates them to tickets."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo

from connector.base.errors import RefusedError
from connector.settings import Settings
from connector.tickets.markers import read_marker
from connector.tickets.ticket import Comment, Ticket
from connector.trackers.gitlab import queries
from connector.trackers.gitlab.batching import QueryBatcher
from connector.trackers.gitlab.calendar import touches_of
from connector.trackers.gitlab.client import GONE, Node
from connector.trackers.gitlab.fields import cost_is_weight, custom_fields_named, value_of
from connector.trackers.gitlab.graphql import Query, by_key, is_cut, joined, nodes_of
from connector.trackers.gitlab.members import Members
from connector.trackers.gitlab.private_paths import conceal, reveal
from connector.trackers.gitlab.queries import split_key
from connector.trackers.gitlab.site import (
    PROJECT,
    GitLabSite,
    Namespace,
    Namespaces,
    id_number,
    place_query,
)
from connector.trackers.gitlab.stages import LabelStages
from connector.trackers.gitlab.translation import (
    bot_notes,
    has_moved,
    linked_epics,
    to_ticket,
    widgets_of,
)
from connector.trackers.traffic import meanwhile

_KEY = re.compile(r"[\w.+/-]{1,500}#[1-9][0-9]{0,8}", re.ASCII)
_MOST_MOVES = 20
_NESTED_LISTS = {
    "labels": "labels",
    "notes": "comments",
    "activity": "system notes",
    "linkedItems": "links",
}


class IssueFinder:
    """Reads issues. It remembers projects and members, so it lasts for one read of the backlog."""

    def __init__(
        self,
        batcher: QueryBatcher,
        site: GitLabSite,
        places: Namespaces,
        settings: Settings,
        urls: dict[str, str],
    ) -> None:
        self.batcher = batcher
        self.client = batcher.client
        self.table = batcher.client.table
        self.site = site
        self.places = places
        self.settings = settings
        self.urls = urls  # gets the address of each issue that is read
        self.stages = LabelStages(settings)
        self.zone = ZoneInfo(settings.timezone)
        self.members = Members(batcher.client, site)
        self.licensed = True  # until the server shows that it has no paid features
        self._related: dict[str, tuple[str, ...]] = {}  # of the issues whose links were read
        self._linked_epics: dict[str, Ticket] = {}

    def selection(self, *, comments: bool = True, messages: bool = False) -> str:
        """Select what the settings need of an issue."""
        return queries.issue_selection(
            self.site, self.settings, comments=comments, messages=messages
        )

    def closed_selection(self, *, comments: bool = True) -> str:
        """Select what the settings need of a closed issue."""
        selection = self.selection(comments=comments)
        # Before 18.0, only a system note tells that an issue was closed because it became an epic.
        if self.site.enterprise and self.licensed and not self.site.has_whole_work_items:
            return f"{selection} {queries.ACTIVITY}"
        return selection

    def widget_selection(self, *, parent: bool = False) -> str | None:
        """Select what the settings need of a work item; None if that is nothing."""
        fields = bool(custom_fields_named(self.settings))
        return queries.widget_selection(self.site, fields=fields, parent=parent)

    def run_all(self, batch: Sequence[Query]) -> list[Node]:
        """Read lists that are known to exist, and join them."""
        return self.required(self.batcher.run(batch))

    def required(self, answers: Sequence[list[Node] | None]) -> list[Node]:
        """Join lists that are known to exist."""
        if None in answers:
            raise self.client.incomplete(f"a list in {self.site.scope.path} is missing")
        return joined(answers)

    def ask_about_issue(self, query: Query) -> list[Node]:
        """Read one of an issue's lists as of now, before a write to that issue."""
        nodes: list[Node] | None = self.batcher.run_one(query)
        if nodes is None:
            raise RefusedError(GONE)
        return nodes

    def by_number(self, keys: Iterable[str], selection: str) -> list[Query]:
        """Ask for issues by keys as people write them. One that is no key at all gets no query."""
        return queries.by_number(filter(_KEY.fullmatch, map(self._in_full, keys)), selection)

    def find(
        self, keys: Iterable[str], *, comments: bool = True, messages: bool = False
    ) -> dict[str, Node]:
        """Read issues, by the key asked for. That may differ in case, or have an old path."""
        asked = self.by_number(keys, self.selection(comments=comments, messages=messages))
        found = {}
        for query, issues in zip(asked, self.batcher.run(asked), strict=True):
            project = str(query.path[0].arguments["fullPath"])
            if issues is None:
                issues = self._ask_under_present_path(query, project)
            for issue in issues:
                _, number = split_key(issue["reference"])
                found[f"{project}#{number}"] = issue
        return found

    def follow(self, trail: Mapping[str, str]) -> dict[str, Node]:
        """Read for each name the issue with the key given or, if that was moved, its last copy."""
        found: dict[str, Node] = {}
        for _ in range(_MOST_MOVES):
            issues = self.find(trail.values(), comments=False)
            reached = {name: issues[key] for name, key in trail.items() if key in issues}
            trail = {}
            for name, issue in reached.items():
                if not has_moved(issue):
                    found[name] = issue
                elif issue["movedTo"]:
                    trail[name] = issue["movedTo"]["reference"]
        return found

    def fetch(self, keys: Collection[str]) -> dict[str, Ticket]:
        """Read tickets as they are now, and with them who may see their projects now."""
        trail = {key: self._in_full(key) for key in keys}
        asked = set(filter(_KEY.fullmatch, trail.values()))
        projects = {split_key(key)[0] for key in asked}
        self.places.outdate(PROJECT, projects)
        # Few issues have moved, so their work items can be asked for by the same keys.
        with_widgets = asked if self.licensed else ()
        with meanwhile(self._read_projects_and_work_items, projects, with_widgets) as work_items:
            found = self.follow(trail)
        issues = by_key(found.values())
        self.places.outdate(PROJECT, {split_key(key)[0] for key in issues} - projects)
        tickets = self.tickets(issues, work_items.result().values())
        fetched = {key: self._linked_epics[key] for key in keys if key in self._linked_epics}
        for key, issue in found.items():
            fetched[key] = self.with_doubt(tickets[issue["reference"]])
        return fetched

    def related(self, keys: Collection[str]) -> dict[str, tuple[str, ...]]:
        """Find the keys that these issues are linked to in any way, and read those not at hand."""
        unread = [key for key in keys if key not in self._related]
        asked = queries.by_number(unread, queries.links_selection(), listing="workItems")
        for key, item in by_key(joined(self.batcher.run(asked))).items():
            self._related[key] = _linked_keys(widgets_of(item))
        return {key: self._related[key] for key in keys if key in self._related}

    def with_doubt(self, ticket: Ticket) -> Ticket:
        """Add any doubt that it was finished. Other projects' labels would all look unusual."""
        scope = self.site.scope
        if not scope.holds(ticket.project):
            return ticket
        may_quote = ticket.may_be_quoted_on(Ticket("", project=scope.path))
        return replace(ticket, doubt=self.stages.doubt(ticket, may_quote=may_quote))

    def comments(self, key: str) -> tuple[Comment, ...]:
        """Read the bot's comments on an issue as of now."""
        notes = self.ask_about_issue(queries.all_notes(key, queries.NOTE))
        return self._comments_among(notes, split_key(key)[0])

    def others_comments(self, key: str) -> tuple[Comment, ...]:
        """Read the comments on an issue that are not taken for the bot's."""
        notes = self.ask_about_issue(queries.all_notes(key, queries.NOTE))
        own = {note["id"] for note in bot_notes(notes, self.site)}
        comments = []
        for note in notes:
            if note["id"] not in own:
                number = id_number(note["id"])
                comments.append(Comment(str(number), note["body"], by_another=True))
        return tuple(comments)

    def widget_types(self, key: str) -> set[str]:
        """Read the kinds of an issue's widgets. They tell the tier: the unlicensed are absent."""
        kinds = set()
        for item in self.run_all(queries.by_number([key], "widgets { type }", listing="workItems")):
            kinds |= {widget["type"] for widget in item["widgets"] or () if widget}
        return kinds

    def note_licence(self, listed: Collection[str], work_items: Collection[Node]) -> None:
        """Find out whether there is a licence, if issues were listed without their work items.

        Where there is none, that spares asking for each work item by number.
        """
        if self.site.enterprise and self.licensed and listed and not work_items:
            self.licensed = "WEIGHT" in self.widget_types(next(iter(listed)))

    def tickets(
        self, issues: dict[str, Node], work_items: Iterable[Node] | None = ()
    ) -> dict[str, Ticket]:
        """Translate issues, after completing them in place from `work_items` and from GitLab.

        With None for `work_items`, the tickets do without links and custom fields.
        """
        at_hand = by_key(work_items or ())
        lacking = set()
        if work_items is not None:
            lacking = {key for key in issues if self._needs_work_item(issues[key], at_hand)}
        tasks = {key for key in lacking if issues[key]["type"] == "TASK"}
        projects = {split_key(key)[0] for key in issues}
        found = self._read_projects_and_work_items(projects, lacking - tasks, tasks)
        if vanished := lacking - found.keys():
            raise self.client.incomplete(f"{min(vanished)} vanished during the read")
        at_hand |= found
        for key in issues.keys() & at_hand.keys():
            self._add_widgets(issues[key], at_hand[key])
        self._complete_lists(issues)
        placed = [(issue, self._project_of(key)) for key, issue in issues.items()]
        self.members.look_up_authors(placed)
        for key, issue in issues.items():
            self._require_paid_parts(issue)
            self.urls[key] = issue["webUrl"]
            if issue.get("linkedItems"):
                self._related[key] = _linked_keys(issue)
            self._linked_epics |= {epic.key: epic for epic in linked_epics(issue)}
        return {issue["reference"]: self._ticket(issue, project) for issue, project in placed}

    def _in_full(self, key: str) -> str:
        """Complete "#12" or "12", which settings may hold where one project is planned."""
        number = key.removeprefix("#")
        if number.isdigit() and not self.site.scope.is_group:
            return f"{self.site.scope.path}#{number}"
        return key

    def _ask_under_present_path(self, query: Query, name: str) -> list[Node]:
        if "/" not in name:
            return []
        project = self.places.by_other_name(PROJECT, name)
        if not project:
            return []
        renamed = replace(query, path=(project.step, *query.path[1:]))
        return self.batcher.run_one(renamed) or []

    def _needs_work_item(self, issue: Node, at_hand: Collection[str]) -> bool:
        if issue["type"] == "TASK":
            return True  # for its parent, which no list of work items selects
        if issue["reference"] in at_hand:
            return False
        if not self.widget_selection():
            return False
        # With no licence there are no fields, and no blocking links but those left from a trial.
        return self.licensed or bool(issue.get("blockedByCount"))

    def _read_projects_and_work_items(
        self, projects: Iterable[str], issues: Iterable[str], tasks: Iterable[str] = ()
    ) -> dict[str, Node]:
        """Look up these projects and, in the same requests, the work items with these keys."""
        paths = self.places.unknown(PROJECT, projects)
        batch = [place_query(PROJECT, path) for path in paths]
        for keys, are_tasks in ((issues, False), (tasks, True)):
            if selection := self.widget_selection(parent=are_tasks):
                batch += queries.by_number(keys, selection, listing="workItems")
        answers = self.batcher.run(batch)
        for path, node in zip(paths, answers, strict=False):
            self.places.remember(PROJECT, path, node)
        return by_key(joined(answers[len(paths) :]))

    def _project_of(self, key: str) -> Namespace:
        path, _ = split_key(key)
        project = self.places.at(PROJECT, path)
        if project is None:
            raise self.client.incomplete(f"the project {path} vanished during the read")
        return project

    def _add_widgets(self, issue: Node, work_item: Node) -> None:
        widgets = widgets_of(work_item)
        has_gaps = work_item["widgets"] is None or None in work_item["widgets"]
        if has_gaps or None in (widgets.get("customFieldValues") or ()):
            key = issue["reference"]
            raise self.client.incomplete(f"the links and fields of {key} are missing")
        issue |= widgets
        issue["workItemId"] = work_item["id"]
        issue["promotedToEpicUrl"] = work_item.get("promotedToEpicUrl")

    def _require_paid_parts(self, issue: Node) -> None:
        """Refuse the nulls that a fine-grained token gets. What is not licensed is absent."""
        withheld = None
        links = nodes_of(issue.get("linkedItems"))
        if any(link["workItem"] is None for link in links):
            withheld = "links"
        elif issue.get("customFieldValues", ()) is None:
            withheld = "custom fields"
        elif issue.get("weight") is not None and issue.get("status", {}) is None:
            withheld = "statuses"  # a weight shows a licence, and with that comes a status
        if withheld and self.client.has_fine_grained_token():
            raise self.client.incomplete(f"the issues' {withheld} are missing")

    def _complete_lists(self, issues: Mapping[str, Node]) -> None:
        """Read to its end each nested list of which the issue's page had only a part."""
        cut = []
        for issue in issues.values():
            for name in _NESTED_LISTS:
                if name in issue and is_cut(issue[name]):
                    cut.append((issue, name))
        batch = [_whole_list(issue, name) for issue, name in cut]
        answers = self.batcher.run(batch)
        for (issue, name), nodes in zip(cut, answers, strict=True):
            if nodes is None:
                missing = f"the {_NESTED_LISTS[name]} of {issue['reference']} are missing"
                raise self.client.incomplete(missing)
            issue[name] = {"pageInfo": {"hasNextPage": False}, "nodes": nodes}

    def _ticket(self, issue: Node, project: Namespace) -> Ticket:
        ticket = to_ticket(issue, project, self.stages, self.zone)
        estimate = ticket.estimate
        if self.settings.cost.field and not cost_is_weight(self.settings):
            estimate = value_of(issue, self.settings.cost.field)
        if self.site.is_bot(issue["author"]) or self.site.is_ghost(issue["author"]):
            ticket = replace(
                ticket,
                description=reveal(ticket.description, self.places),
                gives_away=self._gives_away(ticket.description, project.path),
            )
        return replace(
            ticket,
            estimate=estimate,
            fields={name: value_of(issue, name) for name in self.settings.wanted_fields},
            comments=self._comments_among(nodes_of(issue.get("notes")), project.path),
            touches=touches_of(issue, self.site, self.zone),
            trusted=self.members.trusts(issue, project),
        )

    def _comments_among(self, notes: Sequence[Node], project: str) -> tuple[Comment, ...]:
        comments = []
        for note in bot_notes(notes, self.site):
            comment = Comment(
                id=str(id_number(note["id"])),
                body=reveal(note["body"], self.places),
                by_former_account=note["author"]["username"] != self.site.account,
                gives_away=self._gives_away(note["body"], project),
                by_another=not self._is_bots_alone(note),
            )
            comments.append(comment)
        return tuple(comments)

    def _is_bots_alone(self, note: Node) -> bool:
        """Tell whether the bot wrote a note and edited it last. The ghost's may be anybody's."""
        editor = note["lastEditedBy"] or note["author"]
        return self.site.is_bot(note["author"]) and self.site.is_bot(editor)

    def _gives_away(self, body: str, project: str) -> bool:
        return bool(read_marker(body)) and conceal(body, project, self.places) != body


def _linked_keys(widgets: Node) -> tuple[str, ...]:
    others = (link["workItem"] for link in nodes_of(widgets.get("linkedItems")))
    return tuple(other["reference"] for other in others if other)


def _whole_list(issue: Node, name: str) -> Query:
    key = issue["reference"]
    if name == "linkedItems":
        return queries.all_linked_items(issue["workItemId"])
    if name == "labels":
        return queries.all_labels(key)
    if name == "activity":
        return queries.all_notes(key, queries.SYSTEM_NOTE, queries.ACTIVITY_ONLY)
    if "activity" in issue:  # it is read for its messages
        return queries.all_notes(key, queries.MESSAGE)
    return queries.all_notes(key, queries.NOTE)
