"""The end of a release, whether its version was released or somebody ran `valueplan rollover`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from connector.base.text import fold
from connector.sync.changes import AddLabel, Change, RemoveLabel
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Snapshot, Stage, Ticket
from planner import natural_key


@dataclass(frozen=True)
class ReleaseEnd:
    """A release that has ended, and the changes that file its finished work."""

    name: str
    label: str
    backlog: Snapshot  # as the release left it, before any of the changes
    filed: tuple[str, ...]  # the keys of the issues that get the label
    changes: tuple[Change, ...]

    @property
    def next_backlog(self) -> Snapshot:
        """The backlog in which the filed work no longer counts against the budget."""
        tickets = self.backlog.by_key
        shipped = {key: replace(tickets[key], shipped=True) for key in self.filed}
        return self.backlog.with_tickets(shipped)


def end_release(
    name: str,
    label: str,
    backlog: Snapshot,
    labels: PlanLabels,
    *,
    by_version: bool,
    needs: Sequence[Change] = (),
) -> ReleaseEnd:
    """Work out the end of a release: its finished issues trade the plan's labels for `label`.

    When it ends `by_version`, that version marks the issues that are in it, and only
    work in no version is filed. The filing waits for `needs`: until the record is posted, only
    the labels say what shipped.
    """
    filed = []
    changes = []
    is_version = any(fold(version.name) == fold(name) for version in backlog.versions)
    for ticket in sorted(backlog.tickets, key=lambda ticket: natural_key(ticket.key)):
        if by_version and (ticket.versions or ticket.shipped):
            continue
        if is_version and _is_in_another_version(ticket, name):
            continue
        if steps := _filing(ticket, label, labels, needs):
            filed.append(ticket.key)
            changes += steps
    return ReleaseEnd(name, label, backlog, tuple(filed), tuple(changes))


def _is_in_another_version(ticket: Ticket, name: str) -> bool:
    names = {fold(version.name) for version in ticket.versions}
    return bool(names) and fold(name) not in names


def _filing(
    ticket: Ticket, label: str, labels: PlanLabels, needs: Sequence[Change]
) -> list[Change]:
    old = labels.as_typed(ticket, "pinned")
    if labels.is_proposed(ticket):
        old.insert(0, labels.proposed)
    if ticket.stage is not Stage.FINISHED or not old:
        return []
    # The new label goes on first, so that an interrupted rollover loses nothing.
    steps: list[Change] = []
    if label not in ticket.labels:
        steps.append(AddLabel(ticket, label, needs=needs))
    for each in old:
        steps.append(RemoveLabel(ticket, each, needs=(*needs, *steps)))
    return steps
