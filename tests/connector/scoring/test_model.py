import os
import socket
import sys
from pathlib import Path

import numpy as np
import pytest

from connector.base.errors import StoppedError
from connector.scoring.model import MODEL, REVISION, load_model
from tests.connector.scoring.backlogs import in_folder, issue, keys, ranked
from tests.connector.scoring.tiny_model import write_model

# By words, the first shows only a faint sign.
ISSUES = [
    issue("A-1", "Helper page", "It can eavesdrop on personal talk. The build is small."),
    issue("A-2", "GDPR privacy consent"),
]


@pytest.fixture(autouse=True)
def _no_network(monkeypatch):
    tried = []

    def refuse(*arguments, **_):
        tried.append(arguments)
        raise OSError("no network in this test")

    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    yield
    assert tried == []


@pytest.mark.parametrize("weights", ["model.onnx", "onnx/model.onnx", "model_quantized.onnx"])
def test_the_model_finds_what_words_miss_and_quotes_it(tmp_path, weights):
    found = ranked(ISSUES, in_folder(write_model(tmp_path, weights=weights)), values=["privacy"])
    assert keys(found) == ["A-2", "A-1"]
    assert found[1].passage == "It can eavesdrop on personal talk."
    assert keys(ranked(ISSUES, values=["privacy"])) == ["A-2"]


def test_a_model_fetched_earlier_is_used_without_the_network():
    write_model(
        Path(
            os.environ["HF_HUB_CACHE"], f"models--{MODEL.replace('/', '--')}", "snapshots", REVISION
        ),
        weights="onnx/model_quantized.onnx",
    )
    assert keys(ranked(ISSUES, {}, values=["privacy"], download=True)) == ["A-2", "A-1"]


def test_examples_teach_the_model_too(tmp_path):
    settings = in_folder(write_model(tmp_path))
    examples = [issue(f"B-{number}", "Invoice", privacy=-2) for number in range(3)]
    assert ranked([issue("A-1", "Receipt")], settings, values=["privacy"]) == []
    assert keys(ranked([issue("A-1", "Receipt"), *examples], settings, values=["privacy"])) == [
        "A-1"
    ]


def test_the_model_reads_a_teams_description(tmp_path):
    settings = in_folder(write_model(tmp_path)) | {"values": {"thrift": {"description": "Energy."}}}
    assert keys(ranked([issue("A-1", "Battery")], settings)) == ["A-1"]


def test_a_sync_has_the_model_read_only_the_most_promising(tmp_path, monkeypatch):
    monkeypatch.setattr("connector.scoring.ranking._MOST_READ_BY_MODEL_AMONG", 1)
    issues = [issue("A-1", "Eavesdrop"), issue("A-2", "Cookie page")]
    settings = in_folder(write_model(tmp_path))
    assert keys(
        ranked(issues, settings, values=["privacy"], top=1, faint=True, among=["A-1", "A-2"])
    ) == ["A-2"]
    assert keys(ranked(issues, settings, values=["privacy"], top=1)) == ["A-1"]


def test_any_text_gives_a_vector_of_length_one(tmp_path):
    model = load_model(write_model(tmp_path), download=False, progress=print)
    for text in ("consent", "word " * 10_000, "删除 🙂"):
        assert np.linalg.norm(model.embed(text)) == pytest.approx(1)


def test_a_texts_vector_is_the_same_among_others_as_alone(tmp_path):
    model = load_model(write_model(tmp_path), download=False, progress=lambda _: None)
    texts = [f"{word} talk {'small ' * n}" for n in range(150) for word in ("eavesdrop", "build")]
    alone = np.array([model.embed(text) for text in texts]).astype("<f2")
    assert np.array_equal(model.embed_all(texts), alone)


def test_it_stops_while_the_model_reads(tmp_path):
    told = []
    with pytest.raises(StoppedError):
        ranked(
            ISSUES,
            in_folder(write_model(tmp_path)),
            progress=told.append,
            stop=lambda: "model" in "".join(told),
        )


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda folder: (folder / "model.onnx").unlink(),
            "must hold tokenizer.json and model.onnx",
        ),
        (
            lambda folder: (folder / "model.onnx").write_text("version https://git-lfs"),
            "cannot be run",
        ),
        (lambda folder: (folder / "tokenizer.json").write_text("{"), "cannot be run"),
        (lambda folder: write_model(folder, scale=float("nan")), "no usable vector"),
    ],
)
def test_a_broken_model_falls_back_to_words_and_says_so(tmp_path, spoil, message, capfd):
    spoil(write_model(tmp_path))
    warnings = []
    assert ranked(ISSUES, in_folder(tmp_path), warnings=warnings) == ranked(ISSUES)
    (warning,) = warnings
    assert "words alone" in warning
    assert message in warning
    assert capfd.readouterr() == ("", "")


def test_a_model_that_was_never_fetched_is_not_fetched_by_a_sync():
    warnings = []
    assert ranked(ISSUES, {}, warnings=warnings) == ranked(ISSUES)
    assert "Run `valueplan suggest` once" in warnings[0]


def test_a_failed_download_falls_back_to_words(monkeypatch):
    def offline(*_, **__):
        raise OSError("Name or service not known")

    monkeypatch.setattr("huggingface_hub.hf_hub_download", offline)
    warnings = []
    assert ranked(ISSUES, {}, download=True, warnings=warnings) == ranked(ISSUES)
    assert "could not be fetched (Name or service not known)" in warnings[0]


@pytest.mark.parametrize(
    ("settings", "download", "is_told"),
    [({}, True, True), ({"suggest": {"use_model": True}}, False, True), ({}, False, False)],
    ids=["the command", "a sync that asks for the model", "any other sync"],
)
def test_the_base_install_ranks_by_words(monkeypatch, settings, download, is_told):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    warnings = []
    assert ranked(ISSUES, settings, download=download, warnings=warnings) == ranked(ISSUES)
    assert ["extra is not installed" in warning for warning in warnings] == [True] * is_told
