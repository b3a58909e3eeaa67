"""An HTTP server on loopback that logs its requests and can be made to fail."""

import json
import socket
import sys
import threading
import time
import traceback
from dataclasses import dataclass, field
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit


@dataclass
class Request:
    method: str
    path: str  # still percent-encoded
    query: dict  # name -> list of values
    headers: object
    body: bytes
    target: str = ""  # the request line's own form, which is a full URL when sent to a proxy

    @property
    def json(self):
        return json.loads(self.body) if self.body else None


@dataclass
class Reply:
    status: int = 200
    body: object = None  # text goes as it is, anything else as JSON
    headers: dict = field(default_factory=dict)


HANG_UP = Reply(0)


# A fault takes the place of one answer. It gets a function that would serve the request as usual.
def lost_reply(serve):
    serve()
    return HANG_UP


def bad_gateway(serve):
    return Reply(502, "<html><h1>502 Bad Gateway</h1></html>")


def bad_gateway_after_effect(serve):
    serve()
    return bad_gateway(serve)


def rate_limited(serve):
    return Reply(429, "Retry later", {"Retry-After": "0", "Content-Type": "text/plain"})


def rate_limited_for_long(serve):
    return Reply(429, "Retry later", {"Retry-After": "900", "Content-Type": "text/plain"})


def sign_in_page(serve):
    return Reply(200, "<!DOCTYPE html><html><form>Sign in</form></html>")


class FakeServer:
    """Subclasses give `handle`.

    As a context manager it serves, and at the end raises any crash of its own.
    """

    def __init__(self, tls=None):
        self.requests = []
        self.faults = {}  # position in `requests` -> fault
        # Optional (request) -> fault or None; also the place to script a concurrent edit.
        self.intercept = None
        self.seconds_ahead = 0  # of this machine's clock
        self._crashes = []
        self._lock = threading.RLock()
        self._arriving = threading.Lock()  # so that a request need not wait for another's answer
        self._http = _Server(("127.0.0.1", 0), _Handler)
        self._http.fake = self
        if tls:
            self._http.socket = tls.wrap_socket(self._http.socket, server_side=True)
        self.origin = f"{'https' if tls else 'http'}://127.0.0.1:{self._http.server_port}"

    def handle(self, request):
        raise NotImplementedError

    def __enter__(self):
        self._open = True
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        return self

    def _listen(self):
        """Not `serve_forever`, which polls for its end."""
        while self._open:
            self._http.handle_request()

    def __exit__(self, *_):
        self._open = False
        socket.create_connection(self._http.server_address).close()  # wakes the listener
        self._listener.join()
        self._http.server_close()
        assert not self._crashes, self._crashes[0]

    def answer(self, request):
        with self._arriving:
            fault = self.faults.pop(len(self.requests), None)
            self.requests.append(request)
        try:
            fault = fault or (self.intercept and self.intercept(request))
            return fault(lambda: self._serve(request)) if fault else self._serve(request)
        except Exception:
            self._crashes.append(traceback.format_exc())
            return Reply(418, {"message": "the fake crashed"})

    def _serve(self, request):
        with self._lock:
            return self.handle(request)


class _Server(ThreadingHTTPServer):
    def handle_error(self, request, client_address):
        """Clients that were killed or timed out hang up, which is no news."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def _respond(self):
        sys.settrace(None)  # measuring coverage would only slow the fake down
        url = urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        query = parse_qs(url.query, keep_blank_values=True)
        reply = self.server.fake.answer(
            Request(self.command, url.path, query, self.headers, body, self.path)
        )
        if reply is HANG_UP:
            self.close_connection = True
            self.connection.shutdown(socket.SHUT_RDWR)
            return
        is_text = isinstance(reply.body, str)
        if is_text:
            content = reply.body.encode()
        elif reply.body is None:
            content = b""
        else:
            content = json.dumps(reply.body).encode()
        usual_headers = {
            "Content-Type": "text/html" if is_text else "application/json",
            "Date": formatdate(time.time() + self.server.fake.seconds_ahead, usegmt=True),
        }
        self.send_response_only(reply.status)
        for name, value in (usual_headers | reply.headers).items():
            self.send_header(name, value)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST = do_PUT = do_DELETE = _respond

    def log_message(self, *_):
        pass
