"""Finding and reading issues. Cloud and Data Center differ in nearly everything here."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

from connector.base.errors import TrackerError
from connector.base.text import excerpt
from connector.tickets.ticket import Ticket
from connector.trackers.base import in_batches
from connector.trackers.jira import jql
from connector.trackers.jira.client import Client, JiraRefusal, Json
from connector.trackers.jira.paging import OnCount, by_offset, by_token, in_key_order, is_last

_BATCH = 100
_FEW = 3  # issues that are better read one by one than through the index
_RECONCILE_BATCH = 50
_MOST_IDS = 5000
_LARGE_PAGE = 1000
_TRIES = 3
_KEY = re.compile(r"[^\W\d_]\w{0,254}-[0-9]{1,18}")
_NEWEST = 100
# Keys to try before and after the last one that the index knows; issues are not indexed strictly in
# order.
_BEHIND = 20
_AHEAD = 40
_AHEAD_ONE_BY_ONE = 3


class Search(ABC):
    def __init__(self, client: Client) -> None:
        self._client = client
        self.warnings: list[str] = []  # of the backlog's query

    @abstractmethod
    def backlog(self, query: str, fields: list[str], count: OnCount) -> list[Json]:
        """As `issues`, but Jira validates the query, and the index is bypassed where that takes few
        requests.
        """

    @abstractmethod
    def issues(self, query: str, fields: list[str]) -> list[Json]:
        """As the index knows them. A key or an account that no longer exists matches nothing."""

    @abstractmethod
    def newest(self, query: str, fields: list[str], most: int) -> list[Json]:
        """One page, from the highest key down."""

    @abstractmethod
    def among(self, query: str, tickets: Sequence[Ticket]) -> set[str]:
        """The ids of those that match as they are now."""

    def faults_in(self, query: str) -> list[str]:
        """What is wrong with a query, on a server whose search would not say."""
        return []

    def with_changelogs(self, query: str) -> list[Json]:
        """The issues and their histories, on a server whose search gives those whole."""
        return []

    def refreshed(self, ids: list[str], fields: list[str]) -> list[Json]:
        """These issues read again directly, if the last `backlog` took them from an index that may
        lag.
        """
        return []

    def in_bulk(self, ids_or_keys: list[str], fields: list[str]) -> list[Json] | None:
        """Up to 100 issues in one request that bypasses the index; None where the server has no
        such request.
        """
        return None

    def ids(self, query: str) -> list[str]:
        return _ids(self.issues(query, ["id"]))

    def one_by_one(self, ids_or_keys: Iterable[str], fields: list[str]) -> list[Json]:
        return self._each(ids_or_keys, fields)[0]

    def changelog(self, issue_id: str) -> list[Json]:
        """The issue's history. Of a long one, Cloud sends only the newest part along with it."""
        path = f"issue/{issue_id}"
        log = self._client.get(path, fields="project", expand="changelog").get("changelog") or {}
        entries = list(log.get("histories") or ())
        if log.get("total", 0) <= len(entries):
            return entries

        def page_at(start: int) -> Json:
            # Its total can exceed what the pages give, down to nothing at all.
            page: Json = self._client.get(f"{path}/changelog", startAt=start)
            return page | {"total": None}

        by_id = {entry["id"]: entry for entry in [*by_offset(page_at, "values"), *entries]}
        return list(by_id.values())

    def fresh(
        self, ids_or_keys: Sequence[str], fields: list[str], count: OnCount = lambda _: None
    ) -> list[Json]:
        """The issues as they are now, less those that are gone or hidden."""
        issues: list[Json] = []
        for batch in in_batches(ids_or_keys, _BATCH):
            issues += self._batch(batch, fields)
            count(len(issues))
        return issues

    def load(
        self, ids: Collection[str], fields: list[str], count: OnCount = lambda _: None
    ) -> list[Json]:
        """As `fresh`, for issues that were seen a moment ago: one counts as gone only when Jira
        says so.
        """
        issues = self.fresh(sorted(ids, key=int), fields, count)
        rest, forbidden = self._each(sorted(set(ids).difference(_ids(issues))), fields)
        # One issue may have been restricted since. If it is more, something stands between the bot
        # and all of them.
        if len(forbidden) > 1 or (forbidden and not issues and not rest):
            raise TrackerError(
                "Issues that the search lists cannot be read, so nothing is planned."
                f" {forbidden[0]}"
            )
        return issues + rest

    def _each(
        self, ids_or_keys: Iterable[str], fields: list[str]
    ) -> tuple[list[Json], list[JiraRefusal]]:
        """The issues, and the replies that were a 403."""
        issues = []
        forbidden = []
        for id_or_key in ids_or_keys:
            try:
                issues.append(self._client.get(f"issue/{id_or_key}", fields=",".join(fields)))
            except JiraRefusal as refusal:
                if refusal.status == 403:
                    forbidden.append(refusal)
                elif refusal.status != 404:
                    raise
        return issues, forbidden

    def _batch(self, ids_or_keys: list[str], fields: list[str]) -> list[Json]:
        if (issues := self.in_bulk(ids_or_keys, fields)) is not None:
            return issues
        if len(ids_or_keys) > _FEW:
            # Some servers refuse the whole query for one key that does not exist.
            with suppress(JiraRefusal):
                return self.issues(
                    jql.one_of("id" if ids_or_keys[0].isdecimal() else "key", ids_or_keys), fields
                )
        return self.one_by_one(ids_or_keys, fields)


