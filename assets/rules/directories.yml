# Entries of 19th-century Paris trade directories, one to a Doc, split at every punctuation mark:
#     Name (First name), trade, r. Street, 12.
# A language model wrote these rules after seeing a sample of the training set's entries.
lexicon:
  street: [r., rue, av., avenue, boul., boulev., boulevard, boulevart, b., carref., chaussée, cité,
           cloître, cour, enclos, faub., faubourg, f., gal., galerie, imp., impasse, marché, pass.,
           passage, pl., place, port, q., quai]

stages:
  names:
    - label: PER
      pattern:
        - {TEXT: {REGEX: '^[^\W\d]'}}
        - {EITHER: [{IS_ALPHA: true}, "-", "'", "*"], OP: "*"}
        - GROUP: ["(", {TEXT: {NOT_IN: [")", "("]}, OP: "{1,10}"}, ")", {IS_ALPHA: true, OP: "*"}]
          OP: "?"
      not_preceded_by: [{}]

  addresses:
    - label: SPAT
      pattern:
        - AS: LOC
          GROUP:
            - EITHER:
                - {LEXICON: street}
                - {IS_TITLE: true}
                - [{EITHER: [de, du, des, "d'", de la, "de l'"]}, {IS_TITLE: true}]
            - &inside {TEXT: {REGEX: "^([^\\W\\d]|[-.'’])"}, OP: "{0,16}"}
            - {IS_ALPHA: true}
        - &separator {TEXT: {IN: [",", "."]}, OP: "{0,2}"}
        - &no {EITHER: [n., no., n°, no], OP: "?"}
        - &number {GROUP: [{IS_DIGIT: true}, {LOWER: bis, OP: "?"}], AS: CARDINAL}
      preceded_by: [{EITHER: [{IS_PUNCT: true}, {NODE: PER}]}]
    - label: SPAT
      pattern: [{IS_TITLE: true, AS: LOC}, *separator, *no, *number]
    - label: SPAT
      pattern:
        - {GROUP: [{LEXICON: street}, *inside, {IS_ALPHA: true}], AS: LOC}
        - {GROUP: [*separator, *no, *number], OP: "?"}

  trades:
    - label: ACT
      pattern:
        - {IS_ALPHA: true}
        - GROUP: [{TEXT: {REGEX: '^\D'}, OP: "*"}, {EITHER: [{IS_ALPHA: true}, ".", ")"]}]
          OP: "?"
      preceded_by: [{NODE: PER}, {IS_PUNCT: true, OP: "*"}]
