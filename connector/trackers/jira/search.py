"""Finding and reading issues. Cloud and Data Center differ in nearly everything here."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain

from connector.base.errors import TrackerError
from connector.base.text import excerpt
from connector.tickets.ticket import Ticket
from connector.trackers.base import in_batches
from connector.trackers.jira import jql
from connector.trackers.jira.client import Client, JiraRefusal, Json, id_of
from connector.trackers.jira.paging import (
    OnCount,
    by_offset,
    by_token,
    in_key_order,
    is_last,
    uncounted,
)
from connector.trackers.traffic import each

CHANGELOG = "changelog"  # among the fields, it asks for the issue's latest changes too

Rest = Callable[[], list[Json]]  # finishes a read whose issues are listed, and gives them all

_IDS_ONLY = ["id"]
_BATCH = 100
_FEW = 3  # issues that are better read one by one than through the index
_RECONCILE_BATCH = 50
_MOST_IDS = 5000
_LARGE_PAGE = 1000
_DATA_CENTER_PAGE = 200
_FEW_PAGES = 3  # that are as quick to read in turn as to list and then read side by side
_TRIES = 3
_LONGEST_COMPLAINT = 300
_KEY = re.compile(r"[^\W\d_]\w{0,254}-[0-9]{1,18}")


class IssueSearch(ABC):
    """Reads issues by query, id or key."""

    _batch_size = _BATCH

    def __init__(self, client: Client) -> None:
        self._client = client
        self.warnings: list[str] = []  # of the backlog's query

    @abstractmethod
    def backlog(self, query: str, fields: list[str], count: OnCount) -> Rest:
        """List the issues that match a query that Jira validates.

        They are read past the index, if that is cheap.
        """

    @abstractmethod
    def issues(self, query: str, fields: list[str]) -> list[Json]:
        """The issues as the index knows them. A key or an account that is gone matches nothing."""

    @abstractmethod
    def newest(self, query: str, fields: list[str], most: int) -> list[Json]:
        """One page of issues, from the highest key down."""

    @abstractmethod
    def among(self, query: str, tickets: Sequence[Ticket]) -> set[str]:
        """The ids of those tickets that match as they are now."""

    def problems_in(self, query: str) -> list[str]:
        """What is wrong with a query, on a server whose search would not say."""
        return []

    def with_changelogs(self, query: str) -> list[Json]:
        """The issues and their histories, on a server whose search gives those whole."""
        return []

    def refreshed(self, ids: list[str], fields: list[str]) -> list[Json]:
        """These issues read again, if the last `backlog` took them from an index that may lag."""
        return []

    def in_bulk(self, ids_or_keys: list[str], fields: list[str]) -> list[Json] | None:
        """Up to 100 issues, past the index; None where the server has no request for that."""
        return None

    def ids(self, query: str) -> list[str]:
        """The ids of the issues that match."""
        return _ids(self.issues(query, _IDS_ONLY))

    def one_by_one(self, ids_or_keys: Iterable[str], fields: list[str]) -> list[Json]:
        """The issues, at one request each, less those that are gone or hidden."""
        issues, _ = self._each(ids_or_keys, fields)
        return issues

    def changelog(self, issue_id: str) -> list[Json]:
        """The issue's history. Of a long one, Cloud sends only the newest part along with it."""
        path = f"issue/{issue_id}"
        issue = self._client.get(path, fields="project", expand="changelog")
        log = issue.get("changelog") or {}
        entries = list(log.get("histories") or ())
        if log.get("total", 0) <= len(entries):
            return entries

        def page_at(start: int) -> Json:
            page: Json = self._client.get(f"{path}/changelog", startAt=start)
            if len(page["values"]) <= 1:  # the total can exceed what the pages give
                page["total"] = None
            return page

        by_id = {entry["id"]: entry for entry in by_offset(page_at, "values") + entries}
        return list(by_id.values())

    def fresh(
        self, ids_or_keys: Sequence[str], fields: list[str], count: OnCount = uncounted
    ) -> list[Json]:
        """The issues as they are now, less those that are gone or hidden."""
        issues: list[Json] = []
        batches = in_batches(ids_or_keys, self._batch_size)
        for found in each(partial(self._batch, fields=fields), batches):
            issues += found
            count(len(issues))
        return issues

    def load(
        self, ids: Collection[str], fields: list[str], count: OnCount = uncounted
    ) -> list[Json]:
        """Issues that were seen a moment ago. One counts as gone only when Jira says so."""
        issues = self.fresh(sorted(ids, key=int), fields, count)
        missing = set(ids).difference(_ids(issues))
        rest, forbidden = self._each(sorted(missing), fields)
        issues += rest
        # One may have been restricted since. More mean that something stands before all of them.
        if len(forbidden) > 1 or (forbidden and not issues):
            raise TrackerError(
                "Issues that the search lists cannot be read, so nothing is planned. "
                f"{forbidden[0]}"
            )
        return issues

    def by_key(self, keys: Collection[str], fields: list[str]) -> dict[str, Json]:
        """The issues as they are now, by the key asked for, even if they have moved."""
        well_formed = [key for key in keys if _KEY.fullmatch(key.strip())]
        spelt = {key: key.strip().upper() for key in well_formed}
        wanted = sorted(set(spelt.values()))
        found = {issue["key"]: issue for issue in self.fresh(wanted, fields)}
        if found:  # if nothing came back, nothing has moved
            missing = [key for key in wanted if key not in found]
            found |= self._moved(missing, fields)
        return {key: found[spelling] for key, spelling in spelt.items() if spelling in found}

    def _moved(self, keys: list[str], fields: list[str]) -> dict[str, Json]:
        """Moved issues by their old keys. Jira gives only the new ones, so this halves the list."""
        issues = self.fresh(keys, fields)
        if not issues:
            return {}
        if len(keys) == 1:
            return {keys[0]: issues[0]}
        middle = len(keys) // 2
        return self._moved(keys[:middle], fields) | self._moved(keys[middle:], fields)

    def _each(
        self, ids_or_keys: Iterable[str], fields: list[str]
    ) -> tuple[list[Json], list[JiraRefusal]]:
        """The issues, and the replies that were a 403."""
        issues = []
        forbidden = []
        for answer in each(partial(self._one, fields=fields), ids_or_keys):
            if not isinstance(answer, JiraRefusal):
                issues.append(answer)
            elif answer.status == 403:
                forbidden.append(answer)
            elif answer.status != 404:
                raise answer
        return issues, forbidden

    def _one(self, id_or_key: str, fields: list[str]) -> Json | JiraRefusal:
        asked = {name: ",".join(names) for name, names in _selection(fields).items()}
        try:
            issue: Json = self._client.get(f"issue/{id_or_key}", **asked)
        except JiraRefusal as refusal:
            return refusal
        return issue

    def _batch(self, ids_or_keys: list[str], fields: list[str]) -> list[Json]:
        issues = self.in_bulk(ids_or_keys, fields)
        if issues is not None:
            return issues
        if len(ids_or_keys) > _FEW:
            field = "id" if ids_or_keys[0].isdecimal() else "key"
            # Some servers refuse the whole query for one key that does not exist.
            with suppress(JiraRefusal):
                return self.issues(jql.one_of(field, ids_or_keys), fields)
        return self.one_by_one(ids_or_keys, fields)


