"""Timeouts, retries and redirects for every tracker, mounted beneath its client library."""

import random
import re
import ssl
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from http.cookiejar import DefaultCookiePolicy
from importlib import metadata
from typing import Any
from urllib.parse import urljoin, urlsplit

import requests
from requests import PreparedRequest, Response
from requests.adapters import HTTPAdapter
from tenacity import RetryCallState, Retrying, retry_if_exception_type, stop_after_attempt
from urllib3.exceptions import HTTPError, LocationValueError

from connector.base.errors import InputError, OutcomeUnknownError, StoppedError, TrackerError
from connector.base.redaction import redact
from connector.base.text import excerpt
from connector.settings import NetworkSettings, TrackerSettings
from connector.trackers.replies import is_json_or_empty, reason_of, retry_after

try:
    USER_AGENT = f"valueplan/{metadata.version('valueplan')}"
except metadata.PackageNotFoundError:  # run from a checkout
    USER_AGENT = "valueplan/0"

STOP_GRACE = 3.0  # seconds that a write under way gets after a stop request
# Timeouts that a reply may take in all; the socket's own starts anew with every byte.
_WHOLE_REPLY = 3
_MOST_REDIRECTS = 5
_POLL = 0.05
_NOT_IMPLEMENTED = 501  # no retry changes that
_RATE_WINDOW = 60.0  # seconds; limits that do not say when they end are counted by the minute
_EXISTS = re.compile(r"already (?:exists|been taken)", re.IGNORECASE)
_TUNNEL_REFUSED = re.compile(r"Tunnel connection failed: (([0-9]{3})[\w ]*)")


class GatewayTimeoutError(TrackerError):
    """A query got no answer in time. A smaller one may."""


class _TransientError(Exception):
    def __init__(
        self, cause: str, retry_after: float = 0, *, response: Response | None = None
    ) -> None:
        super().__init__(cause)
        self.retry_after = retry_after
        self.response = response


class _Exchange:
    """One request and its whole reply, on a thread of its own so that the caller can stop waiting."""

    def __init__(self, send: Callable[[], Response]) -> None:
        self.outcome: Future[Response] = Future()
        self._response: Response | None = None
        self._abandoned = False
        threading.Thread(
            target=self._run, args=(send,), name="valueplan-request", daemon=True
        ).start()

    def _run(self, send: Callable[[], Response]) -> None:
        try:
            self._response = send()
            if self._abandoned:
                self._response.close()
                return
            self._response.content  # noqa: B018  Read now, so that a reply cut short counts as a lost one.
            self.outcome.set_result(self._response)
        except Exception as error:
            self.outcome.set_exception(error)

    def abandon(self) -> None:
        self._abandoned = True
        if self._response is not None:
            # It may have ended this very moment.
            with suppress(AttributeError, OSError, RuntimeError, ValueError):
                self._response.raw.shutdown()


