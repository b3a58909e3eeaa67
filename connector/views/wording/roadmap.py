"""What a roadmap gains and how to get that, and when an issue could ship."""

from collections.abc import Iterable, Iterator, Sequence

from connector.base.redaction import redact
from connector.base.text import counted, excerpt, figure
from connector.markup.document import Code, Line, Words, series
from connector.views.facts.plan import Facts
from connector.views.facts.roadmap import Ahead, Placed, Prospect, Related, ReleaseIssues
from connector.views.wording.names import issues, key, keys, version_name
from connector.views.wording.plan import rounded_up_percent
from planner import Roadmap, State, Status

PREMISE = (
    "This assumes that the proposal ships as it is, and that each later release has the same"
    " budget."
)

_NOTHING_LEFT = "nothing is left that is worth taking and keeps the rules"
_TITLES_IN_A_LINE = 3
_LINKS_IN_A_NOTE = 2
_PINS_SHOWN = 20


def later(releases: int) -> str:
    return f"{counted(releases, 'release')} later"


def filled(contents: Iterable[object]) -> int:
    """How many releases there are before the empty ones at the end."""
    return max((k for k, content in enumerate(contents, 1) if content), default=0)


def release_name(facts: Facts, release: int) -> Line:
    version = facts.mapped.version
    name: Line = [f"Release {release + 1}"]
    return [*name, " (", version_name(version.name), ")"] if version and not release else name


def ahead_lines(ahead: Ahead, by_key: int) -> list[Line]:
    """A line for each release, with up to `by_key` keys after the first few titles."""
    if ahead.timed_out:
        return [
            ["The time ran out before they were planned. Raise ", Code("[solver] time_limit"), "."]
        ]
    count = filled(column.size for column in ahead.releases)
    lines = [_release_line(k, column, by_key) for k, column in enumerate(ahead.releases[:count], 1)]
    if count < len(ahead.releases):
        lines.append([f"{later(count + 1)}: {_NOTHING_LEFT}."])
    return lines


def _release_line(k: int, column: ReleaseIssues, by_key: int) -> Line:
    refs = [it.row.issue for it in column.issues]
    titled = min(_TITLES_IN_A_LINE, by_key)
    named = [*(issues([ref]) for ref in refs[:titled]), *map(key, refs[titled : titled + by_key])]
    if rest := len(refs) - len(named):
        named.append([f"{rest} more"])
    if restricted := column.size - len(refs):
        named.append([f"{restricted} restricted"])
    return [
        f"{later(k)}, {counted(column.size, 'issue')}",
        ": " * bool(named),
        *series(named, len(named)),
        ".",
    ]


def prospect_sentence(prospect: Prospect) -> Line:
    if prospect.release is None:
        if prospect.later == 1:
            return ["As things stand, the release after this one would not take it either."]
        return [
            f"As things stand, the {prospect.later} releases after this one would not take it"
            " either."
        ]
    line: Line = [f"As things stand, it could ship {later(prospect.release)}"]
    if prospect.awaited:
        line += [", with ", *keys((link.issue for link in prospect.awaited), 3), " in by then"]
    return [*line, "."]


def score_sentence(roadmap: Roadmap) -> str:
    total = sum(release.wealth for release in roadmap.releases)
    count = sum(len(release.selected) for release in roadmap.releases)
    start = (
        f"{counted(count, 'issue')} in {counted(len(roadmap.releases), 'release')}, business value"
        f" {figure(total)}."
    )
    if len(roadmap.releases) == 1 or roadmap.discount == 1:
        return start
    weight = f"{figure(100 * roadmap.discount)}%"
    return (
        f"{start} With each release counting {weight} of the one before, it scores"
        f" {figure(roadmap.score or 0)}."
    )


def roadmap_proof(roadmap: Roadmap, *, kept: bool) -> str:
    best = "the best roadmap" + " that begins with the proposal" * kept
    if roadmap.status is Status.OPTIMAL:
        return f"This is proven to be {best}."
    more_time = " The time limit cut the search short." * roadmap.timed_out
    if roadmap.gap is None or roadmap.gap >= 1:
        return f"The search ended before it could prove how close this is to {best}."
    return f"This is proven to be within {rounded_up_percent(roadmap.gap)} of {best}.{more_time}"


def roadmap_lines(facts: Facts, roadmap: Roadmap, most: int) -> list[Line]:
    return [*_gain(facts, roadmap), *_empty(roadmap), *_beyond(facts, roadmap, most)]


