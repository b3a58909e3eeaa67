import socket
import threading
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest
import requests

from connector.base.errors import InputError, OutcomeUnknownError, StoppedError, TrackerError
from connector.base.redaction import register_secret
from connector.settings import NetworkSettings
from connector.trackers import http
from connector.trackers.http import FaultPolicy, GatewayTimeoutError
from connector.trackers.jira.settings import JiraSettings
from connector.trackers.pauses import RateLimitedError, end_of_pause
from connector.trackers.replies import reason_of
from tests.fakes.server import (
    FakeServer,
    Reply,
    bad_gateway,
    lost_reply,
    rate_limited,
    sign_in_page,
)


class Agreeable(FakeServer):
    def handle(self, request):
        return Reply(200, {"path": request.path})


class Waits(threading.Event):
    """A stop signal that notes each wait and does not sit it out."""

    def __init__(self):
        super().__init__()
        self.seconds = []

    def wait(self, timeout=None):
        self.seconds.append(timeout)
        return self.is_set()


@pytest.fixture
def server():
    with Agreeable() as fake:
        yield fake


@pytest.fixture
def waits():
    return Waits()


def send(origin, method="GET", path="/thing", *, stop=None, table=None, hooks=None, **network):
    tracker = JiraSettings(url=origin, project="APP", **table or {})
    with requests.Session() as session:
        policy = FaultPolicy(
            tracker, NetworkSettings(**network), "/query".__eq__, stop or Waits(), **hooks or {}
        )
        policy.mount_on(session)
        return session.request(method, origin + path)


def answering(status, body=None, **headers):
    return lambda _: Reply(
        status, body, {name.replace("_", "-"): value for name, value in headers.items()}
    )


@contextmanager
def hanging(server, on_arrival=lambda: None):
    released = threading.Event()
    server.intercept = lambda _: on_arrival() or (released.wait() and None)
    try:
        yield released
    finally:
        released.set()


@pytest.mark.parametrize(
    "fault", [lost_reply, bad_gateway, rate_limited, answering(503), answering(408)]
)
@pytest.mark.parametrize(
    ("method", "path"), [("GET", "/a"), ("PUT", "/a"), ("DELETE", "/a"), ("POST", "/query")]
)
def test_a_request_that_is_safe_to_repeat_is_repeated(server, fault, method, path):
    server.faults[0] = fault
    assert send(server.origin, method, path).json() == {"path": path}
    assert len(server.requests) == 2


@pytest.mark.parametrize("fault", [lost_reply, bad_gateway])
def test_a_post_that_may_have_taken_effect_is_sent_once(server, fault):
    server.faults[0] = fault
    with pytest.raises(OutcomeUnknownError):
        send(server.origin, "POST")
    assert len(server.requests) == 1


def test_a_post_that_the_rate_limit_turned_away_is_repeated(server):
    server.faults[0] = rate_limited
    assert send(server.origin, "POST").ok


def test_waits_double_up_to_the_ceiling_and_the_tries_end(server, waits):
    server.intercept = lambda _: bad_gateway
    with pytest.raises(
        TrackerError,
        match=r"GET /thing: the server answered 502 \(.502 Bad Gateway.\) \(try 4 of 4",
    ):
        send(server.origin, stop=waits, retries=3, backoff=10, max_wait=35)
    first, second, third = waits.seconds
    assert 10 <= first <= 15 and 20 <= second <= 30 and third == 35


@pytest.mark.parametrize("status", [429, 503])
def test_retry_after_is_obeyed(server, waits, status):
    server.faults[0] = answering(status, Retry_After="90")
    send(server.origin, stop=waits)
    assert waits.seconds[0] == 90


def test_retry_after_may_be_a_date(server, waits):
    server.faults[0] = answering(
        429, Retry_After=format_datetime(datetime.now(UTC) + timedelta(hours=1), usegmt=True)
    )
    send(server.origin, stop=waits, max_wait=4000)
    assert 3000 < waits.seconds[0] <= 3600


