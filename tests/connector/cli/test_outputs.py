"""Files that commands write: whole or not at all, and never over a person's work."""

import errno
import os
import resource
import signal
import stat
from pathlib import Path

import pytest

from connector.base.saving import write_whole
from tests.support import cli

SHEET = "key,title,cost,wealth,privacy\nA-1,Feed,1,5,-1\nA-2,Consent,1,3,2\nA-3,Theme,1,3,\n"
# As the first release wrote them.
EARLIER_CSV = (
    "\ufeffkey,title,state,cost,wealth,privacy,violations,url\r\n"
    "A-1,Feed,open,1,5,-1,harm of 1 to privacy,\r\nA-2,Consent,open,1,3,2,,\r\n"
    "A-3,Theme,open,1,3,,,\r\n"
)
EARLIER_REPORT = (
    '<!doctype html>\n<html lang="en">\n<body>\n<header>\n  <h1>Release proposal</h1>\n'
    '  <p class="quiet">Planned by valueplan on 2 January 2027 at 09:00 UTC</p>\n</html>'
)


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_sheet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sheet.csv").write_text(SHEET)


def plan(*flags, budget=3):
    return cli("plan", "sheet.csv", "--budget", budget, *flags)


def assert_kept(flag, text):
    Path("out").write_bytes(text.encode())
    run = plan(flag, "out")
    assert (run.code, run.out) == (2, "")
    assert "Name another file" in run.err
    assert Path("out").read_bytes() == text.encode()


@pytest.mark.parametrize("flag", ["--csv", "--report"])
def test_an_earlier_output_is_replaced(flag):
    Path("out").touch()
    seen = set()
    for budget in (0, 3, 1):
        assert plan(flag, "out", budget=budget).code == 0
        seen.add(Path("out").read_bytes())
    assert len(seen) == 3


@pytest.mark.parametrize(("flag", "text"), [("--csv", EARLIER_CSV), ("--report", EARLIER_REPORT)])
def test_an_output_of_the_first_release_is_replaced(flag, text):
    Path("out").write_bytes(text.encode())
    assert plan(flag, "out").code == 0
    assert Path("out").read_bytes() != text.encode()


@pytest.mark.parametrize("flag", ["--csv", "--report"])
@pytest.mark.parametrize("text", [SHEET, "<!doctype html>\n<p>valueplan</p>", "\n", "a\0b"])
def test_a_persons_file_is_kept(flag, text):
    assert_kept(flag, text)


@pytest.mark.parametrize("written_by", ["this release", "the first release"])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\r\n", ",notes\r\n"),
        ("A-2,", "Ask legal first\r\nA-2,"),
        ("Consent,open", "Consent,with Ana"),
        ("Theme,open,1,3,", "Theme,open,1,3,-5"),
    ],
)
def test_a_plan_that_someone_typed_into_is_kept(written_by, old, new):
    text = EARLIER_CSV
    if written_by == "this release":
        plan("--csv", "out")
        text = Path("out").read_bytes().decode()
    assert old in text
    assert_kept("--csv", text.replace(old, new))


@pytest.mark.parametrize("flag", ["--csv", "--report"])
def test_one_changed_word_is_enough(flag):
    plan(flag, "out")
    assert_kept(flag, Path("out").read_bytes().decode().replace("Consent", "Ask first"))


def test_the_input_is_kept_even_if_it_is_an_earlier_plan():
    plan("--csv", "out")
    before = Path("out").read_bytes()
    Path("alias").symlink_to("out")
    assert cli("plan", "out", "--budget", 1, "--csv", "alias").code == 2
    assert Path("out").read_bytes() == before


def test_the_example_is_replaced_only_until_someone_edits_it():
    assert [cli("demo", "--json", "--export", "out").code for _ in range(2)] == [0, 0]
    edited = Path("out").read_text().replace("RIDE-21", "OURS-1")
    Path("out").write_text(edited)
    assert cli("demo", "--json", "--export", "out").code == 2
    assert Path("out").read_text() == edited


@pytest.mark.parametrize("may_rename", [True, False])
def test_a_full_disk_leaves_the_earlier_file_whole(may_rename, monkeypatch):
    Path("out").write_text("earlier")
    if not may_rename:
        monkeypatch.setattr("connector.base.saving._replace", refuse_as_for_a_mounted_file)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            write_whole(Path("out"), "x" * 200)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert Path("out").read_text() == "earlier"
    write_whole(Path("out"), "new")
    assert Path("out").read_text() == "new"
    assert not list(Path().glob(".valueplan*"))


def refuse_as_for_a_mounted_file(*_, **__):
    raise OSError(errno.EBUSY, "Device or resource busy")


def test_a_link_is_followed_and_the_mode_kept():
    Path("real").touch(mode=0o600)
    Path("link").symlink_to("real")
    write_whole(Path("link"), "text")
    assert Path("link").is_symlink()
    assert Path("real").read_text() == "text"
    assert stat.S_IMODE(Path("real").stat().st_mode) == 0o600


def test_no_link_is_followed_in_a_shared_folder():
    Path("link").symlink_to("sheet.csv")
    write_whole(Path("link"), "text", shared=True)
    assert Path("sheet.csv").read_text() == SHEET


def test_standard_output_and_a_pipe_are_written_to(capfd):
    os.write(1, b"before\n")
    assert plan("--csv", "/dev/stdout").code == 0
    assert capfd.readouterr().out.startswith("before\n\ufeffkey,title,")
    reading, writing = os.pipe()
    assert plan("--csv", f"/dev/fd/{writing}").code == 0
    os.close(writing)
    with os.fdopen(reading) as pipe:
        assert "A-2,Consent" in pipe.read()
