"""One try of a request: to the configured host only, through the proxy, and within a deadline."""

import re
import ssl
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import metadata
from typing import Any
from urllib.parse import urljoin, urlsplit

import requests
from requests import PreparedRequest, Response
from requests.adapters import HTTPAdapter
from requests.exceptions import InvalidSchema, InvalidURL, ProxyError, SSLError
from urllib3.exceptions import HTTPError, LocationValueError

from connector.base.errors import InputError, Place, Problem, StoppedError, TrackerError
from connector.base.redaction import redact
from connector.base.text import excerpt
from connector.settings import NetworkSettings, TrackerSettings
from connector.trackers.traffic import Task

try:
    USER_AGENT = f"valueplan/{metadata.version('valueplan')}"
except metadata.PackageNotFoundError:  # run from a checkout
    USER_AGENT = "valueplan/0"

# How many timeouts a whole reply may take. The socket's own starts anew with every byte.
_TIMEOUTS_A_REPLY = 3
_MOST_REDIRECTS = 5
_POLL_SECONDS = 0.05
_TUNNEL_REFUSED = re.compile(r"Tunnel connection failed: (?P<answer>(?P<status>[0-9]{3})[\w ]*)")


class NoReplyError(Exception):
    """A request got no whole reply, for a reason that may pass."""


class SlowReplyError(NoReplyError):
    """The server was reached, and took too long."""


class NotSentError(NoReplyError):
    """The request has not left, so even a write may go again."""


class _Redirects(threading.local):
    """How many replies in a row have redirected this thread."""

    in_a_row = 0


class Connection(HTTPAdapter):
    """Sends a request once, and names the cause if no reply comes."""

    def __init__(
        self, tracker: TrackerSettings, network: NetworkSettings, stop: threading.Event
    ) -> None:
        super().__init__()
        _check_ca_bundle(tracker)
        self._tracker = tracker
        self._timeout = network.timeout
        self._stop = stop
        self._home = _home_of(tracker)
        self._redirects = _Redirects()

    def close(self) -> None:
        """Close every socket now; urllib3 would leave them to the garbage collector."""
        for manager in (self.poolmanager, *self.proxy_manager.values()):
            for key in manager.pools.keys():  # noqa: SIM118  It refuses iteration.
                manager.pools[key].close()
        super().close()

    def proxy_headers(self, proxy: str) -> dict[str, str]:
        """The headers for a proxy, which name valueplan too."""
        return {**super().proxy_headers(proxy), "User-Agent": USER_AGENT}

    def exchange(self, request: PreparedRequest, options: dict[str, Any], grace: float) -> Response:
        """The whole reply. After a stop request, it is awaited for `grace` seconds more."""
        if _origin(request.url or "") != self._home:
            raise self._points_elsewhere(request.url or "")
        request.headers["User-Agent"] = USER_AGENT
        for added_by_a_redirect in ("Cookie", "Proxy-Authorization"):
            request.headers.pop(added_by_a_redirect, None)
        try:
            return self._await_reply(request, options | self._own_options(), grace)
        except SSLError as error:
            raise self._insecure(error) from None
        except (InvalidURL, InvalidSchema, LocationValueError):
            raise InputError(
                f"{self._tracker.url} cannot be reached through the proxy as it is given. "
                f"Set [{self._tracker.table}] proxy, or the HTTPS_PROXY variable, "
                'to an address such as "http://proxy.example.com:3128".'
            ) from None
        except (requests.RequestException, HTTPError) as error:
            raise self._no_reply(error) from None
        except OSError as error:  # such as a REQUESTS_CA_BUNDLE that names no file
            cause = excerpt(redact(str(error)), 200)
            raise TrackerError(f"{describe(request)}: {cause}") from None

    def check_redirect(self, request: PreparedRequest, response: Response) -> None:
        """Refuse a reply that redirects to another host, in circles, or anything but a GET."""
        if not 300 <= response.status_code < 400:
            self._redirects.in_a_row = 0
            return
        self._redirects.in_a_row += 1
        try:
            target = urljoin(request.url or "", response.headers.get("Location", ""))
        except ValueError:
            target = ""
        if _origin(target) != self._home:
            raise self._points_elsewhere(target)
        # Following would turn any other request into a GET.
        can_follow = request.method == "GET" and response.is_redirect
        if not can_follow or self._redirects.in_a_row > _MOST_REDIRECTS:
            self._redirects.in_a_row = 0
            cause = (
                f"{describe(request)} was redirected to {excerpt(path_of(target))}, "
                "so it was not carried out."
            )
            url = Place(self._tracker.table, "url")
            proxy = ", and that no sign-in proxy stands before the API."
            raise TrackerError(Problem(f"{cause} Check ", url, proxy))

    def proxy_wants_sign_in(self, said: str = "") -> TrackerError:
        """The error for a 407."""
        return TrackerError(
            f"The proxy asks for a sign-in (407){said}. "
            f"Give the right user and password in [{self._tracker.table}] proxy, "
            'such as "http://user:password@proxy.example.com:3128".'
        )

    def _own_options(self) -> dict[str, Any]:
        options: dict[str, Any] = {"timeout": self._timeout}
        if self._tracker.ca_bundle:
            options["verify"] = str(self._tracker.ca_bundle)
        # Set here, because higher up the environment's proxies would beat it.
        if self._tracker.proxy:
            options["proxies"] = {"http": self._tracker.proxy, "https": self._tracker.proxy}
        return options

    def _await_reply(
        self, request: PreparedRequest, options: dict[str, Any], grace: float
    ) -> Response:
        transfer = _Transfer(lambda: self.send(request, **options))
        deadline = time.monotonic() + _TIMEOUTS_A_REPLY * self._timeout
        while not transfer.ends_within(_POLL_SECONDS):
            if self._stop.is_set() and not transfer.ends_within(grace):
                transfer.abandon()
                raise StoppedError
            if time.monotonic() > deadline and not transfer.ends_within(0):
                transfer.abandon()
                raise requests.ReadTimeout
        return transfer.result()

    def _insecure(self, error: SSLError) -> Exception:
        if "CERTIFICATE_VERIFY_FAILED" not in str(error) and "X509" not in str(error):
            return NoReplyError("the secure connection failed")
        return TrackerError(
            Problem(
                f"{self._tracker.url}: its certificate is not trusted: "
                "it is expired, for another host, or from an unknown authority. "
                "If your organisation has its own, name a PEM file with its certificate in ",
                Place(self._tracker.table, "ca_bundle"),
                ".",
            )
        )

    def _no_reply(self, error: Exception) -> Exception:
        if refused := _TUNNEL_REFUSED.search(str(error)):
            return self._tunnel_refused(int(refused["status"]), refused["answer"])
        if isinstance(error, ProxyError):
            return NoReplyError("the proxy did not connect")
        too_late = f"no answer within {self._timeout:g} s"
        # A timeout in the middle of the body comes as a ConnectionError.
        if isinstance(error, requests.ReadTimeout) or "Read timed out" in str(error):
            return SlowReplyError(too_late)
        if isinstance(error, requests.Timeout) or "timed out" in str(error):
            return NoReplyError(too_late)
        return NoReplyError(f"the connection to {urlsplit(self._tracker.url).netloc} failed")

    def _tunnel_refused(self, status: int, answer: str) -> Exception:
        if status == 407:
            return self.proxy_wants_sign_in()
        cause = f"the proxy answered {excerpt(redact(answer))}"
        if status >= 500 or status in (408, 429):
            return NotSentError(cause)
        return TrackerError(
            f"{self._tracker.url} cannot be reached: {cause}. "
            "Ask for the proxy to let this host through, "
            f"or change [{self._tracker.table}] proxy or the HTTPS_PROXY variable."
        )

    def _points_elsewhere(self, url: str) -> TrackerError:
        scheme, host, port = _origin(url)
        origin = excerpt(f"{scheme}://{host}:{port}")
        cause = (
            f"{self._tracker.url} points on to {origin}, "
            "but the token goes to the configured host only."
        )
        setting = Place(self._tracker.table, "url")
        return TrackerError(Problem(f"{cause} If the tracker has moved, change ", setting, "."))


