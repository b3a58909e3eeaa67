"""The whole of `valueplan sync` against the fake trackers, which answer each request 100 ms late.

The command has a process of its own, so its memory and processor time do not include the fake's.
With `--against`, another checkout's command is timed too, on the same backlogs and the same fakes.
"""

import json
import time
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.backlogs import NAMED, make_backlog
from benchmarks.measuring import Options, heading, row
from benchmarks.shell import CHECKOUT, Shell

SIZES = (1000, 10_000)
LATENCY = 0.1
FLAVOURS = ("jira-cloud", "jira-dc", "gitlab-premium")

_FIGURES = ("Seconds", "Processor, s", "Requests", "Writes", "Peak, MiB")
_BUDGET_SHARE = 0.05
_SIZE_TO_COMPILE = 60  # for a first round that is not timed


@dataclass(frozen=True)
class Sync:
    """What one run of the command took."""

    seconds: float
    processor_seconds: float
    requests: int
    writes: int
    peak_mib: float

    @property
    def figures(self) -> list[object]:
        """The cells under _FIGURES."""
        times = [f"{self.seconds:.1f}", f"{self.processor_seconds:.1f}"]
        return [*times, self.requests, self.writes, f"{self.peak_mib:.0f}"]


def measure(options: Options) -> None:
    """Print a row for each tracker, size and kind of sync."""
    columns = ["Tracker", "Issues", "Sync", *_FIGURES]
    if options.against:
        columns += [f"Other: {figure}" for figure in _FIGURES] + ["Times as fast"]
    heading(columns)
    for checkout in filter(None, (CHECKOUT, options.against)):
        for flavour in FLAVOURS[1:]:
            _syncs(checkout, flavour, _SIZE_TO_COMPILE, options.seeds[0], latency=0)
    for flavour in FLAVOURS:
        for size in options.sizes or SIZES:
            ours = _syncs(CHECKOUT, flavour, size, options.seeds[0])
            others = {}
            if options.against:
                others = _syncs(options.against, flavour, size, options.seeds[0])
            for name, sync in ours.items():
                cells = [flavour, f"{size:,}", name, *sync.figures]
                if other := others.get(name):
                    cells += [*other.figures, f"{other.seconds / sync.seconds:.1f}"]
                row(cells)


def _syncs(
    checkout: Path, flavour: str, size: int, seed: int, latency: float = LATENCY
) -> dict[str, Sync]:
    stories = import_module("tests.contract.stories")
    backlog = make_backlog("ranked", size, seed)
    budget = round(_BUDGET_SHARE * sum(issue["cost"] for issue in backlog["issues"]))
    with stories.FLAVOURS[flavour]() as fake, TemporaryDirectory() as folder:
        path = Path(folder, "valueplan.toml")
        keys = fill_tracker(fake, backlog["issues"], budget, path)
        fake.intercept = lambda _: time.sleep(latency)
        sync = partial(_sync, Shell(checkout, path.parent, {fake.token_variable: fake.token}), fake)
        runs = {"first": sync(), "settled": sync()}
        # The limit on new comments spreads them over several runs.
        while runs["settled"].writes:
            runs["settled"] = sync()
        (summary,) = fake.created_by_bot()
        fake.say(summary, f"valueplan: why {keys[0]}\n\nvalueplan: what if budget {budget + 20}")
        runs["with two questions"] = sync()
        fake.say(summary, "valueplan: accept")
        runs["with an accept"] = sync()
        return runs


def planning_settings(budget: int) -> str:
    """Settings that leave nothing to the defaults, in which checkouts may differ."""
    everything = import_module("tests.contract.stories").EVERYTHING
    values = "".join(f"[values.{name}]\n" for name in NAMED)
    return f"budget = {budget}\n{everything}{values}"


def fill_tracker(fake: Any, issues: list[dict[str, Any]], budget: int, path: Path) -> list[str]:
    """File the issues in the fake, write settings for it to `path`, and return the keys."""
    keys = _file_issues(fake, issues)
    fake.add_version("1.0")
    fake.pass_time(30 * 24 * 3600)
    lead = fake.account_of("lead")
    tables = f'[commands]\nleads = ["{lead}"]\n[suggest]\nuse_model = false\n'
    path.write_text(planning_settings(budget) + tables + fake.settings_table())
    return keys


def _file_issues(fake: Any, issues: list[dict[str, Any]]) -> list[str]:
    keys = {}
    for issue in issues:
        scores = ", ".join(f"{value} {score}" for value, score in issue["values"].items())
        title = f"Work item {issue['key']}"
        key = fake.add_issue(title, points=issue["cost"], description=f"valueplan: {scores}")
        keys[issue["key"]] = key
        fake.set_rank(key, issue["rank"])
        for blocker in issue.get("requires", ()):
            fake.block(keys[blocker], key)
    return list(keys.values())


def _sync(shell: Shell, fake: Any) -> Sync:
    before = len(fake.requests)
    ended = shell.run("sync --json")
    return Sync(
        seconds=ended.seconds,
        processor_seconds=ended.processor_seconds,
        requests=len(fake.requests) - before,
        writes=len(json.loads(ended.output)["changes"]),
        peak_mib=ended.peak_mib,
    )
