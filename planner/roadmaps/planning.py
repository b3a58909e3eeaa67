"""The steps to a roadmap.

Each step starts from the result of the one before, and must beat it: first one release after
another, then the later releases together, then all of them. So the first release differs from the
proposal only for a gain.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from math import inf

from planner.analysis.series import SolveSeries, check_plan
from planner.evaluation import evaluate_in
from planner.graph.network import Network, Selection, network_of
from planner.mip.clock import Clock, OutOfTimeError, supervise
from planner.mip.optimiser import SIDE_EFFORT, Question, load_solver, maximise
from planner.model.backlog import Backlog, State
from planner.model.numbers import Number, from_fraction, to_share, to_whole
from planner.model.problems import Problems
from planner.model.words import quote
from planner.roadmaps.pins import steering
from planner.roadmaps.result import Release, Roadmap
from planner.roadmaps.ties import tidied
from planner.roadmaps.timeline import Schedule, Stage, Timeline
from planner.rules.rule import BUSINESS_VALUE, Measure
from planner.rules.ruleset import rules_of
from planner.solving.commitments import committed_work
from planner.solving.plan import Plan, Status, ValueTotal, team_loads
from planner.solving.ties import break_ties

MAX_RELEASES = 12
"""Releases in one roadmap."""

_PLAN_SHARE = 0.3
_IN_TURN_SHARE = 0.5
_SEARCH_SHARE = 0.8
# A loose gap is for the whole. The gain would be flattered if it counted from releases that were
# planned as loosely.
_IN_TURN_GAP = 0.001
_TOTALS = 10**4  # totals count in ten-thousandths


@dataclass(frozen=True)
class _Request:
    backlog: Backlog
    releases: int
    discount: Fraction
    keep_proposal: bool
    parked: tuple[str, ...]
    gap: float
    min_gain: float
    effort: float


def roadmap(
    backlog: Backlog,
    releases: int,
    discount: Number = 0.8,
    keep_proposal: bool = False,
    *,
    plan: Plan | None = None,
    parked: Iterable[str] = (),
    quick: bool = False,
    time_limit: float = 60,
    gap: float = 0.001,
    min_gain: float = 0.005,
    stop: Callable[[], bool] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Roadmap:
    """The releases with the highest sum of business value × discount^k, where k is 0 for the first.

    `keep_proposal` fixes the first release to the plan, and `plan` saves solving for that. `parked`
    names excluded issues that may ship in a later release. `quick` ends the search after a set
    amount of work, even short of the gap, so that a large backlog gets the same roadmap in every
    run. The other keywords are as for `solve`.
    """
    problems = Problems()
    count = problems.read("releases", _read_releases, releases)
    share = problems.read("discount", to_share, discount)
    keys = (parked,) if isinstance(parked, str) else tuple(parked)
    for key in keys:
        if key not in backlog:
            problems.add("parked", f"{quote(key)} is not in the backlog; leave it out")
    problems.raise_any()
    assert count is not None and share is not None
    for name, number in (("gap", gap), ("min_gain", min_gain)):
        if not 0 <= number <= 1:
            raise ValueError(f"{name} is {number}; give a share from 0 to 1")
    check_plan(backlog, plan)
    request = _Request(
        backlog, count, share, keep_proposal, keys, gap, min_gain, SIDE_EFFORT if quick else inf
    )
    load_solver()
    return supervise(lambda clock: _roadmap(request, plan, clock), time_limit, stop, progress)


def _read_releases(raw: object) -> int:
    if not 1 <= (count := to_whole(raw)) <= MAX_RELEASES:
        raise ValueError(f"{count} is out of range; write a number from 1 to {MAX_RELEASES}")
    return count


def _roadmap(request: _Request, plan: Plan | None, clock: Clock) -> Roadmap:
    backlog = request.backlog
    gap = request.gap if request.keep_proposal else min(request.gap, _IN_TURN_GAP)
    series = SolveSeries(clock.left(), gap, clock.expired, clock.say)
    plan = plan or series.solve(
        backlog, "Planning", _PLAN_SHARE * series.left, request.min_gain, insist=True
    )
    if plan.status is Status.INFEASIBLE and series.count:
        diagnosed = series.solve(
            backlog, "Finding out why no plan exists", series.left, request.min_gain, compare=True
        )
        plan = diagnosed if diagnosed.status is Status.INFEASIBLE else plan
    found = Roadmap(plan.status, plan, from_fraction(request.discount))
    if plan.exists:
        found = _Planner(request, plan, clock).fill(found)
    if found.exists and (first := found.releases[0].selected) != plan.selected:
        network = network_of(backlog)
        steered = network.positions(steering(backlog, plan, first, series, request.min_gain))
        pins = steered & network.positions(first)
        found = replace(found, pins=network.named(pins), exclusions=network.named(steered - pins))
    return replace(found, timed_out=found.timed_out or series.timed_out or clock.stopped)


def _timeline(stages: list[Stage], discounts: list[Fraction], clock: Clock) -> Timeline | None:
    try:
        return None if clock.expired() else Timeline(stages, discounts, clock)
    except OutOfTimeError:
        return None


class _Planner:
    def __init__(self, request: _Request, plan: Plan, clock: Clock) -> None:
        self._request = request
        self._plan = plan
        self._clock = clock
        self._network = network = network_of(request.backlog)
        self._proposal = network.positions(plan.selected) - network.finished
        self._parked = network.positions(request.parked)
        self._later_floors = {value: min(floor, Decimal(0)) for value, floor in plan.floors.items()}
        self._discounts = [request.discount**k for k in range(request.releases)]
        self._timed_out = False

    def fill(self, empty: Roadmap) -> Roadmap:
        request = self._request
        in_turn = self._in_turn(self._clock.share(_IN_TURN_SHARE))
        if request.keep_proposal:
            schedule, bound = self._after_proposal(in_turn, request.effort, self._clock)
            kept = schedule
        else:
            kept, _ = self._after_proposal(in_turn, SIDE_EFFORT / 2, self._clock.share(0.3))
            self._clock.say("Planning all releases together")
            stages = [
                self._first_stage(),
                *[self._stage_after(frozenset())] * (request.releases - 1),
            ]
            schedule, bound = self._together(
                stages, self._discounts, kept, request.effort, self._clock.share(0.85)
            )
        releases = tuple(self._checked(schedule))
        score = self._score(releases)

        def gain_over(other: Schedule) -> Decimal:
            return (
                from_fraction(score - self._score(self._checked(other)))
                if schedule != other
                else Decimal(0)
            )

        if score > bound:
            raise RuntimeError(
                "The solver's roadmap failed its check; please report this. It earns more than its"
                " bound."
            )
        return replace(
            empty,
            status=Status.OPTIMAL if score == bound else Status.FEASIBLE,
            releases=releases,
            score=from_fraction(score),
            bound=from_fraction(bound),
            gain=gain_over(in_turn),
            pin_gain=gain_over(schedule if schedule[0] == self._proposal else kept),
            timed_out=self._timed_out,
        )

    def _in_turn(self, clock: Clock) -> Schedule:
        """The proposal, and then the best plan for what is left, again and again."""
        schedule = [self._proposal]
        gap = min(self._request.gap, _IN_TURN_GAP)
        effort = min(self._request.effort, SIDE_EFFORT) if gap else self._request.effort
        for k in range(1, self._request.releases):
            clock.say(f"Planning release {k + 1}")
            release: Selection = frozenset()
            turn = clock.share(min(1, 2 / (self._request.releases - k + 1)))
            # An empty release leaves the next one the same choice.
            if (k == 1 or schedule[-1]) and not turn.expired():
                stage = self._stage_after(frozenset().union(*schedule))
                question = Question(BUSINESS_VALUE, stage.rules, gap, release)
                search = turn.share(_SEARCH_SHARE)
                best = maximise(stage.network, question, search, effort).selection or release
                self._timed_out |= search.expired()
                release = break_ties(stage.network, best, stage.rules, turn)
            self._timed_out |= turn.expired()
            schedule.append(release)
        return tuple(schedule)

    def _after_proposal(
        self, start: Schedule, effort: float, clock: Clock
    ) -> tuple[Schedule, Fraction]:
        """The best schedule found that begins with the proposal, and a bound on the score of any
        that does.
        """
        first = self._earned([self._network], [Fraction(1)], start[:1])
        if len(start) == 1:
            return start, first
        clock.say("Planning the later releases together")
        stages = [self._stage_after(self._proposal)] * (len(start) - 1)
        later, bound = self._together(stages, self._discounts[1:], start[1:], effort, clock)
        return (self._proposal, *later), first + bound

    def _together(
        self,
        stages: list[Stage],
        discounts: list[Fraction],
        start: Schedule,
        effort: float,
        clock: Clock,
    ) -> tuple[Schedule, Fraction]:
        """`start` unless a better schedule is found, and a bound on the score."""
        networks = [stage.network for stage in stages]
        best = start
        score = self._earned(networks, discounts, start)
        bound = discounts[0] * Fraction(BUSINESS_VALUE.ceiling(networks[0]), _TOTALS)
        if timeline := _timeline(stages, discounts, clock):
            search = clock.share(_SEARCH_SHARE)
            question = Question(
                timeline.goal, timeline.rules, self._request.gap, timeline.selection(start)
            )
            found = maximise(timeline, question, search, effort)
            self._timed_out |= search.expired()
            assert found.selection is not None and found.bound is not None
            moved = found.selection != question.start
            if (
                moved
                and self._earned(networks, discounts, timeline.schedule(found.selection)) > score
            ):
                rival = timeline.schedule(tidied(timeline.for_ties(), found.selection, clock))
                score, best = max(
                    (score, best),
                    (self._earned(networks, discounts, rival), rival),
                    key=lambda it: it[0],
                )
            # Rounded discounts still give a proof if they cannot hide as much as a total's last
            # place.
            proven = found.proven and 2 * timeline.error < timeline.scale
            bound = (
                score
                if proven
                else min(bound, (found.bound + timeline.error) / (timeline.scale * _TOTALS))
            )
        self._timed_out |= clock.expired()
        return best, bound

    @staticmethod
    def _earned(networks: list[Network], discounts: list[Fraction], schedule: Schedule) -> Fraction:
        score = Fraction(0)
        shipped = frozenset[int]()
        for k, (network, discount, release) in enumerate(
            zip(networks, discounts, schedule, strict=True)
        ):
            score += discount * BUSINESS_VALUE.of(network.after(shipped) if k else network, release)
            shipped |= release
        return score / _TOTALS

    def _first_stage(self) -> Stage:
        """The rules of a plan, tightened to hold as much started and committed work as the proposal
        does.
        """
        network = self._network
        rules = rules_of(self._request.backlog, self._plan.floors)
        held = (i for i in sorted(network.having(State.OPEN)) if network.issues[i].is_held)
        for kept in (
            Measure(weights={i: 1 for i in held if network.issues[i].started}),
            committed_work(network),
        ):
            if self._proposal.issuperset(kept.weights):
                rules = rules.fixing(network, ((i, True) for i in kept.weights))
            else:
                rules = rules.at_least(kept, kept.of(network, self._proposal))
        return Stage(network, rules)

    def _stage_after(self, shipped: Selection) -> Stage:
        network = self._network.after(shipped, self._parked)
        return Stage(network, rules_of(self._request.backlog, self._later_floors, network))

    def _checked(self, schedule: Schedule) -> Iterator[Release]:
        backlog = self._request.backlog
        shipped = frozenset[int]()
        for k, release in enumerate(schedule):
            network = self._network.after(shipped, self._parked) if k else self._network
            floors = self._later_floors if k else self._plan.floors
            checked = evaluate_in(network, backlog, network.named(release), floors)
            if not checked.feasible:
                faults = " ".join(breach.text for breach in checked.breaches)
                raise RuntimeError(
                    f"Release {k + 1} of the roadmap failed its check; please report this. {faults}"
                )
            values = {
                value: ValueTotal(total, floors.get(value))
                for value, total in checked.totals.items()
            }
            teams = team_loads(backlog, checked.loads)
            yield Release(
                checked.selected, checked.cost, checked.wealth, values, teams, checked.violations
            )
            shipped |= release

    def _score(self, releases: Iterable[Release]) -> Fraction:
        return sum(
            (d * Fraction(it.wealth) for d, it in zip(self._discounts, releases, strict=True)),
            Fraction(0),
        )
