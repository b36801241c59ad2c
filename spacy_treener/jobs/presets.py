"""The presets: the repository's `configs/`, which a wheel carries inside the package."""

from pathlib import Path

from ..errors import TreenerError

_PACKAGE = Path(__file__).parents[1]
_FOLDER = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def preset_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.cfg"))


def preset_path(name: str) -> Path:
    if name not in preset_names():
        raise TreenerError(
            f"There is no preset {name!r}: choose one of {', '.join(preset_names())}."
        )
    return _FOLDER / f"{name}.cfg"


def config_path(preset: str | None, config: str | Path | None, has_encoder: bool = False) -> Path:
    """The user's config, or the preset that they named, or else the default one."""
    if preset and config:
        raise TreenerError("--preset and --config exclude each other: give one.")
    return Path(config or preset_path(preset or ("transformer" if has_encoder else "accurate")))
