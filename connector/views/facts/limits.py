"""What limits the release: the budget, the teams and the end date, and why a plan is empty."""

from datetime import date, datetime
from decimal import Decimal
from enum import Enum, auto
from math import ceil
from typing import NamedTuple
from zoneinfo import ZoneInfo

from connector.views.facts.issues import obstacles_of
from connector.views.facts.model import BrokenRule, Keys, Own, Work
from connector.views.facts.plan import Facts
from planner import WEALTH, BacklogError, BreachKind, State, forecast

# In per cent. The steps are wide, so that the passing days seldom rewrite the summary.
CHANCES = (85, 50, 15, 0)
_TRIED_FOR_AN_EMPTY_PLAN = 100


class Lack(Enum):
    """What a backlog lacks, so that its plan is empty."""

    ISSUES = auto()
    ESTIMATES = auto()
    FREE_ISSUES = auto()
    WORTH = auto()
    ROOM = auto()
    OTHER = auto()


class Empty(NamedTuple):
    """Why the plan has no open issue."""

    lack: Lack
    smallest: Own[Decimal] | None = None  # the least that an issue worth taking costs
    rules: Own[tuple[BrokenRule, ...]] | None = None


class Outlook(NamedTuple):
    """Whether the plan can be finished by the release's end."""

    ends: date
    passed: bool
    chance: int | None  # the step of CHANCES that it reaches; None if there is too little history
    weeks: int = 0  # that are left, rounded up


class Shortfall(NamedTuple):
    """A limit that finished, pinned and committed work exceeds, with its prerequisites."""

    team: str  # empty for the budget
    limit: Decimal
    wanted: Work | None


class Load(NamedTuple):
    """How much of a team's capacity the plan takes."""

    team: str
    capacity: Decimal
    work: Work | None


class LimitingTeam(NamedTuple):
    """The team in which `more` capacity would earn most."""

    team: str
    more: Decimal
    gain: Own[Decimal] | None
    proven: bool


def shortfalls_of(facts: Facts) -> tuple[Shortfall, ...]:
    """The limits for want of which a commitment is left out."""
    plan = facts.plan
    wanted = [it.issue for it in plan.unmet_commitments if not it.blockers and not it.values]
    if not wanted:
        return ()
    planned = (facts.backlog[key] for key in plan.selected)
    wanted += [issue.key for issue in planned if issue.state is not State.OPEN or issue.committed]
    wanted = facts.with_prerequisites(wanted)
    shortfalls = []
    for team, limit in [(None, plan.budget), *facts.backlog.capacities.items()]:
        work = Work.of(facts.costs(wanted, team))
        if work.amount > limit:
            shortfalls.append(Shortfall(team or "", limit, work))
    return tuple(shortfalls)


def loads_of(facts: Facts) -> tuple[Load, ...]:
    """Each team's load."""
    loads = []
    for name, team in facts.plan.teams.items():
        costs = facts.costs(facts.plan.selected, name)
        loads.append(Load(name, team.capacity, Work.of(costs)))
    return tuple(loads)


def limiting_team_of(facts: Facts) -> LimitingTeam | None:
    """The proposal's bottleneck, if one was found."""
    found = facts.proposal.bottleneck
    if not found:
        return None
    owners = [*found.enters, *found.leaves]
    for key in facts.selected:
        if any(link.value == WEALTH for link in facts.backlog[key].influences):
            owners.append(key)
    gain = Own(found.gain, (*owners, *facts.wealth_givers(owners)))
    return LimitingTeam(found.team, found.more, gain, found.proven)


def outlook_of(facts: Facts) -> Outlook | None:
    """The chance of finishing in time, if the release has an end and work remains."""
    ends = facts.mapped.ends
    planned = (facts.backlog[key] for key in facts.selected)
    remaining = sum(issue.cost for issue in planned if issue.state is not State.DONE)
    if not (ends and remaining):
        return None
    today = datetime.now(ZoneInfo(facts.proposal.settings.timezone)).date()
    days = (ends - today).days + 1
    if days <= 0:
        return Outlook(ends, passed=True, chance=None)
    # A forecast is for a week at least, so the last days are asked for a week's work at the pace
    # that they need.
    weeks = max(Decimal(days) / 7, Decimal(1))
    try:
        chance = forecast(facts.mapped.weekly, weeks).chance(remaining * 7 * weeks / days)
    except BacklogError:
        return Outlook(ends, passed=False, chance=None)
    step = next(step for step in CHANCES if 100 * chance >= step)
    return Outlook(ends, passed=False, chance=step, weeks=ceil(weeks))


def emptiness_of(facts: Facts) -> Empty | None:
    """Why the plan has no open issue, or None if it has one or does not exist."""
    backlog = facts.backlog
    plan = facts.plan
    has_open_issue = any(backlog[key].state is not State.DONE for key in plan.selected)
    if has_open_issue or not plan.exists:
        return None
    inside = (backlog[key] for key in facts.mapped.inside)
    issues = [issue for issue in inside if issue.state in (State.OPEN, State.EXCLUDED)]
    if not issues:
        return Empty(Lack.ISSUES)
    if len(issues) == len(facts.mapped.unestimated):
        return Empty(Lack.ESTIMATES)
    free = [it for it in issues if it.state is State.OPEN and it.key not in facts.blockers]
    if not free:
        return Empty(Lack.FREE_ISSUES)
    worthy = [issue for issue in free if issue.values.get(WEALTH, 0) > 0 or issue.committed]
    if not worthy:
        return Empty(Lack.WORTH)
    room = max(plan.budget - (plan.cost or 0), Decimal(0))
    fitting = tuple(issue.key for issue in worthy if issue.cost <= room)
    if not fitting:
        smallest = min(worthy, key=lambda issue: issue.cost)
        return Empty(Lack.ROOM, smallest=Own(smallest.cost, (smallest.key,)))
    tried = fitting[:_TRIED_FOR_AN_EMPTY_PLAN]
    return Empty(Lack.OTHER, rules=Own(_rules_against(facts, tried), tried))


def _rules_against(facts: Facts, keys: Keys) -> tuple[BrokenRule, ...]:
    names: dict[BreachKind, dict[str, None]] = {}
    for key in keys:
        for rule in obstacles_of(facts, key).broken:
            names.setdefault(rule.kind, {}).update(dict.fromkeys(rule.values))
    return tuple(BrokenRule(kind, tuple(values)) for kind, values in names.items())
