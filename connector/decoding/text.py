"""The one place where a file's bytes become text."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from connector.decoding.encodings import decode_mixed, evident_encoding, likely_code_page
from connector.errors import InputError

MEBIBYTE = 1024 * 1024

_NO_SUCH_FILE = "there is no such file. Check the path."
_FENCED = re.compile(r"\s*+```\w*+[ \t]*+(?=\n)")


def read_text(path: Path, *, limit: int, warn: Callable[[str], None], if_absent: str = _NO_SUCH_FILE) -> str:
    """The text of a file of at most `limit` bytes, with plain line ends."""
    try:
        with path.open("rb") as file:
            # A pipe has no size to ask for.
            too_large = os.fstat(file.fileno()).st_size > limit or len(data := file.read(limit + 1)) > limit
    except FileNotFoundError:
        raise InputError(f"{path}: {if_absent}") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Name a file that you may read.") from None
    if too_large:
        raise InputError(f"{path}: larger than the limit of {limit // MEBIBYTE} MiB. Use a smaller file.")
    text = _decode(path, data, warn).lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    # Copied from a page or a chat, with its Markdown fence.
    return text[fence.end() :].rstrip().removesuffix("```") if (fence := _FENCED.match(text)) else text


def _decode(path: Path, data: bytes, warn: Callable[[str], None]) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF-")):
        raise InputError(f"{path}: this is a workbook, a PDF or an archive, not text. Save it as CSV (UTF-8).")
    encoding = evident_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if encoding not in (None, "utf-8-sig"):
        raise InputError(f"{path}, line {line}: the text is cut short or damaged. Save the file again, as UTF-8.")
    code_page = None if encoding else likely_code_page(data)
    warn(f"{path}, line {line}: not UTF-8, so read as {code_page or 'cp1252'}. If letters look wrong, save as UTF-8.")
    return data.decode(code_page, errors="replace") if code_page else decode_mixed(data)
