"""The public Next Release Problem instances of Xuan et al. (2012), read from the reference data."""

import csv
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measuring import Options, heading, percent, row
from planner import Backlog, Issue, Status, solve

_COLUMNS = ["Case", "Found", "Optimum", "Published heuristic", "Proven gap", "Seconds"]


@dataclass(frozen=True)
class Case:
    """An instance at one budget, with its published results."""

    name: str
    backlog: Backlog
    optimum: int
    heuristic: int


def measure(options: Options) -> None:
    """Solve each case to a proof, and compare with the published results."""
    reference = os.environ.get("VALUEPLAN_REFERENCE_DATA")
    if not reference:
        print("\nSkipped: VALUEPLAN_REFERENCE_DATA does not name the folder that holds nrp/.")
        return
    heading(_COLUMNS)
    total = optima = proofs = below = 0
    for case in cases(Path(reference) / "nrp"):
        plan = solve(case.backlog, time_limit=options.time_limit, gap=0)
        seconds = f"{plan.solve_seconds:.2f}"
        row([case.name, plan.wealth, case.optimum, case.heuristic, percent(plan.gap), seconds])
        if plan.bound is not None and plan.bound < case.optimum:
            raise SystemExit(f"The bound of {plan.bound} is below the known optimum.")
        total += 1
        if plan.wealth == case.optimum:
            optima += 1
        if plan.status is Status.OPTIMAL:
            proofs += 1
        if (plan.wealth or 0) < case.heuristic:
            below += 1
    print(
        f"\nOf {total} optima, {optima} were found and {proofs} proven. "
        f"{below} are below the published heuristic."
    )


def cases(folder: Path) -> Iterator[Case]:
    """The cases that the folder's table of optima lists."""
    with (folder / "optima.csv").open(newline="") as table:
        for line in csv.DictReader(table):
            issues = read_issues((folder / f"{line['instance']}.txt").read_text())
            yield Case(
                name=f"{line['instance']} at {line['cost_ratio']}",
                backlog=Backlog(issues, line["budget"]),
                optimum=int(line["optimum"]),
                heuristic=int(line["best_bma_heuristic"]),
            )


def read_issues(text: str) -> list[Issue]:
    """Read an instance's file.

    A requirement is an issue that earns nothing. A customer is one that costs nothing and requires
    some of them.
    """
    numbers = map(int, text.split())

    def counted() -> list[int]:
        return [next(numbers) for _ in range(next(numbers))]

    costs = []
    for _level in range(next(numbers)):
        costs += counted()
    requires: list[list[str]] = [[] for _ in costs]
    for _ in range(next(numbers)):
        first = next(numbers)
        then = next(numbers)
        requires[then - 1].append(f"R-{first}")
    issues = [Issue(f"R-{i + 1}", cost, requires=requires[i]) for i, cost in enumerate(costs)]
    for customer in range(1, next(numbers) + 1):
        profit = next(numbers)
        wanted = [f"R-{i}" for i in counted()]
        issues.append(Issue(f"C-{customer}", 0, {"wealth": profit}, requires=wanted))
    return issues
