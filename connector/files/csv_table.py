"""A CSV file as rows with named cells, whatever its delimiter and whatever is above its header."""

import csv
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from unicodedata import normalize

from connector.base.errors import InputError
from connector.base.text import excerpt, fold
from planner import MAX_ISSUES

MAX_COLUMNS = 20_000
MAX_LINES_ABOVE_HEADER = 50
LINE_BREAK_IN_CELL = "\r"  # it starts no line of the file; decoded text has none otherwise

_DELIMITERS = ",;\t|"
_LONGEST_HEADER = 2**20
_LONGEST_TITLE = 255
_CONVINCING_FIT = 3
_LINE = re.compile(r"[^\n]++\n?|\n")
_FILLED_LINE = re.compile(r"^[^\w\n]*+\w", re.MULTILINE)
# Trackers and spreadsheets put an apostrophe before what would otherwise be taken for a formula.
_GUARDED = tuple(f"'{sign}" for sign in "=+-@;")

# How well these column names would do as the header; 0 for not at all.
Fitness = Callable[[Collection[str]], int]

# The limit on the file's size is the only one that a cell needs.
csv.field_size_limit(2**31 - 1)


@dataclass(frozen=True, slots=True)
class CsvRow:
    """A row's filled cells by folded column name. Jira repeats a column for each of its entries."""

    line: int
    filled: Mapping[str, Sequence[str]]

    def cells(self, *columns: str) -> tuple[str, ...]:
        """All the filled cells of these columns."""
        found: list[str] = []
        for column in columns:
            found += self.filled.get(column, ())
        return tuple(found)

    def cell(self, *columns: str) -> str:
        """The first filled cell of these columns, or ""."""
        for column in columns:
            if column in self.filled:
                return self.filled[column][0]
        return ""


@dataclass(frozen=True)
class CsvTable:
    """The rows of a CSV file, and what its header calls their columns."""

    path: Path
    delimiter: str
    titles: Mapping[str, str]  # each column's name as it was typed, by its folded form
    rows: Sequence[CsvRow]
    in_use: Collection[str]  # the columns that hold anything
    unnamed: Sequence[int]  # the numbers, from 1, of those that do but have no name
    # The title that each renamed column had, and its new name.
    former: Mapping[str, str] = field(default_factory=dict)

    def has(self, *columns: str) -> bool:
        """Whether the header has any of these columns."""
        return any(column in self.titles for column in columns)

    def distinct_cells(self, *columns: str) -> set[str]:
        """All that these columns hold, in any row."""
        found: set[str] = set()
        for row in self.rows:
            found.update(row.cells(*columns))
        return found

    def place(self, row: CsvRow) -> str:
        """The file and the line, for a message."""
        return f"{self.path}, line {row.line}"

    def quoted(self, column: str) -> str:
        """A column's title in quotes, for a message."""
        return f'"{excerpt(self.titles[column])}"'

    def renamed(self, names: Mapping[str, str]) -> "CsvTable":
        """The table with these new names. Columns that get one name become a repeated column."""
        names = {old: new for old, new in names.items() if old != new}
        if not names:
            return self
        titles: dict[str, str] = {}
        for column, title in self.titles.items():
            name = names.get(column, column)
            if column in self.in_use or name not in titles:
                titles[name] = title
        rows = []
        for row in self.rows:
            filled: dict[str, list[str]] = {}
            for column, cells in row.filled.items():
                filled.setdefault(names.get(column, column), []).extend(cells)
            rows.append(CsvRow(row.line, filled))
        in_use = {names.get(column, column) for column in self.in_use}
        former = {self.titles[old]: new for old, new in names.items()}
        return replace(self, titles=titles, rows=rows, in_use=in_use, former=former)


def column_name(title: str) -> str:
    """The folded name of the column with this title."""
    return fold(title.strip("\ufeff*: "))


