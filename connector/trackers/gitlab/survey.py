"""What this server, tier and token offer."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, date, datetime

from connector.trackers.base import FieldInfo, FieldKind, Survey
from connector.trackers.gitlab import queries
from connector.trackers.gitlab.access import (
    FINE_GRAINED,
    USE_FULL_TOKEN,
    is_fine_grained,
    is_planner,
    role_query,
)
from connector.trackers.gitlab.client import Node
from connector.trackers.gitlab.fields import definitions, held
from connector.trackers.gitlab.graphql import PAGE
from connector.trackers.gitlab.issues import Issues
from connector.trackers.gitlab.leads import review_leads
from connector.trackers.gitlab.site import Site, id_number
from connector.trackers.gitlab.translation import BLOCKS, label_titles

_DAYS_OF_NOTICE = 30
_FIELD_KINDS: dict[str, FieldKind] = {
    "NUMBER": "number",
    "TEXT": "text",
    "SINGLE_SELECT": "select",
    "MULTI_SELECT": "select",
}
_PRIORITY_LABEL = re.compile(r"priority\s*:.*|p[0-4]", re.IGNORECASE)


def survey(issues: Issues) -> Survey:
    site = issues.site
    newest = {"types": queries.ISSUES_ONLY, "sort": queries.NEWEST_FIRST}
    selection = f"{queries.KEY} {queries.nested('labels', queries.LABEL)}"
    (sample,) = issues.run_all([queries.issues_in(site.scope, newest, selection, most=PAGE)])
    widgets = issues.widget_types(sample[0]["reference"]) if sample and site.enterprise else set()
    # With no issue to look at, an Enterprise Edition may or may not be licensed.
    paid = "WEIGHT" in widgets or (site.enterprise and not sample)
    labels = {label for issue in sample for label in label_titles(issue)}
    fields = _fields(issues, sample) if "CUSTOM_FIELDS" in widgets else ()
    lead_problems, lead_advice = review_leads(issues)
    return Survey(
        account=site.account,
        server=site.name,
        sampled=len(sample),
        cost_field=None,
        fields=fields,
        link_types=(BLOCKS,) if paid else (),
        priorities=tuple(sorted(filter(_PRIORITY_LABEL.fullmatch, labels))),
        missing_rights=(*_missing_rights(issues), *lead_problems),
        advice=(*(() if fields else (_advice(site, paid),)), *_foreseen(issues), *lead_advice),
    )


def _fields(issues: Issues, sample: list[Node]) -> tuple[FieldInfo, ...]:
    selection = queries.widget_selection(issues.site, fields=True, options=True)
    if not selection:
        return ()
    asked = queries.by_number(
        (issue["reference"] for issue in sample), selection, listing="workItems"
    )
    lists = issues.run_all([query for _, query in asked])
    widgets = [widget for items in lists for item in items for widget in item["widgets"] or ()]
    entries = [entry for widget in widgets for entry in widget.get("customFieldValues") or ()]
    filled = Counter(entry["customField"]["id"] for entry in entries if held(entry) is not None)
    known = definitions(widgets)
    names = Counter(field["name"] for field in known)
    return tuple(
        FieldInfo(
            id=str(id_number(field["id"])),
            name=field["name"],
            kind=_FIELD_KINDS[field["fieldType"]],
            options=tuple(option["value"] for option in field["selectOptions"] or ()),
            filled=filled[field["id"]],
            name_is_unique=names[field["name"]] == 1,
        )
        for field in known
        if field["fieldType"] in _FIELD_KINDS
    )


def _missing_rights(issues: Issues) -> Iterator[str]:
    site = issues.site
    for place in filter(None, (site.scope, site.summary_project)):
        if place.archived:
            yield f"{place.path} is archived, so nothing can be written to it. Unarchive it."
    (role,) = issues.batcher.run([role_query(site.scope.step)])
    if is_planner(issues.batcher, role) is False:
        accepting = (
            " Nor can it set or create milestones, as accept does."
            if issues.settings.commands
            else ""
        )
        yield (
            f"{site.account} cannot label issues in {site.scope.path}, write internal notes or see"
            f" confidential ones.{accepting} Give it the role Planner, Reporter or higher."
        )
    for home in site.places[1:] if issues.settings.commands else ():
        if is_planner(issues.batcher, issues.batcher.run([role_query(home.step)])[0]) is False:
            yield (
                f"{site.account} cannot read or answer commands in internal notes in {home.path},"
                " which holds the summary. Give it the role Planner, Reporter or higher there."
            )
    if "api" not in issues.token.get("scopes", ["api"]) and not is_fine_grained(issues.token):
        yield "The token can only read. To sync, create one with the scope api."


def _foreseen(issues: Issues) -> Iterator[str]:
    if is_fine_grained(issues.token):
        yield f"The token is a fine-grained one. {FINE_GRAINED} {USE_FULL_TOKEN}"
    last_day = issues.token.get("expires_at")
    if (
        last_day
        and (date.fromisoformat(last_day[:10]) - datetime.now(UTC).date()).days <= _DAYS_OF_NOTICE
    ):
        yield (
            f"The token expires on {last_day[:10]}. Rotate it before then. A new project or group"
            " token would be a new account, which cannot edit the bot's comments."
        )
    if issues.settings.commands and issues.table.milestone:
        yield (
            "With [gitlab] milestone, every planned issue has a milestone already, so accept can"
            " move none. Narrow the backlog by labels instead."
        )
    if not issues.site.has_whole_work_items:
        yield (
            "Before 18.0, GitLab does not list who gets an issue's comments by e-mail, so all"
            " comments are internal."
        )


def _advice(site: Site, paid: bool) -> str:
    if not paid:
        return (
            "This tier has no weights, blocking links or custom fields. Labels such as weight::5"
            ' and privacy::-3, and lines such as "valueplan: requires #12", do the whole job.'
        )
    if not site.has_custom_fields:
        return (
            "Custom fields came with GitLab 17.11. Until then, give scores as labels such as"
            " privacy::-3, or lines."
        )
    return (
        "With Premium or Ultimate, a maintainer of the top-level group can add a number field for"
        " each value to the Issue type. Labels such as privacy::-3 and annotation lines work as"
        " well."
    )
