"""The lines that follow the verdict, and what to do next."""

from collections.abc import Iterator
from decimal import Decimal

from connector.base.text import counted, figure, units, work
from connector.markup.document import Code, Line, series
from connector.views.facts.issues import KeepReason, Row
from connector.views.facts.model import Verdict
from connector.views.facts.overview import CHANCES, Empty, EmptyCause, Outlook, Overview, Shortfall
from connector.views.wording.issues import by_epic, grouped, priority_name, size_of, top_left_out
from connector.views.wording.names import issue, keys, rules, shown_name, version_name
from planner import BreachKind, State, Unit

_EPICS_IN_A_LINE = 3
_TEAMS_PER_ITEM = 5


def overview_lines(overview: Overview, most: int) -> list[Line]:
    lines = [
        _promises(overview),
        _under_way(overview),
        _priorities(overview, most),
        _epics(overview),
        _assumed(overview),
        _outlook(overview.outlook) if overview.outlook else [],
        *_teams(overview, most),
    ]
    return [line for line in lines if line]


def _promises(overview: Overview) -> Line:
    if not overview.version:
        return []
    rows = [row for row in overview.rows if row.version and not row.issue.parked]
    start: Line = ["Release ", version_name(overview.version), ": "]
    if not rows:
        return [*start, "no issue is promised for it yet."]
    return [
        *start,
        (
            f"the plan holds {sum(row.planned for row in rows)} of"
            f" {counted(len(rows), 'promised issue')}."
        ),
    ]


def _under_way(overview: Overview) -> Line:
    """It says why low priorities are in."""
    rows = [row for row in overview.rows if row.planned and row.started]
    if not any(row.committed for row in rows):
        return []
    return [
        f"Under way already, and so kept: {size_of(rows, overview)}{_restricted_aside(overview)}."
    ]


def _started(overview: Overview) -> list[Row]:
    return [
        row
        for row in overview.rows
        if row.planned and row.committed and row.keep_reason is KeepReason.STARTED
    ]


def _restricted_aside(overview: Overview) -> str:
    return ", restricted issues aside" * (
        sum(row.planned for row in overview.rows) < overview.verdict.issues
    )


def _priorities(overview: Overview, most: int) -> Line:
    levels = list(
        grouped(
            (row for row in overview.rows if not row.issue.parked), lambda row: row.priority
        ).values()
    )
    counts = [sum(row.planned for row in rows) for rows in levels]
    if len(levels) < 2 or overview.empty or not any(counts):
        return []
    tallies: list[Line] = [
        [f"{count} of {len(rows)} ", priority_name(rows[0]) if rows[0].priority else "with none"]
        for rows, count in zip(levels, counts, strict=True)
    ]
    last = max(place for place, count in enumerate(counts) if count)
    if len(below := levels[last + 1 :]) > 1:
        tallies[last + 1 :] = [[f"none of the {sum(map(len, below))} below that"]]
    return ["In, by priority: ", *series(tallies, most), "."]


def _epics(overview: Overview) -> Line:
    groups = sorted(by_epic(overview), key=lambda group: -len(group.rows))
    if not (
        named := [
            [f"{len(group.rows)} from ", *issue(group.epic)] for group in groups if group.epic
        ]
    ):
        return []
    if len(rest := [group for group in groups if group.epic][_EPICS_IN_A_LINE:]) > 1:
        named[_EPICS_IN_A_LINE:] = [
            [f"{sum(len(it.rows) for it in rest)} from {len(rest)} other epics"]
        ]
    named += [[f"{len(group.rows)} with no epic"] for group in groups if not group.epic]
    return ["In, by epic: ", *series(named), "."]


def assumed_work(overview: Overview) -> Decimal:
    return sum(overview.assumed.costs.values(), Decimal(0)) if overview.assumed else Decimal(0)


def _assumed(overview: Overview) -> Line:
    verdict = overview.verdict
    planned = [row for row in overview.rows if row.planned]
    if verdict.unit is Unit.ISSUES:
        return ["Issues are counted, whatever their size."]
    if not (overview.assumes and planned):
        return []
    aside = _restricted_aside(overview)
    if not (count := sum(row.assumed for row in planned)):
        return [f"No cost in the plan is assumed{aside}."]
    lacking = f"{counted(count, 'issue')} with no estimate{aside}"
    if not (amount := assumed_work(overview)) or not verdict.budget:
        return [f"The cost is assumed for {lacking}."]
    share = f"{round(100 * amount / verdict.budget)}% of the budget"
    return [f"Assumed costs: {work(amount, verdict.unit)} ({share}), for {lacking}."]


