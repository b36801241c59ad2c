"""Where TEI allows an element for a name, after the content models of tei_all 4.3.0."""

# ruff: noqa: SIM905

#: What `rs`, `date` and the other elements for names can all hold.
PHRASES = frozenset("""
    abbr add addName addSpan address affiliation alt altGrp am anchor app att binaryObject bloc c
    caesura catchwords cb certainty choice cl climate code corr country damage damageSpan date del
    delSpan depth dim dimensions distinct district ellipsis email emph eventName ex expan fLib
    figure foreign forename formula fs fvLib fw g gap gb genName geo geogFeat geogName gi gloss
    graphic handShift height heraldry hi ident idno incident index interp interpGrp join joinGrp
    kinesic lang lb link linkGrp listTranspose location locus locusGrp m material measure measureGrp
    media mentioned metamark milestone mod name nameLink notatedMusic note noteGrp num oRef
    objectName objectType offset orgName orig origDate origPlace pRef pause pb pc persName
    persPronouns phr placeName population precision ptr q redo ref reg region respons restore
    retrace rhyme roleName rs ruby s secFol secl seg settlement shift sic signatures soCalled space
    span spanGrp specDesc specList stamp state subst substJoin supplied surname surplus tag term
    terrain time timeline title trait unclear undo unit val vocal w watermark width witDetail
    writing
""".split())  # fmt: skip
#: These hold some phrases but no text, so that a name goes inside their children.
ELEMENT_ONLY = frozenset("""
    address adminInfo altIdentifier analytic annotationBlock app application argument attDef back
    biblStruct body castGroup castList category char choice cit classSpec climate constraintSpec
    correspAction correspContext correspDesc dataSpec dimensions div div1 div2 div3 div4 div5 div6
    div7 docTitle eLeaf eTree elementSpec ellipsis entry epigraph epilogue event figure floatingText
    front fsdDecl glyph graph group hom imprint index joinGrp keywords lg list listApp listRef
    location locusGrp macroSpec metDecl model modelGrp modelSequence moduleSpec monogr msIdentifier
    msItem msItemStruct notatedMusic noteGrp notesStmt nym object objectIdentifier org paramSpec
    performance person personGrp persona place population postscript profileDesc prologue
    publicationStmt rdgGrp recording relatedItem respStmt schemaSpec seriesStmt set setting
    sourceDoc sp spGrp spanGrp state subst surface surfaceGrp table taxonomy terrain text titlePage
    titleStmt trait transcriptionDesc unitDef valItem
""".split())  # fmt: skip
#: These hold text, but no names.
TEXT_ONLY = frozenset("""
    altIdent am att binaryObject c charName code constraint content datatype defaultVal depth dim
    egXML ex f formula g geo gi glyphName height ident idno interp line localName locus m mapping
    measureGrp memberOf oRef outputRendition pRef pc postBox postCode series string tag unicodeName
    val value w width xenoData zone
""".split())  # fmt: skip
#: These hold names, but no `seg`.
_WITHOUT_SEG = frozenset("""
    activity age authority catDesc channel classCode collection constitution creation derivation
    desc domain fDescr factuality figDesc fsDescr funder institution interaction langKnown language
    locale meeting metSym preparedness principal purpose rendition repository resp span sponsor
    tagUsage valDesc witness
""".split())  # fmt: skip


def allows(parent: str, name: str) -> bool:
    """Whether the element for a name can stand in the text of `parent`."""
    if name == "seg" and (parent in ("line", "zone") or parent in _WITHOUT_SEG):
        return parent in ("line", "zone")
    return name in ("rs", "name") if parent == "msName" else parent not in TEXT_ONLY
