"""Learning from scores: issues like a scored one rise, and issues like a 0 sink."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from connector.scoring.model import Vectors

Numbers = NDArray[np.float64]

_FEEDBACK = 40
_FEEDBACK_DOUBT = 7  # in log-odds: a few weak matches together pull less than many strong ones
# More would let a cluster of alike issues crowd a lone harm out of the queue.
_FEEDBACK_ON_CLEAR = 0.25
_SHORT_OF_CLEAR = 0.001  # so that rounding makes no clear match
_CONFIRMED = 4  # the log-odds with which a scored issue joins the presumed matches

# The variances of the regression's weights: how far a few answers may move the log-odds.
_VARIANCE = 20
# With more, shared words would explain what the answers teach about meaning.
_TERMS_BESIDE_VECTORS = 0.3
_INTERCEPT_VARIANCE = 4
# Against a zero: matches are rare, and a missed one costs more than a false alarm.
_WEIGHT_OF_A_MATCH = 2
_NEWTON_STEPS = 10
_LEAST_CURVATURE = 0.1  # keeps a step short where the description is sure and wrong


def chance(log_odds: Numbers) -> Numbers:
    """The logistic function, in a form that cannot overflow."""
    chances: Numbers = (1 + np.tanh(log_odds / 2)) / 2
    return chances


class Learner:
    """Corrects what a value's description says of the issues, by the answers that are known.

    Each issue is a row, with its terms' weights and, if there is a model, its vector.
    """

    def __init__(self, terms: Sequence[Mapping[str, float]]) -> None:
        column_of: dict[str, int] = {}
        columns = []
        weights = []
        for row in terms:
            for term, weight in row.items():
                columns.append(column_of.setdefault(term, len(column_of)))
                weights.append(weight)
        # A sparse matrix: the row, the column and the weight of each entry.
        self._rows = np.repeat(np.arange(len(terms)), [len(row) for row in terms])
        self._columns = np.array(columns, dtype=int)
        self._weights = np.array(weights)
        self._has_terms = np.array([bool(one) for one in terms])
        self._vectors: Vectors = np.zeros((len(terms), 0), dtype=np.float32)

    def add_vectors(self, rows: Sequence[int], vectors: Vectors) -> None:
        """Takes the rows' vectors, less their mean, so that what all share attracts nothing."""
        self._vectors = np.zeros((len(self._has_terms), vectors.shape[1]), dtype=np.float32)
        self._vectors[rows] = vectors - vectors.mean(axis=0)

    def log_odds(
        self, described: Numbers, touches: Mapping[int, bool], unanswered: Sequence[int]
    ) -> Numbers:
        """The log-odds that each issue touches a value.

        `described` are those by the value's description alone, and `touches` the answers by row.
        """
        confirmed = [row for row, touch in touches.items() if touch]
        log_odds = self._with_feedback(described, unanswered, confirmed)
        if not touches:
            return log_odds
        rows = list(touches)
        answers = np.array(list(touches.values()))
        # A scored issue has already raised its like, which would make it look less surprising than
        # it was.
        expected = np.where(answers, described[rows], log_odds[rows])
        terms = self._dense_terms(rows)
        vectors = self._vectors[rows]
        share = _TERMS_BESIDE_VECTORS if vectors.size else 1
        kernel = _VARIANCE * (share * terms @ terms.T + vectors @ vectors.T)
        pulls = np.zeros_like(described)
        pulls[rows], intercept = _regression(kernel, expected, answers)
        # False alarms raise the bar for the doubtful issues, but hide no clear match that is unlike
        # them.
        log_odds[described < 0] += intercept
        log_odds += _VARIANCE * share * self._likeness_by_terms(pulls)
        log_odds += _VARIANCE * (self._vectors @ (pulls[rows].astype(np.float32) @ vectors))
        return log_odds

    def _with_feedback(
        self, described: Numbers, unanswered: Sequence[int], confirmed: Sequence[int]
    ) -> Numbers:
        """Raises the issues that share words with the clear matches, presuming those right."""
        presumed = np.zeros_like(described)
        presumed[unanswered] = np.maximum(described[unanswered], 0)
        presumed[confirmed] = _CONFIRMED
        presumed /= presumed.sum() + _FEEDBACK_DOUBT
        # No issue raises itself.
        own = np.where(self._has_terms, presumed, 0)
        rise = _FEEDBACK * (self._likeness_by_terms(presumed) - own)
        # An unclear match moves towards 0 and never past it, or false alarms would breed more.
        unclear = described * np.exp(-rise / np.maximum(-described, 1)) - _SHORT_OF_CLEAR
        log_odds: Numbers = np.where(described < 0, unclear, described + _FEEDBACK_ON_CLEAR * rise)
        return log_odds

    def _likeness_by_terms(self, pulls: Numbers) -> Numbers:
        by_term = np.bincount(self._columns, self._weights * pulls[self._rows])
        by_row = np.bincount(self._rows, self._weights * by_term[self._columns], len(pulls))
        return by_row.astype(np.float64)

    def _dense_terms(self, rows: Sequence[int]) -> Vectors:
        place = np.full(len(self._has_terms), -1)
        place[rows] = range(len(rows))
        wanted = place[self._rows] >= 0
        used, columns = np.unique(self._columns[wanted], return_inverse=True)
        terms = np.zeros((len(rows), len(used)), dtype=np.float32)
        terms[place[self._rows[wanted]], columns] = self._weights[wanted]
        return terms


def _regression(
    kernel: Vectors, expected: Numbers, touches: NDArray[np.bool_]
) -> tuple[Numbers, float]:
    """Each answer's pull, and an intercept of 0 or less.

    People are asked about the best matches, so their zeros all resemble the description. The
    intercept takes up what they share, or they would push the true matches down too. A positive one
    would take up what the matches teach.
    """
    pulls = _fit(kernel, expected, touches)
    if pulls.sum() >= 0:
        return pulls, 0
    pulls = _fit(kernel + _INTERCEPT_VARIANCE, expected, touches)
    return pulls, _INTERCEPT_VARIANCE * float(pulls.sum())


def _fit(kernel: Vectors, expected: Numbers, touches: NDArray[np.bool_]) -> Numbers:
    """Logistic regression in its dual form: the more an answer surprises, the harder it pulls."""
    pulls = np.zeros_like(expected)
    weights = np.where(touches, _WEIGHT_OF_A_MATCH, 1)
    for _ in range(_NEWTON_STEPS):
        fitted = chance(expected + kernel @ pulls)
        curvature = weights * np.maximum(fitted * (1 - fitted), _LEAST_CURVATURE)
        jacobian = np.eye(len(pulls)) + curvature[:, None] * kernel
        residual = weights * (touches - fitted) - pulls
        pulls += np.linalg.solve(jacobian, residual)
    return pulls
