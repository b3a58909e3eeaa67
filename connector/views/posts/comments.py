"""The comment on an issue that has violations or is held back.

It holds no totals, which would shift with every run.
"""

from collections.abc import Sequence

from connector.base.text import counted
from connector.markup.document import Code, Document, Line, Paragraph, Strong, Words
from connector.tickets.labels import PlanLabels
from connector.views.facts.issues import Row
from connector.views.facts.model import Cause, Loss, Ref
from connector.views.facts.roadmap import Prospect
from connector.views.wording.issues import why_out
from connector.views.wording.losses import advice_sentences, links, what_it_does
from connector.views.wording.names import breaking, key, shown_name, value_names, version_name
from connector.views.wording.roadmap import prospect_sentence
from planner import State

_VALUES_SHOWN = 8
_LONGEST_CHAIN = 6


def resolved_comment(plan_name: str) -> Document:
    plan: Line = ["The release plan"] if plan_name == "release" else ["The plan ", Words(plan_name)]
    return [
        Paragraph(
            [Strong("Resolved."), " ", *plan, " no longer has a value warning on this issue."]
        )
    ]


def comment(losses: Sequence[Loss], unmet: Row | None, labels: PlanLabels) -> Document:
    """For one issue's losses, worst first and with their advice.

    `unmet` is its row, if it must give way.
    """
    if unmet and not losses:
        return [
            Paragraph(["Held back. ", *_commitment(unmet), ": ", *why_out(unmet), "."]),
            _ways_out(unmet, labels),
        ]
    lines = [
        _loss(loss, first=not position) for position, loss in enumerate(losses[:_VALUES_SHOWN])
    ]
    if rest := losses[_VALUES_SHOWN:]:
        lines.append(
            ["It has smaller warnings for ", *value_names(loss.value for loss in rest), "."]
        )
    if unmet:
        lines.append([*_commitment(unmet), "."])
    return [Paragraph(line) for line in (*lines, _choices(losses, labels))]


def _commitment(row: Row) -> Line:
    if row.version:
        return [
            "This issue is promised for ",
            version_name(row.version),
            ", but the plan cannot hold it",
        ]
    return ["Work on this issue has begun, but the plan cannot hold it"]


def _ways_out(row: Row, labels: PlanLabels) -> Paragraph:
    let_go: Line = (
        ["move it to a later version"] if row.version else ["label it ", Code(labels.excluded)]
    )
    if row.why and row.why.blockers:
        return Paragraph(
            ["It can be planned once what it waits on can. To let it go, ", *let_go, "."]
        )
    insist: Line = [
        "To insist on it, label it ",
        Code(labels.pinned),
        ": other work then gives way, or the plan says",
    ]
    return Paragraph([*insist, " why none can. To let it go, ", *let_go, "."])


def _loss(loss: Loss, *, first: bool) -> Line:
    if loss.if_added:
        line: Line = [
            "Held back to protect ",
            shown_name(loss.value),
            ". A plan for business value alone would ",
        ]
        return [
            *line,
            "take this issue, and ",
            *breaking(loss.if_added.rule),
            ".",
            *advice_sentences(loss),
        ]
    line = ["Proposed, but it " if first else "It also ", *what_it_does(loss), "."]
    if loss.cause:
        line += [*_chain(loss.cause), *(advice_sentences(loss) or _no_remedy(loss.cause.issue))]
    return line


def _chain(cause: Cause) -> Line:
    if len(cause.chain) < 2:
        return []
    line: Line = [" The chain: this issue ", *links(cause.chain[:_LONGEST_CHAIN])]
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
        " The plan found no change that wins this back and keeps the links, pins and work already"
        " begun."
    ]


def _choices(losses: Sequence[Loss], labels: PlanLabels) -> Line:
    if losses[0].held_back:
        return [
            "If the design changes, update the issue's score. To insist on it, label it ",
            Code(labels.pinned),
            ": the next plan then makes up for the harm, or says why it cannot.",
        ]
    rework = "Only a change to this issue lessens its own harm: rework it and update its score. "
    keep_out: Line = ["To keep it out of the release, label it ", Code(labels.excluded), "."]
    return [rework, *keep_out] if any(loss.own for loss in losses) else keep_out


def prospect_paragraph(prospect: Prospect) -> Document:
    return [Paragraph(prospect_sentence(prospect))] if prospect.later else []
