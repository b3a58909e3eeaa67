"""Answering `why` and `what if`, each by planning again in its share of the time that is left."""

from collections.abc import Sequence
from dataclasses import replace

from connector.base.run import Run
from connector.markup.document import Document, Key, Paragraph
from connector.run.planning import map_tickets, propose, solver_options
from connector.settings import Settings
from connector.settings.overrides import rules_in, with_rule
from connector.sync.changes import with_changes
from connector.sync.commands import wording
from connector.sync.commands.kinds import AskWhatIf, Steer, Why
from connector.sync.commands.labelling import relabelling
from connector.sync.commands.steps import Step, live
from connector.sync.issue_changes import label_changes
from connector.sync.observe import Seen
from connector.tickets.overrides import Override
from connector.trackers.base import Source
from connector.views.posts import Posts
from connector.views.proposal import Proposal
from planner import explain


def answer_questions(
    steps: Sequence[Step], seen: Seen, proposal: Proposal, tracker: Source, run: Run
) -> tuple[Step, ...]:
    """Give each question its answer, for the readers of the issue that it was asked on."""
    asked = [step for step in live(steps) if step.command.is_question]
    silent = replace(run, progress=lambda _: None)
    answered = {}
    for position, step in enumerate(asked):
        run.progress(f"Answering question {position + 1} of {len(asked)}")
        seconds = run.seconds_left(seen.settings.solver.time_limit) / (len(asked) - position)
        if isinstance(step.command, AskWhatIf):
            other = _supposed(step.command, seen, proposal, tracker, silent, seconds)
            answered[step] = replace(step, answer=_what_if(step, seen, proposal, other))
        else:
            answered[step] = _why(step, seen, proposal, silent, seconds)
    return tuple(answered.get(step, step) for step in steps)


def _why(step: Step, seen: Seen, proposal: Proposal, run: Run, seconds: float) -> Step:
    assert isinstance(step.command, Why)
    key = step.command.key
    if key not in proposal.mapped.inside:
        return step.refused([Key(key), " is finished, and no part of this release."])
    force = key not in proposal.mapped.unestimated  # a pin cannot bring such an issue in
    options = solver_options(proposal.settings, run, seconds)
    with run.solving.running():
        found = explain(proposal.backlog, key, plan=proposal.plan, force=force, **options)
    answer = Posts(proposal, seen.labels).explanation(found, step.request.ticket)
    return replace(step, answer=answer)


def _supposed(
    question: AskWhatIf, seen: Seen, proposal: Proposal, tracker: Source, run: Run, seconds: float
) -> Proposal:
    """Make the plan that the next sync would make, after this one and the supposed changes."""
    settings = proposal.settings
    snapshot = with_changes(seen.snapshot, label_changes(proposal, seen.snapshot, seen.labels))
    for change in question.changes:
        if isinstance(change, Steer):
            ticket = snapshot.by_key[change.key]
            steered = relabelling(change, ticket, tracker).applied_to(ticket)
            snapshot = snapshot.with_tickets({change.key: steered})
        else:
            settings = _with_supposed(settings, change.override, seen.settings)
    mapped = map_tickets(tracker, snapshot, settings, proposal.mapped)
    return propose(settings, mapped, run, seconds)


def _what_if(step: Step, seen: Seen, proposal: Proposal, other: Proposal) -> Document:
    question = step.command
    assert isinstance(question, AskWhatIf)
    host = step.request.ticket
    proposed = proposal.plan.selected
    if not proposal.plan.exists:
        proposed = tuple(key for key in other.mapped.inside if other.backlog[key].proposed)
    posts = Posts(other, seen.labels)
    supposing = wording.supposing(question, proposal.backlog.unit)
    summary = seen.summary.key if seen.summary else ""
    return [
        *posts.what_if(supposing, frozenset(proposed), host),
        *map(Paragraph, posts.pins_passed_over(question.keys, host)),
        Paragraph(wording.nothing_changed(question, summary, on_summary=seen.is_summary(host))),
    ]


def _with_supposed(settings: Settings, override: Override, usual: Settings) -> Settings:
    amount = override.amount if override.stands else rules_in(usual)[override.rule]
    return with_rule(settings, override.rule, amount)
