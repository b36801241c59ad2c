"""How a component knows the components before and after it.

It is given its pipeline when it is made, and by `initialize`. With `source=`, spaCy puts it into
another pipeline and tells it nothing. But whenever a pipeline changes, spaCy shows each component
the later ones, so that a tok2vec can find its listeners. We follow that protocol.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from spacy.language import Language

from .interface import TrainableInterface


class Neighbours(NamedTuple):
    earlier: list[Any]
    later: list[Any]


class PipelineMember(TrainableInterface):
    """Implements spaCy's `ListenedToComponent`, though it has no listeners."""

    listeners: Sequence[Any] = ()
    listening_components: Sequence[str] = ()

    def _join(self, nlp: Language) -> None:
        self._nlp = nlp
        # What spaCy showed it last, and what its own pipeline would have shown at that time.
        self._shown = self._expected = self._among([])
        self._announced: list[Any] = []

    @property
    def listener_map(self) -> dict[str, Any]:
        """Always empty. spaCy resets it when it links the components of a pipeline."""
        return {}

    @listener_map.setter
    def listener_map(self, _: Any) -> None:
        earlier, later = self._among(self._nlp.pipeline)
        self._expected = Neighbours(
            [pipe for pipe in earlier if isinstance(pipe, PipelineMember)], later
        )
        self._shown, self._announced = Neighbours(self._announced, []), []
        self._declare()

    def find_listeners(self, component: Any) -> None:
        """Note a later component. spaCy calls this whenever the pipeline changes.

        Args:
            component: The later component.
        """
        self._shown.later.append(component)
        if isinstance(component, PipelineMember):
            component._announced.append(self)

    def _has_no_listeners(self, listener: Any, component_name: str) -> bool:
        return False

    add_listener = remove_listener = _has_no_listeners

    def _declare(self) -> None:
        """Tell `nlp.analyze_pipes` what these settings add to the factory's declarations."""

    def _among(self, named: Sequence[tuple[str, Any]]) -> Neighbours:
        pipes = [pipe for _, pipe in named]
        at = pipes.index(self) if self in pipes else None
        return Neighbours([], []) if at is None else Neighbours(pipes[:at], pipes[at + 1 :])

    def _neighbours(self) -> Neighbours:
        """The other components, even the disabled ones: spaCy disables those that are frozen."""
        own = self._among(self._nlp.components)
        if self._shown == self._expected:
            return own
        # It was sourced. spaCy does not show it the earlier components that are not ours, so it
        # keeps those whose annotations it has learned from, until it is initialised again.
        kept = [pipe for pipe in own.earlier if not isinstance(pipe, PipelineMember)]
        return Neighbours(kept + self._shown.earlier, self._shown.later)

    def _is_enabled(self, pipe: Any) -> bool:
        is_sourced = self._shown != self._expected
        return is_sourced or any(pipe is own for _, own in self._nlp.pipeline)
