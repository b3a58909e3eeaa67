"""Whether a Jira issue is open, under way or closed: one rule for the site and for its exports."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from connector.base.text import fold
from connector.tickets.ticket import Stage
from connector.tickets.vocabulary import ABANDONED, in_english, stage_named
from planner.model.words import listed


def stage_of(category: Stage | None, status: str, *, resolved: bool) -> Stage:
    """The stage of an issue, by its status's category and name and whether it has a resolution.

    A closed issue counts as finished here. `closed_stage` tells whether it was abandoned.
    """
    if category is None:
        return Stage.FINISHED if resolved else Stage.OPEN
    if category is not Stage.STARTED:
        return category
    # A board's new column gets the category In Progress, whatever it is called.
    if fold(status) == "backlog":
        return Stage.OPEN
    # Such an issue awaits deployment, say. A reopened one may still have its old resolution.
    if resolved and in_english("status", status) != "Reopened":
        return Stage.FINISHED
    return Stage.STARTED


@lru_cache(maxsize=1024)
def category_by_name(status: str, abandoned: tuple[str, ...] = ABANDONED) -> Stage | None:
    """What a status's name tells of its category, for where Jira leaves that out."""
    if not status:
        return None
    if named := stage_named(status, abandoned):
        return named
    # "Ready for QA" is under way. "QA done" may be the end.
    by_word = {stage_named(word, abandoned) for word in re.findall(r"\w++", status[:100])}
    if by_word - {None, Stage.OPEN} == {Stage.STARTED}:
        return Stage.STARTED
    return None


def with_english(endings: Iterable[str]) -> list[str]:
    """Each name of a resolution or status, followed by the English ones that it stands for."""
    names = []
    for name in endings:
        names += [name, in_english("resolution", name), in_english("status", name)]
    return names


def on_resolved_in_progress(keys: Sequence[str]) -> Iterator[str]:
    """Warns of the issues that `stage_of` closed although their category is In Progress."""
    if keys:
        yield (
            "Issues that have a resolution but are still in progress count as finished: "
            f"{listed(keys)}. Clear the resolution of any that has work left."
        )
