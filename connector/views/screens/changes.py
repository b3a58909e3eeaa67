"""How one plan differs from another: after a command or a review, or if something were changed."""

from collections.abc import Sequence
from decimal import Decimal

from connector.base.text import counted, figure, fold, units
from connector.markup.document import (
    Code,
    Content,
    Document,
    Key,
    Line,
    Paragraph,
    Strong,
    TableBlock,
    Title,
    Words,
    paragraphs,
    series,
)
from connector.views.facts.comparison import Difference, Moved, PlanChange, Shift, WayIn
from connector.views.facts.harms import Loss
from connector.views.facts.model import Own
from connector.views.facts.totals import NoPlan, Verdict
from connector.views.screens.steering import command
from connector.views.wording import verdict as say
from connector.views.wording.names import (
    cost_header,
    key_line,
    more_or_less,
    number_cell,
    quoted,
    shown_name,
)
from planner import Unit, natural_key
from planner.model.words import spoken

CUT_SHORT = "The search ran out of time, so a better plan may exist."
_MOVES_SHOWN = 15


def after_command(difference: Difference) -> Document:
    """What a lead's commands did to the plan."""
    found = difference.found
    if isinstance(found, NoPlan):
        stuck = " Until that is mended, the proposed issues stay as they were."
        return [Paragraph([*say.no_plan_alert(found).line, stuck])]
    if not (found.enters or found.leaves):
        return paragraphs(["The proposed issues stay the same."])
    return [Paragraph([f"In the plan, {_moves(found, would=False)}."]), *_details(found)]


def what_if(supposing: Line, difference: Difference) -> Document:
    """What would happen. `supposing` opens the first sentence, as in "With a budget of 50"."""
    found = difference.found
    if isinstance(found, NoPlan):
        verdict = "there would be no plan" if found.proven else "no plan was found in time"
        return paragraphs([*supposing, ", ", Strong(verdict), ". ", *say.no_plan_cause(found)])
    if found.enters or found.leaves:
        moves = Strong(_moves(found, would=True))
        blocks = paragraphs([*supposing, ", ", moves, _price(found.wealth), "."]) + _details(found)
    else:
        same = Strong("the proposed issues would stay the same")
        blocks = paragraphs([*supposing, ", ", same, "."])
    if difference.cut_short:
        blocks.append(Paragraph([CUT_SHORT]))
    return blocks


def way_in(key: str, found: WayIn | None, summary: str) -> Document:
    """How to bring in a benefit that stays out. `summary` is its key, unless the text is there."""
    if not (found and found.floor):
        return paragraphs([Key(key), " stays out. To bring it in: ", command(f"pin {key}")])
    line = [*_floor_sentence(found, found.floor.amount), " To set it"]
    if summary:
        line += [", on ", Key(summary)]
    floor = command(f"floor {fold(found.value)} {figure(found.floor.amount)}")
    return paragraphs([*line, ": ", floor])


def way_in_after_review(found: WayIn, *, by_comment: bool) -> Document:
    """The floor that would bring in a benefit, as a flag and as a command or a setting."""
    assert found.floor
    value = fold(found.value)
    floor = figure(found.floor.amount)
    line = _floor_sentence(found, found.floor.amount)
    line += [" To try it: ", Code(f"--floor {value}={floor}"), "."]
    if by_comment:
        return paragraphs(
            [*line, " To set it, on the summary: ", command(f"floor {value} {floor}")]
        )
    table = Code(f"[values.{value}]")
    return paragraphs([*line, " To keep it: ", Code(f"floor = {floor}"), " under ", table, "."])


def _floor_sentence(found: WayIn, floor: Decimal) -> Line:
    start: Line = [Key(found.issue.key), " stays out. A floor of ", Words(figure(floor)), " for "]
    return [*start, shown_name(found.value), f" would bring it in{_price(found.wealth)}."]


