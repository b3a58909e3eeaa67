"""What a reply says of each command.

It names issues by key only, so it needs no audience filter.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from connector.backlog.statements import NoValues
from connector.base.text import counted, excerpt, figure, work
from connector.markup.document import Code, Document, Key, Line, Paragraph, Strong, Words, series
from connector.sync.commands.kinds import (
    AskWhatIf,
    SetBudget,
    SetCapacity,
    SetFloor,
    SetScore,
    Steer,
    Supposition,
    Unreadable,
)
from connector.sync.issue_changes import Wipe
from connector.tickets.memory import Movement, Promise
from connector.views.screens.steering import command
from connector.views.wording.names import shown_name, version_name
from planner import Diagnosis, Unit
from planner.model.words import spoken

_STEERED = {"pin": "pinned", "exclude": "excluded", "reset": "neither pinned nor excluded"}
_KEYS_SHOWN = 40
_MOVES_SHOWN = 10

SETTLED: Line = ["A later command has settled that."]
SHARED = Paragraph(["This includes the commands of other comments in the same update."])
ALREADY_SO = Paragraph(["That was in place already, and the proposal takes it into account."])


def not_done(line: str, why: Line) -> Line:
    return [
        Strong("Not done:"),
        " ",
        Code(excerpt(line, 80)),
        " " if line.endswith("?") else ". ",
        *why,
    ]


def unreadable(found: Unreadable) -> Line:
    if found.meant:
        return [
            "Did you mean ",
            command(excerpt(found.meant, 200)),
            "? Write that in a new comment.",
        ]
    return (
        [Words(found.cause)]
        if found.cause
        else ["That is no command. To see them all: ", command("help")]
    )


def steered(done: Steer) -> Line:
    return [Key(done.key), " is ", Strong(_STEERED[done.verb]), "."]


def scored(done: SetScore) -> Line:
    if isinstance(done.stated, NoValues):
        return [
            Key(done.key),
            " ",
            Strong("scores 0"),
            " on every human value that it has no other score for.",
        ]
    line: Line = [
        Key(done.key),
        " ",
        Strong("scores"),
        " ",
        Words(figure(done.stated.number)),
        " for ",
    ]
    return [*line, shown_name(spoken(done.stated.name)), "."]


def budget_set(amount: Decimal | None, usual: Decimal | None, unit: Unit) -> Line:
    """`usual` is None if a flag hides it."""
    if amount is None:
        return [
            "The budget is ",
            Strong("back to the usual one"),
            f", {work(usual, unit)}." if usual else ".",
        ]
    return ["The budget is ", Strong(work(amount, unit)), " until the release ends."]


def supposing(question: AskWhatIf, unit: Unit) -> Line:
    return ["With ", *series(_supposed(change, unit) for change in question.changes)]


def _supposed(change: Supposition, unit: Unit) -> Line:
    if isinstance(change, Steer):
        return [Key(change.key), f" {_STEERED[change.verb]}"]
    if isinstance(change, SetBudget):
        return [
            "the usual budget"
            if change.amount is None
            else f"a budget of {work(change.amount, unit)}"
        ]
    if isinstance(change, SetCapacity):
        return [f"a capacity of {work(change.amount, unit)} for ", Words(excerpt(change.team))]
    if change.floor is None:
        return ["no floor for ", shown_name(change.value)]
    floor = figure(change.floor) if isinstance(change.floor, Decimal) else str(change.floor)
    return ["a floor of ", Words(floor), " for the total of ", shown_name(change.value)]


def nothing_changed(question: AskWhatIf, summary: str, *, on_summary: bool) -> Line:
    """`summary` is the key of the issue that has it, if there is one."""
    line: Line = ["Nothing has been changed."]
    change, *others = question.changes
    if others or isinstance(change, SetFloor | SetCapacity):
        return line
    if isinstance(change, Steer):
        return [*line, " To do it: ", command(f"{change.verb} {change.key}")]
    budget = command(f"budget {'reset' if change.amount is None else figure(change.amount)}")
    where: Line = [] if on_summary else [", on ", Key(summary)]
    return [*line, " To do it", *where, ": ", budget] if summary else line


def way_back(found: Diagnosis | None, *, budget_is_set: bool) -> Document:
    """The commands that ease the clash, whoever's command brought it about."""
    lines = [f"reset {key}" for key in (found.pins if found else ())]
    lines += ["budget reset"] * bool(budget_is_set and found and found.budget is not None)
    return (
        [Paragraph(["To take it back: ", *series([command(line)] for line in lines)])]
        if lines
        else []
    )


