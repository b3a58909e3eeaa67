import ssl

import pytest
import trustme

from tests.connector.trackers.jira.helpers import add_harmful_pair, is_backlog_search, read
from tests.fakes.jira import FakeJira
from tests.fakes.server import Reply
from tests.support import Workspace, cli


def add_setting(space, line):
    space.path.write_text(f"{space.path.read_text()}{line}\n")


def test_an_expired_token_is_no_empty_backlog(jira, space):
    jira.add_issue("A", points=1, labels=["release:proposed"])
    jira.expire_token()
    run = space.run("sync", "--force")
    assert (run.code, jira.writes) == (1, [])
    assert "did not accept the token" in run.err


def test_a_token_that_expires_in_the_middle_of_a_read_is_noticed(jira, space):
    add_harmful_pair(jira)
    jira.intercept = lambda request: jira.expire_token() if is_backlog_search(request) else None
    run = space.run("sync")
    assert (run.code, jira.writes) == (1, [])
    assert "did not accept the token" in run.err


def test_a_cloud_token_without_its_email_gets_that_advice(tmp_path, cloud):
    space = Workspace(tmp_path, cloud)
    space.path.write_text(space.path.read_text().replace(f'email = "{cloud.email}"', ""))
    assert "also set [jira] email" in space.run("plan").err


def test_a_token_that_jira_echoes_is_not_printed(jira, space):
    def echo(request):
        return lambda _: Reply(400, {"errorMessages": [f"Bad {request.headers['Authorization']}"]})

    jira.intercept = lambda request: request.path.endswith("/field") and echo(request)
    run = space.run("plan")
    assert run.code == 1
    assert jira.requests[0].headers["Authorization"].split()[1] not in run.err and "***" in run.err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"APP"', '"NOPE"', 'there is no project "NOPE"'),
        ('"\nproject', '/browse"\nproject', "there is no Jira API at"),
    ],
)
def test_a_wrong_project_or_address_is_bad_input(space, old, new, message):
    space.path.write_text(space.path.read_text().replace(old, new))
    run = space.run("plan")
    assert run.code == 2 and message in run.err


@pytest.mark.parametrize(
    ("flavour", "options"), [("dc", {"context_path": "/tools/jira"}), ("cloud", {"scoped": True})]
)
def test_a_context_path_and_a_scoped_tokens_gateway(tmp_path, flavour, options):
    with FakeJira(flavour, **options) as fake:
        keys = add_harmful_pair(fake)
        space = Workspace(tmp_path, fake)
        assert (space.run("sync").code, space.proposed()) == (0, set(keys))
        pages = fake.origin + options.get("context_path", "")
        assert read(fake).tickets[0].url == f"{pages}/browse/APP-1"


def test_a_private_authority_is_trusted_through_the_ca_bundle_alone(tmp_path):
    authority = trustme.CA()
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with FakeJira("dc", tls=tls) as fake:
        keys = add_harmful_pair(fake)
        space = Workspace(tmp_path, fake)
        refused = space.run("sync")
        assert (refused.code, fake.requests) == (1, [])
        assert "[jira] ca_bundle" in refused.err
        add_setting(space, 'ca_bundle = "ca.pem"')
        assert (space.run("sync").code, space.proposed()) == (0, set(keys))


def test_the_configured_proxy_beats_the_environments(tmp_path):
    """A fake that is asked for a full address acts as the proxy and as the site behind it."""
    with FakeJira("dc") as site, FakeJira("dc") as configured, FakeJira("dc") as ambient:
        space = Workspace(tmp_path, site)
        environment = {site.token_variable: site.token, "http_proxy": ambient.origin}
        assert cli("export", "--config", space.path, env=environment).code == 0
        asked = len(ambient.requests)
        add_setting(space, f'proxy = "{configured.origin}"')
        assert cli("export", "--config", space.path, env=environment).code == 0
        assert (site.requests, len(ambient.requests), len(configured.requests)) == (
            [],
            asked,
            asked,
        )
        assert all(request.target.startswith(site.origin) for request in configured.requests)


def test_the_token_goes_to_the_configured_host_only(jira, space):
    with FakeJira("dc") as elsewhere:
        jira.intercept = lambda request: (
            lambda _: Reply(307, None, {"Location": elsewhere.origin + request.path})
        )
        run = space.run("plan")
    assert (run.code, elsewhere.requests) == (1, [])
    assert "configured host only" in run.err


def test_an_address_beyond_latin_1_signs_in(cloud):
    cloud.email = "bőt@example.com"
    key = cloud.add_issue("A")
    assert [ticket.key for ticket in read(cloud).tickets] == [key]
