"""The labels that a pin, an exclusion, a reset or a score adds and removes."""

from dataclasses import replace

from connector.backlog import Relabelling, labels_for_no_values, labels_for_score
from connector.backlog.statements import NoValues
from connector.commands.grammar import Score, Steer
from connector.tickets.messages import HandEdits
from connector.tickets.ticket import Ticket
from connector.trackers.base import Tracker

_LABEL_OF = {"pin": "pinned", "exclude": "excluded"}


def relabelling(command: Steer | Score, ticket: Ticket, tracker: Tracker) -> Relabelling:
    settings = tracker.settings
    labels = tracker.labels
    markup = tracker.dialect.markup
    if isinstance(command, Steer):
        wanted = _LABEL_OF.get(command.verb)
        return Relabelling(
            add=(labels.named(wanted),) if wanted and not labels.as_typed(ticket, wanted) else (),
            remove=tuple(
                it
                for word in _LABEL_OF.values()
                if word != wanted
                for it in labels.as_typed(ticket, word)
            ),
        )
    if isinstance(command.stated, NoValues):
        return labels_for_no_values(ticket, settings, labels, markup)
    return labels_for_score(
        ticket, command.stated.name, command.stated.number, settings, labels, markup
    )


def would_undo(edits: HandEdits, command: Steer | Score, ticket: Ticket, tracker: Tracker) -> bool:
    """Whether any label that people have added or removed is one that the command sets or takes
    away.
    """
    among_them = relabelling(command, replace(ticket, labels=tuple(edits.labels)), tracker)
    return (
        bool(among_them.remove or not among_them.add) if _adds(command) else bool(among_them.remove)
    )


def _adds(command: Steer | Score) -> bool:
    return isinstance(command, Score) or command.verb in _LABEL_OF
