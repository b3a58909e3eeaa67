"""A roadmap: what it gains and how to get that, and each release. Also the releases ahead."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from connector.base.text import counted, figure, units
from connector.markup.document import (
    Code,
    Column,
    Content,
    Document,
    Entry,
    Line,
    Screen,
    Section,
    Strong,
    TableBlock,
    Title,
    bullets,
    joined,
    paragraphs,
    series,
)
from connector.views.facts.issues import Row
from connector.views.facts.overview import Overview
from connector.views.facts.releases import LaterRelease, Placed, Related, RoadmapFacts
from connector.views.screens import issue_table
from connector.views.screens.layout import ScreenLayout
from connector.views.screens.listing import listing
from connector.views.wording.groups import refs_of
from connector.views.wording.names import (
    issue,
    issues,
    key,
    key_line,
    keys,
    more_or_less,
    number_cell,
    priority_name,
    shown_name,
    version_name,
)
from connector.views.wording.placement import reason_phrase
from connector.views.wording.verdict import STALLED, no_plan_alert, rounded_up_percent
from planner import Roadmap, Status, Unit
from planner.analysis.placement import Reason

PREMISE = (
    "This assumes that the proposal ships as it is, "
    "and that each later release has the same budget."
)
_NOTHING_LEFT = "nothing is left that is worth taking and keeps the rules"
_FOR_WANT_OF_ROOM = (Reason.NO_ROOM, Reason.CAPACITY, Reason.TIE, Reason.STEADY)
_TITLES_IN_A_LINE = 3
_LINKS_IN_A_NOTE = 2
_PINS_SHOWN = 20
_ISSUES_SHOWN = 30  # of each release
_LONGEST_TITLE = 60
_RELEASES_ABREAST = 4


def releases_ahead(overview: Overview, layout: ScreenLayout) -> Document:
    """The first screen's line for each release after the proposal."""
    if overview.ahead.timed_out:
        limit = Code("[solver] time_limit")
        return bullets([["The time ran out before they were planned. Raise ", limit, "."]])
    releases = overview.ahead.releases
    if not releases:
        return []
    count = _before_the_empty(release.size for release in releases)
    entries = [
        _later_release(it, later, layout.most) for later, it in enumerate(releases[:count], 1)
    ]
    if count < len(releases):
        entries.append(([f"{counted(count + 1, 'release')} later"], [_NOTHING_LEFT]))
    return listing(entries, layout, "With the same budget", "Issues, which get no label")


def _before_the_empty(sizes: Iterable[int]) -> int:
    """How many releases there are before the empty ones at the end."""
    return max((number for number, size in enumerate(sizes, 1) if size), default=0)


def _later_release(release: LaterRelease, later: int, by_key: int) -> Entry:
    refs = refs_of(release.rows)
    titled = min(_TITLES_IN_A_LINE, by_key)
    named = [issue(ref) for ref in refs[:titled]]
    named += [key(ref) for ref in refs[titled : titled + by_key]]
    if rest := len(refs) - len(named):
        named.append([f"{rest} more"])
    if restricted := release.size - len(refs):
        named.append([f"{restricted} restricted"])
    when = f"{counted(later, 'release')} later, {counted(release.size, 'issue')}"
    return [when], series(named, len(named)) or ["none"]


def roadmap_screen(facts: RoadmapFacts) -> Screen:
    """The verdict, the releases' figures side by side, and then each release's issues."""
    screen = [roadmap_verdict(facts)]
    count = _before_the_empty(map(len, facts.releases))
    for first in range(0, count, _RELEASES_ABREAST):
        places = range(first, min(first + _RELEASES_ABREAST, count))
        screen.append(Section([_figures(facts, places)]))
    screen += [Section(_release(facts, place)) for place in range(count)]
    return screen


def roadmap_verdict(facts: RoadmapFacts) -> Section:
    """What the roadmap scores, what it gains, and what it leaves out."""
    if facts.no_plan:
        return Section([no_plan_alert(facts.no_plan)], name="verdict")
    lead = paragraphs(_score(facts.roadmap), [roadmap_proof(facts)])
    lines = [*_gain(facts), _empty_releases(facts.roadmap), *_unplaced(facts)]
    return Section(lead + bullets(lines), name="verdict")


def _score(roadmap: Roadmap) -> Line:
    releases = roadmap.releases
    count = counted(sum(len(release.selected) for release in releases), "issue")
    wealth = figure(sum(release.wealth for release in releases))
    size = f" {count} in {counted(len(releases), 'release')}, business value {wealth}."
    line: Line = [Strong("Roadmap:"), size]
    if len(releases) > 1 and roadmap.discount != 1:
        weight = figure(100 * roadmap.discount)
        score = figure(roadmap.score or 0)
        line.append(f" With each release counting {weight}% of the one before, it scores {score}.")
    return line


