"""A trade-off as a table for the terminal."""

import shlex
from collections.abc import Iterator
from decimal import Decimal

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from connector.base.text import counted, figure, one_line, work
from connector.views.proposal import Proposal
from connector.views.terminal.tables import cell, new_table
from connector.views.wording.plan import no_plan_headline, rounded_up_percent
from planner import Frontier, Plan, Status, Unit, natural_key
from planner.analysis.frontier import Point

_KEYS_SHOWN = 3


def frontier_view(proposal: Proposal, frontier: Frontier) -> Iterator[RenderableType]:
    name = one_line(frontier.team or frontier.value)
    plan = frontier.plan
    unit = proposal.backlog.unit
    rule = (
        "budget"
        if frontier.is_budget
        else f"capacity for {name}"
        if frontier.team
        else f"floor for {name}"
    )
    is_floor = not (frontier.is_budget or frontier.team)
    if not frontier.points:
        yield from _nothing(frontier, rule)
        return
    yield Text(
        f"What {name} costs in business value" if is_floor else f"What each {rule} earns", "bold"
    )
    no_plan = no_plan_headline(plan.status is Status.INFEASIBLE)
    yield _plan_now(frontier, unit) if plan.exists else f"{no_plan} Another {rule} gives one."
    yield from ("", _table(frontier, unit), "")
    example = figure(frontier.points[-1].setting)
    if frontier.team:
        yield (
            f"To plan a row, give {name} that capacity in the settings or the file. All other rules"
            " stay."
        )
    else:
        flag = f"--floor {shlex.quote(f'{name}={example}')}" if is_floor else f"--budget {example}"
        yield (
            f"To plan a row, pass its {rule.split()[0]} to `valueplan plan`, as in {flag}. All"
            " other rules stay."
        )
    if is_floor and not any(frontier.value in issue.values for issue in proposal.backlog.issues):
        yield f"No issue has a score for {name}, so the plan cannot see what it would trade."
    if held := [issue for issue in proposal.backlog.issues if issue.is_held]:
        kind = "started" if all(issue.started for issue in held) else "promised or started"
        yield f"Plans that would give up {kind} work are not shown."
    yield from _certainty(frontier)


def _nothing(frontier: Frontier, rule: str) -> Iterator[RenderableType]:
    if frontier.timed_out:
        yield Text(no_plan_headline(proven=False), "bold red")
        yield "One may exist: give the search more time with --time-limit."
    else:
        said = (
            f"No plan exists, whatever the {rule}."
            if frontier.complete
            else f"No {rule} that was tried has a plan."
        )
        yield Text(said, "bold red")
        yield "Other rules stand in the way: `valueplan plan` names them."


def _plan_now(frontier: Frontier, unit: Unit) -> str:
    plan, earns = frontier.plan, f"business value {figure(frontier.plan.wealth or 0)}"
    if frontier.is_budget:
        return (
            f"The plan now: budget {figure(plan.budget)}, {work(plan.cost or Decimal(0), unit)}"
            f" used, {earns}."
        )
    if frontier.team:
        team = plan.teams[frontier.team]
        return (
            f"The plan now: capacity {figure(team.capacity)}, {work(team.load or Decimal(0), unit)}"
            f" used, {earns}."
        )
    value = plan.values[frontier.value]
    floor = "no floor" if value.floor is None else f"floor {figure(value.floor)}"
    return f"The plan now: {floor}, total {figure(value.total or 0)}, {earns}."


def _table(frontier: Frontier, unit: Unit) -> Table:
    plan = frontier.plan
    used = f">{unit.capitalize()} used"
    headers = (
        [">Budget", used]
        if frontier.is_budget
        else [">Capacity", used]
        if frontier.team
        else [">Floor", ">Total"]
    )
    headers += [
        ">Business value",
        *([">Gain", "Against the plan now"] if plan.exists else [">Issues"]),
    ]
    unproven = not all(point.proven for point in frontier.points)
    table = new_table(*headers, *([">Proven within"] if unproven else []), wrapped=(4,))
    for point in frontier.points:
        cells: list[RenderableType] = [
            figure(point.setting),
            figure(point.total),
            figure(point.wealth),
        ]
        if plan.wealth is None:
            cells.append(str(len(point.selected)))
        else:
            cells += [figure(point.wealth - plan.wealth, signed=True), cell(_changes(point, plan))]
        table.add_row(
            *cells,
            *([_within(point)] if unproven else []),
            style="bold" * (point.selected == plan.selected),
        )
    return table


def _changes(point: Point, plan: Plan) -> str:
    theirs = set(point.selected)
    ours = set(plan.selected)
    parts = [
        f"{verb} {_named(keys)}"
        for verb, keys in (("adds", theirs - ours), ("drops", ours - theirs))
        if keys
    ]
    return "; ".join(parts) or "the same"


def _named(keys: set[str]) -> str:
    return (
        ", ".join(sorted(keys, key=natural_key))
        if len(keys) <= _KEYS_SHOWN
        else counted(len(keys), "issue")
    )


def _within(point: Point) -> str:
    if point.proven:
        return "best"
    if point.bound - point.wealth >= abs(point.bound):
        return "unknown"
    return rounded_up_percent(float((point.bound - point.wealth) / abs(point.bound)))


def _certainty(frontier: Frontier) -> Iterator[str]:
    if frontier.timed_out:
        yield (
            "Not proven: the time limit cut the search short. Every row is a real plan, but better"
            " ones and further rows may exist, and `valueplan plan` may find another. Raise"
            " --time-limit."
        )
        return
    if frontier.proven:
        yield "Every row is proven to be the best plan for its setting."
    else:
        yield (
            "Not every row is proven to be the best plan for its setting; --gap 0 asks for a proof."
        )
    if not frontier.complete:
        yield "These rows are a sample of the possible plans; --rows asks for more."
