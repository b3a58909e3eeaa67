"""GraphQL queries: their text, what GitLab charges for them, and reading their answers."""

import json
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from math import ceil

from connector.trackers.gitlab.client import PAGE, GitLabClient, Node

COMPLEXITY_LIMIT = 250

# GitLab's prices. Any other field costs 1.
_FIELD_PRICES = {"linkedItems": 5, "parent": 5}
_LIST_FACTORS = {"labels": 2, "notes": 2}  # nested lists of a full page
_PAGING_PRICE = 8  # pageInfo, nodes, and the list itself with a sort order and filters
_SEARCH_PRICE = 5
_ROW_RATE = 0.01
_NUMBERED_ROW_RATE = 0.05  # in a list that is asked for by number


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
    by_period: bool = False  # the list selects `createdAt`, and can be narrowed by it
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
        while self._numbers and size > 1 and self.complexity(size) > COMPLEXITY_LIMIT:
            size -= 1
        return size

    def narrowed(self, arguments: Mapping[str, object]) -> "Query":
        """Give the path's last step these arguments too."""
        *outer, last = self.path
        return replace(self, path=(*outer, PathStep(last.name, {**last.arguments, **arguments})))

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


def by_key(nodes: Iterable[Node]) -> dict[str, Node]:
    """Index issues or work items by their keys."""
    return {node["reference"]: node for node in nodes}
