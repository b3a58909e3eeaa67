from decimal import Decimal
from itertools import pairwise, permutations
from math import prod
from random import Random

import pytest
from hypothesis import given

from planner import Backlog, BacklogError, Influence, Issue, influences_on, solve
from planner.graph.influences import Follower
from planner.graph.network import bare_network
from tests.planner.backlogs import backlogs
from tests.planner.exhaustive import Exhaustive


def graph(*edges, **states):
    keys = sorted({key for source, target, _ in edges for key in (source, target)})
    return Backlog(
        [
            Issue(
                key,
                1,
                {"privacy": 1},
                state=states.get(key, "open"),
                influences=[
                    Influence("privacy", by, strength)
                    for source, by, strength in edges
                    if source == key
                ],
            )
            for key in keys
        ],
        budget=10,
    )


def strengths(backlog, key):
    return {found.by: float(found.strength) for found in influences_on(backlog, key)}


def test_the_strongest_walks_of_each_sign_offset_each_other():
    backlog = graph(("A", "B", 0.8), ("B", "C", -0.6), ("A", "C", 0.3))
    assert strengths(backlog, "A") == {"B": 0.8, "C": -0.3}
    hurting = influences_on(backlog, "A", "Privacy")[1]
    assert (hurting.path, hurting.steps) == (("A", "B", "C"), (Decimal("0.8"), Decimal("-0.6")))


@pytest.mark.parametrize(("a", "b", "c"), list(permutations("xyz")))
def test_a_negative_loop_gives_the_same_in_every_order(a, b, c):
    backlog = graph((a, b, -0.7), (b, c, -0.5), (c, a, -0.6))
    assert strengths(backlog, a) == {b: -0.2}
    assert a not in strengths(backlog, b)


def test_of_repeated_edges_the_strongest_of_each_sign_counts():
    assert strengths(
        graph(("A", "B", 0.2), ("A", "B", 0.9), ("A", "B", -0.5), ("A", "A", -1)), "A"
    ) == {"B": 0.4}


def test_walks_end_at_a_delivered_issue():
    assert strengths(graph(("A", "B", 0.5), ("B", "C", 1), B="delivered"), "A") == {"B": 0.5}


@given(backlogs())
def test_influences_match_the_definition_and_their_walks_are_real(backlog):
    truth = Exhaustive(backlog)
    found = [
        (issue.key, net) for issue in backlog.issues for net in influences_on(backlog, issue.key)
    ]
    for value in truth.values:
        assert {
            (key, net.by): net.strength for key, net in found if net.value == value
        } == truth.influence[value]
    for _, net in found:
        assert prod(net.steps) * net.strength > 0
        for (source, target), step in zip(pairwise(net.path), net.steps, strict=True):
            assert Influence(net.value, target, step) in backlog[source].influences


@pytest.mark.parametrize("waste_a_hub", [0, 2])
@pytest.mark.parametrize("seed", range(12))
def test_a_hub_changes_no_influence_and_no_walk(waste_a_hub, seed):
    rng = Random(seed)
    edges = [
        (f"A-{rng.randrange(30)}", f"A-{rng.randrange(30)}", rng.randint(-4, 10) / 10)
        for _ in range(75)
    ]
    followed = bare_network(graph(*edges)).graphs["privacy"]
    follower = Follower(followed, followed.edges, waste_a_hub)
    while not follower.finished:
        follower.advance()
    for i in followed.edges:
        plain = {walk[-1][0]: (size, walk) for size, walk in followed.influences(i)}
        triggers = follower.triggers[i]
        assert triggers == sorted(
            ((abs(size), j, size < 0) for j, (size, _) in plain.items()), reverse=True
        )
        assert all(followed.walk(i, [(j, hurts)]) == plain[j][1] for _, j, hurts in triggers)


def test_a_chain_with_too_many_influences_is_refused_with_the_limit():
    size = 5000
    issues = [
        Issue(
            f"A-{n}",
            1,
            {"privacy": 1},
            influences=[Influence("privacy", f"A-{(n + 1) % size}", 0.5)],
        )
        for n in range(size)
    ]
    with pytest.raises(BacklogError, match=r"influences on privacy: .* limit of 5,000,000"):
        solve(Backlog(issues, 10))
