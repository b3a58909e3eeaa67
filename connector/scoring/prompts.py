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
from connector.scoring.chat import ChatMessage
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


# Offered "neither", a small model takes any useful work for a help.
_WORDS = {Effect.HARMS: "harms", Effect.HELPS: "helps", Effect.NEITHER: "unrelated"}
_EFFECTS = {word: effect for effect in Effect for word in (effect.value, _WORDS[effect])}


def prompt_for(topic: ValueTopic, text: IssueText, *, is_bug: bool) -> list[ChatMessage]:
    """The messages that ask what an issue does to a value.

    A bug report describes a harm that its fix ends, so the model is told that it is one.
    """
    template = _texts()["bug" if is_bug else "ticket"]
    ticket = template.format(text=_gist(topic, text), value=topic.spoken_name)
    return [*_opening(topic), ChatMessage(role="user", content=ticket)]


def effect_in(reply: str) -> Effect | None:
    """The effect that the reply begins with, if any."""
    word = _FIRST_WORD.match(reply.strip().lower())
    return _EFFECTS.get(word[1]) if word else None


def _opening(topic: ValueTopic) -> list[ChatMessage]:
    """The task, and examples as earlier turns of the chat."""
    texts = _texts()
    value = topic.spoken_name
    known = texts["values"].get(topic.starter_name, texts["own"])
    meaning = [known.get("meaning", "")]
    if topic.own:
        described = shorten(" ".join(topic.own), _MOST_DESCRIBED)
        meaning.append(f"The team says what it means by {value}: {described}")
    task = texts["task"].format(value=value, meaning="\n".join(meaning).strip())

    messages = [ChatMessage(role="system", content=task)]
    groups = (
        ("ticket", texts["neither"], Effect.NEITHER),
        ("ticket", known["harms"], Effect.HARMS),
        ("ticket", known["helps"], Effect.HELPS),
        ("bug", known["bugs"], Effect.HELPS),
        ("bug", texts["neither_bugs"], Effect.NEITHER),
    )
    turns = []
    for form, examples, effect in groups:
        turns.append(
            [(texts[form].format(text=example, value=value), effect) for example in examples]
        )
    # Mixed, or a small model would repeat the last answers.
    for example, effect in filter(None, chain.from_iterable(zip_longest(*turns))):
        ticket = example.replace("{value}", value)
        messages.append(ChatMessage(role="user", content=ticket))
        messages.append(ChatMessage(role="assistant", content=_WORDS[effect]))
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
