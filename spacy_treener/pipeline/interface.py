"""Stand-ins for the members of spaCy's `TrainablePipe` that concern a Thinc model."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

from spacy.pipeline import Pipe
from spacy.training import Example
from thinc.api import Adam, Optimizer

from ..errors import TreenerError


class TrainableInterface(Pipe):
    """Lets code that was written for spaCy's components run on ours."""

    #: A label may be added at any time.
    is_resizable = True
    #: There is no Thinc model. `treener inspect` describes what was learned.
    model = None
    name: str
    spans_key: Any

    @property
    def key(self) -> str:
        """The same as `spans_key`, under the name that spaCy's `SpanCategorizer` uses."""
        return self.spans_key

    @property
    def label_data(self) -> list[str]:
        """The labels, as `initialize` takes them."""
        return list(self.labels)

    def create_optimizer(self) -> Optimizer:
        """Make an optimizer, for training loops that expect one.

        Returns:
            An Adam optimizer. `update` accepts it, but uses its own learning rates.
        """
        return Adam()

    def finish_update(self, sgd: Any) -> None:
        """Do nothing, since `update` has already changed the weights.

        Args:
            sgd: Has no effect.
        """

    def rehearse(
        self, examples: Iterable[Example], *, losses: dict[str, float] | None = None, **_: Any
    ) -> dict[str, float]:
        """Do nothing, since `update` changes only the weights that its examples concern.

        Args:
            examples: Has no effect.
            losses: The losses so far.
            **_: spaCy's other arguments, such as `drop` and `sgd`, which have no effect.

        Returns:
            `losses` unchanged, or an empty dict.
        """
        return {} if losses is None else losses

    @contextmanager
    def use_params(self, params: Any) -> Iterator[None]:
        """Run a `with` block on the same weights, since training has already averaged them.

        Args:
            params: Has no effect.

        Yields:
            Nothing.
        """
        yield

    def set_output(self, nO: int) -> NoReturn:
        """Raise an error, since there is no output layer to resize.

        Args:
            nO: The requested number of outputs.

        Raises:
            TreenerError: Always. To add labels, call `update` with examples of them.
        """
        raise TreenerError(f"{self.name} has no output layer to resize: update it with new labels.")

    def set_candidates(self, docs: Any, *, candidates_key: str = "candidates") -> NoReturn:
        """Raise an error, since there is no suggester of candidate spans.

        Args:
            docs: The Docs that would get the candidates.
            candidates_key: The span group that would hold them.

        Raises:
            TreenerError: Always. To see more nodes, set the `threshold` of `treener_pcfg` to 0.
        """
        raise TreenerError(
            f"{self.name} has no suggester: to see all the nodes that treener_pcfg can fit in a "
            "tree, set its threshold to 0."
        )
