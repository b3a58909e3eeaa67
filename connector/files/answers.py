"""The answers of reviews on files, kept apart from any one export so that they outlive it.

The file gives each issue the labels that a review on the tracker would have given it.
"""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from connector.backlog import MappedBacklog
from connector.backlog.safeguard_labels import (
    is_safeguard_label,
    read_safeguard_label,
    with_safeguard,
)
from connector.backlog.statements import NO_VALUES, Relation
from connector.backlog.ticket_parser import says_no_values
from connector.base.decoding import MEBIBYTE, read_text
from connector.base.errors import InputError
from connector.base.saving import is_stream, write_whole
from connector.base.text import excerpt, figure, fold, one_line
from connector.files.backlog_json import parse_json
from connector.settings import Settings, ValueSettings
from connector.tickets.ticket import Ticket
from planner import WEALTH, Backlog, Issue, RelativeFloor, natural_key
from planner.model.numbers import read_number
from planner.model.words import listed

FILE_NAME = "valueplan-answers.json"
NO_VALUES_LABEL = ":".join(NO_VALUES)

Answers = Mapping[str, Sequence[str]]  # labels, by `name_in_file`

_MOST_BYTES = 16 * MEBIBYTE
_EXAMPLE = '{"format": 1, "answers": {"APP-1": ["privacy:-3"], "APP-2": ["values:none"]}}'


def answers_path(export: Path | None, settings: Settings) -> Path:
    """The file that the settings name, or else the one beside the export or in the current folder.

    If there is none yet, it is to be beside the export.
    """
    if settings.suggest.answers:
        return settings.suggest.answers
    here = Path(FILE_NAME)
    if export is None or str(export) == "-" or is_stream(export):
        return here
    beside = export.parent / FILE_NAME
    if os.path.lexists(here) and not os.path.lexists(beside):
        return here
    return beside


def name_in_file(issue: Issue) -> str:
    """The issue's key. A bare number, which any other sheet may have too, goes with its title."""
    if any(map(str.isalpha, issue.key)):
        return issue.key
    return one_line(f"{issue.key} {issue.title}")


def score_label(value: str, score: Decimal) -> str:
    """A score as the file has it."""
    return f"{fold(value)}:{figure(score)}"


def scores_in(labels: Iterable[str]) -> dict[str, Decimal]:
    """The scores among these labels, by the values' folded names. Raises ValueError."""
    scores = {}
    for label in labels:
        if says_no_values(label) or is_safeguard_label(label):
            continue
        name, _, number = label.rpartition(":")
        value = fold(name.removesuffix(":"))
        if value in ("", WEALTH):
            raise ValueError(f'"{excerpt(label)}" is no score for a human value')
        if value in scores:
            raise ValueError(f"{excerpt(value)} is scored twice")
        scores[value] = read_number(number)
    return scores


def safeguards_in(
    by_key: Answers, mapped: MappedBacklog, values: Mapping[str, str], warn: Callable[[str], None]
) -> Iterator[tuple[str, Relation]]:
    """The safeguards among the answers, each with its issue. `values` are by folded name.

    One whose other issue has left the backlog is passed over: it may well have shipped.
    """
    known = {key.casefold(): key for key in mapped.inside}
    for key, labels in by_key.items():
        for label in labels:
            try:
                relation = read_safeguard_label(label, values, Ticket(key), known)
            except ValueError as error:
                warn(f'The answer "{excerpt(label)}" for {excerpt(key)} is passed over: {error}')
                continue
            if relation and relation.other.casefold() in known:
                yield key, relation


