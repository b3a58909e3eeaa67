"""How much work a team will finish, by its past weeks. docs/forecast.md gives the method."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from itertools import dropwhile
from statistics import NormalDist, fmean

from planner.model.numbers import MAX_NUMBER, Number, from_units, hundredths, read_amount, to_number
from planner.model.problems import BacklogError, Problems
from planner.model.words import quote

MIN_HISTORY = 6
"""Weeks that a forecast needs, counted from the first with finished work."""

MAX_HISTORY = 52
"""Weeks that a forecast looks back."""

_MOST_DAYS = 3650
_SPAN = 4  # weeks, enough to even out sprints of one, two or four weeks
_PACE_HALF_LIFE = 4
_ERROR_HALF_LIFE = 13
_BULK_FACTOR = 1.5
_CORRECTION = 0.75  # the share of the trials' mean shortfall that is expected again
# Of a trial's squared error: a change of pace, which more weeks do not average out.
_LASTING_SHARE = 0.6


@dataclass(frozen=True)
class Forecast:
    """The work that will be finished in the next `weeks` weeks. `forecast` makes it."""

    weeks: Decimal
    # The square root of the total is normal, and a root below 0 means that nothing is finished.
    _centre: float
    _spread: float

    def amount(self, chance: Number) -> Decimal:
        """The most work, to 0.01, that is finished with at least this chance, such as 0.85."""
        wanted = _read_chance(chance)
        # Searching the chances, instead of inverting the formula, keeps rounding from setting the
        # two at odds.
        amounts = range(MAX_NUMBER * 100 + 1)
        too_much = bisect_left(amounts, True, key=lambda units: self._chance(units) < wanted)
        return from_units(too_much - 1, 2)

    def chance(self, amount: Number) -> float:
        """The chance, from 0 to 1, that at least this much work is finished."""
        problems = Problems()
        number = problems.read("amount", read_amount, amount)
        if number is None:
            raise BacklogError(problems.found)
        return self._chance(hundredths(number))

    def _chance(self, units: int) -> float:
        if not units:
            return 1.0
        root = math.sqrt((units - 0.5) / 100)  # the least total that rounds to `units` hundredths
        if not self._spread:
            return float(root <= self._centre)
        return NormalDist().cdf((self._centre - root) / self._spread)


@dataclass(frozen=True)
class _Trial:
    """Today's weekly pace, and how such a pace erred in the past.

    Errors are taken between square roots, so that bursts do not rule.
    """

    pace: float
    mean_error: float
    squared_error: float


def forecast(weekly: Iterable[Number], weeks: Number) -> Forecast:
    """Forecast the next `weeks` weeks from the amounts finished in past whole weeks, oldest first.

    A week in which nothing was finished is given as 0. Bad input or too little history is a
    `BacklogError`.
    """
    problems = Problems()
    amounts = _read_weekly(weekly, problems)
    ahead = problems.read("weeks", _read_weeks, weeks)
    if problems.found or ahead is None:
        raise BacklogError(problems.found)
    history = _without_bulk(_usable(amounts))
    # Single weeks show a change soonest, but the end of each sprint lifts their pace. Past errors
    # decide.
    trials = [_try_pace(history, span) for span in (1, _SPAN)]
    trial = min(trials, key=lambda trial: trial.squared_error)
    variance = trial.squared_error * (_LASTING_SHARE + (1 - _LASTING_SHARE) * _SPAN / float(ahead))
    # A mean square is centre² + variance, so this centre makes the expected week the pace.
    at_pace = math.sqrt(max(trial.pace - variance, 0))
    # A team that keeps falling short of its pace is slowing down. One that beats it gets no credit
    # in advance.
    corrected = max(math.sqrt(trial.pace) + _CORRECTION * trial.mean_error, 0)
    centre = min(at_pace, corrected) * math.sqrt(ahead)
    spread = math.sqrt(variance) * math.sqrt(ahead)
    return Forecast(ahead, centre, spread)


def chance_within(weekly: Iterable[Number], work: Number, days: int) -> float:
    """The chance, from 0 to 1, that this much work is finished within so many days."""
    # A forecast is for a week at least, so fewer days are asked for a week's work at the pace that
    # they need.
    weeks = max(Decimal(days) / 7, Decimal(1))
    return forecast(weekly, weeks).chance(to_number(work) * 7 * weeks / days)


def days_to_finish(weekly: Sequence[Number], work: Number, chance: Number) -> int | None:
    """The fewest days in which this work is finished with this chance; None if over ten years."""
    wanted = _read_chance(chance)
    spans = range(1, _MOST_DAYS + 1)
    first = bisect_left(spans, True, key=lambda days: chance_within(weekly, work, days) >= wanted)
    return spans[first] if first < len(spans) else None


def _usable(amounts: Iterable[Decimal]) -> list[float]:
    """The recent weeks, less those before the team began."""
    since_first_work = dropwhile(lambda amount: not amount, amounts)
    history = [float(amount) for amount in since_first_work]
    if len(history) < MIN_HISTORY:
        raise BacklogError(
            f"too little history: a forecast needs {MIN_HISTORY} weeks, "
            f"counted from the first with finished work, and has {len(history)}; "
            "give a longer history, or try again later"
        )
    return history[-MAX_HISTORY:]


def _without_bulk(history: list[float]) -> list[float]:
    """Cap the rare huge week, which is usually a clean-up of old issues.

    Peaks that recur, as sprints do, stay.
    """
    worked = sorted(amount for amount in history if amount)
    if not worked:
        return history
    ninth_decile = worked[(len(worked) - 1) * 9 // 10]
    cap = _BULK_FACTOR * ninth_decile
    return [min(amount, cap) for amount in history]


def _try_pace(history: Sequence[float], span: int) -> _Trial:
    """Takes the pace from means over `span` weeks, and tries each past pace on what followed."""
    means = []
    paces = []
    for week in range(len(history)):
        span_starts = max(week + 1 - span, 0)
        means.append(fmean(history[span_starts : week + 1]))
        # The first means cover less than the span, so they serve only until there is a whole one.
        first_useful = min(week, span - 1)
        paces.append(_recent_mean(means[first_useful:], _PACE_HALF_LIFE))
    errors = []
    for week in range(1, len(history) - _SPAN + 1):
        followed = fmean(history[week : week + _SPAN])
        errors.append(math.sqrt(followed) - math.sqrt(paces[week - 1]))
    squares = [error**2 for error in errors]
    return _Trial(
        pace=paces[-1],
        mean_error=_recent_mean(errors, _ERROR_HALF_LIFE),
        squared_error=_recent_mean(squares, _ERROR_HALF_LIFE),
    )


def _recent_mean(numbers: Sequence[float], half_life: float) -> float:
    """A mean in which a number's weight halves with every `half_life` places from the end."""
    ages = reversed(range(len(numbers)))
    return fmean(numbers, [0.5 ** (age / half_life) for age in ages])


def _read_weekly(raw: object, problems: Problems) -> list[Decimal]:
    if not isinstance(raw, Iterable) or isinstance(raw, str | bytes | Mapping | Set):
        problems.add(
            "weekly",
            f"{quote(raw)} is not a list of amounts; write one such as [8, 0, 13], oldest first",
        )
        return []
    amounts = []
    for week, given in enumerate(raw):
        amount = problems.read(f"weekly[{week}]", read_amount, given)
        if amount is not None:
            amounts.append(amount)
    return amounts


def _read_weeks(raw: object) -> Decimal:
    weeks = to_number(raw)
    if weeks < 1:
        raise ValueError(f"{quote(raw)} is less than a week; write 1 or more")
    return weeks


def _read_chance(raw: object) -> float:
    """A chance above 0 and up to 1. It is not rounded, since 0.999 is not certainty."""
    try:
        chance = float(str(raw).replace(",", "."))
    except ValueError:
        chance = math.nan
    if not 0 < chance <= 1:
        raise BacklogError(
            f"chance: {quote(raw)} is not a number above 0 and at most 1; write 0.85 for 85%"
        )
    return chance
