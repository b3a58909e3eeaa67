"""From a settings file to Settings, or to a list of all that is wrong with it."""

import re
import tomllib
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from connector.base.decoding import (
    MEBIBYTE,
    PLAIN_NUMBER_HINT,
    check_nesting,
    number_too_large,
    read_text,
    with_typing_mended,
)
from connector.base.errors import InputError, Place, Problem
from connector.base.text import fold, near_miss, units
from connector.base.values import SCHWARTZ_VALUES, STARTER_VALUES
from connector.settings.planning import CAPACITY_EXAMPLE
from connector.settings.running import LEADS_EXAMPLE
from connector.settings.schema import CommonSettings, Settings, TrackerTables, file_schema
from connector.settings.suggest import TOKEN_VARIABLE
from connector.settings.tracker import token_variable
from connector.settings.types import PREFIX, with_known_spelling
from connector.settings.values import WEALTH_KEYS
from connector.settings.variables import with_environment
from planner.model.words import did_you_mean

DEFAULT_PATH = Path("valueplan.toml")
MAX_SETTINGS_BYTES = MEBIBYTE

_SYNTAX_HINTS = (
    (r"[“”‘’]", 'Use straight quotes (").'),
    (r"(?i)^\s*ends\s*=", "Write a day of the calendar as year, month and day: ends = 2027-02-15."),
    (r"(?i)^\s*version\s*=\s*\w", 'Put the version in quotes: version = "2.4.1".'),
    (r"(?i)^\s*leads\s*=", f"Put each lead in quotes: {LEADS_EXAMPLE}."),
    (r"(?i)^\s*poll\s*=", "Give the seconds alone: poll = 60."),
    (r"=\s*-?\d+,\d", PLAIN_NUMBER_HINT),
    (r"=\s*\d+\s*%", 'Put a percentage in quotes: "60%".'),
    (r'"[^"]*\\', "Put text that has a backslash in single quotes."),
    (r"^\s*(;|//)", "Begin a comment with #."),
    (r"^\s*\{", "This looks like JSON. Give a backlog file as FILE, without --config."),
    (r"=\s*\{[^}]*$", "Keep all from { to } on one line."),
    (r"^\s*\[[\w.]+ +\w", 'Put a name that has a space in quotes: [values."social justice"].'),
    (
        r"^\s*\w+ [\w ]*\w\s*=|[{,]\s*\w+ [\w ]*\w\s*=",
        'Put a name that has a space in quotes: "Must have" = 20.',
    ),
    (r'^[^"{]*=\s*"[^"]*"[^"#]*"', "Put text that has double quotes in single quotes."),
    ("", 'Write one key = value a line, with text in quotes: name = "release".'),
)
_CAUSES = {
    "missing": "is required. Add it",
    "path_type": "must be a path, in quotes",
    "string_type": "must be text, in quotes",
    "string_too_short": "is empty. Fill it in or remove it",
    "tuple_type": 'must be a list, such as ["a", "b"]',
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "int_from_float": "must be a whole number",
}
_TABLE_EXAMPLES = {
    "values": "[values.privacy] on a line of its own, with keys such as floor = 5 below it",
    "commands": f"[commands] on a line of its own, with {LEADS_EXAMPLE} below it",
    "fields": "fields = { Legal = 2, Support = 1 }",
    "capacity": CAPACITY_EXAMPLE,
    "options": "options = { Harms = -3, Protects = 3 }",
    "confidence_options": "confidence_options = { Low = 0.5, High = 1 }",
    "links": '[links] on a line of its own, with Depends = "requires" below it',
}
_SECRET = re.compile("tok|passw|secret|key$", re.IGNORECASE)


def read_table(path: Path, *, warn: Callable[[str], None]) -> dict[str, Any]:
    """Reads the file as it is written, unchecked."""
    if_absent = "there is no such settings file. Write one with `valueplan init`, or use --config."
    return _parse(path, read_text(path, limit=MAX_SETTINGS_BYTES, warn=warn, if_absent=if_absent))


def validate_settings(
    table: dict[str, Any], path: Path | None, trackers: TrackerTables, warn: Callable[[str], None]
) -> Settings:
    """Checks a table, with the variables laid over it, and makes it into Settings.

    The token is read later, by `read_token`.
    """
    origin = str(path or "settings")
    schema = file_schema(trackers)
    try:
        table = with_known_spelling(schema, table)
    except ValueError as error:
        raise InputError(f"{origin}: {error}.") from None
    problems: list[str | Problem] = list(_tokens_in(table, origin, trackers))
    merged = with_environment(table, trackers, warn)
    folder = path.parent if path else Path()
    try:
        valid = schema.model_validate(merged, context={"folder": folder})
    except ValidationError as error:
        # The error itself would show its input, and so the token.
        for detail in error.errors(include_input=False, include_context=False):
            keys = [part for part in detail["loc"] if isinstance(part, str) and part != "[key]"]
            place = _place(keys, origin, _value_at(table, keys), _value_at(merged, keys))
            problems.append(Problem(place, ": ", _cause_at(keys, detail, trackers)))
    if problems:
        raise InputError(*problems)
    tables = [getattr(valid, tracker.table) for tracker in trackers]
    tracker = next(filter(None, tables), None)
    common = {name: value for name, value in valid if name in CommonSettings.model_fields}
    return Settings.model_construct(valid.model_fields_set, tracker=tracker, path=path, **common)


