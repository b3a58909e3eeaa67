"""Large, tangled and wide backlogs, and those that are full of ties."""

from statistics import median

from benchmarks.measuring import Options, Run, heading, percent, row, run_afresh

_USUAL_GAP = 0.001
_LOOSE_GAP = 0.005
_COLUMNS = ["Backlog", "Seed", "Gap asked for", "Proven gap", "Solve, s", "In all, s", "Peak, MiB"]


def measure_large(options: Options) -> None:
    """Print how time and memory grow with the number of issues."""
    heading(_COLUMNS)
    small = _measure("team", 2000, options)
    large = _measure("team", 20_000, options)
    _measure("team", 100_000, options)
    seconds = median(run.seconds for run in large) / median(run.seconds for run in small)
    memory = median(run.peak_mib for run in large) / median(run.peak_mib for run in small)
    print(
        "\nFrom 2,000 to 20,000 issues: "
        f"{seconds:.1f} times the time and {memory:.1f} times the memory (medians)."
    )


def measure_ranked(options: Options) -> None:
    """Print the figures of backlogs that are full of ties."""
    heading(_COLUMNS)
    for size in (200, 1000, 20_000):
        _measure("ranked", size, options)


def measure_tangled(options: Options) -> None:
    """Print the figures of backlogs with random influences."""
    heading(_COLUMNS)
    for size in (5000, 20_000):
        _measure("tangled", size, options, _LOOSE_GAP)


def measure_wide(options: Options) -> None:
    """Print the figures of backlogs with 57 human values."""
    heading(_COLUMNS)
    _measure("wide", 200, options)
    for size in (1000, 5000):
        _measure("wide", size, options, _LOOSE_GAP)


def _measure(family: str, size: int, options: Options, gap: float = _USUAL_GAP) -> list[Run]:
    runs = []
    for seed in options.seeds:
        run = run_afresh(family, size, seed, options.time_limit, gap)
        runs.append(run)
        proven = run.status if run.gap is None else percent(run.gap)
        figures = [f"{run.seconds:.2f}", f"{run.whole_seconds:.2f}", f"{run.peak_mib:.0f}"]
        row([f"{family} {size:,}", seed, percent(gap), proven, *figures])
    return runs
