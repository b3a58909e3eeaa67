"""Judging a lead's `accept`: it holds only for the proposal that the lead saw."""

from collections.abc import Sequence
from dataclasses import replace

from connector.base.errors import InputError
from connector.markup.document import Line, Words
from connector.sync.changes import AddReply
from connector.sync.commands import wording
from connector.sync.commands.acceptance import new_promise, plan_acceptance, version_to_accept
from connector.sync.commands.kinds import Accept
from connector.sync.commands.steps import Step
from connector.sync.marked_texts import TextMaker
from connector.sync.observe import Seen
from connector.tickets.messages import Message
from connector.trackers.base import Threads
from connector.views.proposal import Proposal


def waits_to_accept(step: Step) -> bool:
    """Tell whether the step is an `accept` that has not been judged."""
    return isinstance(step.command, Accept) and step.refusal is None and not step.acceptance


def premises_of_accepts(steps: Sequence[Step], proposal: Proposal) -> frozenset[str]:
    """Return the issues that the accepts rest on: the proposed, the promised, and their links."""
    keys = set(proposal.plan.selected) | proposal.mapped.outside
    for step in steps:
        if promise := step.request.promise:
            keys.update(promise.keys)
    return frozenset(keys)


def judge_accepts(
    steps: Sequence[Step], seen: Seen, proposal: Proposal, tracker: Threads
) -> tuple[Step, ...]:
    """Refuse each waiting `accept`, or give it its changes."""
    judged = []
    for step in steps:
        if waits_to_accept(step):
            step = _judged(step, seen, proposal, tracker)
        judged.append(step)
    return tuple(judged)


def _judged(step: Step, seen: Seen, proposal: Proposal, tracker: Threads) -> Step:
    assert isinstance(step.command, Accept)
    request = step.request
    message = request.message
    if request.promise and step.resumes(seen.snapshot):
        acceptance = plan_acceptance(request.promise, seen, proposal, tracker)
        return replace(step, acceptance=acceptance, changes=acceptance.changes)
    if why := _objection(message, seen, proposal):
        return step.refused(why)
    try:
        name = version_to_accept(step.command.name, proposal, tracker)
    except InputError as error:
        return step.refused([Words(str(error))])
    promise = new_promise(name, proposal, message.created, in_comment=True)
    maker = TextMaker(seen.settings.name, tracker.dialect)
    text = maker.reply(wording.accepting(promise), message.id, request.ticket, promise.encode())
    note = AddReply(request.ticket, text, message)
    acceptance = plan_acceptance(promise, seen, proposal, tracker, note)
    return replace(step, acceptance=acceptance, changes=acceptance.changes)


def _objection(message: Message, seen: Seen, proposal: Proposal) -> Line:
    if not proposal.plan.selected:
        return ["There is no proposal to accept. The summary says why."]
    if seen.is_for_another_version(proposal):
        return ["The proposal is now for another release. Look at the summary, and accept again."]
    movement = seen.movement_to(proposal)
    if movement or seen.memory.is_of_other_keys(proposal.plan.selected):
        return wording.moved_on(movement)
    written = message.created.timestamp()
    if not message.created.microsecond:  # some trackers give whole seconds
        written += 1
    if written < seen.memory.changed:
        return wording.moved_on(seen.memory.movement)
    return []
