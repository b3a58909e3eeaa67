"""A release's record, as far as the readers of the summary may know it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from connector.tickets.records import Record, Standing
from connector.views.facts.audience import Readers
from connector.views.facts.model import Keys, Own, Total
from connector.views.facts.totals import behind_debt, behind_floor
from planner import Backlog, RelativeFloor

_ZERO = Decimal(0)


class _Figures(NamedTuple):
    """A value's figures that are sums over issues."""

    total: Total | None
    waived: Total | None
    own_floor: Total | None
    floor: Total | None


class BehindFloor(NamedTuple):
    """The groups of issues whose sum a floor may give away: as it is set, and with its debt."""

    own: tuple[Keys, ...] = ()
    in_force: tuple[Keys, ...] = ()


def behind_floors_of(record: Record, backlog: Backlog) -> dict[str, BehindFloor]:
    """What stands behind each floor that is worked out from the backlog's scores."""
    found = {}
    for value, standing in record.values.items():
        own: tuple[Keys, ...] = ()
        share = backlog.floors.get(value)
        if isinstance(share, RelativeFloor) and standing.own_floor is not None:
            own = tuple(behind_floor(backlog, value, standing.own_floor, share))
        found[value] = BehindFloor(own, tuple(behind_debt(backlog, value, standing.floor)))
    return found


def for_readers(
    record: Record,
    readers: Readers,
    secret_debts: Collection[str],
    behind_floors: Mapping[str, BehindFloor],
) -> Record:
    """The record without what tells of a restricted issue. Doing this again changes nothing.

    `secret_debts` are the values whose debt from earlier releases does.
    """
    readable = set(_readable((*record.issues, *record.quoted), readers))
    harms = tuple(harm for harm in record.harms if harm.issue in readable)
    values = {}
    for value, standing in record.values.items():
        waived = [it.issue for it in record.harms if it.value == value and it.waiver]
        told = _standing(standing, waived, behind_floors.get(value, BehindFloor()), readers)
        if value in secret_debts and standing.owed != 0:
            told = replace(told, floor=told.own_floor, owed=None, debt=None)
        values[value] = told
    restricted = {*record.withheld, *(key for key in record.issues if key not in readable)}
    for standing in record.values.values():
        restricted.update(standing.shares.keys() - readable)
    fix = record.fix
    is_partial = any(standing.is_partial for standing in values.values())
    is_whole = len(harms) == len(record.harms) and not is_partial
    if not (fix and is_whole and readers.filter(Own(True, (*fix.add, *fix.drop)))):
        fix = None
    return replace(
        record,
        values=values,
        harms=harms,
        unreviewed=tuple(key for key in record.unreviewed if key in readable),
        fix=fix,
        titles={key: title for key, title in record.titles.items() if key in readable},
        withheld=tuple(sorted(restricted)),
        withheld_harms=record.withheld_harms + len(record.harms) - len(harms),
    )


def _readable(keys: Iterable[str], readers: Readers) -> list[str]:
    owned = tuple(Own(key, (key,)) for key in keys)
    return [own.value for own in readers.filter(owned)]


def _standing(
    standing: Standing, waived: Collection[str], behind: BehindFloor, readers: Readers
) -> Standing:
    """The value's figures. A total that is withheld is kept without the restricted shares."""
    scored = tuple(standing.shares)
    forgiven = tuple(key for key in waived if standing.shares.get(key, 0) < 0)
    sums = () if standing.is_pooled else (scored,)
    # The marker holds the share of every issue that is not restricted.
    figures = _Figures(
        total=Total(standing.total, sums, scored),
        waived=Total(standing.waived, (forgiven,), forgiven),
        own_floor=Total(standing.own_floor or _ZERO, behind.own),
        floor=Total(standing.floor or _ZERO, behind.in_force),
    )
    told = readers.filter(figures)
    shares = {key: standing.shares[key] for key in _readable(scored, readers)}
    standing = replace(standing, shares=shares)
    if not told.own_floor:
        standing = replace(standing, floor=_ZERO, own_floor=_ZERO, debt=None)
    elif not told.floor:
        standing = replace(standing, floor=standing.own_floor)
    if len(shares) == len(scored):
        return standing
    if told.total and told.waived and not standing.is_partial:
        return replace(standing, is_pooled=True)
    return replace(
        standing,
        total=sum(shares.values(), _ZERO),
        waived=-sum((shares[key] for key in forgiven if key in shares), _ZERO),
        is_short=False,
        debt=None,
        is_partial=True,
        is_pooled=False,
    )
