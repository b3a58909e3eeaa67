"""The labels that a command about one issue adds and removes."""

from collections.abc import Sequence
from dataclasses import replace

from connector.backlog import (
    Relabelling,
    labels_for_no_values,
    labels_for_safeguard,
    labels_for_score,
    labels_for_waiver,
)
from connector.backlog.statements import NoValues
from connector.markup.document import Key, Words
from connector.sync.changes import changed
from connector.sync.commands.inbox import Request
from connector.sync.commands.kinds import LabelCommand, SetSafeguard, SetScore, Waive
from connector.sync.commands.steps import Step, live
from connector.sync.issue_changes import relabelling_changes
from connector.sync.observe import Seen
from connector.tickets.messages import HandEdits
from connector.tickets.ticket import Snapshot, Ticket
from connector.trackers.base import Source, Threads

_LABEL_OF = {"pin": "pinned", "exclude": "excluded"}


def with_label_changes(
    steps: Sequence[Step], seen: Seen, tracker: Threads
) -> tuple[list[Step], Snapshot]:
    """Give the steps that set labels their changes.

    Their issues are read again, since a search index may lag behind the last command's labels. The
    snapshot that is returned has those labels.
    """
    commands = {it: it.command for it in live(steps) if isinstance(it.command, LabelCommand)}
    if not commands:
        return list(steps), seen.snapshot
    keys_by_request: dict[Request, set[str]] = {}
    for step, command in commands.items():
        keys_by_request.setdefault(step.request, set()).add(command.key)
    tickets = seen.snapshot.by_key
    fresh = tracker.fetch(set().union(*keys_by_request.values()))
    newer = {key: replace(tickets[key], labels=now.labels) for key, now in fresh.items()}
    tickets |= newer

    edits = {}
    for request, keys in keys_by_request.items():
        named = [tickets[key] for key in sorted(keys)]
        edits[request] = tracker.hand_edits(named, request.message.created, "labels")
    decided = {}
    for step, command in commands.items():
        key = command.key
        decided[step] = _with_changes(step, tickets[key], edits[step.request].get(key), tracker)
        tickets[key] = changed(tickets[key], decided[step].changes)
    return [decided.get(step, step) for step in steps], seen.snapshot.with_tickets(newer)


def relabelling(command: LabelCommand, ticket: Ticket, tracker: Source) -> Relabelling:
    """Work out which labels the command adds to the ticket, and which it removes."""
    settings = tracker.settings
    labels = tracker.labels
    markup = tracker.dialect.markup
    if isinstance(command, Waive):
        return labels_for_waiver(ticket, command.value, settings, labels, markup)
    if isinstance(command, SetSafeguard):
        return labels_for_safeguard(ticket, command.relation, settings)
    if isinstance(command, SetScore):
        stated = command.stated
        if isinstance(stated, NoValues):
            return labels_for_no_values(ticket, settings, labels, markup)
        return labels_for_score(ticket, stated.name, stated.number, settings, labels, markup)
    add = []
    remove = []
    for verb, word in _LABEL_OF.items():
        present = labels.as_typed(ticket, word)
        if verb != command.verb:
            remove += present
        elif not present:
            add.append(labels.named(word))
    return Relabelling(add=tuple(add), remove=tuple(remove))


def _with_changes(step: Step, ticket: Ticket, edits: HandEdits | None, tracker: Source) -> Step:
    command = step.command
    assert isinstance(command, LabelCommand)
    key = Key(ticket.key)
    found = relabelling(command, ticket, tracker)
    if found.is_harmless:
        return step.refused([key, " has no harm to that value on record. Score it first."])
    if found.beaten_by:
        wins = ", which wins over a comment. Change it there."
        return step.refused([key, " takes that score from ", Words(found.beaten_by), wins])
    changes = relabelling_changes(ticket, found, "Set by a lead through valueplan")
    if changes and edits and _would_undo(edits, command, ticket, tracker):
        return step.refused(
            ["Somebody has changed that label on ", key, " since, and it stays so."]
        )
    return replace(step, changes=tuple(changes))


def _would_undo(edits: HandEdits, command: LabelCommand, ticket: Ticket, tracker: Source) -> bool:
    """Tell whether people have added or removed a label that the command sets or takes away."""
    among_them = relabelling(command, replace(ticket, labels=tuple(edits.labels)), tracker)
    adds_a_label = bool(relabelling(command, Ticket(ticket.key), tracker).add)
    return bool(among_them.remove) or (adds_a_label and not among_them.add)
