"""Custom fields: which one a setting means, what it holds, and why a server cannot supply it."""

from collections.abc import Sequence

from connector.base.errors import InputError
from connector.base.text import fold
from connector.settings import Settings
from connector.tickets.ticket import FieldValue
from connector.trackers.gitlab.client import Node
from connector.trackers.gitlab.site import Site, id_number
from planner.model.words import did_you_mean, listed

_WITHOUT_FIELDS = (
    "Remove the setting, and use labels such as privacy::-3 or annotation lines instead."
)
_INSTEAD = {
    "[teams] by": 'Write "label", "project" or "assignee" instead.',
    "[cost] field": (
        "Remove the setting, and use labels such as weight::5 or annotation lines instead."
    ),
}


def cost_is_weight(settings: Settings) -> bool:
    return fold(settings.cost.field or "weight") == "weight"


def custom_fields_named(settings: Settings) -> dict[str, str]:
    """Each custom field to read, with the setting that names it."""
    cost = {} if cost_is_weight(settings) else {settings.cost.field or "": "[cost] field"}
    return cost | settings.wanted_fields


def definitions(issues: Sequence[Node]) -> list[Node]:
    """An issue lists every field of its type, filled or not."""
    fields = (
        entry["customField"] for issue in issues for entry in issue.get("customFieldValues") or ()
    )
    return list({field["id"]: field for field in fields}.values())


def value_of(issue: Node, name: str) -> FieldValue:
    entries = issue.get("customFieldValues") or ()
    meant = _meant(name, [entry["customField"] for entry in entries])
    return next((held(entry) for entry in entries if [entry["customField"]] == meant), None)


def held(entry: Node) -> FieldValue:
    if chosen := tuple(option["value"] for option in entry.get("selectedOptions") or ()):
        return chosen if entry["customField"]["fieldType"] == "MULTI_SELECT" else chosen[0]
    value: FieldValue = entry.get("number", entry.get("text") or None)
    return value


def require_field_support(settings: Settings, site: Site) -> None:
    if not site.has_custom_fields:
        cause = "they came with 17.11" if site.enterprise else "they need Premium or Ultimate"
        _refuse_all(settings, f"{site.name}, has no custom fields: {cause}")


def require_fields(settings: Settings, site: Site, issues: Sequence[Node]) -> None:
    """Refuse settings that name a field which the backlog's issues do not have."""
    if not issues:
        return
    if all(issue.get("customFieldValues") is None for issue in issues):
        _refuse_all(
            settings,
            f"custom fields need Premium or Ultimate, which {site.scope.path} does not have",
        )
    known = definitions(issues)
    problems = [
        f"{settings.origin}: {setting}: {problem}"
        for name, setting in custom_fields_named(settings).items()
        if (problem := _problem(name, known, site))
    ]
    if problems:
        raise InputError(*problems)


def _refuse_all(settings: Settings, cause: str) -> None:
    if named := custom_fields_named(settings):
        raise InputError(
            *(
                f'{settings.origin}: {setting}: "{name}" cannot be read, because {cause}. '
                + _INSTEAD.get(setting, _WITHOUT_FIELDS)
                for name, setting in named.items()
            )
        )


def _meant(name: str, known: Sequence[Node]) -> list[Node]:
    return (
        [field for field in known if field["name"] == name]
        or [field for field in known if name in (field["id"], str(id_number(field["id"])))]
        or [field for field in known if fold(field["name"]) == fold(name)]
    )


def _problem(name: str, known: list[Node], site: Site) -> str | None:
    meant = _meant(name, known)
    if not meant:
        names = [field["name"] for field in known]
        hint = did_you_mean(name, names) or (f" They have {listed(names, 10)}." if names else "")
        return (
            f'the issues of {site.scope.path} have no custom field "{name}".{hint} A field must be'
            " active, and in use on the Issue type, in the top-level group's settings."
        )
    if len(meant) > 1:
        choices = listed([f'{id_number(field["id"])} ("{field["name"]}")' for field in meant])
        return (
            f'"{name}" fits several custom fields: {choices}. Give the number of the one you mean.'
        )
    if meant[0]["fieldType"] == "DATE":
        return f'"{name}" holds dates. Name a number, select or text field.'
    return None
