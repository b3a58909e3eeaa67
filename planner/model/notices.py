"""What a team lead should know about a backlog or a plan, as records, and their sentences.

They may be posted anywhere, so they name issues by key, with no title or score.
"""

from dataclasses import dataclass
from decimal import Decimal
from enum import Enum

from planner.model.words import Unit, listed, quote, spoken


class NoticeKind(Enum):
    """What a notice is about. Its value is the sentence, which `PlanNotice.worded` fills in."""

    BUDGET_OVERRUN = (
        "Finished work took {spent}, more than the budget of {limit}, so no {unit} are left."
    )
    CAPACITY_OVERRUN = (
        "Finished work took {spent} from {team}, more than its capacity of {limit}, so it has no"
        " {unit} left."
    )
    UNSCORED_VALUE = "No issue has a score for {values}, although a floor or harm limit is set."
    IDLE_TEAM = "No issue belongs to {quoted_team}, which has a capacity. Did you mean {meant}?"
    UNLISTED_TEAM = (
        "The team {quoted_team} has no capacity, so its issues take from the budget alone."
        " Did you mean {meant}?"
    )
    WAITING = "{issues} {wait} on {other}, which {barred}."
    REQUIREMENT_CYCLE = "{issues} require each other, so they ship together or not at all."
    SELF_LINK = "{issues} is linked to itself; that link is ignored."
    SELF_INFLUENCE = "{issues} is said to influence its own {values}; that is ignored."
    IDLE_INFLUENCE = (
        "{other} has no score for {values}, so the influence of {issues} on it changes nothing."
    )
    WEAKENED_INFLUENCE = (
        "The influence of {by} on the {values} of {other} counts for less than was written, because"
        " the links among {issues} form a loop that works against it."
    )
    UNPROVEN_FLOOR = (
        "For {values}, the percentage floor is a share of the most that was found. More may be"
        " within reach, which would raise the floor."
    )
    # This still holds, and reads the same, once the issue has lost its place in the proposal.
    STARTED_LEFT_OUT = (
        "Work has started on {issues}, which the plan leaves out. Started work stays in only if it"
        " was proposed and a plan can still hold it."
    )
    STOPPED = "The search was stopped early, so this is the best plan that it had found by then."

    # Each of these stands for the rest of a kind, of which only the first few are given.
    MORE_TEAMS = "More teams may be misspelt."
    MORE_WAITING = "More issues wait on excluded ones."
    MORE_CYCLES = "More issues require each other."
    MORE_SELF_LINKS = "More issues are linked to themselves."
    MORE_IDLE_INFLUENCES = "More influences affect no scored issue."
    MORE_WEAKENED_INFLUENCES = "More influences are weakened by loops."


@dataclass(frozen=True)
class PlanNotice:
    """One of a plan's warnings. Its kind's sentence shows which of the fields it uses."""

    kind: NoticeKind
    issues: tuple[str, ...] = ()
    other: str = ""  # the issue that they wait on, or that is influenced
    by: str = ""  # the issue that influences
    values: tuple[str, ...] = ()
    team: str = ""
    meant: str = ""  # the team whose name is alike
    spent: Decimal = Decimal(0)
    limit: Decimal = Decimal(0)
    unit: Unit = Unit.POINTS

    def worded(self, barred: str = "is excluded or outside the backlog") -> str:
        """The sentence. A caller who knows better why `other` cannot be planned gives `barred`."""
        return self.kind.value.format(
            issues=listed(self.issues),
            wait="waits" if len(self.issues) == 1 else "wait",
            other=self.other,
            barred=barred,
            by=self.by,
            values=listed(map(spoken, self.values)),
            team=self.team,
            quoted_team=quote(self.team),
            meant=quote(self.meant),
            spent=self.unit.amount(self.spent),
            limit=self.limit,
            unit=self.unit,
        )
