"""What `init` must be told: by flags, and for the rest by questions."""

import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import TypeVar

from connector.base.errors import InputError
from connector.base.text import excerpt, fold
from connector.base.values import STARTER_VALUES
from connector.trackers.base import InitFlags, TrackerKind
from connector.trackers.registry import TRACKERS
from planner import WEALTH
from planner.model.numbers import read_number
from planner.model.words import did_you_mean, spoken, value_name

T = TypeVar("T")


@dataclass(frozen=True)
class Answers:
    """What the flags and the questions have settled."""

    tracker: str
    table: dict[str, str]  # the tracker's
    budget: Decimal | None
    values: tuple[str, ...] | None  # None leaves the choice to the look at the tracker
    leads: tuple[str, ...] = ()
    role: str | None = None

    @property
    def kind(self) -> TrackerKind:
        """The chosen tracker."""
        return TRACKERS[self.tracker]


class Interview:
    """Asks what the flags leave open, and nothing if they give all that is required.

    Once it has had to ask, it asks the optional things too.
    """

    def __init__(self, flags: InitFlags) -> None:
        self._flags = flags
        self._has_asked = False

    def answers(self, leads: Sequence[str] = (), role: str | None = None) -> Answers:
        """The answers that a look at the tracker needs."""
        flags = self._flags
        budget = _from_flag("--budget", flags.budget, _budget)
        values = _from_flag("--value", ",".join(flags.values) or None, _values)
        tracker = _from_flag("--tracker", flags.tracker, _tracker) or evident_tracker(flags)
        tracker = tracker or self._require(
            "--tracker", f"Which tracker, {' or '.join(TRACKERS)}", _tracker
        )
        _refuse_other_trackers_flags(TRACKERS[tracker], flags, role)
        url = flags.url or self.require("--url", "Its address, or that of any page in the project")
        table = TRACKERS[tracker].first_table(url, flags, self)
        people = _names(",".join(leads))
        return Answers(tracker, table, budget, values, tuple(people), role)

    def completed(self, answers: Answers, budget_question: str) -> Answers:
        """Asks the rest, after the look at the tracker has told the unit and a likely budget."""
        budget = answers.budget
        values = answers.values
        if self._has_asked and budget is None:
            budget = _ask(budget_question, _budget)
        if self._has_asked and values is None:
            values = _ask(
                f"The values to protect; your own names work too [{', '.join(STARTER_VALUES)}]",
                _values,
            )
        answers = replace(answers, budget=budget, values=values)
        if self._has_asked and not (answers.leads or answers.role):
            return self._with_leads(answers)
        return answers

    def _with_leads(self, answers: Answers) -> Answers:
        tracker = answers.kind.settings
        who = f"their {tracker.lead_ids}"
        if tracker.roles:
            who += f", or a role such as {tracker.usual_role}"
        typed = _ask(f"Who may steer the plan by comments: {who} [nobody]", _names) or []
        roles = [role for role in tracker.roles if role in map(fold, typed)]
        leads = [name for name in typed if fold(name) not in ("nobody", "none", "no", *roles)]
        return replace(answers, leads=tuple(leads), role=next(iter(roles), None))

    def require(self, flag: str, question: str) -> str:
        """Asks for what this flag would have given, until there is an answer."""
        return self._require(flag, question, str)

    def offer(self, question: str) -> str | None:
        """Asks an optional question, if any question has been asked."""
        return _ask(question, str) if self._has_asked else None

    def _require(self, flag: str, question: str, read: Callable[[str], T]) -> T:
        self._has_asked = True
        answer = _ask(question, read, required=True)
        if answer is None:
            name, kind = next(iter(TRACKERS.items()))
            raise InputError(
                f"{flag} is missing, and no answer came. Give it as a flag, as in: "
                f"valueplan init --tracker {name} {kind.example_flags}"
            )
        return answer


def _ask(question: str, read: Callable[[str], T], *, required: bool = False) -> T | None:
    """Asks until the answer can be read.

    None when the input ends, or for no answer to what is not required.
    """
    while True:
        print(f"{question}: ", end="", file=sys.stderr, flush=True)
        try:
            line = sys.stdin.readline() if sys.stdin else ""
        except (OSError, ValueError):
            line = ""
        # Nothing has echoed the end of the line.
        if not line.endswith("\n") or not sys.stdin.isatty():
            print(file=sys.stderr)
        if not line or not (line.strip() or required):
            return None
        try:
            if line.strip():
                return read(line.strip())
        except ValueError as error:
            print(error, file=sys.stderr)


def _from_flag(flag: str, given: str | None, read: Callable[[str], T]) -> T | None:
    try:
        return None if given is None else read(given)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None


def evident_tracker(flags: InitFlags) -> str | None:
    """The tracker to which the flags point, if they do."""
    clues = {name: kind.clue(flags) for name, kind in TRACKERS.items()}
    return max(clues, key=clues.__getitem__) if any(clues.values()) else None


def _refuse_other_trackers_flags(chosen: TrackerKind, flags: InitFlags, role: str | None) -> None:
    if role is not None and not chosen.settings.roles:
        fix = f"Give the leads' {chosen.settings.lead_ids} with --lead."
        raise InputError(f"--role: {chosen.title} does not tell the roles of people. {fix}")
    if flags.project and flags.group:
        raise InputError(
            "--project and --group were both given. One settings file is one backlog: keep one."
        )
    for kind in TRACKERS.values():
        for flag, purpose in kind.own_flags.items():
            if getattr(flags, flag) and flag not in chosen.own_flags:
                fix = f"Leave it out for {chosen.title}."
                if flag == "group":
                    fix = f"Give {chosen.title}'s project with --project."
                raise InputError(f"--{flag} is for {purpose}. {fix}")


def _tracker(given: str) -> str:
    if fold(given) not in TRACKERS:
        raise ValueError(
            f'"{excerpt(given)}" '
            f"is neither {' nor '.join(TRACKERS)}.{did_you_mean(given, TRACKERS)}"
        )
    return fold(given)


def _budget(given: str) -> Decimal:
    try:
        points = read_number(given)
        if points >= 0:
            return points
        cause = f"{points} is below 0"
    except ValueError as error:
        cause = str(error)
    raise ValueError(f"{cause}. Give the release's amount of work, such as 40.")


def _names(given: str) -> list[str]:
    return [name.strip() for name in re.split("[,;]| (?=@)", given) if name.strip()]


def _values(given: str) -> tuple[str, ...]:
    names = {fold(name): value_name(name) for name in _names(given)}
    not_human = ("none", WEALTH, fold(spoken(WEALTH)))
    return tuple(name for name in names.values() if fold(name) not in not_human)
