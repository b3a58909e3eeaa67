"""An Excel workbook (.xlsx), as the CSV text that saving one of its worksheets would give."""

import csv
import warnings
from collections.abc import Callable, Iterable
from datetime import datetime, time, timedelta
from io import BytesIO, StringIO
from pathlib import Path
from zipfile import ZipFile

from connector.base.decoding import MEBIBYTE
from connector.base.errors import InputError
from connector.base.text import excerpt
from connector.files.csv_table import LINE_BREAK_IN_CELL
from planner.model.words import listed

_ZIP = b"PK\x03\x04"
_MOST_ROWS = 2**20  # Excel's own limit


def is_archive(data: bytes) -> bool:
    """Whether the file is a zip archive, as every .xlsx file is."""
    return data.startswith(_ZIP)


def read_workbook(
    path: Path,
    data: bytes,
    *,
    limit: int,
    has_header: Callable[[str], bool],
    warn: Callable[[str], None],
) -> str:
    """The first visible worksheet that `has_header`, or else the first that holds anything.

    Neither the unpacked file nor its text may have more than `limit` bytes.
    """
    try:
        sheets = _sheets(path, data, limit)
    except InputError:
        raise
    except Exception:  # the library has no error of its own for a damaged file
        raise InputError(
            f"{path}: this is an archive or a damaged workbook. Save it as CSV, or again as .xlsx."
        ) from None
    names = [name for name, text in sheets.items() if has_header(text)]
    if len(names) > 1:
        first, *others = (f'"{excerpt(name)}"' for name in names)
        warn(
            f"{path}: the worksheet {first} is read, and not {listed(others)}. "
            "To plan another, move it to the front."
        )
    if names:
        return sheets[names[0]]
    return next(iter(sheets.values()), "")


def _sheets(path: Path, data: bytes, limit: int) -> dict[str, str]:
    """The text of each visible worksheet that holds anything, by its name."""
    from openpyxl import load_workbook  # slow to load, and seldom needed

    with ZipFile(BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limit:
            raise _too_large(path, limit)
    sheets = {}
    room = limit
    # It warns of the formatting that it drops.
    with warnings.catch_warnings(action="ignore"):
        book = load_workbook(BytesIO(data), read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # some programs state a wrong size
            text = _as_csv(sheet.iter_rows(values_only=True), room)
            if text is None:
                raise _too_large(path, limit)
            room -= len(text)
            if text.strip(',"\n'):
                sheets[sheet.title] = text
    return sheets


def _as_csv(rows: Iterable[Iterable[object]], room: int) -> str | None:
    """One line for each row, so that a message's line is the row. None if there is no room."""
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for number, row in enumerate(rows, 1):
        cells = [_as_text(cell) for cell in row]
        # A workbook stores a repeated text once, so a small one can make a huge row.
        size = text.tell() + sum(map(len, cells))
        if number > _MOST_ROWS or size > room:
            return None
        writer.writerow(_on_one_line(cell) for cell in cells)
    return text.getvalue()


def _as_text(cell: object) -> str:
    match cell:
        case None:
            return ""
        case float():
            return f"{cell:.15g}"  # the digits that Excel shows
        case datetime():
            return cell.isoformat(" ", "minutes")
        case time():
            return cell.isoformat("minutes")
        case timedelta():
            hours, minutes = divmod(round(cell.total_seconds() / 60), 60)
            return f"{hours}:{minutes:02}"
    return str(cell)


def _on_one_line(cell: str) -> str:
    # Excel stores a carriage return as "_x000D_".
    plain = cell.replace("_x000D_", "\r").replace("\r\n", "\n")
    return plain.replace("\n", LINE_BREAK_IN_CELL)


def _too_large(path: Path, limit: int) -> InputError:
    return InputError(
        f"{path}: unpacked, it is larger than the limit of {limit // MEBIBYTE} MiB. "
        "Use a smaller file, or save the worksheet as CSV."
    )