def roadmap_proof(facts: RoadmapFacts) -> str:
    """How close to the best the roadmap is proven to be."""
    roadmap = facts.roadmap
    best = "the best roadmap that begins with the proposal" if facts.kept else "the best roadmap"
    if roadmap.status is Status.OPTIMAL:
        return f"This is proven to be {best}."
    if roadmap.gap is None or roadmap.gap >= 1:
        return f"The search ended before it could prove how close this is to {best}."
    proof = f"This is proven to be within {rounded_up_percent(roadmap.gap)} of {best}."
    if roadmap.timed_out:
        return f"{proof} The time limit cut the search short."
    if roadmap.stalled:
        return f"{proof} {STALLED}"
    return proof


def _gain(facts: RoadmapFacts) -> list[Line]:
    """What planning the releases together gains, and what the lead must do to get it."""
    roadmap = facts.roadmap
    gain = roadmap.gain or 0
    if len(roadmap.releases) == 1 and not gain:
        return [["Release 1 is the proposal."]]
    if not gain:
        return [["Planning one release after another scores the same. Release 1 is the proposal."]]
    one_by_one = (roadmap.score or 0) - gain
    share = f" ({figure(100 * gain / one_by_one)}%)" if one_by_one > 0 else ""
    more = f"It scores {figure(gain)} more{share} than planning one release after another."
    if not (facts.takes or facts.leaves_out):
        source = "the gain comes from how the later ones are filled"
        return [[f"{more} Release 1 is the proposal: {source}."]]
    lines: list[Line] = [[more], _against_the_proposal(facts), _how_to_get_it(facts)]
    if facts.exclusions:
        otherwise = "or those issues stay out of later ones too"
        lines.append([f"Take the exclusions off after this release, {otherwise}."])
    return lines


def _against_the_proposal(facts: RoadmapFacts) -> Line:
    line: Line = ["Against the proposal, release 1 "]
    if facts.takes:
        line += ["takes ", *keys(facts.takes), ", "]
    if facts.leaves_out:
        line += ["leaves out ", *keys(facts.leaves_out), ", "]
    change = facts.roadmap.releases[0].wealth - (facts.roadmap.plan.wealth or 0)
    earns = more_or_less(change) if change else "as much"
    return [*line, f"and earns {earns} by itself."]


def _how_to_get_it(facts: RoadmapFacts) -> Line:
    roadmap = facts.roadmap
    steps: list[Line] = []
    if facts.pins:
        steps.append(["pin ", *keys(facts.pins, _PINS_SHOWN)])
    if facts.exclusions:
        steps.append(["exclude ", *keys(facts.exclusions, _PINS_SHOWN)])
    start = "To get the gain, "
    if roadmap.pin_gain != roadmap.gain:
        start = f"{figure(roadmap.pin_gain or 0)} of the gain comes from that. To get it, "
    line = [start, *joined(steps, ", and "), "."]
    if max(len(facts.pins), len(facts.exclusions)) > _PINS_SHOWN:
        line += [" ", Code("--json"), " lists them all."]
    return line


def _empty_releases(roadmap: Roadmap) -> Line:
    first = 1 + _before_the_empty(len(release.selected) for release in roadmap.releases)
    last = len(roadmap.releases)
    if first > last:
        return []
    which = f"Release {last} is" if first == last else f"Releases {first} to {last} are"
    why = "the time ran out" if roadmap.timed_out else _NOTHING_LEFT
    return [f"{which} empty: {why}."]


def _unplaced(facts: RoadmapFacts) -> list[Line]:
    """The open issues that no release takes, with the promised and the held-back ones by name."""
    rows = facts.unplaced
    if not rows:
        return []
    start = "Could be planned, but in no release: "
    if len(rows) <= _TITLES_IN_A_LINE:
        return [[start, *issues(refs_of(rows)), "."]]
    foremost = facts.foremost[:_TITLES_IN_A_LINE]
    first: Line = [start, f"{len(rows)} issues."]
    top = rows[0]
    if facts.priorities_differ and top.priority:
        count = sum(row.priority == top.priority for row in rows)
        first += [" The highest priority among them is ", priority_name(top), f", with {count}."]
    committed = refs_of(row for row in rows if row.committed)
    held_back = refs_of(row for row in rows if row.held_back and not row.committed)
    parked = refs_of(row for row in rows if row.issue.parked)
    return [
        first,
        ["Of those, the most valuable: ", *issues(refs_of(foremost)), "."],
        key_line("Of those, promised or started", committed),
        key_line("Of those, held back to protect a human value", held_back),
        key_line("Of those, parked for a later version", parked),
    ]


