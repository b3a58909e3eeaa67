"""From the names in the settings to Jira's field ids, and from a field's JSON to a plain value."""

import json
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

from connector.base.errors import InputError
from connector.base.text import fold, one_line
from connector.markup.adf import flatten
from connector.settings import Settings
from connector.tickets.ticket import FieldValue
from connector.tickets.vocabulary import in_english
from connector.trackers.jira.client import Json
from planner import natural_key
from planner.model.words import did_you_mean

RESTRICTION = "issuerestriction"

_TEAM_MANAGED_POINTS = "com.pyxis.greenhopper.jira:jsw-story-points"
_EPIC_NAME = "com.pyxis.greenhopper.jira:gh-epic-label"
_EPIC_LINK = "com.pyxis.greenhopper.jira:gh-epic-link"
_PARENT_LINK = "com.atlassian.jpo:jpo-custom-field-parent"
_RANK = "com.pyxis.greenhopper.jira:gh-lexo-rank"
_DATES = ("date", "datetime")
_NUMBERED = re.compile(r"cf\[([0-9]+)\]|([0-9]+)", re.IGNORECASE)


@dataclass(frozen=True)
class FieldIds:
    """The ids of the fields to read that not every site has."""

    points: tuple[str, ...]  # the first that an issue has filled counts
    wanted: dict[str, str]  # by their names in the settings; another project's field is missing
    ranks: tuple[str, ...] = ()  # likewise, the first that is filled
    epic_names: tuple[str, ...] = ()
    epic_links: tuple[str, ...] = ()
    parent_links: tuple[str, ...] = ()  # to the levels above epics
    restrictions: tuple[str, ...] = ()

    @property
    def ids(self) -> list[str]:
        """Of those that hold costs and scores."""
        return [*self.points, *self.wanted.values()]


class FieldCatalogue:
    """The site's fields, less those that belong to another project."""

    def __init__(self, fields: list[Json], project: Json) -> None:
        self._project = project
        ours = (field for field in fields if _owner(field) in (None, str(project.get("id"))))
        self.fields = [field | {"name": field.get("name") or field["id"]} for field in ours]

    def name_of(self, field_id: str) -> str:
        return one_line(
            next((field["name"] for field in self.fields if field["id"] == field_id), field_id)
        )

    def named(self, name: str) -> list[Json]:
        number = _NUMBERED.fullmatch(name)
        field_id = f"customfield_{number[1] or number[2]}" if number else name
        exact = [field for field in self.fields if field["name"] == name]
        by_id = [field for field in self.fields if field["id"].casefold() == field_id.casefold()]
        # A custom field called "Votes" must not lose, unnoticed, to the system field whose id is
        # "votes".
        if by_id and (by_id[0]["id"] == field_id or not exact):
            return by_id
        return exact or [field for field in self.fields if fold(name) in _names(field)]

    def story_points(self) -> list[Json]:
        """Company-managed and team-managed projects keep them in different fields; this project's
        kind comes first.
        """
        numbers = [
            field for field in self.fields if schema(field).get("type", "number") == "number"
        ]
        team = [f for f in numbers if schema(f).get("custom") == _TEAM_MANAGED_POINTS]
        team += [f for f in numbers if "story-point-estimate" in _names(f) and f not in team]
        company = [
            field for field in numbers if "story-points" in _names(field) and field not in team
        ]
        return team + company if self._project.get("simplified") else company + team

    def select(self, settings: Settings) -> FieldIds:
        points = self.named(settings.cost.field) if settings.cost.field else self.story_points()
        return replace(
            self.basic_ids(),
            points=tuple(field["id"] for field in points),
            wanted={
                name: field["id"] for name in settings.wanted_fields for field in self.named(name)
            },
            ranks=self._of_type(_RANK) if settings.backlog.rank else (),
        )

    def basic_ids(self) -> FieldIds:
        """Without costs and scores."""
        return FieldIds(
            points=(),
            wanted={},
            epic_names=self._of_type(_EPIC_NAME),
            epic_links=self._of_type(_EPIC_LINK),
            parent_links=self._of_type(_PARENT_LINK),
            restrictions=tuple(field["id"] for field in self.fields if field["id"] == RESTRICTION),
        )

    def _of_type(self, custom_type: str) -> tuple[str, ...]:
        """By type, because names are translated.

        The oldest comes first: it is the one that Jira made itself.
        """
        ids = (field["id"] for field in self.fields if schema(field).get("custom") == custom_type)
        return tuple(sorted(ids, key=natural_key))

    def fault(self, name: str, *, is_team: bool) -> str | None:
        found = self.named(name)
        if not found:
            hint = did_you_mean(name, [one_line(field["name"]) for field in self.fields])
            return f'{self._project["key"]} has no field "{name}".' + (
                hint or " Give its name or id; Jira hides a field that is on no screen."
            )
        if len(found) > 1:
            choices = " or ".join(f'"{field["id"]}" ({_describe(field)})' for field in found)
            return f'{len(found)} fields are called "{name}". Give the id instead: {choices}.'
        if (kind := schema(found[0]).get("type")) in _DATES or (kind == "user" and not is_team):
            return f'"{name}" is a {kind} field. Name a number, select or text field.'
        return None


