"""Runs GraphQL queries to their last page, in as few requests as GitLab's limits allow."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any

from connector.trackers.gitlab.client import (
    PAGE,
    GitLabClient,
    Node,
    TooHeavyError,
    UnsupportedError,
)
from connector.trackers.gitlab.graphql import COMPLEXITY_LIMIT, Query, by_key, joined
from connector.trackers.gitlab.periods import Period, periods_of
from connector.trackers.http import GatewayTimeoutError
from connector.trackers.traffic import MOST_AT_ONCE, Task, meanwhile

_LENGTH_LIMIT = 9_900
_SMALLEST_PAGE = 10

# A server refuses a whole query over one part that it lacks. The plan can do without these.
_OPTIONAL = {
    "epic",
    "externalAuthor",
    "hasEpic",
    "hidden",
    "imported",
    "includeArchived",
    "issuesAccessLevel",
    "iteration",
    "maxAccessLevel",
    "promotedToEpicUrl",
    "status",
}


@dataclass(eq=False)
class _PendingQuery:
    """A query with the pages that have come so far."""

    query: Query
    answer: Any = None
    cursor: str | None = None
    seen_cursors: set[str] = field(default_factory=set)
    done: bool = False
    later: list["_PendingQuery"] = field(default_factory=list)  # the periods after its own

    @property
    def whole_answer(self) -> Any:
        """Its answer with those for the later periods, which overlap."""
        if not self.later:
            return self.answer
        return list(by_key(joined(part.answer for part in (self, *self.later))).values())

    @property
    def count(self) -> int:
        """How many of a list's nodes have come."""
        return sum(len(part.answer or ()) for part in (self, *self.later))

    def divide(self, periods: Sequence[Period]) -> None:
        """Go on to the end of the first period only, and leave the others to `later` queries."""
        first, *others = periods
        self.later = [_PendingQuery(self.query.narrowed(it), answer=[]) for it in others]
        self.query = self.query.narrowed(first)

    def take(self, found: Any, client: GitLabClient) -> None:
        for step in self.query.path[1:]:
            if found is None:
                break
            if step.name.startswith("..."):
                # A fragment picks one of a list of widgets; the others come back empty.
                found = next(filter(None, found), None)
            else:
                found = found[step.name]
        if found is None and self.answer is not None:
            raise client.incomplete("a list vanished between two pages")
        if found is None or not self.query.paged:
            self.answer = found
            self.done = True
        elif found["nodes"] is None or None in found["nodes"]:
            raise client.incomplete("a list has gaps")
        else:
            self._take_page(found, client)

    def _take_page(self, page: Node, client: GitLabClient) -> None:
        self.answer = self.answer or []
        self.answer += page["nodes"]
        self.cursor = page["pageInfo"]["endCursor"]
        has_enough = self.query.most is not None and len(self.answer) >= self.query.most
        if has_enough or not page["pageInfo"]["hasNextPage"]:
            self.done = True
        elif not self.cursor and self.query.detour:
            self.answer = self.query.detour(client)
            self.done = True
        elif not self.cursor or self.cursor in self.seen_cursors:
            raise client.incomplete("a page does not lead to the next")
        else:
            self.seen_cursors.add(self.cursor)


_Batch = dict[_PendingQuery, str]  # the queries of one request, each with its text


@dataclass(frozen=True)
class _Limits:
    """What the server has shown that it can take."""

    page: int = PAGE
    complexity: int = COMPLEXITY_LIMIT
    lacking: frozenset[str] = frozenset()  # optional fields and arguments

    @property
    def at_once(self) -> int:
        """How many requests may go out together. A server that has struggled gets one."""
        if self.page < PAGE or self.complexity < COMPLEXITY_LIMIT:
            return 1
        return MOST_AT_ONCE

    def within(self, other: "_Limits") -> "_Limits":
        """Take the stricter of each."""
        return _Limits(
            page=min(self.page, other.page),
            complexity=min(self.complexity, other.complexity),
            lacking=self.lacking | other.lacking,
        )


