"""`valueplan audit` on a release that the team has planned itself."""

import pytest

from tests.contract.stories import EACH_TRACKER, label, synced


@pytest.fixture
def planned(space, fake, story):
    """Version 2.4 has the harm, and its safeguard waits for 2.5. The settings have no budget."""
    space.configure("")
    for name in ("2.4", "2.5"):
        fake.add_version(name)
    fake.set_version(story.feed, "2.4")
    fake.set_version(story.export, "2.4")
    fake.set_version(story.consent, "2.5")
    return story


def test_it_names_the_harm_the_safeguard_and_the_fix_and_writes_nothing(space, fake, planned):
    run = space.run("audit", "--json")
    safeguards = [{"issue": planned.consent, "shipped": False}]
    expected = {
        "format": 1,
        "release": "2.4",
        "issues": [planned.feed, planned.export],
        "values": {"privacy": {"total": -7, "floor": 0}},
        "harms": [
            {
                "issue": planned.feed,
                "value": "privacy",
                "score": -7,
                "safeguards": safeguards,
                "waiver": None,
            }
        ],
        "unreviewed": [planned.export],
        "fix": {"add": [planned.consent], "drop": []},
    }
    assert {key: run.json[key] for key in expected} == expected
    assert (run.code, len(run.json["breaches"]), fake.writes) == (4, 1, [])

    fake.set_version(planned.consent, "2.4")
    run = space.run("audit", "--json")
    assert (run.code, run.json["fix"], len(run.json["harms"])) == (0, None, 1)


def test_a_released_version_is_judged_by_what_was_finished_in_it(space, fake, planned):
    fake.label(planned.feed, label(fake, "excluded"))
    fake.finish(planned.feed)
    fake.release_version("2.4")
    fake.finish(planned.consent)  # too late for 2.4
    run = space.run("audit", "--release", "2.4", "--json")
    assert (run.code, run.json["issues"]) == (4, [planned.feed])
    assert run.json["values"]["privacy"]["total"] == -7


def test_an_unknown_version_gets_the_nearest_names(space, fake, planned):
    fake.release_version("2.4")
    run = space.run("audit", "--release", "2.44")
    assert run.code == 2
    assert 'Nearest to it: "2.4"' in run.err


@EACH_TRACKER
def test_with_no_version_it_judges_the_proposal(space, story):
    assert space.run("audit").code == 2
    synced(space)
    run = space.run("audit", "--json")
    assert (run.code, run.json["release"]) == (0, None)
    assert set(run.json["issues"]) == space.proposed()


@EACH_TRACKER
def test_a_waiver_label_set_by_hand_counts_and_gives_no_reason(space, fake, planned):
    fake.label(planned.feed, "privacy:waived")
    run = space.run("audit", "--json")
    assert (run.code, run.json["waived"]) == (0, {"privacy": 7})
    assert "passed over" not in run.err
    assert run.json["harms"][0]["waiver"]["reason"] == "no reason given"