def _outlook(outlook: Outlook) -> Line:
    day = f"{outlook.ends.day} {outlook.ends:%B %Y}"
    if outlook.passed:
        return [f"The end date, {day}, has passed, and work remains."]
    if outlook.chance is None:
        return [f"The release ends on {day}. Too little finished work is on record for a forecast."]
    return [
        f"The chance that the remaining work is finished by {day} is {chance_step(outlook.chance)}."
    ]


def chance_step(step: int) -> str:
    if not (place := CHANCES.index(step)):
        return f"{step}% or more"
    return f"{step}% to {CHANCES[place - 1]}%" if step else f"under {CHANCES[place - 1]}%"


def _teams(overview: Overview, most: int) -> Iterator[Line]:
    if not overview.teams:
        return
    unit = overview.verdict.unit
    planned, in_all = overview.without_team
    loads: list[Line] = [
        [
            shown_name(team.name),
            (
                f" {figure(team.load.amount) if team.load else 'a restricted share'} of"
                f" {figure(team.capacity)}"
            ),
        ]
        for team in overview.teams
    ]
    line: Line = [f"Team loads, in {units(unit)}: ", *series(loads, most * _TEAMS_PER_ITEM), "."]
    if in_all:
        line.append(
            f" Of no listed team: {counted(in_all, 'issue')}, {planned or 'none'} of them in the"
            " plan."
        )
    yield line
    if not (limit := overview.limit):
        yield ["No team was found in which more capacity alone would earn more."]
        return
    gain = (
        f"{'' if limit.proven else 'about '}{figure(limit.gain.value)} more"
        if limit.gain
        else "more"
    )
    more = f"{figure(limit.more)} more {units(unit)}"
    yield [
        shown_name(limit.team),
        f" limits the release: {more} there would earn {gain} business value.",
    ]


def why_empty(empty: Empty, verdict: Verdict) -> Line:
    start = "Only finished work is in the plan: " if verdict.issues else "The plan is empty: "
    match empty.lack:
        case EmptyCause.ISSUES:
            return [f"{start}the backlog has no open issue."]
        case EmptyCause.ESTIMATES:
            return [f"{start}no open issue has an estimate in {units(verdict.unit)}."]
        case EmptyCause.FREE_ISSUES:
            return [
                f"{start}every open issue is excluded, parked or unestimated, or waits on one that"
                " cannot be planned."
            ]
        case EmptyCause.WORTH:
            return [f"{start}no issue that can be planned has a business value above 0."]
        case EmptyCause.ROOM:
            room = "what is left of the budget" if verdict.issues else "the budget"
            least = (
                f" The smallest takes {work(empty.smallest.value, verdict.unit)}."
                if empty.smallest
                else ""
            )
            return [f"{start}no open issue that is worth taking fits in {room}.{least}"]
    if empty.rules and empty.rules.value:
        return [
            f"{start}the issues that are small enough run into ",
            *rules(empty.rules.value),
            ".",
        ]
    return [f"{start}the search found no open issue that adds business value and keeps the rules."]


def next_steps(overview: Overview, *, by_comment: bool = False) -> list[Line]:
    """With `by_comment`, for a lead who has the commands in comments and no terminal."""
    explain = Code("valueplan: why KEY" if by_comment else "valueplan explain KEY")
    if overview.empty:
        return [_fill(overview.empty, overview.verdict, explain)]
    steps = [_make_room(it, overview) for it in overview.shortfalls]
    if overview.unmet and not steps:
        steps.append(_clear_the_way(overview))
    if (outlook := overview.outlook) and outlook.passed:
        steps.append(["End the release, or move its date."])
    elif outlook and outlook.chance is not None and outlook.chance < CHANCES[1]:
        likely = (
            () if by_comment else (" ", Code("valueplan forecast"), " says how much is likely.")
        )
        steps.append(["Move the date or lower the budget.", *likely])
    lacking_room = [row for row in top_left_out(overview) if _lacks_room(row)]
    if lacking_room and not overview.shortfalls:
        steps += _stalled_work(lacking_room[0], overview)
    if assumed := [
        it.issue
        for it in overview.rows
        if it.planned and it.assumed and it.issue.state is not State.DONE
    ]:
        steps.append(["Estimate ", *keys(assumed, 5), ", for which the cost is assumed."])
    if overview.nothing_scored:
        how = (
            ("Score the proposed issues first.",)
            if by_comment
            else (Code("valueplan review"), " asks about the likeliest issues first.")
        )
        steps.append(
            ["Nothing is scored for a human value, so the plan cannot see any harm. ", *how]
        )
    check: Line = [
        "Pin any issue that must be in"
        if any(top_left_out(overview))
        else "Check the proposed issues"
    ]
    tie = _tie(lacking_room[0], overview) if lacking_room and overview.nothing_scored else []
    return [*steps, [*tie, *check, ". ", explain, " says why one is in or out."]]


