"""Finds the annotation lines in an issue's text, and reads them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from types import MappingProxyType

from connector.mapping.markup import plain, split_hidden, split_lines, without_bullets
from connector.mapping.references import read_reference
from connector.mapping.statements import Relation, Score, Statement, read_statements
from connector.text import excerpt
from connector.tickets import Ticket

MAX_LINE_LENGTH = 5_000
MAX_LINES = 200
MAX_RELATIONS = 500
MAX_PROBLEMS = 10

_PREFIX = re.compile(r"value[ _-]?plan[ +]*+:", re.IGNORECASE)
_ALMOST_PREFIX = re.compile(r"val[a-z]{0,3}[ _-]?pl[a-z]{1,3}", re.IGNORECASE)

_Reader = Callable[[str], tuple[list[Statement], list[str]]]


@dataclass
class Annotations:
    scores: list[Score] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # a sentence each, with cause and fix
    lines: int = 0  # how many annotation lines there were, readable or not


def read_annotations(
    text: str,
    values: Mapping[str, str],
    home: Ticket,
    known: Mapping[str, str] = MappingProxyType({}),
    *,
    prefix_optional: bool = False,
) -> Annotations:
    """The annotations in a text on the ticket `home`. Never raises.

    `values` is `Settings.value_names`, and `known` has issue keys by their case-folded form.
    """
    found = Annotations()
    if not prefix_optional and not _ALMOST_PREFIX.search(text):
        return found
    key_of = cache(lambda word: read_reference(word, home, known))

    def read(line: str) -> tuple[list[Statement], list[str]]:
        return read_statements(without_bullets(line), values, key_of)

    visible, hidden = split_hidden(text)
    for line in split_lines(visible):
        if found.lines <= MAX_LINES and (prefix_optional or _ALMOST_PREFIX.search(line)):
            _read_line(line, read, found, prefix_optional)
    for line in split_lines(hidden):
        if _PREFIX.search(line):
            _mention_if_meant(plain(line[:MAX_LINE_LENGTH]), "it is hidden in a comment. Move it out", read, found)
    return _within_limits(found)


def _read_line(line: str, read: _Reader, found: Annotations, prefix_optional: bool) -> None:
    if len(line) > MAX_LINE_LENGTH:
        if prefix_optional or _PREFIX.search(line.replace("*", "")):
            found.lines += 1
            found.problems.append(f"A line is passed over: it has more than {MAX_LINE_LENGTH:,} characters. Split it.")
        return
    line = plain(line)
    prefix = _PREFIX.match(line)
    if not prefix and not (prefix_optional and line):
        _mention_if_meant(line, 'an annotation needs a line of its own that begins with "valueplan:"', read, found)
        return
    found.lines += 1
    if found.lines > MAX_LINES:
        return
    statements, problems = read(line[prefix.end() :] if prefix else line)
    if not statements and not problems and not prefix_optional:
        problems = ['"valueplan:" has nothing after it. Begin each annotation line with it.']
    found.scores += [statement for statement in statements if isinstance(statement, Score)]
    found.relations += [statement for statement in statements if isinstance(statement, Relation)]
    found.problems += problems


def _mention_if_meant(line: str, cause: str, read: _Reader, found: Annotations) -> None:
    """Prose may speak of valueplan. Only what would read as an annotation is worth a warning."""
    almost = _PREFIX.search(line) or _ALMOST_PREFIX.search(line)
    if almost and read(line[almost.end() :])[0]:
        found.lines += 1
        found.problems.append(f'"{excerpt(line[almost.start() :])}" is passed over: {cause}.')


def _within_limits(found: Annotations) -> Annotations:
    if found.lines > MAX_LINES:
        found.problems.insert(0, f"Annotation lines past the limit of {MAX_LINES} are passed over. Remove some.")
    if len(found.relations) > MAX_RELATIONS:
        del found.relations[MAX_RELATIONS:]
        found.problems.insert(0, f"The lines name over {MAX_RELATIONS} issues; the rest are passed over. Remove some.")
    if (more := len(found.problems) - MAX_PROBLEMS) > 1:
        found.problems[MAX_PROBLEMS:] = [f"{more} more parts of its annotation lines cannot be read."]
    return found