def too_drastic(wipe: Wipe) -> Line:
    return [f"It would take {_share(wipe)} out of the plan at once. Go in smaller steps."]


def on_hold(wipe: Wipe) -> Line:
    return [
        f"The plan is on hold: its next update would take out {_share(wipe)} at once. "
        "Raise the budget, or ask whoever runs valueplan to confirm that update."
    ]


def _share(wipe: Wipe) -> str:
    return f"{wipe.dropped} of the {counted(wipe.before, 'proposed issue')}"


def past_limit(limit: str, rest: int) -> Line:
    """Say where a comment was cut off. `rest` is the number of commands after that one."""
    further = ""
    if rest == 1:
        further = " So is the one after it."
    elif rest:
        further = f" So are the {rest} after it."
    return [f"It is past the limit of {limit}.{further} Write the rest in a new comment."]


def moved_on(movement: Movement) -> Line:
    """Say why an `accept` is refused."""
    line: Line = ["The proposal has changed since you saw it"]
    if movement:
        line += [": ", *_moves(movement)]
    return [*line, ". Look at the summary, and accept again."]


def done_earlier(movement: Movement) -> Paragraph:
    """Say what became of the plan, for a command whose first reply was lost."""
    earlier = "An earlier update carried this out. When the proposal last changed, "
    return Paragraph([earlier, *_moves(movement), "."])


def _moves(movement: Movement) -> Line:
    line: Line = []
    if movement.entered_count:
        line += [*_some(movement.entered, movement.entered_count), " entered"]
    if movement.entered_count and movement.left_count:
        line.append("; ")
    if movement.left_count:
        line += [*_some(movement.left, movement.left_count), " left"]
    return line


def _some(keys: Sequence[str], count: int) -> Line:
    shown: list[Line] = [[Key(key)] for key in keys[:_MOVES_SHOWN]]
    if count > len(shown):
        shown.append([f"{count - len(shown)} more"])
    return series(shown, len(shown))


def accepting(promise: Promise) -> Document:
    start: Line = [
        Strong("Accepting:"),
        f" valueplan is putting {counted(len(promise.keys), 'issue')} into ",
    ]
    return [
        Paragraph(
            [*start, version_name(promise.version), ". It updates this comment when it is done."]
        )
    ]


def accepted(promise: Promise, skipped: Mapping[str, str], *, held: bool) -> list[Line]:
    """`held` says whether the plan knows of that version."""
    total = len(promise.keys)
    name = version_name(promise.version)
    if done := total - len(skipped):
        count = f"{done} of the {total} proposed issues" if skipped else counted(total, "issue")
        first: Line = [
            Strong("Accepted."),
            f" {count} {'is' if done == 1 else 'are'} in ",
            name,
            ".",
        ]
        if held:
            first.append(
                " What is in that release stays in the plan as long as it fits. Pins and work under"
                " way come first."
            )
        else:
            first += [
                " The plan will hold to them only once its settings have ",
                Code("[release] version"),
                ".",
            ]
    else:
        first = [Strong("Not accepted."), " No issue could be put into ", name, "."]
    by_reason: dict[str, list[Line]] = {}
    for key, reason in skipped.items():
        by_reason.setdefault(reason, []).append([Key(key)])
    return [
        first,
        *(["Skipped ", *series(keys, _KEYS_SHOWN), f": {why}."] for why, keys in by_reason.items()),
    ]
