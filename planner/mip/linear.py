"""Solving the linear relaxation: roughly at first, and then on from there as far as is asked."""

from dataclasses import replace

import numpy as np

from planner.mip.clock import Clock
from planner.mip.gradient import Gradient, Iterate
from planner.mip.programme import Floats, Inequalities, Programme, ints, stacked
from planner.mip.relaxation import Relaxation
from planner.mip.shortening import Shortening
from planner.mip.tuning import Tuning


class LinearSolver:
    """Solves one programme's relaxation. Each call goes on from where the last one ended."""

    def __init__(self, programme: Programme, tuning: Tuning) -> None:
        self._given = programme
        self._tuning = tuning
        self._rows = programme.rows
        self._has_goal = bool(programme.gains.any())
        whole = programme if self._has_goal else _with_margin(programme, tuning.widest_margin)
        self._whole = whole
        links = len(whole.premise)
        rows = len(whole.rows.minimum)
        self._at = Iterate(
            point=np.zeros(whole.size),
            doubt=np.ones(whole.size),
            prices=np.zeros(links + rows),
            pace=np.repeat([tuning.first_link_pace, tuning.first_row_pace], [links, rows]),
        )
        shortening = Shortening(whole, tuning)
        self._shortening = shortening if shortening.is_worthwhile else None
        first, _ = self._shortened()
        self._unit = _mean_gain(first) if self._has_goal else 1.0
        self._norms = _mean_weights(first.rows)
        self._burst = float(tuning.first_burst)

    def add(self, cuts: Inequalities) -> None:
        """Add rows that no whole solution breaks."""
        count = len(cuts.minimum)
        self._rows = stacked(self._rows, cuts)
        self._whole = replace(self._whole, rows=stacked(self._whole.rows, cuts))
        new_pace = np.full(count, self._tuning.first_link_pace)
        self._at = replace(
            self._at,
            prices=np.append(self._at.prices, np.zeros(count)),
            pace=np.append(self._at.pace, new_pace),
        )
        self._norms = np.append(self._norms, _mean_weights(cuts))

    def solve(self, tolerance: float, effort: float, clock: Clock) -> tuple[Relaxation, float]:
        """Go on until the bound is within about this share of the optimum.

        Also gives the effort spent.
        """
        tuning = self._tuning
        gradient = None
        spent = 0.0
        taken = 0
        converged = False
        while not converged and spent < effort and taken < tuning.most_steps:
            if clock.expired():
                break
            if gradient is None:
                programme, at = self._shortened()
                gradient = Gradient(programme, self._unit, self._norms, tuning)
                spent += 2 * tuning.effort_a_gradient_term * self._whole.terms
            each = tuning.effort_a_gradient_step + tuning.effort_a_gradient_term * programme.terms
            steps = self._next_burst(each)
            at, bound, error = gradient.advance(at, steps)
            spent += steps * each
            taken += steps
            if broken := self._move_to(at):
                gradient = None
                error += tuning.loss_a_ladder * broken
            is_near = error <= tolerance * max(1, abs(bound))
            converged = is_near or (bound + 1) * self._unit < self._hopeless
        return self._relaxation(converged), spent

    def _shortened(self) -> tuple[Programme, Iterate]:
        """The programme to take steps in, and where they start."""
        if self._shortening is None:
            return self._whole, self._at
        return self._shortening.shorten(self._whole, self._at)

    def _next_burst(self, effort_a_step: float) -> int:
        tuning = self._tuning
        affordable = int(min(self._burst, tuning.most_effort_a_burst / effort_a_step))
        self._burst = min(tuning.burst_growth * self._burst, tuning.longest_burst)
        return max(tuning.first_burst, affordable)

    def _move_to(self, at: Iterate) -> float:
        """Keep where the steps led. Says how far that breaks implications that were left out."""
        if self._shortening is None:
            self._at = at
            return 0
        self._at = self._shortening.lengthen(self._at, at)
        return self._shortening.admit_broken(self._at.point)

    def _relaxation(self, converged: bool) -> Relaxation:
        prices = self._at.prices * self._unit
        prices[len(self._whole.premise) :] /= self._norms
        point = self._at.point[: self._given.size]
        found = Relaxation(self._given, self._rows, point, prices, converged)
        return self._shortening.with_chain_prices(found) if self._shortening else found

    @property
    def _hopeless(self) -> float:
        """The bound below which the rows are proven not to hold."""
        if self._has_goal:
            return self._given.lowest - self._given.offset
        return float(self._whole.gains[-1] / 2)


def _mean_gain(programme: Programme) -> float:
    scored = max(1, np.count_nonzero(programme.gains))
    total = np.abs(programme.gains).sum()
    return float(total / scored) or 1


def _mean_weights(rows: Inequalities) -> Floats:
    """Each row's mean weight, but at least 1, since a shortened row's weights may cancel out."""
    totals = np.bincount(rows.row, np.abs(rows.weight))
    terms = np.bincount(rows.row)
    return np.maximum(1, totals / terms)


def _with_margin(programme: Programme, widest: float) -> Programme:
    """Add one variable as the goal, which asks the rows for less at 0 and for more at 1.

    Raising it finds the point with most to spare, or the prices that prove that no point meets the
    rows.
    """
    rows = programme.rows
    count = len(rows.minimum)
    ranges = np.bincount(rows.row, np.abs(rows.weight), count)
    spare = ints(np.ceil(widest * ranges))
    ends = np.searchsorted(rows.row, np.arange(count), "right")
    margin = Inequalities(
        row=np.insert(rows.row, ends, np.arange(count)),
        column=np.insert(rows.column, ends, programme.size),
        weight=np.insert(rows.weight, ends, -2 * spare),
        minimum=rows.minimum - spare,
    )
    return replace(programme, gains=np.append(programme.gains, programme.size), rows=margin)
