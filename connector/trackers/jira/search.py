"""All pages of a search, or an error. Cloud and Data Center differ in nearly everything here."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence

from connector.errors import TrackerError
from connector.text import excerpt
from connector.trackers.jira import jql
from connector.trackers.jira.client import Client, Json

_FRESH_BATCH = 100
_RECONCILE_BATCH = 50
_MOST_IDS = 5000
_MOST_EMPTY_PAGES = 20
_TRIES = 3

Counter = Callable[[int], None]


def _uncounted(_: int) -> None:
    pass


def batches(items: Sequence[str], size: int) -> Iterator[list[str]]:
    return (list(items[start : start + size]) for start in range(0, len(items), size))


def incomplete(cause: str) -> TrackerError:
    return TrackerError(f"Jira's answer is incomplete: {cause}. Nothing is planned on part of a backlog; run again.")


class Search(ABC):
    def __init__(self, client: Client) -> None:
        self._client = client

    @abstractmethod
    def ids(self, query: str) -> list[str]: ...

    @abstractmethod
    def newest(self, query: str, fields: list[str], most: int) -> list[Json]:
        """One page, from the highest key down."""

    @abstractmethod
    def among(self, query: str, ids: Sequence[str]) -> set[str]:
        """Those of `ids` that match as they are now."""

    @abstractmethod
    def _batch(self, ids_or_keys: list[str], fields: list[str]) -> list[Json]: ...

    def fresh(self, ids_or_keys: Sequence[str], fields: list[str], count: Counter = _uncounted) -> list[Json]:
        """The issues as they are now, less those that are gone or hidden."""
        issues: list[Json] = []
        for batch in batches(ids_or_keys, _FRESH_BATCH):
            issues += self._batch(batch, fields)
            count(len(issues))
        return issues


class CloudSearch(Search):
    """Cloud's index lags by up to minutes, so it is asked for ids only, and the issues are then read directly."""

    def ids(self, query: str, reconcile: Sequence[str] = ()) -> list[str]:
        body: Json = {"jql": f"{query} ORDER BY key ASC", "fields": ["id"], "maxResults": _MOST_IDS}
        if reconcile:
            body["reconcileIssues"] = list(map(int, reconcile))
        return list(dict.fromkeys(str(issue["id"]) for page in self._pages(body) for issue in page))

    def newest(self, query: str, fields: list[str], most: int) -> list[Json]:
        pages = self._pages({"jql": f"{query} ORDER BY key DESC", "fields": fields, "maxResults": most})
        return next(filter(None, pages), [])

    def among(self, query: str, ids: Sequence[str]) -> set[str]:
        return {
            found
            for batch in batches(ids, _RECONCILE_BATCH)
            for found in self.ids(jql.all_of(query, jql.one_of("id", batch)), reconcile=batch)
        }

    def faults_in(self, query: str) -> list[str]:
        """Asked apart, because a search for nonsense succeeds and finds nothing."""
        reply = self._client.send("POST", "jql/parse", {"queries": [query]}, {"validation": "strict"})
        return [excerpt(error, 300) for error in reply["queries"][0].get("errors") or ()]

    def _pages(self, body: Json) -> Iterator[list[Json]]:
        tokens: set[str] = set()
        seen: set[str] = set()
        fruitless = 0
        while True:
            page = self._client.send("POST", "search/jql", body)
            if warnings := page.get("warnings"):
                said = warnings[0].get("message", warnings[0]) if isinstance(warnings[0], dict) else warnings[0]
                raise TrackerError(f"Jira cut the search short: {excerpt(str(said), 300)} Simplify [jira] jql.")
            yield page["issues"]
            token = page.get("nextPageToken")
            if not token:
                if page.get("isLast") is False:
                    raise incomplete("it says that more pages follow, but not where")
                return
            ids = {issue["id"] for issue in page["issues"]}
            fruitless = fruitless + 1 if ids <= seen else 0
            if token in tokens or fruitless > _MOST_EMPTY_PAGES:
                raise incomplete("its search keeps giving the same page")
            seen |= ids
            tokens.add(token)
            body = body | {"nextPageToken": token}

    def _batch(self, ids_or_keys: list[str], fields: list[str]) -> list[Json]:
        issues: list[Json] = []
        for _ in range(_TRIES):
            reply = self._client.send("POST", "issue/bulkfetch", {"issueIdsOrKeys": ids_or_keys, "fields": fields})
            issues += reply["issues"]
            ids_or_keys = [str(error["id"]) for error in reply.get("issueErrors") or ()]
            if not ids_or_keys:
                return issues
        raise incomplete(f"it could not load the issue with id {ids_or_keys[0]}")


class DataCenterSearch(Search):
    def __init__(self, client: Client) -> None:
        super().__init__(client)
        self.warnings: list[str] = []

    def ids(self, query: str) -> list[str]:
        return [str(issue["id"]) for issue in self.issues(query, ["id"], page_size=1000)]

    def newest(self, query: str, fields: list[str], most: int) -> list[Json]:
        body = {"jql": f"{query} ORDER BY key DESC", "fields": fields, "maxResults": most}
        return list(self._client.send("POST", "search", body)["issues"])

    def among(self, query: str, ids: Sequence[str]) -> set[str]:
        return {found for batch in batches(ids, 500) for found in self.ids(jql.all_of(query, jql.one_of("id", batch)))}

    def issues(
        self, query: str, fields: list[str], count: Counter = _uncounted, *, page_size: int = 200, strict: bool = False
    ) -> list[Json]:
        """Unless `strict`, a key or an account that no longer exists matches nothing, instead of being an error."""
        body = {"jql": f"{query} ORDER BY key ASC", "fields": fields, "maxResults": page_size, "validateQuery": strict}
        for _ in range(_TRIES):
            if (issues := self._pages(body, count)) is not None:
                return issues
        raise incomplete(f"the result changed between its pages {_TRIES} times in a row")

    def _pages(self, body: Json, count: Counter) -> list[Json] | None:
        """Each page starts with the last issue of the one before. If not, the result shifted, and None is returned."""
        issues: dict[str, Json] = {}
        while True:
            overlap = list(issues)[-1:] if len(issues) > 1 else []
            start = len(issues) - len(overlap)
            page = self._client.send("POST", "search", body | {"startAt": start})
            ids = [issue["id"] for issue in page["issues"]]
            if ids[: len(overlap)] != overlap or any(new in issues for new in ids[len(overlap) :]):
                return None
            issues |= zip(ids, page["issues"], strict=True)
            count(len(issues))
            if len(issues) >= page["total"]:
                if body["validateQuery"]:
                    self.warnings = [excerpt(warning, 300) for warning in page.get("warningMessages") or ()]
                return list(issues.values())
            if len(ids) == len(overlap):
                raise incomplete(f"its search counts {page['total']} issues, but gives {len(issues)}")

    def _batch(self, ids_or_keys: list[str], fields: list[str]) -> list[Json]:
        return self.issues(jql.one_of("id" if ids_or_keys[0].isdecimal() else "key", ids_or_keys), fields)
