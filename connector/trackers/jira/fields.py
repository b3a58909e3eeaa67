"""From the names in the settings to Jira's field ids, and from a field's JSON to a plain value."""

import json
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from connector.base.errors import InputError
from connector.base.text import excerpt, fold, one_line
from connector.markup.adf import flatten
from connector.settings import Settings
from connector.tickets.ticket import FieldValue
from connector.tickets.vocabulary import in_english
from connector.trackers.jira.client import Json
from planner import natural_key
from planner.model.words import did_you_mean, listed

RESTRICTION = "issuerestriction"

_TEAM_MANAGED_POINTS = "com.pyxis.greenhopper.jira:jsw-story-points"
_EPIC_NAME = "com.pyxis.greenhopper.jira:gh-epic-label"
_EPIC_LINK = "com.pyxis.greenhopper.jira:gh-epic-link"
_PARENT_LINK = "com.atlassian.jpo:jpo-custom-field-parent"
_RANK = "com.pyxis.greenhopper.jira:gh-lexo-rank"
_SPRINT = "com.pyxis.greenhopper.jira:gh-sprint"
_DATES = ("date", "datetime")
_NUMBERED = re.compile(r"cf\[([0-9]+)\]|([0-9]+)", re.IGNORECASE)


@dataclass(frozen=True)
class FieldIds:
    """The ids of the fields to read that not every site has."""

    points: tuple[str, ...] = ()  # the first that an issue has filled counts
    # By their names in the settings. Another project's field is missing.
    wanted: dict[str, str] = field(default_factory=dict)
    ranks: dict[str, str] = field(default_factory=dict)  # each one's name, the oldest first
    sprints: tuple[str, ...] = ()
    epic_names: tuple[str, ...] = ()
    epic_links: tuple[str, ...] = ()
    parent_links: tuple[str, ...] = ()  # to the levels above epics
    restrictions: tuple[str, ...] = ()

    @property
    def costs_and_scores(self) -> list[str]:
        """The ids of the fields that hold costs and scores."""
        return [*self.points, *self.wanted.values()]


class FieldCatalogue:
    """The site's fields, less those that belong to another project."""

    def __init__(self, fields: list[Json], project: Json) -> None:
        self._project = project
        self.fields: list[Json] = []
        for each in fields:
            if _owner(each) in (None, str(project.get("id"))):
                self.fields.append(each | {"name": each.get("name") or each["id"]})

    def name_of(self, field_id: str) -> str:
        """The name of the field with this id, or else the id."""
        names = {each["id"]: each["name"] for each in self.fields}
        return one_line(names.get(field_id, field_id))

    def named(self, name: str) -> list[Json]:
        """The fields that a setting may mean by this name, id or number."""
        number = _NUMBERED.fullmatch(name)
        field_id = f"customfield_{number[1] or number[2]}" if number else name
        exact = [each for each in self.fields if each["name"] == name]
        by_id = [each for each in self.fields if each["id"].casefold() == field_id.casefold()]
        # A custom field called "Votes" must not lose to the system field whose id is "votes".
        if by_id and (by_id[0]["id"] == field_id or not exact):
            return by_id
        if exact:
            return exact
        return [each for each in self.fields if fold(name) in _names(each)]

    def story_points(self) -> list[Json]:
        """The story-point fields. That of this project's kind, team-managed or not, comes first."""
        by_type = []
        team_managed = []
        company_managed = []
        for each in self.fields:
            if schema(each).get("type", "number") != "number":
                continue
            if schema(each).get("custom") == _TEAM_MANAGED_POINTS:
                by_type.append(each)
            elif "story-point-estimate" in _names(each):
                team_managed.append(each)
            elif "story-points" in _names(each):
                company_managed.append(each)
        if self._project.get("simplified"):
            return by_type + team_managed + company_managed
        return company_managed + by_type + team_managed

    def select(self, settings: Settings, rank_field: str | None) -> FieldIds:
        """The ids of all fields that a plan with these settings reads."""
        points = self.named(settings.cost.field) if settings.cost.field else self.story_points()
        wanted = {}
        for name in settings.wanted_fields:
            for each in self.named(name):
                wanted[name] = each["id"]
        return replace(
            self.basic_ids(),
            points=tuple(each["id"] for each in points),
            wanted=wanted,
            sprints=self._of_type(_SPRINT),
            ranks=self.ranks(rank_field) if settings.backlog.rank else {},
        )

    def basic_ids(self) -> FieldIds:
        """The ids of the fields that tell an issue's kind and who may read it."""
        return FieldIds(
            epic_names=self._of_type(_EPIC_NAME),
            epic_links=self._of_type(_EPIC_LINK),
            parent_links=self._of_type(_PARENT_LINK),
            restrictions=tuple(each["id"] for each in self.fields if each["id"] == RESTRICTION),
        )

    def ranks(self, name: str | None = None) -> dict[str, str]:
        """The rank fields' names by id, oldest first; with a `name`, of those that have it."""
        ids = self._of_type(_RANK)
        if name:
            meant = {each["id"] for each in self.named(name)}
            ids = tuple(filter(meant.__contains__, ids))
        return {field_id: self.name_of(field_id) for field_id in ids}

    def problem(self, name: str, *, is_team: bool) -> str | None:
        """Why this name cannot stand for a field with costs, scores or teams."""
        found = self.named(name)
        if not found:
            hint = did_you_mean(name, [one_line(each["name"]) for each in self.fields])
            hint = hint or " Give its name or id; Jira hides a field that is on no screen."
            return f'{self._project["key"]} has no field "{name}".{hint}'
        if len(found) > 1:
            choices = " or ".join(f'"{each["id"]}" ({_describe(each)})' for each in found)
            return f'{len(found)} fields are called "{name}". Give the id instead: {choices}.'
        kind = schema(found[0]).get("type")
        if kind in _DATES or (kind == "user" and not is_team):
            return f'"{name}" is a {kind} field. Name a number, select or text field.'
        return None

    def _of_type(self, custom_type: str) -> tuple[str, ...]:
        """The ids of the fields of a type, the oldest first. Their names may be translated."""
        ids = [each["id"] for each in self.fields if schema(each).get("custom") == custom_type]
        return tuple(sorted(ids, key=natural_key))


