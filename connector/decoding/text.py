"""The one place where a file's bytes become text."""

import codecs
from collections.abc import Callable
from pathlib import Path

from connector.errors import InputError

MEBIBYTE = 1024 * 1024

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, *, limit: int, warn: Callable[[str], None]) -> str:
    """The text of a file of at most `limit` bytes, with plain line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Name a file that you may read.") from None
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit // MEBIBYTE} MiB. Use a smaller file.")
    text = _decode(path, data, warn)
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(path: Path, data: bytes, warn: Callable[[str], None]) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: this is a workbook or an archive, not text. Save it as CSV (UTF-8).")
    encoding = _evident_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if encoding is None:
        try:
            text = data.decode("cp1252")
        except UnicodeDecodeError:
            pass
        else:
            warn(f"{path}, line {line}: not UTF-8, so read as Windows-1252. If letters look wrong, save it as UTF-8.")
            return text
    raise InputError(f"{path}, line {line}: the text's encoding is unknown or damaged. Save the file as UTF-8.")


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return None
