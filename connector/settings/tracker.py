"""What every tracker's table holds, and where its token comes from."""

from typing import ClassVar, Self
from urllib.parse import unquote, urlsplit

from pydantic import SecretStr

from connector.base.decoding import MEBIBYTE, read_text
from connector.base.errors import InputError, Place, Problem
from connector.base.redaction import register_secret
from connector.settings.types import PREFIX, Address, Names, NearbyPath, SettingsTable, Site


class TrackerSettings(SettingsTable):
    """The keys that every tracker's table has. Each adapter adds its own."""

    table: ClassVar[str]  # its name in the settings file
    # Those beside `url` that say who signs in and what is planned.
    address_keys: ClassVar[tuple[str, ...]]
    lead_ids: ClassVar[str] = "account ids"  # what [commands] leads lists
    # For [commands] role, lowest first. None if it does not tell the role of a comment's author.
    roles: ClassVar[tuple[str, ...]] = ()
    usual_role: ClassVar[str] = ""  # the one that examples name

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

    @property
    def scopes(self) -> tuple[str, ...]:
        """Each of them, where a tracker can plan several."""
        return (self.scope,)

    @property
    def user(self) -> str | None:
        """The name that is sent with the token, if any."""
        return None

    def check_offline(self, origin: str) -> None:
        """Raises InputError for a mistake that can be found without a request."""

    def without_fields(self) -> Self:
        """Without the keys that `check` reports under Fields."""
        return self

    def without_filters(self) -> Self | None:
        """This table without its filters, if the tracker's fields show only on issues.

        `check` then needs some issues, and a faulty filter finds none.
        """
        return None


def token_variable(tracker: TrackerSettings | type[TrackerSettings]) -> str:
    """The name of the variable that holds this tracker's token."""
    return f"{PREFIX}{tracker.table.upper()}__TOKEN"


def read_token(tracker: TrackerSettings) -> str:
    """Reads the token from `token_file` or the environment, and has it redacted from now on."""
    if tracker.token_file:
        place = Place(tracker.table, "token_file")
        source: tuple[str | Place, ...] = (place, f": {tracker.token_file}")
        try:
            token = read_text(tracker.token_file, limit=MEBIBYTE, warn=lambda _: None).strip()
        except InputError as error:
            raise InputError(Problem(place, f": {error}")) from None
    elif tracker.token:
        source = (f"The variable {token_variable(tracker)}",)
        token = tracker.token.get_secret_value().strip()
    else:
        raise InputError(
            "There is no token. "
            f"Set {token_variable(tracker)}, or token_file under [{tracker.table}]."
        )
    if not token or not all("!" <= character <= "~" for character in token):
        cause = " must hold the token alone: one word, with no spaces or accents. Copy it again."
        raise InputError(Problem(*source, cause))
    register_secret(token, tracker.user)
    password = urlsplit(tracker.proxy or "").password
    if password:
        register_secret(password)
        register_secret(unquote(password))
    return token
