"""The records of all releases, for the terminal and the report."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from connector.base.text import counted, figure
from connector.markup.document import (
    Code,
    Content,
    Document,
    Line,
    Screen,
    Section,
    TableBlock,
    bullets,
    paragraphs,
    series,
)
from connector.tickets.records import Record, Waiver
from connector.views.screens.audit import debt_cell, floor_cell, total_cell
from connector.views.wording import audits as say
from connector.views.wording.names import number_cell, shown_name, version_name

_NONE_YET: Line = [
    "No release has a record yet. "
    "The bot posts one on the summary when the planned version is released, or at ",
    Code("valueplan rollover"),
    ".",
]
_VALUE_COLUMNS = {
    "Value": Content.NAMES,
    "Release": Content.NAMES,
    "Total": Content.NUMBERS,
    "Waived harm": Content.NUMBERS,
    "Floor": Content.NUMBERS,
    "Debt after": Content.NUMBERS,
}
_RELEASE_COLUMNS = {
    "Release": Content.NAMES,
    "Recorded": Content.NAMES,
    "Shipped": Content.NUMBERS,
    "Slipped": Content.NUMBERS,
    "Not reviewed": Content.NUMBERS,
    "Harms": Content.NUMBERS,
    "Verdict": Content.TEXT,
}


@dataclass(frozen=True)
class History:
    """The records that are believed, oldest first, and what stands after them."""

    records: tuple[Record, ...]
    urls: Mapping[str, str]  # of the records, by release
    debts: Mapping[str, Decimal]
    written_off: tuple[Waiver, ...]  # since the last record
    doubts: tuple[str, ...]  # a sentence for each record that is not believed

    @property
    def values(self) -> list[str]:
        """The values that any record speaks of."""
        return sorted({value for record in self.records for value in record.values})


def history_screen(history: History) -> Screen:
    """The open debt, a row for each release and value, and all waivers."""
    sections = [
        Section(_verdict(history), name="verdict"),
        Section(_releases(history), "Releases", "releases"),
        Section(_values(history), "Human values", "values"),
        Section(_waivers(history), "Waivers", "waivers"),
    ]
    return [section for section in sections if section.blocks]


def _verdict(history: History) -> Document:
    line = _NONE_YET
    if history.records:
        broken = sum(record.is_broken for record in history.records)
        count = counted(len(history.records), "release")
        line = [f"{count} on record; {broken or 'none'} broke a floor or a harm limit. "]
        owed = history.debts.items()
        debts: list[Line] = [[shown_name(value), f" {figure(debt)}"] for value, debt in owed]
        line += ["Open debt: ", *series(debts, 60), "."] if debts else ["No debt is open."]
    doubted: Line = []
    if history.doubts:
        doubted = [f"Not believed, and left out: {counted(len(history.doubts), 'record')}."]
    return paragraphs(line, doubted)


def _releases(history: History) -> Document:
    rows: list[list[Line]] = []
    for record in history.records:
        lost = record.shortened
        counts = (
            record.size,
            len(record.slipped) + lost.get("slipped", 0),
            len(record.unreviewed) + lost.get("unreviewed", 0),
            len(record.harms) + lost.get("harms", 0) + record.withheld_harms,
        )
        name: Line = [version_name(record.release)]
        rows.append([name, [str(record.ended)], *map(number_cell, counts), [_outcome(record)]])
    return [TableBlock.of_rows(_RELEASE_COLUMNS, rows)] if rows else []


def _outcome(record: Record) -> str:
    if record.is_broken:
        return "failed"
    if record.is_blind:
        return "nothing scored"
    if record.is_withheld:
        return "withheld"
    return "passed, as far as reviewed" if record.unreviewed else "passed"


def _values(history: History) -> Document:
    rows: list[list[Line]] = []
    for value in history.values:
        name: Line = [shown_name(value)]
        for record in history.records:
            if standing := record.values.get(value):
                figures = [total_cell(standing), number_cell(standing.waived)]
                figures += [floor_cell(standing), debt_cell(standing)]
                rows.append([name, [version_name(record.release)], *figures])
                name = []
    return [TableBlock.of_rows(_VALUE_COLUMNS, rows)] if rows else []


def _waivers(history: History) -> Document:
    lines: list[Line] = []
    for record in history.records:
        waived = [say.harm_line(harm, record) for harm in record.harms if harm.waiver]
        for line in (*map(say.write_off_line, record.written_off), *waived):
            lines.append([version_name(record.release), ": ", *line])
    return bullets([*lines, *map(say.write_off_line, history.written_off)])
