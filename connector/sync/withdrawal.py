"""Withdrawing the bot's texts that quote an issue which has since become restricted."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from connector.base.run import Run
from connector.base.text import fold
from connector.markup.document import Paragraph
from connector.sync.changes import Change, EditComment, WithdrawComment, WithdrawSummary
from connector.sync.marked_texts import MarkedText, PostId, TextMaker, own_summaries, quoted_in
from connector.sync.observe import Seen, with_past
from connector.sync.past import Past, read_past
from connector.sync.record_text import record_text
from connector.tickets.markers import Marker, MarkerKind, digest_of, marker_for, without_marker
from connector.tickets.memory import Memory
from connector.tickets.records import Record
from connector.tickets.references import is_key
from connector.tickets.ticket import Comment, Snapshot, Ticket
from connector.trackers.base import Source, Target
from connector.views.facts.audience import Readers
from connector.views.facts.records import for_readers

_MOST_OF_RECORDS = 50  # issues that every sync reads again for the records' sake
_WITHDRAWN = (
    "valueplan has withdrawn this text. It told of an issue that not every reader here may see."
)
_AFTERWARDS = {
    MarkerKind.REPLY: " What the command did still holds.",
    MarkerKind.SUMMARY: " The labels are as they were.",
}


@dataclass(frozen=True)
class Post:
    """One of the plan's texts in the tracker."""

    host: Ticket
    marker: Marker
    comment: Comment | None = None  # None for a summary issue's description
    # It tells of no restricted issue, and names a path that the adapter hides when it is saved.
    needs_saving: bool = False
    restated: Record | None = None  # for a record, what may stay of it

    @property
    def id(self) -> PostId:
        """Its place among the bot's texts."""
        if self.comment:
            return self.host.key, self.comment.id
        return self.host.key, ""

    @property
    def body(self) -> str:
        """Its text in the tracker's markup."""
        if self.comment:
            return self.comment.body
        return self.host.description

    @cached_property
    def quoted(self) -> list[str]:
        """The keys of the other issues that it may tell of."""
        if self.marker.kind is MarkerKind.RECORD:
            record = Record.decode(self.marker.memory)
            if record:
                return record.quoted
        keys = quoted_in(self.body)
        if self.marker.kind is MarkerKind.SUMMARY:
            keys += [score.key for score in Memory.decode(self.marker.memory).member_scores]
        return [key for key in keys if key != self.host.key]


def find_exposed(
    tracker: Target, seen: Seen, run: Run, closed: Iterable[Ticket] | None = None
) -> list[Post]:
    """Find the plan's texts that tell of a restricted issue.

    Those that are at hand or can be searched for are checked in every sync. Reading all the others
    is slow, so it is done only on a sign that something has become restricted. `closed` are
    the tracker's `closed_with_comments`, if they have just been read.
    """
    if closed is None:
        closed = tracker.closed_with_comments()
    snapshot = seen.snapshot
    known = snapshot.by_key
    hosts = {ticket.key: ticket for ticket in closed} | known
    if seen.place:
        hosts[seen.place.host.key] = seen.place.host
    exposed = check_posts(tracker, hosts.values(), snapshot.own_issues, known, _MOST_OF_RECORDS)
    is_unchanged = restriction_digest(snapshot) in ("", seen.memory.restricted)
    # A text that cannot be withdrawn stays exposed, and is no new sign.
    is_affected = any(not post.host.read_only for post in exposed)
    if not is_affected and (is_unchanged or not _has_written(seen)):
        return exposed
    far = {ticket.key: ticket for ticket in tracker.read_traces(run.progress)}
    return check_posts(tracker, (hosts | far).values(), tracker.own_issues(), known)


def with_restated_records(seen: Seen, exposed: Iterable[Post], tracker: Target, run: Run) -> Seen:
    """Take the records as their withdrawal leaves them, so that no new text repeats their debt."""
    restated = {post.id: post.restated for post in exposed if post.restated}
    if not restated:
        return seen
    entries = []
    for entry in seen.past.entries:
        if entry.comment:
            record = restated.get((entry.host.key, entry.comment.id), entry.record)
            entries.append(replace(entry, record=record))
    return with_past(seen, replace(seen.past, entries=tuple(entries)), tracker, run)


