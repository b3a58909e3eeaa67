"""python-gitlab under the shared fault policy, with its failures put into words."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import cached_property
from typing import Any

import gitlab
import requests

from connector.base.errors import InputError, Place, Problem, RefusedError, TrackerError
from connector.base.redaction import redact
from connector.base.text import excerpt
from connector.settings import NetworkSettings, read_token, token_variable
from connector.trackers.gitlab.settings import GitLabSettings
from connector.trackers.http import FaultPolicy
from connector.trackers.replies import reason_of

Node = dict[str, Any]

PAGE = 100  # the most rows that GitLab gives at once
GONE = "It is gone, or the token can no longer see it."
USE_FULL_TOKEN = (
    "GitLab may keep links, custom fields, statuses and roles from a fine-grained token, "
    "without an error. Use a token with the scope api, or read_api to write nothing."
)

_GRAPHQL = "/api/graphql"
_SIGNS_OF_TOO_MUCH = ("exceeds max complexity", "timeout on ", "timed out", "query too large")
_IF_TOO_HEAVY = "Run again when the server is less busy, or narrow the backlog."
_IF_TURNED_AWAY = (
    "If that does not say why, the account may be blocked, or a firewall may stand before GitLab."
)
_IF_SPAM = (
    "GitLab checks public issues for spam: "
    "try again later, or name a private project in [gitlab] summary_project."
)
_IF_NULL = (
    "Run again. "
    "If it goes on, the token may be a fine-grained one, or a record on the server may be damaged."
)
_MISSING_PART = re.compile(
    r"field '(\w+)' doesn't exist"
    r"|doesn't accept argument '(\w+)'"
    r"|(?:cannot query field|unknown argument) '(\w+)'"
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
    """GitLab refused a request with this status. `answer` is the status with its reason."""

    def __init__(self, problem: str, status: int, answer: str) -> None:
        super().__init__(problem)
        self.status = status
        self.answer = answer


class _UnderWay(threading.local):
    """What is known of the request that this thread is sending."""

    can_shrink = False
    writes = False  # it is a mutation
    reason = ""  # for its refusal; the library's errors keep only a part of it


class GitLabClient:
    """One session with the server, for GraphQL and for REST."""

    def __init__(
        self, table: GitLabSettings, network: NetworkSettings, stop: threading.Event, origin: str
    ) -> None:
        self.table = table
        self.origin = origin
        self._under_way = _UnderWay()
        token = read_token(table)
        session = requests.Session()
        session.hooks["response"].append(self._note_reply)
        self._policy = FaultPolicy(
            table,
            network,
            lambda path: path.endswith(_GRAPHQL) and not self._under_way.writes,
            stop,
            passes_up=_is_query_timeout,
            can_shrink=lambda _: self._under_way.can_shrink,
            is_throttled=_is_search_limit,
        )
        self._policy.mount_on(session)
        # The policy answers every 429 and 5xx itself, so the library's own retries never start.
        self.rest = gitlab.Gitlab(
            table.url,
            private_token=token,
            session=session,
            retry_transient_errors=False,
            keep_base_url=True,
        )

    def close(self) -> None:
        """Release every socket."""
        self.rest.session.close()

    def now(self) -> datetime:
        """Tell the time by the server's clock, once it has answered."""
        return self._policy.clock.now()

    def query(self, document: str, *, can_shrink: bool = False) -> Node:
        """Send a GraphQL document, and return its data if the reply has no errors at all.

        With `can_shrink`, a slow answer raises GatewayTimeoutError and is not tried again.
        """
        self._under_way.can_shrink = can_shrink
        self._under_way.writes = document.startswith("mutation")
        try:
            with self.attempt("answer a query"):
                url = self.table.url + _GRAPHQL
                reply = self.rest.http_post(url, post_data={"query": document})
        except HttpRefusedError as error:
            raise self._query_refused(error) from None
        finally:
            self._under_way.can_shrink = False
        if isinstance(reply, dict) and reply.get("errors"):
            raise _query_error(reply["errors"])
        if not isinstance(reply, dict) or not isinstance(reply.get("data"), dict):
            raise _check_url(f"{self.table.url} answered a query with no data.")
        data: Node = reply["data"]
        return data

    def get_if_allowed(self, path: str) -> Node:
        """Read a REST resource; empty where GitLab has none, or will not show it."""
        try:
            with self.attempt(f"show {path}"):
                answer = self.rest.http_get(path)
        except RefusedError:
            return {}
        return answer if isinstance(answer, dict) else {}

    def get_all(self, path: str, action: str, filters: Node | None = None) -> list[Node]:
        """Read every page of a REST list. `action` is as for `attempt`."""
        with self.attempt(action):
            parameters = {"per_page": PAGE, **(filters or {})}
            return list(self.rest.http_list(path, query_data=parameters, get_all=True))

    @contextmanager
    def attempt(self, action: str, *, if_forbidden: str = "") -> Iterator[None]:
        """Explain what the library raises. `action` completes "GitLab refused to ...".

        `if_forbidden` is the usual cause of a 403, worded as a guess.
        """
        try:
            yield
        except gitlab.GitlabError as error:
            raise self._explained(error.response_code, action, if_forbidden) from None
        except requests.RequestException as error:
            cause = type(error).__name__
            raise _check_url(f"Could not get GitLab to {action} ({cause}).") from None

    @cached_property
    def token(self) -> Node:
        """The token's `scopes` and `expires_at`; empty where GitLab will not say."""
        try:
            with self.attempt("describe the token"):
                answer = self.rest.http_get("/personal_access_tokens/self")
        except HttpRefusedError as error:
            return {"granular": "insufficient_granular_scope" in error.answer}
        return answer if isinstance(answer, dict) else {}

    def has_fine_grained_token(self) -> bool:
        """Ask whether the token is of the kind that gets nulls, and no error, for some parts."""
        return bool(self.token.get("granular")) or "granular" in self.token.get("scopes", ())

    def incomplete(self, what: str) -> TrackerError:
        """Make the error for an answer with a gap, which names the token if that is the cause."""
        problem = f"GitLab's answer is incomplete ({what}), so none of it is used."
        if self.has_fine_grained_token():
            return TrackerError(f"{problem} The token is a fine-grained one. {USE_FULL_TOKEN}")
        if self.token.get("scopes"):
            return TrackerError(f"{problem} Run again.")
        return TrackerError(
            f"{problem} Run again. If it goes on, the token may be the cause: {USE_FULL_TOKEN}"
        )

    def token_rejected(self, answer: str) -> TrackerError:
        """Make the error for a token that GitLab does not know."""
        source = self.table.token_file or token_variable(self.table)
        return TrackerError(
            f"{self.table.url} does not accept the token ({answer}). It may be wrong, "
            "expired or revoked, or have neither the scope api nor read_api. Put a personal, "
            f"project or group access token in {source}; a CI job token cannot read issues."
        )

    def _note_reply(self, response: requests.Response, **_: object) -> None:
        self._under_way.reason = "" if response.ok else reason_of(response)

    def _query_refused(self, error: HttpRefusedError) -> Exception:
        if error.status == 503:
            return TooHeavyError(f"A query took GitLab too long ({error.answer}). {_IF_TOO_HEAVY}")
        if error.status in (404, 405):
            problem = (
                f": {self.table.url} answered a query with {error.answer}. "
                "The address may be wrong. Give the address of the site itself, "
                'such as "https://gitlab.com", with no project and no /api/v4.'
            )
            return InputError(Problem(Place("gitlab", "url", self.origin), problem))
        if error.status == 403:
            return TrackerError(f"{error} {_IF_TURNED_AWAY}")
        return TrackerError(str(error))

    def _explained(self, status: int | None, action: str, if_forbidden: str) -> TrackerError:
        if status is None:
            return TrackerError(
                f"Asked to {action}, GitLab gave an answer that cannot be read. Run again."
            )
        said = self._under_way.reason
        reason = said.removeprefix(str(status)).strip()
        answer = f"{status} {reason}".strip()
        if status == 401:
            return self.token_rejected(answer)
        if status == 403 and "insufficient_scope" in said:
            return TrackerError(
                f"The token's scope does not let GitLab {action} ({answer}). "
                "Create a token with the scope api; "
                "read_api is enough only for commands that write nothing."
            )
        guesses = {403: if_forbidden, 404: "It may be gone, or hidden from the token."}
        guess = guesses.get(status, "")
        if "spam" in said.lower():
            guess = _IF_SPAM
        problem = f"GitLab refused to {action} ({answer}). {guess}".strip()
        return HttpRefusedError(problem, status, answer)


