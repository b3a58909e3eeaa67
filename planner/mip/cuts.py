"""Tightening the relaxation where it takes half of each of a few linked issues.

Where one issue hurts another, taking half of each earns more than any real plan can. In a large
backlog that is most of the gap. The variables in doubt fall into small groups. Each group is solved
exactly at the relaxation's prices, which lowers the bound at once, and gives a row that no solution
can break (a Fenchel cut).
"""

from dataclasses import dataclass, replace
from math import floor

import numpy as np

from planner.mip.clock import Clock
from planner.mip.exact import Strategy, solve_exactly
from planner.mip.programme import (
    NO_ROWS,
    Flags,
    Ints,
    Programme,
    Rows,
    ints,
    negated,
    sums,
    variable_of,
)
from planner.mip.relaxation import ROUNDING, Relaxation

VARIABLES_AT_ONCE = 500

_EFFORT = 0.05
_LARGEST_WEIGHT = 1_000_000
_WORTH_A_CUT = 1e-3 * _LARGEST_WEIGHT


@dataclass(frozen=True)
class Tightening:
    bound: int
    cuts: Rows
    effort: float


def tighten(relaxation: Relaxation, doubtful: Flags, clock: Clock) -> Tightening:
    """`doubtful` must hold every variable of the earlier cuts."""
    programme = relaxation.programme
    inner = doubtful[programme.premise] & doubtful[variable_of(programme.conclusion)]
    if not inner.any():
        return Tightening(relaxation.bound, NO_ROWS, 0)
    # Rows within the groups are obeyed rather than priced.
    prices = relaxation.prices.copy()
    prices[np.flatnonzero(inner)] = 0
    prices[len(inner) + len(programme.rows.minimum) :] = 0
    outer = replace(relaxation, prices=prices)
    gains = outer.reduced_gains[doubtful]
    unit = float(np.abs(gains).max()) / _LARGEST_WEIGHT or 1
    groups = replace(_restricted(programme, doubtful), gains=ints(np.ceil(gains / unit)))
    group = _groups(groups)
    most, effort, bound = _solve_groups(groups, group, clock)
    unlinked = float(np.maximum(gains, 0).sum())
    bound = min(relaxation.bound, floor(outer.limit - unlinked * (1 - ROUNDING) + unit * bound))
    broken = (
        np.bincount(group, groups.gains * relaxation.point[doubtful], groups.size)
        > most + _WORTH_A_CUT
    )
    order = np.argsort(group, kind="stable")
    kept = order[(broken[group] & (groups.gains != 0))[order]]
    row = (np.cumsum(broken) - 1)[group[kept]]
    return Tightening(
        bound, Rows(row, np.flatnonzero(doubtful)[kept], -groups.gains[kept], -most[broken]), effort
    )


def _solve_groups(programme: Programme, group: Ints, clock: Clock) -> tuple[Ints, float, int]:
    """A limit on each group's score, the effort spent, and a limit on their sum.

    CP-SAT does not see that the groups are apart, so it gets a few at a time.
    """
    most = sums(group, np.maximum(programme.gains, 0), programme.size)
    sizes = np.bincount(group, minlength=programme.size)
    batch_of = (np.cumsum(sizes) // VARIABLES_AT_ONCE)[group]
    effort = 0.0
    bound = 0
    for batch in sorted(set(batch_of.tolist())):
        members = batch_of == batch
        some = _restricted(programme, members)
        best = solve_exactly(some, clock, Strategy.QUICK, effort=_EFFORT)
        assert best.bound is not None
        effort = effort + best.effort
        bound = bound + best.bound
        if best.solution is not None and some.score(best.solution) == best.bound:
            most[group[members]] = sums(group[members], some.gains * best.solution, programme.size)[
                group[members]
            ]
    return most, effort, bound


def _restricted(programme: Programme, members: Flags) -> Programme:
    """These variables, with their gains and the implications among them."""
    inner = members[programme.premise] & members[variable_of(programme.conclusion)]
    number = np.cumsum(members) - 1
    conclusion = programme.conclusion[inner]
    renumbered = 2 * number[variable_of(conclusion)] + negated(conclusion)
    return Programme(
        programme.gains[members], 0, number[programme.premise[inner]], renumbered, NO_ROWS
    )


def _groups(programme: Programme) -> Ints:
    """For each variable, one that stands for all those that implications join it to."""
    leader = list(range(programme.size))

    def find(variable: int) -> int:
        while leader[variable] != variable:
            leader[variable] = leader[leader[variable]]
            variable = leader[variable]
        return variable

    for premise, target in zip(
        programme.premise.tolist(), variable_of(programme.conclusion).tolist(), strict=True
    ):
        leader[find(premise)] = find(target)
    return ints([find(variable) for variable in range(programme.size)])
