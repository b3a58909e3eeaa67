"""Finds issues by key, fills in what a page of them leaves out, and translates them to tickets."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from zoneinfo import ZoneInfo

from connector.base.errors import RefusedError
from connector.settings import Settings
from connector.tickets.ticket import Comment, Ticket
from connector.trackers.gitlab import queries
from connector.trackers.gitlab.access import (
    FINE_GRAINED,
    USE_FULL_TOKEN,
    refuse_fine_grained,
    token_details,
)
from connector.trackers.gitlab.client import GONE, Node
from connector.trackers.gitlab.fields import cost_is_weight, custom_fields_named, value_of
from connector.trackers.gitlab.graphql import PathStep, Query, QueryBatcher, incomplete, is_cut
from connector.trackers.gitlab.members import Members
from connector.trackers.gitlab.queries import split_key
from connector.trackers.gitlab.site import Namespace, Site, by_other_name, place_query
from connector.trackers.gitlab.stages import LabelStages
from connector.trackers.gitlab.translation import (
    bot_comments,
    has_moved,
    linked_epics,
    to_ticket,
    with_planning,
)

_KEY = re.compile(r"[\w.+/-]{1,500}#[1-9][0-9]{0,8}", re.ASCII)
_MOST_MOVES = 20
_MOST_RENAMES = 20  # each unknown project costs a request
_NESTED_LISTS = {
    "labels": "labels",
    "notes": "comments",
    "activity": "system notes",
    "linkedItems": "links",
}
_IF_STILL_MISSING = f"If it goes on, the token may be the cause: {FINE_GRAINED} {USE_FULL_TOKEN}"


def by_key(nodes: Iterable[Node]) -> dict[str, Node]:
    return {node["reference"]: node for node in nodes}


class Issues:
    """Remembers projects and members, so it lasts for one read."""

    def __init__(
        self, batcher: QueryBatcher, site: Site, settings: Settings, urls: dict[str, str]
    ) -> None:
        """`urls` gets the address of each issue that is read."""
        self.urls = urls
        self.batcher = batcher
        self.site = site
        self.settings = settings
        self.table = batcher.client.table
        self.stages = LabelStages(settings)
        self.zone = ZoneInfo(settings.timezone)
        self._projects = {
            place.path: place for place in (site.scope, site.summary_project) if place
        }
        self.members = Members(batcher.client, site)
        self._new_paths: dict[str, str | None] = {}
        self._epics: dict[str, Ticket] = {}
        self.licensed = True  # until the server shows that it has no paid features

    @cached_property
    def token(self) -> Node:
        return token_details(self.batcher.client)

    def project(self, path: str) -> Namespace:
        """One that a ticket or the settings have named."""
        return self._projects[path]

    def run_all(self, batch: Sequence[Query]) -> list[list[Node]]:
        """For lists that are known to exist."""
        return self.required(self.batcher.run(batch))

    def required(self, answers: list[list[Node]]) -> list[list[Node]]:
        if any(answer is None for answer in answers):
            raise incomplete(f"a list in {self.site.scope.path} is missing")
        return answers

    def by_number(self, keys: Iterable[str], selection: str) -> list[tuple[str, Query]]:
        """For keys as people write them. One that is no key at all gets no query."""
        return queries.by_number(filter(_KEY.fullmatch, map(self._in_full, keys)), selection)

    def find(
        self, keys: Iterable[str], *, comments: bool = True, messages: bool = False
    ) -> dict[str, Node]:
        """By the key asked for, which may differ in case from the issue's own, or name a project's
        old path.
        """
        asked = self.by_number(keys, self.selection(comments=comments, messages=messages))
        answers = self.batcher.run([query for _, query in asked])
        for number, (project, query) in enumerate(asked):
            if answers[number] is None and (path := self._new_path(project)):
                renamed = replace(
                    query, path=(PathStep("project", {"fullPath": path}), *query.path[1:])
                )
                (answers[number],) = self.batcher.run([renamed])
        return {
            f"{project}#{split_key(issue['reference'])[1]}": issue
            for (project, _), issues in zip(asked, answers, strict=True)
            for issue in issues or ()
        }

    def follow(self, trail: Mapping[str, str]) -> dict[str, Node]:
        """For each name, the issue with the key given for it or, if that was moved, its last copy."""
        found: dict[str, Node] = {}
        for _ in range(_MOST_MOVES):
            issues = self.find(trail.values(), comments=False)
            reached = {key: issues[now] for key, now in trail.items() if now in issues}
            found |= {key: issue for key, issue in reached.items() if not has_moved(issue)}
            copies = {key: issue["movedTo"] for key, issue in reached.items() if has_moved(issue)}
            trail = {key: copy["reference"] for key, copy in copies.items() if copy}
        return found

    def fetch(self, keys: Collection[str]) -> dict[str, Ticket]:
        found = self.follow({key: self._in_full(key) for key in keys})
        tickets = self.tickets(by_key(found.values()))
        epics = {key: self._epics[key] for key in keys if key in self._epics}
        return epics | {
            key: self._with_doubt(tickets[issue["reference"]]) for key, issue in found.items()
        }

    def _with_doubt(self, ticket: Ticket) -> Ticket:
        """Other projects have labels of their own, which would all look unusual."""
        scope = self.site.scope
        if not scope.holds(ticket.project):
            return ticket
        may_quote = ticket.may_be_quoted_on(Ticket("", project=scope.path))
        return replace(ticket, doubt=self.stages.doubt(ticket, may_quote=may_quote))

    def comments(self, key: str) -> tuple[Comment, ...]:
        return bot_comments(self.whole_list(key, "notes"), self.site)

    def whole_list(self, key: str, name: str, selection: str = "") -> list[Node]:
        """An issue's notes or labels, as of now."""
        nodes: list[Node] | None = self.batcher.run([queries.whole_list(key, name, selection)])[0]
        if nodes is None:
            raise RefusedError(GONE)
        return nodes

    def widget_types(self, key: str) -> set[str]:
        """They tell the tier: what is not licensed is simply absent."""
        ((_, query),) = queries.by_number([key], "widgets { type }", listing="workItems")
        return {
            widget["type"] for item in self.run_all([query])[0] for widget in item["widgets"] or ()
        }

    def note_licence(self, listed: Collection[str], work_items: Collection[Node]) -> None:
        """Where a list of issues came without its work items, one query may spare asking for each
        by number.
        """
        if self.site.enterprise and self.licensed and listed and not work_items:
            self.licensed = "WEIGHT" in self.widget_types(next(iter(listed)))

    def selection(self, *, comments: bool = True, messages: bool = False) -> str:
        return queries.issue_selection(
            self.site, self.settings, comments=comments, messages=messages
        )

    def closed_selection(self, *, comments: bool = True) -> str:
        """Before 18.0, only a system note tells that an issue was closed because it became an epic."""
        needs_notes = self.site.enterprise and self.licensed and not self.site.has_whole_work_items
        return f"{self.selection(comments=comments)} {queries.ACTIVITY if needs_notes else ''}"

    def widgets_wanted(self, *, parent: bool = False) -> str | None:
        return queries.widget_selection(
            self.site, fields=bool(custom_fields_named(self.settings)), parent=parent
        )

    def tickets(
        self, issues: dict[str, Node], work_items: Iterable[Node] | None = ()
    ) -> dict[str, Ticket]:
        """Completes `issues` in place, from the `work_items` at hand and from GitLab, and
        translates them.

        With None for `work_items`, the tickets do without links and custom fields.
        """
        self._add_widgets_and_projects(issues, by_key(work_items or ()), ask=work_items is not None)
        self._require_paid_parts(issues.values())
        self._complete_lists(issues)
        self.urls |= {key: issue["webUrl"] for key, issue in issues.items()}
        placed = [(issue, self._projects[split_key(key)[0]]) for key, issue in issues.items()]
        self.members.look_up(placed)
        self._epics |= {epic.key: epic for issue in issues.values() for epic in linked_epics(issue)}
        return {issue["reference"]: self._ticket(issue, project) for issue, project in placed}

    def _new_path(self, project: str) -> str | None:
        if (
            "/" in project
            and project not in self._new_paths
            and len(self._new_paths) < _MOST_RENAMES
        ):
            self._new_paths[project] = (by_other_name(self.batcher, "project", project) or {}).get(
                "fullPath"
            )
        return self._new_paths.get(project)

    def _in_full(self, key: str) -> str:
        """Where one project is planned, settings may name an issue as "#12" or "12"."""
        number = key.removeprefix("#")
        return (
            f"{self.site.scope.path}#{number}"
            if number.isdigit() and not self.site.scope.is_group
            else key
        )

    def _add_widgets_and_projects(
        self, issues: dict[str, Node], work_items: dict[str, Node], *, ask: bool
    ) -> None:
        paths = sorted({split_key(key)[0] for key in issues} - self._projects.keys())
        batch = [place_query("project", path) for path in paths]
        wanted = [
            key
            for key, issue in issues.items()
            if ask and key not in work_items and self._may_have_widgets(issue)
        ]
        lacking: list[str] = []
        for is_task in (False, True):
            if selection := self.widgets_wanted(parent=is_task):
                keys = [key for key in wanted if (issues[key]["type"] == "TASK") == is_task]
                batch += [
                    query for _, query in queries.by_number(keys, selection, listing="workItems")
                ]
                lacking += keys
        answers = self.batcher.run(batch)
        work_items |= by_key(item for items in answers[len(paths) :] for item in items or ())
        for path, project in zip(paths, answers, strict=False):
            if project is None:
                raise incomplete(f"the project {path} vanished during the read")
            self._projects[path] = Namespace.of("project", project)
        if vanished := [key for key in lacking if key not in work_items]:
            raise incomplete(f"{vanished[0]} vanished during the read")
        for key in issues.keys() & work_items.keys():
            if work_items[key]["widgets"] is None:
                refuse_fine_grained(self.token, "the issues' links and fields")
                raise incomplete(f"the links and fields of {key} are missing", _IF_STILL_MISSING)
            issues[key]["workItemId"] = work_items[key]["id"]
            issues[key]["promotedToEpicUrl"] = work_items[key].get("promotedToEpicUrl")
            for widget in work_items[key]["widgets"]:
                issues[key] |= widget

    def _require_paid_parts(self, issues: Collection[Node]) -> None:
        """What is not licensed is absent.

        What is there but null may have been kept from the token.
        """
        for issue in issues:
            parts = {"linkedItems": "links", "customFieldValues": "custom fields"}
            if issue.get("weight") is not None:  # so there is a licence, and with it a status
                parts["status"] = "statuses"
            for name, spoken in parts.items():
                if name in issue and issue[name] is None:
                    refuse_fine_grained(self.token, f"the issues' {spoken}")

    def _may_have_widgets(self, issue: Node) -> bool:
        """With no licence there are no fields, and no blocking links but those left from a trial."""
        return self.licensed or issue["type"] == "TASK" or bool(issue.get("blockedByCount"))

    def _complete_lists(self, issues: dict[str, Node]) -> None:
        cut = [
            (key, name)
            for key, issue in issues.items()
            for name in _NESTED_LISTS
            if name in issue and is_cut(issue[name])
        ]
        batch = [
            (
                queries.all_linked_items(issues[key]["workItemId"])
                if name == "linkedItems"
                else queries.whole_list(
                    key,
                    name,
                    queries.MESSAGE if name == "notes" and "activity" in issues[key] else "",
                )
            )
            for key, name in cut
        ]
        for (key, name), nodes in zip(cut, self.batcher.run(batch), strict=True):
            if nodes is None:
                raise incomplete(
                    f"the {_NESTED_LISTS[name]} of {key} are missing", _IF_STILL_MISSING
                )
            issues[key][name] = {"pageInfo": {"hasNextPage": False}, "nodes": nodes}

    def _ticket(self, issue: Node, project: Namespace) -> Ticket:
        ticket = with_planning(to_ticket(issue, project, self.site, self.stages), issue, self.zone)
        cost_field = None if cost_is_weight(self.settings) else self.settings.cost.field
        return replace(
            ticket,
            estimate=value_of(issue, cost_field) if cost_field else ticket.estimate,
            fields={name: value_of(issue, name) for name in self.settings.wanted_fields},
            trusted=self.members.trusts(issue, project),
        )
