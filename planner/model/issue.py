"""An issue, with its state and influences. Each is checked when it is built."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from functools import partial
from types import MappingProxyType
from typing import TypeGuard

from planner.model.numbers import Number, read_amount, to_number, to_whole
from planner.model.problems import (
    Problems,
    frozen,
    read_choice,
    read_key,
    read_value_name,
    set_fields,
)
from planner.model.words import quote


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
        set_fields(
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
    # No plan depends on these two. They tell whoever reads the text how to treat it.
    bug: bool
    restricted: bool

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
        bug: bool = False,
        restricted: bool = False,
    ) -> None:
        problems = Problems()
        checked = problems.read("key", read_key, key)
        place = f"issue {checked}, " if checked else ""
        scores = problems.read_by_value(f"{place}values", to_number, values)
        rated = problems.read_by_value(f"{place}ratings", _read_ratings, ratings)
        set_fields(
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
            bug=problems.read(f"{place}bug", _read_flag, bug),
            restricted=problems.read(f"{place}restricted", _read_flag, restricted),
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


_read_state = partial(read_choice, State)


def _is_list(raw: object) -> TypeGuard[Iterable[object]]:
    return isinstance(raw, Iterable) and not isinstance(raw, str | bytes | Mapping)


def _read_rank(raw: object) -> int | None:
    return None if raw is None else to_whole(raw)


def _read_strength(raw: object) -> Decimal:
    strength = to_number(raw)
    if not -1 <= strength <= 1:
        raise ValueError(f"{strength} is out of range; write a number from -1 (hurts) to 1 (helps)")
    return strength


def _read_ratings(raw: object) -> tuple[Decimal, ...]:
    ratings = tuple(map(to_number, raw)) if _is_list(raw) else ()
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
    if not _is_list(raw):
        raise ValueError(
            f'{quote(raw)} is not a list of issue keys; write it like ["APP-1", "APP-2"]'
        )
    return tuple(dict.fromkeys(map(read_key, raw)))


def _read_value_names(raw: object) -> tuple[str, ...]:
    if not _is_list(raw):
        raise ValueError(f'{quote(raw)} is not a list of values; write it like ["privacy"]')
    return tuple(dict.fromkeys(map(read_value_name, raw)))


def _read_influences(raw: object) -> tuple[Influence, ...]:
    influences = tuple(raw) if isinstance(raw, Iterable) else (raw,)
    if not all(isinstance(influence, Influence) for influence in influences):
        raise ValueError(
            "not all are Influence objects; build each with Influence(value, by, strength)"
        )
    return influences
