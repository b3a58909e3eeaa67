"""How a lead steers the plan: the summary's questions and its end, and the reply to `help`."""

from decimal import Decimal

from connector.backlog.statements import NO_VALUES
from connector.base.text import excerpt, figure, fold
from connector.markup.document import (
    Code,
    Document,
    Entry,
    Line,
    Paragraph,
    Words,
    bullets,
    joined,
    paragraphs,
    series,
)
from connector.scoring import Effect
from connector.settings import Settings
from connector.tickets.overrides import BUDGET
from connector.views.facts.blind_spots import Hint
from connector.views.facts.member_scores import SuggestedScore
from connector.views.facts.overview import Overview
from connector.views.screens.layout import ScreenLayout, Steering
from connector.views.screens.listing import listing
from connector.views.wording.names import issue, shown_name
from connector.views.wording.overrides import rule_amount, rule_command, rule_name
from connector.views.wording.unseen import hint_line
from connector.views.wording.verdict import reviewed_sentence
from planner.model.words import spoken

_ANSWERS = {"If it harms": -3, "If it helps": 3, "If neither": 0}
_FEW_MINUTES = 300  # seconds


def command(text: str) -> Code:
    """A command for a comment, ready to copy."""
    return Code(f"valueplan: {text.strip()}".rstrip())


def questions(overview: Overview, layout: ScreenLayout) -> Document:
    """The members' scores, and the proposed issues to score next, each with answers to copy."""
    steering = layout.steering
    assert steering
    verdict = overview.verdict
    asked_already = {(it.issue, it.value) for it in steering.asked}
    hints = [it for it in overview.blind_spots.hints if (it.issue, it.value) not in asked_already]
    entries = [_member_question(asked) for asked in steering.asked[: layout.most]]
    entries += [(hint_line(hint), _answers(hint, steering)) for hint in hints[: layout.most]]
    blocks = listing(entries, layout, "Question", "Answers to copy")
    if verdict.issues and (hints or steering.settings.human_values):
        blocks.insert(0, Paragraph([reviewed_sentence(verdict)]))
    if hints:
        blocks.append(Paragraph(_how_to_answer(hints[0], steering)))
    return blocks


def _member_question(asked: SuggestedScore) -> Entry:
    number = figure(asked.number)
    agree = command(f"{asked.issue.key} {fold(asked.value)} {number}")
    score: Line = [Words(number), " for ", shown_name(spoken(asked.value))]
    question = ["Does ", *issue(asked.issue), " score ", *score, ", as a member says?"]
    return question, ["If so: ", agree]


def _answers(hint: Hint, steering: Steering) -> Line:
    answers = list(_ANSWERS.items())
    if hint.effect is Effect.HELPS:
        answers.sort(key=lambda answer: answer[1] <= 0)
    value = fold(hint.value)
    lines: list[Line] = []
    for case, score in answers:
        lines.append([f"{case}: ", _answer(hint, value, str(score), steering), "."])
    return joined(lines, " ")


def _how_to_answer(first: Hint, steering: Steering) -> Line:
    how = "in a comment" if steering.settings.commands else "with a label"
    none = _answer(first, *NO_VALUES, steering)
    return [f"Answer {how}; 1 is slight, 5 serious. For no value at all: ", none]


def _answer(hint: Hint, name: str, score: str, steering: Steering) -> Code:
    if steering.settings.commands:
        return command(f"{hint.issue.key} {name} {score}")
    return Code(f"{name}{steering.labels.separator}{score}")


def how_to_steer(overview: Overview, layout: ScreenLayout) -> Document:
    """The ways to steer: by comments where leads are named, and otherwise by labels."""
    assert layout.steering
    if layout.by_comment:
        return paragraphs(_who_is_obeyed(layout.steering), _way_out(overview))
    return _by_labels(layout.steering, layout)


def _by_labels(steering: Steering, layout: ScreenLayout) -> Document:
    settings = steering.settings
    value = excerpt(next(iter(settings.human_values), "wealth"))
    if settings.annotations.description:
        score: Line = ["add a line to its description, such as ", command(f"{value} 3")]
    else:
        score = ["add a label such as ", Code(f"{value.replace(' ', '-')}:3")]
    ways: list[Entry] = [
        (["Keep an issue in"], ["label it ", Code(steering.labels.pinned)]),
        (["Keep one out"], ["label it ", Code(steering.labels.excluded)]),
        (["Score one, below 0 for a harm"], score),
    ]
    ending = "valueplan rewrites this text, so reply in a comment."
    return [*listing(ways, layout, "To", "Do this"), *paragraphs([ending])]


def _way_out(overview: Overview) -> Line:
    """The command that takes off a pin which stands in the way of any plan."""
    no_plan = overview.verdict.no_plan
    for rule in no_plan.rules if no_plan else ():
        if rule.issues:
            return ["To take a pin back: ", command(f"reset {rule.issues[0].key}")]
    return []


