"""The order of a review's questions."""

from decimal import Decimal

import pytest

from connector.backlog import MappedBacklog
from connector.scoring import Ranking
from connector.scoring.review import Review, ReviewAnswer, Round
from connector.settings_file import settings_from_table
from planner import Backlog, Issue, solve
from tests.connector.scoring.backlogs import WORDS_ALONE

ISSUES = [
    Issue("harm", 1, {"wealth": 20}, "Share personal data with partners"),
    Issue("plain", 1, {"wealth": 8}, "Faster build"),
    Issue("blank", 1, {"wealth": 7}),
    Issue("next", 1, {"wealth": 6}, "Upgrade the compiler"),
    Issue(
        "safeguard",
        1,
        {"wealth": 1},
        "GDPR: ask for consent, and let people erase their personal data for privacy",
    ),
    Issue("never", 1, {"wealth": 1}, "Rename the settings page"),
]


def review_of(issues=ISSUES, floors=None, new_floors=()):
    mapped = MappedBacklog(Backlog(issues, 3, floors or {}))
    ranking = Ranking(
        mapped, settings_from_table(WORDS_ALONE), values=["privacy"], warn=pytest.fail
    )
    return Review(mapped, ranking, solve(mapped.backlog), new_floors)


def asked(review, **scores):
    """Answers 0 unless told otherwise, and plans when the review wants that."""
    order = []
    while True:
        if review.needs_plan(review.next_question()):
            review.follow(solve(review.backlog()))
        if not (question := review.next_question()):
            return order
        order.append((question.match.issue, question.round))
        review.record(
            ReviewAnswer(question, {"privacy": Decimal(scores.get(question.match.issue, 0))})
        )


def test_the_release_comes_before_a_better_match_outside_it():
    review = review_of(floors={"privacy": 0})
    assert review.ranking.questions(1)[0].issue == "safeguard"
    assert asked(review) == [
        ("harm", Round.LIKELY),
        ("plain", Round.UNREVIEWED),
        ("blank", Round.UNREVIEWED),
        ("safeguard", Round.LATER),
    ]


def test_after_a_harm_it_asks_about_what_could_make_up_for_it_and_what_takes_its_place():
    order = asked(review_of(new_floors=["privacy"]), harm=-3)
    assert (order[0], order[-1]) == (("harm", Round.LIKELY), ("safeguard", Round.COULD_ENTER))
    assert {key for key, _ in order[1:-1]} == {"plain", "blank", "next"}


def test_a_benefit_brings_the_harmful_issue_back():
    review = review_of(floors={"privacy": 0})
    asked(review, harm=-3, safeguard=3)
    assert set(review.release) == {"harm", "plain", "safeguard"}


def test_with_no_plan_it_asks_about_what_could_reach_the_floor():
    review = review_of(floors={"privacy": 3})
    assert asked(review, safeguard=3)[0] == ("safeguard", Round.COULD_ENTER)
    assert "safeguard" in review.release


def test_undo_takes_back_a_skip_and_an_answer_with_its_floor():
    review = review_of(new_floors=["privacy"])
    first = review.next_question()
    original = review.backlog()
    review.record(ReviewAnswer(first, {"privacy": Decimal(-3)}))
    second = review.next_question()
    review.record(ReviewAnswer(second, {}))
    assert review.next_question().match.issue != second.match.issue
    assert review.backlog().floors == {"privacy": 0}
    review.undo()
    assert review.next_question() == second
    review.undo()
    assert (review.next_question(), review.backlog()) == (first, original)
