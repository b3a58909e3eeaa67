"""The comments, the summary and the replies.

Every fact passes the filter for the post's readers here. The screens get nothing else.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType

from connector.backlog import MappedBacklog
from connector.base.notices import Topic
from connector.base.redaction import redact
from connector.markup.document import Document, Key, Line, Words, flattened, paragraphs
from connector.scoring import Suggestion
from connector.tickets.labels import PlanLabels
from connector.tickets.memory import MemberScore, Movement
from connector.tickets.overrides import Override, standing
from connector.tickets.records import Record
from connector.tickets.ticket import Ticket
from connector.views.facts.audience import Audience, Readers, readable_on
from connector.views.facts.comparison import Difference, difference_of, way_in_of
from connector.views.facts.harms import advised, losses_of
from connector.views.facts.issues import rows_of
from connector.views.facts.member_scores import asked_by_members
from connector.views.facts.model import Own
from connector.views.facts.overview import overview_of
from connector.views.facts.plan import Facts
from connector.views.facts.reasons import reasons_of
from connector.views.facts.records import behind_floors_of, for_readers
from connector.views.facts.releases import prospect_of
from connector.views.facts.safeguards import shortlists_of
from connector.views.facts.shipping import reliances_of
from connector.views.proposal import Proposal
from connector.views.screens import changes
from connector.views.screens.audit import Lengths, audit_screen
from connector.views.screens.comment import CommentFacts, comment
from connector.views.screens.explanation import explanation, not_for_these_readers
from connector.views.screens.first_screen import first_screen
from connector.views.screens.layout import Medium, ScreenLayout, Steering
from connector.views.wording.groups import grouped
from connector.views.wording.names import key_line
from planner import Explanation
from planner.analysis.entry_floor import EntryFloor

# The summary's sizes, each as items in a list, issues with a row, and further issues by key.
# Titles give way before keys do, so that every proposed issue is named for as long as that fits.
_SIZES = (
    *((5, in_full, 2000) for in_full in (150, 100, 60, 30, 15)),
    *((5, 15, by_key) for by_key in (600, 400, 250, 100)),
    (3, 10, 30),
    (1, 3, 0),
)


def retired_summary() -> Document:
    """What the summary becomes when the bot withdraws."""
    return paragraphs(["valueplan no longer keeps this summary."])


def ended_summary() -> Document:
    """What the summary says between two releases."""
    ended = "The release has ended. valueplan proposes the next one here when it next runs."
    return paragraphs([ended])


def record_for_readers(record: Record, mapped: MappedBacklog, host: Ticket) -> Record:
    """A new record, with only what all readers of `host` may know. Its marker keeps just this."""
    readers = Readers(readable_on(host, mapped))
    behind_floors = behind_floors_of(record, mapped.backlog)
    return for_readers(record, readers, mapped.carryover.secrets, behind_floors)


def record_post(record: Record, lengths: Lengths) -> Document:
    """The comment for a record that has passed the filter."""
    return flattened(audit_screen(record, lengths))


class Posts:
    """All that the bot can post about one proposal.

    `names` are those of the leads and owners, by account. `warned` has the keys of the issues
    that need a comment: those with value warnings, worst first, then unmet commitments, and
    those that the release leans on.
    """

    def __init__(
        self,
        proposal: Proposal,
        labels: PlanLabels,
        names: Mapping[str, str] = MappingProxyType({}),
    ) -> None:
        self._proposal = proposal
        self._labels = labels
        self._names = names
        self._facts = Facts(proposal)
        self._losses = grouped(losses_of(self._facts), lambda loss: loss.issue.key)
        unmet = {commitment.issue for commitment in proposal.plan.unmet_commitments}
        rows = rows_of(self._facts) if unmet else ()
        self._unmet = {row.issue.key: row for row in rows if row.issue.key in unmet}
        self._leaned_on: dict[str, list[str]] = defaultdict(list)
        for reliance in reliances_of(self._facts):
            for ref in reliance.leans_on:
                self._leaned_on[ref.key].append(reliance.value)
        warned = (*self._losses, *self._unmet, *self._leaned_on)
        self.warned = dict.fromkeys(warned).keys()

    def comment(self, key: str) -> Document:
        """The comment on one of the `warned` issues."""
        audience = Audience(self._proposal, self._proposal.mapped.tickets[key])
        losses = tuple(advised(self._facts, loss) for loss in self._losses.get(key, ()))
        facts = CommentFacts(
            losses=losses,
            unmet=self._unmet.get(key),
            prospect=prospect_of(self._facts, key),
            shortlists=shortlists_of(self._facts, key),
            leaned_on_for=tuple(self._leaned_on.get(key, ())),
        )
        by_comment = bool(self._proposal.settings.commands)
        return comment(audience.filter(facts), self._labels, by_comment=by_comment)

    def summaries(
        self,
        host: Ticket,
        movement: Movement,
        suggestions: Sequence[Suggestion],
        overrides: Sequence[Override] = (),
        member_scores: Sequence[MemberScore] = (),
    ) -> Iterator[Document]:
        """Ever shorter versions of the summary, for the caller to take the first that fits.

        `suggestions` are ranked over `Audience.without_restricted_text`.
        """
        audience = Audience(self._proposal, host)
        overview = audience.filter(overview_of(self._facts, suggestions, movement))
        steering = Steering(
            self._proposal.settings,
            self._labels,
            self._names,
            overrides=tuple(standing(overrides).values()),
            asked=audience.filter(asked_by_members(self._facts, member_scores)),
        )
        for most, in_full, by_key in _SIZES:
            layout = ScreenLayout(
                Medium.POST,
                most=most,
                in_full=in_full,
                the_rest=", which the label finds.",
                by_key=by_key,
                steering=steering,
            )
            yield flattened(first_screen(overview, layout))

    def explanation(self, found: Explanation, host: Ticket) -> Document:
        """Why an issue is in or out, with the figures of the explanation's own plan."""
        proposal = replace(self._proposal, plan=found.plan)
        audience = Audience(proposal, host)
        facts = Facts(proposal)
        reasons = audience.filter(reasons_of(facts, found))
        if not reasons:
            return not_for_these_readers(audience.filter(facts.ref(found.issue)))
        return flattened(explanation(reasons, Medium.POST))

    def plan_change(self, before: Collection[str], host: Ticket) -> Document:
        """How this plan differs from what was proposed `before`."""
        return changes.after_command(self._difference(before, host))

    def what_if(self, supposing: Line, now: Collection[str], host: Ticket) -> Document:
        """How this plan, which is only supposed, would differ from what is proposed `now`."""
        return changes.what_if(supposing, self._difference(now, host))

    def way_in(self, key: str, found: EntryFloor | None, host: Ticket, summary: Ticket) -> Document:
        """How to bring in a benefit that stays out. Nothing, where its score may not be known."""
        audience = Audience(self._proposal, host)
        if not audience.filter(Own(key, (key,))):
            return []
        told = audience.filter(way_in_of(self._facts, found)) if found else None
        where = "" if host.key == summary.key else summary.key
        return changes.way_in(key, told, where)

    def _difference(self, before: Collection[str], host: Ticket) -> Difference:
        return Audience(self._proposal, host).filter(difference_of(self._facts, before))

    def unreviewed(self, keys: Collection[str], host: Ticket) -> list[Line]:
        """The line that names those of these issues that nobody has reviewed, if there are any."""
        unreviewed = self._facts.refs(self._proposal.mapped.unreviewed_among(keys))
        owned = tuple(Own(ref, (ref.key,)) for ref in unreviewed)
        told = Audience(self._proposal, host).filter(owned)
        line = key_line("Not reviewed for human values", (own.value for own in told), 40)
        return [line] if line else []

    def pins_passed_over(self, keys: Collection[str], host: Ticket) -> list[Line]:
        """Why the pins on these issues do not count."""
        notes = (note for note in self._proposal.mapped.issue_notices if note.topic is Topic.PIN)
        texts = tuple(Own(note.text, (note.key,)) for note in notes if note.key in keys)
        told = Audience(self._proposal, host).filter(texts)
        return [[Key(text.owners[0]), ": ", Words(redact(text.value))] for text in told]
