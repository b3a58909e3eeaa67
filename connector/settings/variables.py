"""The VALUEPLAN_ variables, which are laid over the settings file before it is checked."""

import os
import re
from collections.abc import Callable
from functools import cache
from typing import Any

from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsError

from connector.base.errors import InputError
from connector.base.text import fold, near_miss
from connector.settings.schema import Settings, TrackerTables, file_schema
from connector.settings.tracker import token_variable
from connector.settings.types import PREFIX
from connector.settings.values import with_short_links_spelt_out
from planner.model.words import did_you_mean

# Variables that belong to the project, but to no plan.
_NOT_SETTINGS = ("reference_data", "state_dir", "debug")


def with_environment(
    table: dict[str, Any], trackers: TrackerTables, warn: Callable[[str], None]
) -> dict[str, Any]:
    """A settings file's table with the variables laid over it."""
    variables = _read_variables(trackers)
    for tracker in trackers:
        if tracker.table not in table:
            variables.pop(tracker.table, None)
    write = variables.get("write")
    if isinstance(write, dict) and write.get("summary") == "1":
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
    for name, text in os.environ.items():
        parts = [fold(part) for part in name.split("__")]
        if text and parts == wanted:
            return name
    return settings.origin


@cache
def _as_variables(trackers: TrackerTables) -> type[BaseSettings]:
    """A model that tells pydantic-settings which variables to collect. It is never instantiated."""
    return type("Variables", (file_schema(trackers), BaseSettings), {"__module__": __name__})


def _read_variables(trackers: TrackerTables) -> dict[str, Any]:
    source = EnvSettingsSource(
        _as_variables(trackers),
        env_prefix=PREFIX,
        env_nested_delimiter="__",
        env_ignore_empty=True,
        case_sensitive=False,
    )
    try:
        return source()
    except SettingsError as error:
        table = "".join(re.findall(r'field "(\w+)"', str(error))).upper()
        raise InputError(
            f"The variable {PREFIX}{table}, or one that begins so, cannot be read. "
            f"Give a whole table as JSON, or one key of it as in {PREFIX}SOLVER__GAP."
        ) from None


def _overlaid(table: dict[str, Any], variables: dict[str, Any]) -> dict[str, Any]:
    merged = dict(table)
    spellings = {fold(key): key for key in table}
    for name, value in variables.items():
        # Variable names arrive in lower case, so they match the file's keys loosely.
        key = name if name in table else spellings.get(fold(name), name)
        if isinstance(value, dict) and isinstance(table.get(key), dict):
            value = _overlaid(table[key], value)
        merged[key] = value
    return merged


def _warn_of_unknown_variables(trackers: TrackerTables, warn: Callable[[str], None]) -> None:
    # Only a warning: Kubernetes makes such variables for any service that is called valueplan.
    keys = (*file_schema(trackers).model_fields, *_NOT_SETTINGS)
    known = [PREFIX + key.upper() for key in keys]
    examples = [*known, *map(token_variable, trackers)]
    for name in sorted(os.environ):
        start = name.upper().split("__")[0]
        if start.startswith(PREFIX) and start not in known:
            hint = did_you_mean(name, examples)
            warn(f"The variable {name} is no setting, and is ignored.{hint}")


def _warn_of_misspelt_values(in_file: Any, in_variables: Any, warn: Callable[[str], None]) -> None:
    if not (isinstance(in_file, dict) and isinstance(in_variables, dict)):
        return
    declared = set(map(fold, in_file))
    for name in in_variables:
        meant = near_miss(name, in_file)
        if meant and fold(name) not in declared:
            warn(
                f'A variable that begins {PREFIX}VALUES declares the new value "{name}". '
                f'Did you mean "{meant}"?'
            )
