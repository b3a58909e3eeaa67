"""Reading what the bot's own comments keep of the releases: records, waivers and accepts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import inf

from connector.backlog.ticket_parser import unvouched_waivers
from connector.base.text import fold
from connector.sync.marked_texts import marker_of, own_comments, own_summaries
from connector.sync.summary_place import SummaryPlace
from connector.tickets.markers import MarkerKind, marker_for
from connector.tickets.memory import Memory
from connector.tickets.records import Accepted, Decisions, Record, Waiver
from connector.tickets.ticket import Comment, Snapshot, Ticket
from connector.trackers.base import Dialect, Target


@dataclass(frozen=True)
class Entry:
    """A record, and the comment that holds it."""

    record: Record
    host: Ticket
    comment: Comment | None = None  # None until it is posted

    @property
    def number(self) -> float:
        """Its place among all comments, whose ids grow."""
        return self.comment.number if self.comment else inf

    def url(self, dialect: Dialect) -> str:
        """Return its address, if it has one."""
        if not (self.comment and self.host.url):
            return ""
        return self.host.url + dialect.comment_anchor.format(self.comment.id)


@dataclass(frozen=True)
class Past:
    """All that is on record, oldest first."""

    entries: tuple[Entry, ...] = ()  # the records that are believed, one for each release
    duplicates: tuple[Entry, ...] = ()
    doubted: tuple[tuple[Ticket, Comment], ...] = ()  # edited by somebody else, or damaged
    waivers: tuple[tuple[int, Waiver], ...] = ()  # each with the number of its reply
    accepts: tuple[Accepted, ...] = ()

    def entry_of(self, release: str) -> Entry | None:
        """Find a release's record."""
        for entry in self.entries:
            if fold(entry.record.release) == fold(release):
                return entry
        return None

    def before(self, entry: Entry) -> "Past":
        """Return the records and write-offs as they stood before this record."""
        earlier = self.entries[: self.entries.index(entry)]
        waivers = (it for it in self.waivers if it[1].issue or it[0] < entry.number)
        return replace(self, entries=earlier, waivers=tuple(waivers))

    def with_entry(self, entry: Entry) -> "Past":
        """Return a copy with one more record."""
        return replace(self, entries=(*self.entries, entry))

    def with_waivers_on(self, issues: Iterable[Ticket], plan: str) -> "Past":
        """Return a copy with the waivers that were given on these issues too."""
        waivers = dict.fromkeys((*self.waivers, *read_past((), issues, plan).waivers))
        return replace(self, waivers=tuple(sorted(waivers, key=lambda numbered: numbered[0])))

    @property
    def posted(self) -> "Past":
        """A copy without the records that are yet to be posted."""
        return replace(self, entries=tuple(entry for entry in self.entries if entry.comment))

    @property
    def yet_to_quote(self) -> frozenset[str]:
        """The issues of which the records that are yet to be posted tell."""
        unposted = (entry.record for entry in self.entries if not entry.comment)
        return frozenset().union(*(record.quoted for record in unposted))

    @property
    def waived_harms(self) -> tuple[Waiver, ...]:
        """The waivers that name an issue."""
        return tuple(waiver for _, waiver in self.waivers if waiver.issue)

    @property
    def latest_write_offs(self) -> tuple[Waiver, ...]:
        """The debts that were written off since the last record."""
        since = self.entries[-1].number if self.entries else 0
        return tuple(it for number, it in self.waivers if number > since and not it.issue)


def read_past(summaries: Iterable[Ticket], issues: Iterable[Ticket], plan: str) -> Past:
    """Read the records on the summaries, and the decisions in the replies there and on issues."""
    hosts = {ticket.key: ticket for ticket in summaries}
    found = []
    doubted = []
    for host in hosts.values():
        for comment in own_comments(host.comments, plan, MarkerKind.RECORD):
            if record := believed_record(comment):
                found.append(Entry(record, host, comment))
            else:
                doubted.append((host, comment))
    found.sort(key=lambda entry: entry.number)
    first: dict[str, Entry] = {}
    for entry in found:
        first.setdefault(fold(entry.record.release), entry)

    waivers = []
    accepts = []
    by_key = {ticket.key: ticket for ticket in issues} | hosts
    for reply in _replies_on(by_key.values(), plan):
        decisions = Decisions.decode(marker_of(reply).memory)
        waivers += [(reply.number, waiver) for waiver in decisions.waivers]
        if decisions.accepted:
            accepts.append(decisions.accepted)
    duplicates = [entry for entry in found if entry is not first[fold(entry.record.release)]]
    return Past(
        entries=tuple(first.values()),
        duplicates=tuple(duplicates),
        doubted=tuple(doubted),
        waivers=tuple(waivers),
        accepts=tuple(accepts),
    )


def believed_record(comment: Comment) -> Record | None:
    """Return the record in one of the bot's comments, unless another has had a hand in it."""
    if comment.by_another:
        return None
    return Record.decode(marker_of(comment).memory)


def summaries_among(own_issues: Sequence[Ticket], plan: str) -> list[Ticket]:
    """Pick the plan's summaries from the bot's issues, with the retired ones and their records."""
    retired = (it for it in own_issues if marker_for(plan, it.description, MarkerKind.RETIRED))
    return [*retired, *own_summaries(own_issues, plan)]


def past_at_hand(
    tracker: Target, snapshot: Snapshot, place: SummaryPlace | None, memory: Memory
) -> Past:
    """Read what the next plan rests on.

    It costs requests only while the last record, or an owner's waiver, may be on a summary that
    `clear` has retired.
    """
    plan = tracker.settings.name
    summaries = summaries_among(snapshot.own_issues, plan)
    if place:
        summaries.append(place.host)
    past = read_past(summaries, snapshot.tickets, plan)
    if memory.archive and not past.entries:
        summaries += _with_comments(tracker.fetch([memory.archive]).values(), tracker)
        past = read_past(summaries, snapshot.tickets, plan)
    if any(unvouched_waivers(it, past.waived_harms, tracker.settings) for it in snapshot.tickets):
        retired = (it for it in summaries_among(tracker.own_issues(), plan) if not it.is_open)
        past = past.with_waivers_on(_with_comments(retired, tracker), plan)
    return past


def _with_comments(tickets: Iterable[Ticket], tracker: Target) -> list[Ticket]:
    return [replace(ticket, comments=tracker.comments(ticket)) for ticket in tickets]


def _replies_on(hosts: Iterable[Ticket], plan: str) -> list[Comment]:
    """Pick the replies that keep something and are believed, oldest first."""
    replies = []
    for host in hosts:
        own = own_comments(host.comments, plan, MarkerKind.REPLY)
        replies += [reply for reply in own if marker_of(reply).memory and not reply.by_another]
    return sorted(replies, key=lambda reply: reply.number)
