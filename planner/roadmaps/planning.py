"""The steps to a roadmap.

Each step starts from the result of the one before, and must beat it: first one release after
another, then the later releases together, then all of them. So the first release differs from the
proposal only for a gain.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from math import inf

from planner.analysis.series import SolveSeries, check_plan
from planner.evaluation import evaluate_in
from planner.graph.network import Network, Selection, network_of
from planner.mip.clock import Clock, OutOfTimeError, supervise
from planner.mip.optimiser import Question, load_solver, maximise
from planner.mip.tuning import DEFAULT_TUNING, Tuning
from planner.model.backlog import Backlog
from planner.model.numbers import Number, from_fraction, to_share, to_whole
from planner.model.problems import Problems
from planner.model.words import quote
from planner.roadmaps.result import Release, Roadmap
from planner.roadmaps.steering import steering
from planner.roadmaps.ties import tidied
from planner.roadmaps.timeline import ReleaseRules, Schedule, Timeline, timeline_of
from planner.rules.preferences import Preferences, human_value
from planner.rules.rule import BUSINESS_VALUE, Measure
from planner.rules.ruleset import rules_of
from planner.solving.commitments import committed_work
from planner.solving.plan import Plan, Status, team_loads, value_totals
from planner.solving.solve import check_shares
from planner.solving.ties import break_ties

MAX_RELEASES = 12
"""Releases in one roadmap."""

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
    tuning: Tuning = DEFAULT_TUNING,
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
    check_shares(gap=gap, min_gain=min_gain)
    check_plan(backlog, plan)
    request = _Request(
        backlog=backlog,
        releases=count,
        discount=share,
        keep_proposal=keep_proposal,
        parked=keys,
        gap=gap,
        min_gain=min_gain,
        effort=tuning.side_effort if quick else inf,
    )
    load_solver()
    work = partial(_roadmap, request, plan)
    return supervise(work, time_limit, stop, progress, tuning)


def _read_releases(raw: object) -> int:
    count = to_whole(raw)
    if not 1 <= count <= MAX_RELEASES:
        raise ValueError(f"{count} is out of range; write a number from 1 to {MAX_RELEASES}")
    return count


def _roadmap(request: _Request, plan: Plan | None, clock: Clock) -> Roadmap:
    gap = request.gap if request.keep_proposal else min(request.gap, clock.tuning.in_turn_gap)
    series = SolveSeries(clock.left(), gap, clock.expired, clock.say, clock.tuning)
    plan = plan or _proposal(request, series)
    found = Roadmap(plan.status, plan, from_fraction(request.discount))
    if plan.exists:
        found = _Planner(request, plan, clock).fill(found)
        found = _with_pins(request, found, series)
    return replace(found, timed_out=found.timed_out or series.timed_out or clock.stopped)


def _proposal(request: _Request, series: SolveSeries) -> Plan:
    """The plan for the first release alone, or the reason why there is none."""
    seconds = series.tuning.roadmap_plan_share * series.left
    plan = series.solve(request.backlog, "Planning", seconds, request.min_gain, insist=True)
    if plan.status is not Status.INFEASIBLE:
        return plan
    doing = "Finding out why no plan exists"
    diagnosed = series.solve(request.backlog, doing, series.left, request.min_gain, compare=True)
    return diagnosed if diagnosed.status is Status.INFEASIBLE else plan


def _with_pins(request: _Request, found: Roadmap, series: SolveSeries) -> Roadmap:
    first = found.releases[0].selected
    if first == found.plan.selected:
        return found
    network = network_of(request.backlog)
    keys = steering(request.backlog, found.plan, first, series, request.min_gain)
    steered = network.positions(keys)
    pins = steered & network.positions(first)
    return replace(found, pins=network.named(pins), exclusions=network.named(steered - pins))


def _timeline(
    releases: list[ReleaseRules], discounts: list[Fraction], clock: Clock
) -> Timeline | None:
    try:
        return None if clock.expired() else timeline_of(releases, discounts, clock)
    except OutOfTimeError:
        return None


def _earned(networks: list[Network], discounts: list[Fraction], schedule: Schedule) -> Fraction:
    """The schedule's discounted business value."""
    score = Fraction(0)
    shipped = frozenset[int]()
    for k, release in enumerate(schedule):
        network = networks[k].after(shipped) if k else networks[k]
        score += discounts[k] * BUSINESS_VALUE.of(network, release)
        shipped |= release
    return score / _TOTALS


