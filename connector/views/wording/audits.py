"""The sentences of an audit, and of a waiver wherever it is listed."""

from datetime import date
from decimal import Decimal

from connector.base.text import counted, figure
from connector.markup.document import Key, Line, Words, series
from connector.tickets.records import Record, RecordedHarm, Standing, Waiver
from connector.views.wording.names import quoted, shown_name, version_name

NO_REASON = "no reason given"
PRIVATE_REASON = "the reason is in a restricted comment"
LONGEST_REASON = 500


def day(when: date) -> str:
    """A date, as in "3 March 2027"."""
    return f"{when.day} {when:%B %Y}"


def amount(number: Decimal) -> Words:
    """A number within a sentence."""
    return Words(figure(number))


def subject(record: Record) -> Line:
    """What was judged, at the start of a sentence."""
    if record.ended or not record.is_finished:
        return ["Release ", version_name(record.release)] if record.release else ["The proposal"]
    if record.release:
        return ["The finished work of ", version_name(record.release)]
    return ["The finished work"]


def titled(key: str, record: Record) -> Line:
    """An issue by its key and, if the record has it, its title."""
    title = quoted(record.titles.get(key, ""), 80)
    return [Key(key), " (", *title, ")"] if title else [Key(key)]


def breach_lines(record: Record) -> list[Line]:
    """A line for each broken floor and harm limit."""
    short = ((value, it) for value, it in record.values.items() if it.is_short)
    lines = [_below_floor(value, standing) for value, standing in short]
    for harm in record.harms:
        if harm.limit is not None:
            size = figure(-(harm.worst or harm.score))
            over = f" by {size}, over the limit of {figure(harm.limit)}."
            lines.append([Key(harm.issue), " harms ", shown_name(harm.value), over])
    return lines


def _below_floor(value: str, standing: Standing) -> Line:
    line: Line = ["The total for ", shown_name(value), " is "]
    line.append(amount(standing.total + standing.waived))
    if standing.waived:
        line.append(" without the waived harm")
    if standing.owed is None or standing.floor is None:
        return [*line, ", below its floor with the debt."]
    line += [", below its floor of ", amount(standing.floor)]
    if due := standing.floor - (standing.own_floor or 0):
        line.append(f", of which {figure(due)} is debt")
    return [*line, "."]


def fix_line(record: Record) -> Line:
    """The smallest fix, as something to do or, once the release has ended, as what it lacked."""
    if not record.fix:
        return []
    verbs = ("finish", "drop") if record.is_finished else ("add", "drop")
    steps: list[Line] = []
    for verb, keys in zip(verbs, (record.fix.add, record.fix.drop), strict=True):
        if keys:
            named = series(titled(key, record) for key in keys)
            steps.append([f"{verb} ", *named])
    opening = "The smallest fix would have been to " if record.ended else "The smallest fix is to "
    return [opening, *series(steps), "."]


def harm_line(harm: RecordedHarm, record: Record) -> Line:
    """A harm with its safeguards, and its waiver."""
    line = [*titled(harm.issue, record), ": ", shown_name(harm.value), " ", amount(harm.score)]
    if harm.worst is not None:
        line += [", and ", amount(harm.worst), " by its worst rating"]
    line.append(".")
    missing = [key for key, ships in harm.safeguards.items() if not ships]
    present = [key for key, ships in harm.safeguards.items() if ships]
    for opening, keys in ((" Missing safeguard", missing), (" With its safeguard", present)):
        if keys:
            plural = "s: " if len(keys) > 1 else ": "
            line += [opening, plural, *series((titled(key, record) for key in keys), 3), "."]
    if not harm.safeguards:
        line.append(" It has no safeguard.")
    if harm.waiver:
        line += [" Waived", *signature(harm.waiver)]
    return line


def write_off_line(waiver: Waiver) -> Line:
    """Who wrote a debt off, when and why."""
    return ["The debt of ", shown_name(waiver.value), " was written off", *signature(waiver)]


def signature(waiver: Waiver, most: int = LONGEST_REASON) -> Line:
    """Who gave a waiver, when and why, to follow a verb."""
    line: Line = []
    if waiver.by:
        line += [" by ", *quoted(waiver.by, 60)]
    if waiver.on:
        line.append(f" on {day(waiver.on)}")
    if waiver.reason:
        return [*line, ": “", *quoted(waiver.reason, most), "”"]
    return [*line, f": {PRIVATE_REASON if waiver.is_private else NO_REASON}."]


def unreviewed_sentence(record: Record) -> str:
    """How many of the issues nobody has reviewed."""
    count = len(record.unreviewed) + record.shortened.get("unreviewed", 0)
    if not count:
        return ""
    verb = "is" if count == 1 else "are"
    return f"{count} of its {counted(record.size, 'issue')} {verb} not reviewed"
