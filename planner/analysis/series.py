"""Several solves under one time limit."""

from collections.abc import Callable, Iterable
from functools import partial
from time import monotonic

from planner.evaluation import evaluate
from planner.mip.clock import check_time_limit, supervise
from planner.mip.optimiser import load_solver
from planner.mip.tuning import DEFAULT_TUNING, Tuning
from planner.model.backlog import Backlog
from planner.model.problems import BacklogError
from planner.solving.plan import Plan, Status
from planner.solving.solve import solve_within

# A solve keeps part of its time for later steps, so its search can be cut well before all of that
# time is used.
_SUSPECT_SHARE = 0.3


class SolveSeries:
    """Solves that share one time limit.

    `timed_out` is set once that limit or `stop` has cut any of the work short.
    """

    def __init__(
        self,
        time_limit: float,
        gap: float,
        stop: Callable[[], bool] | None,
        progress: Callable[[str], None] | None,
        tuning: Tuning = DEFAULT_TUNING,
    ) -> None:
        check_time_limit(time_limit)
        load_solver()
        self.time_limit = time_limit
        self.gap = gap
        self.stop = stop
        self.tuning = tuning
        self.timed_out = False
        self._progress = progress
        self._began = monotonic()

    @property
    def left(self) -> float:
        """The seconds that are left; none after a stop."""
        if self.stop and self.stop():
            return 0
        return max(0, self.time_limit - (monotonic() - self._began))

    def may_go_on(self) -> bool:
        """Whether there is time for more. If not, the work counts as cut short."""
        if self.left:
            return True
        self.timed_out = True
        return False

    def solve(
        self,
        backlog: Backlog,
        doing: str,
        seconds: float,
        min_gain: float,
        *,
        compare: bool = False,
        insist: bool = False,
        start: Iterable[str] | None = None,
    ) -> Plan:
        """Plans the backlog within `seconds`, and tells `progress` what it is `doing`.

        With `insist`, a solve that finds nothing is given all the time that is left. `start` is as
        for `solve_within`.
        """
        if self._progress:
            self._progress(doing)
        began = monotonic()
        work = partial(
            solve_within, backlog, gap=self.gap, min_gain=min_gain, compare=compare, start=start
        )
        plan = supervise(work, seconds, self.stop, tuning=self.tuning)
        if self.tuning.is_sketch:  # its effort is set, so only the end of all time cuts it
            self.may_go_on()
            return plan
        if insist and plan.status is Status.UNKNOWN and self.left:
            return self.solve(backlog, doing, self.left, min_gain, compare=compare)
        hurried = not self.left or monotonic() - began >= _SUSPECT_SHARE * seconds
        short_of_gap = (plan.gap or 0) > self.gap
        if plan.status is Status.UNKNOWN or (hurried and short_of_gap and not plan.stalled):
            self.timed_out = True
        return plan


def check_plan(backlog: Backlog, plan: Plan | None) -> None:
    """Refuses a plan, passed in to save the first solve, that is not one of this backlog."""
    if plan is None or not plan.exists:
        return
    known_keys = all(key in backlog for key in plan.selected)
    known = known_keys and plan.floors.keys() == backlog.floors.keys()
    if not (known and evaluate(backlog, plan.selected, floors=plan.floors).feasible):
        raise BacklogError(
            "plan: it does not keep this backlog's rules; "
            "pass what solve gave for it, or leave it out"
        )