class CloudSearch(Search):
    def __init__(self, client: Client) -> None:
        super().__init__(client)
        self._has_bulk = True
        self._read_from_index = False

    def backlog(self, query: str, fields: list[str], count: OnCount) -> list[Json]:
        """The index lags by up to minutes, so it is asked for ids only, and the issues are then
        read directly.
        """
        pages = self._pages(query, ["id"])
        first = next(pages)
        self._read_from_index = not is_last(first) and len(first["issues"]) <= _BATCH
        if self._read_from_index:  # with such small pages, that would double the requests
            return _gathered(self._pages(query, fields), count)
        return self.load(_ids(_gathered(chain([first], pages))), fields, count)

    def refreshed(self, ids: list[str], fields: list[str]) -> list[Json]:
        batches = in_batches(ids, _BATCH) if self._read_from_index else []
        return [issue for batch in batches for issue in self.in_bulk(batch, fields) or ()]

    def issues(self, query: str, fields: list[str]) -> list[Json]:
        return _gathered(
            self._pages(query, fields, maxResults=_MOST_IDS if fields == ["id"] else _LARGE_PAGE)
        )

    def newest(self, query: str, fields: list[str], most: int) -> list[Json]:
        pages = self._pages(query, fields, order="DESC", maxResults=most)
        return next((page["issues"] for page in pages if page["issues"]), [])

    def among(self, query: str, tickets: Sequence[Ticket]) -> set[str]:
        found: set[str] = set()
        for batch in in_batches(tickets, _RECONCILE_BATCH):
            pages = self._pages(
                _limited_to(batch, query), ["id"], reconcileIssues=[int(t.id) for t in batch]
            )
            found.update(_ids(_gathered(pages)))
        return found

    def faults_in(self, query: str) -> list[str]:
        try:
            reply = self._client.send(
                "POST", "jql/parse", {"queries": [query]}, {"validation": "strict"}
            )
        except JiraRefusal:
            return []
        return [
            excerpt(error, 300)
            for parsed in reply["queries"]
            for error in parsed.get("errors") or ()
        ]

    def in_bulk(self, ids_or_keys: list[str], fields: list[str]) -> list[Json] | None:
        if self._has_bulk:
            try:
                return self._bulk_fetch(ids_or_keys, fields)
            except JiraRefusal:
                self._has_bulk = False
        return None

    def _bulk_fetch(self, ids_or_keys: list[str], fields: list[str]) -> list[Json]:
        issues: list[Json] = []
        for _ in range(_TRIES):
            replies = list(self._bulk_replies(ids_or_keys, fields))
            issues += [issue for reply in replies for issue in reply["issues"]]
            ids_or_keys = [
                str(error["id"]) for reply in replies for error in reply.get("issueErrors") or ()
            ]
            if not ids_or_keys:
                return issues
        return issues + self.one_by_one(ids_or_keys, fields)

    def _bulk_replies(self, ids_or_keys: list[str], fields: list[str]) -> Iterator[Json]:
        rest = list(ids_or_keys)

        def take(size: int) -> Json:
            reply: Json = self._client.send(
                "POST", "issue/bulkfetch", {"issueIdsOrKeys": rest[:size], "fields": fields}
            )
            del rest[:size]
            return reply

        while rest:
            yield self._client.shrinking(_BATCH, take)

    def _pages(
        self, query: str, fields: list[str], order: str = "ASC", **more: object
    ) -> Iterator[Json]:
        size = _MOST_IDS if fields == ["id"] else _BATCH
        asked = {
            "jql": f"{query} ORDER BY key {order}",
            "fields": fields,
            "maxResults": size,
        } | more
        return by_token(lambda position: self._client.search("search/jql", asked | position))