class CloudSearch(IssueSearch):
    """The search on Cloud, whose index lags by up to minutes."""

    def __init__(self, client: Client) -> None:
        super().__init__(client)
        self._has_bulk = True
        self._read_from_index = False

    def backlog(self, query: str, fields: list[str], count: OnCount) -> Rest:
        """Ask the index for ids only, and then read the issues directly."""
        pages = self._pages(query, _IDS_ONLY, _MOST_IDS)
        first = next(pages)
        self._read_from_index = not is_last(first) and len(first["issues"]) <= _BATCH
        if self._read_from_index:  # with such small pages, reading twice would double the requests
            issues = _gathered(self._pages(query, fields, _BATCH), count)
            return lambda: issues
        listed = _gathered(chain([first], pages))
        return partial(self.load, _ids(listed), fields, count)

    def refreshed(self, ids: list[str], fields: list[str]) -> list[Json]:
        """Read these issues directly, unless `backlog` did."""
        issues: list[Json] = []
        if self._read_from_index:
            for found in each(partial(self.in_bulk, fields=fields), in_batches(ids, _BATCH)):
                issues += found or ()
        return issues

    def issues(self, query: str, fields: list[str]) -> list[Json]:
        """Read all pages."""
        size = _MOST_IDS if fields == _IDS_ONLY else _LARGE_PAGE
        return _gathered(self._pages(query, fields, size))

    def newest(self, query: str, fields: list[str], most: int) -> list[Json]:
        """Read up to the first page that is not empty."""
        for page in self._pages(query, fields, most, order="DESC"):
            if page["issues"]:
                return list(page["issues"])
        return []

    def among(self, query: str, tickets: Sequence[Ticket]) -> set[str]:
        """Have the search reconcile the tickets with their present state."""
        found: set[str] = set()
        for batch in in_batches(tickets, _RECONCILE_BATCH):
            ids = [int(ticket.id) for ticket in batch]
            pages = self._pages(_limited_to(batch, query), _IDS_ONLY, _MOST_IDS, reconciled=ids)
            found.update(_ids(_gathered(pages)))
        return found

    def problems_in(self, query: str) -> list[str]:
        """Have Jira parse the query, since its search answers nonsense with no issues."""
        body = {"queries": [query]}
        try:
            reply = self._client.send("POST", "jql/parse", body, {"validation": "strict"})
        except JiraRefusal:
            return []
        problems = []
        for parsed in reply["queries"]:
            problems += _complaints(parsed.get("errors"))
        return problems

    def in_bulk(self, ids_or_keys: list[str], fields: list[str]) -> list[Json] | None:
        """Use `issue/bulkfetch`, until it is refused once."""
        if self._has_bulk:
            try:
                return self._bulk_fetch(ids_or_keys, fields)
            except JiraRefusal:
                self._has_bulk = False
        return None

    def _bulk_fetch(self, ids_or_keys: list[str], fields: list[str]) -> list[Json]:
        issues: list[Json] = []
        for _ in range(_TRIES):
            failed = []
            for reply in self._bulk_replies(ids_or_keys, fields):
                issues += reply["issues"]
                failed += _ids(reply.get("issueErrors") or ())
            if not failed:
                return issues
            ids_or_keys = failed
        return issues + self.one_by_one(ids_or_keys, fields)

    def _bulk_replies(self, ids_or_keys: list[str], fields: list[str]) -> Iterator[Json]:
        rest = list(ids_or_keys)

        def take(size: int) -> Json:
            asked = {"issueIdsOrKeys": rest[:size], **_selection(fields)}
            reply: Json = self._client.send("POST", "issue/bulkfetch", asked)
            del rest[:size]
            return reply

        while rest:
            yield self._client.shrinking(_BATCH, take)

    def _pages(
        self,
        query: str,
        fields: list[str],
        size: int,
        *,
        order: str = "ASC",
        reconciled: Sequence[int] = (),
    ) -> Iterator[Json]:
        asked = _search_for(query, fields, size, order)
        if "expand" in asked:  # this search alone takes no list there
            asked["expand"] = CHANGELOG
        if reconciled:
            asked["reconcileIssues"] = reconciled
        return by_token(lambda position: self._client.search("search/jql", asked | position))


