"""Reading what the team has finished, for a forecast."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import partial
from zoneinfo import ZoneInfo

from connector.backlog import MappedBacklog
from connector.backlog.history import doubtful_endings, history_start, weekly_work
from connector.base.errors import InputError, TrackerError
from connector.base.run import Run
from connector.base.text import counted, figure
from connector.settings import Settings
from connector.trackers.base import Source

# Half a year forecasts as well as a whole one, and saves every sync half of these requests.
_RECENT = timedelta(weeks=26)


def with_history(mapped: MappedBacklog, tracker: Source, run: Run) -> MappedBacklog:
    """Add the work that was finished in each past week, for a forecast."""
    run.progress("Reading finished work")
    today = _today(tracker.settings)
    default = mapped.default_cost
    finished = tracker.history(history_start(today))
    for notice in doubtful_endings(finished):
        run.warn(notice)
    weekly = partial(weekly_work, finished, mapped.settings, tracker.labels, until=today)
    unestimated = sum(weekly(default_cost=Decimal(1))) - sum(weekly(default_cost=None))
    if unestimated:
        run.warn(
            f"For {counted(unestimated, 'finished issue')} with no estimate, "
            f"the forecast counts {figure(default or 0)} each. "
            "--default-cost changes that, and --unit issues needs no estimates."
        )
    return replace(mapped, weekly=weekly(default_cost=default))


def with_recent_history(mapped: MappedBacklog, tracker: Source, run: Run) -> MappedBacklog:
    """Add the last half year's work, for the chance of finishing by the release's end.

    It is read only if the release has an end, and a failure only warns: a plan is good without it.
    """
    if not mapped.ends:
        return mapped
    run.progress("Reading finished work")
    today = _today(tracker.settings)
    # From a Monday, so that the first week is whole and the figures change only once a week.
    since = today - timedelta(days=today.weekday()) - _RECENT
    try:
        closed = tracker.history(since)
    except (InputError, TrackerError) as error:
        run.warn(
            "The chance of finishing in time is left out, since finished work could not be read: "
            f"{error}"
        )
        return mapped
    finished = [ticket for ticket in closed if (ticket.finished_on or date.min) >= since]
    for notice in doubtful_endings(finished):
        run.warn(notice)
    weekly = weekly_work(
        finished, mapped.settings, tracker.labels, until=today, default_cost=mapped.default_cost
    )
    return replace(mapped, weekly=weekly)


def _today(settings: Settings) -> date:
    zone = UTC if settings.timezone == "UTC" else ZoneInfo(settings.timezone)
    return datetime.now(zone).date()
