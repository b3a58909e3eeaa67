"""Leaving the lower rungs of long ladders out of the relaxation until they matter.

A penalty is a maximum, so a ladder usually ends at one of its first influences. The relaxation
begins without the ladders' implications, and gets those that its point breaks. A rung that has none
equals the rung before it.
"""

from dataclasses import replace

import numpy as np

from planner.mip.gradient import Iterate
from planner.mip.programme import Floats, Programme, Rows, negated, variable_of
from planner.mip.relaxation import Relaxation

LONG_FROM = 6
"""Ladders are shortened if they have this many implications on average."""

_ADDED_A_LADDER = 2
_BROKEN_BY = 0.02


class Shortening:
    """A ladder is a run of variables that only do good, each implying the one before."""

    def __init__(self, whole: Programme) -> None:
        premise = whole.premise
        target = variable_of(whole.conclusion)
        excludes = negated(whole.conclusion)
        good = whole.gains >= 0
        good[whole.rows.column[whole.rows.weight < 0]] = False
        self._rung = np.where(excludes, np.maximum(premise, target), premise)
        self._chain = np.flatnonzero((whole.conclusion == 2 * premise - 2) & good[premise])
        self._follows = np.zeros(whole.size, bool)
        self._follows[premise[self._chain]] = True
        self._ladder = np.cumsum(~self._follows)
        self._waiting = good[self._rung] & (excludes | (target < premise))
        self._waiting[self._chain] = False
        ladders = np.count_nonzero(np.bincount(self._ladder[self._rung[self._waiting]]))
        self.is_worthwhile = self._waiting.sum() > LONG_FROM * ladders
        self._merged = np.zeros(whole.size, bool)
        self._number = np.arange(whole.size)
        self._priced = self._chain
        self._whole = whole

    def shorten(self, whole: Programme, full: Iterate) -> tuple[Programme, Iterate]:
        """`whole` may have gained rows since the start."""
        rows = whole.rows
        kept = ~self._waiting
        kept[self._chain] = False
        merged = self._follows.copy()
        merged[whole.premise[kept]] = merged[self._rung[kept]] = merged[
            rows.column[rows.weight < 0]
        ] = False
        kept[self._chain] = ~merged[whole.premise[self._chain]]
        self._merged = merged
        self._number = np.cumsum(~merged) - 1
        number = self._number
        own = np.flatnonzero(~merged)
        self._priced = np.concatenate(
            [np.flatnonzero(kept), len(whole.premise) + np.arange(len(rows.minimum))]
        )
        column = number[rows.column]
        conclusion = whole.conclusion[kept]
        first = np.flatnonzero(np.diff(rows.row * len(own) + column, prepend=-1))
        short = Programme(
            gains=np.add.reduceat(whole.gains, own),
            offset=whole.offset,
            premise=number[whole.premise[kept]],
            conclusion=2 * number[variable_of(conclusion)] + negated(conclusion),
            rows=Rows(
                rows.row[first], column[first], np.add.reduceat(rows.weight, first), rows.minimum
            ),
        )
        return short, Iterate(
            full.point[own], full.doubt[own], full.prices[self._priced], full.pace[self._priced]
        )

    def lengthen(self, full: Iterate, short: Iterate) -> Iterate:
        """`full` brought up to date, in place as far as the prices go."""
        full.prices[self._priced] = short.prices
        full.pace[self._priced] = short.pace
        return replace(full, point=short.point[self._number], doubt=short.doubt[self._number])

    def with_chain_prices(self, relaxation: Relaxation) -> Relaxation:
        """Prices for the implications between merged rungs: each hands on what its rung and the
        later ones bring.
        """
        chain = self._chain[self._merged[self._whole.premise[self._chain]]]
        prices = relaxation.prices.copy()
        prices[chain] = 0
        brought = np.cumsum(
            replace(relaxation, prices=prices).reduced_gains * self._merged[: len(relaxation.point)]
        )
        last = np.flatnonzero(np.append(~self._merged[1:], True))[self._number]
        rung = self._whole.premise[chain]
        prices[chain] = np.maximum(brought[last[rung]] - brought[rung - 1], 0)
        return replace(relaxation, prices=prices)

    def admit_broken(self, point: Floats) -> float:
        """Take in the first implications of each ladder that the point breaks.

        Says by how much, in all.
        """
        whole = self._whole
        waiting = np.flatnonzero(self._waiting & (point > _BROKEN_BY)[self._rung])
        short = (
            point[whole.premise[waiting]]
            - np.column_stack([point, 1 - point]).ravel()[whole.conclusion[waiting]]
        )
        broken = waiting[short > _BROKEN_BY]
        short = short[short > _BROKEN_BY]
        order = np.argsort(self._rung[broken] + (1 - short) / 2, kind="stable")
        broken = broken[order]
        short = short[order]
        ladder = self._ladder[self._rung[broken]]
        place = np.arange(len(ladder)) - np.searchsorted(ladder, ladder)
        self._waiting[broken[place < _ADDED_A_LADDER]] = False
        return float(short[place == 0].sum())


def shortened(programme: Programme) -> Shortening | None:
    shortening = Shortening(programme)
    return shortening if shortening.is_worthwhile else None
