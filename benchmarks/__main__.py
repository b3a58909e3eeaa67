"""Run the benchmarks: all of them, or the parts that are named."""

import argparse
import os
import platform
from collections.abc import Callable
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from benchmarks import (
    commands,
    forecast,
    hindsight,
    job,
    nrp,
    rerun,
    roadmap,
    scale,
    speed,
    startup,
)
from benchmarks.measuring import Options


def _suggest() -> None:
    import_module("benchmarks.suggest").main()
    import_module("benchmarks.safeguards").main()
    import_module("benchmarks.effects").main()


PARTS: dict[str, Callable[[Options], None]] = {
    "speed": speed.measure,
    "large": scale.measure_large,
    "ranked": scale.measure_ranked,
    "tangled": scale.measure_tangled,
    "wide": scale.measure_wide,
    "nrp": nrp.measure,
    "rerun": rerun.measure,
    "roadmap": roadmap.measure,
    "job": job.measure,
    "commands": commands.measure,
    "startup": lambda _: startup.main(),
    "forecast": lambda _: forecast.main(),
    "hindsight": lambda _: hindsight.main(),
    "suggest": lambda _: _suggest(),
    "suggest-speed": lambda options: import_module("benchmarks.suggest_speed").measure(options),
    "soak": lambda _: import_module("benchmarks.soak").main(),
}


def main() -> None:
    """Run the parts that the command line names."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--seeds", type=int, default=5, help="backlogs of each kind (default 5)")
    parser.add_argument("--first-seed", type=int, default=101, help="default 101")
    parser.add_argument(
        "--time-limit", type=float, default=60, help="seconds for each solve (default 60)"
    )
    parser.add_argument(
        "--against",
        type=Path,
        metavar="CHECKOUT",
        help="for job, commands and suggest-speed: time this too",
    )
    parser.add_argument(
        "--issues",
        type=int,
        nargs="+",
        default=(),
        help="for job, commands and suggest-speed: other sizes",
    )
    given = parser.parse_args()
    if given.against and not (given.against / "connector").is_dir():
        parser.error(f"--against: {given.against} is no checkout of valueplan")
    if unknown := [name for name in given.parts if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(PARTS)}")
    if given.seeds < 1 or not given.time_limit > 0:
        parser.error("--seeds and --time-limit must be above 0")
    seeds = range(given.first_seed, given.first_seed + given.seeds)
    options = Options(seeds, given.time_limit, against=given.against, sizes=given.issues)
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} processors"
    print(f"{machine}, Python {platform.python_version()}, OR-Tools {version('ortools')}")
    for name in given.parts or PARTS:
        print(f"\n## {name}", flush=True)
        PARTS[name](options)


if __name__ == "__main__":
    main()
