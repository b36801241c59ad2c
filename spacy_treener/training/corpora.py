"""Reading a component's training and dev data off spaCy's Examples."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from spacy.tokens import Doc
from spacy.training import Example, validate_examples

from ..errors import Losses, TreenerError
from ..formats import from_doc
from ..formats.markup import tei
from ..trees.attributes import get_attributes, set_attributes
from ..trees.document import gold_nodes, is_predicted
from ..util.progress import say, say_losses
from ..wording import counted
from .examples import TAUGHT, Annotated, annotate, require_spans, take_groups, with_gold


class Corpora(NamedTuple):
    examples: list[Example]
    #: One for each of the examples: equal for the same text with the same gold spans.
    fingerprints: list[int]
    train: Annotated
    dev: Annotated | None
    dev_examples: Sequence[Example]
    #: The same data as each component has prepared it, for the next that would do the same.
    prepared: dict[Any, "Corpora"]


def checked_examples(examples: Iterable[Example], key: str) -> list[Example]:
    """The examples whose spans are no guesses. A teacher's are taken on purpose."""
    return [
        example
        for example in examples
        if not is_predicted(example.reference, key) or TAUGHT in example.reference.spans[key].attrs
    ]


def accepted_example(example: Example, key: str) -> Example:
    """A copy in which the reference's spans and links count as a person's."""
    if key not in example.reference.spans:
        return example
    gold = example.reference.copy()
    gold.spans[key].attrs.pop("scores", None)
    links = {
        at: {"ref": own["ref"]} for at, own in get_attributes(gold, key).items() if "ref" in own
    }
    set_attributes(gold, key, links)
    return Example(example.predicted, gold)


def corrections(examples: Iterable[Example], key: str) -> list[Example]:
    """The examples for an update: the checked ones, and predictions that the user has edited."""

    def is_edited(doc: Doc) -> bool:
        group = doc.spans[key]
        return hasattr(group, "edits") or len(group) != len(group.attrs["scores"])

    edited = (
        accepted_example(own, key)
        if is_predicted(own.reference, key) and is_edited(own.reference)
        else own
        for own in examples
    )
    return checked_examples(edited, key)


def tei_elements(examples: Sequence[Example], key: str) -> dict[str, str]:
    """The elements that the labels had, if the examples were converted from TEI."""
    fields = [example.reference.user_data.get("meta") for example in examples]
    if not any(isinstance(meta, dict) and tei.ELEMENTS in meta for meta in fields):
        return {}
    return tei.elements_of(from_doc(example.reference, key) for example in examples)


@dataclass(frozen=True)
class ExampleReader:
    """Turns Examples into training data. Equal readers give equal results, which allows reuse."""

    name: str = field(compare=False)
    spans_key: str
    label_depth: int | None

    def read(
        self, examples: list[Example], dev: Sequence[Example] = (), labels: Sequence[str] = ()
    ) -> Corpora:
        """Read the training and dev data. `labels` are those that the model already knows."""
        validate_examples(examples, f"{self.name}.initialize")
        require_spans(examples, self.spans_key, self.name)
        given, key = len(examples), self.spans_key
        examples, dev = with_gold(examples, key), with_gold(dev, key)
        if key not in examples[0].reference.spans:
            say(f"{self.name}: the examples have no spans[{key!r}], so doc.ents are learned")
        losses = Losses()
        losses.add(
            f"texts left out: not annotated, with no spans[{key!r}]", "", given - len(examples)
        )
        given = len(examples) + len(dev)
        examples, dev = checked_examples(examples, key), checked_examples(dev, key)
        if guessed := given - len(examples) - len(dev):
            fix = "fit(..., accept_guesses=True) or `treener convert --accept-guesses` takes them"
            reason = f"texts left out: their spans[{key!r}] are a model's unchecked guesses ({fix})"
            if not any(gold_nodes(example.reference, key) for example in examples):
                raise TreenerError(f"{self.name} has no gold span left: {guessed:,} {reason}.")
            losses.add(reason, "", guessed)
        fingerprints = list(map(self.fingerprint, examples))
        met = set(fingerprints)
        if 2 * sum(self.fingerprint(example) in met for example in dev) > len(dev):
            say(f"{self.name}: the dev examples are in the training set, so they are not used")
            dev = []
        train = self.annotated(examples, labels, losses)
        if not (kept := sum(map(len, train.trees))):
            raise TreenerError(f"{self.name} has no gold span left: {'; '.join(losses.lines())}.")
        gold = train.gold_trees()
        nodes = counted(sum(map(len, gold)), "gold nodes")
        say(f"{self.name}: {counted(len(gold), 'texts')} with {nodes}")
        if train.taught:
            found = kept - sum(map(len, gold))
            taught = f"{counted(train.taught, 'texts')} with {counted(found, 'nodes')}"
            say(f"{self.name}: {taught} from a teacher")
        say_losses(losses, f"{self.name}:   ")
        held = self.annotated(dev, train.labels)
        if dev and not any(held.trees):
            say(f"{self.name}: the dev set has no entities, so it is not used")
        return Corpora(examples, fingerprints, train, held if any(held.trees) else None, dev, {})

    def fingerprint(self, example: Example) -> int:
        words = example.reference.to_array("ORTH").tobytes()
        return hash((words, *gold_nodes(example.reference, self.spans_key)))

    def annotated(
        self, examples: Sequence[Example], labels: Sequence[str], losses: Losses | None = None
    ) -> Annotated:
        options: dict[str, Any] = {"label_depth": self.label_depth, "known_labels": labels}
        return annotate(examples, self.spans_key, losses=losses, **options)

    def piped(
        self,
        data: Annotated,
        pipes: Sequence[Any],
        groups: Sequence[str] = (),
        as_new: bool = False,
    ) -> Annotated:
        """Run components on copies of the texts, as they will run when tagging.

        Any of the span `groups` that they do not set is taken from the reference. A component
        that was trained on these texts may give cross-validated output, unless `as_new` is set.
        """
        docs: Iterable[Doc] = (doc.copy() for doc in data.docs) if pipes or groups else data.docs
        for pipe in pipes:
            fair = None if as_new else getattr(pipe, "_pipe_for_training", None)
            run = fair or getattr(pipe, "pipe", None)
            docs = run(docs) if run else map(pipe, docs)
        after = list(docs)
        for example in map(Example, after, data.references) if groups else ():
            take_groups(example, groups)
        if any(len(old) != len(new) for old, new in zip(data.docs, after)):  # It retokenised them.
            return self.annotated(list(map(Example, after, data.references)), data.labels)
        return replace(data, docs=after)
