"""The settings that readers and writers share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ..errors import TreenerError

CHOICES = {
    "unit": ("line", "paragraph", "file", "entry"),
    "discontinuous": ("drop", "cover", "split"),
    "scheme": ("bio", "iob1", "bilou", "iobes"),
    "ends": ("exclusive", "inclusive"),
    "offsets": ("characters", "tokens", "utf-16", "bytes", "lf", "crlf", "utf-16-lf", "nfc", "nfd"),
}
_LISTS = (
    "columns",
    "head_pos",
    "classes",
    "elements",
    "with_elements",
    "without_elements",
    "map",
    "layer",
)

#: The reading options that also say how labels are written.
FOR_WRITING = ("elements", "map", "resp", "layer")


@dataclass(frozen=True)
class Options:
    """The keyword options of `read` and `write`. A format ignores those that do not concern it.

    The commands take the same options as flags, such as `--text-column`. A list may also be given
    as one string with commas.

    Attributes:
        encoding: The input's encoding, if it is not UTF-8, UTF-16 or Windows-1252.
        spans_key: The span group that holds the trees, in a DocBin or in spaCy's JSON.
        lang: The language whose tokenizer splits the text, when the output needs tokens and the
            source has none.
        text_column: The table column (by name or number), JSON key or XML element that holds the
            text.
        columns: The names of the columns, as in `token,_,tag` for a file with a word on each line,
            or `text,book` for a table without a header.
        unit: What makes one document. It is `"line"`, `"paragraph"` or `"file"`. With `"entry"`,
            plain text, PAGE and ALTO keep their lines as printed, for a model to find the entries.
        discontinuous: What to do with a span that has gaps. `"drop"` leaves it out, `"cover"`
            stretches it over the gaps, and `"split"` keeps each fragment.
        head_pos: In CoNLL-U, keep only the mentions whose head has one of these parts of speech.
        trees: The path of bracketed syntax trees over the same words. They become the span group
            `phrases`.
        scheme: The tags to write in columns. It is `"bio"`, `"iob1"`, `"bilou"` or `"iobes"`.
        ends: Whether the ends of spans in JSON are `"exclusive"` or `"inclusive"`. By default
            this is detected.
        offsets: What the offsets in JSON count. It is `"characters"`, `"tokens"`, `"bytes"` or
            `"utf-16"`; `"lf"` or `"utf-16-lf"` if CRLF counts as one; `"crlf"` if each line end
            counts as two; or `"nfc"` or `"nfd"` if accents count as composed or decomposed. By
            default this is detected.
        classes: The names of tags that are stored as numbers, as in `O,B-PER,I-PER`, or a JSON file
            that lists them.
        texts: The folder of the texts to which Label Studio's tasks link.
        unannotated: Whether to also read the texts of an export that nobody has annotated. They are
            left out by default, because they would be learned as having no entities.
        accept_guesses: Whether to read a machine's nodes and links as if a person had checked
            them. They lose their scores, so training learns them.
        sheet: The sheet of an Excel file, by name or number.
        elements: The XML elements that are entities, as in `persName,rs@place`.
        with_elements: XML elements to read although they are usually skipped, or to prefer in a
            `choice`, as in `note,abbr`.
        without_elements: Further XML elements to skip, as in `div@translation`.
        map: Rules that give a label its XML element, as in `pers.*=persName`. The first that
            matches applies. A rule without a wildcard also applies on reading.
        resp: The `resp` attribute that marks a machine's entities in XML.
        layer: The INCEpTION layers and features that hold the labels, as `Layer.feature`.
        annotator: The annotator whose copy of each text is read.
        row: In the format `table`, the label or path whose nodes each make a row.
        model_version: The model's name in files for Label Studio and INCEpTION.
    """

    encoding: str | None = None
    spans_key: str = "sc"
    lang: str = "xx"
    text_column: str | None = None
    columns: Sequence[str] = ()
    unit: str | None = None
    discontinuous: str = "drop"
    head_pos: Sequence[str] = ()
    trees: str | Path | None = None
    scheme: str = "bio"
    ends: str | None = None
    offsets: str | None = None
    classes: Sequence[str] = ()
    texts: str | Path | None = None
    unannotated: bool = False
    sheet: str | None = None
    elements: Sequence[str] = ()
    with_elements: Sequence[str] = ()
    without_elements: Sequence[str] = ()
    map: Sequence[str] = ()
    resp: str = "#treener"
    layer: Sequence[str] = ()
    annotator: str | None = None
    #: Whether plain text with wrapped lines is read by paragraph. Only `treener apply` sets this.
    unwrap: bool = False
    row: str | None = None
    #: What `unit="entry"` becomes, so that the other formats keep their usual unit.
    as_printed: bool = False
    accept_guesses: bool = False
    model_version: str = "treener"

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        """Check a caller's keywords. `None` means the default; a list may be a string "a,b"."""
        known = [field.name for field in fields(cls) if field.name not in ("unwrap", "as_printed")]
        values = {name: value for name, value in given.items() if value is not None}
        for name, value in values.items():
            if name not in known:
                raise TreenerError(f"Unknown option {name!r}. Use one of: {', '.join(known)}.")
            if name in CHOICES and value not in CHOICES[name]:
                raise TreenerError(f"Unknown {name} {value!r}. Use {', '.join(CHOICES[name])}.")
            if name in _LISTS and isinstance(value, str | Path):
                values[name] = [part.strip() for part in str(value).split(",")]
            elif name in _LISTS and name not in ("columns", "classes"):
                values[name] = [part.strip() for item in value for part in str(item).split(",")]
            if name in ("text_column", "sheet"):
                values[name] = str(value)
        if values.get("unit") == "entry":
            values |= {"unit": None, "as_printed": True}
        return cls(**values)
