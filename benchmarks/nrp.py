"""The public Next Release Problem instances of Xuan et al. (2012), read from the reference data."""

import csv
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measuring import Options, heading, percent, row
from planner import Backlog, Issue, Status, solve


@dataclass(frozen=True)
class Case:
    name: str
    backlog: Backlog
    optimum: int
    heuristic: int


def measure(options: Options) -> None:
    if not (reference := os.environ.get("VALUEPLAN_REFERENCE_DATA")):
        print("\nSkipped: VALUEPLAN_REFERENCE_DATA does not name the folder that holds nrp/.")
        return
    heading(["Case", "Found", "Optimum", "Published heuristic", "Proven gap", "Seconds"])
    total = optima = proofs = below = 0
    for case in cases(Path(reference) / "nrp"):
        plan = solve(case.backlog, time_limit=options.time_limit, gap=0)
        row(
            [
                case.name,
                plan.wealth,
                case.optimum,
                case.heuristic,
                percent(plan.gap),
                f"{plan.solve_seconds:.2f}",
            ]
        )
        if plan.bound is not None and plan.bound < case.optimum:
            raise SystemExit(f"The bound of {plan.bound} is below the known optimum.")
        total += 1
        optima += plan.wealth == case.optimum
        proofs += plan.status is Status.OPTIMAL
        below += (plan.wealth or 0) < case.heuristic
    print(
        f"\nOf {total} optima, {optima} were found and {proofs} proven. {below} are below the"
        " published heuristic."
    )


def cases(folder: Path) -> Iterator[Case]:
    with (folder / "optima.csv").open(newline="") as table:
        for line in csv.DictReader(table):
            issues = read_issues((folder / f"{line['instance']}.txt").read_text())
            name = f"{line['instance']} at {line['cost_ratio']}"
            yield Case(
                name,
                Backlog(issues, line["budget"]),
                int(line["optimum"]),
                int(line["best_bma_heuristic"]),
            )


def read_issues(text: str) -> list[Issue]:
    """A requirement is an issue that earns nothing.

    A customer is one that costs nothing and requires some of them.
    """
    numbers = map(int, text.split())

    def counted() -> list[int]:
        return [next(numbers) for _ in range(next(numbers))]

    costs = [cost for _ in range(next(numbers)) for cost in counted()]
    requires: list[list[str]] = [[] for _ in costs]
    for _ in range(next(numbers)):
        first = next(numbers)
        then = next(numbers)
        requires[then - 1].append(f"R-{first}")
    issues = [Issue(f"R-{i + 1}", cost, requires=requires[i]) for i, cost in enumerate(costs)]
    for customer in range(1, next(numbers) + 1):
        profit = next(numbers)
        issues.append(
            Issue(f"C-{customer}", 0, {"wealth": profit}, requires=[f"R-{i}" for i in counted()])
        )
    return issues
