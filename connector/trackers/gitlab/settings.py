"""The [gitlab] table, and how GitLab spells things."""

from collections.abc import Mapping
from typing import Annotated, Self
from urllib.parse import quote

from pydantic import AfterValidator, model_validator

from connector.markup.document import Key, Span
from connector.markup.rendering import Markdown
from connector.settings import TrackerSettings
from connector.settings.types import Names, Text, one_of
from connector.trackers.base import Dialect

_Path = Annotated[Text, AfterValidator(lambda path: path.strip("/"))]
# A link is a reference only if its whole address fits GitLab's pattern for issues, whose query can
# hold no dot.
_NO_REFERENCE = "?from=valueplan.plan"

GITLAB = Dialect(
    "GitLab",
    Markdown(),
    ": ",
    several_versions=False,
    covers_touches=True,
    labels_a_request=5,  # it makes them one by one, and a stop waits only a few seconds
    comment_anchor=_NO_REFERENCE + "#note_{}",
)


class GitLabSettings(TrackerSettings):
    """The [gitlab] table."""

    table = "gitlab"
    lead_ids = "usernames"
    roles = ("planner", "reporter", "developer", "maintainer", "owner")
    usual_role = "maintainer"
    address_keys = ("project", "group")

    project: _Path | None = None
    group: _Path | None = None
    labels: Names = ()
    milestone: Text | None = None
    annotation_authors: Annotated[str, one_of("members", "everyone")] = "members"
    started_labels: Names = ()  # unless it is set, the vocabulary's words count
    abandoned_labels: Names = ()
    summary_project: _Path | None = None
    references: Annotated[str, one_of("text", "links")] = "links"

    @model_validator(mode="after")
    def _one_scope(self) -> Self:
        if bool(self.project) == bool(self.group):
            raise ValueError('needs exactly one of project = "acme/app" and group = "acme"')
        return self

    @property
    def scope(self) -> str:
        """The path of the project or group."""
        return self.project or self.group or ""

    def without_filters(self) -> Self:
        """Drop the labels and the milestone that narrow the backlog."""
        return self.model_copy(update={"labels": (), "milestone": None})


class LinkingMarkdown(Markdown):
    """Writes issue keys as links that leave no "mentioned in" note on the issue."""

    def __init__(self, urls: Mapping[str, str]) -> None:
        self._urls = urls  # by key, and still growing; any other key stays text

    def _as_text(self, span: Span, text: str) -> str:
        code = super()._as_text(span, text)
        if not (isinstance(span, Key) and text in self._urls):
            return code
        url = quote(self._urls[text], safe=":/%+")
        return f"[{code}]({url}{_NO_REFERENCE})"
