"""What a lead reads first, in the terminal, the summary and the report."""

import csv
import io
import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from connector.base.run import Run
from connector.demo.tracker import ExampleTracker
from connector.markup.document import paragraphs
from connector.markup.rendering import PLAIN
from connector.run.curves import trace_curves
from connector.settings_file import settings_from_table
from connector.sync.job import sync_tracker
from connector.sync.marked_texts import TextMaker
from connector.sync.summary_changes import summary_changes
from connector.sync.summary_place import SummaryPlace
from connector.tickets.memory import Memory
from connector.tickets.ticket import Kind, Link, Stage, Ticket
from connector.trackers.gitlab.settings import GITLAB
from connector.trackers.jira.settings import JIRA
from connector.views.facts.audience import Audience
from connector.views.facts.overview import overview_of
from connector.views.facts.plan import Facts
from connector.views.plan_csv import plan_csv
from connector.views.report.charts import Curves
from connector.views.report.page import render_report
from connector.views.screens import first_screen
from connector.views.terminal import explanation_view, frontier_view, plan_view
from connector.views.wording.names import issue
from planner import explain, tradeoff
from tests.connector.views.support import (
    SETTINGS,
    VIEWS,
    posts_of,
    printed,
    proposal_of,
    report_text,
    summary_document,
    summary_of,
    ticket,
)


@pytest.fixture(params=VIEWS)
def view(request):
    return lambda proposal: VIEWS[request.param](proposal).replace("`", "")


def says(text, named, said):
    """Whether a list or a table says this of those issues."""
    return re.search(f"{re.escape(named)}:? +{re.escape(said)}", text)


RELEASE = [
    ticket(1, 3, "Highest", parent="RIDE-9"),
    ticket(2, None, "Low", "2.4", parent="RIDE-9"),
    ticket(3, 20, "Highest"),
    ticket(4, 3, "Highest", "2.5"),
    ticket(5, 2, "Low"),
    ticket(6, 2, "Lowest", stage=Stage.STARTED),
    ticket(7, 3, None),
    ticket(9, None, kind=Kind.EPIC, title="Checkout"),
]


def test_it_says_what_is_in_what_is_out_what_is_assumed_and_what_to_do(view):
    text = view(proposal_of(RELEASE, 8))
    said = [
        "3 issues, 8 of 8 story points",
        "Release 2.4: the plan holds 1 of 1 promised issue.",
        "Under way already, and so kept: 1 issue, 2 story points.",
        "In, by priority: 1 of 2 Highest, 1 of 2 Low, 1 of 1 Lowest and 0 of 1 with none.",
        "In, by epic: 2 from RIDE-9 (Checkout) and 1 with no epic.",
        "Assumed costs: 3 story points (38% of the budget), for 1 issue with no estimate.",
        "4 issues are out: 3 without room and 1 parked.",
        "Highest, larger than the whole budget",
        "Highest, parked for 2.5",
        "Estimate RIDE-2.",
        "Score 3 proposed issues",
        "No issue is scored yet on fairness and privacy.",
    ]
    assert [phrase for phrase in said if phrase not in text] == []
    assert "not scored" not in text and "Price of the values" not in text
    assert "RIDE-9" in text.rpartition("Proposed issues")[2] and "3 (assumed)" in text


@pytest.mark.parametrize("rank", [True, False])
def test_one_of_many_equal_plans_is_not_called_the_best(view, rank):
    def told(lines):
        tickets = [ticket(n, 2, "High", rank=n) for n in (2, 3)]
        first = ticket(1, 2, "High", lines=lines, rank=1)
        return view(proposal_of([first, *tickets], 2, backlog={"rank": rank}))

    tied = told("")
    assert "one of many equally good plans" in tied and "the best plan" not in tied
    assert ("rank breaks ties" in tied) == rank
    assert tied.count("High, as good as others that are in") == 2
    for lines in ("wealth 50", "privacy 1"):
        assert "proven to be the best plan" in told(lines) and "equally" not in told(lines)


def test_the_most_valuable_are_named_whatever_their_keys(view):
    tickets = [ticket(n, 2, None, lines=f"wealth {n}") for n in range(1, 41)]
    text = view(proposal_of(tickets, 4))
    assert "38 issues are out." in text
    assert says(text, "RIDE-38 (Work 38)", "business value 38, no room in the budget")
    assert "RIDE-1 (" not in text


