"""The work that a CSV file shows as finished, week by week."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

from connector.backlog import MappedBacklog
from connector.backlog.costs import default_cost, median_estimate
from connector.backlog.history import history_start, weekly_work
from connector.backlog.ticket_parser import TicketParser
from connector.base.errors import InputError
from connector.base.text import figure
from connector.settings import Settings
from connector.tables.csv_table import CsvRow
from connector.tables.dates import Dates
from connector.tables.layout import Layout
from connector.tickets.ticket import Kind, Stage, Ticket
from planner.model.words import listed

_TYPO_AHEAD = timedelta(days=366)
_WEEKEND = timedelta(days=3)  # from a Friday to the next Monday


def with_history(
    mapped: MappedBacklog,
    rows: Sequence[tuple[CsvRow, Ticket]],
    layout: Layout,
    dates: Dates,
    settings: Settings,
    *,
    required: bool,
) -> MappedBacklog:
    """Fills `weekly`.

    With no dated work, that is an error if the history is `required`, and else a remark.
    """
    today = date.today()
    dated = []
    undated = []
    for row, ticket in rows:
        if ticket.stage is not Stage.FINISHED or ticket.kind is not Kind.ISSUE:
            continue
        if column := next(filter(row.cell, layout.finish_columns), None):
            if (day := dates.read(row, column)) > today + _TYPO_AHEAD:
                raise dates.refusal(row, column, f"would be in {day.year}")
            dated.append(replace(ticket, finished_on=day))
        else:
            undated.append(ticket.key)
    if not dated:
        cause = "no finished issue has a date" if undated else "it has no finished issues"
        text = (
            f"{layout.table.path}: there is no history to forecast from, since {cause}."
            f" {layout.if_no_history}"
        )
        if required:
            raise InputError(text)
        return replace(mapped, remarks=(*mapped.remarks, text))
    remarks = (
        [f"The history lacks finished issues that have no date: {listed(undated)}."]
        if undated
        else []
    )
    last = max(
        *(ticket.finished_on or date.min for ticket in dated),
        *filter(today.__ge__, dates.certain),
        date.min,
    )
    # The weeks since an old export was made are unknown, not idle.
    is_fresh = today - timedelta(days=today.weekday() + 7) <= last <= today
    if not is_fresh:
        remarks.append(f"The file's last date is {last}, so the history ends there.")
    parser = TicketParser(settings, layout.labels, {}, layout.markup)
    until = today if is_fresh else last + _WEEKEND
    costs = {
        t.key: parser.parse(t).cost
        for t in dated
        if (t.finished_on or date.min) >= history_start(until)
    }
    assumed = mapped.default_cost
    if assumed is None:
        assumed = default_cost(settings.cost, median_estimate(costs.values()))[0]
    if required and (lacking := [key for key, cost in costs.items() if cost is None]):
        remarks.append(
            f"Finished issues with no estimate count as {figure(assumed or 0)} each:"
            f" {listed(lacking)}. To count otherwise, use --default-cost or --unit issues."
        )
    weekly = weekly_work(dated, settings, layout.labels, until=until, default_cost=assumed)
    return replace(mapped, weekly=weekly, remarks=(*mapped.remarks, *remarks))
