"""The summary's questions: the proposed issues to score next, each with answers to copy."""

from connector.backlog.statements import NO_VALUES
from connector.base.text import fold
from connector.markup.document import Bullets, Code, Document, Heading, Line, Paragraph
from connector.settings import Settings
from connector.tickets.labels import PlanLabels
from connector.views.facts.model import Hint
from connector.views.facts.overview import Summary
from connector.views.wording.plan import hint_line as hint_line
from connector.views.wording.plan import reviewed_sentence

_ANSWERS = {"If it harms": -3, "If it helps": 3, "If neither": 0}


def questions(facts: Summary, settings: Settings, labels: PlanLabels, most: int) -> Document:
    verdict = facts.overview.verdict
    hints = facts.blind_spots.hints[:most]
    if not verdict.issues or not (hints or settings.human_values):
        return []
    reviewed: Line = [reviewed_sentence(verdict.issues - verdict.unscored, verdict.issues)]
    if verdict.unscored:
        reviewed += [
            " ",
            Code("valueplan review"),
            " asks about the rest, one key for each answer.",
        ]
    blocks: Document = [Heading("Review"), Paragraph(reviewed)]
    if not hints:
        return blocks
    asked = [[*hint_line([hint]), *_answers(hint, settings, labels)] for hint in hints]
    return [*blocks, Bullets(asked), Paragraph(_how_to_answer(hints[0], settings, labels))]


def _answers(hint: Hint, settings: Settings, labels: PlanLabels) -> Line:
    line: Line = []
    for case, score in _ANSWERS.items():
        line += [f" {case}: ", _answer(hint, fold(hint.value), str(score), settings, labels), "."]
    return line


def _how_to_answer(first: Hint, settings: Settings, labels: PlanLabels) -> Line:
    how = (
        "a lead copies a line into a comment here"
        if settings.commands
        else "give the issue one of its labels"
    )
    return [
        f"To answer, {how}. For 3, write 1 if the effect is slight, or 5 if it is serious. ",
        _answer(first, *NO_VALUES, settings, labels),
        " says that an issue touches no value at all.",
    ]


def _answer(hint: Hint, name: str, score: str, settings: Settings, labels: PlanLabels) -> Code:
    if settings.commands:
        return Code(f"valueplan: {hint.issue.key} {name} {score}")
    return Code(f"{name}{labels.separator}{score}")
