"""The whole of `valueplan sync` against the fake trackers, which answer each request 100 ms late.

The command has a process of its own, so its memory and processor time do not include the fake's.
"""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.backlogs import NAMED, make_backlog
from benchmarks.measuring import Options, heading, row

SIZES = (1000, 10_000)
LATENCY = 0.1
FLAVOURS = ("jira-cloud", "gitlab-premium")

_BUDGET_SHARE = 0.05
_MEASURED_COMMAND = """
import atexit, runpy, sys, time
from benchmarks.measuring import peak_mib
atexit.register(lambda: print(time.process_time(), peak_mib(), file=sys.stderr))
runpy.run_module("connector.cli", run_name="__main__")
"""


@dataclass(frozen=True)
class Sync:
    seconds: float
    processor_seconds: float
    requests: int
    writes: int
    peak_mib: float


def measure(options: Options) -> None:
    heading(
        ["Tracker", "Issues", "Sync", "Seconds", "Processor, s", "Requests", "Writes", "Peak, MiB"]
    )
    for flavour in FLAVOURS:
        for size in SIZES:
            for name, run in _syncs(flavour, size, options.seeds[0]).items():
                times = f"{run.seconds:.1f}", f"{run.processor_seconds:.1f}"
                row(
                    [
                        flavour,
                        f"{size:,}",
                        name,
                        *times,
                        run.requests,
                        run.writes,
                        f"{run.peak_mib:.0f}",
                    ]
                )


def _syncs(flavour: str, size: int, seed: int) -> dict[str, Sync]:
    stories = import_module("tests.contract.stories")
    backlog = make_backlog("ranked", size, seed)
    budget = round(_BUDGET_SHARE * sum(issue["cost"] for issue in backlog["issues"]))
    with stories.FLAVOURS[flavour]() as fake, TemporaryDirectory() as folder:
        keys = _file_issues(fake, backlog["issues"])
        fake.add_version("1.0")
        fake.pass_time(30 * 24 * 3600)
        values = "".join(f"[values.{name}]\n" for name in NAMED)
        commands = (
            f'[commands]\nleads = ["{fake.account_of("lead")}"]\n[suggest]\nuse_model = false\n'
        )
        path = Path(folder, "valueplan.toml")
        path.write_text(
            f"budget = {budget}\n{stories.EVERYTHING}{values}{commands}{fake.settings_table()}"
        )
        fake.intercept = lambda _: time.sleep(LATENCY)
        runs = {"first": _sync(fake, path)}
        # The limit on new comments spreads them over several runs.
        while (settled := _sync(fake, path)).writes:
            pass
        (summary,) = fake.created_by_bot()
        fake.say(summary, f"valueplan: why {keys[0]}\n\nvalueplan: what if budget {budget + 20}")
        return runs | {"settled": settled, "with two questions": _sync(fake, path)}


def _file_issues(fake: Any, issues: list[dict[str, Any]]) -> list[str]:
    keys = {}
    for issue in issues:
        scores = ", ".join(f"{value} {score}" for value, score in issue["values"].items())
        title = f"Work item {issue['key']}"
        keys[issue["key"]] = key = fake.add_issue(
            title, points=issue["cost"], description=f"valueplan: {scores}"
        )
        fake.set_rank(key, issue["rank"])
        for blocker in issue.get("requires", ()):
            fake.block(keys[blocker], key)
    return list(keys.values())


def _sync(fake: Any, path: Path) -> Sync:
    variables = {
        **os.environ,
        fake.token_variable: fake.token,
        "VALUEPLAN_STATE_DIR": str(path.parent),
    }
    command = [sys.executable, "-c", _MEASURED_COMMAND, "sync", "--json", "--config", str(path)]
    before = len(fake.requests)
    began = time.monotonic()
    ended = subprocess.run(command, env=variables, capture_output=True, text=True, check=True)
    seconds = time.monotonic() - began
    (processor, peak) = map(float, ended.stderr.split()[-2:])
    return Sync(
        seconds,
        processor,
        len(fake.requests) - before,
        len(json.loads(ended.stdout)["changes"]),
        peak,
    )
