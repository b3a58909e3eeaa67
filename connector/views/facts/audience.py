"""The one place that decides what the readers of an issue may learn about other issues."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from enum import Enum
from typing import Any, TypeVar, cast

from connector.backlog import MappedBacklog
from connector.tickets.ticket import Ticket
from connector.views.facts.disclosure import Disclosure
from connector.views.facts.model import Itemised, Ref, Total, Unposted, Work
from connector.views.proposal import Proposal
from planner import RelativeFloor

Record = TypeVar("Record", bound=tuple[Any, ...])
# The commonest come first, since a large backlog has a million parts.
_PLAIN = (str, int, type(None), Decimal, float, date, Enum, RelativeFloor)


class Readers:
    """The readers of one post. An issue or epic that some of them cannot read is restricted.

    `guessable` are the issues whose cost follows from the default cost.
    """

    def __init__(
        self, may_read: Callable[[str], bool], guessable: frozenset[str] = frozenset()
    ) -> None:
        self._may_read = may_read
        self._guessable = guessable

    def filter(self, facts: Record) -> Record:
        """A copy with nothing restricted in it, or None if the whole is a restricted issue's.

        Pass all the facts of one post together, the most important first: later figures give way to
        earlier ones.
        """
        return cast(Record, self._filtered(facts, Disclosure(self._may_read, self._guessable)))

    def _filtered(self, fact: object, told: Disclosure) -> object:
        if isinstance(fact, _PLAIN):
            return fact
        if isinstance(fact, Unposted):
            return None
        if not all(map(self._may_read, getattr(fact, "owners", ()))):
            return None
        if isinstance(fact, Ref):
            if self._may_read(fact.key):
                return fact
            return fact._replace(title="")
        if isinstance(fact, Total):
            if self._reveals_one_issue(fact):
                return None
            return Total(fact.amount)
        if isinstance(fact, Work):
            if not told.allows_sum(fact.shares):
                return None
            return Work(fact.amount, {})
        if isinstance(fact, Itemised):
            costs = {key: cost for key, cost in fact.costs.items() if self._may_read(key)}
            if not told.allows_each(costs):
                return None
            return Itemised(costs)
        if not isinstance(fact, tuple):
            raise TypeError(f"{type(fact).__name__} is not a fact, so it cannot be filtered")
        parts = [self._filtered(part, told) for part in fact]
        if hasattr(fact, "_make"):
            return fact._make(parts)
        return tuple(part for part in parts if part is not None)

    def _reveals_one_issue(self, total: Total) -> bool:
        known = set(filter(self._may_read, total.stated))
        unknowns = [set(keys) - known for keys in total.sums]
        if total.is_cost:
            unknowns += [keys - self._guessable for keys in unknowns]
        return any(len(keys) == 1 and not self._may_read(*keys) for keys in unknowns)


class Audience(Readers):
    """Everyone who can read `host`, as the readers of a post about this proposal."""

    def __init__(self, proposal: Proposal, host: Ticket) -> None:
        super().__init__(readable_on(host, proposal.mapped), proposal.mapped.guessable)
        self._proposal = proposal

    def without_restricted_text(self) -> Proposal:
        """The proposal without the restricted issues' titles and descriptions.

        In a ranking by text, one issue's words change the places of all the others.
        """
        mapped = self._proposal.mapped
        restricted = {key for key in mapped.inside if not self._may_read(key)}
        if not restricted:
            return self._proposal
        blanked = {}
        for key in restricted:
            blanked[key] = replace(mapped.backlog[key], title="", description="")
        issues = [blanked.get(issue.key, issue) for issue in mapped.backlog.issues]
        backlog = replace(mapped.backlog, issues=tuple(issues))
        return replace(self._proposal, mapped=replace(mapped, backlog=backlog))


def readable_on(host: Ticket, mapped: MappedBacklog) -> Callable[[str], bool]:
    """The test of whether all readers of `host` may read one of the backlog's issues or epics."""
    epics = {epic.key: epic for epic in mapped.epics.values()}

    def may_read(key: str) -> bool:
        ticket = mapped.tickets.get(key) or epics.get(key)
        return ticket is not None and ticket.may_be_quoted_on(host)

    return may_read
