"""How a lead steers the plan: the summary's questions and its end, and the reply to `help`."""

from collections.abc import Sequence
from decimal import Decimal

from connector.backlog.statements import NO_VALUES
from connector.base.text import excerpt, figure, fold
from connector.markup.document import Code, Document, Line, Words, bullets, paragraphs, series
from connector.scoring import Effect
from connector.settings import Settings
from connector.tickets.overrides import BUDGET
from connector.views.facts.blind_spots import Hint
from connector.views.facts.issues import Row
from connector.views.facts.member_scores import SuggestedScore
from connector.views.facts.overview import Overview
from connector.views.screens.layout import ScreenLayout, Steering
from connector.views.wording.names import issue, shown_name
from connector.views.wording.overrides import rule_amount, rule_command, rule_name
from connector.views.wording.unseen import hint_line
from connector.views.wording.verdict import reviewed_sentence
from planner import State
from planner.model.words import spoken

_ANSWERS = {"If it harms": -3, "If it helps": 3, "If neither": 0}
_FEW_MINUTES = 300  # seconds


def command(text: str) -> Code:
    """A command for a comment, ready to copy."""
    return Code(f"valueplan: {text.strip()}".rstrip())


def questions(overview: Overview, layout: ScreenLayout) -> Document:
    """The members' scores, and the proposed issues to score next, each with answers to copy."""
    assert layout.steering
    asked = layout.steering.asked[: layout.most]
    return [*bullets(map(_member_question, asked)), *_own_questions(overview, layout)]


def _member_question(asked: SuggestedScore) -> Line:
    number = figure(asked.number)
    agree = command(f"{asked.issue.key} {fold(asked.value)} {number}")
    score: Line = [Words(number), " for ", shown_name(spoken(asked.value))]
    return ["Does ", *issue(asked.issue), " score ", *score, ", as a member says? If so: ", agree]


def _own_questions(overview: Overview, layout: ScreenLayout) -> Document:
    steering = layout.steering
    assert steering
    verdict = overview.verdict
    asked_already = {(it.issue, it.value) for it in steering.asked}
    hints = [it for it in overview.blind_spots.hints if (it.issue, it.value) not in asked_already]
    hints = hints[: layout.most]
    if not verdict.issues or not (hints or steering.settings.human_values):
        return []
    reviewed: Line = [reviewed_sentence(verdict)]
    if verdict.unscored:
        reviewed += [
            " ",
            Code("valueplan review"),
            " asks about the rest, one key for each answer.",
        ]
    if not hints:
        return paragraphs(reviewed)
    asked = [_question(hint, steering) for hint in hints]
    how = _how_to_answer(hints[0], steering)
    return [*paragraphs(reviewed), *bullets(asked), *paragraphs(how)]


def _question(hint: Hint, steering: Steering) -> Line:
    line = hint_line(hint)
    answers = list(_ANSWERS.items())
    if hint.effect is Effect.HELPS:
        answers.sort(key=lambda answer: answer[1] <= 0)
    for case, score in answers:
        line += [f" {case}: ", _answer(hint, fold(hint.value), str(score), steering), "."]
    return line


def _how_to_answer(first: Hint, steering: Steering) -> Line:
    how = "give the issue one of its labels"
    if steering.settings.commands:
        how = "a lead copies a line into a comment here"
    return [
        f"To answer, {how}. For 3, write 1 if the effect is slight, or 5 if it is serious. ",
        _answer(first, *NO_VALUES, steering),
        " says that an issue touches no value at all.",
    ]


def _answer(hint: Hint, name: str, score: str, steering: Steering) -> Code:
    if steering.settings.commands:
        return command(f"{hint.issue.key} {name} {score}")
    return Code(f"{name}{steering.labels.separator}{score}")


def how_to_steer(overview: Overview, layout: ScreenLayout) -> Document:
    """The ways to steer: by comments where leads are named, and otherwise by labels."""
    assert layout.steering
    if layout.by_comment:
        return _by_comments(overview, layout.steering)
    return _by_labels(layout.steering)


