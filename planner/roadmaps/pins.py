"""The pins that turn the proposal into a roadmap's first release, found by planning with them."""

from collections.abc import Collection
from dataclasses import replace

from planner.analysis.series import SolveSeries
from planner.model.backlog import Backlog, Issue, State
from planner.solving.plan import Plan

_TRIES = 5
# With more pins than this, finding out which can be spared takes too many solves.
_THINNED_UP_TO = 8


def steering(
    backlog: Backlog, plan: Plan, first: Collection[str], series: SolveSeries, min_gain: float
) -> set[str]:
    """The issues to pin if they are in `first`, and to exclude if not.

    All that differ, if there is no time to try.
    """
    wanted = set(first)
    proposal = set(plan.selected)

    def marked(issue: Issue, steered: set[str]) -> Issue:
        state = (
            issue.state
            if issue.key not in steered
            else State.PINNED
            if issue.key in wanted
            else State.EXCLUDED
        )
        proposed = issue.key in proposal
        same = (state, proposed) == (issue.state, issue.proposed)
        return (
            issue
            if same
            else replace(
                issue, state=state, proposed=proposed, started=issue.started and issue.is_held
            )
        )

    def differences(steered: set[str]) -> set[str] | None:
        if not series.may_go_on():
            return None
        steady = replace(backlog, issues=tuple(marked(issue, steered) for issue in backlog.issues))
        found = series.solve(
            steady, "Looking for the pins that would bring the gain", series.left, min_gain
        )
        return wanted.symmetric_difference(found.selected) if found.exists else None

    steered = wanted - proposal or proposal - wanted
    for _ in range(_TRIES):
        if not (wrong := differences(steered)):
            break
        steered |= wrong & wanted or wrong
    if wrong is None or wrong:
        return steered | (wanted ^ proposal)
    for key in sorted(steered) if 1 < len(steered) <= _THINNED_UP_TO else ():
        if differences(steered - {key}) == set():
            steered.remove(key)
    return steered
