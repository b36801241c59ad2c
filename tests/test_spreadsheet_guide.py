"""The guide from pages to a spreadsheet works as written."""

import random
import textwrap

from test_docs import blocks_in, commands_in
from typer.testing import CliRunner

from spacy_treener.cli import app

GUIDE = "spreadsheet.md"
TRADES = ["tailleur", "marchand de vins en gros", "fabricant de boutons"]
STREETS = ["Valmont", "Fossés-Saint-Orvin", "rue du Four"]


def test_the_guide_counts_the_trades_by_street(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    generator, entries = random.Random(0), []
    for _ in range(90):
        name = "".join(generator.choices(["ba", "dur", "kes", "lo"], k=3)).title()
        entries.append((name, *map(generator.choice, (TRADES, STREETS, range(1, 99)))))
    marked = "<PER>{}</PER>, <ACT>{}</ACT>, <SPAT><LOC>{}</LOC>, <CARDINAL>{}</CARDINAL></SPAT>.\n"
    (tmp_path / "entries.xml").write_text("".join(marked.format(*e) for e in entries[:50]), "utf-8")
    entries = entries[50:]
    printed = [textwrap.fill("{}, {}, {}, {}.".format(*entry), 30) for entry in entries]
    (tmp_path / "pages").mkdir()
    text = "\n".join(printed).replace("Valmont", "Valmónt", 1)
    (tmp_path / "pages" / "1.txt").write_text(text, "utf-8")
    for arguments in commands_in(GUIDE):
        assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 0
    namespace = {}
    exec(blocks_in(GUIDE, "py")[-1], namespace)
    pairs = [(street, trade) for _, trade, street, _ in entries]
    assert namespace["counts"].to_dict() == {pair: pairs.count(pair) for pair in pairs}
