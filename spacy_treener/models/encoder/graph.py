"""A network as the bytes of an ONNX graph, which ONNX Runtime runs without torch."""

from typing import Any

import numpy as np


class Graph:
    """Calls an ONNX graph with arrays, from any thread. It can be pickled."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        # It is opened at once, so that processes that are forked later share its weights.
        self._session = open_session(data)
        self._names = [given.name for given in self._session.get_inputs()]
        #: Whether the first axis of the first input may have any size.
        self.takes_batches = not isinstance(self._session.get_inputs()[0].shape[0], int)

    def __call__(self, *inputs: np.ndarray) -> list[np.ndarray]:
        return self._session.run(None, dict(zip(self._names, inputs)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Graph, (self.data,)


def open_session(graph: bytes | str) -> Any:
    """A session for a graph's bytes or path.

    It has no threads of its own, so it survives a fork. Several cores are better used by running
    a window on each than by sharing out every product of matrices.
    """
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.log_severity_level = 4  # Errors are raised too, so they need no log.
    return onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])