class FaultPolicy(HTTPAdapter):
    """Gives every request a timeout and retries, and passes up only JSON or empty replies from the
    configured host.

    A 501 and the 400s, bar 407, 408 and 429, go up to the client library, for the adapter to
    explain with `reason_of`. A 409 does so only after its retries, unless it says that the thing
    exists already. A 401 in mid-run does so at the second try.
    """

    def __init__(
        self,
        tracker: TrackerSettings,
        network: NetworkSettings,
        is_query: Callable[[str], bool],
        stop: threading.Event | None = None,
        *,
        passes_up: Callable[[Response], bool] = lambda _: False,
        can_shrink: Callable[[PreparedRequest], bool] = lambda _: False,
        is_throttled: Callable[[Response], bool] = lambda _: False,
    ) -> None:
        """`is_query` tells from its path that a POST only reads, and so is safe to repeat.

        `passes_up` picks the 5xx replies for which the adapter knows a better cure than the same
        request again. `can_shrink` says that the adapter could ask for less than this read does.
        Then a 504, a read timeout or a second 502 is a GatewayTimeoutError, and uses up no more
        retries. `is_throttled` picks the replies that mean 429 under another status.
        """
        super().__init__()
        _check_ca_bundle(tracker)
        self._tracker = tracker
        self._network = network
        self._is_query = is_query
        self._passes_up = passes_up
        self._can_shrink = can_shrink
        self._is_throttled = is_throttled
        self._token_worked = False  # since the last 401
        self._stop = stop or threading.Event()
        self._redirects = 0  # in a row
        try:
            # As requests will spell it: an international host name becomes ASCII.
            self._home = _origin(requests.Request("GET", tracker.url).prepare().url or "")
        except requests.RequestException:
            raise InputError(
                f"[{tracker.table}] url: {tracker.url} has no valid host name. Check it."
            ) from None

    def close(self) -> None:
        """urllib3 leaves a pool's sockets to the garbage collector, which comes late after a failed
        request.
        """
        for manager in (self.poolmanager, *self.proxy_manager.values()):
            for key in manager.pools.keys():  # noqa: SIM118  It refuses iteration.
                manager.pools[key].close()
        super().close()

    def mount_on(self, session: requests.Session) -> None:
        session.mount("https://", self)
        session.mount("http://", self)
        # Left alone, requests signs in from .netrc: where there is no `auth`, and anew after each
        # redirect.
        session.auth = session.auth or (lambda request: request)
        session.rebuild_auth = lambda *_, **__: None  # type: ignore[method-assign]
        # A session cookie would outrank the token, and may die in mid-run.
        session.cookies.set_policy(DefaultCookiePolicy(allowed_domains=()))

    def proxy_headers(self, proxy: str) -> dict[str, str]:
        return {**super().proxy_headers(proxy), "User-Agent": USER_AGENT}

    def send(self, request: PreparedRequest, *_: Any, **options: Any) -> Response:
        if _origin(request.url or "") != self._home:
            raise TrackerError(self._elsewhere(request.url or ""))
        request.headers["User-Agent"] = USER_AGENT
        for added_by_a_redirect in ("Cookie", "Proxy-Authorization"):
            request.headers.pop(added_by_a_redirect, None)
        options["timeout"] = self._network.timeout
        if self._tracker.ca_bundle:
            options["verify"] = str(self._tracker.ca_bundle)
        # Set here, because higher up the environment's proxies would beat it.
        if self._tracker.proxy:
            options["proxies"] = {"http": self._tracker.proxy, "https": self._tracker.proxy}
        attempts = self._network.retries + 1
        tries = iter(range(1, attempts + 1))
        retrying = Retrying(
            retry=retry_if_exception_type(_TransientError),
            stop=stop_after_attempt(attempts),
            wait=self._delay,
            sleep=self._sleep,
            reraise=True,
        )
        try:
            return retrying(lambda: self._attempt(request, options, next(tries)))
        except _TransientError as error:
            status = None if error.response is None else error.response.status_code
            if error.response is not None and status in (401, 409):
                return error.response
            fix = (
                "Run again later, or raise [network] retries."
                if error.response is not None  # only a rate limit is left
                else (
                    f"Check that the tracker is up and that [{self._tracker.table}] url is right,"
                    " then run again."
                )
            )
            raise TrackerError(
                f"{describe(request)}: {error} (try {attempts} of {attempts}). {fix}"
            ) from None

    def _attempt(self, request: PreparedRequest, options: dict[str, Any], number: int) -> Response:
        if self._stop.is_set():
            raise StoppedError
        reads = request.method == "GET" or (
            request.method == "POST" and self._is_query(urlsplit(request.url or "").path)
        )
        repeatable = reads or request.method != "POST"
        try:
            response = self._exchange(request, options, grace=0 if reads else STOP_GRACE)
        except requests.exceptions.SSLError as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error) or "X509" in str(error):
                raise TrackerError(
                    f"{self._tracker.url}: its certificate is not trusted: it is expired, for"
                    " another host, or from an unknown authority. If your organisation has its"
                    f" own, name a PEM file with its certificate in [{self._tracker.table}]"
                    " ca_bundle."
                ) from None
            raise _lost(request, "the secure connection failed", repeatable) from None
        except (
            requests.exceptions.InvalidURL,
            requests.exceptions.InvalidSchema,
            LocationValueError,
        ):
            raise InputError(
                f"{self._tracker.url} cannot be reached through the proxy as it is given. Set"
                f" [{self._tracker.table}] proxy, or the HTTPS_PROXY variable, to an address such"
                ' as "http://proxy.example.com:3128".'
            ) from None
        except (requests.RequestException, HTTPError) as error:
            if refused := _TUNNEL_REFUSED.search(str(error)):
                raise self._tunnel_refused(int(refused[2]), refused[1]) from None
            cause = self._network_cause(error)
            if reads and _is_read_timeout(error) and self._can_shrink(request):
                raise GatewayTimeoutError(f"{describe(request)}: {cause}.") from None
            raise _lost(request, cause, repeatable) from None
        except OSError as error:  # such as a REQUESTS_CA_BUNDLE that names no file
            raise TrackerError(f"{describe(request)}: {excerpt(redact(str(error)), 200)}") from None
        self._redirects = self._redirects + 1 if 300 <= response.status_code < 400 else 0
        # One 502 is more often a restart than a slow query.
        too_slow = response.status_code == 504 or (response.status_code == 502 and number > 1)
        if reads and too_slow and self._can_shrink(request):
            raise GatewayTimeoutError(f"{describe(request)}: {_answer(response)}.")
        self._check_status(request, response, repeatable)
        if 300 <= response.status_code < 400:
            self._check_redirect(request, response)
        elif response.ok and not is_json_or_empty(response, may_be_empty=not reads):
            raise TrackerError(
                f"{describe(request)}: the answer is not the API's{_quoted(response)}; it may be a"
                f" sign-in page. Check [{self._tracker.table}] url, and that no single sign-on"
                " proxy stands before the API."
            )
        return response

    def _exchange(
        self, request: PreparedRequest, options: dict[str, Any], grace: float
    ) -> Response:
        exchange = _Exchange(lambda: HTTPAdapter.send(self, request, **options))
        deadline = time.monotonic() + _WHOLE_REPLY * self._network.timeout
        while not wait([exchange.outcome], _POLL).done:
            if self._stop.is_set() and not wait([exchange.outcome], grace).done:
                exchange.abandon()
                raise StoppedError
            if time.monotonic() > deadline and not exchange.outcome.done():
                exchange.abandon()
                raise requests.ReadTimeout
        return exchange.outcome.result()

    def _check_status(self, request: PreparedRequest, response: Response, repeatable: bool) -> None:
        status = 429 if self._is_throttled(response) else response.status_code
        if status == 407:
            raise self._proxy_sign_in(_quoted(response))
        # Only a token that has just worked gets a second try: repeating a wrong one may lock the
        # account.
        if status == 401 and self._token_worked:
            self._token_worked = False
            raise _TransientError(_answer(response), response=response)
        self._token_worked |= 200 <= status < 300
        # Someone else wrote at the same moment.
        if status == 409 and not _EXISTS.search(reason_of(response)):
            raise _TransientError(_answer(response), response=response)
        ailing = status >= 500 and status != _NOT_IMPLEMENTED and not self._passes_up(response)
        if not ailing and status not in (408, 429):
            return
        asked = retry_after(response)
        if asked and asked > self._network.max_wait:  # trying any sooner would only prolong the ban
            raise TrackerError(
                f"{describe(request)}: {_answer(response)}, and asks to wait {asked:.0f} s, longer"
                f" than [network] max_wait ({self._network.max_wait:g} s). Run again later, or"
                " raise that setting."
            )
        if status == 429:  # turned away before any effect, so even a POST may go again
            cause = f"the rate limit is used up ({response.status_code}){_quoted(response)}"
            raise _TransientError(
                cause, _RATE_WINDOW if asked is None else asked, response=response
            )
        raise _lost(request, _answer(response), repeatable, asked or 0)

    def _tunnel_refused(self, status: int, said: str) -> Exception:
        """The request has not left, so even a POST may go again."""
        if status == 407:
            return self._proxy_sign_in("")
        cause = f"the proxy answered {excerpt(redact(said))}"
        if status >= 500 or status in (408, 429):
            return _TransientError(cause)
        return TrackerError(
            f"{self._tracker.url} cannot be reached: {cause}. Ask for the proxy to let this host"
            f" through, or change [{self._tracker.table}] proxy or the HTTPS_PROXY variable."
        )

    def _proxy_sign_in(self, said: str) -> TrackerError:
        return TrackerError(
            f"The proxy asks for a sign-in (407){said}. Give the right user and password in"
            f" [{self._tracker.table}] proxy, such as"
            ' "http://user:password@proxy.example.com:3128".'
        )

    def _check_redirect(self, request: PreparedRequest, response: Response) -> None:
        try:
            target = urljoin(request.url or "", response.headers.get("Location", ""))
        except ValueError:
            target = ""
        if _origin(target) != self._home:
            raise TrackerError(self._elsewhere(target))
        # Following would turn any other request into a GET.
        if request.method != "GET" or not response.is_redirect or self._redirects > _MOST_REDIRECTS:
            self._redirects = 0
            raise TrackerError(
                f"{describe(request)} was redirected to {excerpt(urlsplit(target).path)}, so it was"
                f" not carried out. Check [{self._tracker.table}] url, and that no sign-in proxy"
                " stands before the API."
            )

    def _elsewhere(self, url: str) -> str:
        scheme, host, port = _origin(url)
        return (
            f"{self._tracker.url} points on to {excerpt(f'{scheme}://{host}:{port}')}, but the"
            " token goes to the configured host only. If the tracker has moved, change"
            f" [{self._tracker.table}] url."
        )

    def _network_cause(self, error: Exception) -> str:
        if isinstance(error, requests.exceptions.ProxyError):
            return "the proxy did not connect"
        if isinstance(error, requests.Timeout) or "timed out" in str(error):
            return f"no answer within {self._network.timeout:g} s"
        return f"the connection to {urlsplit(self._tracker.url).netloc} failed"

    def _delay(self, state: RetryCallState) -> float:
        error = state.outcome.exception() if state.outcome else None
        asked = error.retry_after if isinstance(error, _TransientError) else 0
        backoff = self._network.backoff * 2.0 ** (state.attempt_number - 1) * random.uniform(1, 1.5)
        return min(max(asked, backoff), self._network.max_wait)

    def _sleep(self, seconds: float) -> None:
        self._stop.wait(seconds)


