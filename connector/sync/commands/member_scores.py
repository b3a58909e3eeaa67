"""Scores in the comments of members who have no say. Each becomes a question in the summary.

The summary remembers them, since a comment is read for a week only. It also remembers that one is
answered for as long as its comment is still read, or it would be asked again.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cache

from connector.backlog import MappedBacklog
from connector.backlog.costs import rounded
from connector.backlog.statements import NoValues, StatedScore
from connector.sync.commands.grammar import Grammar
from connector.sync.commands.inbox import Request
from connector.sync.commands.kinds import SetScore, Subject
from connector.sync.commands.steps import Step, live
from connector.sync.observe import Seen
from connector.tickets.memory import MemberScore
from connector.tickets.ticket import Ticket
from connector.trackers.base import Threads

_MOST_KEPT = 20
_MOST_COMMENTS = 50  # each author costs a request, and anyone may comment in a public project


@dataclass(frozen=True)
class RecentScores:
    """The scores in the comments that are still read."""

    by_members: tuple[MemberScore, ...] = ()
    # The number of the latest comment that was obeyed in scoring each issue and value.
    obeyed: Mapping[Subject, int] = field(default_factory=dict)


def read_recent_scores(
    comments: Iterable[Request],
    obeyed: Iterable[Step],
    grammar_on: Callable[[Ticket], Grammar],
    seen: Seen,
    tracker: Threads,
) -> RecentScores:
    """Read the scores that members suggest in these comments, which the summary may repeat."""
    summary = seen.summary
    if not summary:
        return RecentScores()
    is_member = cache(tracker.is_member)
    remembered = {score.comment for score in seen.memory.member_scores}
    found = []
    for comment in list(comments)[-_MOST_COMMENTS:]:
        message = comment.message
        if message.restriction or not comment.ticket.may_be_quoted_on(summary):
            continue
        scores = _scores_in(comment, grammar_on(comment.ticket))
        is_known = message.number in remembered or comment.owned
        if scores and (is_known or is_member(message.author.id, comment.ticket.project)):
            found += scores
    numbers = {}
    for step in live(obeyed):
        if isinstance(step.command, SetScore):
            numbers[step.command.subject] = step.request.message.number
    return RecentScores(tuple(found), numbers)


def scores_to_remember(
    recent: RecentScores, seen: Seen, mapped: MappedBacklog
) -> tuple[MemberScore, ...]:
    """Return the members' scores that the summary keeps, oldest first, with the answered marked."""
    still_read = {score.identity: score for score in recent.by_members}
    remembered = {score.identity: score for score in seen.memory.member_scores}
    inside = frozenset(mapped.inside)
    kept = []
    for identity, score in sorted((still_read | remembered).items()):
        if score.key not in inside or not seen.summary:
            continue
        if not mapped.tickets[score.key].may_be_quoted_on(seen.summary):
            continue
        present = mapped.backlog[score.key].values.get(score.value)
        before = score.before if identity in remembered else present
        judged = replace(score, before=before)
        if _is_answered(judged, present, recent):
            judged = replace(score, before=None, is_open=False)
        if judged.is_open or identity in still_read:
            kept.append(judged)
    return tuple(kept[-_MOST_KEPT:])


def _scores_in(comment: Request, grammar: Grammar) -> list[MemberScore]:
    scores = []
    for line in comment.lines:
        for command in grammar.read(line):
            if not isinstance(command, SetScore) or not isinstance(command.stated, StatedScore):
                continue
            value = command.stated.name
            if value not in comment.owned:
                number = rounded(command.stated.number)
                scores.append(MemberScore(comment.message.number, command.key, value, number))
    return scores


def _is_answered(score: MemberScore, present: Decimal | None, recent: RecentScores) -> bool:
    if present != score.before or present == score.number:
        return True
    subjects = [(score.key, score.value), SetScore(score.key, NoValues()).subject]
    return any(recent.obeyed.get(subject, 0) > score.comment for subject in subjects)
