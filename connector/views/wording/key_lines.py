"""The lines that follow the verdict: what is in the plan, and how sure its figures are."""

from decimal import Decimal

from connector.base.text import counted, figure, units, work
from connector.markup.document import Line, series
from connector.views.facts.limits import CHANCES
from connector.views.facts.overview import Overview
from connector.views.wording.groups import by_epic, grouped, size_of
from connector.views.wording.names import issue, priority_name, shown_name, version_name
from connector.views.wording.shipping import shipping_lines
from planner import Unit

_EPICS_IN_A_LINE = 3
_TEAMS_PER_ITEM = 5


def key_lines(overview: Overview, most: int) -> list[Line]:
    """The lines in reading order. One that has nothing to say is empty."""
    return [
        *shipping_lines(overview.shipping),
        _promises(overview),
        _under_way(overview),
        _priorities(overview, most),
        _epics(overview),
        _assumed(overview),
        _outlook(overview),
        _loads(overview, most),
        _limiting_team(overview),
    ]


def _promises(overview: Overview) -> Line:
    if not overview.version:
        return []
    start: Line = ["Release ", version_name(overview.version), ": "]
    rows = [row for row in overview.rows if row.version and not row.issue.parked]
    if not rows:
        return ["This is for release ", version_name(overview.version), "."]
    held = sum(row.planned for row in rows)
    return [*start, f"the plan holds {held} of {counted(len(rows), 'promised issue')}."]


def _under_way(overview: Overview) -> Line:
    rows = [row for row in overview.planned if row.started]
    if not any(row.committed for row in rows):
        return []
    return [f"Under way already, and so kept: {size_of(rows, overview)}{_aside(overview)}."]


def _aside(overview: Overview) -> str:
    if len(overview.planned) < overview.verdict.issues:
        return ", restricted issues aside"
    return ""


def _priorities(overview: Overview, most: int) -> Line:
    unparked = (row for row in overview.rows if not row.issue.parked)
    levels = list(grouped(unparked, lambda row: row.priority).values())
    counts = [sum(row.planned for row in rows) for rows in levels]
    if len(levels) < 2 or overview.empty or not any(counts):
        return []
    tallies: list[Line] = []
    for rows, count in zip(levels, counts, strict=True):
        name = priority_name(rows[0]) if rows[0].priority else "with none"
        tallies.append([f"{count} of {len(rows)} ", name])
    taken = 1 + max(place for place, count in enumerate(counts) if count)
    below = levels[taken:]
    if len(below) > 1:
        tallies[taken:] = [[f"none of the {sum(map(len, below))} below that"]]
    return ["In, by priority: ", *series(tallies, most), "."]


def _epics(overview: Overview) -> Line:
    groups = by_epic(overview)
    sizes = [(epic, len(rows)) for epic, rows in groups.items() if epic]
    if not sizes:
        return []
    sizes.sort(key=lambda pair: -pair[1])
    tallies = [[f"{size} from ", *issue(epic)] for epic, size in sizes]
    rest = [size for _, size in sizes[_EPICS_IN_A_LINE:]]
    if len(rest) > 1:
        tallies[_EPICS_IN_A_LINE:] = [[f"{sum(rest)} from {len(rest)} other epics"]]
    if None in groups:
        tallies.append([f"{len(groups[None])} with no epic"])
    return ["In, by epic: ", *series(tallies), "."]


def _assumed(overview: Overview) -> Line:
    verdict = overview.verdict
    if verdict.unit is Unit.ISSUES:
        return ["Issues are counted, whatever their size."]
    if not (overview.assumes and overview.planned):
        return []
    count = sum(row.assumed for row in overview.planned)
    if not count:
        return []
    lacking = f"{counted(count, 'issue')} with no estimate{_aside(overview)}"
    amount = sum(overview.assumed.costs.values(), Decimal(0)) if overview.assumed else 0
    if not (amount and verdict.budget):
        return [f"The cost is assumed for {lacking}."]
    share = f"{round(100 * amount / verdict.budget)}% of the budget"
    return [f"Assumed costs: {work(amount, verdict.unit)} ({share}), for {lacking}."]


def _outlook(overview: Overview) -> Line:
    outlook = overview.outlook
    if not outlook:
        return []
    day = f"{outlook.ends.day} {outlook.ends:%B %Y}"
    if outlook.passed:
        return [f"The end date, {day}, has passed, and work remains."]
    if outlook.chance is None:
        return [f"The release ends on {day}. Too little finished work is on record for a forecast."]
    chance = _chance_range(outlook.chance)
    return [f"The chance that the remaining work is finished by {day} is {chance}."]


def _chance_range(step: int) -> str:
    if step == CHANCES[0]:
        return f"{step}% or more"
    above = CHANCES[CHANCES.index(step) - 1]
    if step:
        return f"{step}% to {above}%"
    return f"under {above}%"


def _loads(overview: Overview, most: int) -> Line:
    if not overview.loads:
        return []
    loads: list[Line] = []
    for load in overview.loads:
        used = figure(load.work.amount) if load.work else "a restricted share"
        loads.append([shown_name(load.team), f" {used} of {figure(load.capacity)}"])
    unit = units(overview.verdict.unit)
    line = [f"Team loads, in {unit}: ", *series(loads, most * _TEAMS_PER_ITEM), "."]
    planned, in_all = overview.without_team
    if in_all:
        count = counted(in_all, "issue")
        line.append(f" Of no listed team: {count}, {planned or 'none'} of them in the plan.")
    return line


def _limiting_team(overview: Overview) -> Line:
    limit = overview.limiting_team
    if not limit:
        return []
    gain = "more business value"
    if limit.gain:
        about = "" if limit.proven else "about "
        gain = f"{about}{figure(limit.gain.value)} {gain}"
    more = f"{figure(limit.more)} more {units(overview.verdict.unit)}"
    return [shown_name(limit.team), f" limits the release: {more} there would earn {gain}."]
