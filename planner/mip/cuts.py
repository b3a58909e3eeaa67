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
    Inequalities,
    Ints,
    Programme,
    ints,
    renumbered,
    sums,
    variable_of,
)
from planner.mip.relaxation import ROUNDING, Relaxation

# The reduced gains are scaled to whole numbers up to this.
_LARGEST_WEIGHT = 1_000_000


@dataclass(frozen=True)
class Tightening:
    """A bound, the rows that would bring the relaxation down to it, and the effort spent."""

    bound: int
    cuts: Inequalities
    effort: float


def tighten(relaxation: Relaxation, doubtful: Flags, clock: Clock) -> Tightening:
    """Solve the groups of `doubtful` variables, which must include those of all earlier cuts."""
    programme = relaxation.programme
    inner = _implications_among(programme, doubtful)
    if not inner.any():
        return Tightening(relaxation.bound, NO_ROWS, 0)
    # Implications and cuts within the groups are obeyed rather than priced.
    prices = relaxation.prices.copy()
    prices[np.flatnonzero(inner)] = 0
    prices[len(inner) + len(programme.rows.minimum) :] = 0
    outer = replace(relaxation, prices=prices)
    gains = outer.reduced_gains[doubtful]
    largest = float(np.abs(gains).max())
    unit = largest / _LARGEST_WEIGHT or 1
    whole_gains = ints(np.ceil(gains / unit))
    groups = replace(_restricted(programme, doubtful), gains=whole_gains)
    group = _groups(groups)
    most, effort, most_in_all = _solve_groups(groups, group, clock)
    unlinked = float(np.maximum(gains, 0).sum())
    bound = floor(outer.limit - unlinked * (1 - ROUNDING) + unit * most_in_all)

    at_point = np.bincount(group, groups.gains * relaxation.point[doubtful], groups.size)
    is_cut = at_point > most + clock.tuning.worth_a_cut * _LARGEST_WEIGHT
    is_term = is_cut[group] & (groups.gains != 0)
    by_group = np.argsort(group, kind="stable")
    terms = by_group[is_term[by_group]]
    cuts = Inequalities(
        row=(np.cumsum(is_cut) - 1)[group[terms]],
        column=np.flatnonzero(doubtful)[terms],
        weight=-groups.gains[terms],
        minimum=-most[is_cut],
    )
    return Tightening(min(relaxation.bound, bound), cuts, effort)


def _solve_groups(programme: Programme, group: Ints, clock: Clock) -> tuple[Ints, float, int]:
    """A limit on each group's score, the effort spent, and a limit on their sum.

    CP-SAT does not see that the groups are apart, so it gets a few at a time.
    """
    most = sums(group, np.maximum(programme.gains, 0), programme.size)
    sizes = np.bincount(group, minlength=programme.size)
    batch_of = (np.cumsum(sizes) // clock.tuning.cut_variables_at_once)[group]
    effort = 0.0
    bound = 0
    for batch in sorted(set(batch_of.tolist())):
        members = batch_of == batch
        some = _restricted(programme, members)
        best = solve_exactly(some, clock, Strategy.QUICK, effort=clock.tuning.cut_effort)
        assert best.bound is not None
        effort += best.effort
        bound += best.bound
        if best.solution is not None and best.is_optimal_for(some):
            solved = group[members]
            scores = sums(solved, some.gains * best.solution, programme.size)
            most[solved] = scores[solved]
    return most, effort, bound


def _implications_among(programme: Programme, members: Flags) -> Flags:
    return members[programme.premise] & members[variable_of(programme.conclusion)]


def _restricted(programme: Programme, members: Flags) -> Programme:
    """These variables, with their gains and the implications among them."""
    inner = _implications_among(programme, members)
    number = np.cumsum(members) - 1
    return Programme(
        gains=programme.gains[members],
        offset=0,
        premise=number[programme.premise[inner]],
        conclusion=renumbered(programme.conclusion[inner], number),
        rows=NO_ROWS,
    )


def _groups(programme: Programme) -> Ints:
    """For each variable, one that stands for all those that implications join it to."""
    leader = list(range(programme.size))

    def find(variable: int) -> int:
        while leader[variable] != variable:
            leader[variable] = leader[leader[variable]]
            variable = leader[variable]
        return variable

    targets = variable_of(programme.conclusion).tolist()
    for premise, target in zip(programme.premise.tolist(), targets, strict=True):
        leader[find(premise)] = find(target)
    return ints([find(variable) for variable in range(programme.size)])
