"""A CSV file as rows with named cells, whatever the delimiter and whatever stands above the header."""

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

_DELIMITERS = ",;\t|"
_LONGEST_HEADER = 2**20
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
    line: int
    # By folded column name; Jira repeats a column for each of its entries.
    filled: Mapping[str, Sequence[str]]

    def cells(self, *columns: str) -> tuple[str, ...]:
        return tuple(cell for column in columns for cell in self.filled.get(column, ()))

    def cell(self, *columns: str) -> str:
        """The first that is filled in."""
        for column in columns:
            if column in self.filled:
                return self.filled[column][0]
        return ""


@dataclass(frozen=True)
class CsvTable:
    path: Path
    delimiter: str
    titles: Mapping[str, str]  # each column's name as it was typed, by its folded form
    rows: Sequence[CsvRow]
    in_use: Collection[str]  # the columns that hold anything
    unnamed: Sequence[int]  # the numbers, from 1, of those that do but have no name
    # The title that each renamed column had, and its new name.
    former: Mapping[str, str] = field(default_factory=dict)

    def has(self, *columns: str) -> bool:
        return any(column in self.titles for column in columns)

    def place(self, row: CsvRow) -> str:
        return f"{self.path}, line {row.line}"

    def renamed(self, names: Mapping[str, str]) -> "CsvTable":
        """Columns that get the same name become one repeated column."""
        names = {old: new for old, new in names.items() if old != new}
        if not names:
            return self
        titles: dict[str, str] = {}
        for column, title in self.titles.items():
            if column in self.in_use or names.get(column, column) not in titles:
                titles[names.get(column, column)] = title
        rows = []
        for row in self.rows:
            filled: dict[str, list[str]] = {}
            for column, cells in row.filled.items():
                filled.setdefault(names.get(column, column), []).extend(cells)
            rows.append(CsvRow(row.line, filled))
        in_use = {names.get(column, column) for column in self.in_use}
        former = {self.titles[old]: new for old, new in names.items()}
        return replace(self, titles=titles, rows=rows, in_use=in_use, former=former)


def _make_row(line: int, columns: Sequence[str], cells: Sequence[str]) -> CsvRow:
    filled: dict[str, list[str]] = {}
    for column, cell in zip(columns, cells, strict=False):
        if column and (text := cell.strip()):
            filled.setdefault(column, []).append(text[1:] if text.startswith(_GUARDED) else text)
    return CsvRow(line, filled)


def column_name(title: str) -> str:
    return fold(title.strip("\ufeff*: "))


def read_csv_table(path: Path, text: str, fitness: Fitness, *, if_no_header: str) -> CsvTable:
    start, delimiter = _find_header(path, text, fitness, if_no_header)
    titles: dict[str, str] = {}
    columns: list[str] = []
    header: set[str] = set()
    rows: list[CsvRow] = []
    unnamed: set[int] = set()
    for line, cells in _records(path, text, start, delimiter):
        # Jira exports 1,000 issues at a time, and the parts that people join differ in their
        # columns.
        if not columns or (
            len(header.intersection(cells)) > 1 and fitness(set(map(column_name, cells)))
        ):
            if len(cells) > MAX_COLUMNS:
                raise InputError(
                    f"{path}, line {line}: over the limit of {MAX_COLUMNS:,} columns. Export fewer."
                )
            columns = [column_name(cell) for cell in cells]
            header = set(filter(str.strip, cells))
            for column, cell in zip(columns, cells, strict=True):
                titles.setdefault(column, excerpt(normalize("NFKC", cell[:300]), 255))
        elif any(map(str.strip, cells[len(columns) :])):
            raise InputError(
                f"{path}, line {line}: has {len(cells)} cells, but the header has {len(columns)}."
                f" Put double quotes around a cell that holds {delimiter!r}, or give the extra"
                " column a name."
            )
        elif (row := _make_row(line, columns, cells)).filled:
            rows.append(row)
            if "" in titles:
                unnamed.update(
                    at + 1 for at, cell in enumerate(cells) if cell.strip() and not columns[at]
                )
            if len(rows) > MAX_ISSUES:
                raise InputError(
                    f"{path}: has more rows than the limit of {MAX_ISSUES:,}. Narrow or split it."
                )
    titles.pop("", None)
    return CsvTable(
        path,
        delimiter,
        titles,
        rows,
        {column for row in rows for column in row.filled},
        sorted(unnamed),
    )


def _find_header(path: Path, text: str, fitness: Fitness, fix: str) -> tuple[int, str]:
    """The offset and the delimiter of the line, among the first, that looks most like a header."""
    starts = [
        line.start() for line in islice(_FILLED_LINE.finditer(text), MAX_LINES_ABOVE_HEADER + 1)
    ]
    best = 0
    found = None
    for start in starts:
        for delimiter in _DELIMITERS:
            cells = next(_reader(_lines(text, start, start + _LONGEST_HEADER), delimiter))
            fit = fitness({column_name(cell) for cell in cells[:MAX_COLUMNS] if len(cell) <= 255})
            # A later header that is only a little better begins another part of the same export.
            if fit > best and (found is None or found[0] == start or best < 3):
                best = fit
                found = (start, delimiter)
    if found is None:
        lines = (text[start : start + 200].partition("\n")[0] for start in starts)
        first = excerpt(next((line for line in lines if not line.startswith("sep=")), ""))
        raise InputError(
            f"{path}: is no backlog file (JSON), and has no CSV header that is known; it begins"
            f' "{first}". {fix}'
        )
    return found


def _records(path: Path, text: str, start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    line = text.count("\n", 0, start) + 1
    taken: list[str] = []

    def lines() -> Iterator[str]:
        for each in _lines(text, start, len(text)):
            taken.append(each)
            yield each
        taken.append("\n")  # so that a quote which the last line leaves open spans lines too
        yield "\n"

    for cells in _reader(lines(), delimiter):
        if len(taken) > 1 and not _is_well_quoted(taken, delimiter):
            raise InputError(
                f"{path}, line {line}: a cell opens a quote that it does not close, and would"
                ' swallow the rows below. Close it, and write a quote inside a cell twice ("").'
            )
        yield line, cells
        line += len(taken)
        taken.clear()


def _is_well_quoted(lines: list[str], delimiter: str) -> bool:
    """Stray quotes do no harm within one line, so only longer records are held to the rules."""
    tight = (re.sub(rf'"[ \u00a0]++(?=[{delimiter}\n]|$)', '"', line) for line in lines)
    try:
        list(_reader(tight, delimiter, strict=True))
    except csv.Error:
        return False
    return True


def _lines(text: str, start: int, end: int) -> Iterator[str]:
    return (line[0] for line in _LINE.finditer(text, start, end))


def _reader(lines: Iterator[str], delimiter: str, *, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
