import os
import random
import subprocess
import sys

import pytest

from benchmarks.suggest import average_precision, load_samples, measure
from connector.base.errors import InputError, StoppedError
from connector.base.values import STARTER_VALUES
from tests.connector.scoring.backlogs import WORDS_ALONE, issue, keys, ranked

ONE_FOR_EACH = {
    "privacy": "Upload the address book to find friends",
    "fairness": "Charge more in some districts with surge pricing",
    "accessibility": "The checkout is silent in screen readers",
    "security": "Stored XSS in the comment box",
    "transparency": "Explain to applicants why they were rejected",
    "wellbeing": "Infinite scrolling on the home page",
}


def test_each_starter_value_finds_its_issue_and_nothing_ordinary():
    found = ranked([issue(value, title) for value, title in ONE_FOR_EACH.items()])
    assert {(one.issue, one.value) for one in found} == {(value, value) for value in STARTER_VALUES}
    assert [one.score for one in found] == sorted((one.score for one in found), reverse=True)
    assert all(0.5 <= one.score <= 1 for one in found)


@pytest.mark.parametrize(
    "title", ["Disable the old access log", "Time tracking for tasks", "Unblind the test data"]
)
def test_a_lookalike_word_is_no_sign(title):
    assert ranked([issue("A-1", title)]) == []


@pytest.mark.parametrize(
    "title", ["ANONYMISING exports", "Fix deleteUserData()", "drop personal_data", "ＧＤＰＲ"]
)
def test_a_sign_counts_in_any_form(title):
    assert keys(ranked([issue("A-1", title)], values=["privacy"])) == ["A-1"]


@pytest.mark.parametrize(
    "title",
    [
        "Cannot read property 'list' of undefined",
        "SecurityException: invalid password file",
        'The import fails with "secret not found"',
        "401 Unauthorized from the build server",
        "Move the Security team's dashboard",
        "Add a report for the privacy team",
        'Count the ~accessibility and ~"security review" issues',
        "Rename group::security to Category:Privacy",
        "Obsolete group: application security",
        "Remove the Accessibility category",
        'Delete the "gdpr" label',
    ],
)
def test_error_messages_and_the_names_of_teams_and_labels_are_no_signs(title):
    assert ranked([issue("A-1", title)]) == []


@pytest.mark.parametrize(
    ("title", "value"),
    [
        ("Let the Sales team export personal data", "privacy"),
        ("Monitor team members' keystrokes", "privacy"),
        ("TypeError reveals the password", "security"),
        ("Add an Aria label to the menu", "accessibility"),
        ("Exclude Muslim groups from the offer", "fairness"),
    ],
)
def test_the_rest_of_such_a_sentence_still_counts_and_is_quoted_whole(title, value):
    assert [(one.value, one.passage) for one in ranked([issue("A-1", title)])] == [(value, title)]


@pytest.mark.parametrize(
    ("title", "value"),
    [
        ("Pass the trip list on to advertisers", "privacy"),
        ("Rank the tenants by their income", "fairness"),
        ("Make the toolbar icon only", "accessibility"),
        ("Run the importer as root", "security"),
        ("Add a fake countdown to the offer", "transparency"),
        ("Ping people at night", "wellbeing"),
        ("Let moderators open private messages", "privacy"),
        ("Let big spenders jump the queue", "fairness"),
        ("Expose the cache port to the internet", "security"),
        ("Stop telling sellers about fee changes", "transparency"),
        ("Remove the weekly spending limit", "wellbeing"),
    ],
)
def test_a_harm_is_found_by_what_it_asks_for(title, value):
    assert [one.value for one in ranked([issue("A-1", title)])] == [value]


def test_clear_matches_raise_the_issues_that_share_their_words_but_never_to_a_clear_match():
    issues = [issue(f"A-{number}", "GDPR consent in the Lantern ledger") for number in range(9)]
    found = ranked([*issues, issue("Z-1", "Lantern ledger")], values=["privacy"], faint=True)
    assert (found[-1].issue, found[-1].is_clear) == ("Z-1", False)
    nearly = issue("Z-1", "Lantern ledger", "In the Lantern ledger, a cookie.")
    issues = [issue(f"A-{number}", "GDPR cookie in the Lantern ledger") for number in range(9)]
    assert "Z-1" not in keys(ranked([*issues, nearly], values=["privacy"]))


def test_a_score_takes_an_issue_off_that_values_queue_even_if_it_is_zero():
    found = ranked([issue("A-1", "GDPR consent dialog for screen readers", privacy=0)])
    assert [(one.issue, one.value) for one in found] == [("A-1", "accessibility")]