def read_answers(path: Path, warn: Callable[[str], None]) -> dict[str, Sequence[str]]:
    """The file's answers, or none if there is no file."""
    if not os.path.lexists(path):
        return {}
    text = read_text(path, limit=_MOST_BYTES, warn=warn)
    content = parse_json(path, text) if text.strip() else {"answers": {}}
    is_answers_file = isinstance(content, dict) and isinstance(content.get("answers"), dict)
    if not is_answers_file or content.keys() - {"format", "answers"}:
        raise InputError(f"{path}: this is no answers file. One looks like {_EXAMPLE}.")
    if content.get("format", 1) != 1:
        raise InputError(f"{path}: only format 1 is known. Upgrade valueplan.")
    answers: dict[str, Sequence[str]] = content["answers"]
    for name, labels in answers.items():
        try:
            is_labels = isinstance(labels, list) and all(isinstance(it, str) for it in labels)
            if not is_labels:
                raise ValueError("this is no list of labels")
            scores_in(labels)
        except ValueError as error:
            raise InputError(
                f'{path}: {excerpt(name)}: {error}. Write it like ["privacy:-3", "fairness:0"].'
            ) from None
    return answers


def write_answers(path: Path, answers: Answers) -> None:
    """Writes the file whole, with a line for each issue that has an answer."""
    lines = []
    for name in sorted(answers, key=natural_key):
        if answers[name]:
            entry = json.dumps({name: answers[name]}, ensure_ascii=False)
            lines.append(f"\n  {entry[1:-1]}")
    try:
        write_whole(path, f'{{"format": 1, "answers": {{{",".join(lines)}\n}}}}\n')
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). "
            "Mend that, or name another file in [suggest] answers."
        ) from None


def answers_for(mapped: MappedBacklog, answers: Answers) -> dict[str, Sequence[str]]:
    """The answers that are about this backlog's issues, by their keys."""
    found = {}
    for key in mapped.inside:
        if labels := answers.get(name_in_file(mapped.backlog[key])):
            found[key] = labels
    return found


def with_answers(
    mapped: MappedBacklog, by_key: Answers, path: Path, settings: Settings
) -> MappedBacklog:
    """The backlog with the answers. A score that it has itself stays, as a later word on it."""
    backlog = mapped.backlog
    known = (*settings.value_names.values(), *backlog.human_values)
    spellings = {fold(name): name for name in known}
    given: dict[str, dict[str, Decimal]] = {}
    for key, labels in by_key.items():
        stated = scores_in(labels)
        given[key] = {spellings.get(name, name): score for name, score in stated.items()}
    new_values: set[str] = set().union(*given.values())
    floors = _floors_with(backlog, new_values, settings)
    cleared = {key for key, labels in by_key.items() if any(map(says_no_values, labels))}
    # A value that an answer brings is also answered by each earlier "values:none".
    zeros = dict.fromkeys(new_values.union(backlog.human_values), Decimal(0))
    for key in cleared | mapped.no_values:
        given[key] = zeros | given.get(key, {})

    issues = {issue.key: issue for issue in backlog.issues}
    sources = dict(mapped.sources)
    outdone = []
    for key, scores in given.items():
        own = issues[key].values
        if key in by_key and _disagree(own, scores_in(by_key[key])):
            outdone.append(key)
        issues[key] = replace(issues[key], values={**scores, **own})
        answered = dict.fromkeys(scores.keys() - own.keys(), f"an answer in {path.name}")
        sources[key] = {**sources.get(key, {}), **answered}
    notices = list(mapped.notices)
    answered_values = {fold(name): name for name in set().union(*given.values())}
    for key, relation in safeguards_in(by_key, mapped, answered_values | spellings, notices.append):
        issues[key] = with_safeguard(issues[key], relation)
    if outdone:
        notices.append(f"{path}: the backlog's own scores beat the answers for {listed(outdone)}.")
    return replace(
        mapped,
        backlog=replace(backlog, issues=tuple(issues.values()), floors=floors),
        sources=sources,
        no_values=mapped.no_values | cleared,
        notices=tuple(notices),
    )


def _disagree(own: Mapping[str, Decimal], answered: Mapping[str, Decimal]) -> bool:
    return any(answered.get(fold(value), score) != score for value, score in own.items())


def _floors_with(
    backlog: Backlog, answered: set[str], settings: Settings
) -> dict[str, Decimal | RelativeFloor]:
    """The floors, and one for each value that is new to the backlog, or its harms would be free."""
    floors = dict(backlog.floors)
    for value in sorted(answered.difference(backlog.human_values)):
        floor = settings.values.get(value, ValueSettings()).floor
        if floor is not None:
            floors[value] = floor
    return floors
