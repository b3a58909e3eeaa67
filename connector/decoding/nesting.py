"""The limit on nesting in settings and backlog files, checked before a parser can be slowed or overrun by it."""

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


def check_nesting(path: Path, text: str) -> None:
    """For JSON and TOML."""
    structure = _NOT_STRUCTURE.sub("", text)
    depth = 0
    for bracket in _BRACKET.finditer(structure):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MAX_DEPTH:
            break
    if depth > MAX_DEPTH or _DOTTED_KEY.search(structure):
        raise InputError(f"{path}: nested more deeply than the limit of {MAX_DEPTH} levels. Check its brackets.")
