"""Keeps the labelled issues a possible release when the tracker refuses some label changes."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from connector.backlog.teams import Teams
from connector.backlog.ticket_parser import TicketParser
from connector.sync.changes import AddLabel, Change, LabelChange, RemoveLabel, YieldLabel
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Ticket
from connector.views.proposal import Proposal
from planner import WEALTH, Issue, State, natural_key
from planner.model.words import listed

_BUDGET = None  # beside the teams' names, the key for the release as a whole


class LabelGuard:
    """Watches a sync's label changes, and holds back or adds to them after a refusal.

    The changes come in a safe order, so only one that was not made can make a later one unsafe.
    """

    def __init__(
        self, proposal: Proposal, changes: Iterable[LabelChange], labels: PlanLabels
    ) -> None:
        self._proposal = proposal
        self._labels = labels
        backlog = proposal.backlog
        self._changes = {change.ticket.key: change for change in changes}
        self._issues = {key: self._issue(change.ticket) for key, change in self._changes.items()}
        self._closing_cycles = self._find_closing_cycles()
        self._made: set[str] = set()
        self._untried = set(self._changes)
        # A change got no answer, so nobody knows which issues have the label.
        self._is_unsure = False
        # Issues that should lose the label and keep it, and those that should gain it and do not.
        self._stuck: set[str] = set()
        self._missing: set[str] = set()
        self._used: dict[str | None, Decimal] = defaultdict(Decimal)
        self._limits: dict[str | None, Decimal] = {_BUDGET: backlog.budget}
        self._limits.update(backlog.capacities.items())
        for key in proposal.plan.selected:
            if key not in self._changes and backlog[key].state is not State.DELIVERED:
                self._count(backlog[key])
        for key, change in self._changes.items():
            if change.ticket.read_only:
                self._note_unmade(key)

    def allows_both(self, earlier: Change, later: Change) -> bool:
        """Tell whether the two may be under way at once: neither's fate may bear on the other's."""
        are_labels = isinstance(earlier, LabelChange) and isinstance(later, LabelChange)
        if not are_labels or not (self._is_watched(earlier) or self._is_watched(later)):
            return True
        keys = earlier.ticket.key, later.ticket.key
        are_planned = all(self._changes.get(it.ticket.key) is it for it in (earlier, later))
        # Where an issue keeps its room, each label that goes on decides whether the next one fits.
        if self._stuck or not are_planned or type(earlier) is not type(later):
            return False
        if self._closing_cycles.intersection(keys):
            return False
        first, second = (self._issues[key] for key in keys)
        return first.key not in second.requires and second.key not in first.requires

    def _is_watched(self, change: Change) -> bool:
        moves_label = isinstance(change, LabelChange) and change.label == self._labels.proposed
        return moves_label and change.ticket.key in self._changes

    def _find_closing_cycles(self) -> set[str]:
        """Find the changes that an earlier one relies on. If one fails, others are undone."""
        places = {key: place for place, key in enumerate(self._changes)}
        closing = set()
        for key, change in self._changes.items():
            for blocker in places.keys() & self._issues[key].requires:
                if isinstance(change, AddLabel) and places[blocker] > places[key]:
                    closing.add(blocker)
                elif isinstance(change, RemoveLabel) and places[blocker] < places[key]:
                    closing.add(key)
        return closing

    def obstacle(self, change: Change) -> str:
        """Say why this change must not be made now, if there is a reason."""
        key = change.ticket.key
        if self._changes.get(key) is not change:
            return ""
        if isinstance(change, RemoveLabel):
            return self._obstacle_to_leaving(key)
        return self._obstacle_to_entering(self._issues[key])

    def _obstacle_to_leaving(self, key: str) -> str:
        blocked = [other for other in self._stuck - {key} if key in self._issues[other].requires]
        if blocked:
            return f"It blocks {_keys(blocked)}, which could not lose the label."
        return ""

    def _obstacle_to_entering(self, issue: Issue) -> str:
        if blockers := (self._missing - {issue.key}).intersection(issue.requires):
            return f"It waits for {_keys(blockers)}, which could not be labelled."
        if rivals := self._rivals(issue):
            return f"It conflicts with {_keys(rivals)}, which could not lose the label."
        for team, cost in self._shares(issue).items():
            if self._used[team] + cost <= self._limits[team]:
                continue
            holders = [key for key in self._stuck if team in self._shares(self._issues[key])]
            limit = "The budget" if team is _BUDGET else "Its team's capacity"
            return f"{limit} has no room for it, since {_keys(holders)} could not lose the label."
        return ""

    def record(self, change: Change, *, made: bool, uncertain: bool = False) -> list[Change]:
        """Note what became of a change, and return the further changes that this calls for."""
        key = change.ticket.key
        if self._changes.get(key) is not change:
            return []
        self._untried.discard(key)
        self._is_unsure |= uncertain
        if isinstance(change, AddLabel) and (made or uncertain):
            self._count(self._issues[key])
        if made:
            self._made.add(key)
            return self._giving_way()
        return [*self._taken_back(change), *self._giving_way()]

    def _taken_back(self, change: Change) -> list[Change]:
        """Undo the earlier changes that relied on a failed one, as in a cycle of blockers."""
        self._note_unmade(change.ticket.key)
        opposite = RemoveLabel if isinstance(change, AddLabel) else AddLabel
        undoing: list[Change] = []
        unmade = [change.ticket.key]
        for cause in unmade:
            relying = [key for key in self._made if self._relied_on(key, cause)]
            for key in sorted(relying, key=natural_key):
                self._made.remove(key)
                self._note_unmade(key)
                unmade.append(key)
                undoing.append(opposite(self._changes[key].ticket, self._labels.proposed))
        return undoing

    def _giving_way(self) -> list[Change]:
        """Unlabel one planned issue, if refusals have left the labelled release broken."""
        if self._untried or self._is_unsure or not (self._stuck or self._missing):
            return []
        removed = {key for key in self._made if isinstance(self._changes[key], RemoveLabel)}
        gone = self._missing | removed
        movable = self._movable(gone)
        at_fault = self._at_fault(movable, gone)
        if not at_fault:
            return []
        blockers = set[str]().union(*(issue.requires for issue in movable))
        issue = min(at_fault, key=lambda issue: (issue.key in blockers, _claim(issue)))
        change = YieldLabel(self._proposal.mapped.tickets[issue.key], self._labels.proposed)
        self._changes[issue.key] = change
        self._issues[issue.key] = issue
        self._made.discard(issue.key)
        self._count(issue, -1)
        return [change]

    def _at_fault(self, movable: list[Issue], gone: set[str]) -> list[Issue]:
        """Pick the issues with a broken link, or else those that take from an overrun limit."""
        unlinked = [it for it in movable if gone.intersection(it.requires) or self._rivals(it)]
        if unlinked:
            return unlinked
        for team, limit in self._limits.items():
            takers = [issue for issue in movable if team in self._shares(issue)]
            can_be_freed = sum(self._shares(issue)[team] for issue in takers)
            if 0 < self._used[team] - limit <= can_be_freed:
                return takers
        return []

    def _movable(self, gone: set[str]) -> list[Issue]:
        """List the plan's labelled open issues, but for the stuck ones and all that they need."""
        movable = {}
        for key in self._proposal.plan.selected:
            issue = self._proposal.backlog[key]
            is_open = issue.state in (State.OPEN, State.PINNED)
            if is_open and key not in gone and key not in self._stuck:
                movable[key] = issue
        fixed = [self._issues[key] for key in self._stuck]
        for issue in fixed:
            fixed += [movable.pop(key) for key in issue.requires if key in movable]
        return list(movable.values())

    def _rivals(self, issue: Issue) -> list[str]:
        stuck = (self._issues[key] for key in self._stuck)
        return [it.key for it in stuck if it.key in issue.conflicts or issue.key in it.conflicts]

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
        """Return the ticket as an issue. One that left the backlog takes room while labelled."""
        mapped = self._proposal.mapped
        settings = mapped.settings
        if ticket.key in mapped.backlog and ticket.key not in mapped.outside:
            return mapped.backlog[ticket.key]
        cost = TicketParser(settings, self._labels, {}, None).parse(ticket).cost
        if cost is None:
            cost = mapped.default_cost or Decimal(0)
        if not settings.teams:
            return Issue(ticket.key, cost)
        return Issue(ticket.key, cost, team_costs=Teams(settings.teams).costs(ticket, cost))


def _claim(issue: Issue) -> tuple[bool, bool, bool, Decimal]:
    """Rate the issue's claim to the label. The weakest gives way first."""
    worth = issue.values.get(WEALTH, Decimal(0)) / (issue.cost or 1)
    return issue.state is State.PINNED, issue.started, issue.committed, worth


def _keys(keys: Iterable[str]) -> str:
    return listed(sorted(keys, key=natural_key))
