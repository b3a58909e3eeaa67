"""One complete read of the backlog, with checks for wrong settings that GitLab passes over."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from connector.base.errors import InputError
from connector.base.text import counted
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Snapshot, Ticket
from connector.tickets.versions import Version, planned_version
from connector.trackers.base import Progress
from connector.trackers.gitlab import queries
from connector.trackers.gitlab.client import PAGE, Node
from connector.trackers.gitlab.fields import (
    WITHOUT_WEIGHTS,
    cost_is_weight,
    require_field_support,
    require_fields,
    value_of,
)
from connector.trackers.gitlab.graphql import Query, by_key, is_cut, joined, nodes_of
from connector.trackers.gitlab.issues import IssueFinder
from connector.trackers.gitlab.own_issues import (
    lost_summaries,
    own_keys,
    own_queries,
    where_they_are,
)
from connector.trackers.gitlab.queries import (
    CLOSED,
    KEY,
    LAST_CHANGED_FIRST,
    OPEN,
    issues_in,
    of_planned_type,
)
from connector.trackers.gitlab.site import GitLabSite
from connector.trackers.gitlab.translation import (
    ARCHIVED,
    BLOCKS,
    epic_ticket,
    has_moved,
    label_titles,
    versions_of,
    widgets_of,
)
from planner.model.words import did_you_mean, listed

# Some tiers list no work items for a group, and those that are lacking get asked for by number.
_MAY_BE_MISSING = ("work items", "pins")
_MOST_CONFIDENTIAL = 1000  # closed ones; an issue that has just become so is among the last changed


def may_have_bot_comment(issue: Node, site: GitLabSite) -> bool:
    """Tell whether an issue has a comment by the bot, or more comments than its page shows."""
    if is_cut(issue["notes"]):
        return True
    authors = (note["author"] for note in nodes_of(issue["notes"]))
    return any(site.is_bot(author) or site.is_ghost(author) for author in authors)


def counting(progress: Progress) -> Callable[[int], None]:
    """Make a listener that tells how many issues have been read."""
    return lambda count: progress(f"Read {counted(count, 'issue')}")


def is_shelved(ticket: Ticket, site: GitLabSite) -> bool:
    """Tell whether a ticket is open in one of a group's archived projects, so nobody's work."""
    return site.scope.is_group and ticket.is_open and ticket.read_only == ARCHIVED


class BacklogReader:
    """Reads the open backlog, the release's finished issues, and the bot's own issues."""

    def __init__(self, finder: IssueFinder, labels: PlanLabels) -> None:
        self._finder = finder
        self._labels = labels
        self._settings = finder.settings
        self._table = finder.table
        self._site = finder.site
        self._scope = finder.site.scope
        self._filter = queries.backlog_filter(finder.table)

    def read(self, progress: Progress, planned_name: str) -> Snapshot:
        """Read it all, or raise. A `planned_name` stands in for [release] version."""
        finder = self._finder
        require_field_support(self._settings, self._site)
        lists = self._open_lists(progress)
        backlog = by_key(of_planned_type(lists["backlog"]))
        if not backlog:
            self._require_known_filters()
        finder.note_licence(backlog, lists["work items"])

        versions = versions_of(lists["milestones"])
        version = None
        with suppress(InputError):  # the mapping reports a wrong name
            wanted = planned_name or self._settings.release.version
            version = planned_version(wanted, versions, "", or_released=True)
        closed = self._closed_lists(lists["pins"], version)
        labelled = by_key(of_planned_type(closed["labelled"]))
        in_version = by_key(of_planned_type(closed["in version"]))
        nodes = backlog | labelled | in_version

        created = own_keys(self._site, lists["own"])
        commented = [issue for issue in lists["recent"] if may_have_bot_comment(issue, self._site)]
        strays = by_key(lists["proposed"] + commented).keys() - nodes.keys()
        unread = strays | (set(created) - nodes.keys())
        nodes |= by_key(finder.find(unread).values())
        own = where_they_are(finder, created, nodes)
        for key, issue in own.items():
            nodes.setdefault(key, issue)
        in_scope = backlog.keys() | self._in_scope_now(strays)

        tickets = finder.tickets(nodes, lists["work items"] + closed["work items"])
        require_fields(self._settings, self._site, list(backlog.values()))
        self._require_weights(backlog)
        shelved = {key for key, ticket in tickets.items() if is_shelved(ticket, self._site)}
        # The closed original of a moved issue keeps its labels, but only its copy counts.
        moved = {key for key, issue in nodes.items() if has_moved(issue)}
        left_out = shelved | moved
        current = {key: ticket for key, ticket in tickets.items() if key not in left_out}

        planned = [t for t in current.values() if self._is_planned(t, in_scope, in_version)]
        outside = [current[key] for key in sorted(strays - in_scope) if key in current]
        home = self._home(planned)
        members = []
        if self._settings.wants_epics:
            members = [nodes[ticket.key] for ticket in planned]
        epics = self._epics_of(members, home)
        originals = [nodes[key] for key in created if key in nodes]
        notices = (
            *self._archive_notices(tickets[key] for key in shelved & in_scope),
            *lost_summaries(self._settings.name, originals, own.values()),
            *self._move_notices(labelled.values(), nodes.keys()),
            *finder.stages.doubts(planned, home),
            *self._epic_notices(members, epics),
        )
        return Snapshot(
            tickets=tuple(planned),
            departed=tuple(filter(self._has_traces, outside)),
            own_issues=tuple(current[key] for key in own if key in current),
            home=home,
            link_types=(BLOCKS,),
            notices=notices,
            versions=versions,
            epics=epics,
            closed_confidential=tuple(by_key(lists["closed confidential"])),
        )

    def _open_lists(self, progress: Progress) -> dict[str, list[Node]]:
        """Read the backlog. The small lists travel with its pages, and so cost no request."""
        scope = self._scope
        proposed = {"state": OPEN, "labelName": [self._labels.proposed]}
        secret = {"state": CLOSED, "confidential": True, "sort": LAST_CHANGED_FIRST}
        wanted = {
            "backlog": [issues_in(scope, self._filter, self._finder.selection())],
            "work items": [],
            "own": own_queries(self._site),
            "proposed": [issues_in(scope, proposed, KEY)],
            "closed confidential": [issues_in(scope, secret, KEY, most=_MOST_CONFIDENTIAL)],
            "pins": [queries.labels_in(scope, "pinned")],
            "milestones": [],
            "recent": [],
        }
        if widgets := self._finder.widget_selection():
            wanted["work items"].append(queries.work_items_in(self._site, self._filter, widgets))
        if self._settings.release.version:
            wanted["milestones"].append(queries.milestones_in(scope))
        if self._table.labels or self._table.milestone:
            # An issue that leaves the backlog has just been edited, so the latest edits show where
            # comments are stranded.
            recent = {"state": OPEN, "sort": LAST_CHANGED_FIRST}
            commenters = queries.nested("notes", "author { username }", queries.COMMENTS_ONLY)
            wanted["recent"].append(issues_in(scope, recent, f"{KEY} {commenters}", most=PAGE))
        return self._run_named(wanted, progress)

    def _closed_lists(self, labels: list[Node], version: Version | None) -> dict[str, list[Node]]:
        """Read the closed issues that have one of the plan's labels, or are in its milestone."""
        scope = self._scope
        titles = tuple(label["title"] for label in labels)
        pins = self._labels.as_typed(Ticket("", labels=titles), "pinned")
        selection = self._finder.closed_selection()
        closed = {"state": CLOSED}
        wanted: dict[str, list[Query]] = {"labelled": [], "in version": [], "work items": []}
        for label in sorted({self._labels.proposed, self._labels.pinned, *pins}):
            wanted["labelled"].append(issues_in(scope, closed | {"labelName": [label]}, selection))
        if version and self._table.milestone in (None, version.name):
            finished = self._filter | closed | {"milestoneTitle": [version.name]}
            wanted["in version"].append(issues_in(scope, finished, selection))
            widgets = self._finder.widget_selection()
            if widgets and self._finder.licensed:
                wanted["work items"].append(queries.work_items_in(self._site, finished, widgets))
        return self._run_named(wanted, lambda _: None)

    def _run_named(
        self, wanted: Mapping[str, list[Query]], progress: Progress
    ) -> dict[str, list[Node]]:
        """Run all the queries together, and join the answers under each name."""
        batch = []
        for named in wanted.values():
            batch += named
        answers = self._finder.batcher.run(batch, counting(progress))
        lists = {}
        for name, named in wanted.items():
            own = [answers.pop(0) for _ in named]
            if name in _MAY_BE_MISSING:
                lists[name] = joined(own)
            else:
                lists[name] = self._finder.required(own)
        return lists

    def _in_scope_now(self, keys: Collection[str]) -> set[str]:
        """Ask again which are in scope: an issue that changes between two pages can be missed."""
        issues = self._finder.run_all(queries.by_number(keys, f"{KEY} type", self._filter))
        return set(by_key(of_planned_type(issues)))

    def _is_planned(
        self, ticket: Ticket, in_scope: Collection[str], in_version: Collection[str]
    ) -> bool:
        if ticket.is_open:
            return ticket.key in in_scope
        if ticket.key in in_version:
            return True
        return self._scope.holds(ticket.project) and self._labels.is_proposed_or_pinned(ticket)

    def _has_traces(self, ticket: Ticket) -> bool:
        if not ticket.is_open:
            return False
        return bool(ticket.comments) or self._labels.is_proposed(ticket)

    def _home(self, planned: list[Ticket]) -> str:
        """Choose the project for a new summary: in a group, the one with the most issues."""
        if self._site.summary_project:
            return self._site.summary_project.path
        if not self._scope.is_group:
            return self._scope.path
        sizes = Counter(ticket.project for ticket in planned if ticket.read_only != ARCHIVED)
        return min(sizes, key=lambda project: (-sizes[project], project), default="")

    def _epics_of(self, members: Sequence[Node], home: str) -> tuple[Ticket, ...]:
        """Read each epic once, through one of its issues.

        A group's own list of epics is charged in full for each number, and refused from twelve on.
        """
        member_of: dict[str, str] = {}
        for issue in members:
            if issue.get("epic"):
                member_of.setdefault(issue["epic"]["reference"], issue["reference"])
        batch = queries.by_number(member_of.values(), queries.EPIC)
        count = len(batch)
        if self._settings.wealth.raters and self._site.has_custom_fields:
            batch += queries.epic_fields(member_of)
        answers = self._finder.batcher.run(batch)
        parents = [issue["epic"] for issue in joined(answers[:count])]
        epics = by_key(filter(None, parents))
        widgets = {}
        for item in joined(answers[count:]):
            if item["namespace"]:
                widgets[f"{item['namespace']['fullPath']}&{item['iid']}"] = widgets_of(item)
        tickets = []
        for key, epic in sorted(epics.items()):
            own = widgets.get(key, {})
            fields = {name: value_of(own, name) for name in self._settings.wanted_fields}
            tickets.append(replace(epic_ticket(epic, home), fields=fields))
            self._finder.urls[key] = epic["webUrl"]
        return tuple(tickets)

    def _epic_notices(self, members: Sequence[Node], epics: Sequence[Ticket]) -> Iterator[str]:
        if self._site.enterprise and any("epic" not in issue for issue in members):
            yield (
                f"{self._site.name}, does not tell an issue's epic, "
                "so no business value comes from epics."
            )
            return
        known = {epic.key for epic in epics}
        hidden = []
        for issue in members:
            if issue.get("hasEpic") and (issue["epic"] or {}).get("reference") not in known:
                hidden.append(issue["reference"])
        if hidden and self._finder.licensed:
            yield (
                f"The token cannot see the epic of {counted(len(hidden), 'issue')}, "
                f"so no business value comes from it: {listed(hidden)}. "
                "Give its account a role on the epic's group."
            )

    def _move_notices(self, labelled: Iterable[Node], read: Collection[str]) -> Iterator[str]:
        """Warn of proposed issues that moved away, unless a summary lets a sync follow them."""
        if self._settings.write.summary:
            return
        proposed = self._labels.proposed
        for issue in filter(has_moved, labelled):
            copy = (issue["movedTo"] or {}).get("reference")
            if copy not in read and proposed in label_titles(issue):
                where = f", to {copy}" if copy else ""
                yield (
                    f"{issue['reference']} was proposed, and has moved out of the backlog{where}. "
                    f'Take "{proposed}" off both.'
                )

    def _archive_notices(self, shelved: Iterable[Ticket]) -> Iterator[str]:
        if self._scope.archived:
            yield (
                f"{self._scope.path} is archived, so nothing can be written to it. "
                "Unarchive it to sync."
            )
        counts = Counter(ticket.project for ticket in shelved)
        for project, count in sorted(counts.items()):
            issues = counted(count, "open issue")
            yield f"{project} is archived, so the plan leaves out its {issues}."

    def _require_weights(self, backlog: Mapping[str, Node]) -> None:
        """Refuse settings that name the weight where there is none. Unnamed, labels serve."""
        settings = self._settings
        if not (settings.cost.field and cost_is_weight(settings) and backlog):
            return
        if any(issue.get("weight") is not None for issue in backlog.values()):
            return
        if "WEIGHT" not in self._finder.widget_types(next(iter(backlog))):
            raise InputError(
                f"{settings.origin}: [cost] field: weights need Premium or Ultimate, "
                f"which {self._scope.path} does not have. {WITHOUT_WEIGHTS}"
            )

    def _require_known_filters(self) -> None:
        """Refuse a misspelt label or milestone, which GitLab answers with an empty backlog."""
        problems: list[str] = []
        for label in self._table.labels:
            if not label.endswith("::*"):
                problems += self._if_unknown("labels", label)
        if self._table.milestone:
            problems += self._if_unknown("milestone", self._table.milestone)
        if problems:
            raise InputError(*problems)

    def _if_unknown(self, setting: str, name: str) -> Iterator[str]:
        scope = self._scope
        noun, argument, listing = {
            "labels": ("label", "labelName", queries.labels_in),
            "milestone": ("milestone", "milestoneTitle", queries.milestones_in),
        }[setting]
        # A group does not list its projects' own labels, so an issue that has one is proof too.
        with_name = issues_in(scope, {argument: [name]}, KEY, most=1)
        nodes, issues = self._finder.batcher.run([listing(scope), with_name])
        known = [node["title"] for node in nodes or ()]
        if nodes is not None and not issues and name not in known:
            fix = did_you_mean(name, known) or " Write it exactly as GitLab shows it."
            problem = f'{scope.path} has no {noun} "{name}".{fix}'
            yield f"{self._settings.origin}: [gitlab] {setting}: {problem}"
