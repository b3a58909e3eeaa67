"""The labels and comments that a plan calls for, in an order that can be cut short at any point."""

from collections.abc import Iterable

from connector.backlog import Relabelling
from connector.base.errors import ValueplanError
from connector.base.text import counted, figure
from connector.markup.document import Document
from connector.sync.changes import (
    AddComment,
    AddLabel,
    Change,
    DeleteComment,
    EditComment,
    LabelChange,
    RemoveLabel,
    ResolveComment,
)
from connector.sync.marked_texts import MarkedText, own_comments
from connector.tickets.labels import PlanLabels
from connector.tickets.markers import MarkerKind
from connector.tickets.ticket import Snapshot, Ticket
from connector.trackers.base import Dialect
from connector.views.posts import Posts
from connector.views.proposal import Proposal
from connector.views.screens.comment import resolved_comment
from planner import Backlog, State, natural_key
from planner.graph.value_graph import finishing_order

# Open issues; in a smaller proposal, a few ordinary changes are a large share.
_SMALLEST_GUARDED = 10


def label_changes(proposal: Proposal, snapshot: Snapshot, labels: PlanLabels) -> list[LabelChange]:
    """Removals come first, so that the labelled issues never overrun the budget or conflict on the
    way.

    An issue loses the label before its blockers do, and gains it after them.
    """
    if not proposal.plan.exists:
        return []
    selected = set(proposal.plan.selected)
    tickets = _open_tickets(snapshot)
    labelled = {key for key, ticket in tickets.items() if labels.is_proposed(ticket)}
    leaving = _blockers_first(labelled - selected, proposal.backlog)[::-1]
    entering = _blockers_first((selected & tickets.keys()) - labelled, proposal.backlog)
    return [
        *(RemoveLabel(tickets[key], labels.proposed) for key in leaving),
        *(AddLabel(tickets[key], labels.proposed) for key in entering),
    ]


class WipeError(ValueplanError):
    def __init__(self, problem: str, dropped: int, before: int) -> None:
        super().__init__(problem)
        self.dropped = dropped
        self.before = before  # of the proposed open issues


def refuse_wipe(proposal: Proposal, changes: Iterable[Change], labels: PlanLabels) -> None:
    """Losing all or most of a proposal is far more often a slip in the settings, or lost access,
    than a decision.
    """
    dropped = {change.ticket.key for change in changes if isinstance(change, RemoveLabel)}
    if not dropped:
        return
    backlog = proposal.backlog
    open_keys = _open_keys(proposal)
    planned = open_keys.intersection(proposal.plan.selected)
    before = len(dropped) + sum(backlog[key].proposed for key in planned)
    share = proposal.settings.write.max_dropped
    if not open_keys:
        cause = (
            "The backlog has no open issues. Check the project, its filters and the token's access"
        )
    elif not planned:
        cause = "The plan is empty of open issues. Check the budget, the estimates and the scores"
    # Issues that cost nothing fit any budget, even one of 0.
    elif not any(backlog[key].cost for key in planned) and any(
        backlog[key].cost for key in dropped & open_keys
    ):
        cause = (
            "The plan holds no open issue that costs anything. Check the budget, the estimates and"
            " the scores"
        )
    elif share is not None and before >= _SMALLEST_GUARDED and len(dropped) > share * before:
        cause = (
            f"The plan drops more of the {before} proposed open issues than [write] max_dropped"
            f" allows ({figure(share * 100)}%). `valueplan plan` shows the new plan"
        )
    else:
        return
    raise WipeError(
        f'{cause}. Nothing was written, since this sync would take "{labels.proposed}" from '
        f"{counted(len(dropped), 'issue')}. If you want that, run `valueplan sync --force`.",
        len(dropped),
        before,
    )


def is_empty(proposal: Proposal) -> bool:
    return not _open_keys(proposal)


def _open_tickets(snapshot: Snapshot) -> dict[str, Ticket]:
    return {
        ticket.key: ticket for ticket in (*snapshot.departed, *snapshot.tickets) if ticket.is_open
    }


def _open_keys(proposal: Proposal) -> set[str]:
    return {
        key
        for key in proposal.mapped.inside
        if proposal.backlog[key].state not in (State.DONE, State.DELIVERED)
    }


def _blockers_first(keys: set[str], backlog: Backlog) -> list[str]:
    """Not graphlib's topological sort, which refuses the cycles that real backlogs have."""
    blockers = {
        key: [other for other in backlog[key].requires if other in keys] if key in backlog else []
        for key in sorted(keys, key=natural_key, reverse=True)
    }
    return finishing_order(blockers)


def comment_changes(
    proposal: Proposal, posts: Posts, snapshot: Snapshot, dialect: Dialect
) -> tuple[list[Change], int]:
    """The changes that leave each issue with at most one comment, and the number of new ones left
    for later runs.

    Closed issues are left alone: their comment records how they went into the release.
    """
    if not proposal.plan.exists:
        return [], 0
    name = proposal.settings.name
    tickets = _open_tickets(snapshot)

    def marked(document: Document) -> MarkedText:
        return MarkedText.of(document, MarkerKind.NOTE, name, dialect)

    changes: list[Change] = []
    existing = {
        key: own_comments(ticket.comments, name, MarkerKind.NOTE) for key, ticket in tickets.items()
    }
    for key, comments in existing.items():
        changes += [DeleteComment(tickets[key], extra) for extra in comments[1:]]
        if comments:
            warned = key in posts.warned
            text = marked(posts.comment(key) if warned else resolved_comment(name))
            if not text.matches(comments[0].body):
                changes.append(
                    (EditComment if warned else ResolveComment)(tickets[key], text, comments[0])
                )
    wanted = [key for key in posts.warned if key in tickets and not existing[key]]
    # Issues known to refuse writes come last, or they would use up every run's allowance.
    wanted.sort(key=lambda key: bool(tickets[key].read_only))
    allowed = wanted[: proposal.settings.write.max_new_comments]
    changes += [AddComment(tickets[key], marked(posts.comment(key))) for key in allowed]
    return changes, len(wanted) - len(allowed)


def relabelling_changes(ticket: Ticket, found: Relabelling, purpose: str) -> list[LabelChange]:
    added = [AddLabel(ticket, label, purpose) for label in found.add]
    return [*added, *(RemoveLabel(ticket, label, needs=added) for label in found.remove)]
