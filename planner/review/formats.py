"""Explanations and frontiers as plain data, format 1."""

from decimal import Decimal
from typing import Any

from planner.findings import Breach
from planner.numbers import plain
from planner.plan import plan_to_dict
from planner.review.explanation import Alternative, Explanation
from planner.review.frontier import BUDGET, Frontier
from planner.review.scores import Score

FORMAT = 1


def explanation_to_dict(explanation: Explanation) -> dict[str, Any]:
    """Ready for `json.dumps`."""
    return {
        "format": FORMAT,
        "issue": explanation.issue,
        "planned": explanation.planned,
        "proven": explanation.proven,
        "timed_out": explanation.timed_out,
        "alternative": explanation.alternative and _alternative(explanation.alternative),
        "impossible": explanation.impossible,
        "waits_on": list(explanation.waits_on),
        "linked": list(explanation.linked),
        "obstacles": [_breach(breach) for breach in explanation.obstacles],
        "effects": [
            {"issue": effect.issue, "value": effect.value, "change": plain(effect.change)}
            for effect in explanation.effects
        ],
        "held_by": [_breach(breach) for breach in explanation.held_by],
        "scores": {score.value: _score(score) for score in explanation.scores},
        "plan": plan_to_dict(explanation.plan),
    }


def frontier_to_dict(frontier: Frontier) -> dict[str, Any]:
    """Ready for `json.dumps`."""
    points = [
        {
            **(
                {"budget": plain(point.setting)}
                if frontier.value == BUDGET
                else {"floor": plain(point.setting), "total": plain(point.total)}
            ),
            "wealth": plain(point.wealth),
            "bound": plain(point.bound),
            "cost": plain(point.cost),
            "proven": point.proven,
            "selected": list(point.selected),
        }
        for point in frontier.points
    ]
    return {
        "format": FORMAT,
        "value": frontier.value,
        "proven": frontier.proven,
        "complete": frontier.complete,
        "timed_out": frontier.timed_out,
        "points": points,
        "plan": plan_to_dict(frontier.plan),
    }


def _alternative(alternative: Alternative) -> dict[str, Any]:
    return {
        "enters": list(alternative.enters),
        "leaves": list(alternative.leaves),
        "wealth": plain(alternative.wealth),
        "wealth_lost": plain(alternative.wealth_lost),
        "cost": plain(alternative.cost),
        "totals": {value: plain(change) for value, change in alternative.totals.items()},
        "floors": {value: plain(number) for value, number in alternative.floors.items()},
        "break_even": None if alternative.break_even is None else plain(alternative.break_even),
        "selected": list(alternative.selected),
    }


def _breach(breach: Breach) -> dict[str, Any]:
    details = {"issue": breach.issue, "other": breach.other, "value": breach.value, "amount": breach.amount}
    given = {name: plain(it) if isinstance(it, Decimal) else it for name, it in details.items() if it is not None}
    return {"kind": breach.kind.value, **given, "text": breach.text}


def _score(score: Score) -> dict[str, Any]:
    penalties = [
        {
            "cause": influence.by,
            "strength": plain(influence.strength),
            "path": list(influence.path),
            "steps": [plain(step) for step in influence.steps],
        }
        for influence in score.penalties
    ]
    return {"score": plain(score.score), "effective": plain(score.effective), "penalties": penalties}
