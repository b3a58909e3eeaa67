"""The labels and comments that a plan calls for, in an order that can be cut short at any point."""

from collections.abc import Iterable
from dataclasses import dataclass

from connector.backlog import Relabelling
from connector.base.text import counted, figure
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
from connector.sync.marked_texts import PostId, TextMaker, own_comments
from connector.tickets.labels import PlanLabels
from connector.tickets.markers import MarkerKind
from connector.tickets.ticket import Snapshot, Ticket
from connector.views.posts import Posts
from connector.views.proposal import Proposal
from connector.views.screens.comment import resolved_comment
from planner import Backlog, State, natural_key
from planner.graph.value_graph import finishing_order

# Open issues; in a smaller proposal, a few ordinary changes are a large share.
_SMALLEST_GUARDED = 10


def label_changes(proposal: Proposal, snapshot: Snapshot, labels: PlanLabels) -> list[LabelChange]:
    """Return the changes that give the proposed label to just the planned issues.

    Removals come first, so that the labelled issues never overrun the budget or conflict on the
    way. An issue loses the label before its blockers do, and gains it after them.
    """
    if not proposal.plan.exists:
        return []
    selected = set(proposal.plan.selected)
    tickets = _open_tickets(snapshot)
    labelled = {key for key, ticket in tickets.items() if labels.is_proposed(ticket)}
    leaving = _blockers_first(labelled - selected, proposal.backlog)[::-1]
    entering = _blockers_first((selected & tickets.keys()) - labelled, proposal.backlog)
    removals = [RemoveLabel(tickets[key], labels.proposed) for key in leaving]
    additions = [AddLabel(tickets[key], labels.proposed) for key in entering]
    return [*removals, *additions]


@dataclass(frozen=True)
class Wipe:
    """A plan that would take the label from all or most of the proposed issues."""

    problem: str
    dropped: int
    before: int  # of the proposed open issues


def find_wipe(proposal: Proposal, changes: Iterable[Change], labels: PlanLabels) -> Wipe | None:
    """Tell whether the changes wipe the proposal.

    That is far more often a slip in the settings, or lost access, than a decision.
    """
    dropped = {change.ticket.key for change in changes if isinstance(change, RemoveLabel)}
    if not dropped:
        return None
    backlog = proposal.backlog
    open_keys = _open_keys(proposal)
    planned = open_keys.intersection(proposal.plan.selected)
    before = len(dropped) + sum(backlog[key].proposed for key in planned)
    share = proposal.settings.write.max_dropped
    keeps_work = any(backlog[key].cost for key in planned)
    drops_work = any(backlog[key].cost for key in dropped & open_keys)
    if not open_keys:
        cause = (
            "The backlog has no open issues. Check the project, its filters and the token's access"
        )
    elif not planned:
        cause = "The plan is empty of open issues. Check the budget, the estimates and the scores"
    # Issues that cost nothing fit any budget, even one of 0.
    elif drops_work and not keeps_work:
        cause = (
            "The plan holds no open issue that costs anything. "
            "Check the budget, the estimates and the scores"
        )
    elif share is not None and before >= _SMALLEST_GUARDED and len(dropped) > share * before:
        cause = (
            f"The plan drops more of the {before} proposed open issues "
            f"than [write] max_dropped allows ({figure(share * 100)}%). "
            "`valueplan plan` shows the new plan"
        )
    else:
        return None
    return Wipe(
        f'{cause}. The plan was not written, since it would take "{labels.proposed}" from '
        f"{counted(len(dropped), 'issue')}. If you want that, run `valueplan sync --force`.",
        len(dropped),
        before,
    )


def is_empty(proposal: Proposal) -> bool:
    """Tell whether the backlog has no open issue."""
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
    """Sort the issues by how long a chain of blockers they have, so that few wait for a neighbour.

    graphlib would refuse the cycles that real backlogs have.
    """
    blockers = {}
    for key in sorted(keys, key=natural_key, reverse=True):
        requires = backlog[key].requires if key in backlog else ()
        blockers[key] = [other for other in requires if other in keys]
    depths: dict[str, int] = {}
    for key in finishing_order(blockers):
        depths[key] = 1 + max((depths.get(other, 0) for other in blockers[key]), default=0)
    return sorted(depths, key=lambda key: depths[key])


def comment_changes(
    proposal: Proposal, posts: Posts, snapshot: Snapshot, maker: TextMaker
) -> tuple[list[Change], int]:
    """Return the changes that leave each open issue with at most one comment, up to date.

    Also returns the number of new ones that are left for later runs. A closed issue's comment stays
    as the record of how it went into the release.
    """
    if not proposal.plan.exists:
        return [], 0
    tickets = _open_tickets(snapshot)
    changes: list[Change] = []
    commented = set()
    for key, ticket in tickets.items():
        comments = own_comments(ticket.comments, maker.plan, MarkerKind.NOTE)
        if not comments:
            continue
        commented.add(key)
        comment, *extras = comments
        changes += [DeleteComment(ticket, extra) for extra in extras]
        if key in posts.warned:
            text = maker.text(posts.comment(key), MarkerKind.NOTE, ticket)
            edit = EditComment(ticket, text, comment)
        else:
            text = maker.text(resolved_comment(maker.plan), MarkerKind.NOTE, ticket)
            edit = ResolveComment(ticket, text, comment)
        if not text.is_current(comment.body):
            changes.append(edit)

    wanted = [tickets[key] for key in posts.warned if key in tickets and key not in commented]
    # Issues known to refuse writes come last, or they would use up every run's allowance.
    wanted.sort(key=lambda ticket: bool(ticket.read_only))
    allowed = wanted[: proposal.settings.write.max_new_comments]
    for ticket in allowed:
        text = maker.text(posts.comment(ticket.key), MarkerKind.NOTE, ticket)
        changes.append(AddComment(ticket, text))
    return changes, len(wanted) - len(allowed)


def notes_on(snapshot: Snapshot, plan: str) -> set[PostId]:
    """Return the comments that `comment_changes` keeps up to date."""
    notes = set()
    for key, ticket in _open_tickets(snapshot).items():
        for comment in own_comments(ticket.comments, plan, MarkerKind.NOTE):
            notes.add((key, comment.id))
    return notes


def relabelling_changes(ticket: Ticket, found: Relabelling, purpose: str) -> list[LabelChange]:
    """Return the changes that add the new labels, and only then remove the old ones."""
    added = [AddLabel(ticket, label, purpose) for label in found.add]
    return [*added, *(RemoveLabel(ticket, label, needs=added) for label in found.remove)]
