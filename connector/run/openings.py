"""What a person could do next for a value: name a harm's safeguard, or set a floor."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from connector.base.run import Run
from connector.run.planning import solver_options
from connector.scoring.safeguards import Harm, SafeguardFinder, unguarded_harms
from connector.trackers.base import Source
from connector.views.proposal import Proposal
from planner import Backlog, State
from planner.analysis.entry_floor import EntryFloor, entry_floor

Benefit = tuple[str, str]  # an issue's key, and the value that it helps

_FLOOR_SHARE = 0.3  # of the time limit, for all the floors of one run


def with_safeguards(proposal: Proposal, tracker: Source) -> Proposal:
    """Add the candidates for each harm that gets a comment, as its issue's readers may see them."""
    backlog = proposal.backlog
    tickets = proposal.mapped.tickets
    keys = {*proposal.plan.selected, *(violation.issue for violation in proposal.plan.violations)}
    harms = unguarded_harms(backlog, [key for key in keys if backlog[key].state is not State.DONE])
    finder = SafeguardFinder(
        proposal.mapped, proposal.settings, related_to(harms, backlog, tracker)
    )

    def may_name(host: str, key: str) -> bool:
        return tickets[key].may_be_quoted_on(tickets[host])

    found = {harm: finder.candidates(backlog, harm, partial(may_name, harm[0])) for harm in harms}
    return replace(proposal, safeguards=found)


def related_to(
    harms: Sequence[Harm], backlog: Backlog, tracker: Source
) -> dict[str, tuple[str, ...]]:
    """Read the other links of the harms that have several issues to choose from."""
    helpers: Counter[str] = Counter()
    for issue in backlog.issues:
        helpers.update(value for value, score in issue.values.items() if score > 0)
    keys = {key for key, value in harms if helpers[value] > 1}
    return tracker.related(keys) if keys else {}


def find_entry_floors(
    proposal: Proposal, benefits: Sequence[Benefit], run: Run
) -> dict[Benefit, EntryFloor | None]:
    """Find the floor that would bring in each of these issues, which `could_enter`."""
    found = {}
    for benefit in benefits:
        seconds = proposal.settings.solver.time_limit * _FLOOR_SHARE / len(benefits)
        options = solver_options(proposal.settings, run, seconds)
        with run.solving.running():
            found[benefit] = entry_floor(proposal.backlog, proposal.plan, *benefit, **options)
    return found
