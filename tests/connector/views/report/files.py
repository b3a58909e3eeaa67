"""From a backlog to the files that the tests read."""

import json

from connector.backlog import MappedBacklog
from connector.run.curves import trace_curves
from connector.settings_file import settings_from_table
from connector.views.proposal import Proposal
from connector.views.report.page import render_report
from planner import backlog_to_dict, solve


def saved(folder, backlog):
    path = folder / "backlog.json"
    path.write_text(json.dumps(backlog_to_dict(backlog)), encoding="utf-8")
    return path


def report_of(backlog, time_limit=600, **options):
    """For a plan that is quickly found, whatever the backlog's size.

    `time_limit` is for the curves.
    """
    proposal = Proposal(
        settings_from_table({}, warn=print), MappedBacklog(backlog), solve(backlog, gap=0.01)
    )
    return render_report(proposal, trace_curves(proposal, time_limit, **options))
