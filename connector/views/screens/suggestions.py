"""The unscored issues that may touch each value, with the line that scores them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from connector.backlog import MappedBacklog
from connector.base.text import fold, one_line
from connector.markup.document import (
    Faint,
    Line,
    Quote,
    Screen,
    Section,
    Stressed,
    Strong,
    Words,
    paragraphs,
)
from connector.scoring.passages import prose_of
from connector.scoring.ranking import Suggestion, candidates_of
from connector.settings import Settings
from connector.views.wording.names import quoted
from planner import Issue

_LONGEST_TITLE = 100
_HOW_TO_SCORE = (
    "Replace N with your own score: below 0 for harm, above 0 for benefit, 0 if the issue does"
    " neither."
)
_NO_SCORE = (
    "The match says how clearly the text touches the value. It is no score, and enters no plan."
)
_LOOK_FURTHER = (
    "Text does not show every harm. To see the closest issues all the same, add --top 10."
)


@dataclass(frozen=True)
class Queue:
    """The suggestions, and what they were drawn from. It is never posted."""

    mapped: MappedBacklog
    settings: Settings
    proposal: Collection[str]
    mark: str  # what to call the issues of the proposal
    only_proposed: bool
    clear: Mapping[str, int]  # each value's clear matches, listed or not
    found: Sequence[Suggestion]


def suggestions_screen(queue: Queue) -> Screen:
    """Each value's suggestions, or why it has none."""
    candidates = candidates_of(queue.mapped, queue.proposal if queue.only_proposed else None)
    if not candidates:
        whole = "proposal" if queue.only_proposed else "backlog"
        return [_section([f"There is nothing to review: the {whole} has no issues."])]
    screen = []
    has_text = False
    for value in queue.clear:
        unscored = [issue for issue in candidates if value not in issue.values]
        has_text = has_text or any(map(prose_of, unscored))
        screen += _listed(queue, value) or [_why_none(queue, value, unscored)]
    if queue.found:
        screen.append(_section([_HOW_TO_SCORE], [_NO_SCORE]))
    elif has_text:
        screen.append(_section([_LOOK_FURTHER]))
    return screen


def _section(*lines: Line) -> Section:
    return Section(paragraphs(*lines))


def _why_none(queue: Queue, value: str, unscored: Sequence[Issue]) -> Section:
    issue = "issue in the proposal" if queue.only_proposed else "issue"
    if not unscored:
        why = f"every {issue} is scored for it"
    elif any(map(prose_of, unscored)):
        why = f"no unscored {issue} shows a sign of it"
    else:
        why = f"no unscored {issue} has a title or description to read"
    return _section([Stressed(value), f": {why}."])


def _listed(queue: Queue, value: str) -> Screen:
    found = [suggestion for suggestion in queue.found if suggestion.value == value]
    if not found:
        return []
    opening: list[Line] = [[Stressed(value), ": unscored issues that may touch it"]]
    is_tracked = queue.settings.tracker and queue.mapped.tickets
    if is_tracked and fold(value) not in queue.settings.value_names:
        table = Words(f"[values.{fold(value)}]")
        opening.append(["Its scores count only once the settings have a ", table, " table."])
    screen = [_section(*opening), *(_entry(queue, suggestion) for suggestion in found)]
    clear = queue.clear[value]
    if clear > len(found):
        more = f"  And {clear - len(found)} more with a clear sign."
        screen.append(_section([f"{more} To see them all, add --top {clear}."]))
    return screen


def _entry(queue: Queue, suggestion: Suggestion) -> Section:
    title = queue.mapped.backlog[suggestion.issue].title
    name: Line = ["  ", Stressed(suggestion.issue)]
    if suggestion.issue in queue.proposal:
        name += [" ", Strong(f"[{queue.mark}]")]
    if shown := quoted(title, _LONGEST_TITLE):
        name += [" ", *shown]
    name += [" ", Faint(f"(match {suggestion.score:.2f})")]
    why: Line = ['"', Quote(suggestion.passage), '"']
    if suggestion.passage == one_line(title) and len(suggestion.passage) <= _LONGEST_TITLE:
        why = ["its title"]
    return _section(name, ["    Why:   ", *why], ["    Paste: ", *_paste(queue, suggestion.value)])


def _paste(queue: Queue, value: str) -> Line:
    if not queue.mapped.tickets:
        return [Words(f'"{value}": N'), '   (among its "values")']
    label = Words(f"{fold(value)}:N")
    if not queue.settings.annotations.description:
        return [label]
    return [Words(f"valueplan: {value} N"), "   (or the label ", label, ")"]