@pytest.mark.parametrize("header", ["soon", "-5", "nan", ""])
def test_an_unreadable_retry_after_leaves_the_usual_wait(server, waits, header):
    server.faults[0] = answering(503, Retry_After=header)
    send(server.origin, stop=waits)
    assert 1 <= waits.seconds[0] <= 1.5


@pytest.mark.parametrize("headers", [{}, {"Retry_After": "soon"}])
@pytest.mark.parametrize(("max_wait", "waited"), [(120, 60), (25, 25)])
def test_a_rate_limit_that_names_no_end_is_waited_out_for_a_minute(
    server, waits, headers, max_wait, waited
):
    server.faults[0] = answering(429, **headers)
    assert send(server.origin, "POST", stop=waits, max_wait=max_wait).ok
    assert waits.seconds[0] == waited


@pytest.mark.parametrize("method", ["PUT", "POST", "DELETE"])
def test_a_conflict_is_tried_again_and_then_goes_up(server, method):
    server.faults[0] = answering(409)
    assert send(server.origin, method).ok
    server.intercept = lambda _: answering(409, {"message": "409 Conflict: Resource lock"})
    assert send(server.origin, method, retries=2).status_code == 409
    assert len(server.requests) == 2 + 3


def test_a_conflict_with_what_exists_is_not_tried_again(server):
    server.faults[0] = answering(409, {"message": "Label already exists"})
    assert send(server.origin, "POST").status_code == 409


SHRINKING = {"can_shrink": lambda _: True}


@pytest.mark.parametrize(("status", "tries"), [(504, 1), (502, 2)])
def test_a_gateway_timeout_on_a_query_goes_to_an_adapter_that_can_ask_for_less(
    server, status, tries
):
    server.intercept = lambda _: answering(status, "<h1>Upstream timed out</h1>")
    with pytest.raises(GatewayTimeoutError, match="Upstream timed out"):
        send(server.origin, "POST", "/query", hooks=SHRINKING)
    assert len(server.requests) == tries
    with pytest.raises(OutcomeUnknownError):
        send(server.origin, "POST", hooks=SHRINKING)


def test_so_does_a_read_timeout(server):
    with hanging(server), pytest.raises(GatewayTimeoutError, match="no answer within"):
        send(server.origin, "POST", "/query", hooks=SHRINKING, timeout=0.05)


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        (
            {"errorMessages": ["No."], "errors": {"assignee": "Not assignable."}},
            "No. assignee: Not assignable.",
        ),
        ({"message": {"title": ["is too long"]}}, "title: is too long"),
        (
            {"error": "insufficient_scope", "error_description": "Needs api."},
            "insufficient_scope; Needs api.",
        ),
        ({"errors": [{"message": "Too complex", "path": ["q0"]}]}, "Too complex"),
        ({"data": {"title": "A secret plan"}}, ""),
        (
            (
                "<html><title>Denied</title><style>p{}</style><nav>Home</nav><div>Ray"
                " 7</div><h1>Denied</h1><p>Your <b>IP</b> isn&#39;t listed.</p><script>x()</script>"
            ),
            "Denied; Your IP isn't listed. Ray 7",
        ),
        ("Sitio\n suspendido\x1b por impago ñ", "Sitio suspendido por impago ñ"),
        ("<![bad", ""),
        (None, ""),
        ("x" * 290 + " s3cr3t-t0k3n-of-this-test " + "y" * 9000, "x" * 290 + " *** yyyy…"),
    ],
    ids=lambda given: str(given)[:20],
)
def test_the_servers_own_reason_is_found_scrubbed_and_shortened(server, body, reason):
    register_secret("s3cr3t-t0k3n-of-this-test")
    server.faults[0] = answering(403, body)
    assert reason_of(send(server.origin)) == reason


