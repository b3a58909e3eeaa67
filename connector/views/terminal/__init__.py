"""The screens as the terminal shows them, with all that the token can see."""

from collections.abc import Iterable, Iterator

from rich.console import RenderableType

from connector.markup.document import Section
from connector.views.facts.comparison import change_between, tradeoff_of, way_in_of
from connector.views.facts.harms import losses_of
from connector.views.facts.overview import overview_of
from connector.views.facts.plan import Facts
from connector.views.facts.queue import Queue
from connector.views.facts.reasons import reasons_of
from connector.views.facts.releases import roadmap_facts
from connector.views.facts.shell import PLAIN_CALL, Shell
from connector.views.facts.totals import verdict_of
from connector.views.proposal import Proposal
from connector.views.screens.changes import after_review, way_in_after_review
from connector.views.screens.explanation import explanation
from connector.views.screens.first_screen import first_screen
from connector.views.screens.layout import Medium, ScreenLayout
from connector.views.screens.roadmap import roadmap_screen
from connector.views.screens.suggestions import suggestions_screen
from connector.views.screens.tradeoff import tradeoff_screen
from connector.views.terminal.drawing import draw
from planner import Explanation, Frontier, Plan, Roadmap
from planner.analysis.entry_floor import EntryFloor

_LAYOUT = ScreenLayout(
    Medium.TERMINAL, most=8, in_full=200, the_rest="; --json, --csv and --report have them all."
)


def plan_view(proposal: Proposal, shell: Shell = PLAIN_CALL) -> Iterator[RenderableType]:
    """The plan's first screen."""
    return draw(first_screen(overview_of(Facts(proposal), shell=shell), _LAYOUT))


def explanation_view(proposal: Proposal, found: Explanation) -> Iterator[RenderableType]:
    """Why one issue is in the plan or out of it."""
    return draw(explanation(reasons_of(Facts(proposal), found), Medium.TERMINAL))


def frontier_view(proposal: Proposal, frontier: Frontier) -> Iterator[RenderableType]:
    """A trade-off."""
    return draw(tradeoff_screen(tradeoff_of(Facts(proposal), frontier)))


def roadmap_view(proposal: Proposal, roadmap: Roadmap, *, kept: bool) -> Iterator[RenderableType]:
    """A roadmap. `kept` says that its first release had to be the proposal."""
    return draw(roadmap_screen(roadmap_facts(Facts(proposal), roadmap, kept=kept)))


def suggestions_view(queue: Queue, mark: str) -> Iterator[RenderableType]:
    """The issues to score next. `mark` is the word for a proposed one."""
    return draw(suggestions_screen(queue, mark))


def change_view(
    before: Plan, after: Proposal, floors: Iterable[EntryFloor] = ()
) -> Iterator[RenderableType]:
    """What a review did to the plan. Both plans are weighed with the new scores."""
    facts = Facts(after)
    change = change_between(facts, before.selected, after.plan.selected) if before.exists else None
    steady = any(issue.proposed for issue in after.backlog.issues)
    blocks = after_review(change, verdict_of(facts), losses_of(facts), steady=steady)
    by_comment = bool(after.settings.commands)
    for found in floors:
        blocks += way_in_after_review(way_in_of(facts, found), by_comment=by_comment)
    return draw([Section(blocks)])
