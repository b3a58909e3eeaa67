"""What a lead should do next about this plan."""

from connector.base.text import figure, work
from connector.markup.document import Code, Line
from connector.views.facts.issues import KeepReason, Row
from connector.views.facts.limits import CHANCES, Lack, Shortfall
from connector.views.facts.overview import Overview
from connector.views.wording.groups import refs_of, size_of
from connector.views.wording.left_out import top_left_out
from connector.views.wording.names import keys, priority_name, shown_name
from planner import BreachKind, State


def next_steps(overview: Overview, *, by_comment: bool = False) -> list[Line]:
    """The steps in order of urgency. One that is not needed is empty.

    With `by_comment`, they are for a lead who has the commands in comments and no terminal.
    """
    explain = Code("valueplan: why KEY" if by_comment else "valueplan explain KEY")
    if overview.empty:
        return [_fill(overview.empty.lack, explain, has_finished=overview.verdict.issues > 0)]
    top = top_left_out(overview)
    crowded_out = next(filter(_lacks_room, top), None)
    check = "Pin any issue that must be in" if top else "Check the proposed issues"
    return [
        *(_make_room(shortfall, overview) for shortfall in overview.shortfalls),
        _clear_the_way(overview),
        _move_the_date(overview, by_comment=by_comment),
        _drop_stalled_work(overview, crowded_out),
        _estimate(overview),
        _score(overview, by_comment=by_comment),
        [*_tie(overview, crowded_out), f"{check}. ", explain, " says why one is in or out."],
    ]


def _lacks_room(row: Row) -> bool:
    if not row.why or row.why.too_big or row.held_back:
        return False
    return any(rule.kind is BreachKind.BUDGET for rule in row.why.broken)


def _make_room(shortfall: Shortfall, overview: Overview) -> Line:
    limit: Line = ["the budget"]
    if shortfall.team:
        limit = ["the capacity of ", shown_name(shortfall.team)]
    if not shortfall.wanted:
        start = "Promised and started work does not fit. Raise "
        return [start, *limit, ", or put some of that work off."]
    wanted = shortfall.wanted.amount
    over = work(wanted - shortfall.limit, overview.verdict.unit)
    return [
        f"Promised and started work is {over} over ",
        *limit,
        f". Raise it to {figure(wanted)}, or put off that much. To choose what stays, pin it.",
    ]


def _clear_the_way(overview: Overview) -> Line:
    if overview.shortfalls or not overview.unmet:
        return []
    harmful = refs_of(row for row in overview.left_out if row.committed and row.held_back)
    if not harmful:
        return ["Clear the way for the promised or started work that is out, or put it off."]
    return [
        "Decide on ",
        *keys(harmful, 5),
        ", promised or started but held back for a human value: ",
        "add work that makes up for the harm, ease that value's rule, or put the work off.",
    ]


def _move_the_date(overview: Overview, *, by_comment: bool) -> Line:
    outlook = overview.outlook
    if outlook and outlook.passed:
        return ["End the release, or move its date."]
    if not outlook or outlook.chance is None or outlook.chance >= CHANCES[1]:
        return []
    line: Line = ["Move the date or lower the budget."]
    if not by_comment:
        line += [" ", Code("valueplan forecast"), " says how much is likely."]
    return line


def _drop_stalled_work(overview: Overview, wanted: Row | None) -> Line:
    """Points at lesser work under way: many issues are marked as started and then forgotten."""
    if not wanted or overview.shortfalls:
        return []
    level = wanted.level or 0
    kept = [row for row in overview.planned if row.committed]
    started = [row for row in kept if row.keep_reason is KeepReason.STARTED]
    lesser = [row for row in started if row.level is None or row.level < level]
    if not lesser:
        return []
    return [
        f"Work under way of lower or no priority takes room: {size_of(lesser, overview)}. ",
        "Exclude any that has stalled, to let in more of ",
        priority_name(wanted),
        ".",
    ]


def _estimate(overview: Overview) -> Line:
    assumed = [
        it.issue for it in overview.planned if it.assumed and it.issue.state is not State.DONE
    ]
    if not assumed:
        return []
    return ["Estimate ", *keys(assumed, 5), ", for which the cost is assumed."]


def _score(overview: Overview, *, by_comment: bool) -> Line:
    if not overview.nothing_scored:
        return []
    why = "Nothing is scored for a human value, so the plan cannot see any harm. "
    if by_comment:
        return [why, "Score the proposed issues first."]
    return [why, Code("valueplan review"), " asks about the likeliest issues first."]


def _tie(overview: Overview, wanted: Row | None) -> Line:
    """Says what chose among equals, for which a proof of "the best plan" suggests a reason."""
    if not wanted or not overview.nothing_scored:
        return []
    free = (row for row in overview.rows if not (row.keep_reason or row.issue.parked))
    equals = [row for row in free if row.level == wanted.level]
    if not all(row.by_priority for row in equals) or not any(row.planned for row in equals):
        return []
    is_ranked = any(row.ranked for row in equals)
    so = "the backlog's order chose among them" if is_ranked else "others would do as well"
    return [
        "The ",
        priority_name(wanted),
        f" issues are all worth the same for their size, so {so}. ",
    ]


def _fill(lack: Lack, explain: Code, *, has_finished: bool) -> Line:
    """How to get something into an empty plan."""
    roll_over: Line = ["If the release is finished, run ", Code("valueplan rollover NAME")]
    match lack:
        case Lack.ISSUES if has_finished:
            return [*roll_over, " to start the next."]
        case Lack.ISSUES:
            return [
                "Check that the project, its filters or the file take in open issues other than"
                " epics and sub-tasks."
            ]
        case Lack.ESTIMATES:
            default: Line = ["give them a cost with ", Code("--default-cost N")]
            count: Line = ["count them: ", Code('unit = "issues"'), " under ", Code("[cost]")]
            flag: Line = [" (the flag ", Code("--unit issues"), ")."]
            return ["Estimate the issues, ", *default, ", or ", *count, *flag]
        case Lack.FREE_ISSUES:
            return [
                "Estimate the issues or their blockers, take off an exclusion, or plan a later"
                " version."
            ]
        case Lack.WORTH:
            return [
                "Give the issues a priority, or a business value such as ",
                Code("wealth:8"),
                ".",
            ]
        case Lack.ROOM if has_finished:
            return ["Raise the budget, or split an issue. ", *roll_over, "."]
        case Lack.ROOM:
            return ["Raise the budget, or split an issue."]
    return ["Ease a rule or raise the budget. ", explain, " says what keeps an issue out."]
