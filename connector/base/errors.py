"""Failures that end in a message and an exit code, never in a traceback."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Self


class Exit(IntEnum):
    """The command's exit codes."""

    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    NO_PLAN = 3
    BROKEN_RULE = 4  # an audit found a floor or a harm limit broken


@dataclass(frozen=True)
class Place:
    """A setting that a problem names, such as `[jira] url`, with its `origin` if that is told."""

    table: str
    key: str = ""
    origin: str = field(default="", compare=False)

    def __str__(self) -> str:
        setting = self.key
        if self.table:
            setting = f"[{self.table}] {self.key}".rstrip()
        if self.origin:
            return f"{self.origin}: {setting}"
        return setting


class Problem:
    """A problem that names settings, kept in parts so that a command can name its flags instead.

    For example, `Problem("Nothing answers. Check ", Place("jira", "url"), ".")`.
    """

    def __init__(self, *parts: str | Place) -> None:
        self.parts = parts

    def worded(self, name_of: Callable[[Place], str]) -> str:
        """The text, with each place under this name."""
        words = [part if isinstance(part, str) else name_of(part) for part in self.parts]
        return "".join(words)


class ValueplanError(Exception):
    """One or more problems, each with its place, its cause and its fix."""

    exit_code = Exit.FAILED

    def __init__(self, *problems: str | Problem) -> None:
        super().__init__(*problems)
        self.found = tuple(Problem(it) if isinstance(it, str) else it for it in problems)
        self._flags: dict[Place, str] = {}
        self._tells_origins = True

    @property
    def problems(self) -> tuple[str, ...]:
        """The problems, worded."""
        return tuple(problem.worded(self._name_of) for problem in self.found)

    def naming(self, flags: Mapping[Place, str], *, origins: bool = True) -> Self:
        """This error, which from now on names these flags in place of their settings.

        Without `origins`, it names no settings file either.
        """
        self._flags.update(flags)
        self._tells_origins = origins
        return self

    def add(self, *problems: str) -> None:
        """Add problems that came up while this error was on its way."""
        self.found += tuple(map(Problem, problems))

    def _name_of(self, place: Place) -> str:
        if not self._tells_origins:
            place = Place(place.table, place.key)
        return self._flags.get(place, str(place))

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InputError(ValueplanError):
    """The settings, a file or the command line is wrong."""

    exit_code = Exit.BAD_INPUT


class TrackerError(ValueplanError):
    """The tracker could not be reached, or its answer cannot be trusted."""


class RefusedError(TrackerError):
    """The tracker understood one request and said no; other requests may still work."""


class OutcomeUnknownError(TrackerError):
    """A write that is unsafe to repeat may have happened: look before sending it again."""

    def __init__(self, problem: str | Problem, *, retry_after: float = 0) -> None:
        super().__init__(problem)
        self.retry_after = retry_after


class BusyError(ValueplanError):
    """Another run of the same plan holds the lock."""


class StoppedError(ValueplanError):
    """The run was asked to stop."""

    def __init__(self) -> None:
        super().__init__("Stopped before the run was complete. The next run finishes the job.")


def problems_in(error: BaseException, command: str = "it") -> tuple[str, ...]:
    """What to tell the user of any exception.

    For a bug, `command` is what they should run to get a traceback.
    """
    if isinstance(error, ValueplanError):
        return error.problems
    advice = f"Run {command} with VALUEPLAN_DEBUG=1, and report what it prints."
    return (f"valueplan failed unexpectedly ({error!r}). {advice}",)
