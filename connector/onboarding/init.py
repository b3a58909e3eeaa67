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
from connector.settings.overrides import FLAGS
from connector.settings.types import with_home
from connector.settings_file import settings_from_table
from connector.trackers.base import Progress
from planner.model.words import did_you_mean

_TRACKER_KEYS_WITH_FLAG = ("url", "email", "project", "group", "token_file", "ca_bundle")


def refuse_to_overwrite(path: Path) -> None:
    """Raises if anything lies at this path."""
    if os.path.lexists(path):
        raise InputError(
            f"{path}: exists already, and is left as it is. "
            "Move it away, or name another with --config."
        )


def with_files(answers: Answers, path: Path, **files: Path | None) -> Answers:
    """The answers with these files, each named from the settings file's folder."""
    folder = path.absolute().parent
    named = {}
    for name, file in files.items():
        if file:
            whole = with_home(file).absolute()
            if whole.is_relative_to(folder):
                whole = whole.relative_to(folder)
            named[name] = whole.as_posix()
    return replace(answers, table=answers.table | named)


def settings_of(
    answers: Answers, path: Path, flags: Mapping[str, str | None]
) -> tuple[Settings, TrackerSettings]:
    """The settings that the answers and the flags amount to, and their tracker's table."""
    table: dict[str, Any] = {
        answers.tracker: answers.table,
        "values": {value: {} for value in answers.values or ()},
    }
    for place, flag in FLAGS.items():
        if flags.get(flag) is not None:
            table.setdefault(place.table, {})[place.key] = flags[flag]
    if answers.leads or answers.role is not None:
        table["commands"] = {"leads": list(answers.leads), "role": answers.role}
    try:
        settings = settings_from_table(table, path)
    except InputError as error:
        raise _in_terms_of_flags(error, answers) from None
    assert settings.tracker
    _refuse_overriding_variables(answers, settings.tracker)
    return settings, settings.tracker


def _refuse_overriding_variables(answers: Answers, tracker: TrackerSettings) -> None:
    """Refuses a variable that would send this look, and every later command, somewhere else."""
    prefix = token_variable(tracker).removesuffix("TOKEN")
    problems = []
    for name, given in answers.table.items():
        if name in ("url", *tracker.address_keys) and getattr(tracker, name) != given.strip(" /"):
            problems.append(
                f'The variable {prefix}{name.upper()} would override {name} = "{given}". '
                "Unset it, or give the same."
            )
    if problems:
        raise InputError(*problems)


def with_token(settings: Settings, tracker: TrackerSettings) -> Settings:
    """The settings with a token, which is asked for if none is given."""
    if tracker.token or tracker.token_file:
        return settings
    token = ""
    if sys.stdin and sys.stdin.isatty():
        token = getpass("The token, for this look only; it is not stored: ")
    if not token.strip():
        raise InputError(
            f"There is no token with which to look at the tracker. Set {token_variable(tracker)}, "
            "give --token-file, or write the settings without a look: --offline."
        )
    return settings.changed(tracker=tracker.changed(token=SecretStr(token)))


def look_at_tracker(
    answers: Answers, settings: Settings, stop: threading.Event, progress: Progress
) -> tuple[Answers, Look]:
    """Looks at the tracker. The answers come back corrected if a project proves to be a group."""
    try:
        return answers, look_at(settings, stop, progress)
    except InputError as error:
        for key, fallback in answers.kind.fallback_keys.items():
            if not settings.tracker or key not in answers.table:
                continue
            other = settings.tracker.changed(
                **{key: None, fallback: getattr(settings.tracker, key)}
            )
            with suppress(InputError):
                look = look_at(settings.changed(tracker=other), stop, progress)
                table = dict(answers.table)
                table[fallback] = table.pop(key)
                return replace(answers, table=table), look
        raise _in_terms_of_flags(error, answers) from None
    except ValueplanError as error:
        raise _in_terms_of_flags(error, answers) from None


def write_new(path: Path, text: str) -> None:
    """Writes the settings file whole, and never over another."""
    refuse_to_overwrite(path)
    try:
        write_whole(path, redact(text), new=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Name another file with --config."
        ) from None


def known_values() -> Iterator[str]:
    """The lines of `--list-values`."""
    yield f"The starter set: {', '.join(STARTER_VALUES)}"
    yield ""
    yield (
        f"The {len(SCHWARTZ_VALUES)} Schwartz values, by category. "
        "Any name of your own works as well."
    )
    yield from (
        f"{category}: {', '.join(values)}" for category, values in SCHWARTZ_CATEGORIES.items()
    )


def misspellings(values: tuple[str, ...]) -> Iterator[str]:
    """A warning for each name that is close to a known value's."""
    known = (*STARTER_VALUES, *SCHWARTZ_VALUES)
    for value in values:
        hint = did_you_mean(fold(value), known)
        if hint and fold(value) not in known:
            yield f'"{value}" is taken as a value of your own.{hint}'


def _in_terms_of_flags(error: ValueplanError, answers: Answers) -> ValueplanError:
    """The error with flags in place of settings, since there is no settings file yet."""
    flags = dict(FLAGS)
    for key in _TRACKER_KEYS_WITH_FLAG:
        flags[Place(answers.tracker, key)] = f"--{key.replace('_', '-')}"
    flags[Place("commands", "role")] = "--role"
    flags[Place("values")] = "--value"
    for value in answers.values or ():
        flags[Place("values", value)] = f"--value {value}"
    return error.naming(flags, origins=False)
