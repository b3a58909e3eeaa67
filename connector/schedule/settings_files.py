"""The settings files of one scheduler, and the rules that hold between them."""

import os
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from urllib.parse import urlsplit

from connector.base.errors import InputError
from connector.schedule.cron import EXAMPLE, Cron, parse_cron
from connector.settings import Settings, TrackerSettings, read_token, require_budget, token_variable
from connector.settings_file import load_settings
from connector.trackers.registry import any_tracker_table


@dataclass(frozen=True)
class ScheduledPlan:
    """A settings file that has all that the scheduler needs."""

    path: Path
    settings: Settings
    tracker: TrackerSettings
    cron: Cron

    @property
    def poll(self) -> float | None:
        """The seconds between looks for commands, if it polls."""
        return self.settings.commands.poll if self.settings.commands else None


def cron_of(settings: Settings) -> Cron:
    """The settings' schedule. Raises InputError if it is missing or wrong."""
    if not settings.schedule:
        raise InputError(
            f"{settings.origin}: schedule: is required. "
            f"Add one at the top, as in schedule = {EXAMPLE}."
        )
    try:
        return parse_cron(settings.schedule, settings.timezone)
    except ValueError as error:
        raise InputError(f"{settings.origin}: schedule: {error}") from None


def tracker_of(settings: Settings) -> TrackerSettings:
    """The settings' tracker. Raises InputError if they name none."""
    if not settings.tracker:
        raise InputError(f"{settings.origin}: names no tracker. Add {any_tracker_table()}.")
    return settings.tracker


class SettingsFiles:
    """Keeps the last good reading of each file.

    An edit that breaks a rule fails the edited plan alone.
    """

    def __init__(self, paths: Sequence[Path], warn: Callable[[str], None]) -> None:
        self._plans: dict[Path, ScheduledPlan] = {}
        self._first_user: dict[str, ScheduledPlan] = {}  # of each token variable
        self._lock = threading.Lock()
        problems: list[str] = []
        for path in dict.fromkeys(paths):
            try:
                self.read(path, warn)
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(*dict.fromkeys(problems))

    @property
    def plans(self) -> list[ScheduledPlan]:
        """The last good reading of each file."""
        with self._lock:
            return list(self._plans.values())

    def read(self, path: Path, warn: Callable[[str], None] = lambda _: None) -> ScheduledPlan:
        """Read one file anew, and check it against the others."""
        settings = load_settings(path, warn=warn)
        require_budget(settings)
        plan = ScheduledPlan(path, settings, tracker_of(settings), cron_of(settings))
        try:
            read_token(plan.tracker)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        with self._lock:
            for other in self._plans.values():
                if other.path != path:
                    _refuse_overlap(plan, other)
            if variable := _variable_behind_token(plan.tracker):
                _refuse_second_host(variable, plan, self._first_user.setdefault(variable, plan))
            self._plans[path] = plan
        return plan


def _refuse_overlap(plan: ScheduledPlan, other: ScheduledPlan) -> None:
    name = plan.settings.name
    if name.casefold() != other.settings.name.casefold():
        return
    for ours, theirs in product(_places(plan.tracker), _places(other.tracker)):
        if ours.startswith(theirs) or theirs.startswith(ours):
            raise InputError(
                f'{plan.path}: name: {other.path} also plans "{name}" over {plan.tracker.scope}, '
                "and each would undo the labels of the other. "
                'Give one of them another name, as in name = "mobile".'
            )


def _refuse_second_host(variable: str, plan: ScheduledPlan, first: ScheduledPlan) -> None:
    if _host(plan.tracker) == _host(first.tracker):
        return
    fix = "Give this file a token_file of its own."
    if variable.endswith("_FILE"):
        fix = "Unset it, and give each file a token_file of its own."
    if plan.path == first.path:
        fix += " If the tracker has moved, restart the scheduler."
    raise InputError(
        f"{plan.path}: [{plan.tracker.table}] url: the token of {variable} is for "
        f"{first.tracker.url} ({first.path}), and does not go to {plan.tracker.url} as well. {fix}"
    )


def _variable_behind_token(tracker: TrackerSettings) -> str | None:
    """The environment variable that holds the token or names its file.

    All settings files share it.
    """
    variable = token_variable(tracker)
    if not tracker.token_file:
        return variable
    for name, text in os.environ.items():
        if text and name.upper() == f"{variable}_FILE":
            return name.upper()
    return None


def _host(tracker: TrackerSettings) -> str:
    url = urlsplit(tracker.url)
    usual_port = 443 if url.scheme == "https" else 80
    return f"{url.scheme}://{url.hostname}:{url.port or usual_port}"


def _places(tracker: TrackerSettings) -> list[str]:
    """Where the plan writes, as texts in which a group is a prefix of each of its projects."""
    site = f"{_host(tracker)}{urlsplit(tracker.url).path} {tracker.table}"
    return [f"{site} {scope}/".casefold() for scope in tracker.scopes]
