"""What a read of the backlog should tell people about."""

from collections.abc import Collection, Iterator

from connector.base.text import excerpt
from connector.tickets.markers import MarkerKind, is_summary, marker_for
from connector.tickets.ticket import Stage, Ticket
from connector.trackers.jira.client import Json
from connector.trackers.jira.comments import embedded_comments
from connector.trackers.jira.fields import named_fields, plain_text, plain_value, with_ids
from connector.trackers.jira.own_issues import Issues
from connector.trackers.jira.site import account_id
from connector.trackers.jira.stages import on_resolved_in_progress
from connector.trackers.jira.translation import (
    Translator,
    is_closed,
    is_resolved_in_progress,
    project_of,
)
from planner import natural_key
from planner.model.words import listed


def notices_of(translator: Translator, backlog: Collection[Ticket], read: Issues) -> Iterator[str]:
    """The notices about a backlog. `read` has its issues, and any others that the read came by."""
    issues = [read[ticket.id] for ticket in backlog]
    for warning in translator.site.search.warnings:
        yield f"[jira] jql: {warning}"
    yield from _on_absent_fields(translator, issues)
    yield from _on_two_estimates(translator, issues)
    yield from _on_two_ranks(translator, issues)
    finished = []
    for ticket in backlog:
        if ticket.stage is Stage.FINISHED and not ticket.shipped:
            finished.append((ticket.project, read[ticket.id]["fields"]))
    yield from translator.names.notices(finished)
    resolved = [issue["key"] for issue in read.values() if is_resolved_in_progress(issue)]
    yield from on_resolved_in_progress(sorted(resolved, key=natural_key))
    yield from _on_closed_accounts(translator, read.values())


def _on_absent_fields(translator: Translator, issues: Collection[Json]) -> Iterator[str]:
    settings = translator.settings
    for project, ids in translator.by_project.items():
        own = [issue["fields"] for issue in issues if project_of(issue) == project]
        if not own:
            continue
        present = set().union(*own)
        for name, place in named_fields(settings).items():
            field_ids = ids.points if name == settings.cost.field else [ids.wanted.get(name)]
            if present.isdisjoint(field_ids):
                yield (
                    f'{place}: no issue of the backlog has the field "{name}" in {project}. '
                    "Ask a Jira administrator to add it there."
                )


def _on_two_estimates(translator: Translator, issues: Collection[Json]) -> Iterator[str]:
    disagreeing = []
    for issue in issues:
        given = map(issue["fields"].get, translator.field_ids(issue).points)
        estimates = set(map(plain_value, given)) - {None}
        if len(estimates) > 1:
            disagreeing.append(issue["key"])
    if disagreeing:
        yield (
            f"The story-point fields disagree on {listed(disagreeing)}. "
            "Name the one that counts in [cost] field."
        )


def _on_two_ranks(translator: Translator, issues: Collection[Json]) -> Iterator[str]:
    for project, ids in translator.by_project.items():
        filled = translator.filled_ranks(project, issues)
        if len(filled) > 1:
            names = {field_id: ids.ranks[field_id] for field_id in filled}
            yield (
                f"Issues of {project} have several rank fields filled: {with_ids(names)}. "
                f"The plan goes by {translator.rank_fields[project]}. "
                "Name the one that your board uses in [jira] rank_field."
            )


def _on_closed_accounts(translator: Translator, issues: Collection[Json]) -> Iterator[str]:
    """Name the accounts that may have been the bot's. Only the settings can say that one was."""
    keys_by_account: dict[str, set[str]] = {}
    for issue in issues:
        if is_closed(issue):
            continue
        for author in _authors_of_marked_texts(issue, translator.settings.name):
            is_active = author and author.get("active", True)
            if not is_active and not translator.site.is_or_was_bot(author):
                keys_by_account.setdefault(account_id(author), set()).add(issue["key"])
    for account, keys in keys_by_account.items():
        yield (
            "A deleted or deactivated account wrote for this plan "
            f"on {listed(sorted(keys, key=natural_key))}. If it was the bot's, "
            f'add "{excerpt(account, 130)}" to [jira] former_accounts. '
            "Until then, its texts stay beside the new ones."
        )


def _authors_of_marked_texts(issue: Json, plan: str) -> Iterator[Json | None]:
    fields = issue["fields"]
    description = plain_text(fields.get("description"))
    title = fields.get("summary") or ""
    is_a_summary = "creator" in fields and is_summary(description, title, by_bot=False)
    if is_a_summary and marker_for(plan, description, MarkerKind.SUMMARY):
        yield fields["creator"]
    for comment in embedded_comments(issue):
        body = plain_text(comment.get("body"))
        if marker_for(plan, body, MarkerKind.NOTE, MarkerKind.SUMMARY):
            yield comment.get("author")
