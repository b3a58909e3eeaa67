"""A comment's commands as steps, each of which records what became of it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from connector.backlog.statements import StatedScore
from connector.commands import wording
from connector.commands.accepting import Acceptance
from connector.commands.grammar import (
    Budget,
    Command,
    Grammar,
    Score,
    Steer,
    Unreadable,
    WhatIf,
    Why,
)
from connector.commands.inbox import Request
from connector.markup.document import Document, Line
from connector.sync.changes import Change
from connector.tickets.ticket import Ticket

# A question is a command that needs a search.
MOST_IN_A_COMMENT = {"commands": 50, "questions": 5}
MOST_IN_A_RUN = {"commands": 200, "questions": 20}

_DOUBTFUL = (
    "Its formatting leaves it open to two readings. Write it as plain text, with one score on each"
    " line."
)


@dataclass
class Step:
    line: str
    command: Command
    refusal: Line | None = None  # why it is not done
    said: list[Line] = field(default_factory=list)
    answer: Document = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    acceptance: Acceptance | None = None

    @property
    def is_question(self) -> bool:
        return isinstance(self.command, Why | WhatIf)

    @property
    def subject(self) -> tuple[str, str] | None:
        """What it sets. Of two commands with one subject, the later counts."""
        match self.command:
            case Steer(key):
                return key, ""
            case Score(key, stated):
                return key, stated.name if isinstance(stated, StatedScore) else "values none"
            case Budget():
                return "", ""
        return None

    @property
    def keys(self) -> list[str]:
        """The issues that it names."""
        parts = self.command.changes if isinstance(self.command, WhatIf) else [self.command]
        return [part.key for part in parts if isinstance(part, Why | Steer | Score)]

    def refuse(self, why: Line) -> None:
        self.refusal = why
        self.changes = []


@dataclass
class Order:
    """A request that is meant for this plan, with a step for each of its commands."""

    request: Request
    host: Ticket
    on_summary: bool
    steps: list[Step]
    past_limit: Line | None = None

    @property
    def live(self) -> list[Step]:
        return [step for step in self.steps if step.refusal is None]


def steps_of(request: Request, grammar: Grammar) -> list[Step]:
    steps = [Step(line, command) for line in request.lines for command in grammar.read(line)]
    steps += [Step(line, Unreadable(line, _DOUBTFUL)) for line in request.doubtful]
    steps += [Step(line, grammar.read_slip(line, said)) for line, said in request.slips]
    for step in steps:
        if isinstance(step.command, Unreadable):
            step.line = step.command.line
            step.refuse(wording.unreadable(step.command))
    return steps


def apply_limits(orders: Iterable[Order]) -> None:
    """Cuts each comment off at its first command past a limit, so that what is done is always its
    beginning.
    """
    left = dict(MOST_IN_A_RUN)
    for order in orders:
        allowed = {kind: min(most, left[kind]) for kind, most in MOST_IN_A_COMMENT.items()}
        used = dict.fromkeys(allowed, 0)
        for position, step in enumerate(order.steps):
            if kind := next((kind for kind in _kinds(step) if used[kind] == allowed[kind]), None):
                in_run = allowed[kind] < MOST_IN_A_COMMENT[kind]
                limit = (
                    f"{MOST_IN_A_RUN[kind]} {kind} at a time"
                    if in_run
                    else f"{used[kind]} {kind} in a comment"
                )
                rest = len(order.steps) - position - 1
                further = (
                    f" So are the {rest} after it."
                    if rest > 1
                    else " So is the one after it." * rest
                )
                order.past_limit = wording.not_done(
                    step.line,
                    [f"It is past the limit of {limit}.{further} Write the rest in a new comment."],
                )
                del order.steps[position:]
                break
            for kind in _kinds(step):
                used[kind] += 1
                left[kind] -= 1


def _kinds(step: Step) -> Iterator[str]:
    yield "commands"
    if step.is_question:
        yield "questions"
