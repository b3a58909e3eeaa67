"""The pins that turn the proposal into a roadmap's first release, found by planning with them."""

from collections.abc import Collection
from dataclasses import replace

from planner.analysis.series import SolveSeries
from planner.model.backlog import Backlog
from planner.model.issue import Issue, State
from planner.solving.plan import Plan


def steering(
    backlog: Backlog, plan: Plan, first: Collection[str], series: SolveSeries, min_gain: float
) -> set[str]:
    """The issues to pin if they are in `first`, and to exclude if not.

    They are all that differ, if those are very many or there is no time to try.
    """
    wanted = set(first)
    proposal = set(plan.selected)
    if len(wanted ^ proposal) > series.tuning.steered_up_to:
        return wanted ^ proposal

    def marked(issue: Issue, steered: set[str]) -> Issue:
        state = issue.state
        if issue.key in steered:
            state = State.PINNED if issue.key in wanted else State.EXCLUDED
        proposed = issue.key in proposal
        if state is issue.state and proposed == issue.proposed:
            return issue
        started = issue.started and issue.is_held
        return replace(issue, state=state, proposed=proposed, started=started)

    def differences(steered: set[str]) -> set[str] | None:
        """Where the plan with this steering differs from the wanted one. None if none is found."""
        if not series.may_go_on():
            return None
        issues = [marked(issue, steered) for issue in backlog.issues]
        steady = replace(backlog, issues=tuple(issues))
        doing = "Looking for the pins that would bring the gain"
        found = series.solve(steady, doing, series.left, min_gain)
        return wanted.symmetric_difference(found.selected) if found.exists else None

    steered = (wanted - proposal) or (proposal - wanted)
    for _ in range(series.tuning.steering_tries):
        wrong = differences(steered)
        if not wrong:
            break
        steered |= (wrong & wanted) or wrong
    if wrong != set():
        return steered | (wanted ^ proposal)
    if 1 < len(steered) <= series.tuning.pins_thinned_up_to:
        for key in sorted(steered):
            if differences(steered - {key}) == set():
                steered.remove(key)
    return steered
