from decimal import Decimal

import pytest

from connector.backlog import labels_for_safeguard
from connector.backlog.statements import Relation, RelationKind
from planner import Influence
from tests.connector.backlog.support import mapped, notes, ticket


@pytest.mark.parametrize(
    ("label", "strength"),
    [
        ("privacy:helped-by:APP-2", "0.5"),
        ("privacy:helped-by:APP-2:strong", "0.75"),
        ("Privacy::Hurt_By::app-2::weak", "-0.25"),
        ("privacy: helped by: #2: 0.3", "0.3"),
    ],
)
def test_a_label_states_an_influence(label, strength):
    result = mapped(ticket("APP-1", "privacy:-3", label), ticket("APP-2"))
    assert result.backlog["APP-1"].influences == (Influence("privacy", "APP-2", strength),)
    assert result.backlog["APP-1"].values["privacy"] == -3
    assert notes(result) == []


@pytest.mark.parametrize(
    ("label", "hint"),
    [
        ("privcy:helped-by:APP-2", 'Did you mean "privacy"?'),
        ("privacy:helpedby:APP-2", 'Did you mean "helped-by"?'),
        ("privacy:helped-by:APP-2:storng", 'Did you mean "strong"?'),
        ("privacy:helped-by", "it names no issue"),
        ("privacy:helped-by:APP-2 APP-3", "several"),
    ],
)
def test_a_slip_is_told_and_states_nothing(label, hint):
    result = mapped(ticket("APP-1", label), ticket("APP-2"), ticket("APP-3"))
    assert result.backlog["APP-1"].influences == ()
    (note,) = notes(result)
    assert hint in note


def test_a_label_wins_over_a_line():
    line = "valueplan: privacy helped by APP-2 (strong)"
    result = mapped(
        ticket("APP-1", "privacy:helped-by:APP-2:weak", description=line), ticket("APP-2")
    )
    assert result.backlog["APP-1"].influences == (Influence("privacy", "APP-2", "0.25"),)


@pytest.mark.parametrize(
    ("strength", "add", "remove"),
    [
        ("0.5", (), ()),
        ("-0.75", ("privacy:hurt-by:#2:strong",), ("privacy:helped-by:#2",)),
        ("0", (), ("privacy:helped-by:#2",)),
    ],
)
def test_relabelling_touches_only_that_pair(strength, add, remove):
    harm = ticket("acme/web#1", "privacy:helped-by:#2", "privacy:helped-by:#3", "privacy:-3")
    relation = Relation(RelationKind.INFLUENCE, "acme/web#2", "privacy", Decimal(strength))
    found = labels_for_safeguard(harm, relation, mapped().settings)
    assert (found.add, found.remove) == (add, remove)


def test_reviewed_takes_an_answer_for_every_declared_value():
    result = mapped(
        ticket("APP-1", "accessibility:0"),
        ticket("APP-2", "accessibility:0", "privacy:0"),
        ticket("APP-3", "values:none"),
        ticket("APP-4", "security:2"),
        values={"privacy": {}, "accessibility": {}},
    )
    assert list(filter(result.is_reviewed, result.inside)) == ["APP-2", "APP-3"]
