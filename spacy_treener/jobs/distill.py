"""`treener distill`: a teacher labels raw text, and a fast model learns from it and the gold."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.training import Example

from ..errors import Losses, TreenerError
from ..evaluation import score
from ..formats import to_doc
from ..formats.reading import documents_of, opened
from ..pipeline.encoder import SpanEncoder
from ..training.examples import annotate
from ..trees.document import Document
from ..util.progress import say
from ..util.settings import require
from ..util.temporary import temporary_folder
from .apply import reading_options
from .corpora import gold_in
from .labelling import labelled, read_labelled
from .paths import files_read, pipeline_parts, protect, saved_paths
from .pipelines import load_pipeline, predict
from .presets import preset_path
from .shards import fingerprint
from .tagging import Job
from .train import check_output, require_dev_for_skip, require_entities
from .train import train as run_training

STUDENTS = ("accurate", "cascade")
#: The share of the gold nodes whose labels the teacher must have.
_KNOWN = 0.9


def distill(
    teacher: str | Path,
    raw: str | Path,
    output: str | Path,
    *,
    train: str | Path | None = None,
    dev: str | Path | None = None,
    preset: str = "accurate",
    n_process: int = 1,
    max_words: int = 1_000_000,
    accept_guesses: bool = False,
    skip_loss: float | None = None,
    **reading: Any,
) -> dict[str, float]:
    """Train a fast pipeline on a teacher's predictions for raw text, and on any gold trees.

    The predictions are kept in a hidden folder beside `output` until the student is saved. After an
    interruption, the same call resumes the labelling where it stopped.

    Args:
        teacher: Any trained pipeline, as a folder or a package name, or a rule file or a list of
            names. It must know the labels of nine in ten of the gold nodes.
        raw: A file or folder of texts in any format. Their own annotations are ignored, and texts
            that are also in `train` or `dev` are left out.
        output: The folder in which to save the student.
        train: A corpus of gold trees, which weigh more than the teacher's predictions.
        dev: A corpus of gold trees to tune on, and to compare the models. Without `train` or `dev`,
            the student's scores are not calibrated.
        preset: The kind of student, `"accurate"` or `"cascade"`.
        n_process: How many processes label the raw text.
        max_words: If `raw` is longer, an even sample of this many words is used, because training
            holds its text in memory.
        accept_guesses: Whether a model's unchecked spans in `train` and `dev` count as gold.
        skip_loss: Points of F, such as 0.5. A transformer then labels with the highest `skip` that
            loses no more on `dev`. By default, it labels with the `skip` that it was saved with.
        **reading: Options of `read`, for `raw`.

    Returns:
        F on `dev` under the keys `"teacher"`, `"student"` and, if `train` is given, `"gold only"`.
            Without `dev`, the dict is empty.

    Examples:
        >>> from spacy_treener import distill
        >>> distill("teacher", "texts/", "student", train="gold.xml")  # doctest: +SKIP
    """
    if preset not in STUDENTS:
        raise TreenerError(f"The student's preset must be {' or '.join(STUDENTS)}, not {preset}.")
    raw, output, model = Path(raw), Path(output), str(teacher)
    gold_path, dev_path = (None if path is None else Path(path) for path in (train, dev))
    require_dev_for_skip(skip_loss, dev_path)
    check_output(output)
    replaced = (file for path in saved_paths(output) for file in files_read(path))
    protect([raw, gold_path, dev_path, *pipeline_parts(model)], replaced)
    gold, held = (
        gold_in(path or (), "distill", losses=Losses(), accept_guesses=accept_guesses)
        for path in (gold_path, dev_path)
    )
    require_entities(gold_path, gold)
    require_entities(dev_path, held)
    nlp, scores = load_pipeline(model), {}
    _check_labels(nlp, [*gold, *held])
    skip = None if skip_loss is None else _chosen_skip(nlp, held, skip_loss)
    if held:
        scores["teacher"] = score(held, predict(nlp, held)[0])["f"]
    settings: dict[str, Any] = {"dev": dev_path, "lang": nlp.lang, "accept_guesses": accept_guesses}
    settings["tei_elements"] = nlp.meta.get("tei_elements")
    del nlp

    format, annotated = reading.pop("format", None), {own.text for own in (*gold, *held)}
    folder = output.resolve().with_name(f".{output.resolve().name}.treener-labels")
    job = Job(model, "json", fingerprint=fingerprint(model), skip=skip)
    with opened(raw, reading_options(format, reading), Losses()) as source:
        texts = (own for own in documents_of(source, format, True) if own.text not in annotated)
        files = labelled(job, texts, folder, most_words=max_words, n_process=n_process)
    if not any(document.nodes for document in read_labelled(files)):
        raise TreenerError(f"{model} finds no entity in {raw}: check that it is the right text.")
    run_training(gold_path, output, preset_path(preset), taught=read_labelled(files), **settings)
    say(f"Saved the student to {output}")
    for file in set(files):
        file.unlink()
    with suppress(OSError):  # It may hold the labels of another teacher or text.
        folder.rmdir()

    if held:
        scores["student"] = score(held, predict(load_pipeline(str(output)), held)[0])["f"]
    if held and gold_path:
        say("Training on the gold trees alone, to compare")
        with temporary_folder() as scratch:
            run_training(gold_path, scratch, preset_path(preset), **settings)
            scores["gold only"] = score(held, predict(load_pipeline(str(scratch)), held)[0])["f"]
    return scores


def _chosen_skip(teacher: Language, dev: Sequence[Document], loss: float) -> float:
    require(0 <= loss < 100, "skip_loss", "from 0 to 100 points of F")
    encoder = next((pipe for _, pipe in teacher.pipeline if isinstance(pipe, SpanEncoder)), None)
    if encoder is None:
        raise TreenerError("--skip-loss needs a transformer as the teacher: leave it out.")
    reader = encoder._reader()
    gold = (to_doc(document, teacher, reader.spans_key) for document in dev)
    examples = [Example(teacher.tokenizer(doc.text), doc) for doc in gold]
    texts = annotate(examples, reader.spans_key, label_depth=reader.label_depth)
    encoder._choose_skip(reader.piped(texts, encoder._fast_model()[1]._inputs()), loss)
    return encoder.skip


def _check_labels(teacher: Language, gold: Sequence[Document]) -> None:
    """Refuse a teacher that lacks gold labels, since the student would learn to omit them."""
    known = {label for labels in teacher.pipe_labels.values() for label in labels}
    counts = Counter(node.label for document in gold for node in document.nodes)
    missing = [label for label, _ in counts.most_common() if label not in known]
    if known and sum(counts[label] for label in missing) > (1 - _KNOWN) * counts.total():
        raise TreenerError(
            f"The teacher lacks labels of the gold data ({', '.join(missing[:5])}) and has "
            f"{', '.join(sorted(known)[:5])}: train it on the same scheme, or rename the labels."
        )
