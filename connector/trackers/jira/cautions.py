"""What a read of the backlog should tell people about."""

from collections.abc import Collection, Iterator

from connector.base.text import excerpt
from connector.tickets.markers import MarkerKind, is_summary, marker_for
from connector.tickets.ticket import FieldValue, Stage
from connector.trackers.jira.client import Json
from connector.trackers.jira.comments import embedded_comments
from connector.trackers.jira.fields import plain_text, plain_value
from connector.trackers.jira.site import account_id
from connector.trackers.jira.stages import on_resolved_in_progress
from connector.trackers.jira.translation import Translator, category_of, is_closed, project_of
from planner import natural_key
from planner.model.words import listed


def about_fields(translator: Translator, issues: Collection[Json]) -> Iterator[str]:
    settings = translator.settings
    places = settings.wanted_fields | (
        {settings.cost.field: "[cost] field"} if settings.cost.field else {}
    )
    for project, ids in translator.by_project.items():
        given = [issue["fields"] for issue in issues if project_of(issue) == project]
        for name, place in places.items() if given else ():
            field_ids = ids.points if name == settings.cost.field else (ids.wanted.get(name, ""),)
            if not any(field_id in fields for fields in given for field_id in field_ids):
                yield (
                    f'{place}: no issue of the backlog has the field "{name}" in {project}. '
                    "Ask a Jira administrator to add it there."
                )
    if disagreeing := [issue["key"] for issue in issues if len(_estimates(translator, issue)) > 1]:
        yield (
            f"The story-point fields disagree on {listed(disagreeing)}. Name the one that counts in"
            " [cost] field."
        )


def _estimates(translator: Translator, issue: Json) -> set[FieldValue]:
    return {
        plain_value(issue["fields"].get(field_id))
        for field_id in translator.field_ids(issue).points
    } - {None}


def about_resolutions(issues: Collection[Json]) -> Iterator[str]:
    """Names the issues that are in progress, and count as finished for their resolution."""
    in_progress = [issue for issue in issues if category_of(issue["fields"]) is Stage.STARTED]
    keys = [issue["key"] for issue in in_progress if is_closed(issue)]
    return on_resolved_in_progress(sorted(keys, key=natural_key))


def about_closed_accounts(translator: Translator, issues: Collection[Json]) -> Iterator[str]:
    """An earlier bot's texts are posted again unless the settings list its account.

    Anyone can paste a marker.
    """
    site = translator.site
    keys = dict[str, set[str]]()
    for issue in issues:
        for author in (
            () if is_closed(issue) else _authors_of_marked_texts(issue, translator.settings.name)
        ):
            if not (author and author.get("active", True)) and not site.is_or_was_bot(author):
                keys.setdefault(account_id(author), set()).add(issue["key"])
    for account, found in keys.items():
        yield (
            "A deleted or deactivated account wrote for this plan on"
            f" {listed(sorted(found, key=natural_key))}. "
            f'If it was the bot\'s, add "{excerpt(account, 130)}" to [jira] former_accounts. Until'
            " then, its texts "
            "stay beside the new ones."
        )


def _authors_of_marked_texts(issue: Json, plan: str) -> Iterator[Json | None]:
    fields = issue["fields"]
    description = plain_text(fields.get("description"))
    is_marked = marker_for(plan, description, MarkerKind.SUMMARY)
    if (
        is_marked
        and "creator" in fields
        and is_summary(description, fields.get("summary") or "", by_bot=False)
    ):
        yield fields["creator"]
    for comment in embedded_comments(issue):
        if marker_for(plan, plain_text(comment.get("body")), MarkerKind.NOTE, MarkerKind.SUMMARY):
            yield comment.get("author")
