"""Working out the facts about a plan."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import pairwise

from connector.base.notices import Topic
from connector.scoring import Suggestion
from connector.views.facts import model
from connector.views.facts.model import Breach, Keys, Loss, Own, Ref, Total, Work
from connector.views.proposal import Proposal
from planner import (
    WEALTH,
    BreachKind,
    Diagnosis,
    Evaluation,
    RelativeFloor,
    State,
    Status,
    Violation,
    ViolationKind,
    evaluate,
    natural_key,
)
from planner.analysis.advice import Advice, Advisor
from planner.analysis.left_out import NearMiss, near_misses, waiting
from planner.analysis.what_if import Outcome

_ZERO = Decimal(0)
_CENT = Decimal("0.01")
_NEAR_MISSES = 30  # more than any view shows, since restricted ones are dropped


class Facts:
    """All that the token can see, each part worked out when it is first asked for."""

    def __init__(self, proposal: Proposal) -> None:
        self.proposal = proposal
        self.mapped = proposal.mapped
        self.backlog = proposal.backlog
        self.plan = proposal.plan
        self._from_epic = frozenset(self.mapped.wealth_from_epic)
        self.selected = frozenset(self.plan.selected)
        self._unestimated = frozenset(self.mapped.unestimated)

    def ref(self, key: str) -> Ref:
        title, state = (
            (self.backlog[key].title, self.backlog[key].state)
            if key in self.backlog
            else ("", None)
        )
        groups = self.mapped.hidden, self.mapped.outside, self._unestimated, self.mapped.parked
        hidden, outside, unestimated, parked = (key in group for group in groups)
        return Ref(
            key, title, state, hidden, outside, unestimated, parked, self.mapped.is_epic(key)
        )

    def refs(self, keys: Iterable[str]) -> tuple[Ref, ...]:
        return tuple(map(self.ref, keys))

    @cached_property
    def verdict(self) -> model.Verdict:
        plan = self.plan
        backlog = self.backlog
        done = [key for key in plan.selected if backlog[key].state is State.DONE]
        earners = contributors(self._earnings(self.evaluation))
        return model.Verdict(
            no_plan=None if plan.exists else self._no_plan(),
            issues=len(plan.selected),
            unscored=sum(set(backlog[key].values) <= {WEALTH} for key in plan.selected),
            budget=plan.budget,
            unit=backlog.unit,
            cost=Work.of(self.costs(plan.selected)),
            finished=Work.of(self.costs(done)) if done else None,
            wealth=Total(
                plan.wealth or _ZERO,
                (earners, self.wealth_givers(earners)),
                self.valued_by_priority,
            ),
            optimal=plan.status is Status.OPTIMAL,
            gap=plan.gap,
        )

    def _no_plan(self) -> model.NoPlan:
        proven = self.plan.status is Status.INFEASIBLE
        found = self.plan.diagnosis
        if not found:
            return model.NoPlan(proven, Own("", ()), (), budget_helps=False)
        cause = Own(found.cause or found.text, self._given_away_by(found))
        floors = Breach(BreachKind.FLOOR, found.floors)
        limits = Breach(BreachKind.HARM_LIMIT, found.harm_limits)
        pins = Breach(BreachKind.PINNED, issues=self.refs(found.pins))
        teams = Breach(BreachKind.CAPACITY, found.teams)
        rules = tuple(rule for rule in (floors, limits, pins, teams) if rule.values or rule.issues)
        return model.NoPlan(proven, cause, rules, found.budget is not None)

    def _given_away_by(self, found: Diagnosis) -> Keys:
        """The issues that a diagnosis names, or whose own figure is among its numbers."""
        owners = list(found.issues)
        for value, number in found.figures:
            if len(benefiting := self._benefiting(value)) == 1:
                owners += benefiting
            is_setting = number == self.backlog.floors.get(value)
            if number and not is_setting:
                owners += [it.key for it in self.backlog.issues if it.values.get(value) == number]
        for issue in self.backlog.issues:
            is_capacity = not found.capacities.items().isdisjoint(issue.team_costs.items())
            if is_capacity or issue.cost == found.budget:
                owners.append(issue.key)
        return tuple(dict.fromkeys(owners))

    @cached_property
    def values(self) -> tuple[model.ValueRow, ...]:
        rows = []
        backlog = self.backlog
        in_use = {name for issue in backlog.issues for name in issue.values}
        for name, value in self.plan.values.items():
            scores = {
                k: self.evaluation.effective(k, name)
                for k in self.plan.selected
                if name in backlog[k].values
            }
            warned = tuple(
                violation.issue for violation in self.plan.violations if violation.value == name
            )
            share = given if isinstance(given := backlog.floors.get(name), RelativeFloor) else None
            total = Total(value.total or _ZERO, (contributors(scores),), warned)
            limit = backlog.harm_limits.get(name)
            floor = None if value.floor is None else Total(value.floor)
            if floor and share:
                floor = Total(
                    floor.amount,
                    (*total.sums, *self._behind_floor(name, floor.amount, share)),
                    warned,
                )
            idle = name not in in_use and not value.floor
            rows.append(
                model.ValueRow(
                    name, total, floor is not None, floor, share, limit, len(scores), idle
                )
            )
        return tuple(rows)

    def _behind_floor(self, value: str, floor: Decimal, share: RelativeFloor) -> Iterator[Keys]:
        """A percentage floor is a share of some plan's total, which may be all the benefits, or one
        issue's score.
        """
        yield self._benefiting(value)
        for issue in self.backlog.issues:
            if (score := issue.values.get(value)) and abs(
                score * share.percent / 100 - floor
            ) <= _CENT:
                yield (issue.key,)

    @cached_property
    def price(self) -> model.Price | None:
        """None where no value has a rule, or the time ran out."""
        plan, price = self.plan, self.plan.price_of_values
        if price is None or not (self.backlog.floors or self.backlog.harm_limits):
            return None
        free = plan.wealth_only.wealth if plan.wealth_only else (plan.wealth or 0) + price
        ours = self._earnings(self.evaluation)
        theirs = self._earnings(plan.wealth_only or self.evaluation)
        differing = tuple(
            key for key in ours | theirs if price and ours.get(key, 0) != theirs.get(key, 0)
        )
        # An issue that only the other plan takes may be listed as a near miss, with its business
        # value.
        sums = contributors(ours), contributors(theirs), differing
        parts = (
            (*sums, *map(self.wealth_givers, sums)),
            (*(theirs.keys() - ours.keys()), *self.valued_by_priority),
        )
        return model.Price(Total(price, *parts), Total(free, *parts), free - price == plan.wealth)

    @cached_property
    def losses(self) -> tuple[Loss, ...]:
        """Worst first, and harm that the release does before harm that it avoids."""
        grouped: dict[tuple[str, str], dict[ViolationKind, Violation]] = {}
        for violation in self.plan.violations:
            grouped.setdefault((violation.issue, violation.value), {})[violation.kind] = violation
        losses = []
        kinds = (ViolationKind.HARM, ViolationKind.PENALTY, ViolationKind.HELD_BACK)
        for (key, value), found in grouped.items():
            own, penalty, avoided = (found[kind].loss if kind in found else _ZERO for kind in kinds)
            cause = (
                self._cause(found[ViolationKind.PENALTY])
                if ViolationKind.PENALTY in found
                else None
            )
            score = self.backlog[key].values.get(value, _ZERO)
            held_back = ViolationKind.HELD_BACK in found
            losses.append(
                Loss((key,), self.ref(key), value, score, own, penalty, held_back, avoided, cause)
            )
        return tuple(
            sorted(
                losses, key=lambda it: (it.held_back, -it.size, natural_key(it.issue.key), it.value)
            )
        )

    def _cause(self, penalty: Violation) -> model.Cause:
        chain = []
        for near, far in pairwise(penalty.path):
            links = (
                link
                for link in self.backlog[near].influences
                if (link.by, link.value) == (far, penalty.value)
            )
            chain.append(
                (self.ref(far), Decimal(sum({1 if link.strength > 0 else -1 for link in links})))
            )
        return model.Cause(
            self.ref(penalty.path[-1]), penalty.path[-1] in self.selected, tuple(chain)
        )

    def advised(self, loss: Loss) -> Loss:
        """With what would lessen it. That takes a search, so it is left out of `losses`."""
        if not loss.held_back:
            return loss._replace(
                advice=self._advice(self._advisor.remedy(loss.issue.key, loss.value))
            )
        held = self._advisor.held_back(loss.issue.key, loss.value)
        limit = None if held.harm_limit is None else Total(held.harm_limit)
        kind = BreachKind.HARM_LIMIT if limit or held.floor is None else BreachKind.FLOOR
        rule = Breach(kind, (loss.value,), limit=limit)
        if_added = model.IfAdded(rule, held.harm, held.own_harm, self.refs(held.helpers))
        return loss._replace(advice=self._advice(held.remedy), if_added=if_added)

    def _advice(self, found: Advice | None) -> model.Advice | None:
        if not found:
            return None
        moved = (*found.add, *found.drop)
        broken = named_rules(found.outcome)
        details = (
            Own(found.cost, moved),
            Own(broken, moved),
            Own(found.backfires, moved),
            self.backlog.unit,
        )
        return model.Advice(
            self.refs(found.add), self.refs(found.drop), found.recovered, found.remaining, *details
        )

    @cached_property
    def near_misses(self) -> tuple[model.NearMiss, ...]:
        return tuple(map(self._near_miss, near_misses(self.backlog, self.plan, _NEAR_MISSES)))

    def _near_miss(self, miss: NearMiss) -> model.NearMiss:
        outcome = miss.outcome
        shares = self.costs((*self.plan.selected, miss.issue, *miss.needs))
        over = (it.amount for it in outcome.broken if it.rule.kind is BreachKind.BUDGET)
        overrun = (
            Breach(BreachKind.BUDGET, amount=Work(amount, shares), unit=self.backlog.unit)
            for amount in over
        )
        breaches = (*named_rules(outcome)[::-1], *overrun)
        conflicts = self.refs(dict.fromkeys(other for _, other in miss.conflicts))
        owners = (miss.issue, *miss.needs, *self.wealth_givers([miss.issue]))
        issue = self.ref(miss.issue)
        needs = self.refs(miss.needs)
        return model.NearMiss(
            owners, issue, miss.wealth, needs, conflicts, breaches, outcome.wealth > 0
        )

    @cached_property
    def waiting(self) -> model.Waiting:
        return tuple(
            (self.ref(key), self.refs(blockers)) for key, blockers in waiting(self.backlog).items()
        )

    def blind_spots(self, suggestions: Sequence[Suggestion]) -> model.BlindSpots:
        mapped = self.mapped
        hints = []
        for found in suggestions:
            issue = self.ref(found.issue)
            hints.append(
                model.Hint(
                    (issue.key,), issue, found.value, found.passage * (found.passage != issue.title)
                )
            )
        # `waiting` says all that there is to say of a link to an epic.
        on_epics = {ref.key for ref, blockers in self.waiting if any(it.is_epic for it in blockers)}
        notes = [
            note
            for note in mapped.notes
            if note.topic is not Topic.LINK or note.key not in on_epics
        ]
        notes.sort(key=lambda note: natural_key(note.key))
        sources = (
            mapped.without_wealth,
            mapped.wealth_from_priority,
            mapped.wealth_from_epic,
            mapped.without_priority,
        )
        none, from_priority, from_epic, by_default = (
            tuple(Own(self.ref(key), (key,)) for key in sorted(keys, key=natural_key))
            for keys in sources
        )
        return model.BlindSpots(
            tuple(hints),
            self.refs(sorted(mapped.unestimated, key=natural_key)),
            none,
            from_priority,
            from_epic,
            by_default,
            tuple(
                model.Note(note.topic, self.ref(note.key), Own(note.text, (note.key,)))
                for note in notes
            ),
        )

    def costs(self, keys: Iterable[str], team: str | None = None) -> dict[str, Decimal]:
        issues = (self.backlog[key] for key in keys)
        if team is None:
            return {issue.key: issue.cost for issue in issues}
        return {issue.key: issue.team_costs[team] for issue in issues if team in issue.team_costs}

    def wealth_givers(self, keys: Iterable[str]) -> Keys:
        """Whose figures these issues' business values are: their own, or their epic's."""
        return tuple(
            dict.fromkeys(
                self.mapped.epics[key].key if key in self._from_epic else key for key in keys
            )
        )

    @cached_property
    def valued_by_priority(self) -> Collection[str]:
        """A text that gives these issues' priorities gives their business values."""
        return self.selected & {*self.mapped.wealth_from_priority, *self.mapped.without_priority}

    @cached_property
    def _advisor(self) -> Advisor:
        return Advisor(self.backlog, self.plan)

    @cached_property
    def evaluation(self) -> Evaluation:
        return evaluate(self.backlog, self.plan.selected)

    def _earnings(self, plan: Evaluation) -> dict[str, Decimal]:
        return {key: plan.effective(key, WEALTH) for key in plan.selected}

    def _benefiting(self, value: str) -> Keys:
        return tuple(issue.key for issue in self.backlog.issues if issue.values.get(value, 0) > 0)


def contributors(shares: Mapping[str, Decimal]) -> Keys:
    """Issues that add 0 to a sum do not hide the others' figures in it."""
    return tuple(key for key, share in shares.items() if share) or tuple(shares)


def named_rules(outcome: Outcome) -> tuple[Breach, ...]:
    """The broken rules that are about something with a name, such as a value."""
    subjects = {
        kind: [it.rule.subject for it in outcome.broken if it.rule.kind is kind]
        for kind in BreachKind
    }
    return tuple(Breach(kind, tuple(names)) for kind, names in subjects.items() if any(names))
