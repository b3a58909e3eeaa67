"""Which version the last sync planned, so that "next" stays with it."""

from collections import Counter
from dataclasses import replace

from connector.tickets.labels import PlanLabels
from connector.tickets.memory import Memory
from connector.tickets.ticket import Snapshot, Stage
from connector.tickets.versions import next_version


def with_present_name(memory: Memory, snapshot: Snapshot) -> Memory:
    """Follow the remembered version through a renaming."""
    for version in snapshot.versions:
        if memory.version_id and version.id == memory.version_id:
            return replace(memory, version=version.name)
    return memory


def version_behind_hotfix(snapshot: Snapshot, labels: PlanLabels) -> str:
    """Tell by the labels which version was planned, if a hotfix has come before it.

    That serves where no summary remembers it. Issues of a later version would not have been
    proposed, unless they are pinned or started.
    """
    first = next_version(snapshot.versions)
    regular = next_version([it for it in snapshot.versions if it.released or not it.is_hotfix])
    if not first or not regular:
        return ""
    proposed: Counter[str] = Counter()
    for ticket in filter(labels.is_proposed, snapshot.tickets):
        if not labels.is_pinned(ticket) and ticket.stage is not Stage.STARTED:
            proposed.update(version.name for version in ticket.versions)
    if proposed[regular.name] > proposed[first.name]:
        return regular.name
    return ""
