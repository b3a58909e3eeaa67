"""What `init` tells of its look at the tracker."""

from collections.abc import Iterator
from decimal import Decimal

from connector.backlog import MappedBacklog
from connector.backlog.priorities import NONE
from connector.base.text import counted, excerpt, figure, fold, work
from connector.onboarding.first_budget import Offer, spoken_for
from connector.onboarding.first_settings import FirstSettings
from connector.onboarding.guesses import MOSTLY_EMPTY
from connector.onboarding.interview import Answers
from connector.onboarding.look import Look
from planner import WEALTH, Unit
from planner.model.words import listed, spoken


def observations(first: FirstSettings, look: Look, offer: Offer, answers: Answers) -> Iterator[str]:
    yield from _costs(look)
    yield from _release(look)
    if offer.is_forecast:
        what = "The budget is" if answers.budget is None else "Finished work suggests a budget of"
        yield f"{what} {_amount(look, offer.amount)}: {offer.reason}."
    elif answers.budget is None and look.mapped:
        yield "There is too little finished work to forecast a budget from."
    yield from _fields(first, look, answers)
    yield from look.survey.advice


def shortfall(look: Look, budget: Decimal) -> Iterator[str]:
    if (taken := spoken_for(look)) > budget:
        yield (
            f"The work that is finished, under way or promised comes to {_amount(look, taken)}, and"
            f" the budget is {figure(budget)}. The plan will say what must give. Raise the budget,"
            " or take work out of the release."
        )


def _amount(look: Look, number: Decimal) -> str:
    return work(number, look.settings.cost.counted_in)


def _open_keys(mapped: MappedBacklog | None) -> set[str]:
    return {key for key in mapped.inside if mapped.tickets[key].is_open} if mapped else set()


def _costs(look: Look) -> Iterator[str]:
    unit = look.settings.cost.unit
    field = look.survey.cost_field
    mapped = look.mapped
    if unit == Unit.ISSUES:
        yield (
            "The budget counts issues, not story points. Once most issues have an estimate, change"
            " [cost] unit."
        )
    elif unit == Unit.HOURS:
        yield "The budget counts hours, from the time estimates."
    elif field and field.filled:
        yield f'Story points are in "{field.name}".'
    if (
        mapped
        and mapped.default_cost is not None
        and (assumed := mapped.assumed & _open_keys(mapped))
    ):
        yield (
            f"With no estimate: {len(assumed)} of {counted(len(_open_keys(mapped)), 'open issue')}."
            f" Each is taken to cost {_amount(look, mapped.default_cost)}."
        )


def _release(look: Look) -> Iterator[str]:
    if stale := look.stale_version:
        why = f"was due on {stale.due}" if stale.due else "is older than a released one"
        yield (
            f'"{excerpt(stale.name)}" is unreleased but {why}, so it is not taken for the next'
            " version."
        )
    if (mapped := look.mapped) and (version := mapped.version):
        counts = (
            f"{counted(len(mapped.promised), 'open issue')} promised, {len(mapped.parked)} parked"
            " for later ones"
        )
        yield f'The release is the version "{excerpt(version.name)}": {counts}.'


def _fields(first: FirstSettings, look: Look, answers: Answers) -> Iterator[str]:
    for value, guess in first.guesses.items():
        name = f'"{guess.field.name}"'
        if guess.doubt == MOSTLY_EMPTY:
            yield (
                f"{name} is empty on most open issues, so it is not used. It is in the file as a"
                " comment."
            )
        elif guess.doubt:
            yield (
                f"{name} may hold {spoken(value)}. It is in the file as a comment, for you to"
                " judge."
            )
        else:
            yield f"{spoken(value).capitalize()} is read from {name}."
    names = {
        "no priority" if name == NONE else excerpt(name): number
        for name, number in look.priorities.items()
    }
    if placed := [name for name, number in names.items() if number is not None]:
        yield f"Business value comes from priority, in this order: {listed(placed, 12)}."
    if unplaced := [name for name, number in names.items() if number is None]:
        yield (
            "These priorities count as medium until you give each a number in the file:"
            f" {listed(unplaced, 12)}."
        )
    if lacking := [
        spoken(value) for value in (WEALTH, *first.values) if value not in first.guesses
    ]:
        example = next((value for value in first.values if value not in first.guesses), WEALTH)
        yield (
            f"No field was found for {listed(lacking)}. Labels such as {fold(example)}:3 need no"
            " field."
        )
        if who := answers.kind.field_administrator:
            yield (
                f'{who} could add a number field for each, such as "{spoken(example).title()}'
                ' Score".'
            )
