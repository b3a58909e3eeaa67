"""The planning model as a programme: the rules' constraints and a goal, as arrays.

Variable i says that issue i is present. A penalty is charged in full with the issue, and won back
by a ladder of further variables, one rung for each distinct size of influence, strongest first. A
rung can be 1 only if the one before it is, and if none of its own influences fires. So only the
rules' minima need rows.
"""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from math import inf

import numpy as np

from planner.graph.network import Network, collector_paused
from planner.mip.clock import Clock
from planner.mip.programme import (
    FREE,
    NO_ROWS,
    Flags,
    Inequalities,
    Ints,
    Programme,
    ints,
    literal,
    owners,
    setting_of,
    stacked,
    sums,
    variable_of,
)
from planner.model.backlog import cached
from planner.model.numbers import FULL
from planner.rules.rule import Constraints, Measure
from planner.rules.ruleset import Rules

_ROWS_A_LOOK = 1000  # at the clock


@dataclass(frozen=True)
class Formulation:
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
        """The number of issues."""
        return self.programme.size - len(self.owner)


class ScoreArrays:
    """One value's scores and the influences on them, as arrays.

    `issue` and `score` have an entry for each score. `size`, `cause` and `hurts` have one for each
    influence, by score and strongest first, and `whose` gives the place of its score.
    """

    def __init__(self, network: Network, value: str) -> None:
        scores = network.scores[value]
        triggers = network.triggers[value]
        self.issue = flat(scores)
        self.score = flat(scores.values())
        by_score = [triggers.get(i, ()) for i in scores]
        self.size, self.cause, self.hurts = _triples(chain.from_iterable(by_score))
        self.whose = owners(by_score)


def score_arrays(network: Network, value: str) -> ScoreArrays:
    """The value's arrays, which are made once for each network."""
    known = cached(network, _no_arrays)
    if value not in known:
        known[value] = ScoreArrays(network, value)
    return known[value]


def _no_arrays(_: Network) -> dict[str, ScoreArrays]:
    return {}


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
def formulate(
    network: Network, goal: Measure, rules: Rules, clock: Clock | None = None
) -> Formulation:
    """Build the programme for this goal. Raises `OutOfTimeError` if the clock runs out."""
    clock = clock or Clock(inf)
    constraints = [rule.constrain(network) for rule in rules]
    minima = [each.minimum for each in constraints if each.minimum]
    values = chain(goal.values, *(measure.values for measure, _ in minima))
    issues = len(network.keys)
    size = issues
    ladders = {}
    for value in clock.watch(dict.fromkeys(values)):
        ladders[value] = _ladders(score_arrays(network, value), size)
        size += len(ladders[value].owner)

    implications = chain.from_iterable(each.implications for each in constraints)
    linked, other, other_present = _triples(implications)
    owner = joined(it.owner for it in ladders.values())
    is_top = joined(it.is_top for it in ladders.values())
    needing = joined(it.needing for it in ladders.values())
    needed = joined(it.needed for it in ladders.values())
    rungs = np.arange(issues, size)
    before_rung = np.where(is_top, owner, rungs - 1)
    premise = joined([linked, needing, rungs])
    conclusion = joined([literal(other, other_present == 0), needed, literal(before_rung)])

    goal_columns, goal_weights = _terms(goal, ladders)
    needs = np.column_stack([owner[needing - issues], needing, needed])
    rows = stacked(_rows(minima, ladders), _shipping_once(network.earlier, needs, clock))
    return Formulation(
        programme=Programme(sums(goal_columns, goal_weights, size), 0, premise, conclusion, rows),
        given=_given(network, constraints),
        links=slice(len(linked)),
        needs=slice(len(linked), len(linked) + len(needed)),
        owner=owner,
        top=np.maximum.accumulate(np.where(is_top, rungs - issues, 0)),
    )


def flat(numbers: Iterable[int]) -> Ints:
    """The numbers as an array, with no list in between."""
    return np.fromiter(numbers, np.int64)


def _triples(triples: Iterable[tuple[int, int, int]]) -> Ints:
    """Three arrays: the first numbers, the second and the third."""
    return flat(chain.from_iterable(triples)).reshape(-1, 3).T


def joined(parts: Iterable[Ints | Flags]) -> Ints:
    """The arrays end to end, even if there are none."""
    return np.concatenate([ints([]), *parts])


