"""The one fault policy for both trackers, mounted beneath their client libraries."""

import json
import random
import threading
from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import urljoin, urlsplit

import requests
from requests import PreparedRequest, Response
from requests.adapters import HTTPAdapter
from tenacity import RetryCallState, Retrying, retry_if_exception_type, stop_after_attempt

from connector.errors import InputError, OutcomeUnknownError, StoppedError, TrackerError
from connector.settings import NetworkSettings, TrackerSettings
from connector.text import excerpt


class _TransientError(Exception):
    def __init__(self, cause: str, retry_after: float = 0) -> None:
        super().__init__(cause)
        self.retry_after = retry_after


class FaultPolicy(HTTPAdapter):
    """Gives every request a timeout and retries, and passes up only JSON or empty replies from the configured host.

    Replies in the 400s, bar 429, go up to the client library, for the adapter to explain.
    """

    def __init__(
        self,
        tracker: TrackerSettings,
        network: NetworkSettings,
        is_query: Callable[[str], bool],
        stop: threading.Event | None = None,
    ) -> None:
        """`is_query` tells from its path that a POST only reads, and so is safe to repeat."""
        super().__init__()
        if tracker.ca_bundle and not tracker.ca_bundle.exists():
            raise InputError(f"[{tracker.table}] ca_bundle: {tracker.ca_bundle} does not exist. Check the path.")
        self._tracker = tracker
        self._network = network
        self._is_query = is_query
        self._stop = stop or threading.Event()

    def mount_on(self, session: requests.Session) -> None:
        session.mount("https://", self)
        session.mount("http://", self)

    def send(self, request: PreparedRequest, *_: Any, **options: Any) -> Response:
        if _origin(request.url or "") != _origin(self._tracker.url):
            raise TrackerError(self._elsewhere(request.url or ""))
        options["timeout"] = self._network.timeout
        if self._tracker.ca_bundle:
            options["verify"] = str(self._tracker.ca_bundle)
        if self._tracker.proxy:  # set here, because higher up the environment's proxies would beat it
            options["proxies"] = {"http": self._tracker.proxy, "https": self._tracker.proxy}
        attempts = self._network.retries + 1
        retrying = Retrying(
            retry=retry_if_exception_type(_TransientError),
            stop=stop_after_attempt(attempts),
            wait=self._delay,
            sleep=self._sleep,
            reraise=True,
        )
        try:
            return retrying(self._attempt, request, options)
        except _TransientError as error:
            raise TrackerError(
                f"{_describe(request)}: {error} (try {attempts} of {attempts}). Check that the tracker is up and "
                f"that [{self._tracker.table}] url is right, then run again."
            ) from None

    def _attempt(self, request: PreparedRequest, options: dict[str, Any]) -> Response:
        if self._stop.is_set():
            raise StoppedError
        reads = request.method == "GET" or (
            request.method == "POST" and self._is_query(urlsplit(request.url or "").path)
        )
        repeatable = reads or request.method != "POST"
        try:
            response = super().send(request, **options)
            response.content  # noqa: B018  Read now, so that a reply cut short counts as a lost one.
        except requests.exceptions.SSLError as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error) or "X509" in str(error):
                raise TrackerError(
                    f"{self._tracker.url}: its certificate is not trusted. If your organisation has its own "
                    f"authority, name a PEM file with its certificate in [{self._tracker.table}] ca_bundle."
                ) from None
            raise _lost(request, "the secure connection failed", repeatable) from None
        except requests.RequestException as error:
            raise _lost(request, self._network_cause(error), repeatable) from None
        if response.status_code == 429:  # turned away before any effect, so even a POST may go again
            raise self._checked(request, _TransientError("the rate limit is used up (429)", _retry_after(response)))
        if response.status_code >= 500:
            cause = f"the server answered {response.status_code}"
            raise self._checked(request, _lost(request, cause, repeatable, _retry_after(response)))
        if 300 <= response.status_code < 400:
            self._check_redirect(request, response)
        elif response.ok and not _is_json_or_empty(response, may_be_empty=not reads):
            raise TrackerError(
                f"{_describe(request)}: the answer is not the API's; it may be a sign-in page. Check "
                f"[{self._tracker.table}] url, and that no single sign-on proxy stands before the API."
            )
        return response

    def _checked(self, request: PreparedRequest, error: Exception) -> Exception:
        """Trying sooner than the server asks would only prolong the ban, so a wait past the ceiling ends the run."""
        if isinstance(error, _TransientError) and error.retry_after > self._network.max_wait:
            return TrackerError(
                f"{_describe(request)}: {error}, and it asks to wait {error.retry_after:.0f} s, longer than "
                f"[network] max_wait ({self._network.max_wait:g} s). Run again later, or raise that setting."
            )
        return error

    def _check_redirect(self, request: PreparedRequest, response: Response) -> None:
        target = urljoin(request.url or "", response.headers.get("Location", ""))
        if _origin(target) != _origin(self._tracker.url):
            raise TrackerError(self._elsewhere(target))
        if request.method != "GET" or not response.is_redirect:  # following would turn the request into a GET
            raise TrackerError(
                f"{_describe(request)} was redirected to {excerpt(urlsplit(target).path)}, so it was not carried out. "
                f"Check [{self._tracker.table}] url, and that no sign-in proxy stands before the API."
            )

    def _elsewhere(self, url: str) -> str:
        scheme, host, port = _origin(url)
        return (
            f"{self._tracker.url} points on to {excerpt(f'{scheme}://{host}:{port}')}, but the token goes to the "
            f"configured host only. If the tracker has moved, change [{self._tracker.table}] url."
        )

    def _network_cause(self, error: requests.RequestException) -> str:
        if isinstance(error, requests.exceptions.ProxyError):
            return "the proxy did not connect"
        if isinstance(error, requests.Timeout):
            return f"no answer within {self._network.timeout:g} s"
        return f"the connection to {urlsplit(self._tracker.url).netloc} failed"

    def _delay(self, state: RetryCallState) -> float:
        error = state.outcome.exception() if state.outcome else None
        asked = error.retry_after if isinstance(error, _TransientError) else 0
        backoff = self._network.backoff * 2.0 ** (state.attempt_number - 1) * random.uniform(1, 1.5)
        return min(max(asked, backoff), self._network.max_wait)

    def _sleep(self, seconds: float) -> None:
        self._stop.wait(seconds)


def _lost(request: PreparedRequest, cause: str, repeatable: bool, retry_after: float = 0) -> Exception:
    if repeatable:
        return _TransientError(cause, retry_after)
    return OutcomeUnknownError(f"{_describe(request)}: {cause}.", retry_after=retry_after)


def _describe(request: PreparedRequest) -> str:
    return f"{request.method} {urlsplit(request.url or '').path}"


def _origin(url: str) -> tuple[str, str | None, int | None]:
    try:
        parts = urlsplit(url)
        return parts.scheme, parts.hostname, parts.port or (443 if parts.scheme == "https" else 80)
    except ValueError:
        return "", None, None


def _is_json_or_empty(response: Response, *, may_be_empty: bool) -> bool:
    if not response.content:
        return may_be_empty
    try:
        return isinstance(json.loads(response.content), dict | list)
    except ValueError:
        return False


def _retry_after(response: Response) -> float:
    """Seconds, whether the header gives them or a date."""
    header = response.headers.get("Retry-After", "").strip()
    if header.isdecimal():
        return float(header)
    try:
        return max(0, (parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds())
    except (TypeError, ValueError):
        return 0
