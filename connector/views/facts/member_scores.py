"""The scores that members have suggested, and that wait for an answer."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from connector.tickets.memory import MemberScore
from connector.views.facts.model import Keys, Ref
from connector.views.facts.plan import Facts


class SuggestedScore(NamedTuple):
    """A score that a member would give."""

    owners: Keys
    issue: Ref
    value: str
    number: Decimal


def asked_by_members(facts: Facts, scores: Iterable[MemberScore]) -> tuple[SuggestedScore, ...]:
    """The open questions, worst score first. Members who agree ask one question."""
    asked = []
    for score in scores:
        if score.is_open:
            ref = facts.ref(score.key)
            asked.append(SuggestedScore((score.key,), ref, score.value, score.number))
    distinct = dict.fromkeys(asked)
    return tuple(sorted(distinct, key=lambda question: question.number))
