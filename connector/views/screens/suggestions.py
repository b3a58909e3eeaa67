"""The unscored issues that may touch each value, with the line that scores them."""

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
from connector.views.facts.queue import Queue, Suggested, ValueQueue
from connector.views.wording.names import quoted
from connector.views.wording.unseen import EFFECT_VERBS

_LONGEST_TITLE = 100
_HOW_TO_SCORE = (
    "Replace N with your own score: "
    "below 0 for harm, above 0 for benefit, 0 if the issue does neither."
)
_NO_SCORE = (
    "The match says how clearly the text touches the value. It is no score, and enters no plan."
)
_LOOK_FURTHER = (
    "Text does not show every harm. To see the closest issues all the same, add --top 10."
)


def suggestions_screen(queue: Queue, mark: str) -> Screen:
    """Each value's suggestions, or why it has none. `mark` is the word for a proposed issue."""
    if not queue.has_issues:
        whole = "proposal" if queue.only_proposed else "backlog"
        return [_section([f"There is nothing to review: the {whole} has no issues."])]
    screen = []
    for found in queue.values:
        screen.append(_opening(queue, found))
        screen += [_entry(queue, entry, mark) for entry in found.listed]
        if found.listed and found.clear > len(found.listed):
            more = f"  And {found.clear - len(found.listed)} more with a clear sign."
            screen.append(_section([f"{more} To see them all, add --top {found.clear}."]))
    if any(found.listed for found in queue.values):
        screen.append(_section([_HOW_TO_SCORE], [_NO_SCORE]))
    elif any(found.any_text for found in queue.values):
        screen.append(_section([_LOOK_FURTHER]))
    return screen


def _section(*lines: Line) -> Section:
    return Section(paragraphs(*lines))


def _opening(queue: Queue, found: ValueQueue) -> Section:
    issue = "issue in the proposal" if queue.only_proposed else "issue"
    if found.listed:
        says = "unscored issues that may touch it"
    elif not found.any_unscored:
        says = f"every {issue} is scored for it."
    elif found.any_text:
        says = f"no unscored {issue} shows a sign of it."
    else:
        says = f"no unscored {issue} has a title or description to read."
    lines: list[Line] = [[Stressed(found.value), f": {says}"]]
    if found.listed and found.is_unknown:
        table = Words(f"[values.{fold(found.value)}]")
        lines.append(["Its scores count only once the settings have a ", table, " table."])
    return _section(*lines)


def _entry(queue: Queue, entry: Suggested, mark: str) -> Section:
    suggestion = entry.suggestion
    name: Line = ["  ", Stressed(suggestion.issue)]
    if entry.is_proposed:
        name += [" ", Strong(f"[{mark}]")]
    if entry.title:
        name += [" ", *quoted(entry.title, _LONGEST_TITLE)]
    if suggestion.effect:
        name += [" ", Strong(f"[likely to {EFFECT_VERBS[suggestion.effect]}]")]
    name += [" ", Faint(f"(match {suggestion.score:.2f})")]
    passage = suggestion.passage
    why: Line = ['"', Quote(passage), '"']
    if passage == one_line(entry.title) and len(passage) <= _LONGEST_TITLE:
        why = ["its title"]
    return _section(name, ["    Why:   ", *why], ["    Paste: ", *_paste(queue, suggestion.value)])


def _paste(queue: Queue, value: str) -> Line:
    if not queue.takes_labels:
        return [Words(f'"{value}": N'), '   (among its "values")']
    label = Words(f"{fold(value)}:N")
    if not queue.takes_lines:
        return [label]
    return [Words(f"valueplan: {value} N"), "   (or the label ", label, ")"]
