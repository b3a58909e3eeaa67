"""Putting the report together.

The templates escape everything, and the page's policy forbids all requests.
"""

import re
from base64 import b64encode
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from hashlib import sha256
from importlib.resources import files
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from connector.backlog import MappedBacklog
from connector.base.redaction import redact
from connector.base.text import counted, excerpt, figure, one_line, units
from connector.markup.document import Code, Key, Line, Quote, Span, Strong
from connector.scoring import Suggestion
from connector.views.facts.model import Loss
from connector.views.facts.overview import Overview, overview_of
from connector.views.facts.plan import Facts
from connector.views.facts.roadmap import releases_of
from connector.views.proposal import Proposal
from connector.views.report.charts import Scale, courses_of, curves_of
from connector.views.report.graphs import Drawing, Graphs
from connector.views.report.issue_rows import issue_rows, only_in
from connector.views.wording import issues as say_of_issues
from connector.views.wording import overview as say_first
from connector.views.wording import plan as say
from connector.views.wording import roadmap as say_ahead
from connector.views.wording.losses import advice_sentences, warning_lines
from connector.views.wording.names import RULES, cost_header
from planner import Roadmap

_ITEMS_SHOWN = 12
_WARNINGS_IN_FULL = 5
_NOTICES_SHOWN = 200
_ROWS_AT_FIRST = 100
_PROPOSED_SHOWN = 60
_CARDS_AT_FIRST = 16  # of each release
_WEB_ADDRESS = re.compile(r"https?://[^\s/\\]\S*", re.IGNORECASE)


def render_report(
    proposal: Proposal,
    *,
    time_limit: float,
    stop: Callable[[], bool] | None = None,
    progress: Callable[[str], None] | None = None,
    suggestions: Sequence[Suggestion] = (),
) -> str:
    """`time_limit` is the seconds that the trade-off curves may take in all."""
    facts = Facts(proposal)
    plan = proposal.plan
    script = _asset("report.js")
    rival = (
        plan.wealth_only
        if plan.wealth_only and plan.wealth_only.selected != plan.selected
        else None
    )
    levels = [total.amount for row in facts.values for total in (row.total, row.floor) if total]
    levels += [rival.totals[row.name] for row in facts.values if rival]
    overview = overview_of(facts)
    unscored = "" if overview.nothing_scored else say.unscored_sentence(facts.verdict)
    return _page(
        "report.html",
        facts,
        overview,
        proposal.ahead,
        say_first=say_first,
        say_of_issues=say_of_issues,
        cost_header=cost_header(facts.backlog.unit),
        proposed_shown=_PROPOSED_SHOWN,
        unscored=unscored,
        values=[row for row in facts.values if not row.idle],
        rules=RULES,
        value_cells={row.name: say.value_cells(row, facts.verdict, number) for row in facts.values},
        value_scale=Scale([Decimal(0), *levels], 16, 404, most_steps=8),
        rival=rival,
        curves=curves_of(proposal, time_limit, stop, progress),
        value_warnings=_warnings_by_value(facts),
        near_misses=say.near_miss_lines(facts.near_misses, _ITEMS_SHOWN),
        waiting=say.waiting_lines(facts.waiting, _ITEMS_SHOWN),
        blind_spots=say.blind_spot_lines(facts.blind_spots(suggestions), unscored, _ITEMS_SHOWN),
        notices=proposal.warnings,
        notices_shown=_NOTICES_SHOWN,
        rows=issue_rows(facts),
        only_in=only_in,
        rows_at_first=_ROWS_AT_FIRST,
        script=script,
        script_digest=b64encode(sha256(script.encode()).digest()).decode(),
    )


def render_roadmap(proposal: Proposal, roadmap: Roadmap, *, kept: bool) -> str:
    """`kept` says that the first release had to be the proposal."""
    facts = Facts(proposal)
    return _page("roadmap.html", facts, overview_of(facts), roadmap, kept=kept, script="")


def _page(
    template: str, facts: Facts, overview: Overview, roadmap: Roadmap | None, **content: object
) -> str:
    page = _environment(_Links(facts.mapped)).get_template(template)
    return page.render(
        proposal=facts.proposal,
        plan=facts.plan,
        facts=facts,
        verdict=facts.verdict,
        overview=overview,
        roadmap=roadmap,
        columns=releases_of(facts, roadmap) if roadmap else (),
        courses=(
            courses_of(roadmap, [row.name for row in facts.values if not row.idle])
            if roadmap
            else ()
        ),
        say=say,
        say_ahead=say_ahead,
        units=units(facts.backlog.unit),
        items_shown=_ITEMS_SHOWN,
        cards_at_first=_CARDS_AT_FIRST,
        written=datetime.now(UTC),
        # Of a linked issue that was not read, only the key is known.
        restricted=sum(
            bool(ticket.confidential and ticket.title) for ticket in facts.mapped.tickets.values()
        ),
        style=_asset("report.css"),
        **content,
    )


class _Warnings(NamedTuple):
    value: str
    in_full: list[tuple[Loss, Line, Drawing | None]]
    rest: list[Line]


def _warnings_by_value(facts: Facts) -> list[_Warnings]:
    """The value with the worst warning first."""
    grouped: dict[str, _Warnings] = {}
    graphs = Graphs(facts)
    for loss in facts.losses:
        group = grouped.setdefault(loss.value, _Warnings(loss.value, [], []))
        (sentence,) = warning_lines([loss])
        if len(group.in_full) < _WARNINGS_IN_FULL:
            group.in_full.append(
                (loss, [*sentence, *advice_sentences(facts.advised(loss))], graphs.draw(loss))
            )
        else:
            group.rest.append(sentence)
    return list(grouped.values())


def clean(text: str, most: int | None = None) -> str:
    """Redacted here, because a token that has been cut short or escaped is no longer recognised."""
    return one_line(redact(text)) if most is None else excerpt(redact(text), most)


def number(amount: Decimal | float, signed: bool = False) -> str:
    """With a true minus sign and thousands set apart."""
    whole, point, rest = figure(amount, signed=signed).partition(".")
    return re.sub(r"(?<=\d)(?=(\d{3})+$)", ",", whole).replace("-", "−") + point + rest


class _Links:
    def __init__(self, mapped: MappedBacklog) -> None:
        self._urls = {epic.key: epic.url for epic in mapped.epics.values()}
        self._urls |= {issue.key: issue.url for issue in mapped.backlog.issues}

    def key(self, key: str) -> Markup:
        """A link to the tracker. An address of any other kind than the web's is never made one."""
        url = self._urls.get(key, "").strip()
        if _WEB_ADDRESS.fullmatch(url) and url.isprintable():
            return Markup('<a class="key" href="{}">{}</a>').format(redact(url), clean(key))
        return Markup('<span class="key">{}</span>').format(clean(key))

    def line(self, line: Line) -> Markup:
        return Markup().join(map(self._span, line))

    def _span(self, span: Span) -> Markup:
        if isinstance(span, str):
            return escape(span)
        if isinstance(span, Key):
            return self.key(span.text)
        tag = {Code: "code", Strong: "strong", Quote: "bdi"}.get(type(span), "span")
        return Markup("<{0}>{1}</{0}>").format(tag, clean(span.text))


def _environment(links: _Links) -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "clean": clean,
        "number": number,
        "counted": counted,
        "key": links.key,
        "line": links.line,
    }
    return environment


def _asset(name: str) -> str:
    return files(__package__).joinpath("templates", name).read_text(encoding="utf-8")
