"""spaCy's entity_linker, choosing among the candidates that treener_linker finds.

Its prior is the share of the string's training links, or for a new pair the likeness of the names.
An entity's vector is the sum of random vectors for itself and the words of its name. The context
encoder is spaCy's default, and dev chooses its epoch, or none.
"""

from collections import Counter, defaultdict
from functools import cache
from zlib import crc32

import numpy as np
import spacy
from rapidfuzz import fuzz, utils
from spacy.kb import InMemoryLookupKB
from spacy.training import Example
from spacy.util import fix_random_seed, minibatch

WIDTH, EPOCHS = 64, 2


@cache
def vector(word):
    return np.random.default_rng(crc32(word.encode())).normal(size=WIDTH)


@spacy.registry.misc("benchmark.candidates.v1")
def candidates():
    return lambda kb, span: kb.get_alias_candidates(span.doc.user_data["alias"])


def predictions(linker, train, dev, test):
    """The id that it chooses for each test mention."""
    fix_random_seed(0)
    nlp, ids, names = spacy.blank("xx"), linker.register.ids, defaultdict(list)
    seen = defaultdict(Counter)
    for owner, name in zip(linker.register.name_owners, linker.register.names):
        names[owner].append(name)
    for mention in train:
        seen[mention.text][linker.entity(mention.ref)] += 1
    for owner, name in linker.learned.aliases:
        names[owner].append(name)
    kb = InMemoryLookupKB(nlp.vocab, WIDTH)
    for number, id in enumerate(ids):
        kb.add_entity(id, 1, sum(map(vector, [id, *"".join(names[number][:1]).split()])))
    counts = Counter(linker.entity(mention.ref) for mention in train)

    def prior(text, entity):
        likeness = (
            fuzz.WRatio(text, name, processor=utils.default_process) for name in names[entity]
        )
        share = seen[text][entity] / (seen[text].total() + 0.2)
        return (
            share + (max(likeness, default=0) / 100) ** 8 * (1 + counts[entity]) ** 0.2 / 20 + 1e-9
        )

    def docs(mentions, part, lists):
        for number, (mention, entities) in enumerate(zip(mentions, lists)):
            priors = np.array([prior(mention.text, entity) for entity in entities])
            shares = priors / priors.sum() * 0.999
            kb.add_alias(alias := f"{part} {number}", [ids[e] for e in entities], shares.tolist())
            doc = nlp(f"{mention.before} {mention.text} {mention.after}")
            start = len(mention.before) + 1
            doc.ents = [
                doc.char_span(
                    start, start + len(mention.text), mention.label, alignment_mode="expand"
                )
            ]
            doc.user_data["alias"] = alias
            for token in doc:
                token.is_sent_start = token.i == 0
            yield doc

    def listed(mentions):
        found = linker.candidates(mentions, linker.learned)
        return [own.tolist() for own in np.split(found.entities, found.bounds[1:-1])]

    examples = []
    for mention, doc in zip(train, docs(train, "train", ([linker.entity(m.ref)] for m in train))):
        gold = doc.copy()
        for token in gold.ents[0]:
            token.ent_kb_id_ = ids[linker.entity(mention.ref)]
        examples.append(Example(doc, gold))
    dev_docs, test_docs = (
        list(docs(dev, "dev", listed(dev))),
        list(docs(test, "test", listed(test))),
    )
    settings = {
        "entity_vector_length": WIDTH,
        "get_candidates": {"@misc": "benchmark.candidates.v1"},
    }
    pipe = nlp.add_pipe("entity_linker", config=settings)
    pipe.set_kb(lambda vocab: kb)
    optimizer, best = nlp.initialize(lambda: examples[:100]), (-1, [])
    for epoch in range(EPOCHS + 1):
        pipe.incl_context = epoch > 0
        for batch in minibatch(np.random.permutation(len(examples)), 32) if epoch else ():
            nlp.update([examples[n] for n in batch], sgd=optimizer, drop=0.1)
        pairs = zip(pipe.predict(dev_docs), dev)
        right = np.mean([id == linker.register.id_of(m.ref) for id, m in pairs if m.ref])
        if right > best[0]:
            best = right, pipe.predict(test_docs)
    return best[1]
