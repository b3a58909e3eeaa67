"""What `init` learns from the tracker: its survey, its backlog, and the work that it has finished."""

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
    survey: Survey
    settings: Settings  # those that suit the backlog
    wealth_field: FieldGuess | None = None
    # The highest first. None is for one whose place cannot be told.
    priorities: dict[str, Decimal | None] = field(default_factory=dict)
    stale_version: Version | None = None  # the one that "next" would mean, if it looks forgotten
    mapped: MappedBacklog | None = None  # with its `weekly`, if the backlog could be read
    warnings: tuple[str, ...] = ()
    today: date = field(default_factory=lambda: datetime.now(UTC).date())


def without_a_look(settings: Settings) -> Look:
    return _judged(settings, _NO_SURVEY, None, Snapshot(()))


def look_at(settings: Settings, stop: threading.Event, progress: Progress) -> Look:
    """A backlog or a history that cannot be read costs a warning: the settings may be what it takes
    to read them.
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
            "The backlog could not be read, so the unit and the version are guesses."
            f" {error.problems[0]}"
        )
        return replace(_judged(settings, survey, guess, Snapshot(())), warnings=(told,))
    if guess and guess.doubt in ("", MOSTLY_EMPTY) and open_issues(snapshot, settings):
        is_fit = is_mostly_filled(reference_to(guess.field), snapshot, settings)
        guess = replace(guess, doubt="" if is_fit else MOSTLY_EMPTY)
    return _with_work(_judged(settings, survey, guess, snapshot), snapshot, stop, progress)


def _asking_for_all(settings: Settings, guess: FieldGuess | None) -> Settings:
    """Adapters read only what the settings use, so these name the field and ask for priorities."""
    named = reference_to(guess.field) if guess and guess.doubt in ("", MOSTLY_EMPTY) else None
    return settings.changed(values={WEALTH: ValueSettings(field=named, priority_per=Decimal(1))})


def _judged(
    settings: Settings, survey: Survey, guess: FieldGuess | None, snapshot: Snapshot
) -> Look:
    if guess and not guess.doubt:
        wealth = ValueSettings(field=reference_to(guess.field), options=guess.options)
        settings = settings.model_copy(update={"values": {**settings.values, WEALTH: wealth}})
    best = resolve(settings, snapshot, PlanLabels(settings.name, ":"))
    forgotten = forgotten_versions(versions_in(snapshot))
    stale = forgotten[0] if forgotten and settings.release.version == NEXT else None
    return Look(
        survey,
        best,
        guess,
        _priorities(best, survey, snapshot) if best.wealth.priority_per else {},
        stale,
    )


def _priorities(
    settings: Settings, survey: Survey, snapshot: Snapshot
) -> dict[str, Decimal | None]:
    issues = open_issues(snapshot, settings)
    scale = Priorities(
        settings.priorities, issues, order=snapshot.priorities, unused=survey.priorities
    )
    numbers = {
        fold(name): (name, number) for name, number in (scale.numbers | settings.priorities).items()
    }
    return dict(
        sorted(numbers.values(), key=lambda entry: (entry[1] is None, -(entry[1] or 0), entry[0]))
    )


def _with_work(look: Look, snapshot: Snapshot, stop: threading.Event, progress: Progress) -> Look:
    with connect(look.settings, stop) as tracker:
        mapped = map_snapshot(snapshot, look.settings, tracker.labels, None, tracker.dialect.markup)
        progress("Reading finished work")
        try:
            finished = tracker.history(history_start(look.today))
        except (InputError, TrackerError) as error:
            return replace(
                look,
                mapped=mapped,
                warnings=(f"Finished work could not be read. {error.problems[0]}",),
            )
    weekly = weekly_work(
        finished, look.settings, tracker.labels, until=look.today, default_cost=mapped.default_cost
    )
    return replace(look, mapped=replace(mapped, weekly=weekly))
