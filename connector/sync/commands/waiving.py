"""What stands in the way of a `waive`, and what its reply keeps."""

from collections.abc import Iterable
from dataclasses import replace

from connector.base.redaction import redact
from connector.base.text import excerpt, one_line
from connector.markup.document import Key, Line
from connector.sync.commands.kinds import Command, Waive, WriteOff
from connector.sync.commands.steps import Step, live
from connector.tickets.records import Waiver
from connector.tickets.ticket import Snapshot
from connector.views.wording.names import shown_name


def nothing_to_waive(command: Command, snapshot: Snapshot) -> Line:
    """Say why a waiver would come too late, or a write-off find no debt."""
    carryover = snapshot.carryover
    if isinstance(command, WriteOff) and command.value not in carryover.debts:
        return [shown_name(command.value), " has no debt. To waive a harm, name its issue first."]
    if not isinstance(command, Waive):
        return []
    if command.key in carryover.recorded and not snapshot.by_key[command.key].is_open:
        instead = " has shipped, and its record stays. Write off the debt instead: name no issue."
        return [Key(command.key), instead]
    return []


def waivers_in(steps: Iterable[Step]) -> tuple[Waiver, ...]:
    """Return the waivers that these steps give. A restricted comment's reason stays there."""
    waivers = []
    for step in live(steps):
        command = step.command
        message = step.request.message
        if isinstance(command, Waive | WriteOff):
            waiver = Waiver(
                value=command.value,
                issue=next(iter(command.keys), ""),
                by=excerpt(message.author.name or message.author.id),
                on=message.created.date(),
                reason="" if message.restriction else one_line(redact(command.reason)),
                is_private=bool(message.restriction),
            )
            waivers.append(waiver)
    return tuple(waivers)


def with_waivers(snapshot: Snapshot, steps: Iterable[Step]) -> Snapshot:
    """Return the snapshot as it will be once the waiting waivers have their replies."""
    carryover = snapshot.carryover
    for waiver in waivers_in(steps):
        carryover = carryover.after(waiver)
    return replace(snapshot, carryover=carryover)
