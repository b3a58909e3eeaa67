"""Reading input into frozen data, and gathering all its problems to be mended in one go."""

from collections.abc import Callable, Iterable, Mapping
from enum import StrEnum
from numbers import Integral
from typing import Any, NoReturn, TypeVar
from unicodedata import category

from planner.model.words import did_you_mean, quote, value_name

T = TypeVar("T")
E = TypeVar("E", bound=StrEnum)

_SHOWN = 50


class BacklogError(ValueError):
    """A backlog that cannot be planned as given. Each of `problems` gives place, cause and fix."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        if isinstance(problems, str):
            problems = [problems]
        self.problems: tuple[str, ...] = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = list(self.problems[:_SHOWN])
        if len(self.problems) > _SHOWN:
            lines.append(f"... and {len(self.problems) - _SHOWN} more")
        return "\n".join(lines)


class _FrozenDict(dict[str, T]):
    """A dict that refuses changes, but prints, compares and turns into JSON as any other."""

    def __new__(cls, *entries: Any) -> Any:
        # `dataclasses.asdict` calls the class to make its copy, and that copy is the caller's to
        # change.
        return dict(*entries)

    def __reduce__(self) -> tuple[Any, ...]:
        return frozen, (dict(self),)

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError(
            "issues and backlogs are frozen; make a changed copy with dataclasses.replace"
        )

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


def frozen(entries: Mapping[str, T]) -> dict[str, T]:
    """A copy of the entries that cannot be changed."""
    made: dict[str, T] = dict.__new__(_FrozenDict)
    dict.update(made, entries)
    return made


class Problems:
    """Runs readers that may fail, and keeps each failure with its place."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, place: str, cause_and_fix: str) -> None:
        """Keeps a problem."""
        self.found.append(f"{place}: {cause_and_fix}" if place else cause_and_fix)

    def read(self, place: str, reader: Callable[[Any], T], raw: object) -> T | None:
        """What the reader makes of `raw`; None if it fails, and then its problems are kept."""
        try:
            return reader(raw)
        except BacklogError as error:
            prefix = f"{place}, " if place else ""
            self.found += [prefix + problem for problem in error.problems]
        except ValueError as error:
            self.add(place, str(error))
        return None

    def read_by_value(self, place: str, reader: Callable[[Any], T], raw: object) -> dict[str, T]:
        """A frozen mapping from value names to whatever `reader` gives."""
        if not isinstance(raw, Mapping):
            self.add(
                place,
                f'{quote(raw)} does not map value names to numbers; write it like {{"privacy": 3}}',
            )
            return {}
        return self._read_entries(place, read_value_name, reader, raw)

    def read_by_team(self, place: str, reader: Callable[[Any], T], raw: object) -> dict[str, T]:
        """A frozen mapping from team names to whatever `reader` gives."""
        if not isinstance(raw, Mapping):
            self.add(
                place,
                f'{quote(raw)} does not map team names to numbers; write it like {{"Mobile": 20}}',
            )
            return {}
        return self._read_entries(place, _read_team_name, reader, raw)

    def _read_entries(
        self,
        place: str,
        read_name: Callable[[object], str],
        reader: Callable[[Any], T],
        raw: Mapping[object, object],
    ) -> dict[str, T]:
        entries: dict[str, T] = {}
        for typed, entry in raw.items():
            name = self.read(place, read_name, typed)
            if not name:
                continue
            if name in entries:
                self.add(place, f"{quote(name)} is given twice; keep one")
                continue
            content = self.read(f"{place}.{name}", reader, entry)
            if content is not None:
                entries[name] = content
        return frozen(entries)

    def raise_any(self) -> None:
        """Raises a BacklogError with all problems, if there are any."""
        if self.found:
            raise BacklogError(self.found)


def read_value_name(raw: object) -> str:
    """A value's name, in its one spelling."""
    name = value_name(raw) if isinstance(raw, str) else ""
    if not name or not name.isprintable():
        raise ValueError(f'{quote(raw)} is not a value\'s name; write one such as "privacy"')
    return name


def _read_team_name(raw: object) -> str:
    """A team's name, as it is spelt.

    It comes from a tracker, so only what could steer a terminal is refused.
    """
    name = raw.strip() if isinstance(raw, str) else ""
    has_controls = any(category(letter) in ("Cc", "Cs") for letter in name)
    if not name or has_controls:
        raise ValueError(f'{quote(raw)} is not a team\'s name; write one such as "Mobile"')
    return name


def read_key(raw: object) -> str:
    """An issue's key, given as text or as a whole number."""
    key = ""
    if isinstance(raw, str):
        key = raw.strip()
    elif isinstance(raw, Integral) and not isinstance(raw, bool):
        key = str(raw)
    if not key or not key.isprintable():
        raise ValueError(f'{quote(raw)} is not an issue key; write one such as "APP-1"')
    return key


def read_choice(choices: type[E], raw: object) -> E:
    """The member that a word names, in any case."""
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


def set_fields(frozen: object, **fields: object) -> None:
    """Set the fields of a frozen dataclass while it is being built."""
    for name, content in fields.items():
        object.__setattr__(frozen, name, content)
