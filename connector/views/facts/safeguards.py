"""The issues that could make a harm safer."""

from typing import NamedTuple

from connector.views.facts.model import Keys, Own, Ref
from connector.views.facts.plan import Facts


class Shortlist(NamedTuple):
    """The candidates for the safeguard of one harm."""

    owners: Keys
    issue: Ref
    value: str
    candidates: tuple[Own[Ref], ...]


def shortlists_of(facts: Facts, key: str) -> tuple[Shortlist, ...]:
    """A shortlist for each of the issue's harms that has candidates."""
    found = []
    for value in facts.backlog.human_values:
        keys = facts.proposal.safeguards.get((key, value))
        if keys:
            candidates = tuple(Own(ref, (ref.key,)) for ref in facts.refs(keys))
            found.append(Shortlist((key,), facts.ref(key), value, candidates))
    return tuple(found)