class _Transfer(Task[Response]):
    """A request and its whole reply, on a thread of its own so that the caller can stop waiting."""

    def __init__(self, send: Callable[[], Response]) -> None:
        self._response: Response | None = None
        self._abandoned = False
        super().__init__(lambda: self._receive(send()))

    def _receive(self, response: Response) -> Response:
        self._response = response
        if self._abandoned:
            response.close()
        else:
            response.content  # noqa: B018  Read now: a reply cut short counts as a lost one.
        return response

    def abandon(self) -> None:
        self._abandoned = True
        if self._response is not None:
            # It may have ended this very moment.
            with suppress(AttributeError, OSError, RuntimeError, ValueError):
                self._response.raw.shutdown()


def describe(request: PreparedRequest) -> str:
    """The method and the path. The query string and the body can hold people's text."""
    return f"{request.method} {path_of(request.url or '')}"


def path_of(url: str) -> str:
    """The path alone, without the ";jsessionid=..." that a redirect can append."""
    return redact(urlsplit(url).path.partition(";")[0])


def _check_ca_bundle(tracker: TrackerSettings) -> None:
    path = tracker.ca_bundle
    if path is None or path.is_dir():
        return
    place = Place(tracker.table, "ca_bundle")
    if not path.exists():
        raise InputError(Problem(place, f": {path} does not exist. Check the path."))
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)
    except OSError:
        cause = f": {path} holds no certificate that can be read. Give a file in PEM format."
        raise InputError(Problem(place, cause)) from None


def _home_of(tracker: TrackerSettings) -> tuple[str, str | None, int | None]:
    """The configured origin as requests will spell it: an international name becomes ASCII."""
    try:
        return _origin(requests.Request("GET", tracker.url).prepare().url or "")
    except requests.RequestException:
        cause = f": {tracker.url} has no valid host name. Check it."
        raise InputError(Problem(Place(tracker.table, "url"), cause)) from None


def _origin(url: str) -> tuple[str, str | None, int | None]:
    try:
        parts = urlsplit(url)
        usual_port = 443 if parts.scheme == "https" else 80
        return parts.scheme, parts.hostname, parts.port or usual_port
    except ValueError:
        return "", None, None
