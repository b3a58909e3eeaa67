"""One complete read of the backlog."""

from collections.abc import Collection, Iterable

from connector.labels import PlanLabels
from connector.settings import Settings
from connector.text import listed
from connector.tickets import Snapshot, Ticket
from connector.trackers.base import Progress
from connector.trackers.jira import jql, lookup
from connector.trackers.jira.client import Client, JiraRefusal, Json
from connector.trackers.jira.comments import CommentReader
from connector.trackers.jira.fields import plain_value
from connector.trackers.jira.search import CloudSearch, DataCenterSearch, incomplete
from connector.trackers.jira.site import read_link_types
from connector.trackers.jira.translation import Translator
from planner.words import natural_key

Issues = dict[str, Json]  # by id


class Reader:
    def __init__(
        self, client: Client, translator: Translator, comments: CommentReader, settings: Settings, labels: PlanLabels
    ) -> None:
        self._client = client
        self._translator = translator
        self._site = translator.site
        self._settings = settings
        self._labels = labels
        self._jql = settings.jira.jql if settings.jira else ""
        self._search = CloudSearch(client) if self._site.cloud else DataCenterSearch(client)
        self._fields = [*translator.field_ids, "comment"]
        self._own = jql.created_by_bot(self._site.former_accounts)
        self._comments = comments

    def snapshot(self, progress: Progress) -> Snapshot:
        narrowing = jql.narrowing(self._jql, self._settings.origin)
        link_types = read_link_types(self._client)
        labelled_query = self._query(jql.proposed_or_pinned(self._labels))
        labelled = self._search.ids(labelled_query)
        marked = set(self._search.ids(self._query(jql.any_of(f"{jql.OPEN} AND {jql.HAS_MARKED_COMMENT}", self._own))))
        in_scope, issues = self._open_in_scope(narrowing, [*labelled, *marked, *self._unindexed()], progress)
        if self._site.cloud:  # a proposed issue that the index had mislaid would keep its label outside the budget
            issues |= self._load(set(self._search.ids(labelled_query)) - issues.keys())
        _refuse_missing_fields(issues.values())

        tickets = self._tickets(issues, marked)
        unsure = [t for t in tickets if t.is_open and t.id not in in_scope and (self._is_labelled(t) or t.comments)]
        staying, departed = self._second_read(unsure, narrowing)
        in_scope |= staying
        backlog = tuple(t for t in tickets if (t.id in in_scope if t.is_open else self._is_labelled(t)))
        return Snapshot(
            tickets=backlog,
            departed=tuple(t for t in tickets if t.id in departed and (self._labels.is_proposed(t) or t.comments)),
            own_issues=self._own_among(tickets, issues),
            home=self._site.key,
            link_types=link_types,
            warnings=tuple(self._warnings([issues[ticket.id] for ticket in backlog])),
        )

    def traces(self, progress: Progress) -> list[Ticket]:
        marked = set(self._search.ids(self._query(jql.HAS_MARKED_COMMENT)))
        ids = [*marked, *self._search.ids(self._query(jql.one_of("labels", [self._labels.proposed])))]
        if self._site.cloud:  # the index may not know yet what the last sync wrote
            ids += self._search.ids(self._query(jql.OPEN))
        issues = self._load(ids, progress)
        _refuse_missing_fields(issues.values())
        return [t for t in self._tickets(issues, marked) if self._labels.is_proposed(t) or t.comments]

    def own_issues(self, created: Collection[str]) -> tuple[Ticket, ...]:
        issues = self._load([*self._search.ids(self._query(self._own)), *self._unindexed(), *created])
        return self._own_among(self._tickets(issues, marked=issues), issues)

    def fetch(self, keys: Collection[str]) -> dict[str, Ticket]:
        found = lookup.by_key(self._search, keys, self._translator.field_ids)
        return {key: self._translator.ticket(issue) for key, issue in found.items()}

    def _query(self, *clauses: str) -> str:
        return jql.in_project(self._site.key, *clauses)

    def _is_labelled(self, ticket: Ticket) -> bool:
        return self._labels.is_proposed(ticket) or self._labels.is_pinned(ticket)

    def _unindexed(self) -> list[str]:
        return lookup.own_but_unindexed(self._search, self._translator) if self._site.cloud else []

    def _open_in_scope(self, narrowing: str, others: list[str], progress: Progress) -> tuple[set[str], Issues]:
        """The ids that the backlog's query finds; and those issues together with the `others`."""
        query = self._query(jql.OPEN, narrowing)
        try:
            if isinstance(self._search, CloudSearch):
                if narrowing and (faults := self._search.faults_in(narrowing)):
                    raise jql.bad_jql(self._jql, self._settings.origin, " ".join(faults))
                ids, found = self._search.ids(query), []
            else:
                found = self._search.issues(query, self._fields, lambda n: progress(f"Read {n:,} issues"), strict=True)
                ids = [str(issue["id"]) for issue in found]
        except JiraRefusal as refusal:
            if narrowing and refusal.status == 400:
                raise jql.bad_jql(self._jql, self._settings.origin, refusal.reason) from None
            raise
        issues = self._by_id(found)
        return set(ids), issues | self._load({*ids, *others} - issues.keys(), None if found else progress)

    def _load(self, ids: Iterable[str], progress: Progress | None = None) -> Issues:
        wanted = sorted(set(ids), key=int)

        def count(done: int) -> None:
            if progress:
                progress(f"Read {done:,} of {len(wanted):,} issues")

        return self._by_id(self._search.fresh(wanted, self._fields, count))

    def _by_id(self, issues: Iterable[Json]) -> Issues:
        return {str(issue["id"]): issue for issue in issues if self._translator.is_in_project(issue)}

    def _tickets(self, issues: Issues, marked: Collection[str]) -> list[Ticket]:
        tickets = [
            self._translator.ticket(issue, self._comments.of(issue, indexed_as_marked=issue_id in marked))
            for issue_id, issue in issues.items()
        ]
        return sorted(tickets, key=lambda ticket: natural_key(ticket.key))

    def _own_among(self, tickets: list[Ticket], issues: Issues) -> tuple[Ticket, ...]:
        return tuple(sorted((t for t in tickets if self._translator.is_own(issues[t.id])), key=lambda t: int(t.id)))

    def _second_read(self, unsure: list[Ticket], narrowing: str) -> tuple[set[str], set[str]]:
        """Of open issues that the backlog's query missed: the ids that belong to it after all, and those that left."""
        ids = [ticket.id for ticket in unsure]
        if not narrowing:
            return set(ids), set()
        staying = self._search.among(self._query(narrowing), ids)
        missed = [issue_id for issue_id in ids if issue_id not in staying]
        # Being absent proves something only of an issue that the index can find at all.
        departed = self._search.among(self._query(), missed)
        mislaid = {t.id for t in unsure if t.id not in departed and self._labels.is_proposed(t)}
        return staying | mislaid, departed

    def _warnings(self, issues: list[Json]) -> Iterable[str]:
        if isinstance(self._search, DataCenterSearch):
            yield from (f"[jira] jql: {warning}" for warning in self._search.warnings)
        for name, field_id in self._translator.selection.wanted.items():
            if issues and not any(field_id in issue["fields"] for issue in issues):
                yield (
                    f'{self._settings.wanted_fields[name]}: no issue of the backlog has the field "{name}". '
                    f"Ask a Jira administrator to add it to {self._site.key}."
                )
        points = self._translator.selection.points
        torn = [i["key"] for i in issues if len({plain_value(i["fields"].get(f)) for f in points} - {None}) > 1]
        if torn:
            yield f"The story-point fields disagree on {listed(torn)}. Name the one that counts in [cost] field."


def _refuse_missing_fields(issues: Collection[Json]) -> None:
    """Jira leaves out a field that failed to load. One that is switched off is missing from the whole issue type."""
    for field in ("labels", "issuelinks"):
        having = {issue["fields"]["issuetype"]["id"] for issue in issues if field in issue["fields"]}
        for issue in issues:
            if field not in issue["fields"] and issue["fields"]["issuetype"]["id"] in having:
                raise incomplete(f'{issue["key"]} came without its field "{field}"')
