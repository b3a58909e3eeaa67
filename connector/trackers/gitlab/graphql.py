"""GraphQL queries, run to their last page in as few requests as GitLab's limits allow."""

import json
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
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

    def text(self, size: int, cursor: str | None) -> str:
        """Write the query for the page after `cursor`."""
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
    return [node for node in (page or {}).get("nodes") or () if node]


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


@dataclass
class _PendingQuery:
    """A query with the pages that have come so far."""

    query: Query
    answer: Any = None
    cursor: str | None = None
    seen_cursors: set[str] = field(default_factory=set)
    done: bool = False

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
        else:
            self._take_page(found, client)

    def _take_page(self, page: Node, client: GitLabClient) -> None:
        if page["nodes"] is None or None in page["nodes"]:
            raise client.incomplete("a list has gaps")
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


class QueryBatcher:
    """Packs queries into requests, and remembers what the server found too heavy or lacks."""

    def __init__(self, client: GitLabClient) -> None:
        self.client = client
        self._page = PAGE
        self._allowance = _COMPLEXITY_LIMIT
        self._lacking: set[str] = set()

    def run(
        self, queries: Sequence[Query], on_count: Callable[[int], None] | None = None
    ) -> list[Any]:
        """Answer each query with an object, a list of nodes, or None if the token sees nothing.

        `on_count` hears how many nodes the first query has so far.
        """
        pending = [_PendingQuery(query) for query in queries]
        while waiting := [item for item in pending if not item.done]:
            answered = self._send(self._batch(waiting))
            if on_count and answered and waiting[0] is pending[0]:
                on_count(len(pending[0].answer or ()))
        return [item.answer for item in pending]

    def run_one(self, query: Query) -> Any:
        """Answer one query, as `run` does."""
        return self.run([query])[0]

    def _batch(self, waiting: list[_PendingQuery]) -> list[tuple[_PendingQuery, str]]:
        """Write the first query, and all later ones that fit beside it."""
        batch: list[tuple[_PendingQuery, str]] = []
        allowance = self._allowance
        room = _LENGTH_LIMIT
        for item in waiting:
            query = item.query.without(self._lacking)
            size = query.page_size(self._page)
            complexity = query.complexity(size)
            if batch and complexity > allowance:
                continue
            text = f"q{len(batch)}: {query.text(size, item.cursor)} "
            length = len(text.encode())
            if batch and length > room:
                continue
            batch.append((item, text))
            allowance -= complexity
            room -= length
        return batch

    def _send(self, batch: list[tuple[_PendingQuery, str]]) -> bool:
        """Get each query's next page. False if the next try has to ask for less."""
        document = "{ " + "".join(text for _, text in batch) + "}"
        sizes = [item.query.page_size(self._page) for item, _ in batch if item.query.paged]
        half = max(sizes, default=0) // 2
        try:
            data = self.client.query(document, can_shrink=half >= _SMALLEST_PAGE)
        except GatewayTimeoutError:
            # Each such try may take a minute, so both cures are applied at once.
            self._page = half
            self._allowance //= 2
            return False
        except TooHeavyError:
            # Fewer queries at a time come before smaller pages, which cost more requests.
            if len(batch) > 1:
                self._allowance //= 2
            elif self._page // 2 >= _SMALLEST_PAGE:
                self._page //= 2
            else:
                raise
            return False
        except UnsupportedError as error:
            optional = error.names & _OPTIONAL
            if optional <= self._lacking:
                raise
            self._lacking |= optional
            return False
        try:
            for number, (item, _) in enumerate(batch):
                item.take(data[f"q{number}"], self.client)
        except (KeyError, TypeError):
            raise self.client.incomplete("a part that was asked for is missing") from None
        return True
