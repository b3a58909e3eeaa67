"""Custom fields: which one a setting means, what it holds, and why a server cannot supply it."""

from collections.abc import Sequence

from connector.base.errors import InputError
from connector.base.text import fold
from connector.settings import Settings
from connector.tickets.ticket import FieldValue
from connector.trackers.gitlab.client import Node
from connector.trackers.gitlab.site import GitLabSite, id_number
from planner.model.words import did_you_mean, listed

WITHOUT_WEIGHTS = (
    "Remove the setting, and use labels such as weight::5 or annotation lines instead."
)
_WITHOUT_FIELDS = (
    "Remove the setting, and use labels such as privacy::-3 or annotation lines instead."
)
_INSTEAD = {
    "[teams] by": 'Write "label", "project" or "assignee" instead.',
    "[cost] field": WITHOUT_WEIGHTS,
}


def cost_is_weight(settings: Settings) -> bool:
    """Tell whether costs come from the weight, and not from a custom field."""
    return fold(settings.cost.field or "weight") == "weight"


def custom_fields_named(settings: Settings) -> dict[str, str]:
    """List each custom field to read, with the setting that names it."""
    if settings.cost.field and not cost_is_weight(settings):
        return {settings.cost.field: "[cost] field", **settings.wanted_fields}
    return settings.wanted_fields


def entries_of(issue: Node) -> list[Node]:
    """List an issue's entries: one for every field of its type, filled or not."""
    return [entry for entry in issue.get("customFieldValues") or () if entry]


def definitions(issues: Sequence[Node]) -> list[Node]:
    """List the fields that these issues have, each once."""
    by_id = {}
    for issue in issues:
        for entry in entries_of(issue):
            by_id[entry["customField"]["id"]] = entry["customField"]
    return list(by_id.values())


def value_of(issue: Node, name: str) -> FieldValue:
    """Read the field with this name or number; None if it is empty, or the name fits several."""
    meant = _meant(name, definitions([issue]))
    for entry in entries_of(issue):
        if [entry["customField"]] == meant:
            return held(entry)
    return None


def held(entry: Node) -> FieldValue:
    """Read what an entry holds."""
    chosen: list[str] = [option["value"] for option in entry.get("selectedOptions") or ()]
    if chosen and entry["customField"]["fieldType"] == "MULTI_SELECT":
        return tuple(chosen)
    if chosen:
        return chosen[0]
    value: FieldValue = entry.get("number", entry.get("text") or None)
    return value


def require_field_support(settings: Settings, site: GitLabSite) -> None:
    """Refuse settings that name components, or custom fields on a server that has none."""
    if settings.teams and fold(settings.teams.by) == "component":
        raise InputError(
            f"{settings.origin}: [teams] by: GitLab has no components. "
            'Write "label", "project", "assignee", or the name of a custom field. '
            "For a field that is called Component, write its number."
        )
    if not site.has_custom_fields:
        cause = "they came with 17.11" if site.enterprise else "they need Premium or Ultimate"
        _refuse_all(settings, f"{site.name}, has no custom fields: {cause}")


def require_fields(settings: Settings, site: GitLabSite, issues: Sequence[Node]) -> None:
    """Refuse settings that name a field which the backlog's issues do not have."""
    if not issues:
        return
    if all(issue.get("customFieldValues") is None for issue in issues):
        cause = f"custom fields need Premium or Ultimate, which {site.scope.path} does not have"
        _refuse_all(settings, cause)
    known = definitions(issues)
    problems = []
    for name, setting in custom_fields_named(settings).items():
        if problem := _problem(name, known, site):
            problems.append(f"{settings.origin}: {setting}: {problem}")
    if problems:
        raise InputError(*problems)


def _refuse_all(settings: Settings, cause: str) -> None:
    problems = []
    for name, setting in custom_fields_named(settings).items():
        fix = _INSTEAD.get(setting, _WITHOUT_FIELDS)
        problem = f'"{name}" cannot be read, because {cause}. {fix}'
        problems.append(f"{settings.origin}: {setting}: {problem}")
    if problems:
        raise InputError(*problems)


def _meant(name: str, known: Sequence[Node]) -> list[Node]:
    """Find the fields that a name fits best."""
    exactly = [field for field in known if field["name"] == name]
    by_id = [field for field in known if name in (field["id"], str(id_number(field["id"])))]
    loosely = [field for field in known if fold(field["name"]) == fold(name)]
    return exactly or by_id or loosely


def _problem(name: str, known: list[Node], site: GitLabSite) -> str | None:
    meant = _meant(name, known)
    if not meant:
        names = [field["name"] for field in known]
        hint = did_you_mean(name, names)
        if names and not hint:
            hint = f" They have {listed(names, 10)}."
        return (
            f'the issues of {site.scope.path} have no custom field "{name}".{hint} A field '
            "must be active, and in use on the Issue type, in the top-level group's settings."
        )
    if len(meant) > 1:
        choices = listed([f'{id_number(field["id"])} ("{field["name"]}")' for field in meant])
        return (
            f'"{name}" fits several custom fields: {choices}. Give the number of the one you mean.'
        )
    if meant[0]["fieldType"] == "DATE":
        return f'"{name}" holds dates. Name a number, select or text field.'
    return None
