"""Mapping tickets, and the searches of a run, which share its one time limit.

Each search gets a share that follows from the settings, not from what the one before it happened
to leave. So it does the same work in every run, and a second sync finds the same answer.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from connector.backlog import MappedBacklog, map_snapshot
from connector.base.errors import InputError
from connector.base.run import Run
from connector.scoring import Ranking, Suggestion
from connector.scoring.ranking import SECONDS_IN_PASSING
from connector.settings import Settings
from connector.tickets.ticket import Snapshot
from connector.trackers.base import Source
from connector.views.proposal import Proposal
from planner import BacklogError, Roadmap, State, bottleneck, roadmap, solve

_QUESTIONS = 5
# Shares of the time limit. The plan gets the rest.
_AHEAD_SHARE = 0.3
_BOTTLENECK_SHARE = 0.1


@contextmanager
def as_input_errors() -> Iterator[None]:
    """Turn the planner's refusal of a backlog into an InputError."""
    try:
        yield
    except BacklogError as error:
        raise InputError(*error.problems) from None


def map_tickets(
    tracker: Source,
    snapshot: Snapshot,
    settings: Settings | None = None,
    earlier: MappedBacklog | None = None,
) -> MappedBacklog:
    """Turn a snapshot into a backlog, reading the issues outside it that it links to."""
    settings = settings or tracker.settings
    with as_input_errors():
        return map_snapshot(
            snapshot, settings, tracker.labels, tracker.fetch, tracker.dialect.markup, earlier
        )


def solver_options(settings: Settings, run: Run, seconds: float | None = None) -> dict[str, Any]:
    """Return the planner's arguments for a search of these seconds, or of all that are left."""
    left = run.seconds_left(settings.solver.time_limit)
    if seconds is not None:
        left = min(seconds, left)
    return settings.solver.model_dump() | {
        "time_limit": left,
        "stop": run.stop.is_set,
        "progress": run.progress,
    }


def seconds_before_bottleneck(settings: Settings, mapped: MappedBacklog, run: Run) -> float:
    """Return the time that is left, less the share of the search for the team that limits."""
    limit = settings.solver.time_limit
    kept = limit * _BOTTLENECK_SHARE if mapped.backlog.capacities else 0
    return run.seconds_left(limit - kept)


def seconds_for_plan(settings: Settings, mapped: MappedBacklog, run: Run) -> float:
    """Return the time that is left, less the shares of the searches that follow the plan."""
    kept = settings.solver.time_limit * _AHEAD_SHARE if settings.release.ahead else 0
    return max(0.0, seconds_before_bottleneck(settings, mapped, run) - kept)


def propose(
    settings: Settings, mapped: MappedBacklog, run: Run, seconds: float | None = None
) -> Proposal:
    """Search for the plan, for these seconds or for its whole share of the time limit."""
    if seconds is None:
        seconds = seconds_for_plan(settings, mapped, run)
    with as_input_errors(), run.solving.running():
        plan = solve(mapped.backlog, **solver_options(settings, run, seconds))
    return Proposal(settings, mapped, plan)


def plan_roadmap(mapped: MappedBacklog, releases: int, **options: Any) -> Roadmap:
    """Plan several releases.

    A parked issue is kept out of the first one only. Without an estimate, it can be in none.
    """
    parked = sorted(mapped.parked.keys() - set(mapped.unestimated))
    with as_input_errors():
        return roadmap(mapped.backlog, releases, parked=parked, **options)


def with_ahead(proposal: Proposal, run: Run) -> Proposal:
    """Add the releases that `[release] ahead` asks for."""
    settings = proposal.settings
    if proposal.ahead or not (settings.release.ahead and proposal.plan.exists):
        return proposal
    options = solver_options(settings, run, settings.solver.time_limit * _AHEAD_SHARE)
    with run.solving.running():
        found = plan_roadmap(
            proposal.mapped,
            1 + settings.release.ahead,
            keep_proposal=True,
            plan=proposal.plan,
            quick=True,
            **options,
        )
    return replace(proposal, ahead=found)


def with_bottleneck(proposal: Proposal, run: Run) -> Proposal:
    """Add the team in which more capacity would earn most, if there are teams."""
    if proposal.bottleneck:
        return proposal
    limit = proposal.settings.solver.time_limit
    seconds = min(limit * _BOTTLENECK_SHARE, run.seconds_left(limit))
    with run.solving.running():
        found = bottleneck(
            proposal.backlog, proposal.plan, time_limit=seconds, stop=run.stop.is_set
        )
    return replace(proposal, bottleneck=found)


def top_suggestions(proposal: Proposal, run: Run) -> list[Suggestion]:
    """Rank the planned issues, for the few questions that the summary and the report ask."""
    among = [key for key in proposal.plan.selected if proposal.backlog[key].state is not State.DONE]
    return suggestions_among(among, proposal.mapped, proposal.settings, run)


def suggestions_among(
    among: Sequence[str],
    mapped: MappedBacklog,
    settings: Settings,
    run: Run,
    *,
    faint: bool = False,
) -> list[Suggestion]:
    """Rank these issues, and return the first few. `faint` fills up with unclear matches."""
    if not among:
        return []
    ranking = Ranking(
        mapped,
        settings,
        among=among,
        warn=run.warn,
        progress=run.progress,
        stop=run.stop.is_set,
    )
    ranking.consult_server(among, run, seconds=SECONDS_IN_PASSING)
    return ranking.questions(_QUESTIONS, faint=faint)
