"""Small random backlogs with teams and commitments, and the plans that hold most of the promised
work.
"""

from dataclasses import replace

from tests.planner.backlogs import random_backlog

TEAMS = ("Mobile", "Platform")


def with_teams(rng, backlog):
    """Some issues have two teams, some none, and some a team with no capacity."""

    def staffed(issue):
        teams = rng.choice([TEAMS[:1], TEAMS[:1], TEAMS[1:], TEAMS[1:], TEAMS, (), ("Sales",)])
        return replace(issue, team_costs={team: issue.cost / len(teams) for team in teams})

    capacities = {team: backlog.budget * rng.choice([0, 3, 4, 5, 6, 10]) / 10 for team in TEAMS}
    return replace(backlog, issues=map(staffed, backlog.issues), capacities=capacities)


def with_commitments(rng, backlog):
    issues = (
        replace(i, committed=rng.random() < 0.2, started=rng.random() < 0.15)
        for i in backlog.issues
    )
    return replace(backlog, issues=issues)


def team_backlog(rng, **kind):
    """With fewer floors than usual, or it would seldom be a capacity that binds."""
    while len((backlog := random_backlog(rng, **kind)).issues) < 5:
        pass
    floors = {value: floor for value, floor in backlog.floors.items() if rng.random() < 0.5}
    return with_teams(rng, replace(backlog, floors=floors))


def holding_most(backlog, plans):
    held = [
        i
        for i in backlog.issues
        if i.state == "open" and (i.committed or (i.started and i.proposed))
    ]

    def kept(plan):
        present = [issue for issue in held if issue.key in plan]
        return sum(i.started for i in present), sum(
            max(100 * i.cost, 1) for i in present if i.committed
        )

    most = max(map(kept, plans), default=None)
    return [plan for plan in plans if kept(plan) == most]
