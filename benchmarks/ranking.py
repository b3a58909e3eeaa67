"""What teams do today: rank by business value per point and fill the budget, respecting links."""

from math import inf

from planner import WEALTH, Backlog, Evaluation, Issue, evaluate


def rank_and_fill(backlog: Backlog) -> Evaluation:
    """Each issue in turn joins with all that it requires, if they fit and conflict with nothing
    taken.
    """
    taken: set[str] = set()
    barred: set[str] = set()
    left = backlog.budget
    for issue in sorted(backlog.issues, key=_wealth_per_point, reverse=True):
        joining = _with_prerequisites(backlog, issue.key, taken)
        conflicting = {other for key in joining for other in backlog[key].conflicts}
        cost = sum(backlog[key].cost for key in joining)
        if cost <= left and barred.isdisjoint(joining) and conflicting.isdisjoint(joining | taken):
            taken |= joining
            barred |= conflicting
            left -= cost
    return evaluate(backlog, taken)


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
