"""Auditing a release: which issues are in it, and what the planner finds of them."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from decimal import Decimal

from connector.backlog import MappedBacklog
from connector.base.errors import InputError
from connector.base.redaction import redact
from connector.base.run import Run
from connector.base.text import excerpt
from connector.run.planning import as_input_errors, suggestions_among
from connector.scoring import Suggestion
from connector.settings import Settings
from connector.tickets.records import Record, RecordedFix, RecordedHarm, Standing
from connector.tickets.ticket import Ticket
from connector.tickets.versions import Version
from planner import WEALTH, Audit, Backlog, BreachKind, State, audit
from planner.analysis.audit import Balance, debt_after

_ZERO = Decimal(0)
_LONGEST_TITLE = 80


def audit_release(mapped: MappedBacklog, run: Run, *, named: bool, finished: bool) -> Record:
    """Audit the version that the backlog was mapped for, or else the proposal.

    Unless it was `named`, a version that has no issue yet gives way to the proposal.
    """
    version = mapped.version
    keys = issues_of_version(mapped)
    if not (version and (named or _has_issues(version, mapped))):
        version = None
        keys = _proposal(mapped, run)
    is_finished = finished or bool(version and version.released)
    if is_finished:
        keys = [key for key in keys if mapped.backlog[key].state is State.DONE]
    record = judge(mapped, keys, run, later=shipping_later(mapped))
    return replace(record, release=version.name if version else "", is_finished=is_finished)


def issues_of_version(mapped: MappedBacklog) -> list[str]:
    """The version's issues. The one being planned takes the finished work that is in no version."""
    version = mapped.version
    if not version:
        return []
    is_planned = mapped.carryover.planned in ("", version.name) and not version.released
    keys = []
    for key in mapped.inside:
        ticket = mapped.tickets[key]
        if ticket.is_in(version) or (is_planned and not ticket.is_open and not ticket.versions):
            keys.append(key)
    return keys


def shipping_later(mapped: MappedBacklog) -> list[str]:
    """The finished issues that are only in later versions, and so safeguard nothing yet."""
    version = mapped.version
    if not version:
        return []

    def is_later(ticket: Ticket) -> bool:
        return bool(ticket.versions) and all(it.is_after(version) for it in ticket.versions)

    closed = {key: ticket for key, ticket in mapped.tickets.items() if not ticket.is_open}
    return [key for key, ticket in closed.items() if is_later(ticket)]


def judge(
    mapped: MappedBacklog,
    keys: Collection[str],
    run: Run,
    *,
    later: Collection[str] = (),
    last_plan: Collection[str] = (),
    fix: bool = True,
) -> Record:
    """The audit of these issues, under no name. Finished ones that ship `later` count as absent."""
    backlog = _to_judge(mapped.backlog, keys, set(later).difference(keys))
    with as_input_errors(), run.solving.running():
        found = audit(
            backlog,
            keys,
            parked={*mapped.parked, *mapped.unestimated, *later},
            last_plan=last_plan,
            fix=fix,
            time_limit=mapped.settings.solver.time_limit,
            stop=run.stop.is_set,
        )
    run.raise_if_stopped()
    values = {value: Standing(_ZERO, owed=debt, debt=debt) for value, debt in backlog.debts.items()}
    short = {breach.value for breach in found.breaches if breach.kind is BreachKind.FLOOR}
    for value, balance in found.values.items():
        owed = backlog.debts.get(value, _ZERO)
        values[value] = replace(_standing(balance, owed), is_short=value in short)
    harms = _harms(found, mapped)
    named = []
    for harm in harms:
        named += [harm.issue, *harm.safeguards]
    changes = RecordedFix(found.fix.add, found.fix.drop) if found.fix else None
    if changes:
        named += [*changes.add, *changes.drop]
    return Record(
        release="",
        issues=found.issues,
        values=dict(sorted(values.items())),
        harms=harms,
        unreviewed=mapped.unreviewed_among(found.issues),
        fix=changes,
        titles=titles_of(named, backlog),
        is_blind=all(backlog[key].values.keys() <= {WEALTH} for key in found.issues),
    )


