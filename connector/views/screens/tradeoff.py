"""A trade-off: the plans for different settings of one floor, one capacity or the budget."""

import shlex

from connector.base.text import counted, figure, one_line, work
from connector.markup.document import (
    Alert,
    Code,
    Column,
    Content,
    Document,
    Figure,
    Key,
    Line,
    Screen,
    Section,
    Stressed,
    Strong,
    TableBlock,
    Title,
    Words,
    joined,
    paragraphs,
)
from connector.views.facts.comparison import TradeOff
from connector.views.wording.names import number_cell
from connector.views.wording.verdict import no_plan_headline, rounded_up_percent
from planner import Frontier, Plan, Status, Unit, natural_key
from planner.analysis.frontier import Point

_KEYS_SHOWN = 3
_PLAN = Code("valueplan plan")


def tradeoff_screen(found: TradeOff) -> Screen:
    """The plan as it stands, the table of other plans, and how to get one of them."""
    frontier = found.frontier
    if not frontier.points:
        return [Section(_nothing(frontier))]
    title: Line = ["What each ", _rule(frontier), " earns"]
    if _setting(frontier) == "floor":
        title = ["What ", Words(frontier.value), " costs in business value"]
    closing = paragraphs(_how_to_plan(frontier), *_caveats(found), *_certainty(frontier))
    return [
        Section([Title(title), *paragraphs(_plan_now(found))]),
        Section([tradeoff_table(frontier, found.unit)]),
        Section(closing),
    ]


def _setting(frontier: Frontier) -> str:
    if frontier.is_budget:
        return "budget"
    if frontier.team:
        return "capacity"
    return "floor"


def _rule(frontier: Frontier) -> Words:
    if frontier.is_budget:
        return Words("budget")
    return Words(f"{_setting(frontier)} for {frontier.team or frontier.value}")


def _nothing(frontier: Frontier) -> Document:
    if frontier.timed_out:
        more_time = " One may exist: give the search more time with --time-limit."
        return [Alert([Strong(no_plan_headline(proven=False)), more_time])]
    rule = _rule(frontier).text
    headline = f"No {rule} that was tried has a plan."
    if frontier.complete:
        headline = f"No plan exists, whatever the {rule}."
    return [Alert([Stressed(headline), " Other rules stand in the way: ", _PLAN, " names them."])]


def _plan_now(found: TradeOff) -> Line:
    frontier = found.frontier
    plan = frontier.plan
    if not plan.exists:
        headline = no_plan_headline(plan.status is Status.INFEASIBLE)
        return [headline, " Another ", _rule(frontier), " gives one."]
    if frontier.is_budget:
        now = f"budget {figure(plan.budget)}, {work(plan.cost or 0, found.unit)} used"
    elif frontier.team:
        team = plan.teams[frontier.team]
        now = f"capacity {figure(team.capacity)}, {work(team.load or 0, found.unit)} used"
    else:
        value = plan.values[frontier.value]
        floor = "no floor" if value.floor is None else f"floor {figure(value.floor)}"
        now = f"{floor}, total {figure(value.total or 0)}"
    return [f"The plan now: {now}, business value {figure(plan.wealth or 0)}."]


def tradeoff_table(frontier: Frontier, unit: Unit) -> TableBlock:
    """A row for each plan: its setting, what it earns, and how it differs from the plan now."""
    plan = frontier.plan
    points = frontier.points
    setting = _setting(frontier)
    total = "Total" if setting == "floor" else f"{unit.capitalize()} used"
    numbers = {
        setting.capitalize(): [number_cell(point.setting) for point in points],
        total: [number_cell(point.total) for point in points],
        "Business value": [number_cell(point.wealth) for point in points],
    }
    if plan.wealth is None:
        numbers["Issues"] = [number_cell(len(point.selected)) for point in points]
    else:
        numbers["Gain"] = [[Figure(figure(it.wealth - plan.wealth, signed=True))] for it in points]
    columns = [Column(name, cells, Content.NUMBERS) for name, cells in numbers.items()]
    if plan.exists:
        changes = [_changes(point, plan) for point in points]
        columns.append(Column("Against the plan now", changes, Content.TEXT))
    if not all(point.proven for point in points):
        gaps: list[Line] = [[_within(point)] for point in points]
        columns.append(Column("Proven within", gaps, Content.NUMBERS))
    return TableBlock(columns)


def _changes(point: Point, plan: Plan) -> Line:
    adds = set(point.selected).difference(plan.selected)
    drops = set(plan.selected).difference(point.selected)
    moves = {"adds ": adds, "drops ": drops}
    parts = [[verb, *_named(keys)] for verb, keys in moves.items() if keys]
    return joined(parts, "; ") or [Strong("the same")]


def _named(keys: set[str]) -> Line:
    if len(keys) > _KEYS_SHOWN:
        return [counted(len(keys), "issue")]
    return joined(([Key(key)] for key in sorted(keys, key=natural_key)), ", ")


def _within(point: Point) -> str:
    if point.proven:
        return "best"
    short = point.bound - point.wealth
    if short >= abs(point.bound):
        return "unknown"
    return rounded_up_percent(float(short / abs(point.bound)))


def _how_to_plan(frontier: Frontier) -> Line:
    others = ". All other rules stay."
    if frontier.team:
        where = " that capacity in the settings or the file"
        return ["To plan a row, give ", Words(frontier.team), where, others]
    example = figure(frontier.points[-1].setting)
    if not frontier.is_budget:
        example = shlex.quote(f"{one_line(frontier.value)}={example}")
    setting = _setting(frontier)
    flag = Words(f"--{setting} {example}")
    return [f"To plan a row, pass its {setting} to ", _PLAN, ", as in ", flag, others]


def _caveats(found: TradeOff) -> list[Line]:
    lines: list[Line] = []
    if _setting(found.frontier) == "floor" and not found.is_scored:
        blind = ", so the plan cannot see what it would trade."
        lines.append(["No issue has a score for ", Words(found.frontier.value), blind])
    if found.keeps_promised:
        lines.append(["Plans that would give up promised or started work are not shown."])
    elif found.keeps_started:
        lines.append(["Plans that would give up started work are not shown."])
    return lines


def _certainty(frontier: Frontier) -> list[Line]:
    if frontier.timed_out:
        cut_short = (
            "Not proven: the time limit cut the search short. "
            "Every row is a real plan, but better ones and further rows may exist, and "
        )
        return [[cut_short, _PLAN, " may find another. Raise --time-limit."]]
    best = "is proven to be the best plan for its setting"
    lines: list[Line] = [[f"Not every row {best}; --gap 0 asks for a proof."]]
    if frontier.proven:
        lines = [[f"Every row {best}."]]
    if frontier.stalled:
        stalled = "The search for some rows stalled, so "
        lines.append([stalled, _PLAN, ", which searches longer, may find better plans for them."])
    if not frontier.complete:
        lines.append(["These rows are a sample of the possible plans; --rows asks for more."])
    return lines
