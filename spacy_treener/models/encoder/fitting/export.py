"""From torch modules to the ONNX graphs that tag."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import torch

from ....errors import TreenerError
from ....util.temporary import temporary_folder
from ..encoder import Encoder
from ..graph import Graph
from .pretrained import Pretrained
from .quantisation import quantised, rounded

_OPSET = 20
_PROBE_PIECES = 128
_LARGEST_ERROR = 0.5  # relative; rounding to int8 gives about 0.1, and a wrong graph about 1
_ROWS_AT_ONCE = 8192


def export(
    module: torch.nn.Module, inputs: Mapping[str, torch.Tensor], axes: Sequence[int], path: Path
) -> None:
    """Trace a module on example inputs, whose size along `axes` may vary, and write its graph."""
    with warnings.catch_warnings(), torch.no_grad():
        warnings.simplefilter("ignore")
        torch.onnx.export(
            module.eval(),
            tuple(inputs.values()),
            str(path),
            input_names=list(inputs),
            dynamic_axes={name: {axis: f"size{axis}" for axis in axes} for name in inputs},
            opset_version=_OPSET,
            dynamo=False,
        )


def graph_of(module: torch.nn.Module, inputs: Mapping[str, torch.Tensor], axis: int) -> Graph:
    """A small module's graph, at full precision, for inputs of any size along `axis`."""
    with temporary_folder() as folder:
        export(module, inputs, [axis], path := folder / "graph.onnx")
        return Graph(path.read_bytes())


def frozen(pretrained: Pretrained, *, int8: bool = True) -> Encoder:
    """The encoder as it will tag, checked against the original on an input of another length."""
    table, preprocessor = pretrained.cpu().embeddings, pretrained.preprocessor
    # The few features that are far larger than the rest are the same for any input, so random
    # pieces find them, and the result does not depend on the corpus.
    ids = np.random.default_rng(0).integers(
        len(table), size=min(_PROBE_PIECES, preprocessor.window)
    )
    probe = table[[*preprocessor.prefix, *ids.tolist(), *preprocessor.suffix]][None]
    refusal = f"The encoder {pretrained.name} cannot be converted to ONNX: choose another."
    try:
        graph = _converted(pretrained, probe, int8, axes=(0, 1))
        if not _batches_exactly(graph, probe.numpy()):
            graph = _converted(pretrained, probe, int8, axes=(1,))
        with torch.no_grad():
            expected = pretrained(probe).numpy()
        error = np.linalg.norm(graph(probe.numpy())[0] - expected) / np.linalg.norm(expected)
    except TreenerError:
        raise
    except Exception as cause:
        raise TreenerError(refusal) from cause
    if not error < _LARGEST_ERROR:
        raise TreenerError(refusal)
    if int8:
        parts = [rounded(rows.numpy(), axis=1) for rows in table.split(_ROWS_AT_ONCE)]
        embeddings, scales = map(np.concatenate, zip(*parts))
    else:
        embeddings, scales = table.numpy(), np.ones(len(table), np.float32)
    return Encoder(preprocessor, embeddings, scales, graph, len(pretrained.layers))


def _converted(
    pretrained: Pretrained, probe: torch.Tensor, int8: bool, axes: Sequence[int]
) -> Graph:
    with temporary_folder() as folder:
        export(pretrained, {"embedded": probe[:, :7]}, axes, path := folder / "graph.onnx")
        return Graph(quantised(path, probe.numpy()) if int8 else path.read_bytes())


def _batches_exactly(graph: Graph, probe: np.ndarray) -> bool:
    """Whether windows get the very same states in a batch as alone. Tracing does not ensure it."""
    windows = np.stack([probe[0, :7], probe[0, -7:], probe[0, 6::-1]])
    with suppress(Exception):
        alone = np.concatenate([graph(window[None])[0] for window in windows])
        return np.array_equal(graph(windows)[0], alone)
    return False
