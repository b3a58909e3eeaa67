"""What a lead should do next about this plan."""

from dataclasses import replace
from datetime import date

from connector.base.text import counted, figure, work
from connector.markup.document import Code, Line
from connector.views.facts.issues import KeepReason, Row
from connector.views.facts.limits import CHANCES, Lack, Shortfall
from connector.views.facts.overview import Overview
from connector.views.facts.shell import Shell
from connector.views.wording.groups import harms_by_issue, refs_of, size_of
from connector.views.wording.names import key, keys, shown_name
from planner import State
from planner.analysis.placement import Reason

_KEYS_IN_A_STEP = 3


def next_steps(overview: Overview, *, by_comment: bool = False) -> list[Line]:
    """The steps in order of urgency. One that is not needed is empty.

    The readers of a post have no terminal. With `by_comment`, they give commands in comments.
    """
    shell = overview.shell.value if overview.shell else None
    if overview.empty:
        return [_fill(overview, overview.empty.lack, shell), _ask(overview, shell, by_comment)]
    return [
        *(_make_room(shortfall, overview) for shortfall in overview.shortfalls),
        _clear_the_way(overview),
        _move_the_date(overview, shell),
        _drop_stalled_work(overview),
        _decide(overview),
        _estimate(overview),
        _save_the_example(shell),
        _score(overview, shell),
        _ask(overview, shell, by_comment),
        _accept_by_comment(overview) if by_comment else _accept(overview, shell),
    ]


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
    unmet = [row for row in overview.left_out if row.committed]
    harmful = refs_of(row for row in unmet if row.held_back)
    if not harmful:
        named = keys(refs_of(unmet), _KEYS_IN_A_STEP) or ["the restricted work that is out"]
        return ["Unblock or put off ", *named, "."]
    return [
        "Decide on ",
        *keys(harmful, 5),
        ", promised or started but held back for a human value: ",
        "add work that makes up for the harm, ease that value's rule, or put the work off.",
    ]


def _move_the_date(overview: Overview, shell: Shell | None) -> Line:
    outlook = overview.outlook
    if outlook and outlook.passed:
        return ["End the release, or move its date."]
    if not outlook or outlook.chance is None or outlook.chance >= CHANCES[1]:
        return []
    line: Line = ["Move the date or lower the budget."]
    if shell:
        forecast = shell.plain_command("forecast", "--weeks", str(outlook.weeks))
        line += [" ", forecast, " says how much is likely."]
    return line


def _drop_stalled_work(overview: Overview) -> Line:
    """Points at lesser work under way: many issues are marked as started and then forgotten."""
    wanted = next(filter(_lacks_room, overview.left_out), None)
    if not (wanted and wanted.priority) or overview.shortfalls:
        return []
    level = wanted.level or 0
    kept = [row for row in overview.planned if row.committed]
    started = [row for row in kept if row.keep_reason is KeepReason.STARTED]
    lesser = [row for row in started if row.level is None or row.level < level]
    if not lesser:
        return []
    size = size_of(lesser, overview)
    return [f"Lesser work under way takes room: {size}. Exclude any that has stalled."]


def _lacks_room(row: Row) -> bool:
    if not row.why or row.why.too_big or row.committed:
        return False
    return row.reason in (Reason.NO_ROOM, Reason.TIE)


def _decide(overview: Overview) -> Line:
    harmful = [ref for ref in harms_by_issue(overview) if ref.state is State.OPEN]
    if not harmful:
        return []
    return ["Decide on the harm in ", *keys(harmful, _KEYS_IN_A_STEP), ": rework, keep or exclude."]


def _estimate(overview: Overview) -> Line:
    assumed = [row for row in overview.planned if row.assumed and row.why]
    unestimated = [row for row in overview.left_out if row.reason is Reason.UNESTIMATED]
    if not (assumed or unestimated):
        return []
    return ["Estimate ", *keys(refs_of(assumed + unestimated), _KEYS_IN_A_STEP), "."]


def _save_the_example(shell: Shell | None) -> Line:
    if not (shell and shell.first):
        return []
    return ["Save the example, for the commands below: ", Code(shell.first)]


def _score(overview: Overview, shell: Shell | None) -> Line:
    unscored = overview.verdict.unscored
    if not unscored:
        return []
    step = f"Score {counted(unscored, 'proposed issue')}"
    if shell:
        return [f"{step}, since unscored harm goes unseen: ", shell.command("review")]
    return [f"{step}."]


def _ask(overview: Overview, shell: Shell | None, by_comment: bool) -> Line:
    """Leads to the explanation of the left-out issue that matters most."""
    rows = (*(it.row for it in overview.wanted), *overview.left_out)
    wanted = next((row.issue for row in rows if row.issue.state is State.OPEN), None)
    if not wanted:
        return []
    if shell:
        return ["See what ", *key(wanted), " would take: ", shell.command("explain", wanted.key)]
    if by_comment:
        return ["Ask why: ", Code(f"valueplan: why {wanted.key}")]
    return []


def _accept(overview: Overview, shell: Shell | None) -> Line:
    if not shell:
        return []
    if shell.file:
        return ["When it looks right, put the proposed issues into your release."]
    if not (shell.synced or overview.is_labelled):
        return ["Write the proposal to the tracker: ", shell.command("sync")]
    if not overview.version:
        return ["To accept the proposal, first create a fix version or milestone, and plan for it."]
    if overview.is_accepted:
        return []
    return ["Accept the proposal: ", shell.plain_command("accept")]


def _accept_by_comment(overview: Overview) -> Line:
    accept = Code("valueplan: accept")
    if not overview.version:
        return ["Accept it with ", accept, " and the name of a fix version or milestone."]
    if overview.is_accepted:
        return []
    return ["Accept it: ", accept]


def _fill(overview: Overview, lack: Lack, shell: Shell | None) -> Line:
    """How to get something into an empty plan."""
    roll_over = _roll_over(overview, shell) if overview.verdict.issues else []
    match lack:
        case Lack.ISSUES:
            return roll_over or [
                "Check that the project, "
                "its filters or the file take in open issues other than epics and sub-tasks."
            ]
        case Lack.ESTIMATES if shell:
            counting = replace(shell, rules=(*shell.rules, "--unit", "issues"))
            return ["Estimate the issues, or count them: ", counting.command("plan")]
        case Lack.ESTIMATES:
            return ["Estimate the issues, or have them counted: ", Code('[cost] unit = "issues"')]
        case Lack.FREE_ISSUES:
            return [
                "Estimate the issues or their blockers, "
                "take off an exclusion, or plan a later version."
            ]
        case Lack.WORTH:
            example = Code("wealth:8")
            return ["Give the issues a priority, or a business value such as ", example, "."]
        case Lack.ROOM if roll_over:
            return ["Raise the budget, or split an issue. ", *roll_over]
        case Lack.ROOM:
            return ["Raise the budget, or split an issue."]
    return ["Ease a rule or raise the budget."]


def _roll_over(overview: Overview, shell: Shell | None) -> Line:
    start = "If the release is finished, "
    if overview.version:
        return [start, "release its version or close its milestone, which starts the next."]
    if shell and not shell.file:
        return [start, "start the next: ", shell.plain_command("rollover", f"{date.today():%Y-%m}")]
    return [start, "take the proposed label off its finished issues, which starts the next."]
