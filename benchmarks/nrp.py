"""The public Next Release Problem instances of Xuan et al. (2012), read from the reference data."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from planner import Backlog, Issue


@dataclass(frozen=True)
class Case:
    name: str
    backlog: Backlog
    optimum: int
    heuristic: int


def cases(folder: Path) -> Iterator[Case]:
    with (folder / "optima.csv").open(newline="") as table:
        for row in csv.DictReader(table):
            issues = read_issues((folder / f"{row['instance']}.txt").read_text())
            name = f"{row['instance']} at {row['cost_ratio']}"
            yield Case(name, Backlog(issues, row["budget"]), int(row["optimum"]), int(row["best_bma_heuristic"]))


def read_issues(text: str) -> list[Issue]:
    """A requirement is an issue that earns nothing. A customer is one that costs nothing and requires some of them."""
    numbers = map(int, text.split())

    def counted() -> list[int]:
        return [next(numbers) for _ in range(next(numbers))]

    costs = [cost for _ in range(next(numbers)) for cost in counted()]
    requires: list[list[str]] = [[] for _ in costs]
    for _ in range(next(numbers)):
        first, then = next(numbers), next(numbers)
        requires[then - 1].append(f"R-{first}")
    issues = [Issue(f"R-{i + 1}", cost, requires=requires[i]) for i, cost in enumerate(costs)]
    for customer in range(1, next(numbers) + 1):
        profit = next(numbers)
        issues.append(Issue(f"C-{customer}", 0, {"wealth": profit}, requires=[f"R-{i}" for i in counted()]))
    return issues
