"""An audit, for the terminal and the report, and as the record on the summary."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from connector.base.text import counted
from connector.markup.document import (
    Alert,
    Code,
    Column,
    Content,
    Document,
    Faint,
    Key,
    Line,
    Paragraph,
    Screen,
    Section,
    Strong,
    TableBlock,
    bullets,
    paragraphs,
    series,
)
from connector.tickets.records import Record, Standing
from connector.views.facts.blind_spots import WhereToLook
from connector.views.wording import audits as say
from connector.views.wording.names import number_cell, quoted, shown_name
from connector.views.wording.unseen import hint_lines

WITHHELD: Line = [Faint("withheld")]

_NOWHERE = WhereToLook((), ())
_SHORTENED = {
    "issues": "shipped issue",
    "harms": "lesser harm",
    "slipped": "slipped issue",
    "written_off": "write-off",
}


class Lengths(NamedTuple):
    """How long an audit's lists may be."""

    lines: int
    keys: int


def audit_screen(record: Record, lengths: Lengths, first: WhereToLook = _NOWHERE) -> Screen:
    """The verdict first, and then all that it rests on."""
    slipped = "Accepted, but not shipped" if record.accepted else "Planned, but not shipped"
    sections = [
        Section(verdict(record, lengths), name="verdict"),
        Section(_values(record), "Human values", "values"),
        Section(_harms(record, lengths), "Harms", "harms"),
        Section(_keys(record.slipped, record, lengths), slipped, "slipped"),
        Section(_unreviewed(record, lengths, first), "Not reviewed", "unreviewed"),
        Section(
            _keys(record.issues, replace(record, titles={}), lengths),
            "Shipped" if record.ended else "Issues",
            "in",
        ),
        Section(_left_out(record, lengths), name="left-out"),
    ]
    return [section for section in sections if section.blocks]


def verdict(record: Record, lengths: Lengths) -> Document:
    """Whether the release keeps the floors and harm limits, and if not, the smallest fix."""
    blocks = _heading(record)
    breaches = say.breach_lines(record)
    if breaches:
        verb = "broke" if record.ended else "breaks"
        count = f" {verb} {counted(len(breaches), 'rule')}:"
        blocks.append(Alert([Strong("Failed."), " ", *say.subject(record), count]))
        blocks += bullets(_capped(breaches, lengths.lines))
        blocks += paragraphs(say.fix_line(record) or _no_fix(record))
    if record.is_blind and record.size:
        nothing = f" has {counted(record.size, 'issue')}, and none is scored for a human value."
        unknown = " It may do harm all the same."
        line = [Strong("valueplan could see nothing."), " ", *say.subject(record), nothing, unknown]
        blocks.append(Paragraph(line))
    elif not breaches:
        blocks.append(Paragraph(_unbroken(record)))
    return blocks


def _heading(record: Record) -> Document:
    if not record.ended:
        return []
    line: Line = [Strong("Record"), f" of {say.day(record.ended)}. ", *say.subject(record)]
    line.append(f" shipped {counted(record.size, 'issue')}.")
    if accepted := record.accepted:
        who = [" by ", *quoted(accepted.by, 60)] if accepted.by else [" at the command line"]
        line += [" It was accepted", *who, f" on {say.day(accepted.on)}."]
    return [Paragraph(line)]


def _no_fix(record: Record) -> Line:
    if record.ended:
        return []
    return [
        "No fix was found by adding issues, or dropping unfinished and unpinned ones. "
        "Rework the harm, or waive it with a reason."
    ]


def _unbroken(record: Record) -> Line:
    subject = say.subject(record)
    if not record.size:
        return [*subject, " has no issues, so there is nothing to judge."]
    if record.is_withheld:
        return ["The verdict is withheld, since it rests on issues that not every reader may see."]
    if all(standing.floor is None for standing in record.values.values()):
        line = [*subject, " breaks no rule, but no value has a floor"]
    else:
        line = [*subject, " keeps every floor and harm limit"]
    if unreviewed := say.unreviewed_sentence(record):
        line.append(f", as far as can be seen: {unreviewed}")
    return [*line, "."]


