"""Save a tiny pipeline per preset for the current format version, with what it finds.

Run it once, when the version is raised. The folders of released versions never change.
"""

import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from linked_letters import TABLE, letters
from support import blank, padded_examples, preset_examples, preset_pipeline, spans_of
from tiny_encoders import QUICK

from spacy_treener import fit
from spacy_treener.jobs.presets import preset_names
from spacy_treener.models.encoder.fitting import network
from spacy_treener.util.storage import FORMAT_VERSION

folder = Path(__file__).parent / f"v{FORMAT_VERSION}"
folder.mkdir()
found = {}
# At its true size, the transformer's span scorer is too large to commit. Tagging takes any size.
network._HIDDEN, network._SPAN, network._FEATURE = 48, 16, 2
QUICK.update(scorers=1, min_steps=200)
for preset in sorted(set(preset_names()) - {"transformer-large"}):
    nlp = preset_pipeline(preset, prune=0.05)
    # Only text that is mostly outside entities gets a gate.
    examples = (
        padded_examples(nlp, "train")[:20] if preset == "cascade" else preset_examples(nlp, 20)
    )
    nlp.initialize(lambda examples=examples: examples)
    if preset == "transformer":  # The name of the encoder's folder is of no use elsewhere.
        nlp.get_pipe_config("treener_encoder")["encoder"] = "tiny"
    nlp.to_disk(folder / preset)
    found[preset] = {example.text: spans_of(nlp(example.text)) for example in examples[:6]}

nlp = blank()
nlp.add_pipe("treener_crf", config={"training": {"prune": 0.05}})
nlp.add_pipe("treener_pcfg", config={"decoder": "best-path"})
(register := Path("register.csv")).write_text(TABLE)
nlp.add_pipe("treener_linker", config={"register": str(register)})
fit(nlp, letters(40)).to_disk(folder / "linked")
register.unlink()
found["linked"] = {
    own.text: [(*span, link.kb_id_) for span, link in zip(spans_of(doc), doc.spans["sc"])]
    for own in letters(6, seed=1)
    for doc in [nlp(own.text)]
}
(folder / "found.json").write_text(json.dumps(found, ensure_ascii=False) + "\n", encoding="utf-8")
