"""A review's dialogue in the terminal: its questions, its keys and the echo of each answer."""

from collections.abc import Collection, Iterable, Iterator

from rich.console import RenderableType
from rich.padding import Padding
from rich.rule import Rule
from rich.table import Table
from rich.text import Text

from connector.base.text import figure, one_line
from connector.scoring.loop import Action
from connector.scoring.passages import passages_of
from connector.scoring.review import Review, ReviewAnswer, ReviewQuestion, Round
from connector.views.terminal.drawing import cell
from planner import Issue, natural_key
from planner.model.words import listed

SCALE = {
    -5: "serious harm to many",
    -3: "clear harm",
    -1: "slight harm, or harm to few",
    1: "helps a little",
    3: "clearly helps",
    5: "removes a serious harm",
}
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
_USUAL_TITLE = 150
_USUAL_TEXT = 220
_MORE_TEXT = 3000


def question_view(
    review: Review, question: ReviewQuestion, issue: Issue, *, more: bool
) -> Iterator[RenderableType]:
    """One question, with the issue's text and the keys. With `more`, it shows more of the text."""
    match = question.match
    value = one_line(match.value)
    size = len(review.release)
    done = size - len(review.unreviewed(review.release))
    progress = Text(f"{_ROUNDS[question.round]} ({done} of {size} proposed reviewed)")
    title = cell(issue.title, _MORE_TEXT if more else _USUAL_TITLE)
    yield ""
    yield Rule(progress, align="left", style="dim")
    yield Text.assemble((one_line(issue.key), "bold"), " ", title)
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


def answer_line(answer: ReviewAnswer) -> str:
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


def _scores(answer: ReviewAnswer, values: Iterable[str]) -> str:
    return listed(f"{value} {figure(answer.scores[value], signed=True)}" for value in values)


def moves_line(before: Collection[str], now: Collection[str]) -> str:
    """What entered and left the release after some answers; empty if it is the same."""
    moves = {"In": set(now).difference(before), "Out": set(before).difference(now)}
    told = []
    for way, keys in moves.items():
        if keys:
            told.append(f"{way}: {listed(sorted(keys, key=natural_key))}.")
    if not told:
        return ""
    return one_line(" ".join(["Planned again with your answers.", *told]))
