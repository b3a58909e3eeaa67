"""The planning problem: issues, a budget, and what the human values must reach.

Each is checked when it is built.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import StrEnum
from functools import cached_property, partial
from types import MappingProxyType
from typing import TypeVar, cast

from planner.model.numbers import MAX_ISSUES, MAX_TOTAL, Number, to_number, to_whole
from planner.model.problems import Problems, frozen, read_key, read_value_name
from planner.model.words import WEALTH, Unit, did_you_mean, quote

T = TypeVar("T")
E = TypeVar("E", bound=StrEnum)

# Looking for a close key reads every key, so only the first few unknown ones get a suggestion.
_SUGGESTIONS = 5


class State(StrEnum):
    """Where an issue stands. Done work uses this release's budget, and delivered work does not."""

    OPEN = "open"
    PINNED = "pinned"
    EXCLUDED = "excluded"
    DONE = "done"
    DELIVERED = "delivered"


FINISHED = frozenset({State.DONE, State.DELIVERED})


@dataclass(frozen=True, init=False, slots=True)
class Influence:
    """Issue `by` helps (strength above 0) or hurts (below 0) this issue's score for `value`."""

    value: str
    by: str
    strength: Decimal

    def __init__(self, value: str, by: str, strength: Number) -> None:
        problems = Problems()
        _set_fields(
            self,
            value=problems.read("value", read_value_name, value),
            by=problems.read("by", read_key, by),
            strength=problems.read("strength", _read_strength, strength),
        )
        problems.raise_any()


@dataclass(frozen=True, init=False, slots=True)
class Issue:
    """A piece of work.

    A value that `values` lacks is unscored, which is not the same as a score of 0. Where several
    people have rated a value, `ratings` has what each gave. Its score is then their mean, unless
    `values` gives one. Totals use the score, and the harm limit uses the worst rating. Its
    harm to a value in `waived` is accepted, and counts against no floor or limit.
    """

    key: str
    cost: Decimal
    values: Mapping[str, Decimal]
    title: str
    description: str
    url: str
    state: State
    proposed: bool
    started: bool
    requires: tuple[str, ...]
    conflicts: tuple[str, ...]
    influences: tuple[Influence, ...]
    rank: int | None
    committed: bool
    team_costs: Mapping[str, Decimal]
    ratings: Mapping[str, tuple[Decimal, ...]]
    waived: tuple[str, ...]

    def __init__(
        self,
        key: str,
        cost: Number,
        values: Mapping[str, Number] = MappingProxyType({}),
        title: str = "",
        description: str = "",
        url: str = "",
        state: State | str = State.OPEN,
        proposed: bool = False,
        started: bool = False,
        requires: Iterable[str] = (),
        conflicts: Iterable[str] = (),
        influences: Iterable[Influence] = (),
        rank: Number | None = None,
        committed: bool = False,
        team_costs: Mapping[str, Number] = MappingProxyType({}),
        ratings: Mapping[str, Iterable[Number]] = MappingProxyType({}),
        waived: Iterable[str] = (),
    ) -> None:
        problems = Problems()
        checked = problems.read("key", read_key, key)
        place = f"issue {checked}, " if checked else ""
        scores = problems.read_by_value(f"{place}values", to_number, values)
        rated = problems.read_by_value(f"{place}ratings", _read_ratings, ratings)
        _set_fields(
            self,
            key=checked,
            cost=problems.read(f"{place}cost", read_amount, cost),
            values=_with_means(scores, rated),
            title=problems.read(f"{place}title", _read_text, title),
            description=problems.read(f"{place}description", _read_text, description),
            url=problems.read(f"{place}url", _read_text, url),
            state=problems.read(f"{place}state", _read_state, state),
            proposed=problems.read(f"{place}proposed", _read_flag, proposed),
            started=problems.read(f"{place}started", _read_flag, started),
            requires=problems.read(f"{place}requires", _read_keys, requires),
            conflicts=problems.read(f"{place}conflicts", _read_keys, conflicts),
            influences=problems.read(f"{place}influences", _read_influences, influences),
            rank=problems.read(f"{place}rank", _read_rank, rank),
            committed=problems.read(f"{place}committed", _read_flag, committed),
            team_costs=problems.read_by_team(f"{place}team_costs", read_amount, team_costs),
            ratings=rated,
            waived=problems.read(f"{place}waived", _read_value_names, waived),
        )
        problems.raise_any()

    @property
    def is_held(self) -> bool:
        """Whether the issue stays in the plan for as long as a plan can hold it."""
        is_under_way = self.started and self.proposed
        return self.state is State.OPEN and (self.committed or is_under_way)

    def worst(self, value: str) -> Decimal:
        """The lowest of the issue's score and ratings for this value; 0 if it is unscored."""
        score = self.values.get(value, Decimal(0))
        return min([score, *self.ratings.get(value, ())])

    def __hash__(self) -> int:
        return hash(self.key)


