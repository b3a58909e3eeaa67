"""A run after one proposed issue has grown, with the current proposal and without it."""

from dataclasses import replace
from functools import partial

from benchmarks.backlogs import make_backlog
from benchmarks.measuring import Options, heading, row
from planner import Backlog, backlog_from_dict, solve

CASES = (("team", 200), ("team", 1000), ("team", 5000), ("tangled", 1000))

_MORE_POINTS = 3
_COLUMNS = [
    "Backlog",
    "Seed",
    "Unchanged, s",
    "Re-run, s",
    "Issues moved",
    "Afresh, s",
    "Issues moved afresh",
]


def measure(options: Options) -> None:
    """Print how long each second solve takes, and how many issues it moves."""
    heading(_COLUMNS)
    for family, size in CASES:
        for seed in options.seeds:
            backlog = backlog_from_dict(make_backlog(family, size, seed))
            row([f"{family} {size:,}", seed, *_figures(backlog, options.time_limit)])


def _figures(backlog: Backlog, time_limit: float) -> list[object]:
    plan_for = partial(solve, time_limit=time_limit, compare=False)
    selected = plan_for(backlog).selected
    proposal = set(selected)
    grown = set(selected[len(selected) // 2 :][:1])
    unchanged = plan_for(_edited(backlog, proposal, set()))
    rerun = plan_for(_edited(backlog, proposal, grown))
    afresh = plan_for(_edited(backlog, set(), grown))

    figures: list[object] = [f"{unchanged.solve_seconds:.2f}"]
    for plan in (rerun, afresh):
        moved = proposal.symmetric_difference(plan.selected)
        figures += [f"{plan.solve_seconds:.2f}", len(moved)]
    return figures


def _edited(backlog: Backlog, proposed: set[str], grown: set[str]) -> Backlog:
    issues = []
    for issue in backlog.issues:
        cost = issue.cost
        if issue.key in grown:
            cost += _MORE_POINTS
        issues.append(replace(issue, proposed=issue.key in proposed, cost=cost))
    return Backlog(issues, backlog.budget, backlog.floors)
