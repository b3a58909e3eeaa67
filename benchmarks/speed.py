"""valueplan beside the paper's programme and beside ranking, on the same backlogs."""

from itertools import chain
from statistics import geometric_mean

from benchmarks.backlogs import make_backlog
from benchmarks.measuring import Options, heading, row, run_afresh
from benchmarks.paper import GAP_SETTINGS, solve_as_written
from benchmarks.ranking import rank_and_fill
from planner import Backlog, BreachKind, backlog_from_dict, evaluate

CASES = (("team", 200, 0), ("team", 1000, 0.005), ("team", 5000, 0.005), ("tangled", 1000, 0.005))

_PAPER_SECONDS = 300
_TIME_COLUMNS = ["valueplan, s", "Paper, s", "Solver", "Times faster"]
_WEALTH_COLUMNS = ["Business value", "By the paper", "By ranking", "Floors that ranking breaks"]


def measure(options: Options) -> None:
    """Print the times and the business value of the three ways, then the mean ratios."""
    heading(["Backlog", "Seed", *_TIME_COLUMNS, *_WEALTH_COLUMNS])
    ratios: dict[str, list[float]] = {}
    for family, size, gap in CASES:
        for seed in options.seeds:
            name = f"{family} {size:,}"
            backlog = backlog_from_dict(make_backlog(family, size, seed))
            ours = run_afresh(family, size, seed, options.time_limit, gap)
            seconds, solver, theirs = _paper_at_its_best(backlog, gap)
            ratio = seconds / ours.seconds if ours.is_within(gap) else 0
            ratios.setdefault(name, []).append(ratio)
            ranked = evaluate(backlog, rank_and_fill(backlog))
            broken = sum(breach.kind is BreachKind.FLOOR for breach in ranked.breaches)
            times = [f"{ours.seconds:.3f}", f"{seconds:.2f}", solver, f"{ratio:.1f}"]
            wealth = [ours.wealth, theirs, ranked.wealth, f"{broken} of {len(backlog.floors)}"]
            row([name, seed, *times, *wealth])
    heading(["Backlog", "Times faster, geometric mean", "Least"])
    ratios["all"] = list(chain.from_iterable(ratios.values()))
    for name, found in ratios.items():
        row([name, f"{_mean(found):.1f}", f"{min(found):.1f}"])


def _paper_at_its_best(backlog: Backlog, gap: float) -> tuple[float, str, float | None]:
    """The faster solver's seconds, name and wealth.

    The second solver gets only as long as the first took.
    """
    best: tuple[float, str, float | None] = (_PAPER_SECONDS, "neither finished", None)
    for solver in GAP_SETTINGS:
        outcome = solve_as_written(backlog, solver, gap, best[0])
        if outcome.selected is not None and outcome.seconds < best[0]:
            checked = evaluate(backlog, outcome.selected)
            wealth = float(checked.wealth) if checked.feasible else None
            best = (outcome.seconds, solver, wealth)
    return best


def _mean(ratios: list[float]) -> float:
    return geometric_mean(ratios) if all(ratios) else 0
