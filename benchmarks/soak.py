"""Whether a scheduler's memory, sockets and threads stay flat over 200 syncs in one process.

    python -m benchmarks.soak

The scheduler has a process of its own, so the fake tracker's memory does not count. Before each
sync some scores change, so that labels and comments are written, and one request in fifty fails.
Where the suggestion model is on the machine, each sync loads it.
"""

import json
import multiprocessing
import os
import random
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass
from datetime import UTC, datetime
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from queue import SimpleQueue
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from benchmarks.measuring import heading, row

SYNCS = 200
ISSUES = 60
WARM_UP = 20
MOST_GROWTH = 1.1
FAULT_RATE = 0.02
FAKES = {
    "Jira": ("tests.fakes.jira", "FakeJira", "cloud"),
    "GitLab": ("tests.fakes.gitlab", "FakeGitLab", "premium"),
}
SETTINGS = """\
budget = 60
schedule = "@yearly"
[values.privacy]
[values.fairness]
[network]
backoff = 0.001
"""
_COLUMNS = [
    "Tracker",
    "Succeeded",
    "Writes",
    "Faults",
    "MiB",
    "Ratio",
    "Sockets",
    "Descriptors",
    "Threads",
]


@dataclass(frozen=True)
class Usage:
    """What the scheduler's process holds at one moment."""

    mebibytes: float
    sockets: int
    descriptors: int
    threads: int


@dataclass(frozen=True)
class Soak:
    """The readings and outcomes of many syncs."""

    usage: list[Usage]  # after each sync
    results: list[str]
    writes: int
    faults: int

    @property
    def is_flat(self) -> bool:
        """Whether nothing has grown.

        The lowest of the last readings meets the highest of the first, so that noise is no leak.
        """
        warm = _extremes(max, self.usage[:WARM_UP])
        last = _extremes(min, self.usage[-WARM_UP:])
        return (
            last.mebibytes <= MOST_GROWTH * warm.mebibytes
            and last.sockets <= warm.sockets
            and last.descriptors <= warm.descriptors
            # A plan's second worker starts only when it is first needed.
            and last.threads <= warm.threads + 1
        )


def _extremes(pick: Callable[[Iterable[Any]], Any], readings: list[Usage]) -> Usage:
    """The highest or the lowest of each figure."""
    columns = zip(*map(astuple, readings), strict=True)
    return Usage(*map(pick, columns))


def soak(tracker: str, syncs: int = SYNCS) -> Soak:
    """Sync one fake tracker many times, and read the scheduler's usage after each."""
    module, name, flavour = FAKES[tracker]
    faults = import_module("tests.fakes.server")
    rng = random.Random(0)
    injected = []

    def now_and_then(_: object) -> Any:
        if rng.random() >= FAULT_RATE:
            return None
        fault = rng.choice([faults.lost_reply, faults.bad_gateway, faults.rate_limited])
        injected.append(fault)
        return fault

    usage = []
    results = []
    make_fake = getattr(import_module(module), name)
    with TemporaryDirectory() as folder, make_fake(flavour) as fake:
        keys = []
        for i in range(ISSUES):
            title = f"Share usage data with partner {i}"
            keys.append(fake.add_issue(title, points=rng.randint(1, 8), description=_scores(rng)))
        fake.intercept = now_and_then
        settings = f'{SETTINGS}{fake.settings_table()}\ntoken_file = "token"\n'
        Path(folder, "token").write_text(fake.token)
        Path(folder, "valueplan.toml").write_text(settings)
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        scheduler = context.Process(target=_serve, args=(Path(folder), theirs), daemon=True)
        scheduler.start()
        theirs.close()
        for _ in range(syncs):
            for key in rng.sample(keys, 3):
                fake.edit(key, description=_scores(rng))
            ours.send(True)
            results.append(ours.recv())
            usage.append(_usage(psutil.Process(scheduler.pid)))
        ours.send(False)
        scheduler.join()
        return Soak(usage, results, len(fake.writes), len(injected))


def _scores(rng: random.Random) -> str:
    wealth = rng.randint(1, 30)
    value = rng.choice(["privacy", "fairness"])
    return f"valueplan: wealth {wealth}, {value} {rng.randint(-4, 5)}"


def _usage(process: psutil.Process) -> Usage:
    return Usage(
        mebibytes=process.memory_info().rss / 2**20,
        sockets=len(process.net_connections()),
        descriptors=process.num_fds(),
        threads=process.num_threads(),
    )


def _serve(folder: Path, pipe: Connection) -> None:
    """Run the real service, and bring each run forward to when the pipe asks for it."""
    from connector.schedule.log import Log
    from connector.schedule.service import Service

    lines: SimpleQueue[str] = SimpleQueue()
    os.environ["VALUEPLAN_STATE_DIR"] = str(folder / "state")
    service = Service([folder / "valueplan.toml"], Log(lines.put, as_json=True))
    service.start(now=False)
    while pipe.recv():
        service.scheduler.get_jobs()[0].modify(next_run_time=datetime.now(UTC))
        line = json.loads(lines.get())
        while line["event"] != "sync":
            line = json.loads(lines.get())
        time.sleep(0.02)  # for the run's threads to end
        pipe.send(line["result"])
    service.stop(patience=10)


def main() -> None:
    """Soak both trackers, and fail if anything has grown."""
    print(
        f"{SYNCS} scheduled syncs of {ISSUES} issues in one process; "
        f"after sync {WARM_UP}, {SYNCS // 2} and {SYNCS}"
    )
    heading(_COLUMNS)
    grew = []
    for tracker in FAKES:
        found = soak(tracker)
        seen = [found.usage[number - 1] for number in (WARM_UP, SYNCS // 2, SYNCS)]
        columns = zip(*map(astuple, seen), strict=True)
        memory, *counts = [", ".join(f"{number:.0f}" for number in column) for column in columns]
        ratio = f"{seen[-1].mebibytes / seen[0].mebibytes:.2f}"
        succeeded = found.results.count("ok")
        row([tracker, succeeded, found.writes, found.faults, memory, ratio, *counts])
        if not found.is_flat:
            grew.append(tracker)
    if grew:
        sys.exit(f"Not flat: {', '.join(grew)}.")


if __name__ == "__main__":
    main()
