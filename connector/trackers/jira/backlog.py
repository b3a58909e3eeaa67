"""One complete read of the backlog."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import cache, partial

from connector.tickets.calendar import Touches
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Kind, LinkType, Snapshot, Ticket
from connector.trackers.base import Progress
from connector.trackers.jira import jql
from connector.trackers.jira.calendar import touches_of
from connector.trackers.jira.client import JiraRefusal, Json, id_of
from connector.trackers.jira.comments import CommentReader, embedded_comments
from connector.trackers.jira.notices import notices_of
from connector.trackers.jira.own_issues import Issues, OwnIssues, Sightings
from connector.trackers.jira.paging import OnCount, incomplete
from connector.trackers.jira.search import CHANGELOG, Rest
from connector.trackers.jira.translation import Translator, is_archived, issue_type, project_of
from connector.trackers.traffic import meanwhile
from planner import natural_key

# The ids of the issues on which the index knows of a marked comment; None rules out no issue.
Marked = Callable[[], set[str] | None]

_MOST_ARCHIVED = 5  # each costs a request in every run


class JiraBacklog:
    """Reads the backlog, and the issues around it that the bot has written to."""

    def __init__(self, translator: Translator, comments: CommentReader, labels: PlanLabels) -> None:
        self.translator = translator
        self._comments = comments
        self._labels = labels
        self._settings = translator.settings
        self._site = translator.site
        self._search = translator.site.search
        self._fields = [*translator.requested_fields, "comment"]
        if self._settings.backlog.fade:
            self._fields = list(dict.fromkeys([*self._fields, "created", "updated", CHANGELOG]))
        self._own = OwnIssues(translator)
        self._closed_link_ends: dict[str, Ticket] = {}

    def snapshot(
        self, link_types: tuple[LinkType, ...] | None, progress: Progress, planned: str
    ) -> tuple[Snapshot, Collection[Json]]:
        """The snapshot, and the issues that it was made of.

        `planned` names a version to take in place of what the settings mean.
        """
        marked = cache(partial(self._marked, jql.OPEN))
        with (
            meanwhile(self._labelled, jql.proposed_or_pinned(self._labels)) as labelled,
            meanwhile(self._priorities) as priorities,
        ):
            read_rest = self._list_open_in_scope(_counting(progress))
        version_ids = self.translator.versions.planned_ids(
            planned or self._settings.release.version
        )
        # The closed issues are listed after the open ones, or one that closes meanwhile is in
        # neither list.
        with (
            meanwhile(self._closed_in_versions, version_ids) as closed,
            meanwhile(self._closed_labelled) as closed_labelled,
        ):
            issues = self._by_id(read_rest())
            in_scope = set(issues)
            issues = self._refreshed(issues, filter(self._was_written_to, issues.values()))
            issues, sightings = self._look_for_summary(issues)
        in_version = closed.result() | _in_versions(version_ids, (issues[it] for it in in_scope))
        others = [*labelled.result(), *in_version, *closed_labelled.result(), *sightings.ids]
        if self._narrowing:
            others += marked() or ()
        issues = self._with(issues, others)
        self._refuse_missing_fields(issues.values())
        self._note_closed_link_ends(issues.values())
        self.translator.choose_rank_fields([issues[issue_id] for issue_id in in_scope])

        tickets = self._tickets(issues, marked)
        backlog, departed = self._divided(tickets, in_scope, in_version)
        snapshot = Snapshot(
            tickets=backlog,
            departed=departed,
            own_issues=self._own_among(tickets, issues, sightings),
            home=self._site.home,
            link_types=link_types,
            notices=tuple(notices_of(self.translator, backlog, issues)),
            versions=self.translator.versions.all,
            epics=self._epics(backlog, tickets),
            priorities=priorities.result(),
        )
        return snapshot, issues.values()

    def traces(self, progress: Progress) -> list[Ticket]:
        """The tickets with the proposed label or a comment by the bot.

        All open issues are looked at, because the index may not know yet what the last sync wrote.
        """
        marked = self._marked()
        query = self._site.query() if marked is None else self._site.query(jql.OPEN)
        read_rest = self._search.backlog(query, self._fields, _counting(progress))
        issues = self._by_id(read_rest())
        issues = self._refreshed(issues, issues.values())
        labelled = self._labelled(jql.one_of("labels", [self._labels.proposed]))
        issues = self._with(issues, [*labelled, *(marked or ())])
        self._refuse_missing_fields(issues.values())
        return list(filter(self._has_trace, self._tickets(issues, lambda: None)))

    def closed_with_comments(self) -> list[Ticket]:
        """The closed issues with a comment by the bot; none where text cannot be searched."""
        ids = self._marked(jql.CLOSED_OR_RESOLVED) or ()
        tickets = self._tickets(self._with({}, ids), lambda: None)
        return [ticket for ticket in tickets if ticket.comments]

    def own_issues(
        self, created: Collection[str] = (), known: Iterable[str] = ()
    ) -> tuple[Ticket, ...]:
        """The issues that the bot created, with those whose ids are `created`.

        Any keys that are `known` spare a wait.
        """
        sightings = self._own.look(known)
        issues = self._with({}, [*created, *sightings.ids])
        return self._own_among(self._tickets(issues, lambda: None), issues, sightings)

    def fetch(self, keys: Collection[str]) -> dict[str, Ticket]:
        """These tickets as they are now, by the key asked for."""
        fields = self.translator.requested_fields
        found = self._search.by_key(keys, fields)
        # No search finds an archived issue, but it can be read by itself.
        missing = [key for key in keys if key not in found and self._is_key_here(key)]
        missing.sort(key=lambda key: (key in self._closed_link_ends, key))
        for key in missing[:_MOST_ARCHIVED]:
            for issue in self._search.one_by_one([key], fields):
                found[key] = issue
        # Any other would block for ever, though the links to it show it closed.
        tickets = {key: end for key, end in self._closed_link_ends.items() if key in keys}
        for key, issue in found.items():
            tickets[key] = self.translator.with_doubt(self.translator.ticket(issue), issue)
        return tickets

    @property
    def _narrowing(self) -> str:
        return jql.narrowing(self._site.settings.jql, self._settings.origin)

    def _list_open_in_scope(self, count: OnCount) -> Rest:
        narrowing = self._narrowing
        bad_jql = partial(jql.bad_jql, self._site.settings.jql, self._settings.origin)
        problems = self._search.problems_in(self._site.query(narrowing)) if narrowing else []
        if problems:
            raise bad_jql(" ".join(problems))
        query = self._site.query(jql.OPEN, narrowing)
        try:
            return self._search.backlog(query, self._fields, count)
        except JiraRefusal as refusal:
            if narrowing and refusal.status == 400:
                raise bad_jql(refusal.reason) from None
            raise

    def _look_for_summary(self, issues: Issues) -> tuple[Issues, Sightings]:
        """Look beyond the open issues in scope. A closed summary matters only if none is open."""
        if self._settings.write.summary is not True:
            return issues, Sightings()
        if self._narrowing:  # otherwise all open issues are at hand
            issues = self._with(issues, self._own.indexed())
        if self._own.open_summaries(issues.values()):
            return issues, Sightings()
        return issues, self._own.look(issue["key"] for issue in issues.values())

    def _divided(
        self, tickets: list[Ticket], in_scope: set[str], in_version: set[str]
    ) -> tuple[tuple[Ticket, ...], tuple[Ticket, ...]]:
        """The backlog, and the tickets with the bot's traces that have left it."""
        unsure = []
        for ticket in tickets:
            is_ours = self._labels.is_proposed_or_pinned(ticket) or ticket.comments
            if is_ours and ticket.is_open and ticket.id not in in_scope:
                unsure.append(ticket)
        left = self._confirm_departed(unsure)
        staying = in_scope | ({ticket.id for ticket in unsure} - left)

        def belongs(ticket: Ticket) -> bool:
            if ticket.is_open:
                return ticket.id in staying
            return self._labels.is_proposed_or_pinned(ticket) or ticket.id in in_version

        departed = [ticket for ticket in unsure if ticket.id in left]
        return tuple(filter(belongs, tickets)), tuple(filter(self._has_trace, departed))

    def _confirm_departed(self, unsure: list[Ticket]) -> set[str]:
        """Of open issues that the backlog's query missed, the ids of those that have left it."""
        narrowing = self._narrowing
        if not narrowing or not unsure:
            return set()
        try:
            staying = self._search.among(self._site.query(narrowing), unsure)
            missed = [ticket for ticket in unsure if ticket.id not in staying]
            proposed = list(filter(self._labels.is_proposed, missed))
            findable = self._search.among(self._site.query(), proposed)
        except JiraRefusal:
            in_scope = self._search.ids(self._site.query(jql.OPEN, narrowing))
            return {ticket.id for ticket in unsure}.difference(in_scope)
        # An issue that the index cannot find at all may still be in the backlog.
        unfindable = {ticket.id for ticket in proposed} - findable
        return {ticket.id for ticket in missed} - unfindable

    def _closed_in_versions(self, version_ids: list[str]) -> set[str]:
        if not version_ids:
            return set()
        in_version = jql.one_of("fixVersion", version_ids)
        query = self._site.query(jql.CLOSED_OR_RESOLVED, in_version, self._narrowing)
        return set(self._search.ids(query))

    def _closed_labelled(self) -> list[str]:
        """Ask Cloud again. Its index can briefly miss one, whose points would be spent again."""
        if not self._site.cloud:
            return []
        return self._labelled(jql.proposed_or_pinned(self._labels), jql.CLOSED)

    def _priorities(self) -> tuple[str, ...]:
        if not self._settings.wants_priorities:
            return ()
        return self.translator.names.priority_order()

    def _labelled(self, by_label: str, *clauses: str) -> list[str]:
        """The ids of the labelled issues; of all issues where labels cannot be searched for."""
        try:
            return self._search.ids(self._site.query(*clauses, by_label))
        except JiraRefusal:
            return self._search.ids(self._site.query(*clauses))

    def _marked(self, *clauses: str) -> set[str] | None:
        try:
            return set(self._search.ids(self._site.query(*clauses, jql.HAS_MARKED_COMMENT)))
        except JiraRefusal:
            return None

    def _epics(self, backlog: Iterable[Ticket], at_hand: Iterable[Ticket]) -> tuple[Ticket, ...]:
        if not self._settings.wants_epics:
            return ()
        keys = {ticket.parent for ticket in backlog if ticket.parent and ticket.kind is Kind.ISSUE}
        epics = [ticket for ticket in at_hand if ticket.key in keys]
        others = sorted(keys.difference(epic.key for epic in epics))
        for issue in self._search.fresh(others, self.translator.requested_fields):
            epics.append(self.translator.ticket(issue))
        return tuple(replace(epic, kind=Kind.EPIC) for epic in _in_key_order(epics))

    def _note_closed_link_ends(self, issues: Iterable[Json]) -> None:
        self._closed_link_ends = {}
        for issue in issues:
            for end in self.translator.closed_link_ends(issue):
                self._closed_link_ends[end.key] = end

    def _is_key_here(self, key: str) -> bool:
        project, _, number = key.rpartition("-")
        return project in self._site.projects and number.isascii() and number.isdecimal()

    def _has_trace(self, ticket: Ticket) -> bool:
        return self._labels.is_proposed(ticket) or bool(ticket.comments)

    def _was_written_to(self, issue: Json) -> bool:
        is_labelled = self._labels.proposed in (issue["fields"].get("labels") or ())
        own_comments = self._comments.own_among(embedded_comments(issue))
        return is_labelled or bool(own_comments) or self.translator.is_own(issue)

    def _refreshed(self, issues: Issues, doubtful: Iterable[Json]) -> Issues:
        again = self._search.refreshed(list(map(id_of, doubtful)), self._fields)
        return issues | self._by_id(again)

    def _with(self, issues: Issues, ids: Iterable[str]) -> Issues:
        more = self._search.load(set(ids) - issues.keys(), self._fields)
        return issues | self._by_id(more)

    def _by_id(self, issues: Iterable[Json]) -> Issues:
        """The issues by id, less any moved or archived ones that a lagging index still lists."""
        here = filter(self.translator.is_in_project, issues)
        return {id_of(issue): issue for issue in here if not is_archived(issue)}

    def _tickets(self, issues: Issues, marked: Marked) -> list[Ticket]:
        """The issues as tickets with the bot's comments, in the order of their keys."""

        def may_hide_comment(ticket: Ticket) -> bool:
            if self._labels.is_proposed(ticket):
                return True
            ids = marked()
            return ids is None or ticket.id in ids

        tickets = []
        for ticket in _in_key_order(self.translator.tickets(issues.values())):
            comments = self._comments.own_on(issues[ticket.id], partial(may_hide_comment, ticket))
            touches = self._touches(issues[ticket.id])
            tickets.append(replace(ticket, comments=comments, touches=touches))
        return tickets

    def _touches(self, issue: Json) -> Touches:
        if not self._settings.backlog.fade:
            return Touches()
        comments = self._comments.known(issue)
        return touches_of(issue, comments, self._site, self._labels.proposed, self.translator.zone)

    def _own_among(
        self, tickets: list[Ticket], issues: Issues, sightings: Sightings
    ) -> tuple[Ticket, ...]:
        """The bot's own issues, oldest first, with this plan's summary even if it was moved."""
        guests = self._own.moved_in(issues)
        own = [ticket for ticket in tickets if self.translator.is_own(issues[ticket.id])]
        own = [ticket for ticket in own if ticket.id not in guests]
        if sightings.anywhere and not self._own.open_summaries(issues.values()):
            moved = self._own.moved_away(issues, sightings, self.translator.requested_fields)
            own += map(self.translator.ticket, moved)
        return tuple(sorted(own, key=lambda ticket: int(ticket.id)))

    def _refuse_missing_fields(self, issues: Collection[Json]) -> None:
        """Fail if a field did not load, in which case Jira silently leaves it out."""
        fields = ["labels", "issuelinks", "description"]
        for ids in self.translator.by_project.values():
            fields += ids.costs_and_scores
        for field in dict.fromkeys(fields):
            lacking = _first_without(field, issues)
            if not lacking:
                continue
            # Some servers leave out whatever is empty, and would do so again.
            for again in self._search.one_by_one([lacking["id"]], [field]):
                if field in (again.get("fields") or {}):
                    raise incomplete(f'{again["key"]} came without its field "{field}"')


def _in_versions(version_ids: Collection[str], issues: Iterable[Json]) -> set[str]:
    """The ids of those issues that have one of the versions. They may have closed a moment ago."""
    found = set()
    for issue in issues:
        versions = issue["fields"].get("fixVersions") or ()
        if any(str(version.get("id")) in version_ids for version in versions):
            found.add(id_of(issue))
    return found


def _first_without(field: str, issues: Collection[Json]) -> Json | None:
    """An issue that lacks a field which others of its project and type have."""
    lacking = [issue for issue in issues if field not in issue["fields"]]
    if not lacking:
        return None
    having = {_scheme(issue) for issue in issues if field in issue["fields"]}
    return next((issue for issue in lacking if _scheme(issue) in having), None)


def _scheme(issue: Json) -> tuple[str, str | None]:
    return project_of(issue), issue_type(issue).get("name")


def _in_key_order(tickets: Iterable[Ticket]) -> list[Ticket]:
    return sorted(tickets, key=lambda ticket: natural_key(ticket.key))


def _counting(progress: Progress) -> OnCount:
    return lambda done: progress(f"Read {done:,} issues")
