"""How well a real chat model tells harms, through the prompt and the client of `suggest`.

VALUEPLAN_SUGGEST__URL and VALUEPLAN_SUGGEST__MODEL name the server.

python -m benchmarks.effects [unseen | tuning]
"""

import os
import sys
import time
import tomllib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measuring import heading, row
from benchmarks.suggest import read_sample
from connector.backlog import MappedBacklog
from connector.base.run import Run
from connector.scoring import Effect, Ranking, Suggestion
from connector.settings import Settings
from connector.settings_file import settings_from_table
from planner import Backlog, Issue

PROPOSED = 20  # of the real issues, evenly spaced
_NO_LIMIT = 7 * 24 * 3600


@dataclass(frozen=True)
class Labelled:
    """A made-up ticket, and the list of its value in which it stands."""

    ticket: Issue
    value: str
    kind: str

    def is_found(self, found: Iterable[Suggestion], effect: Effect) -> bool:
        """Whether the suggestions have it for its own value, with this effect."""
        own = (self.ticket.key, self.value, effect)
        return any((one.issue, one.value, one.effect) == own for one in found)


def labelled_tickets(name: str) -> list[Labelled]:
    """The tickets of a set. Each bug report comes twice: with its type, and with none."""
    source = Path(__file__).with_name(f"effects_{name}.toml")
    tickets: list[Labelled] = []
    for value, lists in tomllib.loads(source.read_text(encoding="utf-8")).items():
        for kind, titles in (lists | {"untyped_bugs": lists.get("bugs", [])}).items():
            for title in titles:
                ticket = Issue(f"MADE-{len(tickets)}", 1, title=title, bug=kind == "bugs")
                tickets.append(Labelled(ticket, value, kind))
    return tickets


def real_tickets(reference_data: Path) -> list[Issue]:
    """The DAEMON backlog, which is not labelled for harms."""
    tickets = []
    for issue in read_sample(reference_data, "jira/backlog-daemon.json")["issues"]:
        fields = issue["fields"]
        ticket = Issue(
            issue["key"],
            cost=1,
            title=fields["summary"],
            description=fields.get("description") or "",
            bug=fields["issuetype"]["name"] == "Bug",
        )
        tickets.append(ticket)
    return tickets


def default_queue(
    tickets: Sequence[Issue],
    proposed: Collection[str],
    settings: Settings,
    values: Sequence[str] = (),
) -> list[Suggestion]:
    """What `suggest` lists. The run ends if the model leaves anything unread."""
    ranking = Ranking(MappedBacklog(Backlog(tickets, 0)), settings, values=values, warn=sys.exit)
    run = Run()
    ranking.consult_server(proposed, run, seconds=_NO_LIMIT)
    if run.notices:
        sys.exit(run.notices[0])
    return ranking.suggestions()


def measure_tickets(made: Sequence[Labelled], settings: Settings) -> None:
    """Prints what the model says of each kind of ticket, when it reads them all."""
    verdicts: dict[str, list[Effect | None]] = {one.kind: [] for one in made}
    for one in made:
        found = default_queue([one.ticket], [one.ticket.key], settings, [one.value])
        verdicts[one.kind].append(found[0].effect if found else None)
    heading(["Tickets", "In all", "Harms", "Helps", "Neither"])
    for kind, effects in verdicts.items():
        counts = [effects.count(effect) for effect in (Effect.HARMS, Effect.HELPS, None)]
        row([kind, str(len(effects)), *map(str, counts)])


def measure_backlog(made: Sequence[Labelled], real: Sequence[Issue], settings: Settings) -> None:
    """Prints the default queue's finds among real issues, where no harmful ticket is proposed."""
    harmful = [one for one in made if one.kind.startswith("harms")]
    proposed = {ticket.key for ticket in real[:: len(real) // PROPOSED][:PROPOSED]}
    tickets = [*real, *(one.ticket for one in harmful)]
    real_keys = {ticket.key for ticket in real}
    heading(
        [
            "Server",
            "Harms in their value's queue",
            "Of those, marked",
            "Real issues taken for harms",
            "Of those, proposed",
            "Real issues in the queue",
        ]
    )
    without = settings.changed(suggest=settings.suggest.changed(url=None))
    for name, chosen in (("without", without), ("with", settings)):
        found = default_queue(tickets, proposed, chosen)
        listed = {(one.issue, one.value) for one in found}
        queued = [one for one in harmful if (one.ticket.key, one.value) in listed]
        marked = [one for one in queued if one.is_found(found, Effect.HARMS)]
        false = real_keys.intersection(one.issue for one in found if one.effect is Effect.HARMS)
        row(
            [
                name,
                f"{len(queued)} of {len(harmful)}",
                str(len(marked)),
                f"{len(false)} of {len(real)}",
                f"{len(false & proposed)} of {len(proposed)}",
                str(len(real_keys.intersection(one.issue for one in found))),
            ]
        )


def main(name: str = "unseen") -> None:
    """Measures a set, if a variable names a server. Verdicts in the cache are not asked again."""
    settings = settings_from_table({"suggest": {"use_model": False}})
    if not settings.suggest.url:
        print("A chat model: skipped, because VALUEPLAN_SUGGEST__URL names no server.")
        return
    began = time.monotonic()
    made = labelled_tickets(name)
    measure_tickets(made, settings)
    reference_data = os.environ.get("VALUEPLAN_REFERENCE_DATA")
    if reference_data and name == "unseen":
        measure_backlog(made, real_tickets(Path(reference_data)), settings)
    print(f"\n{settings.suggest.model}, {time.monotonic() - began:.0f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
