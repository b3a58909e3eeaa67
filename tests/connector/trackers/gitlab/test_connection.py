"""The address, the token, and answers that must not be taken for data."""

import pytest

from tests.connector.trackers.gitlab.site import PROPOSED, lines, prose
from tests.fakes.gitlab import GUEST
from tests.fakes.server import Reply
from tests.support import cli


def is_backlog_page(request):
    return b"webUrl" in request.body


def altering(change):
    def fault(serve):
        reply = serve()
        change(reply.body)
        return reply

    return fault


@pytest.mark.parametrize("url", ["", " ", "gitlab.example.com"])
def test_an_empty_or_partial_url_is_an_error(gitlab, url):
    fake, site = gitlab()
    site.replace_in_settings(fake.url, url)
    said = site.sync(code=2)
    assert "url" in said and "must be a full address" in said


@pytest.mark.parametrize("ending", ["/acme/app", "/api/v4"])
def test_a_url_that_is_not_the_sites_own_is_explained(gitlab, ending):
    fake, site = gitlab()
    site.replace_in_settings(fake.url, fake.url + ending)
    assert "Give the address of the site itself" in site.sync(code=2)
    fake.requests.clear()  # none of them is of the API


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ('project = "acme/nothing"', 'has no project "acme/nothing" that plan-bot can see'),
        ('project = "board/deals"', 'has no project "board/deals" that plan-bot can see'),
        ('project = "acme"', 'Write group = "acme" instead'),
        ('group = "acme/app"', 'Write project = "acme/app" instead'),
        ('project = "acme/code"', "has issues turned off"),
    ],
)
def test_a_wrong_project_or_group_is_explained(gitlab, setting, said):
    fake, site = gitlab()
    fake.project("board/deals")
    fake.project("acme/code", issues_access="DISABLED")
    site.replace_in_settings('project = "acme/app"', setting)
    assert said in site.sync(code=2)


@pytest.mark.parametrize(
    "setting", ['project = "acme/app"', 'project = "ACME/Shop/"', "project = {0}", "group = {1}"]
)
def test_the_scope_is_found_by_its_old_path_any_case_or_its_number(gitlab, setting):
    fake, site = gitlab()
    fake.add_issue("Issue", points=1)
    site.replace_in_settings(
        'project = "acme/app"', setting.format(fake.project().id, fake.project().parent.id)
    )
    fake.rename("acme/app", "acme/shop")
    site.sync()
    assert site.proposed() == {"acme/shop#1"}
    site.assert_settled()


def test_a_wrong_token_is_explained_and_not_shown(gitlab):
    fake, site = gitlab()
    run = cli("sync", "--config", site.path, env={fake.token_variable: "glpat-not-the-right-one"})
    assert (
        run.code == 1
        and "does not accept the token" in prose(run)
        and "glpat-not" not in prose(run)
    )
    assert len(fake.requests) == 1


def test_a_proxy_that_drops_the_token_cannot_pass_the_public_issues_off_as_all(gitlab):
    fake, site = gitlab()
    fake.project(visibility="public")
    fake.add_issue("Issue", points=1)
    fake.intercept = lambda request: request.headers.__delitem__("PRIVATE-TOKEN")
    assert "does not accept the token" in site.sync(code=1)


@pytest.mark.parametrize("status", [301, 302, 307, 308])
@pytest.mark.parametrize("method", ["GET", "POST", "PUT"])
def test_a_redirect_never_takes_the_token_to_another_server(gitlab, method, status):
    (fake, site) = gitlab()
    (other, _) = gitlab()
    fake.add_issue("Issue", points=1)

    def redirect(request):
        if request.method == method:
            return lambda _: Reply(status, headers={"Location": other.url + request.path})
        return None

    fake.intercept = redirect
    assert "the token goes to the configured host only" in site.sync(code=1)
    assert (other.requests, site.proposed()) == ([], set())


def test_a_link_header_that_names_another_server_is_followed_on_the_configured_one(gitlab):
    (fake, site) = gitlab()
    (other, _) = gitlab()
    fake.advertised_origin = other.origin
    fake.max_page = 1
    fake.project(visibility="public").members |= {"first": GUEST, "second": GUEST}
    fake.project().labels |= {f"old {PROPOSED}": {}, PROPOSED: {}}
    for author in ("first", "second"):
        fake.add_issue("Issue", points=1, author=author, description=lines("wealth 50"))
    run = site.run("sync", "--json")
    assert (run.code, run.json["wealth"], other.requests) == (0, 100, [])
    assert {
        request.path.rpartition("/")[2] for request in fake.requests if "page" in request.query
    } == {
        "all",
        "labels",
    }


