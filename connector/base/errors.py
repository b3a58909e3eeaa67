"""Failures that end in a message and an exit code, never in a traceback."""

from enum import IntEnum

from planner.model.words import did_you_mean  # noqa: F401 TEMP


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    NO_PLAN = 3


class ValueplanError(Exception):
    """One or more problems, each with its place, its cause and its fix."""

    exit_code = Exit.FAILED

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class InputError(ValueplanError):
    """The settings, a file or the command line is wrong."""

    exit_code = Exit.BAD_INPUT


class TrackerError(ValueplanError):
    """The tracker could not be reached, or its answer cannot be trusted."""


class RefusedError(TrackerError):
    """The tracker understood one request and said no; other requests may still work."""


class OutcomeUnknownError(TrackerError):
    """A write that is unsafe to repeat may or may not have happened: look before sending it again."""

    def __init__(self, problem: str, *, retry_after: float = 0) -> None:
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
