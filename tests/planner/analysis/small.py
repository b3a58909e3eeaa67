"""Backlogs small enough to try every selection of."""

import random
from dataclasses import replace
from decimal import Decimal
from itertools import combinations

from planner import Backlog, Influence, Issue, Plan, State, Status, ValueTotal, evaluate

VALUES = ("wealth", "privacy", "fairness")


def random_backlog(seed, size=7):
    """Loops, negative scores, conflicts, limits and all five states."""
    rng = random.Random(seed)
    keys = [f"K-{n}" for n in range(1, size + 1)]
    issues = [
        Issue(
            key,
            rng.choice([0, 1, 2, 3, 5, 0.5]),
            {"wealth": rng.randint(-2, 12)}
            | {
                value: rng.choice([-5, -3, -1.25, 1, 2, 4])
                for value in VALUES[1:]
                if rng.random() < 0.6
            },
            state=rng.choice(["open"] * 14 + ["pinned", "excluded", "done", "delivered"]),
            requires=rng.sample(keys, rng.choice([0, 0, 0, 1, 1, 2])),
            conflicts=rng.sample(keys, rng.choice([0, 0, 0, 0, 1])),
            influences=[
                Influence(
                    rng.choice(VALUES),
                    rng.choice(keys),
                    rng.choice([-0.75, -0.5, 0.25, 0.5, 0.5, 0.75, 0.33]),
                )
                for _ in range(rng.randint(0, 3))
            ],
        )
        for key in keys
    ]
    floors = {value: rng.randint(-6, 2) for value in VALUES[1:] if rng.random() < 0.6}
    limits = {value: rng.randint(3, 7) for value in VALUES[1:] if rng.random() < 0.3}
    return Backlog(issues, rng.randint(4, 12), floors, limits)


def every_selection(backlog, floors=None):
    free = [issue.key for issue in backlog.issues if issue.state in (State.OPEN, State.PINNED)]
    return [
        evaluate(backlog, chosen, floors=floors)
        for size in range(len(free) + 1)
        for chosen in combinations(free, size)
    ]


def best_of(evaluations):
    return max(
        (found for found in evaluations if found.feasible),
        key=lambda found: found.wealth,
        default=None,
    )


def plan_of(backlog, selected):
    """These issues as a plan, beside the true wealth-only plan."""
    found = evaluate(backlog, selected)
    assert found.feasible
    free = (
        best_of(every_selection(replace(backlog, floors={}, harm_limits={})))
        if len(backlog.issues) < 10
        else found
    )
    return Plan(
        status=Status.FEASIBLE,
        selected=found.selected,
        cost=found.cost,
        budget=backlog.budget,
        wealth=found.wealth,
        bound=free.wealth,
        price_of_values=Decimal(free.wealth - found.wealth),
        solve_seconds=0,
        values={
            value: ValueTotal(total, backlog.floors.get(value))
            for value, total in found.totals.items()
        },
        violations=found.violations,
        wealth_only=evaluate(backlog, free.selected),
        floors=backlog.floors,
    )


def random_plans(seeds):
    """Any feasible selection will do as a plan: advice must hold for plans that are not the best,
    too.
    """
    for seed in seeds:
        backlog = random_backlog(seed)
        selections = every_selection(backlog)
        if feasible := [found for found in selections if found.feasible]:
            yield (
                backlog,
                plan_of(backlog, random.Random(seed).choice(feasible).selected),
                selections,
            )


def broken(outcome, kind):
    return [it for it in outcome.broken if it.rule.kind == kind]


def points_short(outcome):
    return sum(it.amount for it in broken(outcome, "budget"))


def reasons(miss):
    gain = "small-gain" if miss.outcome.wealth > 0 else "no-gain"
    return tuple({it.rule.kind.value for it in miss.outcome.broken}) or (gain,)


def assert_outcome_holds(outcome, before, after):
    assert outcome.cost == after.cost - before.cost
    assert outcome.wealth == after.wealth - before.wealth
    moved = {value: total - before.totals[value] for value, total in after.totals.items()}
    assert outcome.totals == {value: gain for value, gain in moved.items() if gain}
    assert points_short(outcome) == sum(
        breach.amount for breach in after.breaches if breach.kind == "budget"
    )
    assert {it.rule.subject: it.amount for it in broken(outcome, "floor")} == {
        breach.value: breach.amount for breach in after.breaches if breach.kind == "floor"
    }
    assert {
        (it.rule.subject, key) for it in broken(outcome, "harm-limit") for key, _ in it.issues
    } == {(breach.value, breach.issue) for breach in after.breaches if breach.kind == "harm-limit"}


def keeps_links(evaluation):
    return all(breach.kind in ("budget", "floor", "harm-limit") for breach in evaluation.breaches)


def without_shares(backlog):
    return replace(
        backlog,
        floors={v: floor for v, floor in backlog.floors.items() if isinstance(floor, Decimal)},
    )


def within_the_oracle(backlog):
    """Finished work may lower a relative floor, which exhaustive search does not model."""
    return (
        without_shares(backlog)
        if any(issue.state is State.DONE for issue in backlog.issues)
        else backlog
    )
