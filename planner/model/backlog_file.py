"""The backlog file, format 1, as plain data.

Reading and decoding the file itself is the caller's job.
"""

import re
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from planner.model.backlog import Backlog, RelativeFloor, check_size
from planner.model.issue import Influence, Issue
from planner.model.numbers import Number, plain, plain_fields, to_number
from planner.model.problems import BacklogError, Problems, read_key
from planner.model.words import Unit, did_you_mean, listed, quote

FORMAT = 1

_BACKLOG_FIELDS = (
    "format",
    "budget",
    "floors",
    "harm_limits",
    "unit",
    "capacities",
    "debts",
    "issues",
)
_ISSUE_FIELDS = tuple(field.name for field in fields(Issue))
_INFLUENCE_FIELDS = tuple(field.name for field in fields(Influence))


def backlog_from_dict(data: object, *, budget: Number | None = None) -> Backlog:
    """Read a decoded backlog file. A given `budget` overrides or supplies the file's."""
    problems = Problems()
    if not isinstance(data, Mapping):
        raise BacklogError(
            f'the file holds {quote(data)}; write an object like {{"budget": 8, "issues": [...]}}'
        )
    top = _known_fields("", data, _BACKLOG_FIELDS, problems)
    _check_format(top.pop("format", FORMAT))
    if budget is not None:
        top["budget"] = budget
    if "budget" not in top:
        problems.add("budget", 'it is missing; add what the release may cost, like "budget": 40')
    issues = _read_issues(top.pop("issues", None), problems)
    backlog = problems.read("", lambda given: Backlog(issues, **{"budget": 0, **given}), top)
    problems.raise_any()
    assert backlog is not None
    return backlog


def backlog_to_dict(backlog: Backlog) -> dict[str, Any]:
    """The backlog file's content, ready for `json.dumps`.

    Fields at their default are left out of issues.
    """
    floors: dict[str, object] = dict(backlog.floors)
    for name, floor in backlog.floors.items():
        if isinstance(floor, RelativeFloor):
            floors[name] = str(floor)
    content = {
        "format": FORMAT,
        "budget": plain(backlog.budget),
        "floors": plain(floors),
        "harm_limits": plain(backlog.harm_limits),
    }
    if backlog.unit is not Unit.POINTS:
        content["unit"] = backlog.unit.value
    if backlog.capacities:
        content["capacities"] = plain(backlog.capacities)
    if backlog.debts:
        content["debts"] = plain(backlog.debts)
    content["issues"] = [_issue_to_dict(issue) for issue in backlog.issues]
    return content


def _issue_to_dict(issue: Issue) -> dict[str, Any]:
    # The texts come first in the file, for those who read it.
    content = plain_fields(issue, "key", "title", "description", "url") | plain(issue)
    written = {}
    for name, entry in content.items():
        zero_counts = name in ("cost", "rank")
        if entry or (zero_counts and entry == 0):
            written[name] = entry
    return written


def _check_format(raw: object) -> None:
    if Problems().read("", to_number, raw) != FORMAT:
        raise BacklogError(
            f"format: {quote(raw)} is not known to this version; "
            'upgrade valueplan or write "format": 1'
        )


def _known_fields(
    place: str, raw: Mapping[Any, Any], known: tuple[str, ...], problems: Problems
) -> dict[str, Any]:
    """The entries under their proper names. A null stands for a field that is left out."""
    found: dict[str, Any] = {}
    for typed, content in raw.items():
        name = typed
        if typed not in known:
            name = re.sub(r"[\s-]+", "_", str(typed).strip().lower())
        if name not in known:
            problems.add(
                place,
                f"unknown field {quote(typed)}.{did_you_mean(name, known)} "
                f"Use only {', '.join(known)}",
            )
        elif name in found:
            problems.add(place, f"the field {quote(name)} is given twice; keep one")
        elif content is not None:
            found[name] = content
    return found


def _read_issues(raw: object, problems: Problems) -> list[Issue]:
    if not isinstance(raw, list | tuple):
        cause = "it is missing" if raw is None else f"{quote(raw)} is not a list"
        problems.add("issues", f'{cause}; write it like "issues": [{{"key": "APP-1", "cost": 3}}]')
        return []
    too_many = Problems()
    check_size(len(raw), too_many)
    too_many.raise_any()
    issues = []
    for number, entry in enumerate(raw, 1):
        if issue := _read_issue(number, entry, problems):
            issues.append(issue)
    return issues


def _read_issue(number: int, raw: object, problems: Problems) -> Issue | None:
    position = f"issue number {number}"
    if not isinstance(raw, Mapping):
        problems.add(
            position, f'{quote(raw)} is not an issue; write it like {{"key": "APP-1", "cost": 3}}'
        )
        return None
    key = _key_of(position, raw, problems)
    place = f"issue {key}" if key else position
    given = _known_fields(place, raw, _ISSUE_FIELDS, problems)
    if "cost" not in given:
        problems.add(place, 'the cost is missing; add its estimate, like "cost": 3')
    given["key"] = key or f"number {number}"
    given["influences"] = _read_influences(
        f"{place}, influences", given.get("influences", ()), problems
    )
    issue = problems.read("", lambda content: Issue(**{"cost": 0, **content}), given)
    return issue or _stand_in(given)


def _key_of(position: str, raw: Mapping[Any, Any], problems: Problems) -> str | None:
    """The issue's key, which is read first so that its other problems can name it."""
    for name, content in raw.items():
        if str(name).strip().lower() == "key" and content is not None:
            return problems.read(f"{position}, key", read_key, content)
    problems.add(position, 'the key is missing; add one, like "key": "APP-1"')
    return None


def _stand_in(given: Mapping[str, Any]) -> Issue:
    """An issue with only a faulty one's key and links.

    So links to it raise no false alarm, and its own are still checked.
    """
    links = {name: given.get(name, ()) for name in ("requires", "conflicts", "influences")}
    try:
        return Issue(given["key"], 0, **links)
    except BacklogError:
        return Issue(given["key"], 0)


def _read_influences(place: str, raw: object, problems: Problems) -> list[Influence]:
    example = '{"value": "privacy", "by": "APP-2", "strength": 0.75}'
    if not isinstance(raw, list | tuple):
        problems.add(place, f"{quote(raw)} is not a list; write it like [{example}]")
        return []
    influences = []
    for number, entry in enumerate(raw, 1):
        here = f"{place}, number {number}"
        if not isinstance(entry, Mapping):
            problems.add(here, f"{quote(entry)} is not an influence; write it like {example}")
            continue
        given = _known_fields(here, entry, _INFLUENCE_FIELDS, problems)
        if missing := [quote(name) for name in _INFLUENCE_FIELDS if name not in given]:
            problems.add(here, f"it lacks {listed(missing)}; write it like {example}")
        elif influence := problems.read(here, lambda content: Influence(**content), given):
            influences.append(influence)
    return influences
