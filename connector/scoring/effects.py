"""What the team's own model takes issues to do to values. It never fails a run."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from functools import cached_property
from typing import NamedTuple

from connector.base.errors import StoppedError
from connector.base.run import Run
from connector.base.text import counted
from connector.scoring.cache import Cache, cache_key
from connector.scoring.chat import (
    ChatMessage,
    ChatServer,
    NoReplyInTimeError,
    ReplyError,
    ServerError,
)
from connector.scoring.prompts import Effect, effect_in, prompt_for
from connector.scoring.terms import IssueText
from connector.scoring.topics import ValueTopic, starter_topic
from connector.settings import Settings

_MOST_VERDICTS = 200_000
_PLAIN_HARM = "Sell every user's location history to advertisers"


class Reading(NamedTuple):
    """An issue that the model is to read for a value."""

    issue: str
    topic: ValueTopic
    text: IssueText
    is_bug: bool

    @property
    def prompt(self) -> list[ChatMessage]:
        """The messages for the model."""
        return prompt_for(self.topic, self.text, is_bug=self.is_bug)


def try_server(server: ChatServer, seconds: float) -> Effect:
    """What the model says of a made-up ticket that plainly harms privacy, or a ServerError."""
    prompt = prompt_for(starter_topic("privacy"), IssueText([_PLAIN_HARM]), is_bug=False)
    effect = effect_in(server.reply_to(prompt, seconds))
    if effect is None:
        raise ServerError(
            "its model does not answer with the word that is asked for. In [suggest] model, "
            "name one that follows instructions and answers without thinking first."
        )
    return effect


class Verdicts:
    """The model's verdicts. It is asked only for those that the cache lacks.

    Once it has run out of time or the server has failed, it is asked no more.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings.suggest
        self._timeout = settings.network.timeout
        self._verdicts: dict[tuple[str, str], Effect] = {}
        self._has_given_up = False
        self.is_reading = False  # in the background

    @cached_property
    def _cache(self) -> Cache:
        return Cache("verdicts", _MOST_VERDICTS)

    def __len__(self) -> int:
        return len(self._verdicts)

    def of(self, issue: str, value: str) -> Effect | None:
        """Harm or help. None for neither, which is to count as little as no verdict."""
        effect = self._verdicts.get((issue, value))
        return None if effect is Effect.NEITHER else effect

    def read(self, readings: Sequence[Reading], seconds: float, run: Run) -> None:
        """Gets verdicts for these, in their order, until the run has spent `seconds` on it."""
        unasked = self._take_cached(readings)
        if self._has_given_up:
            return
        server = ChatServer(self._settings, run.stop)
        deadline = time.monotonic() + seconds - run.consulting.seconds
        for done, (key, reading) in enumerate(unasked):
            run.raise_if_stopped()
            run.progress(f"The model is at {done + 1} of {counted(len(unasked), 'question')}")
            try:
                with run.consulting.running():
                    effect = self._ask(server, reading, deadline)
            except ServerError as error:
                self._has_given_up = True
                is_time_up = isinstance(error, NoReplyInTimeError) and time.monotonic() >= deadline
                cause = _time_is_up(seconds) if is_time_up else str(error)
                left = counted(len(unasked) - done, "question")
                run.warn(f"The model has {left} left for the next run: {cause}")
                return
            if effect:
                self._verdicts[reading.issue, reading.topic.value] = effect
                self._cache.write({key: effect.encode()})

    @contextmanager
    def reading(self, readings: Sequence[Reading], seconds: float, run: Run) -> Iterator[None]:
        """Reads in the background until the block ends. Of `run`, it uses only the notices."""
        # The copy shares the verdicts, but running out of time ends only its own reading.
        reader = copy(self)
        own_run = Run(notices=run.notices)

        def read() -> None:
            try:
                with suppress(StoppedError):
                    reader.read(readings, seconds, own_run)
            finally:
                self.is_reading = False

        self.is_reading = True
        thread = threading.Thread(target=read, name="valueplan-reading", daemon=True)
        thread.start()
        try:
            yield
        finally:
            own_run.stop.set()
            thread.join()

    def _take_cached(self, readings: Sequence[Reading]) -> list[tuple[bytes, Reading]]:
        """Takes the verdicts that the cache has. Returns the other readings, with their keys."""
        new = [one for one in readings if (one.issue, one.topic.value) not in self._verdicts]
        model = self._settings.model
        keys = [cache_key(model, one.prompt) for one in new]
        cached = self._cache.read(keys)
        unasked = []
        for key, reading in zip(keys, new, strict=True):
            if key in cached:
                self._verdicts[reading.issue, reading.topic.value] = Effect(cached[key].decode())
            else:
                unasked.append((key, reading))
        return unasked

    def _ask(self, server: ChatServer, reading: Reading, deadline: float) -> Effect | None:
        """The verdict, or None if the server, though it works, failed on this one request.

        A trial tells a broken server from a text that derails the model. Such a text counts as
        neither, so that it is not sent in every run and keeps no other issue from being read.
        """
        try:
            reply = server.reply_to(reading.prompt, self._seconds_until(deadline))
        except ReplyError:
            try_server(server, self._seconds_until(deadline))
            return None
        if effect := effect_in(reply):
            return effect
        try_server(server, self._seconds_until(deadline))
        return Effect.NEITHER

    def _seconds_until(self, deadline: float) -> float:
        """How long the next request may take."""
        left = deadline - time.monotonic()
        if left <= 0:
            raise NoReplyInTimeError
        return min(left, self._timeout)


def _time_is_up(seconds: float) -> str:
    return f"its {seconds:g} s are up. To give it longer, raise [suggest] time_limit."