def select_fields(
    catalogues: Mapping[str, FieldCatalogue], settings: Settings
) -> dict[str, FieldIds]:
    """For each project. A field that the settings name must exist in one of them at least."""
    places = settings.wanted_fields | (
        {settings.cost.field: "[cost] field"} if settings.cost.field else {}
    )
    problems = []
    for name, place in places.items():
        having = [each for each in catalogues.values() if each.named(name)] or list(
            catalogues.values()
        )[:1]
        faults = (
            each.fault(name, is_team=bool(settings.teams and settings.teams.field == name))
            for each in having
        )
        problems += [
            f"{settings.origin}: {place}: {fault}" for fault in dict.fromkeys(faults) if fault
        ]
    if problems:
        raise InputError(*problems)
    return {project: catalogue.select(settings) for project, catalogue in catalogues.items()}


def schema(field: Json) -> Json:
    return field.get("schema") or {}


def plain_value(given: Any) -> FieldValue:
    if given is None or isinstance(given, str):
        return given or None
    if isinstance(given, int | float):
        return float(given)
    if isinstance(given, list):
        return tuple(str(value) for value in map(plain_value, given) if value is not None) or None
    if given.get("type") == "doc":
        return plain_text(given) or None
    for key in ("value", "votes", "watchCount", "displayName", "name"):
        if key in given:
            return plain_value(given[key])
    # An app's own form: as text, it is reported as unreadable rather than taken for empty.
    return json.dumps(given)


def team_value(given: Any, listed: Collection[str]) -> FieldValue:
    """A team's name, or its id where that is all there is or the settings list it.

    Data Center gives a bare id.
    """
    if isinstance(given, list):
        return tuple(str(team) for each in given if (team := team_value(each, listed))) or None
    if isinstance(given, dict) and given.get("type") != "doc":
        ids = [str(given[key]) for key in ("id", "accountId", "key") if given.get(key)]
        names = [
            str(given[key]) for key in ("value", "displayName", "name", "title") if given.get(key)
        ]
        by_fold = {fold(team): team for team in listed}
        # An option's id is no name that people see, and could be mistaken for the name of another.
        spellings = names if "value" in given else [*names, *ids]
        return next(
            (by_fold[fold(name)] for name in spellings if fold(name) in by_fold),
            next(iter(spellings), None),
        )
    value = plain_value(given)
    return f"{value:.15g}" if isinstance(value, float) else value


def plain_text(given: Any) -> str:
    """Cloud can give a rich-text document in place of wiki text."""
    return flatten(given) if isinstance(given, dict) else given or ""


def moment(text: str) -> datetime:
    given = datetime.fromisoformat(text)
    return given if given.tzinfo else given.replace(tzinfo=UTC)


def _names(field: Json) -> set[str]:
    """Data Center tells a translated field's own name only as the name that JQL takes."""
    name = field["name"]
    in_jql = field.get("clauseNames") if field.get("custom") else None
    return set(
        map(
            fold,
            (
                name,
                field.get("untranslatedName") or name,
                in_english("field", name),
                *(in_jql or ()),
            ),
        )
    )


def _owner(field: Json) -> str | None:
    project_id = ((field.get("scope") or {}).get("project") or {}).get("id")
    return str(project_id) if project_id else None


def _describe(field: Json) -> str:
    kind = schema(field).get("custom", "").rpartition(":")[2] or schema(field).get("type", "field")
    return (
        f"{'number' if kind == 'float' else kind},"
        f" {'of this project' if _owner(field) else 'site-wide'}"
    )
