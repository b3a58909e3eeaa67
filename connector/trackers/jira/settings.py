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

JIRA = Dialect("Jira", Wiki(), ":", spaces_in_labels=False, comment_anchor="?focusedCommentId={}")

_KEYS = re.compile(r"[A-Z][A-Z0-9_]++(?:\s*+,\s*+[A-Z][A-Z0-9_]++)++")


def _one_or_several(given: Any) -> str | tuple[str, ...]:
    """A project's key or name, or a list of them, which a variable spells as the file does."""
    is_spelt_list = isinstance(given, str) and re.match(r'\s*\[\s*["\]]', given)
    is_list = is_spelt_list or isinstance(given, list | tuple)
    as_list = given if is_list else [given]
    try:
        names: tuple[str, ...] = TypeAdapter(Names).validate_python(as_list)
    except ValidationError:
        names = ()
    names = tuple(name.strip() for name in names)
    if not names or not all(names):
        raise ValueError(
            'must be a project\'s key, such as "APP", or a list of them, such as ["APP", "WEB"]'
        )
    return names if is_list else names[0]


class JiraSettings(TrackerSettings):
    """The [jira] table."""

    table = "jira"
    address_keys = ("email", "project")
    lead_ids = "account ids on Cloud, or user names or keys on Data Center"

    email: Text | None = None
    project: Annotated[str | tuple[str, ...], NoDecode, PlainValidator(_one_or_several)]
    jql: str = ""
    abandoned: Names = ABANDONED  # Jira files these under the status category "done"
    finished: Names = ()
    summary_type: Text | None = None
    rank_field: Text | None = None

    @property
    def scopes(self) -> tuple[str, ...]:
        """The projects.

        A flag or a variable may list keys with commas; a project's name may hold one too.
        """
        if not isinstance(self.project, str):
            return self.project
        if _KEYS.fullmatch(self.project):
            return tuple(key.strip() for key in self.project.split(","))
        return (self.project,)

    @property
    def scope(self) -> str:
        """The projects as one text, whatever their order."""
        return ", ".join(sorted(set(self.scopes)))

    @property
    def user(self) -> str | None:
        """Whom the token signs in as on Cloud."""
        return self.email

    def check_offline(self, origin: str) -> None:
        """Refuse a `jql` that is malformed."""
        narrowing(self.jql, origin)

    def without_fields(self) -> Self:
        """This table without the keys that name an issue type or a field."""
        return self.model_copy(update={"summary_type": None, "rank_field": None})
