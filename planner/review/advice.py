"""What would lessen a violation, found by applying it."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby

from planner.backlog import Backlog
from planner.findings import Remedy
from planner.numbers import from_units
from planner.plan import Plan
from planner.review.selection import Change, Outcome, Selection
from planner.words import value_name

# Weaker causes are dealt with too, as long as a reader can still take in the list of issues.
_READABLE = 8


@dataclass(frozen=True)
class Advice(Remedy):
    """A remedy with all else that it does. `remaining` is the part of the penalty that it leaves.

    `backfires` is whether other issues lose at least as much of the same value as this one wins back.
    """

    remaining: Decimal
    backfires: bool
    outcome: Outcome


@dataclass(frozen=True)
class HeldBack:
    """Why an issue of the wealth-only plan is left out.

    `floor` is set if the wealth-only plan misses it, and `harm_limit` if this issue breaks it there; with neither,
    another issue of that plan breaks the limit. `own_harm` is the score's size, which no helper lessens.
    `harm` is what the issue would do if it joined this plan: with `needs`, its prerequisites, and without
    `displaces`, which conflict with them. `remedy` is the further change that lessens that harm, and `helpers` are
    the issues in `remedy.add` whose absence explains all the rest of it. `remedy.outcome` covers both changes.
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
    """Advice on one plan's violations. It needs no solver, and the same plan always gets the same advice."""

    def __init__(self, backlog: Backlog, plan: Plan) -> None:
        self._backlog = backlog
        self._plan = plan
        self._selection = Selection(backlog, plan.selected, plan.floors)
        self._network = self._selection.network

    def remedy(self, issue: str, value: str) -> Advice | None:
        """The change that lessens a planned issue's penalty, or None if none does.

        It keeps the issue, every link, pin and exclusion, and started work. `outcome` says what else it breaks.
        """
        i = self._network.position[issue]
        return self._lessen(i, value_name(value), Change()) if self._selection.present[i] else None

    def held_back(self, issue: str, value: str) -> HeldBack:
        network, selection, value = self._network, self._selection, value_name(value)
        i = network.position[issue]
        joining = selection.complete([i], ())
        joined = joining or Change(frozenset(selection.with_prerequisites([i])))
        remedy = None if joining is None else self._lessen(i, value, joining)
        present = selection.after(joined)
        penalty, triggers = network.penalty(value, i, present), network.triggers[value].get(i, ())
        helping = {network.keys[state >> 1] for size, state in triggers if size == penalty and not state & 1}
        floor, wealth_only = selection.floors.get(value), self._plan.wealth_only
        missed = floor is not None and wealth_only is not None and wealth_only.totals[value] < floor
        limit = self._backlog.harm_limits.get(value)
        over = limit is not None and wealth_only is not None and -wealth_only.effective(issue, value) > limit
        return HeldBack(
            issue=issue,
            value=value,
            floor=floor if missed else None,
            harm_limit=limit if over else None,
            own_harm=from_units(max(0, -network.scores[value].get(i, 0)), 2),
            harm=from_units(max(0, -network.effective(value, i, present)), 4),
            needs=selection.keys(joined.add - {i}),
            displaces=selection.keys(joined.drop),
            helpers=tuple(key for key in remedy.add if key in helping) if remedy else (),
            remedy=remedy,
        )

    def _lessen(self, i: int, value: str, start: Change) -> Advice | None:
        """The fullest change that raises the value's total too; failing that, the smallest that helps the issue."""
        network, selection = self._network, self._selection
        if not (steps := list(self._steps(i, value, start))):
            return None
        before = selection.outcome(start).totals.get(value, 0)
        sound = next((step for step in reversed(steps) if selection.outcome(step).totals.get(value, 0) > before), None)
        change, score = sound or steps[0], abs(network.scores[value][i])
        penalty, left = (network.penalty(value, i, selection.after(made)) for made in (start, change))
        return Advice(
            add=selection.keys(change.add - start.add),
            drop=selection.keys(change.drop - start.drop),
            cost=selection.points(change.add - start.add),
            recovered=from_units(score * (penalty - left), 4),
            remaining=from_units(score * left, 4),
            backfires=sound is None,
            outcome=selection.outcome(change),
        )

    def _steps(self, i: int, value: str, start: Change) -> Iterator[Change]:
        """Ever wider changes, each with a smaller penalty.

        A penalty is a maximum, so its causes go from the strongest down, all of one strength together.
        """
        network, selection = self._network, self._selection
        if i not in network.triggers.get(value, ()):
            return
        present, change = selection.after(start), start
        penalty = least = network.penalty(value, i, present)
        causes = ((size, state) for size, state in network.triggers[value][i] if present[state >> 1] == state & 1)
        for _, equals in groupby(causes, key=lambda cause: cause[0]):
            states = [state for _, state in equals]
            helping, hurting = ({state >> 1 for state in states if state & 1 == sign} for sign in (0, 1))
            wider = selection.complete(change.add | helping, change.drop | hurting)
            if wider is None or i in wider.drop or hurting & wider.add:
                return
            if least < penalty and len(wider) - len(start) > _READABLE:
                return
            change = wider
            if (left := network.penalty(value, i, selection.after(change))) < least:
                least = left
                yield change
            elif least == penalty:
                return
