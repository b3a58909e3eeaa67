"""Every request to Jira passes through here."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar
from urllib.parse import urlencode

from jira import JIRA
from requests import Response

from connector.base.errors import RefusedError, TrackerError
from connector.base.redaction import redact
from connector.base.text import excerpt
from connector.settings import NetworkSettings, read_token
from connector.trackers.connection import describe
from connector.trackers.http import FaultPolicy, GatewayTimeoutError
from connector.trackers.jira.settings import JiraSettings
from connector.trackers.replies import reason_of

Json = dict[str, Any]
T = TypeVar("T")

_QUERIES = ("/search", "/search/jql", "/issue/bulkfetch", "/jql/parse")
_SCOPES = "read:jira-work, write:jira-work and read:jira-user"
_LONGEST_QUERY_STRING = 2000
_SMALLEST_PAGE = 10
# Cloud then gives its stock names in English, whatever the account's language. Data Center takes no
# notice.
_IN_ENGLISH = {"Accept-Language": "en", "X-Force-Accept-Language": "true"}


class JiraRefusal(RefusedError):
    """A reply in the 400s, or a 501.

    It keeps nothing of the request, whose headers hold the token.
    """

    def __init__(self, response: Response) -> None:
        self.status = response.status_code
        self.fields = _fields_at_fault(response)
        self.reason = _reason(response)
        if _lacks_scope(response):
            creates_version = response.request.method == "POST" and response.url.endswith(
                "/version"
            )
            scopes = "scope manage:jira-project" if creates_version else f"scopes {_SCOPES}"
            self.reason += f" The token needs the {scopes}."
        super().__init__(
            f"{describe(response.request)}: Jira answered {self.status}. {self.reason}"
        )


class Client:
    """`jira` is the package's client.

    Its searches stop at short pages, and its edits follow `self` links past a proxy and read the
    issue again, so for those `get`, `search` and `send` go straight to its session.
    """

    def __init__(
        self, settings: JiraSettings, network: NetworkSettings, stop: threading.Event | None
    ) -> None:
        token = read_token(settings)
        self._settings = settings
        self._may_shrink = False  # the request under way
        self._smaller: dict[int, int] = {}  # for a page size that timed out, the one to use instead
        policy = FaultPolicy(
            settings,
            network,
            lambda path: path.endswith(_QUERIES),
            stop,
            # Cloud's own timeout.
            passes_up=lambda response: self._may_shrink and response.status_code == 500,
            can_shrink=lambda _: self._may_shrink,
        )
        self.clock = policy.clock
        self.jira = JIRA(
            settings.url,
            # requests encodes it as Latin-1, so this sends UTF-8.
            basic_auth=(
                (settings.email.encode().decode("latin-1"), token) if settings.email else None
            ),
            token_auth=None if settings.email else token,
            # Or the constructor would send a request before the policy is mounted.
            get_server_info=False,
            max_retries=0,  # its retries would post a comment twice
            logging=False,
        )
        self._session = self.jira._session
        policy.mount_on(self._session)
        self._session.hooks["response"].append(self._check)

    def close(self) -> None:
        self._session.close()

    def get(self, path: str, **query: str | int | list[str]) -> Any:
        return self.send("GET", path, query=query)

    def search(self, path: str, asked: Json) -> Json:
        return self.shrinking(
            asked["maxResults"], lambda size: self._search(path, asked | {"maxResults": size})
        )

    def _search(self, path: str, asked: Json) -> Json:
        """A GET, unless the query is too long for an address or holds a list of numbers."""
        query = {
            name: str(given).lower() if isinstance(given, bool) else given
            for name, given in asked.items()
        }
        query |= {name: ",".join(asked[name]) for name in asked.keys() & {"fields", "expand"}}
        as_post = "reconcileIssues" in asked or len(urlencode(query)) > _LONGEST_QUERY_STRING
        page: Json = (
            self.send("POST", path, asked) if as_post else self.send("GET", path, query=query)
        )
        return page

    def shrinking(self, usual: int, read: Callable[[int], T]) -> T:
        """Calls `read` with a number of issues: `usual`, or fewer from the moment that so many have
        timed out.
        """
        while True:
            size = self._smaller.get(usual, usual)
            self._may_shrink = size > _SMALLEST_PAGE
            try:
                return read(size)
            except GatewayTimeoutError:
                self._smaller[usual] = max(size // 4, _SMALLEST_PAGE)
            finally:
                self._may_shrink = False

    def send(
        self,
        method: str,
        path: str,
        body: Json | None = None,
        query: Mapping[str, Any] | None = None,
        *,
        in_english: bool = True,
    ) -> Any:
        headers = dict(_IN_ENGLISH) if in_english else {}
        response = self._session.request(
            method, self.jira._get_url(path), params=query, json=body, headers=headers
        )
        return response.json() if response.content else None

    def _check(self, response: Response, **_: object) -> None:
        """On every reply, because a token that expires in mid-run turns the rest into empty results
        with status 200.
        """
        login = response.headers.get("X-Seraph-LoginReason", "")
        if "AUTHENTICATION_DENIED" in login:
            raise TrackerError(
                f"{self._settings.url} denied the sign-in. {_reason(response)} The account may be"
                " locked after failed sign-ins: sign in once in a browser."
            )
        # Data Center also answers 401 for a missing right, but then it names the account.
        is_known = response.headers.get("X-AUSERNAME", "anonymous") != "anonymous"
        if response.status_code == 401 and not is_known and not _lacks_scope(response):
            raise self.token_refused(f"It answered 401. {_reason(response)}")
        anonymous = (
            "AUTHENTICATED_FAILED" in login or response.headers.get("X-AUSERNAME") == "anonymous"
        )
        if anonymous and response.ok and not response.is_redirect:
            raise self.token_refused()
        if anonymous and not response.ok:
            raise self.token_refused(f"It answered {response.status_code}. {_reason(response)}")
        if response.status_code == 500:
            raise GatewayTimeoutError(
                f"{describe(response.request)}: Jira answered 500. {_reason(response)}"
            )
        if response.status_code >= 400:
            raise JiraRefusal(response)

    def token_refused(
        self, answer: str = "It answered as if nobody were signed in."
    ) -> TrackerError:
        return TrackerError(
            f"{self._settings.url} did not accept the token. {answer} The token may be mistyped,"
            f" expired or revoked. {self.sign_in_advice}"
        )

    @property
    def sign_in_advice(self) -> str:
        if not self._settings.email:
            return "On Jira Cloud, also set [jira] email to its owner's address."
        return (
            "Check that [jira] email is its owner's. A scoped token needs the url "
            "https://api.atlassian.com/ex/jira/CLOUD-ID, and a Data Center token needs no email."
        )


@contextmanager
def expecting_jira() -> Iterator[None]:
    """JSON of another shape than Jira's is a failure, not data."""
    try:
        yield
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        raise TrackerError(
            f"An answer was not in Jira's form ({type(error).__name__}:"
            f" {excerpt(redact(str(error)), 300)}). Check [jira] url, and that no proxy answers in"
            " Jira's place."
        ) from error


def _lacks_scope(response: Response) -> bool:
    return response.status_code == 401 and "scope does not match" in response.text


def _reason(response: Response) -> str:
    reason = reason_of(response)
    return f'It said: "{reason.removesuffix(".")}".' if reason else "It gave no reason."


def _fields_at_fault(response: Response) -> tuple[str, ...]:
    try:
        return tuple(response.json()["errors"].keys())
    except (ValueError, RecursionError, LookupError, TypeError, AttributeError):
        return ()
