"""One reply for each comment: what was done, how the plan changed, and the answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from connector.markup.document import Bullets, Document, Key, Line, Paragraph, Words
from connector.settings.overrides import rules_in
from connector.sync.apply import Ledger
from connector.sync.changes import AddReply, Change, DeleteComment, FinishReply, TextChange
from connector.sync.commands import wording
from connector.sync.commands.inbox import Request
from connector.sync.commands.kinds import (
    Command,
    Help,
    SetRule,
    SetSafeguard,
    SetScore,
    Steer,
    Subject,
    Waive,
    WriteOff,
)
from connector.sync.commands.steps import Step, changes_of, live, overrides_after
from connector.sync.commands.waiving import waivers_in
from connector.sync.marked_texts import LONGEST_BODY, MarkedText, TextMaker
from connector.sync.observe import Seen
from connector.tickets.markers import packed
from connector.tickets.overrides import Override, RuleName, override_entries, overrides_in, standing
from connector.tickets.records import Accepted, Decisions
from connector.views.posts import Posts
from connector.views.proposal import Proposal
from connector.views.screens.steering import help_text


@dataclass(frozen=True)
class Replies:
    """Words the replies of one sync, once its commands' changes have been tried."""

    steps: Sequence[Step]
    answered: Sequence[Request]
    seen: Seen
    proposal: Proposal
    ledger: Ledger
    maker: TextMaker
    fixed_rules: frozenset[RuleName]  # those that flags gave for this run

    def changes(self, summary: Sequence[Change] = ()) -> list[Change]:
        """Return the replies, and the deletion of any that exist twice.

        A comment gets none while a write to one of its issues is in doubt: the next run takes it
        up again. One that sets a rule is answered only once the `summary` shows it.
        """
        by_request: dict[Request, list[Step]] = {}
        for step in self.steps:
            by_request.setdefault(step.request, []).append(step)
        shown = [change for change in summary if isinstance(change, TextChange)]
        changes: list[Change] = []
        for request, steps in by_request.items():
            if any(map(self._is_in_doubt, live(steps))):
                continue
            is_accepting = any(step.acceptance and step.changes for step in steps)
            is_posted = request.replies or is_accepting
            kind = FinishReply if is_posted else AddReply
            text = self._text(request, steps)
            needs = shown if overrides_in(text.marker.memory) else ()
            changes.append(kind(request.ticket, text, request.message, needs=needs))
        for request in self.answered:
            changes += [DeleteComment(request.ticket, extra) for extra in request.replies[1:]]
        return changes

    @cached_property
    def _posts(self) -> Posts:
        return Posts(self.proposal, self.seen.labels)

    @cached_property
    def _last(self) -> dict[Subject | None, Command]:
        return {step.command.subject: step.command for step in live(self.steps)}

    @cached_property
    def _doubtful_keys(self) -> set[str]:
        changes = changes_of(self.steps)
        return {change.ticket.key for change in changes if not self.ledger.is_settled(change)}

    def _is_in_doubt(self, step: Step) -> bool:
        keys = {*step.command.keys, *(change.ticket.key for change in step.changes)}
        return bool(keys & self._doubtful_keys)

    def _is_overruled(self, step: Step) -> bool:
        subject = step.command.subject
        return subject is not None and step.command != self._last[subject]

    def _was_refused(self, step: Step) -> bool:
        return any(map(self.ledger.was_refused, step.changes))

    def _in_effect(self, steps: Sequence[Step]) -> list[Step]:
        """Pick the steps that have set something which stands."""
        setting = (step for step in live(steps) if step.command.subject)
        made = (step for step in setting if not self._was_refused(step))
        return [step for step in made if not self._is_overruled(step)]

    def _text(self, request: Request, steps: Sequence[Step]) -> MarkedText:
        host = request.ticket
        settings = self.proposal.settings
        in_effect = self._in_effect(steps)
        commands = [step.command for step in in_effect]
        pins = [it.key for it in commands if isinstance(it, Steer) and it.verb == "pin"]
        lines = [line for step in steps for line in self._outcome(step)]
        lines += self._posts.pins_passed_over(pins, host)
        accepted = self._accepted(request, steps)
        if accepted:
            lines += self._posts.unreviewed(accepted.keys, host)
        opening: Document = [Paragraph(line) for line in lines]
        if len(lines) > 2:
            opening = [Bullets(lines)]

        parts = self._effect(request, in_effect) if in_effect else []
        parts += [step.answer for step in live(steps) if step.answer]
        if any(isinstance(step.command, Help) for step in live(steps)):
            example = next(iter(self.proposal.plan.selected), "KEY")
            own_example = example if self.seen.is_summary(host) else ""
            parts.append(help_text(settings, own_example))
        if settings.name != "release":
            parts.append([Paragraph(["This is about the plan ", Words(settings.name), "."])])

        version = self.proposal.mapped.version_name
        entries = override_entries(it.for_version(version) for it in overrides_after(in_effect, ()))
        decisions = Decisions(waivers_in(in_effect), accepted)
        memory = decisions.added_to(packed(entries) if entries else "")
        whole = [block for part in parts for block in part]
        text = self.maker.reply([*opening, *whole], request.message.id, host, memory)
        if len(text.body) <= LONGEST_BODY:
            return text
        beginnings = [part[0] for part in parts if part]
        return self.maker.reply([*opening, *beginnings], request.message.id, host, memory)

    def _accepted(self, request: Request, steps: Sequence[Step]) -> Accepted | None:
        author = request.message.author
        for step in live(steps):
            if step.acceptance:
                return step.acceptance.accepted(self.ledger, author.name or author.id)
        return None

    def _effect(self, request: Request, in_effect: Sequence[Step]) -> list[Document]:
        """Say what the comment's commands have done to the plan."""
        plan = self.proposal.plan
        memory = self.seen.memory
        change = self._posts.plan_change(self.seen.last_proposal, request.ticket)
        if not plan.exists:
            overridden = standing(overrides_after(self.steps, self.seen.overrides))
            return [change, wording.way_back(plan.diagnosis, overridden)]
        moves = self.seen.movement_to(self.proposal)
        if moves and len(in_effect) < len(self._in_effect(self.steps)):
            change = [*change, wording.SHARED]
        if any(step.changes for step in in_effect):
            return [change]
        # An earlier run may have done all but the reply, and then the plan changed in that run.
        if 0 < request.message.number <= memory.moved_by:
            earlier = wording.done_earlier(memory.movement)
            return [[earlier, *change] if moves else [earlier]]
        if not moves and memory.proposal is None:
            return [[wording.ALREADY_SO]]
        return [change]

    def _outcome(self, step: Step) -> list[Line]:
        command = step.command
        if step.refusal is not None:
            return [wording.not_done(step.line, step.refusal)]
        if step.acceptance:
            return wording.accepted(step.acceptance, self.ledger)
        if self._was_refused(step):
            why: Line = ["The tracker did not let valueplan change ", Key(command.keys[0]), "."]
            return [wording.not_done(step.line, why)]
        if self._is_overruled(step):
            return [wording.not_done(step.line, wording.SETTLED)]
        if isinstance(command, Steer):
            return [wording.steered(command)]
        if isinstance(command, SetScore):
            return [wording.scored(command)]
        if isinstance(command, Waive | WriteOff):
            return [wording.waived(command)]
        if isinstance(command, SetSafeguard):
            return [self._safeguard_set(command)]
        if isinstance(command, SetRule):
            return [self._rule_set(command.override)]
        return []

    def _rule_set(self, override: Override) -> Line:
        unit = self.proposal.backlog.unit
        if override.rule in self.fixed_rules:
            once = " This one update was made with another, from whoever ran it."
            return [*wording.rule_set(override, None, unit), once]
        return wording.rule_set(override, rules_in(self.seen.settings)[override.rule], unit)

    def _safeguard_set(self, command: SetSafeguard) -> Line:
        """Confirm it, unless a line or a link goes on stating what it took off."""
        line = wording.safeguarded(command)
        backlog = self.proposal.backlog
        if command.relation.strength or command.key not in backlog:
            return line
        stated = {(link.value, link.by) for link in backlog[command.key].influences}
        if (command.relation.value, command.relation.other) in stated:
            return wording.still_stated(command)
        return line
