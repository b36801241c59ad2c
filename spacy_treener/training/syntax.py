"""The estimator of the joint parser, which learns from syntax trees as well as entities."""

from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from spacy.pipeline import Sentencizer
from spacy.tokens import Doc
from spacy.training import Example

from ..errors import Losses, TreenerError
from ..kernels.linear.schedule import Trained
from ..models.crf.tagger import Tagger
from ..models.crf.training import CrfSchedule
from ..models.decoding.builder import Builder
from ..models.features.dataset import Dataset
from ..models.features.extractor import Extractor
from ..models.features.tokens import Tokens
from ..models.span_crf.training import SpanCrfSchedule
from ..models.syntax.model import DECODING, JointModel, dev_scorer
from ..models.syntax.training import JointSchedule, train_parser
from ..models.syntax.treebank import Sentence, category, repaired, sentences
from ..trees.document import char_nodes
from ..trees.nodes import Node, preorder
from ..trees.representations import get_representation
from ..util.progress import say, say_losses
from ..wording import counted
from .builder import CRF, BuilderEstimator
from .examples import Annotated, by_doc, on_predicted_text, on_tokens
from .features import Features
from .procedure import Estimator, Fitted, Fold
from .tagger import TaggerEstimator

_SENTENCIZER = Sentencizer()


@dataclass
class JointEstimator(Estimator):
    features: Features
    phrases_key: str
    max_length: int
    schedule: JointSchedule
    needs_dev = False
    takes_steps = True

    def fit(self, fold: Fold) -> Trained[JointModel]:
        train, start, losses = fold.train, fold.start, Losses()
        if start is None and not any(gold.spans.get(self.phrases_key) for gold in train.references):
            raise TreenerError(
                f"{self.name} found no syntax trees in reference.spans[{self.phrases_key!r}] of "
                "its examples: add them with `treener convert --trees`, or use another preset."
            )
        tagger, builder = self._cascade(fold)
        extractor = tagger.extractor
        tokens, trees = self.treebank(extractor, train, losses, training=not fold.update)
        if start is None and not any(sentence.phrases for sentence in trees):
            raise TreenerError(
                f"{self.name} has no syntax tree of up to {self.max_length} words: raise "
                "max_length, and check that each sentence, not each text, has a tree."
            )
        if not fold.update:
            say(f"{self.name}: {counted(len(trees), 'syntax trees')}")
        say_losses(losses, f"{self.name}:   ")
        if start is not None and not trees:
            return Trained(JointModel(start.parser, tagger, builder), 0)
        dev = self.treebank(extractor, fold.dev, Losses(), training=False) if fold.dev else None
        dev_score = dev_scorer(extractor, *dev) if dev and dev[1] else None
        settings = fold.schedule(self.schedule), self.seed, dev_score, start and start.parser
        parser = train_parser(self.name, extractor, tokens, trees, *settings)
        return Trained(JointModel(parser.model, tagger, builder), parser.epochs)

    def propose(self, model: JointModel, texts: Annotated) -> list[list[Node]]:
        found = model.analyse(texts.docs, list(map(sentence_starts, texts.docs)), self.max_length)
        return by_doc(found.tokens, found.entities)

    def _cascade(self, fold: Fold) -> tuple[Tagger, Builder]:
        """The entity-only model, for the sentences that the parser cannot take."""
        own = f"{self.name} entities", self.seed, get_representation("parent-node-filler")
        crf = TaggerEstimator(*own, self.features, "sparse", CrfSchedule())
        tagger = crf.fit(fold._replace(start=fold.start and fold.start.tagger)).model
        earlier, start = {CRF: Fitted(crf, tagger)}, fold.start and fold.start.builder
        pcfg = BuilderEstimator(*own, DECODING, SpanCrfSchedule(), True, (), {})
        return tagger, pcfg.fit(fold._replace(earlier=earlier, start=start)).model

    def treebank(
        self, extractor: Extractor, texts: Annotated, losses: Losses, *, training: bool
    ) -> tuple[Tokens, list[Sentence]]:
        """The texts, and those of their sentences that the parser can learn from."""
        data = Dataset.of(extractor, texts.docs, texts.trees, training=training)
        kept: list[Sentence] = []
        for text, example in enumerate(map(Example, texts.docs, texts.references)):
            place, left = f"example {text + 1}", len(texts.trees[text])
            layers = *read_syntax(example, self.phrases_key, losses, place), texts.trees[text]
            for sentence in sentences(*(data.tokens.from_doc(text, nodes) for nodes in layers)):
                if len(sentence.tags) > self.max_length:
                    losses.add(f"trees left out: over {self.max_length} words", place)
                    continue
                kept.append(repaired(sentence, losses, place))
                left -= len(sentence.entities)
            losses.add("entities left out of the joint model: in no tree that it uses", place, left)
        return data.tokens, kept


def sentence_starts(doc: Doc) -> np.ndarray:
    if doc.has_annotation("SENT_START"):
        return np.flatnonzero(doc.to_array("SENT_START") == 1)
    return np.flatnonzero(_SENTENCIZER.predict([doc])[0])


def read_syntax(
    example: Example, key: str, losses: Losses | None = None, place: str = ""
) -> tuple[list[Node], list[Node]]:
    """Return the gold parts of speech and phrases, on the predicted tokens.

    A part of speech is an innermost span of one gold token. Where the tokenizer splits that token,
    each piece gets the tag. Where it joins several tokens, the first one's tag is used.
    """
    gold, sizes = example.reference, {}
    for span in gold.spans.get(key, ()):
        sizes[span.start_char, span.end_char] = len(span)
    nodes = preorder(node for node in char_nodes(gold, key) if node.label)
    tags, phrases = [], []
    for node, after in zip_longest(nodes, nodes[1:]):
        if sizes[node[:2]] == 1 and (after is None or after.start >= node.end):
            tags.append(node)
        else:
            phrases.append(node._replace(label=category(node.label)))
    doc = example.predicted
    return (
        on_tokens(doc, on_predicted_text(example, tags)),
        on_tokens(doc, on_predicted_text(example, phrases), losses, place),
    )
