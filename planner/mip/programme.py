"""A 0/1 programme in the one shape that every solver here is given."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

FREE = -1
"""In an array of settings, a variable that is neither 0 nor 1 yet."""


@dataclass(frozen=True)
class Rows:
    """Sparse inequalities, sorted by row: in each, the weights of the variables that are 1 reach
    the minimum.
    """

    row: Ints
    column: Ints
    weight: Ints
    minimum: Ints

    def totals(self, solution: Ints) -> Ints:
        return sums(self.row, self.weight * solution[self.column], len(self.minimum))

    def priced(self, prices: Floats, size: int) -> Floats:
        """What each variable brings to the rows, at a price for each row."""
        return np.bincount(self.column, self.weight * prices[self.row], size).astype(float)

    def each(self) -> list[tuple[list[int], list[int], int]]:
        """Each row's columns, weights and minimum."""
        ends = np.searchsorted(self.row, np.arange(len(self.minimum) + 1)).tolist()
        columns = self.column.tolist()
        weights = self.weight.tolist()
        return [
            (columns[start:end], weights[start:end], minimum)
            for start, end, minimum in zip(ends, ends[1:], self.minimum.tolist(), strict=False)
        ]


@dataclass(frozen=True)
class Programme:
    """Maximise `offset + gains·x` under the rows, where each variable in `premise` implies its
    `conclusion`.

    A conclusion is a literal: 2·v says that variable v is 1, and 2·v + 1 that it is 0.
    """

    gains: Ints
    offset: int
    premise: Ints
    conclusion: Ints
    rows: Rows

    @property
    def size(self) -> int:
        return len(self.gains)

    @property
    def terms(self) -> int:
        return self.size + len(self.premise) + len(self.rows.row)

    @property
    def ceiling(self) -> int:
        return self.offset + int(np.maximum(self.gains, 0).sum())

    @property
    def lowest(self) -> int:
        return self.offset + int(np.minimum(self.gains, 0).sum())

    def score(self, solution: Ints) -> int:
        return self.offset + int(self.gains @ solution)

    def allows(self, solution: Ints) -> bool:
        broken = (solution[self.premise] == 1) & fails(self.conclusion, solution)
        return not broken.any() and bool((self.rows.totals(solution) >= self.rows.minimum).all())

    def round_down(self, bound: int) -> int:
        """The highest score up to `bound` that the gains can add up to, judging by their common
        divisor.
        """
        step = int(np.gcd.reduce(self.gains, initial=0)) or 1
        return bound - (bound - self.offset) % step


def stacked(*blocks: Rows) -> Rows:
    firsts = np.cumsum([0, *(len(block.minimum) for block in blocks)])
    return Rows(
        row=np.concatenate(
            [block.row + first for block, first in zip(blocks, firsts, strict=False)]
        ),
        column=np.concatenate([block.column for block in blocks]),
        weight=np.concatenate([block.weight for block in blocks]),
        minimum=np.concatenate([block.minimum for block in blocks]),
    )


def variable_of(literals: Ints) -> Ints:
    return literals >> 1


def negated(literals: Ints) -> Flags:
    return (literals & 1).astype(np.bool_)


def fails(literals: Ints, settings: Ints) -> Flags:
    failing: Flags = settings[variable_of(literals)] == negated(literals)
    return failing


def sums(index: Ints, amounts: Ints, size: int) -> Ints:
    """Exact totals by index, which `bincount` with its floats is not."""
    totals = np.zeros(size, np.int64)
    np.add.at(totals, index, amounts)
    return totals


def ints(numbers: object) -> Ints:
    return np.array(numbers, np.int64)


NO_ROWS = Rows(ints([]), ints([]), ints([]), ints([]))
