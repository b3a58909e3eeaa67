"""What a harm's comment tells beside its loss: what could make it safer, and who rated it how."""

from decimal import Decimal
from typing import NamedTuple

from connector.views.facts.model import Keys, Own, Ref
from connector.views.facts.plan import Facts


class Shortlist(NamedTuple):
    """The candidates for the safeguard of one harm."""

    owners: Keys
    issue: Ref
    value: str
    candidates: tuple[Own[Ref], ...]


class Dissent(NamedTuple):
    """Raters who differ on a value, of whom at least one sees a harm."""

    owners: Keys
    value: str
    ratings: tuple[Decimal, ...]
    mean: Decimal


def shortlists_of(facts: Facts, key: str) -> tuple[Shortlist, ...]:
    """A shortlist for each of the issue's harms that has candidates."""
    found = []
    for value in facts.backlog.human_values:
        keys = facts.proposal.safeguards.get((key, value))
        if keys:
            candidates = tuple(Own(ref, (ref.key,)) for ref in facts.refs(keys))
            found.append(Shortlist((key,), facts.ref(key), value, candidates))
    return tuple(found)


def dissents_of(facts: Facts, key: str) -> tuple[Dissent, ...]:
    """The issue's values for which the mean hides a harm, or a part of one."""
    issue = facts.backlog[key]
    dissents = []
    for value, ratings in sorted(issue.ratings.items()):
        mean = issue.values[value]
        if issue.worst(value) < min(mean, Decimal(0)):
            dissents.append(Dissent((key,), value, ratings, mean))
    return tuple(dissents)
