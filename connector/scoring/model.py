"""The `suggest` extra's sentence model: finding it, fetching it and running it locally."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from connector.base.text import excerpt
from connector.scoring.cache import Cache, cache_key

MODEL = "Xenova/all-MiniLM-L6-v2"
REVISION = "751bff37182d3f1213fa05d7196b954e230abad9"

_FILES = ("tokenizer.json", "onnx/model_quantized.onnx")  # 8-bit weights, about 3 times as fast
_WEIGHTS_IN_A_FOLDER = (_FILES[1], "model_quantized.onnx", "onnx/model.onnx", "model.onnx")
_MOST_TOKENS = 128  # the length that the model was trained on
_MOST_CHARACTERS = 1500
_MOST_VECTORS = 40_000
_SAVED_AT_ONCE = 200  # so that a run that is stopped has not read in vain
_MOST_THREADS = 8

Vectors = NDArray[np.float32]


class ModelError(Exception):
    """Why there is no model to rank with, and the fix."""


class NotInstalledError(ModelError):
    """The `suggest` extra is not installed, which is a choice and no fault."""


class Model:
    """Turns texts into vectors of their meaning.

    It starts only when a text is not in the cache. Any method may raise ModelError.
    """

    def __init__(self, tokenizer: Path, weights: Path, progress: Callable[[str], None]) -> None:
        self._tokenizer = tokenizer
        self._weights = weights
        self._progress = progress
        self._cache = Cache("vectors", _MOST_VECTORS)
        self._known: dict[bytes, bytes] = {}
        files = []
        with self._faults_explained():
            for path in (tokenizer, weights):
                status = path.stat()
                files.append((str(path.resolve()), status.st_size, status.st_mtime_ns))
        self._identity = (files, _MOST_TOKENS, _MOST_CHARACTERS)

    def embed_all(self, texts: Sequence[str]) -> Vectors:
        """A row for each text, the same whether or not it comes from the cache."""
        keys = [cache_key(self._identity, text) for text in texts]
        if unknown := set(keys).difference(self._known):
            self._known |= self._cache.read(unknown)
        by_key = dict(zip(keys, texts, strict=True))
        missing = [(key, text) for key, text in by_key.items() if key not in self._known]
        for start in range(0, len(missing), _SAVED_AT_ONCE):
            self._read(dict(missing[start : start + _SAVED_AT_ONCE]))
        return np.array([np.frombuffer(self._known[key], "<f2") for key in keys], dtype=np.float32)

    def _read(self, texts: Mapping[bytes, str]) -> None:
        """Embeds the texts on all processors, and keeps their vectors under these keys."""
        with self._faults_explained():
            self._runtime  # noqa: B018  Or each thread would start its own.
        threads = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
        try:
            for key, vector in zip(texts, threads.map(self.embed, texts.values()), strict=True):
                self._progress(f"The model has read {len(self._known)} texts")
                self._known[key] = vector.astype("<f2").tobytes()
        finally:
            threads.shutdown(cancel_futures=True)
        self._cache.write({key: self._known[key] for key in texts})

    def embed(self, text: str) -> Vectors:
        """The text's vector, of length 1.

        Never in a batch: the 8-bit model scales a batch as a whole, so neighbours would change it.
        """
        with self._faults_explained():
            session, tokenizer, truncation = self._runtime
            # Some tokenizers give no token for an empty text.
            encoded = tokenizer.encode(
                text[:_MOST_CHARACTERS] or ".", padding=None, truncation=truncation
            )
            ids = np.array([encoded.ids], dtype=np.int64)
            inputs = {
                "input_ids": ids,
                "attention_mask": np.ones_like(ids),
                "token_type_ids": np.zeros_like(ids),
            }
            taken = {one.name: inputs[one.name] for one in session.get_inputs()}
            output = session.run(None, taken)[0]
            vector: Vectors = output.reshape(-1, output.shape[-1]).mean(axis=0)
            length = np.linalg.norm(vector)
            if not 0 < length < np.inf:
                raise ValueError("it gives no usable vector")
        return vector / length

    @cached_property
    def _runtime(self) -> tuple[Any, Any, Any]:
        # ONNX Runtime reports its use to its maker, unless this is set before it loads.
        os.environ["ORT_DISABLE_TELEMETRY"] = "1"
        import onnxruntime
        from tokenizers import Tokenizer, Truncation

        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.log_severity_level = 4
        options.intra_op_num_threads = 1  # texts are short, so each thread takes a whole one
        session = onnxruntime.InferenceSession(
            str(self._weights), options, providers=["CPUExecutionProvider"]
        )
        return session, Tokenizer.from_file(self._tokenizer).compile(), Truncation(_MOST_TOKENS)

    @contextmanager
    def _faults_explained(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # the libraries' errors share no other base
            cause = excerpt(str(error), 120)
            raise ModelError(
                f"the model in {self._tokenizer.parent} cannot be run ({cause}). "
                "Fetch its files again, or reinstall the suggest extra."
            ) from None


def load_model(folder: Path | None, *, download: bool, progress: Callable[[str], None]) -> Model:
    """The model in `folder`, or else the one in the hub's cache, fetched first with `download`."""
    libraries = ["onnxruntime", "tokenizers"]
    if not folder:
        libraries.append("huggingface_hub")
    if not all(map(find_spec, libraries)):
        raise NotInstalledError(
            'the suggest extra is not installed. Add it with `uv tool install ".[suggest]"` '
            "in valueplan's folder, or set [suggest] use_model = false."
        )
    if folder:
        tokenizer, weights = _in_folder(folder)
    else:
        tokenizer, weights = (_from_hub(name, download, progress) for name in _FILES)
    return Model(tokenizer, weights, progress)


def _in_folder(folder: Path) -> tuple[Path, Path]:
    tokenizer = folder / _FILES[0]
    candidates = [folder / name for name in _WEIGHTS_IN_A_FOLDER]
    # Path.is_file raises for a folder that may not be read.
    weights = next(filter(os.path.isfile, candidates), None)
    if not weights or not os.path.isfile(tokenizer):  # noqa: PTH113
        raise ModelError(
            f"[suggest] model_folder: {folder} must hold tokenizer.json and model.onnx. "
            "Check the path."
        )
    return tokenizer, weights


def _from_hub(name: str, download: bool, progress: Callable[[str], None]) -> Path:
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
    os.environ.setdefault("HF_HUB_DISABLE_PROGRESS_BARS", "1")
    os.environ.setdefault("HF_HUB_VERBOSITY", "error")
    cache = os.environ.get("HF_HUB_CACHE") or None
    try:
        from huggingface_hub import hf_hub_download, try_to_load_from_cache

        cached = try_to_load_from_cache(MODEL, name, cache_dir=cache, revision=REVISION)
        if isinstance(cached, str):
            return Path(cached)
        if download:
            progress(f"Downloading {MODEL}, 23 MB, once")
            return Path(
                hf_hub_download(MODEL, name, cache_dir=cache, revision=REVISION, token=False)
            )
    except Exception as error:
        raise ModelError(
            f"{MODEL} could not be fetched ({excerpt(str(error), 120)}). "
            "Try again, or name a folder with its files in [suggest] model_folder."
        ) from None
    raise ModelError("the model is not on this machine. Run `valueplan suggest` once to fetch it.")