def select_fields(
    catalogues: Mapping[str, FieldCatalogue], settings: Settings, rank_field: str | None
) -> dict[str, FieldIds]:
    """The ids to read in each project. One at least must have each field in the settings."""
    each_project = list(catalogues.values())
    problems = list(_problems(each_project, settings))
    if rank_field:
        problems += _rank_problems(each_project, rank_field)
    if problems:
        raise InputError(*(f"{settings.origin}: {problem}" for problem in dict.fromkeys(problems)))
    return {key: catalogue.select(settings, rank_field) for key, catalogue in catalogues.items()}


def named_fields(settings: Settings) -> dict[str, str]:
    """The fields with costs, scores or teams that the settings name, each with its place there."""
    places = dict(settings.wanted_fields)
    if settings.cost.field:
        places[settings.cost.field] = "[cost] field"
    return places


def with_ids(names: Mapping[str, str]) -> str:
    """Fields for a message, such as `"Rank" (customfield_10019)`, from their names by id."""
    return listed([f'"{name}" ({field_id})' for field_id, name in names.items()])


def _problems(catalogues: list[FieldCatalogue], settings: Settings) -> Iterator[str]:
    team_field = settings.teams.field if settings.teams else None
    for name, place in named_fields(settings).items():
        having = [catalogue for catalogue in catalogues if catalogue.named(name)]
        for catalogue in having or catalogues[:1]:
            if problem := catalogue.problem(name, is_team=name == team_field):
                yield f"{place}: {problem}"


def _rank_problems(catalogues: list[FieldCatalogue], name: str) -> Iterator[str]:
    meant: dict[str, str] = {}
    known: dict[str, str] = {}
    for catalogue in catalogues:
        meant |= catalogue.ranks(name)
        known |= catalogue.ranks()
    if len(meant) == 1:
        return
    cause = "names several rank fields" if meant else "is no rank field"
    fix = f"Give the id of one of {with_ids(known)}." if known else "Remove the setting."
    yield f'[jira] rank_field: "{excerpt(name)}" {cause}. {fix}'


def schema(described: Json) -> Json:
    """A field's type, which Jira leaves out for some."""
    return described.get("schema") or {}


def plain_value(given: Any) -> FieldValue:
    """A field's content as a number, a text or several texts; None if it is empty."""
    if given is None or isinstance(given, str):
        return given or None
    if isinstance(given, int | float):
        return float(given)
    if isinstance(given, list):
        values = [plain_value(each) for each in given]
        texts = tuple(str(value) for value in values if value is not None)
        return texts or None
    if given.get("type") == "doc":
        return plain_text(given) or None
    for key in ("value", "votes", "watchCount", "displayName", "name"):
        if key in given:
            return plain_value(given[key])
    # An app's own form: as text, it is reported as unreadable rather than taken for empty.
    return json.dumps(given)


def team_value(given: Any, teams: Collection[str]) -> FieldValue:
    """A team's name, or its id where `teams` has that or, as on Data Center, there is no name."""
    if isinstance(given, list):
        values = [team_value(each, teams) for each in given]
        return tuple(str(value) for value in values if value) or None
    if isinstance(given, dict) and given.get("type") != "doc":
        return _team_name(given, teams)
    value = plain_value(given)
    return f"{value:.15g}" if isinstance(value, float) else value


def _team_name(given: Json, teams: Collection[str]) -> str | None:
    keys = ["value", "displayName", "name", "title"]
    # An option's id is no name that people see, and could be mistaken for the name of another.
    if "value" not in given:
        keys += ["id", "accountId", "key"]
    spellings = [str(given[key]) for key in keys if given.get(key)]
    by_fold = {fold(team): team for team in teams}
    for spelling in spellings:
        if fold(spelling) in by_fold:
            return by_fold[fold(spelling)]
    return next(iter(spellings), None)


def plain_text(given: Any) -> str:
    """A text field as wiki text. Cloud can give a rich-text document in its place."""
    if isinstance(given, dict):
        return flatten(given)
    return given or ""


def moment(text: str) -> datetime:
    """One of Jira's timestamps."""
    given = datetime.fromisoformat(text)
    return given.replace(tzinfo=given.tzinfo or UTC)


def _names(described: Json) -> set[str]:
    """All of a field's names, folded."""
    name = described["name"]
    names = [name, described.get("untranslatedName") or name, in_english("field", name)]
    # Data Center tells a translated field's own name only as the name that JQL takes.
    if described.get("custom"):
        names += described.get("clauseNames") or ()
    return set(map(fold, names))


def _owner(described: Json) -> str | None:
    """The id of the one project that a field belongs to, if it is not the whole site's."""
    scope = described.get("scope") or {}
    project_id = (scope.get("project") or {}).get("id")
    return str(project_id) if project_id else None


def type_name(described: Json) -> str:
    """The last part of a custom field's type, such as "float", or else the type of its value."""
    custom = schema(described).get("custom", "").rpartition(":")[2]
    return str(custom or schema(described).get("type", "field"))


def _describe(described: Json) -> str:
    kind = type_name(described)
    if kind == "float":
        kind = "number"
    reach = "of this project" if _owner(described) else "site-wide"
    return f"{kind}, {reach}"
