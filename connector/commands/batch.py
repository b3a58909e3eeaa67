"""The commands that wait at the start of a sync, and what each changes.

A command is done once it has its reply, so the reply comes last, and all before it can be repeated.
A repeat gives way to what has happened since: to a later command that has its reply, and to a
person's edit in the issue's history.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from decimal import Decimal
from string import digits

from connector.backlog.states import is_summary_issue
from connector.base.errors import InputError
from connector.commands import wording
from connector.commands.accepting import Acceptance, Promise, version_to_accept
from connector.commands.grammar import Accept, Budget, Grammar, Help, Score, Steer, Why
from connector.commands.inbox import Inbox, Request
from connector.commands.labelling import relabelling, would_undo
from connector.commands.steps import Order, Step, apply_limits, steps_of
from connector.markup.document import Key, Line, Words
from connector.sync.changes import AddReply, Change
from connector.sync.issue_changes import WipeError, relabelling_changes
from connector.sync.marked_texts import MarkedText
from connector.sync.since_last import standing_override
from connector.sync.summary_changes import SummaryPlace, last_proposal, last_sync, movement_from
from connector.sync.writing import Writing
from connector.tickets.ticket import Kind, Snapshot, Stage, Ticket
from connector.trackers.base import Tracker
from connector.views.proposal import Proposal
from planner.model.words import closest


class Batch:
    def __init__(
        self,
        tracker: Tracker,
        inbox: Inbox,
        snapshot: Snapshot,
        place: SummaryPlace | None,
        writing: Writing,
    ) -> None:
        self._tracker = tracker
        self._snapshot = snapshot
        self._writing = writing
        self._memory = last_sync(place, tracker.settings.name)
        self._summary = place.host if place and place.host.key else None
        self.summary_key = self._summary.key if self._summary and self._summary.is_open else ""
        by_bot = {ticket.key for ticket in snapshot.own_issues}
        self._tickets = {
            ticket.key: ticket
            for ticket in snapshot.tickets
            if not is_summary_issue(ticket, tracker.settings, by_bot=ticket.key in by_bot)
        }
        self._known = {key.casefold(): key for key in self._tickets}
        self._fresh: dict[str, Ticket] = {}
        self._withdrawn: list[Step] = []
        everything = [order for request in inbox.requests if (order := self._order(request))]
        self.foreign = frozenset(it.message.id for it in inbox.requests) - {
            it.request.message.id for it in everything
        }
        self.answered = [order.request for order in everything if order.request.is_answered]
        self.orders = [order for order in everything if not order.request.is_answered]
        apply_limits(self.orders)
        self._refuse_superseded(everything)
        for order, step in self._live():
            if why := self._obstacle(order, step):
                step.refuse(why)
        self._work_out_labels()
        self._resume_accepting()

    @property
    def budget(self) -> Decimal | None:
        """The one from a lead's comment, now or earlier in this release."""
        given = [
            step.command.amount for _, step in self._live() if isinstance(step.command, Budget)
        ]
        standing = standing_override(self._tracker.settings, self._snapshot, self._memory)
        return given[-1] if given else standing.budget if standing else None

    @property
    def searches_again(self) -> bool:
        return any(step.is_question or isinstance(step.command, Accept) for _, step in self._live())

    def with_fresh_labels(self, snapshot: Snapshot) -> Snapshot:
        """A search index may lag behind the last command's labels."""
        tickets = (
            replace(it, labels=now.labels) if (now := self._fresh.get(it.key)) else it
            for it in snapshot.tickets
        )
        return replace(snapshot, tickets=tuple(tickets)) if self._fresh else snapshot

    def applied_to(self, snapshot: Snapshot) -> Snapshot:
        """As the commands leave it. A change that was tried and failed is left out."""
        if not (changes := [it for it in self._changes() if not self._has_failed(it)]):
            return snapshot
        tickets = {ticket.key: ticket for ticket in snapshot.tickets}
        for change in changes:
            if (key := change.ticket.key) in tickets:
                tickets[key] = change.applied_to(tickets[key])
        return replace(snapshot, tickets=tuple(tickets.values()))

    def carry_out(self) -> bool:
        """Makes the changes that have not been tried. Returns whether all of these were made."""
        changes = [change for change in self._changes() if not self._writing.was_tried(change)]
        self._writing.make(changes)
        return all(map(self._writing.was_made, changes))

    def withdraw(self, error: WipeError) -> bool:
        """Refuses the commands that may have caused this, budgets first.

        Returns whether there were any.
        """
        for kinds in ((Budget,), (Steer, Score)):
            steps = [
                step
                for _, step in self._live()
                if isinstance(step.command, kinds) and not self._has_begun(step)
            ]
            for step in steps:
                step.refuse(wording.too_drastic(error))
            self._withdrawn += steps
            if steps:
                return True
        return False

    def hold(self, error: WipeError) -> None:
        """For a sync that is refused whatever the commands are."""
        unbegun = (
            it
            for _, it in self._live()
            if not (isinstance(it.command, Help) or it.acceptance or self._has_begun(it))
        )
        for step in (*self._withdrawn, *unbegun):
            step.refuse(wording.on_hold(error))

    def begin_accepting(
        self, proposal: Proposal, snapshot: Snapshot, lost: Collection[str]
    ) -> bool:
        """Decides each new `accept`.

        Returns whether any gives an issue a version, and so changes the backlog.
        """
        begun = False
        for order, step in self._live():
            if not isinstance(step.command, Accept) or step.acceptance:
                continue
            if why := self._why_not_accept(order.request, proposal, snapshot, lost):
                step.refuse(why)
                continue
            try:
                name = version_to_accept(step.command.name, proposal, self._tracker)
            except InputError as error:
                step.refuse([Words(str(error))])
                continue
            message = order.request.message
            tracker = self._tracker
            promise = Promise(name, proposal.plan.selected, message.created)
            text = MarkedText.reply(
                wording.accepting(promise),
                message.id,
                tracker.settings.name,
                tracker.dialect,
                promise.encode(),
            )
            step.acceptance = Acceptance(promise, tracker, snapshot)
            step.changes = step.acceptance.changes([AddReply(order.host, text, message)])
            begun |= bool(step.changes)
        return begun

    def _why_not_accept(
        self, request: Request, proposal: Proposal, snapshot: Snapshot, lost: Collection[str]
    ) -> Line:
        memory = self._memory
        if not proposal.plan.selected:
            return ["There is no proposal to accept. The summary says why."]
        if memory.version not in ("", proposal.mapped.version_name):
            return [
                "The proposal is now for another release. Look at the summary, and accept again."
            ]
        seen = last_proposal(snapshot, memory, self._tracker.labels)
        if movement := movement_from(seen, proposal, snapshot, lost):
            return wording.moved_on(movement)
        written = request.message.created
        # Some trackers give whole seconds.
        latest = written.timestamp() + (0 if written.microsecond else 1)
        return wording.moved_on(memory.movement) if latest < memory.changed else []

    def _order(self, request: Request) -> Order | None:
        """None for a comment outside this plan's scope, which may be meant for another plan."""
        on_summary = bool(self._summary and request.ticket.key == self._summary.key)
        if not (host := self._summary if on_summary else self._tickets.get(request.ticket.key)):
            return None
        settings = self._tracker.settings
        teams = settings.teams.capacity if settings.teams else ()
        grammar = Grammar(
            host, settings.value_names, self._known, on_summary=on_summary, teams=teams
        )
        return Order(request, host, on_summary, steps_of(request, grammar))

    def _refuse_superseded(self, orders: list[Order]) -> None:
        settled: set[tuple[str, str] | None] = set()
        for order in reversed(orders):
            for step in (step for step in order.live if step.subject):
                if order.request.is_answered:
                    settled.add(step.subject)
                elif step.subject in settled:
                    step.refuse(wording.SETTLED)

    def _obstacle(self, order: Order, step: Step) -> Line:
        if isinstance(step.command, Budget | Accept):
            if not self.summary_key:
                return ["That needs the plan's summary issue, which is closed or turned off."]
            if not order.on_summary:
                return [
                    "That is for the whole plan, so write it on the summary, ",
                    Key(self.summary_key),
                    ".",
                ]
            accepts = [it for it in order.steps if isinstance(it.command, Accept)]
            if any(step is it for it in accepts[1:]):
                return ["A comment can accept only once."]
        for key in step.keys:
            if not (ticket := self._tickets.get(key)) or ticket.stage is Stage.ABANDONED:
                return [
                    Key(key),
                    " is not in this plan's backlog.",
                    *([] if ticket else self._key_meant(key)),
                ]
            if ticket.kind is not Kind.ISSUE:
                return [Key(key), " is an epic or a sub-task, and only issues are planned."]
            if not ticket.is_open and not isinstance(step.command, Why | Score):
                return [Key(key), " is finished."]
        return []

    def _key_meant(self, key: str) -> Line:
        """Only the project may be mistyped: a key with another number is another issue."""
        project = key.rstrip(digits)
        alike = [
            it
            for it in self._tickets
            if it.removeprefix(it.rstrip(digits)) == key.removeprefix(project)
        ]
        meant = closest(key, alike, likeness=0.8)
        return [" Did you mean ", Key(meant), "?"] if meant else []

    def _work_out_labels(self) -> None:
        steps = [
            (order, step) for order, step in self._live() if isinstance(step.command, Steer | Score)
        ]
        if not steps:
            return
        tracker = self._tracker
        self._fresh = tracker.fetch({key for _, step in steps for key in step.keys})
        tickets = {ticket.key: ticket for ticket in self.with_fresh_labels(self._snapshot).tickets}
        for order in self.orders:
            own = [step for other, step in steps if other is order]
            named = [
                tickets[key] for key in dict.fromkeys(key for step in own for key in step.keys)
            ]
            edits = tracker.hand_edits(named, order.request.message.created) if named else {}
            for step in own:
                command = step.command
                assert isinstance(command, Steer | Score)
                ticket = tickets[command.key]
                found = relabelling(command, ticket, tracker)
                step.changes = [
                    *relabelling_changes(ticket, found, "Set by a lead through valueplan")
                ]
                if found.beaten_by:
                    why: Line = [Key(ticket.key), " takes that score from ", Words(found.beaten_by)]
                    step.refuse([*why, ", which wins over a comment. Change it there."])
                elif (
                    step.changes
                    and ticket.key in edits
                    and would_undo(edits[ticket.key], command, ticket, tracker)
                ):
                    step.refuse(
                        [
                            "Somebody has changed that label on ",
                            Key(ticket.key),
                            " since, and it stays so.",
                        ]
                    )
                else:
                    tickets[ticket.key] = found.applied_to(ticket)
                    step.said = [
                        wording.steered(command)
                        if isinstance(command, Steer)
                        else wording.scored(command)
                    ]

    def _resume_accepting(self) -> None:
        for order in self.orders:
            if promise := Promise.decode(order.request.unfinished):
                # Whatever the comment says by now, and whatever the limits.
                step = Step("accept", Accept(promise.version))
                step.acceptance = Acceptance(promise, self._tracker, self._snapshot)
                step.changes = step.acceptance.changes([])
                order.steps = [
                    *(it for it in order.steps if not isinstance(it.command, Accept)),
                    step,
                ]

    def _live(self) -> Iterator[tuple[Order, Step]]:
        return ((order, step) for order in self.orders for step in order.live)

    def _changes(self) -> Iterator[Change]:
        return (change for _, step in self._live() for change in step.changes)

    def _has_begun(self, step: Step) -> bool:
        return any(map(self._writing.was_tried, step.changes))

    def _has_failed(self, change: Change) -> bool:
        return self._writing.was_tried(change) and not self._writing.was_made(change)
