"""Running valueplan for a measurement, and printing the figures."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.backlogs import make_backlog
from planner import backlog_from_dict, solve


@dataclass(frozen=True)
class Options:
    """What the command line says about how to measure."""

    seeds: range
    time_limit: float
    # For `job`, `commands` and `suggest-speed`:
    against: Path | None = None  # another checkout, to time in the same run
    sizes: Sequence[int] = ()  # in place of the usual ones


@dataclass(frozen=True)
class Run:
    """What one solve took and found.

    `seconds` is the plan's `solve_seconds`. `whole_seconds` adds loading the solver, and the price.
    """

    status: str
    seconds: float
    whole_seconds: float
    wealth: float | None
    gap: float | None
    peak_mib: float

    def is_within(self, gap: float) -> bool:
        """Whether the plan is proven within this gap."""
        return self.gap is not None and self.gap <= gap


def run_afresh(family: str, size: int, seed: int, time_limit: float, gap: float = 0.001) -> Run:
    """Solve in a new process, in which nothing is warmed up and no memory has been used."""
    with multiprocessing.get_context("forkserver").Pool(1) as pool:
        return pool.apply(_run, (family, size, seed, time_limit, gap))


def _run(family: str, size: int, seed: int, time_limit: float, gap: float) -> Run:
    backlog = backlog_from_dict(make_backlog(family, size, seed))
    began = time.monotonic()
    plan = solve(backlog, time_limit=time_limit, gap=gap)
    whole = time.monotonic() - began
    wealth = None if plan.wealth is None else float(plan.wealth)
    return Run(plan.status.value, plan.solve_seconds, whole, wealth, plan.gap, peak_mib())


def peak_mib() -> float:
    """The most memory that this process has held."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    # On Linux, `ru_maxrss` would include the memory of the process that started this one.
    status = Path("/proc/self/status").read_text()
    kibibytes = status.partition("VmHWM:")[2].split()[0]
    return int(kibibytes) / 2**10


def heading(columns: Sequence[str]) -> None:
    """Begin a Markdown table, whose rows are printed as they are measured."""
    print()
    row(columns)
    row("---" for _ in columns)


def row(cells: Iterable[object]) -> None:
    """Print a row of the table."""
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def percent(share: float | None) -> str:
    """A gap or a gain, as a cell."""
    return "no plan" if share is None else f"{share:.2%}"


def verdict(target: str, met: bool) -> None:
    """Print whether a claim holds."""
    print(f"\n{'Met' if met else 'MISSED'}: {target}", flush=True)
