"""Runs GraphQL queries to their last page, in as few requests as GitLab's limits allow."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, as_completed, wait
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, count
from typing import Any

from connector.trackers.gitlab.client import (
    PAGE,
    GitLabClient,
    TooHeavyError,
    UnsupportedError,
)
from connector.trackers.gitlab.graphql import COMPLEXITY_LIMIT, Query
from connector.trackers.gitlab.paging import Lane
from connector.trackers.gitlab.periods import borders_between
from connector.trackers.http import GatewayTimeoutError
from connector.trackers.traffic import MOST_AT_ONCE, Task

_LENGTH_LIMIT = 9_900
_SMALLEST_PAGE = 10
_PAGES_FROM_EACH_END = 6  # a longer list is worth the requests that dividing it takes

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


_Batch = dict[Lane, str]  # the queries of one request, each with its text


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
        lanes = [Lane(query) for query in queries]

        def report() -> None:
            if on_count and lanes[0].answer is not None:
                on_count(lanes[0].count)

        middle = []
        if any(query.may_be_long for query in queries):
            middle = self._read_ends(lanes, report)
        self._read(lanes + middle, report)
        return [lane.whole_answer for lane in lanes]

    def run_one(self, query: Query) -> Any:
        """Answer one query, as `run` does."""
        return self.run([query])[0]

    def _read_ends(self, lanes: list[Lane], report: Callable[[], None]) -> list[Lane]:
        """Read the long lists from both ends. If those lie far apart, return lanes for between."""
        self._read(lanes, report, one_page=True)
        for pages in count(1):
            long = [lane for lane in lanes if lane.query.may_be_long and not lane.done]
            if not long:
                break
            middle = self._divide(long) if pages == _PAGES_FROM_EACH_END else []
            if middle:
                return middle
            for lane in long:
                lane.open_tail()
            tails = [lane.tail for lane in long if lane.tail]
            self._read(lanes + tails, report, one_page=True)
            for lane in long:
                lane.end_if_met()
        return []

    def _divide(self, long: list[Lane]) -> list[Lane]:
        gap = long[0].gap
        if not (gap and all(lane.gap for lane in long)) or self._limits.at_once == 1:
            return []
        borders = borders_between(*gap, long[0].query, self._run_if_quick)
        if not borders:
            return []
        for lane in long:
            lane.divide(borders)
        # Period by period, so that each request gets a page of every list.
        return list(chain.from_iterable(zip(*(lane.middle for lane in long), strict=True)))

    def _run_if_quick(self, queries: Sequence[Query]) -> list[Any]:
        """Answer queries that have no pages. If they take too long, raise, and shrink nothing."""
        lanes = [Lane(query) for query in queries]
        while waiting := [lane for lane in lanes if not lane.done]:
            self._ask(_batch(waiting, self._limits), can_shrink=True)
        return [lane.answer for lane in lanes]

    def _read(
        self, lanes: list[Lane], report: Callable[[], None], *, one_page: bool = False
    ) -> None:
        """Read the lanes to their end, with a few requests under way all the time."""
        waiting = [lane for lane in lanes if not lane.done]
        under_way: dict[Future[_Limits], _Batch] = {}
        try:
            while waiting or under_way:
                if waiting and len(under_way) < self._limits.at_once:
                    batch = _batch(waiting, self._limits)
                    waiting = [lane for lane in waiting if lane not in batch]
                    under_way[Task(partial(self._send, self._limits, batch)).outcome] = batch
                    continue
                ended = next(as_completed(under_way))
                batch = under_way.pop(ended)
                self._limits = self._limits.within(ended.result())
                report()
                if not one_page:
                    waiting += [lane for lane in batch if not lane.done]
        except Exception:
            wait(under_way)
            raise

    def _send(self, limits: _Limits, batch: _Batch) -> _Limits:
        """Get each query's next page, or else return stricter limits for the next try."""
        sizes = [lane.query.page_size(limits.page) for lane in batch if lane.query.paged]
        half = max(sizes, default=0) // 2
        try:
            self._ask(batch, can_shrink=half >= _SMALLEST_PAGE)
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
        return limits

    def _ask(self, batch: _Batch, *, can_shrink: bool) -> None:
        data = self.client.query("{ " + "".join(batch.values()) + "}", can_shrink=can_shrink)
        try:
            for number, lane in enumerate(batch):
                lane.take(data[f"q{number}"], self.client)
        except (KeyError, TypeError):
            raise self.client.incomplete("a part that was asked for is missing") from None


def _batch(waiting: list[Lane], limits: _Limits) -> _Batch:
    """Write the first query, and all later ones that fit beside it."""
    batch: _Batch = {}
    allowance = limits.complexity
    room = _LENGTH_LIMIT
    for lane in waiting:
        query = lane.query.without(limits.lacking)
        size = query.page_size(limits.page)
        complexity = query.complexity(size)
        if batch and complexity > allowance:
            continue
        text = f"q{len(batch)}: {lane.text(query, size)} "
        length = len(text.encode())
        if batch and length > room:
            continue
        batch[lane] = text
        allowance -= complexity
        room -= length
    return batch
