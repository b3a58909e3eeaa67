"""A review's dialogue in the terminal: its questions, its keys and the echo of each answer."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal

from rich.console import RenderableType
from rich.padding import Padding
from rich.rule import Rule
from rich.table import Column, Table
from rich.text import Text

from connector.base.text import figure, one_line
from connector.scoring.loop import Action
from connector.scoring.passages import passages_of
from connector.scoring.prompts import Effect
from connector.scoring.ranking import Suggestion
from connector.scoring.review import Review, ReviewAnswer, ReviewQuestion, Round
from connector.views.terminal.drawing import cell
from connector.views.wording.groups import grouped
from connector.views.wording.unseen import EFFECT_VERBS
from planner import WEALTH, Issue, natural_key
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

PICKING_KEYS = "abcdefghijkl"  # one for each issue of a screenful
QUESTION_ACTIONS = {
    Action.OTHER_VALUE: "another value",
    Action.MORE: "more text",
    Action.SKIP: "skip",
    Action.UNDO: "undo",
    Action.QUIT: "quit",
}
SCREENFUL_ACTIONS = {
    Action.MORE: "more text",
    Action.SKIP: "skip them",
    Action.UNDO: "undo",
    Action.QUIT: "quit",
}
CANDIDATE_KEYS = "123"
SAFEGUARD_ACTIONS = {
    Action.SKIP: "none of them",
    Action.MORE: "more text",
    Action.UNDO: "undo",
    Action.QUIT: "quit",
}

_ROUNDS = {
    Round.SAFEGUARD: "A harm with no safeguard",
    Round.LIKELY: "In the release",
    Round.UNREVIEWED: "In the release",
    Round.COULD_ENTER: "Left out, but a benefit could bring it in",
    Round.LATER: "Not in the release",
}
_USUAL_TITLE = 150
_WHOLE_TITLE = 255
_USUAL_TEXT = 220
_MORE_TEXT = 3000


def question_view(
    review: Review, question: ReviewQuestion, issue: Issue, *, more: bool
) -> Iterator[RenderableType]:
    """One question, with the issue's text and the keys. With `more`, it shows more of the text."""
    match = question.match
    value = one_line(match.value)
    title = cell(issue.title, _MORE_TEXT if more else _USUAL_TITLE)
    yield ""
    yield _rule(review, question.round)
    yield Text.assemble((one_line(issue.key), "bold"), " ", title)
    if prose := " ".join(passages_of("", issue.description)):
        most = _MORE_TEXT if more else _USUAL_TEXT
        yield _indented(cell(prose, most))
    if more and issue.url:
        yield _indented(cell(issue.url, 500))
    yield ""
    if match.effect:
        verb = EFFECT_VERBS[match.effect]
        yield Text.assemble(f"The model expects it to {verb} ", (value, "bold"), ".")
    elif not match.is_clear:
        yield Text.assemble("It shows no clear sign of ", (value, "bold"), ".")
    elif match.passage == one_line(issue.title):
        yield Text.assemble("Its title may touch ", (value, "bold"), ".")
    else:
        yield Text.assemble("It may touch ", (value, "bold"), ': "', cell(match.passage, 300), '"')
    yield Text.assemble("What does it do to ", (value, "bold"), "?")
    yield _indented(_scale(value, benefits_first=match.effect is Effect.HELPS))
    yield _indented(_offers(QUESTION_ACTIONS))


def screenful_view(
    review: Review, by_key: Mapping[str, ReviewQuestion], *, more: bool
) -> Iterator[RenderableType]:
    """The titles of issues that show no sign, each with the key that picks it."""
    table = Table.grid(Column(), Column(), Column(overflow="fold"), padding=(0, 1))
    for key, question in by_key.items():
        issue = review.backlog()[question.match.issue]
        title = cell(issue.title, _WHOLE_TITLE)
        if aside := _aside(issue, question.match):
            title = Text.assemble(title, " ", (one_line(f"({aside})"), "dim"))
        name = Text(one_line(issue.key), "bold")
        table.add_row(_offer(key, ""), name, title)
        prose = " ".join(passages_of("", issue.description))
        if more and prose:
            table.add_row("", "", cell(prose, _USUAL_TEXT))
    yield ""
    yield _rule(review, Round.UNREVIEWED)
    yield "These show no clear sign of an unscored value. To score one, press its letter."
    yield _indented(table)
    yield ""
    yield _indented(
        _offer(Action.NO_VALUES_IN_ANY, "none of them is relevant to an unscored value")
    )
    yield _indented(_offers(SCREENFUL_ACTIONS))


