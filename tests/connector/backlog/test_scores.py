from decimal import Decimal

import pytest

from connector.base.notices import Topic
from planner import MAX_NUMBER, RelativeFloor, State, solve
from tests.connector.backlog.support import mapped, notes, ticket

PRIVACY_FIELD = {"privacy": {"field": "Impact", "options": {"Harms": -3, "Protects": 3}}}
BY_DEFAULT = Decimal("5.01")  # the business value of 3 points with no priority


def only(result):
    return result.backlog.issues[0]


@pytest.mark.parametrize(
    ("fields", "labels", "score", "source"),
    [
        ({"Impact": 1.0}, ["privacy:2"], 1, 'the field "Impact"'),
        ({}, ["privacy:2"], 2, 'the label "privacy:2"'),
        ({}, [], 3, "a line in the description"),
    ],
)
def test_a_field_beats_a_label_which_beats_a_line(fields, labels, score, source):
    result = mapped(
        ticket("A-1", *labels, fields=fields, description="valueplan: privacy 3"),
        values=PRIVACY_FIELD,
    )
    assert only(result).values["privacy"] == score
    assert result.sources["A-1"]["privacy"] == source
    assert [note.topic for note in result.issue_notices] == [Topic.DISAGREEMENT] * len(labels)


def test_sources_that_agree_raise_no_warning():
    assert (
        notes(mapped(ticket("A-1", "cost:3", "weight::3.0", description="valueplan: cost 3"))) == []
    )


def test_of_labels_that_disagree_the_most_cautious_counts():
    issue = only(
        mapped(ticket("A-1", "privacy:2", "Privacy::-3", "cost:1", "weight::5", estimate=None))
    )
    assert (issue.cost, issue.values["privacy"]) == (5, -3)


def test_an_unknown_value_does_not_count():
    result = mapped(ticket("A-1", "severity::3", "trust:2", "privacy"))
    assert set(only(result).values) == {"wealth"}
    assert notes(result) == []


@pytest.mark.parametrize(
    ("content", "score"),
    [
        (-2.5, "-2.5"),
        ("−2,5", "-2.5"),
        ("harms ", "-3"),
        (("Harms", "Protects"), "0"),
        (0.0, "0"),
        (None, None),
    ],
)
def test_number_text_and_select_fields(content, score):
    result = mapped(ticket("A-1", fields={"Impact": content}), values=PRIVACY_FIELD)
    assert only(result).values.get("privacy") == (score and Decimal(score))
    assert notes(result) == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [("Harm", 'Did you mean "Harms"?'), (float("nan"), "not a finite"), (1e12, "beyond the limit")],
)
def test_an_unreadable_field_is_reported_and_the_label_steps_in(content, cause):
    result = mapped(
        ticket("A-1", "privacy:Protects", fields={"Impact": content}), values=PRIVACY_FIELD
    )
    assert only(result).values["privacy"] == 3
    [note] = notes(result)
    assert note.startswith('A-1: The field "Impact" is passed over')
    assert cause in note


@pytest.mark.parametrize(
    ("fields", "score"),
    [
        ({"Legal": -3.0, "Support": 3.0}, "-1"),
        ({"Support": 3.0}, "3"),
        ({"Legal": -3.0, "Sure": 0.5}, "-1.5"),
        ({"Legal": -3.0, "Sure": 80.0}, "-2.4"),
        ({"Legal": -3.0, "Sure": "Low"}, "-0.6"),
        ({"Legal": -3.0, "Sure": 0.0}, "0"),
    ],
)
def test_raters_give_a_weighted_mean_times_the_confidence(fields, score):
    privacy = {
        "fields": {"Legal": 2, "Support": 1},
        "confidence": "Sure",
        "confidence_options": {"Low": 0.2},
    }
    assert only(mapped(ticket("A-1", fields=fields), values={"privacy": privacy})).values[
        "privacy"
    ] == Decimal(score)


def test_a_confidence_that_may_be_a_rating_is_not_guessed():
    result = mapped(
        ticket("A-1", "privacy:4", fields={"Sure": 3.0}), values={"privacy": {"confidence": "Sure"}}
    )
    assert only(result).values["privacy"] == 4
    assert "is not a confidence" in notes(result)[0]


def test_an_unestimated_issue_is_excluded_and_listed_if_there_is_no_default():
    tickets = (
        ticket("A-1", estimate=None),
        ticket("A-2", estimate=0.0),
        ticket("A-3", estimate=-1.0),
    )
    result = mapped(*tickets, cost={"unit": "points", "default": False})
    assert [issue.state for issue in result.backlog.issues] == [
        State.EXCLUDED,
        State.OPEN,
        State.EXCLUDED,
    ]
    assert any(
        "want of an estimate: A-1 and A-3" in warning for warning in map(str, result.all_notices)
    )
    filled = mapped(*tickets, cost={"default": 2})
    assert [issue.cost for issue in filled.backlog.issues] == [2, 0, 2]
    assert (filled.unestimated, filled.sources["A-1"]["cost"]) == ((), "the setting [cost] default")


