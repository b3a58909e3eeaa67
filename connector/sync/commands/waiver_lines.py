"""Reading a `waive` line, whose reason is a person's free text."""

import re
from collections.abc import Callable, Mapping

from connector.backlog.statements import COST, name_of
from connector.base.text import excerpt, fold
from connector.sync.commands.kinds import Command, Unreadable, Waive, WriteOff
from connector.views.wording.audits import LONGEST_REASON
from planner import WEALTH
from planner.model.words import closest, did_you_mean

# Splits off the issues that a text begins with.
OpeningKeys = Callable[[str], tuple[list[str], str]]

_BECAUSE = re.compile(r",? ?\bbecause\b[ :,]*+", re.IGNORECASE)
_VERB = re.compile(r"(?:please,? )?([^\W\d_]++)[ :]*+(.*)", re.IGNORECASE)
_LATER_WAIVE = re.compile(r"(?<![\w-])waive\b", re.IGNORECASE)
_IDLE = re.compile(r"^(?:the )?(?:(?:harm|debt) (?:to|of|for|on) )?| (?:harm|debt)$", re.IGNORECASE)


def read_waive(
    line: str, values: Mapping[str, str], opening_keys: OpeningKeys, host: str | None
) -> list[Command]:
    """Read a line that waives, or tries to; for any other, return nothing.

    All after "because" is the reason, and never a command. `host` is None on the summary.
    """
    said, *reason = _BECAUSE.split(line, maxsplit=1)
    opening = _VERB.fullmatch(said)
    if opening and fold(opening[1]) == "waive":
        try:
            return _waivers(opening[2], "".join(reason).strip(), values, opening_keys, host)
        except ValueError as error:
            return [Unreadable(line, str(error))]
    if opening and reason and closest(opening[1], ["waive"], likeness=0.75):
        return [Unreadable(line, meant=f"waive {opening[2]} because {reason[0]}")]
    if _LATER_WAIVE.search(said):
        return [Unreadable(line, 'Begin a line of its own with "waive", and end it with a reason.')]
    return []


def _waivers(
    said: str, reason: str, values: Mapping[str, str], opening_keys: OpeningKeys, host: str | None
) -> list[Command]:
    keys, typed = opening_keys(said)
    typed = _IDLE.sub("", typed.rstrip("?!. "))
    value = name_of(typed, values)
    if not value or value in (WEALTH, COST):
        hint = did_you_mean(typed, values.keys() - {WEALTH})
        if hint:
            raise ValueError(f'"{excerpt(typed)}" is no human value.{hint}')
        raise ValueError('Name one human value and a reason, as in "waive privacy because …".')
    if not any(map(str.isalnum, reason)):
        raise ValueError(f'A waiver needs a reason, as in "waive {excerpt(said)} because …".')
    if reason.endswith("?"):
        raise ValueError("It reads as a question. To do it, leave out the question mark.")
    if len(reason) > LONGEST_REASON:
        raise ValueError(f"A reason may have {LONGEST_REASON} characters. Shorten it.")
    if keys:
        return [Waive(key, value, reason) for key in keys]
    return [Waive(host, value, reason) if host else WriteOff(value, reason)]
