"""Passing trouble is waited out, and lasting trouble is put down to its real cause."""

import re
import time
from datetime import UTC, datetime, timedelta

import pytest

from connector.tickets.ticket import Stage
from tests.connector.trackers.gitlab.site import SETTINGS, prose
from tests.fakes.gitlab import FLAVOURS
from tests.fakes.server import Reply

TIMEOUT = Reply(504, "<html><h1>504 Gateway Time-out</h1></html>")


def answering(fake, reply, when):
    fake.intercept = lambda request: (lambda _: reply) if when(request) else None


def largest_page(request):
    sizes = re.findall(rb"(?:issues|workItems)\([^)]*first: (\d+)", request.body)
    return max(map(int, sizes), default=0)


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_pages_that_a_proxy_gives_up_on_get_smaller(gitlab, flavour):
    fake, site = gitlab(flavour)
    keys = {fake.add_issue("Issue", points=1) for _ in range(60)}
    answering(fake, TIMEOUT, lambda request: largest_page(request) > 25)
    assert site.tickets().keys() == keys
    too_large = [size for size in map(largest_page, fake.requests) if size > 25]
    assert too_large in ([100, 50], [100, 100, 50])  # the first two requests go out together


def test_a_proxy_that_gives_up_on_every_page_ends_the_run_with_its_answer(gitlab):
    fake, site = gitlab()
    answering(fake, TIMEOUT, largest_page)
    assert "504 Gateway Time-out" in site.sync(code=1)
    assert len(fake.requests) < 12


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_note_limit_that_names_no_time_is_waited_out(gitlab, flavour):
    fake, site = gitlab(flavour)
    key = fake.add_issue("Issue", points=1, labels=["wealth::9", "privacy::-1"])
    # The minute is cut to max_wait. The usual waits would all be over in a few hundredths of a
    # second.
    site.configure(f"{SETTINGS}floor = false\n[network]\nbackoff = 0.001\nmax_wait = 0.5\n")

    def limit(request):
        if request.path.endswith("/notes") and not fake.notes_limited_until:
            fake.notes_limited_until = time.monotonic() + 0.45

    fake.intercept = limit
    site.sync()
    assert (
        len(fake.comments_on(key)) == 1 and sum(r.path.endswith("/notes") for r in fake.writes) <= 2
    )


@pytest.mark.parametrize(
    "withheld", ["linkedItems", "links", "workItem", "customFieldValues", "status"]
)
def test_a_fine_grained_tokens_nulls_are_put_down_to_it(gitlab, withheld):
    fake, site = gitlab()
    fake.scopes = ["granular"]
    fake.withheld = [withheld]
    fake.add_field("Impact")
    fake.block(fake.add_issue("Blocker", points=1), fake.add_issue("Blocked", points=1))
    site.configure(f'{SETTINGS}field = "Impact"\n')
    said = site.sync(code=1)
    assert "The token is a fine-grained one" in said and "Run again" not in said
    assert fake.writes == []


def hide_a_page_of_notes(fake, key, *, system):
    fake.max_page = 3
    for _ in range(6):
        fake.state.new_note(fake.issue(key), "lead", "mentioned", system=system, unreadable=True)


def test_system_notes_are_read_past_a_page_with_no_readable_row(gitlab):
    fake, site = gitlab("17.2")
    key = fake.add_issue("Became an epic", points=1, labels=["release: proposed"])
    hide_a_page_of_notes(fake, key, system=True)
    fake.promote(key)
    assert site.tickets()[key].stage is Stage.ABANDONED


@pytest.mark.parametrize("system", [False, True])
def test_a_command_past_a_page_with_no_readable_row_is_answered_once(gitlab, system):
    fake, site = gitlab("17.2")
    key = fake.add_issue("Issue", points=1)
    site.configure(f'{SETTINGS}[commands]\nleads = ["lead"]\n')
    hide_a_page_of_notes(fake, key, system=system)
    fake.say(key, "valueplan: pin")
    site.sync()
    assert "release: pinned" in fake.labels_of(key) and len(fake.comments_on(key)) == 1
    site.assert_settled()


@pytest.mark.parametrize(
    ("error", "said"),
    [
        ("insufficient_granular_scope", "The token is a fine-grained one"),
        ("Forbidden", "the token may be the cause"),
    ],
)
def test_a_token_that_may_not_describe_itself_is_named_or_suspected(gitlab, error, said):
    fake, site = gitlab()
    fake.scopes = ["granular"]
    fake.add_issue("Issue", points=1)
    answering(fake, Reply(403, {"error": error}), lambda request: request.path.endswith("/self"))
    assert said in site.sync(code=1)


