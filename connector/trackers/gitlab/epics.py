"""The epics that the backlog's issues belong to, each read once."""

from collections.abc import Iterator, Sequence
from itertools import chain

from connector.base.text import counted
from connector.tickets.ticket import Kind, Stage, Ticket
from connector.trackers.gitlab import queries
from connector.trackers.gitlab.client import Node
from connector.trackers.gitlab.fields import value_of
from connector.trackers.gitlab.issues import Issues
from connector.trackers.gitlab.translation import label_titles
from planner.model.words import listed


def read_epics(issues: Issues, members: Sequence[Node], home: str) -> tuple[Ticket, ...]:
    """`home` is the project that holds the summary."""
    keys = {issue["epic"]["reference"] for issue in members if issue.get("epic")}
    with_fields = issues.settings.wealth.raters and issues.site.has_custom_fields
    epics = queries.epics_by_number(keys)
    items = queries.epic_fields(keys) if with_fields else []
    answers = issues.batcher.run([*epics, *items])
    fields = {
        f"{item['namespace']['fullPath']}&{item['iid']}": widget
        for item in chain.from_iterable(filter(None, answers[len(epics) :]))
        for widget in item["widgets"] or ()
        if widget and item["namespace"]
    }
    found = chain.from_iterable(filter(None, answers[: len(epics)]))
    tickets = tuple(
        _ticket(epic | fields.get(epic["reference"], {}), issues, home) for epic in found
    )
    issues.urls |= {ticket.key: ticket.url for ticket in tickets}
    return tickets


def epic_warnings(
    issues: Issues, members: Sequence[Node], epics: Sequence[Ticket]
) -> Iterator[str]:
    if issues.site.enterprise and any("epic" not in issue for issue in members):
        yield (
            f"{issues.site.name}, does not tell an issue's epic, so no business value comes from"
            " epics."
        )
        return
    known = {epic.key for epic in epics}
    hidden = [
        issue["reference"]
        for issue in members
        if issue.get("hasEpic")
        and issues.licensed
        and (issue["epic"] or {}).get("reference") not in known
    ]
    if hidden:
        yield (
            f"The token cannot see the epic of {counted(len(hidden), 'issue')}, so no business"
            f" value comes from it: {listed(hidden)}. Give its account a role on the epic's group."
        )


def _ticket(epic: Node, issues: Issues, home: str) -> Ticket:
    group = epic["reference"].rpartition("&")[0]
    return Ticket(
        key=epic["reference"],
        title=epic["title"] or "",
        description=epic["description"] or "",
        url=epic["webUrl"],
        # Whoever may read a project may read the epics of the groups above it.
        project=home if home.startswith(f"{group}/") else group,
        stage=Stage.OPEN if epic["state"] == "opened" else Stage.FINISHED,
        kind=Kind.EPIC,
        labels=label_titles(epic),
        fields={name: value_of(epic, name) for name in issues.settings.wanted_fields},
        confidential=epic["confidential"] is not False,
        public=epic["group"]["visibility"] == "public",
    )
