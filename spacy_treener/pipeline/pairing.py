"""How a `treener_crf` and the `treener_pcfg` after it share their settings."""

from typing import Any

from ..errors import TreenerError
from ..trees.representations import get_representation
from ..util.settings import require
from ..util.storage import State
from .component import Component

_DEFAULTS: dict[str, Any] = {
    "spans_key": "sc",
    "components_key": "components",
    "representation": "parent-node-filler",
    "label_depth": None,
}


def _shared(name: str) -> Any:
    return property(lambda self: self._settings()[name])


class Paired(Component):
    """The base class of `treener_crf` and `treener_pcfg`, which share four settings.

    Each may be given to either component of the pair, and is fixed by training.

    Attributes:
        spans_key: The span group of the trees.
        components_key: The span group of the innermost nodes.
        representation: The name of the encoding of trees as tags.
        label_depth: How many parts of a dotted label are learned, or `None` for all.
    """

    learns_from_partial = True
    spans_key = _shared("spans_key")
    components_key = _shared("components_key")
    representation = _shared("representation")
    label_depth = _shared("label_depth")

    def _share(self, **given: Any) -> None:
        self._given = {setting: value for setting, value in given.items() if value is not None}
        self._resolved: dict[str, Any] = {}
        get_representation(self._given.get("representation", _DEFAULTS["representation"]))
        require(self._given.get("label_depth", 0) >= 0, "label_depth", "0 or more")

    def _partner(self) -> Any:
        """Find the other component of the pair, or None.

        It is the nearest builder after a CRF, or the nearest CRF before a builder, that does not
        name a different `components_key`.
        """
        key, (earlier, later) = self._own().get("components_key"), self._neighbours()
        for pipe in later if self.factory == "treener_crf" else reversed(earlier):
            if isinstance(pipe, Paired) and pipe.factory != self.factory:
                theirs = pipe._own().get("components_key")
                if None in (key, theirs) or key == theirs:
                    return pipe
        return None

    def _own(self) -> dict[str, Any]:
        return self._resolved or self._given

    def _agreed(self) -> dict[str, Any]:
        partner = self._partner()
        theirs = {}
        if partner is not None:
            # The CRF is trained first, so the settings of the builder's last training do not bind
            # it.
            theirs = partner._given if self.factory == "treener_crf" else partner._own()
        for setting, value in self._given.items():
            if setting != "spans_key" and theirs.get(setting, value) != value:
                raise TreenerError(
                    f"{setting} is {value!r} on {self.name} and {theirs[setting]!r} on "
                    f"{partner.name}: set it on one of them only."
                )
        agreed = {**_DEFAULTS, **theirs, **self._given}
        are_apart = agreed["spans_key"] != agreed["components_key"]
        require(are_apart, "components_key", "other than spans_key")
        return agreed

    def _resolve_settings(self) -> None:
        self._resolved = self._agreed()

    def _settings(self) -> dict[str, Any]:
        return self._resolved or self._agreed()

    def _words_learned(self, model: Any) -> int:
        crf = model if self.factory == "treener_crf" else getattr(self._partner(), "_model", None)
        return crf.summary["tokens"] if crf else super()._words_learned(model)

    def _dump(self, model: Any) -> State:
        return {"settings": self._settings(), **model.to_state()}

    def _load(self, state: State) -> Any:
        """Load a model. The span group keys may be overridden, on either component of the pair."""
        model, stored = super()._load(state), state["settings"]
        given = {**getattr(self._partner(), "_given", {}), **self._given}
        keys = {name: value for name, value in given.items() if name.endswith("_key")}
        self._resolved = {**{name: stored[name] for name in _DEFAULTS}, **keys}
        return model
