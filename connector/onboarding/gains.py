"""`check`: what settings could gain from the keys that `init` writes.

A key that is set, even to off, gets no tip.
"""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from connector.backlog import MappedBacklog
from connector.backlog.priority_names import bare, word_in
from connector.backlog.recommended import recommend
from connector.base.text import counted, excerpt, figure
from connector.settings import Settings
from connector.tickets.ticket import Snapshot
from planner import Unit
from planner.model.words import listed


def gains(settings: Settings, mapped: MappedBacklog | None) -> Iterator[str]:
    """With the backlog, the tips have figures, and those that would change nothing are left out."""
    best = recommend(
        settings, Snapshot(tuple(mapped.tickets[key] for key in mapped.inside) if mapped else ())
    )
    yield from _for_wealth(settings, best, mapped)
    yield from (
        _for_equal_priorities(settings, mapped) if mapped and mapped.wealth_from_priority else ()
    )
    yield from _for_release(settings, mapped)
    yield from _for_costs(settings, best, mapped)
    if "rank" not in settings.backlog.model_fields_set:
        yield "With [backlog] rank = true, the backlog's own order breaks ties."
    if settings.tracker and settings.write.max_dropped is None:
        yield (
            'With [write] max_dropped = "50%", a sync that would unlabel most of the proposal needs'
            " --force."
        )
    if settings.tracker and not settings.commands:
        yield (
            "Leads can ask why, steer and accept the plan by comments, once a [commands] table"
            " names them."
        )


def _for_wealth(settings: Settings, best: Settings, mapped: MappedBacklog | None) -> Iterator[str]:
    per = None if settings.wealth.priority_per else best.wealth.priority_per
    if per and (not mapped or mapped.wealth_from_priority):
        yield (
            "A priority is now worth the same on an issue of any size, so small issues crowd out"
            f" important ones. With [values.wealth] priority_per = {figure(per)}, the budget fills"
            " from the top priority down."
        )
    if settings.wealth.raters and mapped and len(mapped.without_wealth) * 2 > len(mapped.inside):
        yield (
            "The business-value field is empty on most issues, which are then worth 0. "
            "With [values.wealth] priority_per = 3, they take it from their priority."
        )
    if "from_epic" not in settings.wealth.model_fields_set:
        yield (
            "With [values.wealth] from_epic = true, an epic's business value is shared among its"
            " issues."
        )


def _for_equal_priorities(settings: Settings, mapped: MappedBacklog) -> Iterator[str]:
    """Earlier versions of `init` wrote one number for Critical and High, and a written number
    stays.
    """
    written = set(map(bare, settings.priorities))
    by_number: dict[Decimal, dict[str, str]] = defaultdict(dict)
    for priority in mapped.priorities.values():
        if bare(priority.name) in written:
            by_number[priority.number][word_in(priority.name) or bare(priority.name)] = (
                f'"{excerpt(priority.name)}"'
            )
    for names in by_number.values():
        if len(names) > 1:
            yield (
                f"{listed(sorted(names.values()))} are worth the same. Give each its own number"
                " under [priorities]."
            )


def _for_release(settings: Settings, mapped: MappedBacklog | None) -> Iterator[str]:
    if not settings.release.model_fields_set & {"version", "started"}:
        yield (
            'With [release] version = "next", work promised for the next version stays in, and'
            " later work waits."
        )
    if settings.tracker and "ahead" not in settings.release.model_fields_set:
        yield (
            "With [release] ahead = 2, the summary also shows the two releases after the proposal."
        )
    loose = (
        sum(i.started and not (i.proposed or i.committed) for i in mapped.backlog.issues)
        if mapped
        else None
    )
    if "started" not in settings.release.model_fields_set and loose != 0:
        now = f" That would add {counted(loose, 'issue')} to what is held." if loose else ""
        yield f'With [release] started = "all", all work under way stays in, proposed or not.{now}'


def _for_costs(settings: Settings, best: Settings, mapped: MappedBacklog | None) -> Iterator[str]:
    if (
        settings.cost.default is not None
        or settings.cost.unit == Unit.ISSUES
        or (mapped and not mapped.unestimated)
    ):
        return
    if best.cost.unit != settings.cost.unit:
        yield (
            'Few issues have story points. [cost] unit = "hours" plans by time estimates, and'
            ' "issues" by count.'
        )
    else:
        yield (
            'With [cost] default = "median", an issue with no estimate is planned at the usual'
            " size, not left out."
        )
