"""Joins the backlog's issues to each other, and to stand-ins for the issues outside it."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from connector.backlog.statements import Relation, RelationKind
from connector.backlog.ticket_parser import ParsedTicket
from connector.base.notices import Topic
from connector.tickets.ticket import Kind, Stage, Ticket
from planner import Issue, State, natural_key

Fetch = Callable[[Collection[str]], Mapping[str, Ticket]]


class RelationResolver:
    """Makes each ticket's relations distinct, and name only backlog issues and `stand_ins`."""

    def __init__(
        self,
        inside: Mapping[str, ParsedTicket],
        seen: Mapping[str, Ticket],
        fetch: Fetch | None,
        *,
        assume_done: bool,
    ) -> None:
        self._inside = inside
        self._fetch = fetch
        self._seen = dict(seen)
        self._assume_done = assume_done
        self.stand_ins: dict[str, Issue] = {}
        self.tickets: dict[str, Ticket] = {}  # of the stand-ins that could be seen

    def resolve(self) -> None:
        """Rewrites the tickets' relations, and fetches the unseen issues that they name."""
        stated = list(self._stated())
        self._look_up({relation.other for _, relation in stated})
        joined: dict[str, set[Relation]] = {key: set() for key in self._inside}
        for parsed, relation in stated:
            self._join(parsed, relation, joined)
        for key, parsed in self._inside.items():
            parsed.relations = sorted(joined[key], key=_in_order)
            self._add_hidden_blockers(parsed)

    def _stated(self) -> Iterator[tuple[ParsedTicket, Relation]]:
        for parsed in self._inside.values():
            for relation in dict.fromkeys(parsed.relations):
                waits = relation.kind is RelationKind.REQUIRES
                # A finished issue's blockers outside the backlog no longer matter.
                if parsed.ticket.is_open or not waits or relation.other in self._inside:
                    yield parsed, relation

    def _join(
        self, parsed: ParsedTicket, relation: Relation, joined: Mapping[str, set[Relation]]
    ) -> None:
        """Files a relation under the issue that it binds."""
        key = parsed.ticket.key
        other = self._seen.get(relation.other)
        if other and other.key != relation.other:  # it has been moved
            relation = replace(relation, other=other.key)
        if relation.other == key:
            text = "A link or line names the issue itself, and is passed over. Check the key."
            parsed.add_notice(Topic.LINK, text)
        elif relation.kind is RelationKind.BLOCKS:
            if relation.other in joined:
                joined[relation.other].add(Relation(RelationKind.REQUIRES, key))
            elif not other:
                parsed.add_notice(
                    Topic.LINK, self._unseen(relation.other, "blocking it changes nothing")
                )
        elif relation.other in joined or self._counts(parsed, relation, other):
            joined[key].add(relation)

    def _look_up(self, keys: set[str]) -> None:
        missing = sorted(keys - self._seen.keys(), key=natural_key)
        if self._fetch and missing:
            for asked, ticket in self._fetch(missing).items():
                self._seen[asked] = self._seen.setdefault(ticket.key, ticket)

    def _counts(self, parsed: ParsedTicket, relation: Relation, other: Ticket | None) -> bool:
        """Whether a relation to an issue outside the backlog affects the plan.

        If so, that issue gets a stand-in.
        """
        if other and other.kind is Kind.SUBTASK and other.parent == parsed.ticket.key:
            return False
        if relation.kind is RelationKind.REQUIRES and relation.other == parsed.ticket.parent:
            return False  # an epic ends only after its issues, so they cannot wait for it
        text = self._warning(relation, other)
        if text and parsed.ticket.is_open:
            parsed.add_notice(Topic.LINK, text)
        stage = other.stage if other else Stage.OPEN
        if stage is Stage.ABANDONED and relation.kind is not RelationKind.INFLUENCE:
            return False
        if relation.other not in self.stand_ins:
            self._add_stand_in(relation.other, other, stage)
        return True

    def _add_stand_in(self, key: str, ticket: Ticket | None, stage: Stage) -> None:
        is_assumed = self._assume_done and stage is not Stage.ABANDONED
        state = State.DELIVERED if stage is Stage.FINISHED or is_assumed else State.EXCLUDED
        if ticket:
            self.stand_ins[key] = Issue(key, 0, title=ticket.title, url=ticket.url, state=state)
            self.tickets[key] = ticket
        else:
            self.stand_ins[key] = Issue(key, 0, state=state)

    def _warning(self, relation: Relation, other: Ticket | None) -> str | None:
        key = relation.other
        waits = relation.kind is RelationKind.REQUIRES and not self._assume_done
        if other is None:
            if waits:
                return self._unseen(key, "this issue waits")
            if self._assume_done:
                return self._unseen(key, "it counts as done")
            return self._unseen(key, "it counts as absent")
        if other.stage is Stage.ABANDONED:
            effect = "counts as absent"
            if relation.kind is RelationKind.REQUIRES:
                effect = "no longer blocks this issue"
            return (
                f"{key} was closed without being done, so it {effect}. "
                "Remove the link, or name what replaces it."
            )
        if other.doubt:
            return f"{key} counts as finished, but {other.doubt}"
        if not other.is_open or not waits:
            return None
        if other.kind is Kind.EPIC:
            return (
                f"It waits for the epic {key}, and epics are not planned. "
                "Link to the issues that it needs instead."
            )
        if other.kind is Kind.SUBTASK:
            parent = other.parent or "its parent"
            return (
                f"It waits for the sub-task {key}, and sub-tasks are not planned. "
                f"Link to {parent} instead."
            )
        return None  # the plan itself says who waits for an open issue

    def _add_hidden_blockers(self, parsed: ParsedTicket) -> None:
        ticket = parsed.ticket
        if ticket.hidden_blockers > 0 and ticket.is_open and not self._assume_done:
            key = f"hidden blocker of {ticket.key}"
            self.stand_ins[key] = Issue(key, 0, state=State.EXCLUDED)
            parsed.relations.append(Relation(RelationKind.REQUIRES, key))
            blockers = "an issue"
            if ticket.hidden_blockers > 1:
                blockers = f"{ticket.hidden_blockers} issues"
            parsed.add_notice(
                Topic.LINK,
                f"It waits for {blockers} that the token cannot see. "
                "Give the bot's account access.",
            )

    def _unseen(self, key: str, effect: str) -> str:
        if self._fetch:
            return (
                f"{key} does not exist or cannot be seen, so {effect}. "
                "Check the key, and who may see that issue."
            )
        return (
            f"{key} is not in the file, so {effect}. "
            "Check the key, or include that issue, even if it is closed."
        )


def _in_order(relation: Relation) -> tuple[Any, str, Decimal]:
    return natural_key(relation.other), relation.value, relation.strength
