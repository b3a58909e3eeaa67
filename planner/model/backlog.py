"""The planning problem: issues, a budget, and what the human values must reach.

It is checked when it is built.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property, partial
from types import MappingProxyType
from typing import TypeVar, cast

from planner.model.issue import Issue
from planner.model.numbers import MAX_ISSUES, MAX_TOTAL, Number, read_amount, to_number
from planner.model.problems import (
    Problems,
    read_choice,
    set_fields,
)
from planner.model.words import WEALTH, Unit, did_you_mean, quote

T = TypeVar("T")
Owner = TypeVar("Owner")

# Looking for a close key reads every key, so only the first few unknown ones get a suggestion.
_SUGGESTIONS = 5


@dataclass(frozen=True, init=False)
class RelativeFloor:
    """A floor as a share of the most that the value can reach."""

    percent: Decimal

    def __init__(self, percent: Number) -> None:
        number = to_number(percent)
        if not 0 <= number <= 100:
            raise ValueError(f"{number}% is out of range; write a share from 0% to 100%")
        set_fields(self, percent=number)

    def __str__(self) -> str:
        return f"{self.percent}%"


def parse_floor(floor: object) -> Decimal | RelativeFloor:
    """Read `5`, `"5"` or `"60%"`. The `ValueError` gives cause and fix."""
    if isinstance(floor, RelativeFloor):
        return floor
    if isinstance(floor, str) and floor.strip().endswith("%"):
        return RelativeFloor(floor.strip()[:-1])
    return to_number(floor)


@dataclass(frozen=True, init=False)
class Backlog:
    """Everything that a plan depends on. Raises `BacklogError` with all that is wrong.

    `debts` is what earlier releases fell short of each floor. It is added to that floor, as far as
    a plan can reach.
    """

    issues: tuple[Issue, ...]
    budget: Decimal
    floors: Mapping[str, Decimal | RelativeFloor]
    harm_limits: Mapping[str, Decimal]
    unit: Unit
    capacities: Mapping[str, Decimal]
    debts: Mapping[str, Decimal]

    def __init__(
        self,
        issues: Iterable[Issue],
        budget: Number,
        floors: Mapping[str, Number | RelativeFloor] = MappingProxyType({}),
        harm_limits: Mapping[str, Number] = MappingProxyType({}),
        unit: Unit | str = Unit.POINTS,
        capacities: Mapping[str, Number] = MappingProxyType({}),
        debts: Mapping[str, Number] = MappingProxyType({}),
    ) -> None:
        problems = Problems()
        set_fields(
            self,
            issues=tuple(issues),
            budget=problems.read("budget", read_amount, budget),
            floors=problems.read_by_value("floors", parse_floor, floors),
            harm_limits=problems.read_by_value("harm_limits", read_amount, harm_limits),
            unit=problems.read("unit", partial(read_choice, Unit), unit),
            capacities=problems.read_by_team("capacities", read_amount, capacities),
            debts=problems.read_by_value("debts", read_amount, debts),
        )
        for place, table in (("floors", self.floors), ("harm_limits", self.harm_limits)):
            if WEALTH in table:
                problems.add(
                    f"{place}.{WEALTH}",
                    "business value is what the plan maximises; remove this entry",
                )
        if strays := [issue for issue in self.issues if not isinstance(issue, Issue)]:
            problems.add(
                "issues",
                f"{quote(strays[0])} is not an Issue; use backlog_from_dict to read plain data",
            )
        else:
            check_size(len(self.issues), problems)
            _check_keys(self.issues, problems)
            _check_totals(self.issues, problems)
            _check_teams(self.issues, self.capacities, problems)
        problems.raise_any()

    def __getitem__(self, key: str) -> Issue:
        return self._by_key[key]

    def __contains__(self, key: object) -> bool:
        return key in self._by_key

    @cached_property
    def human_values(self) -> tuple[str, ...]:
        """The sorted names of the values, wealth aside, with a score, a floor or a harm limit."""
        names = {*self.floors, *self.harm_limits}
        for issue in self.issues:
            names.update(issue.values)
        return tuple(sorted(names - {WEALTH}))

    @cached_property
    def _by_key(self) -> dict[str, Issue]:
        return {issue.key: issue for issue in self.issues}


def cached(owner: Owner, build: Callable[[Owner], T]) -> T:
    """`build(owner)`, worked out once and kept for as long as that backlog or network lives."""
    cache = vars(owner).setdefault("_derived", {})
    if build not in cache:
        cache[build] = build(owner)
    return cast(T, cache[build])


def pass_on(source: Backlog, target: Backlog, build: Callable[[Backlog], object]) -> None:
    """Give `target` what is cached for `source`, where `build` would make the same of both."""
    vars(target).setdefault("_derived", {})[build] = cached(source, build)


def has_relative_floor(backlog: Backlog) -> bool:
    """Whether some floor is a share, whose number has to be solved for."""
    return any(isinstance(floor, RelativeFloor) for floor in backlog.floors.values())


def with_issues(backlog: Backlog, changed: Mapping[str, Issue]) -> Backlog:
    """The backlog with these issues in place of those that have their keys."""
    issues = [changed.get(issue.key, issue) for issue in backlog.issues]
    return replace(backlog, issues=tuple(issues))


def check_size(count: int, problems: Problems) -> None:
    """Adds a problem if a backlog may not have so many issues."""
    if count > MAX_ISSUES:
        problems.add(
            "issues",
            f"{count:,} issues are over the limit of {MAX_ISSUES:,}; narrow or split the backlog",
        )


def _check_keys(issues: Collection[Issue], problems: Problems) -> None:
    keys = Counter(issue.key for issue in issues)
    for key, count in keys.items():
        if count > 1:
            problems.add(f"issue {key}", f"the key is used {count} times; give each issue its own")
    for issue in issues:
        named = {
            "requires": issue.requires,
            "conflicts": issue.conflicts,
            "influences": [influence.by for influence in issue.influences],
        }
        for field, others in named.items():
            for other in others:
                if other not in keys:
                    _add_unknown_key(f"issue {issue.key}, {field}", other, keys, problems)


def _add_unknown_key(place: str, key: str, known: Collection[str], problems: Problems) -> None:
    hint = did_you_mean(key, known) if len(problems.found) < _SUGGESTIONS else ""
    problems.add(
        place, f"{quote(key)} is not in the backlog.{hint} Add that issue or remove the link"
    )


def _check_teams(issues: Iterable[Issue], listed: Collection[str], problems: Problems) -> None:
    """Refuses a listed team's name in another letter case, which would slip past its capacity."""
    an_issue_of: dict[str, str] = {}
    for issue in issues:
        an_issue_of |= dict.fromkeys(issue.team_costs, issue.key)
    by_folded = {team.casefold(): team for team in listed}
    for team, key in an_issue_of.items():
        meant = by_folded.get(team.casefold())
        if meant and team not in listed:
            problems.add(
                f"issue {key}, team_costs",
                f"{quote(team)} is not in capacities. Did you mean {quote(meant)}? "
                "Correct the name, list that team, or remove the entry",
            )


def _check_totals(issues: Iterable[Issue], problems: Problems) -> None:
    totals: dict[str, float] = {}
    for issue in issues:
        for name, score in issue.values.items():
            totals[name] = totals.get(name, 0) + abs(float(score))
    for name, total in totals.items():
        if total > MAX_TOTAL:
            problems.add(
                f"values.{name}",
                f"the scores add up to {total:.3g}, beyond the limit of {MAX_TOTAL:,}; "
                "use a larger unit, such as thousands",
            )
