"""One issue's scores among the planned issues, and what it does to theirs."""

from dataclasses import dataclass
from decimal import Decimal

from planner.backlog import Backlog
from planner.evaluation import Evaluation
from planner.findings import NetInfluence
from planner.issue import FINISHED
from planner.network import influences_on
from planner.words import WEALTH


@dataclass(frozen=True)
class Score:
    """One of the issue's scores. `penalties` are the influences that act on it, strongest first; the first counts.

    For an issue that is left out, this is what it would score if it joined the plan with its prerequisites.
    """

    value: str
    score: Decimal
    effective: Decimal
    penalties: tuple[NetInfluence, ...]


@dataclass(frozen=True)
class Effect:
    """How much the effective score of an issue that stays in the plan would change."""

    issue: str
    value: str
    change: Decimal


def scores_of(backlog: Backlog, key: str, among: Evaluation | None) -> tuple[Score, ...]:
    """Business value first. With no selection to stand `among`, nothing acts on them."""
    scores = sorted(backlog[key].values.items(), key=lambda entry: (entry[0] != WEALTH, entry[0]))
    if among is None:
        return tuple(Score(value, score, score, ()) for value, score in scores)
    selected = set(among.selected)
    acting = [
        influence
        for influence in influences_on(backlog, key)
        if (influence.by in selected or backlog[influence.by].state in FINISHED) == (influence.strength < 0)
    ]
    return tuple(
        Score(value, score, among.effective(key, value), tuple(it for it in acting if score and it.value == value))
        for value, score in scores
    )


def effects_of(backlog: Backlog, before: Evaluation, after: Evaluation) -> tuple[Effect, ...]:
    """The largest first."""
    staying = set(after.selected)
    effects = [
        Effect(key, value, change)
        for key in before.selected
        if key in staying
        for value in sorted(backlog[key].values)
        if (change := after.effective(key, value) - before.effective(key, value))
    ]
    return tuple(sorted(effects, key=lambda effect: -abs(effect.change)))
