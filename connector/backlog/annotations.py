"""Finds the annotation lines in an issue's text, and reads them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from types import MappingProxyType

from connector.backlog.statements import (
    Relation,
    StatedScore,
    opens_statement,
    read_statements,
)
from connector.base.text import excerpt
from connector.markup.lines import MARKED_UP_NAME, PREFIX, Doubt, Region, VisibleLine
from connector.markup.parsing import MAX_LINE_LENGTH, after_prefix, visible_lines, without_bullets
from connector.markup.rendering import Markup
from connector.tickets.references import read_reference, site_of
from connector.tickets.ticket import Ticket

MAX_LINES = 200
MAX_RELATIONS = 500
MAX_PROBLEMS = 10

_ALMOST_PREFIX = re.compile(r"val[a-z]{0,3}[ _-]?pl[a-z]{1,3}", re.IGNORECASE)
_BROKEN_PREFIX = re.compile(rf"{MARKED_UP_NAME}[-_+^~ ]*+:", re.IGNORECASE)
_NEEDS_PREFIX = 'an annotation needs a line of its own that begins with "valueplan:"'
_DOUBTS = {
    Doubt.DASHES: (
        "its dashes may be minus signs, or may strike out a part of it. "
        "Delete what no longer counts"
    ),
    Doubt.TILDES: (
        "single tildes may or may not strike text out. Delete what no longer counts, and the tildes"
    ),
    Doubt.TICKED: (
        "it may be a ticked action item, or struck out. Move it out of the list, or delete it"
    ),
    Doubt.LINK: (
        "a link in it shows one issue and leads to another, or to none. "
        "Write the key without the link"
    ),
    Doubt.LONG_LINE: f"it has more than {MAX_LINE_LENGTH:,} characters. Split it",
    Doubt.LONG_TEXT: (
        "the text is too long to read from there on. Move the annotation lines to the top"
    ),
}


@dataclass
class Annotations:
    """What the annotation lines of one text say."""

    scores: list[StatedScore] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    no_values: bool = False
    problems: list[str] = field(default_factory=list)  # a sentence each, with cause and fix
    lines: int = 0  # how many annotation lines there were, readable or not
    # Taken for our own, because `home` has no address.
    assumed_sites: set[str] = field(default_factory=set)


# By the key, the text, and whether its lines may lack the prefix.
ReadTexts = Mapping[tuple[str, str, bool], Annotations]


def read_annotations(
    text: str,
    values: Mapping[str, str],
    home: Ticket,
    known: Mapping[str, str] = MappingProxyType({}),
    *,
    markup: Markup | None = None,
    prefix_optional: bool = False,
) -> Annotations:
    """The annotations in a text on the ticket `home`. Never raises.

    `values` is `Settings.value_names`, and `known` has issue keys by their case-folded form.
    `markup` is that of the text, if it is known.
    """
    lines = visible_lines(text, markup, all_of_it=prefix_optional)
    if not lines:
        return Annotations()
    reader = _LineReader(values, home, known, prefix_optional)
    for line in lines:
        if reader.found.lines <= MAX_LINES:
            reader.read(line)
    return _within_limits(reader.found)


class _LineReader:
    """Collects in `found` what the lines of a text say, one after the other."""

    def __init__(
        self,
        values: Mapping[str, str],
        home: Ticket,
        known: Mapping[str, str],
        prefix_optional: bool,
    ) -> None:
        self._values = values
        self._home = home
        self._key_of = cache(lambda word: read_reference(word, home, known))
        self._prefix_optional = prefix_optional
        self._before: str | None = None  # the annotation line just above
        self.found = Annotations()

    def read(self, line: VisibleLine) -> None:
        """Takes a line if it is an annotation, and warns if it was only meant as one."""
        before = self._before
        self._before = None
        text = line.text
        rest = after_prefix(text)
        if Region.COMMENT in line.region:
            self._warn_if_meant(text, "it is hidden in a comment. Move it out")
        elif line.doubt and (_BROKEN_PREFIX.match(text) or self._prefix_optional):
            self._pass_over(text, _DOUBTS[line.doubt])
        elif rest is None and _BROKEN_PREFIX.match(text):
            self._pass_over(
                text, 'a style begins or ends within "valueplan:". Give all of it one style'
            )
        elif line.doubt:
            self._warn_if_meant(text, _DOUBTS[line.doubt])
        elif rest is not None or self._prefix_optional:
            self._before = text
            self._take(text if rest is None else rest)
        elif before is not None and self._continues(before, text):
            self._before = text
            self._pass_over(text, _NEEDS_PREFIX)
        else:
            self._warn_if_meant(text, _NEEDS_PREFIX)

    def _take(self, line: str) -> None:
        found = self.found
        found.lines += 1
        if found.lines > MAX_LINES:
            return
        statements, passed_over = read_statements(line, self._values, self._key_of)
        problems = [str(clause) for clause in passed_over]
        if not statements and not problems and not self._prefix_optional:
            problems = ['"valueplan:" has nothing after it. Put the annotation on the same line.']
        for statement in statements:
            if isinstance(statement, StatedScore):
                found.scores.append(statement)
            elif isinstance(statement, Relation):
                found.relations.append(statement)
            else:
                found.no_values = True
        found.problems += problems
        if "://" in line and not site_of(self._home.url):
            sites = map(site_of, re.split(r"[\s,;]", line))
            found.assumed_sites.update(filter(None, sites))

    def _continues(self, before: str, line: str) -> bool:
        return before.endswith((",", " and")) or self._reads_well(line)

    def _reads_well(self, line: str) -> bool:
        if not opens_statement(line, self._values):
            return False
        statements, _ = read_statements(line, self._values, self._key_of)
        return bool(statements)

    def _warn_if_meant(self, line: str, cause: str) -> None:
        """Warns of a line that goes on like an annotation. Prose may speak of valueplan."""
        if prefix := PREFIX.search(line):
            meant = opens_statement(without_bullets(line[prefix.end() :]), self._values)
        elif prefix := _ALMOST_PREFIX.search(line):
            rest = line[prefix.end() :][:MAX_LINE_LENGTH]
            meant = self._reads_well(without_bullets(rest))
        if prefix and meant:
            self._pass_over(line[prefix.start() :], cause)

    def _pass_over(self, text: str, cause: str) -> None:
        self.found.lines += 1
        self.found.problems.append(f'"{excerpt(text)}" is passed over: {cause}.')


def _within_limits(found: Annotations) -> Annotations:
    if found.lines > MAX_LINES:
        found.problems.insert(
            0, f"Annotation lines past the limit of {MAX_LINES} are passed over. Remove some."
        )
    if len(found.relations) > MAX_RELATIONS:
        del found.relations[MAX_RELATIONS:]
        found.problems.insert(
            0, f"The lines name over {MAX_RELATIONS} issues; the rest are passed over. Remove some."
        )
    more = len(found.problems) - MAX_PROBLEMS
    if more > 1:
        found.problems[MAX_PROBLEMS:] = [
            f"{more} more parts of its annotation lines cannot be read."
        ]
    return found
