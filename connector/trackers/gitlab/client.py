"""python-gitlab under the shared fault policy, with its failures put into words."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from typing import Any

import gitlab
import requests

from connector.base.errors import InputError, RefusedError, TrackerError
from connector.base.redaction import redact
from connector.base.text import excerpt
from connector.settings import NetworkSettings, read_token, token_variable
from connector.trackers.gitlab.settings import GitLabSettings
from connector.trackers.http import FaultPolicy
from connector.trackers.replies import reason_of

Node = dict[str, Any]

GONE = "It is gone, or the token can no longer see it."

_GRAPHQL = "/api/graphql"
_SIGNS_OF_TOO_MUCH = ("exceeds max complexity", "timeout on ", "timed out", "query too large")
_IF_TOO_HEAVY = "Run again when the server is less busy, or narrow the backlog."
_IF_TURNED_AWAY = (
    "If that does not say why, the account may be blocked, or a firewall may stand before GitLab."
)
_IF_SPAM = (
    "GitLab checks public issues for spam: try again later, or name a private project in [gitlab]"
    " summary_project."
)
_IF_NULL = (
    "Run again. If it goes on, the token may be a fine-grained one, or a record on the server may"
    " be damaged."
)
_MISSING_PART = re.compile(
    r"field '(\w+)' doesn't exist|doesn't accept argument '(\w+)'|(?:cannot query field|unknown"
    r" argument) '(\w+)'"
    r"|non-nullable field \w+\.(\w+)",
    re.IGNORECASE,
)


class TooHeavyError(TrackerError):
    """GitLab may answer the same queries if they are sent in smaller parts."""


class UnsupportedError(TrackerError):
    """The server cannot supply these fields, or does not know these arguments."""

    def __init__(self, problem: str, names: set[str]) -> None:
        super().__init__(problem)
        self.names = names


class HttpRefusedError(RefusedError):
    def __init__(self, problem: str, status: int, answer: str) -> None:
        super().__init__(problem)
        self.status = status
        self.answer = answer  # the status, and the server's reason


class Client:
    def __init__(
        self,
        table: GitLabSettings,
        network: NetworkSettings,
        stop: threading.Event | None,
        origin: str,
    ) -> None:
        self.table = table
        self.origin = origin
        token = read_token(table)
        session = requests.Session()
        self._can_shrink = False  # of the query under way
        self._reason = ""  # for the last refusal; the library's errors keep only a part of it
        self._clock_ahead = timedelta()
        session.hooks["response"].append(self._note_reply)
        FaultPolicy(
            table,
            network,
            lambda path: path.endswith(_GRAPHQL),
            stop,
            passes_up=_is_query_timeout,
            can_shrink=lambda _: self._can_shrink,
            is_throttled=_is_search_limit,
        ).mount_on(session)
        # The policy answers every 429 and 5xx itself, so the library's own retries never start.
        self.rest = gitlab.Gitlab(
            table.url,
            private_token=token,
            session=session,
            retry_transient_errors=False,
            keep_base_url=True,
        )

    def close(self) -> None:
        self.rest.session.close()

    def _note_reply(self, response: requests.Response, **_: object) -> None:
        self._reason = "" if response.ok else reason_of(response)
        with suppress(ValueError, TypeError, OverflowError):
            self._clock_ahead = parsedate_to_datetime(
                response.headers.get("Date", "")
            ) - datetime.now(UTC)

    def now(self) -> datetime:
        """By the server's clock, once it has answered."""
        return datetime.now(UTC) + self._clock_ahead

    def query(self, document: str, *, can_shrink: bool = False) -> Node:
        """The data of a GraphQL reply that has no errors at all.

        `can_shrink` allows a GatewayTimeoutError.
        """
        self._can_shrink = can_shrink
        try:
            with self.attempt("answer a query"):
                reply = self.rest.http_post(
                    self.table.url + _GRAPHQL, post_data={"query": document}
                )
        except HttpRefusedError as error:
            if error.status == 503:
                raise TooHeavyError(
                    f"A query took GitLab too long ({error.answer}). {_IF_TOO_HEAVY}"
                ) from None
            if error.status in (404, 405):
                raise InputError(
                    f"{self.origin}: [gitlab] url: {self.table.url} answered a query with"
                    f" {error.answer}. The address may be wrong. Give the address of the site"
                    ' itself, such as "https://gitlab.com", with no project and no /api/v4.'
                ) from None
            raise TrackerError(
                f"{error} {_IF_TURNED_AWAY}" if error.status == 403 else str(error)
            ) from None
        finally:
            self._can_shrink = False
        if isinstance(reply, dict) and reply.get("errors"):
            raise _query_error(reply["errors"])
        if not isinstance(reply, dict) or not isinstance(reply.get("data"), dict):
            raise TrackerError(
                f"{self.table.url} answered a query with no data. Check [gitlab] url, then run"
                " again."
            )
        data: Node = reply["data"]
        return data

    def get_if_allowed(self, path: str) -> Node:
        """A REST resource; empty where GitLab has none, or will not show it."""
        try:
            with self.attempt(f"show {path}"):
                answer = self.rest.http_get(path)
        except RefusedError:
            return {}
        return answer if isinstance(answer, dict) else {}

    @contextmanager
    def attempt(self, action: str, *, if_forbidden: str = "") -> Iterator[None]:
        """Explains what the library raises. `action` completes "GitLab refused to ...".

        `if_forbidden` is the usual cause of a 403, worded as a guess.
        """
        try:
            yield
        except gitlab.GitlabError as error:
            raise self._explained(error, action, if_forbidden) from None
        except requests.RequestException as error:
            raise TrackerError(
                f"Could not get GitLab to {action} ({type(error).__name__}). Check [gitlab] url,"
                " then run again."
            ) from None

    def _explained(self, error: gitlab.GitlabError, action: str, if_forbidden: str) -> TrackerError:
        status = error.response_code
        said = self._reason
        answer = said if said.startswith(str(status)) else f"{status} {said}".strip()
        if status == 401:
            return TrackerError(self.token_rejected(answer))
        if status == 403 and "insufficient_scope" in said:
            return TrackerError(
                f"The token's scope does not let GitLab {action} ({answer}). Create a token with"
                " the scope api; read_api is enough only for commands that write nothing."
            )
        if status is None:
            return TrackerError(
                f"Asked to {action}, GitLab gave an answer that cannot be read. Run again."
            )
        guesses = {403: if_forbidden, 404: "It may be gone, or hidden from the token."}
        guess = _IF_SPAM if "spam" in said.lower() else guesses.get(status, "")
        return HttpRefusedError(
            f"GitLab refused to {action} ({answer}). {guess}".strip(), status, answer
        )

    def token_rejected(self, answer: str) -> str:
        source = self.table.token_file or token_variable(self.table)
        return (
            f"{self.table.url} does not accept the token ({answer}). It may be wrong, expired or"
            " revoked, or have neither the scope api nor read_api. Put a personal, project or"
            f" group access token in {source}; a CI job token cannot read issues."
        )


