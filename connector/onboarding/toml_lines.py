"""Lines of a commented TOML file, in which any name or note stays text."""

import re
import textwrap
from collections.abc import Mapping
from decimal import Decimal

from connector.base.text import one_line

Value = str | bool | int | Decimal | tuple[str, ...] | Mapping[str, Decimal]

_WIDTH = 110


def header(*names: str, note: str = "") -> str:
    """A table's header, with a note beside it."""
    return _noted(f"[{'.'.join(map(_key, names))}]", note)


def entry(name: str, value: Value, note: str = "") -> str:
    """A key and its value, with a note beside them."""
    return _noted(f"{_key(name)} = {_value(value)}", note)


def disabled(line: str) -> str:
    """The line as a comment, for the reader to turn on."""
    return f"# {line}"


def comment(text: str) -> str:
    """A comment on lines of its own."""
    return textwrap.fill(
        one_line(text), _WIDTH, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False
    )


def _noted(line: str, note: str) -> str:
    return f"{line}  # {one_line(note)}" if note else line


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", name) else _value(name)


def _value(value: Value) -> str:
    if isinstance(value, str):
        return f'"{"".join(map(_character, value))}"'
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, Mapping):
        entries = ", ".join(entry(name, number) for name, number in value.items())
        return f"{{ {entries} }}"
    return f"{Decimal(value).normalize():f}"


def _character(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    if character.isprintable():
        return character
    return "\ufffd" if "\ud800" <= character <= "\udfff" else f"\\U{ord(character):08X}"
