"""What teams do today: rank by business value per point and fill the budget, respecting links."""

from collections.abc import Collection
from math import inf

from planner import WEALTH, Backlog, Issue


def rank_and_fill(backlog: Backlog, shipped: Collection[str] = ()) -> set[str]:
    """The keys of a release that follows the `shipped` issues.

    Each issue in turn joins with all that it requires, if they fit and conflict with nothing taken.
    """
    taken = set(shipped)
    barred = _conflicts_of(backlog, taken)
    left = backlog.budget
    for issue in sorted(backlog.issues, key=_wealth_per_point, reverse=True):
        joining = _with_prerequisites(backlog, issue.key, taken)
        conflicting = _conflicts_of(backlog, joining)
        cost = sum(backlog[key].cost for key in joining)
        is_allowed = barred.isdisjoint(joining) and conflicting.isdisjoint(joining | taken)
        if is_allowed and cost <= left:
            taken |= joining
            barred |= conflicting
            left -= cost
    return taken.difference(shipped)


def _conflicts_of(backlog: Backlog, keys: Collection[str]) -> set[str]:
    conflicting: set[str] = set()
    for key in keys:
        conflicting.update(backlog[key].conflicts)
    return conflicting


def _wealth_per_point(issue: Issue) -> float:
    return float(issue.values.get(WEALTH, 0) / issue.cost) if issue.cost else inf


def _with_prerequisites(backlog: Backlog, key: str, taken: set[str]) -> set[str]:
    joining = set()
    queue = [key]
    for other in queue:
        if other not in taken and other not in joining:
            joining.add(other)
            queue += backlog[other].requires
    return joining
