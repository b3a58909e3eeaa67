"""What `init` tells of its look at the tracker."""

from collections.abc import Iterator
from decimal import Decimal

from connector.base.text import counted, excerpt, figure, fold, work
from connector.onboarding.first_budget import Offer, spoken_for
from connector.onboarding.first_settings import FirstSettings
from connector.onboarding.guesses import MOSTLY_EMPTY
from connector.onboarding.interview import Answers
from connector.onboarding.look import Look
from planner import WEALTH, Unit
from planner.model.words import listed, spoken


def observations(first: FirstSettings, look: Look, offer: Offer, answers: Answers) -> Iterator[str]:
    """A sentence for each thing that `init` found or chose."""
    yield from _costs(look)
    yield from _release(look)
    if offer.is_forecast:
        what = "The budget is" if answers.budget is None else "Finished work suggests a budget of"
        yield f"{what} {_amount(look, offer.amount)}: {offer.reason}."
    elif answers.budget is None and look.mapped:
        yield "There is too little finished work to forecast a budget from."
    yield from _fields(first)
    yield from _priorities(look)
    yield from _missing_fields(first, answers)
    yield from look.survey.tips


def shortfall(look: Look, budget: Decimal) -> Iterator[str]:
    """A warning if the budget is less than the work that is spoken for."""
    taken = spoken_for(look)
    if taken > budget:
        yield (
            f"The work that is finished, under way or promised comes to {_amount(look, taken)}, "
            f"and the budget is {figure(budget)}. The plan will say what must give. "
            "Raise the budget, or take work out of the release."
        )


def _amount(look: Look, number: Decimal) -> str:
    return work(number, look.settings.cost.counted_in)


def _costs(look: Look) -> Iterator[str]:
    unit = look.settings.cost.unit
    field = look.survey.cost_field
    mapped = look.mapped
    if unit == Unit.ISSUES:
        yield (
            "The budget counts issues, not story points. "
            "Once most issues have an estimate, change [cost] unit."
        )
    elif unit == Unit.HOURS:
        yield "The budget counts hours, from the time estimates."
    elif field and field.filled:
        yield f'Story points are in "{field.name}".'
    if not mapped or mapped.default_cost is None:
        return
    open_keys = {key for key in mapped.inside if mapped.tickets[key].is_open}
    if assumed := mapped.assumed & open_keys:
        yield (
            f"With no estimate: {len(assumed)} of {counted(len(open_keys), 'open issue')}. "
            f"Each is taken to cost {_amount(look, mapped.default_cost)}."
        )


def _release(look: Look) -> Iterator[str]:
    if stale := look.stale_version:
        why = f"was due on {stale.due}" if stale.due else "is older than a released one"
        yield (
            f'"{excerpt(stale.name)}" is unreleased but {why}, '
            "so it is not taken for the next version."
        )
    mapped = look.mapped
    if mapped and mapped.version:
        promised = counted(len(mapped.promised), "open issue")
        yield (
            f'The release is the version "{excerpt(mapped.version.name)}": '
            f"{promised} promised, {len(mapped.parked)} parked for later ones."
        )


def _fields(first: FirstSettings) -> Iterator[str]:
    for value, guess in first.guesses.items():
        name = f'"{guess.field.name}"'
        if guess.doubt == MOSTLY_EMPTY:
            yield (
                f"{name} is empty on most open issues, so it is not used. "
                "It is in the file as a comment."
            )
        elif guess.doubt:
            yield (
                f"{name} may hold {spoken(value)}. "
                "It is in the file as a comment, for you to judge."
            )
        else:
            yield f"{spoken(value).capitalize()} is read from {name}."


def _priorities(look: Look) -> Iterator[str]:
    placed = [excerpt(name) for name, number in look.priorities.items() if number is not None]
    unplaced = [excerpt(name) for name, number in look.priorities.items() if number is None]
    if placed:
        yield f"Business value comes from priority, in this order: {listed(placed, 12)}."
    if unplaced:
        yield (
            "These priorities count as medium until you give each a number in the file: "
            f"{listed(unplaced, 12)}."
        )


def _missing_fields(first: FirstSettings, answers: Answers) -> Iterator[str]:
    lacking = [value for value in (WEALTH, *first.values) if value not in first.guesses]
    if not lacking:
        return
    example = next((value for value in lacking if value != WEALTH), WEALTH)
    names = listed([spoken(value) for value in lacking])
    yield f"No field was found for {names}. Labels such as {fold(example)}:3 need no field."
    if who := answers.kind.field_administrator:
        field = f"{spoken(example).title()} Score"
        yield f'{who} could add a number field for each, such as "{field}".'
