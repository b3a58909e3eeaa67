"""A backtest of the forecast and of the two usual methods, on real and synthetic histories."""

import json
import math
import os
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from benchmarks.measuring import heading, row, verdict
from planner.forecasting import MAX_HISTORY, MIN_HISTORY, forecast

History = Sequence[float]
Method = Callable[[History, int], tuple[float, float]]
"""From past weeks and the weeks ahead, to the amounts promised with chances of 85% and 50%."""

HORIZONS = (4, 12)
FIRST_WEEK = 26
RECENT = 12
SYNTHETIC_WEEKS = 104
COLUMNS = ["Weeks ahead", "Forecasts", "85% figure met", "50% figure met", "Promised / delivered"]


@dataclass(frozen=True)
class Score:
    """How a method's forecasts fared."""

    forecasts: int
    met_85: float
    met_50: float
    promised: float
    """The sum of the 85% figures, as a share of the work that was then finished."""

    def cells(self) -> list[str]:
        """The figures, for a row of a table."""
        shares = [f"{share:.0%}" for share in (self.met_85, self.met_50, self.promised)]
        return [f"{self.forecasts:,}", *shares]


def valueplan(past: History, weeks: int) -> tuple[float, float]:
    """The product's own forecast."""
    found = forecast(past, weeks)
    return float(found.amount(0.85)), float(found.amount(0.5))


def average_velocity(past: History, weeks: int) -> tuple[float, float]:
    """The mean of the recent weeks, which gives one figure whatever the chance."""
    amount = fmean(past[-RECENT:]) * weeks
    return amount, amount


def resampled_weeks(past: History, weeks: int) -> tuple[float, float]:
    """The percentiles of 1,000 futures, each drawn from the recent weeks."""
    draw = random.Random(0)
    recent = past[-RECENT:]
    totals = sorted(sum(draw.choices(recent, k=weeks)) for _ in range(1000))
    return totals[150], totals[500]


METHODS: dict[str, Method] = {
    "valueplan": valueplan,
    "average velocity": average_velocity,
    "resampled weeks": resampled_weeks,
}


def cases(history: History, weeks: int, known: int) -> Iterator[tuple[History, float]]:
    """The last `known` weeks and the work that followed, wherever half the recent ones had work."""
    for now in range(FIRST_WEEK, len(history) - weeks + 1):
        past = history[max(now - known, 0) : now]
        weeks_with_work = sum(map(bool, history[now - RECENT : now]))
        is_long_enough = any(past[: len(past) - MIN_HISTORY + 1])
        if weeks_with_work >= RECENT / 2 and is_long_enough:
            yield past, sum(history[now : now + weeks])


def backtest(
    method: Method, histories: Iterable[History], weeks: int, known: int = MAX_HISTORY
) -> Score:
    """Score a method on every case of these histories."""
    results = []
    for history in histories:
        for past, done in cases(history, weeks, known):
            safe, even = method(past, weeks)
            results.append((safe, even, done))
    return _score(results)


def _score(results: Sequence[tuple[float, float, float]]) -> Score:
    promised = sum(safe for safe, _, _ in results)
    finished = sum(done for _, _, done in results)
    return Score(
        forecasts=len(results),
        met_85=fmean(done >= safe for safe, _, done in results),
        met_50=fmean(done >= even for _, even, done in results),
        promised=promised / finished,
    )


def hindsight(histories: Iterable[History], weeks: int) -> Score:
    """What one figure for each team could promise, if its future were known."""
    results = []
    for history in histories:
        totals = sorted(done for _, done in cases(history, weeks, MAX_HISTORY))
        if totals:
            safe = totals[len(totals) * 15 // 100]
            even = totals[len(totals) // 2]
            results += [(safe, even, done) for done in totals]
    return _score(results)


def real_histories(reference: Path) -> list[History]:
    """The weekly work of the real projects in the reference data."""
    text = (reference / "samples/history/weekly.json").read_text()
    return list(json.loads(text).values())


def synthetic_history(family: str, seed: int) -> History:
    """Two years of a made-up team's weekly work."""
    draw = random.Random(f"{family} {seed}")
    history = []
    drift = 0.0
    for week in range(SYNTHETIC_WEEKS):
        drift = 0.96 * drift + draw.gauss(0, 0.14)
        pace = {
            "steady": 10,
            "sprints": 19 if week % 2 else 1,
            "bursty": draw.expovariate(1 / 15) if draw.random() < 2 / 3 else 0,
            "clean-ups": 120 if draw.random() < 1 / 40 else 10,
            "drifting": 30 * math.exp(drift),
            "growing": 10 * 2 ** (week / 52),
            "shrinking": 40 / 2 ** (week / 52),
        }[family]
        history.append(_poisson(draw, pace))
    return history


def _poisson(draw: random.Random, mean: float) -> int:
    count = 0
    left = mean - draw.expovariate(1)
    while left > 0:
        count += 1
        left -= draw.expovariate(1)
    return count


def main() -> None:
    """Print the backtests."""
    if reference := os.environ.get("VALUEPLAN_REFERENCE_DATA"):
        _measure_real(real_histories(Path(reference)))
    else:
        print(
            "\nReal histories: skipped, because VALUEPLAN_REFERENCE_DATA does not name the folder"
            " with samples/."
        )
    heading(["Synthetic team", *COLUMNS])
    for family in ("steady", "sprints", "bursty", "clean-ups", "drifting", "growing", "shrinking"):
        histories = [synthetic_history(family, seed) for seed in range(101, 121)]
        for weeks in HORIZONS:
            row([family, weeks, *backtest(valueplan, histories, weeks).cells()])


def _measure_real(histories: Sequence[History]) -> None:
    heading(["Method", *COLUMNS])
    scores = {}
    for weeks in HORIZONS:
        for name, method in METHODS.items():
            scores[name, weeks] = backtest(method, histories, weeks)
            row([name, weeks, *scores[name, weeks].cells()])
        row(["hindsight", weeks, *hindsight(histories, weeks).cells()])
    calibrated = all(0.8 <= scores["valueplan", weeks].met_85 <= 0.9 for weeks in HORIZONS)
    verdict("the 85% figure is met 80 to 90% of the time", calibrated)
    heading(["Weeks of history", *COLUMNS])
    for known in (MIN_HISTORY, 12, 26):
        for weeks in HORIZONS:
            row([known, weeks, *backtest(valueplan, histories, weeks, known).cells()])


if __name__ == "__main__":
    main()