def _ladders(scores: ScoreArrays, first: int) -> _Ladders:
    """One value's rungs, numbered from `first`."""
    opens_ladder = np.diff(scores.whose, prepend=-1) != 0
    opens_rung = opens_ladder | (np.diff(scores.size, prepend=0) != 0)
    whose = scores.whose[opens_rung]
    is_top = opens_ladder[opens_rung]
    rungs = np.arange(len(whose))
    # This much of the score moves from the variable before to each rung.
    moved = np.abs(scores.score[whose]) * scores.size[opens_rung]
    weights = joined([FULL * scores.score, moved])
    before = np.where(is_top, whose, len(scores.issue) + rungs - 1)
    weights[before] -= moved
    return _Ladders(
        columns=joined([scores.issue, first + rungs]),
        weights=weights,
        owner=scores.issue[whose],
        needing=first + np.cumsum(opens_rung) - 1,
        needed=literal(scores.cause, negative=scores.hurts),
        is_top=is_top,
    )


def _terms(measure: Measure, ladders: Mapping[str, _Ladders]) -> tuple[Ints, Ints]:
    """The columns and the weights that add up to the measure."""
    own = [ladders[value] for value in measure.values]
    columns = [flat(measure.weights)] + [ladder.columns for ladder in own]
    weights = [flat(measure.weights.values())] + [ladder.weights for ladder in own]
    return joined(columns), joined(weights)


def _rows(minima: list[tuple[Measure, int]], ladders: Mapping[str, _Ladders]) -> Inequalities:
    terms = [_terms(measure, ladders) for measure, _ in minima]
    columns = [own for own, _ in terms]
    return Inequalities(
        row=owners(columns),
        column=joined(columns),
        weight=joined(weights for _, weights in terms),
        minimum=ints([minimum for _, minimum in minima]),
    )


def _given(network: Network, constraints: list[Constraints]) -> Ints | None:
    given = np.where(ints(network.presence(())) == 1, 1, FREE)
    for i, present in chain.from_iterable(each.fixed for each in constraints):
        if given[i] not in (FREE, present):
            return None
        given[i] = present
    return given


def _shipping_once(earlier: Mapping[int, int], needs: Ints, clock: Clock) -> Inequalities:
    """Rows that tighten a roadmap's relaxation. Whole solutions keep them anyway.

    Without them, the relaxation ships a part of an issue in each release, and wins back its whole
    penalty with a part of its helper. `earlier` gives an issue's variable one release before. Each
    of `needs` is an issue, a rung of it, and the literal that the rung needs.
    """
    if not earlier:
        return NO_ROWS
    sizes = array("q")
    columns = array("q")
    weights = array("q")
    minima = array("q")
    for terms, minimum in _shipping_rows(earlier, needs, clock):
        sizes.append(len(terms))
        columns.extend(terms)
        weights.extend(terms.values())
        minima.append(minimum)
    row = np.repeat(np.arange(len(sizes)), ints(sizes))
    return Inequalities(row, ints(columns), ints(weights), ints(minima))


def _shipping_rows(
    earlier: Mapping[int, int], needs: Ints, clock: Clock
) -> Iterator[tuple[dict[int, int], int]]:
    """Each row's weights by column, and its minimum."""
    first: dict[int, int] = {}
    for i in sorted(earlier):
        first[i] = first.get(earlier[i], earlier[i])
    seen: Counter[tuple[int, int]] = Counter()
    series = defaultdict(list)  # the rungs, one for a release, at which one issue waits on another
    in_order = needs[np.lexsort(needs.T[::-1])].tolist()
    for i, rung, needed in clock.watch(in_order, _ROWS_A_LOOK):
        j = variable_of(needed)
        if j == earlier.get(i):
            yield {i: 1, j: -1, rung: -1}, 0
            continue
        seen[i, needed] += 1
        helps = setting_of(needed)
        pair = (first.get(i, i), first.get(j, j))
        series[*pair, helps, seen[i, needed]].append((rung, j))
    for (_, _, helps, _), members in clock.watch(series.items(), _ROWS_A_LOOK):
        # All that ships by some release needs the helper by then. All that ships from then on needs
        # the hurting issue absent.
        ordered = members if helps else members[::-1]
        for count in range(2, len(ordered) + 1):
            rungs = {rung: -1 for rung, _ in ordered[:count]}
            _, j = ordered[count - 1]
            if helps:
                yield rungs | {j: 1}, 0
            else:
                yield rungs | {j: -1}, -1
