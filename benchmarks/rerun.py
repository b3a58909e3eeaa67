"""A run after one proposed issue has grown, with the current proposal and without it."""

from dataclasses import replace

from benchmarks.backlogs import make_backlog
from benchmarks.measuring import Options, heading, row
from planner import Backlog, backlog_from_dict, solve

CASES = (("team", 200), ("team", 1000), ("team", 5000), ("tangled", 1000))

_MORE_POINTS = 3


def measure(options: Options) -> None:
    heading(
        [
            "Backlog",
            "Seed",
            "Unchanged, s",
            "Re-run, s",
            "Issues moved",
            "Afresh, s",
            "Issues moved afresh",
        ]
    )
    for family, size in CASES:
        for seed in options.seeds:
            backlog = backlog_from_dict(make_backlog(family, size, seed))
            proposal = solve(backlog, time_limit=options.time_limit, compare=False).selected
            grown = set(proposal[len(proposal) // 2 :][:1])
            marked = set(proposal)
            unchanged, rerun, afresh = (
                solve(variant, time_limit=options.time_limit, compare=False)
                for variant in (
                    _edited(backlog, marked, set()),
                    _edited(backlog, marked, grown),
                    _edited(backlog, set(), grown),
                )
            )
            cells = [f"{family} {size:,}", seed, f"{unchanged.solve_seconds:.2f}"]
            for plan in (rerun, afresh):
                cells += [
                    f"{plan.solve_seconds:.2f}",
                    len(marked.symmetric_difference(plan.selected)),
                ]
            row(cells)


def _edited(backlog: Backlog, proposed: set[str], grown: set[str]) -> Backlog:
    issues = (
        replace(
            issue,
            proposed=issue.key in proposed,
            cost=issue.cost + _MORE_POINTS * (issue.key in grown),
        )
        for issue in backlog.issues
    )
    return Backlog(issues, backlog.budget, backlog.floors)
