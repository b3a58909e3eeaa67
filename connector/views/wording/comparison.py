"""What another plan would change."""

from decimal import Decimal

from connector.base.redaction import redact
from connector.base.text import counted, excerpt, figure, units
from connector.markup.document import Key, Line, Quote, Span, TableBlock, Words, series
from connector.views.facts.comparison import Comparison, Moved, Shift
from connector.views.facts.model import Own
from connector.views.wording.names import cost_cell, cost_header, shown_name
from planner import Unit
from planner.model.words import spoken

_MOVES_SHOWN = 15


def moves_table(found: Comparison, unit: Unit, first: str = "") -> TableBlock:
    """The issue whose key is `first` leads its group."""
    rows: list[tuple[Span, ...]] = []
    for verb, moved in (("enters", found.enters), ("leaves", found.leaves)):
        rows += [
            _row(verb, it)
            for it in sorted(moved, key=lambda it: it.issue.key != first)[:_MOVES_SHOWN]
        ]
        if len(moved) > _MOVES_SHOWN:
            rows.append((verb, "", counted(len(moved) - _MOVES_SHOWN, "more issue"), "", ""))
    return TableBlock(("Change", "Issue", "Title", cost_header(unit), "Business value"), rows)


def _row(verb: str, moved: Moved) -> tuple[Span, ...]:
    title = excerpt(redact(moved.issue.title), 70)
    assumed = bool(moved.assumed and moved.assumed.value)
    cost = _cell(moved.cost, assumed=assumed)
    wealth = _cell(moved.wealth, assumed=False)
    return verb, Key(moved.issue.key), Quote(title) if title else "", cost, wealth


def _cell(number: Own[Decimal] | None, *, assumed: bool) -> Span:
    return Words(cost_cell(number.value, assumed=assumed)) if number else "restricted"


def shifts_line(found: Comparison, unit: Unit) -> Line:
    shifts = [_shift(shift, unit) for shift in (found.wealth, *found.others) if shift and shift.by]
    line: Line = ["That takes ", *series(shifts), "."] if shifts else []
    if found.wealth and len(found.others) == found.changes:
        return line or ["The cost, the business value and the human values all stay the same."]
    return [*line, " " * bool(line), "Totals that would tell of a restricted issue are not given."]


def _shift(shift: Shift, unit: Unit) -> Line:
    name = shown_name(spoken(shift.value)) if shift.value else units(unit)
    if not shift.before:
        return [name, f" {'up' if shift.by > 0 else 'down'} by {figure(abs(shift.by))}"]
    return [
        name,
        " ",
        Words(f"from {figure(shift.before.amount)} to {figure(shift.before.amount + shift.by)}"),
    ]