def find_all_exposed(tracker: Target, run: Run) -> list[Post]:
    """Find the exposed texts without the backlog, which wrong settings may keep from being read."""
    own_issues = tracker.own_issues()
    if tracker.settings.write.summary is True and not own_issues:  # no sync has run yet
        return []
    return check_posts(tracker, tracker.read_traces(run.progress), own_issues, {})


def restriction_digest(snapshot: Snapshot) -> str:
    """Digest which issues and projects are restricted. It is empty if none is."""
    tickets = snapshot.by_key.values()
    restricted = {ticket.key for ticket in tickets if ticket.confidential}
    restricted.update(snapshot.closed_confidential)
    own = {ticket.key for ticket in snapshot.own_issues}
    restricted -= own
    work = [ticket for ticket in snapshot.tickets if ticket.key not in own]
    if len({ticket.project for ticket in work}) > 1:
        restricted.update(ticket.project for ticket in work if not ticket.public)
    if restricted:
        return digest_of(" ".join(sorted(restricted)))
    return ""


def check_posts(
    tracker: Source,
    hosts: Iterable[Ticket],
    own_issues: Collection[Ticket],
    known: Mapping[str, Ticket],
    most_of_records: int | None = None,
) -> list[Post]:
    """Pick the exposed texts on these issues, reading the quoted issues that are not `known`.

    Records only pile up, so `most_of_records` limits how many are read for them, the latest first.
    """
    all_hosts = {ticket.key: ticket for ticket in (*own_issues, *hosts)}
    posts = list(_posts(all_hosts.values(), own_issues, tracker.settings.name))
    projects = {ticket.project for ticket in all_hosts.values()}
    records = [post for post in posts if post.marker.kind is MarkerKind.RECORD]
    recorded: dict[str, None] = {}
    for post in reversed(records):
        recorded.update(dict.fromkeys(post.quoted))
    quoted: set[str] = set()
    for post in posts:
        if post not in records:
            quoted.update(post.quoted)
    quoted.update(list(recorded)[:most_of_records])
    unknown = {key for key in quoted - known.keys() if _may_be_an_issue(key, projects)}
    tickets = {**known, **tracker.fetch(sorted(unknown))}
    # An issue that the bot cannot find may have been restricted to others.
    hidden = unknown - tickets.keys()

    def is_restricted(key: str, host: Ticket) -> bool:
        if key in hidden:
            return True
        return key in tickets and not tickets[key].may_be_quoted_on(host)

    past = read_past(all_hosts.values(), (), tracker.settings.name)
    restated = _restated(past, is_restricted)
    exposed = []
    for post in posts:
        if post.id in restated:
            continue
        secrets = {key for key in post.quoted if is_restricted(key, post.host)}
        if secrets or _may_repeat_a_debt(post, past, restated):
            exposed.append(replace(post, marker=_forgetting(secrets, post.marker)))
        elif (post.comment or post.host).gives_away:
            exposed.append(replace(post, needs_saving=True))
    # Records go last: until one is filtered, it tells a later run which debts were posted.
    changed = (post for post in records if post.id in restated)
    return [*exposed, *(replace(post, restated=restated[post.id]) for post in changed)]


def _forgetting(keys: Collection[str], marker: Marker) -> Marker:
    """Take the members' scores for these issues out of a summary's marker."""
    if marker.kind is not MarkerKind.SUMMARY:
        return marker
    memory = Memory.decode(marker.memory)
    kept = tuple(score for score in memory.member_scores if score.key not in keys)
    if kept == memory.member_scores:
        return marker
    return replace(marker, memory=replace(memory, member_scores=kept).encode())


def _may_repeat_a_debt(post: Post, past: Past, restated: Mapping[PostId, Record]) -> bool:
    """Tell whether the text is about a value, and later than a record that now withholds its debt.

    A floor includes the debt, and the text does not name the issues that ran it up.
    """
    if post.marker.kind is MarkerKind.RECORD:
        return False
    is_reply = post.marker.kind is MarkerKind.REPLY
    for entry in past.entries:
        # A reply is written once, and a comment on an issue for the last time before that ships.
        if is_reply and post.comment and post.comment.number < entry.number:
            return False
        if not is_reply and post.host.key in entry.record.issues:
            return False
        told = restated.get((entry.host.key, entry.comment.id)) if entry.comment else None
        for value, standing in told.values.items() if told else ():
            is_withheld = standing.debt is None and entry.record.values[value].debt
            if is_withheld and _has_words(post.body, value):
                return True
    return False


