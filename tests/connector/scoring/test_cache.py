import os
import random
import sqlite3
import stat
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from connector.scoring.cache import Cache
from tests.connector.scoring.backlogs import in_folder, issue, ranked, ranking_of
from tests.connector.scoring.tiny_model import write_model

ISSUES = [
    issue("A-1", "Helper page", "It can eavesdrop on personal talk."),
    issue("A-2", "GDPR consent for Lantern"),
]


@pytest.fixture
def run(tmp_path):
    """Gives the suggestions, and how many texts the model had to read."""
    settings = in_folder(write_model(tmp_path))

    def run(issues=ISSUES):
        told = []
        found = ranked(issues, settings, values=["privacy"], faint=True, progress=told.append)
        return found, sum("The model has read" in message for message in told)

    return run


@pytest.fixture
def file(cache_folder):
    return cache_folder / "vectors.sqlite"


def execute(file, statement):
    with closing(sqlite3.connect(file)) as database, database:
        database.execute(statement)


def test_a_second_run_reads_only_what_changed_and_ranks_the_same(run):
    found, read = run()
    assert read > len(ISSUES)
    assert run() == (found, 0)
    assert run([*ISSUES, issue("A-3", "Energy")])[1] == 1


def test_another_model_in_the_same_place_reads_everything_again(run, tmp_path):
    first = run()
    os.utime(tmp_path / "model.onnx", (1, 1))
    assert run() == first


def test_it_holds_no_text_and_is_the_users_alone(run, cache_folder, file):
    cache_folder.mkdir(0o755)
    run()
    assert list(cache_folder.iterdir()) == [file]
    assert [stat.S_IMODE(path.stat().st_mode) for path in (cache_folder, file)] == [0o700, 0o600]
    assert not any(word in file.read_bytes().lower() for word in (b"lantern", b"eavesdrop"))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda file: file.unlink(),
        lambda file: file.write_text("not a database, though long enough to be taken for one " * 9),
        lambda file: file.write_bytes(file.read_bytes()[:9000]),
        lambda file: file.write_bytes(file.read_bytes()[:200].ljust(file.stat().st_size, b"\xff")),
        lambda file: execute(file, "UPDATE vectors SET content = zeroblob(length(content))"),
        lambda file: execute(file, "UPDATE vectors SET content = 'text', crc = NULL"),
        lambda file: execute(file, "ALTER TABLE vectors RENAME crc TO other"),
    ],
    ids=[
        "deleted",
        "overwritten",
        "cut short",
        "garbled",
        "wrong vectors",
        "wrong types",
        "wrong columns",
    ],
)
def test_a_damaged_cache_changes_no_result_and_mends_itself(run, file, spoil):
    found, _ = run()
    spoil(file)
    assert run()[0] == found
    assert run() == (found, 0)


def test_stray_bytes_never_give_a_wrong_vector(file):
    stored = {bytes([number]) * 32: bytes([number]) * 100 for number in range(50)}
    Cache("vectors", 1000).write(stored)
    whole = file.read_bytes()
    draw = random.Random(1)
    for _ in range(100):
        spoilt = bytearray(whole)
        for place in draw.sample(range(len(whole)), 40):
            spoilt[place] = draw.randrange(256)
        file.write_bytes(spoilt)
        assert Cache("vectors", 1000).read(stored).items() <= stored.items()
        Cache("vectors", 1000).write({b"new": b"vector"})


@pytest.mark.parametrize("obstacle", ["file", "link", "stranger"])
def test_a_folder_that_is_not_the_users_own_is_left_alone(
    run, cache_folder, tmp_path, monkeypatch, obstacle
):
    (tmp_path / "elsewhere").mkdir()
    if obstacle == "file":
        cache_folder.touch()
    elif obstacle == "link":
        cache_folder.symlink_to(tmp_path / "elsewhere")
    else:
        monkeypatch.setattr(os, "getuid", lambda: os.geteuid() + 1)
    assert run() == run()
    assert not (cache_folder / "vectors.sqlite").exists()


def test_a_cache_that_another_run_holds_is_done_without_and_kept(run, file, monkeypatch):
    monkeypatch.setattr("connector.scoring.cache._SECONDS_TO_WAIT", 0)
    first = run()
    with closing(sqlite3.connect(file)) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert run() == first
    assert run() == (first[0], 0)


def test_runs_at_the_same_time_keep_each_others_vectors(monkeypatch):
    monkeypatch.setattr("connector.scoring.cache._SECONDS_TO_WAIT", 60)
    stored = {bytes([number]): bytes([number]) * 768 for number in range(40)}
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda key: Cache("vectors", 1000).write({key: stored[key]}), stored))
    assert Cache("vectors", 1000).read(stored) == stored


def test_a_full_cache_drops_what_has_gone_unused_for_longest(file):
    cache = Cache("vectors", 2)
    cache.write({b"used": b"1", b"unused": b"2"})
    execute(file, "UPDATE vectors SET used = used - 1")
    cache.read([b"used"])
    cache.write({b"new": b"3"})
    assert list(cache.read([b"used", b"unused", b"new"])) == [b"used", b"new"]


def test_a_model_that_breaks_after_the_cache_spared_it_costs_only_the_choice_of_passage(tmp_path):
    settings = in_folder(write_model(tmp_path))
    warnings = []
    ranking_of(ISSUES, settings, values=["privacy"])
    ranking = ranking_of(ISSUES, settings, warnings.append, values=["privacy"])
    (tmp_path / "model.onnx").unlink()
    ranking.warm_up()
    assert {one.issue for one in ranking.suggestions()} == {"A-1", "A-2"}
    assert ["cannot be run" in warning for warning in warnings] == [True]
