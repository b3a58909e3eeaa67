"""Tightening the relaxation where it takes half of each of a few linked issues.

An issue that is hurt by another makes that pay, and it is most of the distance between the relaxation and the best
plan of a large backlog. The variables in doubt fall into small groups. Each group is solved exactly at the prices of
the relaxation, which lowers the bound at once, and gives a row that no solution can break (a Fenchel cut).
"""

from dataclasses import dataclass

import numpy as np

from planner.clock import Clock
from planner.mip.exact import Manner, solve_exactly
from planner.mip.programme import NO_ROWS, Flags, Ints, Programme, Rows, ints, sums
from planner.mip.relaxation import ROUNDING, Relaxation

_EFFORT = 0.5
_LARGEST_WEIGHT = 1_000_000
_WORTH_A_CUT = 1e-3 * _LARGEST_WEIGHT


@dataclass(frozen=True)
class Tightening:
    bound: int
    cuts: Rows
    effort: float


def tighten(relaxation: Relaxation, doubtful: Flags, clock: Clock) -> Tightening:
    """`doubtful` must hold every variable of the earlier cuts."""
    programme, rows = relaxation.programme, relaxation.rows
    inner = doubtful[programme.premise] & doubtful[programme.conclusion >> 1]
    if not inner.any():
        return Tightening(relaxation.bound, NO_ROWS, 0)
    # Rows within the groups are obeyed rather than priced.
    prices = relaxation.prices.copy()
    prices[np.flatnonzero(inner)] = 0
    prices[len(inner) + len(programme.rows.minimum) :] = 0
    outer = Relaxation(programme, rows, relaxation.point, prices, relaxation.converged)
    gains = outer.reduced_gains[doubtful]
    unit = float(np.abs(gains).max()) / _LARGEST_WEIGHT or 1
    number = np.cumsum(doubtful) - 1
    conclusion = 2 * number[programme.conclusion[inner] >> 1] + (programme.conclusion[inner] & 1)
    groups = Programme(ints(np.ceil(gains / unit)), 0, number[programme.premise[inner]], conclusion, NO_ROWS)
    best = solve_exactly(groups, clock, Manner.QUICK, effort=_EFFORT)
    assert best.bound is not None
    unlinked = float(np.maximum(gains, 0).sum())
    bound = min(relaxation.bound, int(np.floor(outer.limit - unlinked * (1 - ROUNDING) + unit * best.bound)))
    if best.solution is None or groups.score(best.solution) < best.bound:
        return Tightening(bound, NO_ROWS, best.effort)
    group = _groups(groups)
    most = sums(group, groups.gains * best.solution, groups.size)
    broken = np.bincount(group, groups.gains * relaxation.point[doubtful], groups.size) > most + _WORTH_A_CUT
    kept = broken[group] & (groups.gains != 0)
    cuts = Rows(
        (np.cumsum(broken) - 1)[group[kept]], np.flatnonzero(doubtful)[kept], -groups.gains[kept], -most[broken]
    )
    return Tightening(bound, cuts, best.effort)


def _groups(programme: Programme) -> Ints:
    """For each variable, one that stands for all those that implications join it to."""
    leader = list(range(programme.size))

    def find(variable: int) -> int:
        while leader[variable] != variable:
            leader[variable] = leader[leader[variable]]
            variable = leader[variable]
        return variable

    for premise, target in zip(programme.premise.tolist(), (programme.conclusion >> 1).tolist(), strict=True):
        leader[find(premise)] = find(target)
    return ints([find(variable) for variable in range(programme.size)])
