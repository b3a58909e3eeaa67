"""The past: the issues that were finished, their former keys, and what people changed by hand."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta

from connector.tickets.messages import HandEdits
from connector.tickets.ticket import Ticket
from connector.trackers.jira import jql
from connector.trackers.jira.client import JiraRefusal, Json, id_of
from connector.trackers.jira.fields import moment
from connector.trackers.jira.site import Site
from connector.trackers.jira.translation import DONE_AT, Translator
from connector.trackers.traffic import each


def closed_since(translator: Translator, since: date) -> list[Ticket]:
    """The issues in scope that were closed on or after this day."""
    site = translator.site
    narrowing = jql.narrowing(site.settings.jql, translator.settings.origin)
    scope = site.query(jql.CLOSED_OR_RESOLVED, narrowing)
    fields = [field for field in translator.requested_fields if field != "issuelinks"]
    # Jira reads a date in the account's time zone, so the query starts early.
    start = jql.quoted(str(since - timedelta(days=2)))
    issues: list[Json] = []
    if site.cloud:
        lately = jql.any_of(f"resolved >= {start}", f"statusCategoryChangedDate >= {start}")
        with suppress(JiraRefusal):
            issues = site.search.issues(jql.all_of(scope, lately), [*fields, DONE_AT])
    issues = issues or _dated_by_history(site, scope, start, fields)
    closed = []
    for ticket, issue in zip(translator.tickets(issues), issues, strict=True):
        if ticket.finished_on and ticket.finished_on >= since:
            closed.append(translator.with_doubt(ticket, issue))
    return closed


def former_keys(site: Site, issue_id: str) -> list[str]:
    """The keys that an issue had before it was moved."""
    moves = _changes_of(site.search.changelog(issue_id), "Key")
    return [move["fromString"] for move in moves if move.get("fromString")]


def hand_edits(site: Site, tickets: Collection[Ticket], since: datetime) -> dict[str, HandEdits]:
    """What people have changed since then, by key.

    A history costs a request, so it is read only where the issue has changed.
    """
    keys = {ticket.id: ticket.key for ticket in tickets}
    changed = []
    for issue in site.search.fresh(list(keys), ["updated"]):
        updated = issue["fields"].get("updated")
        if not updated or moment(updated) >= since:
            changed.append(id_of(issue))
    edits = each(lambda issue_id: _edits_on(site, issue_id, since), changed)
    return {keys[issue_id]: found for issue_id, found in zip(changed, edits, strict=True)}


def _edits_on(site: Site, issue_id: str, since: datetime) -> HandEdits:
    by_people = []
    for entry in site.search.changelog(issue_id):
        if moment(entry["created"]) > since and not site.is_bot(entry.get("author")):
            by_people.append(entry)
    labels: set[str] = set()
    for change in _changes_of(by_people, "labels"):
        # Jira logs all the labels before, and all after.
        before = (change.get("fromString") or "").split()
        after = (change.get("toString") or "").split()
        labels |= set(before) ^ set(after)
    versions = _changes_of(by_people, "fixVersions", "Fix Version")
    return HandEdits(labels=frozenset(labels), versions=bool(versions))


def _dated_by_history(site: Site, scope: str, start: str, fields: list[str]) -> list[Json]:
    """The issues that may have been closed since `start`, each with a date for that.

    Many workflows set no resolution, and so no date. Then only the history tells.
    """
    resolved = f"resolved >= {start}"
    undated = f"(resolution is EMPTY AND updated >= {start})"
    either = jql.any_of(resolved, undated)
    try:
        issues = site.search.issues(jql.all_of(scope, either), fields)
    except JiraRefusal:
        return site.search.issues(jql.all_of(scope, resolved), fields)
    dateless = {id_of(it): it["fields"] for it in issues if not it["fields"].get("resolutiondate")}
    if dateless:
        for issue in site.search.with_changelogs(jql.all_of(scope, undated)):
            if id_of(issue) in dateless:
                dateless[id_of(issue)][DONE_AT] = _last_status_change(issue)
    return issues


def _last_status_change(issue: Json) -> str | None:
    entries = (issue.get("changelog") or {}).get("histories") or ()
    times = [entry["created"] for entry in entries if _changes_of([entry], "status")]
    return max(times, key=moment, default=None)


def _changes_of(entries: Iterable[Json], *field: str) -> list[Json]:
    """The items of a history that are about a field, given by its name or, on Cloud, its id."""
    changes = []
    for entry in entries:
        for item in entry.get("items") or ():
            if item.get("field") in field or item.get("fieldId") in field:
                changes.append(item)
    return changes
