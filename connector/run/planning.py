"""The steps that every command shares: map, solve, plan ahead and suggest."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

from connector.backlog import MappedBacklog, map_snapshot
from connector.base.errors import InputError
from connector.scoring import Ranking, Suggestion
from connector.settings import Settings
from connector.settings.overrides import with_leads_budget
from connector.sync.since_last import roll_over_if_released, standing_override
from connector.sync.summary_changes import find_place, last_sync
from connector.tickets.ticket import Snapshot
from connector.trackers.base import Progress, Tracker
from connector.views.proposal import Proposal
from planner import BacklogError, Roadmap, State, roadmap, solve

_QUESTIONS = 5


def solver_options(settings: Settings, stop: threading.Event, progress: Progress) -> dict[str, Any]:
    return settings.solver.model_dump() | {"stop": stop.is_set, "progress": progress}


def map_tickets(
    tracker: Tracker, snapshot: Snapshot, settings: Settings | None = None
) -> MappedBacklog:
    settings = settings or tracker.settings
    with as_input_errors():
        return map_snapshot(
            snapshot, settings, tracker.labels, tracker.fetch, tracker.dialect.markup
        )


def read_backlog(
    tracker: Tracker, progress: Progress, *, fixed_budget: bool = False
) -> MappedBacklog:
    """For the commands that write nothing: the backlog that a sync would plan.

    With `fixed_budget`, a flag gave the budget, and so one from a lead's comment does not count.
    """
    snapshot = tracker.read(progress)
    settings = tracker.settings
    place = None
    if settings.release.version or settings.commands:
        with suppress(InputError):  # a misnamed summary stops only a sync
            place = find_place(tracker, snapshot)
    memory = last_sync(place, settings.name)
    rollover = roll_over_if_released(tracker, snapshot, memory)
    override = standing_override(settings, snapshot, memory)
    budget = override.budget if override else None
    mapped = map_tickets(
        tracker, rollover.snapshot, settings if fixed_budget else settings.with_budget(budget)
    )
    remarks = (*rollover.remarks, *budget_remarks(settings, budget, fixed_budget=fixed_budget))
    return replace(mapped, remarks=(*mapped.remarks, *remarks))


def budget_remarks(
    settings: Settings, budget: Decimal | None, *, fixed_budget: bool
) -> Iterator[str]:
    """`budget` is the one from a lead's comment."""
    yield from with_leads_budget(settings, budget, fixed_budget=fixed_budget)[1]


def propose(
    settings: Settings, mapped: MappedBacklog, stop: threading.Event, progress: Progress
) -> Proposal:
    with as_input_errors():
        return Proposal(
            settings, mapped, solve(mapped.backlog, **solver_options(settings, stop, progress))
        )


def top_suggestions(
    proposal: Proposal,
    stop: threading.Event,
    progress: Progress,
    warn: Callable[[str], None] = lambda _: None,
) -> list[Suggestion]:
    """The few that the summary and the report show."""
    among = [key for key in proposal.plan.selected if proposal.backlog[key].state is not State.DONE]
    if not among:
        return []
    ranking = Ranking(
        proposal.mapped,
        proposal.settings,
        among=among,
        warn=warn,
        progress=progress,
        stop=stop.is_set,
    )
    return ranking.questions(_QUESTIONS)


@contextmanager
def as_input_errors() -> Iterator[None]:
    try:
        yield
    except BacklogError as error:
        raise InputError(*error.problems) from None


def plan_roadmap(mapped: MappedBacklog, releases: int, **options: Any) -> Roadmap:
    """A parked issue is kept out of the first release only.

    Without an estimate, it can be in none.
    """
    parked = sorted(mapped.parked.keys() - set(mapped.unestimated))
    with as_input_errors():
        return roadmap(mapped.backlog, releases, parked=parked, **options)


def with_ahead(proposal: Proposal, stop: threading.Event, progress: Progress) -> Proposal:
    """With the releases that `[release] ahead` asks for.

    No label remembers them, so only counted work makes them the same in every run. They get a time
    limit of their own, since what the plan leaves of it differs from run to run.
    """
    if not (later := proposal.settings.release.ahead) or not proposal.plan.exists:
        return proposal
    options = solver_options(proposal.settings, stop, progress)
    found = plan_roadmap(
        proposal.mapped, 1 + later, keep_proposal=True, plan=proposal.plan, quick=True, **options
    )
    return replace(proposal, ahead=found)
