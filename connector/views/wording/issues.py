"""Which issues are in the plan, and why the ones that matter most are not."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple, TypeVar

from connector.base.redaction import redact
from connector.base.text import counted, excerpt, work
from connector.markup.document import Line, Words, series
from connector.views.facts.issues import KeepReason, Row
from connector.views.facts.model import Breach, Ref
from connector.views.facts.overview import Overview
from connector.views.wording.names import breaking, issues, keys, rules, version_name
from connector.views.wording.plan import blocker, why_barred
from planner import BreachKind, State, Unit, natural_key

K = TypeVar("K", bound=Hashable)

_ROOM = (BreachKind.BUDGET, BreachKind.CAPACITY)
_TITLES_IN_A_LINE = 3
_VERSIONS_AT_FIRST = 2


class Group(NamedTuple):
    """The proposed issues of one epic, or of none. `size` is such as "3 issues, 8 story points"."""

    epic: Ref | None
    rows: list[Row]
    size: str


def grouped(rows: Iterable[Row], by: Callable[[Row], K]) -> dict[K, list[Row]]:
    groups: dict[K, list[Row]] = {}
    for row in rows:
        groups.setdefault(by(row), []).append(row)
    return groups


def by_epic(overview: Overview) -> list[Group]:
    """The epic with the highest priority first, and the issues of no epic last."""
    groups = grouped((row for row in overview.rows if row.planned), lambda row: row.epic)
    found = (Group(epic, rows, size_of(rows, overview)) for epic, rows in groups.items())
    return sorted(found, key=lambda group: not group.epic)


def size_of(rows: Sequence[Row], overview: Overview) -> str:
    count = counted(len(rows), "issue")
    unit = overview.verdict.unit
    if not overview.costs or unit is Unit.ISSUES:
        return count
    return (
        f"{count},"
        f" {work(sum((overview.costs.costs[row.issue.key] for row in rows), Decimal(0)), unit)}"
    )


def priority_name(row: Row) -> Words:
    return Words(excerpt(redact(row.priority), 30) or "none")


def note(row: Row) -> Line:
    """Why a proposed issue is in, if there is more to that than its business value."""
    if row.keep_reason or not row.needed_by:
        return [row.keep_reason.value]
    return ["needed by ", *keys(row.needed_by, 1)]


def why_out(row: Row) -> Line:
    """Such as "no room in the budget"."""
    why = row.why
    if row.issue.state is State.EXCLUDED or not why:
        return [why_barred(row.issue)]
    if why.blockers:
        return ["waiting on ", *series(map(blocker, why.blockers), 3)]
    causes: list[Line] = [["in conflict with ", *keys(why.conflicts, 3)]] if why.conflicts else []
    if broken := [breaking(it) for it in why.breaches if it.kind not in _ROOM]:
        causes.append(["would ", *series(broken)])
    if why.too_big:
        causes.append(["larger than the whole budget"])
    # Without the values, it would have room.
    elif (full := _full(why.breaches)) and not (row.held_back and causes):
        causes.append(["no room in ", *rules(full)])
    if not causes:
        return [
            "would fit, but the proposal was kept steady"
            if why.gains
            else "would add no business value"
        ]
    line = [span for place, cause in enumerate(causes) for span in (*["; "] * bool(place), *cause)]
    return [*line, ", counting the required ", *keys(why.needs, 3)] if why.needs else line


def _full(breaches: Iterable[Breach]) -> list[Breach]:
    return sorted((it for it in breaches if it.kind in _ROOM), key=lambda it: _ROOM.index(it.kind))


def left_out_lines(overview: Overview, most: int) -> list[Line]:
    """Commitments, then the top priorities, then what is held back, unestimated or parked."""
    if overview.verdict.no_plan:
        return []
    out = [row for row in overview.rows if not row.planned]
    committed = sorted(
        (row for row in out if row.committed), key=lambda row: row.keep_reason is KeepReason.STARTED
    )
    lines = _by_reason(committed, _commitment, most)
    if unseen := overview.unmet - len(committed):
        lines.append([f"Promised or started, and restricted: {counted(unseen, 'issue')}."])
    lines += _by_reason(top_left_out(overview), priority_phrase, most)
    for text, refs in (
        (
            "Held back to protect a human value",
            [row.issue for row in out if row.held_back and not row.committed],
        ),
        (
            "Unestimated",
            [row.issue for row in out if row.issue.unestimated and not row.issue.parked],
        ),
    ):
        if refs:
            lines.append([f"{text}: ", *keys(refs, most), "."])
    if parked_lines(overview, most):
        return [
            *lines,
            [
                "Parked for later versions:"
                f" {counted(sum(row.issue.parked for row in out), 'issue')}."
            ],
        ]
    return [*lines, *_parked(overview, most)]


def parked_lines(overview: Overview, most: int) -> list[Line]:
    """The parked issues by version, unless they are few enough for `left_out_lines` to name."""
    parked = [row for row in overview.rows if row.issue.parked]
    is_short = len(parked) <= most and len({row.version for row in parked}) <= _VERSIONS_AT_FIRST
    return [] if is_short else _parked(overview, most)


def _parked(overview: Overview, most: int) -> list[Line]:
    groups = grouped((row for row in overview.rows if row.issue.parked), lambda row: row.version)
    names = sorted(groups, key=natural_key)
    lines = [
        ["Parked for ", version_name(name), ": ", *keys(_refs(groups[name]), 3 * most), "."]
        for name in names
    ]
    if rest := names[2 * most :]:
        lines[2 * most :] = [
            [f"Parked for other versions: {counted(sum(len(groups[it]) for it in rest), 'issue')}."]
        ]
    return lines


def _commitment(row: Row) -> Line:
    if row.keep_reason is KeepReason.STARTED:
        return ["Started"]
    return ["Promised for ", version_name(row.version)] if row.version else ["Promised"]


def priority_phrase(row: Row) -> Line:
    return (
        [priority_name(row)]
        if "prio" in row.priority.lower()
        else ["Priority ", priority_name(row)]
    )


def top_left_out(overview: Overview) -> Iterator[Row]:
    """Down to the first priority at which an issue lost its place, and was not just barred.

    Never the lowest.
    """
    rows = (
        row
        for row in overview.rows
        if row.why and not row.committed and row.level != overview.rows[-1].level
    )
    for level in grouped(rows, lambda row: row.level).values():
        yield from level
        if any(row.issue.state is State.OPEN and row.why and not row.why.blockers for row in level):
            return


def _by_reason(rows: Iterable[Row], kind: Callable[[Row], Line], most: int) -> list[Line]:
    groups = grouped(rows, lambda row: (tuple(kind(row)), tuple(why_out(row))))
    shown = max(1, most // 2)
    lines = list[Line]()
    for (name, why), alike in list(groups.items())[:shown]:
        lines.append(
            [*name, ", ", *why, ": ", *issues(_refs(alike), min(most, _TITLES_IN_A_LINE)), "."]
        )
    rest = grouped(
        (row for alike in list(groups.values())[shown:] for row in alike),
        lambda row: tuple(kind(row)),
    )
    return lines + [
        [*name, ", for other reasons: ", *keys(_refs(alike), most), "."]
        for name, alike in rest.items()
    ]


def _refs(rows: Iterable[Row]) -> Iterator[Ref]:
    return (row.issue for row in rows)
