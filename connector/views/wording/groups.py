"""Groups of issues, and their sizes."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from typing import TypeVar

from connector.base.text import counted, work
from connector.views.facts.issues import Row
from connector.views.facts.model import Ref
from connector.views.facts.overview import Overview
from planner import Unit

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)


def grouped(items: Iterable[T], by: Callable[[T], K]) -> dict[K, list[T]]:
    """The items in groups, in the order in which each group first occurs."""
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(by(item), []).append(item)
    return groups


def by_epic(overview: Overview) -> dict[Ref | None, list[Row]]:
    """The planned issues by epic: that with the highest priority first, and no epic last."""
    groups = grouped(overview.planned, lambda row: row.epic)
    if None in groups:
        groups[None] = groups.pop(None)
    return groups


def harms_by_issue(overview: Overview) -> dict[Ref, list[str]]:
    """The planned issues that do harm themselves, worst first, with the values that they harm."""
    harms: dict[Ref, list[str]] = {}
    for loss in overview.losses:
        if loss.own and not loss.held_back:
            harms.setdefault(loss.issue, []).append(loss.value)
    return harms


def size_of(rows: Sequence[Row], overview: Overview) -> str:
    """The size of some planned issues, as in "3 issues, 8 story points"."""
    count = counted(len(rows), "issue")
    unit = overview.verdict.unit
    if not overview.costs or unit is Unit.ISSUES:
        return count
    cost = sum((overview.costs.costs[row.issue.key] for row in rows), Decimal(0))
    return f"{count}, {work(cost, unit)}"


def refs_of(rows: Iterable[Row]) -> list[Ref]:
    """The issues of these rows."""
    return [row.issue for row in rows]
