"""One reply for each comment: what was done, how the plan changed, and the answers to its
questions.
"""

import time
from collections.abc import Collection, Iterator, Sequence

from connector.commands import wording
from connector.commands.batch import Batch
from connector.commands.grammar import Budget, Help, Steer, WhatIf, Why
from connector.commands.questions import Questions
from connector.commands.steps import Order, Step
from connector.markup.document import Bullets, Document, Key, Line, Paragraph, Words
from connector.sync.changes import AddReply, Change, DeleteComment, FinishReply
from connector.sync.marked_texts import LONGEST_BODY, MarkedText
from connector.sync.writing import Writing
from connector.trackers.base import Progress, Tracker
from connector.views.posts import Posts
from connector.views.proposal import Proposal
from connector.views.screens.steering import help_text


class Replies:
    """`before` is the last proposal. With `fixed_budget`, a flag gave this run's budget."""

    def __init__(
        self,
        tracker: Tracker,
        batch: Batch,
        proposal: Proposal,
        before: Collection[str],
        *,
        fixed_budget: bool,
    ) -> None:
        self._tracker = tracker
        self._batch = batch
        self._proposal = proposal
        self._before = before
        self._fixed_budget = fixed_budget
        self._posts = Posts(proposal, tracker.labels)
        self._unit = proposal.backlog.unit
        self._last = {
            step.subject: step.command
            for order in batch.orders
            for step in order.live
            if step.subject
        }

    def answer(self, questions: Questions, seconds: float, progress: Progress) -> None:
        """The questions share these seconds."""
        asked = [
            (order, step) for order in self._batch.orders for step in order.live if step.is_question
        ]
        deadline = time.monotonic() + seconds
        for position, (order, step) in enumerate(asked):
            progress(f"Answering question {position + 1} of {len(asked)}")
            share = max(0.0, deadline - time.monotonic()) / (len(asked) - position)
            if isinstance(question := step.command, WhatIf):
                other, now = questions.what_if(question, share)
                posts = Posts(other, self._tracker.labels)
                step.answer = [
                    *posts.what_if(wording.supposing(question, self._unit), now, order.host),
                    *map(Paragraph, posts.pins_passed_over(step.keys, order.host)),
                    Paragraph(
                        wording.nothing_changed(
                            question, self._batch.summary_key, on_summary=order.on_summary
                        )
                    ),
                ]
            elif isinstance(question, Why) and question.key in self._proposal.mapped.inside:
                step.answer = self._posts.explanation(questions.why(question, share), order.host)
            elif isinstance(question, Why):
                step.refuse([Key(question.key), " is finished, and no part of this release."])

    def changes(self, writing: Writing, summary: Sequence[Change] = ()) -> Iterator[Change]:
        """A comment gets none while a write to one of its issues is in doubt: the next run takes it
        up again.
        """
        orders = self._batch.orders
        in_doubt = {
            change.ticket.key
            for order in orders
            for step in order.live
            for change in step.changes
            if not writing.is_settled(change)
        }
        for order in orders:
            named = (
                key
                for step in order.live
                for key in (*step.keys, *(it.ticket.key for it in step.changes))
            )
            if in_doubt.isdisjoint(named):
                sets_budget = any(isinstance(step.command, Budget) for step in order.live)
                is_posted = order.request.replies or any(
                    step.acceptance and step.changes for step in order.live
                )
                kind = FinishReply if is_posted else AddReply
                text = self._text(order, writing)
                yield kind(
                    order.host, text, order.request.message, needs=summary if sets_budget else ()
                )
        for request in self._batch.answered:
            yield from (DeleteComment(request.ticket, extra) for extra in request.replies[1:])

    def _text(self, order: Order, writing: Writing) -> MarkedText:
        settings = self._tracker.settings
        lines = [line for step in order.steps for line in self._outcome(step, writing)]
        took_effect = self._in_effect(order, writing)
        pins = [
            key
            for it in took_effect
            if isinstance(it.command, Steer) and it.command.verb == "pin"
            for key in it.keys
        ]
        lines += [
            *self._posts.pins_passed_over(pins, order.host),
            *filter(None, [order.past_limit]),
        ]
        opening: Document = (
            [Bullets(lines)] if len(lines) > 2 else [Paragraph(line) for line in lines]
        )
        parts = [self._posts.plan_change(self._before, order.host)] if took_effect else []
        if took_effect and not (plan := self._proposal.plan).exists:
            parts.append(
                wording.way_back(plan.diagnosis, budget_is_set=self._batch.budget is not None)
            )
        elif parts and len(parts[0]) > 1:
            others = (it for it in self._batch.orders if it is not order)
            parts[0] = [
                *parts[0],
                *[wording.SHARED] * any(self._in_effect(it, writing) for it in others),
            ]
        parts += [step.answer for step in order.live if step.answer]
        if any(isinstance(step.command, Help) for step in order.live):
            example = next(iter(self._proposal.plan.selected), "KEY") if order.on_summary else ""
            parts.append(help_text(self._proposal.settings, example))
        whose = [Paragraph(["This is about the plan ", Words(settings.name), "."])] * (
            settings.name != "release"
        )
        for blocks in (None, 1):  # if it is too long, each part keeps only its first sentences
            document = [*opening, *(block for part in parts for block in part[:blocks]), *whose]
            text = MarkedText.reply(
                document, order.request.message.id, settings.name, self._tracker.dialect
            )
            if len(text.body) <= LONGEST_BODY:
                break
        return text

    def _in_effect(self, order: Order, writing: Writing) -> list[Step]:
        done = (step for step in order.live if not any(map(writing.was_refused, step.changes)))
        return [step for step in done if step.subject and step.command == self._last[step.subject]]

    def _outcome(self, step: Step, writing: Writing) -> list[Line]:
        if step.refusal is not None:
            return [wording.not_done(step.line, step.refusal)]
        if step.acceptance:
            held = bool(self._proposal.settings.release.version)
            return wording.accepted(
                step.acceptance.promise, step.acceptance.skipped(writing), held=held
            )
        if any(map(writing.was_refused, step.changes)):
            return [
                wording.not_done(
                    step.line, ["The tracker did not let valueplan change ", Key(step.keys[0]), "."]
                )
            ]
        if step.subject and step.command != self._last[step.subject]:
            return [wording.not_done(step.line, wording.SETTLED)]
        if isinstance(step.command, Budget):
            usual = None if self._fixed_budget else self._tracker.settings.budget
            once = [
                " This one update was made with another, from whoever ran it."
            ] * self._fixed_budget
            return [[*wording.budget_set(step.command.amount, usual, self._unit), *once]]
        return step.said
