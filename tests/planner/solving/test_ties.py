"""Human value before steadiness and rank, and the exchanges that `min_gain` does not hold up."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest

from planner import Backlog, Influence, Issue, roadmap, solve
from planner.mip.tuning import Tuning
from tests.planner.backlogs import HUMAN, changing, proposing, random_backlog, written
from tests.planner.exhaustive import Exhaustive
from tests.planner.teams import holding_most, with_commitments, with_teams

# No search among ties, so that exchanges alone have to do it.
EXCHANGES_ONLY = Tuning(ties_searched_up_to=0, tie_effort=0)
AS_IF_LARGE = Tuning(ties_searched_up_to=0, contenders=1)
MEDIUM = 3
HIGHEST = 13


def work(key, cost, priority=MEDIUM, privacy=0, **fields):
    return Issue(key, cost, {"wealth": cost * priority, "privacy": privacy}, **fields)


def drawn(seed):
    """Many ties, with edges, and often with teams, a proposal, and started and promised work."""
    rng = Random(seed)
    states = ("open",) * 12 + ("pinned", "excluded", "delivered")
    backlog = Backlog([], 0)
    while len(backlog.issues) < 6:
        backlog = random_backlog(rng, states=states, proposals=seed % 2 == 1)
    issues = []
    for issue in backlog.issues:
        cost = rng.choice([1, 1, 2, 2, 3])
        values = {**issue.values, "wealth": cost * rng.choice([0, 1, 1, 1, 2])}
        issues.append(replace(issue, cost=cost, values=values, rank=rng.choice([None, *range(9)])))
    floors = {value: rng.choice([0, -4, -20]) for value in HUMAN[: rng.choice([1, 2, 2])]}
    backlog = replace(backlog, issues=issues, floors=floors, budget=rng.choice([4, 5, 7]))
    if seed % 3 == 0:
        backlog = with_teams(rng, backlog)
    return with_commitments(rng, backlog) if seed % 5 == 0 else backlog


def ranks_held(backlog, keys):
    return [sum(backlog[key].rank == rank for key in keys) for rank in range(9)]


@pytest.mark.bulk
def test_the_order_of_ties_is_that_of_exhaustive_search():
    decided_by_human_value = 0
    for seed in range(120):
        backlog = drawn(seed)
        truth = Exhaustive(backlog)
        plans = holding_most(backlog, truth.plans(backlog.floors))
        plan = solve(backlog, compare=False, gap=0)
        assert plan.exists == bool(plans)
        proposal = truth.proposal()
        merits = {}
        for other in plans:
            changes = len(proposal ^ other) if proposal else 0
            merits[other] = (*truth.worth(other), -changes, ranks_held(backlog, other))
        best = max(plans, key=merits.get, default=None)
        if best:
            assert merits[frozenset(plan.selected)] == merits[best], seed
            blind = max(plans, key=lambda it: (merits[it][0], *merits[it][2:]))
            decided_by_human_value += merits[blind] != merits[best]
    assert decided_by_human_value >= 10


@pytest.mark.bulk
@pytest.mark.parametrize(("tuning", "first_seed"), [(EXCHANGES_ONLY, 200), (AS_IF_LARGE, 400)])
def test_no_single_exchange_is_left_open_and_a_second_solve_changes_nothing(tuning, first_seed):
    options = {"gap": 0.2, "min_gain": 0.6, "tuning": tuning}
    tried = 0
    for seed in range(first_seed, first_seed + 100):
        backlog = drawn(seed)
        plan = solve(backlog, **options)
        if not plan.selected:
            continue
        truth = Exhaustive(backlog)
        chosen = frozenset(plan.selected)
        for other in holding_most(backlog, truth.plans(backlog.floors)):
            if len(other - chosen) <= 1 and len(chosen - other) <= 1:
                assert not is_open(truth, chosen, other), (seed, other)
                tried += 1
        assert written(solve(proposing(backlog, chosen), **options)) == written(plan), seed
    assert tried > 250


def is_open(truth, chosen, other):
    wealth, human = truth.worth(chosen)
    other_wealth, other_human = truth.worth(other)
    if other_wealth < wealth:
        return False
    if other_human > human:
        return True
    if other_wealth == wealth:
        is_tie = other_human == human and not truth.proposal()
        return is_tie and ranks_held(truth.backlog, other) > ranks_held(truth.backlog, chosen)
    if not truth.proposal() or other < chosen or other > chosen:
        return True
    rate_in = (truth.total("wealth", chosen | other) - wealth) / truth.cost(other - chosen)
    rate_out = (wealth - truth.total("wealth", chosen & other)) / truth.cost(chosen - other)
    return rate_out < rate_in - Fraction(11, 100) * abs(rate_in)


@pytest.mark.parametrize(("planned", "cost"), [(41, 1), (41, 3), (1000, 1), (1000, 3)])
def test_a_small_urgent_issue_enters_a_proposal_in_place_of_the_last_ranked(planned, cost):
    issues = [work(f"big-{n}", 50, HIGHEST, proposed=True) for n in range(planned - 5)]
    issues += [work(f"A-{n}", 1, rank=n, proposed=True, started=n == 4) for n in range(5)]
    budget = sum(issue.cost for issue in issues)
    backlog = Backlog([*issues, work("urgent", cost, HIGHEST)], budget)
    plan = solve(backlog)
    changes = set(plan.selected) ^ {issue.key for issue in issues}
    assert changes == {"urgent", *["A-3", "A-2", "A-1"][:cost]}
    assert written(solve(proposing(backlog, plan.selected))) == written(plan)


def test_an_urgent_issue_brings_its_prerequisite_and_takes_room_from_its_own_team():
    issues = [work(f"web-{n}", 1, 1, proposed=True) for n in range(100)]
    issues += [work(f"app-{n}", 1, rank=n, proposed=True, team_costs={"App": 1}) for n in range(4)]
    issues += [work("big", 900, HIGHEST, proposed=True)]
    new = [
        work("urgent", 1, HIGHEST, requires=["base"], team_costs={"App": 1}),
        work("base", 1, 0, team_costs={"App": 1}),
    ]
    plan = solve(Backlog(issues + new, 1004, capacities={"App": 4}))
    changes = set(plan.selected) ^ {issue.key for issue in issues}
    assert changes == {"urgent", "base", "app-2", "app-3"}


def test_a_gain_among_work_of_one_priority_is_a_reshuffle():
    issues = [work("big", 900, proposed=True), work("two", 2, proposed=True), work("three", 3)]
    assert solve(Backlog(issues, 903)).selected == ("big", "two")


@pytest.mark.parametrize("size", [6, 3000])
def test_a_harm_gives_way_to_its_twin_and_a_new_score_moves_the_proposal(size):
    issues = [work(f"A-{n}", 2, rank=n) for n in range(size)]
    last = issues[-1].key
    backlog = Backlog(issues, size, {"privacy": -100})
    first = set(solve(backlog).selected)
    backlog = changing(backlog, "A-0", values={"wealth": 6, "privacy": -3})
    backlog = changing(backlog, last, values={"wealth": 6, "privacy": 5})
    for start in ((), first):
        assert set(solve(proposing(backlog, start)).selected) ^ first == {"A-0", last}


def test_a_large_backlog_regroups_several_issues_for_a_benefit():
    issues = [work(f"A-{n}", 5, rank=n) for n in range(100)]
    issues += [work("filler", 3, rank=200), work("benefit", 2, privacy=5, rank=300)]
    backlog = Backlog(issues, 50, {"privacy": 0})
    first_ten = [issue.key for issue in issues[:10]]
    for start in ((), first_ten):
        plan = solve(proposing(backlog, start))
        assert plan.selected == (*first_ten[:9], "benefit", "filler")


@pytest.mark.bulk
@pytest.mark.parametrize("seed", range(4))
def test_scoring_a_large_proposal_costs_no_business_value_and_settles_at_once(seed):
    rng = Random(seed)
    issues = []
    for n in range(200):
        issue = work(
            f"A-{n}",
            rng.choice([1, 2, 3, 5, 8, 13]),
            rng.choice([2, MEDIUM, MEDIUM, MEDIUM, 8]),
            privacy=rng.choice([-3, 1, 5, 0, 0, 0, 0, 0]),
            rank=n if seed % 2 else None,
            started=rng.random() < 0.1,
            requires=[f"A-{rng.randrange(200)}"] if rng.random() < 0.1 else [],
        )
        issues.append(issue)
    blind = solve(Backlog(issues, 400))
    backlog = Backlog(issues, 400, {"privacy": -100})
    plan = solve(proposing(backlog, blind.selected))
    assert plan.wealth >= blind.wealth
    assert plan.values["privacy"].total > blind.values["privacy"].total
    assert written(solve(proposing(backlog, plan.selected))) == written(plan)


def test_a_safeguard_wins_a_tie_by_the_harm_that_it_spares():
    issues = [
        work("feed", 1, HIGHEST, -2, influences=[Influence("privacy", "consent", 0.5)]),
        work("theme", 1, rank=1),
        work("consent", 1, rank=2),
    ]
    assert solve(Backlog(issues, 2, {"privacy": -9})).selected == ("consent", "feed")


def test_a_value_with_no_floor_comes_after_rank():
    issues = [work("first", 1, rank=1), work("kind", 1, privacy=5, rank=2)]
    assert solve(Backlog(issues, 1)).selected == ("first",)


@pytest.mark.parametrize("padding", [0, 70])
@pytest.mark.parametrize("enabler", [False, True])
def test_a_roadmap_ships_benefits_sooner_and_harms_later(padding, enabler):
    scores = [-1, 0, 0, 1, 2, 3, 4]
    issues = [work(f"A-{n}", 1, privacy=score, rank=n) for n, score in enumerate(scores)]
    issues += [work(f"low-{n}", 1, 1) for n in range(padding)]
    if enabler:
        issues += [work("base", 2, 0), work("prize", 2, 50, requires=["base"])]
    found = roadmap(Backlog(issues, 2, {"privacy": 0}), 5 if enabler else 3, gap=0)
    assert bool(found.gain) == enabler
    last_three = [release.selected for release in found.releases[-3:]]
    assert last_three == [("A-5", "A-6"), ("A-3", "A-4"), ("A-1", "A-2")]


def linked_issue(rng, number, size, ranked):
    def others(chance):
        return [f"A-{rng.randrange(size)}"] if rng.random() < chance else []

    cost = rng.choice([1, 2, 3, 3, 5, 8])
    values = {"wealth": cost * rng.choice([1, 2, 3, 3, 3, 3, 5, 8])}
    for value in ("privacy", "security"):
        if rng.random() < 0.25:
            values[value] = rng.choice([-3, -1, 1, 3, 5])
    influences = []
    for value in values:
        for other in others(0.05 if value == "wealth" else 0.3):
            influences.append(Influence(value, other, rng.choice([0.5, -0.5, 1])))
    return Issue(
        f"A-{number}",
        cost,
        values,
        rank=rng.randrange(500) if ranked else None,
        started=rng.random() < 0.08,
        committed=rng.random() < 0.05,
        influences=influences,
        team_costs={rng.choice("AB"): cost},
        requires=others(0.15),
        conflicts=others(0.03),
    )


@pytest.mark.bulk
@pytest.mark.parametrize("seed", range(340, 350))
def test_while_work_is_finished_and_rescored_a_second_solve_changes_nothing(seed):
    """At seed 346, a finished issue's prerequisite changes which work the next run may give up."""
    rng = Random(seed)
    size = rng.choice([30, 55, 64, 70, 120])
    ranked = rng.random() < 0.6
    issues = [linked_issue(rng, number, size, ranked) for number in range(size)]
    budget = int(sum(issue.cost for issue in issues)) * 35 // 100
    floors = {"privacy": rng.choice([0, 0, "50%"]), "security": 0}
    capacities = {"A": budget // 2} if seed % 2 else {}
    backlog = Backlog(issues, budget, floors, {"privacy": 4}, capacities=capacities)
    for _ in range(3):
        planned = solve(backlog, compare=False).selected
        backlog = proposing(backlog, planned)
        assert solve(backlog, compare=False).selected == planned
        for key in rng.sample(planned, 2):
            backlog = changing(backlog, key, state="done")
        scored = backlog[f"A-{rng.randrange(size)}"]
        values = {**scored.values, "privacy": rng.choice([-3, 5])}
        backlog = changing(backlog, scored.key, values=values)
        urgent = backlog[f"A-{rng.randrange(size)}"]
        values = {**urgent.values, "wealth": urgent.cost * HIGHEST}
        backlog = changing(backlog, urgent.key, values=values)
