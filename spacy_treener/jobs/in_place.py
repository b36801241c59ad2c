"""`treener apply` on a file that keeps its markup, and gains the new entities."""

from collections.abc import Callable, Iterable
from pathlib import Path

from ..errors import Losses
from ..formats import catalog
from ..formats.markup.links import Forms
from ..formats.reading import taggable_format
from ..formats.source import Source
from ..formats.writing import suffix_of, write_bytes
from ..trees.document import Document
from .tagging import Job, Result, Tally, worker
from .worker import batches


def chosen_format(source: Source, format: str | None, to: str, output: Path | None) -> str | None:
    """The input's format, if it is to be tagged in place.

    Args:
        format: What `--from` says.
        to: What `--to` says, or "".
        output: The file to write; `None` in a folder, where it takes the input's name.
    """
    is_named_alike = output is None or suffix_of(output) in {".xml", ".tei", source.suffix} - {""}
    if not (to or is_named_alike):
        return None
    found = taggable_format(source, format)
    # The inline tags of an XML file are its elements. PAGE has none of that kind.
    is_inline = to == "inline" and found != "page" and (is_named_alike or str(output) == "-")
    return found if to in ("", found) or is_inline else None


def tag(
    job: Job,
    source: Source,
    format: str,
    output: Path,
    run: Callable[[Iterable[list[Document]]], Iterable[Result]],
    tally: Tally,
) -> None:
    """Write the file with new entities. `run` gives the trees for batches of documents."""
    opener = catalog.FORMATS[format].open
    assert opener
    # The file keeps all that the reader could not use, so nothing of it is lost.
    source.losses, source.options = Losses(), worker(job).for_format(format, source.options)
    file, tagged = opener(source), list[Document]()
    for batch in run(batches(file.documents)):
        tally.add(batch)
        tagged += batch.output
    trees, links = [own.nodes for own in tagged], [own.attributes for own in tagged]
    # A linker knows how the edition writes its links.
    forms = Forms()
    for _, pipe in worker(job).nlp.pipeline:
        forms.update(getattr(pipe, "forms", {}))
    write_bytes(file.tagged(trees, tally.losses, links, forms), output)
    tally.losses.merge(_untagged(source.losses))


def _untagged(losses: Losses) -> Losses:
    """Reword the reader's notes on skipped text, which stays in the file but is not tagged."""
    found = Losses()
    for reason, count in losses.counts.items():
        if (
            not reason.startswith(("dropped", "moved", "entities left out"))
            and "as entities" not in reason
        ):
            found.counts[reworded := reason.replace("left out", "not tagged")] = count
            found.places[reworded] = losses.places[reason]
    return found
