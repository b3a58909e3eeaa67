"""The suggestions of what to score next, by value. They are never posted."""

from collections.abc import Collection
from dataclasses import dataclass

from connector.backlog import MappedBacklog
from connector.base.text import fold
from connector.scoring.passages import prose_of
from connector.scoring.ranking import Suggestion, candidates_of
from connector.settings import Settings


@dataclass(frozen=True)
class Suggested:
    """An unscored issue that may touch a value."""

    suggestion: Suggestion
    title: str
    is_proposed: bool


@dataclass(frozen=True)
class ValueQueue:
    """One value's suggestions."""

    value: str
    listed: list[Suggested]
    clear: int  # the clear matches, listed or not
    any_unscored: bool
    any_text: bool  # among the unscored issues
    is_unknown: bool  # to the settings, so that a score for it would not count


@dataclass(frozen=True)
class Queue:
    """Every value's suggestions, and the ways in which an issue can be scored."""

    values: list[ValueQueue]
    only_proposed: bool
    has_issues: bool
    takes_labels: bool  # false for a backlog file
    takes_lines: bool


def queue_of(
    mapped: MappedBacklog,
    settings: Settings,
    found: Collection[Suggestion],
    *,
    clear: dict[str, int],
    proposal: Collection[str],
    only_proposed: bool,
) -> Queue:
    """Sort the suggestions by value. `clear` counts each value's clear matches."""
    candidates = candidates_of(mapped, proposal if only_proposed else None)
    is_tracked = bool(settings.tracker and mapped.tickets)
    listed: dict[str, list[Suggested]] = {value: [] for value in clear}
    for suggestion in found:
        issue = mapped.backlog[suggestion.issue]
        listed[suggestion.value].append(Suggested(suggestion, issue.title, issue.key in proposal))
    values = []
    for value, count in clear.items():
        unscored = [issue for issue in candidates if value not in issue.values]
        queue = ValueQueue(
            value=value,
            listed=listed[value],
            clear=count,
            any_unscored=bool(unscored),
            any_text=any(map(prose_of, unscored)),
            is_unknown=is_tracked and fold(value) not in settings.value_names,
        )
        values.append(queue)
    return Queue(
        values=values,
        only_proposed=only_proposed,
        has_issues=bool(candidates),
        takes_labels=bool(mapped.tickets),
        takes_lines=settings.annotations.description,
    )
