"""Keeping started and committed work in the plan, and saying which commitments give way."""

from collections.abc import Collection, Iterator

from planner.graph.network import Network, Selection
from planner.graph.value_graph import reachable
from planner.mip.clock import Clock
from planner.mip.optimiser import Question, maximise, side_effort
from planner.model.backlog import State
from planner.model.findings import BreachKind, UnmetCommitment
from planner.model.numbers import from_units
from planner.rules.checker import Checker
from planner.rules.rule import Measure
from planner.rules.ruleset import Rules

COMMITMENTS_SHARE = 0.4
"""The share of the time that `holding` may take in a solve."""


def committed_work(network: Network) -> Measure:
    """The cost of the open, committed issues in a plan.

    Counting issues instead would favour the small ones.
    """
    committed = (i for i in sorted(network.having(State.OPEN)) if network.issues[i].committed)
    return Measure(weights={i: max(1, network.costs[i]) for i in committed})


def holding(
    network: Network,
    rules: Rules,
    start: Selection | None,
    clock: Clock,
    started: Collection[int] = (),
) -> tuple[Rules, Selection | None]:
    """The rules tightened to hold as many started issues, and then as much committed work, as a
    plan can.

    `started` adds to the issues that are both started and committed. Also gives a plan under these
    rules, if one was found; `start` is one under the given rules.
    """
    committed = committed_work(network)
    effort = side_effort(clock)
    under_way = sorted({*started, *(i for i in committed.weights if network.issues[i].started)})
    for kept in (Measure(weights=dict.fromkeys(under_way, 1)), committed):
        whole = rules.fixing(network, ((i, True) for i in kept.weights))
        if whole == rules:
            continue
        known = start if start is not None and start.issuperset(kept.weights) else None
        found = maximise(network, Question(Measure(), whole, start=known), clock.share(0.4), effort)
        if found.selection is None:
            most = maximise(
                network, Question(kept, rules, start=start), clock.share(0.6), 2 * effort
            )
            if most.selection is not None or found.impossible:
                rules = rules if most.selection is None else rules.at_least(kept, most.score)
                start = most.selection
                continue
        rules = whole
        start = found.selection
    return rules, start


def unmet_commitments(
    network: Network, selection: Selection, rules: Rules
) -> Iterator[UnmetCommitment]:
    if not (left_out := [i for i in committed_work(network).weights if i not in selection]):
        return
    checker = Checker(network, selection, rules)
    for i in left_out:
        added = reachable([i], network.requires, lambda j: not checker.present[j])
        failures = list(checker.failures(added))
        broken = {failure.rule for failure in failures}
        linked = {j for failure in failures if failure.rule.structural for j in failure.issues}
        yield UnmetCommitment(
            issue=network.keys[i],
            cost=from_units(sum(network.costs[j] for j in added), 2),
            needs=network.named(added - {i}),
            reasons=tuple(dict.fromkeys(rule.kind for rule in rules if rule in broken)),
            values=tuple(sorted({rule.subject for rule in broken if rule.protects_values})),
            blockers=network.named(linked - {i}),
            teams=tuple(
                sorted(rule.subject for rule in broken if rule.kind is BreachKind.CAPACITY)
            ),
        )
