"""spaCy's spancat and ner, in the stock configs of `spacy init config`."""

import random
import sys
import time
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

import numpy
from spacy.cli.init_config import init_config
from spacy.language import Language
from spacy.tokens import Doc, Span
from spacy.training import Example
from spacy.training.loop import subdivide_batch
from spacy.util import fix_random_seed, load_model_from_config, registry
from thinc.api import Config

from spacy_treener.trees.document import set_group, token_nodes
from spacy_treener.trees.nodes import Node

from .corpus import KEY, TOKENIZER, blank, outermost, tokenised

PATIENCE = 4  # epochs
THRESHOLDS = [step / 20 for step in range(1, 16)]
PIECE_WORDS = 60
BATCH_WORDS = 1000


def pieces(doc: Doc) -> Iterator[Doc]:
    """Cut an article at likely sentence ends outside entities, so that batches mix articles.

    A piece holds a few sentences: the model is run on whole articles and must have seen the joins.
    """
    nodes = token_nodes(doc, KEY)
    inside = {i for node in nodes for i in range(node.start + 1, node.end)}
    start = 0
    for end in range(1, len(doc) + 1):
        likely = doc[end - 1].text in {".", "!", "?"} or doc[end - 1].is_space
        if end == len(doc) or (likely and end - start >= PIECE_WORDS and end not in inside):
            tokens = doc[start:end]
            piece = Doc(doc.vocab, [t.text for t in tokens], [bool(t.whitespace_) for t in tokens])
            held = [n for n in nodes if start <= n.start < end]
            set_group(piece, KEY, [Node(n.start - start, n.end - start, n.label) for n in held])
            yield piece
            start = end


def gold_nodes(doc: Doc, component: str) -> list[Node]:
    nodes = token_nodes(doc, KEY)
    return outermost(nodes) if component == "ner" else nodes


def example(reference: Doc, component: str) -> Example:
    words = [token.text for token in reference]
    predicted = Doc(reference.vocab, words, [bool(token.whitespace_) for token in reference])
    if component == "ner":
        reference.set_ents([Span(reference, *node[:3]) for node in gold_nodes(reference, "ner")])
    return Example(predicted, reference)


def dev_score(nlp: Language, dev: list[Doc], component: str) -> tuple[float, float]:
    """The best F1 over the thresholds, and that threshold."""
    gold = {(i, *node[:3]) for i, doc in enumerate(dev) for node in gold_nodes(doc, component)}
    scores: dict[tuple[Any, ...], float] = {}
    for i, doc in enumerate(nlp.pipe(doc.text for doc in dev)):
        scores.update({(i, ent.start, ent.end, ent.label_): 1.0 for ent in doc.ents})
        scores.update({(i, *node[:3]): node.score or 0.0 for node in token_nodes(doc, KEY)})

    def f1(threshold: float) -> float:
        found = {node for node, score in scores.items() if score >= threshold}
        return 2 * len(found & gold) / max(1, len(found) + len(gold))

    return max((f1(threshold), threshold) for threshold in THRESHOLDS)


def stock_config(component: str, encoder: str | None) -> Config:
    """The config for a CPU, or the one that fine-tunes a transformer, run on a CPU too."""
    options: dict[str, Any] = {"lang": "xx", "pipeline": [component], "silent": True}
    config = init_config(optimize="efficiency", gpu=bool(encoder), **options)
    if encoder:
        config["system"]["gpu_allocator"] = None
        config["components"]["transformer"]["model"]["name"] = encoder
    return config


def train_in_bfloat16(nlp: Language) -> None:
    """Give the transformer the precision that we train in. spaCy offers it only on a GPU."""
    import torch

    from spacy_treener.models.encoder.fitting.precision import mixed_precision

    pipe: Any = nlp.get_pipe("transformer")
    layers = pipe.model.transformer.encoder
    layers.forward = mixed_precision(torch.device("cpu"))(layers.forward)