def test_urgent_issues_are_named_first_and_the_one_of_most_business_value_too(view):
    tickets = [*(ticket(n, 2, "Highest") for n in range(1, 21)), ticket(21, 40, "Low")]
    out = view(proposal_of(tickets, 4)).partition("issues are out")[2]
    assert out.index("Highest, ") < out.index("RIDE-21 (Work 21)")


def test_nobody_is_asked_to_estimate_an_excluded_issue():
    tickets = [ticket(1, 1), ticket(2, None), ticket(3, None, labels=("release: excluded",))]
    text = summary_of(proposal_of(tickets, 2, cost={"default": False}))
    assert "Estimate RIDE-2." in text and says(text, "RIDE-3 (Work 3)", "Medium, excluded")


def test_a_harmful_issue_is_marked_in_its_row(view):
    tickets = [ticket(1, 1, lines="privacy -1"), ticket(2, 1, lines="privacy 2")]
    text = view(proposal_of(tickets, 2))
    assert re.search(r"RIDE-1 +Work 1[^R]*harms privacy", text) and text.count("harms") < 3
    assert "Decide on the harm in RIDE-1:" in text


@pytest.mark.parametrize("is_secret", [True, False])
def test_a_reason_tells_nothing_of_a_restricted_issue(is_secret):
    lines = "wealth 9, privacy 2, privacy helped by RIDE-2"
    tickets = [
        ticket(1, 1, lines=lines, confidential=is_secret),
        ticket(2, 1, lines="wealth 9"),
        ticket(3, 1, lines="wealth 7", rank=1, confidential=is_secret),
        ticket(4, 1, lines="wealth 7", rank=2),
    ]
    text = summary_of(proposal_of(tickets, 3))
    for phrase in ("safeguard", "as good as", "equally", "Business value  "):
        assert (phrase in text) != is_secret, phrase


def test_the_summarys_table_has_the_team_and_a_business_value_that_is_no_priority():
    assert re.search("Business value +Team", summary_of(proposal_of(TEAM_WORK, 30, teams=TEAMS)))
    assert "Business value  " not in summary_of(proposal_of(RELEASE, 8))


def test_started_work_that_crowds_out_a_higher_priority_is_pointed_out(view):
    started = [
        ticket(n, 2, priority, stage=Stage.STARTED)
        for n, priority in enumerate(("High", "Low", None), 1)
    ]
    text = view(proposal_of([*started, ticket(4, 2, "High")], 6))
    assert "Under way already, and so kept: 3 issues, 6 story points." in text
    assert "takes room: 2 issues, 4 story points. Exclude any that has stalled." in text
    assert "stalled" not in view(proposal_of([*started, ticket(4, 2, "High")], 8))


def test_a_restricted_issues_cost_is_not_told_as_work_under_way():
    tickets = [
        ticket(1, 2, stage=Stage.STARTED),
        ticket(2, 13, stage=Stage.STARTED, confidential=True),
        ticket(3, 5),
    ]
    assert "Under way already, and so kept: 1 issue, restricted issues aside." in summary_of(
        proposal_of(tickets, 20)
    )


@pytest.mark.parametrize(
    ("blocker", "cause"),
    [
        (ticket(2, 1, version="2.5"), "parked"),
        (ticket(2, None), "unestimated"),
        (ticket(2, None, kind=Kind.EPIC), "an epic"),
    ],
)
def test_a_blocker_is_called_what_it_is(blocker, cause):
    proposal = proposal_of(
        [ticket(1, 1, lines="requires RIDE-2"), blocker, ticket(3, 1, version="2.4")],
        8,
        cost={"default": False},
    )
    told = map(str, proposal.all_notices)
    assert f"RIDE-1 waits on RIDE-2, which is {cause}." in told
    assert f"waiting on RIDE-2 ({cause})." in summary_of(
        proposal
    ) and "Links to check" not in summary_of(proposal)


def test_the_summary_counts_where_business_value_came_from():
    tickets = [*RELEASE[:-1], ticket(9, None, lines="wealth 40", kind=Kind.EPIC)]
    assert (
        "Business value: from priority for 4 issues, from the epic for 2 issues and from the"
        " default priority for 1 issue with none."
    ) in summary_of(proposal_of(tickets, 8))