def _values(record: Record) -> Document:
    shown = {value: it for value, it in record.values.items() if not _is_idle(it, record)}
    if not shown:
        return bullets(map(say.write_off_line, record.written_off))
    standings = shown.values()
    columns = [
        Column("Value", [[shown_name(value)] for value in shown]),
        Column("Total", list(map(total_cell, standings)), Content.NUMBERS),
        Column("Floor", list(map(floor_cell, standings)), Content.NUMBERS),
    ]
    if any(it.waived for it in standings):
        waived = [number_cell(it.waived) for it in standings]
        columns.append(Column("Waived harm", waived, Content.NUMBERS))
    if any(it.owed != 0 for it in standings):
        owed = [WITHHELD if it.owed is None else number_cell(it.owed) for it in standings]
        columns.append(Column("Debt before", owed, Content.NUMBERS))
    if any(it.debt != 0 for it in standings):
        columns.append(Column("Debt after", list(map(debt_cell, standings)), Content.NUMBERS))
    return [TableBlock(columns), *bullets(map(say.write_off_line, record.written_off))]


def _is_idle(standing: Standing, record: Record) -> bool:
    """Tell whether a row would show a total of 0 that only means that nobody has looked."""
    return record.is_blind and not standing.floor and standing.owed == 0


def total_cell(standing: Standing) -> Line:
    """A value's total in a table."""
    return WITHHELD if standing.is_partial else number_cell(standing.total)


def floor_cell(standing: Standing) -> Line:
    """A value's floor in a table."""
    return [Faint("none")] if standing.floor is None else number_cell(standing.floor)


def debt_cell(standing: Standing) -> Line:
    """The debt that a release leaves, in a table."""
    return WITHHELD if standing.debt is None else number_cell(standing.debt)


def _harms(record: Record, lengths: Lengths) -> Document:
    lines = _capped([say.harm_line(harm, record) for harm in record.harms], lengths.lines)
    if record.withheld_harms:
        count = counted(record.withheld_harms, "harm")
        lines.append([f"{count} by issues that not every reader here may see."])
    return bullets(lines)


def _unreviewed(record: Record, lengths: Lengths, first: WhereToLook) -> Document:
    if not record.unreviewed:
        return []
    blocks: Document = []
    if first.keys:
        named = series([Key(key)] for key in first.keys)
        blocks += [Paragraph(["Look first at ", *named, "."]), *bullets(hint_lines(first.hints))]
    others: list[Line] = [[Key(key)] for key in record.unreviewed if key not in first.keys]
    if others:
        opening = "Then at " if first.keys else ""
        blocks.append(Paragraph([opening, *series(others, lengths.keys), "."]))
    if not record.ended:
        how: Line = ["Score each with a label such as ", Code("privacy:-3"), " or "]
        how += [Code("values:none"), ", or run ", Code("valueplan review"), "."]
        blocks.append(Paragraph(how))
    return blocks


def _keys(keys: Sequence[str], record: Record, lengths: Lengths) -> Document:
    if not keys:
        return []
    named = (say.titled(key, record) for key in keys)
    return [Paragraph([*series(named, lengths.keys), "."])]


def _left_out(record: Record, lengths: Lengths) -> Document:
    """Says what has no room, and where to find it."""
    keys = (record.issues, record.slipped, record.unreviewed)
    longest = max(map(len, keys))
    is_cut = len(record.harms) > lengths.lines or longest > lengths.keys
    line: Line = []
    if is_cut and record.ended:  # as in a post, whose readers have no terminal
        line.append("The lists above are shortened. ")
    elif is_cut:
        line += ["The lists above are shortened; ", Code("--json"), " has more. "]
    lost = ((record.shortened.get(name), noun) for name, noun in _SHORTENED.items())
    counts: list[Line] = [[counted(count, noun)] for count, noun in lost if count]
    if counts:
        line += ["The record had no room for ", *series(counts), "; the totals count them all."]
    return paragraphs(line)


def _capped(lines: list[Line], most: int) -> list[Line]:
    if len(lines) <= most:
        return lines
    return [*lines[:most], [f"{len(lines) - most} more."]]
