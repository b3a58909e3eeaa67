"""From a settings file and the VALUEPLAN_ variables that override it to Settings, or to a list of
all that is wrong.
"""

import os
import re
import tomllib
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsError

from connector.base.decoding import (
    MEBIBYTE,
    PLAIN_NUMBER_HINT,
    check_nesting,
    number_too_large,
    read_text,
    with_typing_mended,
)
from connector.base.errors import InputError
from connector.base.text import fold, near_miss, units
from connector.base.values import SCHWARTZ_VALUES, STARTER_VALUES
from connector.settings.schema import (
    CAPACITY_EXAMPLE,
    LEADS_EXAMPLE,
    WEALTH_KEYS,
    CommonSettings,
    Settings,
    TrackerTables,
    file_schema,
    with_short_links_spelt_out,
)
from connector.settings.tracker import token_variable
from connector.settings.types import PREFIX, with_known_spelling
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
# Variables that belong to the project, but to no plan.
_NOT_SETTINGS = ("reference_data", "state_dir", "debug")


def read_table(path: Path, *, warn: Callable[[str], None]) -> dict[str, Any]:
    """The file as it is written, unchecked."""
    if_absent = "there is no such settings file. Write one with `valueplan init`, or use --config."
    return _parse(path, read_text(path, limit=MAX_SETTINGS_BYTES, warn=warn, if_absent=if_absent))


def validate_settings(
    table: dict[str, Any], path: Path | None, trackers: TrackerTables, warn: Callable[[str], None]
) -> Settings:
    """The table's settings, overridden by the environment's.

    The token is read later, by `read_token`.
    """
    origin = str(path or "settings")
    schema = file_schema(trackers)
    try:
        table = with_known_spelling(schema, table)
    except ValueError as error:
        raise InputError(f"{origin}: {error}.") from None
    problems = [
        f"{origin}: [{tracker.table}] token: a settings file must not hold the token. "
        f"Move it to the variable {token_variable(tracker)}, or to a file named by token_file."
        for tracker in trackers
        if isinstance(table.get(tracker.table), dict) and "token" in map(fold, table[tracker.table])
    ]
    merged = with_environment(table, trackers, warn)
    try:
        valid = schema.model_validate(merged, context={"folder": path.parent if path else Path()})
    except ValidationError as error:
        # The error itself would show its input, and so the token.
        details = error.errors(include_input=False, include_context=False)
        problems += [_describe(origin, detail, table, merged, trackers) for detail in details]
    if problems:
        raise InputError(*problems)
    tracker = next(filter(None, (getattr(valid, tracker.table) for tracker in trackers)), None)
    common = {name: value for name, value in valid if name in CommonSettings.model_fields}
    return Settings.model_construct(valid.model_fields_set, tracker=tracker, path=path, **common)


def require_budget(settings: Settings) -> Decimal:
    """Optional in the file, since a flag or a backlog file may give it.

    Ask before a read, which may take minutes.
    """
    if settings.budget is None:
        amount = units(settings.cost.unit) if settings.cost.unit else "size"
        raise InputError(
            f"{settings.origin}: budget: is required. Add the release's {amount}, as in budget = 40."
        )
    return settings.budget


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
        raise number_too_large(path) from None


def _describe(
    origin: str,
    detail: ErrorDetails,
    in_file: dict[str, Any],
    merged: dict[str, Any],
    trackers: TrackerTables,
) -> str:
    keys = [part for part in detail["loc"] if isinstance(part, str) and part != "[key]"]
    if detail["type"] == "extra_forbidden":
        cause = _why_unknown(keys, trackers)
    elif detail["type"] in ("model_type", "dict_type"):
        example = _TABLE_EXAMPLES.get(keys[-1]) or _TABLE_EXAMPLES.get(keys[0])
        cause = (
            "must be a table. Write"
            f" {example or f'[{keys[-1]}] on a line of its own, with its keys below it'}"
        )
    else:
        message = detail["msg"].removeprefix("Value error, ").replace("Input should be", "must be")
        cause = _CAUSES.get(detail["type"], message)
    value = _value_at(merged, keys)
    stored = _value_at(in_file, keys)
    both_tables = isinstance(stored, dict) and isinstance(value, dict)
    if keys and value is not None and not both_tables and repr(value) != repr(stored):
        place = f"The variable {PREFIX}{'__'.join(keys).upper()}"
    elif len(keys) > 1:
        place = f"{origin}: [{'.'.join(keys[:-1])}] {keys[-1]}"
    else:
        place = ": ".join(
            [origin, *(f"[{key}]" if isinstance(value, dict) else key for key in keys)]
        )
    return f"{place}: {cause}{'' if cause.endswith(('.', '?')) else '.'}"


