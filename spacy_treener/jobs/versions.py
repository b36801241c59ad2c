"""The version of a model, by which annotation tools tell its predictions from another's."""

import hashlib
from pathlib import Path

from spacy.language import Language


def model_version(nlp: Language) -> str:
    """Name a pipeline after the files that it was loaded from, or else after its own meta."""
    if nlp.path is None:
        return f"treener-{nlp.meta['name']}-{nlp.meta['version']}"
    digest = hashlib.sha256()
    for file in sorted(filter(Path.is_file, Path(nlp.path).rglob("*"))):
        with file.open("rb") as stream:
            digest.update(stream.read(1 << 16))  # Our components' files begin with their checksum.
    return f"treener-{digest.hexdigest()[:12]}"