def after_review(
    change: PlanChange | None, verdict: Verdict, losses: Sequence[Loss], *, steady: bool
) -> Document:
    """What a review's answers did to the plan.

    `change` is None if there was no plan before. `steady` says that there is an earlier proposal.
    """
    if verdict.no_plan:
        return [say.no_plan_alert(verdict.no_plan)]
    blocks = _review_moves(change, steady=steady)
    blocks.append(Paragraph(say.proposed_line(verdict)))
    if verdict.issues:
        blocks.append(Paragraph([say.reviewed_sentence(verdict)]))
    harming = {loss.issue for loss in losses if loss.own}
    harmful = sorted(harming, key=lambda ref: natural_key(ref.key))
    count = counted(len(harmful), "issue")
    return blocks + paragraphs(key_line(f"It holds {count} scored as harmful", harmful))


def _review_moves(change: PlanChange | None, *, steady: bool) -> Document:
    if not change:
        return [Title(["There is now a plan."])]
    if not (change.enters or change.leaves):
        return [Title(["The plan keeps the same issues."])]
    title = Title([f"The plan changes: {len(change.enters)} in, {len(change.leaves)} out."])
    blocks = [title, *_details(change)]
    if not steady:
        doubt = "so some of these may only be equally good swaps."
        blocks.append(Paragraph([f"No earlier proposal keeps the plan steady, {doubt}"]))
    return blocks


def _moves(change: PlanChange, *, would: bool) -> str:
    parts: list[str] = []
    for verb, count in {"enter": len(change.enters), "leave": len(change.leaves)}.items():
        if not count:
            continue
        subject = str(count) if parts else counted(count, "issue")
        if would:
            parts.append(f"{subject} would {verb}")
        elif count == 1:
            parts.append(f"{subject} {verb}s")
        else:
            parts.append(f"{subject} {verb}")
    return " and ".join(parts)


def _price(wealth: Shift | None) -> str:
    if not wealth:
        return ""
    if not wealth.by:
        return ", for the same business value"
    return f", for {more_or_less(wealth.by)} business value"


def _details(change: PlanChange) -> Document:
    given_up = key_line(" It gives up promised or started work", change.given_up)
    return [moves_table(change), Paragraph(shifts_line(change) + given_up)]


def moves_table(change: PlanChange, first: str = "") -> TableBlock:
    """The issues that enter and leave. That whose key is `first` leads its group."""
    rows: list[list[Line]] = []
    for verb, group in {"enters": change.enters, "leaves": change.leaves}.items():
        ordered = sorted(group, key=lambda moved: moved.issue.key != first)
        rows += [[[verb], *_cells(moved)] for moved in ordered[:_MOVES_SHOWN]]
        if rest := ordered[_MOVES_SHOWN:]:
            rows.append([[verb], [], [counted(len(rest), "more issue")], [], []])
    headers = {
        "Change": Content.NAMES,
        "Issue": Content.KEYS,
        "Title": Content.TEXT,
        cost_header(change.unit): Content.NUMBERS,
        "Business value": Content.NUMBERS,
    }
    return TableBlock.of_rows(headers, rows)


def _cells(moved: Moved) -> list[Line]:
    assumed = bool(moved.assumed and moved.assumed.value)
    title = quoted(moved.issue.title, 70)
    return [[Key(moved.issue.key)], title, _cell(moved.cost, assumed=assumed), _cell(moved.wealth)]


def _cell(number: Own[Decimal] | None, *, assumed: bool = False) -> Line:
    if number:
        return number_cell(number.value, assumed=assumed)
    return ["restricted"]


def shifts_line(change: PlanChange) -> Line:
    """How the totals change, as far as that may be told."""
    told = filter(None, (change.wealth, *change.others))
    shifts = [_shift(shift, change.unit) for shift in told if shift.by]
    line = ["That takes ", *series(shifts), "."] if shifts else []
    if change.wealth and len(change.others) == change.changes:
        return line or ["The cost, the business value and the human values all stay the same."]
    withheld = "Totals that would tell of a restricted issue are not given."
    if line:
        return [*line, " ", withheld]
    return [withheld]


def _shift(shift: Shift, unit: Unit) -> Line:
    name = shown_name(spoken(shift.value)) if shift.value else units(unit)
    if not shift.before:
        way = "up" if shift.by > 0 else "down"
        return [name, f" {way} by {figure(abs(shift.by))}"]
    before = shift.before.amount
    return [name, " ", Words(f"from {figure(before)} to {figure(before + shift.by)}")]
