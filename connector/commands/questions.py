"""Answering `why` and `what if`, each by planning again in its share of the time that the run has
left.
"""

import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from connector.backlog import MappedBacklog
from connector.commands.grammar import Budget, Capacity, Floor, Steer, WhatIf, Why
from connector.commands.labelling import relabelling
from connector.settings import Settings
from connector.tickets.ticket import Snapshot, Ticket
from connector.trackers.base import Tracker
from connector.views.proposal import Proposal
from planner import Explanation, explain, solve


class Questions:
    def __init__(
        self,
        tracker: Tracker,
        proposal: Proposal,
        snapshot: Snapshot,
        map_tickets: Callable[[Snapshot, Settings], MappedBacklog],
        stop: threading.Event,
    ) -> None:
        self._tracker = tracker
        self._proposal = proposal
        self._snapshot = snapshot
        self._map_tickets = map_tickets
        self._options: dict[str, Any] = {
            **proposal.settings.solver.model_dump(exclude={"time_limit"}),
            "stop": stop.is_set,
        }

    def why(self, question: Why, seconds: float) -> Explanation:
        proposal = self._proposal
        key = question.key
        # A pin cannot bring in an issue with no estimate.
        force = key not in proposal.mapped.unestimated
        return explain(
            proposal.backlog,
            key,
            plan=proposal.plan,
            force=force,
            time_limit=seconds,
            **self._options,
        )

    def what_if(self, question: WhatIf, seconds: float) -> tuple[Proposal, frozenset[str]]:
        """The plan that the next sync would make, and the issues that are proposed now."""
        settings = self._proposal.settings
        labels = self._tracker.labels
        plan = self._proposal.plan
        tickets = {ticket.key: ticket for ticket in self._snapshot.tickets}
        if plan.exists:
            tickets = _as_labelled(tickets, frozenset(plan.selected), labels.proposed)
        for change in question.changes:
            if isinstance(change, Steer):
                ticket = tickets[change.key]
                tickets[change.key] = relabelling(change, ticket, self._tracker).applied_to(ticket)
            else:
                settings = self._with_rule(settings, change)
        mapped = self._map_tickets(
            replace(self._snapshot, tickets=tuple(tickets.values())), settings
        )
        other = Proposal(
            settings, mapped, solve(mapped.backlog, time_limit=seconds, **self._options)
        )
        now = (
            plan.selected
            if plan.exists
            else (key for key in mapped.inside if mapped.backlog[key].proposed)
        )
        return other, frozenset(now)

    def _with_rule(self, settings: Settings, rule: Budget | Floor | Capacity) -> Settings:
        if isinstance(rule, Budget):
            return settings.with_budget(
                self._tracker.settings.budget if rule.amount is None else rule.amount
            )
        if isinstance(rule, Capacity):
            assert settings.teams
            teams = settings.teams.model_copy(
                update={"capacity": settings.teams.capacity | {rule.team: rule.amount}}
            )
            return settings.model_copy(update={"teams": teams})
        value = settings.values[rule.value].model_copy(update={"floor": rule.floor})
        return settings.model_copy(update={"values": settings.values | {rule.value: value}})


def _as_labelled(
    tickets: Mapping[str, Ticket], selected: frozenset[str], proposed: str
) -> dict[str, Ticket]:
    """The tickets with the proposed label as this sync leaves it."""

    def labelled(ticket: Ticket) -> Ticket:
        others = (label for label in ticket.labels if label != proposed)
        return replace(ticket, labels=(*others, *[proposed] * (ticket.key in selected)))

    return {key: labelled(ticket) if ticket.is_open else ticket for key, ticket in tickets.items()}
