"""A real ONNX model and tokenizer, small enough to make for each test: it knows a few words, by
subject.
"""

import json

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

SUBJECTS = (
    ("privacy", "personal", "consent", "eavesdrop"),
    ("invoice", "receipt"),
    ("battery", "watt", "energy"),
    ("build", "crash", "compiler", "page"),
)
_WORDS = ["[UNK]", *(word for subject in SUBJECTS for word in subject)]


def write_model(folder, *, weights="model.onnx", scale=1.0):
    table = np.zeros((len(_WORDS), len(SUBJECTS) + 1), dtype=np.float32)
    table[0, -1] = 0.05
    for axis, subject in enumerate(SUBJECTS):
        table[[_WORDS.index(word) for word in subject], axis] = 1
    graph = helper.make_graph(
        [helper.make_node("Gather", ["table", "input_ids"], ["last_hidden_state"])],
        "tiny",
        [
            helper.make_tensor_value_info(name, TensorProto.INT64, [1, None])
            for name in ("input_ids", "attention_mask")
        ],
        [
            helper.make_tensor_value_info(
                "last_hidden_state", TensorProto.FLOAT, [1, None, table.shape[1]]
            )
        ],
        [numpy_helper.from_array(table * scale, "table")],
    )
    (folder / weights).parent.mkdir(parents=True, exist_ok=True)
    onnx.save(
        helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 13)]),
        folder / weights,
    )
    (folder / "tokenizer.json").write_text(json.dumps(_tokenizer()))
    return folder


def _tokenizer():
    return {
        "version": "1.0",
        "added_tokens": [],
        "normalizer": {"type": "Lowercase"},
        "pre_tokenizer": {"type": "Whitespace"},
        "model": {
            "type": "WordPiece",
            "vocab": {word: number for number, word in enumerate(_WORDS)},
            "unk_token": "[UNK]",
            "continuing_subword_prefix": "##",
            "max_input_chars_per_word": 100,
        },
    }
