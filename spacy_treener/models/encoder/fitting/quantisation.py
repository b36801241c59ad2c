"""Rewrites a graph's products with weights to int8.

ONNX Runtime's own dynamic quantisation has one scale for a whole input. A transformer has a few
features, and a few pieces, that are far larger than the rest, which are then rounded away. Here
each piece has a scale of its own, and part of each feature's size is first moved into the weights,
as in SmoothQuant (Xiao et al., 2022).
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import onnx
from onnx import helper, numpy_helper

from ..graph import open_session

_TINY = 1e-12


def rounded(values: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """A matrix in int8, and the scales that restore it, each shared along `axis`."""
    return _scaled_to(values, np.abs(values).max(axis, keepdims=True), axis)


def rounded_weights(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An [inputs, outputs] matrix in int8, and its columns' scales.

    An x86 processor without VNNI adds each two neighbouring products in 16 bits. No two
    neighbouring weights add up to more than 128 here, so that sum cannot overflow, and every
    processor computes the same.
    """
    pairs = np.add.reduceat(weights, np.arange(0, len(weights), 2))
    largest = np.abs(np.concatenate([weights, pairs])).max(0, keepdims=True)
    return _scaled_to(weights, largest, 0)


def _scaled_to(values: np.ndarray, largest: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    scales = np.maximum(largest, _TINY) / np.float32(127)
    return np.rint(values / scales).astype(np.int8), scales.squeeze(axis)


def quantised(path: Path, probe: np.ndarray) -> bytes:
    """The graph in the file at `path`, in int8. `probe` is an input that shows features' sizes."""
    model = onnx.load(path, load_external_data=False)
    stored = {tensor.name: tensor for tensor in model.graph.initializer}

    def is_product(node: onnx.NodeProto) -> bool:
        weights = stored.get(node.input[1]) if node.op_type == "MatMul" else None
        return weights is not None and len(weights.dims) == 2

    inputs = list(dict.fromkeys(node.input[0] for node in model.graph.node if is_product(node)))
    smoothing = dict(zip(inputs, _smoothing(model, inputs, probe, path.with_name("probed.onnx"))))
    new = _Builder()
    rounded_inputs: dict[str, _Rounded] = {}
    for node in model.graph.node:
        if not is_product(node):
            new.nodes.append(node)
            continue
        source, name = node.input
        if source not in rounded_inputs:
            rounded_inputs[source] = new.rounded_rows(source, smoothing[source])
        weights = numpy_helper.to_array(stored[name], str(path.parent))
        new.product(rounded_inputs[source], weights * smoothing[source][:, None], node.output[0])
    used = {name for node in new.nodes for name in node.input}
    for name in filter(used.__contains__, stored):
        new.constant(numpy_helper.to_array(stored[name], str(path.parent)), name)
    graph = helper.make_graph(
        new.nodes, "encoder", model.graph.input, model.graph.output[:1], new.constants
    )
    opsets = [*model.opset_import, helper.make_opsetid("com.microsoft", 1)]
    result = helper.make_model(graph, opset_imports=opsets, ir_version=model.ir_version)
    return result.SerializeToString()


def _smoothing(
    model: onnx.ModelProto, names: list[str], probe: np.ndarray, path: Path
) -> list[np.ndarray]:
    """What to divide each feature of the named values by: the root of its typical size."""
    model.graph.output.extend(helper.make_empty_tensor_value_info(name) for name in names)
    onnx.save(model, path)
    values = open_session(str(path)).run(names, {model.graph.input[0].name: probe})
    sizes = [np.sqrt(np.square(value).reshape(-1, value.shape[-1]).mean(0)) for value in values]
    # A feature that is silent on the probe may not be so on text, and must not be magnified.
    return [np.sqrt(np.maximum(size, np.median(size) + _TINY)) for size in sizes]


class _Rounded(NamedTuple):
    """The names of a value as a matrix in uint8, of its rows' scales, and of its leading axes."""

    rows: str
    scales: str
    shape: str


class _Builder:
    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[onnx.TensorProto] = []
        self._one = self.constant(np.array(1, np.float32))
        self._zero_point = self.constant(np.array(128, np.uint8))

    def constant(self, value: np.ndarray, name: str = "") -> str:
        name = name or f"int8/constant{len(self.constants)}"
        self.constants.append(numpy_helper.from_array(value, name))
        return name

    def node(self, kind: str, *inputs: str, output: str = "", **attributes: Any) -> str:
        output = output or f"int8/value{len(self.nodes)}"
        self.nodes.append(helper.make_node(kind, inputs, [output], **attributes))
        return output

    def rounded_rows(self, source: str, smoothing: np.ndarray) -> _Rounded:
        """Add the nodes that round a value. Only two of them write anything of its size."""
        matrix = self.node("Reshape", source, self.constant(np.array([-1, len(smoothing)])))
        smooth = self.node("Mul", matrix, self.constant(1 / smoothing))
        last, tiny = self.constant(np.array([-1])), self.constant(np.array(_TINY, np.float32))
        highest, lowest = (self.node(kind, smooth, last) for kind in ("ReduceMax", "ReduceMin"))
        largest = self.node("Max", highest, self.node("Neg", lowest), tiny)
        scales = self.node("Div", largest, self.constant(np.array(127, np.float32)))
        flat = self.node("Reshape", scales, last)
        zero_points = self.node("Expand", self._zero_point, self.node("Shape", flat))
        rows = self.node("QuantizeLinear", smooth, flat, zero_points, axis=0)
        return _Rounded(rows, scales, self.node("Shape", source, end=-1))

    def product(self, given: _Rounded, weights: np.ndarray, output: str) -> None:
        """Add the nodes that multiply rounded rows by weights."""
        columns, column_scales = map(self.constant, rounded_weights(weights))
        inputs = given.rows, columns, self._one, column_scales, self._zero_point
        unscaled = self.node("MatMulIntegerToFloat", *inputs, domain="com.microsoft")
        shape = self.node("Concat", given.shape, self.constant(np.array(weights.shape[1:])), axis=0)
        self.node("Reshape", self.node("Mul", unscaled, given.scales), shape, output=output)
