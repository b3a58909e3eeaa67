"""Every request to Jira passes through here."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar
from urllib.parse import urlencode

from jira import JIRA
from requests import Response

from connector.base.errors import Place, Problem, RefusedError, TrackerError
from connector.base.redaction import redact
from connector.base.text import excerpt
from connector.settings import NetworkSettings, read_token
from connector.trackers.connection import describe
from connector.trackers.http import FaultPolicy, GatewayTimeoutError
from connector.trackers.jira.settings import JiraSettings
from connector.trackers.pauses import RateLimitedError
from connector.trackers.replies import reason_of

Json = dict[str, Any]
T = TypeVar("T")

_URL = Place("jira", "url")
_EMAIL = Place("jira", "email")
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
            self.reason += f" The token needs the {_scopes_for(response)}."
        super().__init__(
            f"{describe(response.request)}: Jira answered {self.status}. {self.reason}"
        )


class _UnderWay(threading.local):
    """What is known of the request that this thread is sending."""

    may_shrink = False


class Client:
    """Sends requests to Jira, and raises for a refusal or a token that is no longer signed in.

    `jira` is the package's client. Its searches stop at short pages, and its edits follow `self`
    links past a proxy and read the issue again, so `get`, `search` and `send` use only its session.
    """

    def __init__(
        self, settings: JiraSettings, network: NetworkSettings, stop: threading.Event | None
    ) -> None:
        token = read_token(settings)
        self._settings = settings
        self._under_way = _UnderWay()
        self._smaller: dict[int, int] = {}  # for a page size that timed out, the one to use instead
        policy = FaultPolicy(
            settings,
            network,
            is_query=lambda path: path.endswith(_QUERIES),
            stop=stop,
            # A 500 is how Cloud's search times out.
            passes_up=lambda response: self._under_way.may_shrink and response.status_code == 500,
            can_shrink=lambda _: self._under_way.may_shrink,
        )
        self.clock = policy.clock
        sign_in: dict[str, Any] = {"token_auth": token}
        if settings.email:
            # requests encodes it as Latin-1, so this sends UTF-8.
            sign_in = {"basic_auth": (settings.email.encode().decode("latin-1"), token)}
        self.jira = JIRA(
            settings.url,
            **sign_in,
            # Or the constructor would send a request before the policy is mounted.
            get_server_info=False,
            max_retries=0,  # its retries would post a comment twice
            logging=False,
        )
        self._session = self.jira._session
        policy.mount_on(self._session)
        self._session.hooks["response"].append(self._check)

    def close(self) -> None:
        """Release every socket."""
        self._session.close()

    def get(self, path: str, **query: str | int | list[str]) -> Any:
        """The JSON at a path of the API."""
        return self.send("GET", path, query=query)

    def users(self, path: str, query: dict[str, str]) -> list[Json] | None:
        """The users that a look-up finds; None if it fails, as without the right to browse them."""
        try:
            found = self.get(path, **query)
        except RateLimitedError:
            raise
        except TrackerError:  # not always a JiraRefusal: that right's lack can be a bare 401
            return None
        return found if isinstance(found, list) else [found]

    def search(self, path: str, asked: Json) -> Json:
        """One page of a search, which is smaller than `asked` if such pages time out."""

        def page_of(size: int) -> Json:
            return self._search(path, asked | {"maxResults": size})

        return self.shrinking(asked["maxResults"], page_of)

    def _search(self, path: str, asked: Json) -> Json:
        """Send a GET, unless the query is too long for an address or holds a list of numbers."""
        query = dict(asked)
        for name, given in asked.items():
            if isinstance(given, bool):
                query[name] = str(given).lower()
            elif name in ("fields", "expand") and isinstance(given, list):
                query[name] = ",".join(given)
        if "reconcileIssues" in asked or len(urlencode(query)) > _LONGEST_QUERY_STRING:
            return dict(self.send("POST", path, asked))
        return dict(self.send("GET", path, query=query))

    def shrinking(self, usual: int, read: Callable[[int], T]) -> T:
        """Call `read` with a number of issues: `usual`, or fewer once so many have timed out."""
        while True:
            size = self._smaller.get(usual, usual)
            self._under_way.may_shrink = size > _SMALLEST_PAGE
            try:
                return read(size)
            except GatewayTimeoutError:
                smaller = max(size // 4, _SMALLEST_PAGE)
                # Another thread may have gone further down meanwhile.
                self._smaller[usual] = min(smaller, self._smaller.get(usual, usual))
            finally:
                self._under_way.may_shrink = False

    def send(
        self,
        method: str,
        path: str,
        body: Json | None = None,
        query: Mapping[str, Any] | None = None,
        *,
        in_english: bool = True,
    ) -> Any:
        """Send a request, and return the JSON of its reply, if it has any."""
        headers = dict(_IN_ENGLISH) if in_english else {}
        url = self.jira._get_url(path)
        response = self._session.request(method, url, params=query, json=body, headers=headers)
        return response.json() if response.content else None

    def _check(self, response: Response, **_: object) -> None:
        """Raise unless the reply is a success for the bot's own account."""
        self._check_sign_in(response)
        if response.status_code == 500:
            raise GatewayTimeoutError(
                f"{describe(response.request)}: Jira answered 500. {_reason(response)}"
            )
        if response.status_code >= 400:
            raise JiraRefusal(response)

    def _check_sign_in(self, response: Response) -> None:
        # A token that expires in mid-run turns the rest into empty results with status 200.
        login = response.headers.get("X-Seraph-LoginReason", "")
        user = response.headers.get("X-AUSERNAME")
        if "AUTHENTICATION_DENIED" in login:
            raise TrackerError(
                f"{self._settings.url} denied the sign-in. "
                f"{_reason(response)} The account may be locked after failed sign-ins: "
                "sign in once in a browser."
            )
        # Data Center also answers 401 for a missing right, but then it names the account.
        is_rejected = response.status_code == 401 and user is None and not _lacks_scope(response)
        is_anonymous = "AUTHENTICATED_FAILED" in login or user == "anonymous"
        if not (is_rejected or is_anonymous) or response.is_redirect:
            return
        if response.ok:
            raise self.token_refused()
        raise self.token_refused(f"It answered {response.status_code}. {_reason(response)}")

    def token_refused(
        self, answer: str = "It answered as if nobody were signed in."
    ) -> TrackerError:
        """The error for a token that Jira does not accept."""
        return self.sign_in_error(
            f"{self._settings.url} did not accept the token. "
            f"{answer} The token may be mistyped, expired or revoked."
        )

    def sign_in_error(self, cause: str) -> TrackerError:
        """The error for a failed sign-in, with advice on the e-mail address that goes with it."""
        if not self._settings.email:
            return TrackerError(
                Problem(f"{cause} On Jira Cloud, also set ", _EMAIL, " to its owner's address.")
            )
        other_tokens = (
            "A scoped token needs the url https://api.atlassian.com/ex/jira/CLOUD-ID, "
            "and a Data Center token needs no email."
        )
        return TrackerError(
            Problem(f"{cause} Check that ", _EMAIL, f" is its owner's. {other_tokens}")
        )


def id_of(thing: Json) -> str:
    """The id of an issue or a comment, which some servers give as a number."""
    return str(thing["id"])


@contextmanager
def expecting_jira() -> Iterator[None]:
    """Turn the errors that JSON of another shape than Jira's causes into a TrackerError."""
    try:
        yield
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        detail = f"{type(error).__name__}: {excerpt(redact(str(error)), 300)}"
        cause = f"An answer was not in Jira's form ({detail})."
        problem = Problem(f"{cause} Check ", _URL, ", and that no proxy answers in Jira's place.")
        raise TrackerError(problem) from error


def _scopes_for(response: Response) -> str:
    if response.request.method == "POST" and response.url.endswith("/version"):
        return "scope manage:jira-project"
    return f"scopes {_SCOPES}"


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