@dataclass(frozen=True, init=False)
class RelativeFloor:
    """A floor as a share of the most that the value can reach."""

    percent: Decimal

    def __init__(self, percent: Number) -> None:
        number = to_number(percent)
        if not 0 <= number <= 100:
            raise ValueError(f"{number}% is out of range; write a share from 0% to 100%")
        _set_fields(self, percent=number)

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
        _set_fields(
            self,
            issues=tuple(issues),
            budget=problems.read("budget", read_amount, budget),
            floors=problems.read_by_value("floors", parse_floor, floors),
            harm_limits=problems.read_by_value("harm_limits", read_amount, harm_limits),
            unit=problems.read("unit", _read_unit, unit),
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


def cached(backlog: Backlog, build: Callable[[Backlog], T]) -> T:
    """`build(backlog)`, worked out once and kept for as long as the backlog lives."""
    cache = vars(backlog).setdefault("_derived", {})
    if build not in cache:
        cache[build] = build(backlog)
    return cast(T, cache[build])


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


def _set_fields(frozen: object, **fields: object) -> None:
    """Set the fields of a frozen dataclass while it is being built."""
    for name, content in fields.items():
        object.__setattr__(frozen, name, content)


def read_amount(raw: object) -> Decimal:
    """An amount of work or of harm, which cannot be negative."""
    amount = to_number(raw)
    if amount < 0:
        raise ValueError(f"{amount} is negative; write 0 or more")
    return amount


def _read_rank(raw: object) -> int | None:
    return None if raw is None else to_whole(raw)


def _read_strength(raw: object) -> Decimal:
    strength = to_number(raw)
    if not -1 <= strength <= 1:
        raise ValueError(f"{strength} is out of range; write a number from -1 (hurts) to 1 (helps)")
    return strength


def _read_ratings(raw: object) -> tuple[Decimal, ...]:
    ratings: tuple[Decimal, ...] = ()
    if isinstance(raw, Iterable) and not isinstance(raw, str | bytes | Mapping):
        ratings = tuple(map(to_number, raw))
    if not ratings:
        raise ValueError(f"{quote(raw)} is not a list of ratings; write it like [-5, 2]")
    return ratings


def _with_means(
    scores: Mapping[str, Decimal], ratings: Mapping[str, tuple[Decimal, ...]]
) -> Mapping[str, Decimal]:
    """The scores, with the mean for each rated value that has none."""
    if ratings.keys() <= scores.keys():
        return scores
    means = {}
    for value, given in ratings.items():
        means[value] = to_number(sum(given) / Decimal(len(given)))
    return frozen({**means, **scores})


def _read_text(raw: object) -> str:
    if not isinstance(raw, str):
        raise ValueError(f"{quote(raw)} is not text; put it in quotes")
    return raw


def _read_choice(choices: type[E], raw: object) -> E:
    word = raw.strip().lower() if isinstance(raw, str) else ""
    try:
        return choices(word)
    except ValueError:
        kind = choices.__name__.lower()
        names = [choice.value for choice in choices]
        raise ValueError(
            f"{quote(raw)} "
            f"is not a {kind}.{did_you_mean(word, names)} Write one of {', '.join(names)}"
        ) from None


_read_state = partial(_read_choice, State)
_read_unit = partial(_read_choice, Unit)


def _read_flag(raw: object) -> bool:
    """True or false, given as a bool, as NumPy's bool or as text."""
    if isinstance(raw, bool):
        return raw
    if isinstance(raw, str) and raw.strip().lower() in ("true", "false"):
        return raw.strip().lower() == "true"
    is_numpy_bool = str(getattr(raw, "dtype", "")) == "bool" and getattr(raw, "ndim", 1) == 0
    if not is_numpy_bool:
        raise ValueError(f"{quote(raw)} is neither true nor false; write one of these")
    return bool(raw)


def _read_keys(raw: object) -> tuple[str, ...]:
    if isinstance(raw, str | bytes | Mapping) or not isinstance(raw, Iterable):
        raise ValueError(
            f'{quote(raw)} is not a list of issue keys; write it like ["APP-1", "APP-2"]'
        )
    return tuple(dict.fromkeys(map(read_key, raw)))


def _read_value_names(raw: object) -> tuple[str, ...]:
    if isinstance(raw, str | bytes | Mapping) or not isinstance(raw, Iterable):
        raise ValueError(f'{quote(raw)} is not a list of values; write it like ["privacy"]')
    return tuple(dict.fromkeys(map(read_value_name, raw)))


def _read_influences(raw: object) -> tuple[Influence, ...]:
    influences = tuple(raw) if isinstance(raw, Iterable) else (raw,)
    if not all(isinstance(influence, Influence) for influence in influences):
        raise ValueError(
            "not all are Influence objects; build each with Influence(value, by, strength)"
        )
    return influences
