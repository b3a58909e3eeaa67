"""GraphQL queries, run to their last page in as few requests as GitLab's limits allow."""

import json
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from math import ceil
from typing import Any

from connector.trackers.gitlab.client import (
    PAGE,
    GitLabClient,
    Node,
    TooHeavyError,
    UnsupportedError,
)
from connector.trackers.http import GatewayTimeoutError
from connector.trackers.traffic import MOST_AT_ONCE, each

_COMPLEXITY_LIMIT = 250
_LENGTH_LIMIT = 9_900
_SMALLEST_PAGE = 10

# GitLab's prices. Any other field costs 1.
_FIELD_PRICES = {"linkedItems": 5, "parent": 5}
_LIST_FACTORS = {"labels": 2, "notes": 2}  # nested lists of a full page
_PAGING_PRICE = 8  # pageInfo, nodes, and the list itself with a sort order and filters
_SEARCH_PRICE = 5
_ROW_RATE = 0.01
_NUMBERED_ROW_RATE = 0.05  # in a list that is asked for by number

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


class EnumValue(str):
    """An enum value, which GraphQL writes without quotes."""


def _literal(value: object) -> str:
    if isinstance(value, EnumValue):
        return value
    if isinstance(value, dict):
        return "{" + _pairs(value) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_literal, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def _pairs(values: Mapping[str, object]) -> str:
    given = (f"{name}: {_literal(value)}" for name, value in values.items() if value is not None)
    return ", ".join(given)


@dataclass(frozen=True)
class PathStep:
    """One field on the way to an answer. Arguments that are None are left out."""

    name: str
    arguments: Mapping[str, object] = field(default_factory=dict)

    def text(self, **more: object) -> str:
        """Write the field with its arguments, and with `more` of them."""
        pairs = _pairs({**self.arguments, **more})
        return f"{self.name}({pairs})" if pairs else self.name

    def without(self, names: Collection[str]) -> "PathStep":
        """Drop these arguments."""
        kept = {name: value for name, value in self.arguments.items() if name not in names}
        return PathStep(self.name, kept)


@dataclass(frozen=True)
class Query:
    """A selection, asked of the object that `path` leads to, or of each node in that list."""

    path: tuple[PathStep, ...]
    selection: str
    paged: bool = True  # the path leads to a list
    most: int | None = None  # enough nodes; None for all
    # Another way to the whole list, for when a page has no readable row and hence no cursor.
    detour: Callable[[GitLabClient], list[Node]] | None = None

    @property
    def _numbers(self) -> int:
        iids = self.path[-1].arguments.get("iids")
        return len(iids) if isinstance(iids, list) else 0

    def without(self, names: Collection[str]) -> "Query":
        """Drop these arguments and fields, of which none may nest more than one level."""
        if not names:
            return self
        path = tuple(step.without(names) for step in self.path)
        fields = rf"\b(?:{'|'.join(names)})\b(?: {{[^{{}}]*}})?"
        return replace(self, path=path, selection=re.sub(fields, "", self.selection))

    def complexity(self, size: int) -> int:
        """Estimate GitLab's score for a page of this size, never too low."""
        price = _price(self.selection)
        if not self.paged:
            return len(self.path) + price
        price += _PAGING_PRICE
        if "search" in self.path[-1].arguments:
            price += _SEARCH_PRICE
        rate = _NUMBERED_ROW_RATE if self._numbers else _ROW_RATE
        return len(self.path) + ceil(price * (1 + rate * size))

    def page_size(self, largest: int) -> int:
        """Choose the largest useful page that GitLab would not find too complex."""
        size = min(largest, self._numbers or PAGE, self.most or PAGE)
        while self._numbers and size > 1 and self.complexity(size) > _COMPLEXITY_LIMIT:
            size -= 1
        return size

    @property
    def may_be_long(self) -> bool:
        """Whether it asks for a whole list of issues or work items, which can have many pages."""
        is_whole = self.paged and self.most is None and not self._numbers
        return is_whole and self.path[-1].name in ("issues", "workItems")

    def text(self, size: int, cursor: str | None, *, backward: bool = False) -> str:
        """Write the query for the page after `cursor`, or `backward` for the one before it."""
        *outer, last = self.path
        if backward:
            page = f"pageInfo {{ startCursor }} nodes {{ {self.selection} }}"
            text = f"{last.text(last=size, before=cursor)} {{ {page} }}"
        elif self.paged:
            page = f"pageInfo {{ hasNextPage endCursor }} nodes {{ {self.selection} }}"
            text = f"{last.text(first=size, after=cursor)} {{ {page} }}"
        else:
            text = f"{last.text()} {{ {self.selection} }}"
        for step in reversed(outer):
            text = f"{step.text()} {{ {text} }}"
        return text


@cache
def _price(selection: str) -> int:
    """Add up a selection's fields, with every branch of a union counted."""
    bare = re.sub(r"\([^)]*\)|\w+:|\.\.\. on", "", selection)
    totals = [0]
    opened = []
    for name, brace in re.findall(r"(\w+|\})\s*(\{?)", bare):
        if brace:
            opened.append(name)
            totals.append(_FIELD_PRICES.get(name, 1))
        elif name == "}":
            inner = totals.pop()
            totals[-1] += inner * _LIST_FACTORS.get(opened.pop(), 1)
        else:
            totals[-1] += 1
    return totals[0]


def nodes_of(page: Node | None) -> list[Node]:
    """List what there is of a nested list. GitLab may give null for it, or for any item."""
    if not page:
        return []
    return [node for node in page.get("nodes") or () if node]


