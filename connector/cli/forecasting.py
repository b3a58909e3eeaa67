"""The command that says how much the team will finish."""

from decimal import Decimal
from typing import Annotated

import typer

import planner
from connector.base.errors import InputError
from connector.base.text import counted, figure
from connector.cli import console
from connector.cli.options import Config, CostUnit, DefaultCost, File, Json, RuleFlags
from connector.cli.session import open_session
from connector.settings.overrides import read_flag_number
from planner import BacklogError, Unit

Weeks = Annotated[
    str,
    typer.Option("--weeks", metavar="N", help="How many weeks to look ahead.", show_default=False),
]

_CHANCES = (85, 50)
_MOST_WEEKS = 520
_WEEKS_SHOWN = 12


def forecast(
    file: File = None,
    *,
    weeks: Weeks,
    config: Config = None,
    as_json: Json = False,
    unit: CostUnit = None,
    default_cost: DefaultCost = None,
) -> None:
    """Say how much the team will finish in N weeks. Judges by the work that it has finished."""
    ahead = read_flag_number(
        "--weeks", weeks, lambda n: 1 <= n <= _MOST_WEEKS, f"1 to {_MOST_WEEKS} weeks, such as 4"
    )
    flags = RuleFlags(unit=unit, default_cost=default_cost)
    with open_session(file, config, flags, needs_budget=False, history="all") as session:
        mapped = session.mapped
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
                "weekly": list(map(float, weekly)),
                "warnings": list(mapped.notices),
            }
        )
    else:
        console.show(f"In {counted(ahead, 'week')} the team will finish:")
        for chance, amount in amounts.items():
            console.show(
                f"  at least {measure.amount(_rounded_down(amount, measure))}, with a chance of"
                f" {chance}%"
            )
        recent = weekly[-_WEEKS_SHOWN:]
        console.show(
            "",
            f"This rests on {len(weekly)} weeks of finished work. "
            f"The last {len(recent)}, oldest first: {', '.join(map(figure, recent))}.",
        )
        if safe := _rounded_down(amounts[_CHANCES[0]], measure):
            console.show(f"For a release of that length, a safe budget is {safe}.")
    console.warn_all(mapped.notices)


def _rounded_down(amount: Decimal, unit: Unit) -> Decimal:
    """Hundredths would claim more than a forecast knows, and rounding up would promise too much."""
    return Decimal(int(amount)) if amount >= 1 or unit is Unit.ISSUES else Decimal(figure(amount))
