"""What tells one kind of CSV file from another."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator
from typing import ClassVar

from connector.base.text import fold, one_line
from connector.files.columns import Columns
from connector.files.csv_table import CsvRow, CsvTable
from connector.markup.rendering import Markup
from connector.settings import Settings
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Ticket
from planner import Unit
from planner.model.numbers import read_number

BLANKS = ("-", "–", "—", "n/a")
SPRINT_COLUMNS = ("sprint", "sprints", "iteration")
BETWEEN_NAMES = re.compile(r"[,;|\n]")
# No tracker exports these, but people add them.
VERSION_DATE_COLUMNS = ("version-due-date", "milestone-due-date")


class Layout(ABC):
    """How one kind of CSV file spells its issues."""

    label_separator: ClassVar[str] = ": "
    markup: ClassVar[Markup | None] = None  # that of the descriptions, if it is known
    # The fix for a field that has no column.
    if_absent: ClassVar[str] = "Add the column, or remove the setting."
    # These help to find the header: columns that name an issue, others, and the fix if none does.
    key_columns: ClassVar[tuple[str, ...]] = ()
    other_columns: ClassVar[tuple[str, ...]] = ()
    if_no_header: ClassVar[str] = ""
    # Of each of these, the first that is filled in counts.
    hour_columns: ClassVar[tuple[str, ...]] = ()
    finish_columns: ClassVar[tuple[str, ...]] = ()
    created_columns: ClassVar[tuple[str, ...]] = ("created",)
    updated_columns: ClassVar[tuple[str, ...]] = ("updated",)
    due_columns: ClassVar[tuple[str, ...]] = ("due-date", "due", "deadline")
    time_unit: ClassVar[str] = "s"  # of a plain number among the hours
    if_no_history: ClassVar[str] = 'Export the closed issues too, with "all fields".'
    # Notices about what a plan needs and this kind of file never has.
    standing_notices: ClassVar[tuple[str, ...]] = ()

    def __init__(self, table: CsvTable, settings: Settings) -> None:
        self.table = table
        self.settings = settings
        self.labels = PlanLabels(settings.name, self.label_separator)

    @staticmethod
    def recognises(table: CsvTable) -> bool:
        """Whether the table is this tracker's export. If it is nobody's, it is a sheet."""
        return False

    @staticmethod
    def recognises_rows(table: CsvTable) -> bool:
        """Whether a table with no column name that is known is this tracker's export."""
        return False

    @property
    def project(self) -> str:
        """What the file is about, as people call it, if it says."""
        return ""

    @property
    def activity_columns(self) -> tuple[str, ...]:
        """The dates that show how and when the file was written."""
        return (*self.created_columns, *self.updated_columns)

    @abstractmethod
    def ticket(self, row: CsvRow) -> Ticket:
        """A row's ticket, without estimates and fields. The key is empty where the row has none."""

    def parent_title(self, row: CsvRow) -> str:
        """The title of the row's epic, if the row gives it."""
        return ""

    def sprints(self, row: CsvRow) -> tuple[str, ...]:
        """The names of the sprints that the row's issue has been in, oldest first."""
        cells = row.cells(*SPRINT_COLUMNS)
        return tuple(cell for cell in cells if not is_blank(cell) and fold(cell) != "backlog")

    def is_committed(self, row: CsvRow) -> bool:
        """Whether the row says that it is promised. Versions and statuses are judged elsewhere."""
        return False

    def problems(self, columns: Columns) -> Iterator[str]:
        """Reasons to refuse the file. A mistake in a tracker's issue is none, but a notice."""
        return iter(())

    def notices(self, columns: Columns, unit: Unit) -> Iterator[str]:
        """Notices about the file as a whole, when it is planned in this unit."""
        return columns.on_unread_points(unit)


def is_blank(cell: str) -> bool:
    """Whether a cell says that there is nothing."""
    return cell.lower() in ("", "none", *BLANKS)


def read_rank(cell: str) -> str | int | None:
    """A rank to sort by: a number is compared as a number, and anything else as text."""
    if not cell or cell.lower() in BLANKS:
        return None
    try:
        return round(read_number(cell) * 1000)
    except ValueError:
        return cell


def names_in(cells: Iterable[str], whole: Collection[str] = ()) -> tuple[str, ...]:
    """The names that cells list. One of `whole` is not split, even if it holds a comma."""
    kept = set(map(fold, whole))
    parts = []
    for cell in cells:
        if fold(cell) in kept:
            parts.append(cell)
        else:
            parts += BETWEEN_NAMES.split(cell)
    names = filter(None, map(one_line, parts))
    return tuple(name for name in names if name.lower() not in BLANKS)
