"""From a settings file to Settings, or to a list of all that is wrong with it."""

import re
import tomllib
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from connector.decoding import MEBIBYTE, check_nesting, read_text, with_typing_mended
from connector.errors import InputError, did_you_mean
from connector.settings.environment import PREFIX, with_environment
from connector.settings.schema import Settings
from connector.settings.types import with_known_spelling
from connector.text import fold
from planner import MAX_NUMBER

DEFAULT_PATH = Path("valueplan.toml")
MAX_SETTINGS_BYTES = MEBIBYTE

_SYNTAX_HINTS = (
    (r"[“”‘’]", 'Use straight quotes (").'),
    (r"=\s*-?\d+,\d", "Write the number with no thousands separator, and its decimals after a point."),
    (r"=\s*\d+\s*%", 'Put a percentage in quotes: "60%".'),
    (r'"[^"]*\\', "Put text that has a backslash in single quotes."),
    ("", 'Write one key = value a line, with text in quotes: name = "release".'),
)
_CAUSES = {
    "missing": "is required. Add it",
    "model_type": "must be a table",
    "dict_type": "must be a table",
    "string_type": "must be text, in quotes",
    "string_too_short": "is empty. Fill it in or remove it",
    "tuple_type": 'must be a list, such as ["a", "b"]',
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "int_from_float": "must be a whole number",
}


def load_settings(path: Path, *, warn: Callable[[str], None] = lambda _: None) -> Settings:
    """The file's settings under those of the environment. The token is read later, by `read_token`."""
    return settings_from_table(read_table(path, warn=warn), path, warn=warn)


def read_table(path: Path, *, warn: Callable[[str], None]) -> dict[str, Any]:
    """The file as it is written, unchecked."""
    if not path.exists():
        raise InputError(f"{path}: there is no such settings file. Write one with `valueplan init`, or use --config.")
    return _parse(path, read_text(path, limit=MAX_SETTINGS_BYTES, warn=warn))


def settings_from_table(
    table: dict[str, Any], path: Path | None = None, *, warn: Callable[[str], None] = lambda _: None
) -> Settings:
    origin = str(path or "settings")
    try:
        table = with_known_spelling(Settings, table)
    except ValueError as error:
        raise InputError(f"{origin}: {error}.") from None
    problems = [
        f"{origin}: [{name}] token: a settings file must not hold the token. "
        f"Move it to the variable {PREFIX}{name.upper()}__TOKEN, or to a file named by token_file."
        for name in ("jira", "gitlab")
        if isinstance(table.get(name), dict) and "token" in map(fold, table[name])
    ]
    merged = with_environment(table, warn)
    try:
        settings = Settings.model_validate(merged, context={"folder": path.parent if path else Path()})
    except ValidationError as error:
        # The error itself would show its input, and so the token.
        details = error.errors(include_input=False, include_context=False)
        problems += [_describe(origin, detail, table, merged) for detail in details]
    if problems:
        raise InputError(*problems)
    settings._path = path
    return settings


def _parse(path: Path, text: str) -> dict[str, Any]:
    check_nesting(path, text)
    try:
        return tomllib.loads(with_typing_mended(text), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1][:500] if found else ""
        hint = next(hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line))
        if re.search("twice|overwrite", str(error)):
            hint = "A key or a [table] may stand only once. Keep one."
        raise InputError(f"{path}: not valid TOML: {error}. {hint}") from None
    except (ValueError, ArithmeticError):
        raise InputError(f"{path}: holds a number beyond the limit of {MAX_NUMBER:,}. Use a larger unit.") from None


def _describe(origin: str, detail: ErrorDetails, in_file: dict[str, Any], merged: dict[str, Any]) -> str:
    keys = [part for part in detail["loc"] if isinstance(part, str) and part != "[key]"]
    if detail["type"] == "extra_forbidden":
        known = _keys_beside(keys)
        cause = "is not a setting." + (did_you_mean(keys[-1], known) or f" Here you can set: {', '.join(known)}.")
        if len(keys) > 1 and keys[-1] in Settings.model_fields:
            cause = "is not a setting of this table. Move it to the top of the file, above every [table]."
    else:
        message = detail["msg"].removeprefix("Value error, ").replace("Input should be", "must be")
        cause = _CAUSES.get(detail["type"], message)
    value = _value_at(merged, keys)
    stored = _value_at(in_file, keys)
    if keys and value is not None and not isinstance(stored, dict) and repr(value) != repr(stored):
        place = f"The variable {PREFIX}{'__'.join(keys).upper()}"
    elif len(keys) > 1:
        place = f"{origin}: [{'.'.join(keys[:-1])}] {keys[-1]}"
    else:
        place = ": ".join([origin, *(f"[{key}]" if isinstance(value, dict) else key for key in keys)])
    return f"{place}: {cause}{'' if cause.endswith(('.', '?')) else '.'}"


def _value_at(table: Any, keys: list[str]) -> Any:
    for key in keys:
        if not isinstance(table, dict):
            break
        table = next((value for name, value in table.items() if fold(name) == fold(key)), None)
    return table


def _keys_beside(keys: list[str]) -> list[str]:
    model: type[BaseModel] = Settings
    for key in keys[:-1]:
        if field := model.model_fields.get(key):
            kinds = (field.annotation, *get_args(field.annotation))
            model = next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)), model)
    return [name for name in model.model_fields if name != "token"]
