"""The command that says how much the team will finish, and by when."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

import planner
from connector.base.errors import InputError
from connector.base.text import counted, figure
from connector.cli import console
from connector.cli.options import Budget, Config, CostUnit, DefaultCost, File, Json, RuleFlags
from connector.cli.session import Session, open_session
from connector.run.planning import propose
from connector.settings.overrides import read_flag_number
from planner import BacklogError, State, Unit

Weeks = Annotated[
    str,
    typer.Option("--weeks", metavar="N", help="How many weeks to look ahead."),
]

_CHANCES = (85, 50)
_MOST_WEEKS = 520
_WEEKS_SHOWN = 12


@dataclass(frozen=True)
class _Outlook:
    """What the command tells. Amounts and dates are by their chance, in per cent."""

    unit: Unit
    weeks: Decimal
    weekly: Sequence[Decimal]
    amounts: dict[int, Decimal]
    remaining: Decimal | None
    dates: dict[int, date | None]


def forecast(
    file: File = None,
    *,
    weeks: Weeks = "4",
    budget: Budget = None,
    config: Config = None,
    as_json: Json = False,
    unit: CostUnit = None,
    default_cost: DefaultCost = None,
) -> None:
    """Say how much the team will finish, and by when."""
    wanted = f"1 to {_MOST_WEEKS} weeks, such as 4"
    ahead = read_flag_number("--weeks", weeks, lambda n: 1 <= n <= _MOST_WEEKS, wanted)
    flags = RuleFlags(budget=budget, unit=unit, default_cost=default_cost)
    with open_session(file, config, flags, needs_budget=False, history="all") as session:
        mapped = session.mapped
        remaining = _remaining_work(session, replan=budget is not None)
    try:
        found = planner.forecast(mapped.weekly, ahead)
    except BacklogError as error:
        problem = f"{file or mapped.project}: {error}."
        if mapped.backlog.unit is not Unit.ISSUES:
            problem += " If finished issues have no estimates, count them: --unit issues."
        raise InputError(problem) from None
    outlook = _Outlook(
        unit=mapped.backlog.unit,
        weeks=ahead,
        weekly=mapped.weekly,
        amounts={chance: found.amount(Decimal(chance) / 100) for chance in _CHANCES},
        remaining=remaining,
        dates=_finishing_dates(session, remaining) if remaining else {},
    )
    if as_json:
        console.show_json(_json(outlook, mapped.notices))
    else:
        console.show(*_lines(outlook))
    console.warn_all(mapped.notices)


def _json(outlook: _Outlook, notices: Sequence[str]) -> dict[str, object]:
    amounts = []
    for chance, amount in outlook.amounts.items():
        amounts.append({"chance": chance / 100, "amount": float(amount)})
    dates = []
    for chance, day in outlook.dates.items():
        dates.append({"chance": chance / 100, "date": day and day.isoformat()})
    return {
        "format": 1,
        "unit": outlook.unit.value,
        "weeks": float(outlook.weeks),
        "amounts": amounts,
        "remaining": None if outlook.remaining is None else float(outlook.remaining),
        "dates": dates,
        "weekly": list(map(float, outlook.weekly)),
        "warnings": list(notices),
    }


def _lines(outlook: _Outlook) -> Iterator[str]:
    unit = outlook.unit
    amounts = {chance: _rounded_down(amount, unit) for chance, amount in outlook.amounts.items()}
    yield f"In {counted(outlook.weeks, 'week')} the team will finish:"
    for chance, amount in amounts.items():
        yield f"  at least {unit.amount(amount)}, with a chance of {chance}%"

    recent = outlook.weekly[-_WEEKS_SHOWN:]
    yield ""
    yield (
        f"This rests on {len(outlook.weekly)} weeks of finished work. "
        f"The last {len(recent)}, oldest first: {', '.join(map(figure, recent))}."
    )
    safe = amounts[max(_CHANCES)]
    if safe:
        yield f"For a release of that length, a safe budget is {safe}."

    if outlook.remaining:
        yield ""
        yield f"The proposal has {unit.amount(outlook.remaining)} left, and is finished:"
    for chance, day in outlook.dates.items():
        when = f"by {day.day} {day:%B %Y}" if day else "by no date within ten years"
        yield f"  {when}, with a chance of {chance}%"


def _remaining_work(session: Session, *, replan: bool) -> Decimal | None:
    """The cost of the proposal's unfinished issues; None if there is no proposal.

    The labelled issues are the proposal. Without any, or to `replan`, a plan is made.
    """
    backlog = session.mapped.backlog
    issues = [issue for issue in backlog.issues if issue.proposed]
    if backlog.budget and (replan or not issues):
        plan = propose(session.settings, session.mapped, session.run).plan
        issues = [backlog[key] for key in plan.selected]
    if not issues:
        return None
    unfinished = (issue for issue in issues if issue.state in (State.OPEN, State.PINNED))
    return sum((issue.cost for issue in unfinished), Decimal(0))


def _finishing_dates(session: Session, work: Decimal) -> dict[int, date | None]:
    """The last day of this work, by its chance in per cent. Today is the first."""
    today = datetime.now(ZoneInfo(session.settings.timezone)).date()
    dates = {}
    for chance in sorted(_CHANCES):
        days = planner.days_to_finish(session.mapped.weekly, work, Decimal(chance) / 100)
        dates[chance] = today + timedelta(days - 1) if days else None
    return dates


def _rounded_down(amount: Decimal, unit: Unit) -> Decimal:
    """The amount in whole units: hundredths would claim more than a forecast knows."""
    if amount >= 1 or unit is Unit.ISSUES:
        return Decimal(int(amount))
    return Decimal(figure(amount))
