"""An audit and the history of releases, as the terminal shows them."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType

from connector.backlog import MappedBacklog
from connector.markup.document import Section
from connector.scoring import Suggestion
from connector.tickets.records import Record
from connector.views.facts.blind_spots import where_to_look_of
from connector.views.facts.plan import BacklogFacts
from connector.views.screens.audit import Lengths, audit_screen, verdict
from connector.views.screens.history import History, history_screen
from connector.views.terminal.drawing import draw

_LENGTHS = Lengths(lines=50, keys=40)


def audit_view(
    record: Record, mapped: MappedBacklog, suggestions: Sequence[Suggestion]
) -> Iterator[RenderableType]:
    """An audit, with the issues to look at first."""
    return draw(audit_screen(record, _LENGTHS, where_to_look_of(BacklogFacts(mapped), suggestions)))


def verdict_view(record: Record) -> Iterator[RenderableType]:
    """The opening of an audit."""
    return draw([Section(verdict(record, _LENGTHS))])


def history_view(history: History) -> Iterator[RenderableType]:
    """The records of all releases."""
    return draw(history_screen(history))
