"""Plans a real backlog as it stood on past days, and counts how much the team then finished."""

import csv
import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.measuring import heading, row, verdict
from connector.files import load_backlog
from connector.settings import Settings
from planner import solve

HORIZON = timedelta(days=90)
LEAST_FINISHED = {False: 0.30, True: 0.25}  # on the largest project, by whether it is ranked
_HEADER = ("Issue key", "Issue Type", "Priority", "Created", "Updated", "Rank")
_COLUMNS = (
    "Project",
    "Rank",
    "Fading",
    "Proposed",
    "Then finished",
    "By chance",
    "Median idle days",
)


@dataclass(frozen=True)
class PastIssue:
    """An issue, with all that became of it."""

    key: str
    kind: str
    priority: str
    created: date
    resolved: date
    is_done: bool
    commented: tuple[date, ...]

    def touched_before(self, day: date) -> date:
        """The last known touch before this day. The record has no edits, only comments."""
        return max((self.created, *(each for each in self.commented if each < day)))

    def is_finished_after(self, day: date) -> bool:
        """Whether the team finished it within the horizon."""
        return self.is_done and self.resolved < day + HORIZON


@dataclass(frozen=True)
class Hindsight:
    """The proposals of all quarters together."""

    proposed: int
    finished: float
    by_chance: float
    idle_days: float


def projects_in(reference: Path) -> dict[str, list[PastIssue]]:
    """Each project's issues, oldest first."""
    projects: dict[str, list[PastIssue]] = {}
    with (reference / "samples" / "history" / "issues.csv").open(encoding="utf-8") as file:
        for cells in csv.DictReader(file):
            issue = PastIssue(
                key=cells["key"],
                kind=cells["type"],
                priority=cells["priority"],
                created=date.fromisoformat(cells["created"]),
                resolved=date.fromisoformat(cells["resolved"]) if cells["resolved"] else date.max,
                is_done=cells["outcome"] == "done",
                commented=tuple(map(date.fromisoformat, cells["commented"].split())),
            )
            projects.setdefault(issue.key.partition("-")[0], []).append(issue)
    return {name: sorted(issues, key=lambda it: it.created) for name, issues in projects.items()}


def quarters(issues: Sequence[PastIssue]) -> list[date]:
    """The first days of the quarters in the years that the record covers."""
    years = sorted({issue.resolved.year for issue in issues if issue.is_done})
    return [date(year, month, 1) for year in years for month in (1, 4, 7, 10)]


def write_export(path: Path, backlog: Sequence[PastIssue], day: date, *, ranked: bool) -> None:
    """Writes what Jira would have exported on this day. Its own rank is the oldest first."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(_HEADER)
        for place, issue in enumerate(backlog, 1):
            dates = (issue.created, issue.touched_before(day))
            writer.writerow(
                [issue.key, issue.kind, issue.priority, *dates, place if ranked else ""]
            )


def hindsight(issues: Sequence[PastIssue], *, ranked: bool, fade: bool) -> Hindsight:
    """Plans each quarter, with a budget of half the open issues that were then finished."""
    settings = Settings.model_validate({} if fade else {"backlog": {"fade": False}})
    idle = []
    finished = 0
    expected = 0.0
    for day in quarters(issues):
        backlog = [issue for issue in issues if issue.created < day <= issue.resolved]
        done = {issue.key for issue in backlog if issue.is_finished_after(day)}
        with TemporaryDirectory() as folder:
            path = Path(folder, "export.csv")
            write_export(path, backlog, day, ranked=ranked)
            mapped = load_backlog(path, settings, budget=Decimal(len(done) // 2), warn=print)
        proposed = set(solve(mapped.backlog, compare=False).selected)
        finished += len(proposed & done)
        expected += len(proposed) * len(done) / len(backlog)
        idle += [(day - it.touched_before(day)).days for it in backlog if it.key in proposed]
    return Hindsight(len(idle), finished / len(idle), expected / len(idle), median(idle))


def main() -> None:
    reference = os.environ.get("VALUEPLAN_REFERENCE_DATA")
    if not reference:
        print("\nSkipped, because VALUEPLAN_REFERENCE_DATA does not name the folder with samples/.")
        return
    projects = projects_in(Path(reference))
    largest = max(projects, key=lambda name: len(projects[name]))
    reached = {}
    heading(_COLUMNS)
    for name, issues in projects.items():
        for ranked, fade in ((False, False), (False, True), (True, False), (True, True)):
            found = hindsight(issues, ranked=ranked, fade=fade)
            setting = ["oldest first" if ranked else "none", "on" if fade else "off"]
            shares = [f"{found.finished:.0%}", f"{found.by_chance:.0%}"]
            row([name, *setting, f"{found.proposed:,}", *shares, f"{found.idle_days:,.0f}"])
            if fade and name == largest:
                reached[ranked] = found.finished
    for ranked, least in LEAST_FINISHED.items():
        rank = "the oldest first" if ranked else "no rank"
        verdict(
            f"{least:.0%} of {largest}'s proposals finished, with {rank}", reached[ranked] >= least
        )
