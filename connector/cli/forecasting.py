"""The command that says how much the team will finish, and by when."""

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
    ahead = read_flag_number(
        "--weeks", weeks, lambda n: 1 <= n <= _MOST_WEEKS, f"1 to {_MOST_WEEKS} weeks, such as 4"
    )
    flags = RuleFlags(budget=budget, unit=unit, default_cost=default_cost)
    with open_session(file, config, flags, needs_budget=False, history="all") as session:
        mapped = session.mapped
        remaining = _remaining_work(session, replan=budget is not None)
    weekly = mapped.weekly
    measure = mapped.backlog.unit
    try:
        found = planner.forecast(weekly, ahead)
    except BacklogError as error:
        hint = (
            ""
            if measure is Unit.ISSUES
            else " If finished issues have no estimates, count them: --unit issues."
        )
        raise InputError(f"{file or mapped.project}: {error}.{hint}") from None
    amounts = {chance: found.amount(Decimal(chance) / 100) for chance in _CHANCES}
    dates = _finishing_dates(session, remaining) if remaining else {}
    if as_json:
        console.show_json(
            {
                "format": 1,
                "unit": measure.value,
                "weeks": float(ahead),
                "amounts": [
                    {"chance": chance / 100, "amount": float(amount)}
                    for chance, amount in amounts.items()
                ],
                "remaining": None if remaining is None else float(remaining),
                "dates": [
                    {"chance": chance / 100, "date": day and day.isoformat()}
                    for chance, day in dates.items()
                ],
                "weekly": list(map(float, weekly)),
                "warnings": list(mapped.notices),
            }
        )
    else:
        console.show(f"In {counted(ahead, 'week')} the team will finish:")
        for chance, amount in amounts.items():
            console.show(
                f"  at least {measure.amount(_rounded_down(amount, measure))}, "
                f"with a chance of {chance}%"
            )
        recent = weekly[-_WEEKS_SHOWN:]
        console.show(
            "",
            f"This rests on {len(weekly)} weeks of finished work. "
            f"The last {len(recent)}, oldest first: {', '.join(map(figure, recent))}.",
        )
        if safe := _rounded_down(amounts[_CHANCES[0]], measure):
            console.show(f"For a release of that length, a safe budget is {safe}.")
        if remaining:
            console.show("", f"The proposal has {measure.amount(remaining)} left, and is finished:")
        for chance, day in dates.items():
            when = f"by {day.day} {day:%B %Y}" if day else "by no date within ten years"
            console.show(f"  {when}, with a chance of {chance}%")
    console.warn_all(mapped.notices)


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
    """Hundredths would claim more than a forecast knows, and rounding up would promise too much."""
    return Decimal(int(amount)) if amount >= 1 or unit is Unit.ISSUES else Decimal(figure(amount))
