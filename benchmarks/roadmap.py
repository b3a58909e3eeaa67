"""How soon roadmaps and teams' plans are proven, and what a roadmap gains over simpler ways."""

import random
import time
from dataclasses import replace
from decimal import Decimal

from benchmarks.backlogs import make_backlog
from benchmarks.measuring import Options, heading, percent, row
from benchmarks.ranking import rank_and_fill
from planner import Backlog, backlog_from_dict, bottleneck, roadmap, solve
from planner.evaluation import evaluate_in
from planner.graph.network import network_of
from planner.mip.optimiser import load_solver

RELEASES = 3
DISCOUNT = Decimal("0.8")
TEAMS = 10

_MOST_SEEDS = 3
_ISSUES_A_STRETCH = 20
_ROADMAP_COLUMNS = [
    "Backlog",
    "Seed",
    "Proven gap",
    "Seconds",
    "Over one by one",
    "Over rank order",
    "Rules that breaks",
]


def measure(options: Options) -> None:
    """Print a table for roadmaps, and one for teams."""
    load_solver()
    seeds = options.seeds[:_MOST_SEEDS]
    heading(_ROADMAP_COLUMNS)
    for seed in seeds:
        _measure_roadmap(seed, options.time_limit)
    heading(["Backlog", "Seed", "Proven gap", "Solve, s", "Naming the limiting team, s"])
    for seed in seeds:
        _measure_teams(seed, options.time_limit)


def _measure_roadmap(seed: int, time_limit: float) -> None:
    backlog = backlog_from_dict(make_backlog("team", 1000, seed))
    began = time.monotonic()
    found = roadmap(backlog, RELEASES, DISCOUNT, gap=0.01, time_limit=time_limit)
    seconds = time.monotonic() - began
    filled, broken = _filled_in_rank_order(backlog)
    score = found.score or Decimal(0)
    gain = found.gain or Decimal(0)
    gains = []
    for other in (score - gain, filled):
        share = float(score / other - 1) if score else None
        gains.append(percent(share))
    row(["team 1,000", seed, percent(found.gap), f"{seconds:.1f}", *gains, broken])


def _measure_teams(seed: int, time_limit: float) -> None:
    backlog = with_teams(backlog_from_dict(make_backlog("team", 5000, seed)), seed)
    plan = solve(backlog, gap=0.005, time_limit=time_limit, compare=False)
    began = time.monotonic()
    bottleneck(backlog, plan)
    naming = time.monotonic() - began
    row(["team 5,000", seed, percent(plan.gap), f"{plan.solve_seconds:.1f}", f"{naming:.1f}"])


def with_teams(backlog: Backlog, seed: int) -> Backlog:
    """The backlog shared among teams, each of which can do 20% to 32% of its work.

    Neighbouring issues share a team, and one in seven has a second.
    """
    rng = random.Random(seed)
    names = [f"Team {number + 1}" for number in range(TEAMS)]
    issues = []
    for first in range(0, len(backlog.issues), _ISSUES_A_STRETCH):
        team = rng.choice(names)
        for issue in backlog.issues[first : first + _ISSUES_A_STRETCH]:
            second = rng.choice(names) if rng.random() < 1 / 7 else team
            teams = sorted({team, second})
            costs = dict.fromkeys(teams, issue.cost / len(teams))
            issues.append(replace(issue, team_costs=costs))
    capacities = {}
    for team in names:
        work = sum(float(issue.team_costs.get(team, 0)) for issue in issues)
        capacities[team] = Decimal(round(rng.uniform(0.2, 0.32) * work))
    return replace(backlog, issues=tuple(issues), capacities=capacities)


def _filled_in_rank_order(backlog: Backlog) -> tuple[Decimal, int]:
    """The score of filling each release in rank order, and the number of floors that it breaks."""
    network = network_of(backlog)
    shipped: set[str] = set()
    score = Decimal(0)
    broken = 0
    for k in range(RELEASES):
        keys = rank_and_fill(backlog, shipped)
        floors = dict.fromkeys(backlog.floors, 0) if k else None
        later = network.after(network.positions(shipped))
        release = evaluate_in(later, backlog, keys, floors)
        score += DISCOUNT**k * release.wealth
        broken += len(release.breaches)
        shipped |= keys
    return score, broken