def _who_is_obeyed(steering: Steering) -> Line:
    commands = steering.settings.commands
    assert commands
    who = [_name_of(lead, steering) for lead in commands.leads]
    for value, table in steering.settings.values.items():
        who += [[*_name_of(it, steering), " (for ", shown_name(value), ")"] for it in table.owners]
    if commands.role:
        above = "" if commands.role == "owner" else " or above"
        who.insert(0, [f"everyone with the role {commands.role.capitalize()}{above}"])
    is_quick = commands.poll and commands.poll <= _FEW_MINUTES
    when = "within minutes" if is_quick else "at its next run"
    start: Line = ["Comment ", command("help"), f" for the commands. valueplan replies {when}."]
    return [*start, " It obeys ", *series(who, 20), "."]


def _name_of(account: str, steering: Steering) -> Line:
    return [Words(excerpt(steering.names.get(account, account), 40))]


def budget_line(overview: Overview, layout: ScreenLayout) -> Line:
    """Says which budget, floors and capacities were set in comments, if any."""
    if not layout.steering or not layout.steering.overrides:
        return []
    overrides = layout.steering.overrides
    verdict = overview.verdict
    parts: list[Line] = []
    instead = ""
    for override in overrides:
        amount = rule_amount(override.rule, override.amount, verdict.unit)
        parts.append(["the ", *rule_name(override.rule), " to ", Words(amount)])
        if override.rule == BUDGET and amount != rule_amount(BUDGET, verdict.budget, verdict.unit):
            instead = f" This one update was made with {figure(verdict.budget)} instead."
    has_owners = any(value.owners for value in layout.steering.settings.values.values())
    who = "A lead or an owner" if has_owners else "A lead"
    endings = [rule_command(override.ended()) for override in overrides]
    resets = series([command(ending)] for ending in endings)
    line: Line = [f"{who} has set ", *series(parts), f" until the release ends.{instead}"]
    return [*line, " To undo: ", *resets]


def help_text(settings: Settings, example_key: str) -> Document:
    """All the commands. `example_key` is empty on an issue, where commands need no key."""
    key = example_key
    value = _a_value(settings)
    more = _a_little_more(settings.budget or Decimal(0))
    subject = "an issue" if key else "this issue"
    it = "one" if key else "it"
    ways: list[Line] = [
        [f"Ask why {subject} is in or out: ", command(f"why {key}")],
        [f"Keep {it} in: ", command(f"pin {key}")],
        [f"Keep {it} out: ", command(f"exclude {key}")],
        ["Take either back: ", command(f"reset {key}")],
        ["Score it, above 0 for a benefit and below for a harm: ", command(f"{key} {value} -3")],
    ]
    if settings.human_values:
        ways.append(["Say that it touches no human value: ", command(f"{key} values none")])
        safeguard = command(f"{key} {value} helped by KEY (strong)")
        ways.append(["Name its safeguard, or take that back with (none): ", safeguard])
        harm = f"{key} {value}".strip()
        ways.append(["Accept its harm knowingly: ", command(f"waive {harm} because REASON")])
    ways.append(["Try a pin, and change nothing: ", command(f"what if pin {key}")])
    ways.append(["Try a budget: ", command(f"what if budget {more}")])
    if settings.teams and settings.teams.capacity:
        team, capacity = next(iter(settings.teams.capacity.items()))
        question = f"what if {excerpt(team)} capacity {_a_little_more(capacity)}"
        ways.append(["Try a team's capacity: ", command(question)])
        setting = f"capacity {excerpt(team)} {_a_little_more(capacity)}"
        ways.append(["On the summary, set it, or reset it: ", command(setting)])
    if settings.human_values:
        ways.append(["Try the least total of a value: ", command(f"what if {value} 10")])
        ways.append(["On the summary, set that floor, or reset it: ", command(f"floor {value} 10")])
        write_off = command(f"waive {value} because REASON")
        ways.append(["On the summary, write off a value's debt: ", write_off])
    ways += [
        ["On the summary, set the budget until the release ends: ", command(f"budget {more}")],
        ["On the summary, go back to the usual budget: ", command("budget reset")],
        ["On the summary, put the proposed issues into the release: ", command("accept")],
    ]
    values = map(fold, ("wealth", *settings.human_values))
    names = series(([Words(value)] for value in values), 60)
    return [
        *paragraphs(["Write each command on a line of its own, in a new comment."]),
        *bullets(ways),
        *paragraphs(["The values are ", *names, ", where wealth is business value."]),
    ]


def _a_value(settings: Settings) -> str:
    return fold(next(iter(settings.human_values), "wealth"))


def _a_little_more(budget: Decimal) -> int:
    return int(budget) + max(1, round(budget / 5))