def safeguard_view(
    review: Review, question: ReviewQuestion, by_key: Mapping[str, str], *, more: bool
) -> Iterator[RenderableType]:
    """A harm, and the candidates for its safeguard, each with the key that chooses it."""
    backlog = review.backlog()
    harm = backlog[question.match.issue]
    value = one_line(question.match.value)
    table = Table.grid(Column(), Column(), Column(overflow="fold"), padding=(0, 1))
    for key, candidate in by_key.items():
        issue = backlog[candidate]
        name = Text(one_line(issue.key), "bold")
        table.add_row(_offer(key, ""), name, cell(issue.title, _WHOLE_TITLE))
        prose = " ".join(passages_of("", issue.description))
        if more and prose:
            table.add_row("", "", cell(prose, _USUAL_TEXT))
    yield ""
    yield _rule(review, Round.SAFEGUARD)
    yield Text.assemble((one_line(harm.key), "bold"), " ", cell(harm.title, _USUAL_TITLE))
    yield ""
    yield Text.assemble("It harms ", (value, "bold"), ". Would one of these make it safer?")
    yield _indented(table)
    yield _indented(_offers(SAFEGUARD_ACTIONS))


def _aside(issue: Issue, match: Suggestion) -> str:
    """The scores that an issue has already, and any benefit that the model expects."""
    told = []
    if scored := [value for value in issue.values if value != WEALTH]:
        told.append(_scores(issue.values, scored))
    if match.is_mere_help:
        told.append(f"may help {match.value}")
    return "; ".join(told)


def covered_view(review: Review) -> Iterator[RenderableType]:
    """Says that the release has no question left, and offers the rest."""
    yield ""
    yield f"{_coverage(review)} Go on to issues outside it that show a sign?"
    keys = {Action.GO_ON: "go on", Action.UNDO: "undo", Action.QUIT: "quit"}
    yield _indented(_offers(keys))


def last_question_view(review: Review) -> Iterator[RenderableType]:
    """Says that nothing is left to ask."""
    keys = f"[{Action.QUIT}] finish   [{Action.UNDO}] undo"
    yield ""
    yield f"{_coverage(review)} That was the last question. {keys}".lstrip()


def _coverage(review: Review) -> str:
    if not review.release:
        return ""
    if left := review.unreviewed(review.release):
        keys = listed(sorted(left, key=natural_key))
        return one_line(f"The release is covered, except for {keys}.")
    return "The release is covered: every proposed issue has been reviewed."


def _rule(review: Review, current: Round) -> Rule:
    size = len(review.release)
    done = size - len(review.unreviewed(review.release))
    progress = Text(f"{_ROUNDS[current]} ({done} of {size} proposed reviewed)")
    return Rule(progress, align="left", style="dim")


def _scale(value: str, *, benefits_first: bool) -> Table:
    offers = []
    for key, score in SCORE_KEYS.items():
        if score:
            offers.append(_offer(key, f"{score:+} {SCALE[score]}"))
    table = Table.grid(padding=(0, 3))
    columns = [offers[:3], offers[3:]]
    if benefits_first:
        columns.reverse()
    for row in zip(*columns, strict=True):
        table.add_row(*row)
    table.add_row(
        _offer("0", f"not relevant to {value}"),
        _offer(Action.NO_VALUES, "not relevant to any value"),
    )
    return table


def _offers(meanings: Mapping[Action, str]) -> Text:
    return Text("   ").join(_offer(key, meaning) for key, meaning in meanings.items())


def _offer(key: str, meaning: str) -> Text:
    return Text.assemble((f"[{key}]", "bold cyan"), f" {meaning}".rstrip())


def _indented(content: RenderableType) -> Padding:
    return Padding(content, (0, 0, 0, 2), expand=False)


def answer_lines(answers: Sequence[ReviewAnswer]) -> list[str]:
    """What one key has led to, with a line for all the issues that fared alike."""
    lines = []
    for outcome, alike in grouped(answers, _outcome).items():
        keys = listed([answer.issue for answer in alike], len(alike))
        lines.append(one_line(f"{keys}: {outcome}"))
    return lines


def undone_lines(answers: Sequence[ReviewAnswer]) -> list[str]:
    """What an undo has taken back, and what it has not."""
    others = [answer for answer in answers if answer.scores and not answer.is_saved]
    own = [answer for answer in answers if answer not in others]
    lines = [f"Undone: {line}" for line in answer_lines(own)]
    for answer in others:
        lines.append(one_line(f"Back to {answer.issue}. Its score is not yours, and stays."))
    return lines


def _outcome(answer: ReviewAnswer) -> str:
    """What an answer has led to, with any score that someone else gave meanwhile."""
    if answer.safeguard:
        return f"{answer.safeguard.value} helped by {answer.safeguard.other}."
    told = []
    if answer.no_values and answer.is_saved:
        told.append("0 for all unscored values.")
    elif answer.is_saved:
        told.append(f"{_scores(answer.scores, answer.scores)}.")
    if answer.scored_by_others:
        theirs = _scores(answer.scores, answer.scored_by_others)
        told.append(f"Someone else has scored it meanwhile, and that stays: {theirs}.")
    return " ".join(told) or "skipped."


def _scores(scores: Mapping[str, Decimal], values: Iterable[str]) -> str:
    return listed(f"{value} {figure(scores[value], signed=True)}" for value in values)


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
