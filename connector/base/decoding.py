"""From the bytes of a file, as people save it, to text that is safe to parse."""

import codecs
import os
import re
from collections.abc import Callable
from itertools import islice
from pathlib import Path

from connector.base.errors import InputError
from planner import MAX_NUMBER

MEBIBYTE = 1024 * 1024
PLAIN_NUMBER_HINT = "Write the number with no thousands separator, and its decimals after a point."

_NO_SUCH_FILE = "there is no such file. Check the path."
_FENCED = re.compile(r"\s*+```\w*+[ \t]*+(?=\n)")


def read_text(
    path: Path, *, limit: int, warn: Callable[[str], None], if_absent: str = _NO_SUCH_FILE
) -> str:
    """The text of a file of at most `limit` bytes, with plain line ends."""
    try:
        with path.open("rb") as file:
            # A pipe reports no size, so what was read is measured too.
            too_large = (
                os.fstat(file.fileno()).st_size > limit or len(data := file.read(limit + 1)) > limit
            )
    except FileNotFoundError:
        raise InputError(f"{path}: {if_absent}") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Name a file that you may read."
        ) from None
    if too_large:
        raise InputError(
            f"{path}: larger than the limit of {limit // MEBIBYTE} MiB. Use a smaller file."
        )
    text = (
        _decode(path, data, warn)
        .lstrip("\ufeff")
        .removesuffix("\x1a")
        .replace("\r\n", "\n")
        .replace("\r", "\n")
    )
    # Text copied from a page or a chat may still have its Markdown fence.
    return (
        text[fence.end() :].rstrip().removesuffix("```") if (fence := _FENCED.match(text)) else text
    )


def _decode(path: Path, data: bytes, warn: Callable[[str], None]) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF-")):
        raise InputError(
            f"{path}: this is a workbook, a PDF or an archive, not text. Save it as CSV (UTF-8)."
        )
    encoding = evident_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if encoding not in (None, "utf-8-sig"):
        raise InputError(
            f"{path}, line {line}: the text is cut short or damaged. Save the file again, as UTF-8."
        )
    code_page = None if encoding else likely_code_page(data)
    warn(
        f"{path}, line {line}: not UTF-8, so read as {code_page or 'cp1252'}. If letters look"
        " wrong, save as UTF-8."
    )
    return data.decode(code_page, errors="replace") if code_page else decode_mixed(data)


# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950")
_FOREIGN_WORD = re.compile(rb"(?:[\x80-\xff][\x40-\x7e]?)++")
_HIGH_RUN = re.compile(rb"[\x80-\xff]{4,}")
_WORDS_SAMPLED = 2000
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(0x80, 0x100)
}


def evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return None


def likely_code_page(data: bytes) -> str | None:
    """For bytes that are not UTF-8.

    None if they are mostly UTF-8 after all, or fit no Windows code page.
    """
    sample = b" ".join(
        word[0][:200] for word in islice(_FOREIGN_WORD.finditer(data), _WORDS_SAMPLED)
    )
    as_utf8 = sample.decode(errors="replace")
    if sum(not character.isascii() for character in as_utf8) > 2 * as_utf8.count("\ufffd"):
        return None
    # Latin scripts have their accented letters one or two at a time.
    in_runs = sum(map(len, _HIGH_RUN.findall(sample)))
    if 2 * in_runs < sum(byte > 0x7F for byte in sample) and "\ufffd" not in sample.decode(
        "cp1252", errors="replace"
    ):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_OTHER_SCRIPTS, "cp1250"]).best()
    return best.encoding if best else None


def decode_mixed(data: bytes) -> str:
    """UTF-8 with some Windows-1252 in it, as when two files were joined."""
    return data.decode(errors="surrogateescape").translate(_STRAY_BYTES)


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
    """Mends the slips that have only one meaning: odd spaces, a typographic minus, a decimal comma,
    "True".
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
    return InputError(
        f"{path}: holds a number beyond the limit of {MAX_NUMBER:,}. Use a larger unit."
    )
