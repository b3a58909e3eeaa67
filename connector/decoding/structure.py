"""What lies between the strings of a JSON or TOML text."""

import re
from pathlib import Path

from connector.errors import InputError

MAX_DEPTH = 20

# Text and comments hold no structure. An unclosed one runs to the end, so that no stretch is read twice.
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
# A key must follow a comma there, so this is one number. With three digits it could be thousands.
_DECIMAL_COMMA = re.compile(r"([=:] *+[+-]?[0-9]++),(?=(?:[0-9]{1,2}|[0-9]{4,}+)\s*+(?:[,}]|$))", re.MULTILINE)
_TRUTH = re.compile(r"[=:] *+(?:true|false)\b", re.IGNORECASE)
_LOOKALIKES = str.maketrans("\u00a0\u202f\u200b\u3000−–", "    --")


def with_typing_mended(text: str) -> str:
    """Mends the slips that have only one meaning: odd spaces, a typographic minus, a decimal comma, "True"."""
    pieces, end = [], 0
    for kept in _NOT_STRUCTURE.finditer(text):
        pieces += [_mended(text[end : kept.start()]), kept[0]]
        end = kept.end()
    return "".join([*pieces, _mended(text[end:])])


def _mended(structure: str) -> str:
    pointed = _DECIMAL_COMMA.sub(r"\1.", structure.translate(_LOOKALIKES))
    return _TRUTH.sub(lambda truth: truth[0].lower(), pointed)


def check_nesting(path: Path, text: str) -> None:
    """Before a parser can be slowed or overrun by it."""
    structure = _NOT_STRUCTURE.sub("", text)
    depth = 0
    for bracket in _BRACKET.finditer(structure):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MAX_DEPTH:
            break
    if depth > MAX_DEPTH or _DOTTED_KEY.search(structure):
        raise InputError(f"{path}: nested more deeply than the limit of {MAX_DEPTH} levels. Check its brackets.")
