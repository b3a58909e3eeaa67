"""`values:none`, and the labels that give a ticket a score."""

from decimal import Decimal

import pytest

from connector.backlog import Relabelling, labels_for_no_values, labels_for_score
from connector.settings_file import settings_from_table
from connector.tickets.labels import PlanLabels
from tests.connector.backlog.support import LABELS, mapped, notes, ticket

VALUES = {"privacy": {}, "Social justice": {}}
GITLAB = PlanLabels("release", ": ")


def settings(values=VALUES):
    return settings_from_table({"budget": 10, "values": values})


def human_scores(issue, values=VALUES):
    result = mapped(issue, values=values)
    return {
        name: score for name, score in result.backlog[issue.key].values.items() if name != "wealth"
    }, notes(result)


@pytest.mark.parametrize(
    "issue",
    [
        *(ticket("A-1", label) for label in ("values:none", "values: none", "Values::None")),
        *(
            ticket("A-1", description=f"valueplan: {line}")
            for line in ("values none", "*Values*: none, wealth 3")
        ),
    ],
)
def test_values_none_scores_0_on_every_human_value(issue):
    scores, warnings = human_scores(issue)
    assert (list(scores.values()), warnings) == ([0, 0], [])
    assert mapped(issue).backlog["A-1"].values["wealth"] > 0


@pytest.mark.parametrize(
    "issue",
    [
        ticket("A-1", "values:none", "privacy:-3"),
        ticket("A-1", "values:none", description="valueplan: privacy -3"),
        ticket("A-1", description="valueplan: values none, privacy -3"),
    ],
)
def test_any_other_score_wins_over_values_none_with_no_warning(issue):
    scores, warnings = human_scores(issue)
    assert (scores["privacy"], sorted(scores.values()), warnings) == (-3, [-3, 0], [])


@pytest.mark.parametrize(
    "issue",
    [
        ticket("A-1", "value:none"),
        ticket("A-1", "values-none"),
        ticket("A-1", description="valueplan: value none"),
    ],
)
def test_a_misspelt_values_none_gets_a_hint(issue):
    scores, [warning] = human_scores(issue)
    assert not scores and 'Did you mean "values' in warning


def test_a_score_replaces_the_older_ones_and_no_other_label():
    issue = ticket("A-1", "privacy:2", "Privacy::-5", "privacy:reviewed", "wealth:8", "values:none")
    change = labels_for_score(issue, "privacy", Decimal(-3), settings(), LABELS)
    assert change == Relabelling(add=("privacy:-3",), remove=("privacy:2", "Privacy::-5"))
    assert (
        labels_for_score(change.applied_to(issue), "privacy", Decimal(-3), settings(), LABELS)
        == Relabelling()
    )


@pytest.mark.parametrize("labels", [LABELS, GITLAB])
@pytest.mark.parametrize("score", ["0", "3", "-2.5", "1000", "1.125"])
def test_the_label_reads_back_as_the_score(labels, score):
    values = {"Social justice": {"options": {"3": -1}}}
    [name] = settings(values).human_values
    change = labels_for_score(ticket("A-1"), name, Decimal(score), settings(values), labels)
    assert " " not in change.add[0].partition(":")[0]
    assert human_scores(change.applied_to(ticket("A-1")), values) == (
        {name: Decimal(score.replace("125", "13"))},
        [],
    )


def test_a_filled_field_wins_over_the_label_and_a_line_loses():
    given = settings({"privacy": {"field": "Privacy"}})
    filled = ticket("A-1", "privacy:1", fields={"Privacy": 2.0})
    assert labels_for_score(filled, "privacy", Decimal(3), given, LABELS) == Relabelling(
        beaten_by='the field "Privacy"'
    )
    lined = ticket("A-1", description="valueplan: privacy 1")
    change = labels_for_score(lined, "privacy", Decimal(3), given, LABELS)
    assert change == Relabelling(add=("privacy:3",), overrides="a line in the description")


def test_values_none_is_added_once_and_names_the_scores_that_stay():
    issue = ticket("A-1", "privacy:-3")
    change = labels_for_no_values(issue, settings(), GITLAB)
    assert change == Relabelling(add=("values: none",), kept={"privacy": -3})
    assert not labels_for_no_values(change.applied_to(issue), settings(), LABELS).add