def is_cut(page: Node | None) -> bool:
    """Tell whether a nested list lacks some of its items."""
    if page is None or page["nodes"] is None:
        return True
    return None in page["nodes"] or bool(page["pageInfo"]["hasNextPage"])


def joined(answers: Iterable[list[Node] | None]) -> list[Node]:
    """Join several lists of nodes into one, passing over those that led nowhere."""
    nodes: list[Node] = []
    for answer in answers:
        nodes += answer or ()
    return nodes


@dataclass(eq=False)
class _PendingQuery:
    """A query with the pages that have come so far."""

    query: Query
    answer: Any = None
    cursor: str | None = None
    seen_cursors: set[str] = field(default_factory=set)
    done: bool = False
    # Each page names the next, so a long list is read from both ends at once.
    tail: "_Tail | None" = None

    @property
    def count(self) -> int:
        """How many of a list's nodes have come."""
        from_end = self.tail.count if self.tail and not self.done else 0
        return len(self.answer or ()) + from_end

    def text(self, query: Query, size: int) -> str:
        return query.text(size, self.cursor)

    def take(self, found: Any, client: GitLabClient) -> None:
        for step in self.query.path[1:]:
            if found is None:
                break
            if step.name.startswith("..."):
                # A fragment picks one of a list of widgets; the others come back empty.
                found = next(filter(None, found), None)
            else:
                found = found[step.name]
        if found is None and self.cursor:
            raise client.incomplete("a list vanished between two pages")
        if found is None or not self.query.paged:
            self.answer = found
            self.done = True
        elif found["nodes"] is None or None in found["nodes"]:
            raise client.incomplete("a list has gaps")
        else:
            self._take_page(found, client)

    def join_tail(self) -> None:
        """Finish the list, if what was read from its start has reached what was from its end."""
        if self.done or not (self.tail and self.answer):
            return
        rest = self.tail.after(self.answer[-1])
        if rest is not None:
            self.answer += rest
            self.done = True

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
            if self.query.may_be_long and not self.tail:
                self.tail = _Tail(self.query)


@dataclass(eq=False)
class _Tail(_PendingQuery):
    """A list's last pages. If they lead no further, the pages from its start go all the way."""

    _keys: set[str] = field(default_factory=set)

    def after(self, node: Node) -> list[Node] | None:
        """List the nodes that follow this one; None if it has not come."""
        if node["reference"] not in self._keys:
            return None
        keys = [other["reference"] for other in self.answer]
        return list(self.answer[keys.index(node["reference"]) + 1 :])

    def text(self, query: Query, size: int) -> str:
        return query.text(size, self.cursor, backward=True)

    def _take_page(self, page: Node, client: GitLabClient) -> None:
        self.answer = [*page["nodes"], *(self.answer or ())]
        self._keys.update(node["reference"] for node in page["nodes"])
        self.cursor = page["pageInfo"]["startCursor"]
        if not self.cursor or self.cursor in self.seen_cursors:
            self.done = True
        else:
            self.seen_cursors.add(self.cursor)


_Batch = list[tuple[_PendingQuery, str]]  # the queries of one request, each with its text


@dataclass(frozen=True)
class _Limits:
    """What the server has shown that it can take."""

    page: int = PAGE
    complexity: int = _COMPLEXITY_LIMIT
    lacking: frozenset[str] = frozenset()  # optional fields and arguments

    @property
    def at_once(self) -> int:
        """How many requests may go out together. A server that has struggled gets one."""
        if self.page < PAGE or self.complexity < _COMPLEXITY_LIMIT:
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
        while waiting := [item for item in pending if not item.done]:
            limits = self._limits
            tails = [item.tail for item in waiting if item.tail and not item.tail.done]
            for stricter in each(partial(self._send, limits), _batches(waiting + tails, limits)):
                self._limits = self._limits.within(stricter)
            for item in waiting:
                item.join_tail()
            if on_count and waiting[0] is pending[0] and pending[0].answer is not None:
                on_count(pending[0].count)
        return [item.answer for item in pending]

    def run_one(self, query: Query) -> Any:
        """Answer one query, as `run` does."""
        return self.run([query])[0]

    def _send(self, limits: _Limits, batch: _Batch) -> _Limits:
        """Get each query's next page, or else return stricter limits for the next try."""
        document = "{ " + "".join(text for _, text in batch) + "}"
        sizes = [item.query.page_size(limits.page) for item, _ in batch if item.query.paged]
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
            for number, (item, _) in enumerate(batch):
                item.take(data[f"q{number}"], self.client)
        except (KeyError, TypeError):
            raise self.client.incomplete("a part that was asked for is missing") from None
        return limits


def _batches(waiting: list[_PendingQuery], limits: _Limits) -> list[_Batch]:
    """Pack as many requests as may go out at once."""
    batches: list[_Batch] = []
    while waiting and len(batches) < limits.at_once:
        batches.append(_batch(waiting, limits))
        packed = {item for item, _ in batches[-1]}
        waiting = [item for item in waiting if item not in packed]
    return batches


def _batch(waiting: list[_PendingQuery], limits: _Limits) -> _Batch:
    """Write the first query, and all later ones that fit beside it."""
    batch: _Batch = []
    allowance = limits.complexity
    room = _LENGTH_LIMIT
    for item in waiting:
        query = item.query.without(limits.lacking)
        size = query.page_size(limits.page)
        complexity = query.complexity(size)
        if batch and complexity > allowance:
            continue
        text = f"q{len(batch)}: {item.text(query, size)} "
        length = len(text.encode())
        if batch and length > room:
            continue
        batch.append((item, text))
        allowance -= complexity
        room -= length
    return batch