def _figures(facts: RoadmapFacts, places: range) -> TableBlock:
    plan = facts.roadmap.plan
    releases = [facts.roadmap.releases[place] for place in places]
    rows: list[list[Line]] = [[["Business value"], *(number_cell(it.wealth) for it in releases)]]
    if facts.unit is not Unit.ISSUES:
        counts = (number_cell(len(it.selected)) for it in releases)
        rows.append([["Issues"], *counts])
    costs = (_share(it.cost, plan.budget) for it in releases)
    rows.append([[units(facts.unit).capitalize()], *costs])
    for team in plan.teams:
        loads = (_share(it.teams[team].load, it.teams[team].capacity) for it in releases)
        rows.append([["  ", shown_name(team)], *loads])
    for name in facts.values:
        totals = (_total(it.values[name].total, it.values[name].floor) for it in releases)
        rows.append([[shown_name(name)], *totals])
    headers = {"Release": Content.TEXT} | {str(place + 1): Content.NUMBERS for place in places}
    return TableBlock.of_rows(headers, rows)


def _share(used: Decimal | None, limit: Decimal) -> Line:
    return [*number_cell(used or 0), " of ", *number_cell(limit)]


def _total(total: Decimal | None, floor: Decimal | None) -> Line:
    cell = number_cell(total or 0)
    if floor is None:
        return cell
    return [*cell, " (floor ", *number_cell(floor), ")"]


def _release(facts: RoadmapFacts, place: int) -> Document:
    shown = facts.releases[place][:_ISSUES_SHOWN]
    if not shown:
        return []
    rows = [placed.row for placed in shown]
    figures = issue_table.issues_of(rows)
    columns = [
        *issue_table.naming_columns(rows, _LONGEST_TITLE),
        issue_table.cost_column(rows, {it.key: it.cost for it in figures}, facts.unit),
        issue_table.wealth_column(figures),
        Column("Note", [placement_note(facts, placed, place) for placed in shown], Content.TEXT),
    ]
    blocks: Document = [Title(release_name(facts, place)), TableBlock(issue_table.filled(columns))]
    if rest := len(facts.releases[place]) - len(shown):
        more = counted(rest, "more issue")
        blocks += paragraphs([f"And {more}; --json and --report have them all."])
    return blocks


def release_name(facts: RoadmapFacts, place: int) -> Line:
    """A release's number, and for the first also its version."""
    name: Line = [f"Release {place + 1}"]
    if facts.version and place == 0:
        name += [" (", version_name(facts.version), ")"]
    return name


def placement_note(facts: RoadmapFacts, placed: Placed, place: int) -> Line:
    """Why an issue is in this release, if there is more to that than its business value."""
    notes = [_standing(facts, placed, place)]
    links = {"needs": placed.needs, "helped by": placed.helpers, "prepares for": placed.prepares}
    notes += [[f"{verb} ", *_linked(others, place)] for verb, others in links.items() if others]
    return joined(filter(None, notes), "; ")


def wait_note(facts: RoadmapFacts, placed: Placed, place: int) -> Line:
    """What an issue of a release waits for, and what else there is to say of its place."""
    note = placement_note(facts, placed, place)
    if any(link.release for link in (*placed.needs, *placed.helpers)):
        return note
    row = placed.row
    if not place:
        return note or ["waits for nothing"]
    if row.held_back or row.issue.parked or row.keep_reason:
        return note
    cause: Line = ["waits for room"]
    if row.planned:
        cause = ["put off, since the roadmap then earns more"]
    elif row.reason is Reason.HELD_BACK:
        cause = reason_phrase(row)
    return joined(filter(None, [cause, note]), "; ")


def unplaced_note(facts: RoadmapFacts, row: Row) -> Line:
    """Why an issue is in no release."""
    is_too_big = row.why and row.why.too_big
    if row.planned or (row.reason in _FOR_WANT_OF_ROOM and not is_too_big):
        return [f"no room in {counted(len(facts.releases), 'release')}"]
    return reason_phrase(row)


def _standing(facts: RoadmapFacts, placed: Placed, place: int) -> Line:
    row = placed.row
    if row.issue in facts.pins:
        return ["pin this"]
    if place == 0:
        if not row.keep_reason:
            return []
        return [row.keep_reason.value]
    if row.issue.parked:
        return ["parked for ", version_name(row.version)]
    if row.keep_reason:
        return [f"{row.keep_reason.value}, but put off"]
    if not row.held_back:
        return []
    return ["held back from the proposal"]


def _linked(others: Sequence[Related], place: int) -> Line:
    named = []
    for other in others:
        name = key(other.issue)
        if other.release != place:
            name.append(f" (release {other.release + 1})")
        named.append(name)
    return series(named, _LINKS_IN_A_NOTE)