def _check_ca_bundle(tracker: TrackerSettings) -> None:
    path = tracker.ca_bundle
    if path is None or path.is_dir():
        return
    place = f"[{tracker.table}] ca_bundle: {path}"
    if not path.exists():
        raise InputError(f"{place} does not exist. Check the path.")
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)
    except OSError:
        raise InputError(
            f"{place} holds no certificate that can be read. Give a file in PEM format."
        ) from None


def _lost(
    request: PreparedRequest, cause: str, repeatable: bool, retry_after: float = 0
) -> Exception:
    if repeatable:
        return _TransientError(cause, retry_after)
    return OutcomeUnknownError(f"{describe(request)}: {cause}.", retry_after=retry_after)


def _is_read_timeout(error: Exception) -> bool:
    """One that strikes in the middle of the body comes as a ConnectionError."""
    return isinstance(error, requests.ReadTimeout) or "Read timed out" in str(error)


def _answer(response: Response) -> str:
    return f"the server answered {response.status_code}{_quoted(response)}"


def _quoted(response: Response) -> str:
    reason = reason_of(response)
    return f' ("{reason}")' if reason else ""


def describe(request: PreparedRequest) -> str:
    return f"{request.method} {urlsplit(request.url or '').path}"


def _origin(url: str) -> tuple[str, str | None, int | None]:
    try:
        parts = urlsplit(url)
        return parts.scheme, parts.hostname, parts.port or (443 if parts.scheme == "https" else 80)
    except ValueError:
        return "", None, None
