"""The pages of one query. Each names the next, so a long list is read in several lanes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from connector.trackers.gitlab.client import GitLabClient, Node
from connector.trackers.gitlab.graphql import Query, by_key, joined

_OVERLAP = timedelta(microseconds=1)  # so that an issue on a border is in both periods
_PRECISION = timedelta(seconds=1)  # of the times that GitLab gives


@dataclass(eq=False)
class Lane:
    """A query with the pages that have come so far."""

    query: Query
    answer: Any = None
    cursor: str | None = None
    seen_cursors: set[str] = field(default_factory=set)
    done: bool = False
    tail: "Tail | None" = None  # reads a long list from its other end
    middle: list["Lane"] = field(default_factory=list)  # read the periods between the two

    @property
    def whole_answer(self) -> Any:
        """Its answer with those of the other lanes, which overlap."""
        if not self.tail:
            return self.answer
        lanes = (self, *self.middle, self.tail)
        return list(by_key(joined(lane.answer for lane in lanes)).values())

    @property
    def count(self) -> int:
        """About how many of a list's nodes have come."""
        lanes = filter(None, (self, *self.middle, self.tail))
        return sum(len(lane.answer or ()) for lane in lanes)

    @property
    def gap(self) -> tuple[datetime, datetime] | None:
        """When the issues between its two ends were created, if they can be listed by that."""
        if not (self.query.by_period and self.answer and self.tail and self.tail.answer):
            return None
        return _created(self.answer[-1]), _created(self.tail.answer[0]) + _PRECISION

    def text(self, query: Query, size: int) -> str:
        """Write the query for its next page."""
        return query.text(size, self.cursor)

    def take(self, found: Any, client: GitLabClient) -> None:
        """Take in the answer to that."""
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

    def open_tail(self) -> None:
        """Begin at the other end too, once a page has shown that the list goes on."""
        if self.cursor and not self.tail:
            self.tail = Tail(self.query, answer=[])

    def end_if_met(self) -> None:
        """End the list, if what was read from its start has reached what was from its end."""
        if self.tail and self.answer:
            self.done |= self.answer[-1]["reference"] in by_key(self.tail.answer or ())

    def divide(self, borders: Sequence[datetime]) -> None:
        """Go on to the first border only, and open a lane for each later period of the gap."""
        assert self.gap
        _, last = self.gap
        first_end, *ends = ((border + _OVERLAP).isoformat() for border in (*borders, last))
        for start, end in zip(borders, ends, strict=True):
            period = {"createdAfter": start.isoformat(), "createdBefore": end}
            self.middle.append(Lane(self.query.narrowed(period), answer=[]))
        self.query = self.query.narrowed({"createdBefore": first_end})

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


class Tail(Lane):
    """A list's last pages. If they lead no further, the pages from its start go all the way."""

    def text(self, query: Query, size: int) -> str:
        return query.text(size, self.cursor, backward=True)

    def _take_page(self, page: Node, client: GitLabClient) -> None:
        self.answer = [*page["nodes"], *(self.answer or ())]
        self.cursor = page["pageInfo"]["startCursor"]
        if not self.cursor or self.cursor in self.seen_cursors:
            self.done = True
        else:
            self.seen_cursors.add(self.cursor)


def _created(node: Node) -> datetime:
    return datetime.fromisoformat(node["createdAt"])
