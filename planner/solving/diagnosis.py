"""Finding out why no plan exists: a smallest set of rules that clash, and the ways out."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations
from math import comb

from planner.graph.network import Network, Selection, bare_network, network_within
from planner.mip.clock import Clock
from planner.mip.optimiser import Answer, Optimiser, Question, maximise
from planner.model.backlog import Backlog, cached
from planner.model.numbers import MAX_NUMBER, from_units
from planner.rules.checker import Checker
from planner.rules.floors import Floor
from planner.rules.rule import Measure, Rule
from planner.rules.ruleset import Rules
from planner.solving.clash import Clash, blocking_link
from planner.solving.floors import has_plan, moves_floors, reopened, settle_floors
from planner.solving.plan import Diagnosis

_MOST_FLOORS = 15  # that the text lists, to be lowered together


def diagnose(backlog: Backlog, rules: Rules, clock: Clock) -> Diagnosis:
    """Why the backlog has no plan under these rules, and what would give it one."""
    clock.say("Finding out why no plan exists")
    network = bare_network(backlog)
    tuning = clock.tuning
    finder = _ClashFinder(network, rules, clock)
    # What would give a plan matters most, so it is sought first.
    resources = [rule for rule in rules if any(rule.conditions)]
    enough = {rule: _enough(backlog, finder, rules, rule) for rule in resources}
    useless = [rule for rule in resources if not enough[rule]]
    lowered: list[Floor] = []
    if useless == resources:
        with finder.spending(tuning.lowering_part):
            lowered = finder.lowered_floors()
    with finder.spending(tuning.clash_part):
        clashing = finder.smallest_clash(useless)
        proven = finder.proven
    with finder.spending(tuning.reaches_part):
        reaches = _reaches(finder, clashing)
    may_help = dict.fromkeys(resources, True)
    for rule in useless:
        others = finder.only(clashing).without(rule)
        may_help[rule] = not finder.ask(others).impossible
    eased = [*_eased(backlog, finder, clashing), *filter(None, enough.values())]
    if eased or len(lowered) > _MOST_FLOORS:
        lowered = []
    clash = Clash(
        rules=clashing,
        proven=proven,
        resources=may_help,
        reaches=reaches,
        eased=eased,
        lowered=lowered,
        link=blocking_link(clashing, network),
        due_to_finished_work=_is_due_to_finished_work(backlog, finder.only(clashing), clock),
    )
    return Diagnosis.of(clash)


def _reaches(finder: "_ClashFinder", clash: list[Rule]) -> dict[Rule, bool]:
    """The clash's rules at the most that each can reach, and whether that is proven."""
    reaches = {}
    for rule in clash:
        if not any(rule.reach):
            continue
        most = finder.most(rule, clash)
        if most and most.selection is not None:
            reaches[replace(rule, number=from_units(most.score, rule.places))] = most.proven
    return reaches


def _eased(backlog: Backlog, finder: "_ClashFinder", clash: list[Rule]) -> Iterator[Rule]:
    """The rules of the clash whose easing is enough to give the whole backlog a plan."""
    for rule in clash:
        if not finder.can_hold_without(rule):
            continue
        most = finder.most(rule, finder.suspects)
        if most and most.selection is None:
            continue
        eased = rule.eased(most.score) if most else rule
        if eased.number > MAX_NUMBER:
            continue
        if moves_floors(backlog, rule):
            clock = finder.clock.share(finder.tuning.diagnosis_step_share)
            if clock.expired() or not has_plan(eased.relax(backlog), clock):
                continue
        yield eased


def _enough(backlog: Backlog, finder: "_ClashFinder", rules: Rules, resource: Rule) -> Rule | None:
    """The resource at the least amount found that gives a plan."""
    minimum = resource.constrain(bare_network(backlog)).minimum
    tuning = finder.tuning
    clock = finder.clock.share(tuning.resource_share)
    assert minimum is not None
    for _ in range(tuning.resource_tries):
        question = Question(minimum[0], rules.without(resource))
        cheapest = finder.search(question, tuning.resource_part)
        if cheapest.selection is None:
            return None
        eased = resource.eased(cheapest.score)
        if eased.number > MAX_NUMBER:
            return None
        if not moves_floors(backlog, resource):
            return eased
        raised = eased.relax(backlog)
        if has_plan(raised, clock.share(tuning.diagnosis_step_share)):
            return eased
        rules = settle_floors(raised, clock.share(tuning.diagnosis_step_share)).rules
    return None


def _is_due_to_finished_work(backlog: Backlog, clashing: Rules, clock: Clock) -> bool:
    """Whether the rules could hold if the finished work were still open."""
    before = cached(backlog, reopened)
    if before is None:
        return False
    network = network_within(before, clock.expired)
    if network is None:
        return False
    found = maximise(network, Question(Measure(), clashing), clock, clock.tuning.side_effort)
    return found.selection is not None


