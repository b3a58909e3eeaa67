"""The planning model as a programme: the rules' constraints and a goal, as arrays.

Variable i says that issue i is present. A penalty is charged in full with the issue, and won back
by a ladder of further variables, one rung for each distinct size of influence, strongest first. A
rung can be 1 only if the one before it is, and if none of its own influences fires. So only the
rules' minima need rows.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from math import inf

import numpy as np

from planner.graph.network import Network, collector_paused
from planner.mip.clock import Clock
from planner.mip.programme import FREE, Flags, Ints, Programme, Rows, ints, stacked, sums
from planner.mip.releases import shipping_once
from planner.model.numbers import FULL
from planner.rules.rule import Measure
from planner.rules.ruleset import Rules


@dataclass(frozen=True)
class Model:
    """A programme whose first variables are the issues and whose others are rungs.

    `given` has the issues' settings that the rules dictate, and is None if these contradict each
    other. `links` are the implications between issues, and `needs` those from a rung to an issue.
    For each rung, `owner` is its issue and `top` the first rung of its ladder, counted among the
    rungs.
    """

    programme: Programme
    given: Ints | None
    links: slice
    needs: slice
    owner: Ints
    top: Ints

    @property
    def issues(self) -> int:
        return self.programme.size - len(self.owner)


@dataclass(frozen=True)
class _Ladders:
    """One value's rungs.

    The weights on the columns add up to its total, and a `needing` rung implies its `needed`.
    """

    columns: Ints
    weights: Ints
    owner: Ints
    needing: Ints
    needed: Ints
    is_top: Flags


@collector_paused()
def formulate(network: Network, goal: Measure, rules: Rules, clock: Clock | None = None) -> Model:
    """Raises `OutOfTimeError` if the clock runs out."""
    clock = clock or Clock(inf)
    constraints = [rule.constrain(network) for rule in rules]
    minima = [each.minimum for each in constraints if each.minimum]
    measures = [goal, *(measure for measure, _ in minima)]
    issues = len(network.keys)
    size = issues
    ladders = {}
    for value in clock.watch(
        dict.fromkeys(value for measure in measures for value in measure.values)
    ):
        ladders[value] = _ladders(network, value, size)
        size += len(ladders[value].owner)
    columns = [
        _joined(_flat(it.weights), *(ladders[value].columns for value in it.values))
        for it in measures
    ]
    weights = [
        _joined(_flat(it.weights.values()), *(ladders[value].weights for value in it.values))
        for it in measures
    ]
    rows = Rows(
        row=np.repeat(np.arange(len(minima)), [len(row) for row in columns[1:]]),
        column=_joined(*columns[1:]),
        weight=_joined(*weights[1:]),
        minimum=ints([minimum for _, minimum in minima]),
    )
    links = _flat(
        chain.from_iterable(chain.from_iterable(each.implications for each in constraints))
    ).reshape(-1, 3)
    built = ladders.values()
    owner = _joined(*(it.owner for it in built))
    is_top = _joined(*(it.is_top for it in built))
    needing = _joined(*(it.needing for it in built))
    needed = _joined(*(it.needed for it in built))
    rungs = np.arange(issues, size)
    top = np.maximum.accumulate(is_top * (rungs - issues))
    premise = _joined(links[:, 0], needing, rungs)
    conclusion = _joined(
        2 * links[:, 1] + 1 - links[:, 2], needed, 2 * np.where(is_top, owner, rungs - 1)
    )
    gains = sums(columns[0], weights[0], size)
    tightening = shipping_once(
        network.earlier, np.column_stack([owner[needing - issues], needing, needed]), clock
    )
    return Model(
        programme=Programme(gains, 0, premise, conclusion, stacked(rows, tightening)),
        given=_given(network, [setting for each in constraints for setting in each.fixed]),
        links=slice(len(links)),
        needs=slice(len(links), len(links) + len(needed)),
        owner=owner,
        top=top,
    )


def _ladders(network: Network, value: str, first: int) -> _Ladders:
    """The rungs are numbered from `first`."""
    scores = network.scores[value]
    triggers = network.triggers[value]
    scored = _flat(scores)
    score = _flat(scores.values())
    own = [triggers.get(i, ()) for i in scores]
    size, cause, hurts = _flat(chain.from_iterable(chain.from_iterable(own))).reshape(-1, 3).T
    whose = np.repeat(np.arange(len(own)), _flat(map(len, own)))
    is_top = np.diff(whose, prepend=-1) != 0
    is_new = is_top | (np.diff(size, prepend=0) != 0)
    whose = whose[is_new]
    is_top = is_top[is_new]
    # This much of the score moves from the variable before to each rung.
    moved = np.abs(score[whose]) * size[is_new]
    weights = _joined(FULL * score, moved)
    weights[np.where(is_top, whose, len(own) + np.arange(len(moved)) - 1)] -= moved
    columns = _joined(scored, first + np.arange(len(moved)))
    return _Ladders(
        columns, weights, scored[whose], first + np.cumsum(is_new) - 1, 2 * cause + hurts, is_top
    )


def _flat(numbers: Iterable[int]) -> Ints:
    return np.fromiter(numbers, np.int64)


def _joined(*parts: Ints | Flags) -> Ints:
    return np.concatenate([ints([]), *parts])


def _given(network: Network, fixed: list[tuple[int, bool]]) -> Ints | None:
    given = np.where(ints(network.presence(())) == 1, 1, FREE)
    for i, present in fixed:
        if given[i] not in (FREE, present):
            return None
        given[i] = present
    return given
