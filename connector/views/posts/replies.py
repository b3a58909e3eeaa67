"""What a reply says of the plan: how it has changed or would change, and why an issue is in or out."""

from connector.base.text import counted, figure
from connector.markup.document import Bullets, Document, Heading, Line, Paragraph, Strong
from connector.views.facts.comparison import Comparison, Difference
from connector.views.facts.explanation import Reasons
from connector.views.facts.model import Ref
from connector.views.wording.comparison import moves_table, shifts_line
from connector.views.wording.explanation import answer, sections
from connector.views.wording.names import issue, key, keys
from connector.views.wording.plan import no_plan_cause, no_plan_headline

_CUT_SHORT = "The search ran out of time, so a better plan may exist."


def plan_change(found: Difference) -> Document:
    if found.no_plan:
        stuck = " Until that is mended, the proposed issues stay as they were."
        return [
            Paragraph(
                [
                    Strong(no_plan_headline(found.no_plan.proven)),
                    " ",
                    *no_plan_cause(found.no_plan),
                    stuck,
                ]
            )
        ]
    assert found.comparison
    if not (moves := _moves(found.comparison, would=False)):
        return [Paragraph(["The proposed issues stay the same."])]
    return [Paragraph([f"In the plan, {moves}."]), *_details(found, found.comparison)]


def what_if(supposing: Line, found: Difference) -> Document:
    """`supposing` opens the first sentence, as in "With a budget of 50"."""
    if found.no_plan:
        verdict = "there would be no plan" if found.no_plan.proven else "no plan was found in time"
        return [Paragraph([*supposing, ", ", Strong(verdict), ". ", *no_plan_cause(found.no_plan)])]
    assert found.comparison
    doubt: Document = [Paragraph([_CUT_SHORT])] if found.cut_short else []
    if not (moves := _moves(found.comparison, would=True)):
        return [
            Paragraph([*supposing, ", ", Strong("the proposed issues would stay the same"), "."]),
            *doubt,
        ]
    price = ""
    shift = found.comparison.wealth
    if shift and shift.by:
        price = f", for {figure(abs(shift.by))} {'more' if shift.by > 0 else 'less'} business value"
    elif shift:
        price = ", for the same business value"
    return [
        Paragraph([*supposing, ", ", Strong(moves), f"{price}."]),
        *_details(found, found.comparison),
        *doubt,
    ]


def _moves(found: Comparison, *, would: bool) -> str:
    parts: list[str] = []
    for verb, count in (("enter", len(found.enters)), ("leave", len(found.leaves))):
        if count:
            subject = str(count) if parts else counted(count, "issue")
            parts.append(
                f"{subject} would {verb}" if would else f"{subject} {verb}{'s' * (count == 1)}"
            )
    return " and ".join(parts)


def _details(found: Difference, comparison: Comparison) -> Document:
    given_up: Line = (
        [" It gives up promised or started work: ", *keys(found.given_up), "."]
        if found.given_up
        else []
    )
    return [
        moves_table(comparison, found.unit),
        Paragraph([*shifts_line(comparison, found.unit), *given_up]),
    ]


def explanation(subject: Ref, found: Reasons | None) -> Document:
    """`found` is None if the issue is restricted."""
    if not found:
        return [
            Paragraph(["Not every reader here may see ", *key(subject), ". Ask on that issue."])
        ]
    if found.no_plan:
        first = [Strong(no_plan_headline(found.no_plan.proven)), " ", *no_plan_cause(found.no_plan)]
    else:
        first = answer(found)
    blocks: Document = [Paragraph([*issue(subject), ". ", *first])]
    # The section with neither a heading nor a table is about proofs and flags, which are for the
    # terminal.
    for section in (it for it in sections(found) if it.heading or it.table):
        if section.heading:
            blocks.append(Heading(section.heading))
        if section.bullets:
            blocks.append(Bullets(section.bullets))
        if section.table:
            blocks.append(section.table)
        blocks += map(Paragraph, section.lines or ())
    return [*blocks, *[Paragraph([_CUT_SHORT])] * (found.timed_out and bool(found.alternative))]
