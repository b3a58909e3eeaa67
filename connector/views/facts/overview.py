"""What a lead asks first: what is in and out, how sure the figures are, and what limits the
release.
"""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from enum import Enum, auto
from typing import NamedTuple
from zoneinfo import ZoneInfo

from connector.scoring import Suggestion
from connector.tickets.memory import Movement
from connector.views.facts import model
from connector.views.facts.issues import Row, obstacles_of, rows_of
from connector.views.facts.model import Breach, Itemised, Keys, Own, Ref, Work
from connector.views.facts.plan import Facts
from planner import WEALTH, BacklogError, BreachKind, State, forecast
from planner.analysis.left_out import waiting

# In per cent. The steps are wide, so that the passing days seldom rewrite the summary.
CHANCES = (85, 50, 15, 0)
_TRIED_FOR_AN_EMPTY_PLAN = 100


class EmptyCause(Enum):
    ISSUES = auto()
    ESTIMATES = auto()
    FREE_ISSUES = auto()
    WORTH = auto()
    ROOM = auto()
    OTHER = auto()


class Empty(NamedTuple):
    """Why the plan has no open issue."""

    lack: EmptyCause
    smallest: Own[Decimal] | None = None  # the least that an issue worth taking costs
    rules: Own[tuple[Breach, ...]] | None = None


class Outlook(NamedTuple):
    ends: date
    passed: bool
    chance: int | None  # the step of CHANCES that it reaches; None if there is too little history


class Shortfall(NamedTuple):
    """The work that is finished, pinned or committed, with its prerequisites, exceeds the budget or
    a capacity.
    """

    team: str
    limit: Decimal
    wanted: Work | None


class Team(NamedTuple):
    name: str
    capacity: Decimal
    load: Work | None


class LimitingTeam(NamedTuple):
    """The team in which `more` capacity would earn most."""

    team: str
    more: Decimal
    gain: Own[Decimal] | None
    proven: bool


class Overview(NamedTuple):
    """The figures stand in the order in which they are kept when not all may be told."""

    project: str
    version: str
    verdict: model.Verdict
    assumed: Itemised | None
    shortfalls: tuple[Shortfall, ...]
    teams: tuple[Team, ...]
    limit: LimitingTeam | None
    costs: Itemised | None
    rows: tuple[Row, ...]
    proposed: tuple[Ref, ...]  # restricted ones too, unlike `rows`
    unmet: int  # committed issues that are left out, restricted ones too
    assumes: bool  # there is a default cost
    without_team: tuple[int, int]  # planned issues, and all open or planned ones
    nothing_scored: bool
    empty: Empty | None
    outlook: Outlook | None


class Summary(NamedTuple):
    overview: Overview
    values: tuple[model.ValueRow, ...]
    price: model.Price | None
    entered: tuple[tuple[Ref, ...], int]  # the first few, and how many in all
    left: tuple[tuple[Ref, ...], int]
    losses: tuple[model.Loss, ...]
    loss_count: int  # withheld ones included
    near_misses: tuple[model.NearMiss, ...]
    waiting: model.Waiting
    blind_spots: model.BlindSpots


def summary_of(facts: Facts, moves: Movement, suggestions: Sequence[Suggestion]) -> Summary:
    return Summary(
        overview=overview_of(facts),
        values=facts.values,
        price=facts.price,
        entered=(facts.refs(moves.entered), moves.entered_count),
        left=(facts.refs(moves.left), moves.left_count),
        losses=facts.losses,
        loss_count=len(facts.losses),
        near_misses=facts.near_misses,
        waiting=facts.waiting,
        blind_spots=facts.blind_spots(suggestions),
    )


def overview_of(facts: Facts) -> Overview:
    mapped = facts.mapped
    backlog = facts.backlog
    plan = facts.plan
    rows = rows_of(facts)
    teamless = [
        row
        for row in rows
        if backlog.capacities.keys().isdisjoint(backlog[row.issue.key].team_costs)
    ]
    projects = {
        mapped.tickets[row.issue.key].project for row in rows if row.issue.key in mapped.tickets
    }
    assumed = facts.costs(key for key in plan.selected if key in mapped.assumed)
    median = _median_issue(facts)
    return Overview(
        project=mapped.project or (projects.pop() if len(projects) == 1 else ""),
        version=mapped.version_name,
        verdict=facts.verdict,
        assumed=Itemised(assumed, median if assumed else ()),
        shortfalls=_shortfalls(facts),
        teams=tuple(
            Team(name, it.capacity, Work.of(facts.costs(plan.selected, name)))
            for name, it in plan.teams.items()
        ),
        limit=_limit(facts),
        costs=Itemised(facts.costs(plan.selected), median if assumed else ()),
        rows=rows,
        proposed=facts.refs(plan.selected),
        unmet=sum(row.committed and not row.planned for row in rows) if plan.exists else 0,
        assumes=mapped.default_cost is not None,
        without_team=(sum(row.planned for row in teamless), len(teamless)),
        nothing_scored=all(issue.values.keys() <= {WEALTH} for issue in backlog.issues),
        empty=emptiness(facts),
        outlook=_outlook(facts),
    )


