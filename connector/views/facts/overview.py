"""All the facts of a plan's first screen."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from connector.scoring import Suggestion
from connector.tickets.memory import Movement
from connector.views.facts import limits
from connector.views.facts.blind_spots import BlindSpots, blind_spots_of
from connector.views.facts.harms import Loss, losses_of
from connector.views.facts.issues import Missed, Row, Wanted, missed_of, rows_of, wanted_of
from connector.views.facts.model import Itemised, Keys, Own, Ref, Refs, Unposted
from connector.views.facts.plan import Facts
from connector.views.facts.releases import Ahead, ahead_of
from connector.views.facts.shell import PLAIN_CALL, Shell
from connector.views.facts.shipping import Shipping, shipping_of
from connector.views.facts.totals import Price, ValueRow, Verdict, price_of, values_of, verdict_of
from planner import WEALTH

_NO_MOVEMENT = Movement()


class Overview(NamedTuple):
    """What the terminal, the summary and the report say of a plan.

    The figures stand in the order in which they are kept when not all may be told.
    """

    project: str
    version: str
    verdict: Verdict
    assumed: Itemised | None
    shortfalls: tuple[limits.Shortfall, ...]
    loads: tuple[limits.Load, ...]
    limiting_team: limits.LimitingTeam | None
    costs: Itemised | None
    rows: tuple[Row, ...]
    proposed: Refs  # restricted ones too, unlike `rows`
    earnings: Own[tuple[tuple[str, Decimal], ...]] | None  # each planned issue's business value
    out: int  # issues that are left out, restricted ones too
    wanted: tuple[Wanted, ...]
    is_labelled: bool  # the tracker has this very proposal
    unmet: int  # committed issues that are left out, restricted ones too
    assumes: bool  # there is a default cost
    without_team: tuple[int, int]  # planned issues, and all open or planned ones
    nothing_scored: bool
    empty: limits.Empty | None
    outlook: limits.Outlook | None
    values: tuple[ValueRow, ...]
    price: Price | None
    entered: tuple[Refs, int]  # at the last change: the first few, and how many in all
    left: tuple[Refs, int]
    losses: tuple[Loss, ...]
    loss_count: int  # withheld ones included
    near_misses: tuple[Missed, ...]
    waiting: tuple[tuple[Ref, Refs], ...]  # each issue with its blockers
    blind_spots: BlindSpots
    ahead: Ahead
    shipping: Shipping
    shell: Unposted[Shell] | None

    @property
    def planned(self) -> list[Row]:
        """The rows of the issues in the plan."""
        return [row for row in self.rows if row.planned]

    @property
    def is_accepted(self) -> bool:
        """Whether all the planned issues are in the planned version."""
        return bool(self.version) and all(row.version == self.version for row in self.planned)

    @property
    def left_out(self) -> list[Row]:
        """The rows of the other issues."""
        return [row for row in self.rows if not row.planned]


def overview_of(
    facts: Facts,
    suggestions: Sequence[Suggestion] = (),
    movement: Movement = _NO_MOVEMENT,
    *,
    shell: Shell = PLAIN_CALL,
) -> Overview:
    """The facts of the first screen, unfiltered."""
    mapped = facts.mapped
    backlog = facts.backlog
    plan = facts.plan
    rows = rows_of(facts)
    losses = losses_of(facts)
    teams = backlog.capacities.keys()
    teamless = [row for row in rows if teams.isdisjoint(backlog[row.issue.key].team_costs)]
    assumed = facts.costs(key for key in plan.selected if key in mapped.assumed)
    median = _median_issue(facts) if assumed else ()
    unmet = [row for row in rows if row.committed and not row.planned]
    placed = [row for row in rows if row.why]
    is_labelled = all(backlog[row.issue.key].proposed == row.planned for row in placed)
    waiting = [(facts.ref(key), blockers) for key, blockers in facts.blockers.items()]
    return Overview(
        project=mapped.project or _only_project(facts, rows),
        version=mapped.version_name,
        verdict=verdict_of(facts),
        assumed=Itemised(assumed, median),
        shortfalls=limits.shortfalls_of(facts),
        loads=limits.loads_of(facts),
        limiting_team=limits.limiting_team_of(facts),
        costs=Itemised(facts.costs(plan.selected), median),
        rows=rows,
        proposed=facts.refs(plan.selected),
        earnings=_earnings(facts, median),
        out=sum(not row.planned for row in rows),
        wanted=wanted_of(facts, rows),
        is_labelled=is_labelled,
        unmet=len(unmet),
        assumes=mapped.default_cost is not None,
        without_team=(sum(row.planned for row in teamless), len(teamless)),
        nothing_scored=all(issue.values.keys() <= {WEALTH} for issue in backlog.issues),
        empty=limits.emptiness_of(facts),
        outlook=limits.outlook_of(facts),
        values=values_of(facts),
        price=price_of(facts),
        entered=(facts.refs(movement.entered), movement.entered_count),
        left=(facts.refs(movement.left), movement.left_count),
        losses=losses,
        loss_count=len(losses),
        near_misses=missed_of(facts),
        waiting=tuple(waiting),
        blind_spots=blind_spots_of(facts, suggestions),
        shell=Unposted(shell),
        ahead=ahead_of(facts, rows),
        shipping=shipping_of(facts),
    )


def _earnings(facts: Facts, median: Keys) -> Own[tuple[tuple[str, Decimal], ...]]:
    """Told one by one, they could be taken from the totals of this plan and of its rival."""
    plan = facts.plan
    rival = plan.wealth_only.selected if plan.wealth_only else ()
    summed = (*plan.selected, *rival)
    each = []
    for key in plan.selected:
        wealth = facts.backlog[key].values.get(WEALTH, Decimal(0))
        each.append((key, wealth))
    return Own(tuple(each), (*summed, *facts.wealth_givers(summed), *median))


def _only_project(facts: Facts, rows: Sequence[Row]) -> str:
    tickets = facts.mapped.tickets
    projects = {tickets[row.issue.key].project for row in rows if row.issue.key in tickets}
    if len(projects) == 1:
        return projects.pop()
    return ""


def _median_issue(facts: Facts) -> Keys:
    """The issue whose estimate became the default cost as the median, if only one has it."""
    mapped = facts.mapped
    if not isinstance(facts.proposal.settings.cost.default, str):
        return ()
    estimates = facts.costs(key for key in mapped.inside if key not in mapped.assumed)
    keys = tuple(key for key, cost in estimates.items() if cost == mapped.default_cost)
    if len(keys) == 1:
        return keys
    return ()
