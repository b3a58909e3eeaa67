"""valueplan beside the paper's programme and beside ranking, on the same backlogs."""

from statistics import geometric_mean

from benchmarks.backlogs import make_backlog
from benchmarks.measuring import Options, heading, row, run_afresh
from benchmarks.paper import GAP_SETTINGS, solve_as_written
from benchmarks.ranking import rank_and_fill
from planner import Backlog, BreachKind, backlog_from_dict, evaluate

CASES = (("team", 200, 0), ("team", 1000, 0.005), ("team", 5000, 0.005), ("tangled", 1000, 0.005))

_PAPER_SECONDS = 300


def measure(options: Options) -> None:
    timing = "valueplan, s", "Paper, s", "Solver", "Times faster"
    heading(
        [
            "Backlog",
            "Seed",
            *timing,
            "Business value",
            "By the paper",
            "By ranking",
            "Floors that ranking breaks",
        ]
    )
    ratios: dict[str, list[float]] = {}
    for family, size, gap in CASES:
        for seed in options.seeds:
            name = f"{family} {size:,}"
            backlog = backlog_from_dict(make_backlog(family, size, seed))
            ours = run_afresh(family, size, seed, options.time_limit, gap)
            seconds, solver, theirs = _paper_at_its_best(backlog, gap)
            ratio = seconds / ours.seconds if ours.is_within(gap) else 0
            ratios.setdefault(name, []).append(ratio)
            ranked = rank_and_fill(backlog)
            broken = sum(breach.kind is BreachKind.FLOOR for breach in ranked.breaches)
            times = f"{ours.seconds:.3f}", f"{seconds:.2f}", solver, f"{ratio:.1f}"
            row(
                [
                    name,
                    seed,
                    *times,
                    ours.wealth,
                    theirs,
                    ranked.wealth,
                    f"{broken} of {len(backlog.floors)}",
                ]
            )
    heading(["Backlog", "Times faster, geometric mean", "Least"])
    every = [ratio for found in ratios.values() for ratio in found]
    for name, found in {**ratios, "all": every}.items():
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
            best = outcome.seconds, solver, float(checked.wealth) if checked.feasible else None
    return best


def _mean(ratios: list[float]) -> float:
    return geometric_mean(ratios) if all(ratios) else 0