def _why_unknown(keys: list[str], trackers: TrackerTables) -> str:
    key = keys[-1]
    known = _keys_beside(keys, file_schema(trackers))
    if len(keys) > 1 and key in file_schema(trackers).model_fields:
        return (
            "is not a setting of this table. Move it to the top of the file, above every [table]."
        )
    hint = did_you_mean(key, known)
    if _SECRET.search(key) and "file" not in key.lower():
        variables = " or ".join(map(token_variable, trackers))
        hint = f" The token goes in {variables}, or in a file named by token_file."
    elif not hint and (home := _table_with(key, file_schema(trackers))):
        hint = f" Move it under [{home}]."
    elif not hint and (
        near_miss(key, ("floor", "harm_limit")) or fold(key) in (*STARTER_VALUES, *SCHWARTZ_VALUES)
    ):
        hint = f" A value has a table of its own: write {_TABLE_EXAMPLES['values']}."
    return "is not a setting." + (hint or f" Here you can set: {', '.join(known)}.")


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
        table = next((value for name, value in table.items() if fold(name) == fold(key)), None)
    return table


def _keys_beside(keys: list[str], model: type[BaseModel]) -> list[str]:
    for key in keys[:-1]:
        if field := model.model_fields.get(key):
            kinds = (field.annotation, *get_args(field.annotation))
            model = next(
                (kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)),
                model,
            )
    return [name for name in model.model_fields if name != "token"]


@cache
def _variables(trackers: TrackerTables) -> type[BaseSettings]:
    """Tells pydantic-settings which variables to collect; it is never instantiated."""
    return type("Variables", (file_schema(trackers), BaseSettings), {"__module__": __name__})


def with_environment(
    table: dict[str, Any], trackers: TrackerTables, warn: Callable[[str], None]
) -> dict[str, Any]:
    source = EnvSettingsSource(
        _variables(trackers),
        env_prefix=PREFIX,
        env_nested_delimiter="__",
        env_ignore_empty=True,
        case_sensitive=False,
    )
    try:
        variables = source()
    except SettingsError as error:
        table_name = "".join(re.findall(r'field "(\w+)"', str(error))).upper()
        raise InputError(
            f"The variable {PREFIX}{table_name}, or one that begins so, cannot be read. "
            f"Give a whole table as JSON, or one key of it as in {PREFIX}SOLVER__GAP."
        ) from None
    for tracker in trackers:
        if tracker.table not in table:
            variables.pop(tracker.table, None)
    if isinstance(write := variables.get("write"), dict) and write.get("summary") == "1":
        raise InputError(
            f'The variable {PREFIX}WRITE__SUMMARY: 1 could be true or an issue. Write true or "#1".'
        )
    _warn_of_unknown_variables(trackers, warn)
    _warn_of_misspelt_values(table.get("values"), variables.get("values"), warn)
    # So that a variable can add to Depends = "requires".
    if "links" in variables and "links" in table:
        table = table | {"links": with_short_links_spelt_out(table["links"])}
    return _overlaid(table, variables)


def origin_of(settings: Settings, *keys: str) -> str:
    """The variable that gives this setting, or else the file."""
    wanted = [fold(key) for key in (PREFIX + keys[0], *keys[1:])]
    given = (
        name
        for name, text in os.environ.items()
        if text and list(map(fold, name.split("__"))) == wanted
    )
    return next(given, settings.origin)


def _overlaid(table: dict[str, Any], variables: dict[str, Any]) -> dict[str, Any]:
    merged = dict(table)
    spellings = {fold(key): key for key in table}
    for name, value in variables.items():
        # Variable names arrive in lower case, so they match the file's keys loosely.
        key = name if name in table else spellings.get(fold(name), name)
        both_tables = isinstance(value, dict) and isinstance(table.get(key), dict)
        merged[key] = _overlaid(table[key], value) if both_tables else value
    return merged


def _warn_of_unknown_variables(trackers: TrackerTables, warn: Callable[[str], None]) -> None:
    # Only a warning: Kubernetes makes such variables for any service that is called valueplan.
    known = [
        f"{PREFIX}{name.upper()}" for name in (*file_schema(trackers).model_fields, *_NOT_SETTINGS)
    ]
    examples = [*known, *map(token_variable, trackers)]
    for name in sorted(os.environ):
        if name.upper().startswith(PREFIX) and name.upper().split("__")[0] not in known:
            warn(
                f"The variable {name} is no setting, and is ignored.{did_you_mean(name, examples)}"
            )


def _warn_of_misspelt_values(in_file: Any, in_variables: Any, warn: Callable[[str], None]) -> None:
    if isinstance(in_file, dict) and isinstance(in_variables, dict):
        for name in in_variables:
            if fold(name) not in map(fold, in_file) and (meant := near_miss(name, in_file)):
                warn(
                    f'A variable that begins {PREFIX}VALUES declares the new value "{name}". Did'
                    f' you mean "{meant}"?'
                )