def _lacks_room(row: Row) -> bool:
    why = row.why
    return bool(
        why
        and not (why.too_big or row.held_back)
        and any(it.kind is BreachKind.BUDGET for it in why.breaches)
    )


def _clear_the_way(overview: Overview) -> Line:
    out = [row for row in overview.rows if row.committed and not row.planned]
    if not (harmful := [row.issue for row in out if row.held_back]):
        return ["Clear the way for the promised or started work that is out, or put it off."]
    line: Line = [
        "Decide on ",
        *keys(harmful, 5),
        ", promised or started but held back for a human value: ",
    ]
    return [
        *line,
        "add work that makes up for the harm, ease that value's rule, or put the work off.",
    ]


def _stalled_work(wanted: Row, overview: Overview) -> list[Line]:
    """Many backlogs have issues that were marked as started and then forgotten."""
    if not (
        rows := [
            row
            for row in _started(overview)
            if row.level is None or row.level < (wanted.level or 0)
        ]
    ):
        return []
    line: Line = [f"Work under way of lower or no priority takes room: {size_of(rows, overview)}. "]
    return [[*line, "Exclude any that has stalled, to let in more of ", priority_name(wanted), "."]]


def _tie(wanted: Row, overview: Overview) -> Line:
    """A proof of "the best plan" would otherwise suggest a reason for taking these and not those."""
    equals = [
        row
        for row in overview.rows
        if row.level == wanted.level and not (row.keep_reason or row.issue.parked)
    ]
    if not all(row.by_priority for row in equals) or not any(row.planned for row in equals):
        return []
    so = (
        "the backlog's order chose among them"
        if any(row.ranked for row in equals)
        else "others would do as well"
    )
    return [
        "The ",
        priority_name(wanted),
        f" issues are all worth the same for their size, so {so}. ",
    ]


def _make_room(short: Shortfall, overview: Overview) -> Line:
    unit = overview.verdict.unit
    limit: Line = ["the capacity of ", shown_name(short.team)] if short.team else ["the budget"]
    if not short.wanted:
        return [
            "Promised and started work does not fit. Raise ",
            *limit,
            ", or put some of that work off.",
        ]
    over = work(short.wanted.amount - short.limit, unit)
    line: Line = [
        f"Promised and started work is {over} over ",
        *limit,
        f". Raise it to {figure(short.wanted.amount)}",
    ]
    return [*line, ", or put off that much. To choose what stays, pin it."]


def _fill(empty: Empty, verdict: Verdict, explain: Code) -> Line:
    match empty.lack:
        case EmptyCause.ISSUES if verdict.issues:
            return [
                "If the release is finished, run ",
                Code("valueplan rollover NAME"),
                " to start the next.",
            ]
        case EmptyCause.ISSUES:
            return [
                "Check that the project, its filters or the file take in open issues other than"
                " epics and sub-tasks."
            ]
        case EmptyCause.ESTIMATES:
            counting = (
                Code('unit = "issues"'),
                " under ",
                Code("[cost]"),
                " (the flag ",
                Code("--unit issues"),
                ")",
            )
            return [
                "Estimate the issues, give them a cost with ",
                Code("--default-cost N"),
                ", or count them: ",
                *counting,
                ".",
            ]
        case EmptyCause.FREE_ISSUES:
            return [
                "Estimate the issues or their blockers, take off an exclusion, or plan a later"
                " version."
            ]
        case EmptyCause.WORTH:
            return [
                "Give the issues a priority, or a business value such as ",
                Code("wealth:8"),
                ".",
            ]
        case EmptyCause.ROOM:
            ending = (
                ("If the release is finished, run ", Code("valueplan rollover NAME"), ".")
                if verdict.issues
                else ()
            )
            return ["Raise the budget, or split an issue." + " " * bool(ending), *ending]
    return ["Ease a rule or raise the budget. ", explain, " says what keeps an issue out."]
