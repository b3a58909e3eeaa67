"""`init`: look at the tracker that the answers name, and write the first settings."""

import os
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from getpass import getpass
from pathlib import Path
from typing import Any

from pydantic import SecretStr

from connector.base.errors import InputError, Place, ValueplanError
from connector.base.redaction import redact
from connector.base.saving import write_whole
from connector.base.text import fold
from connector.base.values import SCHWARTZ_CATEGORIES, SCHWARTZ_VALUES, STARTER_VALUES
from connector.onboarding.interview import Answers
from connector.onboarding.look import Look, look_at
from connector.settings import Settings, TrackerSettings, token_variable
from connector.settings.types import with_home
from connector.trackers.base import Progress
from connector.trackers.registry import settings_from_table
from planner.model.words import did_you_mean

PLANNING_FLAGS = {
    "--release": ("release", "version"),
    "--unit": ("cost", "unit"),
    "--default-cost": ("cost", "default"),
}

_TRACKER_KEYS_WITH_FLAG = ("url", "email", "project", "group", "token_file", "ca_bundle")


def refuse_to_overwrite(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(
            f"{path}: exists already, and is left as it is. Move it away, or name another with"
            " --config."
        )


def with_files(answers: Answers, path: Path, **files: Path | None) -> Answers:
    """A flag's path starts at the working directory, but a setting's starts at the settings file's
    folder.
    """
    folder = path.absolute().parent
    named = {}
    for name, file in files.items():
        if file:
            whole = with_home(file).absolute()
            named[name] = (
                whole.relative_to(folder) if whole.is_relative_to(folder) else whole
            ).as_posix()
    return replace(answers, table=answers.table | named)


def settings_of(
    answers: Answers, path: Path, flags: Mapping[str, str | None]
) -> tuple[Settings, TrackerSettings]:
    """`flags` holds what was given for each of PLANNING_FLAGS."""
    table: dict[str, Any] = {
        answers.tracker: answers.table,
        "values": {value: {} for value in answers.values or ()},
    }
    for flag, (name, key) in PLANNING_FLAGS.items():
        if flags[flag] is not None:
            table.setdefault(name, {})[key] = flags[flag]
    if answers.leads or answers.role is not None:
        table["commands"] = {"leads": list(answers.leads), "role": answers.role}
    try:
        settings = settings_from_table(table, path)
    except InputError as error:
        raise _in_terms_of_flags(error, answers) from None
    assert settings.tracker
    # The environment beats a settings file, so it would send this look and every later command
    # somewhere else.
    prefix = token_variable(settings.tracker).removesuffix("TOKEN")
    if overridden := [
        f'The variable {prefix}{name.upper()} would override {name} = "{given}". Unset it, or give'
        " the same."
        for name, given in answers.table.items()
        if name in ("url", *settings.tracker.address_keys)
        and getattr(settings.tracker, name) != given.strip(" /")
    ]:
        raise InputError(*overridden)
    return settings, settings.tracker


def with_token(settings: Settings, tracker: TrackerSettings) -> Settings:
    if tracker.token or tracker.token_file:
        return settings
    token = (
        getpass("The token, for this look only; it is not stored: ")
        if sys.stdin and sys.stdin.isatty()
        else ""
    )
    if not token.strip():
        raise InputError(
            f"There is no token with which to look at the tracker. Set {token_variable(tracker)},"
            " give --token-file, or write the settings without a look: --offline."
        )
    return settings.model_copy(
        update={"tracker": tracker.model_copy(update={"token": SecretStr(token)})}
    )


def look_at_tracker(
    answers: Answers, settings: Settings, stop: threading.Event, progress: Progress
) -> tuple[Answers, Look]:
    """The answers come back corrected if the tracker knows one of them under a fallback key."""
    try:
        return answers, look_at(settings, stop, progress)
    except ValueplanError as error:
        for key, fallback in answers.kind.fallback_keys.items():
            if (
                isinstance(error, InputError)
                and settings.tracker
                and (value := getattr(settings.tracker, key))
            ):
                other = settings.tracker.model_copy(update={key: None, fallback: value})
                with suppress(InputError):
                    look = look_at(settings.model_copy(update={"tracker": other}), stop, progress)
                    table = {
                        fallback if name == key else name: given
                        for name, given in answers.table.items()
                    }
                    return replace(answers, table=table), look
        raise _in_terms_of_flags(error, answers) from None


def write_new(path: Path, text: str) -> None:
    refuse_to_overwrite(path)
    try:
        write_whole(path, redact(text), new=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Name another file with --config."
        ) from None


def known_values() -> Iterator[str]:
    yield f"The starter set: {', '.join(STARTER_VALUES)}"
    yield ""
    yield (
        f"The {len(SCHWARTZ_VALUES)} Schwartz values, by category. Any name of your own works as"
        " well."
    )
    yield from (
        f"{category}: {', '.join(values)}" for category, values in SCHWARTZ_CATEGORIES.items()
    )


def misspellings(values: tuple[str, ...]) -> Iterator[str]:
    known = (*STARTER_VALUES, *SCHWARTZ_VALUES)
    for value in values:
        if fold(value) not in known and (hint := did_you_mean(fold(value), known)):
            yield f'"{value}" is taken as a value of your own.{hint}'


def _in_terms_of_flags(error: ValueplanError, answers: Answers) -> ValueplanError:
    """Name the flag rather than the setting, since there is no settings file yet."""
    flags = {Place(*setting): flag for flag, setting in PLANNING_FLAGS.items()}
    for key in _TRACKER_KEYS_WITH_FLAG:
        flags[Place(answers.tracker, key)] = f"--{key.replace('_', '-')}"
    flags[Place("commands", "role")] = "--role"
    flags[Place("values")] = "--value"
    for value in answers.values or ():
        flags[Place("values", value)] = f"--value {value}"
    return error.naming(flags, origins=False)