def _check_url(cause: str) -> TrackerError:
    return TrackerError(Problem(f"{cause} Check ", Place("gitlab", "url"), ", then run again."))


def _is_query(response: requests.Response) -> bool:
    return response.request.path_url.endswith(_GRAPHQL)


def _is_query_timeout(response: requests.Response) -> bool:
    """Tell a query that timed out, and would do so again, from an outage."""
    says_so = b'"errors"' in response.content and b"timed out" in response.content
    return says_so and response.status_code == 503 and _is_query(response)


def _is_search_limit(response: requests.Response) -> bool:
    """Recognise the limit on searches, which GraphQL reports as an error within a 200."""
    may_say_so = _is_query(response) and b"too many times" in response.content
    return may_say_so and "too many times" in reason_of(response)


def _query_error(errors: Any) -> TrackerError:
    if not isinstance(errors, list):
        errors = [errors]
    messages = [_message_of(error) for error in errors]
    first = redact(messages[0])
    problem = (
        f"GitLab could not answer a query in full ({excerpt(first, 200)}), "
        "so none of the answer is used."
    )
    if any(sign in first.lower() for sign in _SIGNS_OF_TOO_MUCH):
        return TooHeavyError(f"{problem} {_IF_TOO_HEAVY}")
    missing = {"".join(names) for names in _MISSING_PART.findall(" ".join(messages))}
    if not missing:
        return TrackerError(f"{problem} Run again.")
    if "non-nullable" in first:
        return UnsupportedError(f"{problem} {_IF_NULL}", missing)
    return UnsupportedError(f"{problem} Check that the server is GitLab 17.2 or later.", missing)


def _message_of(error: object) -> str:
    if isinstance(error, dict):
        return str(error.get("message", error))
    return str(error)
