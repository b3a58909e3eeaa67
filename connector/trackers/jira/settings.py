"""The [jira] table, and how Jira spells things."""

import re
from typing import Annotated, Any, Self

from pydantic import PlainValidator, TypeAdapter, ValidationError
from pydantic_settings import NoDecode

from connector.markup.rendering import Wiki
from connector.settings import TrackerSettings
from connector.settings.types import Names, Text
from connector.tickets.vocabulary import ABANDONED
from connector.trackers.base import Dialect
from connector.trackers.jira.jql import narrowing

JIRA = Dialect("Jira", Wiki(), ":", spaces_in_labels=False)

_KEYS = re.compile(r"[A-Z][A-Z0-9_]++(?:\s*+,\s*+[A-Z][A-Z0-9_]++)++")


def _one_or_several(given: Any) -> str | tuple[str, ...]:
    """A text stays as it is. In a variable, a list is spelt as in the file."""
    is_list = isinstance(given, list | tuple) or (
        isinstance(given, str) and re.match(r'\s*\[\s*["\]]', given)
    )
    try:
        names: tuple[str, ...] = TypeAdapter(Names).validate_python(given if is_list else [given])
    except ValidationError:
        names = ()
    names = tuple(name.strip() for name in names)
    if not names or not all(names):
        raise ValueError(
            'must be a project\'s key, such as "APP", or a list of them, such as ["APP", "WEB"]'
        )
    return names if is_list else names[0]


class JiraSettings(TrackerSettings):
    table = "jira"
    address_keys = ("email", "project")
    has_roles = False
    lead_ids = "account ids on Cloud, or user names or keys on Data Center"

    email: Text | None = None
    project: Annotated[str | tuple[str, ...], NoDecode, PlainValidator(_one_or_several)]
    jql: str = ""
    abandoned: Names = ABANDONED  # Jira files these under the status category "done"
    finished: Names = ()
    summary_type: Text | None = None

    @property
    def scopes(self) -> tuple[str, ...]:
        """The projects.

        A flag or a variable may list keys with commas; a project's name may hold one too.
        """
        if not isinstance(self.project, str):
            return self.project
        return (
            tuple(map(str.strip, self.project.split(",")))
            if _KEYS.fullmatch(self.project)
            else (self.project,)
        )

    @property
    def scope(self) -> str:
        return ", ".join(sorted(set(self.scopes)))

    @property
    def user(self) -> str | None:
        return self.email

    def check_offline(self, origin: str) -> None:
        narrowing(self.jql, origin)

    def without_fields(self) -> Self:
        return self.model_copy(update={"summary_type": None})
