"""DINOv2-small as an ONNX graph, built from its published weights. It embeds one image a call.

An 8-bit product takes one scale for a whole tensor, so in a batch a row would depend on the others.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import onnxruntime
from onnx import TensorProto, helper, numpy_helper
from PIL import Image

from ds2cf.arrays import Array

PATCH = 14
WIDTH = 384
HEADS = 6
BLOCKS = 12
_HEAD_WIDTH = WIDTH // HEADS
_TRAINED_GRID = 37
_MEAN, _DEVIATION = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]], np.float32)
# Seven bits: on x86 without VNNI, pairs of full 8-bit products overflow their 16-bit sum.
_WEIGHT_LEVELS = 63

Linear = tuple[Array, Array]  # (inputs, outputs) weights, and the bias.


class Transformer:
    """Threads may share it. Each call runs on its caller's thread alone, so nothing spins on a busy machine."""

    def __init__(self, weights: Mapping[str, Array], quantised: bool, options: Any = None) -> None:
        options = options or onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 3
        self._session = onnxruntime.InferenceSession(
            _Graph(weights, quantised).serialised(), options, providers=["CPUExecutionProvider"]
        )
        trained = weights["embeddings.position_embeddings"][0, 1:].reshape(_TRAINED_GRID, _TRAINED_GRID, WIDTH)
        self._positions = lru_cache(32)(lambda rows, columns: _resized_positions(trained, rows, columns))

    def class_token(self, picture: Image.Image, rows: int, columns: int) -> Array:
        """Of the whole picture, resized to `rows` × `columns` patches."""
        pixels = np.asarray(picture.convert("RGB").resize((columns * PATCH, rows * PATCH), Image.Resampling.BICUBIC))
        patches = pixels.reshape(rows, PATCH, columns, PATCH * 3).swapaxes(1, 2).reshape(rows * columns, -1)
        return self._session.run(None, {"patches": patches, "positions": self._positions(rows, columns)})[0].ravel()


def _resized_positions(trained: Array, rows: int, columns: int) -> Array:
    for length in (rows, columns):
        taps, shares = _cubic_taps(length)
        trained = (trained[taps] * shares[..., None, None]).sum(axis=1).swapaxes(0, 1)
    return trained.reshape(-1, WIDTH)


def _cubic_taps(length: int) -> tuple[Array, Array]:
    """The bicubic filter that the model was published with: a = −0.75 and no antialiasing, unlike Pillow's."""
    centres = (np.arange(length) + 0.5) * _TRAINED_GRID / length - 0.5
    taps = np.floor(centres).astype(int)[:, None] + np.arange(-1, 3)
    gap = np.abs(taps - centres[:, None])
    shares = np.where(gap <= 1, (1.25 * gap - 2.25) * gap**2 + 1, -0.75 * (((gap - 5) * gap + 8) * gap - 4))
    return taps.clip(0, _TRAINED_GRID - 1), shares.astype(np.float32)


