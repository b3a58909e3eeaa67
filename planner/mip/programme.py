"""A 0/1 programme in the one shape that every solver here is given.

A *literal* says that a variable is 1 or, if it is negative, that it is 0. It is kept as one number,
so that arrays can hold literals and be indexed by them.
"""

from collections.abc import Sequence, Sized
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
OneOrMany = TypeVar("OneOrMany", int, Ints)

FREE = -1
"""In an array of settings, a variable that is neither 0 nor 1 yet."""


@dataclass(frozen=True)
class Inequalities:
    """Sparse rows, sorted. In each, the weights of the variables that are 1 reach the minimum."""

    row: Ints
    column: Ints
    weight: Ints
    minimum: Ints

    def totals(self, solution: Ints) -> Ints:
        """What each row adds up to in this solution."""
        return sums(self.row, self.weight * solution[self.column], len(self.minimum))

    def priced(self, prices: Floats, size: int) -> Floats:
        """What each variable brings to the rows, at a price for each row."""
        brought = self.weight * prices[self.row]
        return np.bincount(self.column, brought, size).astype(float)

    def each(self) -> list[tuple[list[int], list[int], int]]:
        """Each row's columns, weights and minimum."""
        minima = self.minimum.tolist()
        ends = np.searchsorted(self.row, np.arange(len(minima) + 1)).tolist()
        columns = self.column.tolist()
        weights = self.weight.tolist()
        rows = []
        for (start, end), minimum in zip(pairwise(ends), minima, strict=True):
            rows.append((columns[start:end], weights[start:end], minimum))
        return rows


@dataclass(frozen=True)
class Programme:
    """Maximise `offset + gains·x` under the rows and the implications.

    Each variable in `premise` implies the literal at the same place in `conclusion`.
    """

    gains: Ints
    offset: int
    premise: Ints
    conclusion: Ints
    rows: Inequalities

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.gains)

    @property
    def terms(self) -> int:
        """The number of variables, implications and weights, which is what work grows with."""
        return self.size + len(self.premise) + len(self.rows.row)

    @property
    def ceiling(self) -> int:
        """The score with every gain and no loss."""
        return self.offset + int(np.maximum(self.gains, 0).sum())

    @property
    def lowest(self) -> int:
        """The score with every loss and no gain."""
        return self.offset + int(np.minimum(self.gains, 0).sum())

    @property
    def step(self) -> int:
        """The gains' common divisor. Any two scores differ by a multiple of it."""
        return int(np.gcd.reduce(self.gains, initial=0)) or 1

    def score(self, solution: Ints) -> int:
        """What this solution earns."""
        return self.offset + int(self.gains @ solution)

    def allows(self, solution: Ints) -> bool:
        """Whether the solution keeps every implication and row."""
        broken = (solution[self.premise] == 1) & fails(self.conclusion, solution)
        if broken.any():
            return False
        return bool((self.rows.totals(solution) >= self.rows.minimum).all())

    def round_down(self, bound: int) -> int:
        """The highest score up to `bound` that the gains' `step` allows."""
        return bound - (bound - self.offset) % self.step


def literal(variables: Ints, negative: bool | Flags | Ints = False) -> Ints:
    """The literals that these variables are 1 or, where `negative`, that they are 0."""
    return 2 * variables + negative


def variable_of(literals: OneOrMany) -> OneOrMany:
    """The variables that the literals are about."""
    return literals >> 1


def setting_of(literals: OneOrMany) -> OneOrMany:
    """The settings, 1 or 0, that the literals give their variables."""
    return 1 - (literals & 1)


def opposite(literals: OneOrMany) -> OneOrMany:
    """The literals that give the same variables the other setting."""
    return literals ^ 1


def negated(literals: Ints) -> Flags:
    """Which of the literals say that their variable is 0."""
    return (literals & 1).astype(np.bool_)


def renumbered(literals: Ints, number: Ints) -> Ints:
    """The same literals, once each variable has its new `number`."""
    return literal(number[variable_of(literals)], negated(literals))


def fails(literals: Ints, settings: Ints) -> Flags:
    """Which of the literals are false under these settings. That of a free variable is not."""
    failing: Flags = settings[variable_of(literals)] == negated(literals)
    return failing


def holds(literals: Ints, settings: Ints) -> Flags:
    """Which of the literals are true under these settings. That of a free variable is not."""
    return fails(opposite(literals), settings)


def owners(groups: Sequence[Sized]) -> Ints:
    """For each member of the groups, laid end to end, the number of its group."""
    sizes = ints([len(group) for group in groups])
    return np.repeat(np.arange(len(groups)), sizes)


def stacked(first: Inequalities, second: Inequalities) -> Inequalities:
    """The rows of both, one after the other."""
    return Inequalities(
        row=np.concatenate([first.row, second.row + len(first.minimum)]),
        column=np.concatenate([first.column, second.column]),
        weight=np.concatenate([first.weight, second.weight]),
        minimum=np.concatenate([first.minimum, second.minimum]),
    )


def sums(index: Ints, amounts: Ints, size: int) -> Ints:
    """Exact totals by index, which `bincount` with its floats is not."""
    totals = np.zeros(size, np.int64)
    np.add.at(totals, index, amounts)
    return totals


def ints(numbers: object) -> Ints:
    """The numbers as a new array."""
    return np.array(numbers, np.int64)


NO_ROWS = Inequalities(ints([]), ints([]), ints([]), ints([]))