class QueryBatcher:
    """Packs queries into requests, and remembers what the server found too heavy or lacks."""

    def __init__(self, client: GitLabClient) -> None:
        self.client = client
        self._limits = _Limits()

    def run(
        self, queries: Sequence[Query], on_count: Callable[[int], None] | None = None
    ) -> list[Any]:
        """Answer each query with an object, a list of nodes, or None if the token sees nothing.

        `on_count` hears how many nodes the first query has so far.
        """
        pending = [_PendingQuery(query) for query in queries]

        def report() -> None:
            if on_count and pending[0].answer is not None:
                on_count(pending[0].count)

        later = []
        if any(query.by_period for query in queries):
            self._read(pending, report, one_page=True)
            later = self._divide(pending, report)
        self._read(pending + later, report)
        return [item.whole_answer for item in pending]

    def run_one(self, query: Query) -> Any:
        """Answer one query, as `run` does."""
        return self.run([query])[0]

    def _divide(
        self, pending: list[_PendingQuery], report: Callable[[], None]
    ) -> list[_PendingQuery]:
        """Divide the long lists by period, and return the queries for all but the first periods."""
        long = [item for item in pending if item.query.by_period and item.answer and not item.done]
        if not long or self._limits.at_once == 1:
            return []
        # A batcher of its own, so that a count that is too heavy does not shrink these pages.
        counter = QueryBatcher(self.client)

        def ask(probes: Sequence[Query]) -> list[Any]:
            with meanwhile(counter.run, probes) as answers:
                self._read(pending, report, one_page=True)
            return answers.result()

        periods = periods_of(long[0].query, ask, lambda: long[0].count)
        unfinished = [item for item in long if not item.done]
        for item in unfinished:
            item.divide(periods)
        # Period by period, so that each request gets a page of every list.
        return list(chain.from_iterable(zip(*(item.later for item in unfinished), strict=True)))

    def _read(
        self, pending: list[_PendingQuery], report: Callable[[], None], *, one_page: bool = False
    ) -> None:
        """Keep a few requests under way. Replies are taken in order, so each run sends the same."""
        waiting = [item for item in pending if not item.done]
        under_way: deque[tuple[_Batch, Task[_Limits]]] = deque()
        try:
            while waiting or under_way:
                if waiting and len(under_way) < self._limits.at_once:
                    batch = _batch(waiting, self._limits)
                    waiting = [item for item in waiting if item not in batch]
                    under_way.append((batch, Task(partial(self._send, self._limits, batch))))
                    continue
                batch, task = under_way.popleft()
                self._limits = self._limits.within(task.result())
                report()
                if not one_page:
                    waiting += [item for item in batch if not item.done]
        except Exception:
            wait([task.outcome for _, task in under_way])
            raise

    def _send(self, limits: _Limits, batch: _Batch) -> _Limits:
        """Get each query's next page, or else return stricter limits for the next try."""
        document = "{ " + "".join(batch.values()) + "}"
        sizes = [item.query.page_size(limits.page) for item in batch if item.query.paged]
        half = max(sizes, default=0) // 2
        try:
            data = self.client.query(document, can_shrink=half >= _SMALLEST_PAGE)
        except GatewayTimeoutError:
            # Each such try may take a minute, so both cures are applied at once.
            return replace(limits, page=half, complexity=limits.complexity // 2)
        except TooHeavyError:
            # Fewer queries at a time come before smaller pages, which cost more requests.
            if len(batch) > 1:
                return replace(limits, complexity=limits.complexity // 2)
            if limits.page // 2 >= _SMALLEST_PAGE:
                return replace(limits, page=limits.page // 2)
            raise
        except UnsupportedError as error:
            optional = error.names & _OPTIONAL
            if optional <= limits.lacking:
                raise
            return replace(limits, lacking=limits.lacking | optional)
        try:
            for number, item in enumerate(batch):
                item.take(data[f"q{number}"], self.client)
        except (KeyError, TypeError):
            raise self.client.incomplete("a part that was asked for is missing") from None
        return limits


def _batch(waiting: list[_PendingQuery], limits: _Limits) -> _Batch:
    """Write the first query, and all later ones that fit beside it."""
    batch: _Batch = {}
    allowance = limits.complexity
    room = _LENGTH_LIMIT
    for item in waiting:
        query = item.query.without(limits.lacking)
        size = query.page_size(limits.page)
        complexity = query.complexity(size)
        if batch and complexity > allowance:
            continue
        text = f"q{len(batch)}: {query.text(size, item.cursor)} "
        length = len(text.encode())
        if batch and length > room:
            continue
        batch[item] = text
        allowance -= complexity
        room -= length
    return batch
