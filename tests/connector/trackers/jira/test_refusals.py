"""Jira's own reason is kept, `check` foresees what it can, and passing trouble ends no run."""

import pytest

from connector.base.errors import RefusedError, TrackerError
from tests.connector.trackers.jira.helpers import add_harmful_pair, read, tracker_on
from tests.fakes.server import Reply


def answering(fake, reply, when=lambda _: True):
    fake.intercept = lambda request: when(request) and (lambda _: reply)


@pytest.mark.parametrize(
    ("status", "body"),
    [
        (403, "<html><title>Your IP address is not listed in the allowlist</title></html>"),
        (404, {"errorMessage": "Site temporarily unavailable"}),
        (401, {"message": "Basic authentication has been disabled"}),
    ],
)
def test_a_refusal_at_the_door_is_quoted_and_nothing_else_is_blamed(jira, space, status, body):
    answering(jira, Reply(status, body))
    run = space.run("plan")
    assert run.code == 1
    assert {
        403: "not listed in the allowlist",
        404: "temporarily unavailable",
        401: "has been disabled",
    }[status] in run.err
    assert "is wrong" not in run.err and "no Jira" not in run.err


@pytest.mark.parametrize("count", [1, 5])
def test_issues_that_are_listed_but_forbidden_are_no_empty_backlog(cloud, count):
    for _ in range(count):
        cloud.add_issue("A")
    answering(
        cloud,
        Reply(403, "Blocked by rule 7"),
        lambda request: "description" in f"{request.query} {request.json}",
    )
    with pytest.raises(TrackerError, match=r"cannot be read.*Blocked by rule 7"):
        read(cloud, "[write]\nsummary = false")


def test_a_401_for_a_missing_right_does_not_blame_the_token(dc):
    key = dc.add_issue("A")
    answering(
        dc, Reply(401, {"errorMessages": ["No permission"]}, {"X-AUSERNAME": "bot"}), dc.is_write
    )
    with tracker_on(dc) as tracker, pytest.raises(RefusedError, match="No permission"):
        tracker.add_comment(tracker.fetch([key])[key], "Text")


def test_a_cookie_that_dies_in_mid_run_does_not_matter(dc):
    key = dc.add_issue("A")
    dc.intercept = lambda _: setattr(dc, "session", str(len(dc.requests)))
    assert [ticket.key for ticket in read(dc).tickets] == [key]


def lose_description(site):
    site.description_on_screen = False


def bar_the_lead(site):
    site.project["assigneeType"] = "PROJECT_LEAD"
    site.unassignable.append(site.project["lead"])


def deactivate_the_lead(site):
    site.project["assigneeType"] = "PROJECT_LEAD"
    site.project["lead"]["active"] = False


@pytest.mark.parametrize(
    ("spoil", "foreseen", "reason"),
    [
        (
            lose_description,
            "Description is not on the create screen",
            "not on the appropriate screen",
        ),
        (bar_the_lead, "default assignee", "does NOT have ASSIGNABLE permission"),
        (deactivate_the_lead, "default assignee", "does NOT have ASSIGNABLE permission"),
    ],
)
def test_what_stops_the_summary_is_foreseen_and_then_told_in_jiras_words(
    jira, space, spoil, foreseen, reason
):
    add_harmful_pair(jira)
    spoil(jira.site)
    check = space.run("check")
    sync = space.run("sync")
    assert (check.code, sync.code) == (1, 1)
    assert foreseen in check.out + check.err
    assert reason in sync.err and "requires" not in sync.err and "Create issues" not in sync.err


def test_a_lead_who_can_be_assigned_is_no_obstacle(jira):
    jira.site.project["assigneeType"] = "PROJECT_LEAD"
    with tracker_on(jira) as tracker:
        assert tracker.survey().missing_rights == ()


def test_the_bot_names_itself_as_reporter_where_one_is_required(jira):
    jira.site.required_on_create = {"reporter"}
    with tracker_on(jira) as tracker:
        assert [tracker.create_issue("Summary", "Text").key] == jira.created_by_bot()
    assert jira.writes[-1].json["fields"]["reporter"].items() <= jira.site.bot.items()


def test_a_conflict_on_closing_is_tried_again_and_never_blamed_on_a_right(jira):
    conflicts = [lambda _: Reply(409, {"errorMessages": ["Updated meanwhile"]})] * 6
    with tracker_on(jira) as tracker:
        summary = tracker.create_issue("Summary", "Text")
        jira.intercept = lambda request: jira.is_write(request) and conflicts and conflicts.pop()
        with pytest.raises(RefusedError, match=r"Updated meanwhile.*same moment\. Run again\.$"):
            tracker.close_issue(summary)
        tracker.close_issue(summary)
    assert (conflicts, jira.is_closed(summary.key)) == ([], True)


@pytest.mark.parametrize("status", [504, 500])
def test_full_pages_that_time_out_give_way_to_smaller_ones(jira, status):
    keys = [jira.add_issue("A") for _ in range(70)]
    slow = []

    def is_slow(request):
        asked = request.json or {name: values[0] for name, values in request.query.items()}
        size = len(asked.get("issueIdsOrKeys", ())) or int(asked.get("maxResults", 0))
        slow.append("description" in asked.get("fields", ()) and size > 30)
        return slow[-1]

    answering(jira, Reply(status, "Timed out"), is_slow)
    assert [ticket.key for ticket in read(jira, "[write]\nsummary = false").tickets] == keys
    assert 1 <= sum(slow) <= 2


@pytest.mark.parametrize("absent", [set(), {"project/*"}])
def test_customers_get_no_comment_even_where_the_projects_type_is_unknown(jira, space, absent):
    feed, _ = add_harmful_pair(jira)
    jira.site.project["projectTypeKey"] = "service_desk"
    jira.absent = absent
    space.run("sync")
    jira.label(feed, "privacy:-3")
    jira.unlabel(feed, "privacy:-4")
    assert space.run("sync").code == 0
    assert any(request.method == "PUT" and "/comment/" in request.path for request in jira.writes)
    assert jira.shown_to_customers() == []


@pytest.mark.parametrize("as_reporter", [False, True])
def test_a_summary_that_was_shared_with_a_customer_is_not_updated(jira, space, as_reporter):
    add_harmful_pair(jira)
    jira.site.project["projectTypeKey"] = "service_desk"
    space.run("sync")
    jira.share_with_customer(jira.created_by_bot()[0], as_reporter=as_reporter)
    jira.add_issue("Free", points=0, labels=["wealth:1"])
    run = space.run("sync")
    assert (run.code, jira.shown_to_customers()) == (1, [])
    assert "shared with customers" in run.err


def test_an_edit_keeps_a_restriction_that_somebody_put_on_the_comment(jira):
    jira.comment(jira.add_issue("A"), "Old", by_bot=True)
    [stored] = jira.site.find("APP-1").comments
    jira.site.roles.add("Leads")
    stored["visibility"] = {"type": "role", "value": "Leads"}
    with tracker_on(jira) as tracker:
        [ticket] = tracker.read(lambda _: None).tickets
        tracker.edit_comment(ticket, ticket.comments[0], "New")
    assert (stored["body"], stored["visibility"]["value"]) == ("New", "Leads")