@pytest.mark.parametrize(
    ("status", "method"), [(200, "GET"), (407, "GET"), (429, "GET"), (503, "GET"), (503, "POST")]
)
def test_every_failure_keeps_the_servers_reason(server, status, method):
    server.intercept = lambda _: answering(status, "<p>Down for the upgrade</p>")
    with pytest.raises(TrackerError, match="Down for the upgrade"):
        send(server.origin, method)


def test_a_wait_beyond_the_ceiling_ends_the_run_at_once(server, waits):
    server.faults[0] = answering(429, Retry_After="600")
    with pytest.raises(TrackerError, match=r"wait 600 s, longer than \[network\] max_wait"):
        send(server.origin, stop=waits)
    assert (waits.seconds, len(server.requests)) == ([], 1)


@pytest.mark.parametrize("status", [400, 401, 404, 501, 503])
def test_refusals_and_what_the_adapter_asks_for_go_up_unretried(server, status):
    server.faults[0] = answering(status, {"error": "too slow"})
    assert (
        send(server.origin, hooks={"passes_up": lambda reply: reply.status_code == 503}).status_code
        == status
    )
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    ("method", "fault"),
    [
        ("GET", sign_in_page),
        ("PUT", sign_in_page),
        ("GET", answering(200)),
        ("GET", answering(200, '{"issues": [')),
    ],
)
def test_an_answer_that_is_not_the_apis_is_a_failure(server, method, fault):
    server.faults[0] = fault
    with pytest.raises(TrackerError, match="may be a sign-in page"):
        send(server.origin, method)


def test_a_read_follows_a_redirect_on_the_same_host(server):
    server.faults[0] = answering(301, Location="/moved")
    assert send(server.origin).json() == {"path": "/moved"}


def test_a_redirect_loop_ends(server):
    server.intercept = lambda _: answering(302, Location="/thing")
    with pytest.raises(TrackerError, match="was redirected"):
        send(server.origin)


@pytest.mark.parametrize("status", [301, 302, 307])
def test_a_redirected_write_is_a_failure(server, status):
    server.faults[0] = answering(status, Location="/login")
    with pytest.raises(TrackerError, match="PUT /thing was redirected to /login"):
        send(server.origin, "PUT")
    assert len(server.requests) == 1


def test_no_request_goes_to_another_host(server):
    with Agreeable() as elsewhere:
        server.faults[0] = answering(302, Location=elsewhere.origin)
        with pytest.raises(TrackerError, match="configured host only"):
            send(server.origin)
        with (
            requests.Session() as session,
            pytest.raises(TrackerError, match="configured host only"),
        ):
            FaultPolicy(
                JiraSettings(url=server.origin, project="APP"), NetworkSettings(), bool
            ).mount_on(session)
            session.get(elsewhere.origin)
    assert elsewhere.requests == []


def test_a_silent_server_times_out(server):
    with hanging(server), pytest.raises(TrackerError, match=r"no answer within 0\.05 s"):
        send(server.origin, timeout=0.05, retries=0)


def test_a_reply_that_trickles_in_for_ever_times_out():
    def trickle(listener):
        with listener.accept()[0] as connection, suppress(OSError):
            connection.sendall(b"HTTP/1.1 200 OK\r\nContent-Length: 100000\r\n\r\n")
            while True:
                connection.sendall(b" ")
                time.sleep(0.01)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=trickle, args=(listener,), daemon=True).start()
        with pytest.raises(TrackerError, match="no answer within"):
            send(f"http://127.0.0.1:{listener.getsockname()[1]}", timeout=0.1, retries=0)


def test_a_refused_connection_names_the_host():
    with socket.socket() as unlistening:
        unlistening.bind(("127.0.0.1", 0))
        host = f"127.0.0.1:{unlistening.getsockname()[1]}"
        with pytest.raises(TrackerError, match=f"the connection to {host} failed"):
            send(f"http://{host}")


