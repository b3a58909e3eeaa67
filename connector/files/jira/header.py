"""Gives the columns of a Jira export their English names: by the vocabulary, else by content."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial

from connector.base.text import excerpt, fold
from connector.files.columns import CUSTOM, SHEET_NUMBERS, bare_column
from connector.files.csv_table import CsvTable, column_name
from connector.tickets.vocabulary import (
    ENGLISH,
    LANGUAGES,
    STORY_POINT_FIELDS,
    NameKind,
    column_in_english,
    direction_of,
    in_english,
    is_stock,
)
from planner.model.words import listed

KEY = re.compile(r"\w++-[0-9]++")
RANK = f"{CUSTOM}rank)"
LINK = re.compile(r"(in|out)ward-issue-link-?\(.+\)")

_BRACKETED = re.compile(r"([^(]++)\((.+)\)")
_LEXORANK = re.compile(r"[0-2]\|[0-9a-z]++:[0-9a-z]*+")
_TIME_OF_DAY = re.compile(r"^.{6,20}[ T][0-9]{1,2}:[0-9]{2}.{0,15}$")
_NOT_READ = "not-read"
# What a plan reads, under the names that people are told to use.
_READ = (
    "Summary",
    "Issue Type",
    "Status",
    "Status Category",
    "Resolution",
    "Priority",
    "Labels",
    "Description",
    "Fix versions",
    "Original estimate",
    "Parent",
    "Resolved",
)
# As the issue list and Plans head their columns on screen, and so in a spreadsheet.
_ON_SCREEN = {
    "issue-key": ("key", "issue-key"),
    "summary": ("summary", "title"),
    "status": ("status", "issue-status"),
    "issue-type": ("t", "type", "issuetype", "issue-type", "work-type", "hierarchy"),
}
_SOMETIMES_ON_SCREEN = {
    "fix-versions": ("releases", "fixversions"),
    "priority": ("p",),
    "resolved": ("resolutiondate",),
    f"{CUSTOM}story-points)": ("estimates-(p)",),
}

_Test = Callable[[str], object]


def is_list_view(table: CsvTable) -> bool:
    """Whether one of Jira's lists sent this table to a spreadsheet."""
    if not all(table.has(*columns) for columns in _ON_SCREEN.values()):
        return False
    # Hand-made sheets have such columns too, so it takes one that only a tracker would write.
    if not table.has("resolution", "reporter", "issue-status"):
        return False
    if table.has("issue-id", "cost", "state"):
        return False
    keys = (row.cell("key", "issue-key") for row in table.rows)
    return any(map(KEY.fullmatch, keys))


def bracketed(title: str) -> str:
    """The field or link type that a header names."""
    found = _BRACKETED.fullmatch(title)
    return found[2].strip() if found else title


