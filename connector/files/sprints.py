"""Works out which of a file's sprints is active and which are to come. A file has only names."""

import re
from collections import defaultdict
from collections.abc import Sequence

from connector.base.text import fold, listed_in_quotes
from connector.tickets.calendar import Sprint
from connector.tickets.ticket import Kind, Stage, Ticket
from connector.tickets.versions import Version

# An issue, with the names of the sprints that it has been in, oldest first.
InSprints = tuple[Ticket, Sequence[str]]


def open_sprints(issues: Sequence[InSprints]) -> tuple[dict[str, Sprint], list[str]]:
    """The sprints that are not closed, by folded name, and a notice of which is taken as active."""
    names: dict[str, str] = {}
    stages = defaultdict(set)
    left_behind: set[str] = set()
    for ticket, sprints in issues:
        if sprints and ticket.kind is not Kind.EPIC:
            *earlier, last = map(fold, sprints)
            names.setdefault(last, sprints[-1])
            stages[last].add(ticket.stage)
            left_behind.update(earlier)

    worked = [name for name in names if stages[name] & {Stage.STARTED, Stage.FINISHED}]
    worked.sort(key=_numbers)
    latest = {_series(name): name for name in worked}
    # Beside the latest of all, another board's is active only if work goes on in it.
    active = {name for name in latest.values() if Stage.STARTED in stages[name]}
    if worked and _numbers(worked[-1]):
        active.add(worked[-1])

    found = {}
    for name, typed in names.items():
        current = latest.get(_series(name))
        is_later = current is None or _numbers(name) > _numbers(current)
        if name in active or (is_later and name not in left_behind):
            found[name] = Sprint(typed, is_active=name in active)
    if not any(stages[name] & {Stage.OPEN, Stage.STARTED} for name in names):
        return found, []
    return found, [_on_active([names[name] for name in worked if name in active])]


def _numbers(name: str) -> tuple[int, ...]:
    return Version(name).numbers


def _series(name: str) -> str:
    """What stands before the number, which tells one board's sprints from another's."""
    return re.split(r"[0-9]", name, maxsplit=1)[0].strip("-#")


def _on_active(names: Sequence[str]) -> str:
    if not names:
        return "No sprint is taken as active, since none shows work under way."
    quoted = listed_in_quotes(names)
    if len(names) > 1:
        return f"{quoted} are taken as the active sprints: each is the latest with work under way."
    return (
        f"{quoted} is taken as the active sprint: it is the latest with started or finished work."
    )
