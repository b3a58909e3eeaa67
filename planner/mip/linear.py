"""Solving the linear relaxation: roughly at first, and then on from there as far as is asked."""

from dataclasses import replace

import numpy as np

from planner.mip.clock import Clock
from planner.mip.gradient import FIRST_PACE, Gradient, Iterate
from planner.mip.programme import Floats, Programme, Rows, ints, stacked
from planner.mip.relaxation import Relaxation
from planner.mip.shortening import shortened

_EFFORT_A_STEP = 3e-5
_EFFORT_A_TERM = 1.2e-8
_FIRST_STEPS = 12
_GROWTH = 1.15
_MOST_STEPS = 100
_STEPS_A_CALL = 1000
# The clock is read between bursts of steps.
_MOST_EFFORT_A_BURST = 0.15
# A broken ladder is taken to cost this share of the mean gain.
_LOSS_A_LADDER = 0.1
# How far the rows may have to spare, as a share of each one's range, when only feasibility is
# asked.
_WIDEST_MARGIN = 0.125


class LinearSolver:
    def __init__(self, programme: Programme) -> None:
        self._given = programme
        self._rows = programme.rows
        aimless = not programme.gains.any()
        self._whole = whole = _with_margin(programme) if aimless else programme
        links = len(whole.premise)
        rows = len(whole.rows.minimum)
        pace = np.repeat([FIRST_PACE, 4 * FIRST_PACE], [links, rows])
        self._at = Iterate(np.zeros(whole.size), np.ones(whole.size), np.zeros(links + rows), pace)
        self._shortening = shortened(whole)
        first = self._shortening.shorten(whole, self._at)[0] if self._shortening else whole
        self._unit = (
            1.0
            if aimless
            else float(np.abs(first.gains).sum() / max(1, np.count_nonzero(first.gains))) or 1
        )
        self._norms = _mean_weights(first.rows)
        self._burst = float(_FIRST_STEPS)

    def add(self, cuts: Rows) -> None:
        at = self._at
        count = len(cuts.minimum)
        self._rows = stacked(self._rows, cuts)
        self._whole = replace(self._whole, rows=stacked(self._whole.rows, cuts))
        self._at = replace(
            at,
            prices=np.append(at.prices, [0] * count),
            pace=np.append(at.pace, [FIRST_PACE] * count),
        )
        self._norms = np.append(self._norms, _mean_weights(cuts))

    def solve(self, tolerance: float, effort: float, clock: Clock) -> tuple[Relaxation, float]:
        """Go on until the bound is within about this share of the optimum.

        Also gives the effort spent.
        """
        whole = self._whole
        shortening = self._shortening
        gradient = None
        spent = 0.0
        taken = 0
        converged = False
        while not converged and spent < effort and taken < _STEPS_A_CALL and not clock.expired():
            if gradient is None:
                programme, at = (
                    shortening.shorten(whole, self._at) if shortening else (whole, self._at)
                )
                gradient = Gradient(programme, self._unit, self._norms)
                spent += 2 * _EFFORT_A_TERM * whole.terms
            each = _EFFORT_A_STEP + _EFFORT_A_TERM * programme.terms
            steps = max(_FIRST_STEPS, int(min(self._burst, _MOST_EFFORT_A_BURST / each)))
            at, bound, error = gradient.advance(at, steps)
            self._burst = min(_GROWTH * self._burst, _MOST_STEPS)
            spent = spent + steps * each
            taken = taken + steps
            self._at = shortening.lengthen(self._at, at) if shortening else at
            if shortening and (broken := shortening.admit_broken(self._at.point)):
                gradient = None
                error = error + _LOSS_A_LADDER * broken
            converged = (
                error <= tolerance * max(1, abs(bound)) or (bound + 1) * self._unit < self._hopeless
            )
        prices = self._at.prices * self._unit
        prices[len(whole.premise) :] /= self._norms
        found = Relaxation(
            self._given, self._rows, self._at.point[: self._given.size], prices, converged
        )
        return shortening.with_chain_prices(found) if shortening else found, spent

    @property
    def _hopeless(self) -> float:
        """A bound below this proves that the rows cannot hold."""
        given = self._given
        return (
            given.lowest - given.offset
            if self._whole.size == given.size
            else self._whole.gains[-1] / 2
        )


def _mean_weights(rows: Rows) -> Floats:
    """At least 1, since a shortened row's weights may cancel out."""
    return np.maximum(1, np.bincount(rows.row, np.abs(rows.weight)) / np.bincount(rows.row))


def _with_margin(programme: Programme) -> Programme:
    """With one more variable as the goal, which asks the rows for less at 0 and for more at 1.

    Raising it finds the point with most to spare, or the prices that prove that no point meets the
    rows.
    """
    rows, count = programme.rows, len(programme.rows.minimum)
    ranges = np.bincount(rows.row, np.abs(rows.weight), count)
    spare = ints(np.ceil(_WIDEST_MARGIN * ranges))
    ends = np.searchsorted(rows.row, np.arange(count), "right")
    margin = Rows(
        row=np.insert(rows.row, ends, np.arange(count)),
        column=np.insert(rows.column, ends, programme.size),
        weight=np.insert(rows.weight, ends, -2 * spare),
        minimum=rows.minimum - spare,
    )
    return replace(programme, gains=np.append(programme.gains, programme.size), rows=margin)