@pytest.mark.parametrize(
    "damage",
    [
        lambda body: body.update(errors=[{"message": "Internal server error"}]),
        lambda body: body.update(data=None),
        lambda body: body["data"].update(q0=None),
        lambda body: body["data"].pop("q0"),
        lambda body: body["data"]["q0"].update(issues=None),
        lambda body: body["data"]["q0"]["issues"]["nodes"].append(None),
        lambda body: body["data"]["q0"]["issues"]["pageInfo"].update(
            hasNextPage=True, endCursor="MA=="
        ),
        lambda body: body["data"]["q0"]["issues"]["pageInfo"].update(
            hasNextPage=True, endCursor=None
        ),
    ],
    ids=[
        "errors",
        "no data",
        "null project",
        "no project",
        "null list",
        "null issue",
        "same cursor",
        "no cursor",
    ],
)
def test_a_partial_answer_writes_nothing(gitlab, damage):
    fake, site = gitlab()
    fake.add_issue("Would leave", points=8, labels=[PROPOSED, "wealth::1"])
    fake.add_issue("Would enter", points=8, labels=["wealth::9"])
    fake.intercept = lambda request: altering(damage) if is_backlog_page(request) else None
    assert "un again" in site.sync(code=1)
    assert fake.writes == []


@pytest.mark.parametrize(("limit", "code"), [(120, 0), (95, 0), (30, 1)])
def test_a_stricter_complexity_limit_is_met_with_smaller_queries(gitlab, limit, code):
    fake, site = gitlab()
    fake.max_complexity = limit
    keys = {fake.add_issue("Issue", points=0) for _ in range(30)}
    site.configure('budget = 8\n[cost]\nunit = "points"\n')
    said = site.sync(code=code)
    assert site.proposed() == (set() if code else keys)
    assert ("exceeds max complexity" in said) == bool(code)


def test_no_query_is_too_complex_or_too_long_for_the_usual_limits(gitlab):
    fake, site = gitlab(group=True)
    fake.add_field("Impact")
    site.configure('budget = 8\n[values.privacy]\nfield = "Impact"\n', narrowed=True)
    for number in range(260):
        project = f"acme/{'long-name-' * 20}{number}" if number < 60 else "acme/app"
        fake.add_issue("Done", points=0, project=project, labels=[PROPOSED], state="closed")
    fake.add_issue("Open", points=1)
    refusals = []
    fake.intercept = lambda _: altering(lambda body: refusals.extend(body.get("errors", ())))
    assert len(site.tickets()) == 261
    assert refusals == []


@pytest.mark.parametrize(
    "reply",
    [
        Reply(200, {"data": {"q0": None}, "errors": [{"message": "Timeout on WorkItem.widgets"}]}),
        Reply(
            503, {"errors": [{"message": "Request timed out. Please try a less complex query."}]}
        ),
    ],
    ids=["200", "503"],
)
def test_pages_that_time_out_are_asked_for_in_halves(gitlab, reply):
    fake, site = gitlab()
    keys = {fake.add_issue("Issue", points=1) for _ in range(60)}
    fake.intercept = lambda r: (lambda _: reply) if b"opened, first: 100" in r.body else None
    assert site.tickets().keys() == keys


def test_a_server_that_always_times_out_ends_the_run(gitlab):
    fake, site = gitlab()
    fake.intercept = lambda _: lambda _: Reply(503, {"errors": [{"message": "Request timed out."}]})
    assert "took GitLab too long" in site.sync(code=1)
    assert len(fake.requests) < 15


def test_members_that_cannot_be_listed_stop_the_run(gitlab):
    fake, site = gitlab()
    fake.project(visibility="public")
    fake.add_issue("Issue", points=1, description=lines("wealth 5"))
    fake.intercept = lambda r: (
        (lambda _: Reply(403, {"message": "403 Forbidden"})) if "members" in r.path else None
    )
    assert "annotation_authors" in site.sync(code=1)
    assert fake.writes == []
