"""A small invented correspondence, for the linker's tests."""

import re
from random import Random

from spacy_treener import Document, Node

PEOPLE = {
    "orla": "Orla Venn",
    "tom": "Tom Venn",
    "ida": "Ida Quill",
    "max": "Maximilian Ostrander",
    "bea": "Beatrix Halloway",
}
PLACES = {"quillby": "Quillby", "marsh": "Marshfield", "ost": "Ostermouth"}
TABLE = "id,name,type\n" + "".join(
    f"{id},{name},{kind}\n"
    for kind, names in (("who", PEOPLE), ("where", PLACES))
    for id, name in names.items()
)
#: Whom each sender means by "Venn", and by "my aunt".
MEANT = {"Ann": ("orla", "ida"), "Bob": ("tom", "bea")}


def marked(text, **fields):
    """A Document from a text such as "Ask [Ida|who|#ida] in [Quillby|where]"."""
    document = Document("", **fields)
    for plain, words, label, ref in re.findall(r"([^[]*)(?:\[([^|]*)\|([^]|]*)\|?(.*?)\])?", text):
        document.text += plain
        if words:
            node = Node(len(document.text), len(document.text) + len(words), label)
            document.text += words
            document.nodes.append(node)
            if ref:
                document.attributes[node[:3]] = {"ref": ref}
    return document


def letters(count, seed=0, prefix="#"):
    random, found = Random(seed), []
    for number in range(count):
        sender, place = random.choice(list(MEANT)), random.choice(list(PLACES))
        venn, aunt = MEANT[sender]
        words, person = random.choice([("Venn", venn), ("my aunt", aunt), (PEOPLE["max"], "max")])
        text = f"On day {number} I met [{words}|who|{prefix}{person}] "
        text += f"in [{PLACES[place]}|where|{prefix}{place}] ."
        found.append(marked(text, id=f"letter{seed}-{number}", meta={"sender": sender}))
    return found


def refs(document):
    return [document.attributes.get(node[:3], {}).get("ref") for node in document.nodes]