@pytest.mark.parametrize(
    ("details", "why"),
    [
        ({"labels": ("release: excluded",)}, "excluded"),
        ({"links": (Link("Blocks", "RIDE-3", outward=False),)}, "waiting on RIDE-3 (excluded)"),
        ({"lines": "privacy -1"}, "held back to protect privacy"),
        ({"lines": "conflicts with RIDE-2"}, "in conflict with RIDE-2"),
        ({"lines": "requires RIDE-4"}, "no room in the budget, counting the required RIDE-4"),
    ],
)
def test_a_top_priority_is_told_why_it_is_out(details, why):
    others = [
        ticket(2, 1, "Low", labels=("release: pinned",)),
        ticket(3, 1, "Low", labels=("release: excluded",)),
    ]
    proposal = proposal_of([ticket(1, 2, "High", **details), *others, ticket(4, 5, "Low")], 5)
    assert says(summary_of(proposal), "RIDE-1 (Work 1)", f"High, {why}")


def test_promises_that_do_not_fit_say_what_must_give(view):
    tickets = [
        ticket(1, 5, "High", "2.4"),
        ticket(2, 4, "Low", "2.4", "requires RIDE-3"),
        ticket(3, 2),
        ticket(4, 1),
    ]
    text = view(proposal_of(tickets, 6))
    assert says(text, "RIDE-2 (Work 2)", "promised for 2.4, but no room in the budget")
    assert (
        "Promised and started work is 5 story points over the budget. Raise it to 11, or put off"
        " that much." in text
    )


def test_a_commitment_that_cannot_stay_gets_one_comment_which_lasts_until_it_can():
    tickets = [
        ticket(1, 5, "High", "2.4"),
        ticket(2, 4, "Low", "2.4"),
        ticket(3, 1, "Low", "2.4", "privacy -2"),
    ]
    tracker = ExampleTracker(settings_from_table({"budget": 6, **SETTINGS}), tickets)

    def sync():
        writes = sync_tracker(tracker, Run()).writes
        return writes, [[comment.body for comment in tracker.comments(each)] for each in tickets]

    kept, (big,), (harmful,) = sync()[1]
    assert big.startswith(
        "Held back. This issue is promised for 2.4, but the plan cannot hold it: no room in the"
    )
    assert harmful.startswith("Held back to protect privacy.") and "promised for 2.4" in harmful
    assert kept == sync()[0] == []
    tracker.settings = settings_from_table({"budget": 9, **SETTINGS})
    assert sync()[1][1][0].startswith("**Resolved.**")


@pytest.mark.parametrize(
    ("tickets", "table", "why", "fix"),
    [
        ([], {}, "the backlog has no open issue", "Check that the project"),
        (
            [ticket(1, None)],
            {"cost": {"unit": "points"}},
            "no open issue has an estimate in story points",
            "count",
        ),
        (
            [ticket(1, 1, labels=("release: excluded",))],
            {},
            "every open issue is excluded",
            "take off an exclusion",
        ),
        ([ticket(1, 1, lines="wealth 0")], {}, "has a business value above 0", "wealth:8"),
        ([ticket(1, 9), ticket(2, 6)], {}, "The smallest takes 6 story points", "Raise the budget"),
        ([ticket(1, 1, lines="privacy -1")], {}, "run into the floor for privacy", "Ease a rule"),
        (
            [ticket(1, 5, "Low", "2.4", stage=Stage.FINISHED), ticket(2, 1)],
            {"release": {"version": "2.4"}},
            "Only finished work",
            "release its version",
        ),
    ],
)
def test_an_empty_plan_says_why_and_what_to_do_and_is_never_the_best(
    view, tickets, table, why, fix
):
    text = view(proposal_of(tickets, 5, **table))
    assert text.index(why) < text.index("What to do next") < text.index(fix)
    assert "proven" not in text


def test_explain_does_not_call_an_empty_plan_the_best():
    proposal = proposal_of([ticket(1, 9)], 5)
    assert "the best" not in printed(
        explanation_view(proposal, explain(proposal.backlog, "RIDE-1"))
    )


