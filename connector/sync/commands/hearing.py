"""From the leads' comments to the steps that wait, and which of those cannot be done.

A command is done once it has its reply, so the reply comes last, and all before it can be repeated.
A repeat gives way to what has happened since: to a later command that has its reply, and to a
person's edit in the issue's history.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from string import digits

from connector.backlog.states import is_summary_issue
from connector.markup.document import Key, Line
from connector.sync.commands import wording
from connector.sync.commands.grammar import Grammar
from connector.sync.commands.inbox import Request, read_inbox
from connector.sync.commands.kinds import Accept, SetRule, SetSafeguard, Unreadable, Waive
from connector.sync.commands.labelling import with_label_changes
from connector.sync.commands.member_scores import RecentScores, read_recent_scores
from connector.sync.commands.rights import reserved_for_owners, within_say
from connector.sync.commands.steps import Step, live
from connector.sync.commands.waiving import nothing_to_waive
from connector.sync.observe import Seen
from connector.tickets.ticket import Kind, Snapshot, Stage, Ticket
from connector.trackers.base import Threads
from planner.model.words import closest

MOST_IN_A_COMMENT = {"commands": 50, "questions": 5}
MOST_IN_A_RUN = {"commands": 200, "questions": 20}

_DOUBTFUL = (
    "Its formatting leaves it open to two readings. "
    "Write it as plain text, with one score on each line."
)


@dataclass(frozen=True)
class Heard:
    """What the leads have asked of this plan."""

    steps: tuple[Step, ...]  # of the comments that wait for their reply, oldest first
    snapshot: Snapshot  # with the present labels of the issues that the steps relabel
    answered: tuple[Request, ...]
    names: Mapping[str, str]  # of the leads and owners, by account, for the summary
    scores: RecentScores
    ignored: int  # comments that look like commands, and are not a lead's own words
    foreign: frozenset[str]  # the ids of leads' comments outside the plan's scope


def hear(tracker: Threads, seen: Seen) -> Heard:
    """Read the commands that wait, refuse those that cannot be done, and work out their labels."""
    settings = seen.settings
    inbox = read_inbox(tracker)
    tickets = _backlog_tickets(seen) if inbox.requests or inbox.others else {}
    hosts = dict(tickets)
    if seen.place:
        hosts[seen.place.host.key] = seen.place.host
    grammar_on = partial(_grammar, seen, {key.casefold(): key for key in tickets})

    # A comment anywhere else may be meant for another plan.
    foreign = frozenset(it.message.id for it in inbox.requests if it.ticket.key not in hosts)
    read: dict[Request, list[Step]] = {}
    for found in inbox.requests:
        if found.message.id not in foreign:
            request = replace(found, ticket=hosts[found.ticket.key])
            read[request] = _steps_of(request, grammar_on(request.ticket))

    steps: list[Step] = []
    used: Counter[str] = Counter()
    for request, own in read.items():
        if not request.is_answered:
            allowed: list[Step] = []
            for step in _within_limits(own, used):
                allowed.append(_checked(step, [*steps, *allowed], read, seen, tickets))
            steps += _with_unfinished_accept(request, allowed)
    steps, snapshot = with_label_changes(steps, seen, tracker)
    accounts = list(settings.obeyed) if seen.place else []
    names = tracker.names_of(accounts) if accounts else []
    by_others = []
    for request in inbox.others:
        if request.ticket.key in hosts:
            by_others.append(replace(request, ticket=hosts[request.ticket.key]))
    by_owners = [request for request in read if not request.is_lead]
    obeyed = chain.from_iterable(read.values())
    return Heard(
        steps=tuple(steps),
        snapshot=snapshot,
        answered=tuple(request for request in read if request.is_answered),
        names=dict(zip(accounts, names, strict=True)),
        scores=read_recent_scores([*by_others, *by_owners], obeyed, grammar_on, seen, tracker),
        ignored=inbox.ignored,
        foreign=foreign,
    )


def _backlog_tickets(seen: Seen) -> dict[str, Ticket]:
    by_bot = {ticket.key for ticket in seen.snapshot.own_issues}
    tickets = {}
    for ticket in seen.snapshot.tickets:
        if not is_summary_issue(ticket, seen.settings, by_bot=ticket.key in by_bot):
            tickets[ticket.key] = ticket
    return tickets


def _grammar(seen: Seen, known: Mapping[str, str], host: Ticket) -> Grammar:
    settings = seen.settings
    return Grammar(
        host,
        settings.value_names,
        known,
        on_summary=seen.is_summary(host),
        teams=settings.teams.capacity if settings.teams else (),
        undeclared=set(settings.undeclared_values).difference(settings.values),
    )


def _steps_of(request: Request, grammar: Grammar) -> list[Step]:
    said = []
    for line in request.lines:
        said += [(line, command) for command in grammar.read(line)]
    said += [(line, Unreadable(line, _DOUBTFUL)) for line in request.doubtful]
    said += [(line, grammar.read_slip(line, rest)) for line, rest in request.slips]
    steps = []
    for line, command in said:
        if isinstance(command, Unreadable):
            steps.append(Step(request, command.line, command, wording.unreadable(command)))
        else:
            steps.append(within_say(Step(request, line, command)))
    return steps


def _within_limits(steps: list[Step], in_run: Counter[str]) -> list[Step]:
    """Cut a comment off at its first command past a limit, and count the others in `in_run`."""
    in_comment: Counter[str] = Counter()
    for position, step in enumerate(steps):
        kinds = ["commands", "questions"] if step.command.is_question else ["commands"]
        for kind in kinds:
            if in_comment[kind] == MOST_IN_A_COMMENT[kind]:
                limit = f"{in_comment[kind]} {kind} in a comment"
            elif in_run[kind] == MOST_IN_A_RUN[kind]:
                limit = f"{in_run[kind]} {kind} at a time"
            else:
                continue
            rest = len(steps) - position - 1
            return [*steps[:position], step.refused(wording.past_limit(limit, rest))]
        in_comment.update(kinds)
        in_run.update(kinds)
    return steps


def _checked(
    step: Step,
    earlier: Sequence[Step],
    read: Mapping[Request, Sequence[Step]],
    seen: Seen,
    tickets: Mapping[str, Ticket],
) -> Step:
    """Refuse the step if something stands in its way. `earlier` ones wait with it."""
    if step.refusal is not None:
        return step
    if _is_superseded(step, read, seen):
        return step.refused(wording.SETTLED)
    why = _misplaced(step, seen) or _unplannable(step, tickets)
    why = why or _unfit_safeguard(step, tickets) or reserved_for_owners(step, earlier, seen)
    why = why or nothing_to_waive(step.command, seen.snapshot)
    own = [it.command for it in (*earlier, step) if it.request is step.request]
    is_accept = [isinstance(command, Accept) for command in own]
    if not why and is_accept[-1] and any(is_accept[:-1]):
        why = ["A comment can accept only once."]
    if why:
        return step.refused(why)
    return step


def _is_superseded(step: Step, read: Mapping[Request, Sequence[Step]], seen: Seen) -> bool:
    """Tell whether a later comment, which has been carried out, sets the same thing."""
    if isinstance(step.command, SetRule):
        comments = {override.rule: override.comment for override in seen.overrides}
        return comments.get(step.command.override.rule, 0) > step.request.message.number
    subject = step.command.subject
    requests = list(read)
    for later in requests[requests.index(step.request) + 1 :]:
        subjects = (it.command.subject for it in live(read[later]))
        if subject and later.is_answered and subject in subjects:
            return True
    return False


def _misplaced(step: Step, seen: Seen) -> Line:
    host = step.request.ticket
    is_elsewhere = host.key not in step.command.keys and not seen.is_summary(host)
    if isinstance(step.command, Waive) and is_elsewhere:  # a third issue may have fewer readers
        return ["Its reason goes on record, so write it on that issue or on the summary."]
    if not step.command.is_for_summary:
        return []
    if not seen.summary:
        return ["That needs the plan's summary issue, which is closed or turned off."]
    if not seen.is_summary(host):
        summary = Key(seen.summary.key)
        return ["That is for the whole plan, so write it on the summary, ", summary, "."]
    return []


def _unplannable(step: Step, tickets: Mapping[str, Ticket]) -> Line:
    for key in step.command.keys:
        ticket = tickets.get(key)
        if not ticket:
            return [Key(key), " is not in this plan's backlog.", *_key_meant(key, step, tickets)]
        if ticket.stage is Stage.ABANDONED:
            return [Key(key), " is not in this plan's backlog."]
        if ticket.kind is not Kind.ISSUE:
            return [Key(key), " is an epic or a sub-task, and only issues are planned."]
        if not ticket.is_open and not step.command.is_for_finished:
            return [Key(key), " is finished."]
    return []


def _unfit_safeguard(step: Step, tickets: Mapping[str, Ticket]) -> Line:
    command = step.command
    if not isinstance(command, SetSafeguard) or not command.relation.strength:
        return []
    ticket = tickets[command.key]
    other = tickets[command.relation.other]
    if other.key == ticket.key:
        return ["An issue cannot help or hurt itself. Name the other issue."]
    if "/" in other.key and other.project != ticket.project and not other.public:
        return ["The label would name a project that not every reader of the issue may see."]
    return []


def _key_meant(key: str, step: Step, tickets: Mapping[str, Ticket]) -> Line:
    """Guess at a mistyped project or number, among the issues that the reply's readers may see."""
    project, number = _project_and_number(key)
    same_number = []
    by_number = {}
    for ticket in tickets.values():
        if not _may_be_meant(ticket, step):
            continue
        its_project, its_number = _project_and_number(ticket.key)
        if its_number == number:
            same_number.append(ticket.key)
        elif its_project == project:
            by_number[its_number] = ticket.key
    meant = closest(key, same_number, likeness=0.8)
    meant = meant or by_number.get(closest(number, by_number, likeness=0.5) or "")
    if meant:
        return [" Did you mean ", Key(meant), "?"]
    return []


def _may_be_meant(ticket: Ticket, step: Step) -> bool:
    command = step.command
    if ticket.key in command.keys or not ticket.may_be_quoted_on(step.request.ticket):
        return False
    if ticket.kind is not Kind.ISSUE or ticket.stage is Stage.ABANDONED:
        return False
    return ticket.is_open or command.is_for_finished


def _project_and_number(key: str) -> tuple[str, str]:
    project = key.rstrip(digits)
    return project, key.removeprefix(project)


def _with_unfinished_accept(request: Request, steps: list[Step]) -> list[Step]:
    """Take up an `accept` that was cut off, whatever the comment and the limits say by now."""
    if not request.promise:
        return steps
    others = [step for step in steps if not isinstance(step.command, Accept)]
    return [*others, Step(request, "accept", Accept(request.promise.version))]
