"""Puts the report together: the first screen, then the charts and the table of all issues."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from decimal import Decimal
from hashlib import sha256
from typing import NamedTuple

from connector.base.text import units
from connector.markup.document import Line
from connector.scoring import Suggestion
from connector.views.facts.harms import Loss, advised
from connector.views.facts.overview import Overview, overview_of
from connector.views.facts.plan import Facts
from connector.views.facts.releases import roadmap_facts
from connector.views.facts.shell import PLAIN_CALL, Shell
from connector.views.proposal import Proposal
from connector.views.report.all_issues import (
    IssueStanding,
    all_issues,
    only_in,
    plan_standings,
    roadmap_standings,
    unplanned_of,
)
from connector.views.report.charts import Course, Curve, Curves, Scale
from connector.views.report.graphs import Drawing, Graphs
from connector.views.report.templating import asset, render_page, urls_of
from connector.views.screens import roadmap as say_ahead
from connector.views.screens.first_screen import first_screen
from connector.views.screens.layout import Medium, ScreenLayout
from connector.views.screens.tradeoff import tradeoff_table
from connector.views.wording import verdict as say
from connector.views.wording.groups import grouped
from connector.views.wording.losses import NO_WARNINGS, advice_sentences, warning_lines
from connector.views.wording.names import RULES, cost_header
from planner import Evaluation, Plan, Roadmap

_LAYOUT = ScreenLayout(
    Medium.REPORT, most=10, in_full=60, the_rest=", in the table of all issues.", longest_title=120
)
_WARNINGS_IN_FULL = 5


def render_report(
    proposal: Proposal,
    curves: Curves,
    suggestions: Sequence[Suggestion] = (),
    shell: Shell = PLAIN_CALL,
) -> str:
    """The report on a plan, with the curves that were traced for it."""
    facts = Facts(proposal)
    overview = overview_of(facts, suggestions, shell=shell)
    rival = _rival(proposal.plan)
    ahead = roadmap_facts(facts, proposal.ahead, kept=True) if proposal.ahead else None
    return _page(
        "report.html",
        proposal,
        overview=overview,
        screen=first_screen(overview, _LAYOUT),
        roadmap=ahead,
        rival=rival,
        value_scale=_value_scale(overview, rival),
        curves=curves,
        charts=[Curve(frontier) for frontier in curves.traced],
        value_warnings=_warnings_by_value(facts, overview),
        only_in=only_in,
        **_table(overview, proposal, plan_standings(overview, ahead)),
    )


def render_roadmap(proposal: Proposal, roadmap: Roadmap, *, kept: bool) -> str:
    """The page on a roadmap. `kept` says that its first release had to be the proposal."""
    facts = Facts(proposal)
    overview = overview_of(facts)
    found = roadmap_facts(facts, roadmap, kept=kept)
    table = _table(overview, proposal, roadmap_standings(overview, found))
    return _page("roadmap.html", proposal, overview=overview, roadmap=found, **table)


def _table(
    overview: Overview, proposal: Proposal, standings: Mapping[str, IssueStanding]
) -> dict[str, object]:
    """What the table of all issues and its search need."""
    script = asset("report.js")
    digest = sha256(script.encode()).digest()
    return {
        "rows": all_issues(overview, proposal, standings),
        "unplanned": unplanned_of(overview, proposal.mapped),
        "script": script,
        "script_digest": b64encode(digest).decode(),
    }


def _page(template: str, proposal: Proposal, overview: Overview, **content: object) -> str:
    unit = proposal.backlog.unit
    tickets = proposal.mapped.tickets.values()
    return render_page(
        template,
        urls_of(proposal.mapped),
        project=overview.project,
        plan_name=proposal.settings.name,
        overview=overview,
        proposal=proposal,
        plan=proposal.plan,
        unit=unit,
        units=units(unit),
        cost_header=cost_header(unit),
        say=say,
        say_ahead=say_ahead,
        rules=RULES,
        no_warnings=NO_WARNINGS,
        tradeoff_table=tradeoff_table,
        course_of=Course.of_roadmap,
        # Of a linked issue that was not read, only the key is known.
        restricted=sum(1 for ticket in tickets if ticket.confidential and ticket.title),
        **content,
    )


def _rival(plan: Plan) -> Evaluation | None:
    """The plan for business value alone, if it is another one."""
    rival = plan.wealth_only
    if rival and rival.selected != plan.selected:
        return rival
    return None


def _value_scale(overview: Overview, rival: Evaluation | None) -> Scale:
    levels = [Decimal(0)]
    for row in overview.values:
        levels += [total.amount for total in (row.total, row.floor) if total]
        if rival:
            levels.append(rival.totals[row.name])
    return Scale(levels, start=16, end=404, most_steps=8)


class _Warning(NamedTuple):
    place: int  # among all the losses
    loss: Loss
    sentence: Line
    drawing: Drawing | None = None


class _Warnings(NamedTuple):
    value: str
    in_full: list[_Warning]
    rest: list[_Warning]


def _warnings_by_value(facts: Facts, overview: Overview) -> list[_Warnings]:
    """Each value's warnings, with advice and a graph for the worst. The worst value is first."""
    graphs = Graphs(facts)
    warnings = []
    for place, loss in enumerate(overview.losses):
        (sentence,) = warning_lines([loss])
        warnings.append(_Warning(place, loss, sentence))
    groups = []
    for value, alike in grouped(warnings, lambda warning: warning.loss.value).items():
        in_full = []
        for place, loss, sentence, _ in alike[:_WARNINGS_IN_FULL]:
            advice = advice_sentences(advised(facts, loss))
            in_full.append(_Warning(place, loss, sentence + advice, graphs.draw(loss)))
        groups.append(_Warnings(value, in_full, alike[_WARNINGS_IN_FULL:]))
    return groups
