"""The building blocks of settings tables."""

import json
import re
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)
from pydantic_settings import NoDecode

from connector.base.text import fold
from planner.model.numbers import read_number
from planner.model.words import did_you_mean

PREFIX = "VALUEPLAN_"  # of environment variables


def with_known_spelling(model: type[BaseModel], table: Any) -> Any:
    """The table with its keys spelt as the model's: `Time-Limit` becomes `time_limit`."""
    if not isinstance(table, dict):
        return table
    known = {fold(name): name for name in model.model_fields}
    spelt = {}
    for key, value in table.items():
        name = known.get(fold(key), key)
        if name in spelt:
            raise ValueError(f'"{name}" is given twice. Keep one')
        spelt[name] = value
    return spelt


class SettingsTable(BaseModel):
    """A frozen table that refuses unknown keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, str_strip_whitespace=True, hide_input_in_errors=True
    )

    @model_validator(mode="before")
    @classmethod
    def _spelling(cls, table: Any) -> Any:
        return with_known_spelling(cls, table)

    def changed(self, **changes: Any) -> Self:
        """A copy with these keys set, to values that the program has worked out or checked."""
        unknown = changes.keys() - type(self).model_fields.keys()
        if unknown:
            raise TypeError(f"{type(self).__name__} has no {sorted(unknown)}")
        return self.model_copy(update=changes)


def is_off(given: Any) -> bool:
    """Whether a setting is turned off: `false` in a file, or that word in a variable or flag."""
    if isinstance(given, str):
        return fold(given) == "false"
    return given is False


def one_of(*words: str) -> BeforeValidator:
    """A validator that takes these words, in any letter case."""

    def choose(given: Any) -> str:
        if isinstance(given, str) and fold(given) in words:
            return fold(given)
        raise ValueError(f"must be one of: {', '.join(words)}.{did_you_mean(str(given), words)}")

    return BeforeValidator(choose)


def number(given: Any) -> Decimal:
    """Reads a number from a file or a variable."""
    if isinstance(given, bool) or not isinstance(given, str | int | float | Decimal):
        raise ValueError("must be a number, such as 5 or 0.5")
    return read_number(given)


def distinct(table: dict[str, Any]) -> dict[str, Any]:
    """Refuses a table in which two names differ only in letter case."""
    seen: dict[str, str] = {}
    for name in table:
        first = seen.setdefault(fold(name), name)
        if first != name:
            raise ValueError(f'"{first}" and "{name}" are the same name. Keep one')
    return table


def _names(given: Any) -> Any:
    if isinstance(given, str) and re.match(r"\s*\[(?!~)", given):  # [~ana] is a mention
        try:
            given = json.loads(given)
        except (ValueError, RecursionError):
            raise ValueError('must be a list, such as ["a", "b"]') from None
    if isinstance(given, str):
        return [name for name in given.split(",") if name.strip()]
    if isinstance(given, list):
        return [_whole_number_as_text(name) for name in given]
    return given


def _whole_number_as_text(given: Any) -> Any:
    return str(given) if type(given) is int else given


def _address(url: str) -> str:
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or len(url.split()) > 1:
        raise ValueError('must be a full address, such as "https://tracker.example.com"')
    return url.rstrip("/")


def _site(url: str) -> str:
    parts = urlsplit(url)
    if "@" in parts.netloc:
        raise ValueError(
            "must not hold a user or a password. "
            "Give the token through token_file or the environment"
        )
    if parts.query or parts.fragment:
        raise ValueError(
            'must be the address of the site itself. Remove the part from "?" or "#" on'
        )
    return url


def with_home(path: Path) -> Path:
    """The path with a leading "~" spelt out."""
    try:
        return path.expanduser()
    except RuntimeError:  # no such user, and so no such file, which is said where it is read
        return path


def _beside_settings(path: Path, info: ValidationInfo) -> Path:
    if "\0" in str(path) or "\n" in str(path):
        raise ValueError(
            "holds a character that no path has. Put a path that has a backslash in single quotes"
        )
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / with_home(path)


Text = Annotated[str, Field(min_length=1), BeforeValidator(_whole_number_as_text)]
Names = Annotated[tuple[Text, ...], NoDecode, BeforeValidator(_names)]
Number = Annotated[Decimal, BeforeValidator(number)]
Amount = Annotated[Decimal, Field(ge=0), BeforeValidator(number)]
Weight = Annotated[Decimal, Field(ge=Decimal("0.001")), BeforeValidator(number)]
Seconds = Annotated[float, Field(gt=0, le=7 * 24 * 3600), BeforeValidator(number)]
Share = Annotated[float, Field(ge=0, lt=1), BeforeValidator(number)]
Count = Annotated[int, Field(ge=0), BeforeValidator(number)]
Address = Annotated[str, AfterValidator(_address)]
Site = Annotated[Address, AfterValidator(_site)]
NearbyPath = Annotated[Path, AfterValidator(_beside_settings)]