def test_check_foresees_a_fine_grained_token_and_one_that_expires(gitlab):
    fake, site = gitlab("ce")
    fake.add_issue("Issue", points=1)
    assert "expires" not in prose(site.run("check"))
    fake.scopes = ["granular"]
    fake.token_expires = f"{datetime.now(UTC) + timedelta(9):%Y-%m-%d}"
    said = prose(site.run("check"))
    assert (
        f"expires on {fake.token_expires}" in said
        and "fine-grained" in said
        and "can only read" not in said
    )


def test_a_token_with_neither_scope_is_told_so(gitlab):
    fake, site = gitlab()
    fake.scopes = ["read_repository"]
    assert "neither the scope api nor read_api" in site.sync(code=1)


@pytest.mark.parametrize(
    ("status", "body", "reason"),
    [
        (
            401,
            {"error": "invalid_token", "error_description": "Token is expired."},
            "Token is expired.",
        ),
        (
            403,
            {"message": "403 Forbidden - You (@plan-bot) must accept the Terms of Service"},
            "Terms of Service",
        ),
        (
            403,
            "<html><script>x()</script><h1>Checking your browser</h1></html>",
            "403 Checking your browser",
        ),
        (404, "<html><title>This site is suspended</title></html>", "404 This site is suspended"),
        (400, {"message": {"base": ["Die Anfrage ist ungültig"]}}, "Die Anfrage ist ungültig"),
    ],
)
@pytest.mark.parametrize("method", ["POST", "PUT"])
def test_every_refusal_keeps_the_servers_reason(gitlab, method, status, body, reason):
    fake, site = gitlab("ce")
    fake.add_issue("Issue", points=1)
    answering(fake, Reply(status, body), lambda request: request.method == method)
    run = site.run("sync")
    assert run.code and reason in prose(run) and "x()" not in prose(run)


def test_a_reason_that_echoes_the_token_is_scrubbed(gitlab):
    fake, site = gitlab("ce")
    answering(fake, Reply(403, f"Blocked header: {fake.token}"), bool)
    said = site.sync(code=1)
    assert "Blocked header" in said and fake.token not in said


@pytest.mark.parametrize("status", [400, 409])
def test_a_summary_that_is_taken_for_spam_stops_nothing_else(gitlab, status):
    fake, site = gitlab()
    key = fake.add_issue("Issue", points=1)
    body = {
        "message": {"error": "Your issue has been recognized as spam."},
        "needs_captcha_response": True,
    }
    answering(fake, Reply(status, body), lambda request: request.path.endswith("/issues"))
    said = site.sync(code=1)
    assert "recognized as spam" in said and "summary_project" in said and site.proposed() == {key}


@pytest.mark.parametrize("labels", [None, {"nodes": None}, {"nodes": [None]}])
def test_a_null_for_a_pages_labels_is_asked_for_again_or_done_without(gitlab, labels):
    fake, site = gitlab("ce")
    key = fake.add_issue("Issue", points=1, labels=["release: proposed"])

    def damage(serve):
        reply = serve()
        for place in reply.body["data"].values():
            for issue in (place or {}).get("issues", {}).get("nodes", ()):
                issue["labels"] = labels and issue.get("labels", {}) | labels
        return reply

    fake.intercept = lambda request: damage if request.path.endswith("/graphql") else None
    assert site.run("check").code == 0 and key in site.tickets()
    assert site.run("clear").code == 0 and site.proposed() == set()


def test_a_null_where_the_schema_allows_none_is_not_blamed_on_the_version(gitlab):
    fake, site = gitlab()
    errors = [{"message": "Cannot return null for non-nullable field Issue.author"}]
    answering(fake, Reply(200, {"errors": errors}), largest_page)
    said = site.sync(code=1)
    assert "Issue.author" in said and "17.2" not in said


def test_the_search_limit_is_waited_out_though_it_comes_as_a_200(gitlab):
    fake, site = gitlab()
    key = fake.add_issue("Asked too many times", points=1)
    site.configure(f"{SETTINGS}[network]\nmax_wait = 0.01\n")
    fake.searches_refused = 2
    assert site.tickets().keys() == {key}
    fake.searches_refused = 9
    assert "the rate limit is used up" in site.sync(code=1)
