"""What goes over the wire besides the API's own requests, through each tracker's real client."""

import re
import ssl

import pytest
import trustme

from connector.base.run import Run
from connector.schedule.log import RunOutcome
from connector.settings_file import load_settings
from connector.sync.job import run_sync
from tests.contract.stories import EACH_TRACKER, FLAVOURS, Story, settings, synced
from tests.fakes.proxy import TunnelProxy
from tests.fakes.server import Reply
from tests.support import Workspace


def test_only_the_token_signs_in_and_the_client_names_itself(
    fake, space, story, tmp_path, monkeypatch
):
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login someone password else\n")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    cookie = {"Set-Cookie": "JSESSIONID=1; Path=/"}

    with_login = fake.origin.replace("://", "://someone:else@")

    def with_cookie(serve):
        reply = serve()
        return Reply(reply.status, reply.body, reply.headers | cookie)

    def redirect_each_read(request):
        if request.method == "GET" and "again" not in request.query:
            return lambda _: Reply(
                302,
                None,
                {"Location": f"{with_login}{request.target}{'&' if request.query else '?'}again"}
                | cookie,
            )
        request.query.pop("again", None)
        return with_cookie

    fake.intercept = redirect_each_read
    synced(space)
    assert space.proposed() == {story.feed, story.consent}
    sent = [request.headers for request in fake.requests]
    assert any(request.target.endswith("again") for request in fake.requests)
    assert len({(headers["Authorization"], headers["PRIVATE-TOKEN"]) for headers in sent}) == 1
    assert not any(headers["Cookie"] for headers in sent)
    assert all(re.fullmatch(r"valueplan/\d+\.\d+\S*", headers["User-Agent"]) for headers in sent)


@EACH_TRACKER
def test_a_password_in_the_url_is_neither_sent_nor_shown(fake, space):
    space.path.write_text(space.path.read_text().replace("://", "://someone:open-sesame@"))
    run = space.run("sync")
    assert (run.code, fake.requests) == (2, [])
    assert "open-sesame" not in run.err


@EACH_TRACKER
def test_the_servers_reason_for_a_refusal_reaches_the_terminal_the_json_and_the_log(
    fake, space, story, monkeypatch
):
    page = f"<html><title>Change freeze until Friday</title><p>Seen: {fake.token}</p></html>"
    fake.intercept = lambda request: (
        (lambda _: Reply(403, page)) if fake.is_write(request) else None
    )
    run = space.run("sync", "--json")
    monkeypatch.setenv(fake.token_variable, fake.token)
    outcome = RunOutcome.of_result(run_sync(load_settings(space.path), Run()), stopping=False)
    texts = [*(change["error"] for change in run.json["changes"]), *outcome.first_problems, run.err]
    assert len(texts) > 6
    assert [
        text for text in texts if "Change freeze until Friday" not in text or fake.token in text
    ] == []

    fake.intercept = lambda _: lambda _: Reply(403, page)
    run = space.run("sync")
    assert run.code == 1
    assert "Change freeze until Friday" in run.err
    assert fake.token not in run.err


@EACH_TRACKER
@pytest.mark.parametrize("status", [409, 429, 502, 504])
def test_passing_trouble_on_a_read_and_on_a_write_is_ridden_out(fake, space, story, status):
    troubled = set()

    def once_each(request):
        if (kind := fake.is_write(request)) not in troubled:
            troubled.add(kind)
            return lambda _: Reply(status, "<html><h1>Try again</h1></html>")
        return None

    space.configure(settings(rest="[network]\nmax_wait = 0.01"))
    fake.intercept = once_each
    synced(space)
    assert (len(troubled), space.proposed()) == (2, {story.feed, story.consent})
    assert (len(fake.comments_on(story.feed)), len(fake.created_by_bot())) == (1, 1)


def test_a_token_that_has_just_worked_gets_one_more_try_and_no_other_does(fake, space, story):
    fake.faults[2] = lambda _: Reply(401, "Unauthorized")
    assert space.run("plan").code == 0
    fake.expire_token()
    before = len(fake.requests)
    assert (space.run("plan").code, len(fake.requests)) == (1, before + 1)


@pytest.fixture(scope="module")
def authority():
    return trustme.CA()


@pytest.fixture(params=["jira-cloud", "jira-dc", "gitlab-free"])
def secure(request, authority):
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    with FLAVOURS[request.param](tls=tls) as fake:
        yield fake


def behind(proxy, fake, folder, authority, login=""):
    space = Workspace(folder, fake)
    keys = f'proxy = "http://{login}{proxy.address}"\n'
    if authority:
        authority.cert_pem.write_to_path(folder / "ca.pem")
        keys += 'ca_bundle = "ca.pem"\n'
    space.path.write_text(re.sub(r"(?m)^url = ", f"{keys}url = ", space.path.read_text()))
    return space


@pytest.mark.parametrize(("login", "typed"), [(None, ""), ("ann:p@ss-w0rd", "ann:p%40ss-w0rd@")])
def test_https_goes_through_a_proxy(secure, authority, tmp_path, login, typed):
    story = Story(secure)
    with TunnelProxy(secure.origin, login) as proxy:
        space = behind(proxy, secure, tmp_path, authority, typed)
        synced(space)
    assert space.proposed() == {story.feed, story.consent}
    assert proxy.connects[0]["User-Agent"].startswith("valueplan/")
    assert not any(
        headers["Authorization"] or headers["PRIVATE-TOKEN"] for headers in proxy.connects
    )
    assert not any(request.headers["Proxy-Authorization"] for request in secure.requests)


def test_what_stops_a_tunnel_is_named_at_the_first_try(secure, authority, tmp_path):
    with TunnelProxy(secure.origin, "ann:right-one") as proxy:

        def failure(authority, login):
            run = behind(proxy, secure, tmp_path, authority, login).run("sync")
            assert run.code == 1 and "-one" not in run.err
            return " ".join(run.err.split())

        assert "The proxy asks for a sign-in (407)" in failure(authority, "")
        assert "The proxy asks for a sign-in (407)" in failure(authority, "ann:wrong-one@")
        assert "certificate is not trusted" in failure(None, "ann:right-one@")
        proxy.allowed = None
        assert "the proxy answered 403 Blocked by policy" in failure(authority, "ann:right-one@")
    assert (len(proxy.connects), secure.requests) == (4, [])
