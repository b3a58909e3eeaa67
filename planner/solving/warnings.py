"""Warnings for a team lead.

They may be posted anywhere, so they name issues by key, with no title or score.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

from planner.graph.network import Network, Selection, collector_paused, network_of
from planner.graph.value_graph import cycles, reachable
from planner.model.backlog import FINISHED, Backlog, State
from planner.model.numbers import from_units, hundredths
from planner.model.words import did_you_mean, listed, quote, spoken

_MOST_OF_A_KIND = 10


@collector_paused()
def backlog_warnings(backlog: Backlog) -> tuple[str, ...]:
    """What looks like a mistake in the backlog, whatever the plan."""
    network = network_of(backlog)
    return (
        *_overrun(backlog, network),
        *_unscored_floors(backlog, network),
        *_capped(_misspelt_teams(backlog), "More teams may be misspelt."),
        *_capped(_waiting(network), "More issues wait on excluded ones."),
        *_capped(_requirement_cycles(network), "More issues require each other."),
        *_capped(_self_links(network), "More issues are linked to themselves."),
        *_capped(_idle_influences(network), "More influences affect no scored issue."),
        *_capped(_weakened_influences(network), "More influences are weakened by loops."),
    )


def unproven_floors(values: tuple[str, ...]) -> Iterator[str]:
    if values:
        yield (
            f"For {listed(values)}, the percentage floor is a share of the most that was found. "
            "More may be within reach, which would raise the floor."
        )


def left_out_started(network: Network, selection: Selection) -> Iterator[str]:
    """Worded so that it still holds, and reads the same, once the issue has lost its place in the
    proposal.
    """
    waiting = network.having(State.OPEN) - selection
    if keys := [
        network.keys[i]
        for i in sorted(waiting)
        if network.issues[i].started and not network.issues[i].committed
    ]:
        yield (
            f"Work has started on {listed(keys)}, which the plan leaves out. "
            "Started work stays in only if it was proposed and a plan can still hold it."
        )


def _capped(sentences: Iterable[str], more: str) -> list[str]:
    first = list(islice(sentences, _MOST_OF_A_KIND + 1))
    return first if len(first) <= _MOST_OF_A_KIND else [*first[:-1], more]


def _overrun(backlog: Backlog, network: Network) -> Iterator[str]:
    spent = network.spent()
    if spent > hundredths(backlog.budget):
        yield (
            f"Finished work took {backlog.unit.amount(from_units(spent, 2))}, "
            f"more than the budget of {backlog.budget}, so no {backlog.unit} are left."
        )
    done = network.having(State.DONE)
    for team, costs in network.team_costs.items():
        if (spent := sum(costs.get(i, 0) for i in done)) > hundredths(backlog.capacities[team]):
            yield (
                f"Finished work took {backlog.unit.amount(from_units(spent, 2))} from {team}, more"
                f" than its capacity of {backlog.capacities[team]}, so it has no {backlog.unit}"
                " left."
            )


def _unscored_floors(backlog: Backlog, network: Network) -> Iterator[str]:
    ruled = {value for value, floor in backlog.floors.items() if floor != 0}.union(
        backlog.harm_limits
    )
    if names := sorted(
        ruled.difference(value for issue in network.issues for value in issue.values)
    ):
        yield f"No issue has a score for {listed(names)}, although a floor or harm limit is set."


def _misspelt_teams(backlog: Backlog) -> Iterator[str]:
    """Names that are alike may well be two teams, as Team A and Team B are, so this refuses
    nothing.
    """
    named = {team for issue in backlog.issues for team in issue.team_costs}
    unlisted = sorted(named - backlog.capacities.keys())
    idle = sorted(backlog.capacities.keys() - named)
    for team in idle:
        if hint := did_you_mean(team, unlisted):
            yield f"No issue belongs to {quote(team)}, which has a capacity.{hint}"
    for team in unlisted:
        if hint := did_you_mean(team, sorted(named.intersection(backlog.capacities))):
            yield (
                f"The team {quote(team)} has no capacity, so its issues take from the budget"
                f" alone.{hint}"
            )


def _waiting(network: Network) -> Iterator[str]:
    for j in sorted(network.having(State.EXCLUDED)):
        if keys := [network.keys[i] for i in network.waiting_on(j)]:
            verb = "waits" if len(keys) == 1 else "wait"
            yield (
                f"{listed(keys)} {verb} on {network.keys[j]}, which is excluded or outside the"
                " backlog."
            )


def _requirement_cycles(network: Network) -> Iterator[str]:
    for cycle in cycles(network.requires):
        yield (
            f"{listed(network.keys[i] for i in cycle)} require each other, so they ship together or"
            " not at all."
        )


def _self_links(network: Network) -> Iterator[str]:
    for issue in network.issues:
        if issue.state not in FINISHED and issue.key in (*issue.requires, *issue.conflicts):
            yield f"{issue.key} is linked to itself; that link is ignored."
        for value in sorted({edge.value for edge in issue.influences if edge.by == issue.key}):
            yield f"{issue.key} is said to influence its own {spoken(value)}; that is ignored."


def _idle_influences(network: Network) -> Iterator[str]:
    for value, graph in sorted(network.graphs.items()):
        if not (unscored := [i for i in graph.edges if value not in network.issues[i].values]):
            continue
        neighbours = defaultdict(list, graph.neighbours())
        reached = reachable(network.scores.get(value, ()), neighbours, lambda _: True)
        for i in unscored:
            if i not in reached:
                others = listed(dict.fromkeys(network.keys[j] for j in neighbours[i]))
                yield (
                    f"{network.keys[i]} has no score for {spoken(value)}, "
                    f"so the influence of {others} on it changes nothing."
                )


def _weakened_influences(network: Network) -> Iterator[str]:
    for value, weakened in network.weakened.items():
        for i, by, negative in weakened:
            walk = [i, *(j for j, _ in network.graphs[value].walk(i, [(by, not negative)]))]
            if len(set(walk)) < len(walk):
                yield (
                    f"The influence of {network.keys[by]} on the {spoken(value)} of"
                    f" {network.keys[i]} counts for less than was written, because the links among"
                    f" {listed(network.keys[j] for j in dict.fromkeys(walk))} form a loop that"
                    " works against it."
                )
