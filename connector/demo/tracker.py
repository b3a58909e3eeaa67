"""A tracker that lives in memory and starts with the packaged example."""

import tomllib
from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from itertools import count
from typing import Any, Self

from connector.markup.rendering import Markdown
from connector.settings import Settings
from connector.tickets.messages import Message, Thread
from connector.tickets.ticket import Account, Comment, Link, Snapshot, Stage, Ticket
from connector.tickets.versions import Version
from connector.trackers.base import Dialect, Progress, Survey, Tracker

_PROJECT = "RIDE"


class ExampleTracker(Tracker):
    """Keeps its issues in memory. The demo and many tests sync with it."""

    dialect = Dialect("the example", Markdown(), ": ")

    def __init__(self, settings: Settings, tickets: Iterable[Ticket]) -> None:
        super().__init__(settings)
        self._tickets = {ticket.key: ticket for ticket in tickets}
        self._created: list[str] = []
        self._comment_ids = count(1)
        self._messages: dict[str, list[Message]] = {}

    @classmethod
    def load(cls) -> Self:
        """Load the example. The environment plays no part, so everyone sees the same demo."""
        text = files("connector.demo").joinpath("example.toml").read_text(encoding="utf-8")
        example = tomllib.loads(text)
        tickets = []
        for number, entry in enumerate(example["issues"], 1):
            tickets.append(_ticket(f"{_PROJECT}-{number}", entry))
        for entry in example["outside"]:
            tickets.append(Ticket(entry["key"], title=entry["title"], public=True))
        return cls(Settings.model_validate(example["settings"]), tickets)

    def say(self, key: str, body: str, by: str = "") -> None:
        """Comment as this account, or else as the first of the leads."""
        assert self.settings.commands
        author = Account(by or self.settings.commands.leads[0])
        message = Message(str(next(self._comment_ids)), body, author, datetime.now(UTC))
        self._messages.setdefault(key, []).append(message)

    def read(self, progress: Progress, planned: str = "") -> Snapshot:
        return Snapshot(tuple(self._own_project()), own_issues=self.own_issues(), home=_PROJECT)

    def fetch(self, keys: Collection[str]) -> dict[str, Ticket]:
        return {key: self._tickets[key] for key in keys if key in self._tickets}

    def read_traces(self, progress: Progress) -> list[Ticket]:
        traced = []
        for ticket in self._own_project():
            if ticket.comments or self.labels.is_proposed(ticket):
                traced.append(ticket)
        return traced

    def comments(self, ticket: Ticket) -> tuple[Comment, ...]:
        return self._tickets[ticket.key].comments

    def own_issues(self) -> tuple[Ticket, ...]:
        return tuple(self._tickets[key] for key in self._created)

    def survey(self) -> Survey:
        return Survey("valueplan", self.dialect.name, len(self._own_project()), None, (), (), ())

    def threads(self, within: timedelta) -> list[Thread]:
        threads = []
        for key, messages in self._messages.items():
            threads.append(Thread(self._tickets[key], tuple(messages)))
        return threads

    def reply(self, ticket: Ticket, message: Message, body: str) -> None:
        self.add_comment(ticket, body)

    def versions(self, project: str) -> tuple[Version, ...]:
        versions: list[Version] = []
        for ticket in self._own_project():
            versions += ticket.versions
        return tuple(dict.fromkeys(versions))

    def create_version(self, project: str, name: str) -> Version:
        return Version(name)  # here a version exists once an issue has it

    def add_version(self, ticket: Ticket, version: Version) -> None:
        self._update(ticket, versions=(*self._tickets[ticket.key].versions, version))

    def add_label(self, ticket: Ticket, label: str) -> None:
        self._update(ticket, labels=(*self._tickets[ticket.key].labels, label))

    def remove_label(self, ticket: Ticket, label: str) -> None:
        others = tuple(other for other in self._tickets[ticket.key].labels if other != label)
        self._update(ticket, labels=others)

    def add_comment(self, ticket: Ticket, body: str) -> None:
        comment = Comment(str(next(self._comment_ids)), body)
        self._update(ticket, comments=(*self.comments(ticket), comment))

    def edit_comment(self, ticket: Ticket, comment: Comment, body: str) -> None:
        by_id = {each.id: each for each in self.comments(ticket)}
        by_id[comment.id] = replace(comment, body=body)
        self._update(ticket, comments=tuple(by_id.values()))

    def delete_comment(self, ticket: Ticket, comment: Comment) -> None:
        others = tuple(each for each in self.comments(ticket) if each.id != comment.id)
        self._update(ticket, comments=others)

    def create_issue(self, title: str, description: str) -> Ticket:
        key = f"{_PROJECT}-{len(self._own_project()) + 1}"
        self._tickets[key] = Ticket(key, title=title, description=description, project=_PROJECT)
        self._created.append(key)
        return self._tickets[key]

    def edit_description(self, ticket: Ticket, description: str) -> None:
        self._update(ticket, description=description)

    def close_issue(self, ticket: Ticket) -> None:
        self._update(ticket, stage=Stage.FINISHED)

    def _own_project(self) -> list[Ticket]:
        return [ticket for ticket in self._tickets.values() if ticket.project == _PROJECT]

    def _update(self, ticket: Ticket, **changes: Any) -> None:
        self._tickets[ticket.key] = replace(self._tickets[ticket.key], **changes)


def _ticket(key: str, entry: dict[str, Any]) -> Ticket:
    return Ticket(
        key,
        title=entry["title"],
        description=entry["description"],
        project=_PROJECT,
        stage=Stage.STARTED if entry.get("started") else Stage.OPEN,
        versions=(Version(entry["version"]),) if "version" in entry else (),
        labels=tuple(entry.get("labels", ())),
        components=(entry["team"],),
        estimate=entry.get("points"),
        links=tuple(
            Link("Blocks", blocker, outward=False) for blocker in entry.get("blocked_by", ())
        ),
    )