def require_budget(settings: Settings) -> Decimal:
    """The budget, or an error. Ask before a read, which may take minutes.

    It is optional in the file, since a flag or a backlog file may give it.
    """
    if settings.budget is None:
        amount = units(settings.cost.unit) if settings.cost.unit else "size"
        raise InputError(
            f"{settings.origin}: budget: is required. "
            f"Add the release's {amount}, as in budget = 40."
        )
    return settings.budget


def cause_of(detail: ErrorDetails) -> str:
    """Words what pydantic found wrong with a setting, as a sentence's end."""
    message = detail["msg"].removeprefix("Value error, ").replace("Input should be", "must be")
    cause = _CAUSES.get(detail["type"], message)
    return cause if cause.endswith((".", "?")) else f"{cause}."


def _tokens_in(table: dict[str, Any], origin: str, trackers: TrackerTables) -> Iterator[str]:
    for tracker in trackers:
        keys = table.get(tracker.table)
        if isinstance(keys, dict) and "token" in map(fold, keys):
            yield (
                f"{origin}: [{tracker.table}] token: a settings file must not hold the token. "
                f"Move it to the variable {token_variable(tracker)}, "
                "or to a file named by token_file."
            )
    suggest = table.get("suggest")
    if isinstance(suggest, dict) and "token" in map(fold, suggest):
        yield (
            f"{origin}: [suggest] token: a settings file must not hold the token. "
            f"Move it to the variable {TOKEN_VARIABLE}."
        )


def _parse(path: Path, text: str) -> dict[str, Any]:
    check_nesting(path, text)
    try:
        return tomllib.loads(with_typing_mended(text), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1][:500] if found else ""
        hints = [hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line)]
        hint = hints[0]
        if re.search("twice|overwrite", str(error)):
            hint = "A key or a [table] may stand only once. Keep one."
        raise InputError(f"{path}: not valid TOML: {error}. {hint}") from None
    except (ValueError, ArithmeticError):
        raise number_too_large(path) from None


def _place(keys: list[str], origin: str, in_file: Any, in_force: Any) -> str | Place:
    """Where a faulty setting stands: in a variable, if that changed it, and else in the file."""
    if not keys:
        return origin
    both_tables = isinstance(in_file, dict) and isinstance(in_force, dict)
    if in_force is not None and not both_tables and repr(in_force) != repr(in_file):
        return f"The variable {PREFIX}{'__'.join(keys).upper()}"
    if len(keys) == 1 and isinstance(in_force, dict):
        return Place(keys[0], "", origin)
    return Place(".".join(keys[:-1]), keys[-1], origin)


def _cause_at(keys: list[str], detail: ErrorDetails, trackers: TrackerTables) -> str:
    if detail["type"] == "extra_forbidden":
        return _why_unknown(keys, trackers)
    if detail["type"] in ("model_type", "dict_type"):
        example = _TABLE_EXAMPLES.get(keys[-1]) or _TABLE_EXAMPLES.get(keys[0])
        example = example or f"[{keys[-1]}] on a line of its own, with its keys below it"
        return f"must be a table. Write {example}."
    return cause_of(detail)


def _why_unknown(keys: list[str], trackers: TrackerTables) -> str:
    key = keys[-1]
    known = _keys_beside(keys, file_schema(trackers))
    if len(keys) > 1 and key in file_schema(trackers).model_fields:
        return (
            "is not a setting of this table. Move it to the top of the file, above every [table]."
        )
    return f"is not a setting.{_fix_for_unknown(key, known, trackers)}"


def _fix_for_unknown(key: str, known: list[str], trackers: TrackerTables) -> str:
    if _SECRET.search(key) and "file" not in key.lower():
        variables = " or ".join(map(token_variable, trackers))
        return f" The token goes in {variables}, or in a file named by token_file."
    if hint := did_you_mean(key, known):
        return hint
    if home := _table_with(key, file_schema(trackers)):
        return f" Move it under [{home}]."
    if near_miss(key, ("floor", "harm_limit")) or fold(key) in (*STARTER_VALUES, *SCHWARTZ_VALUES):
        return f" A value has a table of its own: write {_TABLE_EXAMPLES['values']}."
    return f" Here you can set: {', '.join(known)}."


def _table_with(key: str, schema: type[BaseModel]) -> str | None:
    """The table to which a misplaced key belongs, if only one has it."""
    name = fold(key).replace("-", "_")
    homes = [table for table in schema.model_fields if name in _keys_beside([table, name], schema)]
    if homes == ["values"]:
        return "values.wealth" if name in WEALTH_KEYS else None
    return homes[0] if len(homes) == 1 else None


def _value_at(table: Any, keys: list[str]) -> Any:
    for key in keys:
        if not isinstance(table, dict):
            break
        matches = [value for name, value in table.items() if fold(name) == fold(key)]
        table = matches[0] if matches else None
    return table


def _keys_beside(keys: list[str], model: type[BaseModel]) -> list[str]:
    """The settings of the table in which the last of these keys stands."""
    for key in keys[:-1]:
        if key not in model.model_fields:
            continue
        annotation = model.model_fields[key].annotation
        for kind in (annotation, *get_args(annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                model = kind
                break
    return [name for name in model.model_fields if name != "token"]
