"""What tells one kind of CSV file from another, and what a status means where a file gives only its
name.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import ClassVar

from connector.base.text import fold, one_line
from connector.markup.rendering import Markup
from connector.settings import Settings
from connector.tables.columns import Columns
from connector.tables.csv_table import CsvRow, CsvTable
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Ticket
from planner.model.numbers import read_number

BLANKS = ("-", "–", "—", "n/a")
# No tracker exports these, but people add them.
VERSION_DATE_COLUMNS = ("version-due-date", "milestone-due-date")


class Layout(ABC):
    """How one kind of CSV file spells its issues."""

    label_separator: ClassVar[str] = ": "
    markup: ClassVar[Markup | None] = None  # that of the descriptions, if it is known
    # The fix for a field that has no column.
    if_absent: ClassVar[str] = "Add the column, or remove the setting."
    # These help to find the header line: columns that name an issue, others, and what to try if
    # none is found.
    key_columns: ClassVar[tuple[str, ...]] = ()
    other_columns: ClassVar[tuple[str, ...]] = ()
    if_no_header: ClassVar[str] = ""
    # Of each of these, the first that is filled in counts.
    hour_columns: ClassVar[tuple[str, ...]] = ()
    finish_columns: ClassVar[tuple[str, ...]] = ()
    time_unit: ClassVar[str] = "s"  # of a plain number among the hours
    # Other dates, which show how and when the file was written.
    activity_columns: ClassVar[tuple[str, ...]] = ()
    months: ClassVar[Mapping[str, int]] = {}  # by the starts of their names
    if_no_history: ClassVar[str] = 'Export the closed issues too, with "all fields".'
    # Warnings about what a plan needs and this kind of file never has.
    gaps: ClassVar[tuple[str, ...]] = ()

    def __init__(self, table: CsvTable, settings: Settings) -> None:
        self.table = table
        self.settings = settings
        self.labels = PlanLabels(settings.name, self.label_separator)

    @staticmethod
    def recognises(table: CsvTable) -> bool:
        """Whether the table is this tracker's export.

        One that no layout recognises is read as a hand-made sheet.
        """
        return False

    @staticmethod
    def recognises_rows(table: CsvTable) -> bool:
        """The same, for a table with no column name that is known."""
        return False

    @property
    def project(self) -> str:
        """What the file is about, as people call it, if it says."""
        return ""

    @abstractmethod
    def ticket(self, row: CsvRow) -> Ticket:
        """Without its estimates and fields. The key is empty where the row has none."""

    def parent_title(self, row: CsvRow) -> str:
        return ""

    def is_committed(self, row: CsvRow) -> bool:
        """Whether the row itself says so. Versions and statuses are judged elsewhere."""
        return False

    @staticmethod
    def rank(cell: str) -> str | int | None:
        """A number is compared as a number, and anything else as text."""
        try:
            return round(read_number(cell) * 1000) if cell else None
        except ValueError:
            return None if cell.lower() in BLANKS else cell

    def problems(self, columns: Columns) -> Iterator[str]:
        """Reasons to refuse the file.

        Mistakes in a tracker's issues are none: they are only warnings.
        """
        return iter(())

    def remarks(self, columns: Columns) -> Iterator[str]:
        """Warnings about the file as a whole."""
        return iter(())


def names_in(cells: Iterable[str], whole: Collection[str] = ()) -> tuple[str, ...]:
    """The names that cells list. One of `whole` is not split, even if it holds a comma."""
    kept = set(map(fold, whole))
    parts = (
        part
        for cell in cells
        for part in ([cell] if fold(cell) in kept else re.split(r"[,;|\n]", cell))
    )
    return tuple(name for name in map(one_line, parts) if name and name.lower() not in BLANKS)