def read_csv_table(path: Path, text: str, fitness: Fitness, *, if_no_header: str) -> CsvTable:
    """Reads the rows below the line that `fitness` likes best as a header."""
    start, delimiter = find_header(path, text, fitness, if_no_header)
    titles: dict[str, str] = {}
    columns: list[str] = []
    header: set[str] = set()
    rows: list[CsvRow] = []
    unnamed: set[int] = set()
    for line, cells in _records(path, text, start, delimiter):
        # Jira exports 1,000 issues at a time, and the parts that people join differ in columns.
        repeats_titles = len(header.intersection(cells)) > 1
        is_new_header = repeats_titles and fitness(set(map(column_name, cells)))
        if not columns or is_new_header:
            columns = _header_columns(path, line, cells)
            header = set(filter(str.strip, cells))
            for column, cell in zip(columns, cells, strict=True):
                title = normalize("NFKC", cell[:300])
                titles.setdefault(column, excerpt(title, _LONGEST_TITLE))
            continue
        if any(map(str.strip, cells[len(columns) :])):
            raise InputError(
                f"{path}, line {line}: has {len(cells)} cells, but the header has {len(columns)}. "
                f"Put double quotes around a cell that holds {delimiter!r}, "
                "or give the extra column a name."
            )
        row = _make_row(line, columns, cells)
        if not row.filled:
            continue
        rows.append(row)
        if "" in titles:
            unnamed.update(_unnamed_columns(columns, cells))
        if len(rows) > MAX_ISSUES:
            raise InputError(
                f"{path}: has more rows than the limit of {MAX_ISSUES:,}. Narrow or split it."
            )
    titles.pop("", None)
    in_use = {column for row in rows for column in row.filled}
    return CsvTable(path, delimiter, titles, rows, in_use=in_use, unnamed=sorted(unnamed))


def _header_columns(path: Path, line: int, cells: Sequence[str]) -> list[str]:
    if len(cells) > MAX_COLUMNS:
        raise InputError(
            f"{path}, line {line}: over the limit of {MAX_COLUMNS:,} columns. Export fewer."
        )
    return [column_name(cell) for cell in cells]


def _make_row(line: int, columns: Sequence[str], cells: Sequence[str]) -> CsvRow:
    filled: dict[str, list[str]] = {}
    for column, cell in zip(columns, cells, strict=False):
        text = cell.strip().replace(LINE_BREAK_IN_CELL, "\n")
        if not (column and text):
            continue
        if text.startswith(_GUARDED):
            text = text[1:]
        filled.setdefault(column, []).append(text)
    return CsvRow(line, filled)


def _unnamed_columns(columns: Sequence[str], cells: Sequence[str]) -> Iterator[int]:
    for number, (column, cell) in enumerate(zip(columns, cells, strict=False), 1):
        if cell.strip() and not column:
            yield number


def find_header(path: Path, text: str, fitness: Fitness, fix: str) -> tuple[int, str]:
    """The offset and the delimiter of the line, among the first, that looks most like a header."""
    first_lines = islice(_FILLED_LINE.finditer(text), MAX_LINES_ABOVE_HEADER + 1)
    starts = [line.start() for line in first_lines]
    best = 0
    found = None
    for start in starts:
        # A later header that is only a little better begins another part of the same export.
        if best >= _CONVINCING_FIT:
            break
        for delimiter in _DELIMITERS:
            cells = next(_reader(_lines(text, start, start + _LONGEST_HEADER), delimiter))
            titles = [cell for cell in cells[:MAX_COLUMNS] if len(cell) <= _LONGEST_TITLE]
            fit = fitness(set(map(column_name, titles)))
            if fit > best:
                best = fit
                found = (start, delimiter)
    if found is None:
        lines = (text[start : start + 200].partition("\n")[0] for start in starts)
        first = next((line for line in lines if not line.startswith("sep=")), "")
        raise InputError(
            f"{path}: is no backlog file (JSON), and has no CSV header that is known; "
            f'it begins "{excerpt(first)}". {fix}'
        )
    return found


def _records(path: Path, text: str, start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The cells of each record from `start` on, with the number of its first line."""
    line = text.count("\n", 0, start) + 1
    taken: list[str] = []

    def lines() -> Iterator[str]:
        for each in _lines(text, start, len(text)):
            taken.append(each)
            yield each
        taken.append("\n")  # so that a quote which the last line leaves open spans lines too
        yield "\n"

    for cells in _reader(lines(), delimiter):
        # Stray quotes do no harm within one line, so only longer records are held to the rules.
        if len(taken) > 1 and not _is_well_quoted(taken, delimiter):
            raise InputError(
                f"{path}, line {line}: "
                "a cell opens a quote that it does not close, and would swallow the rows below. "
                'Close it, and write a quote inside a cell twice ("").'
            )
        yield line, cells
        line += len(taken)
        taken.clear()


def _is_well_quoted(lines: list[str], delimiter: str) -> bool:
    spaces_after_quote = rf'"[ \u00a0]++(?=[{delimiter}\n]|$)'
    tight = (re.sub(spaces_after_quote, '"', line) for line in lines)
    try:
        list(_reader(tight, delimiter, strict=True))
    except csv.Error:
        return False
    return True


def _lines(text: str, start: int, end: int) -> Iterator[str]:
    return (line[0] for line in _LINE.finditer(text, start, end))


def _reader(lines: Iterator[str], delimiter: str, *, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