class _ClashFinder:
    """Tries sets of the negotiable rules, and remembers which rules each selection found breaks.

    All its searches draw on one amount of effort, so that a diagnosis comes soon and reads the same
    in every run.
    """

    def __init__(self, network: Network, rules: Rules, clock: Clock) -> None:
        self._network = network
        self._rules = rules
        self.clock = clock
        self.tuning = clock.tuning
        self.suspects = [rule for rule in rules if rule.negotiable]
        self.proven = True
        for_size = self.tuning.diagnosis_effort * max(1, len(network.keys) / 1000)
        self._left = min(for_size, self.tuning.diagnosis_effort_a_second * clock.limit)
        self._broken: dict[Selection, set[Rule]] = {}
        self._reaches: dict[tuple[Rule, frozenset[Rule]], Answer] = {}

    @contextmanager
    def spending(self, share: float) -> Iterator[None]:
        """Within this block, only this share of the effort that is left may be spent."""
        kept = (1 - share) * self._left
        self._left -= kept
        yield
        self._left += kept

    def search(self, question: Question, share: float) -> Answer:
        """Answers with this share of the effort that is left; a first selection may take twice."""
        effort = max(0, min(self.tuning.side_effort, share * self._left))
        optimiser = Optimiser(self._network, question, effort)
        clock = self.clock.share(self.tuning.diagnosis_step_share)
        answer = optimiser.first(clock, 2 * effort) if effort else optimiser.within(0)
        if answer.selection is not None and answer.effort < effort:
            answer = optimiser.answer(clock, effort)
        self._left -= answer.effort
        return answer

    def only(self, suspects: Collection[Rule]) -> Rules:
        """The rules that cannot be blamed, and these suspects."""
        kept = set(suspects)
        return self._rules.where(lambda rule: not rule.negotiable or rule in kept)

    def ask(self, rules: Rules) -> Answer:
        """Searches briefly for any selection that keeps these rules."""
        return self.search(Question(Measure(), rules), self.tuning.trial_part)

    @property
    def is_spent(self) -> bool:
        """Whether the effort or the time for searching is used up."""
        return self._left <= 0 or self.clock.expired()

    def can_hold_without(self, rule: Rule) -> bool:
        """Whether all the other suspects were found to hold together."""
        if self.is_spent:
            return any(broken <= {rule} for broken in self._broken.values())
        others = [other for other in self.suspects if other != rule]
        return bool(self.can_hold(others))

    def can_hold(self, suspects: Collection[Rule]) -> bool | None:
        """Whether these suspects can hold together; None if that could not be settled."""
        if self._known_to_keep(suspects) is not None:
            return True
        if not self.is_spent:
            answer = self.ask(self.only(suspects))
            if answer.selection is not None:
                failures = Checker(self._network, answer.selection, self._rules).failures()
                self._broken[answer.selection] = {failure.rule for failure in failures}
                return True
            if answer.impossible:
                return False
        self.proven = False
        return None

    def smallest_clash(self, useless: list[Rule]) -> list[Rule]:
        """The fewest suspects found that cannot hold together.

        More of the `useless` resources gave no plan. A clash that holds without them is small, and
        quick to find.
        """
        rules = self._rules
        suspects = self.suspects
        self._rules = rules.where(lambda rule: rule not in useless)
        if useless and self.can_hold(suspects) is False:
            suspects = self._narrow([], suspects)
        self._rules = rules
        self._broken = {}
        self.proven = True
        clash = self._narrow([], suspects)
        for size in range(1, len(clash)):
            subsets = comb(len(self.suspects), size)
            if size > 1 and subsets > self.tuning.most_subsets:
                break
            for subset in combinations(self.suspects, size):
                if self.clock.expired():
                    self.proven = False
                    return clash
                if self.can_hold(subset) is False:
                    return list(subset)
        return clash

    def most(self, rule: Rule, suspects: Collection[Rule]) -> Answer | None:
        """How far the rule's minimum gets under the other suspects. None if it has no minimum."""
        minimum = rule.constrain(self._network).minimum
        if minimum is None:
            return None
        others = frozenset(suspects) - {rule}
        if (rule, others) not in self._reaches:
            start = self._known_to_keep(others)
            question = Question(minimum[0], self.only(others), start=start)
            self._reaches[rule, others] = self.search(question, self.tuning.reach_part)
        return self._reaches[rule, others]

    def lowered_floors(self) -> list[Floor]:
        """A few floors, as low as a selection has them that keeps all the other rules."""
        floors = [rule for rule in self.suspects if isinstance(rule, Floor)]
        others = [rule for rule in self.suspects if not isinstance(rule, Floor)]
        if not self.can_hold(others):
            return []
        selection = self._known_to_keep(self._widen(others, list(floors)))
        assert selection is not None
        present = self._network.presence(selection)
        broken = self._broken[selection]
        lowered = []
        for floor in floors:
            if floor in broken:
                reached = self._network.total(floor.subject, present)
                lowered.append(floor.eased(reached))
        return lowered

    def _known_to_keep(self, suspects: Collection[Rule]) -> Selection | None:
        for selection, broken in self._broken.items():
            if broken.isdisjoint(suspects):
                return selection
        return None

    def _widen(self, kept: list[Rule], more: list[Rule]) -> list[Rule]:
        """`kept`, with each of the other rules that was found to hold with all before it."""
        if self.can_hold(kept + more):
            return kept + more
        if len(more) < 2:
            return kept
        half = len(more) // 2
        return self._widen(self._widen(kept, more[:half]), more[half:])

    def _narrow(self, kept: list[Rule], suspects: list[Rule]) -> list[Rule]:
        """The suspects needed for a clash with `kept`, found by halving (Junker's QuickXplain)."""
        if len(suspects) <= 1:
            return suspects
        if self.is_spent:
            self.proven = False
            return suspects
        first = suspects[: len(suspects) // 2]
        second = suspects[len(suspects) // 2 :]
        if self.can_hold(kept + first) is False:
            return self._narrow(kept, first)
        second = self._narrow(kept + first, second)
        if self.can_hold(kept + second) is False:
            return second
        return self._narrow(kept + second, first) + second
