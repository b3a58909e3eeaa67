"""Which commands a value's owner may give, and which only an owner may."""

from collections.abc import Sequence
from decimal import Decimal

from connector.markup.document import Line
from connector.settings import Settings
from connector.settings.overrides import with_overrides
from connector.settings.values import Floor, ValueSettings
from connector.sync.commands import wording
from connector.sync.commands.kinds import Help, SetFloor, Waive, WriteOff
from connector.sync.commands.steps import Step, overrides_after
from connector.sync.observe import Seen
from planner import RelativeFloor


def within_say(step: Step) -> Step:
    """Refuse a command by an owner who is no lead, unless it only asks or is about their value."""
    request = step.request
    command = step.command
    only_asks = command.is_question or isinstance(command, Help)
    if request.is_lead or only_asks or command.about_value in request.owned:
        return step
    return step.refused(wording.only_for(request.owned))


def reserved_for_owners(step: Step, earlier: Sequence[Step], seen: Seen) -> Line:
    """Say why only the value's owners may give this command, if its author is not one.

    `earlier` are the waiting steps that come before it.
    """
    command = step.command
    if not isinstance(command, SetFloor | Waive | WriteOff) or command.value in step.request.owned:
        return []
    if not _table(command.value, seen.settings).owners:
        return []
    if not isinstance(command, SetFloor):
        return wording.for_owners(command.value, "waive a harm to it, or its debt")
    now, _ = with_overrides(seen.settings, overrides_after(earlier, seen.overrides))
    then, _ = with_overrides(seen.settings, [command.override])
    if _may_be_lower(_table(command.value, then).floor, _table(command.value, now).floor):
        return wording.for_owners(command.value, "lower its floor")
    return []


def _table(value: str, settings: Settings) -> ValueSettings:
    return settings.values.get(value) or ValueSettings()


def _may_be_lower(new: Floor, old: Floor) -> bool:
    """Compare two floors. A share has no number before the plan is made, and so is in doubt."""
    if old is None:
        return False
    if isinstance(new, Decimal) and isinstance(old, Decimal):
        return new < old
    if not isinstance(new, RelativeFloor):
        return True
    if isinstance(old, RelativeFloor):
        return new.percent < old.percent
    return old > 0
