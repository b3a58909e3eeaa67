"""What would lessen a violation, found by applying it."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import groupby

from planner.analysis.what_if import Broken, Move, Outcome, WhatIf
from planner.model.backlog import Backlog
from planner.model.findings import BreachKind
from planner.model.numbers import from_units
from planner.model.words import value_name
from planner.solving.plan import Plan

# Weaker causes are dealt with too, as long as a reader can still take in the list of issues.
_READABLE = 8


@dataclass(frozen=True)
class Advice:
    """A change that lessens a penalty.

    `cost` is that of `add`; `recovered` is the loss undone, `remaining` the rest. `backfires` is
    whether other issues lose at least as much of the same value as this one wins back.
    """

    add: tuple[str, ...]
    drop: tuple[str, ...]
    cost: Decimal
    recovered: Decimal
    remaining: Decimal
    backfires: bool
    outcome: Outcome


@dataclass(frozen=True)
class HeldBack:
    """Why an issue of the wealth-only plan is left out.

    `floor` is set if the wealth-only plan misses it, and `harm_limit` if this issue breaks it
    there; with neither, another issue of that plan breaks the limit. `own_harm` is the score's
    size, which no helper lessens. `harm` is what the issue would do if it joined this plan: with
    `needs`, its prerequisites, and without `displaces`, which conflict with them. `remedy` is the
    further change that lessens that harm, and `helpers` are the issues in `remedy.add` whose
    absence explains all the rest of it. `remedy.outcome` covers both changes.
    """

    issue: str
    value: str
    floor: Decimal | None
    harm_limit: Decimal | None
    own_harm: Decimal
    harm: Decimal
    needs: tuple[str, ...]
    displaces: tuple[str, ...]
    helpers: tuple[str, ...]
    remedy: Advice | None


class Advisor:
    """Advice on one plan's violations.

    It needs no solver, and the same plan always gets the same advice.
    """

    def __init__(self, backlog: Backlog, plan: Plan) -> None:
        self._backlog = backlog
        self._plan = plan
        self._what_if = WhatIf(backlog, plan.selected, plan.floors)
        self._network = self._what_if.network

    def remedy(self, issue: str, value: str) -> Advice | None:
        """The change that lessens a planned issue's penalty, or None if none does.

        It keeps the issue, every link, pin and exclusion, and started work. `outcome` says what
        else it breaks.
        """
        i = self._network.position[issue]
        if not self._what_if.present[i]:
            return None
        return self._lessen(i, value_name(value), Move())

    def held_back(self, issue: str, value: str) -> HeldBack:
        """Why a floor or harm limit of this value keeps the issue out, and what would help."""
        network = self._network
        what_if = self._what_if
        value = value_name(value)
        i = network.position[issue]
        joining = what_if.complete([i], ())
        joined = joining or Move(what_if.with_prerequisites([i]))
        remedy = None if joining is None else self._lessen(i, value, joining)
        present = what_if.after(joined)
        penalty = network.penalty(value, i, present)
        causes = network.triggers[value].get(i, ())
        helping = set()
        for size, j, hurts in causes:
            if size == penalty and not hurts:
                helping.add(network.keys[j])
        brought_in = remedy.add if remedy else ()
        blamed = self._blamed(issue, value)
        return HeldBack(
            issue=issue,
            value=value,
            floor=blamed.get(BreachKind.FLOOR),
            harm_limit=blamed.get(BreachKind.HARM_LIMIT),
            own_harm=from_units(network.harms[value].get(i, 0), 2),
            harm=from_units(network.harm(value, i, present), 4),
            needs=network.named(joined.add - {i}),
            displaces=network.named(joined.drop),
            helpers=tuple(key for key in brought_in if key in helping),
            remedy=remedy,
        )

    def _blamed(self, issue: str, value: str) -> dict[BreachKind, Decimal]:
        """The value's rules that the wealth-only plan breaks, as a whole or at this issue."""
        blamed = {}
        for broken in self._broken_for_wealth:
            at_issue = any(key == issue for key, *_ in broken.issues)
            if broken.rule.subject == value and (broken.amount or at_issue):
                blamed[broken.rule.kind] = broken.rule.number
        return blamed

    @cached_property
    def _broken_for_wealth(self) -> tuple[Broken, ...]:
        rival = self._plan.wealth_only
        if not rival:
            return ()
        return WhatIf(self._backlog, rival.selected, self._plan.floors).outcome(Move()).broken

    def _lessen(self, i: int, value: str, start: Move) -> Advice | None:
        """The fullest change that also raises the value's total, or else the least that helps."""
        network = self._network
        what_if = self._what_if
        steps = list(self._steps(i, value, start))
        if not steps:
            return None

        def total_after(move: Move) -> Decimal:
            return what_if.outcome(move).totals.get(value, Decimal(0))

        before = total_after(start)
        gaining = (step for step in reversed(steps) if total_after(step) > before)
        sound = next(gaining, None)
        change = sound or steps[0]
        score = abs(network.scores[value].get(i, 0))
        penalty = network.penalty(value, i, what_if.after(start))
        left = network.penalty(value, i, what_if.after(change))
        return Advice(
            add=network.named(change.add - start.add),
            drop=network.named(change.drop - start.drop),
            cost=what_if.points(change.add - start.add),
            recovered=from_units(score * (penalty - left), 4),
            remaining=from_units(score * left, 4),
            backfires=sound is None,
            outcome=what_if.outcome(change),
        )

    def _steps(self, i: int, value: str, start: Move) -> Iterator[Move]:
        """Ever wider changes, each with a smaller penalty.

        A penalty is a maximum, so its causes go from the strongest down, all of one strength
        together.
        """
        network = self._network
        what_if = self._what_if
        if i not in network.triggers.get(value, ()):
            return
        present = what_if.after(start)
        change = start
        penalty = network.penalty(value, i, present)
        least = penalty
        for _, equals in groupby(network.causes(value, i, present), key=lambda cause: cause[0]):
            causes = list(equals)
            helping = {j for _, j, hurts in causes if not hurts}
            hurting = {j for _, j, hurts in causes if hurts}
            wider = what_if.complete(change.add | helping, change.drop | hurting)
            if wider is None or i in wider.drop or hurting & wider.add:
                return
            if least < penalty and len(wider) - len(start) > _READABLE:
                return
            change = wider
            left = network.penalty(value, i, what_if.after(change))
            if left < least:
                least = left
                yield change
            elif least == penalty:
                return