class _Graph:
    """Each method adds nodes, and returns the name of their result. Tokens are (1, tokens, WIDTH)."""

    def __init__(self, weights: Mapping[str, Array], quantised: bool) -> None:
        self._weights, self._quantised = weights, quantised
        self._nodes: list[Any] = []
        self._constants: list[Any] = []

    def serialised(self) -> bytes:
        tokens = self._embedded()
        for number in range(BLOCKS):
            block = f"encoder.layer.{number}"
            attend = self._attend if number < BLOCKS - 1 else self._attend_from_class_token
            tokens = self._feed_forward(attend(tokens, block), block)
        graph = helper.make_graph(
            self._nodes,
            "dinov2",
            [
                helper.make_tensor_value_info("patches", TensorProto.UINT8, ["patches", 3 * PATCH**2]),
                helper.make_tensor_value_info("positions", TensorProto.FLOAT, ["patches", WIDTH]),
            ],
            [helper.make_tensor_value_info(self._norm(tokens, "layernorm"), TensorProto.FLOAT, None)],
            self._constants,
        )
        versions = [helper.make_opsetid("", 17), helper.make_opsetid("com.microsoft", 1)]
        return helper.make_model(graph, opset_imports=versions, ir_version=8).SerializeToString()

    def _embedded(self) -> str:
        """The scaling of the pixels is folded into the projection, which stays in float."""
        kernel = self._weights["embeddings.patch_embeddings.projection.weight"].transpose(2, 3, 1, 0)
        kernel = kernel / _DEVIATION[:, None]
        bias = self._weights["embeddings.patch_embeddings.projection.bias"] - _MEAN @ kernel.sum(axis=(0, 1))
        pixels = self._node("Cast", "patches", to=TensorProto.FLOAT)
        patches = self._node("Gemm", pixels, kernel.reshape(-1, WIDTH) / 255, bias)
        first = self._weights["embeddings.cls_token"][0] + self._weights["embeddings.position_embeddings"][0, :1]
        return self._reshape(self._node("Concat", first, self._node("Add", patches, "positions"), axis=0), 1, -1, WIDTH)

    def _attend(self, tokens: str, block: str) -> str:
        normed = self._norm(tokens, f"{block}.norm1")
        parts = [self._linear(f"{block}.attention.attention.{part}") for part in ("query", "key", "value")]
        joined = self._product(normed, (np.hstack([part[0] for part in parts]), np.hstack([part[1] for part in parts])))
        names = [f"{joined}{part}" for part in "qkv"]
        self._nodes.append(helper.make_node("Split", [joined], names, axis=2))
        mixed = self._node("com.microsoft.MultiHeadAttention", *names, num_heads=HEADS)
        return self._node("Add", tokens, self._product(mixed, self._scaled(block, "attention.output.dense", 1)))

    def _attend_from_class_token(self, tokens: str, block: str) -> str:
        """The last block, of which only the class token is read. It needs no key or value of any token.

        q·(xK) = (Kq)·x and Σ a(xV) = (Σ ax)V. The keys' bias shifts all of a head's scores alike, so it drops out.
        """
        query, key, value = (self._linear(f"{block}.attention.attention.{part}") for part in ("query", "key", "value"))
        normed = self._norm(tokens, f"{block}.norm1")
        queries = self._reshape(self._product(self._first(normed), query, exact=True), HEADS, 1, -1)
        probes = self._node("MatMul", queries, key[0].T.reshape(HEADS, -1, WIDTH) / _HEAD_WIDTH**0.5)
        scores = self._node(
            "MatMul", self._reshape(probes, HEADS, WIDTH), self._node("Transpose", normed, perm=[0, 2, 1])
        )
        means = self._reshape(self._node("MatMul", self._node("Softmax", scores), normed), HEADS, 1, WIDTH)
        values = self._node("MatMul", means, value[0].reshape(WIDTH, HEADS, -1).swapaxes(0, 1))
        mixed = self._node("Add", self._reshape(values, 1, 1, WIDTH), value[1])
        change = self._product(mixed, self._scaled(block, "attention.output.dense", 1))
        return self._node("Add", self._first(tokens), change)

    def _feed_forward(self, tokens: str, block: str) -> str:
        hidden = self._product(self._norm(tokens, f"{block}.norm2"), self._linear(f"{block}.mlp.fc1"))
        change = self._product(self._node("com.microsoft.Gelu", hidden), self._scaled(block, "mlp.fc2", 2))
        return self._node("Add", tokens, change)

    def _linear(self, name: str) -> Linear:
        return self._weights[f"{name}.weight"].T, self._weights[f"{name}.bias"]

    def _scaled(self, block: str, name: str, branch: int) -> Linear:
        """A branch's last layer, with its layer scale folded in."""
        scale = self._weights[f"{block}.layer_scale{branch}.lambda1"]
        matrix, bias = self._linear(f"{block}.{name}")
        return matrix * scale, bias * scale

    def _product(self, rows: str, linear: Linear, exact: bool = False) -> str:
        matrix, bias = linear
        if exact or not self._quantised:
            return self._node("Add", self._node("MatMul", rows, matrix), bias)
        steps = np.abs(matrix).max(axis=0) / _WEIGHT_LEVELS
        levels = np.rint(matrix / steps).astype(np.int8)
        return self._node("com.microsoft.DynamicQuantizeMatMul", rows, levels, steps, "", bias)

    def _norm(self, tokens: str, name: str) -> str:
        scale, shift = self._weights[f"{name}.weight"], self._weights[f"{name}.bias"]
        return self._node("LayerNormalization", tokens, scale, shift, epsilon=1e-6)

    def _first(self, tokens: str) -> str:
        return self._node("Gather", tokens, np.zeros(1, np.int64), axis=1)

    def _reshape(self, tensor: str, *shape: int) -> str:
        return self._node("Reshape", tensor, np.array(shape, np.int64))

    def _node(self, operator: str, *inputs: str | Array, **attributes: Any) -> str:
        domain, _, operator = operator.rpartition(".")
        names = [value if isinstance(value, str) else self._constant(value) for value in inputs]
        result = f"{operator}{len(self._nodes)}"
        self._nodes.append(helper.make_node(operator, names, [result], domain=domain, **attributes))
        return result

    def _constant(self, value: Array) -> str:
        self._constants.append(numpy_helper.from_array(np.ascontiguousarray(value), f"constant{len(self._constants)}"))
        return self._constants[-1].name
