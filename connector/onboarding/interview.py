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
    tracker: str
    table: dict[str, str]  # the tracker's
    budget: Decimal | None
    values: tuple[str, ...] | None  # None leaves the choice to the look at the tracker
    leads: tuple[str, ...] = ()
    role: str | None = None

    @property
    def kind(self) -> TrackerKind:
        return TRACKERS[self.tracker]


class Interview:
    """Asks nothing if the flags give all that is required.

    Once it has had to ask, it asks the optional things too.
    """

    def __init__(self, flags: InitFlags) -> None:
        self._flags = flags
        self._has_asked = False

    def answers(self, leads: Sequence[str] = (), role: str | None = None) -> Answers:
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
        return Answers(tracker, table, budget, values, tuple(_names(",".join(leads))), role)

    def completed(self, answers: Answers, budget_question: str) -> Answers:
        """These questions come after the look at the tracker, which tells the unit and a likely
        budget.
        """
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
        return (
            self._with_leads(answers)
            if self._has_asked and not (answers.leads or answers.role)
            else answers
        )

    def _with_leads(self, answers: Answers) -> Answers:
        tracker = answers.kind.settings
        or_role = f", or a role such as {tracker.usual_role}" if tracker.roles else ""
        question = f"Who may steer the plan by comments: their {tracker.lead_ids}{or_role} [nobody]"
        names = [
            name
            for name in _ask(question, _names) or ()
            if fold(name) not in ("nobody", "none", "no")
        ]
        roles = [role for role in tracker.roles if role in map(fold, names)]
        return replace(
            answers,
            leads=tuple(n for n in names if fold(n) not in roles),
            role=next(iter(roles), None),
        )

    def require(self, flag: str, question: str) -> str:
        return self._require(flag, question, str)

    def offer(self, question: str) -> str | None:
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
    """Until the answer can be read.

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
                fix = (
                    "Give {}'s project with --project."
                    if flag == "group"
                    else "Leave it out for {}."
                )
                raise InputError(f"--{flag} is for {purpose}. {fix.format(chosen.title)}")


def _tracker(given: str) -> str:
    if fold(given) not in TRACKERS:
        raise ValueError(
            f'"{excerpt(given)}" is neither'
            f" {' nor '.join(TRACKERS)}.{did_you_mean(given, TRACKERS)}"
        )
    return fold(given)


def _budget(given: str) -> Decimal:
    try:
        if (points := read_number(given)) >= 0:
            return points
        cause = f"{points} is below 0"
    except ValueError as error:
        cause = str(error)
    raise ValueError(f"{cause}. Give the release's amount of work, such as 40.")


def _names(given: str) -> list[str]:
    return [name.strip() for name in re.split("[,;]| (?=@)", given) if name.strip()]


def _values(given: str) -> tuple[str, ...]:
    names = {fold(name): value_name(name) for name in _names(given)}
    return tuple(
        name for name in names.values() if fold(name) not in ("none", WEALTH, fold(spoken(WEALTH)))
    )