def test_only_issues_that_can_still_matter_are_listed():
    issues = [
        issue(state, "GDPR export", state=state)
        for state in ("open", "excluded", "done", "delivered")
    ]
    issues.append(issue("outside", "GDPR export"))
    assert set(keys(ranked(issues, outside=["outside"]))) == {"open", "excluded", "done"}
    assert keys(ranked(issues, outside=["outside"], among=["open", "outside"])) == ["open"]


def test_top_counts_for_each_value_and_ties_go_by_key():
    issues = [issue(f"A-{number}", "GDPR and XSS") for number in (10, 9, 2)]
    found = ranked(issues, top=2)
    assert [
        keys(one for one in found if one.value == value) for value in ("privacy", "security")
    ] == [["A-2", "A-9"]] * 2


def test_faint_fills_the_queue_up():
    found = ranked([issue("A-1", "GDPR export")], values=["privacy"], top=3, faint=True)
    assert [one.score >= 0.5 for one in found] == [True, False, False]


def test_the_passage_is_the_sentence_that_suggests_it():
    description = (
        "Sales asked for it. We would send *personal data* to a [broker|https://example.com]. Due"
        " in May."
    )
    (found,) = ranked([issue("A-1", "Partner feed", description)])
    assert found.passage == "We would send personal data to a broker."


def test_declared_values_replace_the_starters_and_can_be_described():
    values = {"sustainability": {"description": "Battery drain, energy use and carbon emissions."}}
    issues = [issue("A-1", "Polling drains the battery"), issue("A-2", "GDPR export")]
    found = ranked(issues, WORDS_ALONE | {"values": values})
    assert [(one.issue, one.value) for one in found] == [("A-1", "sustainability")]


def test_a_teams_description_adds_to_the_built_in_one():
    settings = WORDS_ALONE | {"values": {"privacy": {"description": "Doorbell footage."}}}
    assert set(
        keys(ranked([issue("A-1", "Keep doorbell footage"), issue("A-2", "GDPR")], settings))
    ) == {"A-1", "A-2"}


@pytest.mark.parametrize("score", [-3, 4])
def test_scored_issues_teach_the_teams_own_words_whichever_way_they_score(score):
    unscored = issue("A-9", "Move the Lantern ledger")
    examples = [
        issue(f"A-{n}", f"{verb} the Lantern ledger", privacy=score)
        for n, verb in enumerate(["Trim", "Seal"])
    ]
    assert ranked([unscored], values=["privacy"]) == []
    assert keys(ranked([unscored, *examples], values=["privacy"])) == ["A-9"]


def test_unrelated_examples_do_not_move_an_issue():
    unscored = issue("A-9", "Telemetry")
    examples = [issue(f"A-{number}", "Lantern ledger", privacy=-2) for number in range(5)]
    assert ranked([unscored, *examples]) == ranked([unscored])


def test_a_score_of_zero_teaches_what_does_not_count():
    unscored = issue("A-9", "Cookie recipe page")
    examples = [issue(f"A-{number}", "Cookie recipe photos", privacy=0) for number in range(3)]
    assert keys(ranked([unscored], values=["privacy"])) == ["A-9"]
    assert ranked([unscored, *examples], values=["privacy"]) == []


@pytest.mark.parametrize(
    ("name", "message"), [("privcy", 'Did you mean "privacy"'), ("wealth", "human value")]
)
def test_an_unknown_value_is_explained(name, message):
    with pytest.raises(InputError, match=message):
        ranked([], values=[name])


def test_it_stops_when_asked():
    with pytest.raises(StoppedError):
        ranked([], stop=lambda: True)


def test_the_order_of_the_issues_changes_nothing():
    issues = [issue(f"A-{n}", title, privacy=n) for n, title in enumerate(ONE_FOR_EACH.values())]
    issues += [issue(f"B-{n}", title) for n, title in enumerate(ONE_FOR_EACH.values())]
    assert ranked(issues, faint=True) == ranked(
        random.Random(1).sample(issues, len(issues)), faint=True
    )


def test_nor_does_the_process():
    script = (
        f"from tests.connector.scoring.backlogs import *\nT = {list(ONE_FOR_EACH.values())}\n"
        + (
            "print(ranked([issue('A', T[0], T[1], privacy=1), *(issue(t[:5], t, T[2]) for t in T)],"
            " faint=True))"
        )
    )
    printed = {
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    }
    assert len(printed) == 1


def test_average_precision_counts_what_was_never_found():
    assert average_precision([True, False, True], relevant=3) == pytest.approx((1 + 2 / 3) / 3)


@pytest.mark.parametrize(("name", "least"), [("Moodle issues", 0.88), ("App reviews", 0.88)])
def test_words_alone_rank_the_labelled_samples_well(reference_data, name, least):
    (sample,) = (sample for sample in load_samples(reference_data) if sample.name == name)
    assert measure(sample, use_model=False) >= least
