"""One complete read of the backlog."""

from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from functools import cache, partial
from itertools import islice

from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Kind, LinkType, Snapshot, Stage, Ticket
from connector.trackers.base import Progress
from connector.trackers.jira import cautions, jql
from connector.trackers.jira.changelog import last_status_change
from connector.trackers.jira.client import JiraRefusal, Json
from connector.trackers.jira.comments import CommentReader
from connector.trackers.jira.own_issues import Issues, OwnIssues
from connector.trackers.jira.paging import OnCount, incomplete
from connector.trackers.jira.search import by_key
from connector.trackers.jira.translation import Translator, is_archived, issue_type, project_of
from planner import natural_key

# The ids of the issues on which the index knows of a marked comment; None rules out no issue.
Marked = Callable[[], set[str] | None]

_MOST_ARCHIVED = 5  # each costs a request in every run


class BacklogReader:
    def __init__(self, translator: Translator, comments: CommentReader, labels: PlanLabels) -> None:
        self._search = translator.site.search
        self._translator = translator
        self._comments = comments
        self._settings = translator.settings
        self._labels = labels
        self._site = translator.site
        self._jql = translator.site.settings.jql
        self._fields = [*translator.requested_fields, "comment"]
        self._own = OwnIssues(translator, self._with)
        self._closed_ends: dict[str, Ticket] = {}
        self.last_read: Collection[Json] = ()

    def snapshot(self, link_types: tuple[LinkType, ...] | None, progress: Progress) -> Snapshot:
        narrowing = jql.narrowing(self._jql, self._settings.origin)
        marked = cache(partial(self._marked, jql.OPEN))
        ours = jql.proposed_or_pinned(self._labels)
        others = self._labelled(ours)
        issues = self._open_in_scope(narrowing, _counting(progress))
        in_scope = set(issues)
        issues = self._refreshed(issues, filter(self._was_written_to, issues.values()))
        # The index can briefly miss a finished issue, whose points would then be spent again.
        if self._site.cloud:
            others += self._labelled(ours, jql.CLOSED)
        if narrowing:
            others += marked() or ()
        in_version = self._in_version(narrowing)
        others += in_version
        # With no narrowing, all open issues are at hand, and a closed summary matters only if none
        # is open.
        wants_own = self._settings.write.summary is True and (
            narrowing or not self._own.open_summaries(issues.values())
        )
        issues = (
            self._own.added_to(issues, others, thorough=False)
            if wants_own
            else self._with(issues, others)
        )
        self._refuse_missing_fields(issues.values())

        tickets = self._tickets(issues, marked)
        self.last_read = issues.values() if self._settings.commands else ()
        self._closed_ends = {
            end.key: end for i in issues.values() for end in self._translator.closed_link_ends(i)
        }
        unsure = [
            t
            for t in tickets
            if t.is_open and t.id not in in_scope and (self._is_labelled(t) or t.comments)
        ]
        departed = self._confirm_departed(unsure, narrowing)
        in_scope |= {ticket.id for ticket in unsure} - departed
        backlog = tuple(
            t
            for t in tickets
            if (t.id in in_scope if t.is_open else self._is_labelled(t) or t.id in in_version)
        )
        return Snapshot(
            tickets=backlog,
            departed=tuple(
                t
                for t in tickets
                if t.id in departed and (self._labels.is_proposed(t) or t.comments)
            ),
            own_issues=self._own_among(tickets, issues),
            home=self._site.home,
            link_types=link_types,
            warnings=self._warnings(backlog, issues),
            versions=self._translator.versions.all,
            epics=self._epics(backlog, tickets) if self._settings.wants_epics else (),
            priorities=(
                self._translator.names.priority_order() if self._settings.wants_priorities else ()
            ),
        )

    def traces(self, progress: Progress) -> list[Ticket]:
        """All open issues are looked at, because the index may not know yet what the last sync
        wrote.
        """
        marked = self._marked()
        count = _counting(progress)
        issues = self._by_id(
            self._search.backlog(
                self._site.query("" if marked is None else jql.OPEN), self._fields, count
            )
        )
        issues = self._refreshed(issues, issues.values())
        labelled = self._labelled(jql.one_of("labels", [self._labels.proposed]))
        issues = self._with(issues, [*labelled, *(marked or ())])
        self._refuse_missing_fields(issues.values())
        return [
            t
            for t in self._tickets(issues, lambda: None)
            if self._labels.is_proposed(t) or t.comments
        ]

    def own_issues(self, created: Collection[str]) -> tuple[Ticket, ...]:
        issues = self._own.added_to({}, created, thorough=True)
        return self._own_among(self._tickets(issues, lambda: None), issues)

    def fetch(self, keys: Collection[str]) -> dict[str, Ticket]:
        fields = self._translator.requested_fields
        found = by_key(self._search, keys, fields)
        # No search finds an archived issue, but it can be read by itself.
        missing = [key for key in keys if key not in found and self._is_key_here(key)]
        for key in sorted(missing, key=lambda key: (key in self._closed_ends, key))[
            :_MOST_ARCHIVED
        ]:
            for issue in self._search.one_by_one([key], fields):
                found[key] = issue
        # Any other would block for ever, though the links to it show it closed.
        closed = {key: self._closed_ends[key] for key in keys if key in self._closed_ends}
        tickets = {key: self._translator.ticket(issue) for key, issue in found.items()}
        doubt = self._translator.names.doubt
        return closed | {
            key: replace(t, doubt=doubt(t, found[key]["fields"])) for key, t in tickets.items()
        }

    def history(self, since: date) -> list[Ticket]:
        narrowing = jql.narrowing(self._jql, self._settings.origin)
        fields = [field for field in self._translator.requested_fields if field != "issuelinks"]
        # Jira reads a date in the account's time zone, so the query starts early.
        start = jql.quoted(str(since - timedelta(days=2)))
        resolved = f"resolved >= {start}"
        issues: list[Json] = []
        if self._site.cloud:
            with suppress(JiraRefusal):
                closed = jql.all_of(jql.CLOSED, f"statusCategoryChangedDate >= {start}")
                query = self._site.query(f"({resolved} OR ({closed}))", narrowing)
                issues = self._search.issues(query, [*fields, "statuscategorychangedate"])
        issues = issues or self._resolved_or_not(resolved, f"updated >= {start}", narrowing, fields)
        return [
            t for t in self._translator.tickets(issues) if t.finished_on and t.finished_on >= since
        ]

    def _resolved_or_not(
        self, resolved: str, updated: str, narrowing: str, fields: list[str]
    ) -> list[Json]:
        """Many workflows set no resolution, and so no date.

        Then only the history tells when an issue was closed.
        """
        undated = jql.all_of(jql.CLOSED, "resolution is EMPTY", updated)
        try:
            issues = self._search.issues(
                self._site.query(f"({resolved} OR ({undated}))", narrowing), fields
            )
        except JiraRefusal:
            return self._search.issues(self._site.query(resolved, narrowing), fields)
        if dateless := {
            str(i["id"]): i["fields"] for i in issues if not i["fields"].get("resolutiondate")
        }:
            for issue in self._search.with_changelogs(self._site.query(undated, narrowing)):
                dateless.get(str(issue["id"]), {})["statuscategorychangedate"] = last_status_change(
                    issue
                )
        return issues

    def _is_key_here(self, key: str) -> bool:
        project, _, number = key.rpartition("-")
        return project in self._site.projects and number.isascii() and number.isdecimal()

    def _in_version(self, narrowing: str) -> set[str]:
        ids = self._translator.versions.planned_ids(self._settings.release.version)
        query = self._site.query(jql.one_of("fixVersion", ids), narrowing)
        return set(self._search.ids(query)) if ids else set()

    def _epics(self, backlog: Iterable[Ticket], at_hand: Iterable[Ticket]) -> tuple[Ticket, ...]:
        keys = {ticket.parent for ticket in backlog if ticket.parent and ticket.kind is Kind.ISSUE}
        epics = [ticket for ticket in at_hand if ticket.key in keys]
        others = sorted(keys.difference(epic.key for epic in epics))
        epics += map(
            self._translator.ticket, self._search.fresh(others, self._translator.requested_fields)
        )
        return tuple(
            replace(epic, kind=Kind.EPIC)
            for epic in sorted(epics, key=lambda epic: natural_key(epic.key))
        )

    def _is_labelled(self, ticket: Ticket) -> bool:
        return self._labels.is_proposed_or_pinned(ticket)

    def _labelled(self, by_label: str, *clauses: str) -> list[str]:
        """Where labels cannot be searched for, the ids of all the issues that could have them."""
        try:
            return self._search.ids(self._site.query(*clauses, by_label))
        except JiraRefusal:
            return self._search.ids(self._site.query(*clauses))

    def _marked(self, *clauses: str) -> set[str] | None:
        try:
            return set(self._search.ids(self._site.query(*clauses, jql.HAS_MARKED_COMMENT)))
        except JiraRefusal:
            return None

    def _open_in_scope(self, narrowing: str, count: OnCount) -> Issues:
        query = self._site.query(jql.OPEN, narrowing)
        if narrowing and (faults := self._search.faults_in(self._site.query(narrowing))):
            raise jql.bad_jql(self._jql, self._settings.origin, " ".join(faults))
        try:
            return self._by_id(self._search.backlog(query, self._fields, count))
        except JiraRefusal as refusal:
            if narrowing and refusal.status == 400:
                raise jql.bad_jql(self._jql, self._settings.origin, refusal.reason) from None
            raise

    def _was_written_to(self, issue: Json) -> bool:
        labelled = self._labels.proposed in (issue["fields"].get("labels") or ())
        return labelled or self._comments.shows_one(issue) or self._translator.is_own(issue)

    def _refreshed(self, issues: Issues, doubtful: Iterable[Json]) -> Issues:
        return issues | self._by_id(
            self._search.refreshed([str(issue["id"]) for issue in doubtful], self._fields)
        )

    def _with(self, issues: Issues, ids: Iterable[str]) -> Issues:
        return issues | self._by_id(self._search.load(set(ids) - issues.keys(), self._fields))

    def _by_id(self, issues: Iterable[Json]) -> Issues:
        """A lagging index still lists an issue that was moved or archived a moment ago."""
        return {
            str(i["id"]): i
            for i in issues
            if self._translator.is_in_project(i) and not is_archived(i)
        }

    def _tickets(self, issues: Issues, marked: Marked) -> list[Ticket]:
        def may_hide_comment(ticket: Ticket) -> bool:
            return self._labels.is_proposed(ticket) or (ids := marked()) is None or ticket.id in ids

        tickets = sorted(
            self._translator.tickets(issues.values()), key=lambda ticket: natural_key(ticket.key)
        )
        return [
            replace(t, comments=self._comments.of(issues[t.id], partial(may_hide_comment, t)))
            for t in tickets
        ]

    def _own_among(self, tickets: list[Ticket], issues: Issues) -> tuple[Ticket, ...]:
        guests = self._own.moved_in(issues)
        own = [t for t in tickets if self._translator.is_own(issues[t.id]) and t.id not in guests]
        if self._settings.write.summary is True and not self._own.open_summaries(issues.values()):
            own += map(
                self._translator.ticket,
                self._own.moved_away(issues, self._translator.requested_fields),
            )
        return tuple(sorted(own, key=lambda ticket: int(ticket.id)))

    def _confirm_departed(self, unsure: list[Ticket], narrowing: str) -> set[str]:
        """Of open issues that the backlog's query missed, the ids of those that have really left
        it.
        """
        if not narrowing or not unsure:
            return set()
        try:
            staying = self._search.among(self._site.query(narrowing), unsure)
            missed = [ticket for ticket in unsure if ticket.id not in staying]
            # An issue that the index cannot find at all may still be in the backlog.
            findable = self._search.among(
                self._site.query(), [t for t in missed if self._labels.is_proposed(t)]
            )
        except JiraRefusal:
            return {ticket.id for ticket in unsure}.difference(
                self._search.ids(self._site.query(jql.OPEN, narrowing))
            )
        return {t.id for t in missed if t.id in findable or not self._labels.is_proposed(t)}

    def _refuse_missing_fields(self, issues: Collection[Json]) -> None:
        """Jira leaves out a field that failed to load.

        One that is switched off is missing from a whole issue type.
        """
        scores = (field for ids in self._translator.by_project.values() for field in ids.ids)
        for field in dict.fromkeys(("labels", "issuelinks", "description", *scores)):
            having = {_scheme(issue) for issue in issues if field in issue["fields"]}
            gaps = (
                issue
                for issue in issues
                if field not in issue["fields"] and _scheme(issue) in having
            )
            # Some servers leave out whatever is empty, and would do so again.
            for again in self._search.one_by_one(
                [issue["id"] for issue in islice(gaps, 1)], [field]
            ):
                if field in (again.get("fields") or {}):
                    raise incomplete(f'{again["key"]} came without its field "{field}"')

    def _warnings(self, backlog: Collection[Ticket], issues: Issues) -> tuple[str, ...]:
        finished = [
            (t.project, issues[t.id]["fields"])
            for t in backlog
            if t.stage is Stage.FINISHED and not t.shipped
        ]
        return (
            *(f"[jira] jql: {warning}" for warning in self._search.warnings),
            *cautions.about_fields(self._translator, [issues[ticket.id] for ticket in backlog]),
            *self._translator.names.warnings(finished),
            *cautions.about_resolutions(issues.values()),
            *cautions.about_closed_accounts(self._translator, issues.values()),
        )


def _scheme(issue: Json) -> tuple[str, str | None]:
    """What decides which fields it has."""
    return project_of(issue), issue_type(issue).get("name")


def _counting(progress: Progress) -> OnCount:
    return lambda done: progress(f"Read {done:,} issues")
