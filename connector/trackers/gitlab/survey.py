"""What this server, tier and token offer, and whether the leads can give commands."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import date

from connector.base.text import excerpt
from connector.trackers.base import FieldInfo, FieldKind, Survey
from connector.trackers.gitlab import queries
from connector.trackers.gitlab.client import PAGE, USE_FULL_TOKEN, Node
from connector.trackers.gitlab.fields import definitions, entries_of, held
from connector.trackers.gitlab.graphql import PathStep, Query, by_key
from connector.trackers.gitlab.issues import IssueFinder
from connector.trackers.gitlab.members import LEVELS, role_in, role_query
from connector.trackers.gitlab.site import GitLabSite, Namespace, id_number, username_in
from connector.trackers.gitlab.translation import BLOCKS, label_titles, widgets_of
from planner.model.words import listed

_DAYS_OF_NOTICE = 30
_FIELD_KINDS: dict[str, FieldKind] = {
    "NUMBER": "number",
    "TEXT": "text",
    "SINGLE_SELECT": "select",
    "MULTI_SELECT": "select",
}
_PRIORITY_LABEL = re.compile(r"priority\s*:.*|p[0-4]", re.IGNORECASE)


def survey(finder: IssueFinder) -> Survey:
    """Look at the newest issues, the token and the roles."""
    site = finder.site
    newest = {"sort": queries.NEWEST_FIRST}
    selection = f"{queries.KEY} type {queries.LABELS}"
    issues = finder.run_all([queries.issues_in(site.scope, newest, selection, most=PAGE)])
    sample = queries.of_planned_type(issues)
    widgets = set()
    if sample and site.enterprise:
        widgets = finder.widget_types(sample[0]["reference"])
    # With no issue to look at, an Enterprise Edition may or may not be licensed.
    paid = "WEIGHT" in widgets or (site.enterprise and not sample)
    fields = _fields(finder, sample) if "CUSTOM_FIELDS" in widgets else ()
    labels: set[str] = set()
    for issue in sample:
        labels.update(label_titles(issue))

    able_leads, lead_problems = _look_up_leads(finder)
    tips = [] if fields else [_how_to_score(site, paid)]
    tips += _foreseen(finder)
    tips += _lead_tips(finder, able_leads)
    return Survey(
        account=site.account,
        account_id=site.account,
        server=site.name,
        sampled=len(sample),
        cost_field=None,
        fields=fields,
        link_types=(BLOCKS,) if paid else (),
        priorities=tuple(sorted(filter(_PRIORITY_LABEL.fullmatch, labels))),
        missing_rights=(*_missing_rights(finder), *lead_problems),
        tips=tuple(tips),
    )


def _fields(finder: IssueFinder, sample: list[Node]) -> tuple[FieldInfo, ...]:
    if not finder.site.has_custom_fields:
        return ()
    selection = f"widgets {{ {queries.custom_fields(options=True)} }}"
    items = finder.run_all(queries.by_number(by_key(sample), selection, listing="workItems"))
    issues = [widgets_of(item) for item in items]
    filled: Counter[str] = Counter()
    for issue in issues:
        for entry in entries_of(issue):
            if held(entry) is not None:
                filled[entry["customField"]["id"]] += 1
    known = definitions(issues)
    names = Counter(field["name"] for field in known)
    found = []
    for field in known:
        if field["fieldType"] not in _FIELD_KINDS:
            continue
        options = field["selectOptions"] or ()
        info = FieldInfo(
            id=str(id_number(field["id"])),
            name=field["name"],
            kind=_FIELD_KINDS[field["fieldType"]],
            options=tuple(option["value"] for option in options),
            filled=filled[field["id"]],
            name_is_unique=names[field["name"]] == 1,
        )
        found.append(info)
    return tuple(found)


def _lacks_role(finder: IssueFinder, place: Namespace) -> bool:
    """Tell whether the bot is known to be below Planner there."""
    if place.is_group:
        level = finder.members.own_level(place)
    else:
        level = role_in(finder.batcher.run_one(role_query(place.step)))
    return level is not None and not finder.members.bot_can_plan(level)


def _missing_rights(finder: IssueFinder) -> Iterator[str]:
    site = finder.site
    commands = finder.settings.commands
    for place in (site.scope, site.summary_project):
        if place and place.archived:
            yield f"{place.path} is archived, so nothing can be written to it. Unarchive it."
    if _lacks_role(finder, site.scope):
        accepting = " Nor can it set or create milestones, as accept does." if commands else ""
        yield (
            f"{site.account} cannot label issues in {site.scope.path}, write internal notes "
            f"or see confidential ones.{accepting} Give it the role Planner, Reporter or higher."
        )
    for home in site.places[1:]:
        if commands and _lacks_role(finder, home):
            yield (
                f"{site.account} cannot read or answer commands in internal notes in {home.path}, "
                "which holds the summary. Give it the role Planner, Reporter or higher there."
            )
    scopes = finder.client.token.get("scopes", ["api"])
    if "api" not in scopes and not finder.client.has_fine_grained_token():
        yield "The token can only read. To sync, create one with the scope api."


def _foreseen(finder: IssueFinder) -> Iterator[str]:
    client = finder.client
    if client.has_fine_grained_token():
        yield f"The token is a fine-grained one. {USE_FULL_TOKEN}"
    if expiry := client.token.get("expires_at"):
        last_day = date.fromisoformat(expiry[:10])
        if (last_day - client.now().date()).days <= _DAYS_OF_NOTICE:
            yield (
                f"The token expires on {last_day}. Rotate it before then. A new project "
                "or group token would be a new account, which cannot edit the bot's comments."
            )
    if finder.settings.commands and finder.table.milestone:
        yield (
            "With [gitlab] milestone, every planned issue has a milestone already, "
            "so accept can move none. Narrow the backlog by labels instead."
        )
    if not finder.site.has_whole_work_items:
        yield (
            "Before 18.0, GitLab does not list who gets an issue's comments by e-mail, "
            "so all comments are internal."
        )


def _how_to_score(site: GitLabSite, paid: bool) -> str:
    if not paid:
        return (
            "This tier has no weights, blocking links or custom fields. Labels such as weight::5 "
            'and privacy::-3, and lines such as "valueplan: requires #12", do the whole job.'
        )
    if not site.has_custom_fields:
        return (
            "Custom fields came with GitLab 17.11. "
            "Until then, give scores as labels such as privacy::-3, or lines."
        )
    return (
        "With Premium or Ultimate, a maintainer of the top-level group can add a number field "
        "for each value to the Issue type. "
        "Labels such as privacy::-3 and annotation lines work as well."
    )


def _look_up_leads(finder: IssueFinder) -> tuple[dict[int, str], list[str]]:
    """Return the leads who can comment, by user number, and a problem for each who cannot."""
    obeyed = finder.settings.obeyed
    if not obeyed:
        return {}, []
    leads = {username_in(lead): lead for lead in obeyed}
    query = Query((PathStep("users", {"usernames": list(leads)}),), "id username state")
    users = {user["username"].casefold(): user for user in finder.run_all([query])}
    able = {}
    problems = []
    for name, lead in leads.items():
        place = f'{obeyed[lead]}: "{excerpt(lead)}"'
        if name not in users:
            problems.append(
                f"{place} is no user of this GitLab. "
                "Write the username that follows the @ in a mention."
            )
        elif users[name]["state"] not in ("active", "deactivated"):  # signing in ends the latter
            problems.append(f"{place} is blocked, and cannot comment. Name another lead.")
        else:
            able[id_number(users[name]["id"])] = excerpt(lead)
    return able, problems


def _lead_tips(finder: IssueFinder, leads: dict[int, str]) -> Iterator[str]:
    scope = finder.site.scope
    levels = finder.members.levels(scope, set(leads), if_refused="check the leads' roles yourself")
    low = [lead for user, lead in leads.items() if levels[user] < LEVELS["planner"]]
    if low:
        yield (
            f"Replies in internal notes may be hidden from {listed(low)}. "
            "Check that you meant these accounts, "
            f"and give them the role Planner, Reporter or higher in {scope.path}."
        )
