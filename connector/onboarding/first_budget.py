"""The budget that `init` offers: what the team is likely to finish, or else an example."""

from dataclasses import dataclass
from decimal import Decimal
from math import ceil, floor

from connector.base.text import counted, figure, units
from connector.onboarding.look import Look
from planner import BacklogError, State, Unit, forecast

_CHANCE = 0.85
_USUAL_WEEKS = 4  # for a release with no date
_EXAMPLES = {Unit.POINTS: 40, Unit.HOURS: 160, Unit.ISSUES: 15}


@dataclass(frozen=True)
class Offer:
    amount: Decimal
    unit: Unit
    reason: str
    is_forecast: bool = False

    @property
    def question(self) -> str:
        return (
            f"{units(self.unit).capitalize()} for the whole release [{figure(self.amount)}:"
            f" {self.reason}]"
        )


def offer_budget(look: Look) -> Offer:
    unit = look.settings.cost.counted_in
    if offer := _from_history(look, unit):
        return offer
    if (roomy := ceil(spoken_for(look) * Decimal("1.25"))) > _EXAMPLES[unit]:
        return Offer(
            Decimal(roomy), unit, "a quarter more than is under way or promised, so set your own"
        )
    return Offer(Decimal(_EXAMPLES[unit]), unit, "an example, so set your own")


def spoken_for(look: Look) -> Decimal:
    """The cost of what the release holds before anything is chosen."""
    issues = look.mapped.backlog.issues if look.mapped else ()
    held = (
        i
        for i in issues
        if i.state in (State.DONE, State.PINNED) or (i.committed and i.state is State.OPEN)
    )
    return sum((issue.cost for issue in held), Decimal(0))


def _from_history(look: Look, unit: Unit) -> Offer | None:
    """The release's finished work takes from the budget too, so it is added."""
    if not (mapped := look.mapped):
        return None
    days = (mapped.ends - look.today).days if mapped.ends else 0
    weeks, span = (
        (days / 7, f"by {mapped.ends}")
        if days >= 7
        else (_USUAL_WEEKS, f"in {counted(_USUAL_WEEKS, 'week')}")
    )
    try:
        likely = forecast(mapped.weekly, weeks).amount(_CHANCE)
    except BacklogError:
        return None
    if likely < max(mapped.default_cost or 1, 1):  # not even one usual issue
        return None
    done = sum(issue.cost for issue in mapped.backlog.issues if issue.state is State.DONE)
    reason = f"what the team finishes {span} with a chance of {_CHANCE:.0%}"
    reason += f", plus the {figure(done)} finished already" if done else ""
    return Offer(Decimal(floor(likely) + ceil(done)), unit, reason, is_forecast=True)