def _gain(facts: Facts, roadmap: Roadmap) -> Iterator[Line]:
    """What planning the releases together gains, and what the lead must do to get it."""
    score = roadmap.score or 0
    gain = roadmap.gain or 0
    if not gain:
        alike = "Planning one release after another scores the same. " * (len(roadmap.releases) > 1)
        yield [f"{alike}Release 1 is the proposal."]
        return
    share = f" ({figure(100 * gain / (score - gain))}%)" if score > gain else ""
    more = f"It scores {figure(gain)} more{share} than planning one release after another."
    first = roadmap.releases[0]
    proposal = roadmap.plan
    if first.selected == proposal.selected:
        yield [
            f"{more} Release 1 is the proposal: the gain comes from how the later ones are filled."
        ]
        return
    yield [more]
    ours = set(first.selected)
    moves = (
        ("takes ", [it for it in first.selected if it not in facts.selected]),
        ("leaves out ", [it for it in proposal.selected if it not in ours]),
    )
    change = first.wealth - (proposal.wealth or 0)
    earns = f"{figure(abs(change))} {'more' if change > 0 else 'less'}" if change else "as much"
    differences = [
        span for verb, found in moves if found for span in (verb, *keys(facts.refs(found)), ", ")
    ]
    yield ["Against the proposal, release 1 ", *differences, f"and earns {earns} by itself."]
    steps = (("pin ", roadmap.pins), ("exclude ", roadmap.exclusions))
    part = f"{figure(roadmap.pin_gain or 0)} of the gain comes from that. To get it"
    line: Line = ["To get the gain" if roadmap.pin_gain == gain else part]
    for place, (verb, found) in enumerate(step for step in steps if step[1]):
        line += [", and " if place else ", ", verb, *keys(facts.refs(found), _PINS_SHOWN)]
    cut = max(len(roadmap.pins), len(roadmap.exclusions)) > _PINS_SHOWN
    yield [*line, ". ", Code("--json"), " lists them all."] if cut else [*line, "."]
    if roadmap.exclusions:
        yield [
            "Take the exclusions off after this release, or those issues stay out of later ones"
            " too."
        ]


def _empty(roadmap: Roadmap) -> Iterator[Line]:
    last = len(roadmap.releases)
    first = 1 + filled(release.selected for release in roadmap.releases)
    if first <= last:
        which = f"Release {last} is" if first == last else f"Releases {first} to {last} are"
        yield [f"{which} empty: {'the time ran out' if roadmap.timed_out else _NOTHING_LEFT}."]


def notes(placed: Placed, release: int, roadmap: Roadmap) -> Line:
    """Why an issue is in this release, if there is more to that than its business value."""
    row = placed.row
    if row.issue.key in roadmap.pins:
        found: list[Line] = [["pin this"]]
    elif not release:
        found = [[row.keep_reason.value]] if row.keep_reason else []
    elif row.issue.parked:
        found = [["parked for ", version_name(row.version)]]
    else:
        found = (
            [[f"{row.keep_reason.value}, but put off"]]
            if row.keep_reason
            else [["held back from the proposal"]]
            if row.held_back
            else []
        )
    for verb, links in (
        ("needs", placed.needs),
        ("helped by", placed.helpers),
        ("prepares for", placed.prepares),
    ):
        if links:
            found.append([f"{verb} ", *_linked(links, release)])
    return [span for place, note in enumerate(found) for span in (*["; "] * bool(place), *note)]


def _linked(links: Sequence[Related], release: int) -> Line:
    named = (
        [*key(it.issue), f" (release {it.release + 1})" * (it.release != release)] for it in links
    )
    return series(named, _LINKS_IN_A_NOTE)


def _beyond(facts: Facts, roadmap: Roadmap, most: int) -> list[Line]:
    """The open issues that no release takes, with the promised and the held-back ones by name."""
    barred = {*facts.mapped.unestimated, *(ref.key for ref, _ in facts.waiting)}
    left = [
        facts.backlog[it]
        for it in facts.mapped.inside
        if roadmap.release_of(it) is None and it not in barred
    ]
    if not (
        left := [
            issue for issue in left if issue.state is State.OPEN or issue.key in facts.mapped.parked
        ]
    ):
        return []
    if len(left) <= _TITLES_IN_A_LINE:
        return [
            [
                "Could be planned, but in no release: ",
                *issues(facts.refs(issue.key for issue in left)),
                ".",
            ]
        ]
    held = {loss.issue.key for loss in facts.losses if loss.held_back}
    lines: list[Line] = [[f"Could be planned, but in no release: {len(left)} issues."]]
    priorities = {
        it.key: priority for it in left if (priority := facts.mapped.priorities.get(it.key))
    }
    if len(set(facts.mapped.priorities.values())) > 1 and priorities:
        top = max(priorities.values(), key=lambda priority: priority.number)
        count = list(priorities.values()).count(top)
        lines[0] += [
            " The highest priority among them is ",
            Words(excerpt(redact(top.name), 30)),
            f", with {count}.",
        ]
    for text, found in (
        ("promised or started", [issue.key for issue in left if issue.committed]),
        (
            "held back to protect a human value",
            [it.key for it in left if it.key in held and not it.committed],
        ),
        (
            "parked for a later version",
            [issue.key for issue in left if issue.key in facts.mapped.parked],
        ),
    ):
        if found:
            lines.append([f"Of those, {text}: ", *keys(facts.refs(found), most), "."])
    return lines
