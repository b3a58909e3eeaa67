"""The reason for an issue's place, in a few words."""

from collections import Counter
from collections.abc import Iterable

from connector.markup.document import Line, series
from connector.views.facts.issues import PlaceReason, Row
from connector.views.facts.model import Ref, Refs
from connector.views.wording.names import day, key, keys, on_calendar, value_names, version_name
from planner.analysis.placement import Reason

_PHRASES = {
    Reason.WORTH: "earns its place",
    Reason.KEPT: "kept, so that the proposal stays steady",
    Reason.TIE: "as good as others that are in, but no room for all",
    Reason.NO_ROOM: "no room in the budget",
    Reason.NO_GAIN: "would add no business value",
    Reason.STEADY: "would fit, but the proposal was kept steady",
    Reason.NO_PLAN: "there is no plan",
}
# These follow a number. Any other reason is counted under its own name.
_TALLIES = {
    Reason.NO_ROOM: "without room",
    Reason.CAPACITY: "without room",
    Reason.TIE: "without room",
    Reason.HELD_BACK: "held back",
    Reason.CONFLICT: "in conflict",
    Reason.NO_GAIN: "worth nothing",
    Reason.STEADY: "for a steady proposal",
}


def reason_phrase(row: Row) -> Line:
    """Why an issue is in or out, as in "needed by APP-1" or "no room in the budget"."""
    why = row.why
    if why and row.faded_since and why.reason is not Reason.STALE:
        return [*_phrase(why, row), "; its worth has faded"]
    if why:
        return _phrase(why, row)
    if not row.planned:  # a tie with a restricted issue
        return [_PHRASES[Reason.NO_ROOM]]
    if row.keep_reason:
        return [row.keep_reason.value]
    return []


def _phrase(why: PlaceReason, row: Row) -> Line:
    match why.reason:
        case Reason.PROMISED if row.sprint or row.due:
            return on_calendar(row.sprint, row.due)
        case Reason.STALE if row.faded_since:
            return [f"stale: untouched since {day(row.faded_since)}"]
        case Reason.NEEDED:
            return ["needed by ", *keys(why.issues, 1)]
        case Reason.SAFEGUARD:
            return ["safeguard for ", *keys(why.issues, 1)]
        case Reason.FLOOR:
            return ["holds the floor for ", *value_names(why.names)]
        case Reason.BENEFIT:
            return ["serves ", *value_names(why.names)]
        case Reason.PARKED:
            return ["parked for ", version_name(row.version)]
        case Reason.BLOCKED:
            return ["waiting on ", *blockers(why.issues)]
        case Reason.CONFLICT:
            return ["in conflict with ", *keys(why.issues, 3)]
        case Reason.HELD_BACK:
            return ["held back to protect ", *value_names(why.names)]
        case Reason.NO_ROOM | Reason.CAPACITY:
            return _no_room(why)
    return [_PHRASES.get(why.reason, why.reason.value)]


def _no_room(why: PlaceReason) -> Line:
    if why.too_big:
        return ["larger than the whole budget"]
    line: Line = [_PHRASES[Reason.NO_ROOM]]
    if why.reason is Reason.CAPACITY:
        line = ["no room in the capacity of ", *value_names(why.names)]
    if why.issues:
        line += [", counting the required ", *keys(why.issues, 3)]
    return line


def tallies(left_out: Iterable[Row]) -> list[Line]:
    """How many issues are out for each reason, as in "3 held back", the commonest first."""
    reasons = (row.reason or Reason.NO_ROOM for row in left_out)
    counts = Counter(_TALLIES.get(reason, reason.value) for reason in reasons)
    return [[f"{count} {words}"] for words, count in counts.most_common()]


def why_barred(ref: Ref) -> str:
    """Why no plan can hold this issue."""
    if ref.outside:
        if ref.is_epic:
            return "an epic"
        return "outside this backlog"
    if ref.parked:
        return "parked"
    if ref.unestimated:
        return "unestimated"
    return "excluded"


def blockers(refs: Refs) -> Line:
    """The issues on which another waits, each with why it cannot be planned."""
    return series(map(_blocker, refs), 3)


def _blocker(ref: Ref) -> Line:
    if ref.hidden:
        return key(ref)
    return [*key(ref), f" ({why_barred(ref)})"]
