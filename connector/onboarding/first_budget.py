"""The budget that `init` offers: what the team is likely to finish, or else an example."""

from dataclasses import dataclass
from decimal import Decimal
from math import ceil, floor

from connector.base.text import counted, figure
from connector.onboarding.look import Look
from planner import BacklogError, State, Unit, forecast

_CHANCE = 0.85
_USUAL_WEEKS = 4  # for a release with no date
_EXAMPLES = {Unit.POINTS: 40, Unit.HOURS: 160, Unit.ISSUES: 15}


@dataclass(frozen=True)
class Offer:
    """A budget to start with, and where it comes from."""

    amount: Decimal
    unit: Unit
    reason: str
    is_forecast: bool = False

    @property
    def question(self) -> str:
        """The question that asks for the budget, and shows this one."""
        offered = f"{figure(self.amount)}: {self.reason}"
        return f"{self.unit.plural.capitalize()} for the whole release [{offered}]"


def offer_budget(look: Look) -> Offer:
    """A forecast from finished work, or else an example with room for what is spoken for."""
    unit = look.settings.cost.counted_in
    if offer := _from_history(look, unit):
        return offer
    roomy = ceil(spoken_for(look) * Decimal("1.25"))
    if roomy > _EXAMPLES[unit]:
        return Offer(
            Decimal(roomy), unit, "a quarter more than is under way or promised, so set your own"
        )
    return Offer(Decimal(_EXAMPLES[unit]), unit, "an example, so set your own")


def spoken_for(look: Look) -> Decimal:
    """The cost of what the release holds before anything is chosen."""
    total = Decimal(0)
    if not look.mapped:
        return total
    for issue in look.mapped.backlog.issues:
        is_committed = issue.committed and issue.state is State.OPEN
        if is_committed or issue.state in (State.DONE, State.PINNED):
            total += issue.cost
    return total


def _from_history(look: Look, unit: Unit) -> Offer | None:
    """What the team is likely to finish, plus what it has finished in this release."""
    mapped = look.mapped
    if not mapped:
        return None
    weeks: float = _USUAL_WEEKS
    span = f"in {counted(_USUAL_WEEKS, 'week')}"
    if mapped.ends and (mapped.ends - look.today).days >= 7:
        weeks = (mapped.ends - look.today).days / 7
        span = f"by {mapped.ends}"
    try:
        likely = forecast(mapped.weekly, weeks).amount(_CHANCE)
    except BacklogError:
        return None
    if likely < max(mapped.default_cost or 1, 1):  # not even one usual issue
        return None
    done = sum(issue.cost for issue in mapped.backlog.issues if issue.state is State.DONE)
    reason = f"what the team finishes {span} with a chance of {_CHANCE:.0%}"
    if done:
        reason += f", plus the {figure(done)} finished already"
    return Offer(Decimal(floor(likely) + ceil(done)), unit, reason, is_forecast=True)
