"""What a reply says of each command.

It names issues by key only, so it needs no audience filter.
"""

from collections.abc import Collection, Mapping, Sequence

from connector.backlog.statements import NoValues
from connector.base.text import counted, excerpt, figure
from connector.markup.document import Code, Document, Key, Line, Paragraph, Strong, Words, series
from connector.settings.values import Floor, strength_name
from connector.sync.apply import Ledger
from connector.sync.commands.acceptance import Acceptance
from connector.sync.commands.kinds import (
    AskWhatIf,
    SetSafeguard,
    SetScore,
    Steer,
    Supposition,
    Unreadable,
    Waive,
    WriteOff,
)
from connector.sync.issue_changes import Wipe
from connector.tickets.memory import Movement, Promise
from connector.tickets.overrides import BUDGET, Override, RuleName
from connector.views.screens.steering import command
from connector.views.wording.names import shown_name, value_names, version_name
from connector.views.wording.overrides import rule_amount, rule_command, rule_name
from planner import Diagnosis, Unit
from planner.model.words import spoken

_STEERED = {"pin": "pinned", "exclude": "excluded", "reset": "neither pinned nor excluded"}
_KEYS_SHOWN = 40
_MOVES_SHOWN = 10

SETTLED: Line = ["A later command has settled that."]
SHARED = Paragraph(["This includes the commands of other comments in the same update."])
ALREADY_SO = Paragraph(["That was in place already, and the proposal takes it into account."])


def not_done(line: str, why: Line) -> Line:
    """Quote a command that is refused, and say why."""
    stop = " " if line.endswith("?") else ". "
    return [Strong("Not done:"), " ", Code(excerpt(line, 80)), stop, *why]


def unreadable(found: Unreadable) -> Line:
    """Say what a line was probably meant to be, or why it is no command."""
    if found.meant:
        meant = command(excerpt(found.meant, 200))
        return ["Did you mean ", meant, "? Write that in a new comment."]
    if found.cause:
        return [Words(found.cause)]
    return ["That is no command. To see them all: ", command("help")]


def steered(done: Steer) -> Line:
    """Confirm a pin, an exclusion or a reset."""
    return [Key(done.key), " is ", Strong(_STEERED[done.verb]), "."]


def scored(done: SetScore) -> Line:
    """Confirm a score."""
    key = Key(done.key)
    if isinstance(done.stated, NoValues):
        rest = " on every human value that it has no other score for."
        return [key, " ", Strong("scores 0"), rest]
    number = Words(figure(done.stated.number))
    value = shown_name(spoken(done.stated.name))
    return [key, " ", Strong("scores"), " ", number, " for ", value, "."]


def waived(done: Waive | WriteOff) -> Line:
    """Confirm a waiver. Its reason stands in the comment that is answered."""
    value = shown_name(done.value)
    ending = " The release's record will say who, when and why."
    if isinstance(done, WriteOff):
        return ["The debt of ", value, " is ", Strong("written off"), ".", ending]
    line: Line = ["The harm of ", Key(done.key), " to ", value, " is ", Strong("waived")]
    return [*line, ", and counts against no floor or limit.", ending]


def safeguarded(done: SetSafeguard) -> Line:
    """Confirm a safeguard, or that it is taken off."""
    relation = done.relation
    start: Line = ["The ", shown_name(spoken(relation.value)), " of ", Key(done.key)]
    if not relation.strength:
        return [*start, " ", Strong("no longer depends on"), " ", Key(relation.other), "."]
    verb = "helped by" if relation.strength > 0 else "hurt by"
    strength = f" ({strength_name(relation.strength)})."
    return [*start, " is ", Strong(verb), " ", Key(relation.other), strength]


def still_stated(done: SetSafeguard) -> Line:
    """Say that taking a safeguard's label off was not enough."""
    where = ", but a line or a link on the issue still states that. Change it there."
    return [Key(done.key), " has no such label for ", Key(done.relation.other), where]


def rule_set(override: Override, usual: Floor, unit: Unit) -> Line:
    """Confirm a budget, floor or capacity, or its reset. `usual` is None if a flag hides it."""
    rule = override.rule
    line: Line = ["The ", *rule_name(rule), " is "]
    if override.stands:
        return [*line, Strong(rule_amount(rule, override.amount, unit)), " until the release ends."]
    line.append(Strong("back to the usual one"))
    if usual is not None:
        line += [", ", Words(rule_amount(rule, usual, unit))]
    return [*line, "."]


