"""One complete read of the backlog, with checks for wrong settings that GitLab answers with an
empty result.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date, datetime, time
from itertools import chain

from connector.base.errors import InputError
from connector.base.text import counted, fold
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Snapshot, Ticket
from connector.tickets.versions import Version, planned_version
from connector.trackers.base import Progress
from connector.trackers.gitlab import queries
from connector.trackers.gitlab.client import Node
from connector.trackers.gitlab.epics import epic_warnings, read_epics
from connector.trackers.gitlab.fields import cost_is_weight, require_field_support, require_fields
from connector.trackers.gitlab.graphql import PAGE, EnumValue, is_cut, nodes_of
from connector.trackers.gitlab.issues import Issues, by_key
from connector.trackers.gitlab.milestones import versions_of
from connector.trackers.gitlab.own_issues import (
    lost_summaries,
    own_keys,
    own_queries,
    where_they_are,
)
from connector.trackers.gitlab.queries import CLOSED, KEY, OPEN, issues_in
from connector.trackers.gitlab.translation import ARCHIVED, BLOCKS, has_moved, label_titles
from planner.model.words import did_you_mean

# Some tiers list no work items for a group, and those that are lacking get asked for by number.
_MAY_BE_MISSING = ("work items", "pins")


class BacklogReader:
    def __init__(self, issues: Issues, labels: PlanLabels) -> None:
        self._issues = issues
        self._labels = labels
        self._settings = issues.settings
        self._site = issues.site
        self._scope = issues.site.scope
        self._filter = queries.backlog_filter(issues.table)
        self._selection = issues.selection()

    def read(self, progress: Progress) -> Snapshot:
        require_team_source(self._issues)
        require_field_support(self._settings, self._site)
        lists = self._first_lists(progress)
        backlog = by_key(lists["backlog"])
        if not backlog:
            require_narrowing(self._issues)
        self._issues.note_licence(backlog, lists["work items"])
        versions = versions_of(lists["milestones"])
        version = planned_version(
            self._settings.release.version, versions, f"{self._settings.origin}: [release] version"
        )
        labelled, in_version, closed_items = self._closed_in_release(lists["pins"], version)
        nodes = backlog | labelled | in_version

        created = own_keys(self._site, lists["own"])
        commented = (issue for issue in lists["recent"] if self._has_bot_comment(issue))
        strays = by_key(chain(lists["proposed"], commented)).keys() - nodes.keys()
        nodes |= by_key(self._issues.find(strays | (set(created) - nodes.keys())).values())
        own = where_they_are(self._issues, created, nodes)
        nodes |= {key: issue for key, issue in own.items() if key not in nodes}
        in_scope = backlog.keys() | self._in_scope_now(strays)

        tickets = self._issues.tickets(nodes, [*lists["work items"], *closed_items])
        require_fields(self._settings, self._site, list(backlog.values()))
        require_weights(self._issues, list(backlog.values()))
        # The closed original of a moved issue keeps its labels, but its copy is the one that
        # counts.
        tickets = {key: ticket for key, ticket in tickets.items() if not has_moved(nodes[key])}
        archived = [ticket for ticket in tickets.values() if self._is_archived(ticket)]
        current = {key: ticket for key, ticket in tickets.items() if not self._is_archived(ticket)}
        planned = [
            ticket
            for key, ticket in current.items()
            if (
                key in in_scope
                if ticket.is_open
                else key in in_version or self._is_in_release(ticket)
            )
        ]
        home = self._home(planned)
        members = [nodes[ticket.key] for ticket in planned] if self._settings.wants_epics else []
        epics = read_epics(self._issues, members, home)
        outside = (current[key] for key in sorted((strays & current.keys()) - in_scope))
        return Snapshot(
            tickets=tuple(planned),
            departed=tuple(filter(self._has_traces, outside)),
            own_issues=tuple(current[key] for key in own if key in current),
            home=home,
            link_types=(BLOCKS,),
            warnings=(
                *self._archive_warnings(ticket for ticket in archived if ticket.key in in_scope),
                *lost_summaries(
                    self._settings.name,
                    (nodes[key] for key in created if key in nodes),
                    own.values(),
                ),
                *self._move_warnings(labelled.values(), nodes.keys()),
                *self._issues.stages.doubts(planned, home),
                *epic_warnings(self._issues, members, epics),
            ),
            versions=versions,
            epics=epics,
        )

    def own_issues(self) -> tuple[Ticket, ...]:
        created = own_keys(self._site, chain(*self._issues.run_all(own_queries(self._site))))
        present = where_they_are(self._issues, created, self._issues.find(created))
        return tuple(
            ticket
            for ticket in self._issues.tickets(present).values()
            if not self._is_archived(ticket)
        )

    def traces(self, progress: Progress) -> list[Ticket]:
        """GitLab cannot list issues by who commented on them, so this reads them all."""
        everything = issues_in(self._scope, {}, self._selection)
        answers = self._issues.batcher.run(
            [everything], lambda count: progress(f"Read {counted(count, 'issue')}")
        )
        (issues,) = self._issues.required(answers)
        likely = (
            issue
            for issue in issues
            if self._has_bot_comment(issue)
            or is_cut(issue["labels"])
            or self._labels.proposed in label_titles(issue)
        )
        tickets = self._issues.tickets(by_key(likely)).values()
        return [ticket for ticket in tickets if ticket.comments or self._labels.is_proposed(ticket)]

    def _first_lists(self, progress: Progress) -> dict[str, list[Node]]:
        """The small lists travel with the backlog's own pages, and so cost no request."""
        widgets = self._issues.widgets_wanted()
        narrowed = self._issues.table.labels or self._issues.table.milestone
        # An issue that leaves the backlog has just been edited, so the latest edits show where
        # comments are stranded.
        recent = {"state": OPEN, "sort": EnumValue("UPDATED_DESC")}
        commenters = queries.nested("notes", "author { username }", queries.COMMENTS_ONLY)
        wanted = {
            "backlog": [issues_in(self._scope, self._filter, self._selection)],
            "work items": (
                [queries.work_items_in(self._scope, self._filter, widgets)] if widgets else []
            ),
            "own": own_queries(self._site),
            "proposed": [
                issues_in(self._scope, {"state": OPEN, "labelName": [self._labels.proposed]}, KEY)
            ],
            "pins": [queries.labels_in(self._scope, "pinned")],
            "milestones": (
                [queries.milestones_in(self._scope)] if self._settings.release.version else []
            ),
            "recent": (
                [issues_in(self._scope, recent, f"{KEY} {commenters}", most=PAGE)]
                if narrowed
                else []
            ),
        }
        named = [(name, query) for name, batch in wanted.items() for query in batch]
        answers = self._issues.batcher.run(
            [query for _, query in named], lambda count: progress(f"Read {counted(count, 'issue')}")
        )
        lists: dict[str, list[Node]] = {name: [] for name in wanted}
        for (name, _), answer in zip(named, answers, strict=True):
            lists[name] += (
                (answer or []) if name in _MAY_BE_MISSING else self._issues.required([answer])[0]
            )
        return lists

    def _closed_in_release(
        self, labels: list[Node], version: Version | None
    ) -> tuple[dict[str, Node], dict[str, Node], list[Node]]:
        """The closed issues with one of the plan's labels, those in its milestone, and the latter's
        work items.
        """
        pins = self._labels.as_typed(
            Ticket("", labels=tuple(label["title"] for label in labels)), "pinned"
        )
        wanted = sorted({self._labels.proposed, self._labels.pinned, *pins})
        closed = {"state": CLOSED, "types": queries.ISSUES_ONLY}
        selection = self._issues.closed_selection()
        batch = [
            issues_in(self._scope, closed | {"labelName": [label]}, selection) for label in wanted
        ]
        if version and self._issues.table.milestone in (None, version.name):
            finished = self._filter | closed | {"milestoneTitle": [version.name]}
            batch.append(issues_in(self._scope, finished, selection))
            if self._issues.licensed and (widgets := self._issues.widgets_wanted()):
                batch.append(queries.work_items_in(self._scope, finished, widgets))
        answers = self._issues.batcher.run(batch)
        count = len(wanted)
        labelled = by_key(chain(*self._issues.required(answers[:count])))
        in_version = by_key(chain(*self._issues.required(answers[count : count + 1])))
        return (
            labelled,
            in_version,
            [item for items in answers[count + 1 :] for item in items or ()],
        )

    def _in_scope_now(self, keys: Collection[str]) -> set[str]:
        """Asks again, because an issue that changes between two pages can be missing from the first
        read.
        """
        batch = [query for _, query in queries.by_number(keys, KEY, self._filter)]
        return set(by_key(chain(*self._issues.run_all(batch))))

    def _has_bot_comment(self, issue: Node) -> bool:
        """Also true if there are comments beyond the first page, since one may be the bot's."""
        authors = (note["author"] for note in nodes_of(issue["notes"]))
        return is_cut(issue["notes"]) or any(
            self._site.is_bot(a) or self._site.is_ghost(a) for a in authors
        )

    def _is_archived(self, ticket: Ticket) -> bool:
        """A group's archived projects are nobody's work any more."""
        return self._scope.is_group and ticket.is_open and ticket.read_only == ARCHIVED

    def _is_in_release(self, ticket: Ticket) -> bool:
        return self._scope.holds(ticket.project) and self._labels.is_proposed_or_pinned(ticket)

    def _has_traces(self, ticket: Ticket) -> bool:
        return ticket.is_open and bool(ticket.comments or self._labels.is_proposed(ticket))

    def _home(self, planned: list[Ticket]) -> str:
        if self._site.summary_project or not self._scope.is_group:
            return (self._site.summary_project or self._scope).path
        sizes = Counter(ticket.project for ticket in planned if ticket.read_only != ARCHIVED)
        return min(sizes, key=lambda project: (-sizes[project], project), default="")

    def _move_warnings(self, labelled: Iterable[Node], read: Collection[str]) -> Iterator[str]:
        """A summary remembers the proposal, and with that a sync follows an issue that has moved."""
        if self._settings.write.summary:
            return
        for issue in labelled:
            copy = (issue["movedTo"] or {}).get("reference")
            if (
                has_moved(issue)
                and copy not in read
                and self._labels.proposed in label_titles(issue)
            ):
                yield (
                    f"{issue['reference']} was proposed, and has moved out of the backlog"
                    f'{f", to {copy}" if copy else ""}. Take "{self._labels.proposed}" off both.'
                )

    def _archive_warnings(self, archived: Iterable[Ticket]) -> tuple[str, ...]:
        if self._scope.archived:
            return (
                (
                    f"{self._scope.path} is archived, so nothing can be written to it. Unarchive it"
                    " to sync."
                ),
            )
        return tuple(
            f"{project} is archived, so the plan leaves out its {counted(count, 'open issue')}."
            for project, count in sorted(Counter(ticket.project for ticket in archived).items())
        )


