import re
from dataclasses import replace

import pytest

import planner
from connector.backlog import MappedBacklog
from connector.settings_file import settings_from_table
from connector.views.proposal import Proposal
from connector.views.terminal import explanation_view
from planner import Backlog, Influence, Issue
from tests.connector.views.report.files import saved
from tests.contract.stories import FLAVOURS, Story
from tests.planner.backlogs import changing, feed_example, proposing
from tests.support import Workspace, cli


@pytest.fixture
def explain(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda backlog, key, *flags: cli("explain", key, saved(tmp_path, backlog), *flags)


def test_the_worked_example_reads_as_an_answer(explain):
    run = explain(feed_example(), "export")
    assert run.code == 0
    assert (
        run.out.splitlines()[1] == "Not in the plan. Bringing it in would cost 11 business value."
    )
    for said in (
        "would overrun the budget by 3 story points",
        "that plan breaks the floor for privacy",
        "business value from 21 to 10, privacy from 1 to 5 and story points from 8 to 6",
        "business value above 20",
        "Not scored for privacy",
        "Both plans are proven to be the best.",
    ):
        assert said in run.out
    assert re.findall(r"^(enters|leaves) +(\w+)", run.out, re.MULTILINE) == [
        ("enters", "export"),
        ("leaves", "feed"),
    ]


def test_the_json_is_format_1(explain):
    content = explain(feed_example(), "export", "--json").json
    assert content.pop("plan")["selected"] == ["consent", "feed"]
    assert content == {
        "format": 1,
        "issue": "export",
        "planned": False,
        "proven": True,
        "timed_out": False,
        "alternative": {
            "enters": ["export"],
            "leaves": ["feed"],
            "wealth": 10,
            "wealth_lost": 11,
            "cost": 6,
            "totals": {"privacy": 4},
            "floors": {},
            "break_even": 20,
            "selected": ["consent", "export"],
        },
        "impossible": None,
        "waits_on": [],
        "linked": [],
        "obstacles": [
            {
                "kind": "budget",
                "amount": 3,
                "text": "The issues take 11 story points, and the budget is 8.",
            }
        ],
        "effects": [],
        "held_by": [
            {
                "kind": "floor",
                "value": "privacy",
                "amount": 7,
                "text": "The total for privacy is -7, below its floor of 0.",
            }
        ],
        "scores": {"wealth": {"score": 9, "effective": 9, "penalties": []}},
        "sources": {"cost": "the backlog file", "wealth": "the backlog file"},
    }


STARTED = changing(proposing(feed_example(), ["export"]), "export", started=True)
STEADY = proposing(
    Backlog([Issue("old", 1, {"wealth": 999}), Issue("new", 1, {"wealth": 1000})], 1), ["old"]
)
CASES = {
    "floor": (feed_example(), "consent", "take privacy to -7 (its floor is 0)"),
    "effect": (feed_example(), "consent", "would take 3 points of privacy from feed"),
    "limit": (
        feed_example(harm_limits={"privacy": 6}),
        "consent",
        "let feed cost 7 points of privacy (the harm limit",
    ),
    "conflict": (
        changing(feed_example(), "export", conflicts=["feed"]),
        "export",
        "link between export and feed",
    ),
    "requires": (
        changing(feed_example(), "feed", requires=["consent"]),
        "consent",
        "It is required by feed.",
    ),
    "impossible": (
        feed_example(floors={"privacy": 1}),
        "consent",
        "left out. No plan without consent keeps the",
    ),
    "too big": (
        feed_example(budget=4),
        "feed",
        "No plan with feed fits the budget. A budget of 8 would allow one.\n",
    ),
    "unexclude": (
        changing(feed_example(), "feed", state="excluded"),
        "feed",
        "If you pin it instead of excluding it",
    ),
    "relative": (
        feed_example(floors={"privacy": "100%"}),
        "consent",
        "100% of what can be reached, so it becomes 0",
    ),
    "pinned": (
        changing(feed_example(), "export", state="pinned"),
        "export",
        "pinned. Leaving it out would gain 11",
    ),
    "excluded": (
        changing(feed_example(), "feed", state="excluded"),
        "feed",
        "excluded. Bringing it in would gain 11",
    ),
    "done": (changing(feed_example(), "feed", state="done"), "feed", "it is finished"),
    "delivered": (
        changing(feed_example(), "feed", state="delivered"),
        "feed",
        "it has already shipped",
    ),
    "started": (STARTED, "export", "work on it has begun"),
    "displacing": (
        STARTED,
        "feed",
        "would gain 11 business value, but give up started work: export.",
    ),
    "steady": (STEADY, "new", "would gain 1 business value. The plan was kept steady"),
    "unproven": (STEADY, "new", "Not proven"),
}


@pytest.mark.parametrize(("backlog", "key", "said"), CASES.values(), ids=CASES)
def test_each_reason_is_put_into_words(explain, backlog, key, said):
    run = explain(backlog, key)
    assert run.code == 0 and said in run.out


def test_a_chain_is_told_link_by_link_with_what_offsets_it(explain):
    edges = [Influence("privacy", "B", 0.8), Influence("privacy", "C", 0.3)]
    issues = [
        Issue("A", 1, {"wealth": 5, "privacy": 10}, influences=edges),
        Issue("B", 1, state="pinned", influences=[Influence("privacy", "C", -0.6)]),
        Issue("C", 1, state="pinned"),
    ]
    assert (
        "3 points of privacy lost, because C is in the plan too. The chain: A is helped by B (0.8),"
        " which is hurt by C (0.6). Its weakest link sets the loss, less 0.3 for a chain that works"
        " the other way: 30% of the score."
    ) in explain(Backlog(issues, 3), "A").out


def test_without_time_for_the_second_plan_it_claims_nothing():
    steps = []
    backlog = feed_example()
    found = planner.explain(backlog, "export", progress=steps.append, stop=lambda: len(steps) > 1)
    proposal = Proposal(settings_from_table({}, warn=print), MappedBacklog(backlog), found.plan)
    lines = [str(line) for line in explanation_view(proposal, replace(found, alternative=None))]
    assert lines[1] == "Not in the plan. No plan with it was found in time."
    assert lines[-1].startswith("Not proven: the time limit")


def test_flags_change_the_plan_that_is_explained(explain):
    assert explain(feed_example(), "export", "--floor", "privacy=false", "--json").json["planned"]
    assert explain(feed_example(), "export", "--budget", 11, "--gap", 0, "--json").json["planned"]


@pytest.mark.parametrize(
    ("flags", "said"), [(("--floor", "privacy=9"), "exists"), (("--time-limit", "1e-9"), "was")]
)
def test_no_plan_is_exit_3_and_still_shows_the_numbers(explain, flags, said):
    run = explain(feed_example(), "feed", *flags)
    assert run.code == 3 and f"No plan {said}" in run.out and "the backlog file" in run.out


def test_a_key_may_be_typed_in_several_ways(explain):
    url = "https://git.example/acme/app/-/work_items/12"
    issues = [Issue("acme/app#12", 1, url=url), Issue("acme/app#7", 1), Issue("acme/web#7", 1)]
    backlog = Backlog(issues, 3)
    for typed in (
        "ACME/app#12",
        "#12",
        "12",
        url,
        "https://git.example/acme/app/-/issues/12#note_5",
    ):
        assert explain(backlog, typed, "--json").json["issue"] == "acme/app#12"
    for typed, said in (
        ("7", "could be acme/app#7 and acme/web#7"),
        ("acme/ap#12", 'mean "acme/app#12"?'),
        ("", "not"),
    ):
        run = explain(backlog, typed)
        assert (run.code, run.out) == (2, "") and said in run.err


def test_a_title_cannot_steer_the_terminal(explain):
    backlog = feed_example()
    hostile = replace(
        backlog,
        issues=[replace(issue, title="[red]\x1b[2J\u202e:smile:") for issue in backlog.issues],
    )
    out = explain(hostile, "export").out
    assert out.count("[red][2J:smile:") == 3 and "\x1b" not in out


@pytest.mark.parametrize("flavour", ["jira-cloud", "gitlab-free"])
def test_from_a_tracker_it_names_sources_and_blockers_and_writes_nothing(tmp_path, flavour):
    with FLAVOURS[flavour]() as fake:
        story = Story(fake)
        space = Workspace(tmp_path, fake, "budget = 8\n[cost]\ndefault = false")
        vague = fake.add_issue("Some day", description="valueplan: wealth 50")
        blocked = fake.add_issue("Needs it", points=1, labels=["privacy:2"])
        fake.block(vague, blocked)
        assert re.search(
            r"^privacy +-4 .*description", space.run("explain", story.feed).out, re.MULTILINE
        )
        assert "it has no estimate" in space.run("explain", vague).out
        assert space.run("explain", vague, "--json").json["alternative"] is None
        out = space.run("explain", blocked).out
        assert f"it waits on {vague} (unestimated)" in out and 'label "privacy:2"' in out
        assert fake.writes == []
