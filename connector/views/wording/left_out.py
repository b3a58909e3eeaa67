"""Why the issues that matter most are not in the plan."""

from collections.abc import Callable, Iterable, Sequence

from connector.base.text import counted, figure
from connector.markup.document import Line, joined, series
from connector.views.facts.issues import KeepReason, Missed, Obstacles, Row
from connector.views.facts.model import Ref, Refs
from connector.views.facts.overview import Overview
from connector.views.wording.groups import grouped, refs_of
from connector.views.wording.names import (
    breaking,
    issue,
    issues,
    key,
    key_line,
    keys,
    priority_phrase,
    rules,
    version_name,
)
from planner import BreachKind, State, natural_key

_ROOM = (BreachKind.BUDGET, BreachKind.CAPACITY)
_TITLES_IN_A_LINE = 3
_VERSIONS_AT_FIRST = 2
_NEAR_MISSES_SHOWN = 5


def why_out(row: Row) -> Line:
    """Why an issue is left out, such as "no room in the budget"."""
    why = row.why
    if row.issue.state is State.EXCLUDED or not why:
        return [_why_barred(row.issue)]
    if why.blockers:
        return ["waiting on ", *_blockers(why.blockers)]
    line = joined(_causes(why, held_back=row.held_back), "; ")
    if not line and why.gains:
        return ["would fit, but the proposal was kept steady"]
    if not line:
        return ["would add no business value"]
    if why.needs:
        line += [", counting the required ", *keys(why.needs, 3)]
    return line


def _causes(why: Obstacles, *, held_back: bool) -> list[Line]:
    causes: list[Line] = []
    if why.conflicts:
        causes.append(["in conflict with ", *keys(why.conflicts, 3)])
    broken = [breaking(rule) for rule in why.broken if rule.kind not in _ROOM]
    if broken:
        causes.append(["would ", *series(broken)])
    full = [rule for rule in why.broken if rule.kind in _ROOM]
    full.sort(key=lambda rule: _ROOM.index(rule.kind))
    if why.too_big:
        causes.append(["larger than the whole budget"])
    elif full and not (held_back and causes):  # without the values, it would have room
        causes.append(["no room in ", *rules(full)])
    return causes


def _why_barred(ref: Ref) -> str:
    if ref.outside:
        if ref.is_epic:
            return "an epic"
        return "outside this backlog"
    if ref.parked:
        return "parked"
    if ref.unestimated:
        return "unestimated"
    return "excluded"


def _blockers(refs: Refs) -> Line:
    return series(map(_blocker, refs), 3)


def _blocker(ref: Ref) -> Line:
    if ref.hidden:
        return key(ref)
    return [*key(ref), f" ({_why_barred(ref)})"]


def waits_on(blockers: Refs) -> Line:
    """The rest of a sentence about an issue whose prerequisites cannot be planned."""
    return [" waits on ", *_blockers(blockers), "."]


def waiting_lines(overview: Overview, most: int) -> list[Line]:
    """A line for each issue that waits on one that cannot be planned."""
    lines = [[*issue(ref), *waits_on(blockers)] for ref, blockers in overview.waiting[:most]]
    if len(overview.waiting) > most:
        lines.append([f"{len(overview.waiting) - most} more."])
    return lines


def left_out_lines(overview: Overview, most: int) -> list[Line]:
    """Commitments, then the top priorities, then what is held back, unestimated or parked."""
    out = overview.left_out
    committed = [row for row in out if row.committed]
    committed.sort(key=lambda row: row.keep_reason is KeepReason.STARTED)
    lines = _by_reason(committed, _commitment, most)
    if unseen := overview.unmet - len(committed):
        lines.append([f"Promised or started, and restricted: {counted(unseen, 'issue')}."])
    lines += _by_reason(top_left_out(overview), priority_phrase, most)
    held_back = refs_of(row for row in out if row.held_back and not row.committed)
    lines.append(key_line("Held back to protect a human value", held_back, most))
    unestimated = refs_of(row for row in out if row.issue.unestimated and not row.issue.parked)
    lines.append(key_line("Unestimated", unestimated, most))
    parked = _parked(overview)
    if _are_few(parked, most):
        return [*lines, *_by_version(parked, most)]
    return [*lines, [f"Parked for later versions: {counted(len(parked), 'issue')}."]]


