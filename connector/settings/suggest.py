"""The settings of how issues to score are found, and where answers on a file are kept."""

from ipaddress import ip_address
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, SecretStr, model_validator

from connector.base.redaction import register_secret
from connector.settings.types import (
    PREFIX,
    Count,
    NearbyPath,
    Seconds,
    SettingsTable,
    Site,
    Text,
)

TOKEN_VARIABLE = f"{PREFIX}SUGGEST__TOKEN"


def _api_root(url: str) -> str:
    """The address as servers' manuals give it, with or without the chat's own path."""
    return url.removesuffix("/chat/completions")


def _token(given: SecretStr) -> SecretStr:
    token = given.get_secret_value().strip()
    if not all("!" <= character <= "~" for character in token):
        raise ValueError("must hold the token alone: one word, with no spaces or accents")
    register_secret(token)
    return SecretStr(token)


class SuggestSettings(SettingsTable):
    """Which language models find the issues to score."""

    use_model: bool = True
    model_folder: NearbyPath | None = None
    url: Annotated[Site, AfterValidator(_api_root)] | None = None  # of a chat server
    model: Text | None = None  # the name by which that server knows it
    token: Annotated[SecretStr, AfterValidator(_token)] | None = None  # from the environment only
    time_limit: Seconds | None = None  # the default depends on whether a person asked
    # For each value, the most issues outside the proposal that the server reads.
    candidates: Count | None = None
    answers: NearbyPath | None = None

    @model_validator(mode="after")
    def _url_has_model(self) -> Self:
        if self.url and not self.model:
            raise ValueError('has a url but no model. Add its name, as in model = "granite3.3:2b"')
        return self

    @property
    def wants_embeddings(self) -> bool:
        """Whether the settings speak of the `suggest` extra's model."""
        return not self.model_fields_set.isdisjoint(("use_model", "model_folder"))

    @property
    def host(self) -> str:
        """The name of the chat server's machine."""
        return urlsplit(self.url or "").hostname or ""

    @property
    def is_local(self) -> bool:
        """Whether the chat server is on loopback."""
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"
