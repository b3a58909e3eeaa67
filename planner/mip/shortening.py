"""Leaving the lower rungs of long ladders out of the relaxation until they matter.

A penalty is a maximum, so a ladder usually ends at one of its first influences. The relaxation
begins without the ladders' implications, and gets those that its point breaks. A rung that has none
equals the rung before it.
"""

from dataclasses import replace

import numpy as np

from planner.mip.gradient import Iterate
from planner.mip.programme import (
    Floats,
    Inequalities,
    Programme,
    literal,
    negated,
    renumbered,
    variable_of,
)
from planner.mip.relaxation import Relaxation
from planner.mip.tuning import Tuning


class Shortening:
    """Translates between the whole programme and one with fewer rungs.

    A ladder is a run of variables that only do good, each implying the one before. Those
    implications are its chain.
    """

    def __init__(self, whole: Programme, tuning: Tuning) -> None:
        self._whole = whole
        self._tuning = tuning
        premise = whole.premise
        target = variable_of(whole.conclusion)
        excludes = negated(whole.conclusion)
        good = whole.gains >= 0
        good[whole.rows.column[whole.rows.weight < 0]] = False
        self._rung = np.where(excludes, np.maximum(premise, target), premise)
        needs_previous = whole.conclusion == literal(premise - 1)
        self._chain = np.flatnonzero(needs_previous & good[premise])
        self._follows = np.zeros(whole.size, bool)
        self._follows[premise[self._chain]] = True
        self._ladder = np.cumsum(~self._follows)
        self._waiting = good[self._rung] & (excludes | (target < premise))
        self._waiting[self._chain] = False
        ladders = np.count_nonzero(np.bincount(self._ladder[self._rung[self._waiting]]))
        self.is_worthwhile = self._waiting.sum() > tuning.long_ladder_from * ladders
        self._merged = np.zeros(whole.size, bool)
        self._number = np.arange(whole.size)
        self._priced = self._chain

    def shorten(self, whole: Programme, full: Iterate) -> tuple[Programme, Iterate]:
        """The programme and the iterate without the idle rungs. `whole` may have gained rows."""
        rows = whole.rows
        kept = ~self._waiting
        kept[self._chain] = False
        merged = self._follows.copy()
        merged[whole.premise[kept]] = False
        merged[self._rung[kept]] = False
        merged[rows.column[rows.weight < 0]] = False
        kept[self._chain] = ~merged[whole.premise[self._chain]]
        number = np.cumsum(~merged) - 1
        row_prices = len(whole.premise) + np.arange(len(rows.minimum))
        priced = np.concatenate([np.flatnonzero(kept), row_prices])
        self._merged = merged
        self._number = number
        self._priced = priced

        own = np.flatnonzero(~merged)
        column = number[rows.column]
        cell = rows.row * len(own) + column
        first = np.flatnonzero(np.diff(cell, prepend=-1))
        weight = np.add.reduceat(rows.weight, first)
        short = Programme(
            gains=np.add.reduceat(whole.gains, own),
            offset=whole.offset,
            premise=number[whole.premise[kept]],
            conclusion=renumbered(whole.conclusion[kept], number),
            rows=Inequalities(rows.row[first], column[first], weight, rows.minimum),
        )
        at = Iterate(
            point=full.point[own],
            doubt=full.doubt[own],
            prices=full.prices[priced],
            pace=full.pace[priced],
        )
        return short, at

    def lengthen(self, full: Iterate, short: Iterate) -> Iterate:
        """Bring the whole programme's iterate up to date. Its prices are changed in place."""
        full.prices[self._priced] = short.prices
        full.pace[self._priced] = short.pace
        return replace(full, point=short.point[self._number], doubt=short.doubt[self._number])

    def with_chain_prices(self, relaxation: Relaxation) -> Relaxation:
        """Add prices for the implications between merged rungs.

        Each hands on what its rung and the later ones bring.
        """
        chain = self._chain[self._merged[self._whole.premise[self._chain]]]
        prices = relaxation.prices.copy()
        prices[chain] = 0
        gains = replace(relaxation, prices=prices).reduced_gains
        merged_gains = np.where(self._merged[: len(gains)], gains, 0)
        brought = np.cumsum(merged_gains)
        last = np.flatnonzero(np.append(~self._merged[1:], True))[self._number]
        rung = self._whole.premise[chain]
        from_rung_on = brought[last[rung]] - brought[rung - 1]
        prices[chain] = np.maximum(from_rung_on, 0)
        return replace(relaxation, prices=prices)

    def admit_broken(self, point: Floats) -> float:
        """Take in the first implications of each ladder that the point breaks.

        Says by how much, in all.
        """
        whole = self._whole
        least = self._tuning.broken_by
        waiting = np.flatnonzero(self._waiting & (point > least)[self._rung])
        by_literal = np.column_stack([point, 1 - point]).ravel()
        short = point[whole.premise[waiting]] - by_literal[whole.conclusion[waiting]]
        broken = waiting[short > least]
        short = short[short > least]
        # By rung, and within a rung the most broken first.
        order = np.argsort(self._rung[broken] + (1 - short) / 2, kind="stable")
        broken = broken[order]
        short = short[order]
        ladder = self._ladder[self._rung[broken]]
        place = np.arange(len(ladder)) - np.searchsorted(ladder, ladder)
        self._waiting[broken[place < self._tuning.admitted_a_ladder]] = False
        return float(short[place == 0].sum())