def _has_words(body: str, name: str) -> bool:
    """Look for each word of a name by itself, since markup may escape what joins them."""
    text = fold(without_marker(body))
    return all(word in text for word in fold(name).split("-"))


def _restated(past: Past, is_restricted: Callable[[str, Ticket], bool]) -> dict[PostId, Record]:
    """Filter the records again, and return those that lose a figure or a title.

    A debt that one record withholds must go from the next as well.
    """
    changed = {}
    secret_debts: list[str] = []
    for entry in past.entries:
        record = entry.record
        readers = Readers(partial(_is_readable, is_restricted, entry.host))
        told = for_readers(record, readers, secret_debts, {})
        secret_debts = [value for value, standing in told.values.items() if standing.debt is None]
        if entry.comment and (told.quoted, told.values) != (record.quoted, record.values):
            changed[entry.host.key, entry.comment.id] = told
    return changed


def _is_readable(is_restricted: Callable[[str, Ticket], bool], host: Ticket, key: str) -> bool:
    return not is_restricted(key, host)


def withdrawals(
    posts: Iterable[Post], tracker: Source, run: Run, ended: Sequence[Change] = ()
) -> list[Change]:
    """Return the changes that replace these texts by a notice, and keep what their markers hold.

    A text is withdrawn whole, since its totals could give the restricted figure away; a record is
    filtered again. `ended` are changes to the markers of replies, which are merged in so that
    neither undoes the other.
    """
    maker = TextMaker(tracker.settings.name, tracker.dialect)
    markers = {it.post: it for it in ended if isinstance(it, EditComment)}
    changes: list[Change] = []
    for post in posts:
        host = post.host
        if host.read_only:
            run.warn(
                f"A text by the bot on {host.key} tells of an issue that is now restricted. "
                f"It cannot be withdrawn, because {host.read_only}."
            )
            continue
        marker = post.marker
        if post.id in markers:
            marker = markers.pop(post.id).text.marker
        text = _replacement(post, marker, maker)
        if post.comment:
            changes.append(WithdrawComment(host, text, post.comment))
        else:
            changes.append(WithdrawSummary(host, text))
    return [*changes, *markers.values()]


def _replacement(post: Post, marker: Marker, maker: TextMaker) -> MarkedText:
    if post.restated:
        return record_text(post.restated, post.host, maker)
    is_record = marker.kind is MarkerKind.RECORD
    is_edited = post.comment is not None and post.comment.by_another
    if is_record and (is_edited or not post.needs_saving):
        # The bot's edit would vouch for another's, and the memory holds all that the text does.
        marker = replace(marker, memory="")
    if post.needs_saving:
        return maker.with_marker(post.body, marker)
    if marker.kind is not MarkerKind.REPLY:  # so that the next full sync writes it anew
        marker = replace(marker, digest=digest_of(_WITHDRAWN))
    notice = Paragraph([_WITHDRAWN, _AFTERWARDS.get(marker.kind, "")])
    return maker.marked([notice], marker, post.host)


def _posts(hosts: Iterable[Ticket], own_issues: Iterable[Ticket], plan: str) -> Iterator[Post]:
    for summary in own_summaries(own_issues, plan):
        marker = marker_for(plan, summary.description, MarkerKind.SUMMARY)
        yield Post(summary, marker or Marker(MarkerKind.SUMMARY, plan, ""))
    for host in hosts:
        for comment in host.comments:
            if marker := marker_for(plan, comment.body, *MarkerKind):
                yield Post(host, marker, comment)


def _may_be_an_issue(key: str, projects: Collection[str]) -> bool:
    """Tell a key from a word like one, such as "UTF-8" or "step#2" in a quoted title."""
    if "#" in key:
        return is_key(key) and "/" in key
    return key.rpartition("-")[0] in projects


def _has_written(seen: Seen) -> bool:
    tickets = seen.snapshot.by_key.values()
    if seen.snapshot.own_issues or (seen.place and seen.place.host.comments):
        return True
    return any(ticket.comments or seen.labels.is_proposed(ticket) for ticket in tickets)