@pytest.mark.parametrize(
    ("unit", "budget", "said"), [("hours", 8, "7 of 8 hours"), ("issues", 2, "budget of 2 issues")]
)
def test_every_text_names_the_unit(unit, budget, said):
    lines = ("wealth 20, privacy 4, privacy helped by RIDE-3", "wealth 9", "wealth 1")
    tickets = [ticket(n, 1, lines=lines[n - 1], hours=n + 2) for n in (1, 2, 3)]
    proposal = proposal_of(tickets, budget, cost={"unit": unit})
    texts = [view(proposal) for view in VIEWS.values()]
    assert all(said in text for text in texts)
    found = explain(proposal.backlog, "RIDE-3")
    texts += [
        PLAIN.render(posts_of(proposal).comment("RIDE-1")),
        PLAIN.render(posts_of(proposal).explanation(found, tickets[2])),
        printed(explanation_view(proposal, found)),
        printed(frontier_view(proposal, tradeoff(proposal.backlog, "budget"))),
        render_report(proposal, trace_curves(proposal, 60)).partition("<body>")[2],
    ]
    assert [
        text
        for text in texts
        if re.search("(?i)story point|Points\\b(?! of)", text) or unit[:-1] not in text
    ] == []


TEAMS = {"by": "component", "capacity": {"Mobile": 5, "Web": 8}}
TEAM_WORK = [
    ticket(1, 5, "High", lines="wealth 20", components=("Mobile",)),
    ticket(2, 4, "High", lines="wealth 12", components=("Mobile",)),
    ticket(3, 3, "Low", lines="wealth 5", components=("Web",)),
    ticket(4, 1, "Low", lines="wealth 1"),
]


def test_teams_have_their_loads_and_the_one_that_limits_is_named(view):
    text = view(proposal_of(TEAM_WORK, 30, teams=TEAMS))
    assert (
        "Team loads, in story points: Mobile 5 of 5 and Web 3 of 8. Of no listed team: 1 issue, 1"
        " of them" in text
    )
    assert (
        "Mobile limits the release: 5 more story points there would earn 12 more business value."
        in text
    )
    assert says(text, "RIDE-2 (Work 2)", "business value 12, no room in the capacity of Mobile")


def test_explain_tradeoff_and_the_diagnosis_name_the_team():
    proposal = proposal_of(TEAM_WORK, 30, teams=TEAMS)
    explained = printed(explanation_view(proposal, explain(proposal.backlog, "RIDE-2")))
    assert "would overrun the capacity of Mobile by 4 story points" in explained
    traded = printed(frontier_view(proposal, tradeoff(proposal.backlog, "Mobile")))
    assert "The plan now: capacity 5, 5 story points used" in traded and re.search(
        r"9 +9 +38 +\+12 +adds", traded
    )
    pinned = [
        replace(each, labels=("release: pinned",), confidential=True) for each in TEAM_WORK[:2]
    ]
    assert "and the capacity of Mobile. To get past this" in summary_of(
        proposal_of(pinned, 30, teams=TEAMS)
    )


def ending(days, weekly=(10, 12, 9, 11, 8, 10, 12, 9) * 2):
    proposal = proposal_of([ticket(1, 40)], 40)
    ends = datetime.now(UTC).date() + timedelta(days)
    return replace(
        proposal, mapped=replace(proposal.mapped, ends=ends, weekly=tuple(map(Decimal, weekly)))
    )


def test_the_verdict_gives_the_chance_of_finishing(view):
    assert re.search(
        r"Chance of finishing by \d+ \w+ \d{4}: 85% or",
        view(ending(70)),
    )
    assert ": under 15%." in view(ending(2)) and "Move the date or lower the budget" in view(
        ending(2)
    )
    assert "has passed" in view(ending(-2))
    assert "Too little finished work" in view(ending(70, weekly=(5, 5)))


def test_the_chance_moves_in_a_few_steps_as_the_date_nears():
    steps = [
        re.search(r"\d{4}: ([^.]*)", summary_of(ending(days)))[1] for days in range(50, -1, -1)
    ]
    assert list(dict.fromkeys(steps)) == ["85% or more", "50% to 85%", "15% to 50%", "under 15%"]


@pytest.mark.parametrize("dialect", [JIRA, GITLAB], ids=["jira", "gitlab"])
@pytest.mark.bulk
def test_the_summary_names_all_400_proposed_issues_of_1000(dialect):
    title = "A title of the length that titles have in real backlogs, or a bit more"
    priorities = ("High", "Low")
    tickets = [
        ticket(n, 1, priorities[n % 2], title=title, parent=f"RIDE-{2000 + n % 50}")
        for n in range(1000)
    ]
    tickets += [ticket(2000 + n, None, kind=Kind.EPIC, title=title) for n in range(50)]
    proposal = proposal_of(tickets, 400, gap=0.01)
    place = SummaryPlace(Ticket("", project="RIDE"))
    maker = TextMaker("release", dialect, proposal.mapped.tickets)
    memory = Memory(frozenset(proposal.plan.selected))
    (created,) = summary_changes(place, proposal, posts_of(proposal), [], memory, maker)
    assert len(created.text.body) <= 20_000 and len(proposal.plan.selected) == 400
    assert set(re.findall(r"RIDE-\d+", created.text.body)) >= set(proposal.plan.selected)


