"""Large backlogs, and backlogs with 58 values, at the default gap."""

from statistics import median

from benchmarks.measuring import Options, Run, heading, percent, row, run_afresh, verdict


def measure_large(options: Options) -> None:
    small, large = _measure("team", (2000, 20_000), options)
    verdict("proven within 0.25%", all(run.is_within(0.0025) for run in small + large))
    verdict("under 2 GiB", all(run.peak_mib < 2048 for run in small + large))
    seconds = median(run.seconds for run in large) / median(run.seconds for run in small)
    memory = median(run.peak_mib for run in large) / median(run.peak_mib for run in small)
    print(f"\nTen times the issues take {seconds:.1f} times the time and {memory:.1f} times the memory (medians).")


def measure_wide(options: Options) -> None:
    small, large = _measure("wide", (1000, 5000), options)
    verdict("1,000 issues proven within 2.5%", all(run.is_within(0.025) for run in small))
    verdict("5,000 issues proven within 0.5%", all(run.is_within(0.005) for run in large))


def _measure(family: str, sizes: tuple[int, int], options: Options) -> list[list[Run]]:
    heading(["Backlog", "Seed", "Proven gap", "Solve, s", "With the price, s", "Peak, MiB"])
    runs: list[list[Run]] = [[] for _ in sizes]
    for size, found in zip(sizes, runs, strict=True):
        for seed in options.seeds:
            found.append(run := run_afresh(family, size, seed, options.time_limit))
            figures = percent(run.gap), f"{run.seconds:.2f}", f"{run.whole_seconds:.2f}", f"{run.peak_mib:.0f}"
            row([f"{family} {size:,}", seed, *figures])
    return runs
