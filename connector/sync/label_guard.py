"""Keeps the labelled issues a possible release when the tracker refuses some of a sync's label
changes.
"""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from connector.backlog.teams import Teams
from connector.backlog.ticket_parser import TicketParser
from connector.sync.changes import AddLabel, Change, LabelChange, RemoveLabel, WithdrawLabel
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Ticket
from connector.views.proposal import Proposal
from planner import WEALTH, Issue, State, natural_key
from planner.model.words import listed

_BUDGET = None  # beside the teams' names, the key for the release as a whole


class LabelGuard:
    """The changes come in a safe order, so only one that was not made can make a later one unsafe."""

    def __init__(
        self, proposal: Proposal, changes: Iterable[LabelChange], labels: PlanLabels
    ) -> None:
        self._proposal = proposal
        self._labels = labels
        backlog = proposal.backlog
        self._changes = {change.ticket.key: change for change in changes}
        self._issues = {key: self._issue(change.ticket) for key, change in self._changes.items()}
        self._made: set[str] = set()
        self._untried = set(self._changes)
        # A change got no answer, so nobody knows which issues have the label.
        self._is_unsure = False
        # Issues that should lose the label and keep it, and those that should gain it and do not.
        self._stuck: set[str] = set()
        self._missing: set[str] = set()
        self._used: dict[str | None, Decimal] = defaultdict(Decimal)
        self._limits: dict[str | None, Decimal] = dict(
            [(_BUDGET, backlog.budget), *backlog.capacities.items()]
        )
        for key in proposal.plan.selected:
            if key not in self._changes and backlog[key].state is not State.DELIVERED:
                self._count(backlog[key])
        for key, change in self._changes.items():
            if change.ticket.read_only:
                self._note_unmade(key)

    def obstacle(self, change: Change) -> str:
        """Why this change must not be made now, if there is a reason."""
        key = change.ticket.key
        if self._changes.get(key) is not change:
            return ""
        issue = self._issues[key]
        if isinstance(change, RemoveLabel):
            blocked = [
                other for other in self._stuck - {key} if key in self._issues[other].requires
            ]
            return f"It blocks {_keys(blocked)}, which could not lose the label." if blocked else ""
        if blockers := (self._missing - {key}).intersection(issue.requires):
            return f"It waits for {_keys(blockers)}, which could not be labelled."
        if rivals := self._rivals(issue):
            return f"It conflicts with {_keys(rivals)}, which could not lose the label."
        for team, cost in self._shares(issue).items():
            if self._used[team] + cost > self._limits[team]:
                holders = [
                    other for other in self._stuck if team in self._shares(self._issues[other])
                ]
                limit = "The budget" if team is _BUDGET else "Its team's capacity"
                return (
                    f"{limit} has no room for it, since {_keys(holders)} could not lose the label."
                )
        return ""

    def record(self, change: Change, *, made: bool, uncertain: bool = False) -> list[Change]:
        """Returns the further changes that this outcome calls for."""
        key = change.ticket.key
        if self._changes.get(key) is not change:
            return []
        self._untried.discard(key)
        self._is_unsure |= uncertain
        if isinstance(change, AddLabel) and (made or uncertain):
            self._count(self._issues[key])
        if made:
            self._made.add(key)
        return [*([] if made else self._taken_back(change)), *self._withdrawal()]

    def _taken_back(self, change: Change) -> list[Change]:
        """Issues that block each other change one at a time.

        If one refuses, the earlier changes are undone.
        """
        key = change.ticket.key
        self._note_unmade(key)
        unmade = [key]
        for cause in unmade:
            for other in sorted(
                (k for k in self._made if self._relied_on(k, cause)), key=natural_key
            ):
                self._made.remove(other)
                self._note_unmade(other)
                unmade.append(other)
        opposite = RemoveLabel if isinstance(change, AddLabel) else AddLabel
        return [
            opposite(self._changes[other].ticket, self._labels.proposed) for other in unmade[1:]
        ]

    def _withdrawal(self) -> list[Change]:
        """If a refusal leaves the labelled release broken, as after a budget cut, planned issues
        give way in turn.
        """
        if self._untried or self._is_unsure or not (self._stuck or self._missing):
            return []
        gone = self._missing | {
            key for key in self._made if isinstance(self._changes[key], RemoveLabel)
        }
        movable = self._movable(gone)
        at_fault = [
            issue for issue in movable if not gone.isdisjoint(issue.requires) or self._rivals(issue)
        ]
        for team, limit in self._limits.items():
            shares = {issue.key: self._shares(issue).get(team, 0) for issue in movable}
            if not at_fault and 0 < self._used[team] - limit <= sum(shares.values()):
                at_fault = [issue for issue in movable if shares[issue.key]]
        if not at_fault:
            return []
        blockers = {key for issue in movable for key in issue.requires}
        issue = min(at_fault, key=lambda issue: (issue.key in blockers, _claim(issue)))
        key, ticket = issue.key, self._proposal.mapped.tickets[issue.key]
        self._changes[key] = WithdrawLabel(ticket, self._labels.proposed)
        self._issues[key] = issue
        self._made.discard(key)
        self._count(issue, -1)
        return [self._changes[key]]

    def _movable(self, gone: set[str]) -> list[Issue]:
        """The labelled open issues of the plan, but for those that cannot lose the label and all
        that they need.
        """
        backlog = self._proposal.backlog
        labelled = (
            backlog[key]
            for key in self._proposal.plan.selected
            if key not in gone and key not in self._stuck
        )
        movable = {
            issue.key: issue for issue in labelled if issue.state in (State.OPEN, State.PINNED)
        }
        fixed = [self._issues[key] for key in self._stuck]
        for issue in fixed:
            fixed += [movable.pop(key) for key in issue.requires if key in movable]
        return list(movable.values())

    def _rivals(self, issue: Issue) -> list[str]:
        return [
            key
            for key in self._stuck
            if key in issue.conflicts or issue.key in self._issues[key].conflicts
        ]

    def _relied_on(self, made: str, unmade: str) -> bool:
        if isinstance(self._changes[made], AddLabel):
            return unmade in self._missing and unmade in self._issues[made].requires
        return unmade in self._stuck and made in self._issues[unmade].requires

    def _note_unmade(self, key: str) -> None:
        if isinstance(self._changes[key], AddLabel):
            self._missing.add(key)
        elif key not in self._stuck:
            self._stuck.add(key)
            self._count(self._issues[key])

    def _count(self, issue: Issue, times: int = 1) -> None:
        for team, cost in self._shares(issue).items():
            self._used[team] += times * cost

    def _shares(self, issue: Issue) -> dict[str | None, Decimal]:
        shares = [(_BUDGET, issue.cost), *issue.team_costs.items()]
        return {team: cost for team, cost in shares if cost and team in self._limits}

    def _issue(self, ticket: Ticket) -> Issue:
        """One that has left the backlog still shows in the release under its label, and so still
        takes room.
        """
        mapped = self._proposal.mapped
        settings = self._proposal.settings
        if ticket.key in mapped.backlog and ticket.key not in mapped.outside:
            return mapped.backlog[ticket.key]
        own = TicketParser(settings, self._labels, {}, None).parse(ticket).cost
        cost = (mapped.default_cost or Decimal(0)) if own is None else own
        return Issue(
            ticket.key,
            cost,
            team_costs=Teams(settings.teams).costs(ticket, cost) if settings.teams else {},
        )


def _claim(issue: Issue) -> tuple[bool, bool, bool, Decimal]:
    """How strong its claim to the label is."""
    worth = issue.values.get(WEALTH, Decimal(0)) / (issue.cost or 1)
    return issue.state is State.PINNED, issue.started, issue.committed, worth


def _keys(keys: Iterable[str]) -> str:
    return listed(sorted(keys, key=natural_key))