def _is_query_timeout(response: requests.Response) -> bool:
    """Unlike an outage, this is not worth a retry: the same query would time out again."""
    says_so = b'"errors"' in response.content and b"timed out" in response.content
    return says_so and response.status_code == 503 and response.request.path_url.endswith(_GRAPHQL)


def _is_search_limit(response: requests.Response) -> bool:
    """GraphQL reports it as an error within a 200."""
    is_query = response.request.path_url.endswith(_GRAPHQL)
    return (
        is_query
        and b"too many times" in response.content
        and "too many times" in reason_of(response)
    )


def _query_error(errors: Any) -> TrackerError:
    listed = errors if isinstance(errors, list) else [errors]
    messages = [
        str(error.get("message", error) if isinstance(error, dict) else error) for error in listed
    ]
    message = redact(messages[0])
    problem = (
        f"GitLab could not answer a query in full ({excerpt(message, 200)}), so none of the answer"
        " is used."
    )
    if any(sign in message.lower() for sign in _SIGNS_OF_TOO_MUCH):
        return TooHeavyError(f"{problem} {_IF_TOO_HEAVY}")
    if missing := {"".join(names) for names in _MISSING_PART.findall(" ".join(messages))}:
        guess = (
            _IF_NULL
            if "non-nullable" in message
            else "Check that the server is GitLab 17.2 or later."
        )
        return UnsupportedError(f"{problem} {guess}", missing)
    return TrackerError(f"{problem} Run again.")
