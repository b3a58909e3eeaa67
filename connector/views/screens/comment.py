"""The comment on an issue that does harm, is held back, or is a commitment that cannot be kept.

It holds no totals, which would shift with every run. A rewording rewrites every such comment.
"""

from typing import NamedTuple

from connector.backlog.safeguard_labels import key_on
from connector.base.text import counted, fold
from connector.markup.document import (
    Code,
    Document,
    Line,
    Strong,
    Words,
    bullets,
    paragraphs,
)
from connector.tickets.labels import PlanLabels
from connector.views.facts.harms import Cause, Loss
from connector.views.facts.issues import Row
from connector.views.facts.model import Ref
from connector.views.facts.releases import Prospect
from connector.views.facts.safeguards import Shortlist
from connector.views.screens.steering import command
from connector.views.wording.left_out import why_out
from connector.views.wording.losses import advice_sentences, links, what_it_does
from connector.views.wording.names import (
    breaking,
    issue,
    key,
    keys,
    on_calendar,
    shown_name,
    value_names,
    version_name,
)
from connector.views.wording.shipping import leaned_on
from planner import State

_VALUES_SHOWN = 8
_LONGEST_CHAIN = 6


class CommentFacts(NamedTuple):
    """What there is to say on one issue."""

    losses: tuple[Loss, ...]  # worst first, with their remedies
    unmet: Row | None  # its row, if it is a commitment that must give way
    prospect: Prospect | None
    shortlists: tuple[Shortlist, ...]
    leaned_on_for: tuple[str, ...]  # the floors that the release needs it to be finished for


def resolved_comment(plan_name: str) -> Document:
    """What the comment becomes once its issue has no warning."""
    plan: Line = ["The release plan"] if plan_name == "release" else ["The plan ", Words(plan_name)]
    ending = " no longer has a value warning on this issue."
    return paragraphs([Strong("Resolved."), " ", *plan, ending])


def comment(facts: CommentFacts, labels: PlanLabels, *, by_comment: bool) -> Document:
    """The comment: what is wrong, when the issue could ship, and what can be done."""
    losses, unmet, prospect, shortlists, leaned_on_for = facts
    if not (losses or unmet):
        return paragraphs(leaned_on(leaned_on_for))
    if unmet and not losses:
        held_back = ["Held back. ", *_commitment(unmet), ": ", *why_out(unmet), "."]
        return paragraphs(held_back, _prospect(prospect), _ways_out(unmet, labels))
    lines = [_loss(loss, first=loss is losses[0]) for loss in losses[:_VALUES_SHOWN]]
    if rest := [loss.value for loss in losses[_VALUES_SHOWN:]]:
        lines.append(["It has smaller warnings for ", *value_names(rest), "."])
    if unmet:
        lines.append([*_commitment(unmet), "."])
    blocks = paragraphs(leaned_on(leaned_on_for), *lines, _prospect(prospect))
    for shortlist in shortlists[:_VALUES_SHOWN]:
        blocks += _shortlist(shortlist, by_comment=by_comment)
    return blocks + paragraphs(_choices(facts, labels))


def _shortlist(shortlist: Shortlist, *, by_comment: bool) -> Document:
    value = fold(shortlist.value)
    options: list[Line] = []
    for candidate in shortlist.candidates:
        other = key_on(shortlist.issue.key, candidate.value.key)
        answer = Code(f"{value}:helped-by:{other}")
        if by_comment:
            answer = command(f"{value} helped by {other}")
        options.append([*issue(candidate.value), ": ", answer])
    how = "copy its line into a comment here" if by_comment else "give this issue that label"
    question = f"? If so, {how}. A release without that safeguard then counts the harm higher."
    opening: Line = ["Would one of these make it safer for ", shown_name(shortlist.value), question]
    return [*paragraphs(opening), *bullets(options)]


def _commitment(row: Row) -> Line:
    but = ", but the plan cannot hold it"
    if row.version:
        return ["This issue is promised for ", version_name(row.version), but]
    if promise := on_calendar(row.sprint, row.due):
        return ["This issue is ", *promise, but]
    return ["Work on this issue has begun", but]


def _ways_out(row: Row, labels: PlanLabels) -> Line:
    let_go: Line = ["To let it go, label it ", Code(labels.excluded), "."]
    if row.version:
        let_go = ["To let it go, move it to a later version."]
    if row.obstacles and row.obstacles.blockers:
        return ["It can be planned once what it waits on can. ", *let_go]
    then = ": other work then gives way, or the plan says why none can. "
    return ["To insist on it, label it ", Code(labels.pinned), then, *let_go]


def _loss(loss: Loss, *, first: bool) -> Line:
    if loss.if_added:
        return [
            "Held back to protect ",
            shown_name(loss.value),
            ". A plan for business value alone would take this issue, and ",
            *breaking(loss.if_added.rule),
            ".",
            *advice_sentences(loss),
        ]
    line = ["Proposed, but it " if first else "It also ", *what_it_does(loss), "."]
    if loss.cause:
        line += _chain(loss.cause)
        line += advice_sentences(loss) or _no_remedy(loss.cause.issue)
    return line


def _chain(cause: Cause) -> Line:
    if len(cause.chain) < 2:
        return []
    line = [" The chain: this issue ", *links(cause.chain[:_LONGEST_CHAIN])]
    if rest := cause.chain[_LONGEST_CHAIN:]:
        line += [f", and so on through {counted(len(rest), 'more link')} to ", *key(cause.issue)]
    return [*line, "."]


def _no_remedy(cause: Ref) -> Line:
    if cause.outside and cause.state is State.EXCLUDED:
        return [" That issue is outside this backlog, so the plan cannot add it."]
    if cause.unestimated:
        return [" ", *key(cause), " cannot be planned until it has an estimate."]
    if cause.state in (State.PINNED, State.EXCLUDED):
        return [" ", *key(cause), f" is {cause.state}, so the plan cannot change that."]
    return [
        " The plan found no change that wins this back and keeps the links, "
        "pins and work already begun."
    ]


def _prospect(prospect: Prospect | None) -> Line:
    if not prospect:
        return []
    if prospect.release is None:
        releases = "release" if prospect.later == 1 else f"{prospect.later} releases"
        return [f"As things stand, the {releases} after this one would not take it either."]
    line: Line = [f"As things stand, it could ship {counted(prospect.release, 'release')} later"]
    if prospect.awaited:
        line += [", with ", *keys((link.issue for link in prospect.awaited), 3), " in by then"]
    return [*line, "."]


def _choices(facts: CommentFacts, labels: PlanLabels) -> Line:
    losses = facts.losses
    if losses[0].held_back:
        return [
            "If the design changes, update the issue's score. To insist on it, label it ",
            Code(labels.pinned),
            ": the next plan then makes up for the harm, or says why it cannot.",
        ]
    rework = "Only a change to this issue lessens its own harm: rework it and update its score. "
    keep_out: Line = ["To keep it out of the release, label it ", Code(labels.excluded), "."]
    if facts.shortlists:
        rework = "You can also rework this issue and update its score. "
    if any(loss.own for loss in losses):
        return [rework, *keep_out]
    return keep_out
