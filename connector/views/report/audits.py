"""The pages on an audit and on the history of releases."""

from collections.abc import Sequence
from decimal import Decimal

from connector.backlog import MappedBacklog
from connector.scoring import Suggestion
from connector.settings import Settings
from connector.tickets.records import Record, Standing
from connector.views.facts.blind_spots import where_to_look_of
from connector.views.facts.plan import BacklogFacts
from connector.views.report.charts import Course, Scale
from connector.views.report.templating import render_page, urls_of
from connector.views.screens.audit import Lengths, audit_screen
from connector.views.screens.history import History, history_screen

_LENGTHS = Lengths(lines=500, keys=2000)


def render_audit(record: Record, mapped: MappedBacklog, suggestions: Sequence[Suggestion]) -> str:
    """The page on one audit."""
    levels = [Decimal(0)]
    for standing in record.values.values():
        levels += [standing.total, standing.total + standing.waived, standing.floor or Decimal(0)]
    named = (mapped.tickets.get(key) for key in {*record.issues, *record.quoted})
    return render_page(
        "audit.html",
        urls_of(mapped),
        project=mapped.project,
        plan_name=mapped.settings.name,
        record=record,
        screen=audit_screen(record, _LENGTHS, where_to_look_of(BacklogFacts(mapped), suggestions)),
        scale=Scale(levels, start=130, end=620, most_steps=8),
        restricted=sum(1 for ticket in named if ticket and ticket.confidential),
    )


def render_history(history: History, settings: Settings) -> str:
    """The page on all records, with each value's course."""
    waived: set[str] = set()
    for record in history.records:
        waived.update(value for value, standing in record.values.items() if standing.waived)
    return render_page(
        "history.html",
        {},
        project=settings.tracker.scope if settings.tracker else "",
        plan_name=settings.name,
        history=history,
        waived=waived,
        screen=history_screen(history),
        courses=[_course(value, history.records) for value in history.values],
        screens=[audit_screen(record, _LENGTHS) for record in history.records],
    )


def _course(value: str, records: Sequence[Record]) -> Course:
    """The value's totals and floors, with the debt as the line. What is withheld leaves a gap."""
    absent = Standing(Decimal(0), debt=None, is_partial=True)
    standings = [record.values.get(value, absent) for record in records]
    return Course(
        value,
        totals=[None if it.is_partial else it.total for it in standings],
        floors=[it.floor for it in standings],
        line=[it.debt for it in standings],
    )
