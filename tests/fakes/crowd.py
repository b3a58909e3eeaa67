"""Watches which requests a fake server has in flight together."""

import threading
import time

PATIENCE = 60  # seconds; only a failing test waits for so long
_LINGERING = 0.005  # gives a request that should not be sent the chance to arrive


class Crowd:
    """Holds back the first requests that it `gathers` until four of them have come.

    `served` is called after each request has had its effect.
    """

    def __init__(self, fake, gathers=lambda _: False, served=lambda _: None):
        self.moments = []  # at each arrival, all the requests in flight
        self._in_flight = []
        self._gathers = gathers
        self._served = served
        self._gathered = threading.Event()
        self._lock = threading.Lock()
        fake.intercept = lambda request: lambda serve: self._watch(request, serve)

    @property
    def most(self):
        return max(map(len, self.moments))

    def _watch(self, request, serve):
        with self._lock:
            self._in_flight.append(request)
            self.moments.append(list(self._in_flight))
            if sum(map(self._gathers, self._in_flight)) == 4:
                self._gathered.set()
            # Later ones overtake earlier ones.
            lingering = _LINGERING * max(1, 5 - len(self._in_flight))
        if self._gathers(request):
            assert self._gathered.wait(PATIENCE)
        time.sleep(lingering)
        with self._lock:
            reply = serve()
            self._served(request)
            self._in_flight = [other for other in self._in_flight if other is not request]
        return reply