class DataCenterSearch(Search):
    def backlog(self, query: str, fields: list[str], count: OnCount) -> list[Json]:
        def page_where(clause: str) -> Json:
            if clause:  # not validated, since its key may be that of an issue deleted just now
                return self._page(jql.all_of(query, clause), fields, validateQuery=False)
            page = self._page(query, fields)
            self.warnings = [excerpt(warning, 300) for warning in page.get("warningMessages") or ()]
            return page

        return in_key_order(page_where, count)

    def issues(self, query: str, fields: list[str]) -> list[Json]:
        return self._unvalidated(query, fields)

    def newest(self, query: str, fields: list[str], most: int) -> list[Json]:
        return list(self._page(query, fields, order="DESC", maxResults=most)["issues"])

    def among(self, query: str, tickets: Sequence[Ticket]) -> set[str]:
        return {
            found
            for batch in in_batches(tickets, _BATCH)
            for found in self.ids(_limited_to(batch, query))
        }

    def with_changelogs(self, query: str) -> list[Json]:
        with suppress(JiraRefusal):
            return self._unvalidated(query, ["status"], expand=["changelog"])
        return []

    def _unvalidated(self, query: str, fields: list[str], **more: Any) -> list[Json]:
        def page_where(clause: str) -> Json:
            return self._page(jql.all_of(query, clause), fields, validateQuery=False, **more)

        return in_key_order(page_where)

    def _page(self, query: str, fields: list[str], order: str = "ASC", **more: object) -> Json:
        size = _LARGE_PAGE if fields == ["id"] else 200
        return self._client.search(
            "search",
            {"jql": f"{query} ORDER BY key {order}", "fields": fields, "maxResults": size} | more,
        )


def _limited_to(tickets: Iterable[Ticket], query: str) -> str:
    return jql.all_of(query, jql.one_of("key", [ticket.key for ticket in tickets]))


def _ids(issues: Iterable[Json]) -> list[str]:
    return [str(issue["id"]) for issue in issues]


def _gathered(pages: Iterable[Json], count: OnCount = lambda _: None) -> list[Json]:
    issues: dict[str, Json] = {}
    for page in pages:
        issues |= {issue["id"]: issue for issue in page["issues"]}
        count(len(issues))
    return list(issues.values())


def by_key(search: Search, keys: Collection[str], fields: list[str]) -> dict[str, Json]:
    spelt = {key: key.strip().upper() for key in keys if _KEY.fullmatch(key.strip())}
    wanted = sorted(set(spelt.values()))
    found = {issue["key"]: issue for issue in search.fresh(wanted, fields)}
    if found:  # if nothing came back, nothing has moved
        found |= _moved(search, [key for key in wanted if key not in found], fields)
    return {key: found[spelling] for key, spelling in spelt.items() if spelling in found}


def _moved(search: Search, keys: list[str], fields: list[str]) -> dict[str, Json]:
    """A moved issue comes back under its new key, with no word of the old one; halving finds out
    which was which.
    """
    issues = search.fresh(keys, fields)
    if len(keys) == 1 or not issues:
        return dict(zip(keys, issues, strict=False))
    middle = len(keys) // 2
    return _moved(search, keys[:middle], fields) | _moved(search, keys[middle:], fields)


def latest(search: Search, project: str, fields: list[str]) -> list[Json]:
    """The project's newest issues.

    Keys are given out in order, so those that the index lacks can be guessed.
    """
    issues = search.newest(jql.in_projects([project]), fields, _NEWEST)
    last = _last_number(issues, project)
    while True:
        found = search.in_bulk(_keys(project, last - _BEHIND, last + _AHEAD), fields)
        if found is None:
            found = search.one_by_one(_keys(project, last, last + _AHEAD_ONE_BY_ONE), fields)
        issues += found
        if _last_number(found, project) <= last:
            return issues
        last = _last_number(found, project)


def _keys(project: str, after: int, last: int) -> list[str]:
    return [f"{project}-{number}" for number in range(max(after, 0) + 1, last + 1)]


def _last_number(issues: list[Json], project: str) -> int:
    keys = (issue["key"].rpartition("-") for issue in issues)
    return max((int(number) for prefix, _, number in keys if prefix == project), default=0)