class DataCenterSearch(IssueSearch):
    """The search on Data Center, which is paged by key."""

    _batch_size = _DATA_CENTER_PAGE

    def backlog(self, query: str, fields: list[str], count: OnCount) -> Rest:
        """Keep Jira's warnings about the query. Each page needs the last, so list ids if many."""
        first = self._page(query, fields)
        self.warnings = _complaints(first.get("warningMessages"))
        # A server that gives smaller pages would list ids in such pages too.
        is_full = len(first["issues"]) == _DATA_CENTER_PAGE
        if is_full and (first.get("total") or 0) > _FEW_PAGES * _DATA_CENTER_PAGE:
            rest = set(self.ids(query)).difference(_ids(first["issues"]))

            def count_on(done: int) -> None:
                count(_DATA_CENTER_PAGE + done)

            return lambda: first["issues"] + self.load(rest, fields, count_on)
        unused = [first]

        def page_where(clause: str) -> Json:
            if unused:
                return unused.pop()
            # Not validated, since the clause's key may be that of an issue deleted just now.
            return self._page(jql.all_of(query, clause), fields, validateQuery=False)

        issues = in_key_order(page_where, count)
        return lambda: issues

    def issues(self, query: str, fields: list[str]) -> list[Json]:
        """Read all pages."""

        def page_where(clause: str) -> Json:
            return self._page(jql.all_of(query, clause), fields, validateQuery=False)

        return in_key_order(page_where)

    def newest(self, query: str, fields: list[str], most: int) -> list[Json]:
        """Read one page."""
        page = self._client.search("search", _search_for(query, fields, most, "DESC"))
        return list(page["issues"])

    def among(self, query: str, tickets: Sequence[Ticket]) -> set[str]:
        """Ask the index, which is up to date here."""
        found: set[str] = set()
        for batch in in_batches(tickets, _BATCH):
            found.update(self.ids(_limited_to(batch, query)))
        return found

    def with_changelogs(self, query: str) -> list[Json]:
        """Read the histories along with the issues; nothing if Jira refuses that."""
        with suppress(JiraRefusal):
            return self.issues(query, ["status", CHANGELOG])
        return []

    def _page(self, query: str, fields: list[str], **more: object) -> Json:
        size = _LARGE_PAGE if fields == _IDS_ONLY else _DATA_CENTER_PAGE
        return self._client.search("search", _search_for(query, fields, size, "ASC") | more)


def _search_for(query: str, fields: list[str], size: int, order: str) -> Json:
    return {"jql": f"{query} ORDER BY key {order}", **_selection(fields), "maxResults": size}


def _selection(fields: list[str]) -> dict[str, list[str]]:
    if CHANGELOG not in fields:
        return {"fields": fields}
    return {"fields": [field for field in fields if field != CHANGELOG], "expand": [CHANGELOG]}


def _limited_to(tickets: Iterable[Ticket], query: str) -> str:
    keys = [ticket.key for ticket in tickets]
    return jql.all_of(query, jql.one_of("key", keys))


def _complaints(said: Iterable[str] | None) -> list[str]:
    return [excerpt(complaint, _LONGEST_COMPLAINT) for complaint in said or ()]


def _ids(issues: Iterable[Json]) -> list[str]:
    return list(map(id_of, issues))


def _gathered(pages: Iterable[Json], count: OnCount = uncounted) -> list[Json]:
    """The issues of all pages, each once."""
    issues: dict[str, Json] = {}
    for page in pages:
        for issue in page["issues"]:
            issues[issue["id"]] = issue
        count(len(issues))
    return list(issues.values())
