"""`check`: how much of what a plan needs the backlog's issues give."""

from collections.abc import Sequence

from connector.backlog import MappedBacklog
from connector.base.notices import Topic
from connector.base.text import counted, excerpt, figure, work
from connector.onboarding.findings import CheckRow, Findings
from connector.settings import Settings
from planner import Issue, Unit
from planner.model.words import listed

_MOST_LISTED = 12
_ON_STEERING = (Topic.LINK, Topic.PIN, Topic.COMMITMENT)


def check_coverage(
    mapped: MappedBacklog, settings: Settings, findings: Findings, *, has_fields: bool
) -> None:
    """Adds the rows that say how much of what a plan needs the issues give.

    Without `has_fields`, the backlog was read with no field, and its figures would mislead.
    """
    _check_ignored_links(mapped, findings)
    _check_issue_notices(mapped, findings)
    if not has_fields:
        findings.skipped("Coverage", "the fields have a problem")
        return
    findings.notices += mapped.notices
    issues = [mapped.backlog[key] for key in mapped.inside if mapped.tickets[key].is_open]
    if not issues:
        findings.skipped("Coverage", "the backlog is empty")
        return
    if settings.release.version:
        _check_release(mapped, findings)
    _check_estimates(mapped, issues, findings)
    if settings.teams:
        _check_teams(mapped, issues, findings)
    _check_wealth(mapped, len(issues), findings)
    _check_values(mapped, issues, settings, findings)


def _check_ignored_links(mapped: MappedBacklog, findings: Findings) -> None:
    ignored = mapped.ignored_link_types
    if ignored:
        used = [f'"{excerpt(name)}" ({counted(count, "link")})' for name, count in ignored.items()]
        findings.rows.append(CheckRow("Other links", "ignored", listed(used, _MOST_LISTED)))
        findings.tips.append(
            "The other link types have no meaning in the settings, so the plan ignores them. "
            'Under [links], set each to "blocks", "requires", "conflicts" or "nothing".'
        )


def _check_issue_notices(mapped: MappedBacklog, findings: Findings) -> None:
    unreadable = {notice.key for notice in mapped.issue_notices if notice.topic is Topic.UNREADABLE}
    told = f"{counted(len(unreadable), 'issue')} with a line, label or field that cannot be read"
    on_scores = [notice for notice in mapped.issue_notices if notice.topic not in _ON_STEERING]
    findings.passed("Annotations", told if unreadable else "all can be read", on_scores)
    if others := [notice for notice in mapped.issue_notices if notice.topic in _ON_STEERING]:
        issues = counted(len({notice.key for notice in others}), "issue")
        findings.passed("Issues", f"{issues} with a link, pin or version to look at", others)


def _check_release(mapped: MappedBacklog, findings: Findings) -> None:
    version = mapped.version
    if not version:
        findings.passed("Release", "no version is next, so nothing is promised or parked")
        return
    name = f'"{excerpt(version.name)}"'
    if version.due:
        name += f", due {version.due}"
    promised = counted(len(mapped.promised), "issue")
    findings.passed("Release", f"{name}: {promised} promised, {len(mapped.parked)} parked")


def _check_estimates(mapped: MappedBacklog, issues: Sequence[Issue], findings: Findings) -> None:
    unit = mapped.backlog.unit
    if unit is Unit.ISSUES:
        findings.passed("Estimates", "none is needed: each issue counts 1")
        return
    assumed = sum(issue.key in mapped.assumed for issue in issues)
    total = work(sum(issue.cost for issue in issues), unit)
    estimated = len(issues) - assumed - len(mapped.unestimated)
    text = f"on {_share(estimated, len(issues))}; {total} in all"
    if assumed:
        text += f", at {figure(mapped.default_cost or 0)} for each of the rest"
    notices = []
    if mapped.unestimated:
        notices.append(
            f"Left out for want of an estimate: {listed(mapped.unestimated)}. "
            "Estimate them, or set [cost] default."
        )
    findings.passed("Estimates", text, notices)


def _check_teams(mapped: MappedBacklog, issues: Sequence[Issue], findings: Findings) -> None:
    sizes = []
    for team in mapped.backlog.capacities:
        count = sum(team in issue.team_costs for issue in issues)
        sizes.append(f"{excerpt(team)} has {counted(count, 'issue')}")
    text = listed(sizes, _MOST_LISTED)
    if mapped.without_team:
        text += f"; of no listed team: {counted(len(mapped.without_team), 'issue')}"
    findings.passed("Teams", text)


def _check_wealth(mapped: MappedBacklog, total: int, findings: Findings) -> None:
    worthless = mapped.without_wealth
    others = {
        "from the epic": mapped.wealth_from_epic,
        "from the priority": mapped.wealth_from_priority,
        "by default, with no priority": mapped.without_priority,
    }
    derived = sum(map(len, others.values()))
    given = total - len(worthless) - derived
    parts = [f"given on {_share(given, total)}"]
    parts += [f"{len(keys)} {how}" for how, keys in others.items() if keys]
    lack = [f"Worth 0, for want of a business value: {listed(worthless)}."] if worthless else []
    findings.passed("Business value", "; ".join(parts), lack)
    if len(worthless) * 2 > total:
        findings.tips.append(
            "The business-value field is empty on most issues, which are then worth 0. "
            "With [values.wealth] priority_per = 3, they take it from their priority."
        )
    if mapped.wealth_from_priority:
        in_use = list(set(mapped.priorities.values()))
        in_use.sort(key=lambda priority: (-priority.number, priority.name))
        numbers = [f"{excerpt(each.name)} = {figure(each.number)}" for each in in_use]
        findings.passed("Priorities", listed(numbers, _MOST_LISTED))


def _check_values(
    mapped: MappedBacklog, issues: Sequence[Issue], settings: Settings, findings: Findings
) -> None:
    scored = {}
    for value in settings.human_values:
        scored[value] = sum(value in mapped.sources[issue.key] for issue in issues)
    for value, count in scored.items():
        if count:
            findings.passed(value.capitalize(), f"scored on {_share(count, len(issues))}")
    if unscored := [value for value, count in scored.items() if not count]:
        topic = "Other values" if len(unscored) < len(scored) else "Values"
        findings.rows.append(CheckRow(topic, "unscored", listed(unscored)))
        findings.tips.append(
            "A value steers the plan once issues are scored on it. "
            "`valueplan review` asks about the likeliest."
        )


def _share(count: int, total: int) -> str:
    return f"{count} of {counted(total, 'issue')} ({100 * count // total}%)"
