"""The processor time of every command, at three sizes, and how it grows.

Commands read a Jira export, a backlog file with five floors, or a fake Jira that answers at once.
With `--against`, another checkout's commands are timed too, on the same inputs.
"""

import csv
import json
import os
import random
import resource
import shlex
import subprocess
import sys
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.backlogs import NAMED, make_backlog
from benchmarks.job import CHECKOUT, fill_tracker, planning_settings
from benchmarks.measuring import Options, heading, row
from connector.base.errors import Exit

SIZES = (300, 3000, 30_000)

Times = Iterator[tuple[str, float | None]]

_BYTECODE = CHECKOUT / "build" / "bytecode"  # not in the other checkout
_BUDGET = 200
_FINISHED_SHARE = 0.2
_ON_A_FILE = (
    "plan {file}",
    "plan {file} --report report.html",
    "explain APP-7 {file}",
    "tradeoff privacy {file}",
    "roadmap {file}",
    "audit {file}",
    "export {file}",
)
_COLUMNS = (
    "Issue key",
    "Issue Type",
    "Summary",
    "Description",
    "Priority",
    "Story Points",
    "Labels",
    "Status Category",
    "Resolved",
    "Inward issue link (Blocks)",
)


@dataclass(frozen=True)
class _Shell:
    """Runs one checkout's commands in a folder, which also holds their state and cache."""

    checkout: Path
    folder: Path
    variables: dict[str, str] = field(default_factory=dict)

    def time(self, command: str) -> float | None:
        """The command's seconds of processor time; None if it fails or does not exist."""
        own = {
            "PYTHONPATH": str(self.checkout.resolve()),
            "PYTHONDONTWRITEBYTECODE": "",
            "PYTHONPYCACHEPREFIX": str(_BYTECODE),
            "VALUEPLAN_STATE_DIR": str(self.folder),
            "XDG_CACHE_HOME": str(self.folder),
            "VALUEPLAN_SUGGEST__USE_MODEL": "false",
        }
        before = _childrens_seconds()
        ended = subprocess.run(
            [sys.executable, "-m", "connector.cli", *shlex.split(command)],
            cwd=self.folder,
            env=os.environ | own | self.variables,
            capture_output=True,
            check=False,
        )
        if ended.returncode not in (Exit.DONE, Exit.BROKEN_RULE):
            return None
        return _childrens_seconds() - before


def measure(options: Options) -> None:
    """Print a table for each kind of input, with a row for each command."""
    sizes = options.sizes or SIZES
    checkouts = [CHECKOUT]
    if options.against:
        checkouts.append(options.against)
        print("\nThe other checkout's seconds are in brackets.")
    for name, commands in _INPUTS.items():
        heading([name, *(f"{size:,} issues" for size in sizes)])
        rows: dict[str, list[str]] = {}
        for size in sizes:
            runs = [_times(commands, checkout, size, options.seeds[0]) for checkout in checkouts]
            for command, ours in runs[0].items():
                others = [f"({_cell(run[command])})" for run in runs[1:]]
                rows.setdefault(command, []).append(" ".join([_cell(ours), *others]))
        for command, cells in rows.items():
            row([f"`{command}`", *cells])


def _times(
    commands: Callable[[_Shell, int, int], Times], checkout: Path, size: int, seed: int
) -> dict[str, float | None]:
    with TemporaryDirectory() as folder:
        shell = _Shell(checkout, Path(folder))
        shell.time("demo --report demo.html")  # compiles most modules
        return dict(commands(shell, size, seed))


def _on_export(shell: _Shell, size: int, seed: int) -> Times:
    write_export(shell.folder / "export.csv", size, seed)
    (shell.folder / "valueplan.toml").write_text(planning_settings(_BUDGET))
    for command in (*_ON_A_FILE, "forecast {file} --weeks 4", "suggest {file}"):
        yield command.format(file="FILE"), shell.time(command.format(file="export.csv"))


def _on_backlog_file(shell: _Shell, size: int, seed: int) -> Times:
    (shell.folder / "backlog.json").write_text(json.dumps(make_backlog("team", size, seed)))
    for command in _ON_A_FILE:
        yield command.format(file="FILE"), shell.time(command.format(file="backlog.json"))


def _on_tracker(shell: _Shell, size: int, seed: int) -> Times:
    with import_module("tests.fakes.jira").FakeJira("cloud") as fake:
        issues = make_backlog("ranked", size, seed)["issues"]
        keys = fill_tracker(fake, issues, _BUDGET, shell.folder / "valueplan.toml")
        shell.variables[fake.token_variable] = fake.token
        shell.time("check")  # compiles the client
        for command in ("check", "plan", "sync"):
            yield command, shell.time(command)
        (summary,) = fake.created_by_bot()
        for comment in (f"why {keys[6]}", f"what if budget {_BUDGET + 20}", "accept"):
            fake.say(summary, f"valueplan: {comment}")
            yield f"valueplan: {comment}", shell.time("sync")
        answers = {key: ["values:none"] for key in keys[:20]}
        (shell.folder / "answers.json").write_text(json.dumps({"format": 1, "answers": answers}))
        for command in (
            "accept",
            "audit",
            "label answers.json",
            "rollover 1.0",
            "history",
            "clear",
        ):
            yield command, shell.time(command)


_INPUTS = {"Jira export": _on_export, "Five floors": _on_backlog_file, "Jira": _on_tracker}


def write_export(path: Path, size: int, seed: int) -> None:
    """Write the ranked backlog as Jira exports it, with texts and half a year of finished work."""
    rng = random.Random(seed)
    requests = tomllib.loads(Path(__file__).with_name("suggest_fresh.toml").read_text("utf-8"))
    words = " ".join(requests["harmless"]["requests"]).split()
    now = datetime.now().astimezone()
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, _COLUMNS)
        writer.writeheader()
        for issue in make_backlog("ranked", size, seed)["issues"]:
            scores = issue["values"].items()
            cells = {
                "Issue key": issue["key"],
                "Issue Type": "Story",
                "Summary": " ".join(rng.choices(words, k=8)),
                "Description": " ".join(rng.choices(words, k=60)),
                "Priority": rng.choice(["High", "Medium", "Medium", "Low"]),
                "Story Points": issue["cost"],
                "Labels": " ".join(f"{name}:{score}" for name, score in scores if name in NAMED),
                "Status Category": "To Do",
                "Inward issue link (Blocks)": "".join(issue.get("requires", ())),
            }
            if rng.random() < _FINISHED_SHARE:
                resolved = now - timedelta(days=rng.randrange(180))
                cells |= {"Status Category": "Done", "Resolved": f"{resolved:%Y-%m-%d %H:%M}"}
            writer.writerow(cells)


def _childrens_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _cell(seconds: float | None) -> str:
    return "fails" if seconds is None else f"{seconds:.1f}"
