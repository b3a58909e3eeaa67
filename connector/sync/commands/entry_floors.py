"""For a benefit that was just scored and stays out, the floor that would bring it in."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from connector.backlog.statements import StatedScore
from connector.base.run import Run
from connector.run.openings import Benefit, find_entry_floors, once_synced
from connector.sync.commands.inbox import Request
from connector.sync.commands.kinds import SetScore
from connector.sync.commands.steps import Step, live
from connector.sync.observe import Seen
from connector.views.posts import Posts
from connector.views.proposal import Proposal
from planner.analysis.entry_floor import could_enter

_MOST_IN_A_COMMENT = 3
_MOST_IN_A_RUN = 10


def offer_floors(
    steps: Sequence[Step], seen: Seen, proposal: Proposal, run: Run
) -> tuple[Step, ...]:
    """Give such scores their answer. A floor is set on the summary, so without one none has."""
    wanted = dict(_benefits_left_out(steps, proposal)[:_MOST_IN_A_RUN])
    if not wanted or not seen.summary:
        return tuple(steps)
    posts = Posts(proposal, seen.labels)
    found = find_entry_floors(once_synced(proposal), list(wanted.values()), run)
    answered = {}
    for step, benefit in wanted.items():
        answer = posts.way_in(benefit[0], found[benefit], step.request.ticket, seen.summary)
        answered[step] = replace(step, answer=answer)
    return tuple(answered.get(step, step) for step in steps)


def _benefits_left_out(steps: Sequence[Step], proposal: Proposal) -> list[tuple[Step, Benefit]]:
    """Pair each such step with its issue and value."""
    found = []
    counts: Counter[Request] = Counter()
    for step in live(steps):
        command = step.command
        if not isinstance(command, SetScore) or not isinstance(command.stated, StatedScore):
            continue
        is_benefit = command.stated.number > 0
        if is_benefit and could_enter(proposal.backlog, proposal.plan, *command.subject):
            counts[step.request] += 1
            if counts[step.request] <= _MOST_IN_A_COMMENT:
                found.append((step, command.subject))
    return found
