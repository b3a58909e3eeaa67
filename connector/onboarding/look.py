"""What `init` learns from the tracker: its survey, its backlog and its finished work."""

import threading
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from decimal import Decimal

from connector.backlog import MappedBacklog, map_snapshot
from connector.backlog.commitments import versions_in
from connector.backlog.history import history_start, weekly_work
from connector.backlog.priorities import Priorities
from connector.backlog.resolving import resolve
from connector.backlog.states import open_issues
from connector.backlog.ticket_parser import TicketParser
from connector.backlog.wealth import is_mostly_filled
from connector.base.errors import InputError, TrackerError
from connector.base.text import fold
from connector.onboarding.guesses import MOSTLY_EMPTY, FieldGuess, guess_field, reference_to
from connector.settings import Settings, ValueSettings
from connector.tickets.labels import PlanLabels
from connector.tickets.ticket import Snapshot
from connector.tickets.versions import NEXT, Version, forgotten_versions
from connector.trackers.base import Progress, Survey
from connector.trackers.registry import connect
from planner import WEALTH

_NO_SURVEY = Survey(
    account="", server="", sampled=0, cost_field=None, fields=(), link_types=(), priorities=()
)


@dataclass(frozen=True)
class Look:
    """What one look at the tracker showed."""

    survey: Survey
    settings: Settings  # those that suit the backlog
    wealth_field: FieldGuess | None = None
    # The highest first. None is for one whose place cannot be told.
    priorities: dict[str, Decimal | None] = field(default_factory=dict)
    stale_version: Version | None = None  # the one that "next" would mean, if it looks forgotten
    mapped: MappedBacklog | None = None  # with its `weekly`, if the backlog could be read
    notices: tuple[str, ...] = ()
    today: date = field(default_factory=lambda: datetime.now(UTC).date())


def without_a_look(settings: Settings) -> Look:
    """What can be said with no tracker at hand."""
    return _judged(settings, _NO_SURVEY, None, Snapshot(()))


def look_at(settings: Settings, stop: threading.Event, progress: Progress) -> Look:
    """Surveys the tracker, and reads its backlog and its finished work.

    What cannot be read costs only a warning: the settings may be what it takes to read it.
    """
    settings = settings.with_budget(Decimal(0))
    with connect(settings, stop) as tracker:
        survey = tracker.survey()
    guess = guess_field(WEALTH, survey)
    try:
        with connect(_asking_for_all(settings, guess), stop) as tracker:
            snapshot = tracker.read(progress)
    except (InputError, TrackerError) as error:
        if isinstance(error, InputError) and "version" in settings.release.model_fields_set:
            raise
        told = (
            "The backlog could not be read, so the unit and the version are guesses. "
            f"{error.problems[0]}"
        )
        return replace(_judged(settings, survey, guess, Snapshot(())), notices=(told,))
    if guess and guess.doubt in ("", MOSTLY_EMPTY) and open_issues(snapshot, settings):
        is_fit = is_mostly_filled(reference_to(guess.field), snapshot, settings)
        guess = replace(guess, doubt="" if is_fit else MOSTLY_EMPTY)
    return _with_work(_judged(settings, survey, guess, snapshot), snapshot, stop, progress)


def _asking_for_all(settings: Settings, guess: FieldGuess | None) -> Settings:
    """Settings that name the likely field and ask for priorities: only what is used is read."""
    named = reference_to(guess.field) if guess and guess.doubt in ("", MOSTLY_EMPTY) else None
    return settings.changed(values={WEALTH: ValueSettings(field=named, priority_per=Decimal(1))})


def _judged(
    settings: Settings, survey: Survey, guess: FieldGuess | None, snapshot: Snapshot
) -> Look:
    if guess and not guess.doubt:
        wealth = ValueSettings(field=reference_to(guess.field), options=guess.options)
        settings = settings.changed(values={**settings.values, WEALTH: wealth})
    labels = PlanLabels(settings.name, ":")
    best = resolve(settings, snapshot, labels, TicketParser(settings, labels, {}, None))
    stale = None
    if settings.release.version == NEXT:
        stale = next(iter(forgotten_versions(versions_in(snapshot))), None)
    priorities = _priorities(best, survey, snapshot) if best.wealth.priority_per else {}
    return Look(survey, best, guess, priorities, stale)


def _priorities(
    settings: Settings, survey: Survey, snapshot: Snapshot
) -> dict[str, Decimal | None]:
    """Each of the site's priorities with its number, the highest first.

    Those in use keep the numbers that they have with no settings.
    """
    issues = open_issues(snapshot, settings)
    in_use = Priorities(settings.priorities, issues, order=snapshot.priorities).numbers
    known = {name: number for name, number in in_use.items() if number is not None}
    given = known | settings.priorities
    scale = Priorities(given, issues, order=snapshot.priorities, unused=survey.priorities)
    by_folded_name = {fold(name): (name, number) for name, number in scale.numbers.items()}
    return dict(sorted(by_folded_name.values(), key=_highest_first))


def _highest_first(priority: tuple[str, Decimal | None]) -> tuple[bool, Decimal, str]:
    name, number = priority
    return number is None, -(number or Decimal(0)), name


def _with_work(look: Look, snapshot: Snapshot, stop: threading.Event, progress: Progress) -> Look:
    with connect(look.settings, stop) as tracker:
        mapped = map_snapshot(snapshot, look.settings, tracker.labels, None, tracker.dialect.markup)
        progress("Reading finished work")
        try:
            finished = tracker.history(history_start(look.today))
        except (InputError, TrackerError) as error:
            warning = f"Finished work could not be read. {error.problems[0]}"
            return replace(look, mapped=mapped, notices=(warning,))
    weekly = weekly_work(
        finished, look.settings, tracker.labels, until=look.today, default_cost=mapped.default_cost
    )
    return replace(look, mapped=replace(mapped, weekly=weekly))
