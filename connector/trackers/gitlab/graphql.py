"""GraphQL queries, run to their last page in as few requests as GitLab's complexity and length
limits allow.
"""

import json
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from math import ceil
from typing import Any

from connector.base.errors import TrackerError
from connector.trackers.gitlab.client import Client, Node, TooHeavyError, UnsupportedError
from connector.trackers.http import GatewayTimeoutError

PAGE = 100  # the most that GitLab gives

_FLAT_COMPLEXITIES = {"linkedItems": 5, "parent": 5}
_DOUBLED = ("labels", "notes")  # nested lists of a full page
_PAGING_COMPLEXITY = 8  # pageInfo, nodes, and the list itself with a sort order and filters
_COMPLEXITY_LIMIT = 250
_LENGTH_LIMIT = 9_900
_SMALLEST_PAGE = 10
# A server refuses a whole query over one part that it lacks. The plan can do without these.
_OPTIONAL = {
    *("epic", "externalAuthor", "hasEpic", "hidden", "imported", "includeArchived"),
    *("issuesAccessLevel", "maxAccessLevel", "promotedToEpicUrl", "status"),
}


class EnumValue(str):
    """An enum value, which GraphQL writes without quotes."""


def literal(value: object) -> str:
    if isinstance(value, EnumValue):
        return value
    if isinstance(value, dict):
        return "{" + _pairs(value) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(literal, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def _pairs(values: dict[str, object]) -> str:
    return ", ".join(
        f"{name}: {literal(value)}" for name, value in values.items() if value is not None
    )


@dataclass(frozen=True)
class PathStep:
    """One field on the way to an answer. Arguments that are None are left out."""

    name: str
    arguments: dict[str, object] | None = None

    def text(self, **more: object) -> str:
        pairs = _pairs((self.arguments or {}) | more)
        return f"{self.name}({pairs})" if pairs else self.name


@dataclass(frozen=True)
class Query:
    """`selection`, asked of the object that `path` leads to or, if `paged`, of each node in that
    list.
    """

    path: tuple[PathStep, ...]
    selection: str
    paged: bool = True
    most: int | None = None  # enough nodes; None for all

    @property
    def _numbers(self) -> int:
        iids = (self.path[-1].arguments or {}).get("iids")
        return len(iids) if isinstance(iids, list) else 0

    def without(self, names: Collection[str]) -> "Query":
        """Less these arguments and fields, of which none may nest more than one level."""
        if not names:
            return self
        path = (
            PathStep(s.name, {k: v for k, v in (s.arguments or {}).items() if k not in names})
            for s in self.path
        )
        selection = re.sub(rf"\b(?:{'|'.join(names)})\b(?: {{[^{{}}]*}})?", "", self.selection)
        return replace(self, path=tuple(path), selection=selection)

    def complexity(self, size: int) -> int:
        """An upper estimate of GitLab's complexity score.

        Lists asked for by number cost five times as much a row.
        """
        if not self.paged:
            return len(self.path) + _complexity(self.selection)
        per_row = 0.05 if self._numbers else 0.01
        return len(self.path) + ceil(
            (_complexity(self.selection) + _PAGING_COMPLEXITY) * (1 + per_row * size)
        )

    def page_size(self, largest: int, allowance: int) -> int:
        size = min(largest, self._numbers or PAGE, self.most or PAGE)
        while self._numbers and size > 1 and self.complexity(size) > allowance:
            size -= 1
        return size

    def text(self, size: int, cursor: str | None) -> str:
        *outer, last = self.path
        if self.paged:
            page = f"pageInfo {{ hasNextPage endCursor }} nodes {{ {self.selection} }}"
            text = f"{last.text(first=size, after=cursor)} {{ {page} }}"
        else:
            text = f"{last.text()} {{ {self.selection} }}"
        for step in reversed(outer):
            text = f"{step.text()} {{ {text} }}"
        return text


@cache
def _complexity(selection: str) -> int:
    bare = re.sub(r"\([^)]*\)|\w+:|\.\.\. on", "", selection)
    totals = [0]
    opened = []
    for name, brace in re.findall(r"(\w+|\})\s*(\{?)", bare):
        if brace:
            opened.append(name)
            totals.append(_FLAT_COMPLEXITIES.get(name, 1))
        elif name == "}":
            inner = totals.pop()
            totals[-1] += inner * (2 if opened.pop() in _DOUBLED else 1)
        else:
            totals[-1] += 1
    return totals[0]


def nodes_of(page: Node | None) -> list[Node]:
    """What there is of a nested list.

    GitLab may give null for the list, or for any of its items.
    """
    return [node for node in (page or {}).get("nodes") or () if node]


def is_cut(page: Node | None) -> bool:
    return (
        page is None
        or page["nodes"] is None
        or None in page["nodes"]
        or page["pageInfo"]["hasNextPage"]
    )


def incomplete(what: str, if_again: str = "") -> TrackerError:
    return TrackerError(
        f"GitLab's answer is incomplete ({what}), so none of it is used. Run again. {if_again}".strip()
    )


@dataclass
class _PendingQuery:
    query: Query
    answer: Any = None
    cursor: str | None = None
    seen_cursors: set[str] = field(default_factory=set)
    done: bool = False

    def take(self, found: Any) -> None:
        for step in self.query.path[1:]:
            if found is None:
                break
            # A fragment picks one of a list of widgets; the others come back empty.
            found = (
                next(filter(None, found), None) if step.name.startswith("...") else found[step.name]
            )
        if found is None and self.cursor:
            raise incomplete("a list vanished between two pages")
        if found is None or not self.query.paged:
            self.answer = found
            self.done = True
        else:
            self._take_page(found)

    def _take_page(self, page: Node) -> None:
        if page["nodes"] is None or None in page["nodes"]:
            raise incomplete("a list has gaps")
        self.answer = self.answer or []
        self.answer += page["nodes"]
        self.cursor = page["pageInfo"]["endCursor"]
        self.done = not page["pageInfo"]["hasNextPage"] or len(self.answer) >= (
            self.query.most or float("inf")
        )
        if not self.done:
            if not self.cursor or self.cursor in self.seen_cursors:
                raise incomplete("its pages go round in a circle")
            self.seen_cursors.add(self.cursor)


class QueryBatcher:
    def __init__(self, client: Client) -> None:
        self.client = client
        self._page = PAGE
        self._allowance = _COMPLEXITY_LIMIT
        self._lacking: set[str] = set()

    def run(
        self, queries: Sequence[Query], on_count: Callable[[int], None] | None = None
    ) -> list[Any]:
        """An answer to each: an object, a list of nodes, or None where the path leads nowhere that
        the token can see.

        `on_count` hears how many nodes the first query has so far.
        """
        pending = [_PendingQuery(query) for query in queries]
        while waiting := [item for item in pending if not item.done]:
            batch = self._batch(waiting)
            document = "{ " + " ".join(f"q{n}: {text}" for n, (_, text) in enumerate(batch)) + " }"
            largest = max(
                item.query.page_size(self._page, _COMPLEXITY_LIMIT) * item.query.paged
                for item, _ in batch
            )
            try:
                data = self.client.query(document, can_shrink=largest // 2 >= _SMALLEST_PAGE)
            # Each of these may take a minute, so both cures are tried at once.
            except GatewayTimeoutError:
                self._page = largest // 2
                self._allowance = self._allowance // 2
                continue
            except TooHeavyError:
                if not self._lighten(len(batch)):
                    raise
                continue
            except UnsupportedError as error:
                if not (news := (error.names & _OPTIONAL) - self._lacking):
                    raise
                self._lacking |= news
                continue
            try:
                for n, (item, _) in enumerate(batch):
                    item.take(data[f"q{n}"])
            except (KeyError, TypeError):
                raise incomplete("a part that was asked for is missing") from None
            if on_count and batch[0][0] is pending[0]:
                on_count(len(pending[0].answer or ()))
        return [item.answer for item in pending]

    def _lighten(self, queries_sent: int) -> bool:
        """Fewer queries at a time come before smaller pages, which cost more requests.

        False if neither is left.
        """
        if queries_sent > 1:
            self._allowance //= 2
        elif self._page // 2 >= _SMALLEST_PAGE:
            self._page //= 2
        else:
            return False
        return True

    def _batch(self, waiting: list[_PendingQuery]) -> list[tuple[_PendingQuery, str]]:
        """The first query, and all later ones that fit beside it."""
        batch: list[tuple[_PendingQuery, str]] = []
        allowance = self._allowance
        room = _LENGTH_LIMIT
        for item in waiting:
            query = item.query.without(self._lacking)
            size = query.page_size(self._page, _COMPLEXITY_LIMIT)
            complexity = query.complexity(size)
            if batch and complexity > allowance:
                continue
            text = query.text(size, item.cursor)
            length = len(text.encode()) + len("q000:  ")
            if not batch or length <= room:
                batch.append((item, text))
                allowance = allowance - complexity
                room = room - length
        return batch
