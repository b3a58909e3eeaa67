"""Which encoding a file's bytes are in."""

import codecs
import re
from itertools import islice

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
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(0x80, 0x100)}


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
    """For bytes that are not UTF-8. None if they are mostly UTF-8 after all, or fit no Windows code page."""
    sample = b" ".join(word[0][:200] for word in islice(_FOREIGN_WORD.finditer(data), _WORDS_SAMPLED))
    as_utf8 = sample.decode(errors="replace")
    if sum(not character.isascii() for character in as_utf8) > 2 * as_utf8.count("\ufffd"):
        return None
    # Latin scripts have their accented letters one or two at a time.
    in_runs = sum(map(len, _HIGH_RUN.findall(sample)))
    if 2 * in_runs < sum(byte > 0x7F for byte in sample) and "\ufffd" not in sample.decode("cp1252", errors="replace"):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_OTHER_SCRIPTS, "cp1250"]).best()
    return best.encoding if best else None


def decode_mixed(data: bytes) -> str:
    """UTF-8 with some Windows-1252 in it, as when two files were joined."""
    return data.decode(errors="surrogateescape").translate(_STRAY_BYTES)
