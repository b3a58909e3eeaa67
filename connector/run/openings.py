"""What a person could do next for a value: name a harm's safeguard, or set a floor."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from connector.base.run import Run
from connector.run.planning import solver_options
from connector.scoring.safeguards import SafeguardFinder, unguarded_harms
from connector.trackers.base import Source
from connector.views.proposal import Proposal
from planner import Backlog
from planner.analysis.entry_floor import EntryFloor, entry_floor

Benefit = tuple[str, str]  # an issue's key, and the value that it helps

_FLOOR_SHARE = 0.3  # of the time limit, for all the floors of one run


def with_safeguards(proposal: Proposal, tracker: Source) -> Proposal:
    """Add the candidates for each harm that gets a comment."""
    backlog = proposal.backlog
    keys = {*proposal.plan.selected, *(violation.issue for violation in proposal.plan.violations)}
    related = links_of_harms(backlog, keys, tracker)
    finder = SafeguardFinder(proposal.mapped, proposal.settings, related)
    found = {harm: finder.candidates(backlog, harm) for harm in unguarded_harms(backlog, keys)}
    return replace(proposal, safeguards=found)


def links_of_harms(
    backlog: Backlog, keys: Collection[str], tracker: Source
) -> dict[str, tuple[str, ...]]:
    """Read the other links of those issues whose harm has several candidates to choose from."""
    helpers: Counter[str] = Counter()
    for issue in backlog.issues:
        helpers.update(value for value, score in issue.values.items() if score > 0)
    wanted = {key for key, value in unguarded_harms(backlog, keys) if helpers[value] > 1}
    return tracker.related(wanted) if wanted else {}


def once_synced(proposal: Proposal) -> Proposal:
    """Return the proposal as the next sync finds it, with its issues as the proposed ones."""
    selected = frozenset(proposal.plan.selected)
    issues = (replace(issue, proposed=issue.key in selected) for issue in proposal.backlog.issues)
    backlog = replace(proposal.backlog, issues=tuple(issues))
    return replace(proposal, mapped=replace(proposal.mapped, backlog=backlog))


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
