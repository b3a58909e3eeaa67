"""Retries, rate limits and the log of requests for every tracker, beneath its client library."""

import random
import re
import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime
from http.cookiejar import DefaultCookiePolicy
from typing import Any
from urllib.parse import urlsplit

from requests import PreparedRequest, Response, Session
from requests.adapters import BaseAdapter
from tenacity import RetryCallState, Retrying, retry_if_exception_type, stop_after_attempt

from connector.base.errors import OutcomeUnknownError, Place, Problem, StoppedError, TrackerError
from connector.settings import NetworkSettings, TrackerSettings
from connector.trackers.connection import (
    Connection,
    NoReplyError,
    NotSentError,
    SlowReplyError,
    describe,
    path_of,
)
from connector.trackers.pauses import RateLimitedError, begin_pause
from connector.trackers.replies import ServerClock, is_json_or_empty, reason_of, retry_after
from connector.trackers.request_log import SentRequest, log_request
from connector.trackers.traffic import RATE_WINDOW, Traffic

STOP_GRACE = 3.0  # seconds that a write under way gets after a stop request
_NOT_IMPLEMENTED = 501  # no retry changes that
_EXISTS = re.compile(r"already (?:exists|been taken)", re.IGNORECASE)
_IF_SLOW = (
    "If the tracker is up, raise [network] timeout: "
    "an issue with thousands of links or comments can take minutes."
)


class GatewayTimeoutError(TrackerError):
    """A query got no answer in time. A smaller one may."""


class _TransientError(Exception):
    """A try failed, and the same request may go again after `wait` seconds."""

    def __init__(self, cause: str, wait: float = 0, *, fix: str = "") -> None:
        super().__init__(cause)
        self.wait = wait
        self.fix = fix


class _ThrottledError(_TransientError):
    """A rate limit turned the request away before it had any effect."""


class _PassingRefusalError(_TransientError):
    """A refusal that is worth another try. If it stays, the adapter explains it."""

    def __init__(self, response: Response) -> None:
        super().__init__(_answer(response))
        self.response = response


