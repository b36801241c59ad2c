"""However a model learns from an edition, it writes each label as the edition's element."""

from pathlib import Path

from support import blank

from spacy_treener import fit


def test_fit_distill_and_select_keep_the_editions_elements(treener):
    body = "".join(f'<p>Read <name type="work">Odes {n}</name> now.</p>' for n in range(8))
    Path("done.xml").write_text(f"<TEI><text><body>{body}</body></text></TEI>")
    Path("raw.txt").write_text("".join(f"Read Odes {n} now.\n" for n in range(40, 46)))
    fit(blank(), "done.xml").to_disk("teacher")
    treener("distill", "teacher", "raw.txt", "--preset", "cascade", "-o", "student")
    for command in (
        ["apply", "teacher"],
        ["apply", "student"],
        ["select", "--words", 9, "teacher"],
    ):
        treener(*command, "raw.txt", "out.xml", "--to", "tei")
        assert '<name type="work"' in Path("out.xml").read_text(), command
