"""Gives the columns of a Jira export their English names: by the table of languages, or else by
what they hold.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial

from connector.base.text import excerpt, fold
from connector.tables.columns import CUSTOM, SHEET_NUMBERS, bare_column
from connector.tables.csv_table import CsvTable, column_name
from connector.tickets.vocabulary import (
    ENGLISH,
    LANGUAGES,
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
_NOT_READ = "Not read"
# What a plan reads, under the names that people are told to use.
_READ = (
    *(
        "Summary",
        "Issue Type",
        "Status",
        "Status Category",
        "Resolution",
        "Priority",
        "Labels",
        "Description",
    ),
    *("Fix versions", "Original estimate", "Parent", "Resolved"),
)
# As the issue list and Plans head their columns on screen, and so in what they send to a
# spreadsheet.
_ON_SCREEN = {
    **dict.fromkeys(("key", "issue-key"), "issue-key"),
    **dict.fromkeys(("summary", "title"), "summary"),
    **dict.fromkeys(("status", "issue-status"), "status"),
    **dict.fromkeys(
        ("t", "type", "issuetype", "issue-type", "work-type", "hierarchy"), "issue-type"
    ),
}
_ALSO_ON_SCREEN = {
    **dict.fromkeys(("releases", "fixversions"), "fix-versions"),
    "p": "priority",
    "resolutiondate": "resolved",
    "estimates-(p)": f"{CUSTOM}story-points)",
}


def is_list_view(table: CsvTable) -> bool:
    """Hand-made sheets have such columns too, so it takes one that only a tracker would write."""
    return (
        {_ON_SCREEN[column] for column in table.titles if column in _ON_SCREEN}
        == set(_ON_SCREEN.values())
        and table.has("resolution", "reporter", "issue-status")
        and not table.has("issue-id", "cost", "state")
        and any(KEY.fullmatch(row.cell("key", "issue-key")) for row in table.rows)
    )


def bracketed(title: str) -> str:
    """The field or link type that a header names."""
    return found[2].strip() if (found := _BRACKETED.fullmatch(title)) else title


class Header:
    """`table` is the given one, with English names for the columns that could be placed."""

    def __init__(self, given: CsvTable) -> None:
        self._given = given
        self._language = _language_of(given.titles.values())
        self._names = {column: name for column in given.titles if (name := self._by_title(column))}
        if is_list_view(given):
            self._names |= {
                old: new for old, new in (_ON_SCREEN | _ALSO_ON_SCREEN).items() if given.has(old)
            }
        self.is_unknown = "issue-key" not in self._names.values()
        self.is_foreign = self.is_unknown or self._language != ENGLISH
        self._found: list[str] = []
        if self.is_foreign:
            self._place_by_contents()
            self._place_links()
        self._place_custom_fields()
        self.table = given.renamed(
            {old: new for old, new in self._names.items() if new != fold(_NOT_READ)}
        )

    def advice(self) -> Iterator[str]:
        """Which columns of an export in another language could not be placed, and how to name them."""
        if not self.is_foreign:
            return
        titles = self._given.titles
        if self._found:
            found = [
                f'"{excerpt(titles[column])}" as {self._names[column].replace("-", " ")}'
                for column in self._found
            ]
            yield f"Some columns are known by what they hold: {listed(found, most=20)}."
        links = [column for column in self._unplaced if self._holds_links(column)]
        others = [
            column
            for column in self._unplaced
            if column not in links and bare_column(column) not in SHEET_NUMBERS
        ]
        missing = [f'"{name}"' for name in _READ if not self.table.has(fold(name))]
        if self.is_unknown:
            missing.append('"Custom field (Story Points)"')
        if others and missing:
            yield (
                f"These columns could not be placed: {self._quoted(others)}. If one of them is"
                f" {' or '.join(filter(None, (', '.join(missing[:-1]), missing[-1])))}, give it"
                " that name in the header."
            )
        if links:
            kind = excerpt(bracketed(titles[links[0]]))
            yield (
                f"The plan ignores the links in {self._quoted(links)}, since their direction is not"
                " known. In the "
                f'header, write "Inward issue link ({kind})" or "Outward issue link ({kind})". '
                '"Is blocked by" is inward.'
            )

    def _quoted(self, columns: list[str]) -> str:
        return listed([f'"{excerpt(self._given.titles[column])}"' for column in columns], most=60)

    def _by_title(self, column: str) -> str | None:
        title = self._given.titles[column]
        if name := _in_english(self._language, title):
            return column_name(name)
        if self._language != ENGLISH and in_english("field", title) in (
            "Story Points",
            "Story point estimate",
        ):
            return self._custom(column)
        parts = _BRACKETED.fullmatch(title)
        prefix = _in_english(self._language, parts[1]) if parts else None
        if prefix == "Custom field":
            return self._custom(column)
        return (
            fold(f"{prefix} ({bracketed(title)})")
            if prefix and prefix.endswith("issue link")
            else None
        )

    def _custom(self, column: str) -> str:
        """A site may have both "Story Points" and a field of its own by that name's translation."""
        name = bracketed(self._given.titles[column])
        english = in_english("field", name)
        return f"{CUSTOM}{fold(name if fold(english) in self._fields_in_use else english)})"

    @cached_property
    def _fields_in_use(self) -> set[str]:
        return {fold(bracketed(self._given.titles[column])) for column in self._given.in_use}

    @cached_property
    def _cells(self) -> dict[str, list[str]]:
        cells = defaultdict(list)
        for row in self._given.rows:
            for column, filled in row.filled.items():
                cells[column].append(filled[0])
        return cells

    @property
    def _unplaced(self) -> list[str]:
        return [
            column
            for column in self._given.titles
            if column in self._given.in_use and column not in self._names
        ]

    def _mostly(self, column: str, fits: Callable[[str], object]) -> bool:
        return 2 * sum(map(bool, map(fits, self._cells[column]))) > len(self._cells[column])

    def _names_each_row(self, column: str, fits: Callable[[str], object]) -> bool:
        return 2 * len(set(filter(fits, self._cells[column]))) > len(self._given.rows)

    def _place(self, name: str, fits: Callable[[str], bool]) -> str:
        """Returns the column that has this name now, if any."""
        known = next((column for column, placed in self._names.items() if placed == name), "")
        plain = (
            column
            for column in self._unplaced
            if not _BRACKETED.fullmatch(self._given.titles[column])
        )
        if not known and (known := next(filter(fits, plain), "")):
            self._names[known] = name
            self._found.append(known)
        return known

    def _place_by_contents(self) -> None:
        order = list(self._given.titles)
        key = self._place("issue-key", lambda column: self._names_each_row(column, KEY.fullmatch))
        if not key:
            return
        # Jira writes the id after the key, and the summary first or after the id.
        at = order.index(key)
        number = self._place(
            "issue-id",
            lambda c: c in order[at + 1 : at + 2] and self._names_each_row(c, str.isdigit),
        )
        self._place("issue-type", lambda column: self._mostly(column, partial(is_stock, "type")))
        self._place("priority", lambda column: self._mostly(column, partial(is_stock, "priority")))
        # "Done" is both, but every issue has a status, and only some have a resolution.
        self._place("status", partial(self._holds_stock, "status", True))
        self._place("resolution", partial(self._holds_stock, "resolution", False))
        self._place(
            "summary",
            lambda c: (
                c in (order[0], *order[at + 1 : at + 4])
                and self._names_each_row(c, lambda cell: " " in cell)
            ),
        )
        ids = set(self._cells[number])
        self._place(
            "parent",
            lambda column: self._mostly(column, lambda cell: len(cell) > 4 and cell in ids),
        )
        if number:
            self._place_by_order(order, key)

    def _place_by_order(self, order: list[str], key: str) -> None:
        """With "all fields", the type and the status precede the project's key.

        The resolution follows the priority.
        """
        projects = [cell.rpartition("-")[0] for cell in self._cells[key]]
        at = next((at for at, column in enumerate(order) if self._cells[column] == projects), 0)
        if at - order.index(key) not in (4, 5):  # Data Center may have the parent's id in between
            return
        self._place("issue-type", order[at - 2].__eq__)
        self._place("status", order[at - 1].__eq__)
        priority = next(
            (at for at, column in enumerate(order) if self._names.get(column) == "priority"),
            len(order),
        )
        dates = [column for column in order[priority:] if self._mostly(column, _TIME_OF_DAY.search)]
        # Only a resolved issue has a resolution and its date, so each vouches for the other.
        for column in order[priority + 1 : priority + 2]:
            rows = [column in row.filled for row in self._given.rows]
            twins = [
                date for date in dates if rows == [date in row.filled for row in self._given.rows]
            ]
            if twins and column not in dates and not all(rows):
                self._place("resolution", column.__eq__)
                self._place("resolved", twins[-1].__eq__)

    def _holds_stock(self, kind: NameKind, is_full: bool, column: str) -> bool:
        fills = len(self._cells[column]) == len(self._given.rows)
        return fills == is_full and self._mostly(column, partial(is_stock, kind))

    def _holds_links(self, column: str) -> bool:
        title = self._given.titles[column]
        is_link = _BRACKETED.fullmatch(title) and not is_stock("field", bracketed(title))
        return bool(is_link) and self._mostly(column, KEY.match)

    def _place_links(self) -> None:
        """Of a link type's two columns, Jira writes the inward one first."""
        columns = list(filter(self._holds_links, self._unplaced))
        prefixes = {column: self._given.titles[column].partition("(")[0] for column in columns}
        by_type = defaultdict(list)
        for column in columns:
            by_type[bracketed(self._given.titles[column])].append(prefixes[column])
        pair = next((both for both in by_type.values() if len(both) == 2), [])
        directions = dict(zip(pair, ("inward", "outward"), strict=False))
        for column, prefix in prefixes.items():
            if direction := direction_of(self._language, prefix) or directions.get(prefix):
                self._names[column] = fold(
                    f"{direction} issue link ({bracketed(self._given.titles[column])})"
                )

    def _place_custom_fields(self) -> None:
        """What stands before the bracket of a known field stands before all the others."""
        if not self.is_foreign and any(name.startswith(CUSTOM) for name in self._names.values()):
            return
        titles = {
            column: _BRACKETED.fullmatch(title) for column, title in self._given.titles.items()
        }
        parts = {
            column: found for column, found in titles.items() if found and column not in self._names
        }
        prefixes = {
            found[1]
            for column, found in parts.items()
            if bare_column(column) not in SHEET_NUMBERS
            if is_stock("field", found[2]) or self._mostly(column, _LEXORANK.fullmatch)
        }
        for column, found in parts.items():
            if found[1] in prefixes:
                self._names[column] = (
                    RANK if self._mostly(column, _LEXORANK.fullmatch) else self._custom(column)
                )


def _language_of(titles: Iterable[str]) -> str:
    """English names turn up in every language, and a column or two in another may have been added
    by hand.
    """
    others = [title for title in titles if not column_in_english(ENGLISH, title)]
    known = {
        language: {column_in_english(language, title) for title in others} - {None}
        for language in LANGUAGES
    }
    best = max(known, key=lambda language: ("Issue key" in known[language], len(known[language])))
    return best if "Issue key" in known[best] or len(known[best]) > 2 else ENGLISH


def _in_english(language: str, title: str) -> str | None:
    return column_in_english(language, title) or column_in_english(ENGLISH, title)
