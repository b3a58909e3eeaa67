"""Cutting a long list of issues into periods of creation that can be read side by side."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from connector.base.errors import TrackerError
from connector.trackers.gitlab.client import PAGE
from connector.trackers.gitlab.graphql import Query
from connector.trackers.traffic import MOST_AT_ONCE

Ask = Callable[[Sequence[Query]], list[Any]]

_COUNTS_A_REQUEST = 18
_MOST_REQUESTS = 5  # enough to find an hour's import among years


class _Count(NamedTuple):
    """How many of the list's issues had been created by a moment."""

    moment: datetime
    issues: int


_Span = tuple[_Count, _Count]


def borders_between(start: datetime, end: datetime, query: Query, ask: Ask) -> list[datetime]:
    """Find moments that cut this part of the list into a few periods with about as many issues.

    There are none if it is short, or if GitLab will not count it.
    """
    try:
        return _borders(_counts_at([start, *_between(start, end), end], query, ask), query, ask)
    except TrackerError:  # the read can do without, and tells of any fault that lasts
        return []


def _borders(counts: list[_Count], query: Query, ask: Ask) -> list[datetime]:
    """Count ever more finely around the borders. A count that is off only makes a period longer."""
    before = counts[0].issues
    issues = counts[-1].issues - before
    parts = min(MOST_AT_ONCE, issues // PAGE)
    wanted = [before + issues * part // parts for part in range(1, parts)]
    close_enough = max(PAGE, issues // (2 * MOST_AT_ONCE))
    spans = [_span_with(it, counts) for it in wanted]
    for _ in range(_MOST_REQUESTS - 1):
        coarse = {(one, other) for one, other in spans if other.issues - one.issues > close_enough}
        moments = []
        for one, other in sorted(coarse):
            moments += _between(one.moment, other.moment, _COUNTS_A_REQUEST // len(coarse))
        counts = sorted([*counts, *_counts_at(moments, query, ask)])
        spans = [_span_with(it, counts) for it in wanted]
    return sorted(map(_moment_of, wanted, spans))


def _between(start: datetime, end: datetime, count: int = _COUNTS_A_REQUEST) -> list[datetime]:
    step = (end - start) / (count + 1)
    return [start + number * step for number in range(1, count + 1)]


def _counts_at(moments: Sequence[datetime], query: Query, ask: Ask) -> list[_Count]:
    counting = replace(query, selection="count", paged=False)
    limits = [{"createdBefore": moment.isoformat(), "first": 1} for moment in moments]
    pairs = zip(moments, ask(list(map(counting.narrowed, limits))), strict=True)
    return [_Count(moment, answer["count"] if answer else 0) for moment, answer in pairs]


def _span_with(issues: int, counts: Sequence[_Count]) -> _Span:
    """Find the two neighbouring counts between which the list reached this length."""
    after = bisect_left(counts, issues, 1, len(counts) - 1, key=lambda count: count.issues)
    return counts[after - 1], counts[after]


def _moment_of(issues: int, span: _Span) -> datetime:
    start, end = span
    share = (issues - start.issues) / max(1, end.issues - start.issues)
    return start.moment + share * (end.moment - start.moment)
