"""A client for the team's own model, on any server with the OpenAI chat protocol.

It shares nothing with a tracker's client. No error quotes the server, whose words are not trusted.
"""

import json
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future, wait
from typing import TypedDict

import requests
from urllib3.exceptions import HTTPError

from connector.base.errors import StoppedError
from connector.settings.suggest import TOKEN_VARIABLE, SuggestSettings
from connector.trackers.connection import USER_AGENT

_MOST_TOKENS = 4  # the answer is one word, and each further one takes time
_MOST_BYTES = 100_000
_POLL_SECONDS = 0.05
_FIXES = {
    401: f"Check the token in {TOKEN_VARIABLE}.",
    403: f"Check the token in {TOKEN_VARIABLE}.",
    404: "Check [suggest] model, and that [suggest] url ends as the API does, usually in /v1.",
    429: "Its rate limit is used up. Run again later.",
}


class ChatMessage(TypedDict):
    """One turn of a chat."""

    role: str
    content: str


class ServerError(Exception):
    """Why the server gives no verdicts, and the fix."""


class ReplyError(ServerError):
    """The server answered, but with no chat reply. It may do better with another request."""


class NoReplyInTimeError(ServerError):
    """The server took too long."""


class ChatServer:
    """The server that the settings name. `stop` ends a wait with StoppedError."""

    def __init__(self, settings: SuggestSettings, stop: threading.Event) -> None:
        self._settings = settings
        self._stop = stop

    def reply_to(self, messages: Sequence[ChatMessage], seconds: float) -> str:
        """The model's first few words. Raises ServerError, at the latest after `seconds`."""
        outcome: Future[str] = Future()

        def ask() -> None:
            try:
                outcome.set_result(self._exchange(messages, seconds))
            except Exception as error:
                outcome.set_exception(error)

        # A socket's timeout starts anew with each byte, and Ctrl-C should not wait for it.
        threading.Thread(target=ask, name="valueplan-model", daemon=True).start()
        deadline = time.monotonic() + seconds
        while not wait([outcome], _POLL_SECONDS).done:
            if self._stop.is_set():
                raise StoppedError
            if time.monotonic() > deadline:
                raise self._too_slow(seconds)
        return outcome.result()

    def _exchange(self, messages: Sequence[ChatMessage], seconds: float) -> str:
        settings = self._settings
        question = {
            "model": settings.model,
            "messages": messages,
            "temperature": 0,
            "max_tokens": _MOST_TOKENS,
        }
        try:
            with requests.Session() as session:
                # Through a proxy, text for this machine would leave it.
                session.trust_env = not settings.is_local
                response = session.post(
                    f"{settings.url}/chat/completions",
                    json=question,
                    headers={"User-Agent": USER_AGENT},
                    auth=self._signed,
                    timeout=seconds,
                    stream=True,
                    hooks={"response": self._refuse_other_status},
                )
                with response:
                    body = response.raw.read(_MOST_BYTES, decode_content=True)
        except requests.Timeout:
            raise self._too_slow(seconds) from None
        except requests.exceptions.SSLError:
            raise ServerError(
                f"{settings.url} gives no secure connection that is trusted. "
                "If your organisation has its own authority, "
                "name its PEM file in REQUESTS_CA_BUNDLE."
            ) from None
        except (OSError, HTTPError, ValueError):
            raise ServerError(
                f"{settings.url} cannot be reached. Start the server, or check [suggest] url."
            ) from None
        return self._words_in(body)

    def _signed(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        """Adds the server's own token. Without this step, requests would take one from .netrc."""
        if self._settings.token:
            request.headers["Authorization"] = f"Bearer {self._settings.token.get_secret_value()}"
        return request

    def _refuse_other_status(self, response: requests.Response, **_: object) -> None:
        """Raises for all but success, and so before a redirect could take the text elsewhere."""
        status = response.status_code
        if status == requests.codes.ok:
            return
        response.close()
        answered = f"{self._settings.url} answered {status}."
        if status in _FIXES:
            raise ServerError(f"{answered} {_FIXES[status]}")
        raise ReplyError(f"{answered} Check [suggest] url and model, and the server's log.")

    def _words_in(self, body: bytes) -> str:
        try:
            content = json.loads(body)["choices"][0]["message"]["content"]
        except (ValueError, LookupError, TypeError, RecursionError):
            raise ReplyError(
                f"{self._settings.url} does not answer in the OpenAI chat protocol. "
                "Check [suggest] url."
            ) from None
        return content if isinstance(content, str) else ""

    def _too_slow(self, seconds: float) -> NoReplyInTimeError:
        return NoReplyInTimeError(
            f"{self._settings.url} gave no answer within {seconds:.3g} s. "
            "Use a smaller model, or raise [network] timeout."
        )
