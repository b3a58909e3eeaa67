"""Small backlogs, and each view of their plans as text."""

import io
import re

from rich.console import Console

from connector.base.run import Run
from connector.demo.tracker import ExampleTracker
from connector.markup.document import Bullets, TableBlock
from connector.markup.rendering import PLAIN
from connector.run.planning import map_tickets, with_bottleneck
from connector.settings_file import settings_from_table
from connector.tickets.memory import Movement
from connector.tickets.ticket import Snapshot, Ticket
from connector.tickets.versions import Version
from connector.trackers.jira.settings import JIRA
from connector.views.posts import Posts
from connector.views.proposal import Proposal
from connector.views.report.charts import Curves
from connector.views.report.page import render_report
from connector.views.terminal import plan_view
from planner import solve

SETTINGS = {
    "values": {"wealth": {"priority_per": 3}, "privacy": {}, "fairness": {}},
    "suggest": {"use_model": False},
}


def ticket(number, points, priority="Medium", version=None, lines="", **details):
    details |= {
        "versions": (Version(version),) if version else (),
        "description": lines and f"valueplan: {lines}",
    }
    title = details.pop("title", f"Work {number}")
    return Ticket(
        f"RIDE-{number}", title=title, project="RIDE", estimate=points, priority=priority, **details
    )


def proposal_of(tickets, budget, gap=0, **table):
    tracker = ExampleTracker(settings_from_table({"budget": budget, **SETTINGS, **table}), tickets)
    mapped = map_tickets(tracker, Snapshot(tuple(tickets)))
    proposal = Proposal(tracker.settings, mapped, solve(mapped.backlog, gap=gap))
    return with_bottleneck(proposal, Run())


def printed(renderables, width=400):
    console = Console(file=io.StringIO(), width=width, markup=False)
    for each in renderables:
        console.print(each)
    return console.file.getvalue()


def posts_of(proposal):
    return Posts(proposal, JIRA.labels("release"))


def summary_document(proposal):
    summaries = posts_of(proposal).summaries(Ticket("", project="RIDE"), Movement(), [])
    return next(summaries)


def summary_of(proposal):
    """As plain text, in which a table of two columns reads as the terminal's list does."""
    blocks = []
    for block in summary_document(proposal):
        if isinstance(block, TableBlock) and len(block.columns) == 2:
            ((_, rows),) = block.groups()
            block = Bullets([[*subject, ": ", *said, "."] for subject, said in rows])
        blocks.append(block)
    return PLAIN.render(blocks)


def report_text(proposal):
    body = render_report(proposal, Curves()).partition("<body>")[2]
    body = body.partition('<section id="issues"')[0]
    body = re.sub('<p id="first-step">.*', "", body)  # which only a narrow screen shows
    return " ".join(re.sub("<[^>]*>", "", body).split())


VIEWS = {
    "terminal": lambda it: printed(plan_view(it)),
    "summary": summary_of,
    "report": report_text,
}
