"""Whether adding and subtracting the sums in one post leaves a restricted issue's own figure."""

from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction

Sum = dict[str, Fraction]  # each issue's share


class Disclosure:
    """The sums told so far.

    They are kept in reduced row echelon form, where a figure follows from them just if it is a row
    by itself. `guessable` are the issues that have the default cost: a reader may guess that, so
    they do not hide another's figure.
    """

    def __init__(self, may_read: Callable[[str], bool], guessable: frozenset[str]) -> None:
        self._may_read = may_read
        self._guessable = guessable
        self._rows: list[Sum] = []
        self._stated: frozenset[str] = frozenset()

    def allows_sum(self, shares: Mapping[str, Decimal]) -> bool:
        """Whether the sum of these shares may be told. If so, it counts as told from now on."""
        row = {key: Fraction(share) for key, share in shares.items() if share}
        if not row:  # a sum of 0 says that each share is 0
            row = dict.fromkeys(shares, Fraction(1))
        return self._allows([*self._rows, row], self._stated)

    def allows_each(self, keys: Collection[str]) -> bool:
        """Whether these issues' own figures may be told. If so, they count as told from now on."""
        return self._allows(self._rows, self._stated.union(keys))

    def _allows(self, sums: Iterable[Sum], stated: frozenset[str]) -> bool:
        rows = _reduced(_unknown_part(row, stated) for row in sums)
        guessed = _reduced(_unknown_part(row, self._guessable) for row in rows)
        solved = [row for row in rows + guessed if len(row) == 1]
        if not all(self._may_read(*row) for row in solved):
            return False
        self._rows = rows
        self._stated = stated
        return True


def _unknown_part(row: Sum, stated: frozenset[str]) -> Sum:
    return {key: share for key, share in row.items() if key not in stated}


def _reduced(sums: Iterable[Sum]) -> list[Sum]:
    by_pivot: dict[str, Sum] = {}
    for row in sums:
        for pivot, other in by_pivot.items():
            row = _without(pivot, row, other)
        if row:
            pivot = next(iter(row))
            by_pivot = {key: _without(pivot, other, row) for key, other in by_pivot.items()}
            by_pivot[pivot] = row
    return list(by_pivot.values())


def _without(key: str, row: Sum, other: Sum) -> Sum:
    """`row` less the multiple of `other` that cancels `key`."""
    if key not in row:
        return row
    factor = row[key] / other[key]
    changed = {name: row.get(name, 0) - factor * share for name, share in other.items()}
    return {name: share for name, share in (row | changed).items() if share}
