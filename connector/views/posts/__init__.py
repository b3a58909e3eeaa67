"""The comments and the summary.

Only this module sees the proposal: the layouts get filtered facts and no more.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from decimal import Decimal

from connector.base.notices import Topic
from connector.base.redaction import redact
from connector.markup.document import Document, Key, Line, Words
from connector.scoring import Suggestion
from connector.tickets.labels import PlanLabels
from connector.tickets.memory import Movement
from connector.tickets.ticket import Ticket
from connector.views.facts.audience import Audience
from connector.views.facts.comparison import difference_of
from connector.views.facts.explanation import reasons_of
from connector.views.facts.issues import rows_of
from connector.views.facts.model import Loss, Own
from connector.views.facts.overview import summary_of
from connector.views.facts.plan import Facts
from connector.views.facts.roadmap import ahead_of, prospect_of
from connector.views.posts.comments import comment, prospect_paragraph, resolved_comment
from connector.views.posts.questions import questions
from connector.views.posts.replies import explanation, plan_change, what_if
from connector.views.posts.steering import steering_by_comments, steering_by_labels
from connector.views.posts.summary import SIZES, ended_summary, retired_summary, summary
from connector.views.proposal import Proposal
from planner import Explanation


class Posts:
    """`warned` has the keys of the issues that need a comment: those with value warnings, worst
    first, and then the commitments that the plan cannot keep.

    `leads` are the names of those whose commands are obeyed.
    """

    def __init__(self, proposal: Proposal, labels: PlanLabels, leads: Sequence[str] = ()) -> None:
        self._leads = leads
        self._proposal = proposal
        self._labels = labels
        self._facts = Facts(proposal)
        self._losses: dict[str, list[Loss]] = {}
        for loss in self._facts.losses:
            self._losses.setdefault(loss.issue.key, []).append(loss)
        unmet = {it.issue for it in proposal.plan.unmet_commitments}
        self._unmet = (
            {row.issue.key: row for row in rows_of(self._facts) if row.issue.key in unmet}
            if unmet
            else {}
        )
        self.warned = dict.fromkeys((*self._losses, *self._unmet)).keys()

    def comment(self, key: str) -> Document:
        audience = Audience(self._proposal, self._proposal.mapped.tickets[key])
        losses = tuple(map(self._facts.advised, self._losses.get(key, ())))
        unmet = self._unmet.get(key)
        text = comment(
            audience.filter(losses), audience.filter(unmet) if unmet else None, self._labels
        )
        return [
            *text[:-1],
            *prospect_paragraph(audience.filter(prospect_of(self._facts, key))),
            text[-1],
        ]

    def summaries(
        self,
        host: Ticket,
        movement: Movement,
        suggest: Callable[[Proposal], Sequence[Suggestion]],
        budget: Decimal | None = None,
    ) -> Iterator[Document]:
        """Ever shorter versions of the summary, for the caller to take the first that fits.

        `budget` is one that a lead has set in a comment.
        """
        audience = Audience(self._proposal, host)
        facts = audience.filter(
            summary_of(self._facts, movement, suggest(audience.without_restricted_text()))
        )
        ahead = audience.filter(ahead_of(self._facts))
        settings = self._proposal.settings
        labels = self._labels
        if commands := bool(settings.commands):
            ending = steering_by_comments(facts.overview, settings, self._leads)
        else:
            ending = steering_by_labels(settings, labels)
        for size in SIZES:
            review = questions(facts, settings, labels, size.most)
            yield [
                *summary(facts, ahead, review, labels, size, commands=commands, budget=budget),
                *ending,
            ]

    def explanation(self, found: Explanation, host: Ticket) -> Document:
        """For the readers of `host`. The figures are those of the explanation's own plan."""
        proposal = Proposal(self._proposal.settings, self._proposal.mapped, found.plan)
        audience = Audience(proposal, host)
        facts = Facts(proposal)
        return explanation(
            audience.filter(facts.ref(found.issue)), audience.filter(reasons_of(facts, found))
        )

    def plan_change(self, before: Collection[str], host: Ticket) -> Document:
        return plan_change(
            Audience(self._proposal, host).filter(difference_of(self._facts, before))
        )

    def what_if(self, supposing: Line, now: Collection[str], host: Ticket) -> Document:
        """This plan is only supposed, and `now` is what is proposed."""
        return what_if(
            supposing, Audience(self._proposal, host).filter(difference_of(self._facts, now))
        )

    def pins_passed_over(self, keys: Collection[str], host: Ticket) -> list[Line]:
        notes = (
            note
            for note in self._proposal.mapped.notes
            if note.topic is Topic.PIN and note.key in keys
        )
        told = Audience(self._proposal, host).filter(
            tuple(Own(note.text, (note.key,)) for note in notes)
        )
        return [[Key(note.owners[0]), ": ", Words(redact(note.value))] for note in told]
