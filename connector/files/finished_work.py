"""The work that a CSV file shows as finished, week by week."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from connector.backlog import MappedBacklog
from connector.backlog.costs import default_cost, median_estimate
from connector.backlog.history import history_start, weekly_work
from connector.backlog.ticket_parser import TicketParser
from connector.base.errors import InputError
from connector.base.text import figure
from connector.files.csv_table import CsvRow
from connector.files.layout import Layout
from connector.files.times import Dates
from connector.tickets.ticket import Kind, Stage, Ticket
from planner.model.words import listed

_TYPO_AHEAD = timedelta(days=366)
_WEEKEND = timedelta(days=3)  # from a Friday to the next Monday


def with_history(
    mapped: MappedBacklog,
    rows: Sequence[tuple[CsvRow, Ticket]],
    layout: Layout,
    dates: Dates,
    *,
    required: bool,
) -> MappedBacklog:
    """The backlog with `weekly` filled in.

    If no finished issue has a date, or a date is unclear, that is a problem where the history is
    `required`, and else a notice.
    """
    today = date.today()
    try:
        finished = _finished(rows, layout, dates, today)
    except InputError as fault:
        if required:
            raise
        notice = f"{fault} Until then, there is no history to forecast from."
        return replace(mapped, notices=(*mapped.notices, notice))
    dated = [ticket for ticket in finished if ticket.finished_on]
    if not dated:
        cause = "no finished issue has a date" if finished else "it has no finished issues"
        text = (
            f"{layout.table.path}: there is no history to forecast from, since {cause}. "
            f"{layout.if_no_history}"
        )
        if required:
            raise InputError(text)
        return replace(mapped, notices=(*mapped.notices, text))

    notices = []
    if undated := [ticket.key for ticket in finished if not ticket.finished_on]:
        notices.append(f"The history lacks finished issues that have no date: {listed(undated)}.")
    days = [ticket.finished_on for ticket in dated if ticket.finished_on]
    days += [day for day in dates.certain if day <= today]
    last = max(days)
    last_weeks_monday = today - timedelta(days=today.weekday() + 7)
    until = today
    # The weeks since an old export was made are unknown, not idle.
    if not last_weeks_monday <= last <= today:
        notices.append(f"The file's last date is {last}, so the history ends there.")
        until = last + _WEEKEND

    settings = mapped.settings
    costs = _costs_since(history_start(until), dated, mapped, layout)
    assumed = mapped.default_cost
    if assumed is None:
        assumed, _ = default_cost(settings.cost, median_estimate(costs.values()))
    lacking = [key for key, cost in costs.items() if cost is None]
    if required and lacking:
        notices.append(
            f"Finished issues with no estimate count as {figure(assumed or 0)} each: "
            f"{listed(lacking)}. To count otherwise, use --default-cost or --unit issues."
        )
    weekly = weekly_work(dated, settings, layout.labels, until=until, default_cost=assumed)
    return replace(mapped, weekly=weekly, notices=(*mapped.notices, *notices))


def _finished(
    rows: Sequence[tuple[CsvRow, Ticket]], layout: Layout, dates: Dates, today: date
) -> list[Ticket]:
    """The finished issues, each with its date if the row has one."""
    finished = []
    for row, ticket in rows:
        if ticket.stage is not Stage.FINISHED or ticket.kind is not Kind.ISSUE:
            continue
        day = None
        if column := next(filter(row.cell, layout.finish_columns), None):
            day = dates.read(row, column)
            if day > today + _TYPO_AHEAD:
                raise dates.refusal(row, column, f"would be in {day.year}")
        finished.append(replace(ticket, finished_on=day))
    return finished


def _costs_since(
    start: date, tickets: Sequence[Ticket], mapped: MappedBacklog, layout: Layout
) -> dict[str, Decimal | None]:
    parser = TicketParser(mapped.settings, layout.labels, {}, layout.markup)
    recent = (ticket for ticket in tickets if ticket.finished_on and ticket.finished_on >= start)
    return {ticket.key: parser.parse(ticket).cost for ticket in recent}