def test_priority_labels():
    labels = ["priority::1", "priority::2", "priority::3", "Priority: low", "high"]
    result = mapped(*(ticket(f"A-{number}", label) for number, label in enumerate(labels)))
    assert [it.name for it in result.priorities.values()] == labels[:-1]
    assert [it.number for it in result.priorities.values()][-1] == 3


def test_own_and_unknown_priorities():
    names = ["Must", "Critical", "Someday"]
    result = mapped(
        *(ticket(f"A-{n}", priority=p) for n, p in enumerate(names)),
        priorities={"must": 40},
    )
    must, critical, someday = (it.number for it in result.priorities.values())
    assert critical > must == 40 and someday == 5
    assert '"Someday"' in result.notices[0]


def test_with_a_wealth_field_priority_is_not_used():
    result = mapped(
        ticket("A-1", priority="High"),
        ticket("A-2", "wealth:2"),
        values={"wealth": {"field": "Value"}},
    )
    assert [issue.values["wealth"] for issue in result.backlog.issues] == [0, 2]
    assert (result.without_wealth, result.wealth_from_priority) == (("A-1",), ())


def test_the_annotations_field_beats_the_description_which_can_be_turned_off():
    both = ticket(
        "A-1", description="valueplan: privacy 1, wealth 2", fields={"Notes": "privacy -3"}
    )
    assert only(mapped(both, annotations={"field": "Notes"})).values == {"privacy": -3, "wealth": 2}
    assert only(mapped(both, annotations={"description": False})).values == {"wealth": BY_DEFAULT}


def test_a_strangers_lines_are_listed_and_never_quoted():
    result = mapped(
        ticket("A-1", "privacy:1", description="valueplan: wealth 999, buy pills 3", trusted=False)
    )
    assert only(result).values == {"wealth": BY_DEFAULT, "privacy": 1}
    [note] = result.issue_notices
    assert note.topic is Topic.STRANGER
    assert "999" not in note.text and "pills" not in note.text


def test_floors_and_harm_limits_reach_the_backlog():
    values = {"privacy": {"harm_limit": 4}, "fairness": {"floor": "60%"}, "trust": {"floor": False}}
    backlog = mapped(ticket("A-1"), values=values).backlog
    assert (backlog.floors, backlog.harm_limits) == (
        {"privacy": 0, "fairness": RelativeFloor(60)},
        {"privacy": 4},
    )


def test_huge_scores_on_many_issues_do_not_stop_the_run():
    result = mapped(*(ticket(f"A-{number}", f"wealth:{MAX_NUMBER}") for number in range(200)))
    assert only(result).values["wealth"] == MAX_NUMBER / 2
    assert "Use a larger unit" in notes(result)[0]


@pytest.mark.parametrize(
    ("label", "meant"),
    [
        ("release:pined", "release:pinned"),
        ("release:pin", "release:pinned"),
        ("Release-Excluded", "release:excluded"),
        ("release::exclude", "release:excluded"),
        ("privcy::-3", "privacy:-3"),
        ("privacy-3", "privacy:-3"),
        ("backend privacy:-3", "privacy:-3"),
        ("privacy=2", "privacy:2"),
        ("business-value:8", "wealth:8"),
        ("weight-5", "cost:5"),
    ],
)
def test_a_label_that_is_nearly_the_plans_is_a_warning(label, meant):
    result = mapped(ticket("A-1", label))
    assert notes(result) == [f'A-1: The label "{label}" is passed over. Did you mean "{meant}"?']
    assert (only(result).state, only(result).cost, only(result).values) == (
        State.OPEN,
        3,
        {"wealth": BY_DEFAULT},
    )


def test_other_labels_are_only_labels():
    labels = (
        "severity::3",
        "health:2",
        "security-2026",
        "release:1.2",
        "release:planned",
        "release-2:pinned",
        "security",
    )
    assert (
        notes(
            mapped(
                ticket("A-1", *labels, "Release::Pinned", "release:proposed"),
                values={"security": {}},
            )
        )
        == []
    )


@pytest.mark.parametrize("priority", ["Not urgent", "Non-critical"])
def test_a_priority_that_denies_a_level_is_not_that_level(priority):
    result = mapped(ticket("A-1", priority=priority))
    assert only(result).values == {"wealth": BY_DEFAULT}
    assert priority in result.notices[0]


def test_a_number_too_small_to_count_is_a_warning():
    assert "Its privacy counts as 0" in notes(mapped(ticket("A-1", "privacy:-0.004")))[0]


def test_a_label_with_what_may_be_a_thousands_separator_is_passed_over():
    result = mapped(ticket("A-1", "privacy:1.000"))
    assert "privacy" not in result.backlog["A-1"].values
    assert "could be 1000 or 1;" in notes(result)[0]


@pytest.mark.parametrize(("sure", "selected"), [(1.0, ()), (0.5, ("A-1",))])
def test_the_harm_limit_takes_the_worst_rating_times_the_confidence(sure, selected):
    privacy = {"fields": {"Legal": 1, "Support": 1}, "confidence": "Sure", "harm_limit": 3}
    fields = {"Legal": -5.0, "Support": 5.0, "Sure": sure}
    plan = solve(mapped(ticket("A-1", fields=fields), values={"privacy": privacy}).backlog)
    assert plan.selected == selected
    assert [violation.loss for violation in plan.violations] == [5 * sure]
