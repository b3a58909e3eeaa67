"""Keeping started and committed work in the plan, and saying which commitments give way."""

from collections.abc import Collection, Iterator

from planner.graph.network import Network, Selection
from planner.graph.value_graph import reachable
from planner.mip.clock import Clock
from planner.mip.optimiser import Question, maximise
from planner.model.backlog import cached
from planner.model.findings import BreachKind, UnmetCommitment
from planner.model.numbers import from_units
from planner.rules.checker import Checker
from planner.rules.rule import Measure
from planner.rules.ruleset import Rules


def committed_work(network: Network) -> Measure:
    """The cost of the open, committed issues in a plan.

    Counting issues instead would favour the small ones.
    """
    return cached(network, _committed_work)


def _committed_work(network: Network) -> Measure:
    committed = network.open_where(lambda issue: issue.committed)
    return Measure(weights={i: max(1, network.costs[i]) for i in committed})


def holding(
    network: Network,
    rules: Rules,
    start: Selection | None,
    clock: Clock,
    started: Collection[int] = (),
) -> tuple[Rules, Selection | None]:
    """Tighten the rules to hold as many started issues, and then as much committed work, as can be.

    `started` adds to the issues that are both started and committed. Also gives a plan under the
    new rules, if one was found; `start` is one under the given rules.
    """
    committed = committed_work(network)
    under_way = {i for i in committed.weights if network.issues[i].started}
    under_way.update(started)
    started_count = Measure(weights=dict.fromkeys(sorted(under_way), 1))
    for work in (started_count, committed):
        rules, start = _holding_most(network, work, rules, start, clock)
    return rules, start


def _holding_most(
    network: Network, work: Measure, rules: Rules, start: Selection | None, clock: Clock
) -> tuple[Rules, Selection | None]:
    """Hold all of this work unless that is shown to fail, and then the most that is found."""
    if not work.weights:
        return rules, start
    whole = rules.fixing(network, ((i, True) for i in work.weights))
    if whole == rules:
        return rules, start
    tuning = clock.tuning
    effort = clock.side_effort()
    known = start if start is not None and start.issuperset(work.weights) else None
    question = Question(Measure(), whole, start=known)
    with_all = maximise(network, question, clock.share(tuning.hold_all_share), effort)
    if with_all.selection is not None:
        return whole, with_all.selection
    question = Question(work, rules, start=start)
    most = maximise(network, question, clock.share(tuning.hold_most_share), 2 * effort)
    if most.selection is not None:
        return rules.at_least(work, most.score), most.selection
    if with_all.impossible:
        return rules, None
    return whole, None


def unmet_commitments(
    network: Network, selection: Selection, rules: Rules
) -> Iterator[UnmetCommitment]:
    """The committed issues that are left out, each with what adding it would break."""
    left_out = [i for i in committed_work(network).weights if i not in selection]
    if not left_out:
        return
    checker = Checker(network, selection, rules)
    for i in left_out:
        added = reachable([i], network.requires, lambda j: not checker.present[j])
        broken = checker.broken(added)
        blockers: set[int] = set()
        for rule, failures in broken.items():
            if rule.structural:
                blockers.update(*(failure.issues for failure in failures))
        teams = [rule.subject for rule in broken if rule.kind is BreachKind.CAPACITY]
        values = {rule.subject for rule in broken if rule.protects_values}
        reasons = dict.fromkeys(rule.kind for rule in broken)
        yield UnmetCommitment(
            issue=network.keys[i],
            cost=from_units(network.cost_of(added), 2),
            needs=network.named(added - {i}),
            reasons=tuple(reasons),
            values=tuple(sorted(values)),
            blockers=network.named(blockers - {i}),
            teams=tuple(sorted(teams)),
        )
