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
from ..graph import Graph, open_session
from .pretrained import Pretrained
from .quantisation import quantised, rounded

_OPSET = 20
_PROBE_PIECES = 128
#: Relative errors. Rounding to float32 gives about 1e-6, and to int8 0.1.
_FLOAT_ERROR, _INT8_ERROR = 1e-3, 0.5
_ROWS_AT_ONCE = 8192
#: An input of the encoder, and the states that the original gives for it.
_Probe = tuple[np.ndarray, np.ndarray]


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
            # The newer exporter takes seconds for each span scorer. pyproject.toml bounds torch.
            dynamo=False,
        )


def graph_of(module: torch.nn.Module, inputs: Mapping[str, torch.Tensor], axis: int) -> Graph:
    """A small module's graph, at full precision, for inputs of any size along `axis`."""
    with temporary_folder() as folder:
        export(module, inputs, [axis], path := folder / "graph.onnx")
        return Graph(path.read_bytes())


def frozen(pretrained: Pretrained, *, int8: bool = True) -> Encoder:
    """The encoder as it will tag, checked against the original."""
    table, preprocessor = pretrained.cpu().embeddings, pretrained.preprocessor
    # The few features that are far larger than the rest are the same for any input, so random
    # pieces find them, and the result does not depend on the corpus.
    ids = np.random.default_rng(0).integers(len(table), size=preprocessor.window).tolist()
    windows = [
        table[[*preprocessor.prefix, *ids[:length], *preprocessor.suffix]][None]
        for length in (_PROBE_PIECES, 1, len(ids) // 3 + 1, len(ids))
    ]
    try:
        with torch.no_grad():
            probes = [(window.numpy(), pretrained.eval()(window).numpy()) for window in windows]
        graph = _converted(pretrained, probes, int8, axes=(0, 1))
        if not _batches_exactly(graph, probes[0][0]):
            graph = _converted(pretrained, probes, int8, axes=(1,))
    except TreenerError:
        raise
    except Exception as cause:
        raise _refusal(pretrained, type(cause).__name__) from cause
    if int8:
        parts = [rounded(rows.numpy(), axis=1) for rows in table.split(_ROWS_AT_ONCE)]
        embeddings, scales = map(np.concatenate, zip(*parts))
    else:
        embeddings, scales = table.numpy(), np.ones(len(table), np.float32)
    return Encoder(preprocessor, embeddings, scales, graph, len(pretrained.layers))


def _converted(
    pretrained: Pretrained, probes: Sequence[_Probe], int8: bool, axes: Sequence[int]
) -> Graph:
    """Trace on the last and longest probe, since a model may leave out a mask on a short one."""
    with temporary_folder() as folder:
        longest = torch.from_numpy(probes[-1][0])
        export(pretrained, {"embedded": longest}, axes, path := folder / "graph.onnx")
        session = open_session(str(path))
        for given, expected in probes:
            found = session.run(None, {"embedded": given})[0]
            errors = np.linalg.norm(found - expected, axis=1) / np.linalg.norm(expected, axis=1)
            if not errors.max() < _FLOAT_ERROR:
                raise _refusal(pretrained, f"the graph is wrong on {len(expected)} pieces")
        del session
        given, expected = probes[0]
        graph = Graph(quantised(path, given) if int8 else path.read_bytes())
    if not np.linalg.norm(graph(given)[0] - expected) < _INT8_ERROR * np.linalg.norm(expected):
        raise _refusal(pretrained, "it loses too much in int8")
    return graph


def _refusal(pretrained: Pretrained, cause: str) -> TreenerError:
    kind = f"{pretrained.name}, of the type {pretrained.model.config.model_type},"
    return TreenerError(
        f"The encoder {kind} cannot be converted to ONNX ({cause}): choose another."
    )


def _batches_exactly(graph: Graph, probe: np.ndarray) -> bool:
    """Whether windows get the very same states in a batch as alone. Tracing does not ensure it."""
    windows = np.stack([probe[0, :7], probe[0, -7:], probe[0, 6::-1]])
    with suppress(Exception):
        alone = np.concatenate([graph(window[None])[0] for window in windows])
        return np.array_equal(graph(windows)[0], alone)
    return False