def _median_issue(facts: Facts) -> Keys:
    """The issue whose estimate is the default cost, if that is the median and only one issue has
    it.
    """
    mapped = facts.mapped
    is_median = isinstance(facts.proposal.settings.cost.default, str)
    estimates = facts.costs(key for key in mapped.inside if is_median and key not in mapped.assumed)
    keys = tuple(key for key, cost in estimates.items() if cost == mapped.default_cost)
    return keys if len(keys) == 1 else ()


def _shortfalls(facts: Facts) -> tuple[Shortfall, ...]:
    backlog = facts.backlog
    plan = facts.plan
    if not (
        unmet := [it.issue for it in plan.unmet_commitments if not it.blockers and not it.values]
    ):
        return ()
    wanted = [
        *unmet,
        *(
            key
            for key in plan.selected
            if backlog[key].state is not State.OPEN or backlog[key].committed
        ),
    ]
    seen = set(wanted)
    for key in wanted:  # grows as prerequisites are found
        if backlog[key].state is not State.DONE:
            fresh = [
                it
                for it in backlog[key].requires
                if it not in seen and backlog[it].state is not State.DELIVERED
            ]
            seen.update(fresh)
            wanted += fresh
    limits = [(None, plan.budget), *backlog.capacities.items()]
    found = (
        Shortfall(team or "", limit, Work.of(facts.costs(wanted, team))) for team, limit in limits
    )
    return tuple(it for it in found if it.wanted and it.wanted.amount > it.limit)


def _limit(facts: Facts) -> LimitingTeam | None:
    if not (found := facts.proposal.bottleneck):
        return None
    swayed = (
        key
        for key in facts.selected
        if any(link.value == WEALTH for link in facts.backlog[key].influences)
    )
    owners = (*found.enters, *found.leaves, *swayed)
    return LimitingTeam(
        found.team,
        found.more,
        Own(found.gain, (*owners, *facts.wealth_givers(owners))),
        found.proven,
    )


def emptiness(facts: Facts) -> Empty | None:
    backlog = facts.backlog
    plan = facts.plan
    if not plan.exists or any(backlog[key].state is not State.DONE for key in plan.selected):
        return None
    if not (
        issues := [
            backlog[k]
            for k in facts.mapped.inside
            if backlog[k].state in (State.OPEN, State.EXCLUDED)
        ]
    ):
        return Empty(EmptyCause.ISSUES)
    if len(issues) == len(facts.mapped.unestimated):
        return Empty(EmptyCause.ESTIMATES)
    blocked = waiting(backlog)
    if not (
        issues := [
            issue for issue in issues if issue.state is State.OPEN and issue.key not in blocked
        ]
    ):
        return Empty(EmptyCause.FREE_ISSUES)
    if not (
        issues := [issue for issue in issues if issue.values.get(WEALTH, 0) > 0 or issue.committed]
    ):
        return Empty(EmptyCause.WORTH)
    room = max(plan.budget - (plan.cost or 0), Decimal(0))
    if not (
        fitting := tuple(issue.key for issue in issues if issue.cost <= room)[
            :_TRIED_FOR_AN_EMPTY_PLAN
        ]
    ):
        smallest = min(issues, key=lambda issue: issue.cost)
        return Empty(EmptyCause.ROOM, Own(smallest.cost, (smallest.key,)))
    names: dict[BreachKind, dict[str, None]] = {}
    for why in obstacles_of(facts, fitting).values():
        for breach in why.breaches:
            names.setdefault(breach.kind, {}).update(dict.fromkeys(breach.values))
    return Empty(
        EmptyCause.OTHER,
        rules=Own(tuple(Breach(kind, tuple(it)) for kind, it in names.items()), fitting),
    )


def _outlook(facts: Facts) -> Outlook | None:
    ends = facts.mapped.ends
    weekly = facts.mapped.weekly
    remaining = sum(
        facts.backlog[key].cost
        for key in facts.selected
        if facts.backlog[key].state is not State.DONE
    )
    if not (ends and remaining):
        return None
    days = (ends - datetime.now(ZoneInfo(facts.proposal.settings.timezone)).date()).days + 1
    if days <= 0:
        return Outlook(ends, True, None)
    weeks = max(Decimal(days) / 7, Decimal(1))
    try:
        # A forecast is for a week at least, so the last days are asked for a week's work at the
        # pace that they need.
        chance = forecast(weekly, weeks).chance(remaining * 7 * weeks / days)
    except BacklogError:
        return Outlook(ends, False, None)
    return Outlook(ends, False, next(step for step in CHANCES if 100 * chance >= step))
