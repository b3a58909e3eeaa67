"""From the bytes of a file, as people save it, to text that is safe to parse."""

import os
import re
from collections.abc import Callable
from pathlib import Path

import chardet

from connector.base.errors import InputError
from planner import MAX_NUMBER

MEBIBYTE = 1024 * 1024
PLAIN_NUMBER_HINT = "Write the number with no thousands separator, and its decimals after a point."

_NO_SUCH_FILE = "there is no such file. Check the path."
_FENCED = re.compile(r"\s*+```\w*+[ \t]*+(?=\n)")
_NOT_TEXT = re.compile(r"application/(?!octet-stream|json|xml)|image/(?!svg)")


def read_text(
    path: Path, *, limit: int, warn: Callable[[str], None], if_absent: str = _NO_SUCH_FILE
) -> str:
    """The text of a file of at most `limit` bytes, with plain line ends."""
    return as_text(path, read_bytes(path, limit, if_absent), warn)


def as_text(path: Path, data: bytes, warn: Callable[[str], None]) -> str:
    """The text of a file's bytes, with plain line ends."""
    text = _decode(path, data, warn)
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Text copied from a page or a chat may still have its Markdown fence.
    if fence := _FENCED.match(text):
        return text[fence.end() :].rstrip().removesuffix("```")
    return text


def read_bytes(path: Path, limit: int, if_absent: str = _NO_SUCH_FILE) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = file.read(limit + 1) if size <= limit else b""
    except FileNotFoundError:
        raise InputError(f"{path}: {if_absent}") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Name a file that you may read."
        ) from None
    # A pipe reports no size, so what was read is measured too.
    if max(size, len(data)) > limit:
        raise InputError(
            f"{path}: larger than the limit of {limit // MEBIBYTE} MiB. Use a smaller file."
        )
    return data


def _decode(path: Path, data: bytes, warn: Callable[[str], None]) -> str:
    found = chardet.detect(
        data,
        max_bytes=len(data) + 1,
        prefer_superset=True,
        compat_names=False,
        encoding_era=chardet.EncodingEra.MODERN_WEB,
    )
    if _NOT_TEXT.match(found["mime_type"] or ""):
        raise InputError(
            f"{path}: this is a workbook, a PDF, an image or an archive, not text. "
            "Save it as CSV (UTF-8)."
        )
    # It names none for a short text with a control character in it.
    encoding = found["encoding"] or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: this is not text, or it is cut short or damaged. "
            "Save the file again as UTF-8, and a workbook as CSV."
        ) from None
    if not (encoding.startswith("utf") or data.isascii()):
        warn(f"{path}: not UTF-8, so read as {encoding}. If letters look wrong, save as UTF-8.")
    return text


MAX_DEPTH = 20

# Strings and comments in TOML or JSON. An unclosed string matches too, which keeps the search
# linear.
_NOT_STRUCTURE = re.compile(
    r'"""(?:[^"\\]++|\\.?|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.?)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_BRACKET = re.compile(r"[\[\]{}]")
_DOTTED_KEY = re.compile(rf"\.(?:[\w \t-]*+\.){{{MAX_DEPTH}}}")
# In `a = 2,5` the comma can only be a decimal one. `2,500` is left alone, since it may mean
# thousands.
_DECIMAL_COMMA = re.compile(
    r"([=:] *+[+-]?[0-9]++),(?=(?:[0-9]{1,2}|[0-9]{4,}+)\s*+(?:[,}]|$))", re.MULTILINE
)
_TRUTH = re.compile(r"[=:] *+(?:true|false)\b", re.IGNORECASE)
_LOOKALIKES = str.maketrans("\u00a0\u202f\u200b\u3000−–", "    --")


def with_typing_mended(text: str) -> str:
    """TOML or JSON with the slips mended that have only one meaning.

    Those are odd spaces, a typographic minus, a decimal comma and "True".
    """
    pieces = []
    end = 0
    for kept in _NOT_STRUCTURE.finditer(text):
        pieces += [_mended(text[end : kept.start()]), kept[0]]
        end = kept.end()
    return "".join([*pieces, _mended(text[end:])])


def _mended(structure: str) -> str:
    pointed = _DECIMAL_COMMA.sub(r"\1.", structure.translate(_LOOKALIKES))
    return _TRUTH.sub(lambda truth: truth[0].lower(), pointed)


def check_nesting(path: Path, text: str) -> None:
    """Refuses nesting so deep that it would slow a parser down or overflow its stack."""
    structure = _NOT_STRUCTURE.sub("", text)
    depth = 0
    for bracket in _BRACKET.finditer(structure):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MAX_DEPTH:
            break
    if depth > MAX_DEPTH or _DOTTED_KEY.search(structure):
        raise InputError(
            f"{path}: nested more deeply than the limit of {MAX_DEPTH} levels. Check its brackets."
        )


def number_too_large(path: Path) -> InputError:
    """The error for a number that a parser could not hold."""
    return InputError(
        f"{path}: holds a number beyond the limit of {MAX_NUMBER:,}. Use a larger unit."
    )
