"""A backlog file, under the settings and flags that beat it."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from connector.backlog import COST, MappedBacklog
from connector.base.decoding import (
    PLAIN_NUMBER_HINT,
    check_nesting,
    number_too_large,
    with_typing_mended,
)
from connector.base.errors import InputError
from connector.base.text import excerpt, near_miss
from connector.files.columns import WEALTH_COLUMNS
from connector.settings import Settings
from connector.settings.overrides import budget_in_force, with_settings
from planner import WEALTH, Backlog, BacklogError, backlog_from_dict

_LONGEST_INTEGER = 30
_VALUES_JUDGED = 100
_SYNTAX_HINTS = (
    (r"[“”‘’'].?$", 'Use straight double quotes (").'),
    (r"(//|/\*|#.)$", "JSON has no comments. Remove this one."),
    (r",\s*[\]}].?$", "Remove the comma before the closing bracket."),
    (r"\d,\d.?$", PLAIN_NUMBER_HINT),
    (r"\\.?$", "Write a backslash twice."),
    ("", "Check the commas, quotes and brackets there."),
)


def read_backlog_file(
    path: Path, text: str, settings: Settings, flag: Decimal | None, *, needs_budget: bool
) -> MappedBacklog:
    """Reads the JSON that `valueplan export` prints. `flag` is the budget on the command line."""
    data = parse_json(path, text)
    _refuse_other_json(path, data)
    budget, _ = budget_in_force(flag, settings, None)
    if budget is None and not needs_budget:
        budget = Decimal(0)
    is_stated = _states_budget(data)
    try:
        backlog = backlog_from_dict(data, budget=None if is_stated else budget)
        in_file = backlog.budget if is_stated else None
        budget, notices = budget_in_force(flag, settings, in_file)
        if budget is None:
            budget = backlog.budget
        backlog, overridden = with_settings(backlog, budget, settings)
    except BacklogError as error:
        raise InputError(*(f"{path}: {problem}." for problem in error.problems)) from None
    sources = {
        issue.key: dict.fromkeys((COST, *issue.values), "the backlog file")
        for issue in backlog.issues
    }
    notices += [*overridden, *_on_misspelt_values(backlog)]
    return MappedBacklog(backlog, sources=sources, notices=tuple(notices), project=path.name)


def _states_budget(data: Any) -> bool:
    if not isinstance(data, dict):
        return False
    given = [name for name, entry in data.items() if entry is not None]
    return any(name.strip().lower() == "budget" for name in given)


def _on_misspelt_values(backlog: Backlog) -> Iterator[str]:
    """Names likely slips. Any name works, so one would start a value that no floor guards."""
    ruled = {*backlog.floors, *backlog.harm_limits}
    names = {name: name for name in ruled} | dict.fromkeys(WEALTH_COLUMNS, WEALTH)
    unruled = [name for name in backlog.human_values if name not in ruled]
    for name in unruled[:_VALUES_JUDGED]:
        if meant := near_miss(name, names):
            yield (
                f'"{excerpt(name)}" and "{names[meant]}" count as two values. '
                "If they are one, spell them alike."
            )


def parse_json(path: Path, text: str) -> Any:
    """JSON as people type it, with exact numbers. An error gives the place and a fix."""
    check_nesting(path, text)

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries = dict(pairs)
        if len(entries) < len(pairs):
            counts = Counter(name for name, _ in pairs)
            name, _ = counts.most_common(1)[0]
            key = entries.get("key")
            place = f"issue {excerpt(key)}: " if isinstance(key, str) else ""
            raise InputError(
                f'{path}: {place}"{excerpt(name)}" is given twice in one object. Keep one.'
            )
        return entries

    # NaN and Infinity pass here, so that the refusal can name the issue that holds them.
    decoder = json.JSONDecoder(
        object_pairs_hook=unique, parse_float=Decimal, parse_int=_integer, strict=False
    )
    try:
        with suppress(json.JSONDecodeError):
            return decoder.decode(text)
        return decoder.decode(with_typing_mended(text))
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: not valid JSON ({cause}). "
            f"{_hint(text, error.pos)}"
        ) from None
    except InvalidOperation:
        raise number_too_large(path) from None


def _integer(digits: str) -> int | Decimal:
    """A whole number. Python refuses a very long int, and the planner words that better."""
    return int(digits) if len(digits) <= _LONGEST_INTEGER else Decimal(digits)


def _hint(text: str, position: int) -> str:
    if not text[position:].strip():
        return "The file ends too early. Save or export it again."
    around = text[max(0, position - 200) : position + 2]
    return next(hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, around))


def _refuse_other_json(path: Path, data: Any) -> None:
    """Says what the file is, if it is JSON that people take for a backlog file."""
    issues = data
    if isinstance(data, dict):
        if "issues" not in data and {"selected", "status"} <= data.keys():
            raise InputError(
                f"{path}: this is a plan, not a backlog. "
                "Write a backlog file with `valueplan export`."
            )
        if "issues" not in data and "answers" in data:
            raise InputError(
                f"{path}: this holds a review's answers, not a backlog. "
                "Name the export: the answers beside it are applied."
            )
        issues = data.get("issues", [data])
    if not (isinstance(issues, list) and issues and isinstance(issues[0], dict)):
        return
    if issues[0].keys() & {"fields", "iid"}:
        raise InputError(
            f"{path}: this is a reply from a tracker's API, not a backlog file. "
            "Use the tracker's CSV export, or write a backlog file with `valueplan export`."
        )
