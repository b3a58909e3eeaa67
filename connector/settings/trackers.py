"""The [jira] and [gitlab] tables."""

from typing import Annotated, ClassVar, Self

from pydantic import AfterValidator, SecretStr, model_validator

from connector.settings.types import Address, Names, NearbyPath, Site, Table, Text, one_of

_Path = Annotated[Text, AfterValidator(lambda path: path.strip("/"))]


class TrackerSettings(Table):
    table: ClassVar[str]

    url: Site
    token: SecretStr | None = None  # from the environment only; see read_token
    token_file: NearbyPath | None = None
    ca_bundle: NearbyPath | None = None
    proxy: Address | None = None
    former_accounts: Names = ()

    @property
    def scope(self) -> str:
        """The project or group that is planned."""
        raise NotImplementedError


class JiraSettings(TrackerSettings):
    table = "jira"

    email: Text | None = None
    project: Text
    jql: str = ""
    # Jira files these under the "done" status category, though nothing was delivered.
    abandoned: Names = (
        "Won't Do",
        "Won't Fix",
        "Duplicate",
        "Invalid",
        "Cannot Reproduce",
        "Incomplete",
        "Declined",
        "Rejected",
        "Cancelled",
        "Canceled",
        "Obsolete",
        "Abandoned",
        "Not A Bug",
        "Not A Problem",
        "Not Our Bug",
        "Out of Scope",
    )
    summary_type: Text | None = None

    @property
    def scope(self) -> str:
        return self.project


class GitLabSettings(TrackerSettings):
    table = "gitlab"

    project: _Path | None = None
    group: _Path | None = None
    labels: Names = ()
    milestone: Text | None = None
    annotation_authors: Annotated[str, one_of("members", "everyone")] = "members"
    started_labels: Names = ("doing", "in progress", "workflow::in dev", "workflow::in progress", "workflow::in review")
    summary_project: _Path | None = None

    @model_validator(mode="after")
    def _one_scope(self) -> Self:
        if bool(self.project) == bool(self.group):
            raise ValueError('needs exactly one of project = "acme/app" and group = "acme"')
        return self

    @property
    def scope(self) -> str:
        return self.project or self.group or ""
