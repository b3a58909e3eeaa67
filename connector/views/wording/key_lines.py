"""The figures that follow the verdict: what is in the plan, and how sure it is."""

from decimal import Decimal

from connector.base.text import counted, figure, units, work
from connector.markup.document import Entry, Line, series
from connector.views.facts.limits import CHANCES
from connector.views.facts.overview import Overview
from connector.views.wording.groups import by_epic, grouped, size_of
from connector.views.wording.names import day, issue, priority_name, shown_name, version_name
from planner import Unit

_EPICS_IN_A_LINE = 3
_TEAMS_PER_ITEM = 5


def key_figures(overview: Overview, most: int) -> list[Entry | None]:
    """The entries in reading order, with None for one that has nothing to say."""
    return [
        _promises(overview),
        _under_way(overview),
        _priorities(overview, most),
        _epics(overview),
        _assumed(overview),
        _outlook(overview),
        _loads(overview, most),
        _limiting_team(overview),
    ]


def _promises(overview: Overview) -> Entry | None:
    if not overview.version:
        return None
    name = version_name(overview.version)
    rows = [row for row in overview.rows if row.version and not row.issue.parked]
    if not rows:
        return ["Release"], [name]
    held = sum(row.planned for row in rows)
    return ["Release ", name], [f"the plan holds {held} of {counted(len(rows), 'promised issue')}"]


def _under_way(overview: Overview) -> Entry | None:
    rows = [row for row in overview.planned if row.started]
    if not any(row.committed for row in rows):
        return None
    return ["Under way already, and so kept"], [f"{size_of(rows, overview)}{_aside(overview)}"]


def _aside(overview: Overview) -> str:
    if len(overview.planned) < overview.verdict.issues:
        return ", restricted issues aside"
    return ""


def _priorities(overview: Overview, most: int) -> Entry | None:
    unparked = (row for row in overview.rows if not row.issue.parked)
    levels = list(grouped(unparked, lambda row: row.priority).values())
    counts = [sum(row.planned for row in rows) for rows in levels]
    if len(levels) < 2 or overview.empty or not any(counts):
        return None
    tallies: list[Line] = []
    for rows, count in zip(levels, counts, strict=True):
        name = priority_name(rows[0]) if rows[0].priority else "with none"
        tallies.append([f"{count} of {len(rows)} ", name])
    taken = 1 + max(place for place, count in enumerate(counts) if count)
    below = levels[taken:]
    if len(below) > 1:
        tallies[taken:] = [[f"none of the {sum(map(len, below))} below that"]]
    return ["In, by priority"], series(tallies, most + 1)


def _epics(overview: Overview) -> Entry | None:
    groups = by_epic(overview)
    sizes = [(epic, len(rows)) for epic, rows in groups.items() if epic]
    if not sizes:
        return None
    sizes.sort(key=lambda pair: -pair[1])
    tallies = [[f"{size} from ", *issue(epic)] for epic, size in sizes]
    rest = [size for _, size in sizes[_EPICS_IN_A_LINE:]]
    if len(rest) > 1:
        tallies[_EPICS_IN_A_LINE:] = [[f"{sum(rest)} from {len(rest)} other epics"]]
    if None in groups:
        tallies.append([f"{len(groups[None])} with no epic"])
    return ["In, by epic"], series(tallies)


def _assumed(overview: Overview) -> Entry | None:
    verdict = overview.verdict
    if verdict.unit is Unit.ISSUES:
        return ["Issues are counted"], ["their size plays no part"]
    if not (overview.assumes and overview.planned):
        return None
    count = sum(row.assumed for row in overview.planned)
    if not count:
        return None
    lacking = f"{counted(count, 'issue')} with no estimate{_aside(overview)}"
    amount = sum(overview.assumed.costs.values(), Decimal(0)) if overview.assumed else 0
    if not (amount and verdict.budget):
        return ["Assumed costs"], [f"for {lacking}"]
    share = f"{round(100 * amount / verdict.budget)}% of the budget"
    return ["Assumed costs"], [f"{work(amount, verdict.unit)} ({share}), for {lacking}"]


def _outlook(overview: Overview) -> Entry | None:
    outlook = overview.outlook
    if not outlook:
        return None
    ends = day(outlook.ends)
    if outlook.passed:
        return ["End date"], [f"{ends} has passed, and work remains"]
    if outlook.chance is None:
        return ["End date"], [f"{ends}. Too little finished work is on record for a forecast"]
    return [f"Chance of finishing by {ends}"], [_chance_range(outlook.chance)]


def _chance_range(step: int) -> str:
    if step == CHANCES[0]:
        return f"{step}% or more"
    above = CHANCES[CHANCES.index(step) - 1]
    if step:
        return f"{step}% to {above}%"
    return f"under {above}%"


def _loads(overview: Overview, most: int) -> Entry | None:
    if not overview.loads:
        return None
    loads: list[Line] = []
    for load in overview.loads:
        used = figure(load.work.amount) if load.work else "a restricted share"
        loads.append([shown_name(load.team), f" {used} of {figure(load.capacity)}"])
    unit = units(overview.verdict.unit)
    line = series(loads, most * _TEAMS_PER_ITEM)
    planned, in_all = overview.without_team
    if in_all:
        count = counted(in_all, "issue")
        line.append(f". Of no listed team: {count}, {planned or 'none'} of them in the plan")
    return [f"Team loads, in {unit}"], line


def _limiting_team(overview: Overview) -> Entry | None:
    limit = overview.limiting_team
    if not limit:
        return None
    gain = "more business value"
    if limit.gain:
        about = "" if limit.proven else "about "
        gain = f"{about}{figure(limit.gain.value)} {gain}"
    more = f"{figure(limit.more)} more {units(overview.verdict.unit)}"
    return [shown_name(limit.team), " limits the release"], [f"{more} there would earn {gain}"]
