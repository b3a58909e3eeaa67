"""A step is one command of a comment, with what has been decided of it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from connector.markup.document import Document, Line
from connector.sync.apply import Ledger
from connector.sync.changes import Change
from connector.sync.commands import wording
from connector.sync.commands.acceptance import Acceptance, has_begun
from connector.sync.commands.inbox import Request
from connector.sync.commands.kinds import Accept, Command, Help, SetRule
from connector.sync.issue_changes import Wipe
from connector.tickets.overrides import Override, latest
from connector.tickets.ticket import Snapshot


@dataclass(frozen=True, eq=False)
class Step:
    """One command, from its reading to its reply."""

    request: Request
    line: str
    command: Command
    refusal: Line | None = None  # why it is not done
    changes: tuple[Change, ...] = ()
    answer: Document = field(default_factory=list)  # to a question
    acceptance: Acceptance | None = None

    def refused(self, why: Line) -> "Step":
        """Return the step as one that is not done, for this reason."""
        return replace(self, refusal=why, changes=())

    def resumes(self, snapshot: Snapshot) -> bool:
        """Tell whether it is an `accept` that an earlier run has partly carried out."""
        promise = self.request.promise
        return bool(isinstance(self.command, Accept) and promise and has_begun(promise, snapshot))


def live(steps: Iterable[Step]) -> list[Step]:
    """Pick the steps that are not refused."""
    return [step for step in steps if step.refusal is None]


def overrides_after(steps: Sequence[Step], before: Iterable[Override]) -> tuple[Override, ...]:
    """Return each rule's latest override once these steps are carried out."""
    found = list(before)
    for step in live(steps):
        if isinstance(step.command, SetRule):
            found.append(replace(step.command.override, comment=step.request.message.number))
    return latest(found)


def changes_of(steps: Sequence[Step]) -> Iterator[Change]:
    """Give the changes of the steps that are not refused."""
    for step in live(steps):
        yield from step.changes


def refuse_drastic(steps: tuple[Step, ...], wipe: Wipe, ledger: Ledger) -> tuple[Step, ...]:
    """Refuse the commands that may have caused a wipe: the rules, or else the other changes."""
    setting = [step for step in live(steps) if step.command.subject]
    suspects = [step for step in setting if not _has_written(step, ledger)]
    rules = [step for step in suspects if isinstance(step.command, SetRule)]
    return _refusing(steps, rules or suspects, wording.too_drastic(wipe))


def put_on_hold(
    steps: tuple[Step, ...], wipe: Wipe, ledger: Ledger, snapshot: Snapshot
) -> tuple[Step, ...]:
    """Refuse all but `help` and what has begun, in a sync that needs --force in any case."""

    def goes_on(step: Step) -> bool:
        if isinstance(step.command, Help) or step.acceptance:
            return True
        return step.resumes(snapshot) or _has_written(step, ledger)

    held = [step for step in live(steps) if not goes_on(step)]
    return _refusing(steps, held, wording.on_hold(wipe))


def _refusing(steps: Sequence[Step], chosen: Sequence[Step], why: Line) -> tuple[Step, ...]:
    return tuple(step.refused(why) if step in chosen else step for step in steps)


def _has_written(step: Step, ledger: Ledger) -> bool:
    return any(map(ledger.was_tried, step.changes))
