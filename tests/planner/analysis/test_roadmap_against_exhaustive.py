from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations
from random import Random

import pytest

from planner import Backlog, Issue, roadmap, solve
from tests.planner.backlogs import changing, proposing, random_backlog
from tests.planner.exhaustive import Exhaustive
from tests.planner.teams import holding_most, with_commitments, with_teams

pytestmark = pytest.mark.bulk


class Roadmaps(Exhaustive):
    """Every roadmap, tried one release at a time."""

    def __init__(self, backlog, floors, discount, parked=()):
        super().__init__(backlog)
        self.numbers = floors
        self.discount = Fraction(str(discount))
        self.parked = frozenset(parked)
        self.firsts = holding_most(backlog, self.plans(floors))
        self.following = cache(self._following)
        self.best_after = cache(self._best_after)

    def earned(self, value, release, shipped):
        return sum(self.effective(key, value, shipped | release) for key in release)

    def _following(self, shipped):
        left = sorted((self.having("open") | self.parked) - shipped)
        rules = self.backlog
        return [
            release
            for size in range(len(left) + 1)
            for release in map(frozenset, combinations(left, size))
            if self.cost(release) <= rules.budget
            and all(self.load(team, release) <= most for team, most in rules.capacities.items())
            and self.links_hold(shipped | release)
            and all(
                self.earned(value, release, shipped) >= min(floor, 0)
                for value, floor in self.numbers.items()
            )
            and all(
                self.effective(key, value, shipped | release) >= -limit
                for value, limit in rules.harm_limits.items()
                for key in release
            )
        ]

    def best(self, choices, shipped, releases):
        return max(
            self.earned("wealth", release, shipped)
            + self.discount * self.best_after(shipped | release, releases - 1)
            for release in choices
        )

    def _best_after(self, shipped, releases):
        return self.best(self.following(shipped), shipped, releases) if releases else 0

    def score_of(self, found):
        """Also checks each release and its figures."""
        shipped = frozenset()
        score = 0
        for k, figures in enumerate(found.releases):
            release = frozenset(figures.selected)
            assert release in (self.following(shipped) if k else self.firsts)
            assert (figures.cost, figures.wealth) == (
                self.cost(release),
                self.earned("wealth", release, shipped),
            )
            assert all(
                it.total == self.earned(value, release, shipped)
                for value, it in figures.values.items()
            )
            assert all(it.load == self.load(team, release) for team, it in figures.teams.items())
            assert all(found.release_of(key) == k for key in release)
            shipped = shipped | release
            score = score + self.discount**k * Fraction(figures.wealth)
        return score


def drawn(seed, **kind):
    """The budget is cut, so that the work takes several releases, and one issue is worth preparing
    for.
    """
    rng = Random(seed)
    while len((backlog := random_backlog(rng, proposals=seed % 4 == 0, **kind)).issues) < 5:
        pass
    prize, enabler = rng.sample(backlog.issues, 2)
    scale = kind.get("scale", 1)
    budget = rng.choice([3, 4, 5, 6]) * scale
    worth = {**prize.values, "wealth": 9 * max(scale, 3)}
    backlog = changing(
        backlog, prize.key, values=worth, requires=[enabler.key], cost=budget - scale, state="open"
    )
    backlog = changing(
        backlog, enabler.key, values={**enabler.values, "wealth": -1}, cost=2 * scale, state="open"
    )
    floors = {value: floor for value, floor in backlog.floors.items() if rng.random() < 0.7}
    backlog = replace(backlog, budget=budget, floors=floors)
    backlog = with_teams(rng, backlog) if seed % 2 else backlog
    backlog = with_commitments(rng, backlog) if seed % 3 == 0 else backlog
    parked = [
        issue.key for issue in backlog.issues if issue.state == "excluded" and rng.random() < 0.5
    ]
    return (
        backlog,
        rng.choice([1, 2, 3, 3, 3, 4, 4]),
        rng.choice([0, 0.5, 0.8, 0.8, 0.8, 0.93, 1]),
        parked,
    )