def train(
    component: str,
    corpus: Path,
    held: Path,
    model: Path,
    budget: float,
    encoder: str | None,
    tokenizer: str = TOKENIZER,
) -> dict[str, Any]:
    fix_random_seed(0)
    docs = tokenised(blank(tokenizer), corpus)
    record: dict[str, Any] = {}
    config = stock_config(component, encoder)
    config["nlp"]["tokenizer"] = {"@tokenizers": tokenizer}
    # The stock batch of 1,000 Docs is slower on articles, and takes gigabytes.
    config["nlp"]["batch_size"] = max(1, BATCH_WORDS * len(docs) // sum(map(len, docs)))
    if component == "spancat":
        lengths = [len(span) for doc in docs for span in doc.spans[KEY]]
        record["longest_ngram"] = int(numpy.percentile(lengths, 99, method="higher"))
        settings = config["components"]["spancat"]
        settings["suggester"]["sizes"] = list(range(1, record["longest_ngram"] + 1))
        settings["threshold"] = THRESHOLDS[0]
    nlp = load_model_from_config(config, auto_fill=True)
    docs, dev = tokenised(nlp, corpus), tokenised(nlp, held)

    started = time.process_time()
    examples = [example(piece, component) for doc in docs for piece in pieces(doc)]
    optimizer = nlp.initialize(lambda: examples)
    if encoder:
        train_in_bfloat16(nlp)
    training = nlp.config.interpolate()["training"]
    batcher = registry.resolve({"batcher": training["batcher"]})["batcher"]
    curve: list[float] = []
    words, learned = sum(len(own) for own in examples), 0
    for epoch in count(1):
        random.shuffle(examples)
        for batch in batcher(examples):
            if epoch == 1 and learned and (seconds := time.process_time() - started) >= budget:
                # A model that has hardly begun can be timed, but it would be unfair to score it.
                nlp.get_pipe(component).cfg["threshold"] = 1.0  # type: ignore[attr-defined]
                nlp.to_disk(model)
                cost = {"seconds": seconds * words / learned, "share_of_epoch": learned / words}
                return {**cost, "stopped_by": "extrapolated"}
            learned += sum(len(own) for own in batch)
            for part in subdivide_batch(batch, training["accumulate_gradient"]):
                nlp.update(part, drop=training["dropout"], sgd=False)
            for _, trained in nlp.pipeline:
                trained.finish_update(optimizer)
            optimizer.step_schedules()
        f1, threshold = dev_score(nlp, dev, component)
        seconds = time.process_time() - started
        print(f"{component}: epoch {epoch}, {seconds:.0f} s, dev F {f1:.4f}", file=sys.stderr)
        if f1 > max(curve, default=-1.0):
            best = nlp.to_bytes(exclude=["vocab", "tokenizer"]), threshold
            record.update(dev_f=f1, best_epoch=epoch, seconds_to_best=seconds)
        curve.append(f1)
        # An untrained spancat predicts nothing for a while, which is no sign of having converged.
        converged = epoch - record["best_epoch"] >= PATIENCE and record["dev_f"] > 0
        if converged or seconds >= budget:
            break

    # A fresh pipeline, so that the saved vocabulary does not hold the corpus's words.
    weights, threshold = best
    if component == "spancat":
        record["threshold"] = config["components"]["spancat"]["threshold"] = threshold
    saved = load_model_from_config(config, auto_fill=True)
    saved.from_bytes(weights, exclude=["vocab", "tokenizer"])
    pipe: Any = saved.get_pipe(component)
    if component == "spancat":
        pipe.cfg["threshold"] = threshold
    for label in pipe.labels:
        saved.vocab.strings.add(label)
    saved.to_disk(model)
    stopped_by = "dev" if converged else "budget"
    return {"seconds": seconds, "stopped_by": stopped_by, **record, "dev_curve": curve}