def test_an_empty_cell_does_not_become_a_header_in_wiki_markup():
    document = summary_document(proposal_of(RELEASE, 8))
    assert "\n|RIDE-1|Work 1|Highest|3|RIDE-9 (Checkout)| |\n" in JIRA.markup.render(document)


def test_the_table_fits_80_columns():
    tickets = [
        replace(each, title=f"{each.title} has a long title", key=each.key) for each in RELEASE
    ]
    tickets[0] = replace(tickets[0], description="valueplan: privacy 2")
    text = printed(plan_view(proposal_of(tickets, 8)), width=80)
    assert "…" not in text and all(
        word in text.split() for word in ("Highest", "(assumed)", "promised", "privacy")
    )


def test_the_report_names_its_project():
    assert "<h1>Release proposal for RIDE</h1>" in render_report(proposal_of(RELEASE, 8), Curves())


def test_the_csv_tells_of_assumed_costs_priorities_and_epics():
    row = list(csv.DictReader(io.StringIO(plan_csv(proposal_of(RELEASE, 8)))))[1]
    assert (row["assumed"], row["priority"], row["epic"]) == ("yes", "Low", "RIDE-9")


def test_a_promise_that_a_value_holds_back_is_not_blamed_on_the_budget():
    tickets = [
        ticket(1, 3, "High", "2.4", "privacy -3"),
        ticket(2, 3, "Highest", lines="privacy -1"),
        ticket(3, 3, "Low", stage=Stage.STARTED),
        ticket(4, 6, "Low"),
    ]
    text = summary_of(proposal_of(tickets, 9))
    assert says(text, "RIDE-1 (Work 1)", "promised for 2.4, but would break the floor for privacy")
    assert "Decide on RIDE-1, promised or started but held back for a human value" in text
    assert "but no room" not in text and "has stalled" not in text


def test_a_long_title_is_cut_between_words():
    proposal = proposal_of([ticket(1, 3, title="Rename " * 9 + "everything")], 3)
    assert all(
        "Rename Rename…" in text for text in (summary_of(proposal), printed(plan_view(proposal)))
    )


def test_a_linked_issue_that_was_not_read_does_not_make_the_report_restricted():
    blocked = ticket(1, 3, links=(Link("Blocks", "WEB-1", outward=False),))
    for title, is_restricted in (("", False), ("Secret", True)):
        blocker = Ticket("WEB-1", title=title, stage=Stage.FINISHED, confidential=True)
        assert (
            "restricted issue" in report_text(proposal_of([blocked, blocker], 3))
        ) == is_restricted


def test_the_report_says_when_it_shows_only_part_of_an_epic():
    tickets = [
        ticket(100, None, kind=Kind.EPIC),
        *(ticket(n, 1, parent="RIDE-100") for n in range(1, 71)),
    ]
    assert "70 issues, 70 story points; 60 shown" in report_text(proposal_of(tickets, 70))


def test_a_new_section_reaches_every_medium_with_peoples_text_as_text(monkeypatch):
    def blocks(overview, layout):
        return paragraphs(["First comes ", *issue(overview.planned[0].issue), "."])

    part = first_screen._Part("first", "At the top", blocks)
    monkeypatch.setattr(first_screen, "_PARTS", (*first_screen._PARTS, part))
    proposal = proposal_of([ticket(1, 3, title="[red]<b>@all\x1b[2J")], 3)
    for name in ("terminal", "summary"):
        assert "At the top" in VIEWS[name](proposal)
        assert "First comes RIDE-1 ([red]<b>@all[2J)." in VIEWS[name](proposal)
    assert "At the top First comes RIDE-1 ([red]&lt;b&gt;@all[2J)." in report_text(proposal)


def test_a_post_gets_no_issues_own_scores_even_where_nothing_is_restricted():
    proposal = proposal_of(RELEASE, 8)
    overview = overview_of(Facts(proposal))
    filtered = Audience(proposal, Ticket("", project="RIDE")).filter(overview)
    assert all(row.figures for row in overview.rows)
    assert len(filtered.rows) == len(overview.rows)
    assert not any(row.figures for row in filtered.rows)