class Header:
    """Places an export's columns. `table` has English names for those that could be placed."""

    def __init__(self, given: CsvTable) -> None:
        self._given = given
        self._order = list(given.titles)
        self._language = _language_of(given.titles.values())
        self._names: dict[str, str] = {}
        self._found: list[str] = []  # the columns that were placed by what they hold
        self._place_by_titles()
        self._is_unknown = "issue-key" not in self._names.values()
        self.is_foreign = self._is_unknown or self._language != ENGLISH
        if self.is_foreign:
            self._place_by_contents()
            self._place_links()
        self._place_custom_fields()
        read = {old: new for old, new in self._names.items() if new != _NOT_READ}
        self.table = given.renamed(read)

    def notices(self) -> Iterator[str]:
        """Says which columns in another language are in doubt, and how to name them."""
        if not self.is_foreign:
            return
        if self._found:
            found = []
            for column in self._found:
                meaning = self._names[column].replace("-", " ")
                found.append(f"{self._given.quoted(column)} as {meaning}")
            yield f"Some columns are known by what they hold: {listed(found, most=20)}."
        links = list(filter(self._holds_links, self._unplaced))
        unlinked = [column for column in self._unplaced if column not in links]
        others = [column for column in unlinked if bare_column(column) not in SHEET_NUMBERS]
        missing = [f'"{name}"' for name in _READ if not self.table.has(fold(name))]
        if self._is_unknown:
            missing.append('"Custom field (Story Points)"')
        if others and missing:
            *leading, last = missing
            choices = f"{', '.join(leading)} or {last}" if leading else last
            yield (
                f"These columns could not be placed: {self._quoted(others)}. "
                f"If one of them is {choices}, give it that name in the header."
            )
        if links:
            kind = excerpt(self._inner(links[0]))
            yield (
                f"The plan ignores the links in {self._quoted(links)}, "
                'since their direction is not known. In the header, write "Inward issue link '
                f'({kind})" or "Outward issue link ({kind})". "Is blocked by" is inward.'
            )

    def _place_by_titles(self) -> None:
        for column in self._order:
            if name := self._by_title(column):
                self._names[column] = name
        if is_list_view(self._given):
            for name, columns in (_ON_SCREEN | _SOMETIMES_ON_SCREEN).items():
                self._names |= dict.fromkeys(filter(self._given.has, columns), name)

    def _by_title(self, column: str) -> str | None:
        title = self._given.titles[column]
        if name := self._in_english(title):
            return column_name(name)
        if self._language != ENGLISH and fold(in_english("field", title)) in STORY_POINT_FIELDS:
            return self._custom(column)
        prefix = self._in_english(self._prefix(column)) or ""
        if prefix == "Custom field":
            return self._custom(column)
        if prefix.endswith("issue link"):
            return fold(f"{prefix} ({self._inner(column)})")
        return None

    def _place_by_contents(self) -> None:
        key = self._place("issue-key", partial(self._names_each_row, KEY.fullmatch))
        if not key:
            return
        # Jira writes the id after the key, and the summary first or after the id.
        after_key = self._order[self._order.index(key) + 1 :]
        number = self._place("issue-id", partial(self._names_each_row, str.isdigit), after_key[:1])
        self._place("issue-type", partial(self._holds_stock, "type"))
        self._place("priority", partial(self._holds_stock, "priority"))
        # "Done" is both, but every issue has a status, and only some have a resolution.
        full = list(filter(self._is_full, self._order))
        self._place("status", partial(self._holds_stock, "status"), full)
        self._place(
            "resolution", partial(self._holds_stock, "resolution"), {*self._order} - {*full}
        )
        holds_sentences = partial(self._names_each_row, lambda cell: " " in cell)
        self._place("summary", holds_sentences, [self._order[0], *after_key[:3]])
        ids = {cell for cell in self._cells[number] if len(cell) > 4}
        self._place("parent", partial(self._mostly, lambda cell: cell in ids))
        if number:
            self._place_by_order(key)

    def _place_by_order(self, key: str) -> None:
        """Places what stands in a fixed order in an export of all fields."""
        order = self._order
        projects = [cell.rpartition("-")[0] for cell in self._cells[key]]
        columns = [self._cells[column] for column in order]
        if projects not in columns:
            return
        at = columns.index(projects)
        # The type and the status precede the project. Data Center has the parent's id before them.
        if at - order.index(key) not in (4, 5):
            return
        self._place("issue-type", among=[order[at - 2]])
        self._place("status", among=[order[at - 1]])
        if priority := self._column_named("priority"):
            self._place_resolution(order[order.index(priority) + 1 :])

    def _place_resolution(self, after_priority: list[str]) -> None:
        """Places the column after the priority, if a date is filled on just the same rows."""
        if not after_priority:
            return
        column = after_priority[0]
        dates = [each for each in after_priority if self._mostly(_TIME_OF_DAY.search, each)]
        twins = [date for date in dates if self._lines_with(date) == self._lines_with(column)]
        if twins and column not in dates and not self._is_full(column):
            self._place("resolution", among=[column])
            self._place("resolved", among=twins[-1:])

    def _place_links(self) -> None:
        """Places link columns by their words, else by order: Jira writes the inward one first."""
        columns = list(filter(self._holds_links, self._unplaced))
        by_type = defaultdict(list)
        for column in columns:
            by_type[self._inner(column)].append(self._prefix(column))
        pairs = [prefixes for prefixes in by_type.values() if len(prefixes) == 2]
        by_order = {}
        if pairs:
            inward, outward = pairs[0]
            by_order = {inward: "inward", outward: "outward"}
        for column in columns:
            prefix = self._prefix(column)
            direction = direction_of(self._language, prefix) or by_order.get(prefix)
            if direction:
                self._names[column] = fold(f"{direction} issue link ({self._inner(column)})")

    def _place_custom_fields(self) -> None:
        """Places the columns that have the same words before their bracket as a known field."""
        has_custom_fields = any(name.startswith(CUSTOM) for name in self._names.values())
        if has_custom_fields and not self.is_foreign:
            return
        bracketing = filter(self._prefix, self._order)
        columns = [column for column in bracketing if column not in self._names]
        ranks = [column for column in columns if self._mostly(_LEXORANK.fullmatch, column)]
        known = [column for column in columns if is_stock("field", self._inner(column))]
        prefixes = set()
        for column in ranks + known:
            if bare_column(column) not in SHEET_NUMBERS:
                prefixes.add(self._prefix(column))
        for column in columns:
            if self._prefix(column) in prefixes:
                self._names[column] = RANK if column in ranks else self._custom(column)

    def _place(self, name: str, fits: _Test = bool, among: Iterable[str] | None = None) -> str:
        """Gives the name to the first free column that fits. Returns the column that has it."""
        if known := self._column_named(name):
            return known
        allowed = set(self._order if among is None else among)
        for column in self._unplaced:
            if column in allowed and not self._prefix(column) and fits(column):
                self._names[column] = name
                self._found.append(column)
                return column
        return ""

    def _column_named(self, name: str) -> str:
        for column, placed in self._names.items():
            if placed == name:
                return column
        return ""

    def _custom(self, column: str) -> str:
        """The column's name as a custom field."""
        name = fold(self._inner(column))
        english = fold(in_english("field", self._inner(column)))
        # A site may have both "Story Points" and a field of its own by that name's translation.
        if english in self._fields_in_use:
            return f"{CUSTOM}{name})"
        return f"{CUSTOM}{english})"

    def _in_english(self, title: str) -> str | None:
        return column_in_english(self._language, title) or column_in_english(ENGLISH, title)

    def _prefix(self, column: str) -> str:
        """What stands before the title's bracket, if it has one."""
        found = _BRACKETED.fullmatch(self._given.titles[column])
        return found[1] if found else ""

    def _inner(self, column: str) -> str:
        return bracketed(self._given.titles[column])

    def _quoted(self, columns: list[str]) -> str:
        return listed([self._given.quoted(column) for column in columns], most=60)

    @cached_property
    def _fields_in_use(self) -> set[str]:
        return {fold(self._inner(column)) for column in self._given.in_use}

    @cached_property
    def _cells(self) -> dict[str, list[str]]:
        cells = defaultdict(list)
        for row in self._given.rows:
            for column, filled in row.filled.items():
                cells[column].append(filled[0])
        return cells

    @property
    def _unplaced(self) -> list[str]:
        in_use = self._given.in_use
        return [column for column in self._order if column in in_use and column not in self._names]

    def _lines_with(self, column: str) -> list[int]:
        return [row.line for row in self._given.rows if column in row.filled]

    def _is_full(self, column: str) -> bool:
        return len(self._cells[column]) == len(self._given.rows)

    def _mostly(self, fits: _Test, column: str) -> bool:
        """Whether most of the column's filled cells fit."""
        cells = self._cells[column]
        return 2 * len(list(filter(fits, cells))) > len(cells)

    def _names_each_row(self, fits: _Test, column: str) -> bool:
        """Whether most rows have a cell of their own there, and it fits."""
        fitting = set(filter(fits, self._cells[column]))
        return 2 * len(fitting) > len(self._given.rows)

    def _holds_stock(self, kind: NameKind, column: str) -> bool:
        return self._mostly(partial(is_stock, kind), column)

    def _holds_links(self, column: str) -> bool:
        if not self._prefix(column) or is_stock("field", self._inner(column)):
            return False
        return self._mostly(KEY.match, column)


def _language_of(titles: Iterable[str]) -> str:
    """The language of a header."""
    # English names turn up in every language.
    others = [title for title in titles if not column_in_english(ENGLISH, title)]
    known = {}
    for language in LANGUAGES:
        known[language] = {column_in_english(language, title) for title in others} - {None}

    def evidence(language: str) -> tuple[bool, int]:
        return "Issue key" in known[language], len(known[language])

    best = max(known, key=evidence)
    # A column or two in another language may have been added by hand.
    if "Issue key" in known[best] or len(known[best]) > 2:
        return best
    return ENGLISH