def test_a_stop_ends_the_retries(server):
    stop = threading.Event()
    server.intercept = lambda _: stop.set() or answering(429, Retry_After="100")
    with pytest.raises(StoppedError):
        send(server.origin, stop=stop)
    assert len(server.requests) == 1


def test_on_a_stop_a_write_under_way_may_end(server, monkeypatch):
    monkeypatch.setattr(http, "STOP_GRACE", 60)
    stop = threading.Event()
    with hanging(
        server, lambda: stop.set() or threading.Timer(0.2, released.set).start()
    ) as released:
        assert send(server.origin, "PUT", stop=stop).ok


@pytest.mark.parametrize("method", ["GET", "PUT"])
def test_on_a_stop_a_hung_request_is_left_behind(server, monkeypatch, method):
    assert http.STOP_GRACE < 5
    monkeypatch.setattr(http, "STOP_GRACE", 0.05)
    stop = threading.Event()
    with hanging(server, stop.set), pytest.raises(StoppedError):
        send(server.origin, method, stop=stop, timeout=600)


def test_a_proxy_that_wants_a_password_says_so(server):
    server.faults[0] = answering(407)
    with pytest.raises(TrackerError, match=r"password in \[jira\] proxy"):
        send(server.origin, table={"proxy": server.origin})


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "does not exist"), ("no certificate", "PEM format")]
)
def test_a_bad_ca_bundle_is_bad_input(server, tmp_path, content, cause):
    bundle = tmp_path / "ca.pem"
    if content:
        bundle.write_text(content)
    with pytest.raises(InputError, match=cause):
        send(server.origin, table={"ca_bundle": bundle})


@pytest.mark.parametrize("status", [429, 503, 504])
def test_after_a_long_wait_was_asked_for_nothing_more_is_sent(server, status):
    tracker = JiraSettings(url=server.origin, project="APP")
    policy = FaultPolicy(tracker, NetworkSettings(), "/query".__eq__, can_shrink=lambda _: True)
    server.faults[0] = answering(status, Retry_After="900")
    with requests.Session() as session:
        policy.mount_on(session)
        for method in ("GET", "PUT", "POST"):
            with pytest.raises(RateLimitedError, match="900 s"):
                session.request(method, server.origin)
    assert len(server.requests) == 1
    assert end_of_pause(tracker) > datetime.now(UTC) + timedelta(seconds=600)


def test_a_rate_limit_that_outlasts_the_retries_is_a_pause_too(server):
    server.intercept = lambda _: answering(429, Retry_After="60")
    with pytest.raises(RateLimitedError):
        send(server.origin, retries=1)


@pytest.mark.parametrize("ahead", [-7200, 7200])
def test_a_date_to_wait_for_is_read_by_the_servers_clock(server, waits, ahead):
    server.seconds_ahead = ahead
    end = datetime.now(UTC) + timedelta(seconds=ahead + 100)
    server.faults[0] = answering(429, Retry_After=format_datetime(end, usegmt=True))
    send(server.origin, stop=waits)
    assert 50 < waits.seconds[0] <= 101


@pytest.mark.parametrize("method", ["GET", "PUT", "POST"])
def test_a_slow_reply_names_the_timeout(server, method):
    with hanging(server), pytest.raises(TrackerError, match=r"raise \[network\] timeout"):
        send(server.origin, method, timeout=0.05, retries=0)


def test_each_try_is_logged_without_its_query(server, caplog):
    caplog.set_level("DEBUG", "valueplan.requests")
    server.faults = {0: lost_reply, 1: bad_gateway}
    send(server.origin, path="/thing;jsessionid=1?jql=secret")
    tries = [record.msg for record in caplog.records]
    assert [(it.status, it.retry) for it in tries] == [(None, 0), (502, 1), (200, 2)]
    assert {(it.method, it.path) for it in tries} == {("GET", "/thing")}
