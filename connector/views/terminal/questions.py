"""A review's questions, its keys and its outcome, as text for the terminal."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from rich.console import RenderableType
from rich.padding import Padding
from rich.rule import Rule
from rich.table import Table
from rich.text import Text

from connector.base.text import counted, figure, one_line
from connector.scoring.loop import Action
from connector.scoring.passages import passages_of
from connector.scoring.review import Answer, Question, Review, Round
from connector.views.facts.comparison import compared
from connector.views.facts.plan import Facts
from connector.views.proposal import Proposal
from connector.views.terminal.tables import cell, new_table, no_plan_view, sentence
from connector.views.wording import plan as say
from connector.views.wording.comparison import moves_table, shifts_line
from connector.views.wording.names import SCALE
from connector.views.wording.plan import reviewed_sentence
from planner import Issue, Plan, natural_key
from planner.model.words import listed

# Letters, because a digit would be taken for the score itself.
SCORE_KEYS = dict(zip("abcdef", SCALE, strict=True)) | {"0": 0}

_ACTIONS = {
    Action.OTHER_VALUE: "another value",
    Action.MORE: "more text",
    Action.SKIP: "skip",
    Action.UNDO: "undo",
    Action.QUIT: "quit",
}
_ROUNDS = {
    Round.LIKELY: "In the release",
    Round.UNREVIEWED: "In the release",
    Round.COULD_ENTER: "Left out, but a benefit could bring it in",
    Round.LATER: "Not in the release",
}
_USUAL_TEXT = 220
_MORE_TEXT = 3000


def question_view(
    review: Review, question: Question, issue: Issue, *, more: bool
) -> Iterator[RenderableType]:
    match, value, size = question.match, one_line(question.match.value), len(review.release)
    done = size - len(review.unreviewed(review.release))
    yield ""
    yield Rule(
        Text(f"{_ROUNDS[question.round]} ({done} of {size} proposed reviewed)"),
        align="left",
        style="dim",
    )
    yield Text.assemble(
        (one_line(issue.key), "bold"), " ", cell(issue.title, _MORE_TEXT if more else 150)
    )
    if prose := " ".join(passages_of("", issue.description)):
        yield _indented(cell(prose, _MORE_TEXT if more else _USUAL_TEXT))
    if more and issue.url:
        yield _indented(cell(issue.url, 500))
    yield ""
    if not match.is_clear:
        yield Text.assemble("It shows no clear sign of ", (value, "bold"), ".")
    elif match.passage == one_line(issue.title):
        yield Text.assemble("Its title may touch ", (value, "bold"), ".")
    else:
        yield Text.assemble("It may touch ", (value, "bold"), ': "', cell(match.passage, 300), '"')
    yield Text.assemble("What does it do to ", (value, "bold"), "?")
    yield _indented(_scale(value))
    yield _indented(Text("   ").join(_offer(key, meaning) for key, meaning in _ACTIONS.items()))


def _scale(value: str) -> Table:
    offers = [
        _offer(key, f"{score:+} {SCALE[score]}") for key, score in SCORE_KEYS.items() if score
    ]
    table = Table.grid(padding=(0, 3))
    for harm, benefit in zip(offers[:3], offers[3:], strict=True):
        table.add_row(harm, benefit)
    table.add_row(
        _offer("0", f"not relevant to {value}"),
        _offer(Action.NO_VALUES, "not relevant to any value"),
    )
    return table


def _offer(key: str, meaning: str) -> Text:
    return Text.assemble((f"[{key}]", "bold cyan"), f" {meaning}")


def _indented(content: RenderableType) -> Padding:
    return Padding(content, (0, 0, 0, 2), expand=False)


def answer_line(answer: Answer) -> str:
    """What an answer has led to, with any score that someone else gave meanwhile."""
    told = []
    if answer.no_values and answer.is_saved:
        told.append("0 for all its unscored values.")
    elif answer.is_saved:
        told.append(f"{_scores(answer, answer.scores)}.")
    if answer.scored_by_others:
        theirs = _scores(answer, answer.scored_by_others)
        told.append(f"Someone else has scored it meanwhile, and that stays: {theirs}.")
    return one_line(f"{answer.issue}: {' '.join(told) or 'skipped.'}")


def _scores(answer: Answer, values: Iterable[str]) -> str:
    return listed(f"{value} {figure(answer.scores[value], signed=True)}" for value in values)


def moves_line(before: Collection[str], now: Collection[str]) -> str:
    """Empty if the release is the same."""
    moves = {"In": set(now).difference(before), "Out": set(before).difference(now)}
    told = [
        f"{way}: {listed(sorted(keys, key=natural_key))}." for way, keys in moves.items() if keys
    ]
    return one_line(" ".join(["Planned again with your answers.", *told])) if told else ""


def change_view(before: Plan, after: Proposal) -> Iterator[RenderableType]:
    """Both plans are weighed with the new scores."""
    facts = Facts(after)
    plan = after.plan
    verdict = facts.verdict
    if verdict.no_plan:
        yield from no_plan_view(verdict.no_plan)
        return
    if not before.exists:
        yield Text("There is now a plan.", "bold")
    elif set(before.selected) == set(plan.selected):
        yield Text("The plan keeps the same issues.", "bold")
    else:
        found = compared(Facts(replace(after, plan=before)), plan.selected)
        yield Text(f"The plan changes: {len(found.enters)} in, {len(found.leaves)} out.", "bold")
        block = moves_table(found, after.backlog.unit)
        table = new_table(
            *block.header[:3], *(f">{name}" for name in block.header[3:]), wrapped=[2]
        )
        for row in block.rows:
            table.add_row(*(Text(sentence([span])) for span in row))
        yield table
        yield sentence(shifts_line(found, after.backlog.unit))
        if not any(issue.proposed for issue in after.backlog.issues):
            yield (
                "No earlier proposal keeps the plan steady, so some of these may only be equally"
                " good swaps."
            )
    yield Text.assemble(("Proposed: ", "bold"), say.figures(verdict))
    if verdict.issues:
        yield reviewed_sentence(verdict.issues - verdict.unscored, verdict.issues)
    if harms := sorted({loss.issue.key for loss in facts.losses if loss.own}, key=natural_key):
        yield one_line(
            f"It holds {counted(len(harms), 'issue')} scored as harmful: {listed(harms)}."
        )