def check(backlog, releases, discount, parked, keep_proposal=False, gap=0, rounding=0, **options):
    found = roadmap(backlog, releases, discount, keep_proposal, parked=parked, gap=gap, **options)
    truth = Roadmaps(backlog, found.plan.floors, discount, parked)
    if not truth.firsts:
        assert (found.status, found.releases, found.score) == ("infeasible", (), None)
        return found
    proposal = frozenset(found.plan.selected)
    best = truth.best([proposal] if keep_proposal else truth.firsts, frozenset(), releases)
    assert len(found.releases) == releases
    assert truth.score_of(found) == found.score <= best <= found.bound
    assert found.gap <= gap * (1 + rounding / 1000) + 1e-12 or found.bound - found.score < rounding
    assert found.gain >= 0
    assert (found.status == "optimal") == (found.score == found.bound)
    if gap:
        return found
    stays = truth.best([proposal], frozenset(), releases) == best
    assert (
        (frozenset(found.releases[0].selected) == proposal)
        == stays
        == (not found.pins + found.exclusions)
    )
    assert found.pin_gain == best - truth.best([proposal], frozenset(), releases)
    if not stays and found.plan.floors == backlog.floors:
        states = dict.fromkeys(found.pins, "pinned") | dict.fromkeys(found.exclusions, "excluded")
        issues = [
            replace(issue, state=states.get(issue.key, issue.state)) for issue in backlog.issues
        ]
        assert (
            solve(proposing(replace(backlog, issues=issues), proposal), gap=0).selected
            == found.releases[0].selected
        )
    return found


def test_a_roadmap_is_the_best_one(tuning):
    found = [check(*drawn(seed), tuning=tuning) for seed in range(45)]
    assert sum(bool(it.gain) for it in found) >= 3
    assert sum(bool(it.pins) for it in found) >= 2


def test_so_is_one_that_keeps_the_proposal():
    assert sum(bool(check(*drawn(seed), keep_proposal=True).gain) for seed in range(200, 240)) >= 2


def test_the_bound_holds_whatever_the_gap():
    assert sum(check(*drawn(seed), gap=0.2).exists for seed in range(400, 430)) >= 15


def test_huge_scores_and_fine_discounts_keep_a_true_bound():
    for seed in range(300, 320):
        backlog, _, _, parked = drawn(seed, scale=100_000_000)
        check(backlog, 4, 0.97, parked, gap=1e-6, rounding=1)


def test_the_gain_counts_from_planning_one_release_after_another():
    compared = 0
    for seed in range(100, 130):
        backlog, _, _, parked = drawn(seed)
        releases = 3
        discount = 0.8
        found = roadmap(backlog, releases, discount, parked=parked, gap=0)
        if not found.exists:
            continue
        truth = Roadmaps(backlog, found.plan.floors, discount, parked)
        shipped = frozenset(found.plan.selected)
        courses = [(shipped, Fraction(found.plan.wealth))]
        for k in range(1, releases):
            courses = {
                (shipped | release, score + truth.discount**k * most)
                for shipped, score in courses
                for most in [truth.best_after(shipped, 1)]
                for release in truth.following(shipped)
                if truth.earned("wealth", release, shipped) == most
            }
        assert Fraction(found.score - found.gain) in {score for _, score in courses}
        compared += bool(found.gain)
    assert compared >= 3


@pytest.mark.parametrize("discount", [0.8, 1])
def test_no_issue_could_ship_sooner_or_change_places_with_a_worse_ranked_twin(discount):
    gains = 0
    for seed in range(2):
        rng = Random(seed)
        issues = [
            Issue(f"A-{n}", 1, {"wealth": rng.choice([2, 2, 3])}, rank=rank)
            for n, rank in enumerate(rng.sample(range(9), 9))
        ]
        issues += [Issue("base", 2), Issue("prize", 2, {"wealth": 40}, requires=["base"])]
        found = roadmap(Backlog(issues, 3), 4, discount)
        place = {i.key: 4 if (k := found.release_of(i.key)) is None else k for i in issues}
        twins = [
            (a, b)
            for a in issues[:9]
            for b in issues[:9]
            if a.values == b.values and a.rank < b.rank
        ]
        assert all(place[a.key] <= place[b.key] for a, b in twins)
        assert [release.cost for release in found.releases] == [3, 3, 3, 3]
        gains += bool(found.gain)
    assert gains == 2