def _commitment(row: Row) -> Line:
    if row.keep_reason is KeepReason.STARTED:
        return ["Started"]
    if row.version:
        return ["Promised for ", version_name(row.version)]
    return ["Promised"]


def top_left_out(overview: Overview) -> list[Row]:
    """The left-out issues of the highest priorities, but never of the lowest.

    They go down to the first priority at which an issue lost its place, and was not just barred.
    """
    explained = (row for row in overview.rows if row.why and not row.committed)
    top: list[Row] = []
    for level, rows in grouped(explained, lambda row: row.level).items():
        if level == overview.rows[-1].level:
            break
        top += rows
        if any(row.issue.state is State.OPEN and row.why and not row.why.blockers for row in rows):
            break
    return top


def _by_reason(rows: Iterable[Row], kind: Callable[[Row], Line], most: int) -> list[Line]:
    """A line for each of the first few pairs of kind and reason, and one for each kind's rest."""
    groups = grouped(rows, lambda row: (tuple(kind(row)), tuple(why_out(row))))
    lines: list[Line] = []
    rest: list[Row] = []
    for (name, why), alike in groups.items():
        if len(lines) < max(1, most // 2):
            named = issues(refs_of(alike), min(most, _TITLES_IN_A_LINE))
            lines.append([*name, ", ", *why, ": ", *named, "."])
        else:
            rest += alike
    for name, alike in grouped(rest, lambda row: tuple(kind(row))).items():
        lines.append([*name, ", for other reasons: ", *keys(refs_of(alike), most), "."])
    return lines


def parked_lines(overview: Overview, most: int) -> list[Line]:
    """The parked issues by version, unless they are few enough for `left_out_lines` to name."""
    parked = _parked(overview)
    if _are_few(parked, most):
        return []
    return _by_version(parked, most)


def _parked(overview: Overview) -> list[Row]:
    return [row for row in overview.rows if row.issue.parked]


def _are_few(parked: Sequence[Row], most: int) -> bool:
    return len(parked) <= most and len({row.version for row in parked}) <= _VERSIONS_AT_FIRST


def _by_version(parked: Sequence[Row], most: int) -> list[Line]:
    groups = grouped(parked, lambda row: row.version)
    names = sorted(groups, key=natural_key)
    lines: list[Line] = []
    for name in names[: 2 * most]:
        named = keys(refs_of(groups[name]), 3 * most)
        lines.append(["Parked for ", version_name(name), ": ", *named, "."])
    if rest := sum(len(groups[name]) for name in names[2 * most :]):
        lines.append([f"Parked for other versions: {counted(rest, 'issue')}."])
    return lines


def near_miss_lines(overview: Overview, most: int) -> list[Line]:
    """What adding each of the most valuable left-out issues would do."""
    return [_near_miss(miss) for miss in overview.near_misses[: min(most, _NEAR_MISSES_SHOWN)]]


def _near_miss(miss: Missed) -> Line:
    why = miss.why
    line = [*issue(miss.issue), f", business value {figure(miss.wealth)}. Adding it"]
    if why.needs:
        line += [" with ", *keys(why.needs, 4), ", which it requires,"]
    effects = [breaking(rule) for rule in why.broken]
    if why.conflicts:
        effects.insert(0, ["conflict with ", *keys(why.conflicts, 4)])
    if effects:
        line += [" would ", *series(effects), "."]
    elif why.gains:
        line.append(
            " would fit; the plan was kept steady, or the search ended before it was tried."
        )
    else:
        line.append(" would gain nothing overall, once its effect on other issues is counted.")
    return line
