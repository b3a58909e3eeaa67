"""Backlogs for the tests: the worked example, and random ones with loops, negative scores and every
state.
"""

from dataclasses import replace

from hypothesis import strategies as st

from benchmarks.backlogs import make_backlog
from planner import Backlog, Influence, Issue, backlog_from_dict

HUMAN = ("privacy", "fairness")
ALL_STATES = ("open",) * 8 + ("pinned", "excluded", "done", "delivered")


def feed_example(**rules):
    issues = [
        Issue(
            "feed",
            5,
            {"wealth": 20, "privacy": -4},
            influences=[Influence("privacy", "consent", 0.75)],
        ),
        Issue("consent", 3, {"wealth": 1, "privacy": 5}),
        Issue("export", 3, {"wealth": 9}),
    ]
    return Backlog(issues, **{"budget": 8, "floors": {"privacy": 0}, **rules})


def enabler_example():
    """Room for one issue in a release, and the best one needs another that earns little."""
    worth = {"platform": 1, "store": 30, "themes": 6, "export": 4}
    return Backlog(
        [
            Issue(key, 5, {"wealth": n}, requires=["platform"] * (key == "store"))
            for key, n in worth.items()
        ],
        5,
    )


def generated(family, size):
    return backlog_from_dict(make_backlog(family, size, 1))


def written(plan):
    """All of a plan that reaches the tracker."""
    return (
        plan.selected,
        plan.violations,
        plan.floors,
        plan.price_of_values,
        plan.warnings,
        plan.unmet_commitments,
    )


def with_issues(backlog, issues):
    return replace(backlog, issues=issues)


def proposing(backlog, keys):
    """The backlog as the next sync would read it."""
    keys = set(keys)
    return with_issues(
        backlog, [replace(issue, proposed=issue.key in keys) for issue in backlog.issues]
    )


def changing(backlog, key, **fields):
    return with_issues(
        backlog,
        [replace(issue, **fields) if issue.key == key else issue for issue in backlog.issues],
    )


def backlogs(**kind):
    """Drawn from one seeded generator, since Hypothesis's own choices lean to backlogs in which
    nothing binds.
    """
    return st.randoms(use_true_random=True).map(lambda rng: random_backlog(rng, **kind))


def random_backlog(rng, *, states=ALL_STATES, proposals=False, scale=1):
    keys = [f"A-{number}" for number in range(1, rng.choice([0, 1, 3, 5, 6, 7, 7, 8, 8, 8]) + 1)]

    def number(*choices):
        return rng.choice(choices) * scale + (rng.randrange(100) / 100 if scale > 1 else 0)

    def some(items, chance):
        return [item for item in items if rng.random() < chance]

    def issue(key):
        scores = {value: number(-4, -2, -0.5, 0, 1, 2, 3, 5) for value in some(HUMAN, 0.6)}
        edges = [
            Influence(value, by, rng.choice([-1, -0.6, -0.25, 0.25, 0.33, 0.5, 0.75, 1]))
            for value in ("wealth", *HUMAN)
            for by in rng.choices(keys, k=rng.choice([0, 0, 0, 1, 1, 2]))
        ]
        return Issue(
            key,
            cost=number(0, 0.1, 1, 2, 2, 3, 5),
            values={"wealth": number(-1, 0, 0, 1, 2.5, 3, 5, 5, 8, 9), **scores},
            state=rng.choice(states),
            proposed=proposals and rng.random() < 0.4,
            started=proposals and rng.random() < 0.25,
            requires=some(keys, 0.06),
            conflicts=some(keys, 0.03),
            influences=edges,
        )

    floors = {
        value: rng.choice([0, 0, number(-2, 1, 3, 6), "60%", "100%"]) for value in some(HUMAN, 0.7)
    }
    limits = {value: number(0, 2, 3, 5) for value in some(HUMAN, 0.3)}
    return Backlog([issue(key) for key in keys], number(0, 3, 5, 7, 9, 9), floors, limits)