def _by_labels(steering: Steering) -> Document:
    settings = steering.settings
    value = excerpt(next(iter(settings.human_values), "wealth"))
    if settings.annotations.description:
        score: Line = ["add a line to its description, such as ", command(f"{value} 3")]
    else:
        score = ["add a label such as ", Code(f"{value.replace(' ', '-')}:3")]
    roll_over = Code("valueplan rollover NAME")
    ways: list[Line] = [
        ["To keep an issue in, label it ", Code(steering.labels.pinned), "."],
        ["To keep one out, label it ", Code(steering.labels.excluded), "."],
        ["To score an issue, ", *score, ". Above 0 is a benefit, below 0 a harm."],
        ["To ask why an issue is in or out, run ", Code("valueplan explain KEY"), "."],
        ["Once the release is finished, run ", roll_over, " to start the next."],
    ]
    ending = "valueplan rewrites this text when the plan changes, so reply in a comment."
    return [*bullets(ways), *paragraphs([ending])]


def _by_comments(overview: Overview, steering: Steering) -> Document:
    """The commands, with keys and figures that fit this plan."""
    rows = overview.rows
    free = [row for row in rows if row.issue.state is State.OPEN and not row.keep_reason]
    unfinished = [row for row in rows if row.issue.state is not State.DONE]
    out = _first_key([row for row in free if not row.planned])
    last_in = _first_key([row for row in reversed([*unfinished, *free]) if row.planned])
    some = out or last_in or _first_key(rows) or "KEY"
    score = command(f"{last_in or some} {_a_value(steering.settings)} 3")
    more = _a_little_more(overview.verdict.budget)
    ways: list[Line] = [
        ["Ask why an issue is in or out: ", command(f"why {some}")],
        ["Keep an issue in: ", command(f"pin {some}")],
        ["Keep one out: ", command(f"exclude {last_in or some}")],
        ["Take either back: ", command(f"reset {_a_pin(overview) or some}")],
        ["Score an issue, above 0 for a benefit and below for a harm: ", score],
        ["Try another budget: ", command(f"what if budget {more}")],
        ["Set it for this release: ", command(f"budget {more}")],
        accept_step(overview),
        ["See all commands: ", command("help")],
    ]
    return [*paragraphs(_who_is_obeyed(steering)), *bullets(ways)]


def _first_key(rows: Sequence[Row]) -> str:
    if not rows:
        return ""
    return rows[0].issue.key


def _a_pin(overview: Overview) -> str:
    """A pinned issue's key, by preference one that stands in the way of any plan."""
    no_plan = overview.verdict.no_plan
    if no_plan:
        for rule in no_plan.rules:
            if rule.issues:
                return rule.issues[0].key
    return _first_key([row for row in overview.rows if row.issue.state is State.PINNED])


def _who_is_obeyed(steering: Steering) -> Line:
    commands = steering.settings.commands
    assert commands
    who = [_name_of(lead, steering) for lead in commands.leads]
    for value, table in steering.settings.values.items():
        who += [[*_name_of(it, steering), " for ", shown_name(value)] for it in table.owners]
    if commands.role:
        above = "" if commands.role == "owner" else " or above"
        who.insert(0, [f"everyone with the role {commands.role.capitalize()}{above}"])
    is_quick = commands.poll and commands.poll <= _FEW_MINUTES
    when = "within minutes" if is_quick else "at its next run"
    start = f"Copy a command into a comment here, and valueplan replies {when}. It obeys "
    return [start, *series(who, 20), "."]


def _name_of(account: str, steering: Steering) -> Line:
    return [Words(excerpt(steering.names.get(account, account), 40))]


def accept_step(overview: Overview) -> Line:
    """How to accept the proposal; nothing once all its issues are in the planned version."""
    if overview.empty or not overview.planned:
        return []
    if not overview.version:
        return ["Accept the proposal into a fix version or milestone: ", command("accept NAME")]
    if all(row.version == overview.version for row in overview.planned):
        return []
    return ["Accept the proposal, which puts its issues into the release: ", command("accept")]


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
    resets = series([command(rule_command(override.ended()))] for override in overrides)
    line: Line = [f"{who} has set ", *series(parts), f" until the release ends.{instead}"]
    return [*line, " To go back to the usual: ", *resets]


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
    ways += [
        ["On the summary, set the budget until the release ends: ", command(f"budget {more}")],
        ["On the summary, go back to the usual budget: ", command("budget reset")],
        ["On the summary, put the proposed issues into the release: ", command("accept")],
    ]
    names = series(([Words(fold(name))] for name in ("wealth", *settings.human_values)), 60)
    return [
        *paragraphs(["Write each command on a line of its own, in a new comment."]),
        *bullets(ways),
        *paragraphs(["The values are ", *names, ", where wealth is business value."]),
    ]


def _a_value(settings: Settings) -> str:
    return fold(next(iter(settings.human_values), "wealth"))


def _a_little_more(budget: Decimal) -> int:
    return int(budget) + max(1, round(budget / 5))
