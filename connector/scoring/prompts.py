"""What a chat model is asked about an issue and a value, and what its reply means."""

import re
import tomllib
from collections.abc import Sequence
from enum import StrEnum
from functools import cache
from importlib.resources import files
from itertools import chain, zip_longest
from textwrap import shorten
from typing import Any

from connector.base.redaction import redact
from connector.scoring.chat import Message
from connector.scoring.terms import IssueText
from connector.scoring.topics import ValueTopic

# On a processor, a model takes about a second for this much.
_MOST_CHARACTERS = 320
_MOST_DESCRIBED = 1000
_FIRST_WORD = re.compile(r"(?:<think>.*?</think>)?[\W_]*([a-z]+)", re.DOTALL)
# Servers mark whose turn it is with these, as in <|end_of_role|> and [INST].
_TURN_MARKS = re.compile(r"[<>|\[\]]")


class Effect(StrEnum):
    """What a model takes an issue to do to a value."""

    HARMS = "harms"
    HELPS = "helps"
    NEITHER = "neither"


def prompt_for(topic: ValueTopic, text: IssueText, *, is_bug: bool) -> list[Message]:
    """The messages that ask what an issue does to a value.

    A bug report describes a harm that its fix ends, so the model is told that it is one.
    """
    ticket = _texts()["bug" if is_bug else "ticket"].format(text=_gist(topic, text))
    return [*_opening(topic), Message(role="user", content=ticket)]


def effect_in(reply: str) -> Effect | None:
    """The effect that the reply begins with, if any."""
    word = _FIRST_WORD.match(reply.strip().lower())
    if word and word[1] in tuple(Effect):
        return Effect(word[1])
    return None


def _opening(topic: ValueTopic) -> list[Message]:
    """The task, and examples as earlier turns of the chat."""
    texts = _texts()
    value = topic.spoken_name
    known = texts["values"].get(topic.starter_name, texts["own"])
    meaning = [known.get("meaning", "")]
    if topic.own:
        described = shorten(" ".join(topic.own), _MOST_DESCRIBED)
        meaning.append(f"The team says what it means by {value}: {described}")
    task = texts["task"].format(value=value, meaning="\n".join(meaning).strip())

    messages = [Message(role="system", content=task)]
    by_effect = (
        [(example, Effect.NEITHER) for example in texts["neither"]],
        [(example, Effect.HARMS) for example in known["harms"]],
        [(example, Effect.HELPS) for example in known["helps"]],
    )
    for example, effect in filter(None, chain.from_iterable(zip_longest(*by_effect))):
        ticket = texts["ticket"].format(text=example.format(value=value))
        messages.append(Message(role="user", content=ticket))
        messages.append(Message(role="assistant", content=effect.value))
    return messages


def _gist(topic: ValueTopic, text: IssueText) -> str:
    """The start of the issue, and any later passage that points to the value more than that."""
    passages = list(text.passages[: _fitting(text.passages)])
    strengths = [topic.signs.strength([words]) for words in text.words]
    best = strengths.index(max(strengths))
    if best >= len(passages):
        passages.append(text.passages[best])
    return _TURN_MARKS.sub(" ", redact("\n".join(passages)))


def _fitting(passages: Sequence[str]) -> int:
    """How many of the first passages fit. The title and one more always do."""
    length = 0
    for count, passage in enumerate(passages):
        length += len(passage)
        if count > 1 and length > _MOST_CHARACTERS:
            return count
    return len(passages)


@cache
def _texts() -> dict[str, Any]:
    source = files(__package__) / "prompts.toml"
    return tomllib.loads(source.read_text(encoding="utf-8"))
