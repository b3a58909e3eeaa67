"""Roadmaps and teams: how soon they are proven, and what a roadmap gains over simpler ways to plan
ahead.
"""

import random
import time
from dataclasses import replace
from decimal import Decimal

from benchmarks.backlogs import make_backlog
from benchmarks.measuring import Options, heading, percent, row
from planner import WEALTH, Backlog, Issue, backlog_from_dict, bottleneck, roadmap, solve
from planner.evaluation import evaluate_in
from planner.graph.network import network_of
from planner.mip.optimiser import load_solver

RELEASES = 3
DISCOUNT = Decimal("0.8")
TEAMS = 10

_MOST_SEEDS = 3
_ISSUES_A_STRETCH = 20


def measure(options: Options) -> None:
    load_solver()
    seeds = options.seeds[:_MOST_SEEDS]
    heading(
        [
            "Backlog",
            "Seed",
            "Proven gap",
            "Seconds",
            "Over one by one",
            "Over rank order",
            "Rules that breaks",
        ]
    )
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
    gains = (
        percent(float(score / other - 1) if score else None) for other in (score - gain, filled)
    )
    row(["team 1,000", seed, percent(found.gap), f"{seconds:.1f}", *gains, broken])


def _measure_teams(seed: int, time_limit: float) -> None:
    backlog = with_teams(backlog_from_dict(make_backlog("team", 5000, seed)), seed)
    plan = solve(backlog, gap=0.005, time_limit=time_limit, compare=False)
    began = time.monotonic()
    bottleneck(backlog, plan)
    row(
        [
            "team 5,000",
            seed,
            percent(plan.gap),
            f"{plan.solve_seconds:.1f}",
            f"{time.monotonic() - began:.1f}",
        ]
    )


def with_teams(backlog: Backlog, seed: int) -> Backlog:
    """Neighbouring issues share a team, and one in seven has a second.

    Each team can do 20% to 32% of its work.
    """
    rng = random.Random(seed)
    names = [f"Team {number + 1}" for number in range(TEAMS)]
    issues = []
    for first in range(0, len(backlog.issues), _ISSUES_A_STRETCH):
        team = rng.choice(names)
        for issue in backlog.issues[first : first + _ISSUES_A_STRETCH]:
            teams = sorted({team, rng.choice(names) if rng.random() < 1 / 7 else team})
            issues.append(replace(issue, team_costs=dict.fromkeys(teams, issue.cost / len(teams))))
    work = {team: sum(float(issue.team_costs.get(team, 0)) for issue in issues) for team in names}
    capacities = {team: Decimal(round(rng.uniform(0.2, 0.32) * work[team])) for team in names}
    return replace(backlog, issues=tuple(issues), capacities=capacities)


def _filled_in_rank_order(backlog: Backlog) -> tuple[Decimal, int]:
    """The score of taking each issue that fits, with its prerequisites, and the number of floors
    that this breaks.

    The rank is the best that a lead could work out issue by issue: by business value for the cost.
    """
    ranked = sorted(backlog.issues, key=lambda issue: -issue.values[WEALTH] / issue.cost)
    network = network_of(backlog)
    taken = set[str]()
    score = Decimal(0)
    broken = 0

    def with_prerequisites(issue: Issue) -> set[str]:
        needed = (with_prerequisites(backlog[key]) for key in issue.requires)
        return {issue.key}.union(*needed) - taken

    for k in range(RELEASES):
        shipped = set(taken)
        left = backlog.budget
        for keys in map(with_prerequisites, ranked):
            cost = sum(backlog[key].cost for key in keys)
            added = network.positions(keys)
            rivals = {network.keys[j] for i in added for j in network.conflicts[i]}
            if cost <= left and rivals.isdisjoint(taken | keys):
                taken |= keys
                left -= cost
        floors = dict.fromkeys(backlog.floors, 0) if k else None
        release = evaluate_in(
            network.after(network.positions(shipped)), backlog, taken - shipped, floors
        )
        score = score + DISCOUNT**k * release.wealth
        broken = broken + len(release.breaches)
    return score, broken
