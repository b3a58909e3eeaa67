"""Why the issues that matter most are not in the plan."""

from collections.abc import Sequence

from connector.base.text import counted, figure
from connector.markup.document import Entry, Line, Span, joined, series
from connector.views.facts.issues import KeepReason, Missed, Obstacles, Row, Wanted
from connector.views.facts.model import Refs
from connector.views.facts.overview import Overview
from connector.views.wording.groups import grouped, refs_of
from connector.views.wording.names import (
    breaking,
    issue,
    issues,
    keys,
    on_calendar,
    priority_name,
    rules,
    version_name,
)
from connector.views.wording.placement import blockers, reason_phrase, tallies, why_barred
from planner import BreachKind, State, natural_key
from planner.analysis.placement import Reason

_ROOM = (BreachKind.BUDGET, BreachKind.CAPACITY)
_TITLES_IN_A_LINE = 3
_MOST_NAMED = 5
_NEAR_MISSES_SHOWN = 5
# Issues that are out for these reasons are listed, however little they are worth.
_LISTED = {
    Reason.HELD_BACK: "held back to protect a human value",
    Reason.BLOCKED: "waiting on issues that cannot be planned",
    Reason.UNESTIMATED: "unestimated",
    Reason.PARKED: "parked for later versions",
}


def why_out(row: Row) -> Line:
    """All that keeps a commitment out. Its comment says this, so a rewording rewrites those."""
    why = row.obstacles
    if row.issue.state is State.EXCLUDED or not why:
        return [why_barred(row.issue)]
    if why.blockers:
        return ["waiting on ", *blockers(why.blockers)]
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


def waits_on(refs: Refs) -> Line:
    """The rest of a sentence about an issue whose prerequisites cannot be planned."""
    return [" waits on ", *blockers(refs), "."]


def waiting_entries(overview: Overview, most: int) -> list[Entry]:
    """An entry for each issue that waits on one that cannot be planned."""
    entries = [
        (issue(ref), ["waits on ", *blockers(refs)]) for ref, refs in overview.waiting[:most]
    ]
    if rest := overview.waiting[most:]:
        entries.append((keys((ref for ref, _ in rest), 3 * most), ["likewise"]))
    return entries


def count_line(overview: Overview) -> Line:
    """How many issues are out, and for which reasons."""
    if not overview.out:
        return []
    counts = tallies(overview.left_out)
    if restricted := overview.out - len(overview.left_out):
        counts.append([f"{restricted} restricted"])
    verb = "is" if overview.out == 1 else "are"
    start = f"{counted(overview.out, 'issue')} {verb} out"
    if len(counts) == 1 and not restricted:  # the entries give the reason
        return [f"{start}."]
    return [f"{start}: ", *series(counts, len(counts)), "."]


def left_out_entries(overview: Overview, most: int) -> list[Entry]:
    """Commitments, the most valuable, then what is held back, blocked, unestimated or parked."""
    committed = [row for row in overview.left_out if row.committed]
    committed.sort(key=lambda row: row.keep_reason is KeepReason.STARTED)
    entries = _commitments(committed, most)
    if unseen := overview.unmet - len(committed):
        entries.append(([counted(unseen, "restricted issue")], ["promised or started"]))
    fresh = [it for it in overview.wanted if it.row.reason is not Reason.STALE]
    wanted = fresh[: min(most, _MOST_NAMED)]
    for each in wanted:
        grounds = [*_worth(each), *reason_phrase(each.row)]
        entries.append((issue(each.row.issue), grounds))
    named = {it.row.issue.key for it in wanted}
    others = (row for row in overview.left_out if not (row.committed or row.issue.key in named))
    by_reason = grouped(others, lambda row: row.reason)
    if stale := by_reason.get(Reason.STALE):
        entries.append(_stale(stale, most))
    for reason, in_general in _LISTED.items():
        rows = by_reason.get(reason, [])
        phrases = {tuple(reason_phrase(row)) for row in rows}
        said: Line = reason_phrase(rows[0]) if len(phrases) == 1 else [in_general]
        entries.append((keys(refs_of(rows), most), said))
    return entries


def _stale(rows: Sequence[Row], most: int) -> Entry:
    """Those of the highest priority among the issues that are out for lying untouched."""
    top = [row for row in rows if row.level == rows[0].level]
    line: Line = [counted(len(top), "stale issue")]
    if top[0].priority:
        line += [" of priority ", priority_name(top[0])]
    named = issues(refs_of(top), min(most, _TITLES_IN_A_LINE))
    return named, [*line, "; comment on an issue or edit it to wake it"]


def _worth(wanted: Wanted) -> Line:
    if wanted.wealth is not None:
        return [f"business value {figure(wanted.wealth)}, "]
    if not wanted.row.priority:
        return []
    return [priority_name(wanted.row), ", "]


def _commitments(rows: Sequence[Row], most: int) -> list[Entry]:
    """An entry for each of the first few pairs of kind and cause, and one for each kind's rest."""

    def kind_of(row: Row) -> tuple[Span, ...]:
        return tuple(_commitment(row))

    groups = grouped(rows, lambda row: (kind_of(row), tuple(why_out(row))))
    entries: list[Entry] = []
    rest: list[Row] = []
    for (kind, why), alike in groups.items():
        if len(entries) < max(1, most // 2):
            named = issues(refs_of(alike), min(most, _TITLES_IN_A_LINE))
            entries.append((named, [*kind, ", but ", *why]))
        else:
            rest += alike
    for kind, alike in grouped(rest, kind_of).items():
        entries.append((keys(refs_of(alike), most), [*kind, ", but out for other reasons"]))
    return entries


def _commitment(row: Row) -> Line:
    if row.keep_reason is KeepReason.STARTED:
        return ["started"]
    if row.version:
        return ["promised for ", version_name(row.version)]
    return on_calendar(row.sprint, row.due) or ["promised"]


def parked_entries(overview: Overview, most: int) -> list[Entry]:
    """The parked issues by version, unless `left_out_entries` has said all that."""
    parked = [row for row in overview.rows if row.issue.parked]
    groups = grouped(parked, lambda row: row.version)
    if len(parked) <= most and len(groups) == 1:
        return []
    names = sorted(groups, key=natural_key)
    entries: list[Entry] = []
    for name in names[: 2 * most]:
        entries.append((["Parked for ", version_name(name)], keys(refs_of(groups[name]), 3 * most)))
    rest = sum(len(groups[name]) for name in names[2 * most :])
    if rest:
        entries.append((["Parked for other versions"], [counted(rest, "issue")]))
    return entries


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
