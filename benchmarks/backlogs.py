"""Seeded synthetic backlogs in the backlog file format.

    python -m benchmarks.backlogs FAMILY ISSUES SEED > backlog.json

team     epics of 8 to 25 issues, few links, most inside the epic; 5 human values
wide     the same shape with 57 human values, 58 with wealth
tangled  a random graph per value, 1.5 edges an issue, strengths in hundredths; 2 human values
ranked   as team, but business value is priority times cost and has no influences, and every issue
         has a rank
"""

import json
import random
import sys
from typing import Any

Json = dict[str, Any]

POINTS = [1, 2, 3, 3, 5, 5, 8, 13]
PRIORITIES = [1, 2, 2, 3, 3, 3, 3, 3, 5, 8]
NAMED = ["privacy", "fairness", "accessibility", "security", "transparency"]

_HUMAN_VALUES = {"wide": [f"value-{number}" for number in range(57)], "tangled": NAMED[:2]}
# Each floor, as a share of all the good that the issues could do to its value.
_FLOOR_SHARES = {"team": 0.38, "wide": 0.2, "tangled": 0.22, "ranked": 0.25}


def make_backlog(family: str, size: int, seed: int) -> Json:
    """The backlog of this family, size and seed, which is the same on every machine."""
    rng = random.Random(f"{family}/{size}/{seed}")
    human = _HUMAN_VALUES.get(family, NAMED)
    issues = [_issue(rng, i, human, family) for i in range(size)]
    epics = _epics(rng, size)
    for i, issue in enumerate(issues):
        _add_hard_links(rng, i, issue, epics[i])
        if family == "tangled":
            _add_random_influences(rng, i, issue, ["wealth", *human], size)
        else:
            _add_epic_influences(rng, i, issue, epics[i], size)
    if family == "ranked":
        _prioritise(rng, issues)
    floors = {}
    for value in human:
        scores = [issue["values"].get(value, 0) for issue in issues]
        good = sum(score for score in scores if score > 0)
        floors[value] = round(_FLOOR_SHARES[family] * good)
    return {
        "format": 1,
        "budget": round(0.25 * sum(issue["cost"] for issue in issues)),
        "floors": floors,
        "issues": issues,
    }


def _key(i: int) -> str:
    return f"APP-{i + 1}"


def _issue(rng: random.Random, i: int, human: list[str], family: str) -> Json:
    cost = rng.choice(POINTS)
    wealth = cost * rng.uniform(0.4, 2.2) + rng.uniform(0, 3)
    values = {"wealth": max(1, round(wealth))}
    touched = rng.choice([1, 2, 3, 4] if family == "wide" else [0, 0, 1, 1, 2])
    for value in rng.sample(human, touched):
        values[value] = rng.choice([-5, -3, -2, -1, 1, 2, 3, 3, 5, 5])
    return {"key": _key(i), "cost": cost, "values": values}


def _prioritise(rng: random.Random, issues: list[Json]) -> None:
    ranks = rng.sample(range(len(issues)), len(issues))
    for issue, rank in zip(issues, ranks, strict=True):
        issue["values"]["wealth"] = rng.choice(PRIORITIES) * issue["cost"]
        edges = issue.get("influences", ())
        issue["influences"] = [edge for edge in edges if edge["value"] != "wealth"]
        issue["rank"] = rank


def _epics(rng: random.Random, size: int) -> list[range]:
    """For each issue, the positions of the issues in its epic."""
    epics: list[range] = []
    while len(epics) < size:
        end = min(size, len(epics) + rng.randint(8, 25))
        epic = range(len(epics), end)
        epics += [epic] * len(epic)
    return epics


def _add_hard_links(rng: random.Random, i: int, issue: Json, epic: range) -> None:
    if i > epic.start and rng.random() < 0.3:
        issue["requires"] = [_key(rng.randrange(epic.start, i))]
    if i > epic.start and rng.random() < 0.03:
        issue["conflicts"] = [_key(rng.randrange(epic.start, i))]


def _add_epic_influences(rng: random.Random, i: int, issue: Json, epic: range, size: int) -> None:
    for value in issue["values"]:
        sources = set()
        for _ in range(rng.choice([0, 0, 1, 1, 2])):
            is_inside = rng.random() < 0.85
            sources.add(rng.choice(epic) if is_inside else rng.randrange(size))
        for j in sorted(sources - {i}):
            _influence(rng, issue, value, j, rng.choice([0.25, 0.5, 0.75]))


def _add_random_influences(
    rng: random.Random, i: int, issue: Json, values: list[str], size: int
) -> None:
    for value in values:
        sources = {rng.randrange(size) for _ in range(rng.choice([0, 1, 2, 3]))}
        for j in sorted(sources - {i}):
            _influence(rng, issue, value, j, rng.randint(1, 100) / 100)


def _influence(rng: random.Random, issue: Json, value: str, j: int, strength: float) -> None:
    sign = -1 if rng.random() < 0.2 else 1
    edge = {"value": value, "by": _key(j), "strength": sign * strength}
    issue.setdefault("influences", []).append(edge)


if __name__ == "__main__":
    json.dump(make_backlog(sys.argv[1], int(sys.argv[2]), int(sys.argv[3])), sys.stdout)
