"""A proposal as the source of facts: what every kind of fact looks up in it."""

from collections.abc import Collection, Iterable
from decimal import Decimal
from functools import cached_property

from connector.backlog import MappedBacklog
from connector.views.facts.model import BrokenRule, Keys, Ref, Refs
from connector.views.facts.stale import stale_among
from connector.views.proposal import Proposal
from planner import WEALTH, BreachKind, Evaluation, State, ViolationKind, evaluate
from planner.analysis.advice import Advisor
from planner.analysis.left_out import NearMiss, try_adding, waiting
from planner.analysis.placement import Placement, Reason
from planner.analysis.what_if import Outcome, WhatIf


class BacklogFacts:
    """All that the token can see of a backlog's issues, with or without a plan."""

    def __init__(self, mapped: MappedBacklog) -> None:
        self.mapped = mapped
        self.backlog = mapped.backlog
        self._unestimated = frozenset(mapped.unestimated)

    def ref(self, key: str) -> Ref:
        """The issue with this key, which need not be in the backlog."""
        title = ""
        state = None
        if key in self.backlog:
            title = self.backlog[key].title
            state = self.backlog[key].state
        return Ref(
            key=key,
            title=title,
            state=state,
            hidden=key in self.mapped.hidden,
            outside=key in self.mapped.outside,
            unestimated=key in self._unestimated,
            parked=key in self.mapped.parked,
            is_epic=self.mapped.is_epic(key),
        )

    def refs(self, keys: Iterable[str]) -> Refs:
        """The issues with these keys, in the same order."""
        return tuple(map(self.ref, keys))


class Facts(BacklogFacts):
    """All that the token can see of a proposal, unfiltered. Only this package reads it."""

    def __init__(self, proposal: Proposal) -> None:
        super().__init__(proposal.mapped)
        self.proposal = proposal
        self.plan = proposal.plan
        self.selected = frozenset(self.plan.selected)
        epics = self.mapped.epics
        self._epic_givers = {key: epics[key].key for key in self.mapped.wealth_from_epic}

    def costs(self, keys: Iterable[str], team: str | None = None) -> dict[str, Decimal]:
        """What each of these issues costs, in all or in one team."""
        issues = (self.backlog[key] for key in keys)
        if team is None:
            return {issue.key: issue.cost for issue in issues}
        return {issue.key: issue.team_costs[team] for issue in issues if team in issue.team_costs}

    def scores(self, plan: Evaluation, value: str) -> dict[str, Decimal]:
        """The effective score of each issue in that plan that is scored for the value."""
        scored = (key for key in plan.selected if value in self.backlog[key].values)
        return {key: plan.effective(key, value) for key in scored}

    def with_prerequisites(self, keys: Iterable[str]) -> list[str]:
        """These issues, and all that must ship with them and has not shipped."""
        found = list(keys)
        seen = set(found)
        for key in found:  # grows as prerequisites are found
            if self.backlog[key].state is State.DONE:
                continue
            for needed in self.backlog[key].requires:
                if needed not in seen and self.backlog[needed].state is not State.DELIVERED:
                    seen.add(needed)
                    found.append(needed)
        return found

    def benefiting(self, value: str) -> Keys:
        """The issues of the backlog that score above 0 for the value."""
        return tuple(issue.key for issue in self.backlog.issues if issue.values.get(value, 0) > 0)

    def wealth_givers(self, keys: Iterable[str]) -> Keys:
        """Whose figures these issues' business values are: their own, or their epic's."""
        return tuple(dict.fromkeys(self._epic_givers.get(key, key) for key in keys))

    def owners_of(self, key: str, value: str) -> Keys:
        """The issues that a reader must be able to read in order to learn this score."""
        if value == WEALTH:
            return (key, *self.wealth_givers([key]))
        return (key,)

    def if_added(self, key: str) -> NearMiss:
        """What adding this left-out issue would do."""
        return try_adding(self._what_if, self._what_if.network.position[key])

    @cached_property
    def _what_if(self) -> WhatIf:
        return WhatIf(self.backlog, self.plan.selected, self.plan.floors)

    @cached_property
    def valued_by_priority(self) -> Collection[str]:
        """The planned issues whose business value follows from their priority."""
        return self.selected & {*self.mapped.wealth_from_priority, *self.mapped.without_priority}

    @cached_property
    def held_back(self) -> Collection[str]:
        """The issues that are kept out to protect a human value."""
        return {it.issue for it in self.plan.violations if it.kind is ViolationKind.HELD_BACK}

    @cached_property
    def blockers(self) -> dict[str, Refs]:
        """For each issue that waits, the issues that it requires and that cannot be planned."""
        return {key: self.refs(keys) for key, keys in waiting(self.backlog).items()}

    @cached_property
    def placements(self) -> dict[str, Placement]:
        """Why each open issue of the backlog is in the plan or out of it."""
        mapped = self.mapped
        found = dict(self.proposal.placements)
        better_known = dict.fromkeys(stale_among(mapped, found), Reason.STALE)
        better_known |= dict.fromkeys(mapped.unestimated, Reason.UNESTIMATED)
        better_known |= dict.fromkeys(mapped.parked, Reason.PARKED)
        better_known |= dict.fromkeys(mapped.excluded, Reason.EXCLUDED)
        for key, reason in better_known.items():
            found[key] = Placement(reason)
        return {key: found[key] for key in mapped.inside if key in found}

    @cached_property
    def evaluation(self) -> Evaluation:
        """The plan's figures, issue by issue."""
        return evaluate(self.backlog, self.plan.selected)

    @cached_property
    def advisor(self) -> Advisor:
        """What finds the changes that lessen a harm."""
        return Advisor(self.backlog, self.plan)


def named_rules(outcome: Outcome) -> tuple[BrokenRule, ...]:
    """The broken rules that are about something with a name, such as a value."""
    rules = []
    for kind in BreachKind:
        names = tuple(it.rule.subject for it in outcome.broken if it.rule.kind is kind)
        if any(names):
            rules.append(BrokenRule(kind, names))
    return tuple(rules)
