"""Finding what a team lead should be warned of, in a backlog and in its plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

from planner.graph.network import Network, Selection, collector_paused, network_of
from planner.graph.value_graph import cycles, reachable
from planner.model.backlog import Backlog, cached
from planner.model.issue import FINISHED, State
from planner.model.notices import NoticeKind, PlanNotice
from planner.model.numbers import from_units, hundredths
from planner.model.words import closest

_MOST_OF_A_KIND = 10


@collector_paused()
def backlog_warnings(backlog: Backlog) -> tuple[PlanNotice, ...]:
    """What looks like a mistake in the backlog, whatever the plan."""
    network = network_of(backlog)
    return (
        *_overruns(backlog, network),
        *_unscored_values(backlog),
        *_first_few(_misspelt_teams(backlog), NoticeKind.MORE_TEAMS),
        *cached(network, _link_warnings),
    )


def _link_warnings(network: Network) -> tuple[PlanNotice, ...]:
    return (
        *_first_few(_waiting(network), NoticeKind.MORE_WAITING),
        *_first_few(_requirement_cycles(network), NoticeKind.MORE_CYCLES),
        *_first_few(_self_links(network), NoticeKind.MORE_SELF_LINKS),
        *_first_few(_idle_influences(network), NoticeKind.MORE_IDLE_INFLUENCES),
        *_first_few(_weakened_influences(network), NoticeKind.MORE_WEAKENED_INFLUENCES),
    )


def unproven_floors(values: tuple[str, ...]) -> Iterator[PlanNotice]:
    """A notice about the values whose percentage floor rests on an unproven maximum, if any."""
    if values:
        yield PlanNotice(NoticeKind.UNPROVEN_FLOOR, values=values)


def left_out_started(network: Network, selection: Selection) -> Iterator[PlanNotice]:
    """A notice about the started, uncommitted issues that the selection leaves out, if any."""
    uncommitted = network.open_where(lambda issue: issue.started and not issue.committed)
    started = network.named(set(uncommitted) - selection)
    if started:
        yield PlanNotice(NoticeKind.STARTED_LEFT_OUT, started)


def _first_few(notices: Iterable[PlanNotice], rest: NoticeKind) -> list[PlanNotice]:
    first = list(islice(notices, _MOST_OF_A_KIND + 1))
    if len(first) > _MOST_OF_A_KIND:
        first[-1] = PlanNotice(rest)
    return first


def _keys(network: Network, issues: Iterable[int]) -> tuple[str, ...]:
    return tuple(network.keys[i] for i in dict.fromkeys(issues))


def _overruns(backlog: Backlog, network: Network) -> Iterator[PlanNotice]:
    spent = network.spent()
    if spent > hundredths(backlog.budget):
        yield PlanNotice(
            NoticeKind.BUDGET_OVERRUN,
            spent=from_units(spent, 2),
            limit=backlog.budget,
            unit=backlog.unit,
        )
    done = network.having(State.DONE)
    for team, costs in network.team_costs.items():
        spent = sum(costs.get(i, 0) for i in done)
        if spent > hundredths(backlog.capacities[team]):
            yield PlanNotice(
                NoticeKind.CAPACITY_OVERRUN,
                team=team,
                spent=from_units(spent, 2),
                limit=backlog.capacities[team],
                unit=backlog.unit,
            )


def _unscored_values(backlog: Backlog) -> Iterator[PlanNotice]:
    unscored = {value for value, floor in backlog.floors.items() if floor != 0}
    unscored.update(backlog.harm_limits)
    for issue in backlog.issues:
        if not unscored:
            break
        unscored.difference_update(issue.values)
    if unscored:
        yield PlanNotice(NoticeKind.UNSCORED_VALUE, values=tuple(sorted(unscored)))


def _misspelt_teams(backlog: Backlog) -> Iterator[PlanNotice]:
    """Teams whose names are alike. That is no error: Team A and Team B may well be two teams."""
    if not backlog.capacities:
        return
    named: set[str] = set()
    for issue in backlog.issues:
        named.update(issue.team_costs)
    unlisted = sorted(named - backlog.capacities.keys())
    idle = sorted(backlog.capacities.keys() - named)
    busy = sorted(named & backlog.capacities.keys())
    for team in idle:
        if meant := closest(team, unlisted):
            yield PlanNotice(NoticeKind.IDLE_TEAM, team=team, meant=meant)
    for team in unlisted:
        if meant := closest(team, busy):
            yield PlanNotice(NoticeKind.UNLISTED_TEAM, team=team, meant=meant)


def _waiting(network: Network) -> Iterator[PlanNotice]:
    for j in sorted(network.having(State.EXCLUDED)):
        if waiting := _keys(network, network.waiting_on(j)):
            yield PlanNotice(NoticeKind.WAITING, waiting, other=network.keys[j])


def _requirement_cycles(network: Network) -> Iterator[PlanNotice]:
    for cycle in cycles(network.requires):
        yield PlanNotice(NoticeKind.REQUIREMENT_CYCLE, _keys(network, cycle))


def _self_links(network: Network) -> Iterator[PlanNotice]:
    for issue in network.issues:
        if issue.state not in FINISHED and issue.key in (*issue.requires, *issue.conflicts):
            yield PlanNotice(NoticeKind.SELF_LINK, (issue.key,))
        values = {edge.value for edge in issue.influences if edge.by == issue.key}
        for value in sorted(values):
            yield PlanNotice(NoticeKind.SELF_INFLUENCE, (issue.key,), values=(value,))


def _idle_influences(network: Network) -> Iterator[PlanNotice]:
    for value, graph in sorted(network.graphs.items()):
        unscored = [i for i in graph.edges if value not in network.issues[i].values]
        if not unscored:
            continue
        neighbours = defaultdict(list, graph.neighbours())
        reached = reachable(network.scores.get(value, ()), neighbours, lambda _: True)
        for i in unscored:
            if i not in reached:
                yield PlanNotice(
                    NoticeKind.IDLE_INFLUENCE,
                    _keys(network, neighbours[i]),
                    other=network.keys[i],
                    values=(value,),
                )


def _weakened_influences(network: Network) -> Iterator[PlanNotice]:
    for value, weakened in network.weakened.items():
        for i, by, negative in weakened:
            steps = network.graphs[value].walk(i, [(by, not negative)])
            walk = [i, *(j for j, _ in steps)]
            if len(set(walk)) < len(walk):
                yield PlanNotice(
                    NoticeKind.WEAKENED_INFLUENCE,
                    _keys(network, walk),
                    other=network.keys[i],
                    by=network.keys[by],
                    values=(value,),
                )