class _Planner:
    """Plans the releases, once the proposal is known."""

    def __init__(self, request: _Request, plan: Plan, clock: Clock) -> None:
        network = network_of(request.backlog)
        self._request = request
        self._plan = plan
        self._clock = clock
        self._tuning = clock.tuning
        self._network = network
        self._human = human_value(network, request.backlog.floors)
        self._proposal = network.positions(plan.selected) - network.finished
        self._parked = network.positions(request.parked)
        self._later_floors = {}
        for value, floor in plan.floors.items():
            self._later_floors[value] = min(floor, Decimal(0))
        self._discounts = [request.discount**k for k in range(request.releases)]
        self._timed_out = False
        self._stalled = False  # the last search of several releases together

    def fill(self, empty: Roadmap) -> Roadmap:
        """Take the steps, and put their result into the roadmap."""
        tuning = self._tuning
        clock = self._clock
        in_turn = self._in_turn(clock.share(tuning.in_turn_share))
        if self._request.keep_proposal:
            kept, bound = self._after_proposal(in_turn, self._request.effort, clock)
            schedule = kept
        else:
            step = clock.share(tuning.later_releases_share)
            kept, _ = self._after_proposal(in_turn, tuning.side_effort / 2, step)
            schedule, bound = self._all_together(kept, clock.share(tuning.all_releases_share))
        releases = tuple(self._checked(schedule))
        score = self._score(releases)
        if score > bound:
            raise RuntimeError(
                "The solver's roadmap failed its check; please report this. "
                "It earns more than its bound."
            )

        def gain_over(other: Schedule) -> Decimal:
            if other == schedule:
                return Decimal(0)
            return from_fraction(score - self._score(self._checked(other)))

        needs_pins = schedule[0] != self._proposal
        return replace(
            empty,
            status=Status.OPTIMAL if score == bound else Status.FEASIBLE,
            releases=releases,
            score=from_fraction(score),
            bound=from_fraction(bound),
            gain=gain_over(in_turn),
            pin_gain=gain_over(kept) if needs_pins else Decimal(0),
            timed_out=self._timed_out,
            stalled=self._stalled,
        )

    def _in_turn(self, clock: Clock) -> Schedule:
        """The proposal, and then the best plan for what is left, again and again."""
        schedule = [self._proposal]
        count = self._request.releases
        for k in range(1, count):
            clock.say(f"Planning release {k + 1}")
            # Most searches end early, so each may take about twice its even part of the time.
            turn = clock.share(min(1, 2 / (count - k + 1)))
            # An empty release leaves the next one the same choice.
            is_pointless = k > 1 and not schedule[-1]
            if is_pointless or turn.expired():
                schedule.append(frozenset())
            else:
                shipped = frozenset[int]().union(*schedule)
                schedule.append(self._next_release(shipped, turn))
            self._timed_out |= turn.expired()
        return tuple(schedule)

    def _next_release(self, shipped: Selection, clock: Clock) -> Selection:
        gap = min(self._request.gap, self._tuning.in_turn_gap)
        effort = self._request.effort
        if gap:
            effort = min(effort, self._tuning.side_effort)
        later = self._rules_after(shipped)
        question = Question(BUSINESS_VALUE, later.rules, gap, start=frozenset())
        search = clock.share(self._tuning.roadmap_share_before_ties)
        best = maximise(later.network, question, search, effort).selection or frozenset()
        self._timed_out |= search.expired()
        return break_ties(later.network, best, later.rules, Preferences(self._human), clock)

    def _after_proposal(
        self, start: Schedule, effort: float, clock: Clock
    ) -> tuple[Schedule, Fraction]:
        """The best schedule found that begins with the proposal, and a bound on any that does."""
        first = _earned([self._network], [Fraction(1)], start[:1])
        if len(start) == 1:
            return start, first
        clock.say("Planning the later releases together")
        releases = [self._rules_after(self._proposal)] * (len(start) - 1)
        later, bound = self._together(releases, start[1:], effort, clock)
        return (self._proposal, *later), first + bound

    def _all_together(self, start: Schedule, clock: Clock) -> tuple[Schedule, Fraction]:
        clock.say("Planning all releases together")
        later = [self._rules_after(frozenset())] * (len(start) - 1)
        return self._together([self._first_rules(), *later], start, self._request.effort, clock)

    def _together(
        self, releases: list[ReleaseRules], start: Schedule, effort: float, clock: Clock
    ) -> tuple[Schedule, Fraction]:
        """For the last so many releases: `start` or a better schedule, and a bound on the score."""
        networks = [release.network for release in releases]
        discounts = self._discounts[-len(releases) :]
        earned = partial(_earned, networks, discounts)
        bound = discounts[0] * Fraction(BUSINESS_VALUE.ceiling(networks[0]), _TOTALS)
        timeline = _timeline(releases, discounts, clock)
        if timeline is None:
            self._timed_out = True
            return start, bound

        tuning = self._tuning
        impatient = replace(tuning, stall_effort=tuning.roadmap_stall_effort, stall_size=inf)
        search = replace(clock, tuning=impatient).share(tuning.roadmap_share_before_ties)
        began_with = timeline.selection(start)
        question = Question(timeline.goal, timeline.rules, self._request.gap, began_with)
        found = maximise(timeline.network, question, search, effort)
        self._timed_out |= search.expired()
        self._stalled = found.stalled
        assert found.selection is not None and found.bound is not None

        best = start
        score = earned(start)
        has_moved = found.selection != began_with
        if has_moved and earned(timeline.schedule(found.selection)) > score:
            rival = timeline.schedule(tidied(timeline, found.selection, self._human, clock))
            rival_score = earned(rival)
            if rival_score > score:
                best = rival
                score = rival_score
        self._timed_out |= clock.expired()
        # Rounded discounts still give a proof if they cannot hide as much as a total's last place.
        if found.proven and 2 * timeline.error < timeline.scale:
            return best, score
        return best, min(bound, (found.bound + timeline.error) / (timeline.scale * _TOTALS))

    def _first_rules(self) -> ReleaseRules:
        """The rules of a plan, holding as much started and committed work as the proposal does."""
        network = self._network
        rules = rules_of(self._request.backlog, self._plan.floors)
        under_way = network.open_where(lambda issue: issue.is_held and issue.started)
        started = Measure(weights=dict.fromkeys(under_way, 1))
        for work in (started, committed_work(network)):
            if self._proposal.issuperset(work.weights):
                rules = rules.fixing(network, ((i, True) for i in work.weights))
            else:
                rules = rules.at_least(work, work.of(network, self._proposal))
        return ReleaseRules(network, rules)

    def _rules_after(self, shipped: Selection) -> ReleaseRules:
        network = self._network.after(shipped, self._parked)
        return ReleaseRules(network, rules_of(self._request.backlog, self._later_floors, network))

    def _checked(self, schedule: Schedule) -> Iterator[Release]:
        """Each release with its figures, as the evaluator finds them."""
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
            yield Release(
                selected=checked.selected,
                cost=checked.cost,
                wealth=checked.wealth,
                values=value_totals(checked, floors),
                teams=team_loads(backlog, checked.loads),
                violations=checked.violations,
            )
            shipped |= release

    def _score(self, releases: Iterable[Release]) -> Fraction:
        score = Fraction(0)
        for discount, release in zip(self._discounts, releases, strict=True):
            score += discount * Fraction(release.wealth)
        return score