def require_team_source(issues: Issues) -> None:
    teams = issues.settings.teams
    if teams and fold(teams.by) == "component":
        raise InputError(
            f'{issues.settings.origin}: [teams] by: GitLab has no components. Write "label",'
            ' "project", "assignee", or the name of a custom field. For a field that is called'
            " Component, write its number."
        )


def require_weights(issues: Issues, backlog: Sequence[Node]) -> None:
    """Refuse settings that name the weight where there is none.

    If it is only the default, labels serve.
    """
    settings = issues.settings
    if not (settings.cost.field and cost_is_weight(settings) and backlog):
        return
    if any(issue.get("weight") is not None for issue in backlog):
        return
    if "WEIGHT" not in issues.widget_types(backlog[0]["reference"]):
        raise InputError(
            f"{settings.origin}: [cost] field: weights need Premium or Ultimate, which"
            f" {issues.site.scope.path} does not have. Remove the setting, and use labels such as"
            " weight::5 or annotation lines instead."
        )


def require_narrowing(issues: Issues) -> None:
    """For an empty backlog, which is how GitLab answers a misspelt label or milestone."""
    scope = issues.site.scope
    problems = []
    filters = [
        ("labels", label, "labelName") for label in issues.table.labels if not label.endswith("::*")
    ]
    filters += (
        [("milestone", issues.table.milestone, "milestoneTitle")] if issues.table.milestone else []
    )
    for setting, name, issue_filter in filters:
        listing = queries.labels_in(scope) if setting == "labels" else queries.milestones_in(scope)
        # A group does not list its projects' own labels, so an issue that has the name is proof
        # too.
        with_name = queries.issues_in(scope, {issue_filter: [name]}, queries.KEY, most=1)
        nodes, issues_with_it = issues.batcher.run([listing, with_name])
        known = [node["title"] for node in nodes or ()]
        if nodes is not None and not issues_with_it and name not in known:
            problems.append(
                f"{issues.settings.origin}: [gitlab] {setting}: {scope.path} has no"
                f' {setting.rstrip("s")} "{name}".'
                + (did_you_mean(name, known) or " Write it exactly as GitLab shows it.")
            )
    if problems:
        raise InputError(*problems)


def closed_since(issues: Issues, since: date) -> list[Ticket]:
    """The issues from which the forecast learns."""
    site = issues.site
    require_field_support(issues.settings, site)
    start = datetime.combine(since, time(), issues.zone).isoformat()
    filters = queries.backlog_filter(issues.table) | {"state": queries.CLOSED, "closedAfter": start}
    batch = [
        queries.issues_in(
            site.scope, filters, f"{issues.closed_selection(comments=False)} closedAt"
        )
    ]
    # Only its work item tells that an issue was promoted to an epic, and so not finished.
    if site.has_whole_work_items and issues.licensed and (widgets := issues.widgets_wanted()):
        batch.append(queries.work_items_in(site.scope, filters, widgets))
    answers = issues.batcher.run(batch)
    closed = by_key(issues.required(answers[:1])[0])
    work_items = [item for items in answers[1:] for item in items or ()]
    needs_all = not cost_is_weight(issues.settings)
    return list(issues.tickets(closed, work_items if work_items or needs_all else None).values())
