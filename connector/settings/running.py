"""The settings of how the bot runs: its name and clock, its writes, its leads and its network."""

import re
from contextlib import suppress
from decimal import Decimal
from typing import Annotated, Any
from urllib.parse import unquote
from zoneinfo import available_timezones

from pydantic import AfterValidator, Field, PlainValidator

from connector.base.text import fold
from connector.settings.types import (
    Count,
    Names,
    Seconds,
    SettingsTable,
    is_off,
    number,
)
from planner.model.words import did_you_mean

LEADS_EXAMPLE = 'leads = ["ana", "ben"]'

_LONGEST_POLL = 24 * 3600
# An account as people copy it: @ana, a mention in Jira's markup, or the address of a profile page.
_ACCOUNT = re.compile(
    r"@(\S+)|\[~(?:accountid:)?([^\]]+)\]"
    r"|https?://[^?#\s]+/([^/?#\s.][^/?#\s]*)/?(?:\?cloudId=\S*)?"
)


def plan_name(name: str) -> str:
    """Checks the name with which a plan's labels begin."""
    if not re.fullmatch(r"[^\W_][\w.-]{0,49}", name):
        raise ValueError(
            'must be up to 50 letters, digits, ".", "-" or "_", because it becomes part of a label'
        )
    return name


def _is_place(zone: str) -> bool:
    return "/" in zone and not zone.startswith("Etc/")


def time_zone(name: str) -> str:
    """The proper spelling of a time zone's name."""
    if name == "UTC":
        return name
    zones = {zone.casefold(): zone for zone in available_timezones()}
    if name.casefold() in zones:
        return zones[name.casefold()]

    # Places only: "EST" is no hint for "CEST".
    places = sorted(filter(_is_place, zones.values()))
    by_city = {fold(zone.rpartition("/")[2]): zone for zone in reversed(places)}
    hint = did_you_mean(by_city.get(fold(name), name), places)
    raise ValueError(f'must be a time zone such as "Europe/Berlin".{hint}')


def _summary(given: Any) -> bool | str:
    if isinstance(given, bool):
        return given
    if not isinstance(given, str) or not given.strip():
        raise ValueError('must be true, false, or the key of an issue, such as "APP-1" or "#1"')
    if fold(given) in ("false", "no", "off", "0"):
        return False
    if fold(given) in ("true", "yes", "on"):
        return True
    return given.strip()


def _percentage(given: Any) -> Decimal | None:
    if is_off(given):
        return None
    if isinstance(given, str) and given.strip().endswith("%"):
        percent = number(given.strip()[:-1])
        if 0 <= percent <= 100:
            return percent / 100
    raise ValueError('must be a percentage from "0%" to "100%", such as "50%", or false')


class WriteSettings(SettingsTable):
    """What a sync writes, and how much at once."""

    summary: Annotated[bool | str, PlainValidator(_summary)] = True
    max_new_comments: Count = 25
    max_dropped: Annotated[Decimal | None, PlainValidator(_percentage)] = Decimal("0.5")


def _account_ids(given: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(_account_id, given)))


def _account_id(lead: str) -> str:
    copied = _ACCOUNT.fullmatch(lead)
    if not copied:
        return lead
    return unquote(next(filter(None, copied.groups())))


Accounts = Annotated[Names, AfterValidator(_account_ids)]


def _poll(given: Any) -> float:
    with suppress(ValueError):
        seconds = number(given)
        if 1 <= seconds <= _LONGEST_POLL:
            return float(seconds)
    raise ValueError(
        f"must be a number of seconds from 1 to {_LONGEST_POLL}, as in poll = 60. "
        "To answer commands only when a sync runs, remove it"
    )


class CommandSettings(SettingsTable):
    """Whose comments are obeyed, and how soon."""

    leads: Accounts = ()
    role: Annotated[str, AfterValidator(fold)] | None = None  # one of the tracker's `roles`
    poll: Annotated[float, PlainValidator(_poll)] | None = None


class NetworkSettings(SettingsTable):
    """How long a request may take, and how it is retried."""

    timeout: Seconds = 45
    retries: Annotated[Count, Field(le=20)] = 4
    backoff: Seconds = 1
    max_wait: Seconds = 120