def only_for(owned: Collection[str]) -> Line:
    """Tell an owner which commands are theirs to give."""
    return [
        "That is for a lead. As an owner you can ask, and set scores, safeguards and the floor of ",
        *value_names(sorted(owned)),
        ".",
    ]


def for_owners(value: str, action: str) -> Line:
    """Say that only a value's owners may do this."""
    return ["Only the owners of ", shown_name(value), f" may {action}."]


def supposing(question: AskWhatIf, unit: Unit) -> Line:
    """Say what a `what if` supposes, as the opening of its answer."""
    return ["With ", *series(_supposed(change, unit) for change in question.changes)]


def _supposed(change: Supposition, unit: Unit) -> Line:
    if isinstance(change, Steer):
        return [Key(change.key), f" {_STEERED[change.verb]}"]
    override = change.override
    rule = override.rule
    if not override.stands:
        return ["the usual ", *rule_name(rule)]
    amount = rule_amount(rule, override.amount, unit)
    if rule == BUDGET:
        return [f"a budget of {amount}"]
    if rule.kind == "capacity":
        return [f"a capacity of {amount} for ", Words(excerpt(rule.name))]
    if override.amount is None:
        return ["no floor for ", shown_name(rule.name)]
    return ["a floor of ", Words(amount), " for the total of ", shown_name(rule.name)]


def nothing_changed(question: AskWhatIf, summary: str, *, on_summary: bool) -> Line:
    """End the answer to a `what if`, with the command that would do it.

    `summary` is the key of the summary's issue, if there is one.
    """
    line: Line = ["Nothing has been changed."]
    change, *others = question.changes
    if others:
        return line
    if isinstance(change, Steer):
        return [*line, " To do it: ", command(f"{change.verb} {change.key}")]
    if not summary:
        return line
    line.append(" To do it")
    if not on_summary:
        line += [", on ", Key(summary)]
    return [*line, ": ", command(rule_command(change.override))]


def way_back(found: Diagnosis | None, overridden: Mapping[RuleName, Override]) -> Document:
    """List the commands that ease a clash, whoever's command brought it about."""
    if not found:
        return []
    commands: list[Line] = [[command(f"reset {key}")] for key in found.pins]
    blamed = [RuleName("floor", value) for value in found.floors]
    blamed += [RuleName("capacity", team) for team in found.teams]
    if found.budget is not None:
        blamed.append(BUDGET)
    for rule in blamed:
        if rule in overridden:
            reset = rule_command(overridden[rule].ended())
            commands.append([command(reset)])
    if not commands:
        return []
    return [Paragraph(["To take it back: ", *series(commands)])]


def too_drastic(wipe: Wipe) -> Line:
    """Say why a command that would wipe the proposal is refused."""
    return [f"It would take {_share(wipe)} out of the plan at once. Go in smaller steps."]


def on_hold(wipe: Wipe) -> Line:
    """Say why no command is carried out while the sync needs --force."""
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
    return series(([Key(key)] for key in keys), _MOVES_SHOWN, total=count)


def accepting(promise: Promise) -> Document:
    """Word the note that is posted ahead of an accept's work."""
    doing = f" valueplan is putting {counted(len(promise.keys), 'issue')} into "
    later = ". It updates this comment when it is done."
    return [Paragraph([Strong("Accepting:"), doing, version_name(promise.version), later])]


def accepted(acceptance: Acceptance, ledger: Ledger) -> list[Line]:
    """Say what an accept did and skipped."""
    by_reason: dict[str, list[Line]] = {}
    for key, reason in acceptance.skipped(ledger).items():
        by_reason.setdefault(reason, []).append([Key(key)])
    lines = [_verdict(acceptance, ledger)]
    for reason, keys in by_reason.items():
        lines.append(["Skipped ", *series(keys, _KEYS_SHOWN), f": {reason}."])
    return lines


def _verdict(acceptance: Acceptance, ledger: Ledger) -> Line:
    promise = acceptance.promise
    total = len(promise.keys)
    skipped = len(acceptance.skipped(ledger))
    done = total - skipped
    name = version_name(promise.version)
    if not acceptance.accepted(ledger):
        return [Strong("Not accepted."), " No issue could be put into ", name, "."]
    count = f"{done} of the {total} proposed issues" if skipped else counted(total, "issue")
    verb = "is" if done == 1 else "are"
    line: Line = [Strong("Accepted."), f" {count} {verb} in ", name, "."]
    if acceptance.is_held:
        stays = " What is in that release stays in the plan as long as it fits."
        return [*line, stays, " Pins and work under way come first."]
    return [
        *line,
        " The plan will hold to them only once ",
        Code("[release] version"),
        " names it.",
    ]