def where_to_look(
    record: Record, mapped: MappedBacklog, settings: Settings, run: Run
) -> list[Suggestion]:
    """The unreviewed issues whose text is likeliest to touch a value."""
    return suggestions_among(record.unreviewed, mapped, settings, run, faint=record.is_blind)


def titles_of(keys: Iterable[str], backlog: Backlog) -> dict[str, str]:
    """The beginnings of these issues' titles, where they are known."""
    known = (backlog[key] for key in keys if key in backlog)
    return {it.key: excerpt(redact(it.title), _LONGEST_TITLE) for it in known if it.title}


def _has_issues(version: Version, mapped: MappedBacklog) -> bool:
    return any(mapped.tickets[key].is_in(version) for key in mapped.inside)


def _proposal(mapped: MappedBacklog, run: Run) -> list[str]:
    """The proposed, pinned and finished issues; with none proposed, the committed ones too."""
    issues = [mapped.backlog[key] for key in mapped.inside]
    issues = [issue for issue in issues if issue.state is not State.DELIVERED]
    has_proposal = any(issue.proposed for issue in issues)
    keys = []
    for issue in issues:
        is_chosen = issue.proposed if has_proposal else issue.committed
        if is_chosen or issue.state in (State.PINNED, State.DONE):
            keys.append(issue.key)
    is_only_begun = not has_proposal and all(mapped.backlog[key].started for key in keys)
    if not (has_proposal or is_only_begun):
        run.warn("Nothing is proposed, so the promised, pinned and begun work is judged.")
    if not is_only_begun:
        return keys
    if mapped.is_file and issues:
        run.warn(
            "The file marks no issue as proposed or promised, so all its open issues are judged "
            "as one release. To judge a version, name it with --release."
        )
        return [issue.key for issue in issues]
    raise InputError(
        "There is no release to audit: no issue is in a coming version, and none is proposed. "
        "Name a fix version or milestone with --release."
    )


def _to_judge(backlog: Backlog, keys: Collection[str], later: Collection[str]) -> Backlog:
    """The backlog without the `later` work. With no budget, the release's own cost serves."""
    if not backlog.budget:
        cost = sum((backlog[key].cost for key in keys), _ZERO)
        backlog = replace(backlog, budget=cost)
    if not later:
        return backlog
    issues = []
    for issue in backlog.issues:
        if issue.key in later:
            issue = replace(issue, state=State.EXCLUDED)
        issues.append(issue)
    return replace(backlog, issues=tuple(issues))


def _standing(balance: Balance, owed: Decimal) -> Standing:
    own_floor = None if balance.floor is None else balance.floor - balance.due
    return Standing(
        total=balance.total,
        waived=balance.waived,
        floor=balance.floor,
        own_floor=own_floor,
        owed=owed,
        debt=debt_after(owed, own_floor, balance.total + balance.waived),
        shares={key: share for key, share in balance.shares.items() if share},
    )


def _harms(found: Audit, mapped: MappedBacklog) -> tuple[RecordedHarm, ...]:
    over = {(it.issue, it.value) for it in found.breaches if it.kind is BreachKind.HARM_LIMIT}
    harms = []
    for harm in found.harms:
        is_over = (harm.issue, harm.value) in over
        listed = RecordedHarm(
            issue=harm.issue,
            value=harm.value,
            score=harm.score,
            worst=harm.worst if harm.worst < harm.score else None,
            limit=mapped.backlog.harm_limits[harm.value] if is_over else None,
            safeguards=harm.safeguards,
            waiver=mapped.carryover.waiver_of(harm.issue, harm.value) if harm.waived else None,
        )
        harms.append(listed)
    return tuple(sorted(harms, key=lambda harm: (harm.limit is None, harm.waiver is None)))
