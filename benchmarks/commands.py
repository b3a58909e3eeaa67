"""How long a person waits for every command, at three sizes.

Commands read a Jira export, a backlog file with five floors, or a fake Jira that answers at once.
With `--against`, another checkout's commands are timed too, in turn and on the same inputs.
"""

import csv
import json
import random
import tomllib
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.backlogs import NAMED, make_backlog
from benchmarks.job import fill_tracker, planning_settings
from benchmarks.measuring import Options, heading, row
from benchmarks.shell import CHECKOUT, FailedError, Shell

SIZES = (300, 3000, 30_000)

Times = Iterator[tuple[str, float | None]]

_BUDGET = 200
_FINISHED_SHARE = 0.2
_ON_A_FILE = (
    "plan {file}",
    "plan {file} --report report.html",
    "explain APP-1 {file}",
    "tradeoff privacy {file}",
    "roadmap {file}",
    "audit {file}",
    "export {file}",
)
# On the summary, each by itself. An issue that is left out, one that harms privacy, and one that
# helps it take the places of the braces.
_COMMENTS = (
    "help",
    "why {out}",
    "what if pin {out}",
    "what if budget 220",
    "what if privacy 40",
    "pin {out}",
    "exclude {out}",
    "reset {out}",
    "{harm} privacy -2",
    "{harm} privacy helped by {benefit}",
    "{out} wealth 8",
    "{out} values none",
    "waive {harm} privacy because it is announced",
    "floor privacy 40",
    "accept",
    "budget 220",
)
_AT_THE_END = ("accept", "audit", "label answers.json", "rollover 1.0", "history", "clear")
_TEAMS = '\n[teams]\nby = "component"\ncapacity = { Mobile = 300 }\n'
# What a command that goes on has shown when the wait for it is over.
_READY = {"review": rb"\[q\]", "schedule": rb"INFO sync "}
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


def measure(options: Options) -> None:
    """Print a table for each kind of input, with a row for each command."""
    sizes = options.sizes or SIZES
    checkouts = [CHECKOUT]
    if options.against:
        checkouts.append(options.against)
        print("\nThe other checkout's seconds are in brackets.")
    for name, commands in _INPUTS.items():
        rows: dict[str, list[str]] = {}
        for size in sizes:
            runs = [_times(commands, checkout, size, options.seeds[0]) for checkout in checkouts]
            for (command, ours), *others in zip(*runs, strict=True):
                theirs = [f"({_cell(seconds)})" for _, seconds in others]
                rows.setdefault(command, []).append(" ".join([_cell(ours), *theirs]))
        heading([name, *(f"{size:,} issues" for size in sizes)])
        for command, cells in rows.items():
            row([f"`{command}`", *cells])


def _times(
    commands: Callable[[Shell, int, int], Times], checkout: Path, size: int, seed: int
) -> Times:
    with TemporaryDirectory() as folder:
        shell = Shell(checkout, Path(folder), {"VALUEPLAN_SUGGEST__USE_MODEL": "false"})
        shell.run("demo --report demo.html")  # compiles most modules
        yield from commands(shell, size, seed)


def _wait_for(command: str, shell: Shell) -> float | None:
    """The seconds until it has ended or is ready; None if it fails or does not exist."""
    ready = _READY.get(command.split()[0])
    try:
        return shell.seconds_until(command, ready) if ready else shell.run(command).seconds
    except FailedError:
        return None


def _on_file(shell: Shell, file: str, commands: Sequence[str]) -> Times:
    for command in commands:
        yield command.format(file="FILE"), _wait_for(command.format(file=file), shell)


def _on_export(shell: Shell, size: int, seed: int) -> Times:
    write_export(shell.folder / "export.csv", size, seed)
    (shell.folder / "valueplan.toml").write_text(planning_settings(_BUDGET))
    with_texts = ("forecast {file} --weeks 4", "suggest {file}", "review {file}")
    yield from _on_file(shell, "export.csv", (*_ON_A_FILE, *with_texts))
    yield "demo", _wait_for("demo", shell)


def _on_backlog_file(shell: Shell, size: int, seed: int) -> Times:
    (shell.folder / "backlog.json").write_text(json.dumps(make_backlog("team", size, seed)))
    yield from _on_file(shell, "backlog.json", _ON_A_FILE)


def _on_tracker(shell: Shell, size: int, seed: int) -> Times:
    with import_module("tests.fakes.jira").FakeJira("cloud") as fake:
        issues = make_backlog("ranked", size, seed)["issues"]
        settings = shell.folder / "valueplan.toml"
        keys = fill_tracker(fake, issues, _BUDGET, settings)
        shell.variables[fake.token_variable] = fake.token
        shell.variables["VALUEPLAN_SCHEDULE"] = "0 6 1 1 *"
        shell.run("check")  # compiles the client
        site = f"--url {fake.url} --email {fake.email} --project APP"
        yield "init", _wait_for(f"init {site} --budget {_BUDGET} --config new.toml", shell)
        for command in ("check", "plan", "review", "sync", "schedule --now", "health"):
            yield command, _wait_for(command, shell)

        (summary,) = fake.created_by_bot()
        named = _examples(dict(zip(keys, issues, strict=True)))
        for comment in _COMMENTS:
            fake.say(summary, f"valueplan: {comment.format_map(named)}")
            shown = comment.format_map(dict.fromkeys(named, "KEY"))
            yield f"valueplan: {shown}", _wait_for("sync", shell)
        settings.write_text(settings.read_text() + _TEAMS)
        fake.say(summary, "valueplan: capacity Mobile 250")
        yield "valueplan: capacity Mobile 250", _wait_for("sync", shell)

        answers = {key: ["values:none"] for key in keys[:20]}
        (shell.folder / "answers.json").write_text(json.dumps({"format": 1, "answers": answers}))
        for command in _AT_THE_END:
            yield command, _wait_for(command, shell)


def _examples(issues: dict[str, dict[str, Any]]) -> dict[str, str]:
    def score(key: str, value: str) -> float:
        return float(issues[key]["values"].get(value, 0) / issues[key]["cost"])

    return {
        "out": min(issues, key=lambda key: score(key, "wealth")),
        "harm": min(issues, key=lambda key: score(key, "privacy")),
        "benefit": max(issues, key=lambda key: score(key, "privacy")),
    }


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
            if rng.random() < _FINISHED_SHARE and issue["key"] != "APP-1":
                resolved = now - timedelta(days=rng.randrange(180))
                cells |= {"Status Category": "Done", "Resolved": f"{resolved:%Y-%m-%d %H:%M}"}
            writer.writerow(cells)


def _cell(seconds: float | None) -> str:
    return "fails" if seconds is None else f"{seconds:.1f}"
