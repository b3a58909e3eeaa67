import pytest

from benchmarks.suggest import load_samples, review
from tests.connector.scoring.backlogs import WORDS_ALONE, in_folder, issue, keys, ranking_of
from tests.connector.scoring.tiny_model import write_model

ISSUES = [
    issue("A-1", "GDPR consent dialog for screen readers"),
    issue("A-2", "Telemetry"),
    issue("A-3", "Stored XSS", privacy=0),
    issue("A-4", ""),
]


@pytest.fixture(params=["words", "model"])
def settings(request, tmp_path):
    return WORDS_ALONE if request.param == "words" else in_folder(write_model(tmp_path))


def asked(ranking, **options):
    return [(one.issue, one.value) for one in ranking.questions(9, **options)]


def test_each_issue_is_asked_about_once_for_its_best_value():
    ranking = ranking_of(ISSUES)
    assert asked(ranking) == [("A-1", "privacy"), ("A-3", "security"), ("A-2", "privacy")]
    assert asked(ranking, among=["A-2", "ORD-1", "gone"]) == [("A-2", "privacy")]
    assert keys(ranking.questions(1)) == ["A-1"]


def test_unclear_questions_come_only_when_asked_for():
    assert [one.is_clear for one in ranking_of(ISSUES).questions(5, faint=True)] == [True] * 3 + [
        False
    ] * 2


@pytest.mark.parametrize("score", [-3, 0, 2])
def test_any_score_answers_that_value_alone(score):
    ranking = ranking_of(ISSUES)
    ranking.answer("A-1", "privacy", score)
    assert [value for key, value in asked(ranking) if key == "A-1"] == ["accessibility"]


def test_dismissing_an_issue_answers_the_values_that_have_no_score_or_answer():
    ranking = ranking_of(ISSUES, values=["privacy", "security", "fairness", "wellbeing"])
    ranking.answer("A-3", "fairness", 2)
    assert ranking.dismiss("A-3") == ("security", "wellbeing")
    assert ranking.unanswered("A-3") == ()
    assert "A-3" not in keys(ranking.suggestions(faint=True))


def test_undo_restores_the_ranking_one_answer_at_a_time(settings):
    ranking = ranking_of(ISSUES, settings)
    before = []
    for act in (
        lambda: ranking.answer("A-1", "privacy", -3),
        lambda: ranking.dismiss("A-2"),
        lambda: ranking.dismiss("A-3", "security"),
    ):
        before.append(ranking.suggestions(faint=True))
        act()
        assert ranking.suggestions(faint=True) != before[-1]
    for key in ("A-3", "A-2", "A-1"):
        assert ranking.undo() == key
        assert ranking.suggestions(faint=True) == before.pop()
    assert ranking.undo() is None


def test_an_answer_teaches_what_the_saved_score_will(settings):
    others = [issue("A-2", "Invoice page"), issue("A-3", "Cookie receipt")]
    ranking = ranking_of([issue("A-1", "Invoice export"), *others], settings, values=["privacy"])
    ranking.dismiss("A-1", "privacy")
    ranking.answer("A-1", "privacy", -2)
    saved = ranking_of(
        [issue("A-1", "Invoice export", privacy=-2), *others], settings, values=["privacy"]
    )
    assert ranking.suggestions(faint=True) == saved.suggestions(faint=True)


def test_zeros_sink_their_like_and_spare_other_matches():
    recipes = [issue(f"A-{number}", "Cookie recipe") for number in range(20)]
    ranking = ranking_of([*recipes, issue("B-1", "Telemetry")], values=["privacy"])
    assert keys(ranking.questions(1)) == ["A-0"]
    for one in recipes[:3]:
        ranking.dismiss(one.key, "privacy")
    assert keys(ranking.questions(9)) == ["B-1"]


def test_an_issue_without_text_can_be_answered():
    ranking = ranking_of(ISSUES)
    before = ranking.suggestions()
    ranking.answer("A-4", "privacy", 3)
    assert "privacy" not in ranking.unanswered("A-4")
    assert ranking.suggestions() == before


def test_an_answer_for_a_value_that_is_not_ranked_is_refused():
    with pytest.raises(ValueError, match="thrift"):
        ranking_of(ISSUES).answer("A-1", "thrift", 1)


def test_answers_find_more_than_the_first_ranking_does(reference_data):
    sample = load_samples(reference_data)[0]
    _, unlearnt, learnt = map(
        sum, zip(*(review(sample.thinned(seed), use_model=False) for seed in range(3)), strict=True)
    )
    assert learnt > unlearnt