class FaultPolicy(BaseAdapter):
    """Tries each request as often as is safe, and passes up only JSON or empty replies.

    A 501 and the 400s, bar 407, 408 and 429, go up to the client library, for the adapter to
    explain with `reason_of`. A 409 does so only after its retries, unless it says that the thing
    exists already. A 401 in mid-run does so at the second try.

    Several threads may send at once. The hooks that it is given are called in the sender's thread.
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
        """Takes what only the adapter knows.

        `is_query` tells from its path that a POST only reads, and so is safe to repeat.
        `passes_up` picks the 5xx replies for which the adapter knows a better cure than the same
        request again. `can_shrink` says that the adapter could ask for less than this read does.
        Then a 504, a read timeout or a second 502 is a GatewayTimeoutError, and uses up no more
        retries. `is_throttled` picks the replies that mean 429 under another status.
        """
        super().__init__()
        self.clock = ServerClock()
        self._tracker = tracker
        self._network = network
        self._is_query = is_query
        self._passes_up = passes_up
        self._can_shrink = can_shrink
        self._is_throttled = is_throttled
        self._stop = stop or threading.Event()
        self._connection = Connection(tracker, network, self._stop)
        self._traffic = Traffic(self._stop)
        self._token_worked = False  # since the last 401
        self._paused_until = datetime.min.replace(tzinfo=UTC)
        self._why_paused = ""

    def close(self) -> None:
        """Release every socket."""
        self._connection.close()

    def mount_on(self, session: Session) -> None:
        """Make all of the session's requests pass through here, signed in by the token alone."""
        session.mount("https://", self)
        session.mount("http://", self)
        # Left alone, requests signs in from .netrc: where there is no `auth`, and anew after each
        # redirect.
        session.auth = session.auth or (lambda request: request)
        session.rebuild_auth = lambda *_, **__: None  # type: ignore[method-assign]
        # A session cookie would outrank the token, and may die in mid-run.
        session.cookies.set_policy(DefaultCookiePolicy(allowed_domains=()))

    def send(self, request: PreparedRequest, *_: Any, **options: Any) -> Response:
        """The reply to a request, after as many tries as it takes and the settings allow."""
        tries = self._network.retries + 1
        numbers = iter(range(1, tries + 1))
        retrying = Retrying(
            retry=retry_if_exception_type(_TransientError),
            stop=stop_after_attempt(tries),
            wait=self._delay,
            before_sleep=self._share_delay,
            sleep=self._sleep,
            reraise=True,
        )
        with self._traffic.place() as wait_for_turn:

            def next_try() -> Response:
                self._raise_if_paused()
                wait_for_turn()
                return self._try(request, options, next(numbers))

            try:
                return retrying(next_try)
            except _PassingRefusalError as error:
                return error.response
            except _TransientError as error:
                problem = f"{describe(request)}: {error} (try {tries} of {tries})."
                raise self._given_up(problem, error) from None

    def _raise_if_paused(self) -> None:
        if datetime.now(UTC) < self._paused_until:  # asking any sooner would prolong the ban
            raise RateLimitedError(self._why_paused)

    def _given_up(self, problem: str, error: _TransientError) -> TrackerError:
        if isinstance(error, _ThrottledError):
            problem += " Run again later, or raise [network] retries."
            if error.wait:
                return self._pause(min(error.wait, self._network.max_wait), problem)
            return TrackerError(problem)
        if error.fix:
            return TrackerError(f"{problem} {error.fix}")
        check = f"{problem} Check that the tracker is up and that "
        url = Place(self._tracker.table, "url")
        return TrackerError(Problem(check, url, " is right, then run again."))

    def _pause(self, seconds: float, problem: str) -> RateLimitedError:
        self._why_paused = problem
        self._paused_until = begin_pause(self._tracker, seconds)
        return RateLimitedError(problem)

    def _try(self, request: PreparedRequest, options: dict[str, Any], number: int) -> Response:
        if self._stop.is_set():
            raise StoppedError
        self._raise_if_paused()
        token_worked = self._token_worked
        reads = self._only_reads(request)
        may_shrink = reads and self._can_shrink(request)
        try:
            response = self._exchange(request, options, retry=number - 1)
        except NotSentError as error:
            raise _TransientError(str(error)) from None
        except SlowReplyError as error:
            if may_shrink:
                raise GatewayTimeoutError(f"{describe(request)}: {error}. {_IF_SLOW}") from None
            raise self._lost(request, str(error), fix=_IF_SLOW) from None
        except NoReplyError as error:
            raise self._lost(request, str(error)) from None

        status = response.status_code
        self._pause_if_asked(request, response)
        # One 502 is more often a restart than a slow query.
        is_too_slow = status == 504 or (status == 502 and number > 1)
        if may_shrink and is_too_slow:
            raise GatewayTimeoutError(f"{describe(request)}: {_answer(response)}.")
        self._check_status(request, response, token_worked=token_worked)
        self._connection.check_redirect(request, response)
        if status < 300 and not is_json_or_empty(response, may_be_empty=not reads):
            cause = (
                f"{describe(request)}: the answer is not the API's{_quoted(response)}; "
                "it may be a sign-in page."
            )
            url = Place(self._tracker.table, "url")
            proxy = ", and that no single sign-on proxy stands before the API."
            raise TrackerError(Problem(f"{cause} Check ", url, proxy))
        return response

    def _exchange(self, request: PreparedRequest, options: dict[str, Any], retry: int) -> Response:
        """Send the request once, log it, and read the server's clock from the reply."""
        grace = 0 if self._only_reads(request) else STOP_GRACE
        sent = datetime.now(UTC)
        began = time.monotonic()
        status = None
        try:
            response = self._connection.exchange(request, options, grace)
            status = response.status_code
        finally:
            seconds = round(time.monotonic() - began, 3)
            path = path_of(request.url or "")
            log_request(SentRequest(str(request.method), path, status, seconds, retry))
        self.clock.adjust(response, sent)
        return response

    def _only_reads(self, request: PreparedRequest) -> bool:
        if request.method == "POST":
            return self._is_query(urlsplit(request.url or "").path)
        return request.method == "GET"

    def _pause_if_asked(self, request: PreparedRequest, response: Response) -> None:
        """End the run if the reply asks for a longer wait than the settings allow."""
        status = response.status_code
        if status < 500 and status not in (408, 429) and not self._is_throttled(response):
            return
        asked = retry_after(response, self.clock.now())
        if asked and asked > self._network.max_wait:
            raise self._pause(
                asked,
                f"{describe(request)}: {_answer(response)}, and asks to wait {asked:.0f} s, "
                f"longer than [network] max_wait ({self._network.max_wait:g} s). "
                "Run again after that time, or raise that setting.",
            )

    def _check_status(
        self, request: PreparedRequest, response: Response, *, token_worked: bool
    ) -> None:
        """Raise unless the reply is one for the adapter. `token_worked` is as of its sending."""
        status = 429 if self._is_throttled(response) else response.status_code
        asked = retry_after(response, self.clock.now())
        if 200 <= status < 300:
            self._token_worked = True
        elif status == 401 and token_worked:
            # Only a token that has just worked: repeating a wrong one may lock the account.
            self._token_worked = False
            raise _PassingRefusalError(response)
        elif status == 407:
            raise self._connection.proxy_wants_sign_in(_quoted(response))
        elif status == 409 and not _EXISTS.search(reason_of(response)):
            raise _PassingRefusalError(response)  # someone else wrote at the same moment
        elif status == 429:
            cause = f"the rate limit is used up ({response.status_code}){_quoted(response)}"
            raise _ThrottledError(cause, RATE_WINDOW if asked is None else asked)
        elif status == 408 or self._is_outage(response):
            raise self._lost(request, _answer(response), wait=asked or 0)

    def _is_outage(self, response: Response) -> bool:
        status = response.status_code
        return status >= 500 and status != _NOT_IMPLEMENTED and not self._passes_up(response)

    def _lost(
        self, request: PreparedRequest, cause: str, *, wait: float = 0, fix: str = ""
    ) -> Exception:
        """The error for a request that may or may not have taken effect."""
        if request.method != "POST" or self._only_reads(request):
            return _TransientError(cause, wait, fix=fix)
        problem = f"{describe(request)}: {cause}. {fix}".rstrip()
        return OutcomeUnknownError(problem, retry_after=wait)

    def _delay(self, state: RetryCallState) -> float:
        error = state.outcome.exception() if state.outcome else None
        asked = error.wait if isinstance(error, _TransientError) else 0
        jitter = random.uniform(1, 1.5)
        backoff = self._network.backoff * 2.0 ** (state.attempt_number - 1) * jitter
        return min(max(asked, backoff), self._network.max_wait)

    def _share_delay(self, state: RetryCallState) -> None:
        """A rate limit counts the account's requests, so the others wait as well."""
        if state.outcome and isinstance(state.outcome.exception(), _ThrottledError):
            self._traffic.slow_down(state.upcoming_sleep)

    def _sleep(self, seconds: float) -> None:
        self._stop.wait(seconds)


def _answer(response: Response) -> str:
    return f"the server answered {response.status_code}{_quoted(response)}"


def _quoted(response: Response) -> str:
    reason = reason_of(response)
    return f' ("{reason}")' if reason else ""
