"""Cutting a long list of issues into periods of creation that can be read side by side.

Each page names the next, so one list can have only one request under way.
"""

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from math import ceil
from typing import Any, NamedTuple

from connector.trackers.gitlab.client import PAGE, TooHeavyError, UnsupportedError
from connector.trackers.gitlab.graphql import EnumValue, Query, nodes_of
from connector.trackers.traffic import MOST_AT_ONCE

Period = Mapping[str, object]  # the arguments that narrow a list to it
Ask = Callable[[Sequence[Query]], list[Any]]

_COUNTS_A_REQUEST = 18
_MOST_REQUESTS = 6  # enough to find an afternoon's import among years
_FEWEST_PAGES = 3  # that are worth dividing
_OVERLAP = timedelta(microseconds=1)  # so that an issue on a border is in both periods


class _Count(NamedTuple):
    """How many of the list's issues had been created by a moment."""

    moment: datetime
    issues: int


def periods_of(query: Query, ask: Ask, read: Callable[[], int]) -> list[Period]:
    """Return periods that cover all time, each with about as many of the issues that are unread.

    The list has had its first page. It may be read on meanwhile: `read` tells how far that has got.
    """
    try:
        borders = _borders(query, ask, read)
    except (TooHeavyError, UnsupportedError):
        borders = []
    starts = [None, *(border.isoformat() for border in borders)]
    ends = [*((border + _OVERLAP).isoformat() for border in borders), None]
    return [
        {"createdAfter": start, "createdBefore": end}
        for start, end in zip(starts, ends, strict=True)
    ]


def _borders(query: Query, ask: Ask, read: Callable[[], int]) -> list[datetime]:
    """Count ever more finely around the borders. A count that is off only makes a period longer."""
    page = read()
    counts = _ends(query, ask)
    if not counts:
        return []
    total = counts[-1].issues
    close_enough = max(2 * page, total // (2 * MOST_AT_ONCE))
    spans: list[tuple[_Count, _Count]] = []
    for requests_left in reversed(range(_MOST_REQUESTS + 1)):
        wanted = _counts_at_borders(read(), total, page)
        spans = [_span_with(issues, counts) for issues in wanted]
        coarse = {span for span in spans if span[1].issues - span[0].issues > close_enough}
        if not coarse or not requests_left:
            break
        counts = sorted([*counts, *_counts_within(sorted(coarse), query, ask)])
    return sorted(map(_moment_of, wanted, spans))


def _counts_at_borders(read: int, total: int, page: int) -> list[int]:
    """Share out the unread pages."""
    pages = ceil((total - read) / page)
    if pages < _FEWEST_PAGES:
        return []
    parts = min(MOST_AT_ONCE, pages)
    return [read + (total - read) * part // parts for part in range(1, parts)]


def _ends(query: Query, ask: Ask) -> list[_Count]:
    """Find when the list begins and ends, but for a page of stragglers on either side."""
    orders = (EnumValue("CREATED_ASC"), EnumValue("CREATED_DESC"))
    selection = "count nodes { createdAt }"
    oldest, newest = ask([_probe(query, selection, sort=it, first=PAGE) for it in orders])
    if not (nodes_of(oldest) and nodes_of(newest)):
        return []
    start, end = (datetime.fromisoformat(nodes_of(it)[-1]["createdAt"]) for it in (oldest, newest))
    # Times come cut to the second.
    return [_Count(start, 0), _Count(max(start, end) + timedelta(seconds=1), newest["count"])]


def _counts_within(spans: Sequence[tuple[_Count, _Count]], query: Query, ask: Ask) -> list[_Count]:
    steps = _COUNTS_A_REQUEST // len(spans) + 1
    moments = []
    for start, end in spans:
        step = (end.moment - start.moment) / steps
        moments += [start.moment + number * step for number in range(1, steps)]
    probes = [_probe(query, "count", createdBefore=it.isoformat(), first=1) for it in moments]
    answers = zip(moments, ask(probes), strict=True)
    return [_Count(moment, answer["count"]) for moment, answer in answers if answer]


def _span_with(issues: int, counts: Sequence[_Count]) -> tuple[_Count, _Count]:
    """Find the two neighbouring counts between which the list reached this length."""
    after = bisect_left(counts, issues, 1, len(counts) - 1, key=lambda count: count.issues)
    return counts[after - 1], counts[after]


def _moment_of(issues: int, span: tuple[_Count, _Count]) -> datetime:
    start, end = span
    share = (issues - start.issues) / max(1, end.issues - start.issues)
    return start.moment + share * (end.moment - start.moment)


def _probe(query: Query, selection: str, **arguments: object) -> Query:
    return replace(query.narrowed(arguments), selection=selection, paged=False, by_period=False)
